"""The files that a script writes, whose content today says nothing of the job."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fnmatch import fnmatchcase

from ipi_units.clients.jobs.words import UNKNOWN
from ipi_units.text.files import Files

_COPIERS = ("cp", "mv", "ln", "rsync", "scp", "install")
_TEXT_MAKERS = ("cat", "sed", "awk", "envsubst", "head", "tail", "m4", "perl")


def written_patterns(words: Sequence[str], outputs: Sequence[str], folder: str) -> list[str]:
    """Patterns of the paths that a command may write."""
    program = os.path.basename(words[0]) if words else ""
    names = []
    for output in outputs:
        # Any other program that writes to a wholly unknown name is taken to write its log.
        if program in _TEXT_MAKERS or os.path.basename(output) != UNKNOWN:
            names.append(output)
    operands = [word for word in words[1:] if not word.startswith("-")]
    flags = [word for word in words[1:] if word.startswith("-")]
    if program == "tee":
        names += [name for name in operands if os.path.basename(name) != UNKNOWN]
    elif program in ("sed", "perl") and any("i" in flag for flag in flags):
        names += operands
    elif program in _COPIERS and operands:
        target = "." if len(operands) == 1 else operands[-1]
        names.append(target)
        for source in operands[:-1] or operands:
            copy = os.path.join(target, os.path.basename(source))
            names += [copy, os.path.join(copy, "*")]
    patterns = []
    for name in names:
        path = name if name.startswith(UNKNOWN) else os.path.join(folder, name)
        patterns.append(os.path.normpath(path.replace("[", "[[]").replace(UNKNOWN, "*")))
    return patterns


def is_rewritten(path: str, patterns: Sequence[str]) -> bool:
    full_path = os.path.abspath(path)
    return any(fnmatchcase(full_path, pattern) for pattern in patterns)


class FilesOfJob(Files):
    """The disk as a program finds it in its folder. A file that the script writes is not found."""

    def __init__(self, files: Files, folder: str, rewritten: Sequence[str]) -> None:
        super().__init__(workdir=folder)
        self.pending = files.pending
        self.aliases = files.aliases
        self._rewritten = rewritten

    def locate(self, name: str, beside: str) -> str | None:
        path = super().locate(name, beside)
        if path is None or is_rewritten(path, self._rewritten):
            return None
        return path
