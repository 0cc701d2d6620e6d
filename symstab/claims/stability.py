"""`is`: what an equilibrium is, by its linearization or by the flow itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from symstab.algebra.steps import Words
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.errors import InputError
from symstab.model.tables import one_of
from symstab.runtime.budget import Budget
from symstab.theory.questions import attraction, node_focus
from symstab.theory.questions.existence import CountRange, judge_count
from symstab.theory.questions.findings import Finding
from symstab.theory.questions.question import Question
from symstab.theory.questions.spectral import judge_linear, judge_nonlinear


@dataclass(frozen=True)
class Word:
    """Something that an equilibrium may be said to be."""

    judge: Callable[[Question, Budget], Finding]
    is_noun: bool = False
    has_theorems: bool = False
    """Whether a theorem of the model's theory may imply it."""


WORDS = {
    "feasible": Word(lambda question, budget: judge_count(question, CountRange(least=1), budget)),
    "stable": Word(partial(judge_linear, "stable"), has_theorems=True),
    "unstable": Word(partial(judge_linear, "unstable"), has_theorems=True),
    "saddle": Word(partial(judge_linear, "saddle"), is_noun=True),
    "oscillatory": Word(partial(judge_linear, "oscillatory")),
    "node": Word(node_focus.judge_node, is_noun=True),
    "focus": Word(node_focus.judge_focus, is_noun=True),
    "asymptotically stable": Word(attraction.judge_asymptotic_stability, has_theorems=True),
    "nonlinearly unstable": Word(partial(judge_nonlinear, "nonlinearly unstable"), has_theorems=True),
    "center": Word(attraction.judge_center, is_noun=True, has_theorems=True),
    "globally stable": Word(attraction.judge_global_stability, has_theorems=True),
}


def _read(value: object, claim: Claim) -> str:
    word: str = one_of(list(WORDS))(value)
    for key, condition in (("given", claim.given), ("iff", claim.iff)):
        if word == "feasible" and condition is not None and condition.has(*claim.model.states):
            raise InputError(f'whether an equilibrium exists depends on the parameters, but "{key}" has a state.')
    return word


def _describe(claim: Claim) -> Words:
    article = "a " if WORDS[claim.body].is_noun else ""
    return *formulas.subject(claim), f" is {article}{claim.body}"


IS = ClaimKind(
    read=_read,
    judge=lambda claim, budget: WORDS[claim.body].judge(claim, budget),
    describe=_describe,
    needs_at=True,
    has_theorems=lambda claim: WORDS[claim.body].has_theorems,
)
