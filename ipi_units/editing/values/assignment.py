"""Turn the user's value for a field into the text and the attributes that i-PI needs."""

from __future__ import annotations

import os
import re
from math import prod
from typing import NamedTuple

import numpy as np

from ipi_units.editing.fields import Field
from ipi_units.editing.values import quantities
from ipi_units.editing.values.literals import Literal, read_list, read_literal, starts_with_number
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.geometry.cell import from_parameters
from ipi_units.inputs.grammar.releases import Release
from ipi_units.inputs.validation.fields import in_other_case
from ipi_units.inputs.validation.ipi_quirks import UNIT_IN_BRACES, output_name
from ipi_units.inputs.validation.scalars import read_scalar
from ipi_units.units.spelling import meanings

FILE_MODES = ("xyz", "pdb", "chk", "ase", "file")
"""The modes in which the text of an element is the name of a file."""

_STEP_ROLES = ("positions", "velocities", "momenta", "masses", "labels", "initial-cell", "file")
_MODE_OF_SUFFIX = {".xyz": "xyz", ".pdb": "pdb", ".extxyz": "ase", ".chk": "chk", ".restart": "chk"}
_CELL_MODE_OF_SIZE = {3: "abc", 6: "abcABC", 9: "manual"}
_LENGTHS_IN_CELL = 3
_RIGHT_ANGLES = [90.0, 90.0, 90.0]
# i-PI needs the shape of these arrays, which is always the same.
_MATRIX_TAGS = ("cell", "h0", "stress")
_NUMBERS_IN_MATRIX = 9
# The end of a file's name, such as .xyz.
_SUFFIX = re.compile(r"\.[A-Za-z]{2,}\Z")
_ONE_DICTIONARY = re.compile(r"\{[^{}]*\}")


class Assignment(NamedTuple):
    """What is to be written in the element of a field.

    A text of None stays as it is. An attribute that is set to None is removed.
    """

    field: Field
    text: str | None
    attributes: dict[str, str | None]


def assignment_for(field: Field, text: str, release: Release) -> Assignment:
    """Return what gives a field this value. Raise an error if the value does not fit."""
    spec = field.spec
    if field.attribute:
        return Assignment(field, None, {field.attribute: _attribute_value(field, text)})
    if spec.role in _STEP_ROLES:
        return _initial_step(field, text, release)
    if spec.is_array:
        return _array(field, text, release)
    if spec.type == "float":
        literal = _one_number(text, "float")
        return _numbers(field, literal, release, mode=None)
    if spec.role == "trajectory":
        return Assignment(field, _with_unit_of_ipi(text, field.tag, release), {})
    return Assignment(field, _single_value(field, text), {})


def _attribute_value(field: Field, text: str) -> str:
    if "\n" in text or "\t" in text:
        raise CallError("an attribute cannot hold a line end or a tab")
    dimension = _dimension_named_by(field)
    if dimension:
        return quantities.name_for_ipi(text, dimension)
    return _single_value(field, text)


def _dimension_named_by(field: Field) -> str | None:
    """Return the dimension of the unit in an attribute, if the attribute is for a unit."""
    if field.attribute == "cell_units":
        return "length"
    if field.attribute != "units":
        return None
    if field.element_spec.role == "file":
        return "length"
    mode = field.written_attribute("mode")
    dimension = quantities.dimension_of(field.without_attribute(), mode, unit_text="")
    return dimension.name if dimension else None


def _single_value(field: Field, text: str) -> str:
    """Return a value that has no unit and is no array, in the spelling that i-PI reads."""
    spec = field.spec
    if spec.type in ("int", "float"):
        literal = _one_number(text, spec.type)
        _refuse_unit(literal)
        return literal.words[0]
    if spec.options is not None:
        return _option(text, spec.options)

    kind = spec.type or "str"
    value = read_scalar(kind, text, place=Place(""), fix_with=lambda _: None, report=Report())
    if kind == "bool":
        return text.lower()
    if kind == "tuple":
        return _shape_text(value)
    if kind == "dict" and not _ONE_DICTIONARY.fullmatch(text):
        raise CallError(f"expected one pair of braces with nothing outside, found {quoted(text)}")
    return text


def _option(text: str, options: list[str]) -> str:
    if text in options:
        return text
    option = in_other_case(text, options)
    if option is None:
        raise CallError(f"there is no option {quoted(text)}", help=did_you_mean(text, options))
    return option


def _one_number(text: str, kind: str) -> Literal:
    literal = read_literal(text, kind)
    if literal.has_brackets or len(literal.words) != 1:
        raise CallError(f"expected one number, found {quoted(text)}")
    return literal


def _refuse_unit(literal: Literal) -> None:
    if literal.unit_text:
        raise CallError(
            f"this field takes no unit, and {quoted(literal.unit_text)} follows its value",
            help="write the value alone",
        )


def _numbers(field: Field, literal: Literal, release: Release, *, mode: str | None) -> Assignment:
    """Write one number or an array, with the attribute `units` that belongs to it."""
    dimension = quantities.dimension_of(field, mode, literal.unit_text)
    words = literal.words
    units = None
    if dimension is None:
        _refuse_unit(literal)
    else:
        # The angles of a cell are always in degrees.
        with_unit_count = _LENGTHS_IN_CELL if mode == "abcABC" else len(words)
        numbers = quantities.with_unit(field, dimension, words[:with_unit_count], literal.unit_text)
        numbers = quantities.for_release(numbers, dimension, release)
        words = numbers.words + words[with_unit_count:]
        units = quantities.units_attribute(field, dimension, numbers.unit)
        if not literal.unit_text and dimension.needs_unit:
            units = _units_for_zero(field, dimension)

    is_array = field.spec.is_array or literal.has_brackets or len(words) != 1
    text = _list_text(words) if is_array else words[0]
    return Assignment(field, text, {"units": units})


def _units_for_zero(field: Field, dimension: quantities.Dimension) -> str | None:
    """Zero is the same in every unit, so the one that is written can stay."""
    if dimension.ipi_applies_unit:
        return field.written_attribute("units")
    return None


def _list_text(words: list[str]) -> str:
    return f"[{', '.join(words)}]"


def _shape_text(shape: tuple[int, ...]) -> str:
    return f"({', '.join(str(size) for size in shape)})"


def _array(field: Field, text: str, release: Release) -> Assignment:
    kind = field.spec.type or "str"
    is_in_a_file = field.written_attribute("mode") == "file"
    if is_in_a_file and _is_name_of_a_file(text):
        return Assignment(field, text, {})

    if kind == "str":
        words = read_list(text)
        if field.spec.role == "properties":
            words = [_with_unit_of_ipi(word, field.tag, release) for word in words]
        assignment = Assignment(field, _list_text(words), {})
        shape = _new_shape(field, len(words), written_shape=None)
    else:
        literal = read_literal(text, kind)
        if field.spec.role == "cell":
            literal = _as_matrix(literal)
        assignment = _numbers(field, literal, release, mode=None)
        shape = _new_shape(field, len(literal.words), written_shape=literal.shape)
    if shape:
        assignment.attributes["shape"] = _shape_text(shape)
    mode = field.written_attribute("mode") or field.spec.attributes["mode"].default
    if mode != "manual":
        assignment.attributes["mode"] = "manual"
    return assignment


def _as_matrix(cell: Literal) -> Literal:
    """Return the nine numbers of a cell that is written as lengths, or as lengths and angles."""
    numbers = [float(word) for word in cell.words]
    mode = _CELL_MODE_OF_SIZE.get(len(numbers))
    if cell.shape or mode not in ("abc", "abcABC"):
        return cell
    if mode == "abc":
        numbers += _RIGHT_ANGLES
    matrix = from_parameters(np.array(numbers))
    if not np.isfinite(matrix).all():
        raise CallError("no cell has these lengths and angles", help="give the angles in degrees")
    return cell._replace(words=[quantities.spelt(number) for number in matrix.ravel().tolist()])


def _new_shape(
    field: Field, size: int, *, written_shape: tuple[int, ...] | None
) -> tuple[int, ...] | None:
    """Return the shape that an array needs, or None if its attribute is to stay as it is.

    The shape of a matrix is never guessed: if it no longer fits, the check says so.
    """
    old_shape = None
    if field.element and field.written_attribute("shape") is not None:
        old_shape = field.element.attributes.get("shape")
    if written_shape:
        return None if written_shape == old_shape else written_shape
    if old_shape is not None and prod(old_shape) == size:
        return None
    if field.tag in _MATRIX_TAGS and size == _NUMBERS_IN_MATRIX:
        return (3, 3)
    if old_shape is not None and (len(old_shape) <= 1 or size == 0):
        return (size,)
    return None


def _with_unit_of_ipi(output: str, tag: str, release: Release) -> str:
    """Write an output such as `potential{eV}` with i-PI's name of the unit."""
    dimension = release.outputs[tag].get(output_name(output))
    if not dimension:
        return output

    def in_braces(match: re.Match[str]) -> str:
        return "{" + quantities.name_for_ipi(match["unit"], dimension) + "}"

    return UNIT_IN_BRACES.sub(in_braces, output)


def _is_name_of_a_file(text: str) -> bool:
    """Return whether a text is a name such as `300K.xyz`, and not numbers or a list."""
    if text.startswith("["):
        return False
    if not starts_with_number(text) or _SUFFIX.search(text):
        return True
    try:
        unit_text = read_literal(text, "float").unit_text
    except IpiUnitsError:
        return False
    # A word that a blank parts from the number is meant as a unit, even if it is misspelt.
    return bool(unit_text) and not meanings(unit_text) and " " not in text


def _initial_step(field: Field, text: str, release: Release) -> Assignment:
    """Write a child of <initialize>, whose mode says whether it holds numbers or a file's name."""
    role = field.spec.role
    is_list_of_labels = role == "labels" and "," in text
    if role == "file" or (_is_name_of_a_file(text) and not is_list_of_labels):
        return _file_step(field, text)
    if role == "labels":
        return Assignment(field, _list_text(read_list(text)), _mode_attribute(field, "manual"))

    literal = read_literal(text, "float")
    mode = _mode_for_numbers(field, literal)
    assignment = _numbers(field, literal, release, mode=mode)
    return assignment._replace(attributes=_mode_attribute(field, mode) | assignment.attributes)


def _mode_attribute(field: Field, mode: str) -> dict[str, str | None]:
    if field.element and field.element.mode == mode:
        return {}
    return {"mode": mode}


def _mode_for_numbers(field: Field, literal: Literal) -> str:
    size = len(literal.words)
    if field.spec.role == "initial-cell":
        if size not in _CELL_MODE_OF_SIZE:
            raise CallError(
                f"a cell has 3, 6 or 9 numbers, and this one has {size}",
                help="write its lengths, its lengths and angles, or its matrix",
            )
        return _CELL_MODE_OF_SIZE[size]
    is_one_number = size == 1 and not literal.has_brackets
    if is_one_number and field.spec.role in ("velocities", "momenta"):
        return "thermal"
    return "manual"


def _file_step(field: Field, name: str) -> Assignment:
    """Name a file. If the element named none before, the suffix gives the mode."""
    if not name:
        raise CallError("expected the name of a file, found nothing")
    if field.element and field.element.mode in (*FILE_MODES, None):
        return Assignment(field, name, {})

    _, suffix = os.path.splitext(name)
    mode = "chk" if os.path.basename(name) == "RESTART" else _MODE_OF_SUFFIX.get(suffix.lower())
    if mode not in (field.spec.attributes["mode"].options or []):
        raise CallError(
            f"expected numbers, or the name of a file whose format is plain, found {quoted(name)}",
            help=f"if it is a file, give its format too, as in {field.tag}/mode=pdb",
        )
    # The unit was that of the numbers which are replaced.
    return Assignment(field, name, {"mode": mode, "units": None})
