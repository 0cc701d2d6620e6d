"""Whatever rests on z3 alone says so.

The cubic y^3 - a*y + b is not negative for y >= 0 if 4*a^3 <= 27*b^2, by its value at y = sqrt(a/3). Of the sign
prover's methods only z3 shows that.
"""

import ast
import math

import pytest

import symstab
from symstab import Model
from symstab.algebra.signs import solver
from symstab.claims.reliance import UNCERTIFIED

CUBIC = Model({"x": "y^3 - a*y + b - x", "y": "1 - y"}, assume={"conditions": ["4*a^3 <= 27*b^2"]})


def is_marked(judgement):
    return "z3" in judgement.finding.method and (UNCERTIFIED,) in judgement.finding.remarks


@pytest.mark.parametrize("claim", [{"invariant": "domain"}, {"holds": "y^3 - a*y + b >= 0"}])
def test_a_proof_is_marked_also_when_it_comes_from_a_cache(judge, monkeypatch, claim):
    first = judge(CUBIC, **claim)
    monkeypatch.setattr(solver, "solve", lambda *_: pytest.fail("the answer should have been remembered"))
    second = judge(CUBIC, **claim)
    assert first.verdict == second.verdict == "proved"
    assert is_marked(first) and is_marked(second)


def test_other_verdicts_on_the_same_model_are_not_marked(judge):
    judge(CUBIC, invariant="domain")
    certified = judge(CUBIC, invariant="y <= 2")
    assert certified.verdict == "proved" and not is_marked(certified)
    refuted = judge(CUBIC, holds="y^3 - a*y + b >= 0 and y^3 - a*y + b <= 100*x")
    assert refuted.verdict == "refuted" and not is_marked(refuted)


def test_the_report_has_the_mark():
    model = Model(**{**CUBIC.tables, "claims": [{"invariant": "domain"}]})
    assert "z3 alone" in " ".join(symstab.report(model, timeout=math.inf).latex().split())


def test_a_module_that_asks_the_prover_has_no_cache_that_forgets_z3(root):
    forgetful = []
    for path in sorted((root / "symstab").rglob("*.py")):
        imports = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        names = {alias.name for node in imports for alias in node.names}
        if names & {"decide", "sign_of", "proved"} and names & {"cache", "lru_cache"}:
            forgetful.append(path.name)
    assert forgetful == []
