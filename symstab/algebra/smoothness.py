"""Whether an expression with fractional powers is differentiable where their bases vanish.

Partial derivatives do not tell. Those of x^(1/3)*y^(2/3) are zero at the origin, yet it grows linearly along x = y,
so no theorem on the linearization applies.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

Test = Callable[[sp.Expr], bool]


def is_differentiable(expression: sp.Expr, vanishes: Test, is_positive: Test) -> bool:
    """A sufficient test, for an expression that is continuous at the point.

    `vanishes` says whether a part is zero there. `is_positive` may prove an expression in the exponents positive.

    >>> x, y = sp.symbols("x y")
    >>> at_origin = (lambda e: e.subs({x: 0, y: 0}) == 0, lambda e: bool(e > 0))
    >>> [is_differentiable(e, *at_origin) for e in (sp.sqrt(x)*sp.sqrt(y), x*sp.sqrt(y), x*(1 + sp.sqrt(y)))]
    [False, True, True]
    """

    def order(e: sp.Expr) -> sp.Expr:
        """A k for which `e` is O(distance^k)."""
        if e.is_Mul:
            return sp.Add(*map(order, e.args))
        if not vanishes(e):
            return sp.S.Zero
        if e.is_Pow:
            return e.exp * order(e.base)
        return sp.S.One if smooth(e) else sp.S.Zero

    def smooth(e: sp.Expr) -> bool:
        if all(p.exp.is_Integer for p in e.atoms(sp.Pow)):
            return True
        if e.is_Pow and not e.exp.is_Integer and vanishes(e.base):
            return is_positive(order(e) - 1)
        if all(map(smooth, e.args)):
            return True
        if e.is_Mul and any(vanishes(part) and smooth(part) for part in e.args):
            # A differentiable factor that vanishes makes up for others that are only continuous.
            return True
        return bool(e.is_Mul or e.is_Pow) and is_positive(order(e) - 1)

    return smooth(expression)
