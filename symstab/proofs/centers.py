"""Centers in the plane.

Where the Jacobian of an analytic field has a positive determinant, the equilibrium attracts, repels or is a center.
A first integral that is analytic there and not constant excludes the first two. At a degenerate isolated equilibrium,
a strict extremum of the integral does the same, since the level curves near it are closed.
"""

from __future__ import annotations

import sympy as sp

from symstab.algebra.domain import replaced
from symstab.algebra.signs import Effort
from symstab.algebra.signs.table import proved
from symstab.equilibria.integrals import FirstIntegral, first_integrals
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.definite import Negativity
from symstab.proofs.forms import linearized
from symstab.proofs.invariance import sign_constraints, smoothness
from symstab.proofs.results import Center


def determinant_and_trace(anchor: EquilibriumRing) -> tuple[sp.Expr, sp.Expr]:
    if anchor.is_rational:
        (a, b), (c, d) = ([rate.derivative(k) for k in (0, 1)] for rate in linearized(anchor))
        return anchor.ring.factored(anchor.tidy(a * d - b * c)), anchor.ring.factored(anchor.reduced(a + d))
    (a, b), (c, d) = anchor.system.jacobian.xreplace(anchor.point).tolist()
    return a * d - b * c, a + d


def center(anchor: EquilibriumRing, effort: Effort) -> Center | None:
    """A proof that the equilibrium is a center in the interior of the domain, under a condition if need be."""
    system, fixed = anchor.system, anchor.hypotheses
    integral = next(iter(first_integrals(system)), None) if anchor.size == 2 else None
    if integral is None or not _varies(anchor, integral):
        return None
    needs = [*smoothness([*system.rates, integral.function], anchor.states), *(g > 0 for g in sign_constraints(system))]
    if not all(proved(replaced(c, anchor.point), fixed, effort) for c in needs):
        return None
    determinant, why = determinant_and_trace(anchor)[0], Negativity()
    if proved(determinant > 0, fixed, effort):
        return Center(integral, determinant)
    if anchor.is_rational and why.require(anchor, anchor.ratio(determinant)):
        return Center(integral, determinant, sp.And(*why.conditions))
    if not proved(sp.Eq(determinant, 0), fixed, effort):
        return None
    inside = fixed.given(*(g > 0 for g in sign_constraints(system)))
    resting = sp.And(*(sp.Eq(x, at) for x, at in anchor.point.items()))
    height = integral.function - integral.function.xreplace(anchor.point)
    extremal = any(proved(sp.Or(sign * height > 0, resting), inside, effort) for sign in (1, -1))
    isolated = extremal and proved(resting, inside.given(*(sp.Eq(f, 0) for f in system.rates)), effort)
    return Center(integral, None) if isolated else None


def _varies(anchor: EquilibriumRing, integral: FirstIntegral) -> bool:
    """Whether no parameter values make the integral constant. Its terms are independent functions of the states."""
    constants = (term.as_independent(*anchor.states, as_Add=False)[0] for term in sp.Add.make_args(integral.function))
    return integral.factor is not None or any(proved(sp.Ne(c, 0), anchor.hypotheses) for c in constants)
