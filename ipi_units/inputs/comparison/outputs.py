"""The settings of <properties> and <trajectory>, whose units have many spellings.

The unit of an output is a real difference, as it changes the numbers that the run writes.
"""

from __future__ import annotations

import re
from contextlib import suppress

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.inputs.comparison.named_files import digest_of
from ipi_units.inputs.comparison.settings import Part, Setting, Value
from ipi_units.inputs.grammar.specs import Spec
from ipi_units.inputs.output_files import DEFAULT_OUTPUTS
from ipi_units.inputs.quantities.outputs import entries_of
from ipi_units.inputs.quantities.reference_file import REFERENCE_FILE
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.ipi_quirks import UNIT_IN_BRACES, output_name
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.spelling import find_unit
from ipi_units.units.table import UNITS


def default_outputs(output_spec: Spec) -> list[Part]:
    """Return the outputs of an input that has no <output>."""
    parts = []
    for output in DEFAULT_OUTPUTS:
        # The empty name stands for the element's text.
        own_values: dict[str, Value] = {"filename": str(output.filename), "stride": output.stride}
        if output.kind == "properties":
            own_values[""] = list(output.entries)
        elif output.kind == "trajectory":
            own_values[""] = output.entries[0]

        part = Part(output.kind)
        for name, spec in output_spec.child(output.kind).attributes.items():
            if name not in ("units", "shape", "mode"):
                part.settings[name] = Setting(
                    spec.default, is_default=True, is_left_to_default=True
                )
        for name, value in own_values.items():
            part.settings[name] = Setting(value, is_left_to_default=True)
        parts.append(part)
    return parts


def output_setting(element: Element, simulation: Simulation) -> Setting:
    """Return what an output writes: a list of properties, or the quantity of a trajectory."""
    dimensions = simulation.context.release.outputs[element.tag]
    entries = [_plain_entry(text, dimensions) for text, _ in entries_of(element)]
    if element.tag == "trajectory":
        return Setting(entries[0])
    if not any(REFERENCE_FILE.search(entry) for entry in entries):
        return Setting(entries)

    def digest_for_name(match: re.Match[str]) -> str:
        text_before_name, name = match.groups()
        return text_before_name + (digest_of(name, simulation) or name)

    content = tuple(REFERENCE_FILE.sub(digest_for_name, entry) for entry in entries)
    return Setting(entries, content=content)


def unit_in_braces(text: str, dimension: str | None) -> str:
    """Return a unit in one spelling, as in `{angstrom}`. The atomic unit is the empty string."""
    if dimension is None or dimension not in UNITS or text in ("", "automatic"):
        return ""
    with suppress(IpiUnitsError):
        unit = find_unit(text, dimension)
        if unit.ipi == 1:
            return ""
        text = unit.ipi_name or unit.name
    return "{" + text + "}"


def _plain_entry(text: str, dimensions: dict[str, str | None]) -> str:
    """Return one output as `name{unit}(arguments)`, without blanks."""
    written_name = output_name(text)
    names_by_lower_case = {name.lower(): name for name in dimensions}
    name = names_by_lower_case.get(written_name.lower(), written_name)

    unit = ""
    braces = UNIT_IN_BRACES.search(text)
    if braces:
        unit = unit_in_braces(braces["unit"].strip(), dimensions.get(name))
    after_name = text.strip().removeprefix(written_name)
    arguments = "".join(UNIT_IN_BRACES.sub("", after_name).split())
    if arguments == "()":
        arguments = ""
    return name + unit + arguments
