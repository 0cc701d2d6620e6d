import pytest
import sympy as sp

from symstab.algebra.undefined import gaps
from symstab.model.parser import expression

x = sp.Symbol("x")


@pytest.mark.parametrize(
    ("text", "undefined", "defined"),
    [
        ("1/(x - 1)", [1], [0, 2]),
        ("sqrt(x)", [-1], [0, 1]),
        ("log(x)", [-1, 0], [1]),
        ("asin(x)", [-2, 2], [-1, 1]),
        ("tan(x)", [sp.pi / 2], [0, sp.pi]),
        ("tan(pi/2 - x)", [0, sp.pi], [1, sp.pi / 2]),
        ("ifelse(x > 1, 1/(x*(x - 2)), log(x + 1))", [-1, 2], [0, 1, 3]),
    ],
)
def test_gaps_are_where_a_formula_has_no_value(text, undefined, defined):
    anywhere = sp.Or(*gaps(expression(text)))
    assert all(anywhere.subs(x, value) == sp.true for value in undefined)
    assert all(anywhere.subs(x, value) == sp.false for value in defined)
