"""Whether an equilibrium is globally stable, asymptotically stable, or a center.

A proof needs the flow. But each of these implies something of the linearization, and that is what refutes it, and what
shows that it fails wherever a stated condition does.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symstab.algebra.signs import Effort, proved
from symstab.algebra.steps import Words, listed
from symstab.equilibria.interior import interior_condition
from symstab.equilibria.locus.locus import Locus
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.proofs.checker import statements as s
from symstab.runtime.budget import Budget
from symstab.stability import root_location
from symstab.stability.at_numbers.results import Stability
from symstab.stability.characteristic import linearization
from symstab.theory.questions.findings import Finding, Verdict, all_of, undecided
from symstab.theory.questions.judging import (
    AT_THE_NUMBERS,
    CONVERSELY,
    NOT_NEEDED,
    LocalCriterion,
    judge,
    necessary,
    refuted,
)
from symstab.theory.questions.points import Census, LocusPoint, census, solved_at
from symstab.theory.questions.proving import certified, judge_statement, proof_at_numbers
from symstab.theory.questions.question import Question, Scope, locus_of
from symstab.theory.questions.spectral import Linear, Nonlinear, eigenvalues_at, judge_nonlinear


def _judge_beyond_linearization(
    question: Question, statement: s.Statement, implied_on: Callable[[Locus], Nonlinear], budget: Budget
) -> Finding:
    """`implied_on` gives the property of the linearization that the statement implies on a locus."""
    locus = locus_of(question)
    inside = locus if question.iff is None else locus.assuming(locus.local(question.iff))
    implied = implied_on(inside)
    for point in census(inside, locus.model.values).points:
        if implied.holds(point) is False:
            return refuted(implied, None, point, AT_THE_NUMBERS)
    forward = judge_statement(question, inside, statement, budget)
    if forward.verdict is Verdict.REFUTED:
        return forward
    if question.iff is None and forward.verdict.is_true:
        return _sharpened(forward, question, statement, implied_on, budget)
    one_way = replace(question, iff=None, theorems=())
    if not forward.verdict.is_true:
        weaker = judge(one_way, implied, budget, sharpen=False)
        if weaker.verdict is Verdict.REFUTED:
            return weaker
        if question.iff is None:
            return forward
    outside = locus.failing(locus.local(question.iff))
    converse = judge(one_way, _Negation(implied_on(outside)), budget, sharpen=False)
    if converse.is_vacuous:
        return forward
    if converse.verdict.is_true:
        return all_of([forward, converse.after(CONVERSELY)])
    there = _at_counterexample(outside, converse)
    if there is not None and judge_statement(question, there, statement, budget).verdict.is_true:
        return replace(converse, remarks=(("The condition fails here, yet the rest holds.",),))
    if forward.verdict.is_true:
        return undecided("it is proved under the condition, but the converse is not")
    return forward


def _at_counterexample(locus: Locus, finding: Finding) -> Locus | None:
    """The part of a locus with the parameters of a counterexample, if they are rational."""
    if finding.counterexample is None:
        return None
    values = ByName({p: finding.counterexample.get(p) for p in locus.system.parameters})
    if not all(isinstance(value, sp.Expr) for value in values.values()):
        return None
    return locus.with_fixed(values)


def _sharpened(
    found: Finding, question: Question, statement: s.Statement, implied_on: Callable[[Locus], Nonlinear], budget: Budget
) -> Finding:
    """Whether the hypothesis is needed, and whether it is necessary. That was not asked, so it gets little effort."""
    if question.given == sp.true or question.scope is Scope.VALUES:
        return found
    whole = locus_of(replace(question, given=sp.true))
    free = judge_statement(question, whole, statement, budget, Effort.CHEAP)
    if free.verdict.is_true:
        return free.remarking(NOT_NEEDED)
    outside = whole.failing(whole.local(question.given))
    return necessary(found) if _Negation(implied_on(outside)).is_proved() else found


class _Negation(Linear):
    """That another property fails."""

    def __init__(self, other: Nonlinear) -> None:
        super().__init__(other.locus)
        self.other = other

    def where_smooth(self) -> LocalCriterion:
        criterion = self.other.where_smooth()
        return LocalCriterion(~criterion.necessary, ~criterion.sufficient, (linearization(self.locus.bare).step,))

    def holds(self, point: LocusPoint) -> bool | None:
        found = self.other.holds(point)
        return None if found is None else not found

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        return ()

    def is_proved(self) -> bool:
        try:
            return proved(self.criterion().sufficient, self.locus.hypotheses(), Effort.MODERATE)
        except Unfinished:
            return False


class _SoleAttractor(Nonlinear):
    """What global stability implies at the numbers: local stability, and no other equilibrium that attracts a start."""

    def __init__(self, locus: Locus) -> None:
        super().__init__(locus, "asymptotically stable")

    def rival(self, point: LocusPoint) -> LocusPoint | None:
        """Another equilibrium that is in the interior, or is stable and so keeps nearby starts to itself."""
        own = solved_at(point)
        if not own:
            return None
        locus = self.locus
        everywhere = Locus(locus.model, locus.system, "true", sp.true, locus.fixed)
        inside = interior_condition(locus.system)
        for other in census(everywhere, point.parameter_values()).points:
            assert other.equilibrium
            if other.equilibrium != own and (other.holds(inside) or other.equilibrium.is_stable):
                return other
        return None

    def holds(self, point: LocusPoint) -> bool | None:
        return False if self.rival(point) else super().holds(point)

    def criterion(self) -> LocalCriterion:
        """Nothing is sufficient, so that the trials go on to look for a rival."""
        return replace(super().criterion(), sufficient=sp.false)

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        rival = self.rival(point)
        if rival is None or super().holds(point) is False:
            return super().facts(point)
        assert rival.equilibrium
        what = "is stable" if rival.equilibrium.is_stable else "lies in the interior"
        return ((f"Another equilibrium {what}: ", *listed(rival.equilibrium.point.items()), "."),)


class _NeutrallyStable(Nonlinear):
    """What a center implies: no eigenvalue off the axis in the plane, and stability that is not asymptotic."""

    def __init__(self, locus: Locus) -> None:
        super().__init__(locus, "asymptotically stable")

    def where_smooth(self) -> LocalCriterion:
        linear = linearization(self.locus.bare)
        # The roots of p(-x) that lie right of the axis are those of p(x) that lie left of it.
        mirrored = [[c * (-1) ** k for k, c in enumerate(a)] for a in linear.factors]
        off_axis = root_location.unstable(linear.factors)[0] | root_location.unstable(mirrored)[0]
        return LocalCriterion(sp.false, ~linear.written_out(off_axis))

    def holds(self, point: LocusPoint) -> bool | None:
        if any(root.side(0, sp.S.Zero) for root in eigenvalues_at(point) or ()):
            return False
        equilibrium = solved_at(point)
        return False if equilibrium and equilibrium.stability in (Stability.STABLE, Stability.UNSTABLE) else None


def judge_global_stability(question: Question, budget: Budget) -> Finding:
    at_numbers = _from_the_equilibria(question) if question.iff is None else None
    return at_numbers or _judge_beyond_linearization(question, s.GloballyStable(), _SoleAttractor, budget)


def judge_asymptotic_stability(question: Question, budget: Budget) -> Finding:
    """Where the linearization does not decide, a global theorem may."""
    finding = judge_nonlinear("asymptotically stable", question, budget)
    if finding.verdict.is_settled:
        return finding
    stronger = judge_global_stability(question, budget)
    return stronger if stronger.verdict.is_true else finding


def _from_the_equilibria(question: Question) -> Finding | None:
    """With no free parameter, the exact equilibrium and the complete list settle signs that are unknown in general."""
    locus = locus_of(question)
    here = Census() if locus.parameters else census(locus, question.model.values)
    if not here.complete or len(here.points) != 1:
        return None
    checked = proof_at_numbers(question, locus, s.GloballyStable(), [here.points[0].equilibrium])
    return None if checked is None else certified(question, checked.certificate)


def judge_center(question: Question, budget: Budget) -> Finding:
    return _judge_beyond_linearization(question, s.IsCenter(), _NeutrallyStable, budget)
