"""What is assumed of a set of real unknowns: a sign for each, and further facts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import sympy as sp
from sympy.logic.boolalg import Boolean


class Sign(StrEnum):
    """The part of the real line in which a quantity lies."""

    POSITIVE = "positive"
    NONNEGATIVE = "nonnegative"
    NEGATIVE = "negative"
    NONPOSITIVE = "nonpositive"
    REAL = "real"

    def of(self, expression: sp.Expr) -> Boolean:
        """The condition that `expression` has this sign."""
        relations = {"positive": sp.Gt, "nonnegative": sp.Ge, "negative": sp.Lt, "nonpositive": sp.Le}
        # SymPy would search at length for the sign of symbols that carry no assumptions.
        return sp.true if self is Sign.REAL else relations[self](expression, 0, evaluate=sp.S(expression).is_number)

    @property
    def strict(self) -> Sign:
        """This sign without zero; `REAL` stays as it is."""
        return _STRICT.get(self, self)


_STRICT = {Sign.NONNEGATIVE: Sign.POSITIVE, Sign.NONPOSITIVE: Sign.NEGATIVE}


def equal(left: sp.Expr, right: sp.Expr | int = 0) -> Boolean:
    """The equation, without SymPy's slow attempt to decide it unless it is plain."""
    return sp.Eq(left, right, evaluate=left == right or (left - right).is_number)


def unequal(left: sp.Expr, right: sp.Expr | int = 0) -> Boolean:
    return sp.Ne(left, right, evaluate=left == right or (left - right).is_number)


def conjuncts(condition: Boolean) -> tuple[Boolean, ...]:
    """The parts of a conjunction in a fixed order. That of `And.make_args` changes with the hash seed."""
    return condition.args if isinstance(condition, sp.And) else (sp.S(condition),)


def _is_not_real(side: sp.Expr) -> bool:
    """Whether SymPy would refuse to compare it. A piece of `ifelse` does no harm where it is not taken."""
    if side.has(sp.Piecewise):
        return False
    return bool(side.has(sp.nan, sp.zoo, sp.I)) or (side.is_number and side.is_extended_real is False)


def replaced(value: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """As `xreplace`, but a relation is decided only if that is plain, and is false where a side has no real value.

    >>> x, y = sp.symbols("x y")
    >>> replaced((x > 1) & (y > x), {x: sp.Integer(2)})
    y > 2
    >>> replaced((1/x > y) | (sp.sqrt(x - 1) > y), {x: sp.Integer(0)})
    False
    """
    if not any(x in values for x in value.free_symbols):
        return value
    if isinstance(value, sp.Rel):
        left, right = (side.xreplace(values) for side in value.args)
        if _is_not_real(left) or _is_not_real(right):
            return sp.false
        return value.func(left, right, evaluate=(left - right).is_number)
    if isinstance(value, sp.And | sp.Or | sp.Not):
        return value.func(*(replaced(part, values) for part in value.args))
    return value.xreplace(values)


@dataclass(frozen=True)
class Hypotheses:
    """The real points with these signs at which every fact is defined and true. An unlisted symbol is real."""

    signs: Mapping[sp.Symbol, Sign] = field(default_factory=dict)
    facts: tuple[Boolean, ...] = ()

    def given(self, *facts: Boolean, signs: Mapping[sp.Symbol, Sign] | None = None) -> Hypotheses:
        """These hypotheses with more facts, and with `signs` in place of the old ones of those symbols."""
        more = [part for fact in facts for part in conjuncts(fact) if part != sp.true]
        return Hypotheses({**self.signs, **(signs or {})}, tuple(dict.fromkeys([*self.facts, *more])))

    def __hash__(self) -> int:
        return hash((frozenset(self.signs.items()), self.facts))
