"""The independent check of a derivative: SymPy differentiates, and the identity is tried at random points."""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import sympy as sp

from symstab.errors import SelfCheckError

POINTS = 3
DIGITS = 60
TOLERANCE = mpmath.mpf(10) ** -30

Numbers = dict[sp.Expr, Any]


def evaluate(expression: sp.Expr, point: Mapping[sp.Expr, Any]) -> Any:
    """The value in mpmath's complex numbers."""
    if expression in point:
        return point[expression]
    if expression.is_Rational:
        return mpmath.mpf(expression.p) / expression.q
    if not expression.args:
        return mpmath.mpmathify(expression.evalf(DIGITS))
    parts = [evaluate(part, point) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        return mpmath.fsum(parts) if expression.is_Add else mpmath.fprod(parts)
    if isinstance(expression, sp.Min | sp.Max):
        return (min if isinstance(expression, sp.Min) else max)(parts, key=mpmath.re)
    special = {"Pow": mpmath.power, "Abs": abs}
    name = type(expression).__name__
    return (special.get(name) or getattr(mpmath, name))(*parts)


def check_vanishes(difference: sp.Expr, what: str, settle: Callable[[Numbers], Numbers] | None = None) -> None:
    """Raise `SelfCheckError` unless the terms of `difference` cancel at random points.

    `settle` moves a point onto the set where the identity is claimed, such as that of the equilibrium equations.
    """
    source = random.Random(0)
    symbols = sorted(difference.free_symbols, key=str)
    with mpmath.workdps(DIGITS):
        for _ in range(POINTS):
            point = {x: mpmath.mpf(source.uniform(0.5, 2)) for x in symbols}
            point = settle(point) if settle else point
            values = [evaluate(term, point) for term in sp.Add.make_args(difference)]
            if abs(mpmath.fsum(values)) > TOLERANCE * (1 + mpmath.fsum(values, absolute=True)):
                raise SelfCheckError(f"{what} fails its check at a random point")
