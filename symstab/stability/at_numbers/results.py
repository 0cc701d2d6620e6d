"""What the analysis at the numbers returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.point import ExactPoint
from symstab.algebra.roots import Counts
from symstab.errors import NameLookupError, suggestion
from symstab.model.names import ByName
from symstab.runtime.display import Displayed
from symstab.stability.criteria import Stability as Stability

if TYPE_CHECKING:
    from symstab.stability.nonhyperbolic import NonlinearStability


class EquilibriumKind(StrEnum):
    """The type of the linearization. A focus has an eigenvalue that is not real; so may a saddle."""

    NODE = "node"
    FOCUS = "focus"
    SADDLE = "saddle"
    NONHYPERBOLIC = "non-hyperbolic"
    NONSMOOTH = "non-smooth"
    """On a kink, or where a derivative is infinite. There is no linearization."""
    UNKNOWN = "unknown"


@dataclass(frozen=True, repr=False)
class NumericEquilibrium(Displayed):
    """An isolated feasible equilibrium, proved to exist.

    Example:
        >>> import symstab
        >>> e = symstab.analyze(symstab.Model({"x": "x*(3 - x)"}), only="numeric").numeric["E*"]
        >>> e.point["x"], e.eigenvalues, e.is_stable
        (3.0, ((-3+0j),), True)
    """

    point: ByName[float]
    """Every state of the model, also those that a conservation law gives. Zeros are exact."""
    eigenvalues: tuple[complex, ...]
    """By falling real part. Empty at a non-smooth point."""
    counts: Counts | None
    """Exact. None at a non-smooth point, or if a transcendental real part cannot be told from zero."""
    kind: EquilibriumKind
    """The type of the linearization."""
    stability: Stability
    """Within the domain."""
    reason: str
    """How the stability is known, or why it is not."""
    exact: ExactPoint = field(repr=False, compare=False)
    """Decides signs and conditions in the system's states. For a rational model it is an `algebra.point.Point`."""
    name: str = ""
    """From `[equilibria]`, or that of the formula that gives this point. Several points may share one."""
    nonhyperbolic: NonlinearStability | None = field(default=None, repr=False, compare=False)
    """What the nonlinear terms say, where the eigenvalues did not decide."""

    @property
    def is_stable(self) -> bool:
        """Whether it is proved asymptotically stable. False does not mean unstable: see `stability`."""
        return self.stability is Stability.STABLE

    def __repr__(self) -> str:
        point = ", ".join(f"{name} = {value:.7g}" for name, value in self.point.items())
        return f"<NumericEquilibrium {self.name}: {point}; {self.stability}>"


class Transverse(StrEnum):
    """What the eigenvalues across a continuum say."""

    ATTRACTING = "attracting"
    UNSTABLE = "unstable"
    MIXED = "attracting in parts and unstable in others"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Continuum:
    """A curve or surface of equilibria: the feasible points that meet `equations` and `conditions`."""

    equations: tuple[sp.Eq, ...]
    """In the states that no law gives."""
    dimension: int
    """1 for a curve, 2 for a surface, and so on."""
    sample: ByName[float]
    """One of its points."""
    eigenvalues: tuple[complex, ...]
    """At the sample, without the `dimension` zeros that belong to directions along the continuum."""
    transverse: Transverse
    """At the sample only, unless `throughout` or mixed."""
    throughout: bool = False
    """Whether `transverse` is proved for all of the continuum but its ends and singular points."""
    attracting_where: Boolean | None = None
    """Exactly where on it every transverse eigenvalue has a negative real part, if that is short."""
    conditions: tuple[Boolean, ...] = ()
    """The piece of a piecewise model that it lies in."""


@dataclass(frozen=True, repr=False)
class NumericResult(Displayed):
    """The feasible equilibria at the model's numbers, fewest nonzero states first.

    Example:
        >>> import symstab
        >>> symstab.analyze(symstab.Model({"x": "x*(3 - x)"}), only="numeric").numeric
        <NumericResult E0 unstable, E* stable>
    """

    equilibria: tuple[NumericEquilibrium, ...]
    """The isolated ones."""
    continua: tuple[Continuum, ...] = ()
    """The curves and surfaces of equilibria, lowest dimension first."""
    complete: bool = False
    """Whether it is proved that no feasible equilibrium is missing, in the whole domain."""
    reason: str = ""
    """A sentence: how completeness is known, or why it is not, or why there is no equilibrium."""
    box: ByName[tuple[float, float]] | None = None
    """If the list is not complete, bounds on some states within which it is."""
    checks: tuple[str, ...] = ()
    """The independent checks that passed."""
    by_solver: bool = False
    """Whether it rests on z3 alone that none is missing."""

    def all(self, name: str) -> list[NumericEquilibrium]:
        """Every equilibrium of one name.

        Args:
            name: A name such as "E*".

        Returns:
            The equilibria of that name, which may be none.
        """
        return [e for e in self.equilibria if e.name == name]

    def __getitem__(self, name: str) -> NumericEquilibrium:
        """The one equilibrium of a name.

        Raises:
            NameLookupError: If none has that name, or several have.
        """
        found = self.all(name)
        if len(found) > 1:
            raise NameLookupError(f'{len(found)} equilibria are called "{name}". Use .all("{name}") to get them.')
        if not found:
            known = "is feasible" if self.complete else "was found"
            hint = suggestion(name, [e.name for e in self.equilibria])
            raise NameLookupError(f'No equilibrium called "{name}" {known} at these numbers.{hint}')
        return found[0]

    def __repr__(self) -> str:
        names = [f"{e.name} {e.stability}" for e in self.equilibria]
        names += ["a continuum" for _ in self.continua]
        doubt = "" if self.complete else ", perhaps more"
        return f"<NumericResult {', '.join(names) or 'none'}{doubt}>"
