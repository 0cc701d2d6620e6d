"""Conditions on arrays of floats, with an answer of "too close to call"."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.simulation.batch.enclosures import Mask
from symstab.simulation.compiled import Compiled, Floats

CLOSE = 1e-9


class Condition:
    """Two sides count as equal if they differ by less than `CLOSE` of their terms' size."""

    def __init__(self, condition: Boolean, symbols: Sequence[sp.Symbol]) -> None:
        self.condition = sp.to_nnf(condition, simplify=False)
        self.relations = list(dict.fromkeys(self._relations(self.condition)))
        self.terms = [Compiled([*sp.Add.make_args(r.lhs), *sp.Add.make_args(-r.rhs)], symbols) for r in self.relations]

    def __call__(self, values: Floats) -> tuple[Mask, Mask]:
        """Where it holds, and where some two sides are too close to be sure, given a row for each symbol."""
        truths, close = {}, np.zeros(values.shape[1], dtype=bool)
        for relation, compiled in zip(self.relations, self.terms, strict=True):
            terms = compiled.over(values)
            gap, size = terms.sum(axis=0), np.abs(terms).sum(axis=0)
            equal = np.abs(gap) <= CLOSE * size
            less, more, op = (gap < 0) & ~equal, (gap > 0) & ~equal, relation.rel_op
            truths[relation] = (
                less | more if op == "!=" else less & ("<" in op) | more & (">" in op) | equal & ("=" in op)
            )
            close |= equal & (size > 0)
        return self._truth(self.condition, truths) | np.zeros_like(close), close

    def _relations(self, condition: Boolean) -> list[sp.Rel]:
        return [condition] if condition.is_Relational else [r for part in condition.args for r in self._relations(part)]

    def _truth(self, condition: Boolean, truths: dict[sp.Rel, Mask]) -> Mask:
        if condition.is_Relational or not condition.args:
            return truths[condition] if condition.args else np.array(bool(condition))
        parts = [self._truth(part, truths) for part in condition.args]
        return np.all(parts, axis=0) if isinstance(condition, sp.And) else np.any(parts, axis=0)
