import json
import math
import runpy
from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symstab import Model, analyze
from symstab.equilibria.formulas.results import LinearStability
from symstab.errors import SelfCheckError
from symstab.model.names import ByName
from symstab.theory.formula_checks import check_formulas

EXPECTED = json.loads((Path(__file__).parents[2] / "models" / "expected.json").read_text())
GENERIC = [name for name, e in EXPECTED.items() if e["rational"] and not e.get("continua")]
x, y, z, a, b, K = sp.symbols("x y z a b K")


def formulas(equations, **tables):
    return analyze(Model(equations, **tables), only="symbolic").symbolic


def gives(e, values, point):
    at = {**values.by_symbol(), **{sp.Symbol(name): sp.Float(v, 30) if v else sp.S.Zero for name, v in point.items()}}
    for state, polynomial in e.roots.by_symbol().items():
        ends = [e.expand(polynomial).xreplace(at | {state: at[state] * (1 + h)}) for h in (-1e-7, 1e-7)]
        if ends[0] * ends[1] > 0:
            return None
    close = all(math.isclose(e.expand(e.point[s]).xreplace(at), v, rel_tol=1e-6) for s, v in point.items())
    return at if close and e.expand(e.exists).xreplace(at) else None


@pytest.mark.parametrize("name", GENERIC)
def test_reference_models(reference, name):
    model = reference(name.removesuffix(".toml"))
    found = analyze(model, only="symbolic", timeout=300).symbolic
    assert found.complete
    for wanted in EXPECTED[name]["equilibria"]:
        ((e, at),) = [(e, at) for e in found if (at := gives(e, model.values, wanted["point"])) is not None]
        if max(re for re, _ in wanted["eigenvalues"]):
            assert bool(e.expand(e.stable).xreplace(at)) == (wanted["stability"] == "stable")


@settings(max_examples=10)
@given(st.tuples(*[st.integers(1, 4)] * 2), st.lists(st.integers(-2, 2), min_size=8, max_size=8))
def test_a_planted_equilibrium_is_among_the_formulas(planted, c):
    u, v = x - planted[0] * a, y - planted[1]
    rates = {x: u * (c[0] + c[1] * y + b) + v * (c[2] + c[3] * x), y: u * (c[4] + c[5] * x) + v * (c[6] * y + c[7] - b)}
    found = formulas(rates)
    values = ByName({a: sp.Rational(7, 5), b: sp.Rational(3, 11)})
    on_family = any(family.point["y"] in (y, planted[1]) for family in found.continua)
    assert on_family or any(gives(e, values, {"x": planted[0] * 1.4, "y": planted[1]}) is not None for e in found)


def test_an_allee_effect_has_two_interior_equilibria():
    found = formulas({"x": "r*x*(x/a - 1)*(1 - x/K)"})
    assert {e.point["x"]: e.stable for e in found} == {0: sp.true, a: a > K, K: sp.Gt(K, a)}


def test_a_fold_has_the_discriminant_for_its_condition():
    (e,) = formulas({"x": "x*(1 - x) - a"})
    assert [bool(e.existence.subs(a, value)) for value in (sp.Rational(1, 4), sp.Rational(26, 100))] == [True, False]
    assert not e.unique


def test_lorenz_has_its_hopf_condition(reference):
    e = analyze(reference("lorenz"), only="symbolic").symbolic["E*"]
    beta, sigma, hopf = sp.Rational(8, 3), 10, sp.Rational(470, 19)
    for rho, stable in ((hopf - sp.Rational(1, 10**6), True), (hopf, False)):
        root = sp.sqrt(beta * (rho - 1))
        at = {"beta": beta, "sigma": sigma, "rho": rho, "x": root, "y": root, "z": rho - 1}
        assert e.expand(e.stable).subs(at) == stable
    assert e.existence == (sp.Symbol("rho") > 1)


def test_a_center_is_never_linearly_stable_and_not_called_unstable():
    assert formulas({"x": "x*(a - y)", "y": "y*(x - b)"})["E*"].verdict is LinearStability.NEVER_STABLE


def test_a_name_takes_only_the_points_that_meet_its_condition():
    found = formulas({"x": "a - x^2"}, assume={"real": ["x"]}, equilibria={"right": "x > 0"})
    assert [bool(e.exists.subs({x: 1, a: 1})) for e in found] == [True, False]
    assert found.equilibria[0].name == "right"


def test_a_hill_exponent_leaves_an_implicit_equation():
    found = formulas({"x": "a*y^n/(1 + y^n) - x", "y": "x - y"})
    assert [dict(e.point) for e in found if not e.roots] == [{"x": 0, "y": 0}]
    (equation,) = found["E*"].roots.values()
    assert found["E*"].expand(equation).subs({a: 2, x: 1, y: 1}) == 0


def test_unspecified_functions_give_conditions_in_their_derivatives():
    functions = {
        "f": {"of": ["y"], "sign": "positive", "partials": {"y": "negative"}},
        "g": {"of": ["x"], "sign": "positive", "partials": {"x": "positive"}},
    }
    e = formulas({"x": "f(y) - a*x", "y": "g(x) - b*y"}, functions=functions)["E*"]
    assert e.jacobian[0, 1] == sp.Function("f")(y).diff(y)
    assert e.verdict is LinearStability.STABLE


def test_an_assumed_equation_makes_the_list_incomplete():
    assert not formulas({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}, assume={"conditions": ["a*b = 1"]}).complete


def test_names_avoid_the_users():
    e = formulas({"x": "c - a1*x*y - b*x - a*x^2", "y": "a_2 + x - a3*y"})["E*"]
    assert not {name.replace("_", "") for name in e.let} & {"a", "b", "c", "a1", "a2", "a3"}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda e: replace(e, point=ByName({**e.point, "N": e.point["N"] * (1 + sp.S(10) ** -15)})), "rate vanish"),
        (lambda e: replace(e, jacobian=e.jacobian.T), "Jacobian"),
        (lambda e: replace(e, let=ByName({**e.let, "a_2": 2 * e.let["a_2"]})), "characteristic polynomial"),
        (lambda e: replace(e, stable=sp.false), "stability"),
        (lambda e: replace(e, existence=~e.existence), "existence"),
    ],
)
def test_a_spoiled_result_fails_its_check(co2, spoil, message):
    result = analyze(co2, only="symbolic")
    spoiled = replace(result.symbolic, equilibria=(spoil(result.symbolic["E*"]),))
    with pytest.raises(SelfCheckError, match=message):
        check_formulas(co2, result.system, spoiled, None)


def test_three_competitors_by_cramers_rule():
    a, x = sp.Matrix(3, 3, sp.symbols("a(1:4)(1:4)")), sp.Matrix(sp.symbols("x1:4"))
    e = analyze(Model({x[k]: x[k] * (1 - (a * x)[k]) for k in range(3)}), only="symbolic").symbolic["E*"]
    assert e.tangled and e.unique
    assert (a * sp.Matrix([e.expand(value) for value in e.point.values()])).applyfunc(sp.cancel) == sp.ones(3, 1)
    # With May and Leonard's cyclic matrix, x = 1/(1 + alpha + beta) is stable exactly when alpha + beta < 2.
    for alpha, beta, stable in [(1, 3, False), (sp.S.Half, 1, True)]:
        values = dict(zip(a, [1, alpha, beta, beta, 1, alpha, alpha, beta, 1], strict=True))
        values |= dict.fromkeys(x, sp.S.One / (1 + alpha + beta))
        assert e.existence.xreplace(values) == sp.true and e.expand(e.stable).xreplace(values) == stable


@pytest.mark.parametrize("seed", [19, 20, 26, 28, 31])
def test_formulas_of_random_models_agree_with_the_exact_solver(root, seed):
    assert runpy.run_path(str(root / "tests" / "soak" / "formulas.py"))["run"](seed) == 6


def test_conditions_have_their_textbook_forms(reference):
    sigma, rho, beta, a, b = sp.symbols("sigma rho beta a b")
    stable = analyze(reference("lorenz"), only="symbolic").symbolic["E*"].stable
    assert sp.expand(stable.gts - stable.lts - sigma * (sigma + beta + 3) + rho * (sigma - beta - 1)) == 0
    competitors = Model({"x": "x*(1 - x - a*y)", "y": "r*y*(1 - y - b*x)"})
    assert analyze(competitors, only="symbolic").symbolic["E*"].stable == (a * b < 1)


@pytest.mark.parametrize(("rate", "exists"), [("x^(a - 1) - x", a > 1), ("x*(x^(-a) - 1)", None), ("x^a - x", sp.true)])
def test_zero_to_a_power_needs_a_positive_exponent(rate, exists):
    assert next((e.exists for e in formulas({"x": rate}) if e.zero), None) == exists


def test_ramsey_growth_has_no_equilibrium_without_capital():
    model = Model({"x": "x^a - y - x/10", "y": "y*(a*x^(a - 1) - 3/20)"}, {"a": 0.5})
    result = analyze(model)
    assert result.symbolic["E0"].exists == (a > 1)
    assert [e.point["x"] for e in result.numeric.equilibria] == pytest.approx([100, 100 / 9])


def test_partial_derivatives_do_not_make_a_linearization():
    # Both partials of the product vanish at the origin, yet x grows along the diagonal.
    equations = {"x": "2*x^(1 - a)*y^a - x", "y": "x - b*y"}
    result = analyze(Model(equations, {"a": 0.5, "b": 1}, assume={"conditions": ["a < 1"]}))
    assert result.symbolic["E0"].verdict is LinearStability.UNKNOWN
    assert result.numeric["E0"].stability == "undecided"


def test_a_kink_does_not_hide_an_equilibrium():
    assert [e.zero for e in formulas({"x": "a*x - min(x, b)"})] == [(x,), ()]
    assert not formulas({"x": "a - x", "y": "max(x - b, 0) - y"}).complete  # For a < b there is (a, 0).


def test_a_root_of_a_square_is_taken():
    e = formulas({"x": "x*(1 - x) - sqrt(x)*y", "y": "y*(b*sqrt(x) - a)"})["E*"]
    assert (e.exists, e.stable) == (b > a, 3 * a**2 > b**2)


@pytest.mark.parametrize("factor", ["sqrt(1 - x^2)", "sqrt(2 - x^2)", "acos(x)", "sqrt(sin(x + 1))"])
def test_no_linearization_at_the_end_of_a_functions_domain(factor):
    found = analyze(Model({"x": f"{factor}*(a - x)"}, {"a": 0.5}, assume={"conditions": ["x < 3"]})).symbolic
    assert [e.verdict for e in found if e.point["x"] != a] == [LinearStability.UNKNOWN]


def test_the_logarithm_of_a_square_does_not_hide_a_continuum():
    (line,) = formulas({"x": "a - exp(x)", "y": "y*(exp(2*x) - a^2)"}).continua
    assert line.point["x"] == sp.log(a)
