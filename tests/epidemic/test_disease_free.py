"""Where R0 is taken. Each expected value is F/V at the state that the test names."""

from itertools import permutations

import pytest
import sympy as sp

from symstab import Model, analyze, sensitivity, verify

EPIDEMIC = {"infected": ["I"]}
SIR = {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I"}
MASS_ACTION = {"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"}
RATES = {"beta": 0.3, "gamma": 0.1}
TOTAL = {"N": "S + I + R"}
ALLEE = {"S": "r*S*(1 - S/K)*(S/A - 1) - beta*S*I", "I": "beta*S*I - d*I"}


def verdicts(model, *formulas):
    tables = model.tables | {"claims": [{"r0": formula} for formula in formulas]}
    return [str(judgement.verdict) for judgement in verify(Model(**tables))]


@pytest.mark.parametrize("order", list(permutations("SIR")), ids="".join)
def test_a_closed_population_in_any_order(order):
    equations = {x: SIR[x] for x in order}
    model = Model(equations, RATES, definitions=TOTAL, initial={"S": 990, "I": 10, "R": 0}, epidemic=EPIDEMIC)
    r0 = analyze(model).r0
    assert (r0.formula, r0.value, r0.point["S"]) == (model.expression("beta/gamma"), pytest.approx(3), 1000)


def test_those_who_start_immune_stay_so():
    model = Model(SIR, RATES, definitions=TOTAL, initial={"S": 790, "I": 10, "R": 200}, epidemic=EPIDEMIC)
    assert analyze(model).r0.value == pytest.approx(2.4)
    assert verdicts(model, "2.4", "3.0", "4*beta/(5*gamma)") == ["confirmed", "refuted", "proved"]


@pytest.mark.parametrize("order", ["SIR", "RIS"])
def test_without_a_start_nobody_has_recovered(order):
    model = Model({x: SIR[x] for x in order}, RATES, definitions=TOTAL, epidemic=EPIDEMIC)
    assert analyze(model).r0.value == pytest.approx(3)
    assert verdicts(model, "beta/gamma", "3.0", "2*beta/gamma") == ["proved", "confirmed", "refuted"]


def test_a_start_in_the_parameters():
    initial = {"S": "N - I0", "I": "I0", "R": 0}
    model = Model(MASS_ACTION, RATES | {"N": 50, "I0": 2}, initial=initial, epidemic=EPIDEMIC)
    assert analyze(model).r0.formula == model.expression("beta*N/gamma")
    assert verdicts(model, "beta*N/gamma", "beta*(N - I0)/gamma") == ["proved", "refuted"]


def test_a_size_that_nothing_fixes_stays_a_symbol():
    model = Model({x: MASS_ACTION[x] for x in "SI"}, RATES, epidemic=EPIDEMIC)
    r0 = analyze(model).r0
    assert (r0.formula, r0.value) == (model.expression("beta*S/gamma"), None)
    assert verdicts(model, "beta*S/gamma", "beta/gamma") == ["proved", "refuted"]


def test_virus_in_the_inoculum_is_no_cell():
    equations = {"T": "-b*T*V", "I": "b*T*V - d*I", "V": "n*d*I - c*V"}
    values, initial = {"b": 0.01, "d": 1, "n": 3, "c": 2}, {"T": 98, "I": 2, "V": 500}
    model = Model(equations, values, initial=initial, epidemic={"infected": ["I", "V"]})
    assert analyze(model).r0.value == pytest.approx(0.01 * 100 * 3 / 2)


def test_births_that_follow_the_population():
    equations = {"S": "mu*N - beta*S*I/N - mu*S", "I": "beta*S*I/N - (gamma + d + mu)*I", "R": "gamma*I - mu*R"}
    model = Model(equations, {"beta": 2, "gamma": 1, "d": 0.1, "mu": 0.1}, definitions=TOTAL, epidemic=EPIDEMIC)
    assert analyze(model).r0.value == pytest.approx(2 / 1.2)
    assert verdicts(model, "beta/(gamma + d + mu)", "beta/(gamma + mu)") == ["proved", "refuted"]


def test_a_population_that_only_its_numbers_close():
    equations = {"S": "L - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I", "R": "gamma*I - mu*R"}
    model = Model(equations, RATES | {"L": 0, "mu": 0}, initial={"S": 9, "I": 1, "R": 0}, epidemic=EPIDEMIC)
    assert analyze(model).r0.value == pytest.approx(30)
    assert verdicts(model, "30.0", "27.0") == ["confirmed", "refuted"]


def test_an_allee_effect_without_numbers():
    model = Model(ALLEE, assume={"conditions": ["A < K"]}, epidemic=EPIDEMIC)
    assert analyze(model).r0.formula == model.expression("beta*K/d")
    assert verdicts(model, "beta*K/d", "beta*A/d", "0*beta") == ["proved", "refuted", "refuted"]


def test_one_name_for_several_disease_free_states():
    values = {"r": 1, "K": 10, "A": 2, "beta": 1, "d": 20}
    model = Model(ALLEE, values, equilibria={"DFE": "I = 0"}, epidemic=EPIDEMIC)
    result = analyze(model)
    assert (result.r0.value, result.faults) == (0.5, ())
    assert [e.point["S"] for e in result.symbolic if e.stable.has(result.r0.symbol) and not e.point["I"]].count(0) == 0
    assert [e.point["S"] for e in result.symbolic if e.by_threshold] == [sp.Symbol("K")]
    assert verdicts(model, "beta*K/d", "0.5", "0.1") == ["proved", "confirmed", "refuted"]
    study = sensitivity(model, "R0", vary=["K=5:15"], samples=16)
    assert study["R0"].values == pytest.approx(study.sample[:, 0] / 20)


@pytest.mark.parametrize(("death", "hosts"), [(2, 2), (20, 10)])
def test_a_predator_sets_the_number_of_hosts_where_it_persists(death, hosts):
    equations = {"S": "S*(1 - S/10) - b*S*I - S*P", "I": "b*S*I - I", "P": "S*P - m*P"}
    r0 = analyze(Model(equations, {"b": 3, "m": death}, epidemic=EPIDEMIC)).r0
    assert (r0.value, r0.stable_without_infection) == (3 * hosts, True)


def test_hosts_that_cycle_without_the_infection_are_mentioned():
    # Rosenzweig and MacArthur's point S = 1 lies left of the hump at (K - 1)/2.
    equations = {"S": "S*(1 - S/K) - S*P/(1 + S) - b*S*I", "I": "b*S*I - I", "P": "S*P/(1 + S) - P/2"}
    result = analyze(Model(equations, {"b": 0.5, "K": 5}, epidemic=EPIDEMIC))
    assert (result.r0.value, result.r0.stable_without_infection) == (0.5, False)
    assert "unstable even without the infection (hypothesis A5)" in result._repr_html_()


def test_hosts_that_die_out_at_the_numbers_leave_a_formula_without_a_value():
    equations = {"S": "(b - d)*S - k*S^2 - beta*S*I", "I": "beta*S*I - g*I"}
    model = Model(equations, {"b": 1, "d": 2, "k": 1, "beta": 1, "g": 1}, epidemic=EPIDEMIC)
    result = analyze(model)
    assert sp.cancel(result.r0.formula - model.expression("beta*(b - d)/(k*g)")) == 0
    assert result.r0.value is None
    assert "R0 at the numbers: no disease-free equilibrium has hosts to infect" in result.unfinished
    assert verdicts(model, "beta*(b - d)/(k*g)", "1.0") == ["proved", "undecided"]
