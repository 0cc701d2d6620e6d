"""Lyapunov functions that a user gives, and the other questions that claims ask."""

import pytest
import sympy as sp

from symstab.algebra.signs import Truth
from symstab.errors import SelfCheckError
from symstab.model.model import Model
from symstab.proofs import check_lyapunov, prove_center, prove_global_stability, star
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.results import Argument, PlanarProof


def volterra(x):
    return f"({x} - eq({x}) - eq({x})*log({x}/eq({x})))"


U = f"{volterra('B')} + s1/r1*{volterra('N')} + s2/(delta1*eq(C))*(C - eq(C))^2/2"
V = "((B - eq(B))^2 + s1*eq(B)/(r1*eq(N))*(N - eq(N))^2 + s2*eq(B)/(delta1*eq(C))*(C - eq(C))^2)/2"
CONDITION_13 = "r/K*C*(delta0 + delta1*B) > r1*s2*delta^2/(s1*delta1)"
CONDITION_14 = "r/K*delta0*C > r1*s2*delta^2/(s1*delta1)"
PREDATION = Model({"x": "r*x*(1 - x/K) - a*x*y", "y": "e*a*x*y - m*y"})
PLANE = {"assume": {"real": ["x", "y"]}}


def test_the_functions_of_the_co2_paper(co2, at, formula):
    wide = check_lyapunov(*at(co2, "E*", CONDITION_14), formula(U))
    assert wide.truth is Truth.PROVED and wide.evidence.is_global and wide.evidence.blocks
    local = check_lyapunov(*at(co2, "E*", CONDITION_13), formula(V), linearized=True)
    assert local.truth is Truth.PROVED and not local.evidence.is_global
    assert check_lyapunov(*at(co2.in_case("II"), "E*"), formula(U)).truth is Truth.PROVED


def test_without_its_condition_the_function_fails(co2, at, formula):
    found = check_lyapunov(*at(co2, "E*"), formula(U))
    assert found.truth is Truth.REFUTED
    rate = sum(formula(U).diff(x) * co2.equations[x] for x in co2.states)
    point = {x: v if isinstance(v, sp.Basic) else sp.Float(float(v)) for x, v in found.counterexample.items()}
    assert rate.xreplace(point) > 0


def test_theorem_2_1_2(co2, at):
    assert prove_global_stability(*at(co2, "E*", CONDITION_14)).truth is Truth.PROVED
    assert prove_global_stability(*at(co2, "E2")).truth is not Truth.PROVED


def test_a_printed_derivative(at, formula):
    function, right = formula(f"{volterra('x')} + {volterra('y')}/e"), formula("-r/K*(x - eq(x))^2")
    found = check_lyapunov(*at(PREDATION, "E*"), function, right)
    assert found.truth is Truth.PROVED and found.evidence.uses_lasalle and found.evidence.is_global
    wrong = check_lyapunov(*at(PREDATION, "E*"), function, formula("-r*(x - eq(x))^2"))
    assert wrong.truth is Truth.REFUTED and sp.cancel(wrong.correction - right) == 0


@pytest.mark.parametrize(
    ("function", "why"),
    [
        (f"{volterra('x')} + {volterra('y')}", "nowhere positive"),
        (f"{volterra('x')} + {volterra('y')}/e + x", "positive"),
        ("0*x", "positive away"),
        (f"-{volterra('x')} - {volterra('y')}/e", "positive"),
    ],
)
def test_wrong_functions_are_refuted(at, formula, function, why):
    found = check_lyapunov(*at(PREDATION, "E*"), formula(function))
    assert found.truth is Truth.REFUTED and why in found.reason and found.counterexample


def test_a_first_integral_is_no_lyapunov_function(at, formula):
    model = Model({"x": "x*(a - y)", "y": "y*(x - b)"})
    found = check_lyapunov(*at(model, "E*"), formula(f"{volterra('x')} + {volterra('y')}"))
    assert found.truth is Truth.REFUTED and "LaSalle" in found.reason


def test_the_functions_of_an_seir_model(reference, at, formula):
    model = reference("hard_names")
    endemic = formula(f"{volterra('S')} + {volterra('E')} + (sigma + mu)/sigma*{volterra('I')}")
    found = check_lyapunov(*at(model, "E*"), endemic)
    assert found.truth is Truth.PROVED and found.evidence.argument is Argument.MEANS and found.evidence.is_global
    free = formula(f"{volterra('S')} + E + (sigma + mu)/sigma*I")
    below = "beta*sigma*lambda <= mu*(sigma + mu)*(gamma + mu)"
    assert check_lyapunov(*at(model, "E0", below), free).evidence.is_global
    assert check_lyapunov(*at(model, "E0"), free).truth is Truth.REFUTED


def test_a_square_of_a_total(at, formula):
    model = Model({"S": "A - b*S*I - m*S + g*I", "I": "b*S*I - (g + m + d)*I"})
    function = formula(f"(S - eq(S) + I - eq(I))^2/2 + (2*m + d)/b*{volterra('I')}")
    found = check_lyapunov(*at(model, "E*"), function, formula("-m*(S - eq(S))^2 - (m + d)*(I - eq(I))^2"))
    assert found.truth is Truth.PROVED and found.evidence.is_global


@pytest.mark.parametrize(
    ("equations", "function", "is_global"),
    [
        ({"x": "y", "y": "-x - y"}, "x^2 + y^2", True),
        ({"x": "y", "y": "-x - y"}, "3*x^2 + 2*x*y + 2*y^2", True),
        ({"x": "y", "y": "-x^3 - y"}, "x^4/4 + y^2/2", True),
        ({"x": "-x", "y": "-y"}, "x^2/(1 + x^2) + y^2", False),
    ],
)
def test_functions_in_the_plane(at, formula, equations, function, is_global):
    found = check_lyapunov(*at(Model(equations, **PLANE), "E0"), formula(function))
    assert found.truth is Truth.PROVED and found.evidence.is_global == is_global


def test_a_pole_in_the_interior_is_not_overlooked(at, formula):
    there = at(Model({"x": "(1 - x)/(x - 2)^2"}), "E*")
    assert check_lyapunov(*there, formula("(x - 1)^2")).truth is not Truth.PROVED
    assert prove_global_stability(*there).truth is not Truth.PROVED


def test_a_second_equilibrium_refutes_global_stability(at):
    model = Model({"x": "x*(1 - x)*(x - 1/4)"}, equilibria={"high": "x > 1/2"})
    found = prove_global_stability(*at(model, "high"))
    assert found.truth is Truth.REFUTED and found.counterexample[sp.Symbol("x")] == sp.Rational(1, 4)


def test_a_pole_among_the_trial_points_is_passed_over(at, reference):
    """The endemic equilibrium of the vector-host model is unique, so nothing refutes its global stability."""
    assert prove_global_stability(*at(reference("vector_host"), "E*")).truth is not Truth.REFUTED


def test_global_stability_in_the_plane_for_all_parameters(at):
    model = Model({"x": "a/(1 + y^2) - x", "y": "x^2/(1 + x^2) + b - y"})
    found = prove_global_stability(*at(model, "E*"))
    assert found.truth is Truth.PROVED and isinstance(found.evidence, PlanarProof)


def test_centers(at):
    carbon = {"P": "alpha*P - beta*P*C + gamma*C", "C": "-delta*C + epsilon*C*P"}
    model = Model(carbon, assume={"nonnegative": ["gamma"]})
    assert prove_center(*at(model, "E*", "gamma = 0")).truth is Truth.PROVED
    assert prove_center(*at(model, "E*")).truth is Truth.REFUTED
    assert prove_center(*at(Model({"x": "y", "y": "-x^3"}, **PLANE), "E0")).truth is Truth.PROVED
    assert prove_center(*at(Model({"x": "y", "y": "x^3"}, **PLANE), "E0")).truth is not Truth.PROVED
    assert prove_center(*at(Model({"x": "y", "y": "x"}, **PLANE), "E0")).truth is Truth.REFUTED
    assert prove_center(*at(Model({"x": "-y - x^3", "y": "x"}, **PLANE), "E0")).truth is Truth.UNDECIDED


def test_a_wrong_identity_fails_both_checks(at, monkeypatch):
    anchor = EquilibriumRing(*at(PREDATION, "E*"))
    x, e, a, m = sp.symbols("x e a m")
    anchor.check(e * a * star(x), m, "it")
    with pytest.raises(SelfCheckError, match="exact"):
        anchor.check(e * a * x, m, "it")
    monkeypatch.setattr(anchor, "vanishes", lambda value: True)
    with pytest.raises(SelfCheckError, match="random"):
        anchor.check(e * a * x, m, "it")
