"""Delaying signals while a process or a folder is being made or removed."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back the signals that raise an exception, and pass the first of them on at the end.

    A lost terminal sends SIGHUP more than once, and the second must not cut the clean-up short.
    """
    received: list[int] = []
    old_handlers = {}

    def remember(number: int, frame: FrameType | None) -> None:
        received.append(number)

    if threading.current_thread() is threading.main_thread():  # No other thread is interrupted.
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if callable(signal.getsignal(number)):
                old_handlers[number] = signal.signal(number, remember)
    try:
        yield
    finally:
        for number, handler in old_handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
