"""Formulas as graphs of floating-point operations, and their derivatives by the chain rule."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import sympy as sp

CACHED = 100_000


@dataclass(frozen=True, eq=False)
class Node:
    """One operation. Equal nodes are mostly the same object, so a common part is evaluated once."""

    operation: str
    arguments: tuple[Node, ...] = ()
    datum: Any = None
    """The value of a constant, the name of a variable, or the condition of a choice."""


node = lru_cache(maxsize=CACHED)(Node)


def constant(value: float) -> Node:
    return node("constant", (), value)


ZERO, ONE, MINUS_ONE, HALF = constant(0.0), constant(1.0), constant(-1.0), constant(0.5)
UNKNOWN = Node("constant", (), math.nan)
"""Stands for whatever cannot be evaluated. It makes every result that uses it unclear."""

SMOOTH = ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
KINKED = (sp.Abs, sp.sign, sp.floor, sp.Min, sp.Max, sp.Piecewise)


def as_float(value: Any) -> float:
    """An exact real number as a float, or NaN if it is too large or too small to compute with."""
    try:
        number = float(value)
    except (OverflowError, TypeError):
        return math.nan
    return number if value == 0 or 1e-100 < abs(number) < 1e100 else math.nan


def add(*terms: Node) -> Node:
    kept = [term for term in terms if term is not ZERO]
    return reduce(lambda left, right: node("add", (left, right)), kept) if kept else ZERO


def multiply(*factors: Node) -> Node:
    if ZERO in factors:
        return ZERO
    kept = [factor for factor in factors if factor is not ONE]
    return reduce(lambda left, right: node("multiply", (left, right)), kept) if kept else ONE


def subtract(left: Node, right: Node) -> Node:
    return add(left, multiply(MINUS_ONE, right))


def power(base: Node, exponent: Node) -> Node:
    return base if exponent is ONE else node("power", (base, exponent))


@lru_cache(maxsize=CACHED)
def compiled(formula: sp.Basic) -> Node:
    """The graph of a SymPy expression."""
    if formula.is_Symbol:
        return node("variable", (), formula.name)
    if formula.is_Atom:
        return constant(as_float(formula))
    if isinstance(formula, sp.Piecewise):
        rest = UNKNOWN
        for piece, condition in reversed(formula.args):
            rest = node("choice", (compiled(piece), rest), condition)
        return rest
    name = type(formula).__name__
    parts = tuple(compiled(part) for part in formula.args)
    if name == "Add":
        return add(*parts)
    if name == "Mul":
        # A written factor of zero must not hide a pole in another, as `multiply` would.
        return reduce(lambda left, right: node("multiply", (left, right)), parts)
    if name == "Pow":
        return power(*parts)
    if name in ("Min", "Max"):
        return reduce(lambda left, right: node(name, (left, right)), parts)
    if name in (*SMOOTH, "Abs", "sign", "floor"):
        return node(name, parts)
    if name == "diff" and len(parts) == 2:
        return _along_the_equilibrium(*formula.args)
    return UNKNOWN


def _along_the_equilibrium(quantity: sp.Expr, parameter: sp.Symbol) -> Node:
    """A claim's `diff(u, p)`. Each name in `u` moves with `p`, at a speed that the point must supply."""
    names = sorted(symbol.name for symbol in quantity.free_symbols)
    terms = [multiply(slope(compiled(quantity), name), node("speed", (), (name, parameter.name))) for name in names]
    return add(*terms)


@lru_cache(maxsize=CACHED)
def slope(of: Node, name: str) -> Node:
    """The partial derivative. At a kink or a jump its value is NaN."""
    if of.operation == "variable":
        return ONE if of.datum == name else ZERO
    if of.operation == "constant":
        return UNKNOWN if math.isnan(of.datum) else ZERO
    if of.operation == "speed":
        return UNKNOWN
    slopes = [slope(argument, name) for argument in of.arguments]
    if of.operation == "choice":
        return node("choice", tuple(slopes), of.datum)
    moving = [k for k, inner in enumerate(slopes) if inner is not ZERO]
    return add(*(multiply(_outer_slope(of, k), slopes[k]) for k in moving))


def _outer_slope(of: Node, k: int) -> Node:
    """The derivative of an operation by its argument number `k`."""
    u, other = of.arguments[k], of.arguments[-1 - k]
    square = multiply(u, u)
    match of.operation:
        case "add":
            return ONE
        case "multiply":
            return other
        case "power" if k == 0:
            lower = constant(other.datum - 1) if other.operation == "constant" else add(other, MINUS_ONE)
            return multiply(other, power(u, lower))
        case "power":
            return multiply(of, node("log", (other,)))
        case "exp":
            return of
        case "log":
            return power(u, MINUS_ONE)
        case "sin":
            return node("cos", (u,))
        case "cos":
            return multiply(MINUS_ONE, node("sin", (u,)))
        case "tan":
            return add(ONE, multiply(of, of))
        case "asin":
            return power(subtract(ONE, square), constant(-0.5))
        case "acos":
            return multiply(MINUS_ONE, power(subtract(ONE, square), constant(-0.5)))
        case "atan":
            return power(add(ONE, square), MINUS_ONE)
        case "sinh":
            return node("cosh", (u,))
        case "cosh":
            return node("sinh", (u,))
        case "tanh":
            return subtract(ONE, multiply(of, of))
        case "Abs":
            return node("sign", (u,))
        case "Max":
            return multiply(HALF, add(ONE, node("sign", (subtract(u, other),))))
        case "Min":
            return multiply(HALF, add(ONE, node("sign", (subtract(other, u),))))
    # A step function: zero, and NaN wherever the step itself is.
    return node("multiply", (ZERO, of))
