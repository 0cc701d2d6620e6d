"""`period`: 2*pi over the imaginary part of an eigenvalue, wherever the equilibrium is oscillatory."""

from __future__ import annotations

from symstab.algebra.steps import Words
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.printed import printed_or_formula
from symstab.theory.questions.period import judge_period


def _describe(claim: Claim) -> Words:
    return (
        "the period of oscillation near ",
        *formulas.subject(claim),
        " is ",
        formulas.shown(claim.written["period"], claim),
    )


PERIOD = ClaimKind(
    printed_or_formula, lambda claim, budget: judge_period(claim, claim.body, budget), _describe, needs_at=True
)
