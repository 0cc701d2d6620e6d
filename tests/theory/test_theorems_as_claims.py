"""Whatever a report proves, `verify` proves too."""

import math
from pathlib import Path

import pytest
import sympy as sp

import symstab
from symstab.claims.verification import verify_model
from symstab.model.printer import text
from symstab.proofs.checker import statements as s
from symstab.runtime.budget import Budget
from symstab.theory.theorems import Unstable
from symstab.theory.theory import Theory

ROOT = Path(__file__).parent.parent.parent
FILES = sorted([*(ROOT / "tests" / "models").rglob("*.toml"), *(ROOT / "derivations").rglob("model.toml")])
WORDS = {s.LocallyStable: "stable", Unstable: "unstable", s.GloballyStable: "globally stable", s.IsCenter: "center"}


def stated(theorem):
    """What the theorem says, as the key of a claim."""
    statement, proof = theorem.statement, theorem.proof
    if type(statement) in WORDS:
        return {"at": theorem.name, "is": WORDS[type(statement)]}
    if isinstance(statement, s.Attracting):
        sides = [(b.size, proof.written_out(b.value))[:: -1 if b.lower else 1] for b in proof.bounds]
        return {"region": " and ".join(f"{text(low)} <= {text(high)}" for low, high in sides)}
    if isinstance(statement, s.Conserved):
        return {"holds": f"rate({text(proof.function)}) = 0"}
    return {
        s.Invariant: {"invariant": "domain"},
        s.Bounded: {"solutions": "bounded"},
        s.NoCycles: {"cycles": "none"},
        s.HasCycle: {"cycles": "some"},
    }[type(statement)]


def as_claim(theorem, analysis):
    claim = stated(theorem)
    if theorem.at_values:
        return claim | {"for": "values"}
    condition = theorem.written_out(theorem.condition, analysis.model.states)
    given = (
        [*analysis.assumed, *(x > 0 for x in theorem.proof.positive if isinstance(theorem.statement, s.Conserved))]
        if isinstance(theorem.statement, s.Conserved)
        else list(analysis.assumed)
    )
    if theorem.name and len(analysis.symbolic.all(theorem.name)) > 1:
        given += [theorem.written_out(fact, ()) for fact in theorem.hypotheses.facts]
    if theorem.is_sharp and condition != sp.true:
        claim["iff"] = text(condition)
    else:
        given.append(condition)
    return claim if sp.And(*given) == sp.true else claim | {"given": text(sp.And(*given))}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.parent.name if path.stem == "model" else path.stem)
def test_each_theorem_is_a_claim_that_is_proved(path):
    model = symstab.load(path)
    if model.time is not None:
        return
    theory, budget = Theory(model), Budget(math.inf)
    analysis = theory.analysis(budget)
    claims = [as_claim(theorem, analysis) for theorem in theory.theorems(budget)]
    if not claims:
        return
    asked = symstab.Model(**{**model.tables, "claims": claims})
    from symstab.claims.reading import read_claims

    judged = verify_model(theory, Budget(90), read_claims(asked))
    assert [(j.claim.written, j.verdict, j.finding.method) for j in judged if not j.verdict.is_true] == []
