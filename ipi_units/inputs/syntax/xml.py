"""Read i-PI's XML inputs as nodes.

An XML parser validates the document and supplies the values. It does not know columns, so a scan
of the markup finds where each part is written.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.syntax.located_tree import Attribute, Document, Node, Span, assign_paths
from ipi_units.inputs.syntax.plain_xml import Values, read_plain_values
from ipi_units.text.decoding import Source

# A start tag or an end tag, such as <cell units='angstrom'> or </cell>.
_TAG = re.compile(
    r"""
    < (?P<slash>/?) (?P<name>[^\s<>/"']+)
    [^<>"']*
    (?: (?:"[^"<]*"|'[^'<]*') [^<>"']* )*  # A value in quotes may hold a > sign.
    >
    """,
    re.VERBOSE,
)
# An attribute, such as units='angstrom', with its value in double or in single quotes.
_ATTRIBUTE = re.compile(
    r"""\s(?P<name>[^\s=]+)\s*=\s*(?:"(?P<double>[^"]*)"|'(?P<single>[^']*)')"""
)
_COMMENT_OPENER = "<!--"
_CDATA_OPENER = "<![CDATA["
# How markup that is not a tag opens and closes. "<!" is last, as two others begin with it.
_CLOSERS = {_COMMENT_OPENER: "-->", _CDATA_OPENER: "]]>", "<?": "?>", "<!": ">"}
# The XML declaration, such as <?xml version="1.0"?>, and the blanks before it.
_DECLARATION = re.compile(r"(?P<blanks>\s*)<\?xml\s[^>]*\?>")
_NO_BREAK_SPACE = r"[\xa0\u2007\u202f]"
# A statement of Jinja that may hold a comparison, such as {% if n < 4 %}.
_JINJA_STATEMENT = r"\{%[-+]?\s*(?:if|elif|for|set)\b[^{}]{1,200}%\}"


class _Markup(NamedTuple):
    """A tag, a comment or an instruction. Only for a tag does `tag` hold a match of `_TAG`."""

    start: int
    end: int
    tag: re.Match[str] | None


def root_tag(text: str) -> str | None:
    """Return the name of the first tag in a text, or None if there is none."""
    for markup in _find_markup(text):
        if markup.tag:
            return markup.tag["name"]
    return None


def read_xml(source: Source, report: Report) -> Document:
    """Parse an XML input. Raise IpiUnitsError if it is not well-formed."""
    elements_and_attributes = source.text.count("<") // 2 + source.text.count("=")
    limits.ELEMENTS.enforce(elements_and_attributes, Place(source.path))
    roots, comments = _scan(source)

    # Each of these steps leaves every character at its offset.
    text = _hide_jinja_comparisons(source.text)
    text = _hide_declaration(text, source, report)
    if roots:
        text = _replace_no_break_spaces(text, roots[0], report)

    elements = _read_values(source, text)
    nodes = list(roots[0].walk()) if roots else []
    if len(nodes) != len(elements):
        raise IpiUnitsError(
            "the document type declaration is not understood",
            Place(source.path),
            Rule.MALFORMED_INPUT,
        )
    for node, element in zip(nodes, elements, strict=True):
        _copy_values(element, node)
    root = roots[0]
    assign_paths(root, f"/{root.tag}")
    return Document(root, comments)


def _read_values(source: Source, text: str) -> list[Values]:
    """Return the values of each element in order. Raise IpiUnitsError if `text` is malformed."""
    elements = read_plain_values(text)
    if elements is not None:
        return elements
    from ipi_units.inputs.syntax.any_xml import read_values

    return read_values(source, text)


def _copy_values(element: Values, node: Node) -> None:
    """Give a node the text and the attribute values that the parser has decoded."""
    node.text = "".join(element.text_pieces)
    for name, value in element.attributes.items():
        attribute = node.attributes.get(name)
        if attribute is not None:
            node.attributes[name] = attribute._replace(value=value)


def _find_markup(text: str) -> Iterator[_Markup]:
    """Yield each tag, comment and instruction. Stop at a `<` that opens none of them."""
    start = text.find("<")
    while start >= 0:
        markup = _markup_at(text, start)
        if markup is None:
            return
        if not text.startswith(_CDATA_OPENER, start):
            yield markup
        start = text.find("<", markup.end)


def _markup_at(text: str, start: int) -> _Markup | None:
    """Return the markup that opens at `start`, or None if it is malformed."""
    for opener, closer in _CLOSERS.items():
        if text.startswith(opener, start):
            closer_start = text.find(closer, start + len(opener))
            if closer_start < 0:
                return None
            return _Markup(start, closer_start + len(closer), tag=None)
    tag = _TAG.match(text, start)
    if tag is None:
        return None
    return _Markup(start, tag.end(), tag)


def _scan(source: Source) -> tuple[list[Node], list[Span]]:
    """Return the outermost nodes, which have places but no text yet, and the comments."""
    text = _hide_jinja_comparisons(source.text)
    comments = []
    whole_file = Node("", source, span=(0, 0), name_span=(0, 0))
    open_nodes = [whole_file]
    previous_end = 0
    for start, end, tag in _find_markup(text):
        current = open_nodes[-1]
        current.pieces.append((previous_end, start))
        previous_end = end
        if text.startswith(_COMMENT_OPENER, start):
            comments.append((start, end))
        elif tag is None:
            _refuse_own_declarations(text[start:end], source, start)
        elif not tag["slash"]:
            node = _node_from_start_tag(tag, source)
            current.children.append(node)
            if not text.endswith("/>", start, end):
                open_nodes.append(node)
                if len(open_nodes) > limits.NESTING.most:
                    limits.NESTING.enforce(len(open_nodes) - 1, node.place)
        elif current is not whole_file:
            node_start, _ = current.span
            current.span = (node_start, end)
            current.end_tag = (start, end)
            open_nodes.pop()
    return whole_file.children, comments


def _refuse_own_declarations(markup: str, source: Source, start: int) -> None:
    """Raise an error for a document type with declarations, such as `<!DOCTYPE a [...]>`."""
    if markup.startswith("<!") and "[" in markup:
        raise IpiUnitsError(
            "the document declares entities or other markup of its own, which is never loaded",
            source.place(start),
            Rule.MALFORMED_INPUT,
            help="write the values out",
        )


def _node_from_start_tag(tag: re.Match[str], source: Source) -> Node:
    """Return a node with its name and attributes. It ends with its start tag for now."""
    node = Node(
        tag["name"],
        source,
        span=tag.span(),
        name_span=tag.span("name"),
        start_tag=tag.span(),
        end_tag=(tag.end(), tag.end()),
    )
    for match in _ATTRIBUTE.finditer(tag.string, tag.end("name"), tag.end()):
        quotes = "single" if match["double"] is None else "double"
        node.attributes[match["name"]] = Attribute(
            match[quotes], name_span=match.span("name"), value_span=match.span(quotes)
        )
    return node


def _hide_jinja_comparisons(text: str) -> str:
    """Put a space for the `<` of `{% if n < 4 %}`, which opens no tag, and for `&` there."""
    if "{%" not in text:
        return text
    return re.sub(_JINJA_STATEMENT, lambda statement: re.sub("[<&]", " ", statement[0]), text)


def _hide_declaration(text: str, source: Source, report: Report) -> str:
    """Put spaces for the XML declaration, and report any blanks before it.

    The text is decoded already, so what the declaration says of its encoding no longer holds.
    """
    declaration = _DECLARATION.match(text)
    if declaration is None:
        return text
    if declaration["blanks"]:
        start = declaration.end("blanks")
        report.add(
            Rule.STRAY_BLANKS,
            source.place(start),
            "i-PI needs the XML declaration at the very start",
            ipi="refuses",
            fix=Fix.of([source.edit(0, start, "")]),
        )
    spaces = re.sub(r"[^\n]", " ", declaration[0])
    return spaces + text[declaration.end() :]


def _replace_no_break_spaces(text: str, root: Node, report: Report) -> str:
    """Report the no-break spaces that XML does not allow, and put plain spaces for them."""
    if text.isascii() or not re.search(_NO_BREAK_SPACE, text):
        return text
    offsets = _misplaced_no_break_spaces(text, root)
    if not offsets:
        return text

    def edits() -> list[Edit]:
        return [root.source.edit(offset, offset + 1, " ") for offset in offsets]

    def replacement_for(match: re.Match[str]) -> str:
        return " " if match.start() in offsets else match[0]

    first = min(offsets)
    report.add(
        Rule.STRAY_BLANKS,
        root.source.place(first, first + 1),
        "this is a no-break space, which XML does not take for a blank",
        ipi="refuses",
        fix=Fix(edits),
    )
    return re.sub(_NO_BREAK_SPACE, replacement_for, text)


def _misplaced_no_break_spaces(text: str, root: Node) -> set[int]:
    """Return the offsets of those in a tag or outside the root, but not in a value or comment."""
    root_start, root_end = root.span
    forbidden = []
    allowed = []
    for node in root.walk():
        forbidden += [node.start_tag, node.end_tag]
        for attribute in node.attributes.values():
            allowed.append(attribute.value_span)
    forbidden += [(0, root_start), (root_end, len(text))]
    for markup in _find_markup(text):
        if markup.tag is None:
            allowed.append((markup.start, markup.end))
    return _no_break_spaces_in(text, forbidden) - _no_break_spaces_in(text, allowed)


def _no_break_spaces_in(text: str, spans: list[Span]) -> set[int]:
    offsets = set()
    for start, end in spans:
        for match in re.finditer(_NO_BREAK_SPACE, text[start:end]):
            offsets.add(start + match.start())
    return offsets
