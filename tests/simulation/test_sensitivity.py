"""Sensitivity against indices and distributions that are known in closed form."""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import symstab
from symstab import InputError, Model
from symstab.cli import run
from symstab.simulation.indices import prcc, saltelli_design, sobol


def studied(model, of=(), **options):
    with ThreadPoolExecutor(1) as here:
        return symstab.sensitivity(model, of, executor=here, timeout=math.inf, **options)


def test_the_ishigami_function_as_an_equilibrium():
    rate = "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a) - x"
    ranges = {name: [-3.14159265, 3.14159265] for name in "abc"}
    spread = studied(Model({"x": rate}, dict.fromkeys("abc", 1), assume={"real": ["x"]}, ranges=ranges))["x"]
    assert [i.first for i in spread.influence.values()] == pytest.approx([0.3139, 0.4424, 0], abs=0.01)
    assert [i.total for i in spread.influence.values()] == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.01)


@pytest.mark.parametrize(("weights", "rows"), [([3e200], 256), ([1, 2], 256), ([1, 2], 300)])
def test_the_indices_of_a_sum_are_its_squared_weights_also_of_a_sample_cut_short(weights, rows):
    design = saltelli_design(len(weights), 512, seed=0)[:rows]
    shares = (np.array(weights) / max(weights)) ** 2
    first, total, *_ = sobol(design @ weights, seed=0)
    assert np.array([first, total]) == pytest.approx(np.array([shares / shares.sum()] * 2), abs=0.01)


def test_prcc_is_the_partial_correlation_of_the_ranks():
    random = np.random.default_rng(0)
    inputs = random.random((200, 3))
    output = inputs[:, 0] ** 3 - inputs[:, 1] + random.random(200)
    precision = np.linalg.inv(np.corrcoef(np.column_stack([inputs, output]).argsort(axis=0).argsort(axis=0).T))
    assert prcc(inputs, output) == pytest.approx(
        -precision[-1, :3] / np.sqrt(precision[-1, -1] * np.diag(precision)[:3])
    )


def test_r0_and_an_equilibrium_that_is_not_always_there(reference):
    result = studied(reference("hard_names"), ["R0", "S", "abscissa"], vary=["beta=1:4"], at="E*", samples=512)
    beta = result.sample[:, 0]
    assert result["R0"].values == pytest.approx(beta / 2)
    assert result["R0"].quantiles[0.25] == pytest.approx(0.875, abs=0.005)
    assert result["S"].values == pytest.approx(np.where(beta > 2, 4 / beta, np.nan), nan_ok=True)
    assert result["S"].influence["beta"].total is None and "33%" in result["S"].remark
    assert (result["abscissa"].defined < 0).all()


def test_r0_of_a_closed_epidemic_is_taken_at_the_start():
    equations = {"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"}
    model = Model(equations, {"b": 1, "g": 2}, initial={"S": 10, "I": 0, "R": 0}, epidemic={"infected": ["I"]})
    result = studied(model, "R0", vary=["b=1:100"], log="b", samples=256)
    assert result["R0"].values == pytest.approx(5 * result.sample[:, 0])
    assert result["R0"].quantiles[0.5] == pytest.approx(50, rel=0.02)


def test_simulated_outcomes():
    model = Model({"x": "-k*x", "y": "k*x - k*y"}, {"k": 1}, initial={"x": 1, "y": 0}, ranges={"k": [1, 2]})
    names = ["peak(y)", "peak_time(y)", "mean(x)", "trough(x)", "final(change(x))"]
    result = studied(model, names, t_end=2, scenario={"k": "2*k"}, samples=16)
    k = 2 * result.sample[:, 0]
    expected = [np.exp(-1) + 0 * k, 1 / k, (1 - np.exp(-2 * k)) / (2 * k), np.exp(-2 * k), 100 * (np.exp(-k) - 1)]
    for name, values in zip(names, expected, strict=True):
        assert result[name].values == pytest.approx(values, rel=2e-4), name


def test_the_second_plant_species_dies_out_where_it_cannot_invade(root, capsys):
    assert run(["sensitivity", str(root / "derivations/plant_disease/model.toml"), "--of", "y", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    # It cannot invade below the line alpha2 = slope*alpha1, which cuts a triangle off the box.
    slope = 0.00002 / 0.0020339
    triangle = (slope * 0.2016 - 0.0016) ** 2 / (2 * slope) / (0.0672 * 0.0008)
    assert 1 - data["quantities"][0]["positive"] / data["points"] == pytest.approx(triangle, abs=0.005)


@pytest.mark.parametrize(("table", "k", "sign"), [("Table 1", 0.001, 1), ("Table 5", 0.11, -1)])
def test_gain_and_loss_keep_their_signs_under_uncertain_growth_rates(root, table, k, sign):
    def harvest(alpha1, alpha2, k):
        def rates(_, u):
            x, y = u
            return x * (alpha1 - 0.0020339 * x - 0.0005 * y - k * x * y), y * (
                alpha2 - 1.5e-5 * y - 2e-5 * x - k * x * y
            )

        return solve_ivp(rates, (1, 421), [0.25, 0.25], "DOP853", rtol=1e-11, atol=1e-15).y[:, -1]

    names = ["final(change(x))", "final(change(y))"]
    result = studied(root / "derivations/plant_disease/model.toml", names, scenario=table, samples=16)
    changes = np.array([result[name].values for name in names]).T
    for point, found in zip(result.sample[:3], changes, strict=False):
        assert found == pytest.approx(100 * (harvest(*point, k) / harvest(*point, 0.1) - 1), rel=1e-3)
    assert (sign * changes > 0).all()
    assert all(result[name].influence["alpha1"].total > result[name].influence["alpha2"].total for name in names)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": ()}, "no ranges"),
        ({"of": "R0"}, "infected"),
        ({"of": "Z"}, "no state"),
        ({"of": "change(B)"}, "inside a summary"),
        ({"of": "final(change(B))"}, "Name the scenario"),
        ({"of": "final(B)"}, "end time"),
        ({"at": "E9"}, "no equilibrium"),
        ({"samples": 3}, "samples"),
    ],
)
def test_bad_input_names_its_cause(co2, options, message):
    with pytest.raises(InputError, match=message):
        studied(co2, **{"vary": ["s=10%"], **options})
