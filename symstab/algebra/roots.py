"""Where the roots of a real polynomial lie, exactly, by Sturm sequences.

A polynomial is the list of its coefficients, highest first, from any ordered field with exact arithmetic.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple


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
    turned = [c if k % 4 < 2 else -c for k, c in enumerate(p)]
    even, odd = (_trimmed([c if k % 2 == parity else c - c for k, c in enumerate(turned)]) for parity in (0, 1))
    chain = _sturm(even, odd)
    on, excess = count_real(chain[-1]), _cauchy_index(chain)
    return Counts((len(p) - 1 - on + excess) // 2, on, (len(p) - 1 - on - excess) // 2)


def count_real(coefficients: Sequence[Any]) -> int:
    """The number of real roots, with multiplicity, by Sturm's theorem."""
    p, count = _exact(coefficients), 0
    while len(p) > 1:
        chain = _sturm(p, _derivative(p))
        p, count = chain[-1], count + _cauchy_index(chain)
    return count


def squarefree_parts(coefficients: Sequence[Any]) -> list[list[Any]]:
    """Polynomials without repeated roots whose product is this one, up to a constant."""
    p, parts = _exact(coefficients), []
    while len(p) > 1:
        repeated = _sturm(p, _derivative(p))[-1]
        parts.append(_divided(p, repeated)[0])
        p = repeated
    return parts


def _exact(coefficients: Sequence[Any]) -> list[Any]:
    return _trimmed([Fraction(c) if isinstance(c, int) else c for c in coefficients])


def _trimmed(p: list[Any]) -> list[Any]:
    return p[next((k for k, c in enumerate(p) if c), len(p)) :]


def _derivative(p: list[Any]) -> list[Any]:
    return [c * (len(p) - 1 - k) for k, c in enumerate(p[:-1])]


def _divided(p: list[Any], q: list[Any]) -> tuple[list[Any], list[Any]]:
    quotient, inverse = [], 1 / q[0]
    while len(p) >= len(q):
        quotient.append(p[0] * inverse)
        p = [a - quotient[-1] * b for a, b in zip(p[1:], q[1:], strict=False)] + p[len(q) :]
    return quotient, _trimmed(p)


def _sturm(p: list[Any], q: list[Any]) -> list[list[Any]]:
    chain = [p]
    while q:
        chain.append(q)
        q = [-c for c in _divided(chain[-2], q)[1]]
    return chain


def _cauchy_index(chain: list[list[Any]]) -> int:
    """The sign changes at minus infinity less those at plus infinity."""
    return sum(1 if bool(p[0] > 0) == bool(q[0] > 0) else -1 for p, q in pairwise(chain) if (len(p) - len(q)) % 2)
