"""The search for an energy that bounds all solutions, for polynomial rates in states of either sign.

It is a weighted sum of squares, with weights that cancel the terms of odd degree, and with its centre shifted.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from symstab.algebra.domain import Hypotheses
from symstab.algebra.rational import Ratio, Ring, by_monomial
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import moving_in, total
from symstab.equilibria.system import System
from symstab.proofs.checker.certificates import Trap
from symstab.proofs.checker.energy import Powers, dominance
from symstab.proofs.invariance import unchecked_flow
from symstab.proofs.weights import cancelling, combined, dot

Monomials = dict[Powers, Ratio]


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
        fall = {powers: ring.expression(-c) for powers, c in terms.items()}
        leading, wild = dominance(fall, unchecked_flow(system, given).known)
        if len(leading) < size or not known.nonzero(rate.den):
            return None
        if wild is None:
            outgrowing = {powers: terms[powers] for powers in leading}
            return Trap(_shown(ring, _monomials(energy, size)), _shown(ring, terms), _shown(ring, outgrowing))
        # A linear term in the energy shifts its centre, and may cancel the term that is in the way.
        carriers = [(x, _monomials(f, size).get(wild)) for x, f in zip(states, rates, strict=True)]
        x, c = next(((x, c) for x, c in carriers if c), (None, None))
        if x is None or c is None or not known.nonzero(c):
            return None
        energy -= x * terms[wild] / c
    return None


def _monomials(value: Ratio, size: int) -> Monomials:
    return {m[:size]: Ratio.of(c, value.den) for m, c in by_monomial(value.num, range(size)).items()}


def _shown(ring: Ring, terms: Mapping[Powers, Ratio]) -> sp.Expr:
    return sp.Add(*(ring.factored(c) * sp.Mul(*map(pow, ring.symbols, m)) for m, c in terms.items()))
