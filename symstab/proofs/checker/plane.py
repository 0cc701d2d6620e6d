"""The rules for one and two states: the phase line, Dulac's criterion, and the Poincare-Bendixson theorem.

The limit set of a bounded solution in the plane is an equilibrium, a periodic orbit, or finitely many equilibria joined
by orbits. Call a boundary equilibrium invaded if a state x vanishes there, with x' = x g and g > 0. Only orbits in the
axis x = 0 tend to it. So a limit set with such a point would lie in the axes, where no orbits form a loop, and would be
that point alone, to which no solution in the interior tends. No limit set contains an invaded equilibrium.
"""

from __future__ import annotations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign, equal, replaced
from symstab.algebra.rational import Ring, factors
from symstab.algebra.signs.facts import NEG, NONNEG, NONPOS, NONZERO, POS
from symstab.model.functions import KINKED, derivative
from symstab.proofs.checker.barrier import bounded_by, check_graph, check_stays, convex_walls, is_compact
from symstab.proofs.checker.certificates import Dulac, PhaseLine, PlanarProof, Region
from symstab.proofs.checker.comparison import check_bounded
from symstab.proofs.checker.energy import check_energy
from symstab.proofs.checker.flow import Flow
from symstab.proofs.checker.premises import Known, is_smooth, require
from symstab.proofs.checker.statements import Bounded, GloballyStable, HasCycle, NoCycles


def check_phase_line(flow: Flow, _: GloballyStable, proof: PhaseLine) -> None:
    """A continuous rate keeps its sign between zeros, so a stable one attracts an open interval that has no other."""
    require(len(flow.states) == 1 and flow.conditions == sp.true, "the domain is an interval")
    require(convex_walls(flow, flow.signed) == list(flow.signed), "the domain is an interval")
    interval = bounded_by(flow.parameters, flow.signed, strictly=True)
    require(is_smooth(flow.rates, interval), "the rate is continuous")
    check_graph(flow, bounded_by(flow.parameters, flow.signed))
    flow = flow.at_equilibrium(proof.elimination)
    require(flow.setting.is_stable, "the equilibrium is stable")
    inside = bounded_by(flow.known, flow.signed, strictly=True)
    require(inside.given(equal(flow.rates[0])).holds(flow.is_resting), "the rate has no other zero")


def require_analytic_plane(flow: Flow) -> None:
    """Without kinks, the functions of the syntax are analytic wherever they are smooth."""
    is_known = not sp.Tuple(*flow.rates).has(*KINKED, sp.core.function.AppliedUndef)
    require(len(flow.states) == 2 and is_known, "there are two states with analytic rates")


def is_somewhere_nonzero(on: Known, function: sp.Expr) -> bool:
    """Whether it vanishes on no open set: each factor vanishes nowhere, or is a polynomial that is not zero."""
    ring = Ring.of([function])
    content, parts = factors(ring.ratio(function).num)
    for factor in (ring.expression(p) for p, _ in parts):
        coefficients = on.coefficients(factor) or {(): factor}
        if not any(on.has_sign(c, NONZERO, hard=False) for c in coefficients.values()):
            return False
    return content != 0


def check_dulac(flow: Flow, _: NoCycles, proof: Dulac) -> None:
    """No periodic orbit lies in a convex open set on which div(B f) keeps its sign and vanishes on no open subset."""
    require_analytic_plane(flow)
    inside = bounded_by(flow.parameters, convex_walls(flow, flow.signed), strictly=True)
    multiplier = proof.multiplier
    require(not multiplier.has(*KINKED) and is_smooth([multiplier, *flow.rates], inside), "the field is smooth")
    require(inside.has_value(multiplier), "the multiplier is defined")
    divergence = sp.Add(*(derivative(multiplier * rate, x) for x, rate in zip(flow.states, flow.rates, strict=True)))
    require(inside.vanishes(divergence - proof.divergence), "the divergence is as stated")
    require(all(inside.has_sign(factor.as_base_exp()[0], POS) for factor in sp.Mul.make_args(multiplier)), "B > 0")
    value = proof.divergence / multiplier
    is_weak = any(inside.has_sign(value, signs, hard=False) for signs in (NONPOS, NONNEG))
    is_signed = (is_weak and is_somewhere_nonzero(inside, value)) or inside.has_sign(value, NEG)
    require(is_signed or inside.has_sign(value, POS), "the divergence keeps its sign")


def check_attracts(flow: Flow, _: GloballyStable, proof: PlanarProof) -> None:
    """With no periodic orbit, each solution in the interior tends to an equilibrium that is not invaded.

    Those are all stable. Their basins are open and the interior is connected, so there is just one.
    """
    flow = _checked_plane(flow, proof)
    (a, b), (c, d) = flow.jacobian.tolist()
    is_sink = sp.And(Sign.NEGATIVE.of(a + d), Sign.POSITIVE.of(a * d - b * c))
    inside = bounded_by(flow.known, proof.walls, strictly=True).given(*map(equal, flow.rates))
    if proof.dulac is None:
        require(inside.holds(sp.false), "the interior has no equilibrium for an orbit to surround")
        require(flow.setting.is_stable or flow.known.holds(replaced(is_sink, flow.point)), "the equilibrium is a sink")
        _check_invaded(flow, proof, flow.is_resting)
        return
    require(set(convex_walls(flow, flow.signed)) <= set(proof.walls), "Dulac's criterion covers the set")
    check_dulac(flow, NoCycles(), proof.dulac)
    require(_is_interior(flow, proof), "the equilibrium lies in the interior")
    require(inside.holds(flow.is_resting if flow.setting.is_stable else is_sink), "each one there is stable")
    _check_invaded(flow, proof, sp.false)


def check_cycle(flow: Flow, _: HasCycle, proof: PlanarProof) -> None:
    """If the only equilibrium that is not invaded repels, each other limit set is a periodic orbit around it."""
    flow = _checked_plane(flow, proof)
    (a, b), (c, d) = flow.jacobian.xreplace(flow.point).tolist()
    require(flow.known.holds(sp.And(Sign.POSITIVE.of(a + d), Sign.POSITIVE.of(a * d - b * c))), "it repels")
    require(set(flow.signed) <= set(proof.walls) and flow.conditions == sp.true, "the set is the domain")
    require(_is_interior(flow, proof), "the equilibrium lies in the interior")
    inside = bounded_by(flow.known, proof.walls, strictly=True).given(*map(equal, flow.rates))
    require(inside.holds(flow.is_resting), "the interior has no other equilibrium")
    _check_invaded(flow, proof, sp.false)


def _is_interior(flow: Flow, proof: PlanarProof) -> bool:
    return all(flow.known.holds(Sign.POSITIVE.of(g.xreplace(flow.point))) for g in proof.walls)


def _checked_plane(flow: Flow, proof: PlanarProof) -> Flow:
    """That the set is an invariant polygon on which the rates are analytic, and that its solutions are bounded."""
    require_analytic_plane(flow)
    require(convex_walls(flow, proof.walls) == list(proof.walls), "the set is a polygon")
    require(not flow.conditions.has(sp.Eq), "the domain is no line, on which an invader gives no way out")
    check_stays(flow, proof.walls)
    require(is_smooth(flow.rates, bounded_by(flow.parameters, proof.walls)), "the rates are smooth")
    if proof.bounded is None:
        require(is_compact(flow, proof.walls), "the domain is bounded")
    elif isinstance(proof.bounded, Region):
        require(flow.known.holds(proof.bounded.proviso), "the region attracts")
        check_bounded(flow, Bounded(), proof.bounded)
    else:
        check_energy(flow, Bounded(), proof.bounded)
    return flow.at_equilibrium(proof.elimination)


def _check_invaded(flow: Flow, proof: PlanarProof, exception: Boolean) -> None:
    """That each equilibrium on the boundary is invaded or is the exception, and that an axis has finitely many."""
    invaded = []
    for x in proof.invaders:
        k, axis = flow.states.index(x), {x: sp.S.Zero}
        require(
            x in proof.walls and flow.known.vanishes(flow.rates[k].xreplace(axis)), "the axis {} = 0 is invariant", x
        )
        along = flow.rates[1 - k].xreplace(axis)
        require(flow.setting.is_finite or is_somewhere_nonzero(flow.known, along), "it has finitely many equilibria")
        invaded.append(sp.And(equal(x), Sign.POSITIVE.of(flow.jacobian[k, k].xreplace(axis))))
    resting = bounded_by(flow.known, proof.walls).given(*map(equal, flow.rates))
    for g in proof.walls:
        require(resting.given(equal(g)).holds(sp.Or(*invaded, exception)), "each equilibrium with {} = 0 is invaded", g)
