"""All the values that i-PI's own parser reads in an input, defaults included."""

import numpy as np
from ipi.inputs.simulation import InputSimulation
from ipi.inputs.system import InputSystem
from ipi.utils.inputvalue import InputValue
from ipi.utils.io.inputs.io_json import json_parse_string
from ipi.utils.io.inputs.io_xml import read_array, xml_parse_string
from ipi.utils.units import unit_to_internal

_DIMENSION_OF_STEP = {"cell": "length", "masses": "mass"}
_INLINE_MODES = ("thermal", "manual", "abc", "abcABC")
_LABELS = ("labels", "gle")


def values_in(text):
    """Return each value by its path. Numbers are lists, in atomic units.

    The second of several elements with one tag has [2] in its path. A template is expanded.
    """
    parse = json_parse_string if text.lstrip().startswith("{") else xml_parse_string
    simulation = InputSimulation()
    simulation.parse(parse(text).fields[0][1])
    return dict(_values(simulation, "/simulation"))


def differing_paths(first, second):
    return sorted(
        path for path in first.keys() | second.keys() if not same(first.get(path), second.get(path))
    )


def same(first, second):
    if _is_numbers(first) and _is_numbers(second) and len(first) == len(second):
        return np.allclose(first, second, rtol=1e-8, atol=0, equal_nan=True)
    return first == second


def _is_numbers(value):
    return isinstance(value, list) and all(isinstance(item, int | float) for item in value)


def _values(element, path):
    is_valued = isinstance(element, InputValue)
    if is_valued:
        yield path, _value_of(element, path)
    for name in element.attribs:
        if not (is_valued and name in ("units", "shape", "mode")):
            yield f"{path}/{name}", _plain(getattr(getattr(element, name), "value", None))

    counts = {}
    for tag, child in _children(element):
        counts[tag] = counts.get(tag, 0) + 1
        index = f"[{counts[tag]}]" if counts[tag] > 1 else ""
        yield from _values(child, f"{path}/{tag}{index}")


def _children(element):
    for tag in element.instancefields:
        child = getattr(element, tag)
        if tag == "prng" and not child._explicit:
            child.seed.value, child.state.value = -1, ""  # The default depends on the time of day.
        yield tag, child
    for tag, child in element.extra:
        if tag != "system_template":
            yield tag, child
            continue
        for _, instance in child.extra:
            text = child.template.value
            for label, value in sorted(zip(child.labels.value, instance.value), reverse=True):  # noqa: B905
                text = text.replace(label, value)
            system = InputSystem()
            system.parse(xml_parse_string(text).fields[0][1])
            yield "system", system


def _value_of(element, path):
    value = element.value
    units = element.units.value if "units" in element.attribs else "atomic_unit"
    parent, tag = [word.partition("[")[0] for word in path.split("/")[-2:]]
    if parent == "initialize" and element.mode.value in _INLINE_MODES and tag not in _LABELS:
        value = read_array(float, value if "[" in value else f"[{value}]")
        dimension = _DIMENSION_OF_STEP.get(tag)
        if element.mode.value == "thermal":
            dimension = "temperature"
        # i-PI applies no unit to positions, velocities and momenta that are written out.
        return _plain(value * unit_to_internal(dimension, units, 1.0) if dimension else value)
    if element._dimension != "undefined" and value is not None:
        value = value * unit_to_internal(element._dimension, units, 1.0)
    return _plain(value)


def _plain(value):
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | float | np.ndarray | np.number):
        return np.ravel(value).tolist()
    return value
