"""XML to nodes. lxml judges the document and gives its values; a scan of the markup adds the columns it lacks."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lxml import etree

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import why_not_quoted
from ipi_units.inputs.syntax.located_tree import Attribute, Document, Node, Span, assign_paths
from ipi_units.text.decoding import Source

_TAG = re.compile(r"""<(/?)([^\s<>/"']+)[^<>"']*(?:(?:"[^"<]*"|'[^'<]*')[^<>"']*)*>""")
_ATTRIBUTE = re.compile(r"""\s([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_CLOSERS = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>", "<!": ">"}
_DECLARATION = re.compile(r"(\s*)<\?xml\s[^>]*\?>")
_ODD_BLANK = re.compile(r"[\xa0\u2007\u202f]")
_JINJA_STATEMENT = re.compile(r"\{%[-+]?\s*(?:if|elif|for|set)\b[^{}]{1,200}%\}")
_CURLY_QUOTE = re.compile(r"=\s*[\u2018\u2019\u201c\u201d\u201e]")


def _markup(text: str) -> Iterator[tuple[Span, re.Match[str] | None]]:
    """Each tag, comment or instruction, up to the first thing that is none. Only tags have a match."""
    start = text.find("<")
    while start >= 0:
        opener = next((opener for opener in _CLOSERS if text.startswith(opener, start)), None)
        tag = None if opener else _TAG.match(text, start)
        close = text.find(_CLOSERS[opener], start + len(opener)) if opener else -1
        if opener and close >= 0:
            end = close + len(_CLOSERS[opener])
        elif tag:
            end = tag.end()
        else:
            return
        if opener != "<![CDATA[":
            yield (start, end), tag
        start = text.find("<", end)


def _without_comparisons(text: str) -> str:
    """The `<` of `{% if n < 4 %}` opens no tag. Every character keeps its place."""
    return (
        _JINJA_STATEMENT.sub(lambda match: re.sub("[<&]", " ", match[0]), text)
        if "{%" in text
        else text
    )


def root_tag(text: str) -> str | None:
    return next((tag[2] for _, tag in _markup(text) if tag), None)


def read_xml(source: Source, report: Report) -> Document:
    text = source.text
    limits.ELEMENTS.enforce(text.count("<") // 2 + text.count("="), Place(source.path))
    roots, comments = _scan(source)
    parsed = _parse(source, _without_stray_blanks(source, roots, report))
    nodes, elements = list(roots[0].walk()) if roots else [], list(parsed.iter(etree.Element))
    if len(nodes) != len(elements):
        raise IpiUnitsError(
            "the document type declaration is not understood",
            Place(source.path),
            Rule.MALFORMED_INPUT,
        )
    for node, element in zip(nodes, elements, strict=True):
        node.text = (element.text or "") + "".join(child.tail or "" for child in element)
        values = {str(name): str(value) for name, value in element.items()}
        node.attributes = {
            name: attribute._replace(value=values.get(name, attribute.value))
            for name, attribute in node.attributes.items()
        }
    assign_paths(roots[0], f"/{roots[0].tag}")
    return Document(roots[0], comments)


def _scan(source: Source) -> tuple[list[Node], list[Span]]:
    text, comments = _without_comparisons(source.text), []
    stack, done = [Node("", source, (0, 0), (0, 0))], 0
    for (start, end), tag in _markup(text):
        stack[-1].pieces.append((done, start))
        done = end
        if tag is None:
            if text.startswith("<!--", start):
                comments.append((start, end))
            elif text.startswith("<!", start) and text.find("[", start, end) >= 0:
                message = "the document declares entities or other markup of its own, which is never loaded"
                raise IpiUnitsError(
                    message, source.place(start), Rule.MALFORMED_INPUT, help="write the values out"
                )
        elif not tag[1]:
            node = Node(
                tag[2],
                source,
                (start, end),
                tag.span(2),
                start_tag=(start, end),
                end_tag=(end, end),
            )
            for match in _ATTRIBUTE.finditer(text, tag.end(2), end):
                quoted = 2 if match[2] is not None else 3
                node.attributes[match[1]] = Attribute(
                    match[quoted], match.span(1), match.span(quoted)
                )
            stack[-1].children.append(node)
            if text[end - 2] != "/":
                stack.append(node)
                if len(stack) > limits.NESTING.most:
                    limits.NESTING.enforce(len(stack) - 1, node.place)
        elif len(stack) > 1:
            node = stack.pop()
            node.span, node.end_tag = (node.span[0], end), (start, end)
    return stack[0].children, comments


def _without_stray_blanks(source: Source, roots: list[Node], report: Report) -> str:
    """The text for lxml, with every character still in its place."""
    text = _without_comparisons(source.text)
    if declaration := _DECLARATION.match(text):
        # The text is decoded already, so what the declaration says of its encoding no longer holds.
        text = re.sub(r"[^\n]", " ", declaration[0]) + text[declaration.end() :]
        if declaration[1]:
            message, fix = (
                "i-PI needs the XML declaration at the very start",
                Fix.of([source.edit(0, declaration.end(1), "")]),
            )
            report.add(
                Rule.STRAY_BLANKS, source.place(declaration.end(1)), message, ipi="refuses", fix=fix
            )
    if roots and not text.isascii() and _ODD_BLANK.search(text):
        spans = [span for node in roots[0].walk() for span in (node.start_tag, node.end_tag)]
        spans += [(0, roots[0].span[0]), (roots[0].span[1], len(text))]
        values = [a.value_span for node in roots[0].walk() for a in node.attributes.values()]
        values += [span for span, tag in _markup(text) if not tag]
        inside = {match.start() for span in values for match in _ODD_BLANK.finditer(text, *span)}
        odd = {
            match.start() for span in spans for match in _ODD_BLANK.finditer(text, *span)
        } - inside
        if odd:
            fix = Fix(lambda: [source.edit(offset, offset + 1, " ") for offset in odd])
            message = "this is a no-break space, which XML does not take for a blank"
            report.add(
                Rule.STRAY_BLANKS,
                source.place(min(odd), min(odd) + 1),
                message,
                ipi="refuses",
                fix=fix,
            )
            text = _ODD_BLANK.sub(lambda match: " " if match.start() in odd else match[0], text)
    return text


def _parse(source: Source, text: str) -> etree._Element:
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, huge_tree=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        line, column = error.position
        place = Place(source.path, max(line, 1), max(column, 1))
        curly = _CURLY_QUOTE.search(
            "".join(text.split("\n", place.line)[place.line - 1 : place.line])
        )
        raise IpiUnitsError(
            "this is not well-formed XML: "
            + re.sub(r",? line \d+, column \d+$", "", error.msg).strip(),
            place._replace(column=curly.end(), length=1) if curly else place,
            Rule.MALFORMED_INPUT,
            help=why_not_quoted(curly[0]) if curly else None,
            ipi="refuses",
        ) from None
    if (entity := next(root.iter(etree.Entity), None)) is not None:
        place = source.place(max(text.find(entity.text or "&"), 0))
        raise IpiUnitsError(
            f"the entity {entity.text} is not loaded",
            place,
            Rule.MALFORMED_INPUT,
            help="write its value out",
        )
    return root
