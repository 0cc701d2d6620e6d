"""Names that may be meant otherwise than they are read: `pi`, which is the constant, and `e`, which is not."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import sympy as sp

PI_IS_CONSTANT = "pi is taken as the constant 3.14159..."
IN_TABLES = 'give it a value in [parameters], or add it to "positive" in [assume]'
"""How a model file declares `pi`."""

_OF_ANGLES = (sp.sin, sp.cos, sp.tan)
_ANGLES = (sp.asin, sp.acos, sp.atan)


def pi_note(declaring: str = IN_TABLES) -> str:
    """`declaring` says how the file's format declares a parameter pi. It is empty for a format that has no way."""
    return f"{PI_IS_CONSTANT} If it is a parameter, {declaring}." if declaring else PI_IS_CONSTANT


def pi_notes(rates: Iterable[sp.Expr], declaring: str = IN_TABLES) -> list[str]:
    """A note if the rates have pi where a parameter of that name may be meant."""
    return [pi_note(declaring)] if any(map(may_be_parameter, rates)) else []


def may_be_parameter(formula: sp.Basic) -> bool:
    """Whether the constant pi occurs other than in an angle or beside one, where it can only be the constant.

    >>> p = sp.Symbol("p")
    >>> [may_be_parameter(f) for f in ((1 - sp.pi)*p, sp.sin(2*sp.pi*p), 2*sp.atan(p)/sp.pi)]
    [True, False, False]
    """
    if formula is sp.pi:
        return True
    if isinstance(formula, _OF_ANGLES) or not formula.has(sp.pi):
        return False
    parts = formula.args
    if formula.is_Mul and formula.has(*_ANGLES):
        parts = tuple(part for part in parts if part != 1 / sp.pi)
    return any(map(may_be_parameter, parts))


def euler_notes(rates: Iterable[sp.Expr], declared: Collection[str]) -> list[str]:
    """A note if `e` is a parameter only for being used, and is raised to a formula, as Euler's number would be."""
    e = sp.Symbol("e")
    if "e" in declared:
        return []
    powers = sp.Tuple(*(rate for rate in rates if rate.has_free(e))).atoms(sp.Pow)
    if any(power.base == e and not power.exp.is_Number for power in powers):
        return ["e is taken as a parameter. For a power of Euler's number, write exp(...)."]
    return []
