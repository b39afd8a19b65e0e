"""Patterns of paths, in settings and in .gitignore files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fnmatch import fnmatch
from functools import cache
from typing import TYPE_CHECKING

from ipi_units.text.files import relative

if TYPE_CHECKING:
    from pathspec import GitIgnoreSpec


@cache
def _spec(*lines: str) -> GitIgnoreSpec:
    from pathspec import GitIgnoreSpec

    def is_valid(line: str) -> bool:
        try:
            GitIgnoreSpec.from_lines([line])
        except ValueError:  # git passes over these too
            return False
        return True

    return GitIgnoreSpec.from_lines(list(filter(is_valid, lines)))


def _from(folder: str, path: str) -> str:
    return relative(path, folder).replace(os.sep, "/")


def matches(patterns: Sequence[str], folder: str, path: str, is_folder: bool = False) -> bool:
    """By git's rules, and also as the shell matches a name or a whole path. The last pattern that matches decides."""
    found, below = False, _from(folder, path)
    for pattern in patterns:
        plain = pattern.removeprefix("!")
        by_shell = any(fnmatch(name, plain.rstrip("/").removeprefix("./")) for name in (os.path.basename(path), below))
        if by_shell or _spec(plain).match_file(below + "/" * is_folder):
            found = plain == pattern
    return found


class GitIgnore:
    """The .gitignore files from the top of the repository, or of the search, down to a folder."""

    def __init__(self, top: str) -> None:
        self._top = folder = os.path.abspath(top)
        self._by_folder: dict[str, list[tuple[str, GitIgnoreSpec]]] = {}
        while not os.path.exists(os.path.join(folder, ".git")) and os.path.dirname(folder) != folder:
            folder = os.path.dirname(folder)
        if os.path.exists(os.path.join(folder, ".git")):
            asked_for, self._top = self._top, folder
            # A folder that is named is searched, though git ignores it.
            if any(self.ignores(each, True) for each in _ancestors(asked_for, folder)):
                self._top, self._by_folder = asked_for, {}

    def _specs(self, folder: str) -> list[tuple[str, GitIgnoreSpec]]:
        if folder not in self._by_folder:
            specs = [] if folder == self._top else list(self._specs(os.path.dirname(folder)))
            for path in (os.path.join(folder, name) for name in (".git/info/exclude", ".gitignore")):
                if os.path.isfile(path) and os.access(path, os.R_OK):
                    with open(path, encoding="utf-8-sig", errors="surrogateescape") as stream:
                        lines = [line for line in stream.read().splitlines() if not line.startswith("#")]
                    specs += [(folder, _spec(*lines))] if lines else []
            self._by_folder[folder] = specs
        return self._by_folder[folder]

    def ignores(self, path: str, is_folder: bool) -> bool:
        for folder, spec in reversed(self._specs(os.path.dirname(os.path.abspath(path)))):
            if (verdict := spec.check_file(_from(folder, path) + "/" * is_folder).include) is not None:
                return verdict
        return False


def _ancestors(folder: str, top: str) -> list[str]:
    return [] if folder == top else [folder, *_ancestors(os.path.dirname(folder), top)]
