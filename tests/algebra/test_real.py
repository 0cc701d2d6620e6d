import math
import pickle

import mpmath as mp
import pytest
import sympy as sp
from flint import arb, fmpq, fmpq_poly, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from symstab.algebra import balls
from symstab.algebra.field import Number
from symstab.algebra.point import Point
from symstab.algebra.real import RealAlgebraic, real_roots, separating_rationals
from symstab.model.functions import Abs

x, y = sp.symbols("x y")


def square_root(n):
    return real_roots(fmpz_poly([-n, 0, 1]))[1]


@settings(max_examples=50)
@given(st.lists(st.integers(-9, 9), min_size=2, max_size=8).filter(any))
def test_roots_agree_with_sympy(coefficients):
    expected = sorted({float(root.evalf(30)) for root in sp.Poly(coefficients[::-1], x).real_roots()})
    roots = real_roots(fmpz_poly(coefficients))
    assert [float(root) for root in roots] == pytest.approx(expected, rel=1e-15)
    cuts = separating_rationals(roots)
    assert all(root > low and root < high for root, low, high in zip(roots, cuts, cuts[1:], strict=False))


def test_mignottes_close_roots_are_kept_apart():
    """x^20 = 2*(1000*x - 1)^2 has the roots 1/1000 +- 1e-33/sqrt(2), to first order."""
    _, low, high, _ = real_roots(fmpz_poly([0] * 20 + [1]) - 2 * fmpz_poly([-1, 1000]) ** 2)
    assert low < fmpq(1, 1000) < high
    assert float(high.enclosure(300)[0] - low.enclosure(300)[0]) == pytest.approx(math.sqrt(2) * 1e-33)


def test_a_ball_has_the_digits_asked_for():
    with mp.workdps(320):
        assert square_root(2).ball(1100).str(300, radius=False) == mp.nstr(mp.sqrt(2), 300, strip_zeros=False)


def test_equality_does_not_depend_on_the_interval():
    wide = RealAlgebraic(fmpz_poly([2, 0, -1]), (sp.Integer(-1), sp.Integer(100)))
    assert wide == square_root(2) == pickle.loads(pickle.dumps(wide))
    assert hash(wide) == hash(square_root(2))
    assert wide != real_roots(fmpz_poly([-2, 0, 1]))[0]
    assert float(wide) == math.sqrt(2)


def test_two_fields_join():
    point = pickle.loads(pickle.dumps(Point.of({x: square_root(2), y: square_root(3)})))
    assert point.sign((x + y) ** 4 - 10 * (x + y) ** 2 + 1) == 0
    assert point.value(x * y).algebraic() == square_root(6)
    assert point.sign(x + y - sp.Rational("3.14626436994197234232913506571557044551247712918732870")) == 1


def test_division_by_an_exact_zero():
    root = Number(square_root(2), fmpq_poly([0, 1]))
    with pytest.raises(ZeroDivisionError):
        1 / (root * root - 2)


def test_signs_beyond_rational_functions():
    point = Point.of({x: square_root(2)})
    assert point.sign(sp.exp(x**2 - 2) - 1) == point.sign(sp.exp(x) * Abs(x**2 - 2)) == 0
    assert point.sign(sp.Piecewise((-1, x**2 < 2), (sp.exp(x), True))) == 1
    assert point.sign(sp.log(1 - x)) is None
    assert point.holds(sp.Eq(sp.sin(x) ** 2 + sp.cos(x) ** 2, 1)) is None
    assert point.holds((x > 2) | (x**2 >= 2)) is True


def test_balls_around_zero_and_across_a_switch():
    around = {x: arb(0, 0.5)}
    assert balls.evaluate(1 + x**2, around) > 0
    step = balls.evaluate(sp.Piecewise((3, x < 0), (5, True)), around)
    assert step.contains(3) and step.contains(5)
    assert balls.holds(x > 0, around) is None
