"""The parameter values at which anything can change along a curve of equilibria.

Between them, the curve's real points lie on disjoint smooth sheets (the discriminant is not zero), each sheet is
feasible or not throughout, and no eigenvalue reaches or leaves the imaginary axis. For an eigenvalue gets there only
where it is zero, so that a coefficient of the characteristic polynomial vanishes, or where two have the sum zero, so
that the last but one Hurwitz minor vanishes (Orlando's formula).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from math import comb

import sympy as sp

from symstab.algebra.matrices import charpoly, determinant, diagonal_blocks
from symstab.algebra.rational import Poly, Ratio, coefficients, factors, times
from symstab.algebra.real import RealAlgebraic, real_roots
from symstab.analysis.bifurcation.curves import PLANE, SHIFT, Curve
from symstab.analysis.bifurcation.family import Family
from symstab.errors import TooLarge

MAX_NORM_DEGREE = 2500


def shape_conditions(family: Family, curve: Curve) -> Iterator[Poly]:
    """What vanishes where the curve turns, crosses itself, is unbounded, or meets a pole or the boundary."""
    yield curve.polynomial.derivative(0)
    yield from (value.den for value in curve.values.values())
    tests = [test for bound in family.bounds for test in sorted(bound.atoms(sp.Rel), key=sp.default_sort_key)]
    for expression in (*family.system.denominators, *(test.lhs - test.rhs for test in tests)):
        value = curve.ratio(expression)
        yield from (value.num, value.den)


def spectrum(family: Family, curve: Curve) -> list[list[Poly]]:
    """For each diagonal block of the Jacobian, a multiple of its characteristic polynomial, highest power first."""
    matrix = [[curve.ratio(entry) for entry in row] for row in family.system.jacobian.tolist()]
    found = []
    for block in diagonal_blocks([[not curve.reduced(e.num).is_zero() for e in row] for row in matrix]):
        ratios = charpoly([[matrix[i][j] for j in block] for i in block], Ratio.of(PLANE.constant(1)))
        below = reduce(lambda a, b: a * (b / a.gcd(b)), (ratio.den for ratio in ratios))
        cleared = [curve.reduced(times(ratio.num, below / ratio.den)) for ratio in ratios]
        common = reduce(Poly.gcd, cleared)
        found.append([c / common for c in cleared])
    return found


def spectral_conditions(curve: Curve, blocks: list[list[Poly]]) -> Iterator[Poly]:
    """What vanishes where an eigenvalue, or the sum of two, is zero without being so all along the curve."""
    for block in blocks:
        yield block[0]
        yield next(c for c in reversed(block) if not c.is_zero())
        if (minor := _hurwitz_minor(curve, block)).is_zero():
            # Shifting every eigenvalue, the lowest term is the product of the sums that are not always zero.
            shifted = [
                sum(comb(len(block) - 1 - j, k - j) * block[j] * SHIFT ** (k - j) for j in range(k + 1))
                for k in range(len(block))
            ]
            minor = next(c for c in coefficients(_hurwitz_minor(curve, shifted), 2) if not c.is_zero())
        yield minor


def zeros(curve: Curve, conditions: Iterable[Poly]) -> list[RealAlgebraic]:
    """The real parameter values at which a condition has a zero on the curve, unless it vanishes all along."""
    parts = {str(f): f for p in conditions if not curve.reduced(p).is_zero() for f, _ in factors(p)[1]}
    found = []
    for part in parts.values():
        if part.total_degree() * curve.polynomial.degrees()[0] > MAX_NORM_DEGREE:
            raise TooLarge("the conditions for a bifurcation have too high a degree")
        found += real_roots(curve.norm(part))
    return found


@dataclass(frozen=True)
class _OnCurve:
    """A polynomial function on the curve."""

    curve: Curve
    value: Poly

    def __add__(self, other: _OnCurve) -> _OnCurve:
        return _OnCurve(self.curve, self.value + other.value)

    def __neg__(self) -> _OnCurve:
        return _OnCurve(self.curve, -self.value)

    def __sub__(self, other: _OnCurve) -> _OnCurve:
        return self + -other

    def __mul__(self, other: _OnCurve) -> _OnCurve:
        return _OnCurve(self.curve, self.curve.reduced(times(self.value, other.value)))


def _hurwitz_minor(curve: Curve, polynomial: list[Poly]) -> Poly:
    size, entries = len(polynomial) - 2, dict(enumerate(polynomial))
    rows = [[_OnCurve(curve, entries.get(2 * j - i + 1, PLANE.constant(0))) for j in range(size)] for i in range(size)]
    return determinant(rows, _OnCurve(curve, PLANE.constant(1))).value
