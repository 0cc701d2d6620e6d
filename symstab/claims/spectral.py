"""What the eigenvalues say of an equilibrium."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.reliance import remembered
from symstab.algebra.roots import Counts
from symstab.algebra.undefined import open_gaps
from symstab.claims.eigenvalues import eigenvalues_at
from symstab.claims.judging import Criterion, is_short
from symstab.claims.linearization import Linear, linearization, spectrum_at
from symstab.claims.locus import Locus
from symstab.claims.sites import LocusPoint, solved_at
from symstab.claims.verdict import Step, Words
from symstab.equilibria.interior import has_interior
from symstab.equilibria.system import CONFINED
from symstab.errors import Unfinished
from symstab.stability import root_location
from symstab.stability.at_numbers.results import Stability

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


def predicate(word: str) -> str:
    return f"a {word}" if word in ("saddle", "center") else word
