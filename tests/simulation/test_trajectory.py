"""The integrator against closed forms and published values."""

import inspect
import math

import numpy as np
import pytest
import sympy as sp

from symstab import Model
from symstab.simulation.chart import Chart
from symstab.simulation.compiled import Compiled
from symstab.simulation.field import field_of, floats
from symstab.simulation.integration import integrate
from symstab.simulation.trajectory import Happening


def solution(equations, start, times, options=None, **tables):
    model = Model(equations, **tables)
    return integrate(field_of(model), floats(model), start, times, **(options or {}))


@pytest.mark.parametrize("method", ["LSODA", "Radau", "DOP853"])
@pytest.mark.parametrize(
    ("rate", "start", "exact"),
    [
        ("x*(1 - x)", 0.1, lambda t: 1 / (1 + 9 * np.exp(2 - t))),
        ("cos(t) + 1", 0, lambda t: np.sin(t) - np.sin(2) + t - 2),
        ("-sqrt(x)", 1, lambda t: np.maximum(2 - t / 2, 0) ** 2),
        ("1/(1 + exp(1000*x)) + 1", 1, lambda t: t - 1),
        ("x*(1 - x)", 0, lambda t: 0 * t),
    ],
)
def test_closed_forms_from_a_late_start(rate, start, exact, method):
    times = np.linspace(2, 8, 7)
    found = solution({"x": rate}, [start], times, {"method": method})
    assert found["x"] == pytest.approx(exact(times), abs=1e-7)
    assert not found.events


def test_robertson_is_stiff_and_has_published_values():
    rates = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    found = solution(rates, [1, 0, 0], [0, 1e11], {"max_steps": 10_000})
    assert found.values[-1] == pytest.approx([2.083340149701255e-8, 8.333360770334713e-14, 1], rel=1e-4, abs=0)


def test_a_population_comes_back_from_next_to_nothing():
    found = solution({"x": "x*(t - 20)"}, [1], [0, 20, 40])
    assert found["x"] == pytest.approx([1, math.exp(-200), 1], rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("rate", "total"),
    [("ifelse(5 < t < 5.0001, 1, 0)", 1e-4), ("ifelse(t - 7*floor(t/7) < 0.001, 1, 0)", 0.01), ("max(t - 69, 0)", 0.5)],
)
def test_no_short_pulse_is_stepped_over(rate, total):
    assert solution({"x": rate}, [0], [0, 70])["x"][-1] == pytest.approx(total, rel=1e-7)


@pytest.mark.parametrize(
    ("rate", "start", "kind", "time"),
    [
        ("x^2", 0.5, Happening.BLOW_UP, 2),
        ("1 + x^2", 0, Happening.BLOW_UP, math.pi / 2),
        ("x", 1, Happening.OVERFLOW, 100 * math.log(10)),
        ("-1/x", 1, Happening.SINGULAR, 0.5),
        ("1/x", 0, Happening.SINGULAR, 0),
        ("-x - 1", 1, Happening.LEAVES_DOMAIN, math.log(2)),
    ],
)
def test_events_come_with_their_time(rate, start, kind, time):
    found = solution({"x": rate}, [start], np.linspace(0, 300, 301))
    assert (found.events[0].kind, found.events[0].time) == (kind, pytest.approx(time, rel=1e-6))
    assert found.times[-1] == (300 if kind is Happening.LEAVES_DOMAIN else math.floor(found.events[0].time))


def test_a_condition_bounds_the_domain_and_rounding_does_not_break_it():
    (event,) = solution({"x": "1"}, [0], [0, 3], assume={"conditions": ["x < 2"]}).events
    assert (event.subject, event.time) == ("x < 2", pytest.approx(2))
    assert not solution({"x": "y", "y": "-y"}, [0, 1], [0, 99], assume={"conditions": ["x + y <= 1"]}).events


def test_limits_end_a_run_and_say_so():
    circle = {"x": "y", "y": "-x"}, [1, 0], [0, 1e9]
    assert solution(*circle, {"max_steps": 50}).end.kind is Happening.STEP_LIMIT
    assert solution(*circle, {"seconds": 0}).end.kind is Happening.TIME_LIMIT


@pytest.mark.parametrize("name", ["bazykin", "lorenz", "morris_lecar_fast", "hiv_perelson"])
def test_the_jacobian_agrees_with_differences(reference, name):
    model = reference(name)
    start = np.linspace(0.3, 0.9, len(model.states))
    chart = Chart(field_of(model), floats(model), start)
    z, steps = chart.start, 1e-6 * np.eye(len(start))
    differences = np.array([(chart.rates(0, z + h) - chart.rates(0, z - h)) / 2e-6 for h in steps]).T
    assert chart.jacobian(0, z) == pytest.approx(differences, rel=1e-5, abs=1e-7)


def test_no_name_of_the_users_is_in_generated_source():
    names = sp.symbols("lambda __import__ numpy v0001 x0 e")
    compiled = Compiled([sp.exp(names[0]) + (names[1] + names[2]) ** 2, names[3] * (names[1] + names[2]) * sp.E], names)
    assert compiled.at([0, 1, 2, 3, 4, 5]) == pytest.approx([10, 9 * math.e])
    for function in (compiled._scalar, compiled._vector):
        assert not any(word in inspect.getsource(function) for word in ("lambda ", "__import__", "numpy"))
