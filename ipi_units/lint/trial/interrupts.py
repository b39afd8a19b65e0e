"""Putting off a signal for the moment in which something is started or cleared away."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back the signals that raise an exception, and pass the first of them on at the end.

    A lost terminal sends SIGHUP more than once, and the second must not cut the clean-up short.
    """
    received: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():  # No other thread is interrupted.
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if callable(signal.getsignal(number)):
                handlers[number] = signal.signal(number, lambda caught, _: received.append(caught))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
