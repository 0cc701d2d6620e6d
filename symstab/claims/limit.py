"""`limit`: where an equilibrium goes as a parameter tends to a value."""

from __future__ import annotations

import re

import sympy as sp

from symstab.algebra.steps import Words, joined
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.errors import InputError, located, suggestion
from symstab.model.names import canonical
from symstab.model.tables import formula, table_of, words
from symstab.theory.questions.limits import Limit, judge_limit
from symstab.theory.questions.question import Scope

_APPROACH = re.compile(r"\s*(\w+)\s*(?:->|→)\s*(.+?)(?:\s+from\s+(above|below))?\s*", re.DOTALL)
_INFINITY = re.compile(r"\s*([-+−]?)\s*(?:infinity|inf|∞)\s*", re.IGNORECASE)


def _end(value: object, claim: Claim, moving: sp.Symbol) -> sp.Expr:
    infinite = _INFINITY.fullmatch(formula(value))
    if infinite:
        return sp.oo if infinite[1] in ("", "+") else -sp.oo
    found = formulas.expression(value, claim)
    if found.has(moving, *claim.model.states):
        raise InputError(f'the limit "{value}" may use only parameters other than {moving}.')
    return found


def _read(value: object, claim: Claim) -> Limit:
    parts = _APPROACH.fullmatch(words(claim.written.get("as", "")))
    if not parts:
        raise InputError('say which parameter moves, as in as = "K -> infinity" or as = "a -> b from above".')
    parameter = sp.Symbol(canonical(parts[1]))
    names = list(map(str, claim.model.parameters))
    if parameter not in claim.model.parameters:
        raise InputError(f'"{parameter}" in "as" is not a parameter.{suggestion(parameter.name, names)}')
    targets = []
    for key, end in table_of(formula, key=str)(value).items():
        with located(f'entry "{key}"'):
            targets.append((key, formulas.expression(key, claim), _end(end, claim, parameter)))
    if not targets:
        raise InputError('it is empty. Write a table such as { x = "infinity" }.')
    sides = {"above": (1,), "below": (-1,), None: (1, -1)}[parts[3]]
    return Limit(parameter, _end(parts[2], claim, parameter), sides, tuple(targets))


def _describe(claim: Claim) -> Words:
    limit: Limit = claim.body
    side = {(1,): " from above", (-1,): " from below", (1, -1): ""}[limit.sides]
    moves = joined(((formulas.shown(key, claim), " tends to ", end) for key, _, end in limit.targets), " and ")
    return (*moves, *formulas.at_words(claim), " as ", limit.parameter, " tends to ", limit.to, side)


LIMIT = ClaimKind(
    _read,
    lambda claim, _: judge_limit(claim, claim.body),
    _describe,
    keys=("at", "given", "as"),
    scopes=(Scope.ALL, Scope.VALUES),
    needs_at=True,
)
