"""`is`: what an equilibrium is, by its linearization or by the flow itself."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.errors import InputError
from symstab.model.tables import one_of
from symstab.runtime.budget import Budget
from symstab.theory.questions import attraction, node_focus
from symstab.theory.questions.existence import CountRange, judge_count
from symstab.theory.questions.findings import Finding
from symstab.theory.questions.question import Question
from symstab.theory.questions.spectral import (
    LINEAR,
    judge_linear,
    judge_nonlinear,
    predicate,
)

WORDS: dict[str, Callable[[Question, Budget], Finding]] = {
    "feasible": lambda question, budget: judge_count(question, CountRange(least=1), budget),
    **{word: partial(judge_linear, word) for word in LINEAR},
    "node": node_focus.judge_node,
    "focus": node_focus.judge_focus,
    "asymptotically stable": attraction.judge_asymptotic_stability,
    "nonlinearly unstable": partial(judge_nonlinear, "nonlinearly unstable"),
    "center": attraction.judge_center,
    "globally stable": attraction.judge_global_stability,
}
"""What an equilibrium may be said to be, and who decides that."""


def _read(value: object, claim: Claim) -> str:
    word: str = one_of(list(WORDS))(value)
    for key, condition in (("given", claim.given), ("iff", claim.iff)):
        if word == "feasible" and condition is not None and condition.has(*claim.model.states):
            raise InputError(f'whether an equilibrium exists depends on the parameters, but "{key}" has a state.')
    return word


def _judge(claim: Claim, budget: Budget) -> Finding:
    return WORDS[claim.body](claim, budget)


IS = ClaimKind(
    read=_read,
    judge=_judge,
    describe=lambda claim: (*formulas.subject(claim), f" is {predicate(claim.body)}"),
    needs_at=True,
    has_theorems=lambda claim: claim.body not in ("feasible", "saddle", "oscillatory", "node", "focus"),
)
