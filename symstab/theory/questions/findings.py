"""What is found out about a statement."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import sympy as sp

from symstab.algebra.steps import Step, Words
from symstab.errors import Fault, Unfinished
from symstab.model.names import ByName
from symstab.theory.theorems import Theorem

COUNTEREXAMPLE = "exact counterexample"


class EquilibriumName(str):
    """A piece of text that a report may set as mathematics."""


class Verdict(StrEnum):
    """How far a claim is settled. Each member equals its name in lower case.

    Example:
        >>> Verdict.PROVED == "proved", Verdict.CONFIRMED.is_true, Verdict.SUPPORTED.is_true
        (True, True, False)
    """

    PROVED = "proved"
    """True for all admissible parameters."""
    CONFIRMED = "confirmed"
    """True at the file's numbers."""
    REFUTED = "refuted"
    """False, by a counterexample that was checked exactly."""
    SUPPORTED = "supported"
    """No proof, and no counterexample in a stated number of seeded trials."""
    UNDECIDED = "undecided"
    """None of these. The finding's `method` gives the reason."""

    @property
    def is_true(self) -> bool:
        """Whether it is "proved" or "confirmed"."""
        return self in (Verdict.PROVED, Verdict.CONFIRMED)

    @property
    def is_settled(self) -> bool:
        """Whether it is "proved", "confirmed" or "refuted"."""
        return self not in (Verdict.SUPPORTED, Verdict.UNDECIDED)


@dataclass(frozen=True)
class Enclosed:
    """A real number that is known to lie between two rationals, and is not known to be algebraic."""

    between: tuple[sp.Rational, sp.Rational]

    def __float__(self) -> float:
        return float(sum(self.between) / 2)


@dataclass(frozen=True)
class Entry:
    """One cell of a matrix, list or table. `right` is the true formula or number; it may be left out where true."""

    place: str
    verdict: Verdict
    printed: str | sp.Basic
    right: sp.Basic | float | complex | None = None


@dataclass(frozen=True)
class Finding:
    """A verdict with its grounds.

    Example:
        >>> from symstab import Model, verify
        >>> claim = {"at": "x > 0", "holds": "x = r*K"}
        >>> finding = verify(Model({"x": "r*x*(1 - x/K)"}, {"r": 2, "K": 5}, claims=[claim]))[0].finding
        >>> print(finding.verdict, "by", finding.method)
        refuted by exact computation at the numbers
        >>> finding.counterexample["x"]
        5
    """

    verdict: Verdict
    """How far the claim is settled."""
    method: str
    """A phrase in lower case: how the verdict is known, or why there is none."""
    counterexample: ByName[Any] | None = None
    """Parameters and states, each a rational, a `RealAlgebraic`, an `Enclosed`, or a constant such as sqrt(2)."""
    remarks: tuple[Words, ...] = ()
    """Whole sentences: the right value or formula, whether a condition is needed, the error of an integration."""
    entries: tuple[Entry, ...] = ()
    """For a matrix, a table or a list of printed numbers: the verdict on each entry."""
    steps: tuple[Step, ...] = ()
    """The proof, as a report writes it out."""
    trials: int = 0
    """The number of seeded trials that found no counterexample."""
    necessary: bool | None = None
    """For a claim that is proved under `given`: whether it fails wherever `given` does. None if that is not known."""
    example: ByName[Any] | None = None
    """Where `given` is not necessary: a point at which it fails and the rest of the claim holds."""
    fault: bool = False
    """Whether the claim is undecided because symstab crashed on it, or because a check contradicted its verdict."""
    theorem: Theorem | None = field(default=None, compare=False, repr=False)
    """The theorem of the model's theory from which it follows, if it was proved so."""

    @property
    def is_vacuous(self) -> bool:
        """Whether the claim is undecided because nothing meets its hypotheses."""
        return self.method.startswith("vacuous")

    @property
    def is_open(self) -> bool:
        """Whether a proof or a counterexample may still be found."""
        return not (self.verdict.is_settled or self.fault or self.is_vacuous)

    def remarking(self, *words: str | sp.Basic | float | complex) -> Finding:
        """This finding with one more remark, which is given in pieces."""
        return replace(self, remarks=(*self.remarks, words))

    def after(self, *steps: Step) -> Finding:
        """This finding with `steps` at the start of its proof, if it has one."""
        return replace(self, steps=(*steps, *self.steps)) if self.verdict is Verdict.PROVED else self


def undecided(reason: str) -> Finding:
    return Finding(Verdict.UNDECIDED, reason)


def given_up(reason: Unfinished) -> Finding:
    return Finding(Verdict.UNDECIDED, str(reason), fault=isinstance(reason, Fault))


def combined(*methods: str) -> str:
    """The phrases, without those that another one includes."""
    phrases = list(dict.fromkeys(phrase for method in methods for phrase in method.split("; ") if phrase))
    included = {phrase for phrase in phrases for other in phrases if phrase != other and phrase in other}
    return "; ".join(phrase for phrase in phrases if phrase not in included)


def all_of(findings: Sequence[Finding]) -> Finding:
    """The finding on a conjunction: that of its weakest part, or the proofs of all."""
    order = [Verdict.REFUTED, Verdict.UNDECIDED, Verdict.SUPPORTED, Verdict.CONFIRMED, Verdict.PROVED]
    weakest = min(findings, key=lambda finding: order.index(finding.verdict))
    if not weakest.verdict.is_true:
        return weakest
    return Finding(
        weakest.verdict,
        combined(*(finding.method for finding in findings)),
        remarks=tuple(dict.fromkeys(remark for finding in findings for remark in finding.remarks)),
        steps=tuple(step for finding in findings for step in finding.steps),
    )
