"""The claims of a model with their verdicts, as `symstab.verify` returns them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symstab.algebra.steps import Words
from symstab.claims.claim import Claim
from symstab.claims.formulas import shown
from symstab.claims.kinds import kind_of
from symstab.errors import NameLookupError, suggestion
from symstab.model.model import Model
from symstab.model.tables import formula, table_of
from symstab.runtime.display import Displayed
from symstab.theory.questions.findings import Finding, Verdict
from symstab.theory.questions.question import Scope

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
