"""A reduction by conservation laws loses no admissible parameter values, in any order of the equations."""

from itertools import permutations

import pytest

from symstab import Model, analyze, verify
from symstab.equilibria.laws import system_of

GROWTH = {"X": "Y*q*S*X/(K + S)", "S": "-q*S*X/(K + S)"}
BRANCHING = {"S": "-k*S", "X": "p*k*S", "Z": "(1 - p)*k*S"}


def orders(equations):
    return [dict(order) for order in permutations(equations.items())]


def verdicts(model):
    return [str(judgement.verdict) for judgement in verify(model)]


@pytest.mark.parametrize("equations", orders(GROWTH))
def test_a_yield_of_zero_is_not_lost(equations):
    # Where S runs out, X = 1 + 10*Y.
    claims = [{"at": "S = 0", "holds": text} for text in ("X > 1", "X >= 1", "Y > 0")]
    values = {"Y": 0.5, "q": 1, "K": 1}
    model = Model(equations, values, assume={"nonnegative": ["Y"]}, initial={"X": 1, "S": 10}, claims=claims)
    assert verdicts(model) == ["refuted", "proved", "refuted"]
    assert [e.point["X"] for e in analyze(model).numeric.equilibria if e.is_stable] == [6]


@pytest.mark.parametrize("equations", orders(BRANCHING))
def test_neither_end_of_a_share_is_lost(equations):
    claims = [{"at": "S = 0", "holds": text} for text in ("X > 0", "Z > 0", "X = p and Z = 1 - p")]
    assume = {"nonnegative": ["p"], "conditions": ["p <= 1"]}
    model = Model(equations, assume=assume, initial={"S": 1, "X": 0, "Z": 0}, claims=claims)
    assert verdicts(model) == ["refuted", "refuted", "proved"]


@pytest.mark.parametrize("equations", orders(GROWTH))
def test_the_sign_of_a_total_follows_from_its_weights(equations):
    assert system_of(Model(equations)).signs["T"] == "positive"
    assert system_of(Model(equations, assume={"real": ["Y"]})).signs["T"] == "real"


@pytest.mark.parametrize("equations", orders({"A": "C - A*B", "B": "C - A*B", "C": "A*B - C"}))
def test_a_partial_start_fixes_the_total_that_it_can(equations):
    model = Model(equations, initial={"A": 3, "B": 1})
    system = system_of(model)
    assert len(system.parameters) == 1
    assert (system.full_state["A"] - system.full_state["B"]).expand() == 2


def test_a_law_among_products_of_fractional_powers():
    flow = "x^0.5*(1 - x^1.2)"
    for rate in (f"y - {flow}", "y - x^0.5 + x^1.7"):
        model = Model({"x": "1 - x", "y": f"{flow} - y", "z": rate}, initial={"x": 1, "y": 1, "z": 1})
        assert [list(e.point.values()) for e in analyze(model).numeric.equilibria if e.is_stable] == [[1, 0, 2]]
