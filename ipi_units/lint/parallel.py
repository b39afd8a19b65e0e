"""Check many files in several processes, with the same findings as in one."""

from __future__ import annotations

import multiprocessing
import signal
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, nullcontext
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from types import FrameType
from typing import Protocol

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.lint.outcome import Outcome
from ipi_units.lint.rules.registry import registered_checks
from ipi_units.lint.targets import Target

ShowProgress = Callable[[float], None]

_SECONDS_TO_CLEAN_UP = 10


class Checking(Protocol):
    """What is needed of a `Checker` here."""

    def is_checked_with_an_input(self, target: Target) -> bool: ...

    def outcome_of(self, target: Target) -> Outcome: ...

    def keep(self, target: Target, outcome: Outcome) -> None: ...


_checker_of_worker: Checking
"""In a worker process, its own copy of the checker."""


def check_in_parallel(
    checker: Checking,
    targets: Sequence[Target],
    *,
    jobs: int,
    progress_bar: AbstractContextManager[ShowProgress] | None = None,
) -> None:
    """Check the targets in `jobs` processes, and keep their findings in the order of the targets.

    `progress_bar` is moved to the number of targets that are done.
    """
    if not targets:
        return
    registered_checks()  # The checks are imported once here, and not again in each process.
    # A forked process starts at once. Other systems have no safe fork, and start Python anew.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    children_before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(
        min(jobs, len(targets)), context, initializer=_start_worker, initargs=(checker,)
    )
    try:
        # This forks the workers, which must happen before the progress bar starts its thread.
        pool.submit(int).result()
        with progress_bar or nullcontext(_show_nothing) as show_progress:
            for done in _check_all(checker, targets, pool):
                show_progress(done)
    except BrokenProcessPool:
        message = "a process of the check was killed, perhaps for lack of memory"
        raise IpiUnitsError(message, help="use fewer jobs") from None
    except (KeyboardInterrupt, SystemExit):
        _end_workers(set(multiprocessing.active_children()) - children_before)
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _end_workers(workers: Collection[BaseProcess]) -> None:
    """Ask the workers to end, and kill those that have not done so after a while."""
    for worker in workers:
        worker.terminate()
    for worker in workers:
        if not wait([worker.sentinel], timeout=_SECONDS_TO_CLEAN_UP):
            worker.kill()


def _check_all(
    checker: Checking, targets: Sequence[Target], pool: ProcessPoolExecutor
) -> Iterator[int]:
    """Check the targets, and yield how many are done.

    All inputs come first, because a structure file that an input names is not checked by itself.
    """
    inputs = [target for target in targets if target.is_input]
    others = [target for target in targets if not target.is_input]
    done = 0
    for group in (inputs, others):
        futures: dict[Target, Future[Outcome]] = {}
        for target in group:
            if checker.is_checked_with_an_input(target):
                done += 1
            else:
                futures[target] = pool.submit(_outcome_in_worker, target)
        for target, future in futures.items():
            checker.keep(target, future.result())
            done += 1
            yield done


def _start_worker(checker: Checking) -> None:
    global _checker_of_worker
    _checker_of_worker = checker
    # The parent gets Ctrl-C and a lost terminal too, and then ends its workers with SIGTERM.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


class _Terminated(BaseException):
    """The parent has asked this worker to end."""


def _raise_terminated(signal_number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A second one must not interrupt the clean-up.
    raise _Terminated


def _outcome_in_worker(target: Target) -> Outcome:
    """Check one target. If the worker is ended meanwhile, a trial first stops its i-PI."""
    signal.signal(signal.SIGTERM, _raise_terminated)
    try:
        outcome = _checker_of_worker.outcome_of(target)
    except _Terminated:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
        raise
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    outcome.forget_changes_of_fixes()
    return outcome


def _show_nothing(done: float) -> None:
    """Take the place of a progress bar."""
