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


class _Worker:
    """The parent's end of one worker process."""

    def __init__(self, preload: str = "symstab.algebra.rational") -> None:
        self.owner = os.getpid()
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
            while reply := worker.receive(stream):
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
        while (left := end - time.monotonic()) > 0 and not called_off.is_set():
            with contextlib.suppress(queue.Empty):
                return self.replies.get(timeout=min(left, 0.1))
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


def _take(pool: list[_Worker], preload: str = "symstab.algebra.rational") -> _Worker:
    with contextlib.suppress(IndexError):
        while True:
            found = pool.pop()
            if found.owner == os.getpid() and found.process.poll() is None:
                return found
    return _Worker(preload)


def warm_up() -> None:
    """Start a worker that imports the analysis now, so that its imports overlap with the caller's."""
    if not _idle:
        _idle.append(_Worker("symstab.theory.analysis"))


@atexit.register
def shut_down() -> None:
    """Stop the idle workers, and with them forget every cached result."""
    for pool in (_idle, _idle_beside):
        while pool:
            if (found := pool.pop()).owner == os.getpid():
                found.stop()


@dataclass
class Budget:
    """The time and memory for one job, handed out to its steps. `unfinished` says which steps gave up, and why."""

    seconds: float = DEFAULT_SECONDS
    gigabytes: float = DEFAULT_GIGABYTES
    progress: Callable[[str], None] | None = None
    unfinished: list[str] = field(default_factory=list)
    ran_out: bool = False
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
        return 0.0 if self._called_off.is_set() else max(0.0, self.started + self.seconds - time.monotonic())

    @contextlib.contextmanager
    def part(self, share: float) -> Iterator[Budget]:
        """A budget with `share` of the time that is left, for several steps. What they leave undone is noted here."""
        child = replace(self, seconds=max(self.left * share, 1e-9), ran_out=False, started=time.monotonic())
        try:
            yield child
        finally:
            self.ran_out |= child.ran_out

    def wait_for_worker(self, module: str) -> float:
        """Have a worker ready, and return the seconds that this took. A new one imports `module` first."""
        if worker.serving or self.seconds == math.inf or not self.left:
            return 0.0
        start = time.monotonic()
        process = _take(self._pool, module)
        self._pool.append(process)
        with contextlib.suppress(queue.Empty):
            process.wait_until_ready(min(self.left, threading.TIMEOUT_MAX))
        return time.monotonic() - start

    def prepare_beside(self, module: str) -> None:
        """Start now the worker that `beside` will use, and have it import `module`."""
        if not (worker.serving or self.seconds == math.inf or _idle_beside):
            _idle_beside.append(_Worker(module))

    @contextlib.contextmanager
    def beside(self, work: Callable[[Budget], T]) -> Iterator[Callable[[], T]]:
        """Start `work` on another core, with all the time that is left. Yields the function that waits for it."""
        if worker.serving or self.seconds == math.inf:
            yield lambda: work(self)
            return
        child = Budget(max(self.left, 1e-9), self.gigabytes, keeps_going=self.keeps_going, _pool=_idle_beside)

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
        if worker.serving or self.seconds == math.inf:
            return function(*arguments)
        if not self.left:
            raise self._out("the time ran out")
        process, reply = _take(self._pool), b""
        try:
            process.wait_until_ready(min(self.left, threading.TIMEOUT_MAX))
            seconds = min(self.left * share, 1e6)
            reply = process.ask(worker.dumps((seconds, self.gigabytes, function, arguments)), seconds, self._called_off)
        except queue.Empty:
            raise self._out("the time ran out") from None
        finally:  # Also on Ctrl-C: a worker in the middle of a step is of no further use.
            self._pool.append(process) if reply else process.stop()
        outcome: tuple[bool, Any] = worker.loads(reply) if reply else (False, MemoryError())
        succeeded, value = outcome
        if succeeded:
            return value
        if isinstance(value, MemoryError):
            how = "the memory ran out" if reply else "the worker process died, most likely out of memory"
            raise self._out(f"{how} (the limit is {self.gigabytes:g} GB)")
        raise value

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
