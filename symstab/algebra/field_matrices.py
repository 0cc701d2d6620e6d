"""Matrices and polynomials in one variable over a real number field. A polynomial is a list, lowest power first."""

from __future__ import annotations

from collections.abc import Sequence

from symstab.algebra.euclid import derivative, divided, remainders, trimmed
from symstab.algebra.field import Number
from symstab.algebra.matrices import gauss_jordan
from symstab.algebra.real import sign_changes
from symstab.algebra.series import ONE, ZERO

__all__ = [
    "Matrix",
    "Vector",
    "at_matrix",
    "derivative",
    "divided",
    "dot",
    "echelon",
    "remainders",
    "signs_at_roots",
    "solved",
    "trimmed",
]

Vector = list[Number]
Matrix = list[Vector]


def dot(left: Sequence[Number], right: Sequence[Number]) -> Number:
    return sum((a * b for a, b in zip(left, right, strict=True) if a and b), ZERO)


def echelon(rows: Matrix) -> dict[int, Vector]:
    """The reduced row echelon form: each pivot column with its row."""
    return gauss_jordan(rows, cost=lambda _: 0)


def solved(columns: Matrix, right: Vector) -> Vector:
    """A combination of `columns` that gives `right`, which must exist. Columns that are not needed get zero."""
    rows = echelon([list(row) for row in zip(*columns, right, strict=True)])
    return [rows[k][-1] if k in rows else ZERO for k in range(len(columns))]


def at_matrix(polynomial: Vector, matrix: Matrix) -> Matrix:
    """The polynomial at a square matrix, by Horner's rule."""
    columns = list(zip(*matrix, strict=True))
    result = [[ZERO] * len(matrix) for _ in matrix]
    for c in reversed(polynomial):
        result = [[dot(row, column) for column in columns] for row in result]
        for k, row in enumerate(result):
            row[k] += c
    return result


def _product(p: Vector, q: Vector) -> Vector:
    result = [ZERO] * (len(p) + len(q))
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            result[i + j] += a * b
    return trimmed(result)


def signs_at_roots(p: Vector, q: Vector) -> set[int]:
    """The signs that `q` takes at the roots of `p`, which is not zero, in the open interval (0, 1): Sturm-Tarski.

    >>> numbers = lambda *values: [Number.of(value) for value in values]
    >>> sorted(signs_at_roots(numbers(0, 2, -9, 9), numbers(-1, 3)))
    [0, 1]
    """
    p = trimmed(p)
    for end in ([ZERO, ONE], [-ONE, ONE]):  # The theorem needs a polynomial with no root at 0 or 1.
        quotient, rest = divided(p, end)
        while not rest:
            p = quotient
            quotient, rest = divided(p, end)
    roots = _tarski_query(p, [ONE])
    balance = _tarski_query(p, q)
    nonzero = _tarski_query(p, _product(q, q))
    counts = {0: roots - nonzero, 1: nonzero + balance, -1: nonzero - balance}
    return {sign for sign, count in counts.items() if count}


def _tarski_query(p: Vector, q: Vector) -> int:
    """The sum of the signs of `q` at the distinct roots of `p` in (0, 1)."""
    chain = remainders(p, _product(derivative(p), q))
    at_zero = [f[0].sign() for f in chain]
    at_one = [sum(f, ZERO).sign() for f in chain]
    return sign_changes(at_zero) - sign_changes(at_one)
