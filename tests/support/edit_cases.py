"""Edits of every field of i-PI's grammar, in inputs of many layouts.

`cases(seed)` yields one `Case` for each element and attribute. Its input names init.xyz, which
`support.inputs.xyz` writes. The values have the right type and dimension, but need not make sense,
so `ipi_units.edit` refuses some for the errors that they bring. `edited_text` makes them all.
"""

import json
import random
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

from ipi.utils.units import unit_to_internal

from ipi_units.editing.editor import open_draft
from ipi_units.editing.requests import Request, carry_out
from ipi_units.inputs.grammar.releases import release_named
from ipi_units.inputs.grammar.specs import branch_of

GRAMMAR = release_named(None).root
# For each dimension: a unit as a user may spell it, a unit of i-PI, and how many of those it is.
SPELLINGS = {
    "temperature": [("K", "kelvin", 1), ("mK", "kelvin", 1e-3), ("Kelvin", "kelvin", 1)],
    "time": [("fs", "femtosecond", 1), ("ps", "picosecond", 1), ("a.u.", "atomic_unit", 1)],
    "length": [("Å", "angstrom", 1), ("nm", "angstrom", 10), ("bohr", "atomic_unit", 1)],
    "energy": [("meV", "electronvolt", 1e-3), ("kJ/mol", "j/mol", 1e3), ("Ry", "atomic_unit", 0.5)],
    "pressure": [("GPa", "pascal", 1e9), ("atm", "atmosphere", 1), ("kbar", "bar", 1e3)],
    "inverse-pressure": [("1/GPa", "1/pascal", 1e-9), ("1/bar", "1/bar", 1)],
    "frequency": [("cm-1", "inversecm", 1), ("THz", "hertz", 1e12)],
    "force": [("eV/Å", "ev/ang", 1), ("hartree/bohr", "atomic_unit", 1)],
    "mass": [("amu", "dalton", 1)],
    "velocity": [("m/s", "m/s", 1)],
    "electric-field": [("V/Å", "v/ang", 1)],
}
_ATOMIC = [("atomic_unit", "atomic_unit", 1)]
_CLOCK = [("s", 1), ("min", 60), ("h", 3600)]
_CLOCK_TAGS = ("total_time", "latency", "timeout")
_PURE_NUMBERS = ("mts_weights", "charge_array")
_DIMENSION_OF_STEP = {"positions": "length", "masses": "mass", "initial-cell": "length"}
_WORDS = ["plain", "two words", "a'b", 'a"b', "<c>&amp;", "]]>", "ångström", "back\\slash"]
# These are tested by themselves, as their effect is on the text of their element.
_ATTRIBUTES_LEFT_OUT = ("units", "shape")
_MARK = "\x01"


class Case(NamedTuple):
    """One edit, and what i-PI must then read."""

    text: str
    """The input, in XML or JSON."""
    name: str
    value: str
    path: str
    """The whole path of the field without indices, such as /simulation/output/prefix."""
    expected: object
    """Numbers are a list, in atomic units. Other values are of their own type."""
    span: tuple[int, int] | None
    """Where the element is in the text, or None if it is absent."""


@dataclass
class Tag:
    name: str
    attributes: dict = field(default_factory=dict)
    text: str | None = None
    children: list = field(default_factory=list)
    is_marked: bool = False

    def child(self, name):
        return next((child for child in self.children if child.name == name), None)


def edited_text(source, changes, system=None):
    """Make the changes as `ipi_units.edit` does, but do not check the result."""
    draft = open_draft(source, workdir=None, ipi_version=None)
    carry_out(draft, [Request.of(name, value) for name, value in changes.items()], system)
    return draft.text


def grammar_fields(spec=GRAMMAR, tags=()):
    """Yield the tags, the attribute or None, and the element's grammar, for each field."""
    if spec.type and spec.role not in ("template", "checkpoint"):
        yield tags, None, spec
    for name in spec.attributes:
        is_mode_of_text = name == "mode" and spec.type
        if name not in _ATTRIBUTES_LEFT_OUT and not is_mode_of_text:
            yield tags, name, spec
    for tag in spec.tags:
        if tag != "system_template":
            yield from grammar_fields(spec.child(tag), (*tags, tag))


def cases(seed, count=None):
    """Yield a case for every field of the grammar, or for `count` of them."""
    chance = random.Random(seed)
    fields = list(grammar_fields())
    for tags, attribute, spec in chance.sample(fields, count) if count else fields:
        yield _case(tags, attribute, spec, chance)


def value_for(tag, attribute, spec, chance):
    """Return a value as a user writes it, and what i-PI must read. `spec` is the element's."""
    if attribute == "cell_units":
        return "Å", "angstrom"
    if attribute:
        return _plain_value(spec.attributes[attribute], chance, words=_WORDS)
    if spec.role == "properties":
        return "step, potential{eV}", ["step", "potential{electronvolt}"]
    if spec.role == "trajectory":
        return "x_centroid{Å}", "x_centroid{angstrom}"
    if spec.role in ("velocities", "momenta"):
        return _numbers(chance, "temperature", size=None)
    if spec.role in _DIMENSION_OF_STEP:
        return _numbers(chance, _DIMENSION_OF_STEP[spec.role], size=3)
    if spec.role == "labels":
        return "[O, D, D]", "[O, D, D]"
    if spec.role in ("file", "gle"):
        return "other.xyz", "other.xyz"
    if tag in _CLOCK_TAGS:
        spelling, seconds = chance.choice(_CLOCK)
        return f"2.5 {spelling}", [2.5 * seconds]
    if spec.type == "float":
        size = None
        if spec.is_array:
            size = 9 if spec.role == "cell" or tag == "stress" else chance.randint(1, 4)
        return _numbers(chance, None if tag in _PURE_NUMBERS else spec.dimension, size=size)
    if spec.is_array:
        items = chance.sample(range(3) if spec.type == "int" else ["H", "O", "D"], 2)
        return ", ".join(map(str, items)), items
    return _plain_value(spec, chance, words=_WORDS)


def _plain_value(spec, chance, words):
    if spec.options:
        others = [option for option in spec.options if option and option != spec.default]
        option = chance.choice(others or spec.options)
        return option, option
    if spec.type == "bool":
        truth = not spec.default
        return chance.choice([str(truth), str(truth).lower()]), truth
    if spec.type == "int":
        number = chance.randint(11, 19) * 10
        return chance.choice([str(number), f"{number // 10}e1"]), [number]
    if spec.type == "float":
        return _numbers(chance, None, size=None)
    if spec.type == "dict":
        return "{eps: 0.002, sigma: 2.5}", {"eps": 0.002, "sigma": 2.5}
    word = chance.choice(words)
    return word, word


def _numbers(chance, dimension, size):
    numbers = [round(chance.uniform(2, 9), 3) for _ in range(size or 1)]
    if size == 9:  # An upright cell.
        numbers[3] = numbers[6] = numbers[7] = 0.0
    words = [chance.choice([repr(number), f"{number * 10:.2f}d-1"]) for number in numbers]
    text = words[0]
    if size:
        text = chance.choice([f"[{', '.join(words)}]", " ".join(words)])
    if dimension is None:
        return text, numbers
    spelling, ipi_name, multiple = chance.choice(SPELLINGS.get(dimension, _ATOMIC))
    factor = multiple * unit_to_internal(dimension, ipi_name, 1.0)
    return f"{text} {spelling}", [number * factor for number in numbers]


def _case(tags, attribute, spec, chance):
    root = _sound_input()
    element = _make_room(root, tags, chance, must_be_present=bool(attribute and spec.type))
    if element:
        element.is_marked = True
    marked = _as_json(root, chance) if chance.random() < 0.3 else _as_xml(root, chance)
    span = None
    if element:
        span = (marked.index(_MARK), marked.rindex(_MARK) - len(_MARK))

    path = "/".join(["", "simulation", *tags, *([attribute] if attribute else [])])
    value, expected = value_for(tags[-1] if tags else "", attribute, spec, chance)
    name = path if attribute or len(tags) < 2 else "/".join(tags)
    if tags and tags[0] != "system":
        name = path  # A force field may also be inside another.
    return Case(marked.replace(_MARK, ""), name, value, path, expected, span)


def _sound_input():
    dynamics = Tag(
        "dynamics",
        {"mode": "nvt"},
        children=[
            Tag("timestep", {"units": "femtosecond"}, "0.5"),
            Tag("thermostat", {"mode": "langevin"}, children=[Tag("tau", {}, "4000")]),
        ],
    )
    system = [
        Tag("initialize", {"nbeads": "1"}, children=[Tag("file", {"mode": "xyz"}, "init.xyz")]),
        Tag("forces", children=[Tag("force", {"forcefield": "lj"})]),
        Tag("ensemble", children=[Tag("temperature", {"units": "kelvin"}, "300")]),
        Tag("motion", {"mode": "dynamics"}, children=[dynamics]),
    ]
    parts = [
        Tag("output", {"prefix": "run"}, children=[Tag("properties", {}, "[step, potential]")]),
        Tag("total_steps", {}, "3"),
        Tag("fflj", {"name": "lj"}, children=[Tag("parameters", {}, "{eps: 0.0001, sigma: 1.5}")]),
        Tag("system", children=system),
    ]
    return Tag("simulation", {"verbosity": "quiet"}, children=parts)


def _make_room(root, tags, chance, must_be_present):
    """Add what the field needs around it, and by chance the field. Return its element or None."""
    specs = [GRAMMAR]
    for tag in tags:
        specs.append(specs[-1].child(tag))
    # All must be present down to the last element that is repeatable, or that needs some part.
    needed = len(tags) if must_be_present else chance.randint(0, len(tags))
    for depth, tag in enumerate(tags, start=1):
        has_required_attribute = not all(a.has_default for a in specs[depth].attributes.values())
        if tag in specs[depth - 1].repeatable or specs[depth].required or has_required_attribute:
            needed = max(needed, depth)

    element = root
    for depth, tag in enumerate(tags, start=1):
        _choose_branch(element, specs[depth - 1], tag)
        if not element.child(tag):
            if depth > needed:
                return None
            element.children.append(_least_element(tag, specs[depth]))
        element = element.child(tag)
    return element


def _choose_branch(parent, spec, tag):
    """Give a motion the mode in which it uses this child."""
    if parent.name not in ("motion", "smotion"):
        return
    for mode in spec.attributes["mode"].options:
        is_nested = mode == "multi" and tag == parent.name
        if branch_of(mode) == tag or is_nested:
            parent.attributes["mode"] = mode


def _least_element(tag, spec):
    element = Tag(tag)
    for name, attribute in spec.attributes.items():
        if not attribute.has_default:
            element.attributes[name] = "dummy" if attribute.options else f"my-{tag}"
            if attribute.options and "dummy" not in attribute.options:
                element.attributes[name] = attribute.options[0]
    element.children = [_least_element(name, spec.child(name)) for name in spec.required]
    if spec.type:
        element.text = _old_text(element, spec)
    return element


def _old_text(element, spec):
    if spec.dimension in SPELLINGS and element.name not in _PURE_NUMBERS:
        _, element.attributes["units"], _ = SPELLINGS[spec.dimension][0]
    if spec.role == "cell":
        element.attributes["shape"] = "(3, 3)"
        return "[20, 0, 0, 0, 20, 0, 0, 0, 20]"
    if spec.role == "initial-cell":
        element.attributes["mode"] = "abc"
        return "[20, 20, 20]"
    if spec.role == "trajectory":
        return "positions"
    if spec.role in ("positions", "velocities", "momenta", "masses", "labels", "file"):
        element.attributes["mode"] = "xyz"
        return "init.xyz"
    if spec.is_array:
        element.attributes["shape"] = "(1)"
        return "[1]"
    if spec.options:
        return spec.default or spec.options[0]
    texts = {"int": "1", "float": "1.25", "bool": str(spec.default), "dict": "{}"}
    return texts.get(spec.type, "old")


def _as_xml(root, chance):
    quote = chance.choice("'\"")
    padding = chance.choice(["", " "])
    line_end = chance.choice(["\n", "\r\n", ""])
    step = chance.choice(["  ", "\t", "    "]) if line_end else ""

    def written(tag, indent):
        opening = f"<{tag.name}"
        for name, value in tag.attributes.items():
            opening += f" {name}={quote}{value}{quote}"
        if tag.text is not None:
            text = f"{opening}>{padding}{_disguised(tag.text, chance)}{padding}</{tag.name}>"
        elif not tag.children and chance.random() < 0.5:
            text = f"{opening}/>"
        else:
            text = f"{opening}>{line_end}"
            for child in tag.children:
                comment = chance.choice(["", "", " <!-- <tau> 1 </tau> é -->"])
                text += f"{indent}{step}{written(child, indent + step)}{comment}{line_end}"
            text += f"{indent}</{tag.name}>"
        return f"{_MARK}{text}{_MARK}" if tag.is_marked else text

    return written(root, "") + line_end


def _disguised(text, chance):
    """Write a text plainly, or with a comment, an entity or a CDATA section in it."""
    first, rest = text[0], escape(text[1:])
    plain = first + rest
    disguises = [f"{first}<!-- 7 -->{rest}", f"&#{ord(first)};{rest}", f"<![CDATA[{text}]]>"]
    return chance.choice([plain, plain, plain, *disguises])


def _as_json(root, chance):
    line_end = chance.choice(["\n", "\r\n", ""])

    def written(tag, indent):
        members = []
        if tag.attributes:
            members.append(f'"attributes": {json.dumps(tag.attributes)}')
        value = json.dumps(tag.text)
        if tag.text and tag.text.replace(".", "").isdigit() and chance.random() < 0.5:
            value = tag.text
        if tag.text is not None:
            members.append(f'"value": {value}')
        for child in tag.children:
            child_text = written(child, indent + "  ")
            if chance.random() < 0.2 and "{" in child_text:
                child_text = f"[{child_text}]"
            members.append(f'"{child.name}": {child_text}')
        lines = [f"{line_end}{indent}  {member}" for member in members]
        text = "{" + ",".join(lines) + f"{line_end}{indent}}}"
        if tag.text is not None and not tag.attributes and chance.random() < 0.7:
            text = value
        return f"{_MARK}{text}{_MARK}" if tag.is_marked else text

    text = written(root, "")
    return chance.choice([text, f'{{"simulation": {text}}}'])
