"""The rules that no pole is reached, and that a barrier on each face makes a set forward invariant.

Nagumo's theorem: a closed set is forward invariant under a locally Lipschitz field if at each boundary point the field
lies in the tangent cone. For a linear constraint g >= 0 it is enough that g' >= 0 where g = 0. For a curved one we ask
for g' > 0, which needs no regularity of the boundary, unless it is the only one and its gradient is nowhere zero there.
Lipschitz continuity also keeps a solution with g > 0 from reaching g = 0.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, equal, replaced, unequal
from symstab.algebra.signs.facts import NEG, NONPOS
from symstab.model.functions import KINKED, derivative, is_affine
from symstab.proofs.checker.certificates import Invariance
from symstab.proofs.checker.flow import Flow, constraints_of
from symstab.proofs.checker.premises import Known, is_smooth, require, smoothness
from symstab.proofs.checker.statements import Bounded, Invariant


def bounded_by(known: Known, walls: Iterable[sp.Expr], *, strictly: bool = False) -> Known:
    """The set on which the walls are not negative, or are positive. The first wall on a bare state gives its sign."""
    signs, facts = dict.fromkeys(known.states, Sign.REAL), []
    for g in walls:
        if signs.get(g) is Sign.REAL:
            signs[g] = Sign.NONNEGATIVE
        elif signs.get(-g) is Sign.REAL:
            signs[-g] = Sign.NONPOSITIVE
        else:
            facts.append((Sign.POSITIVE if strictly else Sign.NONNEGATIVE).of(g))
    return known.given(*facts, signs={x: sign.strict if strictly else sign for x, sign in signs.items()})


def convex_walls(flow: Flow, walls: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Those that are linear. They bound a convex set, which holds the set of all."""
    return [g for g in walls if is_affine(g, flow.states)]


@dataclass(frozen=True)
class Boundary:
    """The face of a closed set on which one constraint is zero, apart from the poles of the rates."""

    rate: sp.Expr
    """Of the constraint."""
    on: Known
    regular: list[Boolean]
    """That the rates and the constraint are Lipschitz there."""
    solved: dict[sp.Symbol, sp.Expr]
    """The state that the constraint has been solved for, if any."""


def boundary(flow: Flow, known: Known, g: sp.Expr, walls: Sequence[sp.Expr]) -> Boundary:
    solved = {}
    for x in flow.states if is_affine(g, flow.states) else ():
        slope = derivative(g, x)
        if slope != 0 and known.holds(unequal(slope), hard=False):
            solved = {x: -g.xreplace({x: sp.S.Zero}) / slope}
    closed = bounded_by(known, walls).hypotheses
    signs = {x: sign for x, sign in closed.signs.items() if x not in solved}
    facts = [replaced(fact, solved) for fact in closed.facts]
    facts += [closed.signs[x].of(value) for x, value in solved.items()] or [equal(g)]
    regular = [replaced(condition, solved) for condition in smoothness([*flow.rates, g], flow.states)]
    poles = [condition for condition in regular if isinstance(condition, sp.Ne)]
    on = replace(known, hypotheses=Hypotheses(signs).given(*facts, *poles))
    return Boundary(flow.rate_of(g).xreplace(solved), on, regular, solved)


def is_barrier(flow: Flow, face: Boundary, g: sp.Expr, alone: bool) -> bool:
    """Whether no solution leaves through the face. `alone` says that the set has no other."""
    if sp.false in face.on.hypotheses.facts:
        return True
    if face.rate.has(sp.nan, sp.zoo, sp.I) or not all(face.on.holds(condition) for condition in face.regular):
        return False
    steep = sp.Or(*(unequal(derivative(g, x)) for x in flow.states))
    may_be_tangent = is_affine(g, flow.states) or (alone and face.on.holds(steep))
    return face.on.holds((Sign.NONNEGATIVE if may_be_tangent else Sign.POSITIVE).of(face.rate))


def _check_barriers(flow: Flow, known: Known, walls: Sequence[sp.Expr], but: Collection[sp.Expr] = ()) -> None:
    for g in walls:
        if g not in but:
            face = boundary(flow, known, g, walls)
            require(is_barrier(flow, face, g, len(walls) == 1), "no solution leaves where {} = 0", g)


def is_continuous(flow: Flow, known: Known, constraints: Sequence[sp.Expr], walls: Sequence[sp.Expr]) -> bool:
    """Whether the constraints are smooth along each solution within the walls. At a pole it could jump a face."""
    if any(g.has(*KINKED) for g in constraints):
        return False
    needs = [condition for condition in smoothness(constraints, flow.states) if not known.holds(condition)]
    if not needs:
        return True
    if not all(is_barrier(flow, boundary(flow, known, g, walls), g, len(walls) == 1) for g in walls):
        return False
    closed, inside = bounded_by(known, walls), bounded_by(known, walls, strictly=True)
    is_solid = all(is_affine(g, flow.states) and -g not in walls for g in walls)
    for condition in needs:
        # A linear function without a zero inside a polyhedron vanishes on a whole face, which no solution reaches.
        is_linear = condition != sp.false and is_affine(condition.lhs - condition.rhs, flow.states)
        if not (closed.holds(condition) or (is_solid and is_linear and inside.holds(condition))):
            return False
    return True


def check_walls(flow: Flow, walls: Iterable[sp.Expr]) -> None:
    """That the domain lies within the walls, and its interior strictly so."""
    own = [g for g in walls if g not in flow.signed]
    stated = constraints_of(flow.conditions) or ()
    closed = bounded_by(flow.parameters, [*flow.signed, *stated])
    inside = bounded_by(flow.parameters, [*flow.signed, *stated], strictly=True)
    for g in own:
        require(g in stated or (closed.holds(g >= 0) and inside.holds(g > 0)), "the domain lies within the walls")


def check_graph(flow: Flow, on: Known) -> None:
    """The states that the laws give must stay bounded, and converge, with the others."""
    require(is_smooth(flow.eliminated, on), "the states that the laws give have no pole")


def check_stays(flow: Flow, walls: Sequence[sp.Expr], but: Collection[sp.Expr] = ()) -> None:
    """That a solution from the domain stays within the walls, unless it leaves through one of `but`."""
    check_walls(flow, walls)
    check_graph(flow, bounded_by(flow.parameters, convex_walls(flow, walls)))
    further = [g for g in walls if g not in flow.signed]
    require(is_continuous(flow, flow.parameters, further, flow.signed), "the walls are smooth")
    _check_barriers(flow, flow.parameters, walls, but)


def check_invariant(flow: Flow, statement: Invariant, proof: Invariance) -> None:
    """A barrier on each face of the set, or of its part within some of the domain's walls."""
    if statement.region is None:
        stated = constraints_of(flow.conditions)
        own = None if stated is None else [*flow.signed, *stated]
    else:
        own = constraints_of(flow.reduced(statement.region))
    require(own is not None and set(own) <= set(proof.walls), "the faces are those of the set")
    assert own is not None
    further = [g for g in proof.walls if g not in own]
    check_walls(flow, [*further, *proof.within])
    require(is_continuous(flow, flow.known, [*own, *further], proof.within), "the set's formulas are smooth")
    for claimed in proof.faces:
        g = claimed.constraint
        face = boundary(flow, flow.known, g, proof.walls)
        require(is_barrier(flow, face, g, len(proof.faces) == 1), "no solution leaves where {} = 0", g)
        require(claimed.rate == face.rate or face.on.vanishes(claimed.rate - face.rate), "{} has the stated rate", g)
    require(not proof.smooth or is_smooth(flow.rates, bounded_by(flow.known, proof.walls)), "the rates are smooth")


def is_compact(flow: Flow, walls: Sequence[sp.Expr]) -> bool:
    """Whether every state is non-negative, and has a negative slope in some linear wall that has no positive one."""
    slopes = [[derivative(g, x) for x in flow.states] for g in convex_walls(flow, walls)]
    caps = [row for row in slopes if all(flow.parameters.has_sign(slope, NONPOS, hard=False) for slope in row)]
    return all(
        x in walls and any(flow.parameters.has_sign(row[k], NEG, hard=False) for row in caps)
        for k, x in enumerate(flow.states)
    )


def check_compact(flow: Flow, _: Bounded, proof: Invariance) -> None:
    """Solutions in a compact invariant set, on which the rates are smooth, exist for all time."""
    check_stays(flow, proof.walls)
    require(is_compact(flow, proof.walls), "the domain is bounded")
    require(is_smooth(flow.rates, bounded_by(flow.parameters, proof.walls)), "the rates are smooth")
