"""The parameters that a reduction leaves out, because every way to solve the conservation laws divides by zero."""

from __future__ import annotations

from dataclasses import replace

from symstab.claims.claim import Claim
from symstab.claims.kinds import kind_of
from symstab.equilibria.laws import system_of
from symstab.equilibria.system import apart_from_divisors
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding, Verdict, undecided
from symstab.theory.questions.question import Scope
from symstab.theory.questions.trials import values_left_out


def with_special_values(finding: Finding, claim: Claim, budget: Budget) -> Finding:
    """`finding` is about the parameters at which no divisor vanishes. The claim is about the others too."""
    if claim.scope is Scope.VALUES or finding.verdict is Verdict.REFUTED or claim.model.time is not None:
        return finding
    system = system_of(claim.model)
    left_out = values_left_out(claim, system)
    if left_out is None:
        return finding
    kind = kind_of(claim.kind)
    for values in left_out if Scope.VALUES in kind.scopes else ():
        model = claim.model.with_values(values)
        if not model.has_values:
            continue
        there = kind.judge(replace(claim, model=model, scope=Scope.VALUES, box=ByName()), budget)
        if there.verdict is Verdict.REFUTED:
            return there
    if finding.verdict is Verdict.PROVED:
        return undecided(f"it is proved for {apart_from_divisors(system)}, which solving the conservation laws needs")
    return undecided(f"the conservation laws are solved only for {apart_from_divisors(system)}")
