"""Expressions in mpmath, for checks that share no arithmetic with FLINT. The caller sets the precision."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import sympy as sp

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: mpmath.fsum(terms),
    "Mul": lambda *factors: mpmath.fprod(factors),
    "Pow": operator.pow,
    "Abs": abs,
    "Min": min,
    "Max": max,
    "And": lambda *parts: all(parts),
    "Or": lambda *parts: any(parts),
    "Not": operator.not_,
    "Equality": mpmath.almosteq,
    "Unequality": lambda left, right: not mpmath.almosteq(left, right),
    "StrictLessThan": operator.lt,
    "LessThan": operator.le,
    "StrictGreaterThan": operator.gt,
    "GreaterThan": operator.ge,
    "BooleanTrue": lambda: True,
    "BooleanFalse": lambda: False,
    "Pi": lambda: +mpmath.pi,
    "Exp1": lambda: +mpmath.e,
}


def evaluate(value: sp.Basic, at: Mapping[sp.Symbol, Any]) -> Any:
    """The value of an expression or condition. Raises ZeroDivisionError at a pole.

    >>> x = sp.Symbol("x")
    >>> evaluate(sp.exp(x - 2)/4, {x: mpmath.mpf(2)}), evaluate(x**2 > 5, {x: mpmath.mpf(2)})
    (mpf('0.25'), False)
    """
    if value.is_Symbol:
        return at[value]
    if value.is_Rational:
        return mpmath.mpf(int(value.p)) / int(value.q)
    if isinstance(value, sp.Piecewise):
        return next(evaluate(piece, at) for piece, test in value.args if evaluate(test, at))
    name = type(value).__name__
    operation = _OPERATIONS.get(name) or getattr(mpmath, name)
    return operation(*(evaluate(part, at) for part in value.args))
