"""The process in which `budget` runs heavy steps, and the messages between the two."""

from __future__ import annotations

import contextlib
import faulthandler
import gc
import importlib
import io
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Iterator
from typing import IO, Any

from symstab.errors import SymstabError

serving = False
"""Whether this process is a worker."""

GRACE_SECONDS = 1.0

loads = pickle.loads


def send(stream: IO[bytes], message: bytes) -> None:
    """Write a message after its length."""
    stream.write(len(message).to_bytes(8) + message)
    stream.flush()


def messages(stream: IO[bytes]) -> Iterator[bytes]:
    """Each message that `send` has written, until the other end has gone."""
    while True:
        size = int.from_bytes(stream.read(8))
        message = stream.read(size)
        if not message or len(message) < size:
            return
        yield message


def _operation(kind: Any, arguments: tuple[Any, ...]) -> Any:
    return kind(*arguments, evaluate=False) if kind.is_Pow else kind._from_args(arguments, True)


def _relation(kind: Any, arguments: tuple[Any, ...]) -> Any:
    return kind(*arguments, evaluate=False)


def _polynomial(kind: str, names: tuple[str, ...], ordering: str, terms: dict[Any, Any]) -> Any:
    import flint

    return getattr(flint, kind + "_ctx").get(names, ordering).from_dict(terms)


class _Pickler(pickle.Pickler):
    """Keeps SymPy from evaluating again, which is slow and would undo a grouping, and carries FLINT's types."""

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        module = kind.__module__ or ""  # An undefined SymPy function has none.
        if module.startswith("sympy.core"):
            if kind.__name__ in ("Add", "Mul", "Pow"):
                return _operation, (kind, value.args)
            if module == "sympy.core.relational":
                return _relation, (kind, value.args)
        elif module.startswith("flint"):
            if kind.__name__ in ("fmpz_mpoly", "fmpq_mpoly"):
                context = value.context()
                return _polynomial, (kind.__name__, context.names(), context.ordering().value, value.to_dict())
            if kind.__name__ in ("fmpz_poly", "fmpq_poly"):
                return kind, (value.coeffs(),)
        return NotImplemented


def dumps(value: object) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer, pickle.HIGHEST_PROTOCOL).dump(value)
    return buffer.getvalue()


def _limit_memory(gigabytes: float) -> None:
    # Windows has no such limit and macOS refuses it; there only the clock applies.
    with contextlib.suppress(ImportError, ValueError, OSError, OverflowError):
        import resource

        _, hard_limit = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (int(gigabytes * 2**30), hard_limit))


def _answer(request: bytes) -> bytes:
    """Whether the step succeeded, and its result or its exception."""
    try:
        seconds, gigabytes, function, arguments = loads(request)
        _limit_memory(gigabytes)
        # Should the parent be killed, this watchdog ends the step; it needs no help from the interpreter.
        faulthandler.dump_traceback_later(seconds + GRACE_SECONDS, exit=True)
        return dumps((True, function(*arguments)))
    except Exception as error:
        if not isinstance(error, SymstabError | MemoryError):
            error.add_note("In the worker process:\n" + "".join(traceback.format_tb(error.__traceback__)))
        try:
            return dumps((False, error))
        except Exception:
            return dumps((False, RuntimeError(repr(error))))
    finally:
        faulthandler.cancel_dump_traceback_later()


def collect_seldom() -> None:
    """SymPy makes many small objects and little garbage, and Python's default would spend a fifth of the time on it."""
    gc.set_threshold(200_000, 20, 20)


def serve(preload: str) -> None:
    """Answer requests until the parent closes the pipe. The module `preload` loads before any step's clock starts."""
    global serving
    serving = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then kills this process.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a C library prints must not get into the replies.
    sys.set_int_max_str_digits(0)
    collect_seldom()
    importlib.import_module(preload)

    send(replies, b"ready")
    for request in messages(sys.stdin.buffer):
        send(replies, _answer(request))
