"""The search for an exact point that refutes a statement about the flow, and the reason where none is found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, equal, replaced, unequal
from symstab.algebra.signs import Effort, Truth, decide, find_point, proved, search_point
from symstab.model.functions import KINKED
from symstab.proofs.checker import statements as s
from symstab.proofs.checker.flow import constraints_of
from symstab.proofs.checker.premises import smoothness
from symstab.proofs.given import GivenFunction, obstacle
from symstab.proofs.integrals import determinant_and_trace
from symstab.proofs.invariance import domain_invariance, in_domain, state_conditions
from symstab.proofs.methods import ProofSearch
from symstab.proofs.sets import faces_of
from symstab.proofs.subject import Subject


@dataclass(frozen=True)
class Doubt:
    """Why a statement is not proved. With a counterexample, it is false."""

    reason: str
    counterexample: Mapping[sp.Symbol, Any] | None = None
    correction: sp.Expr | None = None
    """The right derivative, where a wrong one was given."""
    trials: int = 0
    """The number of sampled points at which no counterexample was found."""


def doubt_about(search: ProofSearch) -> Doubt:
    """For a search that has found no proof."""
    refute = REFUTATIONS.get(type(search.statement))
    found = refute(search.subject, search.statement) if refute else None
    if found is not None:
        return found
    if search.conditional:
        return Doubt("the proofs that were found need a condition that is not known to hold")
    return Doubt(NOT_FOUND.get(type(search.statement)) or search.objection or "no proof was found")


def _interior_equilibria(subject: Subject) -> Hypotheses:
    system = subject.system
    inside = in_domain(system, subject.given, interior=True)
    return inside.given(*map(equal, system.rates), *map(unequal, system.denominators))


def _rival(subject: Subject, _: s.GloballyStable) -> Doubt | None:
    """A further equilibrium in the interior is a solution that is not attracted."""
    if subject.effort is not Effort.FULL or subject.numbers:
        return None
    elsewhere = sp.Or(*(unequal(x, value) for x, value in subject.equilibrium.point.items()))
    other = search_point(_interior_equilibria(subject).given(elsewhere))
    return Doubt("the interior has another equilibrium", other) if other else None


def _off_the_axis(subject: Subject, _: s.IsCenter) -> Doubt | None:
    system = subject.system
    if len(system.states) != 2 or any(rate.has(*KINKED) for rate in system.rates):
        return Doubt("a center is decided only for two states with smooth rates")
    determinant, trace = determinant_and_trace(subject.equilibrium)
    needs = (replaced(condition, subject.equilibrium.point) for condition in smoothness(system.rates, system.states))
    is_on_axis = sp.And(sp.Eq(trace, 0), determinant >= 0)
    point = decide(is_on_axis, subject.given.given(*needs), subject.effort).counterexample
    return None if point is None else Doubt("an eigenvalue is off the imaginary axis", point)


def _way_out(subject: Subject, statement: s.Invariant) -> Doubt | None:
    """A point on one of the set's own faces at which the field points outwards."""
    system = subject.system
    found = faces_of(subject, statement)
    region = sp.true if statement.region is None else subject.flow.reduced(statement.region)
    own = found.walls if statement.region is None else constraints_of(region) or ()
    point = next((f.counterexample for f in found.faces if f.truth is Truth.REFUTED and f.constraint in own), None)
    if point is None:
        return None if found.truth is Truth.PROVED else Doubt(found.reason or "solutions leave the domain")
    if state_conditions(system) != sp.true and not domain_invariance(system, subject.given).faces:
        return Doubt("a solution leaves the set, but perhaps only outside the domain")
    there = [equal(p, value) for p, value in point.items() if p not in system.states and isinstance(value, sp.Rational)]
    if find_point(in_domain(system, subject.given, interior=False).given(region, *there)) is None:
        return Doubt("a solution leaves the closed set, but the set itself may have no point in the domain")
    return Doubt("a solution leaves through the boundary", point)


def _equilibrium_outside(subject: Subject, statement: s.Attracting) -> Doubt | None:
    constraints = constraints_of(subject.flow.reduced(statement.region))
    if constraints is None:
        return Doubt("the set is no conjunction of inequalities")
    point = decide(sp.And(*(g >= 0 for g in constraints)), _interior_equilibria(subject)).counterexample
    if point is not None:
        return Doubt("an equilibrium lies outside it", point)
    if subject.regions and not any(region.lasting for region in subject.regions):
        return Doubt("the solutions that exist for all time have bounds, but some may blow up or reach a pole")
    return Doubt("the set is not known to contain one that the comparison principle gives")


def _no_lyapunov_function(subject: Subject, statement: s.LyapunovFunction) -> Doubt | None:
    reason = obstacle(subject, statement)
    if reason:
        return Doubt(reason)
    doubts = [doubt for doubt in _Objections(GivenFunction(subject, statement)).all() if doubt]
    # A counterexample says most. A doubt that trials have failed to confirm says least.
    return min(doubts, key=lambda doubt: (doubt.counterexample is None, bool(doubt.trials)), default=None)


class _Objections:
    """Each requirement on a Lyapunov function, tried in the interior of the domain."""

    def __init__(self, given: GivenFunction) -> None:
        self.given = given
        self.equilibrium = given.equilibrium
        self.needs = smoothness(given.rate_formulas, given.states)
        self.inside = in_domain(self.equilibrium.system, self.equilibrium.hypotheses, interior=True)
        self.defined = self.inside.given(*(need for need in self.needs if isinstance(need, sp.Ne)))
        self.resting = sp.And(*(sp.Eq(x, value) for x, value in self.equilibrium.point.items()))

    def all(self) -> list[Doubt | None]:
        return [self._wrong_derivative(), self._pole(), self._not_definite(), self._rising() or self._other_solution()]

    def _unless(self, claim: Boolean, what: str) -> Doubt | None:
        decision = decide(claim, self.defined)
        if decision.truth is Truth.REFUTED:
            return Doubt(f"it is false that {what}", decision.counterexample)
        if decision.truth is Truth.UNDECIDED:
            return Doubt(f"it is not known whether {what}", trials=decision.trials)
        return None

    def _wrong_derivative(self) -> Doubt | None:
        given, equilibrium = self.given, self.equilibrium
        if given.claimed is None or equilibrium.vanishes(equilibrium.ratio(given.claimed) - given.exact):
            return None
        gap = equilibrium.ring.factored(equilibrium.ratio(given.claimed) - given.exact)
        doubt = self._unless(sp.Eq(gap, 0), "the derivative is the one given")
        if doubt is None or doubt.counterexample is None:
            return doubt
        if not given.drafts:
            return replace(doubt, correction=given.rate)
        draft, _ = given.drafts[0]
        return replace(doubt, correction=draft.derivative)

    def _pole(self) -> Doubt | None:
        if all(proved(need, self.inside, Effort.MODERATE) for need in self.needs):
            return None
        return Doubt("the rates are not known to be defined throughout the interior")

    def _not_definite(self) -> Doubt | None:
        given = self.given
        if given.convexity(()):
            return None
        if not all(proved(need, self.defined) for need in smoothness([given.function], given.states)):
            return Doubt("the function is not known to be defined throughout the interior")
        there = given.function.xreplace(self.equilibrium.point)
        has_value = sp.Eq(there, there, evaluate=False)
        if there.has(sp.nan, sp.zoo) or not proved(has_value, self.equilibrium.hypotheses, Effort.MODERATE):
            return Doubt("the function is not known to have a value at the equilibrium")
        subject = "the function" if given.level == 0 else "the function, less its value at the equilibrium,"
        is_least = sp.Or(given.function - given.level > 0, self.resting)
        return self._unless(is_least, f"{subject} is positive away from the equilibrium")

    def _rising(self) -> Doubt | None:
        if any(proof.condition == sp.true for proof in self.given.structured(())):
            return None
        return self._unless(self.given.rate <= 0, "the derivative is nowhere positive")

    def _other_solution(self) -> Doubt | None:
        """Another equilibrium, or any other point if the function is a first integral."""
        given = self.given
        rests = [] if self.equilibrium.vanishes(given.exact) else [sp.Eq(rate, 0) for rate in given.rate_formulas]
        point = search_point(self.defined.given(*rests, ~self.resting))
        if point is None:
            return None
        return Doubt("the derivative is zero along another solution, so LaSalle's principle does not apply", point)


REFUTATIONS: dict[type, Callable[[Subject, Any], Doubt | None]] = {
    s.Invariant: _way_out,
    s.Attracting: _equilibrium_outside,
    s.IsCenter: _off_the_axis,
    s.LyapunovFunction: _no_lyapunov_function,
    s.GloballyStable: _rival,
}

NOT_FOUND: dict[type, str] = {
    s.Bounded: "no attracting region bounds every state, and no energy was found",
    s.IsCenter: "no first integral with closed level curves was found",
    s.GloballyStable: "no Lyapunov function was found, and no argument in the plane",
    s.NoCycles: "no Dulac function was found",
    s.HasCycle: "the hypotheses of the Poincare-Bendixson theorem were not shown",
}
