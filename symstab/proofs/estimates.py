"""Bounds on the terms of a rate, on the positive orthant.

A term is a constant times a shape, which is a function of the states. Losses are left out, and each gain is replaced
by its largest value. What that gives away, term by term, is the slack that the checker is handed.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Ratio, Ring, coefficients
from symstab.algebra.signs.facts import NEG, POS
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import Terms, grouped, moving_in, terms_of, total
from symstab.equilibria.system import System


def supremum(value: Ratio, signs: SignTable, states: Sequence[int], upper: Mapping[int, Ratio]) -> Ratio | None:
    """A bound on `value`, free of the states, which `signs` takes to be positive and otherwise unconstrained.

    Each state in which the value is monotone goes to its worst end: 0, its bound in `upper`, or infinity.
    By continuity the bound holds also where a state is zero, if `value` is defined there.
    """
    while signs.nonzero(value.den):
        used = [k for k in states if value.uses(k)]
        if not used:
            return value
        if not all(signs.positive(signs.ring.context.gen(k)) for k in used):
            return None
        slopes = {k: signs.of(value.derivative(k)) for k in used}
        falling = [(k, value * 0) for k in used if not slopes[k] & POS]
        rising = [(k, upper.get(k)) for k in used if not slopes[k] & NEG]
        for k, end in [*falling, *rising]:
            worst = _at_end(value, k, end, signs)
            if worst is not None:
                value = worst
                break
        else:
            return None
    return None


def _at_end(value: Ratio, k: int, end: Ratio | None, signs: SignTable) -> Ratio | None:
    """The value where variable `k` is `end`, or its limit at infinity; None unless that is surely finite."""
    if end is not None:
        return value.substitute({k: end}) if signs.nonzero(Ratio.of(value.den).substitute({k: end})) else None
    above, below = coefficients(value.num, k), coefficients(value.den, k)
    if len(above) > len(below) or not signs.nonzero(below[-1]):
        return None
    return Ratio.of(above[-1], below[-1]) if len(above) == len(below) else value * 0


@dataclass(frozen=True)
class Gain:
    """Some terms are at most `most`, times a given scale. The difference is the sum of `slack`."""

    most: Ratio
    slack: tuple[Ratio, ...]


class RateTerms:
    """The rates term by term, in a ring that has the states first and then `names`, the symbols for bounds."""

    def __init__(self, system: System, given: Hypotheses, names: Mapping[sp.Symbol, Sign]) -> None:
        self.states = system.states
        self.ring = Ring.of(system.rates, first=[*self.states, *names])
        self.moving = moving_in(self.ring, self.states)
        self.signs = SignTable(self.ring, given).given({**names, **dict.fromkeys(self.states, Sign.POSITIVE)})
        self.terms = [terms_of(self.ring, rate, self.moving) for rate in system.rates]
        self.zero = Ratio.of(self.ring.constant(0))
        self.one = Ratio.of(self.ring.constant(1))

    def variable(self, symbol: sp.Symbol) -> Ratio:
        return Ratio.of(self.ring.gen(symbol))

    def state(self, k: int) -> Ratio:
        return self.variable(self.states[k])

    def written(self, parts: Iterable[Ratio]) -> tuple[sp.Expr, ...]:
        """Those that are not zero, as formulas."""
        return tuple(self.ring.expression(part) for part in parts if part)

    def take(self, terms: Terms, shape: Ratio) -> tuple[Ratio, Terms]:
        """The net coefficient of one shape, and the other terms."""
        return total(self.ring, (c for c, s in terms if s == shape)), [(c, s) for c, s in terms if s != shape]

    def gain(self, terms: Terms, upper: Mapping[int, Ratio], per: Ratio | int = 1) -> Gain | None:
        """A non-negative constant that the sum of the terms, divided by `per`, does not pass."""
        signs, size = self.signs, len(self.states)
        most = self.zero
        slack = []
        for parts, shape in grouped(terms):
            net = total(self.ring, parts)
            if not net or signs.nonpositive(net * shape):
                slack.append(-net * shape)
                continue
            if not signs.nonnegative(net):
                slack += [-c * shape for c in parts if signs.nonpositive(c)]
                net = total(self.ring, (c for c in parts if not signs.nonpositive(c)))
            is_rational = not any(shape.uses(k) for k in self.moving[size:])
            if not is_rational or not signs.nonnegative(shape):
                return None
            worst = supremum(shape / per, signs, range(size), upper)
            if worst is None or not signs.nonnegative(net):
                return None
            most += net * worst
            slack.append(net * (worst * per - shape))
        return Gain(most, tuple(slack))
