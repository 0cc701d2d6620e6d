"""Models that each break one hypothesis of a theorem, next to ones that meet it. The truth is worked out by hand."""

import math

import pytest

import symstab
from symstab import Model
from symstab.equilibria.laws import system_of
from symstab.proofs.regions import attracting_regions
from symstab.render.sections.flow_proofs import evidence_blocks

TRUE, FALSE = {"proved"}, {"refuted"}
NOT_TRUE, NOT_FALSE = {"refuted", "supported", "undecided"}, {"proved", "supported", "undecided"}
ORIGIN, REAL = "x = 0 and y = 0", {"real": ["x", "y"]}

# u = 1/y obeys u' = 1 - x - u, so from a large x it reaches 0 in finite time.
EXPLOSIVE = Model({"x": "1/2 - x", "y": "y*(1 + x*y - y)"})
# Every solution with x > 1 has x > 1 for good, and likewise with y > 0.
APART = {"x": "2 - x", "y": "1 - y"}
KINK = "(abs(x - y) - (x - y)/2)"
DECAY = Model({"x": "-x", "y": "-y"})

CASES = [
    # Blow-up and poles
    (EXPLOSIVE, {"at": "y > 0", "is": "globally stable"}, NOT_TRUE),
    (EXPLOSIVE, {"region": "y <= 2"}, NOT_TRUE),
    (Model({"z": "1/2 - z", "x": "x*(1 - x + y*z)", "y": "y*(1 - y + x)"}), {"region": "y <= 9"}, NOT_TRUE),
    (Model({"z": "1/2 - z", "x": "x*(1 - x + y*z)", "y": "x - y"}), {"region": "y <= 2"}, TRUE),
    (Model({"x": "1 - x", "y": "y^2"}), {"region": "x <= 1"}, NOT_TRUE),
    (Model({"x": "1 - x", "y": "x*y + x^2"}), {"region": "x <= 1"}, TRUE),
    (Model({"x": "1 - x", "y": "-y/(y - 2)^2"}), {"region": "x <= 1"}, NOT_TRUE),
    (Model({"S": "1 - S - b*S*I/(S + I)", "I": "b*S*I/(S + I) - 2*I"}), {"region": "S + I <= 1"}, TRUE),
    (Model({"x": "x*(1 - x) - x*y/(x + b*y)", "y": "x*y/(x + b*y) - y"}), {"region": "x <= 1"}, TRUE),
    (Model({"S": "1 - S - S*V/(S + I)", "I": "S*V/(S + I) - I", "V": "1 - V"}), {"region": "S + I <= 1"}, TRUE),
    # Making the inequalities weak may give more than the closure.
    (DECAY, {"region": "x^2*(x - 5) > 0"}, NOT_TRUE),
    (DECAY, {"region": "x < 0 and x > 0"}, NOT_TRUE),
    (Model(APART), {"region": "0 < x < 2 and y < 1"}, TRUE),
    (Model(APART), {"invariant": "y*(x - 1) > 0"}, NOT_FALSE),
    (Model(APART, assume={"conditions": ["y*(x - 1) > 0"]}), {"invariant": "domain"}, NOT_FALSE),
    (Model(APART), {"invariant": "x^2 + y^2 < 1"}, FALSE),
    (Model(APART, assume={"positive": ["x"]}), {"invariant": "x <= 0"}, NOT_FALSE),
    (Model(APART), {"invariant": "x <= 0"}, FALSE),
    # The set is x < 1, and x = 2 is not in the domain.
    (Model({"x": "x*(1 - x)*(x - 3)"}, assume={"conditions": ["x < 1 or x > 3"]}), {"invariant": "x <= 2"}, NOT_FALSE),
    # A solution leaves at a pole or a kink of the set's formula.
    (Model({"x": "-1 - x"}, assume={"real": ["x"], "conditions": ["1/x > 0"]}), {"invariant": "domain"}, NOT_TRUE),
    (Model(APART, assume={**REAL, "conditions": ["x/2 >= abs(x)"]}), {"invariant": "domain"}, NOT_TRUE),
    (Model({"x": "-1 - x^2"}), {"invariant": "1/(x + 1) > 0"}, NOT_TRUE),
    (DECAY, {"invariant": "1/((x - 1)^2 + y) > 0"}, NOT_TRUE),
    (DECAY, {"invariant": "log(x) <= 1"}, TRUE),
    # On the line y = 0 the point x = 2 attracts too, although y could invade it.
    (
        Model({"x": "-x*(x - 1)*(x - 2)", "y": "y*(a*x - 1/2)"}, assume={"conditions": ["y = 0", "x <= 3", "a > 1"]}),
        {"at": ORIGIN, "is": "globally stable"},
        NOT_TRUE,
    ),
    # Each has a line of equilibria, on which the function's rate has no gradient, or one that is not zero.
    (Model({"x": f"-x*{KINK}", "y": f"-y*{KINK}"}, assume=REAL), {"at": ORIGIN, "lyapunov": "x^2 + y^2"}, FALSE),
    (Model({"x": "-x*sqrt(y)", "y": "-y - y^2"}), {"at": ORIGIN, "lyapunov": "x + y"}, NOT_TRUE),
    (Model({"x": "-x*y", "y": "-y - y^2"}), {"at": ORIGIN, "lyapunov": "x + sqrt(y)"}, NOT_TRUE),
    (
        Model({"x": "-x*y", "y": "-y"}, assume={**REAL, "conditions": ["y = 0"]}),
        {"at": ORIGIN, "lyapunov": "x^2 + y^2"},
        NOT_TRUE,
    ),
    (Model({"x": "y", "y": "-x - tanh(y)"}, assume=REAL), {"at": ORIGIN, "lyapunov": "x^2 + y^2"}, TRUE),
    # The quotient is undefined at 0.
    (Model({"x": "a - x"}, assume={"nonnegative": ["a"]}), {"at": "true", "holds": "abs(x)/x > 0"}, FALSE),
    (Model({"x": "a - x"}), {"at": "true", "holds": "abs(x)/x > 0"}, TRUE),
]


@pytest.mark.parametrize(("model", "claim", "verdicts"), CASES, ids=[str(row[1]) for row in CASES])
def test_verdict(model, claim, verdicts):
    (judgement,) = symstab.verify(Model(**{**model.tables, "claims": [claim]}), timeout=math.inf)
    assert judgement.finding.verdict in verdicts, judgement.finding.method


def test_a_model_that_blows_up_has_no_global_theorem(flow_of):
    system = system_of(EXPLOSIVE)
    assert not any(region.lasting for region in attracting_regions(system, system.admissible()))
    assert not flow_of(EXPLOSIVE).global_stability


def test_a_function_on_the_quadrant_does_not_make_a_saddle_stable():
    claim = {"at": ORIGIN, "lyapunov": "x + y", "linearized": True}
    (judgement,) = symstab.verify(Model({"x": "x - 3*y", "y": "y - 3*x"}, claims=[claim]), timeout=math.inf)
    words = repr(evidence_blocks(judgement.finding.steps[0].evidence))
    assert "within the domain only" in words and "asymptotically stable" not in words
