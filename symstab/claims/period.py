"""`period`: 2*pi over the imaginary part of an eigenvalue, wherever the equilibrium is oscillatory."""

from __future__ import annotations

import math
from dataclasses import replace

import sympy as sp
from flint import arb, ctx
from sympy.logic.boolalg import Boolean

from symstab.algebra import balls
from symstab.algebra.steps import Step, Words, is_short
from symstab.algebra.undefined import is_undefined
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.fitting import INCOMPLETE, PrintedNumbers, judge_printed, verdict_of
from symstab.claims.printed import Printed, printed_or_formula
from symstab.equilibria.locus.locus import Locus
from symstab.equilibria.locus.pieces import shortest
from symstab.errors import Unfinished
from symstab.runtime.budget import Budget
from symstab.stability import root_location
from symstab.stability.characteristic import linearization
from symstab.stability.eigenvalues import PRECISION
from symstab.theory.questions.findings import Entry, Finding, Verdict, undecided
from symstab.theory.questions.judging import Criterion, judge
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Scope, locus_of
from symstab.theory.questions.spectral import Linear, eigenvalues_at


def _periods(site: LocusPoint) -> list[arb] | None:
    roots = eigenvalues_at(site)
    sides = [root.side(1, sp.S.Zero) for root in roots or ()]
    if roots is None or None in sides:
        return None
    with ctx.workprec(PRECISION):
        return [2 * arb.pi() / root.ball.imag for root, side in zip(roots, sides, strict=True) if side == 1]


def _has_frequency(a: root_location.Monic, w: sp.Expr) -> Boolean:
    """That `w` > 0 is the square of a root's imaginary part.

    A cubic with the roots r and s +- i*sqrt(w) has a1^2 - 3*a2 = (r - s)^2 - 3*w, and its discriminant is
    -4*w*((r - s)^2 + w)^2. Where (r - s)^2 is not negative, that falls with w.
    """
    if len(a) == 3:
        return sp.Eq(4 * a[2] - a[1] ** 2, 4 * w)
    if len(a) == 4:
        gap = a[1] ** 2 - 3 * a[2] + 3 * w
        return sp.And(sp.Ge(gap, 0), sp.Eq(root_location.discriminant(a, 3), -4 * w * (gap + w) ** 2))
    return sp.false


def _is_positive(period: sp.Expr) -> Boolean:
    """Without the square roots among its factors, on which the sign prover is slow."""
    roots = [f for f in sp.Mul.make_args(period) if f.is_Pow and f.exp.is_Rational and f.exp.q == 2]
    return sp.And(sp.Gt(period / sp.Mul(sp.pi, *roots), 0), *(sp.Gt(root.base, 0) for root in roots))


class _Printed(PrintedNumbers):
    def __init__(self, locus: Locus, printed: Printed) -> None:
        super().__init__(locus)
        self.printed = printed

    def criterion(self) -> Criterion:
        raise Unfinished(INCOMPLETE)

    def cells(self, site: LocusPoint) -> tuple[Entry, ...]:
        if (periods := _periods(site)) is None:
            return ()
        with ctx.workprec(PRECISION):
            ends = [balls.evaluate(end, {}) for end in (self.printed.low, self.printed.high)]
            found = [self.printed.admits(*(balls.sign(period - end) for end in ends)) for period in periods]
        matched = True if True in found else None if None in found else False
        nearest = min(map(float, periods), key=lambda period: abs(period - float(self.printed.text)), default=None)
        return (Entry("period", verdict_of(matched), self.printed.text, nearest),)

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        periods = [word for period in _periods(site) or () for word in (" or ", float(period))]
        return (("The period is ", *periods[1:], ".") if periods else ("No eigenvalue has an imaginary part.",),)


class _Formula(Linear):
    def __init__(self, locus: Locus, period: sp.Expr) -> None:
        self.linear, self.period, self.defined = linearization(locus.bare), locus.local(period), locus.defined(period)
        self.oscillatory = self.linear.written_out(root_location.oscillatory(self.linear.factors)[1])
        super().__init__(locus.assuming(self.oscillatory))

    def where_smooth(self) -> Criterion:
        if self.period == 0 or is_undefined(self.period):
            return Criterion(sp.false, sp.false)
        factors, w = self.linear.factors, (2 * sp.pi / self.period) ** 2
        found = _is_positive(self.period) & self.linear.written_out(sp.Or(*(_has_frequency(a, w) for a in factors)))
        found &= self.defined
        step = Step(("The period is ", 2 * sp.pi, " over the imaginary part of a root."))
        necessary = found if all(len(a) <= 4 for a in factors) else sp.true
        return Criterion(found, necessary, (self.linear.step, step), "imaginary part of the eigenvalues")

    def holds(self, site: LocusPoint) -> bool | None:
        periods, claimed = _periods(site), site.ball(self.period)
        if periods and claimed.is_finite() and not any(period.overlaps(claimed) for period in periods):
            return False
        return super().holds(site)

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        periods, claimed = [float(period) for period in _periods(site) or ()], site.number(self.period)
        if not periods or not math.isfinite(claimed):
            return ()
        nearest = min(periods, key=lambda period: abs(period - claimed))
        return (("Here the period is ", nearest, ", and the formula gives ", claimed, "."),)


def _judge(claim: Claim, budget: Budget) -> Finding:
    if isinstance(claim.body, Printed):
        if claim.box:  # The corners are tried next.
            return undecided("a printed period is checked at single values of the parameters")
        claim = replace(claim, scope=Scope.VALUES)
        return judge_printed(claim, _Printed(locus_of(claim), claim.body), budget)
    locus = locus_of(claim)
    claimed = _Formula(locus, claim.body)
    finding = judge(claim, claimed, budget, sharpen=False)
    if finding.verdict is Verdict.REFUTED and claim.body.has(sp.Symbol("pi")):
        finding = finding.remarking("In the formula, pi is the model's own. For the constant, write acos(-1).")
    complex_factors = [a for a in claimed.linear.factors if len(a) > 2]
    if finding.verdict is Verdict.REFUTED and [len(a) for a in complex_factors] == [3] and claim.scope is Scope.ALL:
        first, second = (shortest(claimed.linear.written_out(c), locus) for c in complex_factors[0][1:])
        if is_short(right := 4 * sp.pi / sp.sqrt(4 * second - first**2)):
            return finding.remarking("The right formula is ", right, ".")
    return finding


def _describe(claim: Claim) -> Words:
    return (
        "the period of oscillation near ",
        *formulas.subject(claim),
        " is ",
        formulas.shown(claim.written["period"], claim),
    )


PERIOD = ClaimKind(printed_or_formula, _judge, _describe, needs_at=True)
