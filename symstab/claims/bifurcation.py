"""`bifurcation`: as one parameter varies and the others keep their values, there is a bifurcation of this kind."""

from __future__ import annotations

from symstab.algebra.steps import Words
from symstab.bifurcation.family import Family, parse_varied
from symstab.bifurcation.results import (
    BifurcationKind,
    BranchDirection,
    Criticality,
)
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.printed import read_number
from symstab.errors import InputError, located, suggestion
from symstab.model import printer
from symstab.model.tables import formula
from symstab.theory.questions.bifurcation import StatedBifurcation, bifurcation_name, judge_bifurcation
from symstab.theory.questions.printed import Printed
from symstab.theory.questions.question import Scope

WORDS: dict[str, BifurcationKind | Criticality | BranchDirection] = {
    str(word): word
    for group in (BifurcationKind, Criticality, BranchDirection)
    for word in group
    if word != "undecided"
} | {"saddle-node": BifurcationKind.FOLD}


def _read(value: object, claim: Claim) -> StatedBifurcation:
    given = formula(value).lower().split()
    named = [] if given == ["none"] else given
    for word in named:
        if word not in WORDS:
            raise InputError(f'"{word}" is no kind of bifurcation.{suggestion(word, [*WORDS, "none"])}')
    words = tuple(WORDS[word] for word in named)
    if not given or len({type(word) for word in words}) < len(words):
        raise InputError('name one kind, as in "hopf", "subcritical hopf" or "backward".')
    if "vary" not in claim.written:
        raise InputError('it needs the parameter and its range, as in vary = "K=1:10".')
    with located('"vary"'):
        family = Family.of(claim.model, *parse_varied(claim.model, formula(claim.written["vary"])))
    if "value" not in claim.written:
        return StatedBifurcation(family, words, None, None)
    with located('"value"'):
        expression = formulas.expression(claim.written["value"], claim)
        if not words or not expression.free_symbols <= set(claim.model.parameters) - {family.parameter}:
            raise InputError("it must be a number or a formula in the other parameters, and needs a kind of point.")
        number = expression.xreplace(claim.model.values)
        if not (number.is_real and family.low <= number <= family.high):
            raise InputError('it does not lie in the range of "vary". Widen that range.')
        if expression.free_symbols:
            return StatedBifurcation(family, words, Printed("", number, number), expression)
        return StatedBifurcation(family, words, read_number(claim.written["value"]), None)


def _describe(claim: Claim) -> Words:
    body: StatedBifurcation = claim.body
    p = body.family.parameter
    what = f"there is a {bifurcation_name(body.words)}" if body.words else "there is no bifurcation"
    if body.value:
        return (f"{what} at ", p, " = ", body.value.text or formulas.shown(claim.written["value"], claim))
    return (f"{what} for ", p, f" from {printer.number(body.family.low)} to {printer.number(body.family.high)}")


BIFURCATION = ClaimKind(
    _read,
    lambda claim, budget: judge_bifurcation(claim, claim.body, budget),
    _describe,
    keys=("vary", "value"),
    scopes=(Scope.VALUES,),
)
