"""Turn an input into the tree of the settings that are in force, with i-PI's defaults filled in."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ipi_units.inputs.comparison import equivalents, named_files
from ipi_units.inputs.comparison.outputs import default_outputs, output_setting
from ipi_units.inputs.comparison.settings import Part, Setting, Value, are_same
from ipi_units.inputs.comparison.starting_state import settings_of_start
from ipi_units.inputs.grammar.special_fields import (
    TAGS_WITH_A_WRONG_DIMENSION,
    TEMPERATURES_AS_ENERGY,
    WALL_CLOCK_TAGS,
)
from ipi_units.inputs.grammar.specs import Spec, is_used
from ipi_units.inputs.quantities.unset_marks import is_unset_mark
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.scalars import parse_number
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.table import WALL_TIME

# These say how a value is written, and are no part of its meaning.
_ATTRIBUTES_OF_FORM = ("units", "shape")
# These are compared through the state that they make together.
_TAGS_OF_THE_START = ("initialize", "beads", "cell")
# i-PI's grammar has no default for these modes, but this is what it runs without the element.
_MODE_WHEN_ABSENT = {"motion": "dummy", "smotion": "dummy", "thermostat": ""}
_USUAL_FLOAT_FORMAT = "%16.8e"


def meaning_of(simulation: Simulation) -> Part:
    """Return the settings that are in force in an input or a checkpoint."""
    root = simulation.root
    if root.tag == "initialize":  # The document is a fragment of an input.
        return Part(root.tag, settings=settings_of_start(simulation.starts[0], temperature=None))
    part = _part(root.tag, root.spec, root, simulation)
    float_format = root.attributes.get("floatformat", _USUAL_FLOAT_FORMAT)
    if simulation.is_checkpoint and float_format != _USUAL_FLOAT_FORMAT:
        _mark_as_rounded(part, float_format)
    return part


def _part(tag: str, spec: Spec, element: Element | None, simulation: Simulation) -> Part:
    """Return the part for an element. If the input leaves it out, all its settings are defaults."""
    part = Part(tag, settings=_attributes(tag, spec, element))
    if element and spec.type:
        _add_own_value(part, element, simulation)
    _add_fields(part, spec, element, simulation)
    if element:
        for child in _repeated_children(element):
            part.repeated_parts.append(_part(child.tag, child.spec, child, simulation))
    elif tag == "output":
        part.repeated_parts = default_outputs(spec)

    if element and element in simulation.start_of:
        temperature = part.parts["ensemble"].settings["temperature"]
        start = simulation.start_of[element]
        part.settings |= settings_of_start(start, temperature=temperature)
    equivalents.settle(part)
    return part


def _attributes(tag: str, spec: Spec, element: Element | None) -> dict[str, Setting]:
    settings = {}
    for name, attribute_spec in spec.attributes.items():
        is_form_of_array = name == "mode" and spec.is_array
        if name in _ATTRIBUTES_OF_FORM or is_form_of_array:
            continue
        default = attribute_spec.default
        if name == "mode" and default is None:
            default = _MODE_WHEN_ABSENT.get(tag)
        if element is None or element.node.get(name) is None:
            settings[name] = Setting(default, is_default=True, is_left_to_default=True)
        else:
            value = element.attributes.get(name)
            settings[name] = Setting(value, is_default=value == default)
    return settings


def _add_own_value(part: Part, element: Element, simulation: Simulation) -> None:
    """Add the text of an element that is a part, such as an output, under the empty name."""
    if element.spec.role in ("properties", "trajectory"):
        part.settings[""] = output_setting(element, simulation)
    elif element.spec.role != "checkpoint":
        spec = element.spec
        part.settings[""] = _field(element.tag, spec, element, simulation, if_absent=spec.default)


def _add_fields(part: Part, spec: Spec, element: Element | None, simulation: Simulation) -> None:
    mode = part.value("mode")
    if not isinstance(mode, str):
        mode = None
    for tag in spec.fields:
        child_spec = spec.child(tag)
        if part.tag == "system" and tag in _TAGS_OF_THE_START:
            continue
        if not is_used(tag, child_spec, parent=part.tag, mode=mode):
            continue
        child = element.find(tag) if element else None
        if child and not child.used:
            child = None

        if child_spec.type is None:
            part.parts[tag] = _part(tag, child_spec, child, simulation)
        elif child_spec.type == "dict":
            part.parts[tag] = _parameters(tag, child, simulation)
        elif child_spec.role == "file":
            part.settings[tag] = named_files.structure_setting(child, simulation)
        else:
            default = child_spec.default_value(is_parent_written=element is not None)
            part.settings[tag] = _field(tag, child_spec, child, simulation, if_absent=default)
            for name, setting in _attributes(tag, child_spec, child).items():
                part.settings[f"{tag}/{name}"] = setting


def _repeated_children(element: Element) -> list[Element]:
    """Return the children that may be repeated. A template stands for the systems that it makes."""
    children = []
    for child in element.children:
        if child.tag == "system_template":
            children += child.in_use("system")
        elif child.used and child.tag in element.spec.repeatable:
            children.append(child)
    return children


def _field(
    tag: str, spec: Spec, element: Element | None, simulation: Simulation, *, if_absent: Value
) -> Setting:
    """Return the setting of a field that holds a value, or of its default."""
    dimension = _dimension(tag, spec)
    default_value = _typed(if_absent, spec, dimension)
    default = Setting(default_value, dimension, is_default=True, is_left_to_default=True)
    measure = simulation.measures.get(element) if element else None

    setting = default
    if element and not (measure and is_unset_mark(measure)):
        value = measure.value if measure else element.value
        setting = Setting(_typed(value, spec, dimension), dimension)
        setting = replace(setting, is_default=are_same(setting, default))
    if setting.is_default and _means_not_set(default, spec):
        return replace(setting, value=None)
    return named_files.with_content(tag, setting, simulation)


def _means_not_set(default: Setting, spec: Spec) -> bool:
    """Return whether a default is only i-PI's mark for "not set": -1, or a cell of zeros."""
    if not isinstance(default.value, np.ndarray) or default.dimension is None:
        return False
    return spec.role == "cell" or bool(default.value.size > 0 and (default.value == -1).all())


def _dimension(tag: str, spec: Spec) -> str | None:
    if tag in WALL_CLOCK_TAGS:
        return WALL_TIME
    if tag in TAGS_WITH_A_WRONG_DIMENSION:
        return None
    if tag in TEMPERATURES_AS_ENERGY:
        return "temperature"
    return spec.dimension


def _typed(value: Value, spec: Spec, dimension: str | None) -> Value:
    """Return a value in one form, wherever it comes from. A quantity is a flat array."""
    if value is None:
        return None
    if spec.type == "float":
        numbers = np.ravel(np.array(value, dtype=float))
        if spec.is_array or dimension:
            return numbers
        return float(numbers[0])
    if spec.is_array and spec.type == "int":
        return np.ravel(np.array(value, dtype=np.int64))
    if spec.is_array:
        return [str(item) for item in np.ravel(np.array(value)).tolist()]
    return value


def _parameters(tag: str, element: Element | None, simulation: Simulation) -> Part:
    """Return a dictionary such as <parameters> as a part, with a setting for each key."""
    part = Part(tag)
    if element is None:
        return part
    for key, text in element.value.items():
        number = parse_number("float", text)
        if number is None:
            part.settings[key] = named_files.parameter_setting(text, simulation)
        else:
            part.settings[key] = Setting(number.value)
    return part


def _mark_as_rounded(part: Part, float_format: str) -> None:
    for name, setting in part.settings.items():
        part.settings[name] = replace(setting, float_format=float_format)
    for child in [*part.parts.values(), *part.repeated_parts]:
        _mark_as_rounded(child, float_format)
