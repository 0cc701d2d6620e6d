"""Inequalities in their simplest form: without the factors whose sign is known, and without those that follow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts
from symstab.algebra.grouping import grouped, leaves, signed_parts, worthwhile_factors
from symstab.algebra.rational import Poly, Ring, factors
from symstab.algebra.real import signum
from symstab.algebra.signs import proved, sign_of

MAX_TERMS = 300
"""The prover is not asked about a longer polynomial."""
MAX_CONDITIONS = 12
MAX_IMPLIED = 60
"""A condition with more leaves is not compared with the others."""


class _Factored(NamedTuple):
    """What decides the sign of a fraction."""

    ring: Ring
    unit: int
    """The sign of the part that has a known one."""
    unknown: list[tuple[Poly, int]]
    """The other factors, above and below the bar, with their multiplicities."""


def _factored(value: sp.Expr, known: Hypotheses, *, poles: bool = False) -> _Factored:
    """An even power in the denominator is positive where the value is defined, so it counts only for the `poles`."""
    ring = Ring.of([value])
    ratio = ring.ratio(value)
    top, above = worthwhile_factors(ratio.num)
    bottom, below = worthwhile_factors(ratio.den)
    todo = above + [(factor, multiplicity) for factor, multiplicity in below if multiplicity % 2 or poles]
    unit = signum(top * bottom)
    unknown = []
    for factor, multiplicity in todo:
        sign = sign_of(ring.expression(factor), known) if len(factor) <= MAX_TERMS else Sign.REAL
        if sign is Sign.NEGATIVE:
            unit *= (-1) ** multiplicity
        elif sign is not Sign.POSITIVE:
            parts = [(part, multiplicity) for part, _ in factors(factor)[1]]
            if len(parts) > 1:  # It was kept whole in vain, so each of its factors gets a turn.
                todo += parts
            else:
                unknown += parts
    return _Factored(ring, unit, unknown)


def _sides(ring: Ring, p: Poly) -> tuple[sp.Expr, sp.Expr]:
    """Two short sides whose difference is `p`. Those of `-p` are the same, swapped."""
    if p.leading_coefficient() < 0:
        return _sides(ring, -p)[::-1]
    options = [signed_parts(p)]
    parts = [p.subs({k: 0}) for k, order in enumerate(p.degrees()) if order > 0] if len(p) < 40 else []
    for part in parts:
        # One side must be plainly positive, or nobody could tell which is meant to be the larger.
        plus, minus = signed_parts(part)
        if minus.is_zero():
            options.append((part, part - p))
        if plus.is_zero():
            options.append((p - part, -part))
    forms = [(grouped(ring, left), grouped(ring, right)) for left, right in options]
    return min(forms, key=lambda sides: sum(map(leaves, sides)))


def positive(value: sp.Expr, known: Hypotheses) -> Boolean:
    """`value > 0`, given `known` and that `value` is defined.

    >>> a, b = sp.symbols("a b")
    >>> positive((a**2 - b**2)/a, Hypotheses({a: Sign.POSITIVE, b: Sign.POSITIVE}))
    a > b
    """
    ring, unit, unknown = _factored(value, known)
    odd = [factor for factor, multiplicity in unknown if multiplicity % 2]
    even = [sp.Ne(*_sides(ring, factor)) for factor, multiplicity in unknown if not multiplicity % 2]
    if not odd:
        return sp.And(*even) if unit > 0 else sp.false
    if len(odd) > 1:
        product = sp.Mul(*(grouped(ring, factor) for factor in [unit * odd[0], *odd[1:]]))
        return sp.And(sp.Gt(product, 0), *even)
    larger, smaller = _sides(ring, unit * odd[0])
    if any(a.could_extract_minus_sign() and b.is_number for a, b in ((larger, smaller), (smaller, larger))):
        larger, smaller = -smaller, -larger
    inequality = sp.Lt(smaller, larger) if larger.is_number else sp.Gt(larger, smaller)
    return sp.And(inequality, *even)


def nonzero(value: sp.Expr, known: Hypotheses) -> Boolean:
    """`value` is defined and not zero, given `known`."""
    ring, unit, unknown = _factored(value, known, poles=True)
    if not unit:
        return sp.false
    clauses = (sp.Ne(*_sides(ring, factor)) for factor, _ in unknown)
    return sp.And(*(c for c in clauses if not proved(c, known)))


def excess(relation: Boolean) -> sp.Expr | None:
    """The quantity that a strict inequality says is positive; None for any other condition."""
    return relation.gts - relation.lts if isinstance(relation, sp.StrictGreaterThan | sp.StrictLessThan) else None


def simplest(values: Iterable[sp.Expr], known: Hypotheses) -> list[Boolean]:
    """Conditions that together say that all `values` are positive, given `known`. Each may lean on the others."""
    found: list[Boolean] = []
    todo = list(values)

    def open_factors(value: sp.Expr) -> list[Poly]:
        return [factor for factor, _ in _factored(value, known).unknown]

    if len(todo) > 1:  # Quotients of two, which may cancel a factor of unknown sign that they share.
        products = [value for value in todo if len(open_factors(value)) > 1]
        quotients = [a / b for a, b in combinations(products[:4], 2)]
        todo += [quotient for quotient in quotients if len(open_factors(quotient)) == 1]
    todo.sort(key=lambda value: sum(len(factor) + 100 for factor in open_factors(value)))
    for value in todo:
        condition = positive(value, known.given(*found[:MAX_CONDITIONS]))
        if condition == sp.false:
            return [sp.false]
        found += [part for part in conjuncts(condition) if part != sp.true and part not in found]
    return irredundant(found, known)


def irredundant(conditions: Sequence[Boolean], known: Hypotheses) -> list[Boolean]:
    """The conditions less those that follow from the rest."""
    kept = list(conditions)
    if not 1 < len(conditions) <= MAX_CONDITIONS:
        return kept
    for condition in reversed(conditions):
        if leaves(condition) > MAX_IMPLIED:
            continue
        rest = [other for other in kept if other != condition]
        short = [other for other in rest if leaves(other) <= MAX_IMPLIED]
        if proved(condition, known.given(*short)):
            kept = rest
    return kept


def same_sign(first: sp.Expr, second: sp.Expr, known: Hypotheses) -> int:
    """1 or -1 if `first` is that times a positive multiple of `second`, given `known`; otherwise 0."""
    if first == 0 or second == 0:
        return 0
    _, unit, unknown = _factored(first / second, known)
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
