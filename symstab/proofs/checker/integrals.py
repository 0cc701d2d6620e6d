"""The rules of a first integral, and of a center in the plane.

Where the Jacobian of an analytic field has a positive determinant, the equilibrium attracts, repels or is a center.
A first integral that is analytic there and not constant excludes the first two. At a degenerate isolated equilibrium,
a strict extremum of the integral does the same, since the level curves near it are closed.
"""

from __future__ import annotations

import sympy as sp

from symstab.algebra.domain import Sign, equal, replaced, unequal
from symstab.algebra.signs.facts import POS
from symstab.model.functions import KINKED, derivative
from symstab.proofs.checker.barrier import bounded_by
from symstab.proofs.checker.certificates import Center, Integral
from symstab.proofs.checker.flow import Flow, constraints_of
from symstab.proofs.checker.plane import is_somewhere_nonzero, require_analytic_plane
from symstab.proofs.checker.premises import is_smooth, require, smoothness
from symstab.proofs.checker.statements import Conserved, IsCenter


def check_conserved(flow: Flow, _: Conserved, proof: Integral) -> None:
    on = bounded_by(flow.parameters, proof.positive, strictly=True)
    require(not proof.function.has(*KINKED) and is_smooth([proof.function], on), "the function is smooth")
    require(on.has_value(proof.function), "the function is defined")
    require(on.vanishes(flow.rate_of(proof.function)), "the function is constant along solutions")


def check_center(flow: Flow, _: IsCenter, proof: Center) -> None:
    require_analytic_plane(flow)
    check_conserved(flow, Conserved(), proof.integral)
    flow = flow.assuming([proof.condition]).at_equilibrium(proof.elimination)
    function, known = proof.integral.function, flow.known
    stated = constraints_of(flow.conditions)
    require(stated is not None, "the domain is given by inequalities")
    walls = [*flow.signed, *(stated or ()), *proof.integral.positive]
    needs = [*smoothness([*flow.rates, function], flow.states), *map(Sign.POSITIVE.of, walls)]
    require(all(known.holds(replaced(need, flow.point)) for need in needs), "all is analytic at an interior point")
    inside = bounded_by(known, dict.fromkeys(walls), strictly=True)
    if proof.determinant is None:
        height = function - function.xreplace(flow.point)
        is_extremum = any(inside.holds(sp.Or(side * height > 0, flow.is_resting)) for side in (1, -1))
        require(is_extremum, "the integral has a strict extremum")
        require(inside.given(*map(equal, flow.rates)).holds(flow.is_resting), "the equilibrium is isolated")
        return
    (a, b), (c, d) = flow.jacobian.xreplace(flow.point).tolist()
    require(known.vanishes(a * d - b * c - proof.determinant), "the determinant is as stated")
    require(known.has_sign(proof.determinant, POS), "the determinant is positive")
    slopes = {x: derivative(function, x) for x in flow.states}
    is_curved = sp.Or(*(unequal(derivative(slope, x).xreplace(flow.point)) for x, slope in slopes.items()))
    varies = any(is_somewhere_nonzero(inside, slope) for slope in slopes.values()) or known.holds(is_curved)
    require(varies, "the integral is not constant")
