"""The resultant of two plane polynomials, by evaluation and interpolation: far faster than remainder sequences."""

from __future__ import annotations

from fractions import Fraction

from flint import fmpz, fmpz_poly

from symstab.algebra.rational import Poly, degree
from symstab.errors import TooLarge

MAX_WORK = 60_000_000_000
"""The number of evaluations, times the steps of one resultant, times the bits of a value."""


def norm(curve: Poly, other: Poly) -> fmpz_poly:
    """A polynomial in the second variable that is zero wherever the two have a common root in the first.

    >>> from symstab.bifurcation.curves import P, T
    >>> norm(T**2 - P, T + P + 1)
    x^2 + x + 1
    """
    left, right = _rows(curve), _rows(other)
    size, other_size = len(left) - 1, len(right) - 1
    if not other_size:
        return right[0]
    # The roots of `curve` grow at most like p^slope, which bounds the degree of the product of `other` over them.
    slopes = [Fraction(c.degree() - left[-1].degree(), size - k) for k, c in enumerate(left[:-1]) if not c.is_zero()]
    growth = max(c.degree() + k * max(slopes, default=0) for k, c in enumerate(right) if not c.is_zero())
    top = max(0, int(size * growth) + other_size * left[-1].degree())
    bits = sum(k * max(c.height_bits() for c in rows) for k, rows in ((other_size, left), (size, right)))
    if top * size * (size + other_size) * (bits + top * top.bit_length()) > MAX_WORK:
        raise TooLarge(f"a condition for a bifurcation has degree up to {top}")
    first = -(top // 2)
    while drops := [p for p in range(first, first + top + 1) if not left[-1](p) * right[-1](p)]:
        first = drops[-1] + 1  # Where a leading coefficient vanishes, the resultant is another.
    sections = ([fmpz_poly([c(p) for c in rows]) for rows in (left, right)] for p in range(first, first + top + 1))
    return _interpolated(first, [a.resultant(b) for a, b in sections])


def _rows(p: Poly) -> list[fmpz_poly]:
    rows = [[0] * (degree(p, 1) + 1) for _ in range(degree(p, 0) + 1)]
    for (i, j, *_), c in p.terms():
        rows[i][j] = int(c)
    return list(map(fmpz_poly, rows))


def _interpolated(first: int, values: list[fmpz]) -> fmpz_poly:
    """Newton's formula at consecutive integers from `first`. Each divided difference is an integer."""
    differences, leading, factorial = fmpz_poly(values), [], fmpz(1)
    for k in range(len(values)):
        leading.append(differences[0] // factorial)
        differences = (differences.right_shift(1) - differences).truncate(len(values) - k - 1)
        factorial *= k + 1
    result = fmpz_poly([])
    for k in reversed(range(len(values))):
        result = result * fmpz_poly([-first - k, 1]) + leading[k]
    return result
