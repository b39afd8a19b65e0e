"""Split an entry of <properties> or <trajectory>, such as `atom_x(3; bead=0)`, as i-PI does."""

import re
from typing import NamedTuple

from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, did_you_mean, quoted
from ipi_units.inputs.validation.ipi_quirks import output_name
from ipi_units.lint.rules.outputs.estimators import OF_ONE_ATOM
from ipi_units.units.spelling import meanings

_PARENTHESES = re.compile(r"\(([^)]*)\)")


class Output(NamedTuple):
    """One entry, with its arguments by their names."""

    name: str
    is_property: bool
    """False for a trajectory."""
    arguments: dict[str, str]


class Fault(NamedTuple):
    """What is wrong with an entry."""

    rule: Rule
    message: str
    help: str | None = None


def read_arguments(entry: str, signature: list[str]) -> dict[str, str] | Fault:
    """Return the arguments by their names, or the first fault that keeps i-PI from reading them.

    `signature` lists the arguments of the output. A star follows the name of a required one.
    """
    name = output_name(entry)
    keys = [key.rstrip("*") for key in signature]
    if "(" in entry and not _PARENTHESES.search(entry):
        message = f"the parenthesis after {name} is never closed"
        help = "separate the arguments with semicolons, as a comma ends the entry"
        return Fault(Rule.WRONG_ARGUMENTS, message, help)

    usage = _usage(name, keys)
    words = _words_in_parentheses(entry)
    positional = [word for word in words if "=" not in word]
    if len(positional) > len(keys):
        message = f"{name} takes {counted(len(keys), 'argument')}, and is given {len(positional)}"
        if len(words) == 1 and meanings(words[0]):
            help = f"a unit stands in braces: {name}{{{words[0]}}}"
            return Fault(Rule.WRONG_ARGUMENTS, message, help)
        return Fault(Rule.WRONG_ARGUMENTS, message, usage)

    arguments = dict(zip(keys, positional, strict=False))
    positional_keys = list(arguments)
    for word in words:
        if "=" not in word:
            continue
        key, _, value = word.partition("=")
        key = key.strip()
        if key not in keys:
            message = f"{name} has no argument {quoted(key)}"
            return Fault(Rule.WRONG_ARGUMENTS, message, did_you_mean(key, keys) or usage)
        if key in positional_keys:
            return Fault(Rule.WRONG_ARGUMENTS, f"{name} is given its {key} twice", usage)
        arguments[key] = value.strip()

    for key in _required_keys(name, signature):
        if key not in arguments:
            what = "an atom" if key == "atom" else "a force"
            message = f"{name} needs the number of {what}"
            return Fault(Rule.WRONG_ARGUMENTS, message, f"write {name}(0) for the first")
    return arguments


def _usage(name: str, keys: list[str]) -> str:
    if not keys:
        return f"write {name} alone"
    return f"write {name}({'; '.join(keys)})"


def _words_in_parentheses(entry: str) -> list[str]:
    match = _PARENTHESES.search(entry)
    if match is None or not match[1].strip():
        return []
    return [word.strip(" \n\t'") for word in match[1].split(";")]


def _required_keys(name: str, signature: list[str]) -> list[str]:
    keys = [key.removesuffix("*") for key in signature if key.endswith("*")]
    if name in OF_ONE_ATOM:
        keys.append("atom")
    return keys
