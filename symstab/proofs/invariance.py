"""The search for barriers on the faces of a set, or for a point at which a solution leaves it.

A closed set is described by its walls, the functions that are not negative on it. By Nagumo's theorem, solutions stay
in it if the field nowhere points outwards. `checker.barrier` has the exact hypotheses, and they are tried here.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import Effort, Truth, decide
from symstab.equilibria.system import System
from symstab.model.functions import is_affine
from symstab.model.names import ByName
from symstab.proofs.checker import barrier, premises
from symstab.proofs.checker.certificates import Face, Invariance, Walls
from symstab.proofs.checker.flow import Flow, Setting, constraints_of
from symstab.proofs.checker.premises import Known
from symstab.proofs.grounds import SignProver


def in_domain(system: System, given: Hypotheses, *, interior: bool) -> Hypotheses:
    """The hypotheses, and that the moving states are in the domain or in its interior."""
    domain = system.domain(interior=interior)
    return given.given(*domain.facts, signs={x: domain.signs[x] for x in system.states})


def _sign_walls(system: System) -> Walls:
    """The walls that give each of the model's states its sign, also those states that a law has eliminated."""
    walls = []
    for x, value in system.full_state.by_symbol().items():
        condition = system.signs[x].of(value)
        if condition.has(*system.states):
            walls += constraints_of(condition) or []
    return tuple(walls)


def _distinct(walls: Iterable[sp.Expr]) -> Walls:
    return tuple(dict.fromkeys(walls))


def state_conditions(system: System) -> Boolean:
    return sp.And(*(c for c in system.conditions if c.has(*system.states)))


def unchecked_flow(system: System, given: Hypotheses, effort: Effort = Effort.CHEAP) -> Flow:
    """The system as it stands, so that a search can try the checker's premises one by one."""
    rates = ByName(dict(zip(system.states, system.rates, strict=True)))
    setting = Setting(rates, system.signs, system.conditions, given, ByName(), (), ByName())
    known = Known(SignProver(effort), system.states, given)
    return Flow(system.states, system.rates, _sign_walls(system), state_conditions(system), known, setting)


def closed_set(system: System, walls: Iterable[sp.Expr]) -> Hypotheses:
    """The walls as the checker reads them: a sign for each state, and further facts."""
    return barrier.bounded_by(Known(SignProver(Effort.CHEAP), system.states, Hypotheses()), walls).hypotheses


def is_smooth(system: System, on: Hypotheses) -> bool:
    return premises.is_smooth(system.rates, Known(SignProver(Effort.CHEAP), system.states, on))


@remembered(maxsize=256)
def invariance(system: System, given: Hypotheses, walls: Walls, effort: Effort) -> Invariance:
    """Whether the set where every wall is non-negative is forward invariant, for the parameters `given`."""
    flow = unchecked_flow(system, given, effort)
    faces = tuple(_face(flow, g, walls, effort) for g in walls)
    smooth = is_smooth(system, barrier.bounded_by(flow.known, walls).hypotheses)
    truths = {face.truth for face in faces}
    if Truth.REFUTED in truths:
        return Invariance(Truth.REFUTED, faces, smooth)
    if Truth.UNDECIDED in truths:
        reason = "the sign of the rate on a face, or its smoothness there, is unknown"
        return Invariance(Truth.UNDECIDED, faces, smooth, reason)
    return Invariance(Truth.PROVED, faces, smooth)


def _face(flow: Flow, g: sp.Expr, walls: Sequence[sp.Expr], effort: Effort) -> Face:
    try:
        face = barrier.boundary(flow, flow.known, g, walls)
    except TypeError:  # SymPy refuses to compare what is infinite or complex.
        return Face(g, sp.nan, Truth.UNDECIDED)
    if barrier.is_barrier(flow, face, g, alone=len(walls) == 1):
        return Face(g, face.rate, Truth.PROVED)
    if effort is Effort.CHEAP or face.rate.has(sp.nan, sp.zoo, sp.I) or sp.false in face.regular:
        return Face(g, face.rate, Truth.UNDECIDED)
    on = face.on.given(*face.regular)
    if not all(is_affine(h, flow.states) for h in walls):
        # With strict curved inequalities, a point on two faces may be far from the set itself.
        on = on.given(*(h.xreplace(face.solved) > 0 for h in walls if h not in (g, -g)))
    found = decide(Sign.NONNEGATIVE.of(face.rate), on.hypotheses, effort).counterexample
    if found is None:
        return Face(g, face.rate, Truth.UNDECIDED)
    point = dict(found)
    for x, value in face.solved.items():
        if all(isinstance(found.get(y), sp.Rational) for y in value.free_symbols):
            point[x] = value.xreplace(found)
    return Face(g, face.rate, Truth.REFUTED, point)


def _is_continuous(system: System, given: Hypotheses, constraints: Sequence[sp.Expr], walls: Sequence[sp.Expr]) -> bool:
    flow = unchecked_flow(system, given, Effort.MODERATE)
    return barrier.is_continuous(flow, flow.known, constraints, _distinct(walls))


def domain_invariance(system: System, given: Hypotheses, effort: Effort = Effort.CHEAP) -> Invariance:
    """Whether the closure of the domain is forward invariant, the user's conditions on the states included."""
    signed = _distinct(_sign_walls(system))
    more = constraints_of(state_conditions(system))
    if more is None:
        return Invariance(Truth.UNDECIDED, (), False, "a condition on the states is no conjunction of inequalities")
    if not _is_continuous(system, given, more, signed):
        return Invariance(Truth.UNDECIDED, (), False, "a condition on the states is not known to be smooth")
    return replace(invariance(system, given, _distinct([*signed, *more]), effort), within=signed)


def working_domain(system: System, given: Hypotheses) -> Invariance:
    """The set on which to argue: the closed domain if it is invariant, or else the wider one that the signs allow.

    What holds for every solution in the wider set holds for those that start in the domain.
    """
    found = domain_invariance(system, given)
    if found.truth is Truth.PROVED:
        return found
    return invariance(system, given, _distinct(_sign_walls(system)), Effort.CHEAP)


def set_invariance(system: System, given: Hypotheses, region: Boolean, effort: Effort) -> Invariance:
    """Whether solutions stay in a set, or in its part within the domain. The set's own faces come first."""
    own = constraints_of(region)
    if own is None:
        return Invariance(Truth.UNDECIDED, (), False, "the set is no conjunction of smooth inequalities")
    within = working_domain(system, given).walls
    if not _is_continuous(system, given, own, within):
        return Invariance(
            Truth.UNDECIDED, (), False, "the set's formulas are not known to be smooth along every solution"
        )
    found = invariance(system, given, _distinct(own), Effort.CHEAP)
    if found.truth is not Truth.PROVED:
        walls = domain_invariance(system, given).walls or _sign_walls(system)
        found = invariance(system, given, _distinct([*own, *walls]), effort)
    return replace(found, within=within)
