"""Every claim of a model, each judged within its share of the budget."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module

import sympy as sp

from symstab.algebra.reliance import watching
from symstab.algebra.steps import Words
from symstab.claims.claim import Claim
from symstab.claims.formulas import shown
from symstab.claims.kinds import kind_of
from symstab.claims.reading import read_claims
from symstab.claims.reliance import marked
from symstab.claims.second_opinion import check_verdict
from symstab.claims.special import with_special_values
from symstab.equilibria.locus.names import analysis_names, named_condition
from symstab.errors import InputError, NameLookupError, OutOfBudget, Unfinished, located, suggestion
from symstab.model.model import Model
from symstab.model.tables import formula, table_of
from symstab.runtime.budget import Budget
from symstab.runtime.display import Displayed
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
FAULT_STATUS = 3
MAX_QUOTED = 200


@dataclass(frozen=True)
class Judgement:
    """A claim with what was found. A `Verification` has one for each claim."""

    claim: Claim
    """The claim as it was read."""
    finding: Finding
    """The verdict with its grounds: the method, a counterexample, remarks and the proof."""
    verbatim: bool = False
    """Whether putting the claim into words has failed, so that it is quoted as it was entered."""

    @property
    def ref(self) -> str:
        """The claim's `ref`, or an empty string."""
        return self.claim.ref

    @property
    def verdict(self) -> Verdict:
        """That of the finding."""
        return self.finding.verdict

    @property
    def statement(self) -> Words:
        """The claim with its modifiers, as a sentence without its full stop."""
        claim, written = self.claim, self.claim.written
        if self.verbatim or claim.unread:
            return (f"{claim.kind} = {written[claim.kind]}"[:MAX_QUOTED],)
        words = list(kind_of(claim.kind).describe(claim))
        for key, link in (("iff", " exactly when "), ("given", ", given ")):
            if key in written:
                words += [link, shown(written[key], claim, condition=True)]
        where = [f"case {claim.model.case}"] if claim.model.case else []
        where += [f"{name} = {formula(value)}" for name, value in written.get("set", {}).items()]
        if claim.scope is not kind_of(claim.kind).scopes[0]:
            where.append("at the numbers" if claim.scope is Scope.VALUES else "over the ranges")
        return (*words, f" ({', '.join(where)})") if where else tuple(words)

    def fails(self, *, strict: bool = False) -> bool:
        """Whether this is not what the file expects: see `Verification.status`."""
        if self.finding.fault:
            return False
        if self.claim.erratum or self.verdict is Verdict.REFUTED:
            return self.claim.erratum != (self.verdict is Verdict.REFUTED)
        return strict and not self.verdict.is_true


@dataclass(frozen=True, repr=False)
class Verification(Displayed):
    """The judgements on one model, in the file's order. Iterate over it, or index it by position or by `ref`.

    A `ref` that no claim has, or that several have, raises `NameLookupError`.

    Example:
        >>> from symstab import Model, verify
        >>> claims = [{"ref": "Lemma 1", "at": "x > 0", "is": "stable"}, {"at": "x = 0", "is": "stable"}]
        >>> result = verify(Model({"x": "r*x*(1 - x/K)"}, claims=claims))
        >>> result
        <Verification: 1 proved, 1 refuted>
        >>> print(result["Lemma 1"].verdict, result.status())
        proved 1
    """

    model: Model
    """The model whose claims these are."""
    claims: tuple[Judgement, ...]
    """A judgement for each claim."""

    def __iter__(self) -> Iterator[Judgement]:
        return iter(self.claims)

    def __len__(self) -> int:
        return len(self.claims)

    def __getitem__(self, key: int | str) -> Judgement:
        if isinstance(key, int):
            return self.claims[key]
        found = [judgement for judgement in self.claims if judgement.ref == key]
        if len(found) > 1:
            raise NameLookupError(f'{len(found)} claims have the ref "{key}". Pick one by its position.')
        if not found:
            raise NameLookupError(f'No claim has the ref "{key}".{suggestion(key, (j.ref for j in self.claims))}')
        return found[0]

    @property
    def tally(self) -> dict[Verdict, int]:
        """How often each verdict occurs, if it does."""
        counts = Counter(judgement.verdict for judgement in self.claims)
        return {verdict: counts[verdict] for verdict in Verdict if counts[verdict]}

    @cached_property
    def shorthands(self) -> dict[int, dict[sp.Symbol, sp.Basic]]:
        """By the number of a claim, those entries of its `let` that a reader of the statements needs."""
        found, needed = {}, set[sp.Basic]()
        for judgement in reversed(self.claims):
            claim, own = judgement.claim, {}
            needed.update(x for word in judgement.statement if isinstance(word, sp.Basic) for x in word.free_symbols)
            for name, text in reversed(table_of(formula)(claim.written.get("let", {})).items()):
                symbol = sp.Symbol(name)
                if symbol in needed:
                    own[symbol] = shown(text, claim)
                    needed = needed - {symbol} | own[symbol].free_symbols
            found[claim.number] = dict(reversed(own.items()))
        return found

    def status(self, *, strict: bool = False) -> int:
        """The exit status of `symstab verify`.

        Args:
            strict: Whether a claim that is only supported, or undecided, counts as a failure.

        Returns:
            3 if symstab had a fault of its own on some claim. Otherwise 1 if a claim is refuted and is no erratum,
            or is an erratum and is not refuted, or with `strict` is left open. Otherwise 0.
        """
        if any(judgement.finding.fault for judgement in self.claims):
            return FAULT_STATUS
        return int(any(judgement.fails(strict=strict) for judgement in self.claims))

    def __repr__(self) -> str:
        return f"<Verification: {', '.join(f'{n} {verdict}' for verdict, n in self.tally.items()) or 'no claims'}>"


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
        if theorems or claim in late:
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

    def judge(self, claims: Sequence[Claim], shares: int) -> list[Claim]:
        """Each claim may take so many even shares. Returns those that ran out of time."""
        budget, late = self.budget, list[Claim]()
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
                late.append(claim)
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
                finding: Finding = import_module("symstab.claims.ranged").judge(claim, budget)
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
