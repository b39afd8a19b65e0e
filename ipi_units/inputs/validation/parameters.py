"""<parameters> whose pairs are parted by blanks, semicolons or line ends, and not by commas."""

from __future__ import annotations

import re

from ipi_units import data
from ipi_units.findings.finding import Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.findings.wording import quoted
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.numbers import respell

# The parameters that i-PI does arithmetic with, by the force field or the potential.
_NUMBERS = {"fflj": ("eps", "sigma"), "harmonic": ("k1", "k2", "k3")}
# Names that potentials take without needing them.
_OPTIONAL_NAMES = ("device", "dtype", "verbose", "charge", "cutoff", "extensions", "head")
# A gap and the name that follows it. The colon of https:// or of C:\ ends no name.
_NEXT_NAME = re.compile(r"(?<![\s;])([\s;]+)(?![A-Za-z]:[/\\])([A-Za-z_]\w*)\s*:(?!//)")
_FILE_NAME = re.compile(r"\S+\.[A-Za-z]\w*")


def with_missing_commas(element: Element, pairs: dict[str, str], report: Report) -> dict[str, str]:
    """Return the pairs as they are meant. `pairs` are those that i-PI sees."""
    meant: dict[str, str] = {}
    spoilt = []
    for name, value in pairs.items():
        parts = _pairs_in(name, value)
        meant.update(parts)
        if parts != {name: value}:
            spoilt.append(name)
    if spoilt and element.parent:
        _note(element, _potential_of(element.parent), pairs, meant, spoilt, report)
    return meant


def _pairs_in(name: str, value: str) -> dict[str, str]:
    """Cut what i-PI takes for one value. A value may hold colons and blanks of its own."""
    parts = {}
    start = 0
    for match in _NEXT_NAME.finditer(value):
        before = value[start : match.start()].strip()
        gap, next_name = match.groups()
        if before and _is_between_pairs(before, gap, next_name):
            parts[name] = before
            name = next_name
            start = match.end()
    last = value[start:].strip()
    if parts or _is_number_or_truth(last.rstrip("; ")):
        last = last.rstrip("; ")
    parts[name] = last
    return parts


def _is_between_pairs(before: str, gap: str, next_name: str) -> bool:
    if _is_number_or_truth(before):
        return True
    is_one_word = len(before.split()) == 1
    if next_name in _known_names():
        return is_one_word or bool(_FILE_NAME.search(before))
    if not is_one_word or f"{next_name}:" in before:  # The latter is a list, as cuda:0 cuda:1 is.
        return False
    return ";" in gap or "\n" in gap or "_" in next_name or bool(_FILE_NAME.fullmatch(before))


def _is_number_or_truth(word: str) -> bool:
    return word.lower() in ("true", "false") or respell(word) is not None


def _known_names() -> set[str]:
    names = set(_OPTIONAL_NAMES)
    for taken in (*_NUMBERS.values(), *data.load("potentials").values()):
        names.update(taken)
    return names


def _potential_of(force_field: Element) -> str | None:
    """Return the name of what reads the parameters, or None if nothing in i-PI does."""
    if force_field.tag == "fflj":
        return "fflj"
    # The nodes, because <pes> may come after <parameters>.
    names = [node.text.strip() for node in force_field.node.children if node.tag == "pes"]
    if force_field.tag == "ffdirect" and names and names[-1] != "dummy":
        return names[-1]
    return None


def _note(
    element: Element,
    potential: str | None,
    seen: dict[str, str],
    meant: dict[str, str],
    spoilt: list[str],
    report: Report,
) -> None:
    severity: Severity = "note"
    verdict: Verdict | None = None
    if potential and element.used:
        severity = "error"
        verdict = "refuses" if _stops(potential, seen, meant, spoilt) else "misreads"
    # Where the cut was made in free text, a person should look at it.
    hidden = [name for name in meant if name not in seen]
    is_certain = all(name in _known_names() or _is_number_or_truth(meant[name]) for name in hidden)
    inside = ", ".join(f"{name}: {value}" for name, value in meant.items())
    plain = "{" + inside + "}"
    name = spoilt[0]
    report.add(
        Rule.ARRAY_SYNTAX,
        element.node.text_place(),
        f"i-PI parts parameters only at commas, and takes {quoted(seen[name])} for {name}",
        ipi=verdict,
        help=f"write {quoted(plain)[1:-1]}",
        fix=NodeEdit(element.node, plain).fix(safe=is_certain) if verdict else None,
        severity=severity,
    )


def _stops(potential: str, seen: dict[str, str], meant: dict[str, str], spoilt: list[str]) -> bool:
    """Tell whether i-PI gets text for a number, or misses a parameter that it needs."""
    numbers = _NUMBERS.get(potential, ())
    if any(name in numbers for name in spoilt):
        return True
    needed = numbers if potential == "fflj" else data.load("potentials").get(potential, ())
    return any(name in meant and name not in seen for name in needed)
