"""The period of small oscillations near an equilibrium: 2*pi over the imaginary part of an eigenvalue."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp
from flint import acb, arb
from sympy.logic.boolalg import Boolean

from symstab.stability.root_location import Monic, discriminant

MAX_DEGREE = 3
"""`is_period_of` says nothing of a polynomial of a higher degree."""


def periods_of(eigenvalues: Iterable[acb]) -> list[arb]:
    """For eigenvalues above the real axis, at FLINT's working precision."""
    return [2 * arb.pi() / eigenvalue.imag for eigenvalue in eigenvalues]


def period_of_quadratic(a1: sp.Expr, a2: sp.Expr) -> sp.Expr:
    """That of the roots of x^2 + a1*x + a2, where they are not real."""
    return 4 * sp.pi / sp.sqrt(4 * a2 - a1**2)


def is_period_of(period: sp.Expr, polynomials: Sequence[Monic]) -> Boolean:
    """That a quadratic or cubic among the polynomials has a root with the imaginary part 2*pi/period.

    >>> is_period_of(sp.pi, [[1, 0, 4]]), is_period_of(sp.pi, [[1, 0, 1]])
    (True, False)
    """
    square = (2 * sp.pi / period) ** 2
    return sp.Or(*(_has_frequency(a, square) for a in polynomials))


def _has_frequency(a: Monic, w: sp.Expr) -> Boolean:
    """That `w` > 0 is the square of a root's imaginary part.

    A cubic with the roots r and s +- i*sqrt(w) has a1^2 - 3*a2 = (r - s)^2 - 3*w, and its discriminant is
    -4*w*((r - s)^2 + w)^2. Where (r - s)^2 is not negative, that falls with w.
    """
    degree = len(a) - 1
    if degree == 2:
        return sp.Eq(4 * a[2] - a[1] ** 2, 4 * w)
    if degree == 3:
        gap = a[1] ** 2 - 3 * a[2] + 3 * w
        return sp.And(sp.Ge(gap, 0), sp.Eq(discriminant(a, 3), -4 * w * (gap + w) ** 2))
    return sp.false


def is_positive(period: sp.Expr) -> Boolean:
    """That a period is positive, without the square roots among its factors, on which the sign prover is slow."""
    roots = [f for f in sp.Mul.make_args(period) if f.is_Pow and f.exp.is_Rational and f.exp.q == 2]
    rest = period / sp.Mul(sp.pi, *roots)
    return sp.And(sp.Gt(rest, 0), *(sp.Gt(root.base, 0) for root in roots))
