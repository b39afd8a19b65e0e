"""What the shell makes of a word: its quotes, its variables and its splitting."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping

from ipi_units.clients.jobs.tokens import PLACEHOLDER, UnclosedError, end_of_piece

UNKNOWN = "\0"
"""It stands in a word for text that is not known, so that $HOME/bin/i-pi is still seen as i-PI."""

SCRIPT_FOLDER = "script's folder"
"""It is kept among the variables, under a name that no script can set."""

_BREAK = "\ud800"  # It marks where a word is split. No decoded text holds this character.
_LONGEST_WORD = 10_000
_MOST_ITEMS = 1024
_VARIABLE = re.compile(r"\$([A-Za-z_][A-Za-z0-9_]*|[0-9@*#?$!-])")
_BRACED = re.compile(r"(?s)\$\{(\w+)(:?[-=?].*)?\}")
_BLANKS = re.compile(r"[ \t\n]+")
_RANGE = re.compile(r"\{(0|[1-9][0-9]{0,8})\.\.(0|[1-9][0-9]{0,8})\}")
_BRACES = re.compile(r"(?<!\$)\{[^{}]*\}")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")
_OWN_FOLDER = re.compile(r"""dirname (-- )?"?\$(0|\{0\}|\{?BASH_SOURCE(\[0\])?\}?)"?""")
_NUMBER = re.compile(r"0|[1-9][0-9]{0,8}")


def expand(word: str, variables: Mapping[str, str]) -> list[str]:
    """Return the arguments that a word becomes."""
    bounds = _RANGE.fullmatch(word)
    if bounds:
        return _numbers(int(bounds[1]), int(bounds[2])) or [UNKNOWN]
    for braces in _BRACES.findall(_QUOTED.sub("", word)):
        if "," in braces or ".." in braces:
            return [UNKNOWN]
    parts = _expanded(word, variables, in_quotes=False, splits=True).split(_BREAK)
    arguments = [part for part in parts if part]
    if not arguments and ("'" in word or '"' in word):
        return [""]
    return arguments


def expand_whole(word: str, variables: Mapping[str, str]) -> str:
    """Return the value of an assignment, which is never split."""
    return _expanded(word, variables, in_quotes=False, splits=False)


def _expanded(word: str, variables: Mapping[str, str], *, in_quotes: bool, splits: bool) -> str:
    if not in_quotes and word.startswith(("(", "<(", ">(")):
        return UNKNOWN
    if not in_quotes and PLACEHOLDER.search(_QUOTED.sub("", word)):
        word = PLACEHOLDER.sub("$?", word)
    result = ""
    position = 0
    while position < len(word):
        variable = _VARIABLE.match(word, position)
        try:
            end = variable.end() if variable else end_of_piece(word, position, in_quotes=in_quotes)
        except UnclosedError:
            return UNKNOWN
        piece = word[position:end]
        if len(piece) > 1 and piece[0] in "$`":
            value = _substituted(piece, variables)
            result += _BLANKS.sub(_BREAK, value) if splits else value
        elif piece == "~" and position == 0 and not in_quotes:
            result += UNKNOWN
        else:
            result += _literal(piece, variables, in_quotes=in_quotes)
        if len(result) > _LONGEST_WORD:
            return UNKNOWN
        position = end
    return result


def _literal(piece: str, variables: Mapping[str, str], *, in_quotes: bool) -> str:
    if len(piece) == 1:
        return piece
    if piece == "\\\n":
        return ""
    if piece[0] == "\\":
        return piece if in_quotes and piece[1] not in '$`"\\' else piece[1]
    if piece[0] == "'":
        return piece[1:-1]
    if piece[0] == '"':
        return _expanded(piece[1:-1], variables, in_quotes=True, splits=False)
    return UNKNOWN


def _substituted(piece: str, variables: Mapping[str, str]) -> str:
    if piece.startswith("`"):
        return _output_of(piece[1:-1], variables)
    if piece.startswith("$("):
        return _output_of(piece[2:-1], variables)
    if not piece.startswith("${"):
        return variables.get(piece[1:], UNKNOWN)
    braced = _BRACED.fullmatch(piece)
    if braced is None:
        return UNKNOWN
    # A default counts only if the variable is unset, and the environment may set it.
    value = variables.get(braced[1], UNKNOWN)
    return UNKNOWN if braced[2] and not value else value


def _output_of(command: str, variables: Mapping[str, str]) -> str:
    """Return the output of the few commands for which it is plain."""
    if _OWN_FOLDER.fullmatch(command.strip()):
        return variables.get(SCRIPT_FOLDER, UNKNOWN)
    if not command.lstrip().startswith(("pwd", "which ", "command -v ", "seq ")):
        return UNKNOWN
    if any(mark in command for mark in "|;&>"):
        return UNKNOWN
    try:
        words = shlex.split(expand_whole(command, variables))
    except ValueError:
        return UNKNOWN
    if words == ["pwd"]:
        return variables.get("PWD", UNKNOWN)
    if words[:-1] in (["which"], ["command", "-v"]):
        return f"{UNKNOWN}/{words[-1]}"
    if words[:1] != ["seq"] or not all(_NUMBER.fullmatch(word) for word in words[1:]):
        return UNKNOWN
    bounds = [int(word) for word in words[1:]]
    if len(bounds) == 1:
        bounds.insert(0, 1)
    if len(bounds) == 3 and bounds[1] == 1:
        del bounds[1]
    if len(bounds) != 2:
        return UNKNOWN
    return "\n".join(_numbers(bounds[0], bounds[1])) or UNKNOWN


def _numbers(first: int, last: int) -> list[str]:
    if last - first >= _MOST_ITEMS:
        return []
    return [str(number) for number in range(first, last + 1)]
