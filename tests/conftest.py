import gc
import os
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings

from ipi_units.text import decoding

pytest.register_assert_rewrite("support")

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_configure():
    """A job in the background ignores SIGINT, and one under nohup SIGHUP. Its children would too.

    A signal that has a handler here gets its default action in a child.
    """
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda number, frame: None)


def pytest_collection_finish():
    """Spare the garbage collector all that has been imported, and the tests that were collected.

    In a forked i-PI it would touch, and so copy, every page of this process's memory.
    """
    gc.freeze()
    os.register_at_fork(after_in_child=gc.freeze)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Every test runs in an empty folder of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    return tmp_path


@pytest.fixture
def small_pieces(monkeypatch):
    """Makes a small file take many pieces to read."""
    monkeypatch.setattr(decoding, "CHUNK_BYTES", 50_000)


@pytest.fixture(scope="session")
def finished_run(tmp_path_factory):
    from support.runs import short_run

    home = tmp_path_factory.mktemp("run")
    return home, short_run(home)


@pytest.fixture
def last_state(finished_run, folder):
    """Puts the outputs of a real run into the test's folder."""
    shutil.copytree(finished_run[0], folder, dirs_exist_ok=True)
    return finished_run[1]
