"""Where a formula has no real value. A comparison is false there, and so is the opposite comparison."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses
from symstab.algebra.signs import Effort, Truth, decide


def is_undefined(value: sp.Basic) -> bool:
    """Whether a formula has a constant part that is no real number, as when values are put in at a pole."""
    constants = (part for part in value.atoms(sp.Pow, sp.asin, sp.acos, sp.log) if part.is_number)
    return bool(value.has(sp.nan, sp.zoo, sp.I)) or any(part.is_extended_real is False for part in constants)


def gaps(value: sp.Basic) -> list[Boolean]:
    """A formula is undefined exactly where one of these holds. Inner parts come first."""
    return [gap for gap in dict.fromkeys(_gaps(value)) if gap != sp.false]


def _gaps(value: sp.Basic) -> Iterator[Boolean]:
    if isinstance(value, sp.Piecewise):
        earlier = sp.false
        for piece, test in value.args:
            for gap in _gaps(test):
                yield ~earlier & gap
            for gap in _gaps(piece):
                yield ~earlier & (test & gap)
            earlier |= test
        return
    if isinstance(value, AppliedUndef | sp.Derivative | sp.Subs):
        return
    for part in value.args:
        yield from _gaps(part)
    if value.is_Pow and value.free_symbols:
        if not value.exp.is_positive:
            yield sp.Eq(value.base, 0) & sp.Lt(value.exp, 0)
        if not value.exp.is_Integer:
            yield sp.Lt(value.base, 0)
    elif isinstance(value, sp.log):
        yield sp.Le(value.args[0], 0)
    elif isinstance(value, sp.tan):
        yield sp.Eq(sp.cos(value.args[0]), 0)
    elif isinstance(value, sp.cot):  # SymPy writes tan(pi/2 - x) like this.
        yield sp.Eq(sp.sin(value.args[0]), 0)
    elif isinstance(value, sp.asin | sp.acos):
        yield sp.Gt(value.args[0] ** 2, 1)


def open_gaps(value: sp.Basic, known: Hypotheses) -> list[Boolean]:
    """Those that are not evidently ruled out."""
    return [gap for gap in gaps(value) if decide(~gap, known, Effort.CHEAP).truth is not Truth.PROVED]


def failure(condition: Boolean, known: Hypotheses) -> Boolean:
    """Exactly where, within `known`, the condition is false or undefined.

    >>> failure(1 / sp.Symbol("a") > 1, Hypotheses())
    Eq(a, 0) | (1/a <= 1)
    """
    condition = condition.to_nnf(simplify=False)
    if isinstance(condition, sp.And):
        return sp.Or(*(failure(part, known) for part in condition.args))
    if isinstance(condition, sp.Or):
        return sp.And(*(failure(part, known) for part in condition.args))
    return sp.Or(~condition, *open_gaps(condition, known))
