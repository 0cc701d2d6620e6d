"""Exact linear algebra on lists of rows, for any entries that have the arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import Any, TypeVar

from symstab.algebra.rational import Ratio

T = TypeVar("T", bound=Any)


def row_reduced(rows: Sequence[Sequence[Ratio]]) -> dict[int, list[Ratio]]:
    """The reduced row echelon form: each pivot column with its row."""
    todo, done = sorted(map(list, rows), key=lambda row: sum(map(bool, row))), dict[int, list[Ratio]]()
    for column in range(len(rows[0]) if rows else 0):
        candidates = [k for k, row in enumerate(todo) if row[column]]
        if not candidates:
            continue
        pivot = todo.pop(min(candidates, key=lambda k: sum(entry.size for entry in todo[k] if entry)))
        pivot = [entry / pivot[column] if entry else entry for entry in pivot]
        for row in [*todo, *done.values()]:
            if scale := row[column]:
                row[:] = [a - scale * b if b else a for a, b in zip(row, pivot, strict=True)]
        done[column] = pivot
    return done


def nullspace(rows: Sequence[Sequence[Ratio]], width: int, zero: Ratio) -> list[list[Ratio]]:
    """A basis of the vectors that every row annihilates."""
    pivots = row_reduced(rows)
    return [
        [-pivots[k][free] if k in pivots else zero + int(k == free) for k in range(width)]
        for free in range(width)
        if free not in pivots
    ]


def charpoly(matrix: Sequence[Sequence[T]], one: T) -> list[T]:
    """The coefficients of det(x*I - matrix), highest first, by Berkowitz's method, which never divides.

    >>> charpoly([[1, 2], [3, 4]], 1)
    [1, -5, -2]
    """
    zero, result = one - one, [one]
    for k, row in enumerate(matrix):
        column = [matrix[i][k] for i in range(k)]
        toeplitz = [one, -row[k]]
        for step in range(k):
            if step:
                column = [sum((a * b for a, b in zip(matrix[i], column, strict=False)), zero) for i in range(k)]
            toeplitz.append(-sum((a * b for a, b in zip(row, column, strict=False)), zero))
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
    for k in range(len(reach)):
        for reached in reach:
            if k in reached:
                reached |= reach[k]
    block = [tuple(j for j in sorted(reached) if i in reach[j]) for i, reached in enumerate(reach)]
    needs = {block[i]: sorted({block[j] for j in reached} - {block[i]}) for i, reached in enumerate(reach)}
    return list(TopologicalSorter(needs).static_order())
