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
from symstab.proofs.checker.certificates import Step
from symstab.proofs.definite import Nonpositivity, positivity
from symstab.proofs.equilibrium_ring import EquilibriumRing

MAX_SIZE = 200


class InvariantSet:
    """What is known so far of the invariant set: states in terms of others, and equations not yet solved."""

    def __init__(
        self, equilibrium: EquilibriumRing, rates: Sequence[Ratio], domain: SignTable, zeros: Sequence[Ratio]
    ) -> None:
        self.equilibrium = equilibrium
        self.rates = rates
        self.domain = domain
        self.values: dict[int, Ratio] = {}
        self.steps: list[Step] = []
        self.pending: list[tuple[Ratio, sp.Expr | None]] = [(zero, None) for zero in zeros]
        """Each equation, with the quantity whose rate it is, if any."""
        try:
            while not self.is_equilibrium and (self._use_equation() or self._use_boundedness()):
                pass
        except ZeroDivisionError:
            self.pending = []

    @property
    def is_equilibrium(self) -> bool:
        return all(map(self.rests, range(self.equilibrium.size)))

    def rests(self, k: int) -> bool:
        """Whether state k is found to have its equilibrium value."""
        return k in self.values and self.equilibrium.vanishes(self.values[k] - self.equilibrium.values[k])

    def _use_equation(self) -> bool:
        for position, (equation, because) in enumerate(self.pending):
            solutions = self._solutions(equation.substitute(self.values))
            if solutions:
                k, value = solutions[0]
                del self.pending[position]
                self._set(k, value, because)
                return True
        return False

    def _solutions(self, equation: Ratio) -> list[tuple[int, Ratio]]:
        """The equation solved for a state, if there is one way only for it to hold."""
        equilibrium, domain = self.equilibrium, self.domain
        states = range(equilibrium.size)
        if equation.size > MAX_SIZE or equilibrium.vanishes(equation) or not domain.nonzero(equation.den):
            return []
        for p in (equation.num, equilibrium.reduced(equation).num):
            terms = [Ratio.of(c * p.context().term(1, m)) for m, c in by_monomial(p, states).items()]
            if len(terms) > 1 and (all(map(domain.nonnegative, terms)) or all(map(domain.nonpositive, terms))):
                # Terms of one sign vanish one by one, so the equation may serve again.
                found = [pair for term in terms for pair in self._solutions(term)]
                if found:
                    self.pending.append((equation, self._reason(equation)))
                    return found
            may_vanish = [f for f, _ in factors(p)[1] if not domain.nonzero(f)]
            if len(may_vanish) != 1:
                continue
            for k in reversed(states):
                if degree(may_vanish[0], k) == 1:
                    rest, slope = coefficients(may_vanish[0], k)
                    if domain.nonzero(slope):
                        return [(k, Ratio.of(-rest, slope))]
        return []

    def _reason(self, equation: Ratio) -> sp.Expr | None:
        return next((because for e, because in self.pending if e.substitute(self.values) == equation), None)

    def _use_boundedness(self) -> bool:
        """x' = c (x - x*) with a constant c other than 0 has no other solution that is bounded for all time."""
        equilibrium = self.equilibrium
        for k, there in enumerate(equilibrium.values):
            if k in self.values:
                continue
            rate = self.rates[k].substitute(self.values)
            slope = rate.derivative(k)
            is_linear = not equilibrium.moves(slope) and equilibrium.vanishes(rate - slope * equilibrium.offset(k))
            if is_linear and equilibrium.signs.nonzero(slope):
                self._set(k, there, None, bounded=True)
                return True
        return False

    def _set(self, k: int, value: Ratio, because: sp.Expr | None, *, bounded: bool = False) -> None:
        """Record that state k has this value on the set. The rate of the difference is a new equation."""
        equilibrium = self.equilibrium
        if equilibrium.vanishes(value - equilibrium.values[k]):
            value = equilibrium.values[k]
        self.values = {j: old.substitute({k: value}) for j, old in self.values.items()} | {k: value}
        self.steps.append(Step(equilibrium.states[k], equilibrium.ring.factored(value), because, bounded))
        gap = equilibrium.variable(k) - value
        rate = total(equilibrium.ring, (gap.derivative(j) * f for j, f in enumerate(self.rates)))
        constant = equilibrium.ring.factored(gap) if equilibrium.moves(value) else equilibrium.states[k]
        self.pending.append((rate, constant))


def largest_invariant_set(
    equilibrium: EquilibriumRing, rates: Sequence[Ratio], domain: SignTable, reason: Nonpositivity
) -> InvariantSet | None:
    """Adds to `reason` the conditions on its linear terms: weak ones, if those leave only the equilibrium."""
    found = InvariantSet(equilibrium, rates, domain, reason.zeros)
    strict = bool(reason.borderline) and not found.is_equilibrium
    if strict:
        found = InvariantSet(equilibrium, rates, domain, [*reason.zeros, *(shape for _, shape in reason.borderline)])
    conditions = positivity(equilibrium, (c for c, _ in reason.borderline), strict=strict)
    if conditions is None:
        return None
    reason.require(conditions)
    return found


def followers_of(equilibrium: EquilibriumRing) -> list[int]:
    """States that no other needs and that obey x' = h - c x with a constant c > 0.

    They are bounded if the rest are, and converge if the rest do. So a Lyapunov function can leave them out.
    """
    found: list[int] = []
    backwards = list(reversed(range(equilibrium.size)))
    for k in backwards + backwards:  # A second pass finds those that only followers need.
        rest = [j for j in range(equilibrium.size) if j != k and j not in found]
        if k not in found and rest and not any(equilibrium.rates[j].uses(k) for j in rest):
            slope = equilibrium.rates[k].derivative(k)
            if not equilibrium.moves(slope) and equilibrium.signs.negative(slope):
                found.append(k)
    return found
