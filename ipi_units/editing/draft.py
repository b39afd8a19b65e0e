"""An input that is being edited in memory."""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit, Place
from ipi_units.findings.report import Report
from ipi_units.inputs.grammar.releases import Release
from ipi_units.inputs.loading import is_input
from ipi_units.inputs.quantities.input_file import InputFile, read_input_file
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.lint.file_kinds import kind_of
from ipi_units.text.decoding import DECLARED_ENCODING, decode_exactly
from ipi_units.text.editing import apply_changes
from ipi_units.text.files import Files


class Changed(NamedTuple):
    """One thing that was changed, in words for the user."""

    name: str
    old: str
    new: str
    reason: str = ""
    """Why it was changed, if the user did not ask for it."""

    def __str__(self) -> str:
        if self.old == self.new:
            return f"{self.name}: {self.new}, as before"
        line = f"{self.name}: {self.old} -> {self.new}"
        if self.reason:
            line += f" ({self.reason})"
        return line


class Draft:
    """An input with the edits so far. It is read again after each of them.

    Nothing is written to the disk: the edited text is a pending file of `files`.
    """

    def __init__(self, files: Files, path: str, release: Release) -> None:
        self.files = files
        self.path = path
        self.release = release
        self.changes: list[Changed] = []
        self.edited_paths: list[str] = []
        """The paths of the fields that the user has given a value."""
        files.open(path).close()  # This raises the error for a file that cannot be opened.
        if not is_input(files, path) and kind_of(files, path) != "input":
            raise IpiUnitsError(
                "this is no i-PI input or checkpoint",
                Place(path),
                help="for a structure file, use convert",
            )
        self._read()
        self.original: InputFile = self.file
        self.original_content = self.content

    @property
    def content(self) -> bytes:
        """The text as it would be saved, in the encoding of the original."""
        with self.files.unpacked(self.path) as (stream, _):
            return stream.read()

    @property
    def text(self) -> str:
        """The text with its own line ends, and with its byte-order mark if it has one."""
        text, decoder = decode_exactly(self.content)
        if decoder.mark:
            return "\ufeff" + text
        return text

    @property
    def systems(self) -> list[Element]:
        """The systems, with one for each instance of a template."""
        return self.file.elements("system")

    def written(self, element: Element) -> Node:
        """Return an element's node as it is in the file, with its faults and its labels."""
        return self._node_at_span[element.node.span]

    def apply(self, edits: Sequence[Edit]) -> None:
        """Make edits that do not overlap, and read the result."""
        if not edits:
            return
        if not self._is_in_utf_8():
            edits = [_in_ascii(edit) for edit in edits]
        applied = apply_changes(self.files, [edits])
        assert applied, "the edits overlap"
        self._read()

    def _read(self) -> None:
        # Faults are not reported here, as a later change may correct them.
        context = Context(
            files=self.files, report=Report(), constants="ipi", path=self.path, release=self.release
        )
        self.file = read_input_file(self.path, context)
        self._node_at_span = {node.span: node for node in self.file.document.root.walk()}

    def _is_in_utf_8(self) -> bool:
        text, decoder = decode_exactly(self.content)
        declaration = DECLARED_ENCODING.match(text)
        if declaration and not _names_utf_8(declaration["encoding"]):
            return False
        return decoder.encoding == "utf-8"


def _names_utf_8(encoding: str) -> bool:
    try:
        return codecs.lookup(encoding).name == "utf-8"
    except LookupError:
        return False


def _in_ascii(edit: Edit) -> Edit:
    """Write the characters that another encoding may lack as references, such as `&#945;`."""
    return edit._replace(text=edit.text.encode("ascii", "xmlcharrefreplace").decode())
