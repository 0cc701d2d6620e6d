"""Exact linear algebra on lists of rows, for any entries that have the arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from graphlib import TopologicalSorter
from typing import Any, TypeVar

from flint import fmpq, fmpq_mat

from symstab.algebra.rational import Ratio

T = TypeVar("T", bound=Any)


def gauss_jordan(rows: Sequence[Sequence[T]], cost: Callable[[list[T]], int]) -> dict[int, list[T]]:
    """The reduced row echelon form: each pivot column with its row. Of the rows that could be next, the cheapest is."""
    todo = [list(row) for row in rows]
    done: dict[int, list[T]] = {}
    for column in range(len(rows[0]) if rows else 0):
        candidates = [k for k, row in enumerate(todo) if row[column]]
        if not candidates:
            continue
        chosen = todo.pop(min(candidates, key=lambda k: cost(todo[k])))
        inverse = chosen[column] ** -1
        pivot = [entry * inverse if entry else entry for entry in chosen]
        for row in [*todo, *done.values()]:
            scale = row[column]
            if scale:
                row[:] = [a - scale * b if b else a for a, b in zip(row, pivot, strict=True)]
        done[column] = pivot
    return done


def row_reduced(rows: Sequence[Sequence[Ratio]]) -> dict[int, list[Ratio]]:
    """As `gauss_jordan`, with short and sparse rows first, so that the rational functions stay short."""
    sparse_first = sorted(rows, key=lambda row: sum(map(bool, row)))
    return gauss_jordan(sparse_first, cost=lambda row: sum(entry.size for entry in row if entry))


def rational_echelon(rows: list[list[int]]) -> dict[int, list[fmpq]]:
    """As `gauss_jordan`, for integers, by FLINT."""
    reduced, rank = fmpq_mat(rows).rref()
    return {next(j for j, entry in enumerate(row) if entry): row for row in reduced.tolist()[:rank]}


def nullspace(rows: Sequence[Sequence[Ratio]], width: int, zero: Ratio) -> list[list[Ratio]]:
    """A basis of the vectors that every row annihilates."""
    pivots = row_reduced(rows)
    basis = []
    for free in range(width):
        if free not in pivots:
            vector = [-pivots[k][free] if k in pivots else zero for k in range(width)]
            vector[free] = zero + 1
            basis.append(vector)
    return basis


def charpoly(matrix: Sequence[Sequence[T]], one: T) -> list[T]:
    """The coefficients of det(x*I - matrix), highest first, by Berkowitz's method, which never divides.

    >>> charpoly([[1, 2], [3, 4]], 1)
    [1, -5, -2]
    """
    zero = one - one

    def dot(row: Sequence[T], column: Sequence[T]) -> T:
        return sum((a * b for a, b in zip(row, column, strict=False)), zero)

    result = [one]
    for k, row in enumerate(matrix):
        # The leading block A gains the row R, the column C and the corner a. Its polynomial is multiplied by the
        # Toeplitz matrix of 1, -a, -R*C, -R*A*C, -R*A^2*C, ...
        column = [matrix[i][k] for i in range(k)]
        toeplitz = [one, -row[k]]
        for step in range(k):
            if step:
                column = [dot(matrix[i], column) for i in range(k)]
            toeplitz.append(-dot(row, column))
        result = [sum((toeplitz[i - j] * result[j] for j in range(min(i, k) + 1)), zero) for i in range(k + 2)]
    return result


def determinant(matrix: Sequence[Sequence[T]], one: T) -> T:
    last = charpoly(matrix, one)[-1]
    return -last if len(matrix) % 2 else last


def diagonal_blocks(nonzero: Sequence[Sequence[bool]]) -> list[tuple[int, ...]]:
    """The index sets of the irreducible diagonal blocks, in an order that makes the matrix block lower triangular.

    >>> diagonal_blocks([[True, False, True], [False, True, False], [True, True, False]])
    [(1,), (0, 2)]
    """
    reach = [{i, *(j for j, entry in enumerate(row) if entry)} for i, row in enumerate(nonzero)]
    for k in range(len(reach)):  # Warshall's transitive closure.
        for reached in reach:
            if k in reached:
                reached |= reach[k]
    block = [tuple(j for j in sorted(reached) if i in reach[j]) for i, reached in enumerate(reach)]
    needs = {block[i]: sorted({block[j] for j in reached} - {block[i]}) for i, reached in enumerate(reach)}
    return list(TopologicalSorter(needs).static_order())
