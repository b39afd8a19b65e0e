"""Syncing a file while it is written changes neither its bytes nor what becomes of a failure."""

import errno
import os
import threading
from pathlib import Path

import numpy as np
import pytest

from ipi_units import IpiUnitsError
from ipi_units.text.early_sync import BYTES_BETWEEN_SYNCS
from ipi_units.text.saving import Transaction

PIECES = [np.random.default_rng(seed).bytes(BYTES_BETWEEN_SYNCS // 2 + 1) for seed in range(5)]


def save():
    with Transaction() as transaction, transaction.open("long.xyz") as stream:
        for piece in PIECES:
            stream.write(piece)


def test_a_long_file_is_whole():
    threads = threading.active_count()
    save()
    assert Path("long.xyz").read_bytes() == b"".join(PIECES)
    assert threading.active_count() == threads


def test_a_failure_that_only_the_early_sync_is_told_of(monkeypatch):
    failures = [OSError(errno.EDQUOT, "Disk quota exceeded")]

    def fail_once(_):
        if failures:
            raise failures.pop()

    monkeypatch.setattr(os, "fsync", fail_once)
    Path("long.xyz").write_text("precious")
    with pytest.raises(IpiUnitsError, match="quota"):
        save()
    assert (os.listdir(), Path("long.xyz").read_text()) == (["long.xyz"], "precious")


def test_where_no_thread_can_be_started(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    save()
    assert Path("long.xyz").read_bytes() == b"".join(PIECES)


def test_an_interruption_while_the_thread_starts_leaves_no_traceback(monkeypatch):
    late_threads = []

    def interrupt(thread):
        late_threads.append(thread)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupt)
    with pytest.raises(KeyboardInterrupt):
        save()
    (thread,) = late_threads
    thread.run()  # The file is closed by now. An exception here would be printed by the thread.
    assert os.listdir() == []
