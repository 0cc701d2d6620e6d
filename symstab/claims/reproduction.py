"""`r0`: a paper's formula or number for the basic reproduction number."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp

from symstab.algebra.steps import Words
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.printed import printed_or_formula
from symstab.epidemic.infections import Split
from symstab.errors import InputError, Unfinished
from symstab.theory.questions.printed import Printed
from symstab.theory.questions.reproduction import judge_r0


def _read(value: object, claim: Claim) -> sp.Expr | Printed:
    if not claim.model.infected:
        raise InputError('R0 needs the infected states. Add [epidemic] with a line such as infected = ["I"].')
    with suppress(Unfinished):  # That is no mistake in the file. The verdict gives the reason.
        Split.of(claim.model)
    return printed_or_formula(value, claim)


def _describe(claim: Claim) -> Words:
    claimed = formulas.shown(claim.written["r0"], claim)
    return ("the basic reproduction number", *formulas.at_words(claim), " is ", claimed)


R0 = ClaimKind(_read, lambda claim, budget: judge_r0(claim, claim.body, budget), _describe)
