"""Where the roots of a real polynomial lie, exactly, by Sturm sequences.

A polynomial comes and goes as the list of its coefficients, highest first, from any ordered field with exact
arithmetic. In between it is lowest first, as in `euclid`.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from symstab.algebra.euclid import derivative, divided, remainders, trimmed


class Counts(NamedTuple):
    """The numbers of roots left of, on and right of the imaginary axis, with multiplicity."""

    left: int
    on: int
    right: int


def count_half_planes(coefficients: Sequence[Any]) -> Counts:
    """The Routh-Hurwitz theorem in its form with a Cauchy index, which has no singular cases.

    Write p(i*w)/i^n = A(w) - i*B(w). The Cauchy index of B/A is left - right. The gcd of A and B has the roots that
    come in pairs z, -z, and its real roots are those of p on the axis (Gantmacher, Theory of Matrices, chapter XV).

    >>> count_half_planes([1, 1, 2, 2, 1, 1]), count_half_planes([1, 0, 0, 0, 1])
    (Counts(left=1, on=4, right=0), Counts(left=2, on=0, right=2))
    """
    p = _exact(coefficients)
    n = len(p) - 1
    turned = [c if (n - k) % 4 < 2 else -c for k, c in enumerate(p)]
    a = [c if (n - k) % 2 == 0 else c - c for k, c in enumerate(turned)]
    b = [c if (n - k) % 2 == 1 else c - c for k, c in enumerate(turned)]
    chain = remainders(a, b)
    on = count_real(chain[-1][::-1])
    excess = _cauchy_index(chain)
    return Counts((n - on + excess) // 2, on, (n - on - excess) // 2)


def count_real(coefficients: Sequence[Any]) -> int:
    """The number of real roots, with multiplicity, by Sturm's theorem."""
    p = _exact(coefficients)
    count = 0
    while len(p) > 1:
        chain = remainders(p, derivative(p))
        count += _cauchy_index(chain)
        p = chain[-1]  # It has each root once less.
    return count


def squarefree_parts(coefficients: Sequence[Any]) -> list[list[Any]]:
    """Polynomials without repeated roots whose product is this one, up to a constant."""
    p = _exact(coefficients)
    parts = []
    while len(p) > 1:
        repeated = remainders(p, derivative(p))[-1]
        part, _ = divided(p, repeated)
        parts.append(part[::-1])
        p = repeated
    return parts


def _exact(coefficients: Sequence[Any]) -> list[Any]:
    return trimmed([Fraction(c) if isinstance(c, int) else c for c in reversed(coefficients)])


def _cauchy_index(chain: list[list[Any]]) -> int:
    """The sign changes at minus infinity less those at plus infinity."""
    index = 0
    for p, q in pairwise(chain):
        if (len(p) - len(q)) % 2:  # Otherwise the pair has a change of sign at both ends or at neither.
            index += 1 if bool(p[-1] > 0) == bool(q[-1] > 0) else -1
    return index
