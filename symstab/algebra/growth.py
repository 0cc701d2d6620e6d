"""Interval arithmetic with orders of growth, for a variable t that tends to infinity.

Plain intervals give nothing for t^3/(1 + t^3) on an unbounded range. Written as t^3 times [1, 1] over t^3 times [1, 2],
it is bounded at once.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

import sympy as sp

from symstab.algebra.intervals import EMPTY, INTERVALS, Interval, add, constant, has_zero, mul, negated, power
from symstab.algebra.program import SLOPES, Arithmetic

Growth = tuple[sp.Rational, Interval]
"""(p, I) stands for t^p times a member of I."""

_K = sp.Integer(32)
"""The power with which exp and log are compared."""


def at_infinity(start: float) -> Arithmetic:
    """The arithmetic for t >= `start` >= 1.

    A value is a `Growth` and a plain interval, which takes over where the order of growth says nothing.
    """
    t = (start, inf, True)
    zero = sp.S.Zero

    def plain(x: Growth, order: sp.Rational = zero) -> Interval:
        """An enclosure of x/t^order."""
        own_order, factor = x
        return factor if own_order == order else mul(power(t, own_order - order), factor)

    def plus(a: Growth, b: Growth) -> Growth:
        order = max(a[0], b[0])
        return order, add(plain(a, order), plain(b, order))

    def raised(x: Growth, exponent: sp.Expr) -> Growth:
        order, factor = x
        if exponent.is_Rational:
            return order * exponent, power(factor, exponent)
        return zero, power(plain(x), exponent)

    def exp(x: Growth) -> Growth:
        order, factor = x
        if order <= 0 or has_zero(factor) or factor is EMPTY:
            return zero, INTERVALS["exp"](plain(x))
        # exp(u) >= (u/k)^k for u >= 0.
        positive = factor[0] > 0
        size = factor if positive else negated(factor)
        least = power(mul(size, constant(1 / _K)), _K)[0]
        growing = order * _K, (least, inf, False)
        return growing if positive else raised(growing, sp.S.NegativeOne)

    def log(x: Growth) -> Growth:
        order, factor = x
        of_factor = zero, INTERVALS["log"](factor)
        if not order:
            return of_factor
        # 0 <= log(t) <= k*t^(1/k).
        of_power = 1 / _K, mul(constant(order), (0.0, float(_K), True))
        return plus(of_power, of_factor)

    def where(u: Growth, below: Growth, at: Growth, above: Growth) -> Growth:
        _, switch = u
        if not has_zero(switch):
            return below if switch[0] < 0 else above
        order = max(below[0], at[0], above[0])
        return order, INTERVALS["where"](switch, plain(below, order), plain(at, order), plain(above, order))

    def without_order(function: Callable[..., Interval]) -> Callable[..., Growth]:
        return lambda *inputs: (zero, function(*map(plain, inputs)))

    def sharpened(growth: Growth, bound: Interval) -> Growth:
        """The better of two enclosures of one value."""
        order, (low, high, _) = growth
        scaled = plain((zero, bound), order)
        low, high = max(low, scaled[0]), min(high, scaled[1])
        bound_says_more = bound[1] - bound[0] < inf or (low <= 0 <= high and not has_zero(bound))
        if low > high or (high - low == inf and bound_says_more):
            return zero, bound
        return order, (low, high, False)

    def paired(name: str, function: Callable[..., Growth]) -> Callable[..., tuple[Growth, Interval]]:
        def operation(*inputs: Any) -> tuple[Growth, Interval]:
            # An input that is no pair is a SymPy number, such as an exponent.
            growth = function(*(x[0] if isinstance(x, tuple) else x for x in inputs))
            bound = INTERVALS[name](*(x[1] if isinstance(x, tuple) else x for x in inputs))
            return sharpened(growth, bound), bound

        return operation

    table: Arithmetic = {name: without_order(INTERVALS[name]) for name in [*SLOPES, "floor"]} | {
        "constant": lambda number: (zero, constant(number)),
        "add": plus,
        "mul": lambda a, b: (a[0] + b[0], mul(a[1], b[1])),
        "power": raised,
        "exp": exp,
        "exprel": lambda x, order: (zero, INTERVALS["exprel"](plain(x), order)),
        "log": log,
        "where": where,
    }
    return {name: paired(name, function) for name, function in table.items()}
