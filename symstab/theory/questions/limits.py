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
from symstab.algebra.signs import Effort, Truth, decide, find_point, sign_of
from symstab.algebra.steps import Step
from symstab.algebra.undefined import is_undefined
from symstab.equilibria.locus.counting import witnesses
from symstab.equilibria.locus.locus import Locus, poles, substituted
from symstab.equilibria.locus.pieces import Piece, pieces, shortest
from symstab.model.names import ByName
from symstab.theory.questions.findings import Finding, Verdict, all_of, undecided
from symstab.theory.questions.judging import UNDEFINED
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Question, Scope, locus_of

U = sp.Symbol("u^")
"""Falls to zero as the parameter approaches its limit."""


Y = sp.Symbol("y^")


@dataclass(frozen=True)
class Limit:
    parameter: sp.Symbol
    to: sp.Expr
    sides: tuple[int, ...]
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
    locus = replace(free.bare, fixed=others).assuming(*(substituted(c, others) for c in free.given))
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
        known, p = self.locus.admissible, self.limit.parameter
        facts = (eventually(self.moved(c), U) for c in (known.signs[p].of(p), *known.facts, *conditions))
        return Hypotheses({x: sign for x, sign in known.signs.items() if x != p}).given(*facts)

    def findings(self) -> list[Finding]:
        """None at all if the piece does not reach the limit."""
        possible = self.persisting(*(c for c in self.piece.constraints if not c.has(*self.piece.unsolved)))
        if decide(sp.false, possible).truth is Truth.PROVED:
            return []
        if not (self.piece.is_explicit or self.piece.is_univariate):
            return [undecided("the equilibrium is not given by formulas, or by one polynomial")]
        certain = self.persisting(sp.Or(*(w.condition for w in witnesses(self.piece, self.locus.admissible))))
        if find_point(certain, Effort.FULL) is None:
            return [undecided("possibly vacuous: it is not known that the equilibrium exists near the limit")]
        found = []
        for _, quantity, end in self.limit.targets:
            if doubt := self.undefined(sp.Tuple(quantity, end), possible, certain):
                return [doubt]
            value, end = self.locus.local(quantity).xreplace(self.piece.solved), self.locus.local(end)
            judge = self.explicit if self.piece.is_explicit else self.implicit
            found.append(judge(quantity, value, end, possible, certain))
        return found

    def undefined(self, stated: sp.Basic, known: Hypotheses, certain: Hypotheses) -> Finding | None:
        """A denominator may vanish all the way to the limit, and yet cancel from the formula."""
        for pole in poles(stated):
            below = sp.Ne(self.locus.local(pole).xreplace(self.piece.solved), 0)
            if below.has(*self.piece.unsolved):
                if not self.is_apart(below, known):
                    return undecided("a formula may be undefined")
                continue
            if decide(defined := eventually(self.moved(below), U), known).truth is not Truth.PROVED:
                point = decide(defined, certain).counterexample
                return (
                    undecided("a formula may be undefined")
                    if point is None
                    else self.refuted(point).remarking(UNDEFINED)
                )
        return None

    def is_apart(self, below: sp.Ne, known: Hypotheses) -> bool:
        """Whether a denominator is zero at no feasible root, or near the limit at no root at all."""
        if decide(below, self.piece.within(self.locus.admissible), Effort.MODERATE).truth is Truth.PROVED:
            return True
        ring = Ring.of([self.piece.equations[0], below.lhs], first=self.piece.unsolved)
        resultant = ring.expression(ring.ratio(self.piece.equations[0]).num.resultant(ring.ratio(below.lhs).num, 0))
        apart = eventually(self.moved(sp.Ne(resultant, 0)), U)
        return is_rational(below) and decide(apart, known).truth is Truth.PROVED

    def explicit(self, name: sp.Expr, value: sp.Expr, end: sp.Expr, known: Hypotheses, _: Hypotheses) -> Finding:
        moved = self.moved(value)
        if not end.is_infinite:
            goal = vanishes(moved - end, U)
        else:
            goal = sp.false if moved == 0 else vanishes(1 / moved, U) & eventually(sp.Gt(sp.sign(end) * moved, 0), U)
        if (decision := decide(goal, known)).truth is Truth.PROVED:
            says = ("Compare the leading terms above and below the bar in ", name, " = ", value, ".")
            return Finding(Verdict.PROVED, "leading terms of a rational function", steps=(Step(says),))
        if decision.counterexample is None:
            return undecided(decision.reason)
        right, finite = generic_limit(moved, U)
        unit = {Sign.POSITIVE: sp.oo, Sign.NEGATIVE: -sp.oo}.get(sign_of(right, known))
        true = (" tends to ", shortest(right, self.locus) if finite else unit) if finite or unit else (" is unbounded",)
        side = "" if finite or len(self.limit.paths) == 1 else " from one side"
        which = " at one such equilibrium" * (len(pieces(self.locus)) > 1)
        return self.refuted(decision.counterexample).remarking(
            "For generic parameters ", name, *true, f"{side}{which}."
        )

    def implicit(self, name: sp.Expr, value: sp.Expr, end: sp.Expr, known: Hypotheses, certain: Hypotheses) -> Finding:
        """The distance from the claimed limit, or the reciprocal, tends to a root of `limit_polynomial`."""
        distance = sp.sign(end) / value if end.is_infinite else value - end
        side = sign_of(distance, self.piece.within(self.locus.admissible), Effort.MODERATE)
        p = limit_polynomial(self.moved(self.piece.equations[0]), self.piece.unsolved[0], self.moved(distance), Y, U)
        closed = {Sign.POSITIVE: Sign.NONNEGATIVE, Sign.NEGATIVE: Sign.NONPOSITIVE}.get(side, side)
        root = sp.Eq(sp.Add(*(c * Y**k for k, c in enumerate(reversed(p)))), 0)
        goals = [(sp.Ne(p[0], 0), known), (sp.Eq(Y, 0), known.given(root, signs={Y: closed}))]
        if not end.is_infinite:  # The sign of the value itself may rule out the other roots.
            own = sign_of(value, self.piece.within(self.locus.admissible), Effort.MODERATE).strict
            goals[1] = goals[1][0], goals[1][1].given(own.of(Y + end) | sp.Eq(Y + end, 0))
        if (side is Sign.POSITIVE or not end.is_infinite) and all(decide(*g).truth is Truth.PROVED for g in goals):
            says = ("In the limit, ", Y, " = ", 1 / name if end.is_infinite else name - end, " stays bounded and meets")
            steps = Step(says, (root,)), Step(("The only root with a possible sign is zero.",))
            return Finding(Verdict.PROVED, "continuity of the roots of a polynomial", steps=steps)
        # A quantity that tended to zero would make the constant term vanish.
        wrong = sp.true if end.is_infinite and side.strict is Sign.NEGATIVE else sp.Ne(p[-1], 0)
        if (point := find_point(certain.given(wrong), Effort.FULL)) is not None:
            return self.refuted(point).remarking("Here ", name, " does not tend to ", end, ".")
        return undecided("the polynomial in the limit does not tell which of its roots is the equilibrium's")

    def refuted(self, point: Mapping[sp.Symbol, Any]) -> Finding:
        return Finding(Verdict.REFUTED, "exact counterexample", LocusPoint.of(self.locus, point).coordinates())
