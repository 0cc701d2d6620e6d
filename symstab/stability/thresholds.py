"""Conditions restated by the quantity that they share, and what happens where one of them is an equality."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.grouping import grouped, leaves
from symstab.algebra.inequalities import excess, same_sign
from symstab.algebra.matrices import row_reduced
from symstab.algebra.rational import Ratio, Ring, is_rational
from symstab.algebra.signs import proved, sign_of
from symstab.equilibria.formulas.results import Equilibrium, Exchange, LinearStability
from symstab.equilibria.system import System
from symstab.errors import TooLarge
from symstab.model.functions import derivative
from symstab.model.names import ByName
from symstab.stability.linearization import weight

MAX_WEIGHT = 3000
MAX_ENTRY_TERMS = 400
MAX_COMPARED = 12


@dataclass(frozen=True)
class Threshold:
    """`name - level` has the sign of `sign_like`, for all admissible parameters."""

    name: sp.Symbol
    level: int
    sign_like: sp.Expr
    let: ByName[sp.Expr]
    """What defines `name`."""


def restated(condition: Boolean, thresholds: Sequence[Threshold], known: Hypotheses) -> Boolean:
    """`condition` with each inequality that says the same as one on a threshold replaced by that."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(restated(part, thresholds, known) for part in condition.args))
    value = excess(condition)
    if value is None or weight(value) > MAX_WEIGHT:
        return condition
    for t in thresholds:
        if value.free_symbols <= t.sign_like.free_symbols:
            unit = same_sign(value, t.sign_like, known)
            if unit:
                return sp.Gt(t.name, t.level) if unit > 0 else sp.Lt(t.name, t.level)
    return condition


def with_thresholds(found: Sequence[Equilibrium], given: Sequence[Threshold], system: System) -> list[Equilibrium]:
    """Conditions in terms of R0, or of the constant term that decides whether a root exists."""
    known = system.admissible()
    thresholds = list(given)
    for e in found:
        if e.count is None or e.count.sufficient == sp.true:
            continue
        for polynomial in e.roots.values():
            constant = polynomial.xreplace(dict.fromkeys(e.roots.by_symbol(), sp.S.Zero)).as_coeff_Mul()[1]
            if constant in e.let and e.let[constant].free_symbols.isdisjoint(e.let.by_symbol()):
                thresholds.append(Threshold(constant, 0, e.let[constant], ByName({constant: e.let[constant]})))
    return [_restate(e, thresholds, known) for e in found]


def _restate(e: Equilibrium, thresholds: list[Threshold], known: Hypotheses) -> Equilibrium:
    usable = [t for t in thresholds if all(e.let.get(name, value) == value for name, value in t.let.items())]

    def again(condition: Boolean | None) -> Boolean | None:
        return None if condition is None else restated(condition, usable, known)

    exists, existence, stable = again(e.exists), again(e.existence), again(e.stable)
    count = e.count and replace(e.count, sufficient=again(e.count.sufficient))
    sufficient = count.sufficient if count else None
    shown = [c for c in (exists, existence, stable, sufficient, *e.point.values()) if c is not None]
    let = {}
    for t in usable:
        if any(c.has(t.name) for c in shown):
            let.update({name: meaning for name, meaning in t.let.items() if name not in e.let})
    return replace(
        e, exists=exists, existence_as_shown=existence, stable=stable, count=count, let=ByName({**let, **e.let})
    )


def in_terms_of(value: sp.Expr, name: sp.Expr, meaning: sp.Expr) -> sp.Expr:
    """`value` with a factor `name - 1`, or else `name`, taken out where that is shorter. `name` equals `meaning`."""
    if not is_rational(value) or not is_rational(meaning) or weight(value) > MAX_WEIGHT:
        return value
    ring = Ring.of([value, meaning])
    whole, ratio = ring.ratio(value), ring.ratio(meaning)
    if not ratio or not ratio - 1:
        return value
    parts = [(name - 1, ratio - 1), (1 - 1 / name, 1 - ratio**-1), (1 / name, ratio**-1)]
    return min([value, *(shown * grouped(ring, whole / part) for shown, part in parts)], key=leaves)


def with_exchanges(found: Sequence[Equilibrium], system: System) -> list[Equilibrium]:
    """Mark each equilibrium that is stable exactly on the side of a threshold where another one is not feasible."""
    if len(found) > MAX_COMPARED:
        return list(found)
    return [replace(e, exchange=_exchange(e, found, system)) for e in found]


def _exchange(e: Equilibrium, found: Sequence[Equilibrium], system: System) -> Exchange | None:
    if e.verdict is not LinearStability.CONDITIONAL or e.stable is None or excess(e.stable) is None:
        return None
    boundary = sp.Eq(e.stable.lhs, e.stable.rhs)
    flipped = e.expand(e.stable.lts - e.stable.gts)
    for other in found:
        theirs = other.existence_as_shown
        if theirs is not None and excess(theirs) is not None and other.expand(excess(theirs)) == flipped:
            return Exchange(other.name, boundary, _sign_at_boundary(e, system))
    return None


def _sign_at_boundary(e: Equilibrium, system: System) -> Sign:
    """The sign of the quadratic term, where one absent state has the only eigenvalue that is not always stable."""
    undecided = [f for f in e.factors if any(i.sign is not Sign.POSITIVE for i in f.inequalities)]
    if len(undecided) != 1 or len(undecided[0].states) != 1 or system.laws or len(e.explicit) < len(e.point):
        return Sign.REAL
    (x,) = undecided[0].states
    if x not in e.zero or system.signs[x] is not Sign.NONNEGATIVE or not system.is_rational:
        return Sign.REAL
    if not proved(sp.Eq(system.rates[system.states.index(x)].xreplace({x: sp.S.Zero}), 0), system.admissible()):
        return Sign.REAL
    at_boundary = system.admissible().given(e.expand(e.exists), sp.Eq(e.expand(undecided[0].coefficients[1]), 0))
    try:
        return sign_of(quadratic_coefficient(system, e.explicit, x), at_boundary)
    except (TooLarge, ZeroDivisionError):
        return Sign.REAL


def quadratic_coefficient(system: System, point: ByName[sp.Expr], x: sp.Symbol) -> sp.Expr:
    """The q of x' = q*x^2 + ... on the center manifold, wherever the Jacobian at `point` has a simple zero eigenvalue.

    With null vectors J w = 0 and v J = 0 whose entries for `x` are 1, q = v . D^2 f(w, w) / (2 v . w).
    """
    ring = Ring.of([*system.rates, *point.values()], first=system.states)
    size = len(system.states)
    pivot = system.states.index(x)
    there = {k: ring.ratio(point[y]) for k, y in enumerate(system.states) if point[y] != y}
    # The zeros go in first, since they shorten what the other values go into.
    there = dict(sorted(there.items(), key=lambda item: bool(item[1])))
    slopes = [[ring.ratio(derivative(rate, y)) for y in system.states] for rate in system.rates]
    matrix = [[entry.substitute(there) for entry in row] for row in slopes]
    if any(entry.size > MAX_ENTRY_TERMS for row in matrix for entry in row):
        raise TooLarge("the Jacobian's entries are too long")
    zero = ring.ratio(sp.S.Zero)
    others = [k for k in range(size) if k != pivot]

    def null_vector(rows: Sequence[Sequence[Ratio]]) -> dict[int, Ratio]:
        solved = row_reduced([[*(rows[i][j] for j in others), rows[i][pivot]] for i in others])
        if sorted(solved) != list(range(size - 1)):
            raise ZeroDivisionError("the zero eigenvalue is not simple, or does not involve this state")
        return {pivot: zero + 1} | {others[k]: -row[-1] for k, row in solved.items() if row[-1]}

    w = null_vector(matrix)
    v = null_vector(list(zip(*matrix, strict=True)))
    curvature = zero
    for k, i, j in product(v, w, w):
        second_derivative = slopes[k][i].derivative(j)
        if second_derivative:
            curvature += v[k] * w[i] * w[j] * second_derivative.substitute(there)
    q = curvature / (2 * sum((v[k] * w[k] for k in v if k in w), zero))
    if q.size > 10 * MAX_ENTRY_TERMS:
        raise TooLarge("the coefficient is too long")
    return grouped(ring, q)
