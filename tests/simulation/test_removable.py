"""Solutions go through a removable 0/0, and stop at a pole. Expected values are limits and solutions by hand."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import exprel

import symstab
from symstab.model.model import Model
from symstab.simulation.field import VectorField, floats
from symstab.simulation.integration import integrate
from symstab.simulation.trajectory import Happening

NEURON = {"V": "I - (V + 50)/5 - 0.1*(V + 40)/(1 - exp(-(V + 40)/10))"}


def solved(equations, start, t_end=1.0, values=None, real=()):
    model = Model(equations, values or {}, assume={"real": list(real)})
    return integrate(VectorField(model), floats(model), start, [0, t_end])


def voltage(t_end, current=4.0):
    def rate(t, v):
        return current - (v + 50) / 5 - 1 / exprel(-(v + 40) / 10)

    return solve_ivp(rate, (0, t_end), [-40.0], rtol=1e-11, atol=1e-11).y[0, -1]


def test_a_neuron_that_starts_on_the_singular_voltage():
    path = solved(NEURON, [-40], 5, {"I": 4}, real=["V"])
    assert not path.events
    assert path["V"][-1] == pytest.approx(voltage(5), rel=1e-8)


@pytest.mark.parametrize("half", ["55", "55.1", "27.3"])
@pytest.mark.parametrize("offset", [0, 1e-13])
def test_a_voltage_clamped_at_the_singular_value(half, offset):
    """The opening rate is 0.1 there. Rounding need not make both its numerator and its denominator zero."""
    gate = {"V": "0", "n": f"0.01*(V + {half})/(1 - exp(-(V + {half})/10))*(1 - n)"}
    path = solved(gate, [offset - float(half), 0], real=["V"])
    assert path["n"][-1] == pytest.approx(1 - math.exp(-0.1), rel=1e-8)


@pytest.mark.parametrize(
    ("equations", "start", "values", "expected"),
    [
        ({"S": "1 - 2*S*I/(S + I) - S", "I": "2*S*I/(S + I) - I"}, [0, 0], {}, [1 - math.exp(-1), 0]),
        ({"x": "-x*log(x)", "y": "1"}, [0, 0], {}, [0, 1]),
        ({"x": "sin(t)/t"}, [0], {}, [0.946083070367183]),
        ({"x": "(1 - exp(-k*t))/k"}, [0], {"k": 0}, [0.5]),
        ({"x": "-200*x", "y": "(1 - exp(-x))/x"}, [1e-20, 0], {}, [0, 1]),
    ],
)
def test_limits(equations, start, values, expected):
    path = solved(equations, start, values=values)
    assert not path.events
    assert path.values[-1] == pytest.approx(expected, abs=1e-8)


def test_a_population_that_falls_below_the_smallest_float():
    """The share of I is logistic with the rate 1, while S + I = exp(-1000 t)."""
    equations = {"S": "-S*I/(S + I) - 1000*S", "I": "S*I/(S + I) - 1000*I"}
    path = solved(equations, [0.5, 0.5], 2)
    assert not path.events
    assert path.values[-1].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("equations", "start"),
    [
        ({"x": "1/x"}, [0]),
        ({"x": "(x - 1)/(1 - exp(x - 1))^2"}, [1]),
        ({"x": "1 + x/abs(x)"}, [0]),
        ({"x": "1 + x/(x + y)", "y": "1"}, [0, 0]),
        ({"x": "1 + x^2/y", "y": "1"}, [0, 0]),
        ({"x": "1 + log(x)"}, [0]),
    ],
)
def test_a_pole_or_a_jump_ends_the_solution(equations, start):
    path = solved(equations, start, real=["x"])
    assert (path.end.kind, path.end.time) == (Happening.SINGULAR, 0)


def test_a_pole_on_the_way_ends_the_solution():
    """(1 - x)^2 = 1 - 2 t."""
    end = solved({"x": "1/(1 - x)"}, [0]).end
    assert (end.kind, end.time) == (Happening.SINGULAR, pytest.approx(0.5))


def test_quantities_claims_and_sensitivity():
    claims = [{"trajectory": {"V": f"{voltage(5):.4f}"}, "time": 5}]
    model = Model(NEURON, {"I": 4}, assume={"real": ["V"]}, initial={"V": -40}, claims=claims)
    assert symstab.simulate(model, t_end=5)["(V + 40)/(1 - exp(-(V + 40)/10))"][0] == pytest.approx(10)
    assert [str(judgement.verdict) for judgement in symstab.verify(model)] == ["confirmed"]
    study = symstab.sensitivity(model, "final(V)", vary=["I=3:5"], samples=16, t_end=5)
    assert study["final(V)"].values == pytest.approx(np.array([voltage(5, i) for (i,) in study.sample]), rel=1e-5)


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "x*y/(x^2 + y^2)", "y": "x*y/(x^2 + y^2)"},  # It is 1/2 on the diagonal, and 0 on the axes.
        {"x": "x*(1 - x/y^2)", "y": "-y"},
        {"x": "1 + x^2*y/(x^4 + y^2)", "y": "1"},  # It is 1 along every line, and 3/2 along y = x^2.
        {"x": "y + x*z/(x^2 + z^2)", "y": "1", "z": "1"},
    ],
)
def test_a_start_without_a_limit_is_refused_with_its_cause(equations):
    run = symstab.simulate(Model(equations, initial=dict.fromkeys(equations, 0)), t_end=1).run()
    assert run.times.tolist() == [0]
    assert run.remarks == ["the rate of x has neither a value nor a finite limit at the start, t = 0"]


def test_a_factor_that_cancels_does_not_hold_a_state_at_zero():
    assert solved({"x": "x/(K + x)"}, [0], values={"K": 0})["x"][-1] == pytest.approx(1)
