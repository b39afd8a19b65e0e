"""Send a long file to the disk while it is being written, so that little is left at its end."""

import io
import os
from threading import Thread
from typing import Any

BYTES_BETWEEN_SYNCS = 4 * 1024 * 1024


class EarlySyncWriter(io.BufferedWriter):
    """A binary file that regularly calls `os.fsync` in a background thread."""

    def __init__(self, path: str, mode: str = "wb") -> None:
        self._unsynced_bytes = 0
        self._sync_thread: Thread | None = None
        self._failure: OSError | None = None
        super().__init__(io.FileIO(path, mode))

    def write(self, content: Any) -> int:
        count = super().write(content)
        self._unsynced_bytes += count
        if self._unsynced_bytes >= BYTES_BETWEEN_SYNCS and not self._is_syncing():
            self._start_sync()
        return count

    def _is_syncing(self) -> bool:
        return self._sync_thread is not None and self._sync_thread.is_alive()

    def _start_sync(self) -> None:
        self._unsynced_bytes = 0
        thread = Thread(target=self._sync)
        try:
            thread.start()
        except RuntimeError:
            # A login node may allow no more threads. The file is still synced at its end.
            return
        self._sync_thread = thread

    def _sync(self) -> None:
        try:
            os.fsync(self.fileno())
        except ValueError:
            return  # A signal has closed the file while this thread was starting.
        except OSError as failure:
            # The system reports a failed write only once, so keep it for `close`.
            self._failure = failure

    def close(self) -> None:
        """Wait for the background thread, close the file, and raise the error of a failed sync."""
        if self._sync_thread is not None:
            self._sync_thread.join()
        super().close()
        failure = self._failure
        self._failure = None
        if failure is not None:
            raise failure
