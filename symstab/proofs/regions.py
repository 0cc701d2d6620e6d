"""The search for attracting regions of the non-negative orthant, by the comparison principle.

If in the long run x' <= a - b x or x' <= x (a - b x), with a >= 0 and b > 0, then lim sup x <= a/b. Here `a` may use
bounds that are already known, and x may be a weighted total. Bounds that depend on one another in a loop hold if the
loop's gain is below 1.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.matrices import diagonal_blocks
from symstab.algebra.rational import Ratio
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import Truth, proved
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import key
from symstab.equilibria.system import System
from symstab.model.names import ByName, fresh
from symstab.proofs.checker.certificates import Bound, Region
from symstab.proofs.checker.premises import smoothness
from symstab.proofs.estimates import RateTerms
from symstab.proofs.invariance import closed_set, working_domain
from symstab.proofs.lasting import linear_growth, no_pole_reached
from symstab.proofs.weights import cancelling, combined

MAX_TOTALS = 3


@dataclass(frozen=True)
class _Comparison:
    """A rate is at most `gain - loss*x`, times `factor`."""

    gain: Ratio
    loss: Ratio
    factor: sp.Expr
    slack: tuple[Ratio, ...]
    peaked: bool = False

    @property
    def bound(self) -> Ratio:
        return self.gain / self.loss


@remembered(maxsize=64)
def attracting_regions(
    system: System, given: Hypotheses, reserved: frozenset[sp.Symbol] = frozenset()
) -> tuple[Region, ...]:
    """A box that bounds the states one by one, and a region that uses totals where that bounds more or assumes less."""
    if any(system.signs[x].strict is not Sign.POSITIVE for x in system.states):
        return ()
    if working_domain(system, given).truth is not Truth.PROVED:
        return ()
    box, mixed = _Builder(system, given, reserved), _Builder(system, given, reserved)
    box.bound_states()
    while box.close_loop():
        box.bound_states()
    mixed.bound_independent_states()
    while mixed.bound_total(plain=True):
        pass
    mixed.bound_states()
    while not mixed.complete and (mixed.bound_total() or mixed.raise_floors()):
        mixed.bound_states()
    if len(box.upper) > len(mixed.upper):
        return (box.region(),)
    if box.gains and box.complete:
        return (box.region(), mixed.region())
    return (mixed.region(),) if mixed.upper else ()


class _Builder:
    """Bounds, found one after the other. `upper` and `floors` have, by state, those that are found so far."""

    def __init__(self, system: System, given: Hypotheses, reserved: frozenset[sp.Symbol]) -> None:
        self.system = system
        self.given = given
        self.states = system.states
        self.size = len(system.states)

        # The ring is fixed, so every name that a bound may need is chosen now.
        self.taken = {*reserved, *system.signs.by_symbol()}
        self.upper_names = [self._name(f"{x}_m") for x in self.states]
        letters = sorted("WZYXH", key=lambda letter: sp.Symbol(letter) in self.taken)[:MAX_TOTALS]
        self.total_names = [(self._name(w), self._name(f"{w}_m"), self._name(f"kappa_{w}")) for w in letters]
        """For each total that may still be bounded: its own name, its bound's, and that of its least rate of decay."""
        self.floor_names = [self._name(f"{x}_l") for x in self.states]
        names = dict.fromkeys(self.upper_names, Sign.NONNEGATIVE) | dict.fromkeys(self.floor_names, Sign.POSITIVE)
        for quantity, bound, decay in self.total_names:
            names |= {quantity: Sign.NONNEGATIVE, bound: Sign.NONNEGATIVE, decay: Sign.POSITIVE}
        self.rates = RateTerms(system, given, names)
        self.ring = self.rates.ring
        self.signs = self.rates.signs

        self.upper: dict[int, Ratio] = {}
        self.floors: dict[int, Ratio] = {}
        self.bounds: list[Bound] = []
        self.let: dict[sp.Symbol, sp.Expr] = {}
        self.gains: list[sp.Symbol] = []
        self.loops: list[tuple[Bound, ...]] = []

    @property
    def complete(self) -> bool:
        return len(self.upper) == self.size

    def region(self) -> Region:
        """The result, without floors that nothing uses."""
        idle = set(self.floor_names).difference(*(b.comparison.free_symbols for b in self.bounds))
        region = Region(
            bounds=tuple(b for b in self.bounds if b.symbol not in idle),
            let=ByName({name: value for name, value in self.let.items() if name not in idle}),
            gains=tuple(self.gains),
            upper=ByName({self.states[k]: self.ring.factored(self.upper[k]) for k in sorted(self.upper)}),
            bounded=self.complete,
            lasting=False,
            walls=working_domain(self.system, self.given).walls,
            loops=tuple(self.loops),
        )
        growth = linear_growth(self.rates, self.upper)
        if growth is None:
            return region
        domain = closed_set(self.system, region.walls)
        closed = self.given.given(*domain.facts, signs=domain.signs)
        needs = (need for need in smoothness(self.system.rates, self.states) if not proved(need, closed))
        decay = no_pole_reached(self.rates, needs, self.upper_names)
        if decay is None:
            return region
        return replace(region, lasting=True, growth=tuple(growth), decay=tuple(decay))

    def _name(self, stem: str) -> sp.Symbol:
        name = fresh(stem, self.taken)
        self.taken.add(name)
        return name

    def _bound_of(self, k: int) -> Ratio:
        """The symbol for the upper bound of state k."""
        return self.rates.variable(self.upper_names[k])

    def _index_of_bound(self, k: int) -> int:
        return self.ring.index[self.upper_names[k]]

    def _compare(self, k: int, upper: Mapping[int, Ratio]) -> _Comparison | None:
        """The rate of state k against a logistic or a linear one, where the states are below `upper`."""
        rates = self.rates
        x = rates.state(k)
        crowding, others = rates.take(rates.terms[k], x * x)
        is_crowded = self.signs.negative(crowding)
        if is_crowded:
            gain = rates.gain(others, upper, x)
            if gain:
                return _Comparison(gain.most, -crowding, self.states[k], gain.slack)
        slope, rest = rates.take(rates.terms[k], x)
        if self.signs.negative(slope):
            gain = rates.gain(rest, upper)
            if gain:
                return _Comparison(gain.most, -slope, sp.S.One, gain.slack)
        if is_crowded:  # With an inflow: g x - b x^2 lies below its tangent g^2/b - g x.
            inflow = rates.gain([(c, shape) for c, shape in others if not shape.uses(k)], upper)
            growth = rates.gain([(c, shape) for c, shape in others if shape.uses(k)], upper, x)
            if inflow and growth and self.signs.positive(growth.most):
                peak = inflow.most - growth.most**2 / crowding
                return _Comparison(peak, growth.most, sp.S.One, (*inflow.slack, *growth.slack), peaked=True)
        return self._compare_above_floors(k, upper)

    def _compare_above_floors(self, k: int, upper: Mapping[int, Ratio]) -> _Comparison | None:
        """For a loss that is proportional to a state y with a floor, as in x' = y (a - x y)."""
        rates = self.rates
        for j, floor in self.floors.items():
            if j == k:
                continue
            x, y = rates.state(k), rates.state(j)
            for common, degree in ((0, 1), (0, 2), (1, 2)):  # The powers of y in the whole rate, and in the loss.
                slope, rest = rates.take(rates.terms[k], x * y**degree)
                gain = rates.gain(rest, upper, y**common) if self.signs.negative(slope) else None
                if gain:
                    loss = -slope * floor ** (degree - common)
                    return _Comparison(gain.most, loss, self.states[j] ** common, gain.slack)
        return None

    def _record(self, k: int, comparison: _Comparison, value: sp.Expr | None = None) -> None:
        x, name, show = self.states[k], self.upper_names[k], self.ring.factored
        self.let[name] = show(comparison.bound) if value is None else value
        rate = comparison.factor * (show(comparison.gain) - show(comparison.loss) * x)
        peaked = (x,) if comparison.peaked else ()
        slack = self.rates.written(comparison.slack)
        self.bounds.append(Bound(x, name, self.let[name], rate, peaked=peaked, factor=comparison.factor, slack=slack))
        self.upper[k] = self._bound_of(k)

    def bound_independent_states(self) -> None:
        """Bound each state that needs no other bound."""
        for k in range(self.size):
            comparison = self._compare(k, {})
            if comparison:
                self._record(k, comparison)

    def bound_states(self) -> None:
        """Bound each state that the bounds so far allow."""
        for k, comparison in self._chain(self.upper).items():
            self._record(k, comparison)

    def _chain(self, upper: Mapping[int, Ratio]) -> dict[int, _Comparison]:
        """The further states that can be bounded, each by those before it."""
        for k in range(self.size):
            comparison = None if k in upper else self._compare(k, upper)
            if comparison:
                return {k: comparison} | self._chain({**upper, k: self._bound_of(k)})
        return {}

    def close_loop(self) -> bool:
        """Suppose one state bounded, bound others by it, and come back to it."""
        return any(self._close_loop_at(k) for k in range(self.size) if k not in self.upper)

    def _close_loop_at(self, k: int) -> bool:
        """If a supposed bound m gives the bound s + p m, then s/(1 - p) holds, provided that the gain p is below 1."""
        upper = {**self.upper, k: self._bound_of(k)}
        chain = self._chain(upper)
        last = self._compare(k, upper | {j: self._bound_of(j) for j in chain})
        loop = [self._index_of_bound(j) for j in (k, *chain)]
        if last is None or not all(_is_affine(c.bound, loop) for c in (last, *chain.values())):
            return False
        own = last.bound.substitute({self._index_of_bound(j): chain[j].bound for j in reversed(chain)})
        gain = own.derivative(loop[0])
        start = own.substitute({loop[0]: self.rates.zero})
        if self.signs.nonnegative(gain - 1) or not gain or not start or self._may_explode(k, last, chain):
            return False
        name = self._name("p")
        self.gains.append(name)
        self.let[name] = self.ring.factored(gain)
        self._record(k, last, self.ring.factored(start) / (1 - name))
        for j, comparison in chain.items():
            self._record(j, comparison)
        self.loops.append(tuple(self.bounds[-len(loop) :]))
        return True

    def _may_explode(self, k: int, last: _Comparison, chain: Mapping[int, _Comparison]) -> bool:
        """A loop of logistic rates blows up while its gain is above 1, so that gain must not wait for other bounds."""
        logistic = {self._index_of_bound(j): chain[j].bound for j in reversed(list(chain)) if chain[j].factor != 1}
        gain = last.bound.substitute(logistic).derivative(self._index_of_bound(k))
        return last.factor != 1 and any(gain.uses(self._index_of_bound(j)) for j in range(self.size))

    def raise_floors(self) -> bool:
        """If x' >= a - b x with a, b > 0, then lim inf x >= a/b. Returns whether a new floor is found."""
        rates, show = self.rates, self.ring.factored
        before = len(self.floors)
        for k, (x, name) in enumerate(zip(self.states, self.floor_names, strict=True)):
            if k in self.floors:
                continue
            inflow, rest = rates.take(rates.terms[k], rates.one)
            slope, rest = rates.take(rest, rates.state(k))
            slack = [c * shape for c, shape in rest]
            if all(map(self.signs.nonnegative, slack)) and self.signs.positive(inflow) and self.signs.negative(slope):
                self.floors[k] = rates.variable(name)
                self.let[name] = show(-inflow / slope)
                rate = show(inflow) + show(slope) * x
                self.bounds.append(Bound(x, name, self.let[name], rate, lower=True, slack=rates.written(slack)))
        return len(self.floors) > before

    def bound_total(self, *, plain: bool = False) -> bool:
        """Bound a total in which what one state gains another loses. A `plain` one is a sum with linear losses."""
        if not self.total_names:
            return False
        options = _linked_states(self.rates)
        if not plain:
            options += _cancelling_weights(self.rates)
        useful = [weights for weights in options if len(weights) > 1 and not set(weights) <= set(self.upper)]
        return any(self._try_total(weights, plain) for weights in useful)

    def _try_total(self, weights: Mapping[int, Ratio], plain: bool) -> bool:
        """Look for W' <= a - b W, where W is the weighted total and b the least rate of decay of its members."""
        rates, show = self.rates, self.ring.factored
        terms = [(w * c, shape) for k, w in weights.items() for c, shape in rates.terms[k]]
        decays = {}
        others = []  # Members with no linear loss. Each needs a quadratic loss, or a bound of its own.
        for k, w in weights.items():
            slope, terms = rates.take(terms, rates.state(k))
            crowding, uncrowded = rates.take(terms, rates.state(k) ** 2)
            if self.signs.negative(slope):
                decays[k] = -slope / w
            elif plain:
                return False
            elif self.signs.negative(crowding):
                others.append((k, slope, crowding))
                terms = uncrowded
            elif k in self.upper:
                others.append((k, slope, rates.zero))
            else:
                return False

        quantity, name, least = self.total_names[0]
        slowest = _minimal(list(decays.values()), self.signs) or [rates.one]
        decay = slowest[0] if len(slowest) == 1 else rates.variable(least)
        gain = rates.gain(terms, self.upper)
        if gain is None:
            return False
        inflow = show(gain.most)
        slack = [*gain.slack, *((rate - decay) * weights[k] * rates.state(k) for k, rate in decays.items())]
        for k, slope, crowding in others:
            # The member's share of the loss b W is added and taken away. What is added must have a maximum.
            slope += decay * weights[k]
            if not (crowding or self.signs.nonnegative(slope)):
                return False
            x = rates.state(k)
            most = slope * slope / (crowding * -4) if crowding else slope * self.upper[k]
            inflow += show(most)
            slack.append(most - slope * x - crowding * x * x)

        if len(slowest) > 1:
            self.let[least] = sp.Min(*map(show, slowest), evaluate=False)
        self.let[name] = inflow / show(decay)
        weighted = sp.Add(*(show(w) * self.states[k] for k, w in weights.items()))
        comparison = inflow - show(decay) * quantity
        peaked = tuple(self.states[k] for k, _, crowding in others if crowding)
        self.bounds.append(
            Bound(quantity, name, self.let[name], comparison, weighted, peaked=peaked, slack=rates.written(slack))
        )
        self.upper = {k: rates.variable(name) / w for k, w in weights.items()} | self.upper
        del self.total_names[0]
        return True


def _linked_states(rates: RateTerms) -> list[dict[int, Ratio]]:
    """The weight 1 on each group of states that pass terms on to one another unchanged."""
    states = range(len(rates.states))
    received = [{key(c * shape) for c, shape in rates.terms[k]} for k in states]
    lost = [{key(-c * shape) for c, shape in rates.terms[k] if shape.uses(k)} for k in states]
    linked = [[bool(received[i] & lost[j] or received[j] & lost[i]) for j in states] for i in states]
    return [dict.fromkeys(block, rates.one) for block in diagonal_blocks(linked)]


def _cancelling_weights(rates: RateTerms) -> list[dict[int, Ratio]]:
    """Weights on the states by which nonlinear terms cancel: each such vector, and then their sum."""
    size = len(rates.states)
    rows: dict[str, list[Ratio]] = {}
    for k, terms in enumerate(rates.terms):
        for c, shape in terms:
            if shape.num.total_degree() > 1:
                row = rows.setdefault(key(shape), [rates.zero] * size)
                row[k] += c
    basis = cancelling(list(rows.values()), size, rates.signs, lambda value: False)
    sums = [*(combined([vector], rates.signs) for vector in basis), combined(basis, rates.signs)]
    return [{k: w for k, w in enumerate(weights) if w} for weights in sums]


def _is_affine(value: Ratio, variables: Sequence[int]) -> bool:
    return not any(value.derivative(i).uses(j) for i in variables for j in variables)


def _minimal(values: Sequence[Ratio], signs: SignTable) -> list[Ratio]:
    """Those of the values that may be the least."""
    kept: list[Ratio] = []
    for value in values:
        if not any(signs.nonnegative(value - other) for other in kept):
            kept = [other for other in kept if not signs.nonnegative(other - value)] + [value]
    return kept
