"""The choice of the states for which linear conservation laws are solved.

Solving X + Y*S = T for S divides by Y, and says nothing where Y = 0. Solving it for X loses no case. In general the
laws span a space of weights, and each choice of states gives one reduced row echelon form of that space. If the form
has no pole among the admissible parameters, its rows are independent conservation laws for all of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.matrices import determinant, row_reduced
from symstab.algebra.rational import Poly, Ratio, Ring, factors

MAX_CHOICES = 200

Weights = Sequence[sp.Expr]


@dataclass(frozen=True)
class Pivots:
    """The states to solve for, by their positions."""

    columns: tuple[int, ...]
    rows: tuple[Weights, ...]
    """For each of them the law in which it has the weight 1, and the others the weight 0."""
    divisors: tuple[sp.Expr, ...]
    """The denominators in `rows` that may vanish. Empty wherever some choice of states avoids them."""


def choose_pivots(basis: Sequence[Weights], preferred: Sequence[int], known: Hypotheses) -> Pivots:
    """The first choice, in the order of the positions `preferred`, that divides by nothing that may be zero.

    >>> Y = sp.Symbol("Y")
    >>> choose_pivots([[sp.S.One, Y]], [1, 0], Hypotheses({Y: Sign.NONNEGATIVE}))
    Pivots(columns=(0,), rows=([1, Y],), divisors=())
    """
    ring = Ring.of(weight for weights in basis for weight in weights)
    matrix = [[ring.ratio(weight) for weight in weights] for weights in basis]
    tried = []
    for order in _orders(matrix, preferred):
        echelon = row_reduced([[row[k] for k in order] for row in matrix])
        rows = [[row[order.index(k)] for k in range(len(order))] for row in echelon.values()]
        divisors = doubtful_factors(ring, [entry.den for row in rows for entry in row], known)
        columns = tuple(order[place] for place in echelon)
        choice = Pivots(columns, tuple([ring.factored(entry) for entry in row] for row in rows), divisors)
        if not divisors:
            return choice
        tried.append(choice)
    return min(tried, key=lambda choice: (len(choice.divisors), str(choice.divisors)))


def _orders(matrix: list[list[Ratio]], preferred: Sequence[int]) -> Iterator[list[int]]:
    """Orders of the columns, each with another choice in front."""
    yield list(preferred)
    used = [k for k in preferred if any(row[k] for row in matrix)]
    for front in islice(combinations(used, len(matrix)), MAX_CHOICES):
        yield [*front, *(k for k in preferred if k not in front)]


def stays_independent(basis: Sequence[Weights], pivots: Pivots, known: Hypotheses) -> bool:
    """Whether `basis` says as much as the rows of `pivots`, at all admissible parameters where those are defined."""
    ring = Ring.of(weight for weights in basis for weight in weights)
    square = [[ring.ratio(weights[k]) for k in pivots.columns] for weights in basis]
    minor = determinant(square, ring.ratio(sp.S.One))
    return set(doubtful_factors(ring, [minor.num, minor.den], known)) <= set(pivots.divisors)


def independent(basis: Sequence[Weights]) -> list[int]:
    """The positions of the vectors that are no combination of earlier ones."""
    ring = Ring.of(weight for weights in basis for weight in weights)
    as_columns = [[ring.ratio(weight) for weight in column] for column in zip(*basis, strict=True)]
    return list(row_reduced(as_columns))


def doubtful_factors(ring: Ring, polynomials: Sequence[Poly], known: Hypotheses) -> tuple[sp.Expr, ...]:
    """The irreducible factors that are not proved to be nonzero."""
    found = (ring.expression(f) for p in polynomials if not p.is_constant() for f, _ in factors(p)[1])
    return tuple(f for f in dict.fromkeys(found) if not is_nonzero(f, known))


def is_nonzero(value: sp.Expr, known: Hypotheses) -> bool:
    """Whether it is proved that `value` vanishes nowhere under the hypotheses."""
    if value.is_Rational:
        return value != 0
    if known.signs.get(value) in (Sign.POSITIVE, Sign.NEGATIVE):
        return True
    from symstab.algebra.signs import Effort, Truth, decide  # Slow to import, and most models do without it.

    return decide(sp.Ne(value, 0, evaluate=False), known, Effort.MODERATE).truth is Truth.PROVED
