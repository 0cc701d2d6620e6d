"""What the eigenvalues say of an equilibrium."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.reliance import remembered
from symstab.algebra.roots import Counts
from symstab.algebra.steps import Step, Words, is_short, with_commas
from symstab.algebra.undefined import is_undefined, open_gaps
from symstab.equilibria.formulas.results import Equilibrium
from symstab.equilibria.interior import has_interior
from symstab.equilibria.locus.locus import Locus
from symstab.equilibria.system import CONFINED, transverse_matrix
from symstab.errors import Unfinished
from symstab.proofs.checker.statements import LocallyStable
from symstab.runtime.budget import Budget
from symstab.stability import root_location
from symstab.stability.at_numbers.results import EquilibriumKind, Stability
from symstab.stability.characteristic import (
    linearization,
    without_derivative,
)
from symstab.stability.eigenvalues import Eigenvalue, enclosed_eigenvalues
from symstab.theory.questions.findings import Finding
from symstab.theory.questions.implication import covering
from symstab.theory.questions.judging import LocalCriterion, Property, judge
from symstab.theory.questions.points import LocusPoint, solved_at
from symstab.theory.questions.question import Question, locus_of
from symstab.theory.theorems import Theorem, Unstable

LINEAR: dict[str, tuple[Callable[[Sequence[root_location.Monic]], root_location.Between], str]] = {
    "stable": (root_location.stable, "Routh-Hurwitz criterion"),
    "unstable": (root_location.unstable, "Routh-Hurwitz criterion"),
    "saddle": (root_location.saddle, "Routh-Hurwitz criterion"),
    "oscillatory": (root_location.oscillatory, "sign of the discriminant"),
}
"""For each property of the linearization: its conditions on the characteristic polynomial, and their name."""

NONLINEAR = {
    "asymptotically stable": ("stable", "unstable", Stability.STABLE),
    "nonlinearly unstable": ("unstable", "stable", Stability.UNSTABLE),
}
"""Each with the linear property that implies it, and the one that excludes it: Lyapunov's indirect method."""


KINKS = "the rates have kinks, where there is no linearization"


class Linear(Property):
    """A property of the linearization. With kinks in the rates, it is judged point by point only."""

    def criterion(self) -> LocalCriterion:
        if not self.locus.is_smooth:
            raise Unfinished(KINKS)
        criterion = self.where_smooth()
        steep = without_derivative(self.locus)
        return replace(criterion, sufficient=criterion.sufficient & ~steep, necessary=criterion.necessary | steep)

    def where_smooth(self) -> LocalCriterion:
        return super().criterion()

    def holds(self, point: LocusPoint) -> bool | None:
        if point.equilibrium and point.equilibrium.kind is EquilibriumKind.NONSMOOTH:
            return None
        return self.where_smooth().at(point)

    def needs_states(self) -> bool:
        return True


class Spectral(Linear):
    """One of `LINEAR`.

    Where solutions keep an equation that could not be solved, only some of the eigenvalues count, and it is not known
    which. Then "stable" is decided only where all eigenvalues are, and the other words are not.
    """

    def __init__(self, locus: Locus, word: str) -> None:
        super().__init__(locus)
        self.word = word

    def where_smooth(self) -> LocalCriterion:
        return self._criterion

    def by_theorems(self, theorems: Sequence[Theorem]) -> Iterator[tuple[Theorem, LocalCriterion]]:
        if self.word not in ("stable", "unstable"):
            return
        statement = LocallyStable() if self.word == "stable" else Unstable()
        for theorem, condition in covering(theorems, statement, self.locus):
            is_shown = is_short(condition) and condition != sp.true
            steps = (Step((f"The equilibrium is {self.word} if",), (condition,)),) if is_shown else ()
            yield (
                theorem,
                LocalCriterion(condition, condition if theorem.is_sharp else sp.true, steps, _method_of(theorem)),
            )

    @cached_property
    def _criterion(self) -> LocalCriterion:
        linear = linearization(self.locus.bare)
        conditions, method = LINEAR[self.word]
        sufficient, necessary = conditions(linear.factors)
        if self.locus.system.is_confined:
            if self.word != "stable":
                raise Unfinished(CONFINED)
            necessary = sp.true
        predicate = "a saddle" if self.word == "saddle" else self.word
        says = f"By the {method}, the equilibrium is {predicate} "
        says += "exactly when" if sufficient == necessary else "if"
        step = Step((says,), (sufficient,)) if is_short(sufficient) else Step((f"The {method} applies.",))
        return LocalCriterion(
            linear.written_out(sufficient), linear.written_out(necessary), (linear.step, step), method
        )

    def holds(self, point: LocusPoint) -> bool | None:
        counts = _counts(point)
        if counts is None:
            return None
        is_stable = not (counts.on or counts.right)
        if self.locus.system.is_confined:
            return True if self.word == "stable" and is_stable else None
        if self.word == "oscillatory":
            sides = [root.side(1, sp.S.Zero) for root in eigenvalues_at(point) or ()]
            if any(sides):
                return True
            return False if sides and None not in sides else None
        if self.word == "saddle":
            return bool(counts.left and counts.right and not counts.on)
        return is_stable if self.word == "stable" else counts.right > 0

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        counts = _counts(point)
        marginal = counts and counts.on and not counts.right and self.word != "oscillatory"
        caveat = "The point is not hyperbolic, so this concerns the linearization only."
        return (*spectrum_at(point), (caveat,)) if marginal else spectrum_at(point)


def _counts(point: LocusPoint) -> Counts | None:
    if point.equilibrium:
        return point.equilibrium.counts
    sides = [root.side(0, sp.S.Zero) for root in eigenvalues_at(point) or ()]
    return Counts(sides.count(-1), sides.count(0), sides.count(1)) if sides and None not in sides else None


class Nonlinear(Linear):
    """One of `NONLINEAR`. Where the eigenvalues do not decide, the analysis of non-hyperbolic points may."""

    def __init__(self, locus: Locus, word: str) -> None:
        super().__init__(locus)
        implying, excluding, self.wanted = NONLINEAR[word]
        self.implying = Spectral(locus, implying)
        self.excluding = Spectral(locus, excluding)
        self.has_interior = _has_interior(locus.bare)

    def where_smooth(self) -> LocalCriterion:
        criterion = self.implying.where_smooth()
        step = Step(("By Lyapunov's indirect method, it is enough to show this of the linearization.",))
        if self.locus.system.is_confined:
            return replace(criterion, steps=(step, *criterion.steps))
        excluded = self.excluding.where_smooth().sufficient
        sufficient = criterion.sufficient
        necessary = sp.Or(~excluded, *open_gaps(excluded, self.locus.bare.inequalities))
        # Without an interior, the unstable directions may all point away from the domain.
        if self.wanted is Stability.STABLE:
            necessary |= ~self.has_interior
        else:
            sufficient &= self.has_interior
        return LocalCriterion(sufficient, necessary, (step, *criterion.steps), criterion.method)

    def by_theorems(self, theorems: Sequence[Theorem]) -> Iterator[tuple[Theorem, LocalCriterion]]:
        needs = sp.true if self.wanted is Stability.STABLE else self.has_interior
        for theorem, criterion in self.implying.by_theorems(theorems):
            yield theorem, replace(criterion, sufficient=criterion.sufficient & needs, necessary=sp.true)

    def holds(self, point: LocusPoint) -> bool | None:
        equilibrium = solved_at(point)
        if equilibrium and equilibrium.stability is not Stability.UNDECIDED:
            return equilibrium.stability is self.wanted
        if not point.holds(self.has_interior):
            return self.wanted is Stability.STABLE if Spectral(self.locus, "stable").holds(point) else None
        if self.implying.holds(point):
            return True
        return False if self.excluding.holds(point) else None

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        equilibrium = solved_at(point)
        if equilibrium and (equilibrium.nonhyperbolic or not point.holds(self.has_interior)):
            return (*spectrum_at(point), (f"{equilibrium.reason} So it is {equilibrium.stability}.",))
        return spectrum_at(point)


@remembered(maxsize=64)
def _has_interior(locus: Locus) -> Boolean:
    """A local condition on the parameters, which fails where the domain is found to have no interior."""
    return has_interior(locus.system.substitute(locus.fixed), locus.admissible)


def _method_of(theorem: Theorem) -> str:
    if not isinstance(theorem.proof, Equilibrium):
        return "a Lyapunov function for the linearization"
    return "the next-generation theorem" if theorem.proof.by_threshold else "Routh-Hurwitz criterion"


def judge_linear(word: str, question: Question, budget: Budget) -> Finding:
    return judge(question, Spectral(locus_of(question), word), budget)


def judge_nonlinear(word: str, question: Question, budget: Budget) -> Finding:
    return judge(question, Nonlinear(locus_of(question), word), budget)


def spectrum_at(point: LocusPoint) -> tuple[Words, ...]:
    """The eigenvalues, for display."""
    values = point.equilibrium.eigenvalues if point.equilibrium else [z.value for z in eigenvalues_at(point) or ()]
    if not values:
        return ()
    lead = "The eigenvalues are " if len(values) > 1 else "The eigenvalue is "
    return ((lead, *with_commas(value if value.imag else value.real for value in values), "."),)


def eigenvalues_at(point: LocusPoint, count: int = 0) -> list[Eigenvalue] | None:
    """None if there is no Jacobian, or no enclosure.

    If `count` is more than the reduced system has, those across the laws are added: a zero for a conservation law.
    """
    locus = point.locus
    is_smooth = point.equilibrium.kind is not EquilibriumKind.NONSMOOTH if point.equilibrium else locus.is_smooth
    if not is_smooth:
        return None
    matrices = [locus.system.jacobian.tolist()]
    if count > len(locus.system.states):
        matrices.append(transverse_matrix(locus.system, locus.model))
    found: list[Eigenvalue] = []
    for matrix in matrices:
        rows = [[locus.local(entry).xreplace(point.values) for entry in row] for row in matrix]
        is_known = all(point.determines(entry) and not is_undefined(entry) for row in rows for entry in row)
        roots = enclosed_eigenvalues(rows, point.exact) if is_known else None
        if roots is None:
            return None
        found += roots
    return sorted(found, key=lambda root: (-root.value.real, -root.value.imag))
