"""`jacobian`, `charpoly` and `eigenvalue`: formulas for the linearization."""

from __future__ import annotations

import sympy as sp

from symstab.algebra.steps import Words, with_commas
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.errors import InputError, located
from symstab.model.tables import as_is, list_of
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding
from symstab.theory.questions.matrices import (
    judge_charpoly,
    judge_eigenvalue,
    judge_jacobian,
)
from symstab.theory.questions.question import system_for


def _formulas(value: object, claim: Claim) -> tuple[sp.Expr, ...]:
    found = []
    for k, text in enumerate(list_of(as_is)(value), 1):
        with located(f"entry {k}"):
            found.append(formulas.expression(text, claim))
    return tuple(found)


def sizes(claim: Claim) -> list[int]:
    """The number of states, and where conservation laws reduce it, that number too."""
    return sorted({len(claim.model.states), len(system_for(claim).states)}, reverse=True)


def _read_jacobian(value: object, claim: Claim) -> tuple[tuple[sp.Expr, ...], ...]:
    rows = list_of(list_of(as_is))(value)
    allowed = sizes(claim)
    if len(rows) not in allowed or any(len(row) != len(rows) for row in rows):
        shape = " or ".join(f"{n} rows of {n} entries" for n in allowed)
        raise InputError(f"expected {shape}, found rows of {', '.join(str(len(row)) for row in rows) or 'nothing'}.")
    found = []
    for k, row in enumerate(rows, 1):
        with located(f"row {k}"):
            found.append(_formulas(row, claim))
    return tuple(found)


def _read_charpoly(value: object, claim: Claim) -> tuple[sp.Expr, ...]:
    found = _formulas(value, claim)
    allowed = [n + 1 for n in sizes(claim)]
    if len(found) not in allowed:
        raise InputError(f"expected {' or '.join(map(str, allowed))} coefficients, highest first, found {len(found)}.")
    if found[0] == 0:
        raise InputError("the first coefficient is that of the highest power, and cannot be 0.")
    return found


def _read_eigenvalue(value: object, claim: Claim) -> tuple[sp.Expr, ...]:
    found = _formulas(value, claim)
    if not 0 < len(found) <= len(claim.model.states):
        raise InputError(f"expected from 1 to {len(claim.model.states)} formulas, found {len(found)}.")
    return found


def _shown(texts: object, claim: Claim) -> list[sp.Basic]:
    return [formulas.shown(text, claim) for text in list_of(as_is)(texts)]


def _written(claim: Claim) -> Words:
    return with_commas(_shown(claim.written[claim.kind], claim))


def _judge_jacobian(claim: Claim, budget: Budget) -> Finding:
    written = [_shown(row, claim) for row in list_of(as_is)(claim.written["jacobian"])]
    return judge_jacobian(claim, claim.body, written, budget)


def _judge_charpoly(claim: Claim, budget: Budget) -> Finding:
    return judge_charpoly(claim, claim.body, _shown(claim.written["charpoly"], claim), budget)


def _judge_eigenvalue(claim: Claim, budget: Budget) -> Finding:
    return judge_eigenvalue(claim, claim.body, budget)


def _describe_eigenvalue(claim: Claim) -> Words:
    noun = "eigenvalues" if len(claim.body) > 1 else "eigenvalue"
    return *formulas.subject(claim), f" has the {noun} ", *_written(claim)


JACOBIAN = ClaimKind(
    _read_jacobian, _judge_jacobian, lambda claim: ("the Jacobian", *formulas.at_words(claim), " is as printed")
)
CHARPOLY = ClaimKind(
    _read_charpoly,
    _judge_charpoly,
    lambda claim: ("the characteristic polynomial", *formulas.at_words(claim), " has coefficients ", *_written(claim)),
    needs_at=True,
)
EIGENVALUE = ClaimKind(
    _read_eigenvalue,
    _judge_eigenvalue,
    _describe_eigenvalue,
    needs_at=True,
)
