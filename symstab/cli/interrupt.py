"""Ctrl-C ends the command quietly, also while libraries load.

Python raises `KeyboardInterrupt` wherever the program happens to be. A library that is loading may turn it into
another exception, and in a finalizer it is printed and dropped. So the signal itself is recorded.
"""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

RETRY_SECONDS = 0.01

pressed = threading.Event()


def _on_signal(*_: object) -> None:
    pressed.set()
    raise KeyboardInterrupt


def _on_dropped(dropped: sys.UnraisableHookArgs) -> None:
    if not isinstance(dropped.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(dropped)
        return
    # Raised from here, it would be dropped again.
    retry = threading.Timer(RETRY_SECONDS, signal.raise_signal, [signal.SIGINT])
    retry.daemon = True
    retry.start()


@contextmanager
def watched() -> Iterator[None]:
    """After Ctrl-C the block ends in `KeyboardInterrupt`, however else it would have. The process is to exit then."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # A background job is meant to ignore the signal.
        return
    signal.signal(signal.SIGINT, _on_signal)
    sys.unraisablehook = _on_dropped
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Only the workers are left to stop, which must not be cut short.
        if pressed.is_set():
            raise KeyboardInterrupt
