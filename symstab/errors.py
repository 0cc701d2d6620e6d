"""Every exception that symstab raises on purpose, and the helpers that word their messages.

There are three kinds of trouble. With an `InputError` the input is to blame. With `Unfinished` nobody is: a method
gave up, and its part of the result is undecided. With a `SelfCheckError` symstab is.
"""

from __future__ import annotations

import difflib
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any


class SymstabError(Exception):
    """The root of symstab's exceptions. Catch it to handle all of them.

    Example:
        >>> import symstab
        >>> try:
        ...     symstab.load("missing.toml")
        ... except symstab.SymstabError as error:
        ...     print(error)
        missing.toml: there is no such file.
    """


class InputError(SymstabError, ValueError):
    """A model, a file or an argument is wrong. A command ends with exit status 2.

    Attributes:
        cause: What was found, and what to do about it.
        place: Where, from the outside in: the file, the line, the entry. It may be empty.

    Example:
        >>> import symstab
        >>> try:
        ...     symstab.Model({"x": "r*x"}, {"r": "1/0"})
        ... except symstab.InputError as error:
        ...     error.place, error.cause
        (('value of r',), 'division by zero.')
    """

    def __init__(self, cause: str, *place: str) -> None:
        super().__init__(cause, *place)
        self.cause, self.place = cause, place

    def __str__(self) -> str:
        return f"{', '.join(self.place)}: {self.cause}" if self.place else self.cause


class NameLookupError(SymstabError, KeyError):
    """A model or a result has no entry of the name asked for, or has several. Also a `KeyError`."""

    def __str__(self) -> str:
        return str(self.args[0])


class SelfCheckError(SymstabError):
    """An independent check contradicts a result: a fault of symstab's own. Exit status 3."""


class Objection(SelfCheckError):
    """The second opinion, in floating point, clearly contradicts a result.

    Args:
        result: What was derived, in words.
        finding: What the second opinion found in its place.
    """

    def __init__(self, result: str, finding: str) -> None:
        super().__init__(result, finding)

    def __str__(self) -> str:
        result, finding = self.args
        return f"a check in floating point contradicts {result}: {finding}"


class Unfinished(SymstabError):
    """A method gave up, so its part of the result is undecided. The message is the reason.

    The public functions catch it where they have other parts to give, and list the reason in the result.
    """


class TooLarge(Unfinished):
    """A method reached its limit on work. Unlike the clock, this is the same on every run."""


class OutOfBudget(Unfinished):
    """The time or the memory ran out. A larger `timeout` or `memory` may help."""


class Fault(Unfinished):
    """A step crashed or failed a check, and the work went on without it. Exit status 3."""


class FaultWarning(RuntimeWarning):
    """Accompanies each `Fault`, with its traceback. The filter "error" stops at the first one, for debugging."""


def fault(step: str, error: Exception) -> Fault:
    """Warn of an error that is symstab's own, and give it as a reason for leaving `step` undecided."""
    if isinstance(error, SelfCheckError):
        cause, trace = str(error), ""
    else:
        cause = f"{type(error).__name__}: {error}"
        trace = "".join(traceback.format_exception(error))
    first_line = cause.partition("\n")[0]
    reason = f"symstab has a fault ({first_line[:300]})"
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
        outer = [part for part in place if part and part not in error.place]
        raise InputError(error.cause, *outer, *error.place) from None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A question, with a leading space, that offers the known word nearest to `word`. Empty if none is near."""
    spelling = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), spelling, n=1)
    return f' Did you mean "{spelling[near[0]]}"?' if near else ""


def suggestion(word: str, known: Iterable[str]) -> str:
    """As `did_you_mean`, but if no word is near and there are few, they are listed."""
    choices = {name.lower(): name for name in known}.values()
    listing = f" The choices are {', '.join(choices)}." if 0 < len(choices) <= 24 else ""
    return did_you_mean(word, choices) or listing


def counted(count: int, noun: str) -> str:
    """As in "1 argument" and "2 arguments"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def whole(what: str, least: int, most: int) -> Callable[[Any], int]:
    """A reader of a whole number within limits."""

    def read(value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
            raise InputError(f"{what} must be a whole number from {least} to {most}, not {value}.")
        return int(value)

    return read
