"""Turn bytes into text. Only this module deals with encodings and line ends."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import BinaryIO

import numpy as np

from ipi_units.arrays import Integers
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Fix, Place, Recode
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.text.files import Files

CHUNK_BYTES = 4 * limits.MEBIBYTE
"""The size of the pieces in which a file is read.

It is no more than the longest line allowed, so only a line that spans pieces has to be measured.
"""
DECLARED_ENCODING = re.compile(r"""\s*<\?xml\s[^>]*encoding\s*=\s*["'](?P<encoding>[\w.-]+)""")
"""This matches the start of `<?xml version="1.0" encoding="ISO-8859-1"?>`."""

_DEFAULT_CODE_PAGE = "cp1252"
_CODE_PAGE_FAMILIES = ("iso8859", "cp125", "koi8", "mac-")
_LATIN_1_FALLBACK = "ipi-units-latin-1"
# UTF-32 comes first, because one of its marks starts with a mark of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_BYTES_THAT_SHOW_ENCODING = 200
_BYTES_THAT_SHOW_FORMAT = 16 * 1024
_BYTES_SEARCHED_FOR_TEXT = 256 * 1024


def _fall_back_to_latin_1(error: UnicodeError) -> tuple[str | bytes, int]:
    """Use Latin-1 for the five bytes that Windows-1252 leaves undefined."""
    if isinstance(error, UnicodeDecodeError):
        return error.object[error.start : error.end].decode("latin-1"), error.end
    assert isinstance(error, UnicodeEncodeError)
    return error.object[error.start : error.end].encode("latin-1", "replace"), error.end


codecs.register_error(_LATIN_1_FALLBACK, _fall_back_to_latin_1)


class Decoder:
    """Decodes a file piece by piece, and remembers enough to save it again as it was.

    `start` is the first bytes of the file. `mark` is its byte-order mark, or empty if it has none.
    """

    def __init__(self, start: bytes) -> None:
        self.mark = _byte_order_mark(start)
        self.encoding = _BYTE_ORDER_MARKS.get(self.mark) or _encoding_without_mark(start)
        self._code_page = _declared_code_page(start) or _DEFAULT_CODE_PAGE
        self._decoder = codecs.getincrementaldecoder(self.encoding)()

    @property
    def passes_ascii(self) -> bool:
        """Whether a next piece that is pure ASCII would be left unchanged."""
        return self.encoding == "utf-8" and not self._unfinished_character()

    def _unfinished_character(self) -> bytes:
        """Return the bytes at the end of the last piece that are only a part of a character."""
        held_bytes, _ = self._decoder.getstate()
        return held_bytes

    def decode(self, data: bytes, *, final: bool) -> str:
        """Decode the next piece. If it proves not to be UTF-8, go on with a code page."""
        held_bytes = self._unfinished_character()
        try:
            return self._decoder.decode(data, final=final)
        except UnicodeDecodeError:
            if self.encoding != "utf-8":
                raise
        self.encoding = self._code_page
        self._decoder = codecs.getincrementaldecoder(self.encoding)(_LATIN_1_FALLBACK)
        return self._decoder.decode(held_bytes + data, final=final)

    def encode(self, text: str) -> bytes:
        """Encode a whole text in the way that the file was encoded."""
        return self.mark + text.encode(self.encoding, _LATIN_1_FALLBACK)


def _byte_order_mark(start: bytes) -> bytes:
    for mark in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return mark
    return b""


def _encoding_without_mark(start: bytes) -> str:
    """Recognise UTF-16 by the zero byte beside each ASCII character. Otherwise assume UTF-8."""
    if len(start) < 4:
        return "utf-8"
    even_bytes = start[0:8:2]
    odd_bytes = start[1:8:2]
    if all(even_bytes) and not any(odd_bytes):
        return "utf-16-le"
    if all(odd_bytes) and not any(even_bytes):
        return "utf-16-be"
    return "utf-8"


def _declared_code_page(start: bytes) -> str | None:
    """Return the encoding that an XML declaration names, if it has one byte for each character."""
    declaration = DECLARED_ENCODING.match(start[:_BYTES_THAT_SHOW_ENCODING].decode("latin-1"))
    if declaration is None:
        return None
    try:
        name = codecs.lookup(declaration["encoding"]).name
    except LookupError:
        return None
    return name if name.startswith(_CODE_PAGE_FAMILIES) else None


def decode_exactly(content: bytes) -> tuple[str, Decoder]:
    """Return the text with its line ends unchanged, and the decoder that can encode it again."""
    decoder = Decoder(content[:_BYTES_THAT_SHOW_ENCODING])
    text = decoder.decode(content.removeprefix(decoder.mark), final=True)
    return text, decoder


def _keep_freed_memory() -> None:
    """Make the C library keep freed memory for the next piece of a long file.

    Once glibc has freed a block of this size, it stops returning smaller blocks to the system.
    Getting the work arrays back for each piece would take longer than the work itself.
    """
    np.empty(31 * limits.MEBIBYTE, np.uint8)


def _place_in_piece(piece_start: Place, piece: bytes, offset: int) -> Place:
    """Return the line on which the byte at `offset` in a piece lies."""
    return piece_start._replace(line=piece_start.line + piece.count(b"\n", 0, offset))


class TextStream:
    """A file as pieces of UTF-8 with LF line ends, however it was saved.

    `stream` yields the decompressed content, and `stored` is the file as it is on the disk.
    """

    def __init__(
        self, path: str, stream: BinaryIO, stored: BinaryIO, *, report: Report | None
    ) -> None:
        self.path = path
        self.compressed = stream is not stored
        self.stored = stored
        self._stream = stream
        self._report = report
        self._has_checked_encoding = False
        self._decoder: Decoder | None = None
        self._last_piece_ended_in_return = False

    def read(self, lines_before: int, size: int | None = None) -> bytes | None:
        """Return the next piece, or None at the end. `lines_before` gives errors their line."""
        place = Place(self.path, lines_before + 1)
        try:
            data = self._stream.read(size or CHUNK_BYTES)
        except Exception as error:  # The errors of gzip, bz2 and lzma share no base class.
            raise IpiUnitsError(f"cannot read the file from here on: {error}", place) from None
        at_end = not data

        if self._decoder is None:
            is_long_file = len(data) == CHUNK_BYTES
            if is_long_file:
                _keep_freed_memory()
            self._decoder = Decoder(data[:_BYTES_THAT_SHOW_ENCODING])
            data = data.removeprefix(self._decoder.mark)

        piece = _as_utf8(self._decoder, data, place, at_end=at_end)
        piece = self._with_line_feeds(piece)
        if b"\0" in piece:
            raise IpiUnitsError(
                "the file holds binary data, where text is needed",
                _place_in_piece(place, piece, piece.index(b"\0")),
            )
        self._check_encoding(self._decoder, piece, place)
        if at_end and not piece:
            return None
        return piece

    def _with_line_feeds(self, piece: bytes) -> bytes:
        """Replace CR LF and CR by LF, also where a CR LF is divided between two pieces."""
        if self._last_piece_ended_in_return:
            piece = piece.removeprefix(b"\n")
        self._last_piece_ended_in_return = piece.endswith(b"\r")
        if b"\r" not in piece:
            return piece
        return piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")

    def _check_encoding(self, decoder: Decoder, piece: bytes, place: Place) -> None:
        """Report, once for a file, that it is not in the plain UTF-8 that i-PI reads."""
        if self._report is None or self._has_checked_encoding:
            return
        if decoder.encoding == "utf-8" and not decoder.mark:
            # A later piece may still prove to be something else.
            return
        self._has_checked_encoding = True

        if decoder.encoding == "utf-8":
            # i-PI skips the mark in XML, and before the title of a PDB file.
            if piece.lstrip().startswith((b"<", b"TITLE")):
                return
            fault = "starts with a byte-order mark"
        else:
            fault = f"is saved as {decoder.encoding}"

        if not decoder.encoding.startswith("utf"):
            first_non_ascii = re.search(rb"[\x80-\xff]", piece)
            if first_non_ascii:
                place = _place_in_piece(place, piece, first_non_ascii.start())
        self._report.add(
            Rule.TEXT_ENCODING,
            place,
            f"the file {fault}, and i-PI reads plain UTF-8",
            ipi="refuses",
            help="save it as UTF-8 with no byte-order mark",
            fix=Fix.of([Recode(self.path)]),
        )


def _as_utf8(decoder: Decoder, data: bytes, place: Place, *, at_end: bool) -> bytes:
    """Convert the next piece of a file to UTF-8."""
    if decoder.passes_ascii and data.isascii():
        return data
    try:
        return decoder.decode(data, final=at_end).encode()
    except UnicodeError:
        message = f"the file begins as {decoder.encoding}, but is damaged"
        raise IpiUnitsError(message, place) from None


@contextmanager
def open_text(files: Files, path: str, report: Report | None = None) -> Iterator[TextStream]:
    """Open a file as text. Pass a `report` if i-PI will read the file, to check its encoding."""
    with files.unpacked(path) as (stream, stored):
        yield TextStream(path, stream, stored, report=report)


def first_text(files: Files, path: str) -> str:
    """Return enough of a file to recognise its format, or an empty string if it is not text."""
    try:
        with open_text(files, path) as stream:
            piece = stream.read(lines_before=0, size=_BYTES_SEARCHED_FOR_TEXT)
    except IpiUnitsError:
        return ""
    if piece is None:
        return ""
    return piece.lstrip()[:_BYTES_THAT_SHOW_FORMAT].decode(errors="ignore")


class Source:
    """The whole text of a file, which can turn offsets into lines and columns."""

    def __init__(self, path: str, text: str) -> None:
        self.path = path
        self.text = text

    @classmethod
    def read(cls, files: Files, path: str, report: Report | None = None) -> Source:
        """Read a whole file. Pass a `report` if i-PI will read it, to check its encoding."""
        pieces = []
        size = 0
        line_count = 0
        with open_text(files, path, report) as stream:
            while True:
                piece = stream.read(line_count)
                if piece is None:
                    break
                pieces.append(piece)
                size += len(piece)
                line_count += piece.count(b"\n")
                limits.DOCUMENT_BYTES.enforce(size, Place(path))
        return cls(path, b"".join(pieces).decode())

    @cached_property
    def _line_starts(self) -> Integers:
        # With one byte for each character, offsets in the bytes are also offsets in the text.
        characters = np.frombuffer(self.text.encode("ascii", "replace"), np.uint8)
        line_ends = np.flatnonzero(characters == ord("\n"))
        return np.concatenate([[0], line_ends + 1])

    def point(self, offset: int) -> tuple[int, int]:
        """Return the line and the column of an offset. Both count from 1."""
        line = int(self._line_starts.searchsorted(offset, side="right"))
        column = offset - int(self._line_starts[line - 1]) + 1
        return line, column

    def place(self, start: int, end: int | None = None) -> Place:
        """Return the place between two offsets. It stops at the end of its first line."""
        if not end:
            end = start
        first_line_end = self.text.find("\n", start, end)
        if first_line_end >= 0:
            end = first_line_end
        line, column = self.point(start)
        return Place(self.path, line, column, length=end - start)

    def edit(self, start: int, end: int, text: str) -> Edit:
        """Return the edit that puts `text` in place of what lies between two offsets."""
        return Edit(self.path, start=self.point(start), end=self.point(end), text=text)


def line_of(text: str, number: int) -> str:
    """Return a line of a text, counting from 1. A line that does not exist is empty."""
    lines = text.split("\n", number)
    if 1 <= number <= len(lines):
        return lines[number - 1]
    return ""
