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
from symstab.runtime import worker
from symstab.runtime.budget import INSTANT, LONGEST_WAIT, Budget, shut_down

T = TypeVar("T")

MAX_WORKERS = 1024
IN_FLIGHT = 256
"""The most tasks that wait at once on an executor whose size is not known."""
CONNECT_SECONDS = 10.0
WORTH_A_PROCESS = 2.0
"""Another worker process is started only for this many seconds of remaining work."""
BAR = 20
"""The characters of the progress bar."""


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Where:
    """Where tasks run. At most one field is given; with none, they run on as many local cores as the work repays.

    Attributes:
        executor: Any `concurrent.futures.Executor`, of threads or of processes. It is left open.
        workers: A number of local processes.
        scheduler: The address of a Dask scheduler, as in "tcp://HOST:PORT". Its workers need symstab installed.

    Raises:
        InputError: Several are given, or one is malformed.

    Example:
        >>> Where(workers=4)
        Where(executor=None, workers=4, scheduler=None)
    """

    executor: Executor | None = None
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        given = [name for name, value in vars(self).items() if value is not None]
        if len(given) > 1:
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
    """Runs batches of tasks within a budget. Get one from `pool`.

    Attributes:
        width: How many tasks are under way at once.
        widest: How far `width` may grow, where the tasks prove slow enough to repay more processes.
    """

    def __init__(self, executor: Executor, budget: Budget, width: int = IN_FLIGHT, widest: int = 0) -> None:
        self.executor = executor
        self.budget = budget
        self.width = width
        self.widest = widest

    def map(self, step: str, function: Callable[[Any, Any], T], shared: Any, tasks: Sequence[Any]) -> list[T | None]:
        """Compute `function(shared, task)` for each task.

        Args:
            step: The name under which progress is shown, and under which the budget notes unfinished work.
            function: One that a worker can import.
            shared: What all tasks need. It is pickled once.
            tasks: What differs between them.

        Returns:
            The results in the order of the tasks, with None for each that the budget did not suffice for.
        """
        job = worker.dumps((function, shared))
        running: dict[Future[bytes], int] = {}
        results: dict[int, T] = {}
        try:
            self._work(step, job, tasks, running, results)
        except (OutOfBudget, BrokenExecutor) as reason:
            for future in wait(running, 0).done:
                if not future.cancelled() and future.exception() is None:
                    results[running[future]] = worker.loads(future.result())
            self.budget.ran_out = True
            self.budget.unfinished.append(f"{step}: {reason}, after {len(results)} of {len(tasks)} parts")
        finally:
            for future in running:
                future.cancel()
        return [results.get(k) for k in range(len(tasks))]

    def _work(
        self, step: str, job: bytes, tasks: Sequence[Any], running: dict[Future[bytes], int], results: dict[int, Any]
    ) -> None:
        """Pass each task's number through `running` into `results`."""
        while len(results) < len(tasks):
            began = time.monotonic()
            self._show(step, len(results), len(tasks))
            sent = len(results) + len(running)
            for k in range(sent, min(len(tasks), len(results) + self.width)):
                running[self._submit(job, tasks[k])] = k
            finished = wait(running, min(self.budget.left, LONGEST_WAIT), FIRST_COMPLETED).done
            for future in finished:
                results[running.pop(future)] = worker.loads(future.result())
            remaining = len(tasks) - len(results)
            if remaining and not self.budget.left:
                raise OutOfBudget("the time ran out")
            if len(results) > 1:  # The first task also pays for imports.
                seconds_each = (time.monotonic() - began) / max(len(finished), 1)
                worthwhile = 1 + int(seconds_each * remaining / WORTH_A_PROCESS)
                self.width = max(self.width, min(self.widest, worthwhile))

    def _submit(self, job: bytes, task: object) -> Future[bytes]:
        seconds = min(max(self.budget.left, INSTANT), LONGEST_WAIT)
        return self.executor.submit(_perform_in_process, job, worker.dumps(task), seconds, self.budget.gigabytes)

    def _show(self, step: str, done: int, total: int) -> None:
        if self.budget.progress:
            bar = ("#" * (BAR * done // total)).ljust(BAR, "-")
            self.budget.progress(f"{step} [{bar}] {100 * done // total}%")


@contextlib.contextmanager
def pool(where: Where, budget: Budget) -> Iterator[Pool]:
    """A `Pool` for the block. What is started for it is stopped after it; the caller's own executor is left open.

    Args:
        where: Where the tasks run.
        budget: The time for all of them, and the memory for each process.

    Raises:
        InputError: Dask is not installed, or no scheduler answers at the address.
    """
    if where.executor is not None:
        try:
            yield Pool(where.executor, budget)
        finally:
            shut_down()  # If it runs threads, each has started a worker from this process.
    elif where.scheduler is not None:
        with _client(where.scheduler, budget) as client:
            yield Pool(client.get_executor(pure=False), budget)
    else:
        count = where.workers or cores()
        threads = ThreadPoolExecutor(count)
        local = Pool(threads, budget, width=where.workers or 1, widest=count)
        try:
            yield local
        finally:
            threads.shutdown(cancel_futures=True)
            if local.width > 1:
                shut_down()


def _client(address: str, budget: Budget) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask. Install it with: pip install "symstab[dask]"') from None
    try:
        return Client(address, timeout=min(CONNECT_SECONDS, budget.left), set_as_default=False)
    except (OSError, ValueError, OverflowError):
        raise InputError(f"no Dask scheduler answers at {address}. Check the address, and that it runs.") from None
