"""Save files so that each target is either unchanged or complete, whatever goes wrong."""

import importlib
import os
import shutil
import stat
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import BinaryIO

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.text.early_sync import EarlySyncWriter
from ipi_units.text.files import split_compression

_COMPRESSION_OPTIONS = {"gzip": {"compresslevel": 6}, "bz2": {}, "lzma": {"preset": 3}}


def require_free(target: str, *, force: bool) -> None:
    """Raise an error if `target` exists. With `force`, an ordinary file is allowed."""
    if os.path.exists(target) and not os.path.isfile(target):
        message = "the target is a folder, a pipe or a device, where a file is needed"
        raise CallError(message, Place(target))
    if os.path.lexists(target) and not force:
        advice = "--force, or force=True, replaces it"
        raise CallError("the target exists", Place(target), help=advice)


def is_read_only(path: str) -> bool:
    """Return whether a file is write-protected. That counts even for root, who could write it."""
    if not os.path.exists(path):
        return False
    owner_may_write = os.stat(path).st_mode & stat.S_IWUSR
    return not (owner_may_write and os.access(path, os.W_OK))


def require_apart(targets: Iterable[str], sources: Iterable[str], help: str) -> None:
    """Raise an error if a target is one of the sources, by any path or link."""
    source_identities = {_identity(source) for source in sources}
    for target in targets:
        if _identity(target) in source_identities:
            raise CallError("this would replace one of its own inputs", Place(target), help=help)


def _identity(path: str) -> Hashable:
    """Return a value that is equal for all paths that lead to the same file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


class Transaction:
    """A `with` block whose files replace their targets only if it ends without an error.

    Until then each file is *staged*: it is in a temporary folder beside its target. A target that
    is a link stays a link. The file that it points to is replaced, and keeps its permissions.
    """

    def __init__(self) -> None:
        # The staged file for each target, by the target's real path.
        self._staged: dict[str, str] = {}
        self._made_folders: list[str] = []
        # The path that an error of the system is reported for.
        self._current_path = ""

    def __enter__(self) -> "Transaction":
        return self

    def make_folders(self, folder: str) -> None:
        """Make a folder and its missing parents. They are removed again after a failure."""
        if not folder or os.path.isdir(folder):
            return
        self._current_path = folder
        parent = os.path.dirname(folder.rstrip(os.sep))
        self.make_folders(parent)
        os.makedirs(folder, exist_ok=True)  # Another job may be making it too.
        self._made_folders.append(folder)

    def stage(self, target: str) -> str:
        """Return a temporary path at which to write `target`.

        It has the same file name, because some writers choose their format by the name.
        """
        self.make_folders(os.path.dirname(target))
        self._current_path = target
        real_target = os.path.realpath(target)
        folder_name = f".ipi-units-{os.urandom(8).hex()}"
        temporary_folder = os.path.join(os.path.dirname(real_target), folder_name)
        staged_path = os.path.join(temporary_folder, os.path.basename(target))
        # The folder is recorded before it is made, so that a signal cannot leave it behind.
        self._staged[real_target] = staged_path
        os.mkdir(temporary_folder, mode=0o700)
        return staged_path

    @contextmanager
    def open(self, target: str, *, compress: bool = False) -> Iterator[BinaryIO]:
        """Open `target` for writing. With `compress`, its suffix chooses the compression."""
        _, module_name = split_compression(target)
        stream: BinaryIO
        if compress and module_name is not None:
            compression = importlib.import_module(module_name)
            options = _COMPRESSION_OPTIONS[module_name]
            stream = compression.open(self.stage(target), "wb", **options)
        else:
            stream = EarlySyncWriter(self.stage(target))
        with stream:
            yield stream

    def write(self, target: str, content: bytes) -> None:
        """Write a whole file."""
        with self.open(target) as stream:
            stream.write(content)

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._commit()
        except OSError as failure:
            error = failure
        finally:
            self._clean_up()
        if isinstance(error, OSError):
            message = f"cannot write the file: {error.strerror or error}"
            raise IpiUnitsError(message, Place(self._current_path)) from None

    def _commit(self) -> None:
        """Make sure that all staged files are on the disk, then move them to their targets."""
        for target, staged_path in self._staged.items():
            self._current_path = target
            with open(staged_path, "rb+") as stream:
                os.fsync(stream.fileno())
            if os.path.exists(target):
                _copy_owner_and_permissions(target, staged_path)
        # New files come first, so that an input never names a file that is not there yet.
        for target in sorted(self._staged, key=os.path.exists):
            os.replace(self._staged[target], target)
        self._made_folders.clear()

    def _clean_up(self) -> None:
        """Remove the temporary folders, and any folders that were made for a failed write."""
        for staged_path in self._staged.values():
            shutil.rmtree(os.path.dirname(staged_path), ignore_errors=True)
        for folder in reversed(self._made_folders):
            with suppress(OSError):
                os.rmdir(folder)


def _copy_owner_and_permissions(source: str, target: str) -> None:
    status = os.stat(source)
    # Not every user may change an owner, and Windows has no `chown`.
    with suppress(PermissionError, AttributeError):
        os.chown(target, status.st_uid, status.st_gid)
    os.chmod(target, stat.S_IMODE(status.st_mode))
