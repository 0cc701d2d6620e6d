"""Formulas as sums of terms, each a constant times a shape: a function of the variables that move, such as the states.

A constant may depend on all other variables.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable

import sympy as sp

from symstab.algebra.rational import Ratio, Ring, by_monomial, degree, factors
from symstab.errors import TooLarge

MAX_SUMMANDS = 300

Terms = list[tuple[Ratio, Ratio]]
"""A sum of constants times shapes."""


def summands(expression: sp.Expr, limit: int = MAX_SUMMANDS) -> list[sp.Expr]:
    """The terms after multiplying out, with each denominator left as it is. No product may give over `limit`."""
    if expression.is_Add:
        return [term for part in expression.args for term in summands(part, limit)]
    if expression.is_Mul:
        parts = [summands(part, limit) for part in expression.args]
    elif expression.is_Pow and expression.base.is_Add and expression.exp.is_Integer and expression.exp > 0:
        parts = [summands(expression.base, limit)] * min(int(expression.exp), limit)
    else:
        return [expression]
    if math.prod(map(len, parts)) > limit:
        raise TooLarge(f"a rate has more than {limit} terms with its brackets opened")
    return [sp.Mul(*choice) for choice in itertools.product(*parts)]


def moving_in(ring: Ring, states: Collection[sp.Symbol]) -> list[int]:
    """The generators that depend on a state."""
    return [k for k, g in enumerate(ring.symbols) if not g.free_symbols.isdisjoint(states)]


def key(value: Ratio) -> str:
    """A text that equal fractions share, and that is quicker to compare than they are."""
    return f"{value.num}/{value.den}"


def total(ring: Ring, values: Iterable[Ratio]) -> Ratio:
    return sum(values, Ratio.of(ring.constant(0)))


def separated(value: Ratio, moving: Collection[int]) -> Terms:
    """`value` as a sum of constants times shapes. A shape is a monomial over the moving part of the denominator."""
    context = value.den.context()
    below = context.constant(1)
    for factor, multiplicity in factors(value.den)[1]:
        if any(degree(factor, k) > 0 for k in moving):
            below *= factor**multiplicity
    return [
        (Ratio.of(c, value.den / below), Ratio.of(context.term(1, monomial), below))
        for monomial, c in by_monomial(value.num, moving).items()
    ]


def terms_of(ring: Ring, rate: sp.Expr, moving: Collection[int]) -> Terms:
    return [pair for term in summands(rate) for pair in separated(ring.ratio(term), moving)]


def grouped(terms: Terms) -> list[tuple[list[Ratio], Ratio]]:
    """Each shape with all its constants."""
    groups: dict[str, tuple[list[Ratio], Ratio]] = {}
    for c, shape in terms:
        constants, _ = groups.setdefault(key(shape), ([], shape))
        constants.append(c)
    return list(groups.values())
