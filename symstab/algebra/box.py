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

from symstab.algebra.balls import possible_signs, verdict
from symstab.algebra.intervals import INTERVALS, Box, Interval, bisected, centre, mean_value_form, of_number, sub, width
from symstab.algebra.program import Program

NARROW = 1e-11
"""A side is not cut once it is this narrow for its size, lies beyond `FAR`, or lies within `TINY` of zero."""
FAR = 1e60
TINY = 1e-60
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
    todo = [(box, tests)]
    parts = 0
    suspects: list[Box] = []
    while todo and len(suspects) < MAX_SUSPECTS:
        box, active = todo.pop()
        if sum(test.work for test in tests) > work:
            return Pruned(False, parts, (*suspects, box))
        parts += 1
        merit = [0.0] * len(box)
        doubtful = _doubtful(active, box, merit)
        if doubtful is None:
            continue
        side = _side_to_cut(box, merit)
        if side is None:
            suspects.append(box)
        else:
            todo += [(half, doubtful) for half in reversed(bisected(box, side))]
    return Pruned(not suspects, parts, tuple(suspects))


def _doubtful(tests: list[_Condition], box: Box, merit: list[float]) -> list[_Condition] | None:
    """The conditions that are not decided on the box. None if one of them fails throughout."""
    doubtful = []
    for test in tests:
        holds = test.holds(box, merit)
        if holds is False:
            return None
        if holds is None:
            doubtful.append(test)
    return doubtful


class _Condition:
    """That an expression has one of some signs. It keeps count of the work that is spent on it."""

    def __init__(self, expression: sp.Expr, signs: set[int], symbols: Sequence[sp.Symbol]) -> None:
        self.signs = signs
        self.work = 0
        self.program = Program(symbols)
        self.value = self.program.add(expression)
        self.slopes = {k: self.program.slope(self.value, k) for k, x in enumerate(symbols) if expression.has(x)}

    def holds(self, box: Box, merit: list[float]) -> bool | None:
        """Whether it holds or fails throughout the box. If neither, each side's share of the doubt goes to `merit`."""
        values = self._run(box, [], self.value)
        low, high, continuous = values[self.value]
        known = verdict(possible_signs(low, high), self.signs) if continuous else None
        if known is not None:
            return known
        values = self._run(box, values)
        if continuous:
            low = max(low, self._least(box, values, 1))
            high = min(high, -self._least(box, values, -1))
            known = verdict(possible_signs(low, high), self.signs)
            if known is not None:
                return known
        smear = {k: _magnitude(values[step]) * width(box[k]) for k, step in self.slopes.items()}
        total = sum(smear.values())
        for k, share in smear.items():
            merit[k] += share / total if 0 < total < inf else _relative_width(box[k])
        return None

    def _run(self, box: Box, known: list[Interval], last: int | None = None) -> list[Interval]:
        before = len(known)
        found = self.program.run(INTERVALS, known or list(box), last)
        self.work += len(found) - before + 10
        return found

    def _least(self, box: Box, values: list[Interval], side: int) -> float:
        """A lower bound of `side` times the expression."""
        for _ in range(3):  # On a face, further slopes may have a fixed sign.
            face = self._lowest_face(box, values, side)
            if face == box:
                break
            box = face
            is_point = all(box[k][0] == box[k][1] for k in self.slopes)
            values = self._run(box, [], self.value if is_point else None)
            least = _lower_end(values[self.value], side)
            if is_point or least > 0:
                return least
        middle = tuple(of_number(x[0] if x[0] == x[1] else centre(x)) for x in box)
        at_middle = self._run(middle, [], self.value)[self.value]
        wide = [k for k in self.slopes if box[k][0] < box[k][1]]
        slopes = [values[self.slopes[k]] for k in wide]
        offsets = [sub(box[k], middle[k]) for k in wide]
        by_mean_value = mean_value_form(at_middle, slopes, offsets)
        return max(_lower_end(values[self.value], side), _lower_end(by_mean_value, side))

    def _lowest_face(self, box: Box, values: list[Interval], side: int) -> Box:
        """The face on which `side` times the expression is least, as far as slopes of fixed sign show."""
        face = list(box)
        for k, step in self.slopes.items():
            low, high, continuous = values[step]
            rising, falling = low >= 0, high <= 0
            end = box[k][1] if falling == (side > 0) else box[k][0]
            if continuous and (rising or falling) and math.isfinite(end):
                face[k] = of_number(end)
        return tuple(face)


def _lower_end(x: Interval, side: int) -> float:
    """Of `side` times the interval. An enclosure that is not continuous gives no bound."""
    low, high, continuous = x
    if not continuous:
        return -inf
    return low if side > 0 else -high


def _magnitude(x: Interval) -> float:
    return max(abs(x[0]), abs(x[1]))


def _relative_width(x: Interval) -> float:
    low, high, _ = x
    if high - low == inf:
        return 1 + 1 / math.log2(2 + min(abs(low), abs(high), FAR))
    return (high - low) / (max(-low, high) + 1e-3)


def _side_to_cut(box: Box, merit: list[float]) -> int | None:
    """The side with the most merit. None if every condition holds, or the part is as good as a point."""
    if not any(merit):
        return None
    k = max(range(len(box)), key=lambda k: merit[k])
    low, high, _ = box[k]
    size = max(-low, high)
    within_reach = size > TINY and low < FAR and high > -FAR
    wide = size == inf or high - low > NARROW * size
    return k if within_reach and wide else None
