"""A proof as sentences and formulas, for whoever writes it down."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy as sp

from symstab.algebra.grouping import leaves

Words: TypeAlias = "tuple[str | sp.Basic | float | complex, ...]"
"""A sentence in pieces, which carry their own spaces: plain text, formulas, and numbers for display."""


@dataclass(frozen=True)
class Step:
    """A step of a proof: a sentence, formulas to display after it, and the sign prover's or flow's evidence."""

    says: Words
    formulas: tuple[sp.Basic, ...] = ()
    evidence: Any = field(default=None, compare=False)
    topic: str = ""
    """How a later proof refers to it: the words before "as in ..."."""


def listed(pairs: Iterable[tuple[object, object]]) -> Words:
    """name = value, name = value."""
    words: list[str | sp.Basic | float] = []
    for name, value in pairs:
        symbol = sp.Symbol(name) if isinstance(name, str) else name
        words += [", ", symbol, " = ", value if isinstance(value, sp.Basic) else float(value)]  # type: ignore[arg-type]
    return tuple(words[1:])


def is_short(*formulas: sp.Basic) -> bool:
    """Whether they fit in a remark."""
    return sum(map(leaves, formulas)) <= 80


def with_commas(parts: Sequence[Any]) -> Words:
    return tuple(word for part in parts for word in (", ", part))[1:]
