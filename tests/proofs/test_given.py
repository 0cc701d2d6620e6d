"""Lyapunov functions that a user gives, and the other questions that claims ask."""

import pytest
import sympy as sp

from symstab.algebra.signs import Truth
from symstab.model.model import Model
from symstab.proofs.checker.certificates import Argument, PlanarProof
from symstab.proofs.checker.statements import GloballyStable, IsCenter, LyapunovFunction


def volterra(x):
    return f"({x} - eq({x}) - eq({x})*log({x}/eq({x})))"


U = f"{volterra('B')} + s1/r1*{volterra('N')} + s2/(delta1*eq(C))*(C - eq(C))^2/2"
V = "((B - eq(B))^2 + s1*eq(B)/(r1*eq(N))*(N - eq(N))^2 + s2*eq(B)/(delta1*eq(C))*(C - eq(C))^2)/2"
CONDITION_13 = "r/K*C*(delta0 + delta1*B) > r1*s2*delta^2/(s1*delta1)"
CONDITION_14 = "r/K*delta0*C > r1*s2*delta^2/(s1*delta1)"
PREDATION = Model({"x": "r*x*(1 - x/K) - a*x*y", "y": "e*a*x*y - m*y"})
PLANE = {"assume": {"real": ["x", "y"]}}


def test_the_functions_of_the_co2_paper(answer, co2, at, formula):
    wide = answer(at(co2, "E*", CONDITION_14), LyapunovFunction(formula(U)))
    assert wide.truth is Truth.PROVED and wide.evidence.is_global and wide.evidence.blocks
    local = answer(at(co2, "E*", CONDITION_13), LyapunovFunction(formula(V), linearized=True))
    assert local.truth is Truth.PROVED and not local.evidence.is_global
    assert answer(at(co2.in_case("II"), "E*"), LyapunovFunction(formula(U))).truth is Truth.PROVED


def test_without_its_condition_the_function_fails(answer, co2, at, formula):
    found = answer(at(co2, "E*"), LyapunovFunction(formula(U)))
    assert found.truth is Truth.REFUTED
    rate = sum(formula(U).diff(x) * co2.equations[x] for x in co2.states)
    point = {x: v if isinstance(v, sp.Basic) else sp.Float(float(v)) for x, v in found.counterexample.items()}
    assert rate.xreplace(point) > 0


def test_theorem_2_1_2(answer, co2, at):
    assert answer(at(co2, "E*", CONDITION_14), GloballyStable()).truth is Truth.PROVED
    assert answer(at(co2, "E2"), GloballyStable()).truth is not Truth.PROVED


def test_a_printed_derivative(answer, at, formula):
    function, right = formula(f"{volterra('x')} + {volterra('y')}/e"), formula("-r/K*(x - eq(x))^2")
    found = answer(at(PREDATION, "E*"), LyapunovFunction(function, right))
    assert found.truth is Truth.PROVED and found.evidence.uses_lasalle and found.evidence.is_global
    wrong = answer(at(PREDATION, "E*"), LyapunovFunction(function, formula("-r*(x - eq(x))^2")))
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
def test_wrong_functions_are_refuted(answer, at, formula, function, why):
    found = answer(at(PREDATION, "E*"), LyapunovFunction(formula(function)))
    assert found.truth is Truth.REFUTED and why in found.reason and found.counterexample


def test_a_first_integral_is_no_lyapunov_function(answer, at, formula):
    model = Model({"x": "x*(a - y)", "y": "y*(x - b)"})
    found = answer(at(model, "E*"), LyapunovFunction(formula(f"{volterra('x')} + {volterra('y')}")))
    assert found.truth is Truth.REFUTED and "LaSalle" in found.reason


def test_the_functions_of_an_seir_model(answer, reference, at, formula):
    model = reference("hard_names")
    endemic = formula(f"{volterra('S')} + {volterra('E')} + (sigma + mu)/sigma*{volterra('I')}")
    found = answer(at(model, "E*"), LyapunovFunction(endemic))
    assert found.truth is Truth.PROVED and found.evidence.argument is Argument.MEANS and found.evidence.is_global
    free = formula(f"{volterra('S')} + E + (sigma + mu)/sigma*I")
    below = "beta*sigma*lambda <= mu*(sigma + mu)*(gamma + mu)"
    assert answer(at(model, "E0", below), LyapunovFunction(free)).evidence.is_global
    assert answer(at(model, "E0"), LyapunovFunction(free)).truth is Truth.REFUTED


def test_a_square_of_a_total(answer, at, formula):
    model = Model({"S": "A - b*S*I - m*S + g*I", "I": "b*S*I - (g + m + d)*I"})
    function = formula(f"(S - eq(S) + I - eq(I))^2/2 + (2*m + d)/b*{volterra('I')}")
    found = answer(at(model, "E*"), LyapunovFunction(function, formula("-m*(S - eq(S))^2 - (m + d)*(I - eq(I))^2")))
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
def test_functions_in_the_plane(answer, at, formula, equations, function, is_global):
    found = answer(at(Model(equations, **PLANE), "E0"), LyapunovFunction(formula(function)))
    assert found.truth is Truth.PROVED and found.evidence.is_global == is_global


def test_a_pole_in_the_interior_is_not_overlooked(answer, at, formula):
    there = at(Model({"x": "(1 - x)/(x - 2)^2"}), "E*")
    assert answer(there, LyapunovFunction(formula("(x - 1)^2"))).truth is not Truth.PROVED
    assert answer(there, GloballyStable()).truth is not Truth.PROVED


def test_a_second_equilibrium_refutes_global_stability(answer, at):
    model = Model({"x": "x*(1 - x)*(x - 1/4)"}, equilibria={"high": "x > 1/2"})
    found = answer(at(model, "high"), GloballyStable())
    assert found.truth is Truth.REFUTED and found.counterexample[sp.Symbol("x")] == sp.Rational(1, 4)


def test_a_pole_among_the_trial_points_is_passed_over(answer, at, reference):
    """The endemic equilibrium of the vector-host model is unique, so nothing refutes its global stability."""
    assert answer(at(reference("vector_host"), "E*"), GloballyStable()).truth is not Truth.REFUTED


def test_global_stability_in_the_plane_for_all_parameters(answer, at):
    model = Model({"x": "a/(1 + y^2) - x", "y": "x^2/(1 + x^2) + b - y"})
    found = answer(at(model, "E*"), GloballyStable())
    assert found.truth is Truth.PROVED and isinstance(found.evidence, PlanarProof)


def test_centers(answer, at):
    carbon = {"P": "alpha*P - beta*P*C + gamma*C", "C": "-delta*C + epsilon*C*P"}
    model = Model(carbon, assume={"nonnegative": ["gamma"]})
    assert answer(at(model, "E*", "gamma = 0").specialized(), IsCenter()).truth is Truth.PROVED
    assert answer(at(model, "E*"), IsCenter()).truth is Truth.REFUTED
    assert answer(at(Model({"x": "y", "y": "-x^3"}, **PLANE), "E0"), IsCenter()).truth is Truth.PROVED
    assert answer(at(Model({"x": "y", "y": "x^3"}, **PLANE), "E0"), IsCenter()).truth is not Truth.PROVED
    assert answer(at(Model({"x": "y", "y": "x"}, **PLANE), "E0"), IsCenter()).truth is Truth.REFUTED
    assert answer(at(Model({"x": "-y - x^3", "y": "x"}, **PLANE), "E0"), IsCenter()).truth is Truth.UNDECIDED
