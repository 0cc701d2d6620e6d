"""Interval arithmetic on doubles, rounded outward, for boxes that are too wide for balls or have no end.

An interval holds the values at those points of the box where the expression is defined. Elementary functions get
their end points from ball arithmetic, so nothing rests on the accuracy of the C library.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache, partial
from math import inf, nextafter

import sympy as sp
from flint import arb, ctx

from symstab.algebra import balls
from symstab.algebra.program import Arithmetic

Interval = tuple[float, float, bool]
"""The ends, and whether the expression is defined and continuous on the whole box."""

Box = tuple[Interval, ...]

EMPTY: Interval = (inf, -inf, False)
ENTIRE: Interval = (-inf, inf, False)


def of_number(x: float) -> Interval:
    return x, x, True


def of_ball(ball: arb) -> Interval:
    """An interval that contains the ball, and keeps its sign."""
    if not ball.is_finite():
        return ENTIRE
    if ball.is_exact():
        value = float(ball)
        if arb(value) == ball:
            return value, value, True
    low = nextafter(float(ball.lower()), -inf)
    high = nextafter(float(ball.upper()), inf)
    if ball >= 0:
        low = max(low, 0.0)
    if ball <= 0:
        high = min(high, 0.0)
    return low, high, True


def to_ball(x: Interval) -> arb:
    low, high, _ = x
    return arb(low).union(arb(high)) if -inf < low <= high < inf else arb.nan()


def has_zero(x: Interval) -> bool:
    return x[0] <= 0 <= x[1]


def is_continuous(x: Interval) -> bool:
    return x[2]


def width(x: Interval) -> float:
    return x[1] - x[0]


def centre(x: Interval) -> float:
    """Where to cut: halfway in magnitude if the ends are far apart."""
    low, high, _ = x
    if low < 0:
        return 0.0 if high > 0 else -centre(negated(x))
    if high == inf:
        return max(1.0, 4 * low, low**1.25)
    if low == 0:
        return min(high / 4, high**1.25)
    return math.sqrt(low) * math.sqrt(high) if high > 4 * low else (low + high) / 2


def bisected(box: Box, k: int) -> list[Box]:
    """The lower and the upper half of a box whose side `k` is cut at its `centre`."""
    low, high, _ = box[k]
    cut = centre(box[k])
    return [(*box[:k], half, *box[k + 1 :]) for half in ((low, cut, True), (cut, high, True))]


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


def sub(a: Interval, b: Interval) -> Interval:
    return add(a, negated(b))


def mul(a: Interval, b: Interval) -> Interval:
    if a is EMPTY or b is EMPTY:
        return EMPTY
    a_low, a_high, a_continuous = a
    b_low, b_high, b_continuous = b
    continuous = a_continuous and b_continuous
    if a_low == a_high == 0 or b_low == b_high == 0:
        return 0.0, 0.0, continuous
    # An infinite end is never reached, so zero times it is zero.
    ends = [x * y if x and y else 0.0 for x in (a_low, a_high) for y in (b_low, b_high)]
    low, high = nextafter(min(ends), -inf), nextafter(max(ends), inf)
    if (a_low >= 0 or a_high <= 0) and (b_low >= 0 or b_high <= 0):  # Rounding must not lose a known sign.
        if (a_low >= 0) == (b_low >= 0):
            low = max(low, 0.0)
        else:
            high = min(high, 0.0)
    return low, high, continuous


def negated(x: Interval) -> Interval:
    return x if x is EMPTY else (-x[1], -x[0], x[2])


def intersection(a: Interval, b: Interval) -> Interval:
    """Its ends are in the wrong order if it is empty."""
    return max(a[0], b[0]), min(a[1], b[1]), True


def hull(*parts: Interval, continuous: bool = False) -> Interval:
    low = min(part[0] for part in parts)
    high = max(part[1] for part in parts)
    return (low, high, continuous and all(map(is_continuous, parts))) if low <= high else EMPTY


def mean_value_form(at_centre: Interval, slopes: Iterable[Interval], offsets: Iterable[Interval]) -> Interval:
    """f(c) + f'(X)*(X - c). By the mean value theorem it encloses f(X), where f is continuous on X."""
    total = at_centre
    for slope, offset in zip(slopes, offsets, strict=True):
        total = add(total, mul(slope, offset))
    return total


def power(x: Interval, exponent: sp.Expr) -> Interval:
    """A constant power. A negative base has whole powers only."""
    if x is EMPTY:
        return EMPTY
    low, high, continuous = x
    if low < 0:
        left = EMPTY
        if exponent.is_Integer:
            mirrored = power((max(0.0, -high), -low, continuous), exponent)
            left = negated(mirrored) if exponent.p % 2 else mirrored
        sides = [left]
        if high >= 0:
            sides.append(power((0.0, high, continuous), exponent))
        return hull(*sides, continuous=True)
    bounds = constant(exponent)
    rising = bounds[0] > 0
    if not rising and not high:
        return EMPTY
    ball = arb(exponent.p) if exponent.is_Integer else to_ball(bounds)
    at_low, at_high = _end_power(low, ball, rising), _end_power(high, ball, rising)
    if rising:
        return max(at_low[0], 0.0), at_high[1], continuous
    return max(at_high[0], 0.0), at_low[1], continuous and low > 0


def _end_power(end: float, exponent: arb, rising: bool) -> Interval:
    """The power of a positive number, or its limit at zero or infinity."""
    if 0 < end < inf:
        return of_ball(arb(end) ** exponent)
    return of_number(0.0 if (end == 0) == rising else inf)


def _at(name: str, x: float) -> Interval:
    """An elementary function at one number."""
    return of_ball(getattr(arb(x), name)())


def _rising(name: str, domain: tuple[float, float], image: tuple[float, float], x: Interval) -> Interval:
    """A function that rises on its domain, so that the ends go to the ends."""
    low, high = max(x[0], domain[0]), min(x[1], domain[1])
    if low > high:
        return EMPTY
    # Balls hold exp(1e300) poorly. Beyond 1e4, these functions have passed the range of doubles or reached their limit.
    cap = inf if name in ("log", "atan") else 1e4
    below = _at(name, min(low, cap))[0] if low > -cap else -inf
    above = _at(name, max(high, -cap))[1] if high < cap else inf
    within_domain = (low, high) == x[:2]
    return max(below, image[0]), min(above, image[1]), is_continuous(x) and within_domain


def _log(x: Interval) -> Interval:
    if x[1] <= 0:
        return EMPTY
    low, high, continuous = _rising("log", (0, inf), (-inf, inf), x)
    return low, high, continuous and x[0] > 0


def _exprel(x: Interval, order: sp.Integer) -> Interval:
    """Every derivative of (exp(u) - 1)/u is positive, so each is rising."""
    if x is EMPTY:
        return EMPTY
    low, high, continuous = x
    below = of_ball(balls.exprel(arb(min(low, 1e3)), order.p))[0] if low > -1e9 else 0.0
    above = of_ball(balls.exprel(arb(max(high, -1e9)), order.p))[1] if high < 1e3 else inf
    return max(below, 0.0), above, continuous


def _cosh(x: Interval) -> Interval:
    if x is EMPTY:
        return EMPTY
    low, high, continuous = x
    absolute = max(0.0, low, -high), max(-low, high), continuous
    return _rising("cosh", (0, inf), (1, inf), absolute)


def _trigonometric(name: str, x: Interval) -> Interval:
    """cos is monotone between the zeros of sin; sin and tan are between those of cos."""
    if x is EMPTY:
        return EMPTY
    ball = to_ball(x)
    turning = ball.sin() if name == "cos" else ball.cos()
    if ball.is_finite() and not turning.contains(0):
        low, high, _ = hull(_at(name, x[0]), _at(name, x[1]))
    elif name == "tan":
        return ENTIRE
    else:
        low, high, _ = of_ball(getattr(ball, name)())
    bound = inf if name == "tan" else 1.0
    return max(low, -bound), min(high, bound), is_continuous(x)


def _floor(x: Interval) -> Interval:
    if x is EMPTY:
        return EMPTY
    low, high = (float(math.floor(end)) if math.isfinite(end) else end for end in x[:2])
    return low, high, is_continuous(x) and low == high


def _where(u: Interval, below: Interval, at: Interval, above: Interval, smooth: bool = False) -> Interval:
    options = (below, u[0] < 0), (at, has_zero(u)), (above, u[1] > 0)
    taken = [value for value, possible in options if possible]
    if len(taken) == 1 and taken[0] is not EMPTY:
        low, high, continuous = taken[0]
        return low, high, continuous and is_continuous(u)
    return ENTIRE if smooth else hull(EMPTY, *taken)


_HALF_PI = 1.5707963267948968  # Rounded up.
_LINE = (-inf, inf)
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
    "sin": partial(_trigonometric, "sin"),
    "cos": partial(_trigonometric, "cos"),
    "tan": partial(_trigonometric, "tan"),
    "asin": _asin,
    "acos": lambda x: sub(constant(sp.pi / 2), _asin(x)),
    "atan": partial(_rising, "atan", _LINE, (-_HALF_PI, _HALF_PI)),
    "sinh": partial(_rising, "sinh", _LINE, _LINE),
    "cosh": _cosh,
    "tanh": partial(_rising, "tanh", _LINE, (-1, 1)),
    "floor": _floor,
    "flat": lambda x: of_number(0.0) if is_continuous(_floor(x)) else ENTIRE,
    "where": _where,
    "where_smooth": partial(_where, smooth=True),
}
