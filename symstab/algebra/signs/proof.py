"""What the prover returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum

from sympy.logic.boolalg import Boolean

from symstab.algebra.rational import Ring
from symstab.algebra.signs import certificates as c
from symstab.algebra.signs.checker import accepts
from symstab.algebra.signs.facts import ZERO, Formula
from symstab.algebra.signs.truth import Truth as Truth
from symstab.algebra.signs.witnesses import Witness


class Effort(IntEnum):
    """How hard the prover tries."""

    CHEAP = 1
    """A short search for a certificate, and none for a counterexample."""
    MODERATE = 2
    """A longer one, with linear programs, and seeded trials for a counterexample."""
    FULL = 3
    """Also sums of squares, more trials, and z3."""


@dataclass(frozen=True)
class Argument:
    """Why a conjunct of a claim holds: `formulas`, the hypotheses and from `start` on its denial, have no solution."""

    claim: Boolean
    ring: Ring = field(repr=False, compare=False)
    formulas: tuple[Formula, ...] = field(repr=False)
    start: int = field(repr=False)
    refutation: c.Refutation | None = field(repr=False)
    """None if that is the word of z3, or of interval arithmetic."""
    boxes: int = 0
    """For a proof by interval branch and bound, the number of boxes."""


@dataclass(frozen=True)
class Proof:
    """A claim, with an argument for each of its conjuncts."""

    claim: Boolean
    arguments: tuple[Argument, ...]

    @property
    def by_solver(self) -> bool:
        """Whether some part rests on z3 alone, without a certificate."""
        return any(argument.refutation is None and not argument.boxes for argument in self.arguments)

    def check(self) -> bool:
        """Whether every part has a certificate that the checker accepts."""
        return all(a.refutation is not None and accepts(a.refutation, a.formulas) for a in self.arguments)

    @property
    def method(self) -> str:
        """A short phrase."""
        used: set[str] = set()
        for argument in self.arguments:
            used.update([INTERVALS] if argument.boxes else _methods(argument.refutation))
        *most, last = [word for word in _METHODS if word in used] or ["the signs of the terms"]
        return f"{', '.join(most)} and {last}" if most else last


CASES = "cases"
EQUATIONS = "substitution from the equations"
SLACKS = "slack variables"
COMBINATION = "a combination of the hypotheses"
MEANS = "the AM-GM inequality"
SQUARES = "squares"
BERNSTEIN = "Bernstein bounds"
INTERVALS = "interval branch and bound"
SOLVER = "z3 (no certificate)"
_METHODS = (CASES, EQUATIONS, SLACKS, COMBINATION, MEANS, SQUARES, BERNSTEIN, INTERVALS, SOLVER)
"""In the order in which a phrase names them."""


def _methods(step: c.Refutation | c.Certificate | None) -> Iterator[str]:
    inner: list[c.Refutation | c.Certificate] = []
    match step:
        case None:
            yield SOLVER
        case c.Branch(_, options):
            inner += options
        case c.Clash(_, why) | c.Scaled(_, why):
            inner.append(why)
        case c.Solve(_, fact, _, then):
            yield EQUATIONS if fact.signs == ZERO else SLACKS
            inner.append(then)
        case c.Cases(_, cases):
            yield CASES
            inner += [why for _, why in cases]
        case c.Product(parts) | c.Sum(parts):
            inner += [part.why for part in parts]
            if any(part.exponent % 2 == 0 and len(part.poly) > 1 for part in parts):
                yield SQUARES
            elif isinstance(step, c.Sum) and all({MEANS, SQUARES}.isdisjoint(_methods(why)) for why in inner):
                yield COMBINATION
        case c.Means():
            yield MEANS
        case c.Bernstein():
            yield BERNSTEIN
    for part in inner:
        yield from _methods(part)


@dataclass(frozen=True)
class Decision:
    """Whether a claim follows from its hypotheses, with the proof or the counterexample."""

    truth: Truth
    proof: Proof | None = None
    counterexample: Witness | None = None
    """A value for every symbol, at which the hypotheses hold and the claim is defined and false."""
    reason: str = ""
    """Why it is undecided."""
    trials: int = 0
    """How many seeded searches for a counterexample were made."""
