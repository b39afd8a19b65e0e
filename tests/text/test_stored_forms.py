"""A fix keeps the compression and the characters of a file."""

import bz2
import gzip
import lzma
from pathlib import Path

import pytest
from support.command import run
from support.inputs import INPUT, make_input, xyz

from ipi_units import IpiUnitsError, read_trajectory
from ipi_units.text.decoding import decode_exactly


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_fixed_file_keeps_its_compression(suffix, module):
    path = Path(f"a.xyz.{suffix}")
    path.write_bytes(module.compress(xyz().replace("{angstrom}", "{Angstroem}").encode()))
    run("check", "--fix", path)
    assert module.decompress(path.read_bytes()).decode() == xyz()


@pytest.mark.parametrize(
    ("declared", "actual", "word"),
    [("KOI8-R", "koi8-r", "вода"), ("no-such", "cp1252", "café"), ("UTF-8", "cp1252", "café")],
)
def test_an_input_that_is_recoded_declares_utf8(folder, declared, actual, word):
    path = make_input(folder)
    text = f'<?xml version="1.0" encoding="{declared}"?>\n<!-- {word} -->\n{INPUT}'
    path.write_bytes(text.encode(actual))
    run("check", "--fix", path)
    assert path.read_bytes().decode() == text.replace(declared, "UTF-8")


@pytest.mark.parametrize("content", [b"caf\xe9 \x81\x9d", "water".encode("utf-16-le")])
def test_decoding_loses_no_byte(content):
    text, decoder = decode_exactly(content)
    assert text.startswith(("café", "water"))
    assert decoder.encode(text) == content


def test_an_archive_that_is_damaged_far_from_its_start_is_refused(small_pieces):
    Path("a.xyz.gz").write_bytes(gzip.compress((xyz() * 4000).encode())[:-8] + bytes(8))
    with pytest.raises(IpiUnitsError, match="cannot read the file from here on"):
        read_trajectory("a.xyz.gz")


def test_a_folder_is_no_file(folder):
    with pytest.raises(IpiUnitsError, match="is a folder"):
        read_trajectory(folder)
