"""Find and open the files that an input needs."""

from __future__ import annotations

import importlib
import io
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import BinaryIO

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place

PathLike = str | os.PathLike[str]

COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
"""The module that handles each suffix."""
_COMPRESSION_SIGNATURES = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}
_LONGEST_SIGNATURE = 6
_PARENT_FOLDERS_SEARCHED = 8
_LONGEST_PATH_TRIED = 300


def split_compression(path: str) -> tuple[str, str | None]:
    """Split `a.xyz.gz` into `a.xyz` and the module `gzip`. A plain file has None as its module."""
    stem, suffix = os.path.splitext(path)
    module = COMPRESSIONS.get(suffix.lower())
    if module is None:
        return path, None
    return stem, module


def suffix_of(path: str) -> str:
    """Return the suffix that shows the format, in lower case: `.xyz` for `a.XYZ.gz`."""
    uncompressed_path, _ = split_compression(path)
    _, suffix = os.path.splitext(uncompressed_path)
    return suffix.lower()


def stem_of(name: str) -> str:
    """Return a file name without its suffixes: "init.xyz.gz" gives "init"."""
    uncompressed_name, _ = split_compression(name)
    stem, _ = os.path.splitext(uncompressed_name)
    return stem


def size_of(path: str) -> int:
    """Return the size of a file in bytes, or 0 if there is no such file."""
    return os.path.getsize(path) if os.path.isfile(path) else 0


def on_disk(name: str) -> str:
    """Prepare a name from a file's text for the system, as UTF-8 if the locale cannot encode it."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode(errors="surrogateescape"))
    return name


def _is_possible_name(name: str) -> bool:
    return bool(name) and "\0" not in name


def _is_document(text: str) -> bool:
    """Return whether a string is XML or JSON itself, and not the path of a file."""
    if not text.lstrip("\ufeff \t\r\n").startswith(("<", "{")):
        return False
    as_path = text[:_LONGEST_PATH_TRIED].replace("\0", "")
    return not os.path.lexists(as_path)


class Files:
    """The files on the disk, together with changes that are not saved yet.

    This lets a fix be tried before it is made. `workdir` is the folder in which i-PI runs.
    """

    def __init__(self, workdir: PathLike | None = None) -> None:
        self.workdir = None if workdir is None else os.fspath(workdir)
        self.pending: dict[str, bytes] = {}
        """The unsaved content of files, by their real paths."""
        self.aliases: dict[str, str] = {}
        """For each copy that is not made yet, the file that it will be a copy of."""
        self.texts: set[str] = set()
        """The names, such as `<string>`, of content that was passed in place of a path."""
        self._reserved: dict[str, bytes] = {}

    def path_of(self, source: PathLike | bytes) -> str:
        """Return the path by which `source` can be opened.

        Bytes, and a string that starts with `<` or `{`, are the content itself. They get a name
        such as `<string>`.
        """
        if isinstance(source, bytes):
            return self._add_text(source)
        if isinstance(source, str) and _is_document(source):
            return self._add_text(source.encode(errors="replace"))
        return os.fspath(source)

    def _add_text(self, content: bytes) -> str:
        name = f"<string {len(self.texts) + 1}>" if self.texts else "<string>"
        self.put(name, content)
        self.texts.add(name)
        return name

    def folders(self, beside: str) -> list[str]:
        """Return the folders in which to look for a file that the file `beside` names."""
        if self.workdir is not None:
            return [self.workdir]
        current_folder = ""
        return [os.path.dirname(beside), current_folder]

    def locate(self, name: str, beside: str) -> str | None:
        """Return the path of a file that the file `beside` names, or None if it is not found."""
        if not _is_possible_name(name):
            return None
        for folder in self.folders(beside):
            path = os.path.join(folder, on_disk(name))
            if self.exists(path):
                return tidy(path)
        return None

    def advice_on(self, name: str, beside: str) -> str | None:
        """Return help for a file that is not found, if a folder further up has it."""
        if not _is_possible_name(name):
            return None
        folder = os.path.dirname(beside)
        for _ in range(_PARENT_FOLDERS_SEARCHED):
            folder = os.path.normpath(os.path.join(folder, os.pardir))
            if self.exists(os.path.join(folder, on_disk(name))):
                return f"it is in '{folder}'; if i-PI runs there, give --workdir {folder}"
        return None

    def reserve(self, path: str, content: bytes) -> bool:
        """Claim a path for a new file. Return False if other content already has it."""
        if self.exists(path):
            with self.open(path) as stream:
                # One more byte shows whether the existing file is longer.
                return stream.read(len(content) + 1) == content
        is_folder_or_broken_link = os.path.lexists(path)
        if is_folder_or_broken_link:
            return False
        reserved_content = self._reserved.setdefault(os.path.realpath(path), content)
        return reserved_content == content

    def exists(self, path: str) -> bool:
        """Return whether there is a file at `path`, saved or not. A folder does not count."""
        path = self.aliases.get(path, path)
        if os.path.realpath(path) in self.pending:
            return True
        return os.path.exists(path) and not os.path.isdir(path)

    def put(self, path: str, content: bytes) -> None:
        """Set the content of a file, in memory only."""
        self.pending[os.path.realpath(path)] = content

    def open(self, path: str) -> BinaryIO:
        """Open a file as it is stored, or its unsaved content if there is any."""
        path = self.aliases.get(path, path)
        try:
            unsaved_content = self.pending.get(os.path.realpath(path))
            if unsaved_content is not None:
                return io.BytesIO(unsaved_content)
            if not stat.S_ISREG(os.stat(path).st_mode):
                raise IpiUnitsError(
                    "this is a folder, a pipe or a device, where a file is needed", Place(path)
                )
            return open(path, "rb")
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise IpiUnitsError(f"cannot read the file: {reason}", Place(path)) from None

    @contextmanager
    def unpacked(self, path: str) -> Iterator[tuple[BinaryIO, BinaryIO]]:
        """Open a file, and yield two streams: its decompressed content, and the file as stored.

        The first bytes show whether it is compressed. If it is not, both are the same stream.
        """
        with ExitStack() as stack:
            stored = stack.enter_context(self.open(path))
            start = stored.read(_LONGEST_SIGNATURE)
            stored.seek(0)
            stream = stored
            for signature, module_name in _COMPRESSION_SIGNATURES.items():
                if start.startswith(signature):
                    compression = importlib.import_module(module_name)
                    stream = stack.enter_context(compression.open(stored))
            yield stream, stored


def tidy(path: str) -> str:
    """Shorten a path, unless a link makes `folder/..` lead elsewhere."""
    short_path = os.path.normpath(path)
    if os.path.realpath(short_path) == os.path.realpath(path):
        return short_path
    return path


def relative(path: str, start: str = os.curdir) -> str:
    """Return `path` relative to `start`, or in full if it is on another Windows drive."""
    try:
        return os.path.relpath(path, start)
    except ValueError:
        return os.path.abspath(path)
