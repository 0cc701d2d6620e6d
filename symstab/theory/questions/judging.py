"""Whether a property holds at every point of a locus, in four steps.

1. Try to refute it at the file's numbers, where a counterexample is the most telling.
2. Ask whether a theorem of the theory implies it.
3. Put the property's own criterion to the sign prover.
4. Compute the equilibria at seeded trial numbers, which can refute it but never prove it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, conjuncts
from symstab.algebra.inequalities import excess, positive
from symstab.algebra.rational import Ring, factors, is_rational
from symstab.algebra.signs import Decision, Effort, Truth, decide, find_point, proved, sign_of
from symstab.algebra.steps import Step, Words, is_short
from symstab.algebra.undefined import gaps, open_gaps
from symstab.equilibria.locus.locus import Locus
from symstab.errors import Unfinished, counted
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import COUNTEREXAMPLE, Finding, Verdict, all_of, combined, undecided
from symstab.theory.questions.implication import citing
from symstab.theory.questions.points import Census, LocusPoint, census
from symstab.theory.questions.question import Question, Scope
from symstab.theory.questions.trials import neighbours, parameter_sets
from symstab.theory.theorems import Theorem

AT_THE_NUMBERS = "exact computation at the numbers"
INCONCLUSIVE = "the test that is used is only sufficient, and is not passed"
UNDEFINED = "A formula of the claim has no real value here."
NOT_NEEDED = "The condition is not needed: the claim is proved without it."
CONVERSELY = Step(("Conversely, let the condition fail.",))


@dataclass(frozen=True)
class LocalCriterion:
    """Local conditions: `sufficient` implies the property, which implies `necessary`. Mostly they are the same."""

    sufficient: Boolean
    necessary: Boolean
    steps: tuple[Step, ...] = ()
    """Why that is so."""
    method: str = ""
    lemmas: tuple[Boolean, ...] = ()
    """What `steps` prove of the whole locus, with or without the question's hypothesis."""

    @property
    def is_exact(self) -> bool:
        return bool(self.sufficient == self.necessary)

    def at(self, point: LocusPoint) -> bool | None:
        if point.holds(self.sufficient):
            return True
        return False if point.holds(self.necessary) is False else None


class Property:
    """What a statement says of each point of its locus."""

    stated: tuple[sp.Basic, ...] = ()
    """The local formulas that the statement needs to be defined."""

    def __init__(self, locus: Locus, condition: Boolean = sp.true) -> None:
        self.locus = locus
        self.condition = condition

    def criterion(self) -> LocalCriterion:
        """Asked for only if the numbers do not settle the question, since it may be large."""
        return LocalCriterion(self.condition, self.condition)

    def by_theorems(self, theorems: Sequence[Theorem]) -> Iterator[tuple[Theorem, LocalCriterion]]:
        """The criteria that the theory has for it on this locus."""
        return iter(())

    def holds(self, point: LocusPoint) -> bool | None:
        """Decided exactly. None if that cannot be done."""
        return self.criterion().at(point)

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        """Sentences that give the true values at a point."""
        return ()

    def needs_states(self) -> bool:
        """Whether it speaks of more than the parameters, even on a locus that names no equilibrium."""
        return not self.condition.free_symbols <= set(self.locus.system.parameters)


def judge(question: Question, claimed: Property, budget: Budget, *, sharpen: bool = True) -> Finding:
    """With `sharpen`, what is proved under a hypothesis is tried without it, and in the other direction."""
    locus = claimed.locus
    iff = None if question.iff is None else locus.local(question.iff)
    here = census(locus, locus.model.values) if _is_about_points(claimed, iff) else Census()
    outcomes = [_agrees(claimed, iff, point) for point in here.points]
    if False in outcomes:
        return refuted(claimed, iff, here.points[outcomes.index(False)], AT_THE_NUMBERS)
    if not locus.parameters and here.complete and None not in outcomes:
        remarks = tuple(words for point in here.points for words in claimed.facts(point))
        return Finding(truth(question), AT_THE_NUMBERS, remarks=remarks) if here.points else vacuous(locus)
    try:
        finding = _by_theorem(question, claimed, iff) or _by_signs(claimed, iff)
    except Unfinished as reason:
        finding = undecided(str(reason))
    if finding.verdict is Verdict.PROVED:
        doubt = None if here.points else emptiness(locus, budget)
        if doubt:
            return doubt
        if question.scope is Scope.VALUES:
            return replace(finding, verdict=Verdict.CONFIRMED)
        has_slack = iff is None and question.given != sp.true and finding.theorem is None
        return _sharpened(finding, question, claimed) if sharpen and has_slack else finding
    if not _is_about_points(claimed, iff):
        return finding
    if finding.verdict is Verdict.REFUTED:
        return _nearby_refutation(claimed, iff) or finding
    return _by_trials(claimed, iff, finding, budget)


def truth(question: Question) -> Verdict:
    """The verdict on a statement that is true."""
    return Verdict.CONFIRMED if question.scope is Scope.VALUES else Verdict.PROVED


def refuted(claimed: Property, iff: Boolean | None, point: LocusPoint, method: str) -> Finding:
    remarks = claimed.facts(point)
    if iff is not None:
        how = "holds here, and the rest of the claim does not" if point.holds(iff) else "fails here, yet the rest holds"
        remarks = ((f"The condition {how}.",), *remarks)
    return Finding(Verdict.REFUTED, method, point.coordinates(), remarks)


def emptiness(locus: Locus, budget: Budget) -> Finding | None:
    """None if the locus has a point. Otherwise a proof about it says nothing."""
    if find_point(locus.hypotheses(), Effort.MODERATE) is not None:
        return None
    decision = decide(sp.false, locus.hypotheses())
    if decision.truth is Truth.PROVED:
        return vacuous(locus)
    if decision.truth is Truth.REFUTED or any(census(locus, values).points for values in parameter_sets(locus, budget)):
        return None
    return undecided("possibly vacuous: no point was found that meets the hypotheses")


def vacuous(locus: Locus) -> Finding:
    what = f"no feasible equilibrium {locus.at}" if locus.at else "no admissible point"
    where = "at the numbers" if not locus.parameters else "for any admissible parameters"
    return undecided(f"vacuous: {what} {'meets the hypotheses' if locus.given else 'exists'} {where}")


def proof(goal: Boolean, decision: Decision) -> Finding:
    """A goal that the sign prover has proved."""
    assert decision.proof
    if goal == sp.true:
        return Finding(Verdict.PROVED, decision.proof.method)
    if goal == sp.false:
        step = Step(("Suppose that there is such a point.",), (), decision.proof)
    else:
        step = Step(("It is to be shown that",), (goal,), decision.proof)
    return Finding(Verdict.PROVED, decision.proof.method, steps=(step,))


def _is_about_points(claimed: Property, iff: Boolean | None) -> bool:
    """Where no equilibrium is named, a statement on states is about the whole domain, not finitely many points."""
    locus = claimed.locus
    has_states = any(c.has(*locus.system.states) for c in (*locus.given, _or_true(iff)))
    return locus.at is not None or not (has_states or claimed.needs_states())


def _agrees(claimed: Property, iff: Boolean | None, point: LocusPoint) -> bool | None:
    """Whether the property holds at the point; or with `iff`, whether both hold or both fail."""
    found = claimed.holds(point)
    expected = True if iff is None else point.holds(iff)
    return None if found is None or expected is None else found == expected


def _or_true(iff: Boolean | None) -> Boolean:
    return sp.true if iff is None else iff


def _goals(criterion: LocalCriterion, iff: Boolean | None) -> Iterator[tuple[Boolean, Boolean, tuple[Step, ...]]]:
    """Each goal with what it may assume, and the steps that introduce it."""
    if iff is None:
        for part in conjuncts(criterion.sufficient):
            yield part, sp.true, ()
        return
    directions = (
        (iff, criterion.sufficient, "Let the condition hold."),
        (criterion.necessary, iff, "Conversely, let the rest of the claim hold."),
    )
    for premise, conclusion, words in directions:
        first, *others = conjuncts(conclusion)
        yield first, premise, (Step((words,)),)
        for part in others:
            yield part, premise, ()


def _by_theorem(question: Question, claimed: Property, iff: Boolean | None) -> Finding | None:
    criteria = list(claimed.by_theorems(question.theorems))
    for effort, (theorem, criterion) in product((Effort.CHEAP, Effort.FULL), criteria):
        hypotheses = claimed.locus.hypotheses(criterion.sufficient, _or_true(iff))
        findings = []
        for goal, assumed, _ in _goals(criterion, iff):
            decision = decide(goal, hypotheses.given(assumed), effort)
            if decision.truth is not Truth.PROVED:
                break
            findings.append(proof(goal, decision))
        else:
            return citing(replace(all_of(findings).after(*criterion.steps), method=criterion.method), theorem)
    return None


def _by_signs(claimed: Property, iff: Boolean | None) -> Finding:
    """Each part of the criterion is put to the sign prover."""
    criterion = claimed.criterion()
    findings = []
    hypotheses = claimed.locus.hypotheses(criterion.sufficient, criterion.necessary, _or_true(iff))
    hypotheses = hypotheses.given(*criterion.lemmas)
    for goal, assumed, lead in _goals(criterion, iff):
        decision = decide(goal, hypotheses.given(assumed))
        if decision.truth is Truth.PROVED:
            findings.append(proof(goal, decision).after(*lead))
            continue
        for point in _suspects(claimed, iff, hypotheses, decision):
            # Where the criterion is exact, the prover's own check of the point will do.
            if _agrees(claimed, iff, point) is False or criterion.is_exact:
                return refuted(claimed, iff, point, COUNTEREXAMPLE)
        for point in _undefined(claimed, iff, hypotheses.given(assumed)):
            if _agrees(claimed, iff, point) is False:
                return refuted(claimed, iff, point, COUNTEREXAMPLE).remarking(UNDEFINED)
        reason = decision.reason if decision.truth is Truth.UNDECIDED else INCONCLUSIVE
        findings.append(Finding(Verdict.UNDECIDED, reason, trials=decision.trials))
    whole = all_of(findings).after(*criterion.steps)
    return replace(whole, method=combined(criterion.method, whole.method)) if whole.verdict.is_true else whole


def _suspects(
    claimed: Property, iff: Boolean | None, hypotheses: Hypotheses, decision: Decision
) -> Iterator[LocusPoint]:
    """Points at which the statement may fail. A criterion that is not exact is tried from its other side too."""
    criterion = claimed.criterion()
    decisions = [decision]
    if not criterion.is_exact and decision.truth is Truth.REFUTED:
        decisions.append(decide(criterion.necessary, hypotheses.given(_or_true(iff))))
        if iff is not None:
            decisions.append(decide(iff, hypotheses.given(criterion.sufficient)))
    for each in decisions:
        if each.counterexample is not None and claimed.locus.jets.realizable(ByName(each.counterexample)):
            yield LocusPoint.of(claimed.locus, each.counterexample)


def _undefined(claimed: Property, iff: Boolean | None, known: Hypotheses) -> Iterator[LocusPoint]:
    """Points at which a stated formula has no value, though the rates have. The prover does not offer them."""
    locus = claimed.locus
    known = known.given(*(locus.local(~gap) for rate in locus.system.rates for gap in gaps(rate)))
    stated = claimed.stated if iff is None else (*claimed.stated, iff)
    for gap in open_gaps(sp.Tuple(*stated), known):
        found = find_point(known.given(gap))
        if found is not None and locus.jets.realizable(ByName(found)):
            yield LocusPoint.of(locus, found)


def _nearby_refutation(claimed: Property, iff: Boolean | None) -> Finding | None:
    """A counterexample that differs from the file's numbers in one parameter is easier to believe."""
    for values in neighbours(claimed.locus):
        for point in census(claimed.locus, values).points:
            if _agrees(claimed, iff, point) is False:
                return refuted(claimed, iff, point, COUNTEREXAMPLE)
    return None


def _by_trials(claimed: Property, iff: Boolean | None, so_far: Finding, budget: Budget) -> Finding:
    trials = 0
    for values in parameter_sets(claimed.locus, budget):
        for point in census(claimed.locus, values).points:
            outcome = _agrees(claimed, iff, point)
            if outcome is False:
                return refuted(claimed, iff, point, COUNTEREXAMPLE)
            if outcome:
                trials += 1
    return supported(so_far.method, trials + so_far.trials if trials else 0)


def supported(reason: str, trials: int) -> Finding:
    """The finding where there is no proof, for this reason, and so many trials were passed."""
    if not trials:
        return undecided(reason)
    method = f"no proof found, and no counterexample in {counted(trials, 'seeded trial')}"
    return Finding(Verdict.SUPPORTED, method, remarks=((f"No proof: {reason.rstrip('.')}.",),), trials=trials)


def _sharpened(finding: Finding, question: Question, claimed: Property) -> Finding:
    """Whether the hypothesis is needed, and whether it is necessary. That was not asked, so it gets less effort."""
    criterion = claimed.criterion()
    given = claimed.locus.local(question.given)
    dropped = set(conjuncts(given))
    wider = replace(claimed.locus, given=tuple(c for c in claimed.locus.given if c not in dropped))
    hypotheses = wider.hypotheses(criterion.sufficient, criterion.necessary, given).given(*criterion.lemmas)
    parts = {part: decide(part, hypotheses, Effort.MODERATE) for part in conjuncts(criterion.sufficient)}
    open_parts = [part for part, decision in parts.items() if decision.truth is not Truth.PROVED]
    if not open_parts:
        free = all_of([proof(*pair) for pair in parts.items()]).after(*criterion.steps)
        outside = decide(given, hypotheses, Effort.MODERATE).truth
        method = combined(criterion.method, free.method)
        implied = {Truth.PROVED: True, Truth.REFUTED: False}.get(outside)
        return replace(free, method=method, necessary=implied).remarking(NOT_NEEDED)
    if proved(given, hypotheses.given(criterion.necessary), Effort.MODERATE):
        return necessary(finding)
    example = decide(given, hypotheses.given(criterion.sufficient), Effort.MODERATE).counterexample
    if example is None or not wider.jets.realizable(ByName(example)):
        return finding
    finding = not_necessary(finding, LocusPoint.of(wider, example))
    exact = exact_condition(open_parts, wider) if criterion.is_exact else None
    return finding if exact in (None, claimed.condition) else finding.remarking("The exact condition is ", exact, ".")


def exact_condition(parts: Sequence[Boolean], locus: Locus) -> Boolean | None:
    """Conditions without the factors that have one sign throughout the locus. None unless the result is short."""
    known = locus.hypotheses(*parts)
    reduced = []
    for part in parts:
        value = excess(part)
        if value is not None and is_rational(value):
            ring = Ring.of([value])
            below = (ring.expression(f) for f, _ in factors(ring.ratio(value).den)[1] if len(f) > 1)
            part = positive(value, known.given(*(sign_of(f, known, Effort.MODERATE).of(f) for f in below)))
        reduced.append(part)
    return sp.And(*reduced) if is_short(*reduced) else None


def necessary(finding: Finding) -> Finding:
    return replace(finding, necessary=True).remarking("The condition is also necessary.")


def not_necessary(finding: Finding, point: LocusPoint) -> Finding:
    return replace(finding, necessary=False, example=point.coordinates()).remarking("The condition is not necessary.")
