"""The faces of a state: the levels that it can neither reach nor leave.

If x' = (x - a) g, where a depends on the parameters alone and g is finite at x = a, then x - a is its first value
times the exponential of the integral of g, and so keeps its sign. Zero is a face of a population, and 0 and 1 are
faces of a frequency with x' = x (1 - x) g.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

import sympy as sp

from symstab.algebra.rational import Ring, coefficients, degree, factors
from symstab.errors import TooLarge

MAX_DENOMINATORS = 6
MAX_POWER = 12
MAX_TERMS = 500
"""A sum past one of these limits is not searched for factors. The integration can do without them."""


def per_capita(rate: sp.Expr, state: sp.Symbol) -> sp.Expr | None:
    """`rate/state`, if every term visibly has that factor and the rest has a value at zero.

    >>> x, y = sp.symbols("x y")
    >>> per_capita(x*y - x**2, x), per_capita(x + y, x), per_capita(sp.sqrt(x), x)
    (-x + y, None, None)
    """
    terms = [_without_state(term, state) for term in sp.Add.make_args(rate)]
    if None in terms:
        return None
    quotient = sp.Add(*terms)
    return quotient if _is_finite_at(quotient, state, sp.S.Zero) else None


def _without_state(term: sp.Expr, state: sp.Symbol) -> sp.Expr | None:
    parts = sp.Mul.make_args(term)
    for k, part in enumerate(parts):
        base, exponent = part.as_base_exp()
        rest = None
        if base == state and exponent.is_Rational and exponent >= 1:
            rest = part / state
        elif part.is_Add:
            rest = per_capita(part, state)
        if rest is not None:
            return sp.Mul(*parts[:k], rest, *parts[k + 1 :])
    return None


def faces_of(rate: sp.Expr, state: sp.Symbol, moving: Collection[sp.Symbol]) -> list[sp.Expr]:
    """The faces of a state, as formulas in the symbols that are not `moving`.

    >>> x, y, K = sp.symbols("x y K")
    >>> faces_of(x*(y - x*y/K), x, [x, y]), faces_of(x*(y - x), x, [x, y])
    ([0, K], [0])
    """
    candidates = [sp.S.Zero]
    for part in sp.Mul.make_args(rate):
        if _is_searched(part, state):
            candidates += _constant_roots(part.as_base_exp()[0], state, moving)
    return [level for level in dict.fromkeys(candidates) if _divided(rate, state, level) is not None]


def without_faces(rate: sp.Expr, state: sp.Symbol, faces: Collection[sp.Expr]) -> sp.Expr:
    """The rate divided by `state - a` for each face a, with the factor cancelled so that no digits are lost near it."""
    for face in sorted(faces, key=lambda level: level != 0):
        quotient = _divided(rate, state, face)
        rate = rate / (state - face) if quotient is None else quotient
    return rate


def _is_searched(part: sp.Expr, state: sp.Symbol) -> bool:
    """Whether a factor of a rate is a sum with the state in it, or a power of one, and small enough to expand."""
    base, exponent = part.as_base_exp()
    if not (base.is_Add and base.has(state) and exponent.is_Integer and exponent > 0):
        return False
    exponents = [power.exp for power in base.atoms(sp.Pow) if power.base.is_Add and power.exp.is_Integer]
    denominators = [k for k in exponents if k < 0]
    return len(denominators) <= MAX_DENOMINATORS and all(abs(k) <= MAX_POWER for k in exponents)


def _constant_roots(total: sp.Expr, state: sp.Symbol, moving: Collection[sp.Symbol]) -> Iterator[sp.Expr]:
    """The roots of the factors that are linear in the state, and free of all else that moves."""
    ring = Ring.of([total], first=[state])
    try:
        numerator = ring.ratio(total).num
    except (TooLarge, ZeroDivisionError):
        return
    if len(numerator) > MAX_TERMS or numerator.total_degree() > 4 * MAX_POWER:
        return
    for factor, _ in factors(numerator)[1]:
        if degree(factor, 0) == 1 and not any(other.has(*moving) for other in ring.used(factor)[1:]):
            constant, slope = coefficients(factor, 0)
            yield -ring.expression(constant) / ring.expression(slope)


def _divided(rate: sp.Expr, state: sp.Symbol, level: sp.Expr) -> sp.Expr | None:
    """`rate/(state - level)`, if the level is a face. Only the factor that vanishes there is rewritten."""
    if level == 0:
        return per_capita(rate, state)
    parts = sp.Mul.make_args(rate)
    for k, part in enumerate(parts):
        if not _is_searched(part, state):
            continue
        base, exponent = part.as_base_exp()
        if level in _constant_roots(base, state, [state]):
            ring = Ring.of([base, level], first=[state])
            rest = ring.factored(ring.ratio(base) / ring.ratio(state - level))
            quotient = sp.Mul(*parts[:k], rest, base ** (exponent - 1), *parts[k + 1 :])
            return quotient if _is_finite_at(quotient, state, level) else None
    return None


def vanishes(rate: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether a rate is plainly zero once these values are put in."""
    try:
        return bool(sp.S(rate.xreplace(values)).is_zero)
    except TypeError:  # An `ifelse` compares something undefined.
        return False


def _is_finite_at(expression: sp.Expr, state: sp.Symbol, level: sp.Expr) -> bool:
    try:
        value = sp.S(expression.xreplace({state: level}))
    except TypeError:  # An `ifelse` compares something undefined.
        return False
    return not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo)
