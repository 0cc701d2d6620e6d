"""What is said of eigenvalues, as conditions on the coefficients of the characteristic polynomial.

A polynomial is monic, and is the list of its coefficients, highest first. Each function gives a sufficient and a
necessary condition. Up to degree three they are the same; beyond it they differ only where the last minor vanishes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.matrices import determinant
from symstab.algebra.rational import Ring
from symstab.errors import TooLarge
from symstab.stability.hurwitz import hurwitz_matrix, lienard_chipart

Monic: TypeAlias = Sequence[sp.Expr]
Between: TypeAlias = tuple[Boolean, Boolean]
"""A sufficient condition, and a necessary one."""

MAX_DEGREE = 7


def stable(factors: Sequence[Monic]) -> Between:
    """Routh-Hurwitz, in the form of Lienard and Chipart."""
    condition = sp.And(*(sp.Gt(value, 0) for a in map(_checked, factors) for value in lienard_chipart(a)))
    return condition, condition


def unstable(factors: Sequence[Monic]) -> Between:
    """A root on the right. Without one, no coefficient and no Hurwitz determinant is negative, by continuity."""
    sufficient, necessary = [], []
    for a in map(_checked, factors):
        degree = len(a) - 1
        minors = [_determinant(hurwitz_matrix(a, order)) for order in range(2, degree)]
        signs = [sp.Lt(value, 0) for value in (*a[:0:-1], *minors)]
        if degree > 4:
            signs.append(_singular(minors))
        sufficient += signs
        necessary += signs
        if degree > 3:
            necessary.append(sp.Eq(minors[-1], 0))
    return sp.Or(*sufficient), sp.Or(*necessary)


def hyperbolic(factors: Sequence[Monic]) -> Between:
    """No root on the axis. By Orlando's formula, the last Hurwitz determinant but one vanishes with a pair z, -z."""
    sufficient, necessary = [], []
    for a in map(_checked, factors):
        degree = len(a) - 1
        no_zero = sp.Ne(a[-1], 0)
        no_pair = sp.Ne(_determinant(hurwitz_matrix(a, degree - 1)), 0) if degree > 1 else sp.true
        if degree in (2, 3):  # The product of such a pair is a_2, so it is real unless a_2 > 0.
            no_pair |= sp.Le(a[2], 0)
        sufficient.append(no_zero & no_pair)
        necessary.append(no_zero & no_pair if degree < 4 else no_zero)
    return sp.And(*sufficient), sp.And(*necessary)


def saddle(factors: Sequence[Monic]) -> Between:
    """Roots on both sides of the axis, and none on it."""
    if sum(len(a) - 1 for a in factors) == 2:
        negative_determinant = sp.Lt(sp.Mul(*(a[-1] for a in factors)), 0)
        return negative_determinant, negative_determinant
    mirrored = [[c * (-1) ** k for k, c in enumerate(a)] for a in factors]
    sufficient, necessary = zip(unstable(factors), unstable(mirrored), hyperbolic(factors), strict=True)
    return sp.And(*sufficient), sp.And(*necessary)


def oscillatory(factors: Sequence[Monic]) -> Between:
    """By Hermite's theorem, all roots are real exactly when the Hankel matrix of their power sums is semidefinite."""
    sufficient, necessary = [], []
    for a in map(_checked, factors):
        degree = len(a) - 1
        last = discriminant(a, degree)
        signs = [sp.Lt(last, 0)]
        if degree > 3:
            lower = [discriminant(a, order) for order in range(2, degree)]
            signs += [sp.Lt(value, 0) for value in lower]
            signs.append(_singular([*lower, last]))
            necessary.append(sp.Eq(last, 0))
        sufficient += signs
        necessary += signs
    return sp.Or(*sufficient), sp.Or(*necessary)


def _singular(minors: Sequence[sp.Expr]) -> Boolean:
    """The last is positive and an earlier one is zero, as for x^n + 1. Then the test fails with no negative minor."""
    return sp.Gt(minors[-1], 0) & sp.Or(*(sp.Eq(value, 0) for value in minors[:-1]))


def discriminant(a: Monic, order: int) -> sp.Expr:
    """A leading minor of that Hankel matrix. The last is the discriminant.

    >>> discriminant([1, *sp.symbols("b c")], 2)
    b**2 - 4*c
    """
    degree = len(a) - 1
    sums = [sp.Integer(degree)]
    for k in range(1, 2 * order - 1):  # Newton's identities
        earlier = sp.Add(*(a[j] * sums[k - j] for j in range(1, min(k - 1, degree) + 1)))
        sums.append(sp.expand(-earlier - (k * a[k] if k <= degree else 0)))
    return _determinant([sums[i : i + order] for i in range(order)])


def _determinant(rows: Sequence[Sequence[sp.Expr]]) -> sp.Expr:
    ring = Ring.of(entry for row in rows for entry in row)
    return ring.expression(determinant([[ring.ratio(entry) for entry in row] for row in rows], ring.ratio(sp.S.One)))


def _checked(a: Monic) -> Monic:
    if len(a) - 1 > MAX_DEGREE:
        raise TooLarge(f"the Jacobian has an irreducible block of more than {MAX_DEGREE} states")
    return a
