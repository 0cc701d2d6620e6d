"""Where an equilibrium goes as a parameter tends to a value.

The statement covers all values of the other parameters for which the equilibrium exists all the way to the limit.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.asymptotics import eventually, generic_limit, limit_polynomial, vanishes
from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Ring, is_rational
from symstab.algebra.signs import Effort, Truth, decide, find_point, proved, sign_of
from symstab.algebra.steps import Step, Words
from symstab.algebra.undefined import is_undefined
from symstab.equilibria.locus.counting import lower_bounds
from symstab.equilibria.locus.locus import Locus, poles, substituted
from symstab.equilibria.locus.pieces import Piece, pieces, shortest
from symstab.model.names import ByName
from symstab.theory.questions.findings import COUNTEREXAMPLE, Finding, Verdict, all_of, undecided
from symstab.theory.questions.judging import UNDEFINED
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Question, Scope, locus_of

U = sp.Symbol("u^")
"""Falls to zero as the parameter approaches its limit."""
Y = sp.Symbol("y^")
"""The distance of a quantity from its stated limit, or its reciprocal if that limit is infinite."""


@dataclass(frozen=True)
class Limit:
    """That as `parameter` tends `to` a value, some quantities have these limits."""

    parameter: sp.Symbol
    to: sp.Expr
    sides: tuple[int, ...]
    """1 for the approach from above, and -1 for that from below."""
    targets: tuple[tuple[str, sp.Expr, sp.Expr], ...]
    """Each quantity as written, its meaning, and its claimed limit."""

    @property
    def paths(self) -> list[sp.Expr]:
        """The parameter in terms of a variable that falls to zero."""
        return [sp.sign(self.to) / U] if self.to.is_infinite else [self.to + side * U for side in self.sides]


def judge_limit(question: Question, limit: Limit) -> Finding:
    fixed = question.model.values if question.scope is Scope.VALUES else ByName[sp.Expr]()
    free = locus_of(replace(question, scope=Scope.ALL))
    others = ByName({p: value for p, value in fixed.items() if p != limit.parameter.name})
    locus = free.with_fixed(others)
    if is_undefined(locus.local(limit.to)):
        return undecided(f"the value to which {limit.parameter} tends is not real at these numbers")
    findings = []
    for path in limit.paths:
        for piece in pieces(locus):
            findings += _Approach(limit, locus, piece, locus.local(path)).findings()
    if not findings:
        return undecided(f"vacuous: no feasible equilibrium {question.at} was found near the limit")
    whole = all_of(findings)
    return replace(whole, verdict=Verdict.CONFIRMED) if fixed and whole.verdict.is_true else whole


@dataclass(frozen=True)
class _Approach:
    """One piece of the locus, along one path."""

    limit: Limit
    locus: Locus
    piece: Piece
    path: sp.Expr

    def moved(self, value: sp.Basic) -> sp.Basic:
        return substituted(value, {self.limit.parameter: self.path})

    def persisting(self, *conditions: Boolean) -> Hypotheses:
        """The other parameters for which these conditions hold near the limit."""
        known = self.locus.admissible
        p = self.limit.parameter
        facts = (eventually(self.moved(c), U) for c in (known.signs[p].of(p), *known.facts, *conditions))
        return Hypotheses({x: sign for x, sign in known.signs.items() if x != p}).given(*facts)

    def findings(self) -> list[Finding]:
        """One for each quantity. None at all if the piece does not reach the limit.

        A proof must cover the parameters for which the piece may reach it, and a counterexample must lie among
        those for which it certainly does.
        """
        possible = self.persisting(*(c for c in self.piece.constraints if not c.has(*self.piece.unsolved)))
        if proved(sp.false, possible, Effort.FULL):
            return []
        if not (self.piece.is_explicit or self.piece.is_univariate):
            return [undecided("the equilibrium is not given by formulas, or by one polynomial")]
        bounds = lower_bounds(self.piece, self.locus.admissible)
        certain = self.persisting(sp.Or(*(bound.condition for bound in bounds)))
        if find_point(certain, Effort.FULL) is None:
            return [undecided("possibly vacuous: it is not known that the equilibrium exists near the limit")]
        found = []
        for _, quantity, end in self.limit.targets:
            doubt = self.undefined(sp.Tuple(quantity, end), possible, certain)
            if doubt:
                return [doubt]
            value = self.locus.local(quantity).xreplace(self.piece.solved)
            if self.piece.is_explicit:
                found.append(self.explicit(quantity, value, self.locus.local(end), possible))
            else:
                found.append(self.implicit(quantity, value, self.locus.local(end), possible, certain))
        return found

    def undefined(self, stated: sp.Basic, known: Hypotheses, certain: Hypotheses) -> Finding | None:
        """A denominator may vanish all the way to the limit, and yet cancel from the formula."""
        for pole in poles(stated):
            below = sp.Ne(self.locus.local(pole).xreplace(self.piece.solved), 0)
            if below.has(*self.piece.unsolved):
                if not self.is_apart(below, known):
                    return undecided("a formula may be undefined")
                continue
            defined = eventually(self.moved(below), U)
            if not proved(defined, known, Effort.FULL):
                point = decide(defined, certain).counterexample
                if point is None:
                    return undecided("a formula may be undefined")
                return self.refuted(point).remarking(UNDEFINED)
        return None

    def is_apart(self, below: sp.Ne, known: Hypotheses) -> bool:
        """Whether a denominator is zero at no feasible root, or near the limit at no root at all."""
        if proved(below, self.piece.within(self.locus.admissible), Effort.MODERATE):
            return True
        ring = Ring.of([self.piece.equations[0], below.lhs], first=self.piece.unsolved)
        resultant = ring.expression(ring.ratio(self.piece.equations[0]).num.resultant(ring.ratio(below.lhs).num, 0))
        apart = eventually(self.moved(sp.Ne(resultant, 0)), U)
        return is_rational(below) and proved(apart, known, Effort.FULL)

    def explicit(self, name: sp.Expr, value: sp.Expr, end: sp.Expr, known: Hypotheses) -> Finding:
        """The quantity is a rational function of `U`, so its leading terms decide."""
        moved = self.moved(value)
        if not end.is_infinite:
            goal = vanishes(moved - end, U)
        elif moved == 0:
            goal = sp.false
        else:
            goal = vanishes(1 / moved, U) & eventually(sp.Gt(sp.sign(end) * moved, 0), U)
        decision = decide(goal, known)
        if decision.truth is Truth.PROVED:
            says = ("Compare the leading terms above and below the bar in ", name, " = ", value, ".")
            return Finding(Verdict.PROVED, "leading terms of a rational function", steps=(Step(says),))
        if decision.counterexample is None:
            return undecided(decision.reason)
        return self.refuted(decision.counterexample).remarking(*self.true_limit(name, moved, known))

    def true_limit(self, name: sp.Expr, moved: sp.Expr, known: Hypotheses) -> Words:
        """A sentence on what the quantity does instead."""
        right, is_finite = generic_limit(moved, U)
        infinity = {Sign.POSITIVE: sp.oo, Sign.NEGATIVE: -sp.oo}.get(sign_of(right, known))
        behavior: Words
        if is_finite:
            behavior = (" tends to ", shortest(right, self.locus))
        elif infinity:
            behavior = (" tends to ", infinity)
        else:
            behavior = (" is unbounded",)
        side = "" if is_finite or len(self.limit.paths) == 1 else " from one side"
        which = " at one such equilibrium" if len(pieces(self.locus)) > 1 else ""
        return "For generic parameters ", name, *behavior, f"{side}{which}."

    def implicit(self, name: sp.Expr, value: sp.Expr, end: sp.Expr, known: Hypotheses, certain: Hypotheses) -> Finding:
        """The distance from the claimed limit, or the reciprocal, tends to a root of `limit_polynomial`."""
        distance = sp.sign(end) / value if end.is_infinite else value - end
        side = sign_of(distance, self.piece.within(self.locus.admissible), Effort.MODERATE)
        p = limit_polynomial(self.moved(self.piece.equations[0]), self.piece.unsolved[0], self.moved(distance), Y, U)
        closed = {Sign.POSITIVE: Sign.NONNEGATIVE, Sign.NEGATIVE: Sign.NONPOSITIVE}.get(side, side)
        root = sp.Eq(sp.Add(*(c * Y**k for k, c in enumerate(reversed(p)))), 0)
        at_root = known.given(root, signs={Y: closed})
        if not end.is_infinite:  # The sign of the value itself may rule out the other roots.
            own = sign_of(value, self.piece.within(self.locus.admissible), Effort.MODERATE).strict
            at_root = at_root.given(own.of(Y + end) | sp.Eq(Y + end, 0))
        has_right_side = side is Sign.POSITIVE or not end.is_infinite
        # With a leading coefficient that is not zero, no root escapes to infinity.
        if has_right_side and proved(sp.Ne(p[0], 0), known, Effort.FULL) and proved(sp.Eq(Y, 0), at_root, Effort.FULL):
            says = ("In the limit, ", Y, " = ", 1 / name if end.is_infinite else name - end, " stays bounded and meets")
            steps = Step(says, (root,)), Step(("The only root with a possible sign is zero.",))
            return Finding(Verdict.PROVED, "continuity of the roots of a polynomial", steps=steps)
        # A quantity that tended to zero would make the constant term vanish.
        wrong = sp.true if end.is_infinite and side.strict is Sign.NEGATIVE else sp.Ne(p[-1], 0)
        point = find_point(certain.given(wrong), Effort.FULL)
        if point is not None:
            return self.refuted(point).remarking("Here ", name, " does not tend to ", end, ".")
        return undecided("the polynomial in the limit does not tell which of its roots is the equilibrium's")

    def refuted(self, point: Mapping[sp.Symbol, Any]) -> Finding:
        return Finding(Verdict.REFUTED, COUNTEREXAMPLE, LocusPoint.of(self.locus, point).coordinates())
