"""Populations that are closed, or that never settle. Each formula is derived by hand, with everyone susceptible."""

import math

import pytest
import sympy as sp

from symstab import Model, analyze, report, verify
from symstab.equilibria.formulas.results import Equilibria
from symstab.equilibria.laws import system_of
from symstab.runtime.budget import Budget
from symstab.theory.epidemic import find_r0

SIHRD = {
    "S": "-b*S*I/(S + I + H + R)",
    "I": "b*S*I/(S + I + H + R) - (g + h + d)*I",
    "H": "h*I - (r + e)*H",
    "R": "g*I + r*H",
    "D": "d*I + e*H",
}
SEIRC = {"S": "-b*S*I", "E": "b*S*I - k*E", "I": "k*E - g*I", "R": "g*I", "C": "k*E"}
CLOSED = {
    "hospital and deaths": (SIHRD, "IH", {"S": 985, "I": 10, "H": 5, "R": 0, "D": 0}, "b/(g + h + d)"),
    "hospital and deaths, with no start": (SIHRD, "IH", {}, "b/(g + h + d)"),
    "cumulative cases": (SEIRC, "EI", {"S": 970, "E": 20, "I": 10, "R": 0, "C": 10}, "1000*b/g"),
    "cumulative cases from zero": (SEIRC, "EI", {"S": 970, "E": 20, "I": 10, "R": 0, "C": 0}, "1000*b/g"),
    "a share without symptoms, and only the living in the total": (
        {
            "S": "-b*S*(I + e*A)/(S + E + I + A + R)",
            "E": "b*S*(I + e*A)/(S + E + I + A + R) - k*E",
            "I": "p*k*E - (g + d)*I",
            "A": "(1 - p)*k*E - h*A",
            "R": "g*I + h*A",
            "D": "d*I",
        },
        "EIA",
        {"S": 900, "E": 50, "I": 30, "A": 20, "R": 0, "D": 0},
        "b*(p/(g + d) + e*(1 - p)/h)",
    ),
    "a share that dies, and the total as a state": (
        {"S": "-b*S*I/N", "E": "b*S*I/N - k*E", "I": "k*E - g*I", "R": "p*g*I", "N": "-(1 - p)*g*I"},
        "EI",
        {"S": 900, "E": 60, "I": 40, "R": 0, "N": 1000},
        "b/g",
    ),
    "funerals": (
        {
            "S": "-S*(b*I + c*F)",
            "I": "S*(b*I + c*F) - g*I",
            "F": "p*g*I - h*F",
            "R": "(1 - p)*g*I",
            "B": "h*F",
        },
        "IF",
        {"S": 90, "I": 6, "F": 4, "R": 0, "B": 0},
        "100*(b/g + p*c/h)",
    ),
    "stages, from each of which some recover": (
        {
            "S": "-S*(b*I + c*J)",
            "I": "S*(b*I + c*J) - (k + g)*I",
            "J": "k*I - (h + r)*J",
            "T": "h*J - (e + d)*T",
            "R": "g*I + r*J + e*T",
            "D": "d*T",
        },
        "IJT",
        {"S": 0.9, "I": 0.05, "J": 0.03, "T": 0.02, "R": 0, "D": 0},
        "(b + c*k/(h + r))/(k + g)",
    ),
    "a share of the exposed that is never infectious": (
        {"S": "-b*S*I", "E": "b*S*I - k*E", "I": "p*k*E - g*I", "R": "g*I"},
        "EI",
        {"S": 90, "E": 6, "I": 4, "R": 0},
        "100*b*p/g",
    ),
    "a vaccine that wanes": (
        {"S": "-b*S*I - k*S + h*V", "V": "k*S - h*V", "I": "b*S*I - (g + d)*I", "R": "g*I", "D": "d*I"},
        "I",
        {"S": 90, "V": 0, "I": 10, "R": 0, "D": 0},
        "100*b*h/((k + h)*(g + d))",
    ),
}
VALUES = {"b": 3, "c": 2, "g": 0.5, "h": 0.25, "d": 0.125, "r": 0.2, "e": 0.1, "k": 0.7, "p": 0.6}


def model_of(equations, infected="I", **tables):
    parameters = Model(equations).parameters
    values = {p.name: VALUES[p.name] for p in parameters}
    return Model(equations, values, epidemic={"infected": list(infected)}, **tables)


def assert_r0(model, formula):
    r0 = find_r0(model, system_of(model), Equilibria(), Budget(math.inf))
    expected = model.expression(formula)
    assert sp.cancel(r0.formula - expected) == 0
    assert r0.value == pytest.approx(float(expected.xreplace(model.values)))
    claims = [{"r0": formula}, {"r0": f"0.99*({formula})"}]
    judged = verify(Model(**model.tables | {"claims": claims}), timeout=math.inf)
    assert [judgement.verdict for judgement in judged] == ["proved", "refuted"]
    return r0


@pytest.mark.parametrize("order", [list, reversed], ids=["as typed", "reversed"])
@pytest.mark.parametrize("case", CLOSED)
def test_deaths_and_counters_do_not_move_the_state(case, order):
    equations, infected, initial, formula = CLOSED[case]
    r0 = assert_r0(model_of(dict(order(equations.items())), infected, initial=initial), formula)
    assert r0.is_closed


def test_an_assumed_total_gives_the_size():
    equations = {"S": "-b*S*I", "I": "b*S*I - (g + d)*I", "R": "g*I", "D": "d*I"}
    assert_r0(model_of(equations, assume={"conditions": ["S + I + R + D = 1"]}), "b/(g + d)")


def test_a_count_of_all_deaths_is_left_out():
    equations = {"S": "c - b*S*I - d*S", "I": "b*S*I - (g + d)*I", "D": "d*(S + I)"}
    assert assert_r0(model_of(equations), "b*c/(d*(g + d))").course == "counts"


@pytest.mark.parametrize("leak", ["0", "e*b*V*I"])
def test_vaccination_without_births_is_taken_before_it_begins(leak):
    equations = {"S": "-b*S*I - k*S", "V": f"k*S - {leak}", "I": f"b*S*I + {leak} - g*I", "R": "g*I"}
    model = model_of(equations, initial={"S": 9, "V": 0, "I": 1, "R": 0})
    assert assert_r0(model, "10*b/g").stable_without_infection is None
    written = report(model)
    assert written.data()["r0"]["without_infection"] == "drains"
    assert "tells only whether a small infection grows at first" in " ".join(written.latex().split())


def test_a_growing_population_is_taken_at_its_stable_proportions():
    # The share s = S/N obeys s' = c - (c + k)*s.
    equations = {
        "S": "c*(S + I + R) - b*S*I/(S + I + R) - (d + k)*S",
        "I": "b*S*I/(S + I + R) - (g + d)*I",
        "R": "g*I + k*S - d*R",
    }
    model = model_of(equations, initial={"S": 80, "I": 10, "R": 10})
    assert assert_r0(model, "b*c/((c + k)*(g + d))").course == "grows"


def test_mass_action_in_a_growing_population_has_no_r0():
    result = analyze(model_of({"S": "r*S - b*S*I", "I": "b*S*I - g*I"}))
    assert result.r0 is None
    assert any("no disease-free equilibrium has hosts to infect" in reason for reason in result.unfinished)
