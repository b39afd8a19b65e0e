"""A long file that goes to the disk while it is still being computed, which leaves little to wait for at its end."""

import io
import os
from contextlib import suppress
from threading import Thread
from typing import Any

BYTES_BETWEEN_SYNCS = 1 << 22


class EarlySyncWriter(io.BufferedWriter):
    def __init__(self, path: str, mode: str = "wb") -> None:
        self._unsynced = 0
        self._syncing: Thread | None = None
        self._failure: OSError | None = None
        super().__init__(io.FileIO(path, mode))

    def write(self, content: Any) -> int:
        count = super().write(content)
        self._unsynced += count
        if self._unsynced >= BYTES_BETWEEN_SYNCS and not (
            self._syncing and self._syncing.is_alive()
        ):
            self._unsynced = 0
            thread = Thread(target=self._sync)
            with suppress(RuntimeError):  # a login node may allow no more threads
                thread.start()
                self._syncing = thread
        return count

    def _sync(self) -> None:
        try:
            os.fsync(self.fileno())
        except OSError as failure:  # the system tells of a failed write only once
            self._failure = failure

    def close(self) -> None:
        if self._syncing:
            self._syncing.join()
        super().close()
        failure, self._failure = self._failure, None
        if failure:
            raise failure
