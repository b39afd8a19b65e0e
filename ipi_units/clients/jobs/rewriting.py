"""The files that a script writes, whose content today says nothing of the job."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fnmatch import fnmatchcase

from ipi_units.clients.jobs.words import UNKNOWN
from ipi_units.text.files import Files

_COPIERS = ("cp", "mv", "ln", "rsync", "scp", "install")
_RUNNERS = ("find", "xargs", "eval", "parallel", "bash", "sh")
_TEXT_MAKERS = ("cat", "sed", "awk", "envsubst", "head", "tail", "m4", "perl")


def written_patterns(words: Sequence[str], outputs: Sequence[str], folder: str) -> list[str]:
    """Return patterns of the paths that a command may write."""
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
    elif program in ("sed", "gsed", "perl") and any("i" in flag for flag in flags):
        names += operands
    elif program in _COPIERS and operands:
        names += _copies(operands)
    elif program in _RUNNERS and any("sed " in f"{word} " for word in words[1:]):
        names.append(UNKNOWN)
    else:
        names += _arguments_of_script(words)
    return [_pattern(name, folder) for name in names]


def _copies(operands: list[str]) -> list[str]:
    target = "." if len(operands) == 1 else operands[-1]
    names = [target]
    for source in operands[:-1] or operands:
        copy = os.path.join(target, os.path.basename(source))
        names += [copy, os.path.join(copy, "*")]
    return names


def _arguments_of_script(words: Sequence[str]) -> list[str]:
    """Return the arguments of a user's own script, which may write any file that they name."""
    for position, word in enumerate(words[:3]):
        if word.endswith((".py", ".sh")):
            names = [argument.rpartition("=")[2] for argument in words[position + 1 :]]
            return [name for name in names if os.path.basename(name) != UNKNOWN]
    return []


def _pattern(name: str, folder: str) -> str:
    path = name if name.startswith(UNKNOWN) else os.path.join(folder, name)
    if UNKNOWN in path and "/.." in path:
        path = UNKNOWN + path.rpartition("/..")[2]
    if "[" in path and "]" in path:
        # The brackets may be a pattern of the shell's, or a part of a name.
        path = path.partition("[")[0] + UNKNOWN + path.rpartition("]")[2]
    return os.path.normpath(path.replace(UNKNOWN, "*"))


def is_rewritten(path: str, patterns: Sequence[str]) -> bool:
    """Return whether a path matches any pattern of the files that a script writes."""
    full_path = os.path.abspath(path)
    if full_path in patterns:
        return True
    wildcards = [pattern for pattern in patterns if "*" in pattern or "?" in pattern]
    return any(fnmatchcase(full_path, pattern) for pattern in wildcards)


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
