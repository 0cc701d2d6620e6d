"""One theory serves every command, and its theorems serve the claims."""

import math
from unittest.mock import patch

import pytest

import symstab
from symstab import Model
from symstab.claims.judging import verify_model
from symstab.runtime.budget import Budget
from symstab.theory import theory as module
from symstab.theory.theory import Theory

SIR = {"S": "A - b*S*I - m*S + g*I", "I": "b*S*I - (g + m + d)*I", "R": "d*I - m*R"}
HOLLING = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "2*x*y/(1 + x) - y"}  # A Hopf point at K = 3.
LOGISTIC = {"x": "r*x*(1 - x/K)"}


def verdicts(equations, *claims, **tables):
    return [str(j.verdict) for j in symstab.verify(Model(equations, claims=list(claims), **tables), timeout=math.inf)]


def test_each_part_is_derived_once_and_only_on_demand():
    theory, budget = Theory(Model(LOGISTIC, claims=[{"at": "x > 0", "is": "stable"}])), Budget(math.inf)
    with patch.object(module, "analyze_model", side_effect=module.analyze_model) as analyzed:
        assert verify_model(theory, budget)[0].verdict == "proved" and not analyzed.called
        assert theory.theorems(budget) == theory.theorems(budget) and theory.flow(budget) is theory.flow(budget)
        assert analyzed.call_count == 1
    assert theory.of(Model(LOGISTIC)) is theory


def test_a_claim_follows_from_the_theorem_on_r0(root):
    """The threshold is a textbook calculation by routes: free virus, and spread from cell to cell."""
    tables = symstab.load(root / "tests" / "models" / "compartments" / "virus.toml").tables
    r0 = "s*(beta*delta*n*(1 - eps_PI)*(1 - eps_RT) + c*k*(1 - eps_c))*(a + d_L*(1 - f))/(c*d*delta*(a + d_L))"
    fractions = "eps_PI <= 1 and eps_RT <= 1 and eps_c <= 1 and f <= 1"
    claim = {"at": "E0", "is": "stable", "iff": f"{r0} < 1", "given": fractions}
    (judged,) = symstab.verify(Model(**{**tables, "claims": [claim]}), timeout=60)
    assert judged.verdict == "proved"


def test_the_users_function_counts_for_the_theorem_that_it_serves():
    """V = x^4/4 + y^2/2 has the derivative -x^6. No weighted sum of squares falls."""
    tables = {"assume": {"real": ["x", "y"]}, "equilibria": {"E0": "x = 0 and y = 0"}}
    equations = {"x": "y - x^3", "y": "-x^3"}
    theorem, function = {"at": "E0", "is": "globally stable"}, {"at": "E0", "lyapunov": "x^4/4 + y^2/2"}
    assert verdicts(equations, theorem, **tables) != ["proved"]
    assert verdicts(equations, theorem, function, **tables) == ["proved", "proved"]


def test_a_function_that_is_not_proper_proves_no_global_theorem():
    """Hahn's example: V falls everywhere, yet solutions beyond the hyperbola y = 2/(x - sqrt(2)) escape."""
    equations = {"x": "-6*x/(1 + x^2)^2 + 2*y", "y": "-2*(x + y)/(1 + x^2)^2"}
    at = "x = 0 and y = 0"
    claims = {"at": at, "is": "globally stable"}, {"at": at, "lyapunov": "x^2/(1 + x^2) + y^2"}
    theorem, function = verdicts(equations, *claims, assume={"real": ["x", "y"]})
    assert theorem != "proved" and function == "proved"


@pytest.mark.parametrize(
    ("equations", "tables", "is_bounded"),
    [
        (SIR, {}, True),
        (HOLLING, {}, True),
        ({"S": "-b*S*I + g*I", "I": "b*S*I - g*I"}, {}, True),
        ({"x": "y - x^3", "y": "-x - y"}, {"assume": {"real": ["x", "y"]}}, True),
        ({"x": "x*(1 - x + a*y)", "y": "y*(1 - y + b*x)"}, {}, False),
        ({"x": "1 - x", "y": "x*y"}, {}, False),
        ({"x": "(1 - x)/(x - 2)^2"}, {}, False),
    ],
)
def test_bounded_solutions(equations, tables, is_bounded):
    assert (verdicts(equations, {"solutions": "bounded"}, **tables) == ["proved"]) is is_bounded


@pytest.mark.parametrize(
    ("capacity", "expected"),
    [(2, ["confirmed", "refuted"]), ("1/2", ["confirmed", "refuted"]), (4, ["refuted", "confirmed"])],
)
def test_cycles_on_each_side_of_a_hopf_point(capacity, expected):
    claims = [{"cycles": word, "for": "values"} for word in ("none", "some")]
    assert verdicts(HOLLING, *claims, parameters={"K": capacity}) == expected


def test_cycles_for_all_parameters():
    claims = {"cycles": "none"}, {"cycles": "some"}
    assert verdicts({"x": "x*(a - x - y)", "y": "y*(x - b)"}, *claims) == ["proved", "refuted"]
    assert verdicts(HOLLING, *claims, parameters={"K": 4}) == ["refuted", "undecided"]


@pytest.mark.parametrize("claim", [{"cycles": "many"}, {"solutions": "bounded", "given": "x > 1"}])
def test_malformed_claims_on_solutions(claim):
    with pytest.raises(symstab.InputError, match="claim 1"):
        verdicts(LOGISTIC, claim)


def test_a_domain_without_interior_is_pointed_out():
    model = Model({"x": "-x", "y": "a*y"}, {"a": 1}, assume={"conditions": ["y <= 0"]})
    assert any("no interior" in note for note in symstab.analyze(model, timeout=math.inf).notes)
