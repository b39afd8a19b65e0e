"""Finding and opening the files that a reading needs."""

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
_LEVELS_SEARCHED = 8
_MAGIC = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}


def split_compression(path: str) -> tuple[str, str | None]:
    stem, suffix = os.path.splitext(path)
    return (stem, COMPRESSIONS[suffix.lower()]) if suffix.lower() in COMPRESSIONS else (path, None)


def suffix_of(path: str) -> str:
    return os.path.splitext(split_compression(path)[0])[1].lower()


def size_of(path: str) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0


def on_disk(name: str) -> str:
    """A name from a file's text, as UTF-8 if the locale has no bytes for it."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode(errors="surrogateescape"))
    return name


class Files:
    """The disk, seen through changes that are not yet saved. That is how fixes are tried before they are made."""

    def __init__(self, workdir: PathLike | None = None) -> None:
        self.workdir = None if workdir is None else os.fspath(workdir)
        self.pending: dict[str, bytes] = {}
        self.aliases: dict[str, str] = {}
        """Paths that stand for copies not yet made of other files."""
        self.texts: set[str] = set()
        """The names that stand for content given in a call."""
        self._reserved: dict[str, bytes] = {}

    def path_of(self, source: PathLike | bytes) -> str:
        """Bytes, and a string that starts with `<` or `{`, are the content itself, and get a name to stand for it."""
        if (
            isinstance(source, str)
            and source.lstrip("\ufeff \t\r\n").startswith(("<", "{"))
            and not os.path.lexists(source[:300].replace("\0", ""))
        ):
            source = source.encode(errors="replace")
        if not isinstance(source, bytes):
            return os.fspath(source)
        name = f"<string {len(self.texts) + 1}>" if self.texts else "<string>"
        self.put(name, source)
        self.texts.add(name)
        return name

    def folders(self, beside: str) -> list[str]:
        """Where the names in the file `beside` are looked up."""
        return [os.path.dirname(beside), ""] if self.workdir is None else [self.workdir]

    def locate(self, name: str, beside: str) -> str | None:
        candidates = (os.path.join(folder, on_disk(name)) for folder in self.folders(beside))
        found = next(filter(self.exists, candidates), None) if name and "\0" not in name else None
        return found and tidy(found)

    def advice_on(self, name: str, beside: str) -> str | None:
        """For a file that is not found: the nearest folder above that has it."""
        folder = os.path.dirname(beside)
        for _ in range(_LEVELS_SEARCHED if name and "\0" not in name else 0):
            folder = os.path.normpath(os.path.join(folder, os.pardir))
            if self.exists(os.path.join(folder, on_disk(name))):
                return f"it is in '{folder}'; if i-PI runs there, give --workdir {folder}"
        return None

    def reserve(self, path: str, content: bytes) -> bool:
        """Claim a name for a new file, unless it is taken by other content."""
        if self.exists(path):
            with self.open(path) as stream:
                return stream.read(len(content) + 1) == content
        return (
            not os.path.lexists(path)
            and self._reserved.setdefault(os.path.realpath(path), content) == content
        )

    def exists(self, path: str) -> bool:
        path = self.aliases.get(path, path)
        return os.path.realpath(path) in self.pending or (
            os.path.exists(path) and not os.path.isdir(path)
        )

    def put(self, path: str, content: bytes) -> None:
        self.pending[os.path.realpath(path)] = content

    def open(self, path: str) -> BinaryIO:
        path = self.aliases.get(path, path)
        try:
            if (content := self.pending.get(os.path.realpath(path))) is not None:
                return io.BytesIO(content)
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
        """The content, decompressed if its first bytes say so, and the stream as stored."""
        with ExitStack() as stack:
            stream = stored = stack.enter_context(self.open(path))
            start = stored.read(6)
            stored.seek(0)
            for magic, module in _MAGIC.items():
                if start.startswith(magic):
                    stream = stack.enter_context(importlib.import_module(module).open(stored))
            yield stream, stored


def tidy(path: str) -> str:
    """Shorten a path, unless a link makes `folder/..` lead elsewhere."""
    short = os.path.normpath(path)
    return short if os.path.realpath(short) == os.path.realpath(path) else path


def relative(path: str, start: str = os.curdir) -> str:
    """On Windows no relative path leads to another drive."""
    try:
        return os.path.relpath(path, start)
    except ValueError:
        return os.path.abspath(path)
