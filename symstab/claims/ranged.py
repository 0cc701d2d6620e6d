"""`for = "ranges"`: a claim on the box of `[ranges]`, with the other parameters at their values.

Each kind of claim hands the box to the sign prover, which has Bernstein bounds and interval branch and bound for it.
A claim that this leaves open is tried at the corners, where one that fails in a small part of the box mostly does.
A condition of `[assume]` that fails in a part of the box leaves that part out, and the verdict names it.
"""

from __future__ import annotations

from dataclasses import replace

from symstab.claims.claim import Claim
from symstab.claims.kinds import kind_of
from symstab.errors import InputError, OutOfBudget, Unfinished
from symstab.model.names import ByName
from symstab.model.ranges import cuts
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding, Verdict, undecided
from symstab.theory.questions.judging import supported
from symstab.theory.questions.question import Scope
from symstab.theory.questions.trials import corners


def judge(claim: Claim, budget: Budget) -> Finding:
    finding = _on_admissible_part(claim, budget)
    for note in claim.notes:
        finding = finding.remarking(note)
    if finding.verdict is Verdict.REFUTED:  # The counterexample is admissible, and in the box.
        return finding
    for cut in cuts(claim.model, claim.box):
        how = "cuts" if cut.is_certain else "may cut"
        covered = "The verdict covers only the part of them where it holds."
        finding = finding.remarking("The assumption ", cut.condition, f" {how} the ranges. {covered}")
    return finding


def _on_admissible_part(claim: Claim, budget: Budget) -> Finding:
    kind = kind_of(claim.kind)
    try:
        finding = kind.judge(claim, budget)
    except OutOfBudget:
        raise
    except Unfinished as reason:
        finding = undecided(str(reason))
    if finding.verdict.is_settled or Scope.VALUES not in kind.scopes:
        return finding
    return finding if finding.is_vacuous else _at_corners(finding, claim, budget)


def _at_corners(finding: Finding, claim: Claim, budget: Budget) -> Finding:
    """A refutation at a corner, or else the open finding with the corners counted among its trials."""
    kind = kind_of(claim.kind)
    passed = 0
    for corner in corners(claim.box):
        if budget.left < 0.1 * budget.seconds:
            break
        try:
            model = claim.model.with_values(corner)
            there = kind.judge(replace(claim, model=model, scope=Scope.VALUES, box=ByName()), budget)
        except (InputError, Unfinished):  # A corner may break a condition of [assume], or lie on a pole.
            continue
        if there.verdict is Verdict.REFUTED:
            point = ByName({**ByName(corner), **(there.counterexample or {})})
            return replace(there, method="exact counterexample at a corner of the ranges", counterexample=point)
        if there.verdict.is_true:
            passed += 1
    if not passed:
        return finding
    if finding.verdict is Verdict.SUPPORTED:
        return replace(supported("", finding.trials + passed), remarks=finding.remarks)
    return supported(finding.method, passed)
