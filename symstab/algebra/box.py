"""Interval branch and bound: showing that no point of a box meets a list of sign conditions.

A part of the box is dropped when one condition fails throughout it. Enclosures are sharpened by monotonicity (an
extreme lies on the face to which a partial derivative of fixed sign points) and by the mean value theorem. Only
enclosures of expressions that are defined and continuous on the whole part count. All rounding is outward.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import inf

import sympy as sp

from symstab.algebra import intervals
from symstab.algebra.branch_and_prune import Box, centre
from symstab.algebra.intervals import INTERVALS, Interval
from symstab.algebra.program import Program

NARROW, FAR, TINY = 1e-11, 1e60, 1e-60
MAX_SUSPECTS = 4


@dataclass(frozen=True)
class Pruned:
    """`empty` is a proof. The `suspects` are parts in which there may well be a point."""

    empty: bool
    parts: int
    suspects: tuple[Box, ...] = ()


def prune(
    conditions: Sequence[tuple[sp.Expr, Collection[int]]], symbols: Sequence[sp.Symbol], box: Box, work: int
) -> Pruned:
    """Each condition is an expression with the signs that it may have. `work` counts interval operations.

    >>> x = sp.Symbol("x")
    >>> prune([(sp.exp(x) - 3*x + sp.Rational(3, 10), {-1, 0})], [x], ((0.0, 5.0, True),), 10_000).empty
    True
    """
    tests = [_Condition(expression, set(signs), symbols) for expression, signs in conditions]
    todo, parts, suspects = [(box, tests)], 0, list[Box]()
    while todo and len(suspects) < MAX_SUSPECTS:
        box, active = todo.pop()
        if sum(test.work for test in tests) > work:
            return Pruned(False, parts, (*suspects, box))
        parts += 1
        merit, doubtful = [0.0] * len(box), []
        for test in active:
            holds = test.holds(box, merit)
            if holds is False:
                break
            doubtful += [] if holds else [test]
        else:
            if halves := _halves(box, merit):
                todo += [(half, doubtful) for half in halves]
            else:
                suspects.append(box)
    return Pruned(not suspects, parts, tuple(suspects))


class _Condition:
    def __init__(self, expression: sp.Expr, signs: set[int], symbols: Sequence[sp.Symbol]) -> None:
        self.signs, self.work, self.program = signs, 0, Program(symbols)
        self.value = self.program.add(expression)
        self.slopes = {k: self.program.slope(self.value, k) for k, x in enumerate(symbols) if expression.has(x)}

    def holds(self, box: Box, merit: list[float]) -> bool | None:
        """Whether it holds or fails throughout the box. If neither, each side's share of the doubt goes to `merit`."""
        values = self._run(box, [], self.value)
        low, high, regular = values[self.value]
        if regular and (known := self._verdict(low, high)) is not None:
            return known
        values = self._run(box, values)
        if regular:
            low, high = max(low, self._least(box, values, 1)), min(high, -self._least(box, values, -1))
            if (known := self._verdict(low, high)) is not None:
                return known
        smear = {k: max(map(abs, values[step][:2])) * (box[k][1] - box[k][0]) for k, step in self.slopes.items()}
        total = sum(smear.values())
        for k, share in smear.items():
            merit[k] += share / total if 0 < total < inf else _relative_width(box[k])
        return None

    def _verdict(self, low: float, high: float) -> bool | None:
        possible = {
            s for s, reached in ((-1, not low >= 0), (0, not (low > 0 or high < 0)), (1, not high <= 0)) if reached
        }
        return True if possible <= self.signs else None if possible & self.signs else False

    def _run(self, box: Box, known: list[Interval], last: int | None = None) -> list[Interval]:
        before = len(known)
        found = self.program.run(INTERVALS, known or list(box), last)
        self.work += len(found) - before + 10
        return found

    def _least(self, box: Box, values: list[Interval], side: int) -> float:
        """A lower bound of `side` times the expression."""
        for _ in range(3):
            face = list(box)
            for k, step in self.slopes.items():
                low, high, regular = values[step]
                end = box[k][(side > 0) == (high <= 0)]
                if regular and (low >= 0 or high <= 0) and math.isfinite(end):
                    face[k] = end, end, True
            if tuple(face) == box:
                break
            box = tuple(face)
            flat = all(box[k][0] == box[k][1] for k in self.slopes)
            values = self._run(box, [], self.value if flat else None)
            if flat or _end(values[self.value], side) > 0:
                return _end(values[self.value], side)
        middle = tuple((c, c, True) for x in box for c in [x[0] if x[0] == x[1] else centre(x)])
        total = self._run(middle, [], self.value)[self.value]
        for k, step in self.slopes.items():
            if box[k][0] < box[k][1]:
                offset = intervals.add(box[k], intervals.negated(middle[k]))
                total = intervals.add(total, intervals.mul(values[step], offset))
        return max(_end(values[self.value], side), _end(total, side))


def _end(x: Interval, side: int) -> float:
    return -inf if not x[2] else x[0] if side > 0 else -x[1]


def _relative_width(x: Interval) -> float:
    low, high, _ = x
    if high - low == inf:
        return 1 + 1 / math.log2(2 + min(abs(low), abs(high), FAR))
    return (high - low) / (max(-low, high) + 1e-3)


def _halves(box: Box, merit: list[float]) -> list[Box]:
    """Cut the side with the most merit. There is no cut if every condition holds, or the part is as good as a point."""
    for k in sorted(range(len(box)), key=lambda k: -merit[k])[:1]:
        low, high, _ = box[k]
        size = max(-low, high)
        if merit[k] and size > TINY and low < FAR and high > -FAR and (size == inf or high - low > NARROW * size):
            cut = centre(box[k])
            return [(*box[:k], half, *box[k + 1 :]) for half in ((cut, high, True), (low, cut, True))]
    return []
