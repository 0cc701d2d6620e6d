"""A pole or a value that is not real, met at an exact point, makes a comparison false and nothing worse."""

import math

import pytest

import symstab
from symstab import Model

CHAIN = {"x": "x*(a - x)", "y": "x - b*y"}
"""Its equilibria are the origin and (a, a/b)."""


def test_a_radicand_with_a_pole_in_given(judge):
    given = "sqrt(1 + 1/(a - 1)^2) > 1/(1 + sqrt(a))"
    claim = {"at": "x > 0", "is": "feasible", "given": given}
    assert judge(Model({"x": "x*(a - x)"}), **claim).verdict == "proved"


@pytest.mark.parametrize(
    ("name", "is_missing"),
    [("y/x > 1/3", lambda p: p["b"] >= 3), ("sqrt(x - 1/2) > 0", lambda p: 2 * p["a"] <= 1)],
)
def test_a_name_that_is_undefined_at_the_origin_does_not_cover_it(judge, name, is_missing):
    found = judge(Model(CHAIN, {"a": 1, "b": 2}), **{"at": name, "is": "feasible"})
    assert found.verdict == "refuted"
    assert is_missing(found.finding.counterexample)


@pytest.mark.parametrize("condition", ["y/x > 1/3", "sqrt(x - 1/2) > 0", "log(x) > -1"])
def test_the_analysis_gives_such_a_name_to_the_other_equilibrium(condition):
    model = Model(CHAIN, {"a": 1, "b": 2}, equilibria={"P": condition})
    assert symstab.analyze(model, timeout=math.inf).numeric["P"].point["x"] == 1
