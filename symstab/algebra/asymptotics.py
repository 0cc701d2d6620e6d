"""What holds of rational functions as a variable u falls to zero, as exact conditions on their coefficients.

For small u > 0 a polynomial has the sign of its lowest term that is not zero. The coefficients depend on parameters,
so there is one case for each term that may be the lowest.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.rational import Poly, Ring, coefficients, is_rational, times
from symstab.errors import Unfinished


def _fraction(value: sp.Expr, u: sp.Symbol) -> tuple[Ring, Poly, Poly]:
    ring = Ring.of([value], first=[u])
    if any(part.has(u) for part in ring.symbols[1:]):
        raise Unfinished("limits are found for rational functions only")
    ratio = ring.ratio(value)
    return ring, ratio.num, ratio.den


def _orders(ring: Ring, p: Poly) -> Iterator[tuple[int, sp.Expr, Boolean]]:
    """Each power with its coefficient, and the condition that all lower ones vanish."""
    lower = sp.true
    for order, coefficient in enumerate(map(ring.expression, coefficients(p, 0))):
        if coefficient != 0:
            yield order, coefficient, lower
            lower &= sp.Eq(coefficient, 0)


def eventually(condition: Boolean, u: sp.Symbol) -> Boolean:
    """Exactly when the condition holds for all small positive `u`: the lowest term that is not zero decides.

    >>> a, u = sp.symbols("a u")
    >>> eventually(a + u > 0, u)
    Eq(a, 0) | (a > 0)
    """
    if not condition.is_Relational:
        parts = [eventually(part, u) for part in condition.args]
        return condition.func(*parts) if parts else condition
    if not condition.has(u):
        return condition
    ring, above, below = _fraction(condition.lhs - condition.rhs, u)
    orders = list(_orders(ring, times(above, below)))
    cases = {
        1: sp.Or(*(lower & sp.Gt(c, 0) for _, c, lower in orders)),
        -1: sp.Or(*(lower & sp.Lt(c, 0) for _, c, lower in orders)),
        0: sp.And(*(sp.Eq(c, 0) for _, c, _ in orders)),
    }
    return sp.Or(*(case for sign, case in cases.items() if condition.func(sign, 0)))


def vanishes(value: sp.Expr, u: sp.Symbol) -> Boolean:
    """Exactly when the value tends to zero: the numerator has the higher order."""
    ring, above, below = _fraction(value, u)
    top = [ring.expression(c) for c in coefficients(above, 0)]
    cases = []
    for order, coefficient, lower_vanish in _orders(ring, below):
        top_vanishes = [sp.Eq(a, 0) for a in top[: order + 1]]
        cases.append(sp.And(lower_vanish, sp.Ne(coefficient, 0), *top_vanishes))
    return sp.Or(*cases)


def generic_limit(value: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, bool]:
    """For generic coefficients the limit and True; or else something with the sign of the infinite limit and False."""
    ring, above, below = _fraction(value, u)
    if above.is_zero():
        return sp.S.Zero, True
    top_order, top, _ = next(_orders(ring, above))
    bottom_order, bottom, _ = next(_orders(ring, below))
    if top_order > bottom_order:
        return sp.S.Zero, True
    return top / bottom, top_order == bottom_order


def limit_polynomial(equation: sp.Expr, x: sp.Symbol, value: sp.Expr, y: sp.Symbol, u: sp.Symbol) -> list[sp.Expr]:
    """A polynomial, highest coefficient first, for y = value(x, u) on equation(x, u) = 0, taken at u = 0.

    It is a resultant. Where its first coefficient is not zero, y stays bounded, and tends to one of its roots.
    """
    if not is_rational(value):
        raise Unfinished("limits are found for rational functions only")
    ring = Ring.of([equation, value], first=[u, y, x])
    resultant = ring.ratio(equation).num.resultant(ring.ratio(y - value).num, 2)
    if resultant.is_zero():
        raise Unfinished("the quantity is undefined at this equilibrium")
    lowest = next(c for c in coefficients(resultant, 0) if not c.is_zero())
    found = [ring.expression(c) for c in coefficients(lowest, 1)]
    degrees_lost = len(coefficients(resultant, 1)) - len(found)
    return [sp.S.Zero] * degrees_lost + found[::-1]
