"""Whether the domain has an interior.

An eigenvalue with positive real part drives away almost every nearby start. That makes an equilibrium unstable within
the domain if the domain has an interior there. A domain such as 0 <= y <= a loses it at a = 0, and so does the level
set of a total that is zero.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, equal
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import proved, sign_of
from symstab.equilibria.laws import by_equations
from symstab.equilibria.system import System
from symstab.model.functions import derivative, is_affine

MAX_WALLS = 60

_UPWARD = (Sign.POSITIVE, Sign.NONNEGATIVE)
_STRICT = (Sign.POSITIVE, Sign.NEGATIVE)


def _walls(system: System) -> list[sp.Expr]:
    """The g with g >= 0 that bound the domain, the signs of the states first."""
    domain = system.domain()
    facts = [*(domain.signs[x].of(x) for x in system.states), *domain.facts]
    inequalities = [fact for fact in facts if isinstance(fact, sp.Ge | sp.Gt | sp.Le | sp.Lt)]
    return [fact.gts - fact.lts for fact in inequalities if fact.has(*system.states) and not fact.has(AppliedUndef)]


def _has_only_signs(system: System) -> bool:
    return not any(fact.has(*system.states) and not fact.has(AppliedUndef) for fact in system.domain().facts)


@remembered(maxsize=256)
def is_thin(system: System) -> bool:
    """Whether the domain evidently has no interior, for any admissible parameters."""
    if _has_only_signs(system):
        return False
    return system.is_flat or proved(sp.false, system.domain(interior=True))


def interior_condition(system: System) -> Boolean:
    """The condition that the states lie in the interior of the domain."""
    inside = system.domain(interior=True)
    return sp.And(*(inside.signs[x].of(x) for x in system.states), *inside.facts)


def has_interior(system: System, known: Hypotheses) -> Boolean:
    """A condition on the parameters `known`: it is false where the domain is found to have no interior.

    For a polyhedron it is exact, by Fourier-Motzkin elimination from the strict inequalities. For curved walls, or
    slopes of unknown sign, it only tells whether the domain is evidently thin throughout.
    """
    if _has_only_signs(system):
        return sp.true
    if is_thin(system):
        return sp.false
    walls = [g for g in _walls(system) if is_affine(g, system.states)]
    for x in system.states:
        projected = _without(x, walls, known)
        if projected is None:
            return sp.true
        walls = projected
    gaps = [Sign.POSITIVE.of(g) for g in walls]
    return sp.And(*(gap for gap in gaps if not proved(gap, known)))


class _Bound(NamedTuple):
    """slope*x + rest > 0."""

    slope: sp.Expr
    rest: sp.Expr
    may_be_level: bool


def _without(x: sp.Symbol, walls: list[sp.Expr], known: Hypotheses) -> list[sp.Expr] | None:
    """Affine functions that are all positive exactly where some x makes all `walls` positive. None if unknown."""
    lower: list[_Bound] = []
    upper: list[_Bound] = []
    kept = []
    for g in walls:
        slope = derivative(g, x)
        rest = g.xreplace({x: sp.S.Zero})
        if slope == 0:
            kept.append(rest)
            continue
        sign = sign_of(slope, known)
        if sign is Sign.REAL:
            return None
        side = lower if sign in _UPWARD else upper
        side.append(_Bound(slope, rest, may_be_level=sign not in _STRICT))
    # A wall whose slope may vanish survives only in its sum with an opposite wall whose slope does not.
    for side, opposite in ((lower, upper), (upper, lower)):
        is_opposed = bool(opposite) and not any(bound.may_be_level for bound in opposite)
        if any(bound.may_be_level for bound in side) and not is_opposed:
            return None
    kept += [sp.expand(low.slope * high.rest - high.slope * low.rest) for low in lower for high in upper]
    return list(dict.fromkeys(kept)) if len(kept) <= MAX_WALLS else None


def within_hull(system: System) -> System | None:
    """A thin system at the numbers, reduced to the affine hull of its domain. None unless solutions keep that."""
    domain = system.domain()
    level = [equal(g) for g in _walls(system) if is_affine(g, system.states) and proved(g <= 0, domain)]
    narrowed = replace(system, conditions=(*system.conditions, *level))
    inner = by_equations(narrowed, system.states[::-1], (), only_linear=True)
    return None if inner is narrowed or is_thin(inner) else inner
