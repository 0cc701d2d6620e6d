"""Modifiers and the corners of each kind, on models that can be solved by hand."""

import math

import pytest
import sympy as sp

import symstab
from symstab import Model
from symstab.theory.questions.judging import NOT_NEEDED

# x = K*(1 - h/r), with the eigenvalue h - r. From x = 1 the solution is 5/(1 + 4*exp(-t)).
HARVEST = Model(
    {"x": "r*x*(1 - x/K) - h*x"},
    {"r": 2, "K": 10, "h": 1},
    initial={"x": 1},
    equilibria={"E0": "x = 0", "E*": "x > 0"},
    cases={"free": {"definitions": {"h": "0"}}},
)
# The roots of x^2 - a*x + 1, the larger of them stable.
FOLD = Model({"x": "a*x - x^2 - 1"}, {"a": 3})
CUBIC = Model({"x": "-a*x^3"}, {"a": 1}, assume={"real": ["x"]})
SPRING = Model({"x": "y", "y": "-k*x - c*y"}, {"k": 1, "c": 1}, assume={"real": ["x", "y"], "nonnegative": ["c"]})
VOLTERRA = Model({"x": "x*(a - b*y)", "y": "y*(d*x - c)"}, {"a": 1, "b": 1, "c": 1, "d": 1})
BISTABLE = Model({"x": "x*(x - a)*(1 - x)"}, {"a": "1/4"}, assume={"conditions": ["a < 1"]})
UNSPECIFIED = Model(
    {"x": "a - f(x)"}, functions={"f": {"of": ["x"], "sign": "positive", "partials": {"x": "positive"}}}
)
# The line y = 0, and the point (1, a).
LINE = Model({"x": "y*(1 - x)", "y": "y*(a - y)"}, {"a": 2})
REST = "x = 0 and y = 0"

VERDICTS = [
    # for, set and case
    (HARVEST, {"at": "E*", "is": "feasible"}, "refuted"),
    (HARVEST, {"at": "E*", "is": "feasible", "for": "values"}, "confirmed"),
    (HARVEST, {"at": "E*", "is": "feasible", "set": {"h": 2}}, "refuted"),
    (HARVEST, {"at": "E*", "is": "feasible", "case": "free"}, "proved"),
    (HARVEST, {"at": "E*", "holds": "x = K/2", "for": "values"}, "confirmed"),
    (HARVEST, {"at": "E*", "holds": "x = K/2"}, "refuted"),
    (HARVEST, {"at": "E*", "holds": "x = 5.000000000000000000000000000001", "for": "values"}, "refuted"),
    (HARVEST, {"at": "E*", "holds": "x = K*(1 - u)", "let": {"u": "h/r"}}, "proved"),
    # iff fails in either direction, and on the boundary alone
    (HARVEST, {"at": "E0", "is": "stable", "iff": "h > r"}, "proved"),
    (HARVEST, {"at": "E0", "is": "stable", "iff": "h > 2*r"}, "refuted"),
    (HARVEST, {"at": "E0", "is": "stable", "iff": "2*h > r"}, "refuted"),
    (HARVEST, {"at": "E0", "is": "stable", "iff": "h >= r"}, "refuted"),
    (HARVEST, {"at": "E0", "is": "asymptotically stable", "set": {"h": 2}}, "confirmed"),
    # without at, the states range over the domain
    (HARVEST, {"holds": "rate(x) < 0", "given": "x >= K"}, "proved"),
    (HARVEST, {"holds": "rate(x) < 0", "given": "x >= K/2"}, "refuted"),
    # every equilibrium of the name
    (FOLD, {"at": "x > 0", "is": "stable"}, "refuted"),
    (FOLD, {"at": "x > 0", "is": "stable", "iff": "x > 1"}, "proved"),
    (FOLD, {"at": "x > 1", "holds": "diff(x, a) > 0"}, "proved"),
    (FOLD, {"count": 2, "iff": "a > 2"}, "proved"),
    (FOLD, {"count": 2, "iff": "a >= 2"}, "refuted"),
    (FOLD, {"count": 1, "given": "a = 2"}, "proved"),
    (FOLD, {"count": 0, "given": "a < 2"}, "proved"),
    (Model({"x": "1 - x - x^5"}), {"count": 1}, "proved"),
    (LINE, {"count": 1, "for": "values"}, "refuted"),
    (LINE, {"count": {"min": 100}, "for": "values"}, "confirmed"),
    (LINE, {"at": "y > 0", "count": 1, "for": "values"}, "confirmed"),
    (LINE, {"at": "x > 0", "holds": "y > 0", "for": "values"}, "refuted"),
    # (3 + sqrt(5))/2 = 2.6180339887: rounded, truncated, neither
    (FOLD, {"at": "x > 1", "values": {"x": "2.618034"}}, "confirmed"),
    (FOLD, {"at": "x > 1", "values": {"x": "2.618033"}}, "confirmed"),
    (FOLD, {"at": "x > 1", "values": {"x": "2.618035"}}, "refuted"),
    (FOLD, {"at": "x > 1", "values": {"x": "2.618030"}}, "refuted"),
    (FOLD, {"at": "x > 1", "values": {"-x": "-2.618033", "x/1000": "2.6 x 10^-3"}}, "confirmed"),
    (FOLD, {"at": "x > 1", "values": {"x": "(3 + sqrt(5))/2"}}, "confirmed"),
    (FOLD, {"at": "x > 1", "table": [["a", "x"], [3, "2.618"], [2.5, "2.000"]]}, "confirmed"),
    (FOLD, {"at": "x > 1", "table": [["a", "x"], [3, "2.618"], [2.5, "2.001"]]}, "refuted"),
    # the linearization against the flow
    (CUBIC, {"at": "x = 0", "is": "stable"}, "refuted"),
    (CUBIC, {"at": "x = 0", "is": "unstable"}, "refuted"),
    (CUBIC, {"at": "x = 0", "is": "asymptotically stable"}, "proved"),
    (CUBIC, {"at": "x = 0", "is": "nonlinearly unstable"}, "refuted"),
    (VOLTERRA, {"at": "x > 0", "is": "center"}, "proved"),
    (VOLTERRA, {"at": "x > 0", "is": "globally stable"}, "refuted"),
    (SPRING, {"at": REST, "is": "center", "iff": "c = 0"}, "proved"),
    (SPRING, {"at": REST, "is": "globally stable", "given": "c > 0"}, "proved"),
    (SPRING, {"at": REST, "is": "globally stable"}, "refuted"),
    (BISTABLE, {"at": "x = 1", "is": "stable"}, "proved"),
    (BISTABLE, {"at": "x = 1", "is": "globally stable"}, "refuted"),
    (SPRING, {"at": REST, "lyapunov": "k*x^2 + y^2", "derivative": "-2*c*y^2", "given": "c > 0"}, "proved"),
    (SPRING, {"at": REST, "lyapunov": "k*x^2 + y^2", "derivative": "-c*y^2", "given": "c > 0"}, "refuted"),
    (SPRING, {"at": REST, "lyapunov": "x^2 + y^2", "given": "c > 0"}, "refuted"),
    (SPRING, {"at": REST, "lyapunov": "y^2", "given": "c > 0"}, "refuted"),
    (SPRING, {"at": REST, "charpoly": ["2", "2*c", "2*k"]}, "proved"),
    (SPRING, {"at": REST, "period": "7.2552"}, "confirmed"),
    (HARVEST, {"invariant": "domain"}, "proved"),
    (FOLD, {"invariant": "domain"}, "refuted"),
    (HARVEST, {"region": "x <= K"}, "proved"),
    (HARVEST, {"region": "x <= K/2"}, "refuted"),
    (HARVEST, {"at": "E*", "limit": {"x": "K"}, "as": "h -> 0"}, "proved"),
    (HARVEST, {"at": "E*", "limit": {"x": "infinity"}, "as": "r -> infinity"}, "refuted"),
    (Model({"x": "a - x - x^2"}), {"at": "x > 0", "limit": {"x": "infinity"}, "as": "a -> infinity"}, "proved"),
    (FOLD, {"at": "x > 1", "limit": {"x": "2"}, "as": "a -> 2 from above"}, "refuted"),
    (HARVEST, {"trajectory": {"x": f"{5 / (1 + 4 / math.e):.7f}"}, "time": 1}, "confirmed"),
    (HARVEST, {"trajectory": {"x": f"{5 / (1 + 4 / math.e) + 2e-7:.7f}"}, "time": 1}, "refuted"),
    (HARVEST, {"trajectory": "x < 4", "throughout": [0, 2.7]}, "confirmed"),
    (HARVEST, {"trajectory": "x < 4", "throughout": [0, 2.8]}, "refuted"),
    (HARVEST, {"trajectory": "x < 5", "time": 200}, "undecided"),
    (UNSPECIFIED, {"at": "x > 0", "is": "stable"}, "proved"),
    (UNSPECIFIED, {"at": "x > 0", "holds": "diff(x, a) > 0"}, "proved"),
    (UNSPECIFIED, {"at": "x > 0", "holds": "diff(x, a) < 1"}, "refuted"),
]


@pytest.mark.parametrize(("model", "claim", "verdict"), VERDICTS, ids=[str(row[1]) for row in VERDICTS])
def test_verdict(judge, model, claim, verdict):
    finding = judge(model, **claim).finding
    assert finding.verdict == verdict, finding.method


@pytest.mark.parametrize(
    "claim",
    [
        {"at": "E*", "is": "unstable", "given": "h > r"},
        {"at": "E*", "holds": "x = 7", "given": "K < 0"},
        {"at": "x > K", "is": "stable"},
        {"at": "E*", "is": "globally stable", "given": "h > r"},
        {"at": "E*", "lyapunov": "(x - eq(x))^2", "given": "h > r"},
        {"at": "E*", "values": {"x": "1"}, "set": {"h": 3}},
        {"at": "E*", "is": "stable", "given": "h > 5", "for": "values"},
        {"at": "E*", "limit": {"x": "0"}, "as": "h -> infinity"},
        {"at": "E*", "is": "feasible", "given": "h > r and h < r"},
        {"count": 5, "given": "r < 0"},
        {"holds": "r < 0", "given": "h^2 < 0"},
        {"invariant": "x <= 1", "given": "r < 0"},
        {"region": "x <= 1", "given": "r < 0"},
    ],
    ids=str,
)
def test_hypotheses_that_nothing_meets(judge, claim):
    finding = judge(HARVEST, **claim).finding
    assert finding.verdict == "undecided" and "vacuous" in finding.method


def test_a_name_from_the_analysis_with_a_transcendental_equation(judge):
    """The slope -a*exp(-x) - 1 is negative."""
    model = Model({"x": "a*exp(-x) - x"}, {"a": 1})
    assert judge(model, at="E*", values={"x": "0.567143"}).verdict == "confirmed"
    assert judge(model, at="E*", **{"is": "unstable"}).verdict == "refuted"


def test_whether_a_condition_is_needed(judge):
    assert judge(HARVEST, at="E0", **{"is": "stable"}, given="h > r").finding.necessary is True
    assert judge(HARVEST, at="E*", **{"is": "stable"}, given="K > 1").finding.remarks == ((NOT_NEEDED,),)
    loose = judge(HARVEST, at="E0", **{"is": "stable"}, given="h > 2*r").finding
    assert loose.necessary is False and loose.example["r"] < loose.example["h"] <= 2 * loose.example["r"]
    assert loose.remarks[-1][1].canonical == (sp.Symbol("h") > sp.Symbol("r")).canonical


@pytest.mark.parametrize(
    "claim", ["x < K/2 + 1000", "x != K/3", "x^2 != 2*K", "x > 1/10^9", "diff(x, h) > -10^6", "r*K*h*x != 7"]
)
def test_a_counterexample_is_an_equilibrium_at_which_the_claim_fails(judge, claim):
    point = {
        sp.Symbol(name): exact(v) for name, v in judge(HARVEST, at="E*", holds=claim).finding.counterexample.items()
    }
    r, K, h, x = sp.symbols("r K h x")
    assert all(point[name] > 0 for name in (r, K, h, x)) and sp.simplify((r * (1 - x / K) - h).subs(point)) == 0
    assert HARVEST.condition(claim.replace("diff(x, h)", "(-K/r)")).subs(point) == sp.false


def exact(value):
    if isinstance(value, sp.Basic):
        return value
    low, high = value.between
    roots = sp.Poly([int(c) for c in value.polynomial.coeffs()][::-1], sp.Dummy()).real_roots()
    (root,) = (root for root in roots if low <= root <= high)
    return root


def test_a_true_claim_without_a_proof_is_only_supported(judge):
    """Both parts are true, but the prover knows only simple bounds on these functions."""
    model = Model({"x": "a*exp(-x) - x"}, {"a": 1})
    finding = judge(model, at="x > 0", holds="atan(x) + atan(1/x) = pi/2 or x^x > 1/2").finding
    assert finding.verdict == "supported" and finding.trials > 0


def test_a_claim_that_runs_out_of_time_is_undecided():
    model = Model(**{**HARVEST.tables, "claims": [{"at": "E*", "is": "stable"}]})
    (judgement,) = symstab.verify(model, timeout=1e-9)
    assert judgement.verdict == "undecided" and "time ran out" in judgement.finding.method
