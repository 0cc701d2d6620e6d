"""The formulas in a claim: the model's syntax, and three functions more.

`diff(u, p)` is the derivative of `u` along the equilibrium if `p` is a parameter and the claim has `at`, and is
otherwise a partial derivative. `rate(u)` is the derivative of `u` in time. `eq(u)` is the value at the equilibrium.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.steps import Words
from symstab.claims.claim import Claim
from symstab.equilibria.locus.locus import DIFF
from symstab.equilibria.locus.names import named_condition
from symstab.errors import InputError, located
from symstab.model import parser, printer
from symstab.model.functions import derivative, switches
from symstab.model.model import Model
from symstab.model.names import ByName, canonical
from symstab.model.tables import formula, table_of
from symstab.proofs.checker.statements import star
from symstab.theory.questions.findings import EquilibriumName

RATE = sp.Function("rate")
EQ = sp.Function("eq")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*+(?!\s*\()")
"""A name that is no part of a number, and is not called as a function."""


def expression(value: object, claim: Claim, *, moving: bool = False) -> sp.Expr:
    """Parse an expression. Where the states are `moving`, `eq` gives their starred symbols."""
    parsed = claim.model.expression(_written_out(formula(value), claim), functions=_functions(claim.model))
    return _resolved(parsed, claim, moving)


def condition(value: object, claim: Claim, *, moving: bool = False) -> Boolean:
    """As `expression`, for a condition. Each `not` goes into the comparisons, which are false where undefined."""
    parsed = claim.model.condition(_written_out(_text(value), claim), functions=_functions(claim.model))
    return _resolved(parsed.to_nnf(simplify=False) if parsed.has(sp.Not) else parsed, claim, moving)


def shown(value: object, claim: Claim, *, condition: bool = False) -> sp.Basic:
    """A formula that has been parsed before, as it was written: for display only."""
    return claim.model.as_written(_text(value), condition=condition, functions=_functions(claim.model))


def meant(written: sp.Expr, claim: Claim) -> sp.Expr:
    """The meaning of a part of what `shown` gave."""
    return expression(printer.text(written), claim)


def subject(claim: Claim) -> Words:
    """The equilibrium that a claim is about, as the subject of a clause."""
    assert claim.at is not None
    if claim.at in claim.model.equilibrium_names or named_condition(claim.at, claim.model) is None:
        return (EquilibriumName(claim.at),)
    return "the equilibrium with ", claim.model.as_written(claim.at, condition=True)


def at_words(claim: Claim) -> Words:
    return () if claim.at is None else (" at ", *subject(claim))


def with_shorthands(table: object, claim: Claim) -> ByName[str]:
    """The claim's shorthands with those of a `let` table, each of which may use the ones before it."""
    model = claim.model
    for name, text in table_of(formula)(table).items():
        with located(f'entry "{name}"'):
            if name in (*model.signs, *model.definitions, *model.functions, "pi", "t"):
                raise InputError("the model has this name already. Choose another.")
            meaning = _written_out(text, claim)
            model.expression(meaning, functions=_functions(model))  # A mistake is reported here, and not at a use.
        claim = replace(claim, let=ByName({**claim.let, name: meaning}))
    return claim.let


def _written_out(text: str, claim: Claim) -> str:
    """The text with each shorthand replaced by its meaning in brackets."""

    def meaning(word: re.Match[str]) -> str:
        name = canonical(word[0])
        return f"({claim.let[name]})" if name in claim.let else word[0]

    used = [name for name in parser.words_in(text) if name in claim.let]
    if sum(len(claim.let[name]) for name in used) > parser.MAX_LENGTH:
        raise InputError(f"with its shorthands written out, this passes the limit of {parser.MAX_LENGTH} characters.")
    return _NAME.sub(meaning, parser.plain(text)) if used else text


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else formula(value)


def _functions(model: Model) -> dict[str, int]:
    return {name: arity for name, arity in (("diff", 2), ("rate", 1), ("eq", 1)) if name not in model.functions}


def _check_smooth(value: sp.Expr, variables: Sequence[sp.Symbol]) -> None:
    if any(switch.has(*variables) for switch in switches([value])):
        raise InputError(f"{printer.text(value)} has a kink, and no derivative there. Write the piece that is meant.")


def _resolved(parsed: Any, claim: Claim, moving: bool) -> Any:
    """Only the derivatives along an equilibrium are left as calls."""
    model = claim.model
    if sp.Symbol("t") in parsed.free_symbols and "t" not in model.signs:
        raise InputError('"t" is time, which has no meaning in this claim.')

    def diff(of: sp.Expr, by: sp.Expr) -> sp.Expr:
        if by not in (*model.states, *model.parameters):
            raise InputError(f'the second argument of diff must be a parameter or a state, not "{by}".')
        if by in model.parameters and claim.at is None and not of.free_symbols.isdisjoint(model.states):
            raise InputError(f'diff(..., {by}) of a state is taken at an equilibrium. Name it, as in at = "E*".')
        along = by in model.parameters and claim.at is not None and not moving
        if not along and of.has(DIFF):
            raise InputError("a derivative along the equilibrium has no partial derivative in a state.")
        _check_smooth(of, [by, *model.states] if along else [by])
        return DIFF(of, by) if along else derivative(of, by)

    def rate(of: sp.Expr) -> sp.Expr:
        if of.has(DIFF):
            raise InputError("a derivative along the equilibrium has no rate.")
        _check_smooth(of, model.states)
        return sp.Add(*(derivative(of, x) * model.equations[x] for x in model.states))

    def eq(of: sp.Expr) -> sp.Expr:
        if claim.at is None:
            raise InputError('eq(...) is a value at an equilibrium. Name it, as in at = "E*".')
        return of.xreplace({x: star(x) for x in model.states}) if moving else of

    meanings = {call: f for call, f in ((DIFF, diff), (RATE, rate), (EQ, eq)) if str(call) not in model.functions}
    return parsed.replace(lambda part: part.func in meanings, lambda part: meanings[part.func](*part.args))
