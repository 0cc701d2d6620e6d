"""Which states the flow keeps non-negative.

By Nagumo's theorem, the set on which some states are non-negative is forward invariant if each of their rates is
non-negative wherever that state is zero in the set. (The rates are taken to be locally Lipschitz.) Signs are read off
the structure of a rate, so a rate that is non-negative for a subtler reason leaves its state real, which loses nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import reduce

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.model.limits import is_real, substituted
from symstab.model.model import Model

Signs = frozenset[int]
"""The signs that a quantity may have, of -1, 0 and 1."""

_ANY = frozenset({-1, 0, 1})
_PLUS = frozenset({1})
_ZERO = frozenset({0})
_NOT_MINUS = _PLUS | _ZERO
_OF_SIGN = {
    Sign.POSITIVE: _PLUS,
    Sign.NONNEGATIVE: _NOT_MINUS,
    Sign.NEGATIVE: _ANY - _NOT_MINUS,
    Sign.NONPOSITIVE: _ANY - _PLUS,
    Sign.REAL: _ANY,
}
_BY_SIGNS: dict[object, Callable[[int, int], int]] = {sp.Mul: int.__mul__, sp.Max: max, sp.Min: min}
_ODD = (sp.sinh, sp.tanh, sp.atan, sp.asin, sp.sign)


def kept_nonnegative(model: Model, candidates: Collection[str], *, at_values: bool) -> list[str]:
    """The largest set of candidates that is shown invariant, for all admissible parameters or at their values."""
    values = model.values.by_symbol() if at_values else {}
    faces = {x: _on_face(model.equations[x], x, values) for x in candidates}
    known = {name: _OF_SIGN[sign] for name, sign in model.signs.items()} | dict.fromkeys(candidates, _NOT_MINUS)
    known.setdefault("t", _NOT_MINUS)
    uses = {x: set(map(str, face.free_symbols)) for x, face in faces.items()}
    # A state that may turn negative casts doubt on those whose rates have it.
    doubtful = list(faces)
    while doubtful:
        lost = {x for x in doubtful if -1 in signs_of(faces[x], known)}
        known |= dict.fromkeys(lost, _ANY)
        faces = {x: face for x, face in faces.items() if x not in lost}
        doubtful = [x for x in faces if uses[x] & lost]
    return list(faces)


def may_be_negative(value: sp.Expr, model: Model) -> bool:
    return -1 in signs_of(value, {name: _OF_SIGN[sign] for name, sign in model.signs.items()})


def _on_face(rate: sp.Expr, state: str, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The rate where its state is zero; -1 if it has no value there."""
    face = substituted(rate, {**values, sp.Symbol(state): sp.S.Zero})
    return face if is_real(face) else sp.S.NegativeOne


def signs_of(value: sp.Expr, known: Mapping[str, Signs]) -> Signs:
    """The signs that `value` may have where it is defined.

    >>> x, y = sp.symbols("x y")
    >>> sorted(signs_of(x/(1 + y**2), {"x": frozenset({0, 1})}))
    [0, 1]
    """
    if value.is_Symbol:
        return known.get(value.name, _ANY)
    if value.is_number:
        possible = {-1: value.is_negative, 0: value.is_zero, 1: value.is_positive}
        return frozenset(sign for sign, truth in possible.items() if truth is not False) or _ANY
    if isinstance(value, sp.Piecewise):
        return frozenset().union(*(signs_of(piece.expr, known) for piece in value.args))
    parts = [signs_of(argument, known) for argument in value.args]
    if value.is_Add:
        return _sum(parts)
    if value.is_Pow:
        return _power(parts[0], value.exp, parts[1])
    if value.func in _BY_SIGNS:
        rule = _BY_SIGNS[value.func]
        return reduce(lambda left, right: frozenset(rule(a, b) for a in left for b in right), parts)
    if isinstance(value, sp.exp | sp.cosh):
        return _PLUS
    if isinstance(value, sp.Abs):
        return frozenset(map(abs, parts[0]))
    return parts[0] if isinstance(value, _ODD) else _ANY


def _sum(parts: list[Signs]) -> Signs:
    strict = frozenset().union(*parts) - _ZERO
    may_vanish = len(strict) == 2 or all(0 in part for part in parts)
    return strict | _ZERO if may_vanish else strict


def _power(base: Signs, exponent: sp.Expr, exponent_signs: Signs) -> Signs:
    if base == _ZERO:
        return _ZERO if exponent_signs == _PLUS else _ANY
    if exponent.is_Integer:
        return base if exponent.is_odd else frozenset(map(abs, base))
    if -1 in base:  # A root is real only of what is not negative; a named exponent may be an odd integer.
        return _NOT_MINUS if exponent.is_Rational else _ANY
    return base
