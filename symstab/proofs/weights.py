"""Positive weights that make unwanted terms cancel."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from symstab.algebra.rational import Ratio
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import total

Row = Sequence[Ratio]
"""What each piece of a weighted sum contributes to one term."""


def dot(signs: SignTable, row: Row, weights: Row) -> Ratio:
    return total(signs.ring, (a * w for a, w in zip(row, weights, strict=True) if a and w))


def cancelling(
    rows: Sequence[Row], count: int, signs: SignTable, vanishes: Callable[[Ratio], bool]
) -> list[list[Ratio]]:
    """Non-negative vectors, each positive combination of which is positive and annihilates many rows, the first first.

    A row is used when, among the vectors so far, one alone meets it with its sign: that one is then shared out.
    """
    zero = total(signs.ring, [])
    basis = [[zero + int(i == k) for i in range(count)] for k in range(count)]
    pending = list(rows)
    while len(basis) > 1:
        for position, row in enumerate(pending):
            smaller = _eliminate(row, basis, signs, vanishes)
            if smaller is not None:
                basis = smaller
                del pending[position]
                break
        else:
            break
    return basis


def _eliminate(
    row: Row, basis: list[list[Ratio]], signs: SignTable, vanishes: Callable[[Ratio], bool]
) -> list[list[Ratio]] | None:
    """A basis with one vector less that annihilates the row, if that takes only positive combinations."""
    products = [dot(signs, row, vector) for vector in basis]
    met = {k: value for k, value in enumerate(products) if value and not vanishes(value)}
    if len(met) < 2:
        return None
    up = [k for k in met if signs.positive(met[k])]
    down = [k for k in met if signs.negative(met[k])]
    if not up or not down or len(up) + len(down) < len(met) or min(len(up), len(down)) > 1:
        return None
    pivot = up[0] if len(up) == 1 else down[0]
    smaller = list(basis)
    for k in met:
        if k != pivot:
            share = met[k] / met[pivot]
            smaller[k] = [a - share * b for a, b in zip(basis[k], basis[pivot], strict=True)]
    del smaller[pivot]
    return smaller


def combined(basis: Sequence[Row], signs: SignTable) -> list[Ratio]:
    """The sum of the vectors, each scaled so that its first weight is 1."""
    scaled = [[w / next(filter(None, vector)) for w in vector] for vector in basis]
    return [total(signs.ring, column) for column in zip(*scaled, strict=True)]
