"""Weighted sums of the rates in which terms cancel: all of them, for a conservation law, or the nonlinear ones.

Each rate is a combination of shapes, which are monomials in the states over a denominator. That a weighted sum loses a
shape is a linear equation for the weights, so the sums that are sought are a null space over the parameters.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import product
from random import Random

import sympy as sp
from flint import fmpq, fmpq_mat

from symstab.algebra.grouping import additive_terms
from symstab.algebra.matrices import nullspace
from symstab.algebra.rational import Poly, Ratio, Ring, factors

MAX_COMMON_DENOMINATOR = 200


def conserved_sums(
    states: Sequence[sp.Symbol], rates: Sequence[sp.Expr], among: Collection[sp.Symbol] | None = None
) -> list[sp.Expr]:
    """A basis of the conserved weighted sums of the states, or of those that use only the states `among`.

    The weights are non-negative where a simple search finds such.

    >>> x, y = sp.symbols("x y")
    >>> conserved_sums([x, y], [2*y - 2*x**2, x**2 - y])
    [x + 2*y]
    """
    if among is not None:
        if not among:
            return []
        # A rate that is a new function of the states cancels against nothing, so its state is in no law.
        rates = [rate if x in among else sp.Function(f"other {x}")(x) for x, rate in zip(states, rates, strict=True)]
    if _plainly_independent(states, rates):
        return []
    basis = _nonnegative(_cancelling(states, rates, spare_linear=False))
    return [weighted_sum(weights, states) for weights in basis]


def weighted_sum(weights: Sequence[sp.Expr], terms: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(*(weight * term for weight, term in zip(weights, terms, strict=True)))


def _plainly_independent(states: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> bool:
    """Whether the values of the rates at a few states, for one set of parameters, leave no room for a law."""
    if not states:
        return False
    ring, terms = _in_terms(states, rates)
    ratios = [sum(row[1:], row[0]) for row in terms]
    moving = _moving(ring, states)
    random = Random(0)
    rows = []
    for _ in states:
        point = [random.randrange(999) if k in moving else 7 + k for k in range(len(ring.symbols))]
        try:
            rows.append([fmpq(rate.num(*point), rate.den(*point)) for rate in ratios])
        except ZeroDivisionError:
            return False
    return fmpq_mat(rows).det() != 0


def _in_terms(states: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> tuple[Ring, list[list[Ratio]]]:
    """The terms of each rate. The ring is made from those, since x^a*(1 - x^b) has the new power x^(a + b)."""
    terms = [additive_terms(rate) for rate in rates]
    ring = Ring.of((term for row in terms for term in row), first=states)
    return ring, [[ring.ratio(term) for term in row] for row in terms]


def _moving(ring: Ring, states: Sequence[sp.Symbol]) -> set[int]:
    """The generators that a weight must not have."""
    return {k for k, g in enumerate(ring.symbols) if g.free_symbols & {*states} or not g.free_symbols}


def linear_sums(states: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Sums of several rates that are linear in the states, as when S' + E' loses the incidence."""
    basis = [weights for weights in _cancelling(states, rates, spare_linear=True) if sum(map(bool, weights)) > 1]
    return [weighted_sum(weights, rates) for weights in basis]


def _cancelling(states: Sequence[sp.Symbol], rates: Sequence[sp.Expr], *, spare_linear: bool) -> list[list[sp.Expr]]:
    """A basis of the weights with which every shape cancels, or every shape that is not linear in the states."""
    if not states:
        return []
    ring, by_rate = _in_terms(states, rates)
    moving = _moving(ring, states)
    terms = [(k, term) for k, row in enumerate(by_rate) for term in row]
    common = 1 if spare_linear else _common_denominator([_split(term.den, moving)[0] for _, term in terms])
    zero = Ratio.of(ring.constant(0))
    # One row for each function of the states that occurs: a monomial over a denominator.
    rows: dict[object, list[Ratio]] = defaultdict(lambda: [zero] * len(states))
    for k, term in terms:
        term *= common
        below, scale = _split(term.den, moving)
        for powers, coefficient in term.num.terms():
            has_function = any(powers[i] for i in moving if i >= len(states))
            if spare_linear and below.is_one() and not has_function and sum(powers[: len(states)]) < 2:
                continue
            rest = ring.context.term(coefficient, [0 if i in moving else e for i, e in enumerate(powers)])
            rows[str(below), tuple(powers[i] for i in moving)][k] += Ratio.of(rest, scale)
    basis = nullspace(list(rows.values()), len(states), zero)
    return [[ring.factored(weight) for weight in without_denominators(vector)] for vector in basis]


def _split(p: Poly, moving: set[int]) -> tuple[Poly, Poly]:
    """`p` as the product of a part with the states and a part without."""
    part = p.context().constant(1)
    for factor, multiplicity in factors(p)[1]:
        if any(factor.degrees()[k] for k in moving):
            part *= factor**multiplicity
    return part, p / part


def _common_denominator(denominators: list[Poly]) -> Poly:
    """The least common multiple, or 1 where that is large; a law that needs it then shows as a continuum."""
    common = one = denominators[0].context().constant(1)
    for p in denominators:
        common *= p / common.gcd(p)
        if len(common) > MAX_COMMON_DENOMINATOR:
            return one
    return common


def without_denominators(vector: list[Ratio]) -> list[Ratio]:
    """A multiple of the vector whose entries are polynomials."""
    for k in range(len(vector)):
        vector = [w * vector[k].den for w in vector]
    return vector


def _nonnegative(basis: list[list[sp.Expr]]) -> list[list[sp.Expr]]:
    """Add laws to one another while that leaves fewer negative weights: A + C and B + C, not A - B."""

    def negatives(law: list[sp.Expr]) -> int:
        return sum(w.could_extract_minus_sign() for w in law)

    for _, k in product(range(3), range(len(basis))):
        law = basis[k]
        options = [law, [-w for w in law]]
        for other in basis:
            if other is law or not negatives(law):
                continue
            steps = {-a / b for a, b in zip(law, other, strict=True) if a and b and (a / b).is_Rational}
            options += [[a + step * b for a, b in zip(law, other, strict=True)] for step in sorted(steps)]
        basis[k] = min(options, key=negatives)
    return basis
