"""`lyapunov`, `invariant`, `region`, `solutions` and `cycles`: claims about the solutions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from sympy.logic.boolalg import Boolean

from symstab.algebra.grouping import leaves
from symstab.algebra.steps import Words
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.reading import flag
from symstab.errors import InputError, located
from symstab.model.tables import one_of
from symstab.proofs.checker import statements as s
from symstab.theory.questions import flow

MAX_QUOTED = 10
"""The most leaves of a Lyapunov function that the statement of its claim quotes."""


def _read_lyapunov(value: object, claim: Claim) -> s.LyapunovFunction:
    function = formulas.expression(value, claim, moving=True)
    written = claim.written
    with located('with key "derivative"'):
        derivative = formulas.expression(written["derivative"], claim, moving=True) if "derivative" in written else None
    with located('with key "linearized"'):
        return s.LyapunovFunction(function, derivative, flag(written.get("linearized", False)))


def _describe_lyapunov(claim: Claim) -> Words:
    along = " along the linearization" if claim.body.linearized else ""
    derivative = "" if claim.body.derivative is None else ", with the printed derivative"
    function = formulas.shown(claim.written["lyapunov"], claim)
    subject = function if leaves(function) <= MAX_QUOTED else "the printed function"
    return subject, " is a Lyapunov function for ", *formulas.subject(claim), along + derivative


def _check_given(claim: Claim, advice: str) -> None:
    if claim.at is None and claim.given.has(*claim.model.states):
        raise InputError(f'"given" has a state, which has a value only at an equilibrium. {advice}')


def _read_word(words: Sequence[str], value: object, claim: Claim) -> str:
    _check_given(claim, "Use the parameters alone.")
    return one_of(words)(value)


def _read_set(value: object, claim: Claim) -> Boolean | None:
    """None for the domain."""
    _check_given(claim, "Name one, or move the condition here.")
    if value == "domain":
        return None
    region = formulas.condition(value, claim, moving=True)
    if not region.has(*claim.model.states):
        raise InputError('expected a condition on the states, such as "x + y <= K".')
    return region


def _set_words(claim: Claim) -> Words:
    if claim.body is None:
        return ("the domain",)
    return "the set ", formulas.shown(claim.written[claim.kind], claim, condition=True)


def _read_region(value: object, claim: Claim) -> Boolean:
    region = _read_set(value, claim)
    if region is None:
        raise InputError('expected bounds on the states, such as "x <= K and y <= 2*K".')
    return region


LYAPUNOV = ClaimKind(
    read=_read_lyapunov,
    judge=lambda claim, budget: flow.judge_lyapunov(claim, claim.body, budget),
    describe=_describe_lyapunov,
    keys=("at", "given", "derivative", "linearized"),
    needs_at=True,
)
INVARIANT = ClaimKind(
    read=_read_set,
    judge=lambda claim, budget: flow.judge_invariant(claim, claim.body, budget),
    describe=lambda claim: (*_set_words(claim), " is invariant"),
    keys=("at", "given"),
    has_theorems=lambda claim: claim.body is None,
)
REGION = ClaimKind(
    read=_read_region,
    judge=lambda claim, budget: flow.judge_attracting(claim, claim.body, budget),
    describe=lambda claim: (*_set_words(claim), " attracts every solution"),
    keys=("at", "given"),
    has_theorems=lambda claim: True,
)
SOLUTIONS = ClaimKind(
    read=partial(_read_word, ["bounded"]),
    judge=flow.judge_bounded,
    describe=lambda claim: ("every solution exists for all time and is bounded",),
    keys=("given",),
    has_theorems=lambda claim: True,
)
CYCLES = ClaimKind(
    read=partial(_read_word, ["none", "some"]),
    judge=lambda claim, budget: flow.judge_cycles(claim, claim.body == "some", budget),
    describe=lambda claim: (f"{'a' if claim.body == 'some' else 'no'} periodic orbit lies in the interior",),
    keys=("given",),
    has_theorems=lambda claim: claim.body == "none",
)
