"""A report prints no digit that rounding decides. Another machine is imitated by a nudge of every integration."""

import math

import numpy as np
import pytest

import symstab
from symstab.model.model import Model
from symstab.render import latex
from symstab.render.document import Document, Paragraph
from symstab.render.sections.grounds import corrections, grounds
from symstab.render.sections.numerics import simulation_blocks
from symstab.simulation import integration, solution
from symstab.simulation.chart import Chart

OSCILLATOR = {"x": "y", "y": "-x - c*y", "z": "x^2 - 3*z"}
LORENZ = {"x": "10*(y - x)", "y": "x*(c - z) - y", "z": "x*y - 8/3*z"}


@pytest.fixture
def on_machines(monkeypatch):
    """The results of a function, with the rates changed in their last bits and other steps taken, in three ways."""
    rates, stepper = Chart.rates, integration._Stepper

    def results(function):
        found = []
        for nudge in (0, 1, -2):
            monkeypatch.setattr(Chart, "rates", lambda *a, n=nudge: rates(*a) * (1 + n * 1e-15))
            monkeypatch.setattr(integration, "_Stepper", lambda *a, n=nudge: stepper(*a[:3], a[3] * (1 + n / 10), a[4]))
            solution._checked.cache_clear()
            integration._recent.clear()
            found.append(function())
        return found

    yield results
    solution._checked.cache_clear()
    integration._recent.clear()


def made(equations, c, **tables):
    return Model(equations, {"c": c}, assume={"real": ["x", "y", "z"]}, initial={"x": 1, "y": 0, "z": 1}, **tables)


def simulated(model, t_end):
    return symstab.simulate(model, t_end=t_end, points=9, timeout=math.inf)


def printed(simulation):
    return latex.write(Document("", "", simulation_blocks(simulation, portable=True)), fragment=True)


def verdicts(model):
    judgements = symstab.verify(model, timeout=math.inf)
    sentences = [Paragraph(*grounds(judgement), *corrections(judgement, 9)) for judgement in judgements]
    return latex.write(Document("", "", sentences), fragment=True)


def test_tables_of_solutions_that_die_out(on_machines):
    model = made(OSCILLATOR, 1, scenarios={"damped": {"c": 1.5}, "same": {"c": "1.0000000000001"}})
    runs = on_machines(lambda: simulated(model, 120))
    assert not np.array_equal(runs[0]["x"], runs[1]["x"])
    first, *others = map(printed, runs)
    assert "agrees with the tables" in " ".join(first.split())
    assert others == [first, first]


def test_a_chaotic_solution_has_no_table(on_machines):
    model = made(LORENZ, 28, scenarios={"hotter": {"c": 30}})
    first, *others = on_machines(lambda: printed(simulated(model, 60)))
    assert "reliable" in first and "tabular" not in first
    assert others == [first, first]


def test_verdicts_on_a_solution(on_machines):
    """x = exp(-t/2) (cos(w t) + sin(w t)/(2 w)) with w^2 = 3/4 is negative from t = 2.418 to t = 6.046."""
    written = [
        {"trajectory": "x < 0", "sometime": [0, 9]},
        {"trajectory": "x > 0", "throughout": [0, 9]},
        {"trajectory": "x > 1", "time": 90},
        {"trajectory": {"x": "0.5"}, "time": 90},
    ]
    model = made(OSCILLATOR, 1, claims=written)
    first, *others = on_machines(lambda: verdicts(model))
    assert "It holds at t = 3." in " ".join(first.split())
    assert others == [first, first]
