"""Whether a formula or a printed number is the spectral radius of the next-generation matrix F V^-1.

The statement is about the parameters for which F and V meet the hypotheses of the next-generation theorem. Of the
disease-free states that the question covers, it is about the one that the analysis would take.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import conjuncts
from symstab.algebra.signs import Effort, proved
from symstab.algebra.steps import Step, Words, is_short, with_commas
from symstab.epidemic.disease_free import (
    DiseaseFree,
    find_disease_free,
    fullest,
    meets_equations,
    stable_without_infection,
    state_of,
)
from symstab.epidemic.infections import Split
from symstab.epidemic.next_generation import NextGeneration
from symstab.epidemic.reproduction import NO_DERIVATIVE, matrices_at
from symstab.equilibria.formulas.results import Equilibrium
from symstab.equilibria.locus.locus import Locus, poles
from symstab.equilibria.locus.pieces import closed_forms, shortest
from symstab.equilibria.system import System
from symstab.model.names import ByName, fresh
from symstab.runtime.budget import Budget
from symstab.stability.characteristic import jacobian
from symstab.stability.linearization import has_derivative
from symstab.theory.questions.findings import Finding, Verdict, all_of, undecided
from symstab.theory.questions.judging import LocalCriterion, Property, exact_condition, judge
from symstab.theory.questions.points import LocusPoint, census
from symstab.theory.questions.printed import Printed
from symstab.theory.questions.question import Question, Scope, locus_of, system_for


def judge_r0(question: Question, claimed: sp.Expr | Printed, budget: Budget) -> Finding:
    if isinstance(claimed, Printed) and question.scope is Scope.ALL:
        question = replace(question, scope=Scope.VALUES)
    at_values = question.scope is Scope.VALUES
    split = Split.of(question.model, at_values=at_values)
    free = find_disease_free(question.model, system_for(question), split, budget, at_values=at_values)
    if not has_derivative([*split.new, *split.transfers], free.equilibrium, free.healthy.system):
        return undecided(NO_DERIVATIVE)
    findings = []
    for place in _places(question, free):
        finding = _judge_at(question, _IsRadius(place.locus, split, claimed), budget)
        findings.append(_saying_where(finding, place, free))
    return _on_all_places(findings, at_values)


def _on_all_places(findings: list[Finding], at_values: bool) -> Finding:
    """At the numbers a statement may fit any one state. For all parameters it must say which, if that matters."""
    true = [finding for finding in findings if finding.verdict.is_true]
    if len(true) == len(findings):
        return true[0] if len(true) == 1 else all_of(true)
    if not true:
        return next((finding for finding in findings if finding.verdict is not Verdict.REFUTED), findings[0])
    if at_values:
        return true[0]
    reason = 'it is proved at only some of the disease-free states; say which is meant, with "at" or "given"'
    return replace(undecided(reason), remarks=true[0].remarks)


# Which disease-free state is meant


@dataclass(frozen=True)
class _Place:
    """A part of the disease-free states, with the parameters for which R0 is taken there."""

    locus: Locus
    formula: Equilibrium | None = None
    stable: Boolean = sp.true
    """The condition for stability without the infection, if `locus` has been cut down by it."""


def _places(question: Question, free: DiseaseFree) -> list[_Place]:
    """The states that may be meant: the one at the file's numbers if it can be, else the stable, else the fullest."""
    places = [place for place in _candidates(question, free) if not _is_empty(place.locus)]
    if not places:
        return [_elsewhere(question, free)]
    if len(places) == 1 and places[0].formula and places[0].formula.unique:
        return places
    stable = [place for place in map(_stable_part, places) if not _is_empty(place.locus)]
    at_the_numbers = [place for place in stable or places if free.point and place.formula == free.chosen]
    best = fullest([place.formula for place in places if place.formula])
    return at_the_numbers or stable or [place for place in places if place.formula is None or place.formula in best]


def _candidates(question: Question, free: DiseaseFree) -> list[_Place]:
    """The states with hosts at which the question's equations hold, and not only for special parameters."""
    every = _locus(question, free.healthy.system)
    lacks_formula = not free.formulas or (free.point is not None and free.chosen is None)
    if lacks_formula:
        return [_Place(every.assuming(every.local(free.has_hosts)))]
    named = [e for e in free.with_hosts if meets_equations(e, every.name & question.given, every.fixed)]
    return [_Place(every.assuming(*map(every.local, free.marks(e))), e) for e in named]


def _elsewhere(question: Question, free: DiseaseFree) -> _Place:
    """All the disease-free equilibria that the question names, if the analysis would take none of them."""
    every = _locus(question, free.healthy.as_modeled)
    if question.at is not None:
        return _Place(every)
    with_hosts = every.assuming(every.local(free.has_hosts))
    return _Place(replace(with_hosts, at="without disease and with hosts"))


def _locus(question: Question, healthy: System) -> Locus:
    if question.scope is Scope.VALUES:  # A locus puts the numbers into the statement itself, and lists them.
        parameters = tuple(dict.fromkeys([*question.model.parameters, *healthy.parameters]))
        healthy = replace(healthy, parameters=parameters, signs=ByName({**question.model.signs, **healthy.signs}))
    every = locus_of(replace(question, at=question.at or "true"), healthy)
    return replace(every, at=f"{question.at} without disease" if question.at else "without disease")


def _is_empty(locus: Locus) -> bool:
    return proved(sp.false, locus.hypotheses(), Effort.MODERATE)


def _stable_part(place: _Place) -> _Place:
    stable = stable_without_infection(jacobian(place.locus.bare))
    return replace(place, locus=place.locus.assuming(stable), stable=stable)


def _saying_where(finding: Finding, place: _Place, free: DiseaseFree) -> Finding:
    """The finding with sentences on the state, if there was a choice."""
    has_choice = len(free.formulas) > 1 or free.healthy.is_changed
    if finding.verdict is Verdict.UNDECIDED or place.formula is None or not has_choice:
        return finding
    state = {y: value for y, value in state_of(place.formula).by_symbol().items() if y not in free.split.infected}
    known = {y: value for y, value in state.items() if value != y and not value.has(*free.healthy.unknown)}
    values = [sp.Eq(y, value, evaluate=False) for y, value in known.items()]
    if values and is_short(*values):
        finding = finding.remarking("R0 is taken at the disease-free state with ", *with_commas(values), ".")
    if free.healthy.course.explanation:
        finding = finding.remarking(free.healthy.course.explanation)
    where = _where_stable(place, known) if finding.verdict is Verdict.PROVED else sp.true
    if where is None:
        return finding.remarking("That is where this state is stable without the infection.")
    if where != sp.true:
        return finding.remarking("That is where ", where, ", so that this state is stable without the infection.")
    return finding


def _where_stable(place: _Place, state: dict[sp.Symbol, sp.Expr]) -> Boolean | None:
    """What stability without the infection asks beyond the question's own hypotheses. None if that is long."""
    if place.stable == sp.true:
        return sp.true
    parts = conjuncts(place.stable)
    wider = replace(place.locus, given=tuple(fact for fact in place.locus.given if fact not in parts))
    needed = [part for part in parts if not proved(part, wider.hypotheses(), Effort.MODERATE)]
    return exact_condition([wider.local(part.xreplace(state)) for part in needed], wider)


# The judgement at one of them


class _IsRadius(Property):
    """That the spectral radius is the claimed formula, or rounds to the printed number."""

    def __init__(self, locus: Locus, split: Split, claimed: sp.Expr | Printed) -> None:
        # With the state's formulas put in, most statements are identities in the parameters.
        forms = closed_forms(locus)
        state = {x: locus.local(x).xreplace(forms) for x in locus.model.states}
        new, transfers = (matrix.applyfunc(locus.local) for matrix in matrices_at(split, state, locus.system))
        variable = fresh("lambda", {*map(sp.Symbol, [*locus.system.signs, *locus.model.definitions])})
        self.generation = NextGeneration.of(new, transfers, split.infected, variable)
        self.radius = self.generation.radius()
        self.provisos = self.generation.provisos(locus.hypotheses(*new, *transfers))
        self.without_provisos = locus
        self.claimed = claimed if isinstance(claimed, Printed) else locus.local(claimed).xreplace(forms)
        self.defined = sp.true if isinstance(claimed, Printed) else locus.defined(claimed)
        super().__init__(locus.assuming(*self.provisos))

    def needs_states(self) -> bool:
        return True

    def criterion(self) -> LocalCriterion:
        claimed, radius = self.claimed, self.radius
        if isinstance(claimed, Printed):
            too_low = radius.is_below(claimed.low, strictly=claimed.closed[0])
            right = radius.is_below(claimed.high, strictly=not claimed.closed[1]) & ~too_low
        elif radius.is_quadratic_formula(claimed, self.locus.hypotheses()):
            right = sp.And(self.defined, *(sp.Ne(pole, 0) for pole in poles(claimed)))
        else:
            right = sp.And(self.defined, radius.equals(claimed))
        matrices = (self.generation.new, self.generation.transfers)
        largest_root = "The next-generation matrix has no negative entry, so R0 is the largest root of"
        steps = (
            Step(("The matrices of new infections and of transfers are",), matrices),
            Step((largest_root,), (radius.polynomial,)),
        )
        return LocalCriterion(right, right, steps, "next-generation matrix")

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        given = () if isinstance(self.claimed, Printed) else (", and the formula gives ", point.number(self.claimed))
        return (("Here the spectral radius is ", self.radius.number(point.number), *given, "."),)


def _judge_at(question: Question, claimed: _IsRadius, budget: Budget) -> Finding:
    finding = judge(question, claimed, budget, sharpen=False)
    if finding.is_vacuous:
        return _broken_hypothesis(claimed) or finding
    if claimed.provisos and question.scope is not Scope.VALUES and finding.verdict.is_true:
        conditions = sp.And(*claimed.provisos)
        return finding.remarking("That is where ", conditions, ". Elsewhere F and V give no reproduction number.")
    if finding.verdict is not Verdict.REFUTED or question.scope is not Scope.ALL:
        return finding
    right = claimed.radius.formula(lambda value: shortest(value, claimed.locus))
    if right is not None and is_short(right):
        finding = finding.remarking("The right formula is ", right, ".")
    if claimed.radius.has_threshold(claimed.claimed, claimed.locus.hypotheses()):
        return finding.remarking("The printed one is a threshold all the same: it is always on the same side of 1.")
    return finding


def _broken_hypothesis(claimed: _IsRadius) -> Finding | None:
    """The hypothesis of the theorem that fails, if that is what leaves nothing to judge."""
    locus = claimed.without_provisos
    if _is_empty(locus):
        return None
    points = () if locus.parameters else census(locus, locus.model.values).points
    for proviso, hypothesis in claimed.provisos.items():
        locus = locus.assuming(proviso)
        if any(point.holds(proviso) is False for point in points) or _is_empty(locus):
            return undecided(f"there is no R0, since {hypothesis}")
    return None
