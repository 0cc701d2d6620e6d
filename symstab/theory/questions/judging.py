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
from symstab.algebra.signs import Decision, Effort, Truth, decide, find_point, sign_of
from symstab.algebra.steps import Step, Words, is_short
from symstab.algebra.undefined import gaps, open_gaps
from symstab.equilibria.locus.locus import Locus
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding, Verdict, all_of, combined, undecided
from symstab.theory.questions.implication import citing
from symstab.theory.questions.points import Census, LocusPoint, census, neighbours, parameter_sets
from symstab.theory.questions.question import Question, Scope
from symstab.theory.theorems import Theorem

AT_THE_NUMBERS = "exact computation at the numbers"
INCONCLUSIVE = "the test that is used is only sufficient, and is not passed"
UNDEFINED = "A formula of the claim has no real value here."


@dataclass(frozen=True)
class Criterion:
    """Local conditions: `sufficient` implies the property, which implies `necessary`. Mostly they are the same."""

    sufficient: Boolean
    necessary: Boolean
    steps: tuple[Step, ...] = ()
    """Why that is so."""
    method: str = ""
    lemmas: tuple[Boolean, ...] = ()
    """What `steps` prove of the whole locus, `given` or not."""

    def at(self, site: LocusPoint) -> bool | None:
        if site.holds(self.sufficient):
            return True
        return False if site.holds(self.necessary) is False else None


class Property:
    """What a claim says of each point of its locus."""

    stated: tuple[sp.Basic, ...] = ()
    """The local formulas that the claim needs to be defined."""

    def __init__(self, locus: Locus, condition: Boolean = sp.true) -> None:
        self.locus, self.condition = locus, condition

    def criterion(self) -> Criterion:
        """Asked for only if the numbers do not settle the claim, since it may be large."""
        return Criterion(self.condition, self.condition)

    def by_theorems(self, theorems: Sequence[Theorem]) -> Iterator[tuple[Theorem, Criterion]]:
        """The criteria that the theory has for it on this locus."""
        return iter(())

    def holds(self, site: LocusPoint) -> bool | None:
        return self.criterion().at(site)

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        """Sentences that give the true values at a site."""
        return ()

    def needs_states(self) -> bool:
        """Whether, without `at`, it speaks of more than the parameters."""
        return not self.condition.free_symbols <= set(self.locus.system.parameters)


def judge(question: Question, claimed: Property, budget: Budget, *, sharpen: bool = True) -> Finding:
    """With `sharpen`, a claim that is proved under `given` is tried without it, and in the other direction."""
    locus = claimed.locus
    iff = None if question.iff is None else locus.local(question.iff)
    here = census(locus, locus.model.values) if _has_sites(claimed, iff) else Census()
    outcomes = [_agrees(claimed, iff, site) for site in here.sites]
    if False in outcomes:
        return refuted(claimed, iff, here.sites[outcomes.index(False)], AT_THE_NUMBERS)
    if not locus.parameters and here.complete and None not in outcomes:
        remarks = tuple(words for site in here.sites for words in claimed.facts(site))
        return Finding(truth(question), AT_THE_NUMBERS, remarks=remarks) if here.sites else vacuous(locus)
    try:
        finding = _by_theorem(question, claimed, iff) or _by_signs(claimed, iff)
    except Unfinished as reason:
        finding = undecided(str(reason))
    if finding.verdict is Verdict.PROVED:
        if not here.sites and (doubt := emptiness(locus, budget)):
            return doubt
        if question.scope is Scope.VALUES:
            return replace(finding, verdict=Verdict.CONFIRMED)
        has_slack = iff is None and question.given != sp.true and finding.theorem is None
        return _sharpened(finding, question, claimed) if sharpen and has_slack else finding
    if not _has_sites(claimed, iff):
        return finding
    if finding.verdict is Verdict.REFUTED:
        return _nearby_refutation(claimed, iff) or finding
    return _by_trials(claimed, iff, finding, budget)


def truth(question: Question) -> Verdict:
    """The verdict on a claim that is true."""
    return Verdict.CONFIRMED if question.scope is Scope.VALUES else Verdict.PROVED


def refuted(claimed: Property, iff: Boolean | None, site: LocusPoint, method: str) -> Finding:
    remarks = claimed.facts(site)
    if iff is not None:
        how = "holds here, and the rest of the claim does not" if site.holds(iff) else "fails here, yet the rest holds"
        remarks = ((f"The condition {how}.",), *remarks)
    return Finding(Verdict.REFUTED, method, site.coordinates(), remarks)


def emptiness(locus: Locus, budget: Budget) -> Finding | None:
    """None if the locus has a point. Otherwise a proof about it says nothing."""
    if find_point(locus.hypotheses(), Effort.MODERATE) is not None:
        return None
    decision = decide(sp.false, locus.hypotheses())
    if decision.truth is Truth.PROVED:
        return vacuous(locus)
    if decision.truth is Truth.REFUTED or any(census(locus, values).sites for values in parameter_sets(locus, budget)):
        return None
    return undecided("possibly vacuous: no point was found that meets the hypotheses")


def vacuous(locus: Locus) -> Finding:
    what = f"no feasible equilibrium {locus.at}" if locus.at else "no admissible point"
    where = "at the numbers" if not locus.parameters else "for any admissible parameters"
    return undecided(f"vacuous: {what} {'meets the hypotheses' if locus.given else 'exists'} {where}")


def proof(goal: Boolean, decision: Decision) -> Finding:
    """A goal that the sign prover has proved."""
    assert decision.proof
    step = Step(("It is to be shown that",), (goal,), decision.proof)
    if goal == sp.false:
        step = Step(("Suppose that there is such a point.",), (), decision.proof)
    return Finding(Verdict.PROVED, decision.proof.method, steps=() if goal == sp.true else (step,))


def _has_sites(claimed: Property, iff: Boolean | None) -> bool:
    """Without `at`, a claim on states is about the whole domain, and not about finitely many points."""
    locus = claimed.locus
    states = any(c.has(*locus.system.states) for c in (*locus.given, sp.true if iff is None else iff))
    return locus.at is not None or not (states or claimed.needs_states())


def _agrees(claimed: Property, iff: Boolean | None, site: LocusPoint) -> bool | None:
    found, expected = claimed.holds(site), True if iff is None else site.holds(iff)
    return None if found is None or expected is None else found == expected


def _goals(criterion: Criterion, iff: Boolean | None) -> Iterator[tuple[Boolean, Boolean, str]]:
    """Each with what it may assume, and the words that introduce it."""
    for k, part in enumerate(conjuncts(criterion.sufficient)):
        yield part, sp.true if iff is None else iff, "Let the condition hold." * (iff is not None and not k)
    for k, part in enumerate(() if iff is None else conjuncts(iff)):
        yield part, criterion.necessary, "Conversely, let the rest of the claim hold." * (not k)


def _by_theorem(question: Question, claimed: Property, iff: Boolean | None) -> Finding | None:
    criteria = list(claimed.by_theorems(question.theorems))
    for effort, (theorem, criterion) in product((Effort.CHEAP, Effort.FULL), criteria):
        hypotheses = claimed.locus.hypotheses(criterion.sufficient, sp.true if iff is None else iff)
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
    criterion, findings = claimed.criterion(), []
    hypotheses = claimed.locus.hypotheses(criterion.sufficient, criterion.necessary, sp.true if iff is None else iff)
    hypotheses = hypotheses.given(*criterion.lemmas)
    for goal, assumed, lead in _goals(criterion, iff):
        decision = decide(goal, hypotheses.given(assumed))
        if decision.truth is Truth.PROVED:
            findings.append(proof(goal, decision).after(*[Step((lead,))] * bool(lead)))
            continue
        for site in _suspects(claimed, iff, hypotheses, decision):
            if _agrees(claimed, iff, site) is False:
                return refuted(claimed, iff, site, "exact counterexample")
            if criterion.sufficient == criterion.necessary:  # The prover has checked it.
                return refuted(claimed, iff, site, "exact counterexample")
        for site in _undefined(claimed, iff, hypotheses.given(assumed)):
            if _agrees(claimed, iff, site) is False:
                return refuted(claimed, iff, site, "exact counterexample").remarking(UNDEFINED)
        reason = decision.reason if decision.truth is Truth.UNDECIDED else INCONCLUSIVE
        findings.append(Finding(Verdict.UNDECIDED, reason, trials=decision.trials))
    whole = all_of(findings).after(*criterion.steps)
    return replace(whole, method=combined(criterion.method, whole.method)) if whole.verdict.is_true else whole


def _suspects(
    claimed: Property, iff: Boolean | None, hypotheses: Hypotheses, decision: Decision
) -> Iterator[LocusPoint]:
    """Points at which the claim may fail. A criterion that is not exact is tried from its other side too."""
    criterion, decisions = claimed.criterion(), [decision]
    if criterion.sufficient != criterion.necessary and decision.truth is Truth.REFUTED:
        decisions.append(decide(criterion.necessary, hypotheses.given(sp.true if iff is None else iff)))
        decisions += [] if iff is None else [decide(iff, hypotheses.given(criterion.sufficient))]
    points = (d.counterexample for d in decisions if d.counterexample is not None)
    return (LocusPoint.of(claimed.locus, point) for point in points if claimed.locus.jets.realizable(ByName(point)))


def _undefined(claimed: Property, iff: Boolean | None, known: Hypotheses) -> Iterator[LocusPoint]:
    """Points at which a formula of the claim has no value, though the rates have. The prover does not offer them."""
    locus = claimed.locus
    known = known.given(*(locus.local(~gap) for rate in locus.system.rates for gap in gaps(rate)))
    for gap in open_gaps(sp.Tuple(*claimed.stated, *([] if iff is None else [iff])), known):
        point = find_point(known.given(gap))
        if point is not None and locus.jets.realizable(ByName(point)):
            yield LocusPoint.of(locus, point)


def _nearby_refutation(claimed: Property, iff: Boolean | None) -> Finding | None:
    """A counterexample that differs from the file's numbers in one parameter is easier to believe."""
    for values in neighbours(claimed.locus):
        for site in census(claimed.locus, values).sites:
            if _agrees(claimed, iff, site) is False:
                return refuted(claimed, iff, site, "exact counterexample")
    return None


def _by_trials(claimed: Property, iff: Boolean | None, so_far: Finding, budget: Budget) -> Finding:
    trials = 0
    for values in parameter_sets(claimed.locus, budget):
        for site in census(claimed.locus, values).sites:
            if (outcome := _agrees(claimed, iff, site)) is False:
                return refuted(claimed, iff, site, "exact counterexample")
            trials += outcome is True
    return supported(so_far.method, trials + so_far.trials * bool(trials))


def supported(reason: str, trials: int) -> Finding:
    if not trials:
        return undecided(reason)
    method = f"no proof found, and no counterexample in {trials} seeded trial{'s' * (trials > 1)}"
    return Finding(Verdict.SUPPORTED, method, remarks=((f"No proof: {reason.rstrip('.')}.",),), trials=trials)


def _sharpened(finding: Finding, question: Question, claimed: Property) -> Finding:
    """Whether `given` is needed, and whether it is necessary. That was not asked, so it gets a moderate effort."""
    criterion, given = claimed.criterion(), claimed.locus.local(question.given)
    dropped = set(conjuncts(given))
    wider = replace(claimed.locus, given=tuple(c for c in claimed.locus.given if c not in dropped))
    hypotheses = wider.hypotheses(criterion.sufficient, criterion.necessary, given).given(*criterion.lemmas)
    parts = {part: decide(part, hypotheses, Effort.MODERATE) for part in conjuncts(criterion.sufficient)}
    if not (open_parts := [part for part, decision in parts.items() if decision.truth is not Truth.PROVED]):
        free = all_of([proof(*pair) for pair in parts.items()]).after(*criterion.steps)
        outside = decide(given, hypotheses, Effort.MODERATE).truth
        method = combined(criterion.method, free.method)
        implied = {Truth.PROVED: True, Truth.REFUTED: False}.get(outside)
        return replace(free, method=method, necessary=implied).remarking(NOT_NEEDED)
    if decide(given, hypotheses.given(criterion.necessary), Effort.MODERATE).truth is Truth.PROVED:
        return necessary(finding)
    example = decide(given, hypotheses.given(criterion.sufficient), Effort.MODERATE).counterexample
    if example is None or not wider.jets.realizable(ByName(example)):
        return finding
    finding = not_necessary(finding, LocusPoint.of(wider, example))
    exact = exact_condition(open_parts, wider) if criterion.sufficient == criterion.necessary else None
    return finding if exact in (None, claimed.condition) else finding.remarking("The exact condition is ", exact, ".")


def exact_condition(parts: Sequence[Boolean], locus: Locus) -> Boolean | None:
    """Conditions without the factors that have one sign throughout the locus. None unless the result is short."""
    known, reduced = locus.hypotheses(*parts), []
    for part in parts:
        if (value := excess(part)) is not None and is_rational(value):
            ring = Ring.of([value])
            below = (ring.expression(f) for f, _ in factors(ring.ratio(value).den)[1] if len(f) > 1)
            part = positive(value, known.given(*(sign_of(f, known, Effort.MODERATE).of(f) for f in below)))
        reduced.append(part)
    return sp.And(*reduced) if is_short(*reduced) else None


NOT_NEEDED = "The condition is not needed: the claim is proved without it."


def necessary(finding: Finding) -> Finding:
    return replace(finding, necessary=True).remarking("The condition is also necessary.")


def not_necessary(finding: Finding, site: LocusPoint) -> Finding:
    return replace(finding, necessary=False, example=site.coordinates()).remarking("The condition is not necessary.")
