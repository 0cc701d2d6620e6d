"""The entries of `[[claims]]` to `Claim`s. Every mistake is found here, before anything is judged."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.kinds import KINDS, kind_of
from symstab.equilibria.locus.names import named_condition
from symstab.errors import InputError, Unfinished, located, suggestion
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.model.tables import as_is, formula, one_of, table_of, words
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import given_up
from symstab.theory.questions.question import Scope

COMMON = ("ref", "note", "let", "case", "set", "for", "erratum")
READING_SHARE = 0.2
"""Of the time that is left, for one claim. Most take milliseconds, but nested derivatives grow without bound."""


def read_claims(model: Model, budget: Budget | None = None) -> tuple[Claim, ...]:
    """The model's claims. Of a model that is in a case already, those that name no other case."""
    budget = budget or Budget(math.inf)
    cases: dict[str | None, Model] = {None: model, model.case: model}
    claims = []
    let: ByName[str] = ByName()
    for number, entry in enumerate(model.tables.get("claims", ()), 1):
        ref = entry.get("ref", "") if isinstance(entry, Mapping) else ""
        claim = Claim(model=model, number=number, ref=str(ref), kind="", written={})
        with located(str(model.path or ""), claim.place):
            written = table_of(as_is, key=lambda key: str(key).lower())(entry)
            claim = replace(claim, let=let)
            let = _entry(written, "let", partial(formulas.with_shorthands, claim=claim), let)
            case = _entry(written, "case", _label)
            if model.case and case not in cases:
                continue
            if case not in cases:
                cases[case] = model.in_case(case)
            claim = replace(claim, model=cases[case], written=written, kind=_kind_key(written), let=let)
            claims.append(_read_within(claim, budget))
    return tuple(claims)


def _read_within(claim: Claim, budget: Budget) -> Claim:
    try:
        return budget.run(f"reading {claim.place}", _read, claim, share=READING_SHARE)
    except Unfinished as reason:
        return replace(claim, erratum=claim.written.get("erratum") is True, unread=given_up(reason))


def _entry(written: Mapping[str, Any], key: str, read: Any, default: Any = None) -> Any:
    """What `read` makes of the key's value, or the default. An error names the key."""
    with located(f'key "{key}"'):
        return read(written[key]) if key in written else default


def _label(value: object) -> str:
    return value if isinstance(value, str) else formula(value)


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false without quotes, found {value!r}.")
    return value


def _kind_key(written: Mapping[str, Any]) -> str:
    """The one key that names a kind of claim, and is not there as a modifier of another."""
    found = [key for key in written if key in KINDS]
    own = [key for key in found if not any(key in kind_of(other).keys for other in found)]
    if len(own) > 1:
        raise InputError(f'it has both "{own[0]}" and "{own[1]}". Make a claim of each.')
    if not own:
        strange = [key for key in written if key not in (*COMMON, "at", "given", "iff")]
        if strange:
            raise InputError(f'"{strange[0]}" is no kind of claim.{suggestion(strange[0], KINDS)}')
        raise InputError(f"it claims nothing. Add one of the keys {', '.join(KINDS)}.")
    return own[0]


def _read(claim: Claim) -> Claim:
    kind = kind_of(claim.kind)
    written = claim.written
    known = (claim.kind, *kind.keys, *COMMON)
    for key in written:
        if key not in known:
            raise InputError(f'a claim with "{claim.kind}" takes no key "{key}".{suggestion(key, known)}')
    if kind.needs_at and "at" not in written:
        raise InputError(f'"{claim.kind}" is about an equilibrium. Name it, as in at = "E*".')
    _entry(written, "ref", _label)
    _entry(written, "note", words)
    claim = replace(
        claim,
        model=_entry(written, "set", lambda values: claim.model.with_values(table_of(formula)(values)), claim.model),
        at=_entry(written, "at", lambda name: _equilibrium(words(name), claim.model)),
        erratum=_entry(written, "erratum", flag, False),
    )
    claim = _scoped(claim, kind)
    claim = replace(
        claim,
        given=_entry(written, "given", lambda text: formulas.condition(text, claim), claim.given),
        iff=_entry(written, "iff", lambda text: formulas.condition(text, claim)),
    )
    return replace(claim, body=_entry(written, claim.kind, lambda value: kind.read(value, claim)))


def _equilibrium(name: str, model: Model) -> str:
    """A name from `[equilibria]`, one that the analysis gives, or a condition."""
    if named_condition(name, model) is None and not re.fullmatch(r"E[\w*+-]{1,4}", name):
        advice = suggestion(name, model.equilibrium_names) or " Name it in [equilibria]."
        raise InputError(f'there is no equilibrium "{name}".{advice}')
    return name


def _scoped(claim: Claim, kind: ClaimKind) -> Claim:
    default = Scope.VALUES if "set" in claim.written and Scope.VALUES in kind.scopes else kind.scopes[0]
    scope = Scope(_entry(claim.written, "for", one_of(map(str, kind.scopes)), default))
    if scope is not Scope.ALL and not claim.model.has_values:
        raise InputError("it needs numbers: values in [parameters], and no unspecified function.")
    if scope is not Scope.RANGES:
        return replace(claim, scope=scope)
    from symstab.model.ranges import ranges_of, widened

    box = ranges_of(claim.model)
    if not box:
        raise InputError('it is for "ranges", but there are none. Add [ranges] with a line such as K = [1, 10].')
    model = widened(claim.model, box)
    return replace(claim, scope=scope, box=box, model=model, notes=model.notes[len(claim.model.notes) :])
