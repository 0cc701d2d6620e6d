"""Global stability and limit cycles in the plane, by the Poincare-Bendixson theorem.

The limit set of a bounded solution is an equilibrium, a periodic orbit, or finitely many equilibria joined by orbits.
Call a boundary equilibrium invaded if a state x vanishes there, with x' = x g and g > 0. Only orbits in the axis x = 0
tend to it. So a limit set with such a point would lie in the axes, where no orbits form a loop, and would be that point
alone, to which no solution in the interior tends. If all boundary equilibria are invaded, no limit set contains one.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign, replaced
from symstab.algebra.rational import Ring
from symstab.algebra.signs import Effort, Truth
from symstab.algebra.signs.table import proved
from symstab.algebra.terms import by_monomial
from symstab.equilibria.system import System
from symstab.model.functions import KINKED, derivative
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.dulac import dulac_function
from symstab.proofs.invariance import closed_set, is_affine, state_conditions, working_domain
from symstab.proofs.regions import attracting_regions
from symstab.proofs.results import LimitCycle, PlanarProof, Region, StabilityTheorem, Trap
from symstab.proofs.trapping import trap

if TYPE_CHECKING:
    from symstab.stability.at_numbers.results import NumericEquilibrium, NumericResult


def _faces(system: System, given: Hypotheses) -> list[sp.Expr] | None:
    """The constraints of the domain, if it is an invariant polygon on which the rates are analytic."""
    if len(system.states) != 2 or system.has_unspecified_functions or any(f.has(*KINKED) for f in system.rates):
        return None
    if system.is_flat:  # The domain is then a line, to which an invader gives no way out.
        return None
    domain = working_domain(system, given)
    faces = [face.constraint for face in domain.faces]
    fit = domain.truth is Truth.PROVED and domain.smooth and all(is_affine(g, system.states) for g in faces)
    return faces if fit else None


def _bounds(system: System, given: Hypotheses, faces: list[sp.Expr], effort: Effort) -> list[Region | Trap | None]:
    """A reason why all solutions are bounded, in a list that is empty if there is none."""
    walls = [g for g in faces if all(proved(derivative(g, x) <= 0, given) for x in system.states)]
    if all(x in faces and any(proved(derivative(g, x) < 0, given) for g in walls) for x in system.states):
        return [None]
    regions = [r for r in attracting_regions(system, given) if r.bounded and proved(r.proviso, given, effort)]
    return [regions[0]] if regions else [energy] if (energy := trap(system, given)) else []


def _per_head(system: System) -> dict[sp.Symbol, sp.Expr]:
    """For each non-negative state whose axis is invariant, its rate per head on that axis."""
    found = {}
    for k, (x, rate) in enumerate(zip(system.states, system.rates, strict=True)):
        on_axis = rate.xreplace({x: sp.S.Zero})
        if system.signs[x].strict is Sign.POSITIVE and not Ring.of([on_axis]).ratio(on_axis):
            found[x] = system.jacobian[k, k].xreplace({x: sp.S.Zero})
    return found


def attracting_in_plane(anchor: EquilibriumRing, effort: Effort) -> PlanarProof | None:
    """For an interior equilibrium: each interior one is a sink, each other is invaded, and no orbit is periodic.

    Then every solution in the interior tends to a sink. Basins are open and the interior is connected, so there is one.
    For one on an axis: it is a sink and each other is invaded, so that there is none for an orbit to surround.
    """
    system, fixed = anchor.system, anchor.hypotheses
    faces = _faces(system, anchor.parameters) if system.is_rational else None
    if faces is None:
        return None
    on_axis = any(anchor.point.get(g) == 0 for g in faces)
    if not on_axis and not all(proved(g.xreplace(anchor.point) > 0, fixed) for g in faces):
        return None
    if not (bounds := _bounds(system, anchor.parameters, faces, effort)):
        return None
    near = None if system.parameters else [1.0, 1.0]
    dulac = None if on_axis else dulac_function(system, anchor.parameters, near)
    if not on_axis and (not dulac or dulac.multiplier.has(*(x for x in system.states if x not in faces))):
        return None
    signs, facts = closed_set(system, faces)
    resting = fixed.given(*facts, *(sp.Eq(f, 0) for f in system.rates), signs=signs)
    per_head = _per_head(system)
    for x in per_head:  # The equilibria on each axis must be finitely many.
        k = system.states.index(x)
        if not any(map(anchor.known.nonzero, by_monomial(anchor.rates[1 - k].num.subs({k: 0}), [0, 1]).values())):
            return None
    invaded = sp.Or(*(sp.And(sp.Eq(x, 0), g > 0) for x, g in per_head.items()))
    (a, b), (c, d) = system.jacobian.tolist()
    inside = resting.given(*(g > 0 for g in faces if g not in signs), signs={x: s.strict for x, s in signs.items()})
    sink = [a + d < 0, a * d - b * c > 0]
    if on_axis:
        itself = sp.And(*(sp.Eq(x, value) for x, value in anchor.point.items()))
        questions = [(replaced(part, anchor.point), fixed) for part in sink] + [(sp.false, inside)]
        invaded |= itself
    else:
        questions = [(part, inside) for part in sink]
    questions += [(invaded, resting.given(sp.Eq(g, 0))) for g in faces]
    if not all(proved(claim, hypotheses, effort) for claim, hypotheses in questions):
        return None
    return PlanarProof(bounds[0], tuple(per_head), dulac)


def plane_at_values(system: System, numeric: NumericResult) -> StabilityTheorem | LimitCycle | None:
    """From the complete list of equilibria at the numbers, in which all but one are invaded."""
    closed = state_conditions(system) == sp.true and not {Sign.POSITIVE, Sign.NEGATIVE} & set(system.signs.values())
    given = system.admissible()
    faces = _faces(system, given) if closed and numeric.complete and not numeric.continua else None
    if faces is None:
        return None
    per_head = _per_head(system)
    invaders = [(e, _invader(e, per_head)) for e in numeric.equilibria]
    rest, used = [e for e, x in invaders if x is None], tuple(x for x in per_head if any(x == y for _, y in invaders))
    if len(rest) != 1 or not (bounds := _bounds(system, given, faces, Effort.CHEAP)):
        return None
    target, proof = rest[0], PlanarProof(bounds[0], used)
    places = {target.exact.sign(g) for g in faces}
    if places <= {1} and target.counts is not None and target.counts.right == 2:
        return LimitCycle(target.name, proof)
    if not target.is_stable:
        return None
    if 0 not in places:  # Otherwise the interior has no equilibrium for a periodic orbit to surround.
        if not (dulac := dulac_function(system, given, [target.point[x] for x in system.states])):
            return None
        proof = PlanarProof(bounds[0], used, dulac)
    return StabilityTheorem(target.name, proof, at_values=True, holds_at_values=True)


def _invader(point: NumericEquilibrium, per_head: dict[sp.Symbol, sp.Expr]) -> sp.Symbol | None:
    return next((x for x, g in per_head.items() if point.exact.sign(x) == 0 and point.exact.sign(g) == 1), None)
