"""Positive weights that make unwanted terms cancel."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from symstab.algebra.rational import Ratio
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import total

Row = Sequence[Ratio]
"""What each piece of a weighted sum contributes to one term."""


def dot(known: SignTable, row: Row, weights: Row) -> Ratio:
    return total(known.ring, (a * w for a, w in zip(row, weights, strict=True) if a and w))


def cancelling(
    rows: Sequence[Row], count: int, known: SignTable, vanishes: Callable[[Ratio], bool]
) -> list[list[Ratio]]:
    """Non-negative vectors, each positive combination of which is positive and annihilates many rows, the first first.

    A row is used when, among the vectors so far, one alone meets it with its sign: that one is then shared out.
    """
    zero = total(known.ring, [])
    basis = [[zero + int(i == k) for i in range(count)] for k in range(count)]
    pending = list(rows)
    while len(basis) > 1:
        for position, row in enumerate(pending):
            if (smaller := _eliminate(row, basis, known, vanishes)) is not None:
                basis = smaller
                del pending[position]
                break
        else:
            break
    return basis


def _eliminate(
    row: Row, basis: list[list[Ratio]], known: SignTable, vanishes: Callable[[Ratio], bool]
) -> list[list[Ratio]] | None:
    met = {k: value for k, vector in enumerate(basis) if (value := dot(known, row, vector)) and not vanishes(value)}
    if len(met) < 2:
        return None
    up, down = [k for k in met if known.positive(met[k])], [k for k in met if known.negative(met[k])]
    if not up or not down or len(up) + len(down) < len(met) or min(len(up), len(down)) > 1:
        return None
    pivot = (up if len(up) == 1 else down)[0]
    return [
        [a - met[k] / met[pivot] * b for a, b in zip(vector, basis[pivot], strict=True)] if k in met else vector
        for k, vector in enumerate(basis)
        if k != pivot
    ]


def combined(basis: Sequence[Row], known: SignTable) -> list[Ratio]:
    """The sum of the vectors, each scaled so that its first weight is 1."""
    scaled = [[w / next(filter(None, vector)) for w in vector] for vector in basis]
    return [total(known.ring, column) for column in zip(*scaled, strict=True)]
