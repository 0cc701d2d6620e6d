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
from symstab.algebra.inequalities import is_nonnegative
from symstab.algebra.rational import Poly, Ring, factors
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import proved
from symstab.equilibria.system import System, unreduced
from symstab.errors import TooLarge
from symstab.model.model import Model

Powers = tuple[int, ...]


def standing_assumptions(model: Model, nonnegative: tuple[sp.Expr, ...] = ()) -> tuple[Boolean, ...]:
    """The bounds that keep solutions in the domain, that the file does not state, and that its values do not break.

    `nonnegative` are further formulas that must not be negative in the orthant.

    >>> standing_assumptions(Model({"x": "(1 - p)*a - x", "y": "p*a - (1 - u)*y"}))
    (p <= 1,)
    """
    if model.time is not None:
        return ()
    bounds = _bounds(unreduced(model), nonnegative)
    return tuple(bound for bound in bounds if replaced(bound, model.values) != sp.false)


@remembered(maxsize=64)
def _bounds(system: System, nonnegative: tuple[sp.Expr, ...]) -> tuple[Boolean, ...]:
    known = system.admissible()
    rates = zip(system.states, system.rates, strict=True)
    on_faces = [rate.xreplace({x: sp.S.Zero}) for x, rate in rates if system.signs[x].strict is Sign.POSITIVE]
    found: list[Boolean] = []
    for formula in filter(_has_difference, [*on_faces, *nonnegative]):
        try:
            for coefficient, bounds in _candidates(formula, system):
                missing = [bound for bound in bounds if not proved(bound, known.given(*found))]
                if missing and is_nonnegative(coefficient, known.given(*found, *missing)):
                    found += missing
        except (TooLarge, ZeroDivisionError):
            continue
    # p <= 1 says nothing beside p + q <= 1.
    needed = []
    for bound in found:
        others = [other for other in found if other != bound]
        if not proved(bound, known.given(*others)):
            needed.append(bound)
    return tuple(sorted(needed, key=str)) if _is_possible(known, needed) else ()


def _has_difference(rate: sp.Expr) -> bool:
    return any(term.could_extract_minus_sign() for part in rate.atoms(sp.Add) for term in part.args)


def _is_possible(known: Hypotheses, bounds: list[Boolean]) -> bool:
    """Whether the bounds leave more than their edge. Otherwise the file means something else."""
    return not bounds or not proved(sp.false, known.given(*(bound.strict for bound in bounds)))


def _candidates(formula: sp.Expr, system: System) -> Iterator[tuple[sp.Expr, list[Boolean]]]:
    """The coefficient at each vertex that has factors such as 1 - p, with the bounds that make those non-negative."""
    in_orthant = all(system.signs[x].strict is Sign.POSITIVE for x in system.states if formula.has(x))
    if formula.has(sp.nan, sp.zoo) or not in_orthant:
        return
    ring = Ring.of([formula], first=system.states)
    moving = [k for k, g in enumerate(ring.symbols) if g.has(*system.states)]
    ratio = ring.ratio(formula)
    signs = [Sign.POSITIVE if k in moving else system.signs.get(g, Sign.REAL) for k, g in enumerate(ring.symbols)]
    # A factor of the denominator whose sign is not plain may stay, unless it changes with the states.
    below = [f for f, _ in factors(ratio.den)[1] if manifest_sign(f, signs) is Sign.REAL]
    if any(f.degrees()[k] for f in below for k in moving):
        return
    by_powers = _collected(ratio.num, moving, ring)
    for powers, coefficient in by_powers.items():
        has_both_signs = all(signed_parts(coefficient))
        if not has_both_signs or not _is_vertex(powers, list(by_powers)):
            continue
        of_factors = [_bound(factor, ring, system) for factor, _ in factors(coefficient)[1]]
        bounds = [bound for bound in of_factors if bound is not None]
        if bounds:
            yield ring.factored(coefficient) / sp.Mul(*map(ring.expression, below)), bounds


def _collected(polynomial: Poly, moving: list[int], ring: Ring) -> dict[Powers, Poly]:
    """The coefficient of each monomial in the generators `moving`."""
    by_powers: dict[Powers, Poly] = defaultdict(lambda: ring.constant(0))
    for powers, number in polynomial.terms():
        constant = [0 if k in moving else power for k, power in enumerate(powers)]
        by_powers[tuple(powers[k] for k in moving)] += ring.context.term(number, constant)
    return by_powers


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
