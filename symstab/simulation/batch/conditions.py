"""Conditions on arrays of floats, with an answer of "too close to call"."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.balls import SIGNS_THAT_SATISFY
from symstab.simulation.compiled import Compiled, Floats, Mask

CLOSE = 1e-9


class FloatCondition:
    """Two sides count as equal if they differ by less than `CLOSE` of their terms' size."""

    def __init__(self, condition: Boolean, symbols: Sequence[sp.Symbol]) -> None:
        self.condition = sp.to_nnf(condition, simplify=False)
        self.terms = {}
        for relation in _relations(self.condition):
            terms = [*sp.Add.make_args(relation.lhs), *sp.Add.make_args(-relation.rhs)]
            self.terms[relation] = Compiled(terms, symbols)

    def __call__(self, values: Floats) -> tuple[Mask, Mask]:
        """Where it holds, and where some two sides are too close to be sure, given a row for each symbol."""
        truths = {}
        close = np.zeros(values.shape[1], dtype=bool)
        for relation, compiled in self.terms.items():
            terms = compiled.over(values)
            difference = terms.sum(axis=0)
            size = np.abs(terms).sum(axis=0)
            equal = np.abs(difference) <= CLOSE * size
            signs = np.where(equal, 0, np.sign(difference))
            truths[relation] = np.isin(signs, list(SIGNS_THAT_SATISFY[relation.rel_op]))
            close |= equal & (size > 0)
        return _truth(self.condition, truths, len(close)), close


def _relations(condition: Boolean) -> Iterator[sp.Rel]:
    if condition.is_Relational:
        yield condition
    else:
        for part in condition.args:
            yield from _relations(part)


def _truth(condition: Boolean, truths: dict[sp.Rel, Mask], count: int) -> Mask:
    if condition.is_Relational:
        return truths[condition]
    if not condition.args:
        return np.full(count, bool(condition))
    parts = [_truth(part, truths, count) for part in condition.args]
    return np.all(parts, axis=0) if isinstance(condition, sp.And) else np.any(parts, axis=0)
