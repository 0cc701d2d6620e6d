"""Nodes and foci: every eigenvalue is on the same side of the imaginary axis, and all are real, or not all."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import sympy as sp

from symstab.algebra.steps import Step, Words, is_short
from symstab.equilibria.interior import has_interior
from symstab.equilibria.locus.locus import Locus
from symstab.equilibria.system import CONFINED
from symstab.errors import Unfinished
from symstab.runtime.budget import Budget
from symstab.stability.characteristic import linearization
from symstab.stability.root_location import Between, Monic, oscillatory, stable
from symstab.theory.questions.findings import Finding
from symstab.theory.questions.judging import LocalCriterion, judge
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Question, locus_of
from symstab.theory.questions.spectral import Linear, eigenvalues_at, spectrum_at

NO_INTERIOR = "the domain has no interior, so it is not known which eigenvalues count"


def _mirrored(factors: Sequence[Monic]) -> list[Monic]:
    """The polynomials with the opposite roots."""
    return [[c * (-1) ** k for k, c in enumerate(a)] for a in factors]


def _node(factors: Sequence[Monic]) -> Between:
    """Real roots are all negative exactly when all coefficients are positive, by Descartes' rule."""
    negative, positive = (sp.And(*(sp.Gt(c, 0) for a in side for c in a)) for side in (factors, _mirrored(factors)))
    surely_complex, possibly_complex = oscillatory(factors)
    one_sign = negative | positive
    return one_sign & sp.to_nnf(~possibly_complex), one_sign & sp.to_nnf(~surely_complex)


def _focus(factors: Sequence[Monic]) -> Between:
    left, _ = stable(factors)
    right, _ = stable(_mirrored(factors))
    surely_complex, possibly_complex = oscillatory(factors)
    one_sign = left | right
    return one_sign & surely_complex, one_sign & possibly_complex


CRITERIA = {
    "node": (_node, "signs of the coefficients and of the discriminant"),
    "focus": (_focus, "Routh-Hurwitz criterion and the sign of the discriminant"),
}
"""For each word: its conditions on the characteristic polynomial, and their name."""


class NodeOrFocus(Linear):
    """One of `CRITERIA`. Nothing is decided where it is not known which eigenvalues count."""

    def __init__(self, locus: Locus, word: str) -> None:
        super().__init__(locus)
        self.word = word
        self.has_interior = has_interior(locus.system.substitute(locus.fixed), locus.admissible)

    def where_smooth(self) -> LocalCriterion:
        return self._criterion

    @cached_property
    def _criterion(self) -> LocalCriterion:
        if self.locus.system.is_confined:
            raise Unfinished(CONFINED)
        if self.has_interior == sp.false:
            raise Unfinished(NO_INTERIOR)
        linear = linearization(self.locus.bare)
        conditions, method = CRITERIA[self.word]
        sufficient, necessary = conditions(linear.factors)
        says = f"By the {method}, the equilibrium is a {self.word} "
        says += "exactly when" if sufficient == necessary else "if"
        step = Step((says,), (sufficient,)) if is_short(sufficient) else Step((f"The {method} decide this.",))
        sufficient = linear.written_out(sufficient) & self.has_interior
        necessary = linear.written_out(necessary) | ~self.has_interior
        return LocalCriterion(sufficient, necessary, (linear.step, step), method)

    def holds(self, point: LocusPoint) -> bool | None:
        """Not by `NumericEquilibrium.kind`, which takes an imaginary part that it cannot tell from zero for zero."""
        if self.locus.system.is_confined or not point.holds(self.has_interior):
            return None
        roots = eigenvalues_at(point)
        if roots is None:
            return None
        real = {root.side(0, sp.S.Zero) for root in roots}
        imaginary = {root.side(1, sp.S.Zero) for root in roots}
        if 0 in real or {-1, 1} <= real:
            return False
        is_complex = any(imaginary)
        if None in imaginary and not is_complex:
            return None
        if is_complex != (self.word == "focus"):
            return False
        return None if None in real else True

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        return spectrum_at(point)


def judge_node(question: Question, budget: Budget) -> Finding:
    return judge(question, NodeOrFocus(locus_of(question), "node"), budget)


def judge_focus(question: Question, budget: Budget) -> Finding:
    return judge(question, NodeOrFocus(locus_of(question), "focus"), budget)
