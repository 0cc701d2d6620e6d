"""How many equilibria there are: at the numbers by listing them, and for all parameters by elimination."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import chain, islice, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses
from symstab.algebra.point import Point
from symstab.algebra.signs import Decision, Effort, Truth, decide, find_point
from symstab.algebra.steps import Step, Words, is_short, listed
from symstab.algebra.undefined import failure
from symstab.equilibria.locus.counting import Witness, at_most, witnesses
from symstab.equilibria.locus.pieces import Piece, pieces
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding, Verdict, all_of, undecided
from symstab.theory.questions.judging import AT_THE_NUMBERS, necessary, not_necessary, proof, supported, truth
from symstab.theory.questions.points import LocusPoint, census, parameter_sets
from symstab.theory.questions.question import Question, Scope, locus_of

ANY = "true"
"""The condition that every equilibrium meets."""


@dataclass(frozen=True)
class Range:
    least: int = 0
    most: float = math.inf


class _Counter:
    """Judges that the number of points of a locus is in a range. It keeps the parameters at which a proof failed."""

    def __init__(self, question: Question, wanted: Range, effort: Effort = Effort.FULL) -> None:
        self.locus = locus_of(replace(question, at=question.at or ANY))
        self.iff = None if question.iff is None else self.locus.local(question.iff)
        self.wanted, self.effort, self.suspects = wanted, effort, list[ByName[sp.Expr]]()

    def agrees(self, values: ByName[sp.Expr]) -> bool | None:
        """None also where the parameters do not meet `given`."""
        site = LocusPoint(self.locus, values, Point({}))
        if any(p not in values for p in self.locus.system.parameters) or not site.is_admissible():
            return None
        here, expected = census(self.locus, values), self.iff is None or site.holds(self.iff)
        least, most = here.least, len(here.sites) if here.complete else math.inf
        if least > self.wanted.most or most < self.wanted.least:
            return None if expected is None else not expected
        return expected if self.wanted.least <= least and most <= self.wanted.most else None

    def refuted_at(self, values: ByName[sp.Expr], method: str) -> Finding:
        here, states = census(self.locus, values), self.locus.model.states
        number = len(here.sites)
        how_many = f"{'' if here.complete else 'at least '}{number or 'no'} such equilibri{'a' if number > 1 else 'um'}"
        remarks: list[Words] = [(f"Here there {'are' if number > 1 else 'is'} {how_many}.",)]
        if here.least > number:
            remarks = [("Here there is a continuum of equilibria.",)]
        for site in here.sites if here.least == number <= 4 else ():
            remarks.append(("One is at ", *listed((x, site.number(self.locus.local(x))) for x in states), "."))
        return Finding(Verdict.REFUTED, method, LocusPoint(self.locus, values, Point({})).coordinates(), tuple(remarks))

    def decide(self, goal: Boolean, known: Hypotheses) -> Decision:
        decision = decide(goal, known, self.effort)
        if decision.counterexample is not None:
            found = LocusPoint.of(self.locus, decision.counterexample).values
            self.suspects.append(ByName({p: found[p] for p in self.locus.system.parameters if p in found}))
        return decision

    def at_least(self, number: int, known: Hypotheses) -> Finding:
        """The pieces are disjoint, so their counts add."""
        if number <= 0:
            return Finding(Verdict.PROVED, "elimination")
        searches, options = [witnesses(piece, known) for piece in pieces(self.locus)], list[Witness]()
        best: dict[int, tuple[int, Finding]] = {}
        for wanted, (k, search) in product((1, 2), enumerate(searches)):  # A second root only where it is needed.
            for witness in search if best.get(k, (0,))[0] < wanted else ():
                options.append(witness)
                if witness.count >= wanted and (decision := self.decide(witness.condition, known)).proof:
                    best[k] = (
                        witness.count,
                        replace(proof(witness.condition, decision), method=witness.method).after(*witness.steps),
                    )
                    break
            if sum(count for count, _ in best.values()) >= number:
                return all_of([finding for _, finding in best.values()])
        either = sp.Or(*(witness.condition for witness in options if witness.count >= number))
        if (decision := self.decide(either, known)).truth is Truth.PROVED:
            steps = dict.fromkeys(step for witness in options for step in witness.steps)
            return replace(proof(either, decision), method="elimination, by cases").after(*steps)
        return undecided(
            "no argument was found that so many exist" if number > 1 else "no argument was found that one exists"
        )

    def at_most(self, number: float, known: Hypotheses) -> Finding:
        if number == math.inf:
            return Finding(Verdict.PROVED, "elimination")
        if number == 0:
            decision = self.decide(sp.false, self.locus.hypotheses().given(*known.facts))
            if decision.truth is not Truth.PROVED:
                return undecided(decision.reason or "no argument was found that none exists")
            return proof(sp.false, decision)
        found = [piece for piece in pieces(self.locus) if not self._is_empty(piece, known)]
        bounds = [at_most(piece, known, max(1, int(number) - len(found) + 1)) for piece in found]
        if None in bounds or sum(bound[0] for bound in bounds if bound) > number:
            return undecided("no argument was found that there are no more")
        steps = tuple(step for bound in bounds if bound for step in bound[1])
        return Finding(Verdict.PROVED, "elimination", steps=(*steps, Step(("No other case has a feasible point.",))))

    def _is_empty(self, piece: Piece, known: Hypotheses) -> bool:
        effort = Effort.MODERATE if piece.is_explicit or piece.is_univariate else Effort.FULL
        return decide(sp.false, piece.within(known), effort).truth is Truth.PROVED

    def by_elimination(self) -> Finding:
        known, wanted = self.locus.admissible, self.wanted
        inside = known if self.iff is None else known.given(self.iff)
        findings = [self.at_least(wanted.least, inside), self.at_most(wanted.most, inside)]
        if self.iff is not None:
            outside = known.given(failure(self.iff, known))
            fewer = self.at_most(wanted.least - 1, outside) if wanted.least else undecided("")
            if not fewer.verdict.is_true and wanted.most < math.inf:
                fewer = self.at_least(int(wanted.most) + 1, outside)
            findings.append(fewer.after(Step(("Conversely, let the condition fail.",))))
        whole = all_of(findings)
        return replace(whole, steps=tuple(dict.fromkeys(whole.steps)))


def judge_count(question: Question, wanted: Range, budget: Budget) -> Finding:
    """Whether the number of feasible equilibria of the locus is in the range."""
    counter = _Counter(question, wanted)
    locus, values = counter.locus, question.model.values
    if (outcome := counter.agrees(values)) is False:
        return counter.refuted_at(values, AT_THE_NUMBERS)
    if outcome and not locus.parameters:
        return Finding(truth(question), AT_THE_NUMBERS)
    if outcome is None and find_point(locus.admissible, Effort.FULL) is None:
        return undecided("vacuous: no admissible parameters were found that meet the hypotheses")
    try:
        finding = counter.by_elimination()
    except Unfinished as reason:
        finding = undecided(str(reason))
    if finding.verdict is Verdict.PROVED:
        if question.scope is Scope.VALUES:
            return replace(finding, verdict=Verdict.CONFIRMED)
        return (
            _sharpened(finding, question, wanted, budget)
            if question.given != sp.true and question.iff is None
            else finding
        )
    trials = 0
    for values in (*counter.suspects, *parameter_sets(locus, budget)):
        if (outcome := counter.agrees(values)) is False:
            return counter.refuted_at(values, "exact counterexample")
        trials += outcome is True
    return supported(finding.method, trials)


def _sharpened(finding: Finding, question: Question, wanted: Range, budget: Budget) -> Finding:
    """Whether `given` is needed and is necessary, and the exact condition for existence."""
    if question.given.has(*question.model.states):
        return finding
    free = _Counter(replace(question, given=sp.true), wanted, Effort.MODERATE)
    locus, given = free.locus, free.locus.local(question.given)
    exists, fails = locus.hypotheses(), failure(given, locus.admissible)
    if wanted.least and free.at_most(wanted.least - 1, locus.admissible.given(fails)).verdict.is_true:
        return necessary(finding)
    candidates = chain(free.suspects, islice(parameter_sets(replace(locus, given=(fails,)), budget), 8))
    outside = (v for v in candidates if LocusPoint(locus, v, Point({})).holds(given) is False and free.agrees(v))
    if (example := next(outside, None)) is None:
        return finding
    finding = not_necessary(finding, LocusPoint(locus, example, Point({})))
    options = (w.condition for piece in pieces(locus) for w in islice(witnesses(piece, locus.admissible), 2))
    for condition in filter(is_short, options if wanted.least == 1 else ()):
        if decide(condition, exists, Effort.MODERATE).truth is Truth.PROVED:
            if condition == sp.true:
                return finding.remarking("Such an equilibrium always exists.")
            return finding.remarking("The exact condition for existence is ", condition, ".")
    return finding
