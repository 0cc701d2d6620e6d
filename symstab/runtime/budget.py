"""Limits on time and memory that hold even inside FLINT.

Python cannot interrupt a call into C, so heavy work runs in a worker process that can be killed. The worker is a
fresh interpreter, never a fork, and does not import the caller's script: no main guard is needed, on any system.
It lives on between calls, and so do its caches.
"""

from __future__ import annotations

import atexit
import contextlib
import math
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from symstab.errors import InputError, OutOfBudget, SelfCheckError, Unfinished, fault, is_fault
from symstab.runtime import worker

T = TypeVar("T")

DEFAULT_SECONDS = 60.0
DEFAULT_GIGABYTES = 2.0
INSTANT = 1e-9
LONGEST_WAIT = 1e6
"""The seconds of a budget must be positive, and those of a wait finite."""

_ALGEBRA = "symstab.algebra.rational"
"""What a worker imports first, unless more is known of its work."""


class _Worker:
    """The parent's end of one worker process."""

    def __init__(self, preload: str) -> None:
        self.owner = os.getpid()  # A fork of this process inherits the object, but must not use it.
        start = f"import sys; sys.path[:] = sys.argv[1:]; import symstab.runtime.worker as w; w.serve({preload!r})"
        self.process = subprocess.Popen(
            [sys.executable, "-c", start, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # A fixed hash seed makes the order of sets, and so every result, repeatable.
            env=os.environ | {"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
        self.ready = False
        self.replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as stream:
            for reply in worker.messages(stream):
                self.replies.put(reply)
        self.replies.put(b"")

    def wait_until_ready(self, seconds: float) -> None:
        if not self.ready and not self.replies.get(timeout=seconds):
            raise SelfCheckError(f"the worker process did not start with {sys.executable}")
        self.ready = True

    def ask(self, request: bytes, seconds: float, called_off: threading.Event) -> bytes:
        """The reply, which is empty if the process died. Raises `queue.Empty` when the time is up."""
        assert self.process.stdin
        worker.send(self.process.stdin, request)
        end = time.monotonic() + seconds
        while seconds > 0 and not called_off.is_set():
            with contextlib.suppress(queue.Empty):
                return self.replies.get(timeout=min(seconds, 0.1))
            seconds = end - time.monotonic()
        raise queue.Empty

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()


_idle: list[_Worker] = []
_idle_beside: list[_Worker] = []
"""Work beside the main job has workers of its own, so that each finds its caches again."""


def _take(pool: list[_Worker], preload: str = _ALGEBRA) -> _Worker:
    """A living worker from the pool, or else a new one."""
    with contextlib.suppress(IndexError):  # Another thread may take the last one, so the pool is not asked first.
        while True:
            found = pool.pop()
            if found.owner == os.getpid() and found.process.poll() is None:
                return found
    return _Worker(preload)


@atexit.register
def shut_down() -> None:
    """Stop the idle workers, and with them forget every cached result."""
    for pool in (_idle, _idle_beside):
        while pool:
            found = pool.pop()
            if found.owner == os.getpid():
                found.stop()


@dataclass
class Budget:
    """The time and memory for one job, handed out to its steps."""

    seconds: float = DEFAULT_SECONDS
    gigabytes: float = DEFAULT_GIGABYTES
    progress: Callable[[str], None] | None = None
    """Called with the name of each step as it starts."""
    unfinished: list[str] = field(default_factory=list)
    """The steps that gave up, each with its reason."""
    ran_out: bool = False
    """Whether the clock or the memory stopped a step, so that another run may give more."""
    started: float = field(default_factory=time.monotonic)
    keeps_going: bool = False
    """Whether a step that crashes gives up with a `Fault`, which costs that step alone, or raises its own error."""
    faults: list[str] = field(default_factory=list)
    """The steps that gave up so."""
    _pool: list[_Worker] = field(default_factory=lambda: _idle, repr=False)
    _called_off: threading.Event = field(default_factory=threading.Event, repr=False)

    def __post_init__(self) -> None:
        for what, amount in (("timeout", self.seconds), ("memory limit", self.gigabytes)):
            if not amount > 0:
                raise InputError(f"the {what} must be a positive number, not {amount}.")

    @property
    def left(self) -> float:
        """The seconds that remain."""
        if self._called_off.is_set():
            return 0.0
        return max(0.0, self.started + self.seconds - time.monotonic())

    @property
    def _runs_here(self) -> bool:
        """Without a time limit there is nothing to stop, and a worker is stopped from outside."""
        return worker.serving or self.seconds == math.inf

    @contextlib.contextmanager
    def part(self, share: float) -> Iterator[Budget]:
        """A budget with `share` of the time that is left, for several steps. What they leave undone is noted here."""
        child = replace(self, seconds=max(self.left * share, INSTANT), ran_out=False, started=time.monotonic())
        try:
            yield child
        finally:
            self.ran_out |= child.ran_out

    def wait_for_worker(self, module: str) -> float:
        """Have a worker ready, and return the seconds that this took. A new one imports `module` first."""
        if self._runs_here or not self.left:
            return 0.0
        start = time.monotonic()
        process = _take(self._pool, module)
        self._pool.append(process)
        with contextlib.suppress(queue.Empty):
            process.wait_until_ready(min(self.left, threading.TIMEOUT_MAX))
        return time.monotonic() - start

    def warm_up(self, module: str, *, beside: bool = False) -> None:
        """Start the worker that `run` will use, or `beside`, so that it imports `module` while the caller goes on."""
        pool = _idle_beside if beside else self._pool
        if not self._runs_here and not pool:
            pool.append(_Worker(module))

    @contextlib.contextmanager
    def beside(self, work: Callable[[Budget], T]) -> Iterator[Callable[[], T]]:
        """Start `work` on another core, with all the time that is left. Yields the function that waits for it."""
        if self._runs_here:
            yield lambda: work(self)
            return
        child = Budget(max(self.left, INSTANT), self.gigabytes, keeps_going=self.keeps_going, _pool=_idle_beside)

        def result() -> T:
            found = future.result()
            self.unfinished += child.unfinished
            self.faults += child.faults
            self.ran_out |= child.ran_out
            return found

        with ThreadPoolExecutor(1) as thread:
            future = thread.submit(work, child)
            try:
                yield result
            finally:
                child._called_off.set()

    def run(self, step: str, function: Callable[..., T], *arguments: Any, share: float = 1.0) -> T:
        """`function(*arguments)` in the worker, within `share` of the time that is left, or `OutOfBudget`.

        The function must be importable, and its arguments and result must pickle. Its exceptions are raised here.
        Without a time limit, or from within the worker, it is simply called.
        """
        if self.progress:
            self.progress(step)
        with self.guarding(step):
            return self._call(function, arguments, share)

    @contextlib.contextmanager
    def guarding(self, step: str) -> Iterator[None]:
        """If this budget keeps going, turn a crash inside into a `Fault`, and note it."""
        try:
            yield
        except Exception as error:
            if not self.keeps_going or not is_fault(error):
                raise
            reason = fault(step, error)
            self.faults.append(f"{step}: {reason}")
            raise reason from error

    def _call(self, function: Callable[..., T], arguments: tuple[Any, ...], share: float) -> T:
        if self._runs_here:
            return function(*arguments)
        reply = self._ask_worker(function, arguments, share)
        limit = f"(the limit is {self.gigabytes:g} GB)"
        if not reply:
            raise self._out(f"the worker process died, most likely out of memory {limit}")
        succeeded, value = worker.loads(reply)
        if succeeded:
            return value
        if isinstance(value, MemoryError):
            raise self._out(f"the memory ran out {limit}")
        raise value

    def _ask_worker(self, function: Callable[..., Any], arguments: tuple[Any, ...], share: float) -> bytes:
        """The reply, which is empty if the process died."""
        if not self.left:
            raise self._out("the time ran out")
        process = _take(self._pool)
        reply = b""
        try:
            process.wait_until_ready(min(self.left, threading.TIMEOUT_MAX))
            seconds = min(self.left * share, LONGEST_WAIT)
            request = worker.dumps((seconds, self.gigabytes, function, arguments))
            reply = process.ask(request, seconds, self._called_off)
        except queue.Empty:
            raise self._out("the time ran out") from None
        finally:
            if reply:
                self._pool.append(process)
            else:  # Also on Ctrl-C: a worker in the middle of a step is of no further use.
                process.stop()
        return reply

    def attempt(self, step: str, function: Callable[..., T], *arguments: Any, share: float = 1.0) -> T | None:
        """As `run`, but a step that gives up is noted in `unfinished` and yields None."""
        try:
            return self.run(step, function, *arguments, share=share)
        except Unfinished as reason:
            self.unfinished.append(f"{step}: {reason}")
            return None

    def _out(self, reason: str) -> OutOfBudget:
        self.ran_out = True
        return OutOfBudget(reason)
