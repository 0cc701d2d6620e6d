"""The parameter values at which anything can change along a curve of equilibria.

Between them, the curve's real points lie on disjoint smooth sheets (the discriminant is not zero), each sheet is
feasible or not throughout, and no eigenvalue reaches or leaves the imaginary axis. For an eigenvalue gets there only
where it is zero, so that a coefficient of the characteristic polynomial vanishes, or where two have the sum zero, so
that the last but one Hurwitz minor vanishes (Orlando's formula).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from math import comb

import sympy as sp

from symstab.algebra.matrices import charpoly
from symstab.algebra.rational import Poly, Ratio, coefficients, factors, times
from symstab.algebra.real import RealAlgebraic, real_roots
from symstab.bifurcation.curves import PLANE, SHIFT, Curve
from symstab.bifurcation.family import Family
from symstab.stability.hurwitz import hurwitz_determinant
from symstab.stability.spectrum import irreducible_blocks


def shape_conditions(family: Family, curve: Curve) -> Iterator[Poly]:
    """What vanishes where the curve turns, crosses itself, is unbounded, or meets a pole or the boundary."""
    yield curve.polynomial.derivative(0)
    yield coefficients(curve.polynomial, 0)[-1]
    yield from (value.den for value in curve.values.values())
    tests = [test for bound in family.bounds for test in sorted(bound.atoms(sp.Rel), key=sp.default_sort_key)]
    for expression in (*family.system.denominators, *(test.lhs - test.rhs for test in tests)):
        value = curve.ratio(expression)
        yield from (value.num, value.den)


def characteristic_polynomials(family: Family, curve: Curve) -> list[list[Poly]]:
    """For each diagonal block of the Jacobian, a multiple of its characteristic polynomial, highest power first."""
    matrix = [[curve.ratio(entry) for entry in row] for row in family.system.jacobian.tolist()]
    found = []
    for block in irreducible_blocks(matrix, lambda entry: not curve.annuls(entry.num)):
        ratios = charpoly(block, Ratio.of(PLANE.constant(1)))
        below = reduce(lambda a, b: a * (b / a.gcd(b)), (ratio.den for ratio in ratios))
        found.append([times(ratio.num, below / ratio.den) for ratio in ratios])
    return found


def spectral_conditions(curve: Curve, blocks: list[list[Poly]]) -> Iterator[Poly]:
    """What vanishes where an eigenvalue, or the sum of two, is zero without being so all along the curve."""
    for block in blocks:
        yield next(c for c in reversed(block) if not curve.annuls(c))
        minor = _hurwitz_minor(block)
        if curve.annuls(minor):
            # Shifting every eigenvalue, the lowest term is the product of the sums that are not always zero.
            by_powers_of_shift = coefficients(_hurwitz_minor(_shifted(block)), 2)
            minor = next(c for c in by_powers_of_shift if not curve.annuls(c))
        yield minor


def zeros(curve: Curve, conditions: Iterable[Poly]) -> list[RealAlgebraic]:
    """The real parameter values at which a condition has a zero on the curve, unless it vanishes all along."""
    parts = {str(f): f for p in conditions if not curve.annuls(p) for f, _ in factors(p)[1]}
    found = []
    for part in parts.values():
        found += real_roots(curve.norm(part))
    return found


def _shifted(a: list[Poly]) -> list[Poly]:
    """The coefficients of a(x + SHIFT), by the binomial theorem."""
    n = len(a) - 1
    return [sum((comb(n - j, k - j) * a[j] * SHIFT ** (k - j) for j in range(k)), a[k]) for k in range(n + 1)]


def _hurwitz_minor(polynomial: list[Poly]) -> Poly:
    """The last Hurwitz determinant but one."""
    ratios = [Ratio.of(c) for c in polynomial]
    return hurwitz_determinant(ratios, len(polynomial) - 2, Ratio.of(PLANE.constant(1))).num
