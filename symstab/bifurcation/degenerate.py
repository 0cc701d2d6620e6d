"""The exact first Lyapunov coefficient, for a Hopf point at which no ball can tell it from zero."""

from __future__ import annotations

from symstab.algebra.point import Point
from symstab.algebra.real import RealAlgebraic
from symstab.algebra.solving import real_solutions, value_at
from symstab.bifurcation.curves import Curve, P, minimal_polynomial
from symstab.bifurcation.family import Family
from symstab.bifurcation.sheets import Limit, closeness, same
from symstab.errors import Unfinished
from symstab.stability.nonhyperbolic import first_lyapunov_sign


def exact_lyapunov_sign(family: Family, curve: Curve, value: RealAlgebraic, limit: Limit) -> int | None:
    """The sign at the curve's point within `limit`, computed in that point's number field. None if that fails."""
    equations = [curve.polynomial, minimal_polynomial(value, P)]
    denominators = [v.den for v in curve.values.values()]
    try:
        for solution in real_solutions(equations, [0, 1], denominators) or ():
            point = Point({x: value_at(v.num, solution) / value_at(v.den, solution) for x, v in curve.values.items()})
            if same(dict(point.balls(4 * closeness(family))), limit):
                return first_lyapunov_sign(family.system, point)
    except Unfinished:
        pass
    return None
