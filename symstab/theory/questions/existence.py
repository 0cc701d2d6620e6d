"""How many equilibria there are: at the numbers by listing them, and for all parameters by elimination."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import chain, islice, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses
from symstab.algebra.signs import Decision, Effort, Truth, decide, find_point, proved
from symstab.algebra.steps import Step, Words, is_short
from symstab.algebra.undefined import failure
from symstab.equilibria.locus.counting import LowerBound, at_most, lower_bounds
from symstab.equilibria.locus.locus import Locus
from symstab.equilibria.locus.pieces import Piece, pieces
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import COUNTEREXAMPLE, Finding, Verdict, all_of, undecided
from symstab.theory.questions.judging import (
    AT_THE_NUMBERS,
    CONVERSELY,
    necessary,
    not_necessary,
    proof,
    supported,
    truth,
)
from symstab.theory.questions.points import LocusPoint, census
from symstab.theory.questions.question import Question, Scope, locus_of
from symstab.theory.questions.trials import parameter_sets

ANY = "true"
"""The condition that every equilibrium meets."""
MAX_LISTED = 4
"""A refutation shows the equilibria if there are no more."""


@dataclass(frozen=True)
class CountRange:
    """The whole numbers from `least` to `most`."""

    least: int = 0
    most: float = math.inf


class _Counter:
    """Judges that the number of points of a locus is in a range. It keeps the parameters at which a proof failed."""

    def __init__(self, question: Question, wanted: CountRange, effort: Effort = Effort.FULL) -> None:
        self.locus = locus_of(replace(question, at=question.at or ANY))
        self.iff = None if question.iff is None else self.locus.local(question.iff)
        self.wanted = wanted
        self.effort = effort
        self.suspects: list[ByName[sp.Expr]] = []

    def agrees(self, values: ByName[sp.Expr]) -> bool | None:
        """Whether the statement is right at these parameters. None if that is unknown, or they are not covered."""
        point = LocusPoint.of_parameters(self.locus, values)
        if any(p not in values for p in self.locus.system.parameters) or not point.is_admissible():
            return None
        here = census(self.locus, values)
        expected = self.iff is None or point.holds(self.iff)
        least = here.least
        most = len(here.points) if here.complete else math.inf
        if least > self.wanted.most or most < self.wanted.least:
            return None if expected is None else not expected
        return expected if self.wanted.least <= least and most <= self.wanted.most else None

    def refuted_at(self, values: ByName[sp.Expr], method: str) -> Finding:
        here = census(self.locus, values)
        number = len(here.points)
        at_least = "" if here.complete else "at least "
        remarks: list[Words] = []
        if here.least > number:
            remarks.append(("Here there is a continuum of equilibria.",))
        elif number > 1:
            remarks.append((f"Here there are {at_least}{number} such equilibria.",))
        else:
            remarks.append((f"Here there is {at_least}{number or 'no'} such equilibrium.",))
        if here.least == number <= MAX_LISTED:
            remarks += [("One is at ", *point.state_words(), ".") for point in here.points]
        counterexample = LocusPoint.of_parameters(self.locus, values).coordinates()
        return Finding(Verdict.REFUTED, method, counterexample, tuple(remarks))

    def decide(self, goal: Boolean, known: Hypotheses) -> Decision:
        decision = decide(goal, known, self.effort)
        if decision.counterexample is not None:
            self.suspects.append(LocusPoint.of(self.locus, decision.counterexample).parameter_values())
        return decision

    def at_least(self, number: int, known: Hypotheses) -> Finding:
        """The pieces are disjoint, so their counts add."""
        if number <= 0:
            return Finding(Verdict.PROVED, "elimination")
        searches = [lower_bounds(piece, known) for piece in pieces(self.locus)]
        tried: list[LowerBound] = []
        counts = [0] * len(searches)
        proofs: dict[int, Finding] = {}
        for wanted, (k, search) in product((1, 2), enumerate(searches)):  # A second root only where it is needed.
            for bound in search if counts[k] < wanted else ():
                tried.append(bound)
                if bound.count < wanted:
                    continue
                decision = self.decide(bound.condition, known)
                if decision.proof:
                    counts[k] = bound.count
                    proofs[k] = replace(proof(bound.condition, decision), method=bound.method).after(*bound.steps)
                    break
            if sum(counts) >= number:
                return all_of(list(proofs.values()))
        return self._by_cases(number, tried, known)

    def _by_cases(self, number: int, bounds: list[LowerBound], known: Hypotheses) -> Finding:
        """No bound holds for all the parameters, but together they may cover them."""
        either = sp.Or(*(bound.condition for bound in bounds if bound.count >= number))
        decision = self.decide(either, known)
        if decision.truth is Truth.PROVED:
            steps = dict.fromkeys(step for bound in bounds for step in bound.steps)
            return replace(proof(either, decision), method="elimination, by cases").after(*steps)
        wanted = "so many exist" if number > 1 else "one exists"
        return undecided(f"no argument was found that {wanted}")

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
        if None in bounds or sum(bound.most for bound in bounds if bound) > number:
            return undecided("no argument was found that there are no more")
        steps = tuple(step for bound in bounds if bound for step in bound.steps)
        return Finding(Verdict.PROVED, "elimination", steps=(*steps, Step(("No other case has a feasible point.",))))

    def _is_empty(self, piece: Piece, known: Hypotheses) -> bool:
        effort = Effort.MODERATE if piece.is_explicit or piece.is_univariate else Effort.FULL
        return proved(sp.false, piece.within(known), effort)

    def by_elimination(self) -> Finding:
        known = self.locus.admissible
        wanted = self.wanted
        inside = known if self.iff is None else known.given(self.iff)
        findings = [self.at_least(wanted.least, inside), self.at_most(wanted.most, inside)]
        if self.iff is not None:
            outside = known.given(failure(self.iff, known))
            fewer = self.at_most(wanted.least - 1, outside) if wanted.least else undecided("")
            if not fewer.verdict.is_true and wanted.most < math.inf:
                fewer = self.at_least(int(wanted.most) + 1, outside)
            findings.append(fewer.after(CONVERSELY))
        whole = all_of(findings)
        return replace(whole, steps=tuple(dict.fromkeys(whole.steps)))


def judge_count(question: Question, wanted: CountRange, budget: Budget) -> Finding:
    """Whether the number of feasible equilibria of the locus is in the range."""
    counter = _Counter(question, wanted)
    locus = counter.locus
    values = question.model.values
    outcome = counter.agrees(values)
    if outcome is False:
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
        has_slack = question.given != sp.true and question.iff is None
        return _sharpened(finding, question, wanted, budget) if has_slack else finding
    trials = 0
    for values in (*counter.suspects, *parameter_sets(locus, budget)):
        outcome = counter.agrees(values)
        if outcome is False:
            return counter.refuted_at(values, COUNTEREXAMPLE)
        if outcome:
            trials += 1
    return supported(finding.method, trials)


def _sharpened(finding: Finding, question: Question, wanted: CountRange, budget: Budget) -> Finding:
    """Whether the hypothesis is necessary, and the exact condition for existence."""
    if question.given.has(*question.model.states):
        return finding
    free = _Counter(replace(question, given=sp.true), wanted, Effort.MODERATE)
    locus = free.locus
    given = locus.local(question.given)
    fails = failure(given, locus.admissible)
    if wanted.least and free.at_most(wanted.least - 1, locus.admissible.given(fails)).verdict.is_true:
        return necessary(finding)
    trials = islice(parameter_sets(replace(locus, given=(fails,)), budget), 8)
    for values in chain(free.suspects, trials):
        example = LocusPoint.of_parameters(locus, values)
        if example.holds(given) is False and free.agrees(values):
            finding = not_necessary(finding, example)
            return _with_exact_condition(finding, locus) if wanted.least == 1 else finding
    return finding


def _with_exact_condition(finding: Finding, locus: Locus) -> Finding:
    """A condition that suffices for existence is the exact one, if it holds wherever an equilibrium exists."""
    for piece in pieces(locus):
        for bound in islice(lower_bounds(piece, locus.admissible), 2):
            if is_short(bound.condition) and proved(bound.condition, locus.hypotheses(), Effort.MODERATE):
                if bound.condition == sp.true:
                    return finding.remarking("Such an equilibrium always exists.")
                return finding.remarking("The exact condition for existence is ", bound.condition, ".")
    return finding
