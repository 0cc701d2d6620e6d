"""Tests of claims about the flow. Each looks for a point that violates its claim: False if there is one, or None.

In their formulas a state's name moves, and the name with a star is its value at the equilibrium.
"""

from __future__ import annotations

import numpy as np
import sympy as sp

from symstab.opinion.formulas import Node, add, compiled, multiply, slope, subtract
from symstab.opinion.instance import Place, gap, variable
from symstab.opinion.newton import are_near
from symstab.opinion.points import NO, YES, Array, Points
from symstab.opinion.sampling import parts_of


def global_stability(_: object, place: Place) -> bool | None:
    """It must be stable, and no other equilibrium may lie in the interior or attract the starts around it."""
    if place.spectrum is not None and place.spectrum.is_stable is False:
        return False
    for other in place.instance.equilibria:
        attracts = other.spectrum is not None and other.spectrum.is_stable
        if not are_near(other.x, place.x, 1e-3) and (attracts or _is_interior(other)):
            return False
    return None


def _is_interior(place: Place) -> bool:
    return all(place.points.truth(part, off_the_boundary=True) == YES for part in place.instance.inequalities)


def _moving(x: Array, place: Place) -> Points:
    """The rows of `x`, with the starred names at `place`."""
    points = place.instance.at(x)
    for name, value, margin in zip(place.instance.names, place.x, place.margins, strict=True):
        points.values[f"{name}*"] = value
        points.margins[f"{name}*"] = margin
    return points


def lyapunov(claimed: tuple[sp.Expr, sp.Expr | None, bool], place: Place) -> bool | None:
    """The function, the formula for its derivative if there is one, and whether that is along the linearization.

    In the interior it must exceed its value at the equilibrium, whatever that is, and must not grow.
    """
    formula, derivative, linearized = claimed
    instance = place.instance
    function = compiled(formula)
    far = np.array([other.x for other in instance.interior])
    x = instance.projected(np.vstack([far, place.x + (far - place.x) / 30]))
    points = _moving(x[instance.inside(x)], place)
    at_rest = _moving(place.x, place)
    at_rest.margins.update(zip(instance.names, place.margins, strict=True))
    lowest, lowest_margin = at_rest.ball(function)
    value, margin = points.ball(function)
    if np.any(value + margin < lowest - lowest_margin):
        return False
    if linearized and instance.dimension < len(place.x):
        return None
    change = _along_the_linearization(function, place, points) if linearized else instance.along_solutions(function)
    if np.any(points.sign(change) == 1):
        return False
    if derivative is not None and np.any(abs(points.sign(subtract(change, compiled(derivative)))) == 1):
        return False
    return None


def _along_the_linearization(function: Node, place: Place, points: Points) -> Node:
    """grad V . J (x - x*). The entries of J become variables of `points`, so that their margins count."""
    names = place.instance.names
    terms = []
    for i, j in np.ndindex(len(names), len(names)):
        entry = f"J[{i}, {j}]"
        points.values[entry], points.margins[entry] = (matrix[i, j] for matrix in place.jacobian)
        offset = subtract(variable(names[j]), variable(f"{names[j]}*"))
        terms.append(multiply(slope(function, names[i]), variable(entry), offset))
    return add(*terms)


def invariant(claimed: sp.Basic | None, place: Place) -> bool | None:
    """A conjunction of inequalities, or None for the domain. On each wall the flow must not point outwards."""
    instance = place.instance
    walls = instance.inequalities if claimed is None else parts_of([claimed])
    for wall in walls:
        if not isinstance(wall, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            continue
        x = _on_wall(wall, place)
        points = _moving(x, place)
        leaving = np.broadcast_to(points.sign(instance.along_solutions(gap(wall))) == -1, len(x))
        for other in [*walls, *instance.inequalities]:
            if other != wall:
                leaving = leaving & (points.truth(other, off_the_boundary=True) == YES)
        if leaving.any():
            return False
    return None


def _on_wall(wall: sp.Rel, place: Place) -> Array:
    """Some points of the wall, a row for each. There are none if its formula has a starred name."""
    instance = place.instance
    x = np.array([other.x for other in instance.interior])
    if wall.rhs == 0 and wall.lhs in instance.model.states:  # Relative steps would never get there.
        x[:, instance.model.states.index(wall.lhs)] = 0.0
    return instance.projected(x, [gap(wall)])


def region(claimed: sp.Basic, place: Place) -> bool | None:
    """An equilibrium in the interior is a solution that comes no nearer to the set."""
    for other in filter(_is_interior, place.instance.equilibria):
        points = _moving(other.x, place)
        points.margins.update(zip(place.instance.names, other.margins, strict=True))
        if points.truth(claimed, off_the_boundary=True) == NO:
            return False
    return None
