"""Validate any XML document with lxml, and decode its values."""

import re

from lxml import etree

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import why_not_quoted
from ipi_units.inputs.syntax.plain_xml import Values
from ipi_units.text.decoding import Source, line_of

# An equals sign and one of the curly quotes that word processors write.
_CURLY_QUOTE = r"=\s*[\u2018\u2019\u201c\u201d\u201e]"


def read_values(source: Source, text: str) -> list[Values]:
    """Return the values of each element in order. Raise IpiUnitsError if `text` is malformed."""
    elements = []
    for element in _parse(source, text).iter(etree.Element):
        texts_after_children = [child.tail or "" for child in element]
        attributes = {str(name): str(value) for name, value in element.items()}
        elements.append(Values([element.text or "", *texts_after_children], attributes))
    return elements


def _parse(source: Source, text: str) -> etree._Element:
    """Return the root as lxml reads it. Nothing outside the text is ever loaded."""
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, huge_tree=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise _locate_syntax_error(error, source.path, text) from None
    entity = next(root.iter(etree.Entity), None)
    if entity is not None:
        offset = max(text.find(entity.text or "&"), 0)
        raise IpiUnitsError(
            f"the entity {entity.text} is not loaded",
            source.place(offset),
            Rule.MALFORMED_INPUT,
            help="write its value out",
        )
    return root


def _locate_syntax_error(error: etree.XMLSyntaxError, path: str, text: str) -> IpiUnitsError:
    """Return lxml's error as one of ours. It points at a curly quote if its line has one."""
    line, column = error.position
    place = Place(path, max(line, 1), max(column, 1))
    help = None
    curly_quote = re.search(_CURLY_QUOTE, line_of(text, place.line))
    if curly_quote:
        place = place._replace(column=curly_quote.end(), length=1)
        help = why_not_quoted(curly_quote[0])
    reason = re.sub(r",? line \d+, column \d+$", "", error.msg).strip()
    return IpiUnitsError(
        f"this is not well-formed XML: {reason}",
        place,
        Rule.MALFORMED_INPUT,
        help=help,
        ipi="refuses",
    )
