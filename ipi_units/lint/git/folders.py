"""A folder as git sees it: which of its files and folders are ignored."""

from __future__ import annotations

import codecs
import os
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple

from ipi_units.lint.git.index import content_of, tracked_paths
from ipi_units.lint.git.wildcards import IgnorePattern, read_pattern

_NAME_OF_NO_FILE = "\0"
"""Only a pattern that matches every name matches this one."""


class _Rule(NamedTuple):
    pattern: IgnorePattern
    depth: int
    """How far below the top of the repository the pattern's folder lies."""


class _Repository:
    def __init__(self, top: str) -> None:
        self._git_folder = os.path.join(top, ".git")
        # In a submodule or a second working tree, .git is a file that names the real folder.
        pointer = _path_in(self._git_folder)
        if pointer.startswith("gitdir: "):
            self._git_folder = os.path.join(top, pointer.removeprefix("gitdir: "))
        common_folder = _path_in(os.path.join(self._git_folder, "commondir"))
        self.common_folder = os.path.join(self._git_folder, common_folder)

    @cached_property
    def tracked(self) -> set[bytes]:
        """The tracked files, and the folders that hold any."""
        settings = content_of(os.path.join(self.common_folder, "config"))
        paths: set[bytes] = set()
        for path in tracked_paths(self._git_folder, settings):
            while path and path not in paths:
                paths.add(path)
                path = path.rpartition(b"/")[0]
        return paths


class GitFolder(NamedTuple):
    """A folder, with the patterns of all .gitignore files that apply in it."""

    path: str
    repository: _Repository
    names: tuple[bytes, ...]
    """The path from the top of the repository."""
    rules: tuple[_Rule, ...]
    is_ignored: bool = False

    def ignores(self, name: str, *, is_folder: bool) -> bool:
        """Return whether a name in this folder is ignored. What git tracks never is."""
        if not self.is_matched(name, is_folder=is_folder):
            return False
        return b"/".join([*self.names, os.fsencode(name)]) not in self.repository.tracked

    def is_matched(self, name: str, *, is_folder: bool) -> bool:
        """Return whether the patterns exclude a name in this folder, tracked or not.

        The last pattern that matches decides, but none takes a file out of an ignored folder.
        """
        if self.is_ignored:
            return True
        names = (*self.names, os.fsencode(name))
        for pattern, depth in reversed(self.rules):
            if pattern.matches(names[depth:], is_folder=is_folder):
                return not pattern.is_negated
        return False

    def enter(self, name: str) -> GitFolder:
        path = os.path.join(self.path, name)
        if _is_top_of_repository(path):
            return _top_folder(path)
        names = (*self.names, os.fsencode(name))
        rules = self.rules + _rules_in(os.path.join(path, ".gitignore"), depth=len(names))
        is_ignored = self.is_matched(name, is_folder=True)
        return GitFolder(path, self.repository, names, rules, is_ignored=is_ignored)


def named_folder(path: str) -> GitFolder:
    """Return the folder at which a search starts. It is searched even if git ignores all of it."""
    start = PurePath(os.path.realpath(path))
    top = _top_above(start)
    folder = _top_folder(str(top))
    for name in start.relative_to(top).parts:
        folder = folder.enter(name)

    own_rules = tuple(rule for rule in folder.rules if rule.depth == len(folder.names))
    rules_from_above = folder.rules[: len(folder.rules) - len(own_rules)]
    if folder.is_ignored or _ignore_everything(rules_from_above, folder):
        return folder._replace(rules=own_rules, is_ignored=False)
    return folder


def _top_above(start: PurePath) -> PurePath:
    """Return the top of the repository that holds the folder, or the folder if there is none."""
    for folder in [start, *start.parents]:
        if _is_top_of_repository(str(folder)):
            return folder
    return start


def _ignore_everything(rules: tuple[_Rule, ...], folder: GitFolder) -> bool:
    """Return whether a pattern such as `runs/**` matches all in the folder, with no later `!`."""
    names = (*folder.names, os.fsencode(_NAME_OF_NO_FILE))
    for pattern, depth in reversed(rules):
        if pattern.is_negated:
            if _may_reach(pattern, folder.names[depth:]):
                return False
        elif pattern.matches(names[depth:], is_folder=False):
            return True
    return False


def _may_reach(pattern: IgnorePattern, folder_names: tuple[bytes, ...]) -> bool:
    """Return whether the pattern could match something inside the folder."""
    for step, name in zip(pattern.steps, folder_names, strict=False):
        if step is None:
            return True
        if not step.fullmatch(name):
            return False
    return len(pattern.steps) > len(folder_names)


def _is_top_of_repository(path: str) -> bool:
    return os.path.exists(os.path.join(path, ".git"))


def _top_folder(path: str) -> GitFolder:
    repository = _Repository(path)
    rules = _rules_in(os.path.join(repository.common_folder, "info", "exclude"), depth=0)
    rules += _rules_in(os.path.join(path, ".gitignore"), depth=0)
    return GitFolder(path, repository, names=(), rules=rules)


def _rules_in(path: str, *, depth: int) -> tuple[_Rule, ...]:
    lines = content_of(path).removeprefix(codecs.BOM_UTF8).split(b"\n")
    patterns = [read_pattern(line.removesuffix(b"\r")) for line in lines]
    return tuple(_Rule(pattern, depth) for pattern in patterns if pattern)


def _path_in(file: str) -> str:
    return os.fsdecode(content_of(file).strip())
