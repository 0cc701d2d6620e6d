"""Forward invariance by Nagumo's theorem.

A closed set is forward invariant under a locally Lipschitz field if at each boundary point the field lies in the
tangent cone. For a linear constraint g >= 0 it is enough that g' >= 0 where g = 0; for a curved one we ask for g' > 0,
which needs no regularity of the boundary, unless it is the only one and its gradient is nowhere zero there. Lipschitz
continuity also keeps a solution with g > 0 from reaching g = 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import Effort, Truth, decide
from symstab.algebra.signs.table import proved
from symstab.equilibria.constraints import JUMPS as JUMPS
from symstab.equilibria.constraints import is_affine as is_affine
from symstab.equilibria.system import System
from symstab.model.functions import KINKED, derivative, lie
from symstab.proofs.results import Face, Invariance


def smoothness(expressions: Iterable[sp.Expr], states: Sequence[sp.Symbol]) -> list[Boolean]:
    """Conditions under which the expressions are locally Lipschitz in the states; false if one may jump."""
    found = set[Boolean]()
    for part in (p for e in expressions for p in sp.preorder_traversal(e) if p.args and p.has(*states)):
        inner = part.args[0]
        if isinstance(part, JUMPS):
            return [sp.false]
        if part.is_Pow and not part.exp.is_Integer:
            found.add(inner > 0)
        elif part.is_Pow and part.exp < 0:
            found.add(sp.Ne(inner, 0))
        elif isinstance(part, sp.log):
            found.add(inner > 0)
        elif isinstance(part, sp.tan):
            found.add(sp.Ne(sp.cos(inner), 0))
        elif isinstance(part, sp.asin | sp.acos):
            found.add(inner**2 < 1)
    return sorted(found - {sp.true}, key=sp.default_sort_key)


def is_smooth(system: System, on: Hypotheses) -> bool:
    return all(proved(condition, on) for condition in smoothness(system.rates, system.states))


def constraints_of(condition: Boolean) -> list[sp.Expr] | None:
    """The g with g >= 0 on the closure of the set, or None unless it is a conjunction of equations and inequalities."""
    found = []
    for part in conjuncts(condition):
        if isinstance(part, sp.Eq):
            found += [part.lhs - part.rhs, part.rhs - part.lhs]
        elif isinstance(part, sp.Ge | sp.Gt | sp.Le | sp.Lt):
            found.append(part.gts - part.lts)
        elif part != sp.true:
            return None
    return found


def sign_constraints(system: System) -> list[sp.Expr]:
    """The g with g >= 0 that say that each of the model's states has its sign."""
    signed = [system.signs[x].of(value) for x, value in system.full_state.by_symbol().items()]
    return [g for c in signed if c.has(*system.states) for g in constraints_of(c) or []]


def state_conditions(system: System) -> Boolean:
    return sp.And(*(c for c in system.conditions if c.has(*system.states)))


def closed_set(system: System, constraints: Iterable[sp.Expr]) -> tuple[dict[sp.Symbol, Sign], list[Boolean]]:
    """The constraints as a sign for each state, and further facts."""
    signs, facts = dict.fromkeys(system.states, Sign.REAL), []
    for g in constraints:
        state = g if g in signs else -g
        if signs.get(state) is Sign.REAL:
            signs[state] = Sign.NONNEGATIVE if state == g else Sign.NONPOSITIVE
        else:
            facts.append(g >= 0)
    return signs, facts


def _on_face(g: sp.Expr, states: Sequence[sp.Symbol], given: Hypotheses) -> Mapping[sp.Symbol, sp.Expr]:
    """g = 0 solved for one state, where that is safe."""
    for x in reversed(states) if is_affine(g, states) else ():
        if (slope := derivative(g, x)) != 0 and (slope.is_number or proved(sp.Ne(slope, 0), given)):
            return {x: -g.xreplace({x: sp.S.Zero}) / slope}
    return {}


def _face(
    system: System, g: sp.Expr, others: Sequence[sp.Expr], closed: Hypotheses, given: Hypotheses, effort: Effort
) -> Face:
    states, solved, alone = system.states, _on_face(g, system.states, given), not others
    try:
        rate = lie(g, states, system.rates).xreplace(solved)
        kept = [closed.signs[x].of(value) for x, value in solved.items()] or [sp.Eq(g, 0)]
        facts = [fact.xreplace(solved) for fact in closed.facts] + kept
        regular = [c.xreplace(solved) for c in smoothness([*system.rates, g], states)]
    except TypeError:  # SymPy refuses to compare what is infinite or complex.
        return Face(g, sp.nan, Truth.UNDECIDED)
    if sp.false in facts:
        return Face(g, rate, Truth.PROVED)
    if rate.has(sp.nan, sp.zoo, sp.I) or any(c.has(sp.nan, sp.zoo) for c in regular) or sp.false in regular:
        return Face(g, rate, Truth.UNDECIDED)
    poles = [c for c in regular if isinstance(c, sp.Ne)]
    on_face = Hypotheses({x: s for x, s in closed.signs.items() if x not in solved}).given(*facts, *poles)
    lipschitz = all(proved(c, on_face) for c in regular if c not in poles)
    steep = sp.Or(*(sp.Ne(derivative(g, x), 0) for x in states))
    inward = rate >= 0 if is_affine(g, states) or (alone and proved(steep, on_face, effort)) else rate > 0
    if lipschitz and proved(inward, on_face):
        return Face(g, rate, Truth.PROVED)
    if effort is not Effort.CHEAP:
        decision = decide(rate >= 0, on_face.given(*regular), effort)
        if decision.truth is Truth.REFUTED and not all(is_affine(h, states) for h in (g, *others)):
            # With strict curved inequalities, a point on two faces may be far from the set itself.
            clear = (h.xreplace(solved) > 0 for h in others if h != -g)
            decision = decide(rate >= 0, on_face.given(*regular, *clear), effort)
            if decision.truth is not Truth.REFUTED:
                return Face(g, rate, Truth.UNDECIDED)
        if decision.truth is Truth.REFUTED:
            point = dict(decision.counterexample or {})
            point |= {x: value.xreplace(point) for x, value in solved.items() if _rational_at(value, point)}
            return Face(g, rate, Truth.REFUTED, point)
        if decision.truth is Truth.PROVED and lipschitz and (inward == (rate >= 0) or proved(inward, on_face, effort)):
            return Face(g, rate, Truth.PROVED)
    return Face(g, rate, Truth.UNDECIDED)


def _rational_at(value: sp.Expr, point: Mapping[sp.Symbol, object]) -> bool:
    return all(isinstance(point.get(x), sp.Rational) for x in value.free_symbols)


@remembered(maxsize=256)
def invariance(system: System, given: Hypotheses, constraints: tuple[sp.Expr, ...], effort: Effort) -> Invariance:
    """Whether the set where every constraint is non-negative is forward invariant, for the parameters `given`."""
    signs, facts = closed_set(system, constraints)
    closed = given.given(*facts, signs=signs)
    faces = tuple(_face(system, g, [h for h in constraints if h != g], closed, given, effort) for g in constraints)
    truths = {face.truth for face in faces}
    truth = next((t for t in (Truth.REFUTED, Truth.UNDECIDED) if t in truths), Truth.PROVED)
    reason = "the sign of the rate on a face, or its smoothness there, is unknown" * (truth is Truth.UNDECIDED)
    return Invariance(truth, faces, is_smooth(system, closed), reason)


def is_continuous(system: System, given: Hypotheses, constraints: Sequence[sp.Expr], walls: Sequence[sp.Expr]) -> bool:
    """Whether the constraints are smooth everywhere, or within `walls` that hold every solution.

    If not, a solution may leave their set at a pole, and cross no face.
    """
    if any(g.has(*KINKED) for g in constraints):
        return False
    needs = smoothness(constraints, system.states)
    if all(proved(c, given, Effort.MODERATE) for c in needs):
        return True
    signs, facts = closed_set(system, walls)
    needs = [c for c in needs if not proved(c, given.given(*facts, signs=signs), Effort.MODERATE)]
    # A linear function without a zero inside a polyhedron vanishes on a whole face, which no solution reaches.
    inside = given.given(*(fact.strict for fact in facts), signs={x: sign.strict for x, sign in signs.items()})
    solid = all(is_affine(g, system.states) and -g not in walls for g in walls)
    return invariance(system, given, tuple(dict.fromkeys(walls)), Effort.CHEAP).truth is Truth.PROVED and all(
        solid and c != sp.false and is_affine(c.lhs - c.rhs, system.states) and proved(c, inside, Effort.MODERATE)
        for c in needs
    )


def domain_invariance(system: System, given: Hypotheses, effort: Effort = Effort.CHEAP) -> Invariance:
    """Whether the closure of the domain is forward invariant, the user's conditions on the states included."""
    more = constraints_of(state_conditions(system))
    if more is None:
        return Invariance(Truth.UNDECIDED, (), False, "a condition on the states is no conjunction of inequalities")
    if not is_continuous(system, given, more, sign_constraints(system)):
        return Invariance(Truth.UNDECIDED, (), False, "a condition on the states is not known to be smooth")
    return invariance(system, given, tuple(dict.fromkeys([*sign_constraints(system), *more])), effort)


def working_domain(system: System, given: Hypotheses) -> Invariance:
    """The set on which to argue: the closed domain if it is invariant, or else the wider one that the signs allow.

    What holds for every solution in the wider set holds for those that start in the domain.
    """
    found = domain_invariance(system, given)
    if found.truth is Truth.PROVED:
        return found
    return invariance(system, given, tuple(dict.fromkeys(sign_constraints(system))), Effort.CHEAP)
