import pytest
import sympy as sp

from symstab.algebra.point import Point
from symstab.equilibria.laws import system_at_values
from symstab.model.model import Model
from symstab.stability.criteria import criterion_for
from symstab.stability.spectrum import Jacobian


@pytest.mark.parametrize(("c", "expected"), [(5, "stable"), (6, None), (7, "unstable")])
def test_both_forms_of_the_criterion_agree(c, expected):
    """The roots of s^3 + 2 s^2 + 3 s + c cross the imaginary axis at c = 2*3."""
    system = system_at_values(Model({"x": "y", "y": "z", "z": f"-{c}*x - 3*y - 2*z"}))
    criterion = criterion_for(system)
    spectrum = Jacobian(system.states, system.rates).at(Point.of(dict.fromkeys(system.states, 0)))
    conclusion = criterion.at_numbers(spectrum)
    assert (conclusion and conclusion.stability) == expected
    assert criterion.for_formulas([sp.Integer(a) for a in (1, 2, 3, c)]) == [2, c, 6 - c]
