"""Whether an eigenvalue crosses the imaginary axis as a parameter varies: follow each equilibrium, and bisect."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from symstab.opinion.formulas import KINKED
from symstab.opinion.instance import Instance, Place, instance_of
from symstab.opinion.newton import are_near

GRID = (0.003, 0.21, 0.43, 0.62, 0.81, 0.997)
"""As parts of the range. They avoid its ends and its simple fractions, where bifurcations tend to lie."""
HALVINGS = 16
SPLIT = 0.493


def finds_crossing(instance: Instance, parameter: str, low: float, high: float) -> bool:
    """Whether a feasible equilibrium clearly gains or loses an unstable direction between `low` and `high`."""
    if any(rate.has(*KINKED) for rate in instance.model.equations.values()):
        return False
    grid = [low + part * (high - low) for part in GRID]
    for before, after in pairwise(grid):
        there = _with_value(instance, parameter, before)
        if there is None:
            continue
        for place in there.equilibria:
            if _crosses(place, _followed(place, parameter, after), parameter):
                return True
    return False


def _with_value(instance: Instance, parameter: str, value: float) -> Instance | None:
    return instance_of(instance.model, tuple({**instance.values, parameter: value}.items()))


def _followed(place: Place, parameter: str, value: float) -> Place | None:
    there = _with_value(place.instance, parameter, value)
    found = there.equilibria_from(place.x[None]) if there else []
    return found[0] if found else None


def _unstable_directions(place: Place | None) -> int | None:
    spectrum = place.spectrum if place else None
    if spectrum is None or spectrum.left + spectrum.right < len(spectrum):
        return None
    return spectrum.right


def _distance_to_axis(place: Place) -> float:
    assert place.spectrum is not None
    return float(np.min(abs(place.spectrum.values.real)))


def _crosses(first: Place, last: Place | None, parameter: str) -> bool:
    """Newton's method may have jumped to another branch. So the two ends must close in on one point, and an
    eigenvalue on the axis: at a pole it changes its sign through infinity."""
    counts = _unstable_directions(first), _unstable_directions(last)
    if last is None or None in counts or counts[0] == counts[1]:
        return False
    distance = max(_distance_to_axis(first), _distance_to_axis(last))
    for _ in range(HALVINGS):
        value = SPLIT * first.instance.values[parameter] + (1 - SPLIT) * last.instance.values[parameter]
        middle = _followed(first, parameter, value)
        count = _unstable_directions(middle)
        if middle is None or count is None:
            break
        if count == counts[0]:
            first = middle
        else:
            last = middle
    remaining = max(_distance_to_axis(first), _distance_to_axis(last))
    return bool(are_near(first.x, last.x, 1e-3)) and remaining < distance / 300
