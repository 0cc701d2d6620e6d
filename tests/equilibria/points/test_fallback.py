import math
import random
import runpy

import pytest

from symstab.algebra.solving import Capacity
from symstab.equilibria.laws import system_at_values
from symstab.equilibria.points import findings
from symstab.model.model import Model
from symstab.runtime.budget import Budget
from symstab.stability.at_numbers import solve


def dense(size):
    """x' = x*(quadratic), with the origin and (1, ..., 1) as equilibria."""
    source, rates = random.Random(size), {}
    for i in range(size):
        terms = (f"({source.randint(-5, 5)})*(x{j}*x{k} - 1)" for j in range(size) for k in range(j + 1))
        rates[f"x{i}"] = f"x{i}*({' + '.join(terms)})"
    return system_at_values(Model(rates))


def points(result):
    return [tuple(e.point.values()) for e in result.equilibria]


def test_newton_takes_over_where_exact_solving_stops(monkeypatch):
    system = dense(3)
    exact = solve(system)
    weak = findings.SearchLimits(findings.FIRST.elimination, Capacity(2, 2, 10), 0)
    monkeypatch.setattr(findings, "FIRST", weak)
    monkeypatch.setattr(findings, "SECOND", findings.replace(weak))
    budget = Budget(math.inf)
    partial = solve(system, budget)
    assert exact.complete and not partial.complete and "may be missing" in partial.reason and budget.unfinished
    assert {(0, 0, 0), (1, 1, 1)} <= set(points(partial)) <= set(points(exact))
    assert len(set(points(partial))) == len(partial.equilibria)


def test_a_pass_that_is_interrupted_resumes_to_the_same_result():
    system = dense(3)
    found, trips = findings.first_pass(system, None, 0), 1
    while found.waiting:
        found, trips = findings.first_pass(system, found, 0), trips + 1
    assert trips > 3 and found.equilibria == findings.first_pass(system).equilibria


def test_no_time_gives_an_honest_result():
    budget = Budget(1e-9)
    result = solve(dense(3), budget)
    assert not result.complete and "time ran out" in result.reason and budget.ran_out


def test_an_easy_model_takes_one_round_trip(co2):
    steps = []
    assert solve(system_at_values(co2), Budget(progress=steps.append)).complete and len(steps) == 1


@pytest.fixture(scope="module")
def soak(root):
    return runpy.run_path(str(root / "tests" / "soak" / "equilibria.py"))


@pytest.mark.parametrize("seed", range(16))
def test_generated_systems(soak, seed):
    assert soak["compare"](seed)["complete"]
