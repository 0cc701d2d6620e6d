"""The results of a sweep in one parameter."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import sympy as sp

from symstab.algebra.real import RealAlgebraic
from symstab.algebra.roots import Counts
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.runtime.display import Displayed


class BifurcationKind(StrEnum):
    """The local bifurcations that are told apart."""

    FOLD = "fold"
    TRANSCRITICAL = "transcritical"
    PITCHFORK = "pitchfork"
    HOPF = "hopf"


class Criticality(StrEnum):
    """Whether what is born at a Hopf point or a pitchfork attracts (supercritical) or repels, on the center manifold.

    A Hopf point is degenerate where its first Lyapunov coefficient is exactly zero.
    """

    SUPERCRITICAL = "supercritical"
    SUBCRITICAL = "subcritical"
    DEGENERATE = "degenerate"
    UNDECIDED = "undecided"


class BranchDirection(StrEnum):
    """Where a branch enters the domain: on the side where the boundary equilibrium is less stable, or more."""

    FORWARD = "forward"
    BACKWARD = "backward"


class Change(StrEnum):
    """The special points that are none of the four bifurcations, and the places where continuation gave up."""

    ESCAPE = "escape"
    BOUNDARY = "boundary"
    CONTINUUM = "continuum"
    POLE = "pole"
    DEGENERATE = "degenerate"
    NONHYPERBOLIC = "nonhyperbolic"
    ISOLATED = "isolated"
    KINK = "kink"
    LARGE = "large"
    SMALL = "small"
    LOST = "lost"

    @property
    def words(self) -> str:
        """What happens, as a clause."""
        return {
            "escape": "a branch escapes to infinity",
            "boundary": "a branch leaves the domain",
            "continuum": "there is a continuum of equilibria",
            "pole": "a branch meets a point where the rates are undefined",
            "degenerate": "the branches or their stability change in a degenerate way",
            "nonhyperbolic": "an eigenvalue is on the imaginary axis, and the branch is alike on both sides",
            "isolated": "there is an equilibrium that exists at no value nearby",
            "kink": "a branch ends, turns back or changes its stability at a kink or jump of the rates",
            "large": "a branch has grown too large for floating point, and is followed no further",
            "small": "a state or an eigenvalue comes too close to zero for floating point to tell the two apart",
            "lost": "a branch could not be followed further",
        }[self]


class Method(StrEnum):
    """How a sweep was made: in exact arithmetic, or by following branches in floating point."""

    EXACT = "exact"
    CONTINUATION = "continuation"


@dataclass(frozen=True)
class EquilibriumBranch:
    """A stretch of feasible equilibria with one stability, at increasing `values` of the parameter."""

    span: tuple[float, float]
    """The parameter at its ends. Where it escapes to infinity, `values` stop short of that."""
    values: tuple[float, ...]
    points: ByName[tuple[float, ...]]
    """For each of the model's states."""
    counts: Counts
    """The eigenvalues left of, on and right of the imaginary axis, between the two ends."""
    name: str = ""
    """From the model's `[equilibria]`."""

    @property
    def stability(self) -> str:
        """Of the linearization: "stable", "unstable", or "nonhyperbolic" with eigenvalues on the axis throughout."""
        if self.counts.right:
            return "unstable"
        return "nonhyperbolic" if self.counts.on else "stable"

    @property
    def zero(self) -> tuple[str, ...]:
        """The states that vanish all along."""
        return tuple(x for x, values in self.points.items() if not any(values))


@dataclass(frozen=True)
class Bifurcation:
    """A point at which branches of equilibria meet or turn, or at which a pair of eigenvalues crosses the axis."""

    kind: BifurcationKind
    value: float
    """Of the parameter."""
    point: ByName[float]
    """Each of the model's states."""
    exact: RealAlgebraic | None = None
    """The value, where exact conditions gave it."""
    criticality: Criticality | None = None
    """Of a Hopf point or a pitchfork."""
    direction: BranchDirection | None = None
    """Of a transcritical point or a pitchfork on the boundary."""
    frequency: float | None = None
    """The imaginary part of the pair at a Hopf point."""
    lyapunov_coefficient: float | None = None
    """The first, at a Hopf point, for an eigenvector of length 1. None if its sign is not known."""
    threshold: sp.Eq | None = None
    """The equation in all the parameters that holds here, solved for the varied one where that is possible."""
    at_r0_one: bool = False
    """Whether this is where R0 passes 1 at the disease-free state."""


@dataclass(frozen=True)
class Event:
    """A special point that is no `Bifurcation`."""

    kind: Change
    value: float
    """Of the parameter."""
    point: ByName[float] | None = None
    """None at infinity."""


@dataclass(frozen=True)
class Cycles:
    """A family of stable periodic orbits, found by simulation, at increasing `values` of the parameter."""

    values: tuple[float, ...]
    periods: tuple[float, ...]
    lowest: ByName[tuple[float, ...]]
    highest: ByName[tuple[float, ...]]
    """With `lowest`, the extremes of each state along each orbit."""


@dataclass(frozen=True, repr=False)
class Sweep(Displayed):
    """The feasible equilibria over a range of one parameter, and the points at which they change.

    Example:
        >>> import symstab
        >>> result = symstab.sweep(symstab.Model({"x": "x*(r - 1 - x)"}, {"r": 2}), "r=0.5:2")
        >>> result
        <Sweep in r: transcritical at 1>
        >>> result.complete, str(result.bifurcations[0].direction)
        (True, 'forward')
    """

    model: Model
    parameter: sp.Symbol
    range: tuple[sp.Rational, sp.Rational]
    """The two ends of the range of `parameter`."""
    method: Method
    complete: bool
    """True only where it is certain that no feasible branch and no bifurcation is missing."""
    branches: tuple[EquilibriumBranch, ...] = ()
    bifurcations: tuple[Bifurcation, ...] = ()
    """By increasing value of the parameter, as are `events`."""
    events: tuple[Event, ...] = ()
    cycles: tuple[Cycles, ...] = ()
    notes: tuple[str, ...] = ()
    """Sentences on what may be missing, and why."""

    def __repr__(self) -> str:
        special: list[Bifurcation | Event] = [*self.bifurcations, *self.events]
        points = ", ".join(f"{found.kind} at {found.value:.7g}" for found in special) or "no bifurcation"
        doubt = "" if self.complete else "; not certified complete"
        return f"<Sweep in {self.parameter}: {points}{doubt}>"
