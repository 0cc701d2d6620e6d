"""Inequalities in their simplest form: without the factors whose sign is known, and without those that follow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts
from symstab.algebra.grouping import grouped, leaves, signed_parts, worthwhile_factors
from symstab.algebra.rational import Poly, Ring, factors
from symstab.algebra.signs import Effort, Truth, decide, sign_of

MAX_TERMS = 300
"""The prover is not asked about a longer polynomial."""
MAX_CONDITIONS = 12
MAX_IMPLIED = 60
"""A condition with more leaves is not compared with the others."""


def proved(claim: Boolean, known: Hypotheses) -> bool:
    return claim == sp.true or decide(claim, known, Effort.CHEAP).truth is Truth.PROVED


def _open_factors(
    value: sp.Expr, known: Hypotheses, *, poles: bool = False
) -> tuple[Ring, int, list[tuple[Poly, int]]]:
    """The sign of the part of `value` that has a known one, and the other factors above and below the bar."""
    ring = Ring.of([value])
    ratio = ring.ratio(value)
    (top, above), (bottom, below) = worthwhile_factors(ratio.num), worthwhile_factors(ratio.den)
    below = [(factor, multiplicity) for factor, multiplicity in below if multiplicity % 2 or poles]
    unit, unknown = (top * bottom > 0) - (top * bottom < 0), list[tuple[Poly, int]]()
    for factor, multiplicity in (todo := above + below):
        sign = sign_of(ring.expression(factor), known) if len(factor) <= MAX_TERMS else Sign.REAL
        if sign is Sign.NEGATIVE:
            unit *= (-1) ** multiplicity
        elif sign is not Sign.POSITIVE:
            parts = factors(factor)[1]
            (todo if len(parts) > 1 else unknown).extend((part, multiplicity) for part, _ in parts)
    return ring, unit, unknown


def _sides(ring: Ring, p: Poly) -> tuple[sp.Expr, sp.Expr]:
    """Two short sides whose difference is `p`. Those of `-p` are the same, swapped."""
    if p.leading_coefficient() < 0:
        return _sides(ring, -p)[::-1]
    plus, minus = signed_parts(p)
    options = [(plus, minus)]
    for part in (p.subs({k: 0}) for k, order in enumerate(p.degrees()) if order > 0 and len(p) < 40):
        # One side must be plainly positive, or nobody could tell which is meant to be the larger.
        options += [(part, part - p)] * (not signed_parts(part)[1]) + [(p - part, -part)] * (not signed_parts(part)[0])
    return min(((grouped(ring, a), grouped(ring, b)) for a, b in options), key=lambda pair: sum(map(leaves, pair)))


def positive(value: sp.Expr, known: Hypotheses) -> Boolean:
    """`value > 0`, given `known` and that `value` is defined.

    >>> a, b = sp.symbols("a b")
    >>> positive((a**2 - b**2)/a, Hypotheses({a: Sign.POSITIVE, b: Sign.POSITIVE}))
    a > b
    """
    ring, unit, unknown = _open_factors(value, known)
    odd = [factor for factor, multiplicity in unknown if multiplicity % 2]
    even = [sp.Ne(*_sides(ring, factor)) for factor, multiplicity in unknown if not multiplicity % 2]
    if not odd:
        return sp.And(*even) if unit > 0 else sp.false
    if len(odd) > 1:
        return sp.And(sp.Gt(sp.Mul(grouped(ring, unit * odd[0]), *(grouped(ring, f) for f in odd[1:])), 0), *even)
    larger, smaller = _sides(ring, unit * odd[0])
    if any(a.could_extract_minus_sign() and b.is_number for a, b in ((larger, smaller), (smaller, larger))):
        larger, smaller = -smaller, -larger
    return sp.And(sp.Lt(smaller, larger) if larger.is_number else sp.Gt(larger, smaller), *even)


def nonzero(value: sp.Expr, known: Hypotheses) -> Boolean:
    """`value` is defined and not zero, given `known`."""
    ring, unit, unknown = _open_factors(value, known, poles=True)
    clauses = (sp.Ne(*_sides(ring, factor)) for factor, _ in unknown)
    return sp.And(*(c for c in clauses if not proved(c, known))) if unit else sp.false


def excess(relation: Boolean) -> sp.Expr | None:
    """The quantity that a strict inequality says is positive; None for any other condition."""
    return relation.gts - relation.lts if isinstance(relation, sp.StrictGreaterThan | sp.StrictLessThan) else None


def simplest(values: Iterable[sp.Expr], known: Hypotheses) -> list[Boolean]:
    """Conditions that together say that all `values` are positive, given `known`. Each may lean on the others."""
    found: list[Boolean] = []
    todo = list(values)
    if len(todo) > 1:  # Quotients of two, which may cancel a factor of unknown sign that they share.
        plain = {value: _open_factors(value, known)[2] for value in todo}
        tangled = [value for value in todo if len(plain[value]) > 1][:4]
        todo += [ratio for a, b in combinations(tangled, 2) if len(_open_factors(ratio := a / b, known)[2]) == 1]
    for value in sorted(todo, key=lambda value: sum(len(f) + 100 for f, _ in _open_factors(value, known)[2])):
        condition = positive(value, known.given(*found[:MAX_CONDITIONS]))
        if condition == sp.false:
            return [sp.false]
        found += [part for part in conjuncts(condition) if part != sp.true and part not in found]
    return irredundant(found, known)


def irredundant(conditions: Sequence[Boolean], known: Hypotheses) -> list[Boolean]:
    """The conditions less those that follow from the rest."""
    kept = list(conditions)
    for condition in reversed(conditions if 1 < len(conditions) <= MAX_CONDITIONS else []):
        rest = [other for other in kept if other != condition]
        if leaves(condition) <= MAX_IMPLIED and proved(
            condition, known.given(*(c for c in rest if leaves(c) <= MAX_IMPLIED))
        ):
            kept = rest
    return kept


def same_sign(first: sp.Expr, second: sp.Expr, known: Hypotheses) -> int:
    """1 or -1 if `first` is that times a positive multiple of `second`, given `known`; otherwise 0."""
    if first == 0 or second == 0:
        return 0
    _, unit, unknown = _open_factors(first / second, known)
    return 0 if unknown else unit


def is_nonnegative(value: sp.Expr, known: Hypotheses) -> bool:
    """Whether that is proved: part by part as it is written, which is quick for a long product, or else as a whole."""
    if value.is_Add or value.is_Mul:
        if all(is_nonnegative(part, known) for part in value.args):
            return True
    elif value.is_Rational:
        return bool(value >= 0)
    elif value.is_Pow and value.exp.is_negative:
        return is_nonnegative(value.base, known)
    return sign_of(value, known) in (Sign.POSITIVE, Sign.NONNEGATIVE)
