"""A proof that something changes within a range, where a sweep can only suggest it: two values that differ.

At each of the two, the list of feasible equilibria is proved complete.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import combinations, pairwise

import sympy as sp

from symstab.algebra.balls import simplest_between
from symstab.algebra.rational import from_fmpq, to_fmpq
from symstab.bifurcation.results import Sweep
from symstab.equilibria.laws import system_at_values
from symstab.errors import InputError
from symstab.stability.at_numbers import solve
from symstab.stability.at_numbers.results import Stability

MAX_VALUES = 8


@dataclass(frozen=True)
class EquilibriumCount:
    """The feasible equilibria at one value of the parameter."""

    value: sp.Rational
    stabilities: Counter[Stability]
    """Of the isolated ones."""
    has_continuum: bool

    def differs_from(self, other: EquilibriumCount) -> bool:
        """Whether the two differ, whatever the undecided stabilities are."""
        if self.has_continuum != other.has_continuum or self.stabilities.total() != other.stabilities.total():
            return True
        surplus = self.stabilities - other.stabilities
        del surplus[Stability.UNDECIDED]
        return surplus.total() > other.stabilities[Stability.UNDECIDED]

    def __str__(self) -> str:
        counts = ", ".join(f"{count} {stability}" for stability, count in sorted(self.stabilities.items()))
        if self.has_continuum and counts:
            return f"there is a continuum of equilibria, and the isolated ones are {counts}"
        if self.has_continuum:
            return "there is a continuum of equilibria"
        return f"the equilibria are {counts}" if counts else "there is no equilibrium"


def find_contrast(sweep: Sweep) -> tuple[EquilibriumCount, EquilibriumCount] | None:
    """Two values in the range with different numbers or stabilities of equilibria, if the few that are tried have."""
    known: list[EquilibriumCount] = []
    for value in _trial_values(sweep)[:MAX_VALUES]:
        census = _census(sweep, value)
        if census is None:
            continue
        known.append(census)
        for one, other in combinations(sorted(known, key=lambda c: c.value), 2):
            if one.differs_from(other):
                return one, other
    return None


def _trial_values(sweep: Sweep) -> list[sp.Rational]:
    """The ends of the range, and a simple number between each two special points."""
    low, high = sweep.range
    special = [found.value for found in sweep.bifurcations] + [event.value for event in sweep.events]
    cuts = sorted({low, high, *(sp.Rational(f"{value:.9g}") for value in special if low < value < high)})
    values = [low, high]
    for left, right in pairwise(map(to_fmpq, cuts)):
        margin = (right - left) / 7
        values.append(from_fmpq(simplest_between(left + margin, right - margin)))
    return values


def _census(sweep: Sweep, value: sp.Rational) -> EquilibriumCount | None:
    try:
        result = solve(system_at_values(sweep.model.with_values({sweep.parameter: value})))
    except InputError:  # The equations have no meaning at this value.
        return None
    if not result.complete:
        return None
    return EquilibriumCount(value, Counter(e.stability for e in result.equilibria), bool(result.continua))
