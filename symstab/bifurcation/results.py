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
    FOLD = "fold"
    TRANSCRITICAL = "transcritical"
    PITCHFORK = "pitchfork"
    HOPF = "hopf"


class Criticality(StrEnum):
    SUPERCRITICAL = "supercritical"
    SUBCRITICAL = "subcritical"
    DEGENERATE = "degenerate"
    UNDECIDED = "undecided"


class Direction(StrEnum):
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
    EXACT = "exact"
    CONTINUATION = "continuation"


@dataclass(frozen=True)
class Branch:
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
        return "unstable" if self.counts.right else "nonhyperbolic" if self.counts.on else "stable"

    @property
    def zero(self) -> tuple[str, ...]:
        """The states that vanish all along."""
        return tuple(x for x, values in self.points.items() if not any(values))


@dataclass(frozen=True)
class Bifurcation:
    kind: BifurcationKind
    value: float
    point: ByName[float]
    exact: RealAlgebraic | None = None
    """The value, where exact conditions gave it."""
    criticality: Criticality | None = None
    """Of a Hopf point or a pitchfork."""
    direction: Direction | None = None
    """Of a transcritical point or a pitchfork on the boundary."""
    frequency: float | None = None
    """The imaginary part of the pair at a Hopf point."""
    lyapunov_coefficient: float | None = None
    threshold: sp.Eq | None = None
    """The equation in all the parameters that holds here, solved for the varied one where that is possible."""
    at_r0_one: bool = False


@dataclass(frozen=True)
class Event:
    kind: Change
    value: float
    point: ByName[float] | None = None
    """None at infinity."""


@dataclass(frozen=True)
class Cycles:
    """A family of stable periodic orbits, found by simulation, at increasing `values` of the parameter."""

    values: tuple[float, ...]
    periods: tuple[float, ...]
    lowest: ByName[tuple[float, ...]]
    highest: ByName[tuple[float, ...]]


@dataclass(frozen=True, repr=False)
class Sweep(Displayed):
    """`complete` is true only where it is certain that no feasible branch and no bifurcation is missing."""

    model: Model
    parameter: sp.Symbol
    range: tuple[sp.Rational, sp.Rational]
    method: Method
    complete: bool
    branches: tuple[Branch, ...] = ()
    bifurcations: tuple[Bifurcation, ...] = ()
    events: tuple[Event, ...] = ()
    cycles: tuple[Cycles, ...] = ()
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        special: list[Bifurcation | Event] = [*self.bifurcations, *self.events]
        points = ", ".join(f"{found.kind} at {found.value:.7g}" for found in special) or "no bifurcation"
        return f"<Sweep in {self.parameter}: {points}{'' if self.complete else '; not certified complete'}>"
