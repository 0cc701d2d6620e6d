"""Single questions about the flow, as claims ask them."""

from __future__ import annotations

import itertools

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, equal, replaced, unequal
from symstab.algebra.signs import Effort, Truth, Witness, decide, find_point, search_point
from symstab.algebra.signs.table import proved
from symstab.equilibria.system import System
from symstab.model.functions import KINKED, derivative
from symstab.model.names import ByName
from symstab.proofs.anchor import EquilibriumRing, on_parameters, starred
from symstab.proofs.centers import center, determinant_and_trace
from symstab.proofs.extinction import extinctions
from symstab.proofs.given import describe
from symstab.proofs.invariance import (
    constraints_of,
    domain_invariance,
    invariance,
    is_continuous,
    sign_constraints,
    smoothness,
    state_conditions,
    working_domain,
)
from symstab.proofs.lyapunov import global_functions, verified
from symstab.proofs.planar import attracting_in_plane
from symstab.proofs.regions import attracting_regions
from symstab.proofs.results import ExtinctionProof, Finding, Invariance, LyapunovProof, Region, star

MAX_CONDITIONAL = 4
"""The most proofs whose conditions are put to the prover at full effort."""


def _with_equalities(system: System, at: Hypotheses) -> System:
    """Put in the parameters that a hypothesis fixes, as gamma = 0 does: special values bring special structure."""
    for fact in at.facts:
        if isinstance(fact, sp.Eq) and not fact.has(*system.states):
            gap = fact.lhs - fact.rhs
            for p in (p for p in system.parameters if derivative(gap, p).is_Rational and derivative(gap, p)):
                value = ByName({p: sp.expand(p - gap / derivative(gap, p))})
                special = system.substitute(value)
                if value[p].free_symbols <= set(special.parameters) and not any(
                    rate.has(sp.nan, sp.zoo) for rate in special.rates
                ):
                    return _with_equalities(special, at)
    return system


def _interior_equilibria(system: System, fixed: Hypotheses) -> Hypotheses:
    return _within(system, fixed, interior=True).given(*map(equal, system.rates), *map(unequal, system.denominators))


def prove_global_stability(system: System, at: Hypotheses, effort: Effort = Effort.FULL) -> Finding:
    """Whether the equilibrium is stable and attracts the interior. Only a second equilibrium there refutes it, and
    that is sought only at full effort.
    """
    system = _with_equalities(system, at)
    anchor = EquilibriumRing(system, at, attracting_regions(system, on_parameters(system, at)))
    conditional: list[LyapunovProof | ExtinctionProof] = []
    for proof in itertools.chain[LyapunovProof | ExtinctionProof](global_functions(anchor), extinctions(anchor)):
        if proved(proof.condition, anchor.hypotheses, Effort.CHEAP if conditional else Effort.MODERATE):
            return _stable(anchor, proof)
        conditional += [] if any(proof.condition == old.condition for old in conditional) else [proof]
    for proof in conditional[:MAX_CONDITIONAL]:
        if proved(proof.condition, anchor.hypotheses, effort):
            return _stable(anchor, proof)
    if planar := attracting_in_plane(anchor, effort):
        first = "the Bendixson-Dulac criterion and " * bool(planar.dulac)
        return Finding(Truth.PROVED, f"{first}the Poincare-Bendixson theorem", planar)
    if effort is Effort.FULL and (other := _rival(anchor)):
        return Finding(Truth.REFUTED, "the interior has another equilibrium", counterexample=other)
    if conditional:
        return Finding(Truth.UNDECIDED, "the proofs that were found need a condition that is not known to hold")
    return Finding(Truth.UNDECIDED, "no Lyapunov function was found, and no argument in the plane")


def _rival(anchor: EquilibriumRing) -> Witness | None:
    """Parameters at which the interior has a further equilibrium, and that equilibrium."""
    others = _interior_equilibria(anchor.system, anchor.hypotheses)
    return search_point(others.given(sp.Or(*(unequal(x, value) for x, value in anchor.point.items()))))


def _stable(anchor: EquilibriumRing, proof: LyapunovProof | ExtinctionProof) -> Finding:
    if isinstance(proof, LyapunovProof):
        return Finding(Truth.PROVED, describe(proof), verified(anchor, proof))
    return Finding(Truth.PROVED, "comparison with a stable linear system", proof)


def prove_center(system: System, at: Hypotheses, effort: Effort = Effort.FULL) -> Finding:
    """Whether closed orbits fill a punctured neighbourhood of the equilibrium. For two states."""
    if len(system.states) != 2 or any(rate.has(*KINKED) for rate in system.rates):
        return Finding(Truth.UNDECIDED, "a center is decided only for two states with smooth rates")
    anchor = EquilibriumRing(_with_equalities(system, at), at)
    if (found := center(anchor, effort)) and found.condition == sp.true:
        return Finding(Truth.PROVED, "a first integral", found)
    determinant, trace = determinant_and_trace(anchor)
    smooth = anchor.hypotheses.given(*(replaced(c, anchor.point) for c in smoothness(system.rates, system.states)))
    decision = decide(sp.And(sp.Eq(trace, 0), determinant >= 0), smooth, effort)
    if decision.truth is Truth.REFUTED:
        return Finding(Truth.REFUTED, "an eigenvalue is off the imaginary axis", counterexample=decision.counterexample)
    return Finding(Truth.UNDECIDED, "no first integral with closed level curves was found")


def _reduced(system: System, region: Boolean) -> Boolean:
    stars = {x: star(x) for x in system.states}
    return region.xreplace(system.eliminated | {star(x): v.xreplace(stars) for x, v in system.eliminated.items()})


def prove_invariant(system: System, given: Hypotheses, region: Boolean | None = None) -> Finding:
    """Whether solutions stay in the region, or in its part within the domain; without one, in the domain."""
    fixed = starred(system, given)
    if region is None:
        found = domain_invariance(system, fixed, Effort.FULL)
        return _unless_empty(_of_invariance(found, len(found.faces), ""), system, fixed, sp.true)
    own = constraints_of(region := _reduced(system, region))
    if own is None or any(g.has(*KINKED) for g in own):
        return Finding(Truth.UNDECIDED, "the set is no conjunction of smooth inequalities")
    own = list(dict.fromkeys(own))
    if not is_continuous(system, fixed, own, [face.constraint for face in working_domain(system, fixed).faces]):
        return Finding(Truth.UNDECIDED, "the set's formulas are not known to be defined along every solution")
    if (alone := invariance(system, fixed, tuple(own), Effort.CHEAP)).truth is Truth.PROVED:
        return _of_invariance(alone, len(own), "")
    more = constraints_of(state_conditions(system))
    usable = more is not None and is_continuous(system, fixed, more, sign_constraints(system))
    walls = [*sign_constraints(system), *(more if more and usable else [])]
    found = invariance(system, fixed, tuple(dict.fromkeys([*own, *walls])), Effort.FULL)
    finding = _of_invariance(found, len(own), ", within the domain" * (len(found.faces) > len(own)))
    if finding.truth is Truth.REFUTED and not usable:
        return Finding(Truth.UNDECIDED, "a solution leaves the set, but perhaps only outside the domain")
    return _unless_empty(finding, system, fixed, region)


def _unless_empty(finding: Finding, system: System, fixed: Hypotheses, region: Boolean) -> Finding:
    """A solution that leaves the closed set refutes nothing at parameters for which the set itself has no point."""
    if finding.counterexample is None:
        return finding
    point = finding.counterexample.items()
    there = [equal(p, value) for p, value in point if p not in system.states and isinstance(value, sp.Rational)]
    if find_point(_within(system, fixed, interior=False).given(region, *there)) is not None:
        return finding
    return Finding(
        Truth.UNDECIDED, "a solution leaves the closed set, but the set itself may have no point in the domain"
    )


def _within(system: System, fixed: Hypotheses, *, interior: bool) -> Hypotheses:
    domain = system.domain(interior=interior)
    return fixed.given(*domain.facts, signs={x: domain.signs[x] for x in system.states})


def _of_invariance(found: Invariance, own: int, where: str) -> Finding:
    if found.truth is Truth.PROVED:
        return Finding(Truth.PROVED, f"the sign of the rate on each face{where}", found)
    for face in (face for face in found.faces[:own] if face.truth is Truth.REFUTED):
        return Finding(Truth.REFUTED, "a solution leaves through the boundary", found, face.counterexample)
    return Finding(Truth.UNDECIDED, found.reason or "solutions leave the domain", found)


def prove_attracting(system: System, given: Hypotheses, region: Boolean) -> Finding:
    """Whether each solution in the domain approaches the closure of the region."""
    fixed, constraints = starred(system, given), constraints_of(region := _reduced(system, region))
    if constraints is None:
        return Finding(Truth.UNDECIDED, "the set is no conjunction of inequalities")
    reason = "the set is not known to contain one that the comparison principle gives"
    for found in attracting_regions(system, on_parameters(system, given)):
        if proved(found.proviso, fixed, Effort.FULL) and _covers(system, fixed, region, found):
            if found.lasting:
                return Finding(Truth.PROVED, "the comparison principle", found)
            reason = "it attracts the solutions that exist for all time, but some may blow up or reach a pole"
    outside = decide(sp.And(*(g >= 0 for g in constraints)), _interior_equilibria(system, fixed))
    if outside.truth is Truth.REFUTED:
        return Finding(Truth.REFUTED, "an equilibrium lies outside it", counterexample=outside.counterexample)
    return Finding(Truth.UNDECIDED, reason)


def _covers(system: System, fixed: Hypotheses, claimed: Boolean, region: Region) -> bool:
    """Whether the claimed set has all of the region, or all the interior of a region that is its interior's closure."""
    if proved(claimed, _inside(system, fixed, region), Effort.FULL):
        return True
    if not claimed.has(sp.Lt, sp.Gt):
        return False
    caps = [(b.quantity if b.total is None else b.total, b.value) for b in region.bounds if not b.lower]
    facts = [g > 0 for g in sign_constraints(system)] + [size < region.written_out(cap) for size, cap in caps]
    interior = fixed.given(*facts, signs=dict.fromkeys(system.states, Sign.POSITIVE))
    # Points near the origin, if that meets the facts strictly, show that the interior is not empty.
    origin = dict.fromkeys(system.states, sp.S.Zero)
    roomy = (replaced(fact, origin) for fact in facts if fact.gts not in system.states or fact.lts != 0)
    return all(proved(c, fixed, Effort.MODERATE) for c in roomy) and proved(claimed, interior, Effort.FULL)


def _inside(system: System, fixed: Hypotheses, region: Region) -> Hypotheses:
    """The closed domain, cut down by the region's bounds."""
    facts = [g >= 0 for g in sign_constraints(system) if g not in system.states]
    for bound in region.bounds:
        quantity, value = bound.quantity if bound.total is None else bound.total, region.written_out(bound.value)
        facts.append(quantity >= value if bound.lower else quantity <= value)
    return fixed.given(*facts, signs=dict.fromkeys(system.states, Sign.NONNEGATIVE))
