"""`for = "ranges"`: a claim on the box of `[ranges]`, with the other parameters at their values.

Each kind of claim hands the box to the sign prover, which has Bernstein bounds and interval branch and bound for it.
A claim that this leaves open is tried at the corners, where one that fails in a small part of the box mostly does.
A condition of `[assume]` that fails in a part of the box leaves that part out, and the verdict names it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from random import Random

import sympy as sp

from symstab.claims.claim import Claim
from symstab.claims.kinds import kind_of
from symstab.errors import InputError, OutOfBudget, Unfinished
from symstab.model.names import ByName
from symstab.model.ranges import cuts
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding, Verdict
from symstab.theory.questions.judging import supported
from symstab.theory.questions.question import Scope

MAX_CORNERS = 64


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
        finding = Finding(Verdict.UNDECIDED, str(reason))
    if finding.verdict not in (Verdict.SUPPORTED, Verdict.UNDECIDED) or Scope.VALUES not in kind.scopes:
        return finding
    passed = 0
    for corner in _corners(claim) if not finding.method.startswith("vacuous") else ():
        if budget.left < 0.1 * budget.seconds:
            break
        try:
            there = kind.judge(
                replace(claim, model=claim.model.with_values(corner), scope=Scope.VALUES, box=ByName()), budget
            )
        except (InputError, Unfinished):  # A corner may break a condition of [assume], or lie on a pole.
            continue
        if there.verdict is Verdict.REFUTED:
            point = ByName({**ByName(corner), **(there.counterexample or {})})
            return replace(there, method="exact counterexample at a corner of the ranges", counterexample=point)
        passed += there.verdict.is_true
    if finding.verdict is Verdict.SUPPORTED:
        return replace(supported("", finding.trials + passed), remarks=finding.remarks) if passed else finding
    return supported(finding.method, passed) if passed else finding


def _corners(claim: Claim) -> Iterator[dict[str, sp.Rational]]:
    """All of them, or a seeded choice."""
    names, sides, random = list(claim.box), list(claim.box.values()), Random(0)
    if 2 ** len(sides) <= MAX_CORNERS:
        chosen = list(product(*sides))
    else:
        chosen = list(dict.fromkeys(tuple(map(random.choice, sides)) for _ in range(MAX_CORNERS)))
    return (dict(zip(names, corner, strict=True)) for corner in chosen)
