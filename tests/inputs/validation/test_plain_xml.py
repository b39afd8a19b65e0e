"""The reader of plain XML returns what lxml would, or nothing."""

import random

import pytest
from support.inputs import INPUT

from ipi_units import IpiUnitsError
from ipi_units.inputs.syntax.any_xml import read_values
from ipi_units.inputs.syntax.plain_xml import read_plain_values
from ipi_units.text.decoding import Source
from ipi_units.text.files import Files

INSERTS = [
    *"<>/='\"!-?[]&;:. \t\n\r\f\0\x7f\x1aÅ1a_",
    *["\r\n", "<!-- a -->", "<!-- a -- b -->", "<!--->", "<!---->", "<![CDATA[<]]>", "]]>"],
    *[
        "<a/>",
        "<a:b/>",
        "<:a/>",
        "<xml/>",
        "<a b='1\n\t2'/>",
        "<a b='1' b='2'/>",
        "<a b='1'c='2'/>",
    ],
    *[" xmlns='a b'", " xmlns:a='b'", " xml:id='1'", " a:b='c'", "&amp;", "&#9;", "&a;"],
    *["<?a b?>", "<!DOCTYPE a>", "<!doctype a>", "<!ELEMENT a>"],
]


def damaged(generator):
    text = INPUT
    for _ in range(generator.randint(1, 3)):
        position = generator.choice([0, len(text), *generator.choices(range(len(text)), k=8)])
        removed = generator.choice([0, 0, 0, 1])
        text = text[:position] + generator.choice(INSERTS) + text[position + removed :]
    return text


def joined(elements):
    return [("".join(element.text_pieces), element.attributes) for element in elements]


@pytest.fixture
def source():
    files = Files()
    return Source.read(files, files.path_of(INPUT))


def test_whatever_it_reads_is_what_lxml_reads(source):
    generator = random.Random(0)
    texts = [damaged(generator) for _ in range(3000)]
    read_count = 0
    for text in texts:
        elements = read_plain_values(text)
        if elements is not None:
            assert joined(elements) == joined(read_values(source, text)), text
            read_count += 1
    assert read_count > 200


def test_a_malformed_document_is_left_to_lxml(source):
    assert read_plain_values("<a> <b> </a>") is None
    with pytest.raises(IpiUnitsError, match="not well-formed"):
        read_values(source, "<a> <b> </a>")
