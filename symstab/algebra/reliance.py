"""Which results rest on z3 alone.

Most callers of the prover keep the answer and drop its proof. So the prover itself reports each statement that only
z3 has proved, to everyone who is `watching`. A cache of results that may rest on the prover must be `remembered`,
which repeats those reports whenever it answers.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

from sympy.logic.boolalg import Boolean

P = ParamSpec("P")
T = TypeVar("T")

_watchers: ContextVar[tuple[set[Boolean], ...]] = ContextVar("watchers", default=())


@contextmanager
def watching() -> Iterator[set[Boolean]]:
    """Yields a set that collects the statements proved by z3 alone within the block, in this process."""
    uncertified: set[Boolean] = set()
    token = _watchers.set((*_watchers.get(), uncertified))
    try:
        yield uncertified
    finally:
        _watchers.reset(token)


@contextmanager
def unwatched() -> Iterator[None]:
    """For work whose proofs the caller does not use."""
    token = _watchers.set(())
    try:
        yield
    finally:
        _watchers.reset(token)


def report(statements: Collection[Boolean]) -> None:
    """Tell the watchers that z3 alone has proved these."""
    for watcher in _watchers.get():
        watcher.update(statements)


def remembered(maxsize: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """As `lru_cache`, but an answer from the cache reports what its computation did."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @lru_cache(maxsize=maxsize)
        def with_reports(*arguments: Any, **options: Any) -> tuple[T, frozenset[Boolean]]:
            with watching() as uncertified:
                result = function(*arguments, **options)
            return result, frozenset(uncertified)

        @wraps(function)
        def cached(*arguments: P.args, **options: P.kwargs) -> T:
            result, uncertified = with_reports(*arguments, **options)  # type: ignore[arg-type]
            report(uncertified)
            return result

        return cached

    return decorate
