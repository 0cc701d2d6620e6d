from math import inf

import pytest
import sympy as sp

from symstab.algebra.box import prune

x, y = sp.symbols("x y")
NOT_ABOVE = {-1, 0}


@pytest.mark.parametrize(
    ("expression", "box", "least"),
    [
        (sp.exp(x) - 3 * x, [(0.0, 5.0), (0.0, 1.0)], 3 - 3 * sp.log(3)),
        (x * (x - 4) + sp.sin(y), [(-inf, inf), (0.0, 7.0)], -5),
        (x * y - x / y, [(1.0, 2.0), (0.5, 3.0)], -3),
    ],
)
def test_it_tells_a_bound_just_below_the_minimum_from_one_just_above(expression, box, least):
    box, margin = tuple((*side, True) for side in box), sp.Rational(1, 1000)
    assert prune([(expression - least + margin, NOT_ABOVE)], [x, y], box, 10**6).empty
    found = prune([(expression - least - margin, NOT_ABOVE)], [x, y], box, 10**6)
    assert not found.empty and found.suspects


@pytest.mark.parametrize("expression", [1 / x**2, sp.sqrt(x) + 1, (x**2) ** y + 1])
def test_nothing_is_concluded_where_an_expression_may_be_undefined(expression):
    assert not prune([(expression, NOT_ABOVE)], [x, y], ((-1.0, 1.0, True), (1.0, 2.0, True)), 5000).empty


def test_a_pole_does_not_pass_for_monotony():
    """The slope of 1/x is negative wherever it exists, yet the least value is not at the right end."""
    assert not prune([(1 / x, NOT_ABOVE)], [x], ((-1.0, 1.0, True),), 5000).empty
