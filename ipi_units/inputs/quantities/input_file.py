"""Read one XML or JSON file: parse it, validate it, and apply its units."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.inputs.quantities.measures import Measure, read_measure
from ipi_units.inputs.quantities.outputs import OutputUnit, read_outputs
from ipi_units.inputs.quantities.unit_attribute import check_unit_of_placeholder
from ipi_units.inputs.syntax.located_tree import Document
from ipi_units.inputs.syntax.xml import read_xml
from ipi_units.inputs.validation.placeholders import placeholder_behind
from ipi_units.inputs.validation.tags import interpret_root
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.text.decoding import Source
from ipi_units.text.files import suffix_of

# A number as i-PI writes it by default, such as 9.50044560e-04.
_MANY_DIGITS = re.compile(r"-?\d\.\d{6,}e[-+]\d+")


@dataclass(eq=False, repr=False)
class InputFile:
    """A validated input or checkpoint, with the units of its numbers and of its outputs."""

    document: Document
    root: Element
    context: Context
    measures: dict[Element, Measure] = field(default_factory=dict)
    outputs: list[OutputUnit] = field(default_factory=list)

    @cached_property
    def is_checkpoint(self) -> bool:
        """Whether i-PI wrote this file.

        A checkpoint holds the beads, and the step or the state of the random number generator.
        It initialises nothing.
        """
        saved_progress = self.root.find("step") or self.root.find("prng", "state")
        if not saved_progress or not self.elements("beads"):
            return False
        return not any(initialize.children for initialize in self.elements("initialize"))

    def was_written_by_ipi(self, element: Element) -> bool:
        """Return whether i-PI wrote the numbers of an element.

        People edit checkpoints, so the first number must still be spelt as i-PI spells it.
        """
        return self.is_checkpoint and self._is_spelt_as_by_ipi(element)

    def is_left_from_checkpoint(self, element: Element) -> bool:
        """Return whether an element is unchanged in a checkpoint that was given an <initialize>.

        People add one to draw new velocities. Only i-PI writes the state of the random numbers.
        """
        if self.root.find("prng", "state") is None or element.within("initialize"):
            return False
        return self._is_spelt_as_by_ipi(element)

    def _is_spelt_as_by_ipi(self, element: Element) -> bool:
        if element.named_unit():
            return False
        numbers = element.node.text.strip(" \n\t[]")
        first_number = numbers.partition(",")[0].strip()
        if _MANY_DIGITS.fullmatch(first_number):
            return True
        try:
            spelling_of_ipi: str = self.root.attributes["floatformat"] % float(first_number)
        except (KeyError, TypeError, ValueError):
            return False
        return spelling_of_ipi.strip() == first_number

    def elements(self, *tags: str) -> list[Element]:
        """Return the elements, at any depth, that have one of these tags and that i-PI uses."""
        return self.root.in_use(*tags)


def read_input_file(path: str, context: Context) -> InputFile:
    """Read an input. Its faults go to the report; one that leaves nothing to read is raised."""
    report = context.report
    source = Source.read(context.files, path, report)
    if not source.text.strip():
        raise IpiUnitsError("the file is empty", Place(path))
    if "<help>" in source.text:
        from ipi_units.inputs.validation.help_file import refuse_help_file

        refuse_help_file(source)
    document = _parse(source, path, report)
    file = InputFile(document, interpret_root(document.root, context), context)
    for element in file.root.walk():
        earlier_errors = len(report.errors)
        with report.recovering():
            _apply_units(element, file)
        if len(report.errors) > earlier_errors:
            _mark_as_broken(element)
    return file


def _parse(source: Source, path: str, report: Report) -> Document:
    try:
        if _is_json(source.text, path):
            from ipi_units.inputs.syntax.json import read_json

            return read_json(source, report)
        return read_xml(source, report)
    except IpiUnitsError as error:
        likely_cause = placeholder_behind(error, source)
        raise likely_cause or error from None


def _is_json(text: str, path: str) -> bool:
    """Decide by the first character, and by the suffix only if that character fits neither."""
    first_character = text.lstrip()[0]
    if first_character == "{":
        return True
    if first_character == "<":
        return False
    return suffix_of(path) == ".json"


def _apply_units(element: Element, file: InputFile) -> None:
    """Add an element's outputs or numbers to the file, with their units."""
    context = file.context
    if element.spec.role in ("properties", "trajectory") and element.value is not None:
        file.outputs += read_outputs(element, context.release, context.report)
    measure = read_measure(element, context)
    if measure:
        file.measures[element] = measure
    elif element.is_incomplete and element.value is None and element.spec.type:
        check_unit_of_placeholder(element, context.report)


def _mark_as_broken(element: Element) -> None:
    """Mark an element and all its ancestors as unreadable."""
    element.broken = True
    if element.parent:
        _mark_as_broken(element.parent)
