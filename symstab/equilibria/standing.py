"""Conditions such as p <= 1 that an author takes for granted, since without them solutions leave the domain.

Where a non-negative state x is zero, its rate must not be negative. Let that rate be a polynomial in the other states
over a positive denominator. A monomial at a vertex of its Newton polytope outweighs all the others somewhere in the
orthant, so its coefficient must not be negative. If that coefficient is (1 - p)*beta, the author means p <= 1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, replaced
from symstab.algebra.elimination import manifest_sign
from symstab.algebra.grouping import signed_parts
from symstab.algebra.inequalities import is_nonnegative, proved
from symstab.algebra.rational import Poly, Ring, factors
from symstab.algebra.reliance import remembered
from symstab.equilibria.system import System, unreduced
from symstab.errors import TooLarge
from symstab.model.model import Model

Powers = tuple[int, ...]


def standing_assumptions(model: Model) -> tuple[Boolean, ...]:
    """The bounds that keep solutions in the domain, that the file does not state, and that its values do not break.

    >>> standing_assumptions(Model({"x": "(1 - p)*a - x", "y": "p*a - (1 - u)*y"}))
    (p <= 1,)
    """
    if model.time is not None:
        return ()
    return tuple(bound for bound in _bounds(unreduced(model)) if replaced(bound, model.values) != sp.false)


@remembered(maxsize=64)
def _bounds(system: System) -> tuple[Boolean, ...]:
    known, found = system.admissible(), list[Boolean]()
    for x, rate in zip(system.states, system.rates, strict=True):
        if system.signs[x].strict is not Sign.POSITIVE or not _has_difference(rate):
            continue
        try:
            for coefficient, bounds in _candidates(rate.xreplace({x: sp.S.Zero}), system):
                missing = [bound for bound in bounds if not proved(bound, known.given(*found))]
                if missing and is_nonnegative(coefficient, known.given(*found, *missing)):
                    found += missing
        except (TooLarge, ZeroDivisionError):
            continue
    # p <= 1 says nothing beside p + q <= 1.
    needed = [bound for bound in found if not proved(bound, known.given(*(c for c in found if c != bound)))]
    return tuple(sorted(needed, key=str)) if _is_possible(known, needed) else ()


def _has_difference(rate: sp.Expr) -> bool:
    return any(term.could_extract_minus_sign() for part in rate.atoms(sp.Add) for term in part.args)


def _is_possible(known: Hypotheses, bounds: list[Boolean]) -> bool:
    return not bounds or not proved(sp.false, known.given(*(bound.strict for bound in bounds)))


def _candidates(face: sp.Expr, system: System) -> Iterator[tuple[sp.Expr, list[Boolean]]]:
    """The coefficient at each vertex that has factors such as 1 - p, with the bounds that make those non-negative."""
    in_orthant = all(system.signs[x].strict is Sign.POSITIVE for x in system.states if face.has(x))
    if face.has(sp.nan, sp.zoo) or not in_orthant:
        return
    ring = Ring.of([face], first=system.states)
    moving = [k for k, g in enumerate(ring.symbols) if g.has(*system.states)]
    ratio = ring.ratio(face)
    by_powers: dict[Powers, Poly] = defaultdict(lambda: ring.constant(0))
    for powers, number in ratio.num.terms():
        constant = [0 if k in moving else power for k, power in enumerate(powers)]
        by_powers[tuple(powers[k] for k in moving)] += ring.context.term(number, constant)
    signs = [Sign.POSITIVE if k in moving else system.signs.get(g, Sign.REAL) for k, g in enumerate(ring.symbols)]
    below = [f for f, _ in factors(ratio.den)[1] if manifest_sign(f, signs) is Sign.REAL]
    if any(f.degrees()[k] for f in below for k in moving):
        return
    for powers, coefficient in by_powers.items():
        if all(signed_parts(coefficient)) and _is_vertex(powers, list(by_powers)):
            bounds = [bound for f, _ in factors(coefficient)[1] if (bound := _bound(f, ring, system)) is not None]
            if bounds:
                yield ring.factored(coefficient) / sp.Mul(*map(ring.expression, below)), bounds


def _is_vertex(powers: Powers, monomials: list[Powers]) -> bool:
    """A sufficient test: among the monomials in its own states, it alone has the lowest degree, or the highest."""
    absent = [k for k, power in enumerate(powers) if not power]
    degrees = [sum(other) for other in monomials if other != powers and not any(other[k] for k in absent)]
    return all(degree > sum(powers) for degree in degrees) or all(degree < sum(powers) for degree in degrees)


def _bound(factor: Poly, ring: Ring, system: System) -> Boolean | None:
    """p + q <= 1 for the factor 1 - p - q or its negative. None for a factor of any other form."""
    plus, minus = signed_parts(factor)
    limit, share = (plus, minus) if plus.is_constant() else (minus, plus)
    if limit.is_zero() or share.is_zero() or not limit.is_constant():
        return None
    if not all(g in system.parameters and system.signs[g].strict is Sign.POSITIVE for g in ring.used(share)):
        return None
    return sp.Le(ring.expression(share), ring.expression(limit))
