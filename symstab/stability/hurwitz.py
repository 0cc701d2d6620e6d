"""The Routh-Hurwitz criterion, in the form of Lienard and Chipart.

Every root of x^n + a_1 x^(n-1) + ... + a_n has a negative real part exactly when a_n, a_(n-2), ... and the Hurwitz
determinants D_(n-1), D_(n-3), ... are positive. If one of them is negative, a root has a positive real part.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import sympy as sp

from symstab.algebra.matrices import determinant
from symstab.algebra.rational import Ring

T = TypeVar("T", bound=Any)


def hurwitz_matrix(coefficients: Sequence[T], order: int) -> list[list[T]]:
    """The leading block of the Hurwitz matrix. `coefficients` are a_0, a_1, ..., a_n.

    >>> hurwitz_matrix([1, 2, 3, 4], 3)
    [[2, 4, 0], [1, 3, 0], [0, 2, 4]]
    """
    zero = coefficients[0] - coefficients[0]
    entries = dict(enumerate(coefficients))
    return [[entries.get(2 * j - i + 1, zero) for j in range(order)] for i in range(order)]


def hurwitz_determinant(coefficients: Sequence[T], order: int, one: T) -> T:
    """D_order, in the ring whose unit is `one`.

    By Orlando's formula, D_(n-1) vanishes exactly when two roots have the sum zero.

    >>> hurwitz_determinant([1, 2, 3, 4], 2, 1)
    2
    """
    return determinant(hurwitz_matrix(coefficients, order), one)


def determinant_orders(degree: int) -> list[int]:
    """The orders of the determinants that the criterion needs, other than D_1 = a_1."""
    return [k for k in range(2, degree) if (degree - k) % 2]


def lienard_chipart(coefficients: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The quantities that must be positive, coefficients first. a_0 is 1. No step divides.

    >>> lienard_chipart([sp.S.One, *sp.symbols("a1:4")])
    [a1, a3, a1*a2 - a3]
    """
    n = len(coefficients) - 1
    names = [sp.S.One, *(sp.Dummy() for _ in range(n))]
    ring = Ring(names[1:])
    meaning = dict(zip(names[1:], coefficients[1:], strict=True))
    variables = [ring.ratio(name).num for name in names]
    plain = sorted({*range(n, 0, -2), 1})
    minors = [hurwitz_determinant(variables, k, variables[0]) for k in determinant_orders(n)]
    return [coefficients[k] for k in plain] + [ring.expression(minor).xreplace(meaning) for minor in minors]
