"""`holds`: any condition on the parameters and states."""

from __future__ import annotations

import sympy as sp
from sympy.core.relational import Relational

from symstab.algebra.steps import Words
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.runtime.budget import Budget
from symstab.theory.questions.conditions import judge_condition
from symstab.theory.questions.findings import Finding


def _relations(condition: sp.Basic) -> list[Relational]:
    return [condition] if condition.is_Relational else [r for part in condition.args for r in _relations(part)]


def _judge(claim: Claim, budget: Budget) -> Finding:
    written = formulas.shown(claim.written["holds"], claim, condition=True)
    sides = [side for relation in _relations(written) for side in relation.args if side.free_symbols]
    return judge_condition(claim, claim.body, {side: formulas.meant(side, claim) for side in sides}, budget)


def _describe(claim: Claim) -> Words:
    return formulas.shown(claim.written["holds"], claim, condition=True), *formulas.at_words(claim)


HOLDS = ClaimKind(formulas.condition, _judge, _describe)
