"""Recognise a job script by its content."""

from __future__ import annotations

import re

_SHELL_LINE = re.compile(r"#![^\n]*\b((ba|z|k|da|t?c)?sh|make)\b")
_SCHEDULER_LINE = re.compile(r"(?m)^#(SBATCH|PBS|BSUB|\$ -)")
_HERE_DOCUMENT = re.compile(r"(?m)^[ \t]*(cat|python[0-9.]*)[ \t][^\n=(]*<<")
_OTHER_LANGUAGE = re.compile(
    r"(?im)\A\s*<|^(from \S+ import |import \w|```|[ \t]*&(GLOBAL|FORCE_EVAL|MOTION)\b"
    r"|[ \t]*(fix[ \t]+\S+[ \t]+\S+[ \t]+ipi|pair_style|atom_style|read_data)\s)"
)
_PROGRAM_LINE = re.compile(
    r"(?m)^[ \t]*(\w+[:?]?=[\"']?)?([^\s#]*/)?"
    r"(i-pi|lmp\w*|cp2k\.\w+|dftb\+|srun|mpirun|mpiexec|nohup|python3?)[\"']?(\s|$)"
    r"|^[^#\n]*\bi-pi(-driver|-py_driver|[ \t]+\S+\.xml)"
)
_C_SHELL = re.compile(r"\A#![^\n]*\bt?csh\b|(?m:^[ \t]*(foreach \w+ ?\(|endif$))")
_MAKE = re.compile(r"\A#![^\n]*\bmake\b|(?m:^\.PHONY\b|^[\w.%/-]+ ?:[^\n]*\n\t)")


def is_job_script(text: str) -> bool:
    """Return whether a text is a job script. One with no #! line is known by its programs."""
    text = text.removeprefix("\ufeff")
    if text.startswith("#!"):
        return _SHELL_LINE.match(text) is not None
    other_language = _OTHER_LANGUAGE.search(text)
    if other_language and not _HERE_DOCUMENT.search(text, 0, other_language.start()):
        return False
    return bool(_SCHEDULER_LINE.search(text) or _PROGRAM_LINE.search(text))


def language_not_followed(text: str) -> str | None:
    """Return the name of the script's language, if that is not the one of sh and bash."""
    if _HERE_DOCUMENT.search(text) and not _C_SHELL.match(text):
        return None
    if _C_SHELL.search(text):
        return "csh"
    if _MAKE.search(text):
        return "make"
    return None
