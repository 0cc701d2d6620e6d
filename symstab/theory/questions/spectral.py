"""What the eigenvalues say of an equilibrium."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.reliance import remembered
from symstab.algebra.roots import Counts
from symstab.algebra.steps import Step, Words, is_short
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
from symstab.theory.questions.judging import Criterion, Property, judge
from symstab.theory.questions.points import LocusPoint, solved_at
from symstab.theory.questions.question import Question, locus_of
from symstab.theory.theorems import Theorem, Unstable

LINEAR: dict[str, tuple[Callable[[Sequence[root_location.Monic]], root_location.Between], str]] = {
    "stable": (root_location.stable, "Routh-Hurwitz criterion"),
    "unstable": (root_location.unstable, "Routh-Hurwitz criterion"),
    "saddle": (root_location.saddle, "Routh-Hurwitz criterion"),
    "oscillatory": (root_location.oscillatory, "sign of the discriminant"),
}


NONLINEAR = {
    "asymptotically stable": ("stable", "unstable", Stability.STABLE),
    "nonlinearly unstable": ("unstable", "stable", Stability.UNSTABLE),
}
"""Each with the linear property that implies it, and the one that excludes it: Lyapunov's indirect method."""


KINKS = "the rates have kinks, where there is no linearization"


class Linear(Property):
    """A property of the linearization. With kinks in the rates, it is judged point by point only."""

    def criterion(self) -> Criterion:
        if not self.locus.is_smooth:
            raise Unfinished(KINKS)
        criterion, steep = self.where_smooth(), without_derivative(self.locus)
        return replace(criterion, sufficient=criterion.sufficient & ~steep, necessary=criterion.necessary | steep)

    def where_smooth(self) -> Criterion:
        return super().criterion()

    def holds(self, site: LocusPoint) -> bool | None:
        if site.equilibrium and site.equilibrium.kind is EquilibriumKind.NONSMOOTH:
            return None
        return self.where_smooth().at(site)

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

    def where_smooth(self) -> Criterion:
        return self._criterion

    def by_theorems(self, theorems: Sequence[Theorem]) -> Iterator[tuple[Theorem, Criterion]]:
        if self.word not in ("stable", "unstable"):
            return
        statement = LocallyStable() if self.word == "stable" else Unstable()
        for theorem, condition in covering(theorems, statement, self.locus):
            step = Step((f"The equilibrium is {self.word} if",), (condition,)) if is_short(condition) else None
            steps = (step,) if step and condition != sp.true else ()
            yield theorem, Criterion(condition, condition if theorem.is_sharp else sp.true, steps, _method_of(theorem))

    @cached_property
    def _criterion(self) -> Criterion:
        linear, (conditions, method) = linearization(self.locus.bare), LINEAR[self.word]
        sufficient, necessary = conditions(linear.factors)
        if self.locus.system.is_confined:
            if self.word != "stable":
                raise Unfinished(CONFINED)
            necessary = sp.true
        says = f"By the {method}, the equilibrium is {predicate(self.word)} "
        says += "exactly when" if sufficient == necessary else "if"
        step = Step((says,), (sufficient,)) if is_short(sufficient) else Step((f"The {method} applies.",))
        return Criterion(linear.written_out(sufficient), linear.written_out(necessary), (linear.step, step), method)

    def holds(self, site: LocusPoint) -> bool | None:
        if (counts := _counts(site)) is None:
            return None
        if self.locus.system.is_confined:
            return True if self.word == "stable" and not (counts.on or counts.right) else None
        if self.word == "oscillatory":
            sides = [root.side(1, sp.S.Zero) for root in eigenvalues_at(site) or ()]
            return True if any(sides) else False if sides and None not in sides else None
        answers = {"stable": not (counts.on or counts.right), "unstable": counts.right > 0}
        return answers.get(self.word, bool(counts.left and counts.right and not counts.on))

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        counts = _counts(site)
        marginal = counts and counts.on and not counts.right and self.word != "oscillatory"
        caveat = "The point is not hyperbolic, so this concerns the linearization only."
        return (*spectrum_at(site), *([(caveat,)] if marginal else []))


def _counts(site: LocusPoint) -> Counts | None:
    if site.equilibrium:
        return site.equilibrium.counts
    sides = [root.side(0, sp.S.Zero) for root in eigenvalues_at(site) or ()]
    return Counts(sides.count(-1), sides.count(0), sides.count(1)) if sides and None not in sides else None


class Nonlinear(Linear):
    """One of `NONLINEAR`. Where the eigenvalues do not decide, the analysis of non-hyperbolic points may."""

    def __init__(self, locus: Locus, word: str) -> None:
        super().__init__(locus)
        implying, excluding, self.wanted = NONLINEAR[word]
        self.implying, self.excluding = Spectral(locus, implying), Spectral(locus, excluding)
        self.roomy = _has_interior(locus.bare)

    def where_smooth(self) -> Criterion:
        criterion = self.implying.where_smooth()
        step = Step(("By Lyapunov's indirect method, it is enough to show this of the linearization.",))
        if self.locus.system.is_confined:
            return replace(criterion, steps=(step, *criterion.steps))
        excluded = self.excluding.where_smooth().sufficient
        sufficient, necessary = (
            criterion.sufficient,
            sp.Or(~excluded, *open_gaps(excluded, self.locus.bare.inequalities)),
        )
        # Without an interior, the unstable directions may all point away from the domain.
        if self.wanted is Stability.STABLE:
            necessary |= ~self.roomy
        else:
            sufficient &= self.roomy
        return Criterion(sufficient, necessary, (step, *criterion.steps), criterion.method)

    def by_theorems(self, theorems: Sequence[Theorem]) -> Iterator[tuple[Theorem, Criterion]]:
        needs = sp.true if self.wanted is Stability.STABLE else self.roomy
        for theorem, criterion in self.implying.by_theorems(theorems):
            yield theorem, replace(criterion, sufficient=criterion.sufficient & needs, necessary=sp.true)

    def holds(self, site: LocusPoint) -> bool | None:
        if (equilibrium := solved_at(site)) and equilibrium.stability is not Stability.UNDECIDED:
            return equilibrium.stability is self.wanted
        if not site.holds(self.roomy):
            return self.wanted is Stability.STABLE if Spectral(self.locus, "stable").holds(site) else None
        return True if self.implying.holds(site) else False if self.excluding.holds(site) else None

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        if (equilibrium := solved_at(site)) and (equilibrium.nonhyperbolic or not site.holds(self.roomy)):
            return (*spectrum_at(site), (f"{equilibrium.reason} So it is {equilibrium.stability}.",))
        return spectrum_at(site)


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


def predicate(word: str) -> str:
    return f"a {word}" if word in ("saddle", "center") else word


def spectrum_at(site: LocusPoint) -> tuple[Words, ...]:
    """The eigenvalues, for display."""
    values = site.equilibrium.eigenvalues if site.equilibrium else [z.value for z in eigenvalues_at(site) or ()]
    words = [word for value in values for word in (", ", value if value.imag else value.real)]
    return ((f"The eigenvalue{'s are' if len(values) > 1 else ' is'} ", *words[1:], "."),) if values else ()


def eigenvalues_at(site: LocusPoint, count: int = 0) -> list[Eigenvalue] | None:
    """None if there is no Jacobian, or no enclosure.

    If `count` is more than the reduced system has, those across the laws are added: a zero for a conservation law.
    """
    locus = site.locus
    if site.equilibrium.kind is EquilibriumKind.NONSMOOTH if site.equilibrium else not locus.is_smooth:
        return None
    matrices = [locus.system.jacobian.tolist()]
    if count > len(locus.system.states):
        matrices.append(transverse_matrix(locus.system, locus.model))
    found: list[Eigenvalue] = []
    for matrix in matrices:
        rows = [[locus.local(entry).xreplace(site.values) for entry in row] for row in matrix]
        is_known = all(site.determines(entry) and not is_undefined(entry) for row in rows for entry in row)
        roots = enclosed_eigenvalues(rows, site.point) if is_known else None
        if roots is None:
            return None
        found += roots
    return sorted(found, key=lambda root: (-root.value.real, -root.value.imag))
