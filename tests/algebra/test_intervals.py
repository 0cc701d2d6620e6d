"""Every enclosure must hold what mpmath computes at points of its box."""

import math
import random

import mpmath as mp
import pytest
import sympy as sp

from symstab.algebra import intervals
from symstab.algebra.growth import at_infinity
from symstab.algebra.precise import evaluate
from symstab.algebra.program import Equations
from symstab.algebra.propagation import narrowed
from symstab.model.functions import Abs, derivative, floor

x, y = sp.symbols("x y")
UNARY = [sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan, sp.sinh, sp.cosh, sp.tanh, Abs, floor]
UNARY += [sp.sqrt, lambda u: 1 / u, lambda u: u**2, lambda u: u**-3, lambda u: u ** sp.Rational(7, 3)]
UNARY += [lambda u: u / (1 - sp.exp(-u)), lambda u: sp.Max(u, y), lambda u: sp.Piecewise((u, x < 1), (y, True))]
ENDS = [-math.inf, -30.0, -2.5, -1.0, -0.25, 0.0, 1e-3, 0.5, 1.0, 2.0, 7.0, 50.0, math.inf]


def expression(source, depth):
    if not depth:
        return source.choice([x, y, x - 1, 2 * x + y / 3])
    if source.random() < 0.5:
        return source.choice(UNARY)(expression(source, depth - 1))
    a, b = expression(source, depth - 1), expression(source, source.randrange(depth))
    return source.choice([a + b, a - 3 * b, a * b])


def cases(seed):
    """An expression, a box, and points of it with the real value there."""
    source = random.Random(seed)
    e = expression(source, 2)
    for _ in range(6):
        box = [(*sorted(source.sample(ENDS, 2)), True) for _ in range(2)]
        for _ in range(4):
            point = [source.uniform(max(low, -200), min(high, 200)) for low, high, _ in box]
            yield e, box, dict(zip((x, y), map(mp.mpf, point), strict=True))


def real_value(e, at):
    """None unless every part is real and of moderate size."""
    try:
        with mp.workdps(120):
            for part in sp.postorder_traversal(e):
                if (isinstance(part, sp.Expr) and not abs(value := evaluate(part, at)) < 1e90) or isinstance(
                    value, mp.mpc
                ):
                    return None
    except ZeroDivisionError:
        return None
    return value


@pytest.mark.parametrize("seed", range(60))
def test_values_slopes_growth_and_propagation(seed):
    for e, box, at in cases(seed):
        if (value := real_value(e, at)) is None:
            continue
        equations = Equations([x, y], [e])
        found = equations.program.run(intervals.INTERVALS, list(box))
        low, high, continuous = found[equations.f[0]]
        slack = 1e-100 * (1 + abs(value))
        assert low <= value + slack and value - slack <= high
        if continuous and (slope := real_value(derivative(e, x), at)) is not None:
            low, high, _ = found[equations.jacobian[0][0]]
            assert low - 1e-90 <= slope <= high + 1e-90
        if box[0][0] >= 1:
            t = (box[0][0], math.inf, True)
            inputs = [((sp.S.One, (1.0, 1.0, True)), t), ((sp.S.Zero, box[1]), box[1])]
            grown = equations.program.run(at_infinity(t[0]), inputs, equations.last_value)
            order, (low, high, _) = grown[equations.f[0]][0]
            assert (
                low - 1e-12 * abs(low) - slack
                <= value / at[x] ** evaluate(order, {})
                <= high + 1e-12 * abs(high) + slack
            )
        level = Equations([x, y], [e - sp.Rational(*mp.libmp.to_rational(value._mpf_))])
        tighter = narrowed(level, level.program.run(intervals.INTERVALS, list(box), level.last_value))
        assert all(low <= at[u] <= high for u, (low, high, _) in zip((x, y), tighter, strict=True))


def test_a_second_derivative_of_a_product():
    equations = Equations([x, y], [x**2 * y * (x + 3)])  # x^3*y + 3*x^2*y, with 6*x*y + 6*y = 90 at (2, 5)
    step = equations.program.slope(equations.jacobian[0][0], 0)
    low, high, _ = equations.program.run(intervals.INTERVALS, [(2.0, 2.0, True), (5.0, 5.0, True)])[step]
    assert low <= 90 <= high < low + 1e-9
