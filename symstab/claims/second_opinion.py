"""A verdict is put to `symstab.opinion` before it is given. This only translates a claim into that package's terms."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.claims.claim import Claim
from symstab.equilibria.locus.names import condition_of
from symstab.errors import Objection
from symstab.opinion.claims import Statement, against_refutation, against_truth
from symstab.opinion.kinds import TESTS, Reach
from symstab.theory.questions.findings import Finding, Verdict
from symstab.theory.questions.points import census
from symstab.theory.questions.question import Scope, locus_of


def check_verdict(claim: Claim, finding: Finding) -> None:
    """Raise `Objection` if floating point clearly contradicts a "proved", a "confirmed" or a "refuted"."""
    if not finding.verdict.is_settled:
        return
    statement = _statement(claim)
    if statement is None:
        return
    if finding.verdict is Verdict.REFUTED:
        objection = against_refutation(statement, finding.counterexample or {})
    elif TESTS[statement.kind].reach is Reach.ANY and claim.at is not None:
        points = census(locus_of(claim), claim.model.values).points
        objection = against_truth(statement, [point.coordinates() for point in points])
    else:
        objection = against_truth(statement)
    if objection:
        raise Objection(f'the verdict "{finding.verdict}"', objection)


def _statement(claim: Claim) -> Statement | None:
    """None for a claim on which there is no opinion."""
    name = None if claim.at is None else condition_of(claim.at, claim.model)
    test = _test(claim, sp.true if name is None else name)
    if test is None:
        return None
    box = tuple((p, float(low), float(high)) for p, (low, high) in claim.box.items())
    statement = Statement(claim.model, *test, name, claim.given, claim.iff, claim.scope is not Scope.VALUES, box)
    # The range of a sweep may widen a sign.
    return replace(statement, model=claim.body.family.model) if claim.kind == "bifurcation" else statement


def _test(claim: Claim, name: sp.Basic) -> tuple[str, Any] | None:
    """The key in `TESTS`, and what that test takes."""
    body = claim.body
    match claim.kind:
        case "is" if body == "feasible":
            return "count", (name, 1, float("inf"))
        case "is" if body in TESTS:
            return body, None
        case "count" if not claim.written.get("generic"):
            return "count", (name, body.least, body.most)
        case "values":
            return "values", [(formula, (printed.low, printed.high)) for _, formula, printed in body]
        case "eigenvalues":
            return "eigenvalues", [((z.real.low, z.real.high), (z.imaginary.low, z.imaginary.high)) for z in body]
        case "lyapunov":
            return "lyapunov", (body.function, body.derivative, body.linearized)
        case "bifurcation" if not body.words:
            return "no bifurcation", (body.family.parameter.name, body.family.low, body.family.high)
        case "holds" | "eigenvalue" | "charpoly" | "jacobian" | "invariant" | "region":
            return claim.kind, body
    return None
