"""One XML or JSON file, held against the grammar and with its units applied."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.inputs.quantities.measures import Measure, check_unit_of_placeholder, read_measure
from ipi_units.inputs.quantities.outputs import read_outputs
from ipi_units.inputs.syntax.json import read_json
from ipi_units.inputs.syntax.located_tree import Document
from ipi_units.inputs.syntax.xml import read_xml
from ipi_units.inputs.validation.help_file import refuse_help_file
from ipi_units.inputs.validation.placeholders import placeholder_behind
from ipi_units.inputs.validation.tags import interpret_root
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.text.decoding import Source
from ipi_units.text.files import suffix_of
from ipi_units.units.table import Unit

_MANY_DIGITS = re.compile(r"-?\d\.\d{6,}e[-+]\d+")


@dataclass(eq=False, repr=False)
class InputFile:
    document: Document
    root: Element
    context: Context
    measures: dict[Element, Measure] = field(default_factory=dict)
    outputs: list[tuple[Element, str, Place, Unit]] = field(default_factory=list)

    @cached_property
    def is_checkpoint(self) -> bool:
        """Whether i-PI wrote this file: it keeps the state of the generator or the step, and initialises nothing."""
        saved = self.root.find("step") or self.root.find("prng", "state")
        return bool(saved and self.elements("beads")) and not any(
            each.children for each in self.elements("initialize")
        )

    def was_written_by_ipi(self, element: Element) -> bool:
        """People edit checkpoints, so each number must still be spelt as i-PI spells it."""
        if not self.is_checkpoint or element.named_unit():
            return False
        word = element.node.text.strip(" \n\t[]").partition(",")[0].strip()
        try:
            return (
                bool(_MANY_DIGITS.fullmatch(word))
                or (self.root.attributes["floatformat"] % float(word)).strip() == word
            )
        except (KeyError, TypeError, ValueError):
            return False

    def elements(self, *tags: str) -> list[Element]:
        return self.root.in_use(*tags)


def read_input_file(path: str, context: Context) -> InputFile:
    report = context.report
    source = Source.read(context.files, path, report)
    if not source.text.strip():
        raise IpiUnitsError("the file is empty", Place(path))
    refuse_help_file(source)
    start = source.text.lstrip()[0]
    is_json = start == "{" or (start != "<" and suffix_of(path) == ".json")
    try:
        document = (read_json if is_json else read_xml)(source, report)
    except IpiUnitsError as error:
        raise placeholder_behind(error, source) or error from None
    file = InputFile(document, interpret_root(document.root, context), context)
    for element in file.root.walk():
        errors = len(report.errors)
        with report.recovering():
            _read_numbers(element, file)
        spoilt: Element | None = element
        while spoilt and len(report.errors) > errors:
            spoilt.broken, spoilt = True, spoilt.parent
    return file


def _read_numbers(element: Element, file: InputFile) -> None:
    report = file.context.report
    if element.spec.role in ("properties", "trajectory") and element.value is not None:
        file.outputs += [
            (element, *output) for output in read_outputs(element, file.context.release, report)
        ]
    if measure := read_measure(element, file.context):
        file.measures[element] = measure
    elif element.is_incomplete and element.value is None and element.spec.type:
        check_unit_of_placeholder(element, report)
