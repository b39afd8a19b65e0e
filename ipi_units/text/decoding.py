"""The one place where bytes become text: compression, encodings and line ends."""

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

CHUNK_BYTES = 4 << 20
"""No more than the longest line allowed, so that only a line that spans pieces need be measured."""
LEGACY = "cp1252"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
DECLARED_ENCODING = re.compile(r"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)""")


def _as_latin_1(error: UnicodeError) -> tuple[str | bytes, int]:
    """Windows-1252 leaves five bytes undefined, which Latin-1 has."""
    if isinstance(error, UnicodeDecodeError):
        return error.object[error.start : error.end].decode("latin-1"), error.end
    assert isinstance(error, UnicodeEncodeError)
    return error.object[error.start : error.end].encode("latin-1", "replace"), error.end


codecs.register_error("ipi-units-latin-1", _as_latin_1)


class Decoder:
    """Decodes a file piece by piece, and remembers enough to save it again as it was."""

    def __init__(self, start: bytes) -> None:
        self.mark = next((mark for mark in _MARKS if start.startswith(mark)), b"")
        self.encoding = _MARKS.get(self.mark) or _unmarked_encoding(start)
        self._legacy = _declared_code_page(start) or LEGACY
        self._decoder = codecs.getincrementaldecoder(self.encoding)()

    @property
    def passes_ascii(self) -> bool:
        return self.encoding == "utf-8" and not self._decoder.getstate()[0]

    def decode(self, data: bytes, final: bool) -> str:
        held = self._decoder.getstate()[0]
        try:
            return self._decoder.decode(data, final)
        except UnicodeDecodeError:
            if self.encoding != "utf-8":
                raise
        self.encoding = self._legacy
        self._decoder = codecs.getincrementaldecoder(self.encoding)("ipi-units-latin-1")
        return self._decoder.decode(held + data, final)

    def encode(self, text: str) -> bytes:
        return self.mark + text.encode(self.encoding, "ipi-units-latin-1")


def _unmarked_encoding(start: bytes) -> str:
    """UTF-16 without a mark shows in the zero bytes beside ASCII characters."""
    even, odd = start[0:8:2], start[1:8:2]
    if len(start) >= 4 and (all(even), any(odd)) == (True, False):
        return "utf-16-le"
    return "utf-16-be" if len(start) >= 4 and (all(odd), any(even)) == (True, False) else "utf-8"


def _declared_code_page(start: bytes) -> str | None:
    match = DECLARED_ENCODING.match(start[:200].decode("latin-1"))
    try:
        name = codecs.lookup(match[1]).name if match else ""
    except LookupError:
        return None
    return name if name.startswith(("iso8859", "cp125", "koi8", "mac-")) else None


def decode_exactly(content: bytes) -> tuple[str, Decoder]:
    """The text with its line ends as they are, for editing."""
    decoder = Decoder(content[:200])
    return decoder.decode(content[len(decoder.mark) :], True), decoder


def _keep_freed_memory() -> None:
    """Once glibc has freed a block of this size, it stops handing each piece's work arrays back to the system.

    Faulting them in again would take longer than the work itself.
    """
    np.empty(31 << 20, np.uint8)


class TextStream:
    """A file as pieces of UTF-8 with LF line ends, whatever it was saved as."""

    def __init__(
        self, path: str, stream: BinaryIO, stored: BinaryIO, report: Report | None
    ) -> None:
        self.path = path
        self.compressed = stream is not stored
        self.stored = stored
        self._stream, self._report = stream, report
        self._decoder: Decoder | None = None
        self._after_return = False

    def read(self, lines_before: int, size: int | None = None) -> bytes | None:
        """The next piece, or None at the end."""
        here = Place(self.path, lines_before + 1)
        try:
            data = self._stream.read(size or CHUNK_BYTES)
        except Exception as error:  # gzip, bz2 and lzma share no base class
            raise IpiUnitsError(f"cannot read the file from here on: {error}", here) from None
        at_end = not data
        if self._decoder is None:
            if len(data) == CHUNK_BYTES:
                _keep_freed_memory()
            self._decoder = Decoder(data[:200])
            data = data[len(self._decoder.mark) :]
        text = data
        if not (self._decoder.passes_ascii and data.isascii()):
            try:
                text = self._decoder.decode(data, at_end).encode()
            except UnicodeError:
                raise IpiUnitsError(
                    f"the file begins as {self._decoder.encoding}, but is damaged", here
                ) from None
        text = self._with_line_feeds(text)
        if b"\0" in text:
            place = here._replace(line=here.line + text.count(b"\n", 0, text.index(b"\0")))
            raise IpiUnitsError("the file holds binary data, where text is needed", place)
        self._note_encoding(self._decoder, text, here)
        return text if text or not at_end else None

    def _with_line_feeds(self, text: bytes) -> bytes:
        if self._after_return:
            text = text.removeprefix(b"\n")
        self._after_return = text.endswith(b"\r")
        return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text

    def _note_encoding(self, decoder: Decoder, text: bytes, here: Place) -> None:
        if self._report is None or (decoder.encoding == "utf-8" and not decoder.mark):
            return
        if decoder.encoding == "utf-8" and text.lstrip().startswith((b"<", b"TITLE")):
            self._report = None  # i-PI passes over the mark in XML, and before a PDB file's title
            return
        if not decoder.encoding.startswith("utf") and (foreign := re.search(rb"[\x80-\xff]", text)):
            here = here._replace(line=here.line + text.count(b"\n", 0, foreign.start()))
        fault = (
            "starts with a byte-order mark"
            if decoder.encoding == "utf-8"
            else f"is saved as {decoder.encoding}"
        )
        self._report.add(
            Rule.TEXT_ENCODING,
            here,
            f"the file {fault}, and i-PI reads plain UTF-8",
            ipi="refuses",
            help="save it as UTF-8 with no byte-order mark",
            fix=Fix.of([Recode(self.path)]),
        )
        self._report = None


@contextmanager
def open_text(files: Files, path: str, report: Report | None = None) -> Iterator[TextStream]:
    """Give a `report` for files that i-PI will read."""
    with files.unpacked(path) as (stream, stored):
        yield TextStream(path, stream, stored, report)


def first_text(files: Files, path: str) -> str:
    """Enough of a file to tell its format; empty if it is not text."""
    try:
        with open_text(files, path) as stream:
            return (stream.read(0, 1 << 18) or b"").lstrip()[:16384].decode(errors="ignore")
    except IpiUnitsError:
        return ""


class Source:
    """A whole text, which turns offsets into places."""

    def __init__(self, path: str, text: str) -> None:
        self.path = path
        self.text = text

    @classmethod
    def read(cls, files: Files, path: str, report: Report | None = None) -> Source:
        pieces, size, lines = [], 0, 0
        with open_text(files, path, report) as stream:
            while (piece := stream.read(lines)) is not None:
                pieces.append(piece)
                size, lines = size + len(piece), lines + piece.count(b"\n")
                limits.DOCUMENT_BYTES.enforce(size, Place(path))
        return cls(path, b"".join(pieces).decode())

    @cached_property
    def _line_starts(self) -> Integers:
        # One byte a character keeps the offsets right.
        characters = np.frombuffer(self.text.encode("ascii", "replace"), np.uint8)
        return np.concatenate([[0], np.flatnonzero(characters == 10) + 1])

    def point(self, offset: int) -> tuple[int, int]:
        line = int(self._line_starts.searchsorted(offset, "right"))
        return line, offset - int(self._line_starts[line - 1]) + 1

    def place(self, start: int, end: int | None = None) -> Place:
        """A span of several lines is cut at the end of its first."""
        line_end = self.text.find("\n", start, end or start)
        return Place(
            self.path, *self.point(start), (line_end if line_end >= 0 else end or start) - start
        )

    def edit(self, start: int, end: int, text: str) -> Edit:
        return Edit(self.path, self.point(start), self.point(end), text)
