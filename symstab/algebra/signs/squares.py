"""Sums of squares: a Gram matrix found in floats, rounded to rationals, and factored exactly (Peyrl and Parrilo).

A variable that is not negative is read as a square, so its odd powers multiply sums of squares of their own.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product as grid
from math import lcm, prod
from operator import add
from typing import Any

from flint import fmpq

from symstab.algebra.rational import Poly
from symstab.algebra.signs.certificates import Certificate, Evident, Part, Sum
from symstab.algebra.signs.combination import Powers, terms_by_powers
from symstab.algebra.signs.direct import product, shows, upward
from symstab.algebra.signs.facts import NEG, Context, Signs

MAX_CANDIDATES = 20_000
MAX_BASIS = 50
ITERATIONS = 250

Cells = dict[Powers, list[tuple[int, int]]]
"""For each monomial, the entries of the Gram matrix that add up to its coefficient."""


@upward
def by_squares(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    """The goal as m^T*Q*m, for a vector m of monomials and a positive semidefinite Q."""
    stretch = [1 if signs & NEG else 2 for signs in context.variables]  # What multiplies each variable's exponents.
    target = {tuple(k * s for k, s in zip(m, stretch, strict=True)): c for m, c in terms_by_powers(goal).items()}
    basis = _basis(target, stretch)
    cells = _cells(basis, stretch)
    if not basis or not set(target) <= set(cells):
        return None
    for gram in _rounded(target, cells, len(basis)):
        squares = _factored(gram)
        if squares is not None:
            found = Sum(tuple(_parts(goal, squares, basis, stretch)))
            if shows(found, goal, want, context):
                return found
    return None


def _cells(basis: list[Powers], stretch: list[int]) -> Cells:
    cells: Cells = {}
    for (i, a), (j, b) in grid(enumerate(basis), repeat=2):
        both = tuple(map(add, a, b))
        if all(k % s == 0 for k, s in zip(both, stretch, strict=True)):
            cells.setdefault(both, []).append((i, j))
    return cells


def _basis(target: dict[Powers, int], stretch: list[int]) -> list[Powers]:
    """The monomials in half the Newton box, less those whose diagonal entry would have to vanish. Highest first."""
    spans = [range((min(column) + 1) // 2, max(column) // 2 + 1) for column in zip(*target, strict=True)]
    if prod(map(len, spans)) > MAX_CANDIDATES:
        return []
    low, high = min(map(sum, target)), max(map(sum, target))
    basis = [m for m in grid(*spans) if low <= 2 * sum(m) <= high][::-1]
    while len(basis) <= 4 * MAX_BASIS:
        cells = _cells(basis, stretch)
        squares = {m: tuple(map(add, m, m)) for m in basis}
        kept = [m for m, square in squares.items() if square in target or len(cells[square]) > 1]
        if kept == basis:
            return basis if len(basis) <= MAX_BASIS else []
        basis = kept
    return []


def _rounded(target: dict[Powers, int], cells: Cells, size: int) -> Iterator[list[list[fmpq]]]:
    """Rational matrices that give the goal exactly, and are likely to be positive semidefinite."""
    scale = max(map(abs, target.values()))
    for floats in _feasible([target.get(m, 0) / scale for m in cells], cells, size):
        for denominator in (1, 2, 12, 1000, 10**6):
            unit = fmpq(1, denominator) if denominator < 1000 and scale < 10**6 else fmpq(scale, denominator)
            gram = [[fmpq()] * size for _ in range(size)]
            for m, places in cells.items():
                near = [unit * round(float(floats[i, j] + floats[j, i]) / 2 * float(scale / unit)) for i, j in places]
                gap = (target.get(m, 0) - sum(near, fmpq())) / len(places)
                for (i, j), x in zip(places, near, strict=True):
                    gram[i][j] = x + gap
            yield gram


def _feasible(wanted: list[float], cells: Cells, size: int) -> Iterator[Any]:
    """Douglas-Rachford iteration between the affine space of Gram matrices and the cone above a shrinking margin."""
    import numpy as np

    group = np.full((size, size), len(cells))
    for n, places in enumerate(cells.values()):
        group[tuple(zip(*places, strict=True))] = n
    used = group < len(cells)
    counts = np.maximum(np.bincount(group.ravel(), minlength=len(cells) + 1), 1)
    for margin in (1e-2, 1e-4, 0.0):
        z = np.zeros((size, size))
        for _ in range(ITERATIONS):
            gaps = (np.append(wanted, 0) - np.bincount(group.ravel(), z.ravel(), len(counts))) / counts
            x = (z + gaps[group]) * used
            values, vectors = np.linalg.eigh(2 * x - z)
            step = (vectors * np.maximum(values, margin)) @ vectors.T - x
            z += step
            if np.abs(step).max() < max(margin / 20, 1e-9):
                break
        if np.linalg.eigvalsh(x)[0] > -1e-3:
            yield x


def _factored(gram: list[list[fmpq]]) -> list[tuple[fmpq, list[fmpq]]] | None:
    """The matrix as a sum of weights times v*v^T, by symmetric elimination; None unless positive semidefinite."""
    squares = []
    for k, row in enumerate(gram):
        if row[k] < 0 or (row[k] == 0 and any(row)):
            return None
        if row[k]:
            squares.append((row[k], [x / row[k] for x in row]))
            for lower in gram[k + 1 :]:
                share = lower[k] / row[k]
                if share:
                    lower[:] = [x - share * y for x, y in zip(lower, row, strict=True)]
    return squares


def _parts(goal: Poly, squares: list[tuple[fmpq, list[fmpq]]], basis: list[Powers], stretch: list[int]) -> list[Part]:
    """Each square in the goal's own variables, with integer coefficients, times the odd powers that it leaves over."""
    ring = goal.context()
    found = []
    for weight, vector in squares:
        scale = lcm(*(int(x.q) for x in vector))
        terms = [(m, int(x * scale)) for m, x in zip(basis, vector, strict=True) if x]
        root = ring.from_dict({tuple(k // s for k, s in zip(m, stretch, strict=True)): c for m, c in terms})
        first_monomial, _ = terms[0]
        odd = tuple(k % s for k, s in zip(first_monomial, stretch, strict=True))
        found.append((weight / scale**2, odd, root))
    common = lcm(*(int(weight.q) for weight, _, _ in found))
    return [product(Part(ring.term(int(w * common), odd)), Part(root, Evident(), 2)) for w, odd, root in found]
