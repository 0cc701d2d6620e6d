"""A system with one free parameter, and the kind of a point by the branches that meet in it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.roots import Counts
from symstab.bifurcation.results import BifurcationKind, BranchDirection, Criticality
from symstab.equilibria.laws import system_at_values
from symstab.equilibria.system import System
from symstab.errors import InputError
from symstab.model import printer
from symstab.model.model import Model
from symstab.model.names import canonical
from symstab.model.ranges import parse_range, ranges_of, widened

KINDS = {(0, 2): BifurcationKind.FOLD, (2, 2): BifurcationKind.TRANSCRITICAL, (1, 3): BifurcationKind.PITCHFORK}
"""By the numbers of real branches, feasible or not, that arrive from the two sides."""


@dataclass(frozen=True)
class Family:
    """A system whose parameters all have numbers but one, which runs from `low` to `high`."""

    model: Model
    system: System
    parameter: sp.Symbol
    low: sp.Rational
    high: sp.Rational

    @staticmethod
    def of(model: Model, parameter: sp.Symbol, low: sp.Rational, high: sp.Rational) -> Family:
        """The range widens the parameter's default sign."""
        size = max(abs(low), abs(high))
        if not (1e-150 < size < 1e150 and high - low > size / 10**12):
            raise InputError(f'the range of "{parameter}" is too narrow, too small or too large for floating point.')
        model = widened(model, {parameter: (low, high)})
        system = system_at_values(model, but=[parameter])
        for end in (low, high):
            model.with_values({parameter: end})  # Raises where an end breaks an assumption.
        for law in system.laws:
            if law.total.free_symbols - {parameter}:
                cause = f"{printer.text(law.expression)} is conserved, and its total is not known."
                raise InputError(f"{cause} Give its states in [initial].", model.origin)
        return Family(model, system, parameter, low, high)

    @property
    def bounds(self) -> tuple[Boolean, ...]:
        """What a feasible equilibrium meets."""
        return self.system.bounds

    @cached_property
    def names(self) -> dict[str, Boolean]:
        """The model's names of equilibria, with their conditions in the system's states and the parameter."""
        fixed = {p: v for p, v in self.model.values.by_symbol().items() if p != self.parameter}
        known = fixed | self.system.eliminated
        return {name: sp.S(condition.xreplace(known)) for name, condition in self.model.equilibrium_names.items()}

    def name(self, holds: Callable[[Boolean], bool | None]) -> str:
        """The first of the model's names whose condition holds at a point, or the empty string."""
        return next((name for name, condition in self.names.items() if holds(condition)), "")


def parse_varied(model: Model, word: str) -> tuple[sp.Symbol, sp.Rational, sp.Rational]:
    """The parameter and the ends of `K=1:10`, or of a name that has an entry in `[ranges]`."""
    listed = None if "=" in word else ranges_of(model).get(canonical(word))
    return (sp.Symbol(canonical(word)), *listed) if listed else parse_range(model, word)


def orientation(left: Sequence[Counts], right: Sequence[Counts]) -> int:
    """1 if the new branches lie on the side where the through branch has more unstable eigenvalues, -1 if fewer.

    The arguments are the feasible branches on each side. One side has the through branch alone, and the other has it
    and the new ones, which by the exchange of stability are like the lone one. 0 if that pattern is not there.
    """
    alone, many = sorted((left, right), key=len)
    if len(alone) != 1 or len(many) < 2:
        return 0
    changes = [counts.right - alone[0].right for counts in many if counts != alone[0]]
    return changes[0] if changes in ([1], [-1]) else 0


def qualities(
    kind: BifurcationKind, left: Sequence[Counts], right: Sequence[Counts]
) -> tuple[Criticality | None, BranchDirection | None]:
    """A pitchfork's criticality, and the direction of a point at which just one branch enters the domain."""
    side = 0 if kind is BifurcationKind.FOLD else orientation(left, right)
    criticality = direction = None
    if kind is BifurcationKind.PITCHFORK:
        criticality = {1: Criticality.SUPERCRITICAL, -1: Criticality.SUBCRITICAL, 0: Criticality.UNDECIDED}[side]
    if side and len(left) + len(right) == 3:
        direction = BranchDirection.FORWARD if side > 0 else BranchDirection.BACKWARD
    return criticality, direction
