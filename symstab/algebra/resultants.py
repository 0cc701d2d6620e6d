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

    >>> from flint import fmpz_mpoly_ctx
    >>> t, p = fmpz_mpoly_ctx.get(("t", "p"), "lex").gens()
    >>> norm(t**2 - p, t + p + 1)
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
    bits = other_size * _height_bits(left) + size * _height_bits(right)
    if top * size * (size + other_size) * (bits + top * top.bit_length()) > MAX_WORK:
        raise TooLarge(f"a condition for a bifurcation has degree up to {top}")
    first = -(top // 2)
    while True:  # Where a leading coefficient vanishes, the resultant is another, so no such node may be used.
        nodes = range(first, first + top + 1)
        drops = [p for p in nodes if left[-1](p) == 0 or right[-1](p) == 0]
        if not drops:
            break
        first = drops[-1] + 1
    return _interpolated(first, [_section(left, p).resultant(_section(right, p)) for p in nodes])


def _height_bits(rows: list[fmpz_poly]) -> int:
    return max(row.height_bits() for row in rows)


def _section(rows: list[fmpz_poly], p: int) -> fmpz_poly:
    """The polynomial in the first variable, at a value of the second."""
    return fmpz_poly([row(p) for row in rows])


def _rows(p: Poly) -> list[fmpz_poly]:
    """The coefficients of the powers of the first variable, lowest first, as polynomials in the second."""
    rows = [[0] * (degree(p, 1) + 1) for _ in range(degree(p, 0) + 1)]
    for (i, j, *_), c in p.terms():
        rows[i][j] = int(c)
    return list(map(fmpz_poly, rows))


def _interpolated(first: int, values: list[fmpz]) -> fmpz_poly:
    """Newton's formula at consecutive integers from `first`. Each divided difference is an integer."""
    differences = fmpz_poly(values)  # A list, held as a polynomial so that FLINT does the subtractions.
    leading = []
    factorial = fmpz(1)
    for k in range(len(values)):
        leading.append(differences[0] // factorial)
        differences = (differences.right_shift(1) - differences).truncate(len(values) - k - 1)
        factorial *= k + 1
    result = fmpz_poly([])
    for k in reversed(range(len(values))):
        result = result * fmpz_poly([-first - k, 1]) + leading[k]
    return result
