"""Solutions that come within rounding of an invariant set, and return. Expected values are solutions by hand."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import expit

import symstab
from symstab import Model
from symstab.render.json_numerics import simulation_data
from symstab.simulation.field import field_of, floats
from symstab.simulation.integration import integrate
from symstab.simulation.trajectory import Happening


def made(equations, initial, parameters=None, real=(), **tables):
    return Model(equations, parameters or {}, initial=initial, assume={"real": list(real)}, **tables)


def simulated(model, times):
    return symstab.simulate(model, times=times).run()


def verdicts(model):
    return [str(judgement.verdict) for judgement in symstab.verify(model, timeout=math.inf)]


@pytest.mark.parametrize(
    "rate",
    [
        "x*(1 - x)*s",
        "s*x - s*x^2",
        "x*((1 + s) - (x*(1 + s) + (1 - x)))",
        "2*s*x*(K - x)/(K + 1)",
        "x*(1 - x)*ifelse(s > 0, s, -abs(s))",
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_a_frequency_comes_back_from_either_face(rate, way):
    """The logit is +-(12 t - t^2/2), which reaches 72."""
    model = made({"x": rate, "s": str(-way)}, {"x": 0.5, "s": 12 * way}, {"K": 1} if "K" in rate else {}, real="s")
    run = simulated(model, [12, 23.9, 24, 24.2])
    assert run["x"] == pytest.approx(expit(way * (12 * run.times - run.times**2 / 2)), rel=1e-6, abs=0)
    assert not run.remarks


@pytest.mark.parametrize(
    ("rate", "start", "real"),
    [
        ("(x - 1)*(t - 40)", 2, ""),
        ("(x - 1)*(t - 40)", 0.5, "x"),
        ("x*(t - 40)", -1, "x"),
        ("(1 - x^2)*(40 - t)", 0.3, "x"),
        ("x*(1 - x)*(x - 1/3)*(t - 40)", 0.5, ""),
        ("x*(1 - x)*(x - 1/3)*(40 - t)", 0.5, ""),
    ],
)
def test_a_flow_that_is_run_backward_returns_to_its_start(rate, start, real):
    run = simulated(made({"x": rate}, {"x": start}, real=real), [80])
    assert run["x"][-1] == pytest.approx(start, rel=1e-6)


@pytest.mark.parametrize(("digits", "capacity"), [(13, "1"), (20, "1/3"), (200, "7")])
def test_a_start_next_to_a_face_is_not_on_it(digits, capacity):
    model = made({"x": "-x*(1 - x/K)"}, {"x": f"K*(1 - 1e-{digits})"}, {"K": capacity})
    assert simulated(model, [digits * math.log(10)])["x/K"][-1] == pytest.approx(0.5, rel=1e-7)
    resting = simulated(model.with_values(x="K"), [1000])
    assert (resting["x/K"][-1], resting.remarks) == (pytest.approx(1), [])


def test_no_step_leaps_over_a_selective_sweep():
    """The logit is t - 600, and y adds up the rise of x."""
    model = made({"x": "x*(1 - x)*s", "s": "0", "y": "x*(1 - x)"}, {"x": "1/(1 + exp(600))", "s": 1, "y": 1})
    assert simulated(model, [1e5])["y"][-1] == pytest.approx(2, rel=1e-7)


def test_claims_on_seasonal_selection():
    """With u = sin t, the logit is 60 (1 - cos t)."""
    claims = [
        {"trajectory": {"x": "0.5000"}, "time": "2*acos(-1)"},
        {"trajectory": {"x": "1.0000"}, "time": "2*acos(-1)"},
        {"trajectory": "x > 0.9", "throughout": [1, 7]},
        {"trajectory": "x < 0.6", "sometime": [1, 7]},
    ]
    model = made({"x": "60*u*x*(1 - x)", "u": "v", "v": "-u"}, {"x": 0.5, "u": 0, "v": 1}, real="uv", claims=claims)
    assert verdicts(model) == ["confirmed", "refuted", "refuted", "confirmed"]


UNCHARTED = [
    ({"x": "sin(x)*(12 - t)"}, {"x": 2}),
    ({"x": "(x - y)*(t - 12)", "y": "0"}, {"x": 2, "y": 1}),
    ({"x": "(x - y)*(t - 12) + 1/9", "y": "1/9"}, {"x": "2", "y": 1}),
    ({"x": "(t - 12)*(x - 1) - y", "y": "x - 1 + (t - 12)*y"}, {"x": 2, "y": 0}),
]


@pytest.mark.parametrize(("equations", "start"), UNCHARTED)
def test_past_a_set_that_no_chart_covers_the_error_is_unknown(equations, start):
    """Each is about as far from the set at t = 24 as at the start, and exp(-72) times as far in between."""
    claims = [{"trajectory": "x > 1.2", "time": 24}, {"trajectory": "x < 9", "throughout": [0, 24]}]
    model = made(equations, start, real=list(start), claims=[*claims, {"trajectory": "x < 9", "time": 13}])
    result = symstab.simulate(model, t_end=24)
    assert 12 < result.run().trajectory.known_until < 20
    assert result.run().error == math.inf and "invariant set" in result.run().remarks[-1]
    assert json.loads(json.dumps(simulation_data(result), allow_nan=False))["runs"][0]["error"] is None
    assert verdicts(model) == ["undecided", "undecided", "confirmed"]


@pytest.mark.parametrize(
    ("equations", "start"),
    [
        ({"x": "sin(x)"}, {"x": 1}),  # It rests at an equilibrium that never repels.
        ({"x": "x - y", "y": "x^2 - 1"}, {"x": 1, "y": 1}),  # It starts exactly at an unstable one.
        ({"S": "1 - S - 9*S*I", "E": "9*S*I - E", "I": "E - I"}, {"S": 0.5, "E": 0, "I": 0}),
        ({"E": "(0.5 + 0.7*cos(t))*I - E", "I": "E - I"}, {"E": 1, "I": 1}),  # It dies out, though some seasons repel.
    ],
)
def test_an_invariant_set_alone_raises_no_doubt(equations, start):
    run = simulated(made(equations, start), [10, 200])
    assert run.error < 1e-6 and not run.remarks


PREDATION = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - y/10"}


@pytest.mark.parametrize("real", ["", "xy"])
def test_a_huge_cycle_of_predator_and_prey_does_not_blow_up(real):
    """The prey falls to 1e-58. The reference integrates the logarithms by an explicit method, in short steps."""

    def rates(_, logs):
        x, y = np.exp(logs)
        return 1 - x / 20 - y / (1 + x), x / (1 + x) - 0.1

    times = [100, 200, 300]
    expected = solve_ivp(rates, (0, 300), [0, 0], "DOP853", times, rtol=1e-12, atol=1e-12, max_step=1).y
    run = simulated(made(PREDATION, {"x": 1, "y": 1}, {"K": 20}, real=real), times)
    assert not run.remarks
    assert np.log(run.trajectory.values[1:].T) == pytest.approx(expected, abs=1e-5)


def test_a_crash_late_in_time_is_no_singularity():
    """The first wait lasts about 1e8, and the crash that ends the next outbreak about 1e-7."""
    model = made(PREDATION, {"x": 1, "y": 1}, {"K": 1e7})
    path = integrate(field_of(model), floats(model), [1, 1], [0, 2e8], tolerance=1e-8, max_steps=20_000)
    assert not path.events


def test_prey_that_no_chart_keeps_positive_is_not_said_to_blow_up():
    ivlev = {"x": "x*(1 - x/100) - y*(1 - exp(-x))", "y": "y*(1 - exp(-x)) - y/10"}
    run = simulated(made(ivlev, {"x": 1, "y": 1}), [50, 1500])
    assert run.error == math.inf
    assert {event.kind for event in run.trajectory.events} <= {Happening.LOST}


def test_what_follows_an_unknown_error_is_not_reported():
    """The flow is run backward from t = 12, so x(24) = x(0), and x stays between -1/2 and 0."""
    run = simulated(made({"x": "(t - 12)*(exp(x) - 1 - x/2)"}, {"x": -0.5}, real="x"), [12, 24])
    assert {event.kind for event in run.trajectory.events} <= {Happening.LOST}
    assert run.remarks or run["x"][-1] == pytest.approx(-0.5, rel=1e-3)


def test_exponential_growth_is_no_blow_up_however_late_it_comes():
    model = made({"x": "ifelse(t > 1e7, 10*x, 0*x)"}, {"x": 1})
    (event,) = simulated(model, [2e7]).trajectory.events
    assert (event.kind, event.time) == (Happening.OVERFLOW, pytest.approx(1e7 + 10 * math.log(10), abs=1e-3))


def test_a_blow_up_through_two_states_is_one():
    """x'' = 6 x^2 has the first integral x'^2 = 4 x^3 - 4."""
    (event,) = simulated(made({"x": "y", "y": "6*x^2"}, {"x": 1, "y": 0}), [9]).trajectory.events
    time = quad(lambda x: (4 * x**3 - 4) ** -0.5, 1, np.inf)[0]
    assert (event.kind, event.time) == (Happening.BLOW_UP, pytest.approx(time, rel=1e-6))
