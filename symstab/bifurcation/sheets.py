"""The real points of a curve between two critical values: sheets, with their stability and their ends."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import sympy as sp
from flint import arb, ctx, fmpq

from symstab.algebra.field import Number
from symstab.algebra.point import Point
from symstab.algebra.rational import Poly, to_fmpq
from symstab.algebra.real import RealAlgebraic, real_roots, separating_rationals
from symstab.algebra.roots import Counts, count_half_planes
from symstab.bifurcation import critical
from symstab.bifurcation.curves import Curve, section
from symstab.bifurcation.family import Family
from symstab.stability.spectrum import total_counts

BITS = 128
"""The end of a sheet is taken from its points 2^-b and 2^(-2 b) of the way to the next critical value, b >= BITS."""

Limit: TypeAlias = dict[sp.Symbol, arb]
"""Balls around the system's states and the parameter."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The `index`-th real point of a curve, for the parameter strictly between `low` and `high`. It is feasible."""

    cover: Cover
    index: int
    low: RealAlgebraic
    high: RealAlgebraic
    counts: Counts
    name: str

    def end(self, side: int) -> Limit | None:
        """The limit at the low (-1) or the high (1) end; None at infinity."""
        return self.cover.limits(self.high if side > 0 else self.low, -side)[self.index]

    def at(self, value: RealAlgebraic) -> Limit | None:
        """The point over a value between the two ends, or at one of them."""
        return self.cover.limits(value, -1 if value == self.high else 1)[self.index]


class Cover:
    """One curve over the family's range, and over one more interval beyond each end."""

    def __init__(self, family: Family, curve: Curve) -> None:
        self.family, self.curve = family, curve
        self._limits: dict[tuple[RealAlgebraic, int], list[Limit | None]] = {}
        self.bits = closeness(family)
        self.turns = ordered(critical.zeros(curve, critical.shape_conditions(family, curve)))
        """Where sheets may meet, end or cross the boundary."""
        self.resonances: list[RealAlgebraic] = []
        """Where an eigenvalue, or the sum of two, may be zero."""
        self.cuts = self._cut_by(self.turns)
        self.sheets: list[Sheet] = []
        if any(self._is_feasible(point) for value in self._samples() for point in self.points(value)):
            blocks = critical.characteristic_polynomials(family, curve)
            self.resonances = critical.zeros(curve, critical.spectral_conditions(curve, blocks))
            self.cuts = self._cut_by([*self.cuts, *self.resonances])
            self.sheets = list(self._feasible_sheets(blocks))

    def _feasible_sheets(self, blocks: Sequence[Sequence[Poly]]) -> Iterator[Sheet]:
        """Nothing changes between two cuts, so one value there tells all."""
        for (low, high), value in zip(pairwise(self.cuts), self._samples(), strict=True):
            for index, t in enumerate(real_roots(section(self.curve.polynomial, value))):
                point = self.curve.point(t, value)
                if self._is_feasible(point):
                    yield Sheet(self, index, low, high, _counts(blocks, t, value), self.family.name(point.holds))

    def points(self, value: fmpq) -> list[Point]:
        """The real points at a value that is no cut, in the order of the sheets."""
        return [self.curve.point(t, value) for t in real_roots(section(self.curve.polynomial, value))]

    def limits(self, value: RealAlgebraic, side: int) -> list[Limit | None]:
        """Where each real sheet, feasible or not, ends as the parameter comes to `value` from below (-1) or above (1).

        A sheet is a Puiseux series there. So its change between a near and a much nearer point is far larger than
        the distance from the nearer one to the limit, and is taken as the radius.
        """
        if (value, side) not in self._limits:
            neighbor = next(cut for cut in self.cuts[::side] if cut.compare(value) == side)
            step = _gap(value, neighbor)
            step_bits = max(0, step.q.bit_length() - step.p.bit_length())
            center = value.enclosure(3 * self.bits + step_bits + _bits(value))[0]
            center = _rounded(center, step / 2 ** (2 * self.bits + 32))
            near, nearer = (self.points(center + side * step / 2**bits) for bits in (self.bits, 2 * self.bits))
            self._limits[value, side] = [_limit(a, b, 4 * self.bits) for a, b in zip(near, nearer, strict=True)]
        return self._limits[value, side]

    def _cut_by(self, values: Iterable[RealAlgebraic]) -> list[RealAlgebraic]:
        """The ends of the range, the values within it, and one cut beyond each end."""
        low, high = self.family.low, self.family.high
        known = ordered([*values, *map(RealAlgebraic.of, (2 * low - high, low, high, 2 * high - low))])
        first = known.index(RealAlgebraic.of(low))
        last = known.index(RealAlgebraic.of(high))
        return known[first - 1 : last + 2]

    def _samples(self) -> list[fmpq]:
        return [to_fmpq(value) for value in separating_rationals(self.cuts)[1:-1]]

    def _is_feasible(self, point: Point) -> bool:
        return all(map(point.holds, self.family.bounds))


def closeness(family: Family) -> int:
    """The b of `BITS`. Long numbers in a model can put its branches close together, so b grows with their length."""
    written = sp.Tuple(*family.system.rates, *family.bounds, family.low, family.high)
    longest = max(max(abs(number.p), number.q).bit_length() for number in written.atoms(sp.Rational))
    return max(BITS, 4 * longest)


def ordered(values: Iterable[RealAlgebraic]) -> list[RealAlgebraic]:
    return sorted(dict.fromkeys(values))


def same(one: Limit | None, other: Limit | None) -> bool:
    """Whether two finite limits cannot be told apart."""
    return one is not None and other is not None and all(one[x].overlaps(other[x]) for x in one)


def _counts(blocks: Sequence[Sequence[Poly]], t: RealAlgebraic, value: fmpq) -> Counts:
    polynomials = [[Number(t, section(c, value)) for c in block] for block in blocks]
    return total_counts(map(count_half_planes, polynomials))


def _bits(value: RealAlgebraic) -> int:
    return max(int(abs(end)).bit_length() for end in value.between)


def _rounded(value: fmpq, unit: fmpq) -> fmpq:
    return (value / unit).floor() * unit


def _gap(one: RealAlgebraic, other: RealAlgebraic) -> fmpq:
    """A power of two below the distance between two numbers, and below the size of the first unless it is zero."""
    prec = 16
    while True:
        a, b = one.enclosure(prec)
        c, d = other.enclosure(prec)
        gap = max(c - b, a - d)
        if gap > 0:
            gap = min(gap, abs(a)) if a else gap
            return fmpq(2) ** (gap.p.bit_length() - gap.q.bit_length() - 1)
        prec *= 2


def _limit(near: Point, nearer: Point, precision: int) -> Limit | None:
    """The end of a sheet from two of its points. None if a state still grows, on its way to infinity."""
    found = {}
    with ctx.workprec(precision):
        for x, value in nearer.balls(precision).items():
            before = near.balls(precision)[x]
            if abs(value) > 2 * abs(before):
                return None
            found[x] = value + arb(0, abs(value - before).upper())
    return found
