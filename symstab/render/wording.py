"""Small phrases that several parts of a report need."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeVar

import sympy as sp

from symstab.algebra.grouping import leaves
from symstab.render.document import Inline, Math, Rounded

T = TypeVar("T")

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def listed(items: Iterable[Inline], word: str = "and") -> list[Inline]:
    """The items with commas between them, and `word` before the last.

    >>> "".join(listed("abc"))
    'a, b and c'
    """
    parts = interspersed(items, ", ")
    if word and len(parts) > 1:
        parts[-2] = f" {word} "
    return parts


def interspersed(items: Iterable[T], between: str) -> list[T | str]:
    parts: list[T | str] = []
    for item in items:
        parts += [between, item]
    return parts[1:]


def counted(count: int, one: str, several: str = "") -> str:
    """A number in words, with its noun.

    >>> counted(1, "state"), counted(4, "equilibrium", "equilibria"), counted(12, "state")
    ('one state', 'four equilibria', '12 states')
    """
    number = _NUMBERS[count] if count < len(_NUMBERS) else count
    return f"{number} {agreeing(count, one, several)}"


def agreeing(count: int, one: str, several: str = "") -> str:
    """The form of a word that goes with so many. The plural is by default the singular with an s."""
    if count == 1:
        return one
    return several or f"{one}s"


def sentence(text: str) -> str:
    """With a full stop, and a capital unless it starts with a name."""
    first = text.split(" ", 1)[0]
    if first.isalpha() and first.islower() and len(first) > 1:
        text = text[0].upper() + text[1:]
    return text if not text or text[-1] in ".?!" else text + "."


def point(coordinates: Iterable[sp.Basic | float | Rounded]) -> Math:
    """In brackets, unless there is one coordinate."""
    values = tuple(coordinates)
    return Math(values if len(values) != 1 else values[0])


def chained(values: Iterable[sp.Basic | str]) -> Math:
    """As a = b = c."""
    return Math(*interspersed(values, "="))


def size(rows: Iterable[Math]) -> int:
    """How many names and numbers the formulas have."""
    return sum(leaves(part) for row in rows for part in row.parts if isinstance(part, sp.Basic))


def spectrum(eigenvalues: Sequence[complex], digits: int = 7) -> list[Inline]:
    """Eigenvalues with commas between them, and each conjugate pair once."""
    shown = [z for z in eigenvalues if z.imag >= 0 or z.conjugate() not in eigenvalues]
    return listed((Rounded(z, digits, pair=z.conjugate() in eigenvalues) for z in shown), "")
