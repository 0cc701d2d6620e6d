"""`count`: how many equilibria there are."""

from __future__ import annotations

import math

from symstab.algebra.steps import Words
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.reading import flag
from symstab.errors import InputError, located
from symstab.model.tables import record
from symstab.runtime.budget import Budget
from symstab.theory.questions.existence import CountRange, judge_count
from symstab.theory.questions.findings import Finding
from symstab.theory.questions.generic import judge_generic_count


def _natural(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or value < 0:
        raise InputError(f"expected a whole number from 0 up without quotes, found {value!r}.")
    return value


def _read(value: object, claim: Claim) -> CountRange:
    if claim.iff is not None and claim.iff.has(*claim.model.states):
        raise InputError('the number of equilibria depends on the parameters, but "iff" has a state.')
    with located('key "generic"'):
        generic = flag(claim.written.get("generic", False))
    if generic and (not isinstance(value, int) or {"at", "given", "iff", "for", "set"} & set(claim.written)):
        raise InputError('with "generic", give one number, and none of "at", "given", "iff", "for" and "set".')
    if not isinstance(value, dict):
        return CountRange(_natural(value), _natural(value))
    ends = record({"min": _natural, "max": _natural})(value)
    wanted = CountRange(ends.get("min", 0), ends.get("max", math.inf))
    if wanted.least > wanted.most or wanted == CountRange():
        raise InputError("this allows no number, or every number. Write, for example, { min = 1, max = 3 }.")
    return wanted


def _number_words(least: int, most: float) -> str:
    if least == most:
        return f"exactly {least}"
    if most == math.inf:
        return f"at least {least}"
    return f"{least} to {most}" if least else f"at most {most}"


def _describe(claim: Claim) -> Words:
    wanted: CountRange = claim.body
    number = _number_words(wanted.least, wanted.most)
    last_named = wanted.least if wanted.most == math.inf else wanted.most
    verb, noun = ("is", "equilibrium") if last_named == 1 else ("are", "equilibria")
    if claim.written.get("generic"):
        return (f"for generic parameters there {verb} {number} real {noun}, feasible or not",)
    words = f"there {verb} {number} feasible {noun}"
    if claim.at is None:
        return (words,)
    *lead, name = formulas.subject(claim)
    return f"{words} with " if lead else f"{words} ", name


def _judge(claim: Claim, budget: Budget) -> Finding:
    if claim.written.get("generic"):
        return judge_generic_count(claim, claim.body.least)
    return judge_count(claim, claim.body, budget)


COUNT = ClaimKind(_read, _judge, _describe, keys=("at", "given", "iff", "generic"))
