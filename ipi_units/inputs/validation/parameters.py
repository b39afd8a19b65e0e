"""Read <parameters> whose pairs are separated by blanks, semicolons or line ends, not commas."""

import re
from typing import NamedTuple

from ipi_units import data
from ipi_units.findings.finding import Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.findings.wording import quoted
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.numbers import respell

# The parameters that i-PI does arithmetic with, by the force field or the potential.
_NUMERIC_PARAMETERS = {"fflj": ("eps", "sigma"), "harmonic": ("k1", "k2", "k3")}
# Names that potentials take without needing them.
_OPTIONAL_NAMES = ("device", "dtype", "verbose", "charge", "cutoff", "extensions", "head")
# A gap and the name that follows it, such as "; sigma:".
_NEXT_NAME = re.compile(
    r"""
    (?<![\s;]) (?P<gap>[\s;]+)
    (?![A-Za-z]:[/\\])          # The colon of a drive, as in C:/models, ends no name.
    (?P<name>[A-Za-z_]\w*) \s* :
    (?!//)                      # Nor does the colon of https://.
    """,
    re.VERBOSE,
)
# A word with a suffix, such as model.pt.
_FILE_NAME = re.compile(r"\S+\.[A-Za-z]\w*")


class _Parameters(NamedTuple):
    """The parameters as i-PI sees them, and as they are meant."""

    seen: dict[str, str]
    meant: dict[str, str]
    misread_names: list[str]
    """The names for which i-PI sees another value than is meant."""

    @property
    def hidden_names(self) -> list[str]:
        """The names that i-PI takes for a part of another parameter's value."""
        return [name for name in self.meant if name not in self.seen]


def with_missing_commas(element: Element, pairs: dict[str, str], report: Report) -> dict[str, str]:
    """Return the pairs as they are meant. `pairs` are those that i-PI sees."""
    meant: dict[str, str] = {}
    misread_names = []
    for name, value in pairs.items():
        split_pairs = _split_value(name, value)
        meant.update(split_pairs)
        if split_pairs != {name: value}:
            misread_names.append(name)
    if misread_names and element.parent:
        parameters = _Parameters(pairs, meant, misread_names)
        potential = _potential_of(element.parent)
        _report_missing_commas(element, parameters, potential=potential, report=report)
    return meant


def _split_value(name: str, value: str) -> dict[str, str]:
    """Split what i-PI takes for one value. A value may hold colons and blanks of its own."""
    pairs = {}
    start = 0
    for match in _NEXT_NAME.finditer(value):
        before = value[start : match.start()].strip()
        if before and _is_between_pairs(before, match["gap"], match["name"]):
            pairs[name] = before
            name = match["name"]
            start = match.end()
    last_value = value[start:].strip()
    without_semicolon = last_value.rstrip("; ")
    if pairs or _is_number_or_truth(without_semicolon):
        last_value = without_semicolon
    pairs[name] = last_value
    return pairs


def _is_between_pairs(before: str, gap: str, next_name: str) -> bool:
    """Return whether a gap ends a value, rather than being a part of free text."""
    if _is_number_or_truth(before):
        return True
    is_one_word = len(before.split()) == 1
    if next_name in _known_names():
        return is_one_word or bool(_FILE_NAME.search(before))
    if not is_one_word:
        return False
    if f"{next_name}:" in before:
        return False  # It is a list, such as cuda:0 cuda:1.
    if ";" in gap or "\n" in gap:
        return True
    return "_" in next_name or bool(_FILE_NAME.fullmatch(before))


def _is_number_or_truth(word: str) -> bool:
    return word.lower() in ("true", "false") or respell(word) is not None


def _known_names() -> set[str]:
    """Return the names of the parameters that any of i-PI's potentials takes."""
    names = set(_OPTIONAL_NAMES)
    for numeric_names in _NUMERIC_PARAMETERS.values():
        names.update(numeric_names)
    for required_names in data.load("potentials").values():
        names.update(required_names)
    return names


def _potential_of(force_field: Element) -> str | None:
    """Return the name of what reads the parameters, or None if nothing in i-PI does."""
    if force_field.tag == "fflj":
        return "fflj"
    # <pes> may come after <parameters>, and then it is a node but not yet an element.
    names = [node.text.strip() for node in force_field.node.children if node.tag == "pes"]
    if force_field.tag == "ffdirect" and names and names[-1] != "dummy":
        return names[-1]
    return None


def _report_missing_commas(
    element: Element, parameters: _Parameters, *, potential: str | None, report: Report
) -> None:
    inside = ", ".join(f"{name}: {value}" for name, value in parameters.meant.items())
    corrected = "{" + inside + "}"
    severity: Severity = "note"
    verdict: Verdict | None = None
    fix = None
    if potential and element.used:
        severity = "error"
        verdict = "refuses" if _stops_ipi(potential, parameters) else "misreads"
        fix = NodeEdit(element.node, corrected).fix(safe=_is_split_certain(parameters))
    name = parameters.misread_names[0]
    seen_value = quoted(parameters.seen[name])
    shortened = quoted(corrected)[1:-1]
    report.add(
        Rule.ARRAY_SYNTAX,
        element.node.text_place(),
        f"i-PI splits parameters only at commas, and takes {seen_value} for {name}",
        ipi=verdict,
        help=f"write {shortened}",
        fix=fix,
        severity=severity,
    )


def _is_split_certain(parameters: _Parameters) -> bool:
    """Return False if a split was made in free text, where a person should look at it."""
    for name in parameters.hidden_names:
        if name not in _known_names() and not _is_number_or_truth(parameters.meant[name]):
            return False
    return True


def _stops_ipi(potential: str, parameters: _Parameters) -> bool:
    """Return whether i-PI gets text for a number, or misses a parameter that it needs."""
    numeric_names = _NUMERIC_PARAMETERS.get(potential, ())
    if any(name in numeric_names for name in parameters.misread_names):
        return True
    if potential == "fflj":
        required_names = numeric_names
    else:
        required_names = data.load("potentials").get(potential, ())
    return any(name in required_names for name in parameters.hidden_names)
