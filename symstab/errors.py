"""Every exception that symstab raises on purpose."""

from __future__ import annotations

import difflib
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any


class SymstabError(Exception):
    """The root of symstab's exceptions."""


class InputError(SymstabError, ValueError):
    """The input is wrong. The message has the place, what was found and what to do. Exit status 2."""

    def __init__(self, cause: str, *place: str) -> None:
        super().__init__(cause, *place)
        self.cause, self.place = cause, place

    def __str__(self) -> str:
        return f"{', '.join(self.place)}: {self.cause}" if self.place else self.cause


class NameLookupError(SymstabError, KeyError):
    """A result has no entry of that name, or has several."""

    def __str__(self) -> str:
        return str(self.args[0])


class SelfCheckError(SymstabError):
    """An independent check contradicts a result: a fault of symstab's own. Exit status 3."""


class Objection(SelfCheckError):
    """The second opinion clearly contradicts a result."""

    def __init__(self, result: str, finding: str) -> None:
        super().__init__(result, finding)

    def __str__(self) -> str:
        return "a check in floating point contradicts {}: {}".format(*self.args)


class Unfinished(SymstabError):
    """A method gave up, so its part of the result is undecided. The message is the reason."""


class TooLarge(Unfinished):
    """A method reached its limit on work. Unlike the clock, this is the same on every run."""


class OutOfBudget(Unfinished):
    """The time or the memory ran out."""


class Fault(Unfinished):
    """A step crashed or failed a check, and the work went on without it. Exit status 3."""


class FaultWarning(RuntimeWarning):
    """Accompanies each `Fault`, with its traceback. The filter "error" stops at the first one, for debugging."""


def fault(step: str, error: Exception) -> Fault:
    """Warn of an error that is symstab's own, and give it as a reason for leaving `step` undecided."""
    cause = str(error) if isinstance(error, SelfCheckError) else f"{type(error).__name__}: {error}"
    first_line = cause.partition("\n")[0]
    reason = f"symstab has a fault ({first_line[:300]})"
    trace = "" if isinstance(error, SelfCheckError) else "".join(traceback.format_exception(error))
    warnings.warn(f"{step}: {reason}. Please report it with the model file.\n{trace}", FaultWarning, stacklevel=2)
    return Fault(reason)


def is_fault(error: Exception) -> bool:
    """Whether symstab is to blame, and neither the input nor a limit. A warning turned into an error is passed on."""
    return not isinstance(error, InputError | NameLookupError | Unfinished | FaultWarning)


@contextmanager
def located(*place: str) -> Iterator[None]:
    """Put `place` in front of the place of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, *(p for p in place if p and p not in error.place), *error.place) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the known word nearest to `word`, or else lists them."""
    spelling = {name.lower(): name for name in known}
    if near := difflib.get_close_matches(word.lower(), spelling, n=1):
        return f' Did you mean "{spelling[near[0]]}"?'
    return f" The choices are {', '.join(spelling.values())}." if 0 < len(spelling) <= 24 else ""


def whole(what: str, least: int, most: int) -> Callable[[Any], int]:
    """A reader of a whole number within limits."""

    def read(value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
            raise InputError(f"{what} must be a whole number from {least} to {most}, not {value}.")
        return int(value)

    return read
