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
    size = len(system.states)
    ring = Ring.of(system.rates, first=system.states)
    rates = [ring.ratio(rate) for rate in system.rates]
    signs = SignTable(ring, given)
    if len(moving_in(ring, system.states)) > size or any(f.den.degrees()[k] for f in rates for k in range(size)):
        return None
    states = [Ratio.of(ring.gen(x)) for x in system.states]
    parts = [_monomials(x * f, size) for x, f in zip(states, rates, strict=True)]
    indefinite = {m for part in parts for m in part if sum(m) > 1 and any(e % 2 for e in m)}
    zero = Ratio.of(ring.constant(0))
    rows = [[part.get(m, zero) for part in parts] for m in sorted(indefinite, key=lambda m: (-sum(m), m))]
    weights = combined(cancelling(rows, size, signs, lambda value: False), signs)
    energy = dot(signs, weights, [x * x / 2 for x in states])
    for _ in range(size):
        rate = total(ring, (energy.derivative(k) * f for k, f in enumerate(rates)))
        terms = _monomials(rate, size)
        fall = {powers: ring.expression(-c) for powers, c in terms.items()}
        leading, wild = dominance(fall, unchecked_flow(system, given).known)
        if len(leading) < size or not signs.nonzero(rate.den):
            return None
        if wild is None:
            outgrowing = {powers: terms[powers] for powers in leading}
            return Trap(_shown(ring, _monomials(energy, size)), _shown(ring, terms), _shown(ring, outgrowing))
        # A linear term in the energy shifts its centre, and may cancel the term that is in the way.
        in_rates = [_monomials(f, size).get(wild, zero) for f in rates]
        carrier = next((k for k, c in enumerate(in_rates) if c), None)
        if carrier is None or not signs.nonzero(in_rates[carrier]):
            return None
        energy -= states[carrier] * terms[wild] / in_rates[carrier]
    return None


def _monomials(value: Ratio, size: int) -> Monomials:
    return {m[:size]: Ratio.of(c, value.den) for m, c in by_monomial(value.num, range(size)).items()}


def _shown(ring: Ring, terms: Mapping[Powers, Ratio]) -> sp.Expr:
    return sp.Add(*(ring.factored(c) * sp.Mul(*map(pow, ring.symbols, m)) for m, c in terms.items()))
