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
    if name == "Pi":
        return arb.pi()
    return arb.const_e() if name == "Exp1" else arb.nan()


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
    if ball > 0:
        return 1
    if ball < 0:
        return -1
    return 0 if ball.is_zero() else None


def possible_signs(low: Any, high: Any) -> set[int]:
    """The signs of the numbers between two ends. A comparison that is not evident, as with NaN, excludes none."""
    signs = set()
    if not low >= 0:
        signs.add(-1)
    if not (low > 0 or high < 0):
        signs.add(0)
    if not high <= 0:
        signs.add(1)
    return signs


def verdict(possible: set[int], wanted: set[int]) -> bool | None:
    """True if every possible sign is wanted, False if none is, and otherwise None."""
    if possible <= wanted:
        return True
    return None if possible & wanted else False


def holds(condition: Boolean, values: Mapping[Any, arb]) -> bool | None:
    """Whether a condition is true throughout the balls, or false throughout. None if that is not evident."""

    def signs(left: sp.Expr, right: sp.Expr) -> set[int]:
        difference = evaluate(left, values) - evaluate(right, values)
        return possible_signs(difference, difference)

    return truth(condition, signs)


def truth(condition: Boolean, signs: Callable[[sp.Expr, sp.Expr], set[int]]) -> bool | None:
    """A condition in Kleene's three-valued logic, given the signs that the difference of two sides may have."""
    if condition.is_Relational:
        return verdict(signs(*condition.args), SIGNS_THAT_SATISFY[condition.rel_op])
    if not condition.args:
        return bool(condition)
    if isinstance(condition, sp.Not):
        inner = truth(condition.args[0], signs)
        return None if inner is None else not inner
    if not isinstance(condition, sp.And | sp.Or):
        return truth(condition.to_nnf(simplify=False), signs)
    decisive = isinstance(condition, sp.Or)  # One true part decides a disjunction, one false part a conjunction.
    unknown = False
    for part in condition.args:
        found = truth(part, signs)
        if found is decisive:
            return decisive
        unknown |= found is None
    return None if unknown else not decisive


def polynomial_at(p: Poly, values: Sequence[T], zero: T) -> T:
    """A polynomial at values of any type that has the arithmetic, such as balls."""
    total = zero
    powers: dict[tuple[int, Any], Any] = {}
    for exponents, coefficient in p.terms():
        term: Any = coefficient
        for variable, exponent in enumerate(exponents):
            if not exponent:
                continue
            key = variable, exponent
            if key not in powers:
                x = values[variable]
                powers[key] = power(x, arb(exponent)) if isinstance(x, arb) else x ** int(exponent)
            term = powers[key] * term
        total = total + term
    return total


def _piecewise(expression: sp.Piecewise, values: Mapping[Any, arb]) -> arb:
    """The union of the pieces that may be taken."""
    possible = []
    for value, condition in expression.args:
        taken = holds(condition, values)
        if taken is not False:
            possible.append(evaluate(value, values))
        if taken:
            return reduce(arb.union, possible)
    return arb.nan()


def exactly(value: arb) -> fmpq:
    """The midpoint of a ball."""
    mantissa, exponent = value.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The fraction with the least denominator in a closed interval, by continued fractions.

    >>> simplest_between(fmpq(31, 100), fmpq(34, 100))
    1/3
    """
    if low <= 0:
        return fmpq(0) if high >= 0 else -simplest_between(-high, -low)
    wholes = []
    while low.ceil() > high:
        wholes.append(low.floor())
        low, high = 1 / (high - wholes[-1]), 1 / (low - wholes[-1])
    result = fmpq(low.ceil())
    for whole in reversed(wholes):
        result = whole + 1 / result
    return result
