"""Theorems found with no hint. The expected functions are those of the papers and textbooks."""

import pickle
import runpy
from collections import Counter
from unittest.mock import patch

import pytest
import sympy as sp

from symstab.algebra.signs import checker, prover
from symstab.model.model import Model
from symstab.proofs.checker.certificates import Argument, ExtinctionProof, PlanarProof

SIR = {"S": "Lambda - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I", "R": "gamma*I - mu*R"}
VIRUS = {"T": "s - d*T - b*T*V", "I": "b*T*V - a*I", "V": "k*I - u*V"}
R0 = sp.Symbol("R0")


def named(theorems, name):
    return next(theorem for theorem in theorems if theorem.name == name)


def same(a, b):
    return sp.cancel(a - b) == 0


def same_condition(condition, positive):
    """Whether it says that a positive multiple of `positive` is above zero, for positive symbols."""
    ratio = sp.factor((condition.gts - condition.lts) / positive)
    return ratio.xreplace({x: sp.Dummy(positive=True) for x in ratio.free_symbols}).is_positive


def test_appendix_a_of_the_co2_paper(co2, flow_of, formula):
    theorem = named(flow_of(co2).local_stability, "E*")
    proof = theorem.proof
    assert same(proof.weights["k1"], formula("s1*eq(B)/(r1*eq(N))"))
    assert same(proof.weights["k2"], formula("s2*eq(B)/(delta1*eq(C))"))
    first, second = formula("r/K*eq(C)*(delta0 + delta1*eq(B))"), formula("r1*s2*delta^2/(s1*delta1)")
    assert same_condition(*proof.conditions, 4 * first - second)
    assert same_condition(*proof.pairwise, first - second)
    assert theorem.needless and theorem.holds_at_values


def test_appendix_b_of_the_co2_paper(co2, flow_of, formula):
    flow = flow_of(co2)
    proof = named(flow.global_stability, "E*").proof
    assert same(proof.weights["m1"], formula("s1/r1")) and same(proof.weights["m2"], formula("s2/(delta1*eq(C))"))
    printed = [
        "-s/L",
        "-m1*r/K",
        "-m2*delta0 - m2*delta1*B",
        "-s1 + m1*r1",
        "s2 - m2*delta1*eq(C)",
        "m2*delta",
    ]
    assert all(same(term.coefficient, formula(text)) for term, text in zip(proof.expansion, printed, strict=True))
    first, second = formula("r/K*delta0*eq(C)"), formula("r1*s2*delta^2/(s1*delta1)")
    assert same_condition(*proof.conditions, 4 * first - second)
    assert same_condition(*proof.pairwise, first - second)
    assert flow.globally_stable == "E*"
    assert pickle.loads(pickle.dumps(flow)) == flow


def test_the_pairwise_condition_keeps_the_other_conditions(co2, flow_of, formula):
    """At E1 the biomass must also be unable to invade."""
    proof = named(flow_of(co2).global_stability, "E1").proof
    assert any(same_condition(c, formula("s1*eq(N) - s - s2*eq(C)")) for c in proof.pairwise)


def test_case_two_of_the_co2_paper_needs_no_condition(co2, flow_of):
    flow = flow_of(co2.in_case("II"))
    assert named(flow.local_stability, "E*").condition == sp.true
    assert named(flow.global_stability, "E*").condition == sp.true


def test_predator_and_logistic_prey(flow_of, formula):
    flow = flow_of(Model({"x": "r*x*(1 - x/K) - a*x*y", "y": "e*a*x*y - m*y"}))
    coexistence = named(flow.global_stability, "E*")
    assert coexistence.condition == sp.true and coexistence.proof.uses_lasalle
    assert same(coexistence.proof.derivative, formula("-r/K*(x - eq(x))^2"))
    assert same_condition(named(flow.global_stability, "E1").restated, formula("m - e*a*K"))


def test_competitors_coexist_if_they_compete_less_with_each_other(flow_of, formula):
    flow = flow_of(Model({"x": "x*(r - a*x - b*y)", "y": "y*(s - c*x - d*y)"}))
    assert same_condition(named(flow.global_stability, "E*").condition, formula("a*d - b*c"))


def test_sir_on_each_side_of_its_threshold(flow_of):
    flow = flow_of(Model(SIR, epidemic={"infected": ["I"]}))
    assert named(flow.global_stability, "E0").restated == (R0 <= 1)
    assert named(flow.global_stability, "E*").condition == sp.true
    assert named(flow.global_stability, "E*").proof.followers == (sp.Symbol("R"),)


def test_virus_on_each_side_of_its_threshold(flow_of, formula):
    flow = flow_of(Model(VIRUS))
    assert same_condition(named(flow.global_stability, "E0").restated, formula("a*d*u - b*k*s"))
    endemic = named(flow.global_stability, "E*")
    assert endemic.condition == sp.true and endemic.proof.argument is Argument.MEANS
    korobeinikov = formula(
        "d*eq(T)*(2 - T/eq(T) - eq(T)/T) + b*eq(T)*eq(V)*(3 - eq(T)/T - T*V*eq(I)/(eq(T)*eq(V)*I) - I*eq(V)/(eq(I)*V))"
    )
    assert same(endemic.proof.derivative, korobeinikov)


@pytest.mark.parametrize(("beta", "name"), [(1, "E0"), (2, "E0"), (3, "E*")])
def test_the_numbers_choose_the_theorem(flow_of, beta, name):
    assert flow_of(Model(SIR, {"Lambda": 1, "mu": 1, "gamma": 1, "beta": beta})).globally_stable == name


def test_standard_incidence_dies_out_by_comparison(reference, flow_of):
    theorem = named(flow_of(reference("seir_demography")).global_stability, "E0")
    assert isinstance(theorem.proof, ExtinctionProof) and theorem.restated == (R0 < 1)


def test_a_closed_population_is_studied_on_its_level_set(reference, flow_of):
    assert flow_of(reference("sirs_closed")).globally_stable == "E*"


def test_the_origin_of_the_lorenz_system(reference, flow_of, formula):
    flow = flow_of(reference("lorenz"))
    assert same_condition(named(flow.global_stability, "E0").condition, formula("1 - rho"))
    assert flow.globally_stable is None and flow.trap is not None


@pytest.mark.parametrize(("capacity", "stable"), [("1/2", "E1"), (3, "E*"), ("3.9", "E*"), ("4.1", None), (9, None)])
def test_rosenzweig_macarthur_up_to_its_hopf_point_at_4(reference, flow_of, capacity, stable):
    flow = flow_of(reference("rosenzweig_macarthur").with_values(K=capacity))
    assert flow.globally_stable == stable
    assert [cycle.name for cycle in flow.cycles] == ([] if stable else ["E*"])
    if capacity == "3.9":
        assert isinstance(flow.global_stability[-1].proof, PlanarProof)


@pytest.mark.parametrize("name", ["toggle_switch", "hard_decimals", "hard_special_value", "hard_line_and_point"])
def test_no_global_theorem_where_there_are_several_limits(reference, flow_of, name):
    assert flow_of(reference(name)).globally_stable is None


@pytest.mark.parametrize(("name", "values"), [("fitzhugh_nagumo", {}), ("brusselator", {"A": 1, "B": 3})])
def test_a_limit_cycle_around_a_repeller(reference, flow_of, name, values):
    flow = flow_of(reference(name).with_values(values))
    assert [cycle.name for cycle in flow.cycles] == ["E*"] and flow.globally_stable is None


@pytest.mark.parametrize(
    ("equations", "tables"),
    [
        ({"x": "(1 - x)/(x - 2)^2"}, {}),  # A start beyond 2 runs into the pole.
        ({"x": "x*(1 - x)*(x - 1/4)"}, {}),  # The Allee effect.
        ({"x": "(1 - x)*(x - 2)^2"}, {}),  # The derivative vanishes at another equilibrium.
        ({"x": "x*(1 - x)"}, {"assume": {"real": ["x"]}}),  # Negative starts escape.
        ({"x": "1 - x", "y": "(x - 1)*y"}, {}),  # A line of equilibria.
        ({"x": "-x", "y": "-y + x*y^2"}, {}),  # Far out, y escapes in finite time.
        ({"x": "x*(1 - x + 2*y)", "y": "y*(1 - y + 2*x)"}, {}),  # Unbounded mutualism.
        ({"x": "y", "y": "-x - y*(1 - x^2)"}, {"assume": {"real": ["x", "y"]}}),  # An unstable cycle.
        ({"x": "1 - x", "y": "-y + y*z", "z": "y*z - z"}, {}),  # A saddle at y = z = 1.
    ],
)
def test_no_false_theorem(flow_of, equations, tables):
    flow = flow_of(Model(equations, **tables))
    assert flow.globally_stable is None and not flow.cycles


def test_lyapunovs_equation_at_the_numbers(reference, flow_of):
    model = reference("hard_decimals")
    found = {q.name: q.matrix for q in flow_of(model).quadratic}
    rates = sp.Matrix(list(model.equations.values()))
    jacobian = rates.jacobian(model.states).xreplace(dict(zip(model.states, (sp.Rational(11, 3), 0), strict=True)))
    assert found["E1"].is_positive_definite
    assert (jacobian.T * found["E1"] + found["E1"] * jacobian).is_negative_definite


def test_the_work_goes_to_the_equilibrium_that_is_stable_at_the_numbers(flow_of):
    """Each state dies out or settles by itself, so each of the 16 equilibria is stable for some parameters."""
    model = Model(
        {x: f"{x}*(r{x} - {x})" for x in "wxyz"},
        {"rw": 1, "rx": -1, "ry": -1, "rz": -1},
        assume={"real": ["rw", "rx", "ry", "rz"]},
        equilibria={"alone": "w > 0 and x = 0 and y = 0 and z = 0"},
    )
    flow = flow_of(model)
    treated = {theorem.name for theorem in flow.global_stability if not theorem.at_values}
    assert flow.globally_stable == "alone" and "alone" in treated
    assert len(treated) == 4 and len(treated | set(flow.untried)) == 16


def test_cyclic_competition_has_no_attracting_equilibrium(reference, flow_of):
    """May and Leonard: at alpha + beta = 2 a plane is filled with periodic orbits."""
    with patch.object(prover, "accepts", side_effect=checker.accepts) as asked:
        flow = flow_of(reference("may_leonard"))
    assert flow.globally_stable is None and flow.regions[0].bounded
    assert asked.call_count and all(checker.accepts(*call.args) for call in asked.call_args_list)


def test_random_models_agree_with_simulation(root):
    soak, tally = runpy.run_path(str(root / "tests" / "soak" / "flow.py")), Counter()
    assert [fault for seed in range(8) for fault in soak["faults"](seed, tally)] == []
    assert tally["LyapunovProof"] >= 3 and tally["regions"] >= 3


def test_weights_avoid_the_users_names(flow_of):
    flow = flow_of(Model({"x": "x*(1 - x - m1*y)", "y": "y*(k1*x - 1)"}))
    assert list(named(flow.global_stability, "E*").proof.weights) == ["w1"]
    assert list(named(flow.local_stability, "E*").proof.weights) == ["w1"]
