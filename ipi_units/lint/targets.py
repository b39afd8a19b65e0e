"""Finding the files to check, from the files and folders that a call names."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from ipi_units.inputs.loading import is_input
from ipi_units.lint.settings import SettingsFinder
from ipi_units.text.files import Files, suffix_of, tidy

if TYPE_CHECKING:
    from ipi_units.lint.file_kinds import Kind
    from ipi_units.lint.git.folders import GitFolder

_MARKS_OF_ENVIRONMENTS = ("pyvenv.cfg", "conda-meta")
_FOLDERS_OF_TOOLS = (".git", "node_modules", "site-packages", "__pycache__")
_BACKUP_SUFFIXES = (".bak", ".backup", ".old", ".orig", ".save", ".swp")
MOST_NAMES_COUNTED = 5_000
"""A folder may be ignored because it is huge, so the count of its inputs stops here."""


class Target(NamedTuple):
    """A file to check."""

    path: str
    is_input: bool
    is_explicit: bool
    """Whether the user named it. Otherwise it was found in a folder."""
    is_output: bool = False
    """Whether i-PI wrote it. Unless an input names it, only damage then matters."""


class Reason(Enum):
    """Why a file or a folder is passed over."""

    IGNORED = "ignored by git"
    EXCLUDED = "excluded"
    HIDDEN = "hidden"
    BACKUP = "named as a backup"


class PassedOver(NamedTuple):
    """What the search of folders skipped."""

    counts: dict[Reason, int]
    """How many inputs and checkpoints were not checked, for each reason."""
    is_complete: bool
    """False if the folders that were passed over were too large to look through."""


class Search:
    """Finds the files to check, and remembers what it passed over."""

    def __init__(self, files: Files, settings: SettingsFinder) -> None:
        self._files = files
        self._settings = settings
        self._skipped_inputs: dict[str, Reason] = {}
        self._skipped_folders: dict[str, Reason] = {}

    def targets(self, paths: Iterable[str]) -> list[Target]:
        """Return the files to check.

        Inputs come first, because a structure file that an input names is checked as part of it.
        """
        targets: dict[str, Target] = {}
        for path in paths:
            if os.path.isdir(path):
                for target in self._in_folder(path):
                    targets.setdefault(os.path.abspath(target.path), target)
            else:
                holds_input = is_input(self._files, path) or self._kind_of(path) == "input"
                targets[os.path.abspath(path)] = Target(
                    tidy(path), is_input=holds_input, is_explicit=True
                )
        return sorted(targets.values(), key=lambda target: not target.is_input)

    def passed_over(self, checked: set[str]) -> PassedOver:
        """Count the skipped inputs, but not those whose real paths were `checked` after all."""
        inputs = dict(self._skipped_inputs)
        is_complete = True
        for number, (path, reason) in enumerate(self._in_skipped_folders()):
            if number == MOST_NAMES_COUNTED:
                is_complete = False
                break
            if self._kind_of(path) == "input":
                inputs.setdefault(os.path.realpath(path), reason)
        reasons = [reason for path, reason in inputs.items() if path not in checked]
        counts = {reason: reasons.count(reason) for reason in Reason if reason in reasons}
        return PassedOver(counts, is_complete)

    def _kind_of(self, path: str) -> Kind | None:
        from ipi_units.lint.file_kinds import kind_of

        return kind_of(self._files, path)

    def _in_skipped_folders(self) -> Iterator[tuple[str, Reason]]:
        for top, reason in self._skipped_folders.items():
            for folder, subfolders, names in _walk(top):
                for name in [*names, *subfolders]:
                    yield os.path.join(folder, name), reason

    def _in_folder(self, top: str) -> Iterator[Target]:
        from ipi_units.lint.git.folders import named_folder

        git_folder_of_path = {top: named_folder(top)}
        for folder, subfolders, names in _walk(top):
            git = git_folder_of_path.pop(folder)
            for name in list(subfolders):
                path = os.path.join(folder, name)
                reason = self._reason_to_skip(path, git, is_folder=True)
                if reason is None:
                    git_folder_of_path[path] = git.enter(name)
                else:
                    self._skipped_folders[path] = reason
                    subfolders.remove(name)
            for name in names:
                path = os.path.join(folder, name)
                kind = self._kind_of(path)
                if kind is None:
                    continue
                reason = self._reason_to_skip(path, git, is_folder=False)
                if reason is None:
                    yield Target(
                        tidy(path),
                        is_input=kind == "input",
                        is_explicit=False,
                        is_output=kind == "output",
                    )
                elif kind == "input":
                    self._skipped_inputs[os.path.realpath(path)] = reason

    def _reason_to_skip(self, path: str, git: GitFolder, *, is_folder: bool) -> Reason | None:
        folder, name = os.path.split(path)
        if name.startswith("."):
            return Reason.HIDDEN
        # i-PI keeps its backups under names such as #run.out#0#.
        if name.startswith("#") or (not is_folder and _is_a_copy(name)):
            return Reason.BACKUP
        if self._settings.for_folder(folder).excludes(path, is_folder=is_folder):
            return Reason.EXCLUDED
        if git.ignores(name, is_folder=is_folder):
            return Reason.IGNORED
        return None


def _is_a_copy(name: str) -> bool:
    """Return whether the name is that of a backup copy."""
    # People keep a RESTART under another name in order to run from it, so that is no backup.
    if "RESTART" in name:
        return False
    return name.endswith("~") or suffix_of(name) in _BACKUP_SUFFIXES


def _walk(top: str) -> Iterator[tuple[str, list[str], list[str]]]:
    """Walk as `os.walk` does, in order of name, and only through the project's own folders."""
    for folder, subfolders, names in os.walk(top):
        own = [name for name in subfolders if _is_own_folder(os.path.join(folder, name))]
        subfolders[:] = sorted(own)
        yield folder, subfolders, sorted(names)


def _is_own_folder(path: str) -> bool:
    if os.path.basename(path) in _FOLDERS_OF_TOOLS or os.path.islink(path):
        return False
    return not any(os.path.exists(os.path.join(path, mark)) for mark in _MARKS_OF_ENVIRONMENTS)
