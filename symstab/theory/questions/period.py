"""The period of small oscillations, as a printed number or as a formula, wherever the equilibrium is oscillatory."""

from __future__ import annotations

import math
from dataclasses import replace

import sympy as sp
from flint import arb, ctx

from symstab.algebra import balls
from symstab.algebra.steps import Step, Words, is_short, joined
from symstab.algebra.undefined import is_undefined
from symstab.equilibria.locus.locus import Locus
from symstab.equilibria.locus.pieces import shortest
from symstab.errors import Unfinished
from symstab.runtime.budget import Budget
from symstab.stability import root_location
from symstab.stability.characteristic import linearization
from symstab.stability.eigenvalues import PRECISION
from symstab.stability.periods import MAX_DEGREE, is_period_of, is_positive, period_of_quadratic, periods_of
from symstab.theory.questions.findings import Entry, Finding, Verdict, undecided
from symstab.theory.questions.fitting import INCOMPLETE, PrintedNumbers, judge_printed, verdict_of
from symstab.theory.questions.judging import LocalCriterion, judge
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.printed import Printed
from symstab.theory.questions.question import Question, Scope, locus_of
from symstab.theory.questions.spectral import Linear, eigenvalues_at


def _periods(point: LocusPoint) -> list[arb] | None:
    """One for each conjugate pair. None where it is not known which eigenvalues are real."""
    roots = eigenvalues_at(point)
    if roots is None:
        return None
    sides = [root.side(1, sp.S.Zero) for root in roots]
    if None in sides:
        return None
    with ctx.workprec(PRECISION):
        return periods_of(root.ball for root, side in zip(roots, sides, strict=True) if side == 1)


class _PrintedPeriod(PrintedNumbers):
    def __init__(self, locus: Locus, printed: Printed) -> None:
        super().__init__(locus)
        self.printed = printed

    def criterion(self) -> LocalCriterion:
        raise Unfinished(INCOMPLETE)

    def entries(self, point: LocusPoint) -> tuple[Entry, ...]:
        periods = _periods(point)
        if periods is None:
            return ()
        with ctx.workprec(PRECISION):
            low = balls.evaluate(self.printed.low, {})
            high = balls.evaluate(self.printed.high, {})
            fits = [self.printed.admits(balls.sign(period - low), balls.sign(period - high)) for period in periods]
        matched: bool | None = True in fits
        if not matched and None in fits:
            matched = None
        nearest = min(map(float, periods), key=lambda period: abs(period - float(self.printed.text)), default=None)
        return (Entry("period", verdict_of(matched), self.printed.text, nearest),)

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        periods = _periods(point)
        if not periods:
            return (("No eigenvalue has an imaginary part.",),)
        numbers = joined(((float(period),) for period in periods), " or ")
        return (("The period is ", *numbers, "."),)


class _PeriodFormula(Linear):
    def __init__(self, locus: Locus, period: sp.Expr) -> None:
        self.linear = linearization(locus.bare)
        self.period = locus.local(period)
        self.defined = locus.defined(period)
        _, may_oscillate = root_location.oscillatory(self.linear.factors)
        super().__init__(locus.assuming(self.linear.written_out(may_oscillate)))

    def where_smooth(self) -> LocalCriterion:
        if self.period == 0 or is_undefined(self.period):
            return LocalCriterion(sp.false, sp.false)
        factors = self.linear.factors
        fits = self.linear.written_out(is_period_of(self.period, factors))
        sufficient = is_positive(self.period) & fits & self.defined
        necessary = sufficient if all(len(a) - 1 <= MAX_DEGREE for a in factors) else sp.true
        step = Step(("The period is ", 2 * sp.pi, " over the imaginary part of a root."))
        return LocalCriterion(sufficient, necessary, (self.linear.step, step), "imaginary part of the eigenvalues")

    def holds(self, point: LocusPoint) -> bool | None:
        periods = _periods(point)
        claimed = point.ball(self.period)
        if periods and claimed.is_finite() and not any(period.overlaps(claimed) for period in periods):
            return False
        return super().holds(point)

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        periods = [float(period) for period in _periods(point) or ()]
        claimed = point.number(self.period)
        if not periods or not math.isfinite(claimed):
            return ()
        nearest = min(periods, key=lambda period: abs(period - claimed))
        return (("Here the period is ", nearest, ", and the formula gives ", claimed, "."),)


def judge_period(question: Question, period: sp.Expr | Printed, budget: Budget) -> Finding:
    if isinstance(period, Printed):
        if question.box:  # The corners are tried next.
            return undecided("a printed period is checked at single values of the parameters")
        question = replace(question, scope=Scope.VALUES)
        return judge_printed(question, _PrintedPeriod(locus_of(question), period), budget)
    locus = locus_of(question)
    claimed = _PeriodFormula(locus, period)
    finding = judge(question, claimed, budget, sharpen=False)
    if finding.verdict is not Verdict.REFUTED:
        return finding
    if period.has(sp.Symbol("pi")):
        finding = finding.remarking("In the formula, pi is the model's own. For the constant, write acos(-1).")
    nonlinear = [a for a in claimed.linear.factors if len(a) > 2]
    is_one_quadratic = [len(a) for a in nonlinear] == [3]
    if is_one_quadratic and question.scope is Scope.ALL:
        a1, a2 = (shortest(claimed.linear.written_out(c), locus) for c in nonlinear[0][1:])
        right = period_of_quadratic(a1, a2)
        if is_short(right):
            return finding.remarking("The right formula is ", right, ".")
    return finding
