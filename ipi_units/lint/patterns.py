"""Patterns of paths in settings and in `--exclude`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fnmatch import fnmatch

from ipi_units.text.files import on_disk, relative


def matches(patterns: Sequence[str], folder: str, path: str, *, is_folder: bool = False) -> bool:
    """Return whether the patterns, which start from `folder`, match the path or a folder above."""
    if not patterns:
        return False
    names = relative(path, folder).split(os.sep)
    for count in range(1, len(names)):
        is_a_step_up = names[count - 1] == os.pardir
        if not is_a_step_up and _matches_exactly(patterns, names[:count], is_folder=True):
            return True
    return _matches_exactly(patterns, names, is_folder=is_folder)


def _matches_exactly(patterns: Sequence[str], names: Sequence[str], *, is_folder: bool) -> bool:
    """Match this very path. The last pattern that matches decides, and one with `!` says no."""
    for pattern in reversed(patterns):
        if _matches_one(on_disk(pattern.removeprefix("!")), names, is_folder=is_folder):
            return not pattern.startswith("!")
    return False


def _matches_one(pattern: str, names: Sequence[str], *, is_folder: bool) -> bool:
    """Match by git's rules, and also as the shell matches a name or a whole path."""
    if pattern.endswith("/") and not is_folder:
        return False
    for_shell = pattern.rstrip("/").removeprefix("./")
    if fnmatch(names[-1], for_shell) or fnmatch("/".join(names), for_shell):
        return True
    from ipi_units.lint.git.wildcards import read_pattern  # Most checks have no pattern.

    for_git = read_pattern(os.fsencode(pattern))
    if for_git is None:
        return False
    return for_git.matches([os.fsencode(name) for name in names], is_folder=is_folder)
