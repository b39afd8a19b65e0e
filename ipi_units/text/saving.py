"""Atomic writes: a target is either as it was, or whole."""

import importlib
import os
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import BinaryIO

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.text.early_sync import EarlySyncWriter
from ipi_units.text.files import split_compression

_COMPRESSION_LEVELS = {"gzip": {"compresslevel": 6}, "bz2": {}, "lzma": {"preset": 3}}


def require_free(target: str, force: bool) -> None:
    if os.path.exists(target) and not os.path.isfile(target):
        raise CallError(
            "the target is a folder, a pipe or a device, where a file is needed", Place(target)
        )
    if os.path.lexists(target) and not force:
        raise CallError(
            "the target exists", Place(target), help="--force, or force=True, replaces it"
        )


def is_read_only(path: str) -> bool:
    """The permissions count even for root, whom the system would let write."""
    if not os.path.exists(path):
        return False
    owner_may_write = os.stat(path).st_mode & stat.S_IWUSR
    return not (owner_may_write and os.access(path, os.W_OK))


def require_apart(targets: Iterable[str], sources: Iterable[str], help: str) -> None:
    """No path or link may make a target one of the sources."""

    def identity(path: str) -> object:
        with suppress(OSError, ValueError):
            status = os.stat(path)
            return status.st_dev, status.st_ino
        return os.path.realpath(path)

    taken = set(map(identity, sources))
    for target in targets:
        if identity(target) in taken:
            raise CallError("this would replace one of its own inputs", Place(target), help=help)


class Transaction:
    """Files are written aside, and take their places only when the block ends without an error.

    A target that is a link keeps being one: the file that it points to is replaced, with its permissions.
    """

    def __init__(self) -> None:
        self._staged: dict[str, str] = {}
        self._made_folders: list[str] = []
        self._current = ""

    def __enter__(self) -> "Transaction":
        return self

    def make_folders(self, folder: str) -> None:
        if folder and not os.path.isdir(folder):
            self._current = folder
            self.make_folders(os.path.dirname(folder.rstrip(os.sep)))
            os.makedirs(folder, exist_ok=True)  # another job may be making it too
            self._made_folders.append(folder)

    def stage(self, target: str) -> str:
        """A path to write at. It has the target's name, for writers that go by the name."""
        self.make_folders(os.path.dirname(target))
        self._current = target
        real = os.path.realpath(target)
        aside = tempfile.mkdtemp(prefix=".ipi-units-", dir=os.path.dirname(real))
        self._staged[real] = os.path.join(aside, os.path.basename(target))
        return self._staged[real]

    @contextmanager
    def open(self, target: str, compress: bool = False) -> Iterator[BinaryIO]:
        """With `compress`, the target's suffix chooses the compression."""
        module = split_compression(target)[1] if compress else None
        opener: Callable[..., BinaryIO] = (
            importlib.import_module(module).open if module else EarlySyncWriter
        )
        with opener(
            self.stage(target), "wb", **_COMPRESSION_LEVELS.get(module or "", {})
        ) as stream:
            yield stream

    def write(self, target: str, content: bytes) -> None:
        with self.open(target) as stream:
            stream.write(content)

    def _commit(self) -> None:
        for target, staged in self._staged.items():
            self._current = target
            with open(staged, "rb+") as stream:
                os.fsync(stream.fileno())
            if os.path.exists(target):
                old = os.stat(target)
                with suppress(PermissionError, AttributeError):
                    os.chown(staged, old.st_uid, old.st_gid)
                os.chmod(staged, stat.S_IMODE(old.st_mode))
        # New files first, so that an input never points at a file that is not there yet.
        for target in sorted(self._staged, key=os.path.exists):
            os.replace(self._staged[target], target)
        self._made_folders.clear()

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._commit()
        except OSError as failure:
            error = failure
        finally:
            for staged in self._staged.values():
                shutil.rmtree(os.path.dirname(staged), ignore_errors=True)
            for folder in reversed(self._made_folders):
                with suppress(OSError):
                    os.rmdir(folder)
        if isinstance(error, OSError):
            raise IpiUnitsError(
                f"cannot write the file: {error.strerror or error}", Place(self._current)
            ) from None
