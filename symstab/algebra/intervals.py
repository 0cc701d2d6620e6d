"""Interval arithmetic on doubles, rounded outward, for boxes that are too wide for balls or have no end.

An interval holds the values at those points of the box where the expression is defined. Elementary functions get
their end points from ball arithmetic, so nothing rests on the accuracy of the C library.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial
from math import inf, nextafter
from typing import Any

import sympy as sp
from flint import arb, ctx

from symstab.algebra import balls
from symstab.algebra.program import SLOPES, Arithmetic

Interval = tuple[float, float, bool]
"""The ends, and whether the expression is defined and continuous on the whole box."""

EMPTY: Interval = (inf, -inf, False)
ENTIRE: Interval = (-inf, inf, False)


def of_ball(ball: arb) -> Interval:
    if not ball.is_finite():
        return ENTIRE
    if ball.is_exact() and arb(value := float(ball)) == ball:
        return value, value, True
    low, high = nextafter(float(ball.lower()), -inf), nextafter(float(ball.upper()), inf)
    return max(low, 0.0) if ball >= 0 else low, min(high, 0.0) if ball <= 0 else high, True


def to_ball(x: Interval) -> arb:
    return arb(x[0]).union(arb(x[1])) if -inf < x[0] <= x[1] < inf else arb.nan()


def has_zero(x: Interval) -> bool:
    return x[0] <= 0 <= x[1]


@lru_cache(maxsize=4096)
def constant(number: sp.Expr) -> Interval:
    with ctx.workprec(128):
        return of_ball(balls.evaluate(number, {}))


def add(a: Interval, b: Interval) -> Interval:
    if a is EMPTY or b is EMPTY:
        return EMPTY
    return _sum(a[0], b[0], -inf), _sum(a[1], b[1], inf), a[2] and b[2]


def _sum(a: float, b: float, toward: float) -> float:
    """An exact sum is not widened, so that 1 - exp(-x) stays non-negative. One of the two differences is exact."""
    total = a + b
    return total if total - a == b and total - b == a else nextafter(total, toward)


def mul(a: Interval, b: Interval) -> Interval:
    if a is EMPTY or b is EMPTY:
        return EMPTY
    if not (a[0] or a[1]) or not (b[0] or b[1]):
        return 0.0, 0.0, a[2] and b[2]
    ends = [x * y if x and y else 0.0 for x in a[:2] for y in b[:2]]
    low, high = nextafter(min(ends), -inf), nextafter(max(ends), inf)
    if (a[0] >= 0 or a[1] <= 0) and (b[0] >= 0 or b[1] <= 0):
        low, high = (max(low, 0.0), high) if (a[0] >= 0) == (b[0] >= 0) else (low, min(high, 0.0))
    return low, high, a[2] and b[2]


def negated(x: Interval) -> Interval:
    return x if x is EMPTY else (-x[1], -x[0], x[2])


def hull(*parts: Interval, continuous: bool = False) -> Interval:
    low, high = min(part[0] for part in parts), max(part[1] for part in parts)
    return (low, high, continuous and all(part[2] for part in parts)) if low <= high else EMPTY


def power(x: Interval, exponent: sp.Expr) -> Interval:
    if x is EMPTY:
        return EMPTY
    if x[0] < 0:
        sides = [power((max(0.0, -x[1]), -x[0], x[2]), exponent) if exponent.is_Integer else EMPTY]
        if exponent.is_Integer and exponent.p % 2:
            sides[0] = negated(sides[0])
        if x[1] >= 0:
            sides.append(power((0.0, x[1], x[2]), exponent))
        return hull(*sides, continuous=True)
    bounds = constant(exponent)
    rising, by = bounds[0] > 0, arb(exponent.p) if exponent.is_Integer else to_ball(bounds)
    if not rising and not x[1]:
        return EMPTY
    low, high = (
        of_ball(arb(end) ** by) if 0 < end < inf else (0.0, 0.0, True) if (end == 0) == rising else (inf, inf, True)
        for end in (x[:2] if rising else x[1::-1])
    )
    return max(low[0], 0.0), high[1], x[2] and (rising or x[0] > 0)


def _rising(name: str, domain: tuple[float, float], image: tuple[float, float], x: Interval) -> Interval:
    low, high = max(x[0], domain[0]), min(x[1], domain[1])
    if low > high:
        return EMPTY
    # Balls hold exp(1e300) poorly. Beyond 1e4, these functions have passed the range of doubles or reached their limit.
    cap = inf if name in ("log", "atan") else 1e4
    below = of_ball(getattr(arb(min(low, cap)), name)())[0] if low > -cap else -inf
    above = of_ball(getattr(arb(max(high, -cap)), name)())[1] if high < cap else inf
    return max(below, image[0]), min(above, image[1]), x[2] and (low, high) == x[:2]


def _log(x: Interval) -> Interval:
    if x[1] <= 0:
        return EMPTY
    low, high, continuous = _rising("log", (0, inf), (-inf, inf), x)
    return low, high, continuous and x[0] > 0


def _exprel(x: Interval, order: sp.Integer) -> Interval:
    """Every derivative of (exp(u) - 1)/u is positive, so each is rising."""
    if x is EMPTY:
        return EMPTY
    low = of_ball(balls.exprel(arb(min(x[0], 1e3)), order.p))[0] if x[0] > -1e9 else 0.0
    return max(low, 0.0), of_ball(balls.exprel(arb(max(x[1], -1e9)), order.p))[1] if x[1] < 1e3 else inf, x[2]


def _cosh(x: Interval) -> Interval:
    folded = x if x is EMPTY else (max(0.0, x[0], -x[1]), max(-x[0], x[1]), x[2])
    return _rising("cosh", (0, inf), (1, inf), folded)


def _wave(name: str, x: Interval) -> Interval:
    """sin, cos or tan, which are monotone between the zeros of the function named below."""
    if x is EMPTY:
        return EMPTY
    ball, bound = to_ball(x), inf if name == "tan" else 1.0
    if not (ball.sin() if name == "cos" else ball.cos()).contains(0) and ball.is_finite():
        low, high, _ = hull(*(of_ball(getattr(arb(end), name)()) for end in x[:2]))
    elif name == "tan":
        return ENTIRE
    else:
        low, high, _ = of_ball(getattr(ball, name)())
    return max(low, -bound), min(high, bound), x[2]


def _floor(x: Interval) -> Interval:
    if x is EMPTY:
        return EMPTY
    low, high = (float(math.floor(end)) if math.isfinite(end) else end for end in x[:2])
    return low, high, x[2] and low == high


def _where(u: Interval, *values: Interval, smooth: bool = False) -> Interval:
    taken = [value for value, possible in zip(values, (u[0] < 0, has_zero(u), u[1] > 0), strict=True) if possible]
    if len(taken) == 1 and taken[0] is not EMPTY:
        return taken[0][0], taken[0][1], taken[0][2] and u[2]
    return ENTIRE if smooth else hull(EMPTY, *taken)


_HALF_PI, _LINE = 1.5707963267948968, (-inf, inf)
_asin = partial(_rising, "asin", (-1, 1), (-_HALF_PI, _HALF_PI))

INTERVALS: Arithmetic = {
    "constant": constant,
    "add": add,
    "mul": mul,
    "scale": mul,
    "power": power,
    "exp": partial(_rising, "exp", _LINE, (0, inf)),
    "exprel": _exprel,
    "log": _log,
    "sin": partial(_wave, "sin"),
    "cos": partial(_wave, "cos"),
    "tan": partial(_wave, "tan"),
    "asin": _asin,
    "acos": lambda x: add(constant(sp.pi / 2), negated(_asin(x))),
    "atan": partial(_rising, "atan", _LINE, (-_HALF_PI, _HALF_PI)),
    "sinh": partial(_rising, "sinh", _LINE, _LINE),
    "cosh": _cosh,
    "tanh": partial(_rising, "tanh", _LINE, (-1, 1)),
    "floor": _floor,
    "flat": lambda x: (0.0, 0.0, True) if _floor(x)[2] else ENTIRE,
    "where": _where,
    "where_smooth": partial(_where, smooth=True),
}

Growth = tuple[sp.Rational, Interval]
"""(p, I) stands for t^p times a member of I, where t is large."""

_ORDER = sp.Integer(32)


def at_infinity(start: float) -> Arithmetic:
    """The arithmetic of orders of growth for t >= `start` >= 1. It bounds t^3/(1 + t^3), which intervals cannot.

    A value is a `Growth` and a plain interval, which takes over where the order of growth says nothing.
    """
    t, zero = (start, inf, True), sp.S.Zero

    def plain(x: Growth, order: sp.Rational = zero) -> Interval:
        return x[1] if x[0] == order else mul(power(t, x[0] - order), x[1])

    def plus(a: Growth, b: Growth) -> Growth:
        order = max(a[0], b[0])
        return order, add(plain(a, order), plain(b, order))

    def raised(x: Growth, exponent: sp.Expr) -> Growth:
        return (x[0] * exponent, power(x[1], exponent)) if exponent.is_Rational else (zero, power(plain(x), exponent))

    def exp(x: Growth) -> Growth:
        if x[0] <= 0 or has_zero(x[1]) or x[1] is EMPTY:
            return zero, INTERVALS["exp"](plain(x))
        # exp(u) >= (u/k)^k for u >= 0.
        size = x[1] if x[1][0] > 0 else negated(x[1])
        growing = x[0] * _ORDER, (power(mul(size, constant(1 / _ORDER)), _ORDER)[0], inf, False)
        return growing if x[1][0] > 0 else raised(growing, sp.S.NegativeOne)

    def log(x: Growth) -> Growth:
        if not x[0]:
            return zero, _log(x[1])
        # 0 <= log(t) <= k*t^(1/k).
        return plus((1 / _ORDER, mul(constant(x[0]), (0.0, float(_ORDER), True))), (zero, _log(x[1])))

    def lifted(function: Callable[..., Interval]) -> Callable[..., Growth]:
        return lambda *inputs: (zero, function(*map(plain, inputs)))

    def where(u: Growth, *values: Growth) -> Growth:
        order = max(value[0] for value in values)
        if not has_zero(u[1]):
            return values[0 if u[1][0] < 0 else 2]
        return order, _where(u[1], *(plain(value, order) for value in values))

    def paired(name: str, function: Callable[..., Growth]) -> Callable[..., tuple[Growth, Interval]]:
        def operation(*inputs: Any) -> tuple[Growth, Interval]:
            growth = function(*(x[0] if isinstance(x, tuple) else x for x in inputs))
            bound = INTERVALS[name](*(x[1] if isinstance(x, tuple) else x for x in inputs))
            (order, (low, high, _)), scaled = growth, plain((zero, bound), growth[0])
            low, high = max(low, scaled[0]), min(high, scaled[1])
            useless = high - low == inf and (bound[1] - bound[0] < inf or (low <= 0 <= high and not has_zero(bound)))
            return (zero, bound) if useless or low > high else (order, (low, high, False)), bound

        return operation

    table: Arithmetic = {name: lifted(INTERVALS[name]) for name in [*SLOPES, "floor"]} | {
        "constant": lambda number: (zero, constant(number)),
        "add": plus,
        "mul": lambda a, b: (a[0] + b[0], mul(a[1], b[1])),
        "power": raised,
        "exp": exp,
        "exprel": lambda x, order: (zero, _exprel(plain(x), order)),
        "log": log,
        "where": where,
    }
    return {name: paired(name, function) for name, function in table.items()}
