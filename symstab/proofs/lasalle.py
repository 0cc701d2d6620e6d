"""The largest invariant set on which a derivative vanishes, for LaSalle's principle.

On a solution that stays in the set, whatever vanishes there has a vanishing rate too. Each such equation that is linear
in a state is solved for it, until only the equilibrium is left. Only solutions bounded for all time matter.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symstab.algebra.rational import Ratio, by_monomial, coefficients, degree, factors
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import total
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.checker.certificates import Step

MAX_SIZE = 200


class InvariantSet:
    """What is known so far of the invariant set: states in terms of others, and equations not yet solved."""

    def __init__(self, anchor: EquilibriumRing, rates: Sequence[Ratio], on: SignTable, zeros: Sequence[Ratio]) -> None:
        self.anchor, self.rates, self.on = anchor, rates, on
        self.values: dict[int, Ratio] = {}
        self.steps: list[Step] = []
        self.pending: list[tuple[Ratio, sp.Expr | None]] = [(zero, None) for zero in zeros]
        try:
            while not self.is_equilibrium and (self._use_equation() or self._use_boundedness()):
                pass
        except ZeroDivisionError:
            self.pending = []

    @property
    def is_equilibrium(self) -> bool:
        return all(map(self.rests, range(self.anchor.size)))

    def rests(self, k: int) -> bool:
        """Whether state k is found to have its equilibrium value."""
        return k in self.values and self.anchor.vanishes(self.values[k] - self.anchor.values[k])

    @property
    def _point(self) -> list[tuple[int, Ratio]]:
        return list(enumerate(self.anchor.values))

    def _use_equation(self) -> bool:
        for position, (equation, because) in enumerate(self.pending):
            for k, value in self._solutions(equation.substitute(self.values)):
                del self.pending[position]
                self._set(k, value, because)
                return True
        return False

    def _solutions(self, equation: Ratio) -> list[tuple[int, Ratio]]:
        """The equation solved for a state, if there is one way only for it to hold."""
        anchor, states = self.anchor, range(self.anchor.size)
        if equation.size > MAX_SIZE or anchor.vanishes(equation) or not self.on.nonzero(equation.den):
            return []
        for p in (equation.num, anchor.reduced(equation).num):
            terms = [Ratio.of(c * p.context().term(1, m)) for m, c in by_monomial(p, states).items()]
            alike = len(terms) > 1 and any(all(map(test, terms)) for test in (self.on.nonnegative, self.on.nonpositive))
            if alike and (found := [pair for term in terms for pair in self._solutions(term)]):
                self.pending.append((equation, self._reason(equation)))  # Terms of one sign vanish one by one.
                return found
            live = [f for f, _ in factors(p)[1] if not self.on.nonzero(f)]
            for k in reversed(states) if len(live) == 1 else ():
                if degree(live[0], k) == 1 and self.on.nonzero((parts := coefficients(live[0], k))[1]):
                    return [(k, Ratio.of(-parts[0], parts[1]))]
        return []

    def _reason(self, equation: Ratio) -> sp.Expr | None:
        return next((because for e, because in self.pending if e.substitute(self.values) == equation), None)

    def _use_boundedness(self) -> bool:
        """x' = c (x - x*) with a constant c other than 0 has no other solution that is bounded for all time."""
        for k, at in self._point:
            if k not in self.values:
                rate = self.rates[k].substitute(self.values)
                slope = rate.derivative(k)
                linear = not self.anchor.moves(slope) and self.anchor.vanishes(rate - slope * self.anchor.offset(k))
                if linear and self.anchor.known.nonzero(slope):
                    self._set(k, at, None, bounded=True)
                    return True
        return False

    def _set(self, k: int, value: Ratio, because: sp.Expr | None, *, bounded: bool = False) -> None:
        anchor = self.anchor
        value = anchor.values[k] if anchor.vanishes(value - anchor.values[k]) else value
        self.values = {j: old.substitute({k: value}) for j, old in self.values.items()} | {k: value}
        self.steps.append(Step(anchor.states[k], anchor.ring.factored(value), because, bounded))
        gap = anchor.variable(k) - value
        rate = total(anchor.ring, (gap.derivative(j) * f for j, f in enumerate(self.rates)))
        self.pending.append((rate, anchor.ring.factored(gap) if anchor.moves(value) else anchor.states[k]))
