"""The search by itself, with no classifier. The expected points are solved by hand."""

import math

import pytest

from symstab.equilibria.laws import system_at_values
from symstab.equilibria.points.solver import find_points
from symstab.model.model import Model


def search(**rates):
    found = find_points(system_at_values(Model(rates)))
    assert not found.gaps and not found.radii
    return found


def test_the_ends_of_a_continuum_are_no_isolated_points():
    found = search(x="x*(1 - x - y)", y="y*(1 - x - y)")
    assert [dict(e.point) for e in found.equilibria] == [{"x": 0, "y": 0}]
    assert [component.dimension for component in found.components] == [1]


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_isolated_points_stay_isolated_at_any_scale(scale):
    """The predator needs x = K/10, where the prey's equation gives y = K*log(10)."""
    found = search(x=f"1e-12*x*(log({scale}/x) - y/{scale})", y=f"1e-12*y*(x/{scale} - 0.1)")
    low, high = sorted((e.point["x"] / scale, e.point["y"] / scale) for e in found.equilibria)
    assert not found.components
    assert (*low, *high) == pytest.approx((0.1, math.log(10), 1, 0))
