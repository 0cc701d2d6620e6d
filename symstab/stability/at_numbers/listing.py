"""The list of equilibria at the numbers: the certified search, with each finding classified."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from symstab.equilibria.points.components import Component
from symstab.equilibria.points.results import CertifiedPoint
from symstab.equilibria.points.solver import complete_box, completeness, find_points
from symstab.equilibria.system import System
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.stability.at_numbers.check import CHECKS
from symstab.stability.at_numbers.classify import PointClassifier
from symstab.stability.at_numbers.results import Continuum, EquilibriumKind, NumericEquilibrium, NumericResult
from symstab.stability.at_numbers.transverse import with_transverse_stability

HYPERBOLIC = (EquilibriumKind.NODE, EquilibriumKind.FOCUS, EquilibriumKind.SADDLE)


def solve(system: System, budget: Budget | None = None, start: Mapping[Any, Any] | None = None) -> NumericResult:
    """The feasible equilibria of a system at the numbers. `start` is a state near which to look, if all else fails.

    >>> from symstab.model.model import Model
    >>> from symstab.equilibria.laws import system_at_values
    >>> result = solve(system_at_values(Model({"x": "x*(2 - x^2)"})))
    >>> [(e.point["x"], e.eigenvalues, str(e.stability)) for e in result.equilibria], result.complete
    ([(0.0, ((2+0j),), 'unstable'), (1.4142135623730951, ((-4+0j),), 'stable')], True)
    """
    found = find_points(system, budget, start, StabilityClassifier)
    equilibria: list[NumericEquilibrium] = [point.classification for point in found.equilibria]
    continua: list[Continuum] = [component.classification for component in found.components]
    is_checked = found.all_checked and any(e.eigenvalues for e in equilibria)
    return NumericResult(
        equilibria=tuple(sorted(equilibria, key=lambda e: _order(e.point))),
        continua=tuple(sorted(continua, key=lambda c: (c.dimension, _order(c.sample)))),
        complete=not (found.gaps or found.radii),
        reason=completeness(system, found),
        box=complete_box(system, found),
        checks=CHECKS if is_checked else (),
        by_solver=found.by_solver and not found.gaps,
    )


def _order(point: ByName[float]) -> tuple[int, list[bool], list[float]]:
    is_present = [bool(value) for value in point.values()]
    return sum(is_present), is_present, list(point.values())


class StabilityClassifier(PointClassifier):
    """The search's `Classifier`. It gives a point its `NumericEquilibrium`, and a component its `Continuum`."""

    def classify_point(self, found: CertifiedPoint) -> CertifiedPoint:
        equilibrium = self.equilibrium(found.exact, found.point)
        return replace(found, is_regular=equilibrium.kind in HYPERBOLIC, classification=equilibrium)

    def classify_component(self, found: Component) -> Component:
        return replace(found, classification=with_transverse_stability(found, self))
