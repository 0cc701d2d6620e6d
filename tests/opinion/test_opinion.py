"""The second opinion objects to spoiled results, which are then withheld as a fault. The truths are textbook ones."""

import ast
import math
from dataclasses import replace

import pytest
import sympy as sp

from symstab import Model, analyze, verify
from symstab.claims import judging
from symstab.claims.reading import read_claims
from symstab.claims.second_opinion import check_verdict
from symstab.equilibria.formulas.results import LinearStability
from symstab.errors import FaultWarning, Objection
from symstab.model.names import ByName
from symstab.stability.at_numbers.results import Stability
from symstab.theory import analysis as result
from symstab.theory import epidemic
from symstab.theory.questions.findings import Finding, Verdict
from symstab.theory.second_opinion import check_numbers, check_r0, check_theorems

SIR = Model(
    {"S": "L - b*S*I - m*S", "I": "b*S*I - (g + m)*I"},
    {"L": 1, "b": 2, "g": 0.5, "m": 0.5},
    epidemic={"infected": ["I"]},
    equilibria={"E0": "I = 0", "E1": "I > 0"},
)
"""R0 = b L/(m (g + m)) = 4, and the endemic state (1/2, 3/4) is stable."""


def claim_on(model, **entry):
    (claim,) = read_claims(Model(**model.tables | {"claims": [entry]}))
    return claim


@pytest.mark.parametrize(
    "entry",
    [
        {"at": "E0", "is": "stable"},
        {"at": "E1", "is": "unstable"},
        {"at": "E1", "is": "saddle"},
        {"at": "E0", "is": "globally stable"},
        {"at": "E0", "is": "stable", "iff": "b*L < 40*m*(g + m)"},
        {"at": "E1", "holds": "S = (g + m)/(2*b)"},
        {"at": "E1", "values": {"S": "0.51"}},
        {"at": "E0", "eigenvalue": "m"},
        {"at": "E0", "jacobian": [["-m", "-b*S"], ["0", "b*S - g"]]},
        {"count": 1},
        {"invariant": "S <= L/(2*m)"},
        {"at": "E1", "lyapunov": "(S - eq(S))^2 + 100*(I - eq(I))^2"},
    ],
)
def test_a_false_claim_is_not_let_through_as_true(entry):
    with pytest.raises(Objection):
        check_verdict(claim_on(SIR, **entry), Finding(Verdict.PROVED, "spoiled"))


def test_a_counterexample_that_is_none():
    claim = claim_on(SIR, at="E1", **{"is": "stable"})
    endemic = ByName({**SIR.values, "S": sp.Rational(1, 2), "I": sp.Rational(3, 4)})
    with pytest.raises(Objection, match="holds at the counterexample"):
        check_verdict(claim, Finding(Verdict.REFUTED, "spoiled", endemic))
    with pytest.raises(Objection, match="no equilibrium"):
        check_verdict(claim, Finding(Verdict.REFUTED, "spoiled", ByName({**endemic, "I": sp.S.One})))


def test_spoiled_theorems_numbers_and_r0():
    analysis = analyze(SIR)
    always_stable = tuple(replace(e, verdict=LinearStability.STABLE) for e in analysis.symbolic)
    with pytest.raises(Objection, match="E0 is unstable"):
        check_theorems(SIR, analysis.system, replace(analysis.symbolic, equilibria=always_stable))
    with pytest.raises(Objection, match="not accounted for"):
        check_theorems(SIR, analysis.system, replace(analysis.symbolic, equilibria=(analysis.symbolic["E0"],)))
    all_stable = tuple(replace(e, stability=Stability.STABLE) for e in analysis.numeric.equilibria)
    with pytest.raises(Objection, match="E0 is unstable"):
        check_numbers(SIR, replace(analysis.numeric, equilibria=all_stable))
    with pytest.raises(Objection, match="R0 is below 1"):
        check_r0(SIR, replace(analysis.r0, value=0.8))


def test_a_contradicted_verdict_is_undecided_and_called_a_fault(monkeypatch):
    monkeypatch.setattr(judging, "with_special_values", lambda *_: Finding(Verdict.PROVED, "spoiled"))
    with pytest.warns(FaultWarning):
        judged = verify(Model(**SIR.tables | {"claims": [{"at": "E0", "is": "stable"}]}), timeout=math.inf)
    assert judged[0].verdict == "undecided"
    assert "symstab has a fault" in judged[0].finding.method
    assert judged.status() == 3


def test_a_contradicted_r0_is_withheld(monkeypatch):
    honest = epidemic._with_value
    monkeypatch.setattr(epidemic, "_with_value", lambda *arguments: replace(honest(*arguments), value=0.8))
    monkeypatch.setattr(result, "_memory", {})
    with pytest.warns(FaultWarning):
        analysis = analyze(SIR, timeout=math.inf)
    assert analysis.r0 is None
    assert "symstab has a fault" in analysis.faults[0]


def test_it_shares_nothing_with_the_derivation(root):
    for path in (root / "symstab" / "opinion").glob("*.py"):
        imports = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        own = {node.module for node in imports if node.module.startswith("symstab.")}
        assert {name for name in own if not name.startswith("symstab.opinion")} <= {"symstab.model.model"}
