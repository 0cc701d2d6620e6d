"""Whatever a report proves, `verify` proves too."""

from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp

import symstab
from symstab.algebra.rational import is_rational
from symstab.claims.judging import verify_model
from symstab.claims.reading import read_claims
from symstab.equilibria.formulas.results import Equilibrium
from symstab.model.printer import text
from symstab.proofs.checker import statements as s
from symstab.runtime.budget import Budget
from symstab.theory.theorems import Unstable
from symstab.theory.theory import Theory

ROOT = Path(__file__).parent.parent.parent
FILES = sorted([*(ROOT / "tests" / "models").rglob("*.toml"), *(ROOT / "derivations").rglob("model.toml")])
FILES = [path for path in FILES if path.stem != "driven_pendulum"]  # It depends on time.
SECONDS = 20
MAX_LEAVES = 300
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


def is_writable(theorem):
    """A report gives a long Hurwitz condition in named coefficients. Written out, it would be too long for a claim."""
    sizes = {}
    for name, meaning in [*theorem.let.by_symbol().items(), (None, theorem.condition)]:
        sizes[name] = sum(sizes.get(part, 1) for part in sp.preorder_traversal(meaning) if not part.args)
    return sizes[None] <= MAX_LEAVES


def as_claim(theorem, analysis):
    claim, states = stated(theorem), analysis.model.states
    if theorem.at_values:
        return claim | {"for": "values"}
    given = list(analysis.assumed)
    if isinstance(theorem.statement, s.Conserved):
        given += [x > 0 for x in theorem.proof.positive]
    if isinstance(theorem.proof, Equilibrium):  # Its name may cover more than its formulas, at special values.
        given += filter(is_rational, (theorem.written_out(fact, states) for fact in theorem.hypotheses.facts))
    condition = theorem.written_out(theorem.condition, states)
    if theorem.is_sharp and condition != sp.true:
        claim["iff"] = text(condition)
    else:
        given.append(condition)
    return claim if sp.And(*given) == sp.true else claim | {"given": text(sp.And(*given))}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.parent.name if path.stem == "model" else path.stem)
def test_each_theorem_is_a_claim_that_is_proved(path):
    model = symstab.load(path)
    theory, budget = Theory(model), Budget(SECONDS)
    theorems = theory.theorems(budget)
    entries = [as_claim(theorem, theory.analysis(budget)) for theorem in theorems if is_writable(theorem)]
    if not entries:
        pytest.skip("the report has no theorem")
    claims = read_claims(symstab.Model(**{**model.tables, "claims": entries}))
    judged = verify_model(theory, Budget(10 * SECONDS), [replace(claim, theorems=theorems) for claim in claims])
    assert [(j.claim.written, j.verdict, j.finding.method) for j in judged if not j.verdict.is_true] == []
