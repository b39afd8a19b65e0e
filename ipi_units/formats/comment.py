"""Find the cell record and the unit tags in a comment line, and note which of them i-PI sees."""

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
# Of several records in one line, i-PI prefers them in this order.
NUMBERS_IN_RECORD = {"abcABC": 6, "H": 9, "GENH": 9}
_CELL_FORMS = {form.lower(): form for form in NUMBERS_IN_RECORD}

_RECORD_START = re.compile(
    r"""
    CELL \s{0,9} [(\[{] \s{0,9} (?P<form>abcABC|H|GENH) \s{0,9} [)\]}]
    (?! :?=T\b )    # ASE writes back each word of a comment that it has read as a key that is true.
    \s{0,9} [:=]?
    """,
    re.IGNORECASE | re.VERBOSE,
)
# A comma may separate two numbers, but a decimal comma does not end one.
_RECORD_NUMBER = re.compile(rf"(?:,(?=\s))?\s*({NUMBER})(?![\d.]|,\d)")
_TAG = re.compile(
    r"""
    (?<![A-Za-z_]) (?P<word>[A-Za-z_]{1,60}) [ ]?
    (?: \{ (?P<braced>[^{}]{0,60}) \}     # positions{angstrom}
      | \( ([^()]{1,30}) \)               # positions(angstrom)
      | \[ ([^\[\]]{1,30}) \]             # positions[angstrom]
    )
    """,
    re.VERBOSE,
)
_ANY_QUANTITY = "|".join(DIMENSION_OF)
# ASE turns positions{angstrom} into positionsangstrom=T.
_TAG_THROUGH_ASE = rf"(?<!\S)(?P<name>{_ANY_QUANTITY})(?P<unit>[a-z_/]{{1,30}})=T\b"
_ANNOUNCED = rf"(?m)(?<!\S)Traj:\s+({_ANY_QUANTITY})(?=\s+Step:|\s*$)"
# i-PI's tools leave the quantity's name out of their first tag: {angstrom} cell{angstrom}.
_KEYLESS_TAG = r'(?<![^\s"])(?P<tag>\{(?P<unit>[^{}\s]{1,60})\})(?P<cell>\s+cell\{)?'
_QUOTED = r"""(?x)
    (?<!\bipi_comment=)             # i-PI puts its tags under this key.
    (?<![^\s=])                     # A quote opens only at the start of a word or a value.
    (?: "(?:[^"\\]|\\.)*" | '[^']*'(?!\S) )
    """

_QUANTITY_OF_DIMENSION = VECTORS | {"energy": "kinetic_cv"}
_TITLES_OF_TOOLS = {
    "# Centroid-virial kinetic energy estimator [a.u.] - diagonal terms": "kinetic_cv",
    "# Centroid-virial kinetic energy estimator [a.u.] - off-diag terms": "kinetic_od",
    "# TAG eigenvalues e1 e2 e3 with lag": "kinetic_cv",
}
_IPI_NAMES = (*DIMENSION_OF, CELL)
_NAME_OF_TAG = {name.lower(): name for name in _IPI_NAMES} | {
    **dict.fromkeys(("position", "pos", "coordinates", "coords", "unit", "units"), "positions"),
    **dict.fromkeys(("velocity", "vel"), "velocities"),
    "momentum": "momenta",
    "force": "forces",
    **dict.fromkeys(("cells", "box", "lattice"), CELL),
}
_SIMILARITY_OF_A_TYPO = 0.8


class CellRecord(NamedTuple):
    """A record such as `CELL(abcABC): 9 9 9 90 90 90`, and where it stands in its line."""

    form: CellForm
    words: list[str]
    """The numbers, spelt so that `float` takes them."""
    start: int
    numbers_start: int
    end: int


class _Mention(NamedTuple):
    """Text that names a unit. If it is not unmistakably a tag, it is only a hint."""

    tag: Tag
    is_certain: bool


def place_of_span(line: Place, start: int, end: int) -> Place:
    """Return the place of the characters from `start` to `end` of a line, counted from 0."""
    return Place(line.path, line.line, column=start + 1, length=end - start)


def find_cell_record(comment: str, place: Place) -> CellRecord | None:
    """Return the cell record that i-PI prefers. Raise an error if it has too few numbers."""
    matches = list(_RECORD_START.finditer(comment))
    if not matches:
        return None
    match = min(matches, key=_rank_of_record)
    form = _CELL_FORMS[match["form"].lower()]

    words: list[str] = []
    end = match.end()
    while len(words) < NUMBERS_IN_RECORD[form]:
        number = _RECORD_NUMBER.match(comment, end)
        if number is None:
            later_words = comment[end:].split()
            following = later_words[0] if later_words else "the end of the line"
            raise IpiUnitsError(
                f"a CELL({form}) record needs {NUMBERS_IN_RECORD[form]} numbers; "
                f"after {len(words)} comes {quoted(following)}",
                place_of_span(place, match.start(), end),
                Rule.MALFORMED_STRUCTURE,
                help=why_not_a_number(following),
            )
        words.append(respell(number[1]) or number[1])
        end = number.end()
    return CellRecord(
        cast(CellForm, form), words, start=match.start(), numbers_start=match.end(), end=end
    )


def _rank_of_record(match: re.Match[str]) -> int:
    return list(_CELL_FORMS).index(match["form"].lower())


def cells_of(form: CellForm, numbers: Floats) -> Floats:
    """Turn each row of a record's numbers into a matrix with the lattice vectors in its columns."""
    if form == "abcABC":
        return from_parameters(numbers)
    matrices = numbers.reshape(-1, 3, 3)
    if form == "H":
        return matrices
    return np.ascontiguousarray(matrices.swapaxes(1, 2))


def has_record(comment: str) -> bool:
    """Return whether a line has a cell record outside quotes."""
    return bool(_RECORD_START.search(without_quotes(comment)))


def without_records(comment: str) -> str:
    """Replace the start of each cell record by blanks."""
    return _RECORD_START.sub(_as_blanks, comment)


def without_quotes(comment: str) -> str:
    """Replace quoted text by blanks, except under the key where i-PI puts its tags."""
    if '"' not in comment and "'" not in comment:
        return comment
    return re.sub(_QUOTED, _as_blanks, comment)


def _as_blanks(match: re.Match[str]) -> str:
    return " " * len(match[0])


def find_tags(
    comment: str, place: Place, *, ipi_reads_it: bool = True
) -> tuple[dict[str, Tag], list[Tag]]:
    """Return the tags of a line by their names, and the hints in its free text.

    Two tags for the same quantity must agree.
    """
    mentions = sorted(_mentions_in(comment, place, ipi_reads_it=ipi_reads_it), key=_exact_first)
    tags: dict[str, Tag] = {}
    for tag, is_certain in mentions:
        if is_certain:
            first = tags.setdefault(tag.name, tag)
            _require_agreement(first, tag)
    hints = [tag for tag, is_certain in mentions if not is_certain and tag.name not in tags]

    names_a_quantity = any(name != CELL for name in tags)
    if not names_a_quantity:
        taken = [mention.tag.place for mention in mentions]
        for tag, is_certain in _keyless_mentions(comment, place, taken):
            if is_certain:
                tags[tag.name] = tag
                break
            hints.append(tag)
    return tags, hints


def _exact_first(mention: _Mention) -> tuple[bool, Place]:
    return not mention.tag.is_exact, mention.tag.place


def _require_agreement(first: Tag, later: Tag) -> None:
    is_braced = later.text.endswith("}")
    if is_braced and first.unit != later.unit and not _same_unit(first.unit, later.unit):
        units = (first.unit, later.unit)
        raise UnitMismatchError(f"the {later.name}", units, (first.place, later.place))


def _same_unit(one: str, other: str) -> bool:
    for unit in meanings(one):
        for other_unit in meanings(other):
            if unit.dimension == other_unit.dimension and unit.matches(other_unit):
                return True
    return False


def _mentions_in(comment: str, place: Place, *, ipi_reads_it: bool) -> Iterator[_Mention]:
    """Yield everything in a line that names a quantity and a unit."""
    unquoted = without_quotes(comment)
    for match in _TAG.finditer(comment):
        mention = _read_mention(match, place)
        if mention is None:
            continue
        # Quoted text is a mere value, unless i-PI itself would find a tag in it.
        is_quoted = unquoted[match.start()] == " "
        if not is_quoted or (ipi_reads_it and mention.tag.is_exact):
            yield mention

    if "=T" not in unquoted:
        return
    for match in re.finditer(_TAG_THROUGH_ASE, unquoted):
        if meanings(match["unit"]):
            tag_place = place_of_span(place, match.start(), match.end())
            tag = Tag(match["name"], match["unit"], match[0], place=tag_place, is_exact=False)
            yield _Mention(tag, is_certain=False)


def _read_mention(match: re.Match[str], line: Place) -> _Mention | None:
    """Interpret a word before brackets. Return None unless they name a quantity and a unit."""
    word = match["word"]
    unit = match[match.lastindex or 0].strip()
    is_braced = match["braced"] is not None
    if unit.lower() in _CELL_FORMS:
        return None
    if not is_braced and not meanings(unit):
        return None

    ipi_name = _name_that_ipi_sees(word)
    # In "positions_unit" the ending is dropped, and "unit" alone stands for the positions.
    stem = re.sub(r"_?units?$", "", word.lower()) or "units"
    name = _NAME_OF_TAG.get(stem)
    if name is None and is_braced:
        name = ipi_name
        if name is None and meanings(unit):
            name = nearest(stem, _IPI_NAMES, _SIMILARITY_OF_A_TYPO)
    if not name:
        return None

    touches_bracket = match.string[match.end("word")] != " "
    tag = Tag(
        name,
        unit,
        text=match[0],
        place=place_of_span(line, match.start(), match.end()),
        is_exact=is_braced and touches_bracket and ipi_name is not None,
    )
    return _Mention(tag, is_certain=is_braced or (touches_bracket and word in _IPI_NAMES))


def _name_that_ipi_sees(word: str) -> str | None:
    """Return the name that i-PI finds in a word. It accepts any word that ends in a known name."""
    if word in _IPI_NAMES:
        return word
    for name in _IPI_NAMES:
        if word.endswith(name):
            return name
    return None


def _keyless_mentions(comment: str, line: Place, taken: list[Place]) -> Iterator[_Mention]:
    """Yield each unit that stands alone in braces, outside the places that are `taken`.

    It is certainly a tag where i-PI's tools put it, before the cell's tag. Elsewhere it may be
    meant for the cell, and so is only a hint.
    """
    for match in re.finditer(_KEYLESS_TAG, without_quotes(comment)):
        place = place_of_span(line, match.start("tag"), match.end("tag"))
        if any(other.column <= place.column < other.column + other.length for other in taken):
            continue
        name = _likeliest_quantity(match["unit"])
        if name is not None:
            tag = Tag(name, match["unit"], match["tag"], place=place, is_exact=False)
            yield _Mention(tag, is_certain=match["cell"] is not None)


def _likeliest_quantity(unit: str) -> str | None:
    dimensions = {meaning.dimension for meaning in meanings(unit)}
    for dimension, quantity in _QUANTITY_OF_DIMENSION.items():
        if dimension in dimensions:
            return quantity
    return None


def announced_quantity(comment: str) -> str | None:
    """Return the quantity that a line names without a tag.

    Some of i-PI's tools say it in words. Older releases write `Traj: velocities`, with no braces
    where no unit was asked for.
    """
    for title, quantity in _TITLES_OF_TOOLS.items():
        if comment.startswith(title):
            return quantity
    if "Traj:" not in comment:
        return None
    match = re.search(_ANNOUNCED, comment)
    return match[1] if match else None


def defused(remark: str) -> str:
    """Rewrite a remark so that nothing in it is taken for a tag or a cell in a new comment line."""
    if "{" not in remark and "(" not in remark and "[" not in remark:
        return remark
    remark = _RECORD_START.sub(r"CELL-\g<form> ", remark)
    return _TAG.sub(_as_free_text, remark)


def _as_free_text(match: re.Match[str]) -> str:
    """Turn a tag such as `positions{nm}` into `positions (nm)`, and leave other text alone."""
    text = match[0]
    mentions = _mentions_in(text, Place(""), ipi_reads_it=True)
    if any(mention.is_certain for mention in mentions):
        return re.sub(r" ?[{(\[](.*).$", r" (\1)", text)
    return text


def remarks(comments: str, record: str | None, tags: dict[str, Tag]) -> list[str]:
    """Return what each line of `comments` says besides its tags and the pattern `record`."""
    for tag in tags.values():
        comments = comments.replace(tag.text, "")
    if record is not None:
        comments = re.sub(record, "", comments)
    if "Traj:" in comments:
        comments = re.sub(_ANNOUNCED, "", comments)
    free_texts = []
    for line in comments.split("\n")[:-1]:
        words = line.lstrip("# \t").removeprefix("Traj:").split()
        free_texts.append(" ".join(words))
    return free_texts
