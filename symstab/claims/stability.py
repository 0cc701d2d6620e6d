"""`is`: what an equilibrium is, by its linearization or by the flow itself."""

from __future__ import annotations

from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.judging import judge
from symstab.claims.locus import Locus
from symstab.claims.spectral import LINEAR, NONLINEAR, Nonlinear, Spectral, predicate
from symstab.claims.verdict import Finding, Verdict
from symstab.errors import InputError
from symstab.model.tables import one_of
from symstab.runtime.budget import Budget

WORDS = ("feasible", *LINEAR, *NONLINEAR, "center", "globally stable")


def _read(value: object, claim: Claim) -> str:
    word: str = one_of(WORDS)(value)
    for key, condition in (("given", claim.given), ("iff", claim.iff)):
        if word == "feasible" and condition is not None and condition.has(*claim.model.states):
            raise InputError(f'whether an equilibrium exists depends on the parameters, but "{key}" has a state.')
    return word


def _judge(claim: Claim, budget: Budget) -> Finding:
    if claim.body in LINEAR:
        return judge(claim, Spectral(Locus.of(claim), claim.body), budget)
    if claim.body == "feasible":
        from symstab.claims.existence import judge_feasible

        return judge_feasible(claim, budget)
    if claim.body in NONLINEAR:
        finding = judge(claim, Nonlinear(Locus.of(claim), claim.body), budget)
        if finding.verdict not in (Verdict.SUPPORTED, Verdict.UNDECIDED) or claim.body != "asymptotically stable":
            return finding
    from symstab.claims import flow

    if claim.body == "center":
        return flow.judge_center(claim, budget)
    stronger = flow.judge_global_stability(claim, budget)
    return stronger if claim.body == "globally stable" or stronger.verdict.is_true else finding


IS = ClaimKind(_read, _judge, lambda claim: (*formulas.subject(claim), f" is {predicate(claim.body)}"), needs_at=True)
