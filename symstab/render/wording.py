"""Small phrases that several parts of a report need."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp

from symstab.render.document import Inline, Math, Rounded

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def listed(items: Iterable[Inline], word: str = "and") -> list[Inline]:
    """The items with commas between them, and `word` before the last.

    >>> "".join(listed("abc"))
    'a, b and c'
    """
    parts = [part for item in items for part in (", ", item)][1:]
    if len(parts) > 1:
        parts[-2] = f" {word} " if word else ", "
    return parts


def counted(count: int, one: str, several: str = "") -> str:
    """
    >>> counted(1, "state"), counted(4, "equilibrium", "equilibria"), counted(12, "state")
    ('one state', 'four equilibria', '12 states')
    """
    return f"{_NUMBERS[count] if count < len(_NUMBERS) else count} {one if count == 1 else several or one + 's'}"


def sentence(text: str) -> str:
    """With a full stop, and a capital unless it starts with a name."""
    first = text.split(" ", 1)[0]
    text = text[0].upper() + text[1:] if first.isalpha() and first.islower() and len(first) > 1 else text
    return text if not text or text[-1] in ".?!" else text + "."


def point(coordinates: Iterable[sp.Basic | float]) -> Math:
    """In brackets, unless there is one coordinate."""
    values = tuple(coordinates)
    return Math(values if len(values) != 1 else values[0])


def spectrum(eigenvalues: Sequence[complex], digits: int = 7) -> list[Inline]:
    """Eigenvalues with commas between them, and each conjugate pair once."""
    shown = [z for z in eigenvalues if z.imag >= 0 or z.conjugate() not in eigenvalues]
    return listed((Rounded(z, digits, pair=z.conjugate() in eigenvalues) for z in shown), "")
