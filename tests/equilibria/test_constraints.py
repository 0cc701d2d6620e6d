"""An invariant equation of [assume] reduces the system. The expected values are derived by hand on the set."""

import pytest
import sympy as sp

from symstab import Model, analyze, sweep, verify
from symstab.equilibria.laws import system_at_values, system_of

# Hawk and dove, with a cost w for both. On x + y = 1, x' = x*(1 - x)*(v - c*x)/2. Across it the eigenvalue is -phi.
GAME = {"x": "x*(fx - phi)", "y": "y*(fy - phi)"}
PAYOFFS = {"fx": "(v - c)/2*x + v*y - w", "fy": "v/2*y - w", "phi": "x*fx + y*fy"}
SIR = {"S": "mu*N - beta*S*I/N - mu*S", "I": "beta*S*I/N - (gamma + mu)*I", "R": "gamma*I - mu*R"}
SIRS = {"S": "-beta*S*I + w*R", "I": "beta*S*I - gamma*I", "R": "gamma*I - w*R"}


def hawk_dove(condition="x + y = 1", **tables):
    return Model(GAME, {"v": 2, "c": 4, "w": 2}, definitions=PAYOFFS, assume={"conditions": [condition]}, **tables)


def spectra(model):
    found = analyze(model, only="numeric").numeric.equilibria
    return {tuple(round(v, 9) for v in e.point.values()): (str(e.stability), len(e.eigenvalues)) for e in found}


def verdicts(model):
    return [str(judgement.verdict) for judgement in verify(model)]


@pytest.mark.parametrize("condition", ["x + y = 1", "y = 1 - x", "1 = x + y", "2*x + 2*y = 2 and c > v"])
def test_only_directions_in_the_simplex_count(condition):
    assert spectra(hawk_dove(condition)) == {
        (0, 1): ("unstable", 1),
        (1, 0): ("unstable", 1),
        (0.5, 0.5): ("stable", 1),
    }


def test_an_equation_that_follows_from_another_is_dropped():
    system = system_of(hawk_dove("x + y = 1 and 3*y = 3 - 3*x"))
    assert (len(system.states), system.conditions, system.is_flat) == (1, (), False)


def test_claims_are_about_the_simplex_and_whole_spectra_have_the_eigenvalue_across_it():
    mixed = "x > 0 and y > 0"
    claims = [
        {"at": mixed, "is": "stable"},
        {"at": mixed, "is": "globally stable", "for": "values"},
        {"at": "x = 0", "charpoly": [1, "-v/2"]},
        {"at": "x = 0", "eigenvalue": ["v/2", "w - v/2"]},
        {"at": "x = 0", "charpoly": [1, "-w", "v/2*(w - v/2)"]},
        {"at": "x = 0", "charpoly": [1, "-v/2", 0]},
        {"bifurcation": "none", "vary": "w=0.1:3"},
        {"bifurcation": "transcritical", "vary": "v=1:6", "value": 4},
    ]
    assert verdicts(hawk_dove(claims=claims)) == [
        "proved",
        "confirmed",
        "proved",
        "proved",
        "proved",
        "refuted",
        "confirmed",
        "confirmed",
    ]


def test_a_common_cost_moves_nothing_in_a_sweep():
    assert not sweep(hawk_dove(), "w=0.1:3").bifurcations


def test_three_strategies():
    # Rock, paper, scissors. At the center the eigenvalues in the simplex have the real part (b - a)/6.
    payoffs = {"fx": "a*z - b*y - 5", "fy": "a*x - b*z - 5", "fz": "a*y - b*x - 5", "phi": "x*fx + y*fy + z*fz"}
    model = Model(
        {s: f"{s}*(f{s} - phi)" for s in "xyz"},
        {"a": 2, "b": 1},
        definitions=payoffs,
        assume={"conditions": ["x + y + z = 1"]},
        claims=[{"at": "x > 0 and y > 0 and z > 0", "is": "stable", "iff": "a > b"}],
    )
    center = analyze(model, only="numeric").numeric["E*"]
    assert [z.real for z in center.eigenvalues] == pytest.approx([-1 / 6, -1 / 6])
    assert verdicts(model) == ["proved"]


def test_two_populations_have_two_equations():
    rates = {"x": "x*(u - x*u - y*v)", "y": "y*(v - x*u - y*v)", "u": "u*(x - u*x - v*y)", "v": "v*(y - u*x - v*y)"}
    found = spectra(Model(rates, assume={"conditions": ["x + y = 1", "u + v = 1"]}))
    assert {point for point, (stability, _) in found.items() if stability == "stable"} == {(1, 0, 1, 0), (0, 1, 0, 1)}
    assert {size for _, size in found.values()} == {2}


def test_a_total_that_is_kept_only_on_the_set_gives_r0():
    model = Model(SIR, assume={"conditions": ["S + I + R = N"]}, epidemic={"infected": ["I"]})
    result = analyze(model)
    assert [x.name for x in result.system.states] == ["S", "I"]
    assert sp.cancel(result.r0.formula - model.expression("beta/(gamma + mu)")) == 0


def test_invariance_may_rest_on_an_equation_between_parameters():
    rates = {"S": "L - mu*S - k*S", "R": "k*S - mu*R"}
    values = {"L": 2, "mu": 1, "k": 1, "N": 2}
    assert len(system_of(Model(rates, values, assume={"conditions": ["S + R = N", "L = mu*N"]})).states) == 1
    untied = Model(rates, values, assume={"conditions": ["S + R = N"]})
    assert (len(system_of(untied).states), len(system_at_values(untied).states)) == (2, 1)


@pytest.mark.parametrize("initial", [{}, {"S": 9, "I": 1, "R": 0}])
def test_an_equation_fixes_the_total_of_a_conservation_law(initial):
    values = {"beta": 1, "gamma": 2, "w": 2, "N": 10}
    model = Model(SIRS, values, assume={"conditions": ["S + I + R = N"]}, initial=initial)
    assert system_of(model).parameters == model.parameters
    assert spectra(model) == {(10, 0, 0): ("unstable", 2), (2, 4, 4): ("stable", 2)}


def test_a_second_law_keeps_its_own_total():
    rates = {"A": "C - A*B", "B": "C - A*B", "C": "A*B - C"}
    model = Model(rates, assume={"conditions": ["A + C = 2"]}, initial={"B": 2, "C": 0})
    assert spectra(model) == {(1, 1, 1): ("stable", 1)}


def test_a_curve_is_solved_where_its_coefficient_cannot_vanish():
    # x*y grows off the curve x*y = 1, at the rate x*y*(x*y - 1).
    model = Model({"x": "x*(2 - x)", "y": "y*(x - 2) + y*(x*y - 1)"}, assume={"conditions": ["x*y = 1"]})
    assert spectra(model) == {(2, 0.5): ("stable", 1)}


def test_directions_off_an_invariant_circle_decide_nothing():
    # The circle repels. On it the angle has the rate -sin, so (1, 0) is stable there.
    rates = {"x": "y^2 + a*x*(x^2 + y^2 - 1)", "y": "-x*y + a*y*(x^2 + y^2 - 1)"}
    claims = [{"at": "x > 0", "is": word} for word in ("stable", "unstable", "saddle", "nonlinearly unstable")]
    model = Model(rates, {"a": 1}, assume={"real": ["x", "y"], "conditions": ["x^2 + y^2 = 1"]}, claims=claims)
    assert spectra(model)[1, 0][0] in ("stable", "undecided")
    assert not any(e.verdict == "unstable" and e.point["x"] == 1 for e in analyze(model).symbolic)
    stable, *others = verdicts(model)
    assert stable != "refuted"
    assert not {"proved", "supported"} & set(others)


def test_an_equation_that_solutions_leave_only_selects():
    system = system_of(Model({"x": "1 - x", "y": "2 - 2*y"}, assume={"conditions": ["x = y"]}))
    assert (len(system.states), system.is_flat, system.is_confined) == (2, True, False)
