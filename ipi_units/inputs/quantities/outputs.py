"""Read the names and units in <properties> and <trajectory>."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError, set_verdict
from ipi_units.findings.finding import Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.grammar.releases import Release, other_name
from ipi_units.inputs.quantities.ipi_quirks import (
    check_dimensionless_output,
    check_unit_for_ase_format,
    with_safety,
)
from ipi_units.inputs.quantities.unit_attribute import (
    choose_unit,
    fix_to_name_of_ipi,
    note_spelling,
)
from ipi_units.inputs.syntax.node_edits import NodeEdit, replace_word
from ipi_units.inputs.validation.ipi_quirks import UNIT_IN_BRACES, output_name
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.elements import IPI_MASSES
from ipi_units.units.familiar import familiar_unit
from ipi_units.units.ipi_quirks import TRUE_DIMENSIONS
from ipi_units.units.reconcile import Named
from ipi_units.units.spelling import find_unit, meanings
from ipi_units.units.table import ATOMIC_UNIT, UNITS, Unit

# Parentheses with at least one letter in them, such as (eV).
_WORD_IN_PARENTHESES = re.compile(r"\(\s*(?P<word>[^()]*[A-Za-z][^()]*?)\s*\)")


class OutputUnit(NamedTuple):
    """An output for which the input names a unit."""

    element: Element
    name: str
    place: Place
    unit: Unit


class _Entry(NamedTuple):
    """One output as it is written, and its offset in the text of its element."""

    element: Element
    text: str
    start: int

    def place_of(self, word: str) -> Place:
        """Return the place of a part of this entry."""
        return self.element.node.text_place(word, self.start)

    def fix_replacing(self, word: str, new_text: str) -> Fix | None:
        """Return a fix that replaces a part of this entry."""
        return replace_word(self.element.node, word, new_text, start=self.start)


def entries_of(element: Element) -> Iterator[tuple[str, int]]:
    """Yield each output as it is written, and its offset in the element's text."""
    entries = element.value if element.tag == "properties" else [element.value]
    start = 0
    for entry in entries:
        start = max(element.node.text.find(entry, start), 0)
        yield entry, start
        start += len(entry)


def read_outputs(element: Element, release: Release, report: Report) -> list[OutputUnit]:
    """Validate the outputs of an element, and return those that name a unit."""
    outputs = []
    for text, start in entries_of(element):
        entry = _Entry(element, text, start)
        with report.recovering():
            unit = _read_entry(entry, release, report)
            if unit:
                name = UNIT_IN_BRACES.sub("", text)
                outputs.append(OutputUnit(element, name, place=entry.place_of(text), unit=unit))

    cell_unit = element.named_unit("cell_units")
    if element.tag != "properties" and cell_unit and cell_unit.text:
        with report.recovering():
            outputs.append(_read_cell_unit(element, cell_unit, report))
    return outputs


def _read_cell_unit(element: Element, named: Named, report: Report) -> OutputUnit:
    """Validate the attribute `cell_units` of a trajectory."""
    unit = choose_unit(element, "length", attribute="cell_units").unit
    fix = fix_to_name_of_ipi(element, unit, attribute="cell_units")
    note_spelling(element, named, unit, fix=fix, report=report)
    to_ase = NodeEdit(element.node, attributes={"cell_units": "ase"}).fix()
    check_unit_for_ase_format(element, named, unit, to_ase=to_ase, report=report)
    return OutputUnit(element, "cell", place=named.place or element.node.place, unit=unit)


def _read_entry(entry: _Entry, release: Release, report: Report) -> Unit | None:
    """Validate one output, and return the unit that it names, if any."""
    element = entry.element
    written_name = output_name(entry.text)
    name = _proper_name(entry, written_name, release=release, report=report)
    if name is None:
        return None
    dimension = release.outputs[element.tag][name]

    is_pdb = element.attributes.get("format") == "pdb"
    if is_pdb and dimension != "length" and not name.startswith("extras"):
        report.add(
            Rule.OUTPUT_UNIT_REFUSED,
            entry.place_of(written_name),
            f"i-PI writes only lengths as PDB, and stops at its first write of {name}",
            ipi=element.verdict("refuses"),
            help="use format='xyz'",
        )

    braces = UNIT_IN_BRACES.search(entry.text)
    if braces:
        return _read_unit(entry, braces["unit"], name=name, dimension=dimension, report=report)
    _check_unit_as_argument(entry, dimension, report)
    if "{" in entry.text:
        report.add(
            Rule.UNKNOWN_OUTPUT,
            entry.place_of(written_name),
            f"the brace after {name} is never closed",
            ipi=element.verdict("refuses"),
            help="close it with }",
        )
    return None


def _read_unit(
    entry: _Entry, unit_text: str, *, name: str, dimension: str | None, report: Report
) -> Unit | None:
    """Validate the unit in the braces of the output `name`, and return it if i-PI applies one."""
    element = entry.element
    written = _in_braces(unit_text)
    place = entry.place_of(written)
    named = Named(unit_text, place)
    if dimension not in UNITS:
        removal = entry.fix_replacing(written, "")
        check_dimensionless_output(element, name, named, removal=removal, report=report)
        return None

    ipi_has_wrong_dimension = element.tag == "properties" and name in TRUE_DIMENSIONS
    try:
        unit = find_unit(unit_text, dimension, place)
    except IpiUnitsError as error:
        error.message = f"in the output {name}: {error.message}"
        set_verdict(error, element.verdict("refuses"))
        if ipi_has_wrong_dimension:
            error.help = (
                f"i-PI takes {name} for {dimension}: "
                "remove the unit, and convert the table afterwards"
            )
        raise

    fix = _fix_to_unit_of_ipi(entry, written, unit=unit, dimension=dimension)
    note_spelling(element, named, unit, fix=fix, report=report)
    to_ase = entry.fix_replacing(written, _in_braces("ase"))
    check_unit_for_ase_format(element, named, unit, to_ase=to_ase, report=report)
    if ipi_has_wrong_dimension and unit.ipi != 1:
        report.add(
            Rule.WRONG_DIMENSION,
            place,
            f"{name} is of {TRUE_DIMENSIONS[name]}, "
            f"but i-PI converts it as if it were of {dimension}",
            help="remove the unit, and give the table another with `ipi-units convert`",
            severity="warning",
        )
    return unit


def _fix_to_unit_of_ipi(entry: _Entry, written: str, *, unit: Unit, dimension: str) -> Fix | None:
    """Return a fix that puts a unit which i-PI knows in place of the `written` braces."""
    if unit.name == "kcal/mol":
        # i-PI's calorie is 0.07 % larger. But what it writes then says so, and no number in the
        # input changes.
        return entry.fix_replacing(written, _in_braces("kilocal/mol"))
    if unit.ipi_name:
        return entry.fix_replacing(written, _in_braces(unit.ipi_name))
    # i-PI has no such unit, and any other changes the numbers that the run writes.
    usual = familiar_unit(dimension).ipi_name or ATOMIC_UNIT
    return with_safety(entry.fix_replacing(written, _in_braces(usual)), safe=False)


def _proper_name(entry: _Entry, name: str, *, release: Release, report: Report) -> str | None:
    """Return an output's name as the release has it, or None. Report one written otherwise."""
    element = entry.element
    known = release.outputs[element.tag]
    if name in known:
        return name
    for known_name in known:
        if known_name.lower() == name.lower():
            report.add(
                Rule.WRONG_LETTER_CASE,
                entry.place_of(name),
                f"i-PI knows '{name}' only as '{known_name}'",
                ipi=element.verdict("refuses"),
                fix=entry.fix_replacing(name, known_name),
            )
            return known_name

    message = f"i-PI {release.version} has no output {quoted(name)} for <{element.tag}>"
    history = release.history(lambda other: name in other.outputs[element.tag])
    if history:
        message += f"; {history}"
    proper = other_name(element.tag, name, known)
    help = None
    fix = None
    if proper:
        help = f"write {proper}"
        fix = entry.fix_replacing(name, proper)
    elif not history:
        help = did_you_mean(name, known)
    report.add(
        Rule.UNKNOWN_OUTPUT,
        entry.place_of(name),
        message,
        ipi=element.verdict("refuses"),
        help=help,
        fix=fix,
    )
    return proper


def _check_unit_as_argument(entry: _Entry, dimension: str | None, report: Report) -> None:
    """Report a unit that is in parentheses instead of braces, as in `potential(eV)`."""
    argument = _WORD_IN_PARENTHESES.search(entry.text)
    if argument is None:
        return
    if argument["word"] in IPI_MASSES:
        return  # K may be potassium.
    units = [unit for unit in meanings(argument["word"]) if unit.dimension == dimension]
    if not units:
        return
    unit = units[0]
    corrected = _in_braces(unit.ipi_name or unit.name)
    report.add(
        Rule.OUTPUT_UNIT_REFUSED,
        entry.place_of(argument[0]),
        "in parentheses i-PI takes this for an argument, such as an atom's label, "
        "and not for a unit",
        help=f"write {corrected}",
        fix=with_safety(entry.fix_replacing(argument[0], corrected), safe=False),
    )


def _in_braces(unit_name: str) -> str:
    return "{" + unit_name + "}"
