"""Matrices and polynomials in one variable over a real number field. A polynomial is a list, lowest power first."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from symstab.algebra.field import Number
from symstab.algebra.series import ONE, ZERO

Vector = list[Number]
Matrix = list[Vector]


def dot(left: Sequence[Number], right: Sequence[Number]) -> Number:
    return sum((a * b for a, b in zip(left, right, strict=True) if a and b), ZERO)


def echelon(rows: Matrix) -> dict[int, Vector]:
    """The reduced row echelon form: each pivot column with its row."""
    todo, done = [list(row) for row in rows], dict[int, Vector]()
    for column in range(len(rows[0]) if rows else 0):
        if (k := next((k for k, row in enumerate(todo) if row[column]), None)) is None:
            continue
        inverse = todo[k][column] ** -1
        pivot = [entry * inverse if entry else entry for entry in todo.pop(k)]
        for row in [*todo, *done.values()]:
            if scale := row[column]:
                row[:] = [a - scale * b if b else a for a, b in zip(row, pivot, strict=True)]
        done[column] = pivot
    return done


def solved(columns: Matrix, right: Vector) -> Vector:
    """A combination of `columns` that gives `right`, which must exist. Columns that are not needed get zero."""
    rows = echelon([list(row) for row in zip(*columns, right, strict=True)])
    return [rows[k][-1] if k in rows else ZERO for k in range(len(columns))]


def at_matrix(polynomial: Vector, matrix: Matrix) -> Matrix:
    size, columns = len(matrix), list(zip(*matrix, strict=True))
    result = [[ZERO] * size for _ in matrix]
    for c in reversed(polynomial):
        result = [[dot(row, columns[j]) + (c if i == j else 0) for j in range(size)] for i, row in enumerate(result)]
    return result


def trimmed(p: Vector) -> Vector:
    return p[: max((k + 1 for k, c in enumerate(p) if c), default=0)]


def derivative(p: Vector) -> Vector:
    return [c * k for k, c in enumerate(p)][1:]


def divided(p: Vector, q: Vector) -> tuple[Vector, Vector]:
    """The quotient and the remainder."""
    rest, quotient = list(p), list[Number]()
    while len(rest) >= len(q):
        quotient.insert(0, rest.pop() / q[-1])
        for k, c in enumerate(q[:-1], len(rest) - len(q) + 1):
            rest[k] -= quotient[0] * c
    return quotient, trimmed(rest)


def remainders(p: Vector, q: Vector) -> list[Vector]:
    """The signed remainder sequence. Its last member is the greatest common divisor."""
    chain = [trimmed(p), trimmed(q)]
    while chain[-1]:
        chain.append([-c for c in divided(chain[-2], chain[-1])[1]])
    return chain[:-1]


def product(p: Vector, q: Vector) -> Vector:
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
    for end in ([ZERO, ONE], [-ONE, ONE]):
        while not (parts := divided(p, end))[1]:
            p = parts[0]
    roots, balance, nonzero = (_tarski(p, weight) for weight in ([ONE], q, product(q, q)))
    counts = {0: roots - nonzero, 1: nonzero + balance, -1: nonzero - balance}
    return {sign for sign, count in counts.items() if count}


def _tarski(p: Vector, q: Vector) -> int:
    chain = remainders(p, product(derivative(p), q))
    at_zero, at_one = ([sign for f in chain if (sign := sum(f[:end], ZERO).sign())] for end in (1, None))
    return sum(a != b for a, b in pairwise(at_zero)) - sum(a != b for a, b in pairwise(at_one))
