"""Decode the values of a plain XML document with Python's own parser.

Importing lxml takes as long as all the rules of a small check. So it is left for the documents on
which two parsers may differ, and for those with an error, which lxml describes better.
"""

from typing import NamedTuple
from xml.parsers import expat

# These are marks of an entity, of an instruction, of a CDATA section and of a document type.
_NOT_PLAIN = ("&", "<?", "<![", "<!D")


class Values(NamedTuple):
    """The decoded values of one element."""

    text_pieces: list[str]
    """Its own text, before, between and after its children."""
    attributes: dict[str, str]


def read_plain_values(text: str) -> list[Values] | None:
    """Return exactly what lxml would for each element in order, or None if that is not certain."""
    if not text.isascii() or "\0" in text or any(mark in text for mark in _NOT_PLAIN):
        return None
    elements: list[Values] = []
    open_elements: list[Values] = []
    names: set[str] = set()

    def open_element(tag: str, attributes: dict[str, str]) -> None:
        element = Values([], attributes)
        elements.append(element)
        open_elements.append(element)
        names.update([tag, *attributes])

    def close_element(tag: str) -> None:
        open_elements.pop()

    def add_text(piece: str) -> None:
        open_elements[-1].text_pieces.append(piece)

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = open_element
    parser.EndElementHandler = close_element
    parser.CharacterDataHandler = add_text
    try:
        parser.Parse(text, True)
    except expat.ExpatError:
        return None
    has_namespace = any(":" in name or name == "xmlns" for name in names)
    if has_namespace:
        return None
    return elements
