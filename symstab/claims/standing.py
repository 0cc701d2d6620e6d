"""A counterexample that only a value such as p > 1 gives, for which solutions leave the domain.

A claim covers the domain that its file declares, so it is refuted all the same. But the author surely meant p <= 1, and
so wants to know what becomes of the claim there.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symstab.algebra.domain import replaced
from symstab.claims.claim import Claim
from symstab.equilibria.standing import standing_assumptions
from symstab.theory.questions.findings import Finding, Verdict
from symstab.theory.questions.question import Scope


def reconsidered(finding: Finding, claim: Claim, judge: Callable[[Claim], Finding]) -> Finding:
    """A refutation within the standing assumptions if there is one; otherwise this one, with what holds under them."""
    if finding.verdict is not Verdict.REFUTED or claim.scope is Scope.VALUES or not finding.counterexample:
        return finding
    assumed = standing_assumptions(claim.model)
    near = {name: sp.Rational(float(value)) for name, value in finding.counterexample.by_symbol().items()}
    exact = {name: value for name, value in finding.counterexample.by_symbol().items() if isinstance(value, sp.Expr)}
    broken = [bound for bound in assumed if replaced(bound, near | exact) == sp.false]
    if not broken:
        return finding
    within = judge(replace(claim, model=claim.model.assuming(assumed)))
    if within.verdict is Verdict.REFUTED:
        return within
    outside = ("The counterexample has ", sp.And(*(~bound for bound in broken)), ", so solutions can leave the domain.")
    outcome = "proved" if within.verdict.is_true else "neither proved nor refuted"
    return finding.remarking(*outside).remarking("With ", sp.And(*assumed), f" under [assume], the claim is {outcome}.")
