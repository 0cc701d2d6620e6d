"""Expressions as functions of floats that take their limit at a removable singularity.

The rate u/(1 - exp(-u)) reads 0/0 at u = 0, and floats give it few right digits nearby. S*I/(S + I) reads 0/0 at the
origin. At such points the expression is evaluated in ball arithmetic, and if it has no value there either, along
some paths that lead to the point. Where these disagree or run off, as at a jump or a pole, it still has no value.
This is a numerical test of the limit, not a proof.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq
from numpy.typing import ArrayLike
from sympy.codegen.cfunctions import expm1

from symstab.algebra import balls
from symstab.model.functions import Abs
from symstab.simulation.compiled import Compiled, Floats

CANCELLED = sp.Rational(1, 10**4)
"""A denominator below this share of its terms has lost too many digits."""
PRECISION = 2048
NEAR, NEARER = 120, 240
"""The distances along a path at which the expression is compared, as powers of 1/2."""
AGREEMENT = 1e-12


class Continued:
    """Like `Compiled`. `sides` has 1 or -1 for a symbol that keeps that sign, else 0.

    The limit is taken in the first `moving` symbols, and failing that in all.

    >>> x = sp.Symbol("x")
    >>> Continued([x/(1 - sp.exp(-x)), sp.sin(x)/x, 1/x, x/abs(x)], [x], [0], 1).at([0.0]).tolist()
    [1.0, 1.0, nan, nan]
    """

    def __init__(
        self, expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol], sides: Sequence[int], moving: int
    ) -> None:
        self.expressions = tuple(map(sp.S, expressions))
        self.symbols = tuple(symbols)
        self.sides = tuple(sides)
        self.moving = moving
        signed = {x: side * sp.Dummy(nonnegative=True) for x, side in zip(symbols, sides, strict=True) if side}
        denominators = [_cancelling_denominators(expression, signed) for expression in self.expressions]
        watched = sorted(set().union(*denominators), key=sp.default_sort_key)
        self.rows_with = [[k for k, own in enumerate(denominators) if base in own] for base in watched]
        """For each denominator that may cancel, the expressions that have it."""
        margins = [_size([base]) - CANCELLED * _size(base.args) for base in watched]
        self.compiled = Compiled([*map(_with_expm1, self.expressions), *margins], symbols)

    def at(self, point: Sequence[float]) -> Floats:
        """The values at one point."""
        computed = self.compiled.at(point)
        count = len(self.expressions)
        numbers = computed.tolist()
        if math.isfinite(sum(numbers)) and min(numbers[count:], default=1.0) > 0:
            return computed[:count]
        return self._mended(computed, point)

    def over(self, arrays: Sequence[ArrayLike] | Floats) -> Floats:
        """The values at many points: an array for each symbol in, a row for each expression out."""
        computed = self.compiled.over(arrays)
        count = len(self.expressions)
        doubtful = ~np.isfinite(computed[:count]).all(axis=0) | (computed[count:] <= 0).any(axis=0)
        if doubtful.any():
            columns = np.broadcast_arrays(*arrays)
            for index in map(tuple, np.argwhere(doubtful)):
                here = computed[(slice(None), *index)]
                here[:count] = self._mended(here, [float(column[index]) for column in columns])
        return computed[:count]

    def precisely(self, point: Sequence[float | arb], rows: Iterable[int]) -> Floats:
        """The values or limits of these expressions, by ball arithmetic. NaN where there is neither."""
        with ctx.workprec(PRECISION):
            center = dict(zip(self.symbols, map(_ball, point), strict=True))
            return np.array([self._value(self.expressions[row], center) for row in rows])

    def _mended(self, computed: Floats, point: Sequence[float]) -> Floats:
        """The values, with those that floats cannot give computed anew. The denominators' margins follow them."""
        values, margins = np.split(computed, [len(self.expressions)])
        rows = set(np.flatnonzero(~np.isfinite(values)).tolist())
        for k in np.flatnonzero(margins <= 0):
            rows.update(self.rows_with[k])
        if all(map(math.isfinite, point)):
            values[sorted(rows)] = self.precisely(point, sorted(rows))
        return values

    def _value(self, expression: sp.Expr, center: dict[sp.Symbol, arb]) -> float:
        value = balls.evaluate(expression, center)
        if value.is_finite():
            return float(value)
        for moving in (self.moving, len(self.symbols)):
            near = self._along_paths(expression, center, moving, NEAR)
            if near:
                return _limit(near, self._along_paths(expression, center, moving, NEARER))
        return math.nan

    def _along_paths(self, expression: sp.Expr, center: dict[sp.Symbol, arb], moving: int, bits: int) -> list[arb]:
        """The value on each path at the distance 2^-bits. Empty if there is none on some path."""
        used = expression.free_symbols
        displaced = [(x, side) for x, side in zip(self.symbols[:moving], self.sides, strict=False) if x in used]
        found = []
        for path in _paths(len(displaced)):
            point = dict(center)
            for k, ((x, side), (sign, order)) in enumerate(zip(displaced, path, strict=True)):
                if side and center[x].is_zero():
                    sign = side
                # Unequal factors keep the path off lines such as x = y.
                point[x] += sign * math.sqrt(k + 2) * arb(2) ** (-bits * order)
            found.append(balls.evaluate(expression, point))
            if not found[-1].is_finite():
                return []
        return found


def _paths(count: int) -> Iterator[list[tuple[int, int]]]:
    """For each coordinate, the sign of its displacement and its order in the distance.

    Besides two straight lines, each coordinate in turn comes in faster than the others, and slower. That shows
    x*y/(x^2 + y^2) and x^2*y/(x^4 + y^2) to have no limit, whatever other symbols there are.
    """
    yield [(1, 1)] * count
    yield [(-1, 1)] * count
    if count == 1:
        return
    for odd in range(count):
        yield [(-1, 2) if k == odd else (1, 1) for k in range(count)]
        yield [(1, 1) if k == odd else (-1, 3) for k in range(count)]


def _limit(near: Sequence[arb], nearer: Sequence[arb]) -> float:
    """The common limit of the paths, or NaN."""
    if not nearer:
        return math.nan
    if all(abs(value - nearer[0]) < AGREEMENT * abs(nearer[0]) for value in (*near, *nearer)):
        return float(nearer[0])
    pairs = zip(near, nearer, strict=True)
    shrinking = (after.contains(0) or abs(after) < abs(before) / 1000 for before, after in pairs)
    return 0.0 if all(shrinking) else math.nan


def _ball(value: float | arb) -> arb:
    """A float stands for its shortest decimal, so that a start at -40.1 is the -40.1 of the equations."""
    if isinstance(value, arb):
        return value
    if not math.isfinite(value):
        return arb.nan()
    return arb(fmpq(*Fraction(repr(float(value))).as_integer_ratio()))


def _cancelling_denominators(expression: sp.Expr, signed: dict[sp.Symbol, sp.Expr]) -> set[sp.Expr]:
    """The sums that it divides by, unless their terms plainly have one sign."""
    sums = {power.base for power in expression.atoms(sp.Pow) if power.exp.is_negative and power.base.is_Add}
    real = {x: sp.Dummy(real=True) for x in expression.free_symbols} | signed
    return {base for base in sums if any(_may_be_negative(term.xreplace(real)) for term in base.args)}


def _may_be_negative(term: sp.Expr) -> bool:
    """Wherever it has a real value."""
    if term.is_Add or term.is_Mul:
        return any(map(_may_be_negative, term.args))
    if term.is_Pow:
        return not term.exp.is_even and _may_be_negative(term.base)
    return not (isinstance(term, sp.exp) or term.is_nonnegative)


def _size(terms: Iterable[sp.Expr]) -> sp.Expr:
    return sp.Add(*(Abs(term) for term in terms))


def _with_expm1(expression: sp.Expr) -> sp.Expr:
    """With c*exp(u) - c as c*expm1(u), which keeps its digits in (1 - exp(-x))/x as x falls to zero."""
    rule = {}
    for total in expression.atoms(sp.Add):
        constant, rest = total.as_coeff_Add()
        factor, function = rest.as_coeff_Mul()
        if isinstance(function, sp.exp) and factor == -constant:
            rule[total] = factor * expm1(function.args[0])
    return expression.xreplace(rule)
