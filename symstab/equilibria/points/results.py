"""What the search for equilibria at the numbers has found, and the classifier to which it shows each finding."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

import sympy as sp

from symstab.algebra.point import ExactPoint
from symstab.equilibria.points.algebraic import AlgebraicBranch
from symstab.equilibria.points.components import Component
from symstab.equilibria.points.problem import EquilibriumProblem
from symstab.equilibria.system import System
from symstab.model.names import ByName

PRECISION = 192
"""The bits to which a certified point is usually enclosed."""

Task: TypeAlias = EquilibriumProblem | AlgebraicBranch


@dataclass(frozen=True)
class CertifiedPoint:
    """A feasible equilibrium, proved to exist, that lies on no continuum found."""

    point: ByName[float]
    """Every state of the model, rounded."""
    exact: ExactPoint = field(compare=False)
    is_regular: bool = False
    """Whether the Jacobian is known to be regular. Then the point is isolated, by the inverse function theorem."""
    classification: Any = None
    """What the search's classifier made of it."""


class Classifier(Protocol):
    """Examines each finding in the step that makes it, so that a later time-out loses neither of the two.

    A method that raises `TooLarge` leaves its finding out, and the list incomplete.
    """

    all_checked: bool
    """Whether its independent checks could be made on everything that it has seen."""

    def classify_point(self, found: CertifiedPoint) -> CertifiedPoint: ...

    def classify_component(self, found: Component) -> Component: ...


ClassifierFactory: TypeAlias = Callable[[System], Classifier]
"""It is sent to the worker, so it must be importable."""


@dataclass
class Findings:
    """The state of a search: what is found, what is left to do, and what may be missing."""

    classifier: ClassifierFactory | None = None
    equilibria: list[CertifiedPoint] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    waiting: list[Task] = field(default_factory=list)
    """What the first pass has not come to yet."""
    hard: list[Task] = field(default_factory=list)
    """What the first pass left over."""
    gaps: list[str] = field(default_factory=list)
    """Why an equilibrium may be missing."""
    radii: dict[sp.Symbol, float] = field(default_factory=dict)
    """Apart from the gaps, nothing is missing where each of these states is smaller than its radius."""
    searched: bool = False
    """Whether interval arithmetic was needed."""
    by_solver: bool = False
    """Whether z3 alone has shown that some part has no point."""
    all_checked: bool = True
    """As the classifier's, over all steps."""
    cut_short: bool = False
    """Whether the clock ended Newton's method."""


def coordinates(system: System, point: ExactPoint) -> ByName[float]:
    """Every state of the model at the point, rounded. What cannot be told from zero is zero."""
    known = point.balls(PRECISION)
    rounded = {}
    for state, formula in system.full_state.items():
        ball = known[formula] if formula.is_Symbol else point.ball(formula)
        rounded[state] = 0.0 if ball.contains(0) else float(ball)
    return ByName(rounded)
