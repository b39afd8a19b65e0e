"""The cell record and the unit tags of a comment line: what they say, and what i-PI sees of them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError, UnitMismatchError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import nearest, quoted
from ipi_units.formats.raw import CellForm, Tag
from ipi_units.frame import DIMENSION_OF, VECTORS
from ipi_units.geometry.cell import from_parameters
from ipi_units.units.numbers import NUMBER, respell, why_not_a_number
from ipi_units.units.spelling import meanings

CELL = "cell"
WRITTEN_BY_IPI = re.compile(r"Step: +\d+ +Bead: +\d+ ")
NUMBERS_IN_RECORD = {"abcABC": 6, "H": 9, "GENH": 9}
_FORMS = {form.lower(): form for form in NUMBERS_IN_RECORD}
# ASE writes back each word of a comment that it has read as a key that is true.
_RECORD = re.compile(
    r"CELL\s{0,9}[(\[{]\s{0,9}(abcABC|H|GENH)\s{0,9}[)\]}](?!:?=T\b)\s{0,9}[:=]?", re.IGNORECASE
)
_RECORD_NUMBER = re.compile(rf"(?:,(?=\s))?\s*({NUMBER})(?![\d.]|,\d)")
_TAG = re.compile(
    r"(?<![A-Za-z_])([A-Za-z_]{1,60}) ?(?:\{([^{}]{0,60})\}|\(([^()]{1,30})\)|\[([^\[\]]{1,30})\])"
)
_TAG_THROUGH_ASE = re.compile(rf"(?<!\S)({'|'.join(DIMENSION_OF)})([a-z_/]{{1,30}})=T\b")
_ANNOUNCED = re.compile(
    rf"(?<!\S)Traj:\s+({'|'.join(DIMENSION_OF)})(?=\s+Step:|\s*$)", re.MULTILINE
)
# i-PI's tools leave the quantity's name out of the first of the two tags that they write.
_KEYLESS_TAG = re.compile(r"""(?<![^\s"])(\{([^{}\s]{1,60})\})(\s+cell\{)?""")
_QUANTITY_OF_DIMENSION = VECTORS | {"energy": "kinetic_cv"}
_TITLES_OF_TOOLS = {
    "# Centroid-virial kinetic energy estimator [a.u.] - diagonal terms": "kinetic_cv",
    "# Centroid-virial kinetic energy estimator [a.u.] - off-diag terms": "kinetic_od",
    "# TAG eigenvalues e1 e2 e3 with lag": "kinetic_cv",
}
_QUOTED = re.compile(r"""(?<!\bipi_comment=)(?<![^\s=])(?:"(?:[^"\\]|\\.)*"|'[^']*'(?!\S))""")
_TAG_ALIASES = {
    "positions": ("position", "pos", "coordinates", "coords", "unit", "units"),
    "velocities": ("velocity", "vel"),
    "momenta": ("momentum",),
    "forces": ("force",),
    CELL: ("cells", "box", "lattice"),
}
_NAMES = (*DIMENSION_OF, CELL)
_NAME_OF_TAG = {name.lower(): name for name in _NAMES} | {
    alias: name for name, aliases in _TAG_ALIASES.items() for alias in aliases
}


class CellRecord(NamedTuple):
    form: CellForm
    words: list[str]
    """The numbers, spelt so that `float` takes them."""
    start: int
    numbers_start: int
    end: int


def find_cell_record(comment: str, place: Place) -> CellRecord | None:
    matches = list(_RECORD.finditer(comment))
    if not matches:
        return None
    # Of several records, i-PI prefers them in this order.
    match = min(matches, key=lambda each: list(_FORMS).index(each[1].lower()))
    form, end, words = _FORMS[match[1].lower()], match.end(), list[str]()
    for _ in range(NUMBERS_IN_RECORD[form]):
        if not (number := _RECORD_NUMBER.match(comment, end)):
            following = (comment[end:].split() or ["the end of the line"])[0]
            raise IpiUnitsError(
                f"a CELL({form}) record needs {NUMBERS_IN_RECORD[form]} numbers; "
                f"after {len(words)} comes {quoted(following)}",
                Place(place.path, place.line, match.start() + 1, end - match.start()),
                Rule.MALFORMED_STRUCTURE,
                help=why_not_a_number(following),
            )
        words.append(respell(number[1]) or number[1])
        end = number.end()
    return CellRecord(cast(CellForm, form), words, match.start(), match.end(), end)


def cells_of(form: CellForm, numbers: Floats) -> Floats:
    """From one record's numbers a row to matrices with lattice vectors in columns."""
    if form == "abcABC":
        return from_parameters(numbers)
    matrices = numbers.reshape(-1, 3, 3)
    return matrices if form == "H" else np.ascontiguousarray(matrices.swapaxes(1, 2))


def has_record(comment: str) -> bool:
    return bool(_RECORD.search(without_quotes(comment)))


def without_records(comment: str) -> str:
    return _RECORD.sub(lambda match: " " * len(match[0]), comment)


def without_quotes(comment: str) -> str:
    """With blanks for what is quoted, but for the key under which i-PI puts its tags."""
    return (
        _QUOTED.sub(lambda match: " " * len(match[0]), comment)
        if '"' in comment or "'" in comment
        else comment
    )


def _marks_in(comment: str, place: Place, ipi_reads_it: bool) -> Iterator[tuple[Tag, bool]]:
    """Whatever names a quantity and a unit, and whether that is unmistakably a tag."""
    unquoted = without_quotes(comment)
    for match in _TAG.finditer(comment):
        unit = next(group for group in match.groups()[1:] if group is not None).strip()
        braced, joined = match[2] is not None, comment[match.end(1)] != " "
        if unit.lower() in _FORMS or not (braced or meanings(unit)):
            continue
        # i-PI takes any word that ends in a name of its own.
        ending = next(
            (
                known
                for known in (match[1], *_NAMES)
                if known in _NAMES and match[1].endswith(known)
            ),
            None,
        )
        is_exact = bool(braced and joined and ending)
        if unquoted[match.start()] == " " and not (is_exact and ipi_reads_it):
            continue
        word = re.sub(r"_?units?$", "", match[1].lower()) or "units"
        name = _NAME_OF_TAG.get(word)
        if name is None and braced:
            name = ending or (nearest(word, _NAMES, 0.8) if meanings(unit) else None)
        if name:
            where = Place(place.path, place.line, match.start() + 1, len(match[0]))
            yield (
                Tag(name, unit, match[0], where, is_exact),
                braced or (joined and match[1] in _NAMES),
            )
    for match in _TAG_THROUGH_ASE.finditer(unquoted) if "=T" in unquoted else ():
        if meanings(match[2]):
            where = Place(place.path, place.line, match.start() + 1, len(match[0]))
            yield Tag(match[1], match[2], match[0], where, False), False


def find_tags(
    comment: str, place: Place, ipi_reads_it: bool = True
) -> tuple[dict[str, Tag], list[Tag]]:
    """The tags by name, of which two for one thing must agree, and the hints in free text."""
    tags: dict[str, Tag] = {}
    marks = sorted(
        _marks_in(comment, place, ipi_reads_it),
        key=lambda mark: (not mark[0].is_exact, mark[0].place),
    )
    for tag in (tag for tag, is_tag in marks if is_tag):
        first = tags.setdefault(tag.name, tag)
        if (
            tag.text.endswith("}")
            and first.unit != tag.unit
            and not _same_unit(first.unit, tag.unit)
        ):
            raise UnitMismatchError(
                f"the {tag.name}", (first.unit, tag.unit), (first.place, tag.place)
            )
    hints = [tag for tag, is_tag in marks if not is_tag and tag.name not in tags]
    if tags.keys() <= {CELL}:
        taken = [tag.place for tag, _ in marks]
        for tag, is_tag in _keyless_marks(comment, place, taken):
            if is_tag:
                return tags | {tag.name: tag}, hints
            hints.append(tag)
    return tags, hints


def _keyless_marks(comment: str, place: Place, taken: list[Place]) -> Iterator[tuple[Tag, bool]]:
    """Yield each unit that stands alone in braces, and whether it stands where i-PI's tools put it.

    Elsewhere it may be meant for the cell, and so is only a hint. `taken` are the places of
    other marks.
    """
    for match in _KEYLESS_TAG.finditer(without_quotes(comment)):
        where = Place(place.path, place.line, match.start() + 1, len(match[1]))
        if any(other.column <= where.column < other.column + other.length for other in taken):
            continue
        dimensions = {unit.dimension for unit in meanings(match[2])}
        names = [
            name for dimension, name in _QUANTITY_OF_DIMENSION.items() if dimension in dimensions
        ]
        if names:
            yield Tag(names[0], match[2], match[1], where, is_exact=False), match[3] is not None


def announced_quantity(comment: str) -> str | None:
    """Return the quantity that a line names without a tag.

    Some of i-PI's tools say it in words. Older releases write `Traj: velocities`, with no braces
    where no unit was asked for.
    """
    for title, quantity in _TITLES_OF_TOOLS.items():
        if comment.startswith(title):
            return quantity
    match = _ANNOUNCED.search(comment) if "Traj:" in comment else None
    return match[1] if match else None


def defused(remark: str) -> str:
    """A remark for another comment line, where nothing in it may be taken for a tag or a cell."""
    if "{" not in remark and "(" not in remark and "[" not in remark:
        return remark
    remark = _RECORD.sub(lambda match: f"CELL-{match[1]} ", remark)
    return _TAG.sub(
        lambda match: (
            re.sub(r" ?[{(\[](.*).$", r" (\1)", match[0]) if _is_tag(match[0]) else match[0]
        ),
        remark,
    )


def _is_tag(text: str) -> bool:
    return any(is_tag for _, is_tag in _marks_in(text, Place(""), True))


def _same_unit(one: str, other: str) -> bool:
    return any(
        a.dimension == b.dimension and a.matches(b) for a in meanings(one) for b in meanings(other)
    )


def remarks(comments: str, record: re.Pattern[str] | None, tags: dict[str, Tag]) -> list[str]:
    """What each of some lines says besides its cell and its units."""
    for tag in tags.values():
        comments = comments.replace(tag.text, "")
    if record:
        comments = record.sub("", comments)
    if "Traj:" in comments:
        comments = _ANNOUNCED.sub("", comments)
    return [
        " ".join(line.lstrip("# \t").removeprefix("Traj:").split())
        for line in comments.split("\n")[:-1]
    ]
