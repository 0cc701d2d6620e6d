"""Independent tasks on all cores, on the caller's own executor, or on a Dask cluster.

How work is cut into tasks never depends on the number of workers, and an executor only hands each task to a worker
process of `budget`. Those are all alike, with one hash seed and one thread, and share no state of FLINT or of an
integrator. So no result depends on where it is computed. They need no main guard in the calling script.
"""

from __future__ import annotations

import contextlib
import os
import re
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

from symstab.errors import InputError, OutOfBudget, whole
from symstab.runtime import budget as budgets
from symstab.runtime import worker
from symstab.runtime.budget import Budget

T = TypeVar("T")

MAX_WORKERS = 1024
IN_FLIGHT = 256
CONNECT_SECONDS = 10.0
WORTH_A_PROCESS = 2.0
"""Another worker process is started only for this many seconds of remaining work."""
BAR = 20


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Where:
    """Where tasks run: on at most one of an executor, a number of local processes, and a Dask scheduler's address."""

    executor: Executor | None = None
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if len(given := [name for name, value in vars(self).items() if value is not None]) > 1:
            raise InputError(f"both {given[0]} and {given[1]} are given. Keep one.")
        if self.workers is not None:
            whole("the number of workers", 1, MAX_WORKERS)(self.workers)
        if self.executor is not None and not isinstance(self.executor, Executor):
            raise InputError("the executor must be a concurrent.futures.Executor. Of Dask, give client.get_executor().")
        if self.scheduler is not None and not re.fullmatch(r"((tcp|tls)://)?[\w.:\[\]-]+:\d{1,5}", self.scheduler):
            raise InputError(f'"{self.scheduler}" is no address of a scheduler. Write tcp://HOST:PORT.')


@lru_cache(maxsize=2)
def _unpacked(job: bytes) -> Any:
    return worker.loads(job)


def _perform(job: bytes, task: bytes) -> bytes:
    """Only bytes cross the executor, so it need not know how to carry SymPy's and FLINT's types."""
    function, shared = _unpacked(job)
    return worker.dumps(function(shared, worker.loads(task)))


def _perform_in_process(job: bytes, task: bytes, seconds: float, gigabytes: float) -> bytes:
    return Budget(seconds, gigabytes).run("", _perform, job, task)


class Pool:
    """Runs batches of tasks within a budget. Get one from `pool`."""

    def __init__(self, executor: Executor, budget: Budget, *, processes: int = 0, eager: bool = True) -> None:
        self.executor, self.budget, self.processes = executor, budget, processes
        self.width = 1 if not eager else processes or IN_FLIGHT

    def map(self, step: str, function: Callable[[Any, Any], T], shared: Any, tasks: Sequence[Any]) -> list[T | None]:
        """`function(shared, task)` for each task, in order. What the budget did not suffice for is None."""
        job, budget = worker.dumps((function, shared)), self.budget
        results: list[T | None] = [None] * len(tasks)
        running, sent, done, last = dict[Future[bytes], int](), 0, 0, time.monotonic()
        try:
            while done < len(tasks):
                self._show(step, done, len(tasks))
                while sent < min(len(tasks), done + self.width):
                    running[self._submit(job, worker.dumps(tasks[sent]))] = sent
                    sent += 1
                finished = wait(running, min(budget.left, 1e6), FIRST_COMPLETED).done
                for future in finished:
                    results[running.pop(future)] = worker.loads(future.result())
                    done += 1
                if not budget.left and done < len(tasks):
                    raise OutOfBudget("the time ran out")
                if self.processes and done > 1:  # The first task also pays for imports.
                    ahead = (time.monotonic() - last) * (len(tasks) - done) / max(len(finished), 1)
                    self.width = max(self.width, min(self.processes, 1 + int(ahead / WORTH_A_PROCESS)))
                last = time.monotonic()
        except (OutOfBudget, BrokenExecutor) as reason:
            for future in wait(running, 0).done:
                if not future.cancelled() and future.exception() is None:
                    results[running[future]], done = worker.loads(future.result()), done + 1
            budget.ran_out = True
            budget.unfinished.append(f"{step}: {reason}, after {done} of {len(tasks)} parts")
        finally:
            for future in running:
                future.cancel()
        return results

    def _submit(self, job: bytes, task: bytes) -> Future[bytes]:
        seconds = min(max(self.budget.left, 1e-9), 1e6)
        return self.executor.submit(_perform_in_process, job, task, seconds, self.budget.gigabytes)

    def _show(self, step: str, done: int, total: int) -> None:
        if self.budget.progress:
            self.budget.progress(f"{step} [{'#' * (BAR * done // total):-<{BAR}}] {100 * done // total}%")


@contextlib.contextmanager
def pool(where: Where, budget: Budget) -> Iterator[Pool]:
    """Whatever is started here is stopped here. The caller's own executor is left open."""
    if where.executor is not None:
        try:
            yield Pool(where.executor, budget)
        finally:
            budgets.shut_down()  # If it runs threads, each has started a worker from this process.
    elif where.scheduler is not None:
        with _client(where.scheduler, budget) as client:
            yield Pool(client.get_executor(pure=False), budget)
    else:
        count = where.workers or cores()
        threads = ThreadPoolExecutor(count)
        local = Pool(threads, budget, processes=count, eager=where.workers is not None)
        try:
            yield local
        finally:
            threads.shutdown(cancel_futures=True)
            if local.width > 1:
                budgets.shut_down()


def _client(address: str, budget: Budget) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask. Install it with: pip install "symstab[dask]"') from None
    try:
        return Client(address, timeout=min(CONNECT_SECONDS, budget.left), set_as_default=False)
    except (OSError, ValueError, OverflowError):
        raise InputError(f"no Dask scheduler answers at {address}. Check the address, and that it runs.") from None
