"""`simulate`, its command, and the figures."""

import csv
import json
import math

import numpy as np
import pytest

import symstab
from symstab import InputError, Model
from symstab.cli import run
from symstab.render.csv import simulation_csv
from symstab.render.plots import style
from symstab.runtime.budget import Budget
from symstab.simulation.figures import declared_figures, named_figure
from symstab.theory.figures import content_of


def decay(**tables):
    return Model({"x": "-k*x"}, {"k": 1}, **{"initial": {"x": "2*k"}, **tables})


def test_scenarios_starts_and_changes():
    result = symstab.simulate(decay(scenarios={"slow": {"k": "k/2"}}), t0=1, t_end=3.5, step=1, starts=[{}, {"x": 5}])
    assert result.times.tolist() == [1, 2, 3, 3.5]
    elapsed = result.times - 1
    assert result.run("slow")["x"] == pytest.approx(np.exp(-elapsed / 2))
    assert result.run(start=2)["k*x + t"] == pytest.approx(5 * np.exp(-elapsed) + result.times)
    assert result.change("x", "slow", start=2) == pytest.approx(100 * (np.exp(elapsed / 2) - 1))


def test_the_default_span_shows_the_approach_to_rest():
    for rate in (1e-3, 1, 1e4):
        assert 4 < rate * symstab.simulate(decay().with_values(k=rate)).times[-1] < 16


def test_chaos_is_flagged(reference):
    (remark,) = symstab.simulate(reference("lorenz"), starts={"x": 1, "y": 1, "z": 1}, t_end=50).runs[0].remarks
    assert "not reliable" in remark


def test_the_error_estimate_covers_the_error():
    trajectory = symstab.simulate(Model({"x": "x*(1 - x)"}, initial={"x": 0.01}), t_end=10).runs[0].trajectory
    assert np.abs(trajectory["x"] - 1 / (1 + 99 * np.exp(-trajectory.times))).max() < trajectory.errors.max() < 1e-6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t_end": -1}, "must come after"),
        ({"step": 0}, "must be positive"),
        ({"step": 1, "points": 3}, "Keep one"),
        ({"t_end": 1, "step": "1e-12"}, "limit"),
        ({"t_end": "x"}, "not a real number"),
        ({"times": [-1, 2]}, "before the start"),
        ({"starts": {"k": 1}}, "not a state"),
        ({"starts": {"x": -1}}, "nonnegative"),
        ({"scenarios": "fast"}, "no scenario"),
        ({"scenarios": {"kk": 1}}, 'Did you mean "k"'),
        ({"show": "y"}, "no state"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        symstab.simulate(decay(), **options)


def test_csv_keeps_text_as_text():
    model = Model({"t": "-t"}, initial={"t": 1}, scenarios={'=SUM(1,"2")': {"t": 3}})
    header, *_, last = csv.reader(simulation_csv(symstab.simulate(model, times=[1])).splitlines())
    assert header == ["scenario", "(t)", "t", "change(t)"]
    assert last[0] == '\'=SUM(1,"2")'
    assert list(map(float, last[1:])) == pytest.approx([1, 3 / math.e, 200])


def test_the_command(root, tmp_path, capsys):
    file, outputs = str(root / "derivations/plant_disease/model.toml"), [tmp_path / "a.csv", tmp_path / "a.svg"]
    assert run(["simulate", file, "--scenario", "k1=0.11,k2=0.11", "--json", *(f"-o{path}" for path in outputs)]) == 0
    assert json.loads(capsys.readouterr().out)["runs"][1]["change"]["y"][-1] == pytest.approx(-8.941, abs=1e-3)
    assert len(outputs[0].read_text().splitlines()) == 31 and "<svg" in outputs[1].read_text()
    assert run(["simulate", file, "--scenario", "Table 1"]) == 0
    assert "8270.2" in capsys.readouterr().out
    assert run(["simulate", file, "-o", str(tmp_path / "a.txt")]) == 2


def test_figures_are_repeatable_and_take_any_text():
    model = decay(scenarios={"_$\\frac{$ 50%": {"k": 2}}, describe={"x": {"unit": "$/m^2"}})
    result = symstab.simulate(model, t_end=1)
    for suffix in (".svg", ".pdf"):
        assert style.picture(symstab.plot(result), suffix) == style.picture(symstab.plot(result), suffix)
    assert len(symstab.plot(result).legends[0].texts) == 2


def test_nullclines_are_where_schaffer_has_them_and_not_at_poles(root):
    model = symstab.load(root / "derivations/population_carbon/model.toml")
    axes = symstab.plot(model, "1a").axes[0]
    (p, c), (vertical, _) = (drawn.get_paths()[0].vertices.T for drawn in axes.collections[:2])
    assert c[p > 1] == pytest.approx(0.2 * p[p > 1] / (0.1 * p[p > 1] - 0.15), rel=1e-3)
    assert vertical == pytest.approx(4)
    pole = Model({"x": "1/(x - 1)", "y": "1 - y"}, initial={"x": 2, "y": 2})
    portrait = content_of(named_figure(pole, "phase", {"window": {"x": [0, 3]}, "starts": {"x": 2}}), Budget(math.inf))
    assert (portrait.levels[0] > 0).all()


def test_the_curves_of_the_co2_figures_end_at_the_equilibria(co2):
    figures = {spec.name: spec for spec in declared_figures(co2)}
    limits = {
        "4": [1858.0693, 1874.0174, 1889.7026],
        "5": [166.9601, 164.0836, 160.7482],
        "8": [1502.79, 1516.71, 1527.84],
    }
    for name, expected in limits.items():
        (shown,) = figures[name].plan.shown
        assert [r[shown][-1] for r in content_of(figures[name], Budget(math.inf)).runs] == pytest.approx(
            expected, rel=1e-4
        )


def test_every_declared_figure_is_well_formed(root):
    models = [symstab.load(path) for path in sorted(root.glob("derivations/*/model.toml"))]
    assert sum(len(declared_figures(model)) for model in models) == sum(len(m.tables["figures"]) for m in models) > 15


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"kind": "fase"}, 'Did you mean "phase"'),
        ({"name": "../x"}, "names a file"),
        ({"kind": "change"}, "needs a scenario"),
        ({"window": {"x": [2, 1]}}, "rising"),
        ({"log": "k"}, "does not show"),
    ],
)
def test_a_bad_figure_is_named(entry, message):
    with pytest.raises(InputError, match=f"figure 1.*{message}"):
        declared_figures(decay(figures=[entry]))
