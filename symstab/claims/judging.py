"""Every claim of a model, each judged within its share of the budget."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symstab.algebra.reliance import watching
from symstab.claims import ranged
from symstab.claims.claim import Claim
from symstab.claims.kinds import kind_of
from symstab.claims.reading import read_claims
from symstab.claims.reliance import marked
from symstab.claims.second_opinion import check_verdict
from symstab.claims.special import with_special_values
from symstab.claims.verification import Judgement, Verification
from symstab.equilibria.locus.names import analysis_names, named_condition
from symstab.errors import InputError, OutOfBudget, Unfinished, located
from symstab.model.model import Model
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import EquilibriumName, Finding, Verdict, given_up, undecided
from symstab.theory.questions.question import Scope
from symstab.theory.questions.standing import reconsidered
from symstab.theory.theorems import Theorem
from symstab.theory.theory import Theory

HEAD_START = 4
"""In the first round a claim may take this many even shares, since the first claims do work that the rest reuse."""


RESERVED = 0.5
"""This part of each claim's even share is kept for it, however many hard claims come before."""


OWN_TRY = 0.25
"""The most of the time that is left for the first try of a claim that a theorem may imply."""


THEORY_SHARE = 0.5


def verify_model(theory: Theory, budget: Budget, claims: Sequence[Claim] = ()) -> Verification:
    """Judge every claim of the theory's model, or those given.

    Most claims are settled in less time than the theory takes to derive. So each first has a try of its own. Then
    those that are left open get the theory's theorems, and share the rest of the time with those that ran out of it.
    """
    claims = _with_functions(claims or read_claims(theory.model, budget))
    rounds = _Rounds(theory.model, budget, claims)
    late = rounds.judge([claim for claim in claims if not claim.unread], HEAD_START)
    again = []
    for claim in claims:
        theorems: tuple[Theorem, ...] = ()
        is_open = rounds.findings[claim.number].is_open and not (claim.unread or claim.theorems)
        if is_open and kind_of(claim.kind).has_theorems(claim):
            theorems = _theorems(theory.of(claim.model), budget)
        if theorems or claim.number in late:
            again.append(replace(claim, theorems=theorems or claim.theorems))
    rounds.judge(again, 1)
    return Verification(theory.model, tuple(Judgement(claim, rounds.findings[claim.number]) for claim in claims))


def _with_functions(claims: Sequence[Claim]) -> list[Claim]:
    """A Lyapunov function that one claim gives counts for every other about the same equilibrium."""
    given = [claim for claim in claims if claim.kind == "lyapunov" and claim.body and not claim.body.linearized]

    def functions_for(claim: Claim) -> tuple[sp.Expr, ...]:
        alike = (other for other in given if other.at == claim.at and other.model.equations == claim.model.equations)
        return tuple(dict.fromkeys(other.body.function for other in alike))

    return [replace(claim, functions=functions_for(claim)) for claim in claims]


def _theorems(theory: Theory, budget: Budget) -> tuple[Theorem, ...]:
    """What the theory leaves unfinished is no claim's concern."""
    with budget.part(THEORY_SHARE) as share:
        try:
            return theory.theorems(replace(share, unfinished=[]))
        except (InputError, Unfinished):
            return ()


class _Rounds:
    """Hands each claim its share of the time, and keeps the findings."""

    def __init__(self, model: Model, budget: Budget, claims: Sequence[Claim]) -> None:
        self.model, self.budget = model, budget
        self.findings = {claim.number: claim.unread for claim in claims if claim.unread}
        self.allowed: dict[int, float] = {}
        self.reserve = RESERVED * budget.left / max(len(claims) - len(self.findings), 1)
        self.restart = 0.0
        """How long a worker takes to start, once one has been killed."""

    def judge(self, claims: Sequence[Claim], shares: int) -> set[int]:
        """Each claim may take so many even shares. Returns the numbers of those that ran out of time."""
        budget, late = self.budget, set[int]()
        for position, claim in enumerate(claims):
            waited = budget.wait_for_worker("symstab.claims.stability")
            if late:
                self.restart = max(self.restart, waited)
            share = _share(budget.left, len(claims) - position, shares, self.reserve + self.restart)
            is_first = claim.number not in self.allowed
            if is_first and not claim.theorems and kind_of(claim.kind).has_theorems(claim):
                share = min(share, OWN_TRY)
            seconds = share * budget.left
            if not is_first and not claim.theorems and seconds <= 1.5 * self.allowed[claim.number]:
                continue
            self.allowed[claim.number] = seconds
            try:
                with located(str(self.model.path or ""), claim.place):
                    self.findings[claim.number] = budget.run(claim.place, _judge, claim, seconds, share=share)
            except OutOfBudget as reason:
                self.findings.setdefault(claim.number, given_up(reason))
                late.add(claim.number)
            except Unfinished as reason:
                self.findings[claim.number] = given_up(reason)
        return late


def _share(left: float, waiting: int, shares: int, reserve: float) -> float:
    """The part of the `left` seconds for the first of `waiting` claims.

    It counts as `shares` claims, as far as that leaves `reserve` seconds for each of the others. Where there is not
    that much, it still gets half of an even share.

    >>> _share(60, 21, 4, 1.5), _share(12, 7, 4, 1.5), _share(6, 5, 4, 1.5)
    (0.16666666666666666, 0.25, 0.1)
    """
    wanted = shares / (waiting + shares - 1)
    if not 0 < left < math.inf:
        return wanted
    spare = 1 - (waiting - 1) * reserve / left
    return max(min(wanted, spare), 0.5 / waiting)


def _judge(claim: Claim, seconds: float) -> Finding:
    budget = Budget(max(seconds, 1e-3))
    return reconsidered(_judge_once(claim, budget), claim, lambda narrower: _judge_once(narrower, budget))


def _judge_once(claim: Claim, budget: Budget) -> Finding:
    try:
        with watching() as uncertified:
            if claim.scope is Scope.RANGES:
                finding = ranged.judge(claim, budget)
            else:
                finding = kind_of(claim.kind).judge(claim, budget)
            finding = with_special_values(finding, claim, budget)
        check_verdict(claim, finding)
        return _qualified(marked(finding, uncertified), claim)
    except OutOfBudget:
        raise
    except Unfinished as reason:
        return undecided(str(reason))


def _qualified(finding: Finding, claim: Claim) -> Finding:
    """Say so where a name leaves out the further equilibria that special parameters may bring."""
    if finding.verdict is not Verdict.PROVED or claim.at is None or named_condition(claim.at, claim.model) is not None:
        return finding
    if not claim.model.parameters or not analysis_names(claim.model)[claim.at].by_formula:
        return finding
    return finding.remarking(
        EquilibriumName(claim.at), " is what its formulas give. Special parameter values may bring other equilibria."
    )
