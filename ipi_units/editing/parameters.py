"""Change one key of a dictionary, such as `eps` in the <parameters> of a force field."""

from __future__ import annotations

import re
from typing import NamedTuple

from ipi_units.editing.draft import Draft
from ipi_units.editing.fields import Field, field_of, fields_named, parse_name
from ipi_units.editing.names import choose_fields, only_one
from ipi_units.editing.values.literals import as_text
from ipi_units.editing.values.quantities import spelt
from ipi_units.findings.errors import CallError
from ipi_units.findings.wording import quoted
from ipi_units.inputs.validation.scalars import parse_number
from ipi_units.units.numbers import NUMBER
from ipi_units.units.spelling import meanings

_ENDS_A_KEY = re.compile(r"[:,{}]")
_ENDS_A_VALUE = re.compile(r"[,{}]")
_NUMBER_AND_WORD = re.compile(rf"{NUMBER}\s*(?P<word>\S+)")
# One pair between two commas. The blanks around its parts are kept.
_PAIR = re.compile(r"(?P<before>\s*(?P<key>[^:]*?)\s*:\s*)(?P<value>.*?)(?P<after>\s*)", re.DOTALL)


class Key(NamedTuple):
    """A key that a dictionary has, or could have."""

    field: Field
    word: str

    @property
    def title(self) -> str:
        return f"{self.field.title}/{self.word}"

    @property
    def value(self) -> str | None:
        return _pairs_in(self.field).get(self.word)


def key_named(draft: Draft, text: str) -> Key | None:
    """Return the key that a name such as `parameters/eps` or `eps` means, if it means one."""
    name = parse_name(text)
    if name is None or name.parts[-1].choice or name.parts[-1].is_attribute:
        return None
    root = draft.file.root
    word = name.parts[-1].word
    if _ENDS_A_KEY.search(word):
        return None

    if len(name.parts) > 1:
        parent_name = name._replace(parts=name.parts[:-1])
        parents = fields_named(root, parent_name)
        if not parents or any(parent.spec.type != "dict" for parent in parents):
            return None
        parent_text, _, _ = text.rpartition("/")
        with_key = [parent for parent in parents if word in _pairs_in(parent)]
        parents = with_key or choose_fields(draft, parent_text, None, needs_value=True)
        return Key(only_one(draft, name, parents, ending=f"/{word}"), word)

    with_key = []
    for element in root.walk():
        if element.used and isinstance(element.value, dict) and word in element.value:
            with_key.append(field_of(element, root))
    if not with_key or any(field.is_present for field in fields_named(root, name)):
        return None
    return Key(only_one(draft, name, with_key, ending=f"/{word}"), word)


def _pairs_in(field: Field) -> dict[str, str]:
    if field.attribute or field.element is None or not isinstance(field.element.value, dict):
        return {}
    return field.element.value


def new_value(key: Key, value: object, *, adds: bool) -> str:
    """Return the text for a key. Raise an error if it could not be read as it is meant."""
    # The drivers get a truth as text, and compare it with Python's spelling.
    text = str(value) if isinstance(value, bool) else as_text(value)
    if not text or _ENDS_A_VALUE.search(text):
        raise CallError(f"expected one value without commas or braces, found {quoted(text)}")
    if text.startswith("+="):
        text = text.removeprefix("+=").strip()
        adds = True

    old_number = parse_number("float", key.value or "")
    number = parse_number("float", text)
    with_word = _NUMBER_AND_WORD.fullmatch(text)
    may_be_number = key.value is None or old_number is not None
    if may_be_number and number is None and with_word and meanings(with_word["word"]):
        raise CallError(
            f"a parameter cannot name a unit, and {quoted(with_word['word'])} follows its value",
            help="write the number alone, in the unit that the force field expects",
        )
    if not adds:
        return number.spelling if number and old_number else text
    if old_number is None or number is None:
        raise CallError("+= adds one number to another", help="use =")
    return spelt(old_number.value + number.value)


def dictionary_with(key: Key, value: str | None) -> str:
    """Return the text of a dictionary with a new value for one key. None removes the key."""
    text = key.field.anchor.node.text.strip() if key.field.is_present else ""
    inside = text.removeprefix("{").removesuffix("}")
    pairs = _split_pairs(inside, key.field)

    items = []
    for pair in pairs:
        if pair["key"] != key.word:
            items.append(pair[0])
        elif value is not None:
            items.append(pair["before"] + value + pair["after"])
    if value is not None and key.value is None:
        items.append(f" {key.word}: {value}")
        if pairs:
            items[-2] = items[-2].rstrip()

    blanks_at_start = inside.removesuffix(inside.lstrip()) if pairs else ""
    blanks_at_end = inside.removeprefix(inside.rstrip()) if pairs else ""
    return "{" + blanks_at_start + ",".join(items).strip() + blanks_at_end + "}"


def _split_pairs(inside: str, field: Field) -> list[re.Match[str]]:
    """Split a dictionary at its commas. Raise an error if that does not give its pairs."""
    if not inside.strip():
        return []
    matches = [_PAIR.fullmatch(item) for item in inside.split(",")]
    pairs = [match for match in matches if match]
    values = {pair["key"]: pair["value"] for pair in pairs}
    if len(pairs) < len(matches) or values != _pairs_in(field):
        raise CallError(
            "it is not written as {name: value, name: value}",
            help="give the whole dictionary, or correct it first with check --fix",
        )
    return pairs
