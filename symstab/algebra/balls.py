"""Expressions and conditions in ball arithmetic, at FLINT's working precision: `with ctx.workprec(bits)`.

A result contains the true value for every choice of points in the given balls. It is not finite where the
expression may be undefined.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, TypeVar

import sympy as sp
from flint import arb, fmpq
from sympy.logic.boolalg import Boolean

from symstab.algebra.rational import Poly

T = TypeVar("T", bound=Any)

SMOOTH = frozenset({"exp", "log", "sin", "cos", "tan", "cot", "asin", "acos", "atan", "sinh", "cosh", "tanh", "coth"})
SIGNS_THAT_SATISFY = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}

_METHODS = {name: name for name in SMOOTH} | {"Abs": "__abs__", "sign": "sgn", "floor": "floor", "ceiling": "ceil"}
_FOLDS: dict[str, Callable[[arb, arb], arb]] = {
    "Add": operator.add,
    "Mul": operator.mul,
    "Min": arb.min,
    "Max": arb.max,
}


def evaluate(expression: sp.Expr, values: Mapping[Any, arb]) -> arb:
    """A ball around the value. `values` has every symbol, and may have larger parts too.

    >>> x = sp.Symbol("x")
    >>> evaluate(sp.exp(x) - 1, {x: arb(0)}), evaluate(sp.log(x), {x: arb(-1)}).is_finite()
    (0, False)
    """
    if expression.is_Rational:
        return arb(fmpq(expression.p, expression.q))
    if expression.is_Symbol or expression in values:
        return values[expression]
    name = type(expression).__name__
    if name == "Piecewise":
        return _piecewise(expression, values)
    parts = [evaluate(part, values) for part in expression.args]
    if not all(part.is_finite() for part in parts):
        return arb.nan()
    if name in _FOLDS:
        return reduce(_FOLDS[name], parts)
    if name == "Pow":
        return power(*parts)
    if name in _METHODS:
        return getattr(parts[0], _METHODS[name])()
    return arb.pi() if name == "Pi" else arb.const_e() if name == "Exp1" else arb.nan()


def power(base: arb, exponent: arb) -> arb:
    """Unlike `**`, finite for a whole positive power of a ball that contains zero.

    >>> power(arb(0, 1), arb(2)).contains(1), power(arb(0, 1), arb(-2)).is_finite()
    (True, False)
    """
    if base.contains(0) and exponent.is_integer() and not exponent < 0:
        return arb(0, base.abs_upper() ** exponent) if exponent > 0 else arb(1)
    return base**exponent


def exprel(u: arb, order: int) -> arb:
    """A derivative of (exp(u) - 1)/u, as the confluent hypergeometric function that it is."""
    return u.hypgeom_1f1(order + 1, order + 2) / (order + 1)


def sign(ball: arb) -> int | None:
    """The sign of every number in the ball, or None."""
    return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_zero() else None


def holds(condition: Boolean, values: Mapping[Any, arb]) -> bool | None:
    """Whether a condition is true throughout the balls, or false throughout. None if that is not evident."""
    return truth(condition, lambda left, right: _signs(evaluate(left, values) - evaluate(right, values)))


def truth(condition: Boolean, signs: Callable[[sp.Expr, sp.Expr], set[int]]) -> bool | None:
    """A condition in Kleene's three-valued logic, given the signs that the difference of two sides may have."""
    if condition.is_Relational:
        possible, wanted = signs(*condition.args), SIGNS_THAT_SATISFY[condition.rel_op]
        return True if possible <= wanted else None if possible & wanted else False
    if not condition.args:
        return bool(condition)
    if not isinstance(condition, sp.And | sp.Or):
        if isinstance(condition, sp.Not):
            return None if (inner := truth(condition.args[0], signs)) is None else not inner
        return truth(condition.to_nnf(simplify=False), signs)
    decisive, unknown = isinstance(condition, sp.Or), False
    for part in condition.args:
        if (found := truth(part, signs)) is decisive:
            return decisive
        unknown |= found is None
    return None if unknown else not decisive


def polynomial_at(p: Poly, values: Sequence[T], zero: T) -> T:
    """A polynomial at values of any type that has the arithmetic, such as balls."""
    total, powers = zero, dict[tuple[int, int], Any]()
    for exponents, coefficient in p.terms():
        term: Any = coefficient
        for key in enumerate(exponents):
            if key[1]:
                if key not in powers:
                    x, k = values[key[0]], int(key[1])
                    powers[key] = power(x, arb(k)) if isinstance(x, arb) else x**k
                term = powers[key] * term
        total = total + term
    return total


def _signs(ball: arb) -> set[int]:
    return {s for s, excluded in ((-1, ball >= 0), (0, ball > 0 or ball < 0), (1, ball <= 0)) if not excluded}


def _piecewise(expression: sp.Piecewise, values: Mapping[Any, arb]) -> arb:
    possible = []
    for value, condition in expression.args:
        if (taken := holds(condition, values)) is not False:
            possible.append(evaluate(value, values))
        if taken:
            return reduce(arb.union, possible)
    return arb.nan()
