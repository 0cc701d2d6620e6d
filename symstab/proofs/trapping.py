"""Boundedness of solutions by an energy, for polynomial rates in states of either sign.

Let V be a weighted sum of squares plus linear terms, and V' have the terms -c_i x_i^(d_i) with c_i > 0 and d_i even.
By Young's inequality these outgrow a monomial with the exponents e_i if the sum of e_i/d_i is below 1. If that or
non-positivity holds for every other term, V' < 0 outside a ball, and each solution enters a sublevel set of V.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import sympy as sp

from symstab.algebra.domain import Hypotheses
from symstab.algebra.identity import check_vanishes
from symstab.algebra.rational import Ratio, Ring
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import by_monomial, moving_in, total
from symstab.equilibria.system import System
from symstab.model.functions import lie
from symstab.proofs.results import Trap
from symstab.proofs.weights import cancelling, combined, dot

Monomials = dict[tuple[int, ...], Ratio]


def trap(system: System, given: Hypotheses) -> Trap | None:
    """An energy that proves every solution bounded for the parameters `given`, if one is found."""
    ring, size = Ring.of(system.rates, first=system.states), len(system.states)
    rates, known = [ring.ratio(rate) for rate in system.rates], SignTable(ring, given)
    if len(moving_in(ring, system.states)) > size or any(f.den.degrees()[k] for f in rates for k in range(size)):
        return None
    states = [Ratio.of(ring.gen(x)) for x in system.states]
    parts = [_monomials(x * f, size) for x, f in zip(states, rates, strict=True)]
    mixed = sorted({m for part in parts for m in part if any(e % 2 for e in m)}, key=lambda m: (-sum(m), m))
    rows = [[part.get(m, states[0] * 0) for part in parts] for m in mixed if sum(m) > 1]
    weights = combined(cancelling(rows, size, known, lambda value: False), known)
    energy = dot(known, weights, [x * x / 2 for x in states])
    for _ in range(size):
        rate = total(ring, (energy.derivative(k) * f for k, f in enumerate(rates)))
        terms = _monomials(rate, size)
        leading, wild = _wild(terms, known, size)
        if len(leading) < size or not known.nonzero(rate.den):
            return None
        if wild is None:
            found = Trap(*(_shown(ring, part) for part in (_monomials(energy, size), terms, leading)))
            check_vanishes(
                lie(found.function, system.states, system.rates) - found.derivative, "an energy's derivative"
            )
            return found
        # A linear term in the energy shifts its centre, and may cancel the term that is in the way.
        carriers = [(x, c) for x, f in zip(states, rates, strict=True) if (c := _monomials(f, size).get(wild))]
        if not carriers or not known.nonzero(carriers[0][1]):
            return None
        energy -= carriers[0][0] * terms[wild] / carriers[0][1]
    return None


def is_coercive(value: Ratio, known: SignTable, size: int) -> bool:
    """Whether a polynomial in the first `size` variables tends to infinity in every direction."""
    if any(value.den.degrees()[:size]):
        return False
    leading, wild = _wild(_monomials(-value, size), known, size)
    return len(leading) == size and wild is None


def _monomials(value: Ratio, size: int) -> Monomials:
    return {m[:size]: Ratio.of(c, value.den) for m, c in by_monomial(value.num, range(size)).items()}


def _wild(terms: Monomials, known: SignTable, size: int) -> tuple[Monomials, tuple[int, ...] | None]:
    """The leading negative power of each state, and a term that those do not outgrow."""
    degrees: dict[int, tuple[int, ...]] = {}
    for m in sorted(terms, key=sum):
        if sum(m) == max(m) > 0 and max(m) % 2 == 0 and known.negative(terms[m]):
            degrees[m.index(max(m))] = m
    leading = {m: terms[m] for m in degrees.values()}
    for m, c in terms.items() if len(degrees) == size else ():
        outgrown = sum(Fraction(e, max(degrees[k])) for k, e in enumerate(m)) < 1
        if not outgrown and (any(e % 2 for e in m) or not known.nonpositive(c)):
            return leading, m
    return leading, None


def _shown(ring: Ring, terms: Mapping[tuple[int, ...], Ratio]) -> sp.Expr:
    return sp.Add(*(ring.factored(c) * sp.Mul(*map(pow, ring.symbols, m)) for m, c in terms.items()))
