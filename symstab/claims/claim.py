"""A claim, and what it takes to be a kind of claim."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from symstab.algebra.steps import Words
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding
from symstab.theory.questions.question import Question, Scope


@dataclass(frozen=True, kw_only=True)
class Claim(Question):
    """One entry of `[[claims]]`, checked and parsed. Its model is in the claim's case, with the values of its `set`."""

    number: int
    """Its position in the file, from 1."""
    ref: str
    """Where the paper states it, or empty."""
    kind: str
    """The key that says what is claimed: "is", "holds", ..."""
    written: Mapping[str, Any]
    """The entry as it was given."""
    erratum: bool = False
    """Whether the file expects it to be refuted."""
    notes: tuple[str, ...] = ()
    """Sentences on the signs that were widened to hold the box."""
    let: ByName[str] = field(default_factory=ByName)
    """The shorthands of this claim and of those before it, each with the earlier ones written out."""
    body: Any = None
    """What the kind's `read` made of the entry."""
    unread: Finding | None = None
    """Why there is no `body`, if reading the entry crashed or ran out of time."""

    @property
    def place(self) -> str:
        """The claim's name in a message."""
        return f"claim {self.number}" + (f' ("{self.ref}")' if self.ref else "")


@dataclass(frozen=True)
class ClaimKind:
    """A kind of claim. A module defines one, and `symstab.claims.kinds.KINDS` has a line for it."""

    read: Callable[[Any, Claim], Any]
    """From the value of the kind's key and the claim so far to the claim's `body`, which must pickle.
    Raises `InputError`; the caller adds the claim's place."""
    judge: Callable[[Claim, Budget], Finding]
    """Runs in the worker process, within the claim's share of the time. `Unfinished` makes the claim undecided."""
    describe: Callable[[Claim], Words]
    """The claim as a clause, without its modifiers and without a full stop."""
    keys: tuple[str, ...] = ("at", "given", "iff")
    """The keys that it takes besides ref, note, let, case, set, for and erratum. Its own are in `Claim.written`."""
    scopes: tuple[Scope, ...] = (Scope.ALL, Scope.VALUES, Scope.RANGES)
    """The values of `for` that it takes. The first is the default."""
    needs_at: bool = False
    has_theorems: Callable[[Claim], bool] = lambda claim: False
    """Whether a theorem of the model's theory may imply it. `judge` then finds those in `Claim.theorems`."""
