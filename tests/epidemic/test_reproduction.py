import json
import math
from pathlib import Path

import pytest
import sympy as sp

from symstab import InputError, Model, analyze
from symstab.epidemic.standing import standing_assumptions
from symstab.equilibria.formulas.results import Equilibria
from symstab.equilibria.laws import system_of
from symstab.runtime.budget import Budget
from symstab.theory.epidemic import find_r0

EXPECTED = json.loads((Path(__file__).parents[1] / "models" / "expected.json").read_text())
COMPARTMENTS = json.loads((Path(__file__).parents[1] / "models" / "compartments" / "expected.json").read_text())
R0 = sp.Symbol("R0")


@pytest.mark.parametrize("name", [name for name, e in EXPECTED.items() if "r0" in e])
def test_reference_values(reference, name):
    r0 = analyze(reference(name.removesuffix(".toml")), only="numeric", timeout=300).r0
    assert r0.value == pytest.approx(EXPECTED[name]["r0"], rel=1e-12)
    assert not r0.provisos


def test_seir_is_stated_in_r0(reference):
    model = reference("hard_names")
    result = analyze(model)
    assert result.r0.formula == model.expression("beta*sigma*lambda/(mu*(sigma + mu)*(gamma + mu))")
    assert (result.symbolic["E0"].stable, result.symbolic["E*"].exists) == (R0 < 1, R0 > 1)
    assert result.symbolic["E*"].point["I"] == sp.Symbol("mu") * (R0 - 1) / sp.Symbol("beta")
    assert result.r0.direction.always_forward


def test_a_papers_own_split_changes_the_formula_but_not_the_threshold(reference):
    tables = reference("vector_host").tables
    own = Model(**tables | {"epidemic": {"infected": ["I", "V"], "new": {"I": "beta_s*S*V"}}})
    assert analyze(own, only="numeric").r0.value == pytest.approx(EXPECTED["vector_host.toml"]["r0"] ** 2)


def test_saturated_treatment_can_turn_the_bifurcation_backward():
    # At beta = 1 + r, I' = (r*b - 1 - r)*I^2 + ...
    model = Model({"I": "beta*S*I - I - r*I/(1 + b*I)", "S": "-beta*S*I + I + r*I/(1 + b*I)"},
                  initial={"S": 1, "I": 0}, epidemic={"infected": ["I"]})  # fmt: skip
    direction = analyze(model).r0.direction
    assert sp.expand(direction.quadratic - model.expression("r*b - 1 - r")) == 0
    assert [bool(direction.backward.subs({"r": 1, "b": b})) for b in (2, 3)] == [False, True]


def test_a_closed_epidemic_takes_r0_before_the_outbreak():
    model = Model({"S": "-beta*S*I", "I": "I*(beta*S - gamma)", "R": "gamma*I"}, {"beta": 0.5, "gamma": 10},
                  initial={"S": 99, "I": 1, "R": 0}, epidemic={"infected": ["I"]})  # fmt: skip
    r0 = analyze(model).r0
    assert (r0.formula, r0.value) == (model.expression("100*beta/gamma"), 5)


def test_two_strains_give_the_larger_number():
    model = Model({"S": "1 - S - b1*S*I - b2*S*J", "I": "b1*S*I - 2*I", "J": "b2*S*J - 4*J"}, {"b1": 3, "b2": 10},
                  epidemic={"infected": ["I", "J"]})  # fmt: skip
    assert analyze(model).r0.value == 2.5


def test_imported_cases_leave_no_threshold():
    result = analyze(Model({"S": "1 - S - S*I", "I": "m + S*I - 2*I"}, {"m": 1}, epidemic={"infected": ["I"]}))
    assert result.r0 is None
    assert any("I changes even where no state is infected" in reason for reason in result.unfinished)


def test_without_a_new_infection_the_user_is_asked():
    with pytest.raises(InputError, match="Name the new infections"):
        analyze(Model({"I": "b*I - I"}, epidemic={"infected": ["I"]}))


def treated(treatment):
    equations = {"S": "1 - b*S*I - S", "I": f"b*S*I - I - {treatment}"}
    return analyze(Model(equations, {"b": 3, "r": 1}, epidemic={"infected": ["I"]}))


def test_a_kink_matters_only_at_the_disease_free_state():
    result = treated("min(r*I, r)")
    assert result.r0.formula == result.model.expression("b/(1 + r)")
    jump = treated("ifelse(I > 0, r, 0)")
    assert jump.r0 is None
    assert "R0: the rates may have no derivative where no state is infected" in jump.unfinished


def test_the_disease_free_state_is_not_a_pole():
    # With standard incidence, S = 0 is no equilibrium, so S = 2 is the only stable one.
    equations = {"S": "S*(S - 1)*(2 - S) - b*S*I/(S + I)", "I": "b*S*I/(S + I) - I"}
    r0 = analyze(Model(equations, {"b": 3}, epidemic={"infected": ["I"]}), only="numeric").r0
    assert (r0.value, r0.point["S"]) == (3, 2)


def test_the_overview_says_when_r0_is_no_threshold():
    equations = {"S": "1 - S - S*B", "I": "S*B - 2*I", "B": "I + (n - 1)*B"}
    result = analyze(Model(equations, {"n": 2}, epidemic={"infected": ["I", "B"]}))
    assert result.r0.value < 1
    assert result.numeric["E0"].stability == "unstable"
    assert "which these values do not ensure" in result._repr_html_()


def test_a_share_must_not_exceed_one():
    equations = {"S": "1 - S - S*(I + A)", "E": "S*(I + A) - k*E", "I": "p*k*E - I", "A": "(1 - p)*k*E - A"}
    result = analyze(Model(equations, epidemic={"infected": ["E", "I", "A"]}))
    assert (result.assumed, result.r0.provisos) == ((sp.Symbol("p") <= 1,), ())
    broken = analyze(Model(equations, {"k": 1, "p": 2}, epidemic={"infected": ["E", "I", "A"]}))
    assert (broken.assumed, broken.r0.provisos) == ((), (sp.Symbol("p") <= 1,))
    assert "a transfer between infected states is negative (hypotheses A1 and A2)" in broken._repr_html_()


def test_relapse_from_a_state_that_is_not_listed_names_it():
    equations = {"S": "1 - b*S*I - S", "I": "b*S*I - 2*I + 5*R", "R": "I - 6*R"}
    result = analyze(Model(equations, {"b": 1.5}, epidemic={"infected": ["I"]}))
    assert result.r0 is None
    assert any("(hypothesis A4)" in why and 'list infected = ["I", "R"]' in why for why in result.unfinished)
    # V = [[2, -5], [-1, 6]], whose inverse starts with 6/7.
    assert analyze(Model(equations, {"b": 1.5}, epidemic={"infected": ["I", "R"]})).r0.value == pytest.approx(9 / 7)


@pytest.mark.parametrize("name", COMPARTMENTS)
def test_models_as_authors_type_them(reference, name):
    model, expected = reference(f"compartments/{name.removesuffix('.toml')}"), COMPARTMENTS[name]
    model = model.assuming(standing_assumptions(model))
    r0 = find_r0(model, system_of(model), Equilibria(), Budget(math.inf))
    assert r0.value == pytest.approx(expected["r0"], rel=1e-10)
    assert float(r0.expand(r0.formula).xreplace(model.values)) == pytest.approx(expected["r0"], rel=1e-10)
    assert not r0.provisos


@pytest.mark.parametrize(
    ("equations", "ending"),
    [
        ({"I": "b*S*I - I", "A": "I"}, 'It is not passed on from there: list infected = ["I"]'),
        ({"I": "b*S*(I + A) - I", "A": "I"}, "and there is no finite R0"),
    ],
)
def test_a_state_that_nobody_leaves_is_named(equations, ending):
    susceptible = f"1 - S - ({equations['I']} + I)"
    result = analyze(Model({"S": susceptible, **equations}, epidemic={"infected": ["I", "A"]}))
    (reason,) = [reason for reason in result.unfinished if reason.startswith("R0")]
    assert reason.startswith("R0: a small infection in A never ends") and reason.endswith(ending)


def test_treatment_up_to_a_capacity_stops_without_infection():
    result = treated("ifelse(I < r, r*I, r^2)")
    assert result.r0.value == 1.5


def test_a_leaky_vaccine_is_no_more_than_fully_effective():
    equations = {"S": "1 - b*S*I - 2*S", "V": "S - (1 - e)*b*V*I - V", "I": "b*S*I + (1 - e)*b*V*I - I"}
    result = analyze(Model(equations, epidemic={"infected": ["I"]}))
    assert (result.assumed, result.r0.provisos) == ((sp.Symbol("e") <= 1,), ())
    assert sp.cancel(result.r0.formula - result.model.expression("b*(1 - e/2)")) == 0
