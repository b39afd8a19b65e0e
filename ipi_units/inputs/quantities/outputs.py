"""The names and units in <properties> and <trajectory>."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ipi_units.findings.errors import IpiUnitsError, set_verdict
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.grammar.releases import Release, other_name
from ipi_units.inputs.quantities.measures import choose_unit, note_spelling
from ipi_units.inputs.syntax.node_edits import NodeEdit, replace_word
from ipi_units.inputs.validation.ipi_quirks import (
    UNIT_IN_BRACES,
    hold_against_format,
    note_dimensionless,
)
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.elements import IPI_MASSES
from ipi_units.units.familiar import familiar_unit
from ipi_units.units.ipi_quirks import TRUE_DIMENSIONS
from ipi_units.units.reconcile import Named
from ipi_units.units.spelling import find_unit, meanings
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Unit


def entries_of(element: Element) -> Iterator[tuple[str, int]]:
    """Each output as it is written, and its offset in the element's text."""
    start = 0
    for entry in element.value if element.tag == "properties" else [element.value]:
        start = max(element.node.text.find(entry, start), 0)
        yield entry, start
        start += len(entry)


def read_outputs(
    element: Element, release: Release, report: Report
) -> list[tuple[str, Place, Unit]]:
    """Each output that names a unit: its name, its place and the unit."""
    is_table = element.tag == "properties"
    found = []
    for entry, start in entries_of(element):
        with report.recovering():
            if unit := _read_entry(element, entry, start, release, report):
                found.append(
                    (UNIT_IN_BRACES.sub("", entry), element.node.text_place(entry, start), unit)
                )
    if not is_table and (named := element.named_unit("cell_units")) and named.text:
        with report.recovering():
            unit = choose_unit(element, "length", "cell_units").unit
            fix = (
                NodeEdit(element.node, attributes={"cell_units": unit.ipi_name}).fix()
                if unit.ipi_name
                else None
            )
            note_spelling(element, named, unit, fix, report)
            hold_against_format(
                element,
                named,
                unit,
                NodeEdit(element.node, attributes={"cell_units": "ase"}).fix(),
                report,
            )
            found.append(("cell", named.place or element.node.place, unit))
    return found


def _read_entry(
    element: Element, entry: str, start: int, release: Release, report: Report
) -> Unit | None:
    node = element.node
    name = re.split(r"[({]", entry)[0].strip()
    place = node.text_place(name, start)
    if name not in (known := release.outputs[element.tag]):
        if not (proper := _meant_output(element, name, start, release, report)):
            return None
        name = proper
    dimension = known[name]
    if (
        element.attributes.get("format") == "pdb"
        and dimension != "length"
        and not name.startswith("extras")
    ):
        message = f"i-PI writes only lengths as PDB, and stops at its first write of {name}"
        report.add(
            Rule.OUTPUT_UNIT_REFUSED,
            place,
            message,
            ipi=element.verdict("refuses"),
            help="use format='xyz'",
        )
    if not (braces := UNIT_IN_BRACES.search(entry)):
        _note_unit_as_argument(element, entry, start, dimension, report)
        if "{" in entry:
            message, verdict = f"the brace after {name} is never closed", element.verdict("refuses")
            report.add(Rule.UNKNOWN_OUTPUT, place, message, ipi=verdict, help="close it with }")
        return None
    named = Named(braces[1], node.text_place(braces[0], start))
    if dimension not in UNITS:
        note_dimensionless(element, name, named, replace_word(node, braces[0], start, ""), report)
        return None
    try:
        unit = find_unit(named.text, dimension, named.place)
    except IpiUnitsError as error:
        error.message = f"in the output {name}: {error.message}"
        set_verdict(error, element.verdict("refuses"))
        if element.tag == "properties" and name in TRUE_DIMENSIONS:
            error.help = f"i-PI takes {name} for {dimension}: remove the unit, and convert the table afterwards"
        raise
    # i-PI's calorie is 0.07 % larger, but what it writes then says so, and no number in the input changes.
    counterpart = "kilocal/mol" if unit.name == "kcal/mol" else unit.ipi_name
    # Where i-PI has no such unit, any other changes the numbers that the run writes.
    usual = familiar_unit(dimension).ipi_name or ATOMIC_UNIT
    fix = replace_word(node, braces[0], start, f"{{{counterpart or usual}}}")
    note_spelling(element, named, unit, fix and fix._replace(safe=bool(counterpart)), report)
    hold_against_format(element, named, unit, replace_word(node, braces[0], start, "{ase}"), report)
    if element.tag == "properties" and name in TRUE_DIMENSIONS and unit.ipi != 1 and named.place:
        message = f"{name} is of {TRUE_DIMENSIONS[name]}, but i-PI converts it as if it were of {dimension}"
        help = "remove the unit, and give the table another with `ipi-units convert`"
        report.add(Rule.WRONG_DIMENSION, named.place, message, help=help, severity="warning")
    return unit


def _meant_output(
    element: Element, name: str, start: int, release: Release, report: Report
) -> str | None:
    known, place, verdict = (
        release.outputs[element.tag],
        element.node.text_place(name, start),
        element.verdict("refuses"),
    )
    if proper := next((each for each in known if each.lower() == name.lower()), None):
        message, fix = (
            f"i-PI knows '{name}' only as '{proper}'",
            replace_word(element.node, name, start, proper),
        )
        report.add(Rule.WRONG_LETTER_CASE, place, message, ipi=verdict, fix=fix)
        return proper
    history, proper = (
        release.history(lambda other: name in other.outputs[element.tag]),
        other_name(element.tag, name, known),
    )
    report.add(
        Rule.UNKNOWN_OUTPUT,
        place,
        f"i-PI {release.version} has no output {quoted(name)} for <{element.tag}>"
        + f"; {history}" * bool(history),
        ipi=verdict,
        help=f"write {proper}" if proper else None if history else did_you_mean(name, known),
        fix=replace_word(element.node, name, start, proper) if proper else None,
    )
    return proper


def _note_unit_as_argument(
    element: Element, entry: str, start: int, dimension: str | None, report: Report
) -> None:
    argument = re.search(r"\(\s*([^()]*[A-Za-z][^()]*?)\s*\)", entry)
    if not argument or argument[1] in IPI_MASSES:  # K may be potassium
        return
    if unit := next((each for each in meanings(argument[1]) if each.dimension == dimension), None):
        braces = f"{{{unit.ipi_name or unit.name}}}"
        fix = replace_word(element.node, argument[0], start, braces)
        report.add(
            Rule.OUTPUT_UNIT_REFUSED,
            element.node.text_place(argument[0], start),
            "in parentheses i-PI takes this for an argument, such as an atom's label, and not for a unit",
            help=f"write {braces}",
            fix=fix and fix._replace(safe=False),
        )


# The reference configuration of virial_fq, given first or by name.
REFERENCE_FILE = re.compile(
    r"(\bvirial_fq\s*(?:\{[^{}]*\}\s*)?\((?:[^()]*\bref\s*=)?\s*)([^\s;=()]+)(?=\s*[;)])"
)
