"""A proof as sentences and formulas, for whoever writes it down."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy as sp

from symstab.algebra.grouping import leaves

Words: TypeAlias = "tuple[str | sp.Basic | float | complex, ...]"
"""A sentence in pieces, which carry their own spaces: plain text, formulas, and numbers for display."""
MAX_SHORT = 80
"""The most leaves of the formulas in one remark."""


@dataclass(frozen=True)
class Step:
    """A step of a proof: a sentence, formulas to display after it, and the sign prover's or flow's evidence."""

    says: Words
    formulas: tuple[sp.Basic, ...] = ()
    evidence: Any = field(default=None, compare=False)
    topic: str = ""
    """How a later proof refers to it: the words before "as in ..."."""


def joined(parts: Iterable[Words], separator: str = ", ") -> Words:
    """The parts of a sentence with the separator between them.

    >>> joined([("x = ", 1.0), ("y = ", 2.0)], " and ")
    ('x = ', 1.0, ' and ', 'y = ', 2.0)
    """
    words: Words = ()
    for part in parts:
        words += (separator, *part)
    return words[1:]


def with_commas(parts: Iterable[Any]) -> Words:
    """Single formulas or numbers, with commas between them."""
    return joined((part,) for part in parts)


def listed(pairs: Iterable[tuple[Any, Any]]) -> Words:
    """name = value, name = value."""
    equations = []
    for name, value in pairs:
        symbol = sp.Symbol(name) if isinstance(name, str) else name
        shown = value if isinstance(value, sp.Basic) else float(value)
        equations.append((symbol, " = ", shown))
    return joined(equations)


def is_short(*formulas: sp.Basic) -> bool:
    """Whether they fit in a remark."""
    return sum(map(leaves, formulas)) <= MAX_SHORT
