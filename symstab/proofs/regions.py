"""The search for attracting regions of the non-negative orthant, by the comparison principle.

If in the long run x' <= a - b x or x' <= x (a - b x), with a >= 0 and b > 0, then lim sup x <= a/b. Here `a` may use
bounds that are already known, and x may be a weighted total. Losses are left out, and each gain is replaced by its
largest value. What that gives away, term by term, is the slack that the checker is handed.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.matrices import diagonal_blocks
from symstab.algebra.rational import Ratio, Ring, generators
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import Truth
from symstab.algebra.signs.table import SignTable, proved
from symstab.algebra.terms import Terms, grouped, key, moving_in, separated, terms_of, total
from symstab.equilibria.system import System
from symstab.model.names import ByName, fresh
from symstab.proofs.checker.certificates import Bound, Estimate, Region
from symstab.proofs.checker.premises import smoothness
from symstab.proofs.estimates import supremum
from symstab.proofs.invariance import closed_set, working_domain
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


@dataclass(frozen=True)
class _Gain:
    """Some terms are at most `most`, times a given scale. The difference is the sum of `slack`."""

    most: Ratio
    slack: tuple[Ratio, ...]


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
    mixed.bound_states(alone=True)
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
    """Bounds, found one after the other."""

    def __init__(self, system: System, given: Hypotheses, reserved: frozenset[sp.Symbol]) -> None:
        self.system, self.states, self.size = system, system.states, len(system.states)
        self.given, self.taken = given, {*reserved, *system.signs.by_symbol()}
        self.names = [self._name(f"{x}_m") for x in self.states]
        letters = sorted("WZYXH", key=lambda letter: sp.Symbol(letter) in self.taken)[:MAX_TOTALS]
        self.spare = [[self._name(stem) for stem in (w, f"{w}_m", f"kappa_{w}")] for w in letters]
        self.lows = [self._name(f"{x}_l") for x in self.states]
        extra = [*self.names, *self.lows, *(name for names in self.spare for name in names)]
        self.ring = Ring.of(system.rates, first=[*self.states, *extra])
        self.moving = moving_in(self.ring, self.states)
        signs = dict.fromkeys(extra, Sign.NONNEGATIVE) | {names[2]: Sign.POSITIVE for names in self.spare}
        signs |= dict.fromkeys(self.lows, Sign.POSITIVE)
        self.known = SignTable(self.ring, given).given(signs | dict.fromkeys(self.states, Sign.POSITIVE))
        self.terms = [terms_of(self.ring, rate, self.moving) for rate in system.rates]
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
        idle = set(self.lows).difference(*(b.comparison.free_symbols for b in self.bounds))
        upper = ByName({self.states[k]: self.ring.factored(self.upper[k]) for k in sorted(self.upper)})
        bounds = tuple(b for b in self.bounds if b.symbol not in idle)
        let = ByName({name: value for name, value in self.let.items() if name not in idle})
        growth = self._growth()
        decay = None if growth is None else self._decay()
        walls = working_domain(self.system, self.given).walls
        region = Region(bounds, let, tuple(self.gains), upper, self.complete, False, walls, tuple(self.loops))
        if growth is None or decay is None:
            return region
        return replace(region, lasting=True, growth=tuple(growth), decay=tuple(decay))

    def _growth(self) -> list[Estimate] | None:
        """That the states without a bound grow at most linearly, so that none blows up."""
        free = [k for k in range(self.size) if k not in self.upper]
        scales = [Ratio.of(self.ring.constant(1)), *(self._variable(self.states[k]) for k in free)]
        found = []
        for k in free:
            comparison, slack = total(self.ring, []), list[Ratio]()
            for parts, shape in grouped(self.terms[k]):
                for scale in scales:
                    gain = self._gains([(c, shape) for c in parts], self.upper, scale)
                    if gain is not None:
                        comparison += gain.most * scale
                        slack += gain.slack
                        break
                else:
                    return None
            found.append(Estimate(self.states[k], self.ring.expression(comparison), self._written(slack)))
        return found

    def _decay(self) -> list[Estimate] | None:
        """That each pole in the closed domain is the zero of a quantity that no solution makes vanish."""
        signs, facts = closed_set(self.system, working_domain(self.system, self.given).walls)
        closed, found = self.given.given(*facts, signs=signs), list[Estimate]()
        for condition in smoothness(self.system.rates, self.states):
            if not proved(condition, closed):
                kept = self._stays_positive(condition.lhs - condition.rhs) if condition.is_Relational else None
                if kept is None:
                    return None
                found += kept
        return found

    def _stays_positive(self, quantity: sp.Expr) -> list[Estimate] | None:
        """A polynomial d > 0 with d' >= -c d on bounded sets, as is a sum of products of such states."""
        if not quantity.is_polynomial(*self.states) or not set(generators(quantity)) <= set(self.ring.symbols):
            return None
        value, finite = self.ring.ratio(quantity), dict(enumerate(map(self._variable, self.names)))
        losses = [
            (-c * scale, shape * monomial)
            for k, terms in enumerate(self.terms)
            for scale, monomial in separated(value.derivative(k), self.moving)
            for c, shape in terms
        ]
        loss = self._gains(losses, finite, value) if self.known.positive(value) else None
        if loss is not None:
            # The estimate holds for any bounds on the states, and so with each state as its own bound.
            own = dict(zip(self.names, self.states, strict=True))
            rate, *slack = (part.xreplace(own) for part in self._written([loss.most, *loss.slack]))
            return [Estimate(quantity, -rate * quantity, tuple(slack), lower=True)]
        if quantity.is_Symbol or not all(self.known.positive(c) for c, _ in separated(value, self.moving)):
            return None
        each = [self._stays_positive(x) for x in self.states if quantity.has(x)]
        return None if None in each else [estimate for estimates in each for estimate in estimates or ()]

    def _written(self, slack: Iterable[Ratio]) -> tuple[sp.Expr, ...]:
        return tuple(self.ring.expression(part) for part in slack if part)

    def _name(self, stem: str) -> sp.Symbol:
        self.taken.add(name := fresh(stem, self.taken))
        return name

    def _variable(self, symbol: sp.Symbol) -> Ratio:
        return Ratio.of(self.ring.gen(symbol))

    def _gains(self, terms: Terms, upper: Mapping[int, Ratio], per: Ratio | int = 1) -> _Gain | None:
        """A non-negative constant that the sum of the terms, divided by `per`, does not pass."""
        found, slack = [], []
        for parts, shape in grouped(terms):
            net = total(self.ring, parts)
            if not net or self.known.nonpositive(net * shape):
                slack.append(-net * shape)
                continue
            if not self.known.nonnegative(net):
                slack += [-c * shape for c in parts if self.known.nonpositive(c)]
                net = total(self.ring, (c for c in parts if not self.known.nonpositive(c)))
            if any(shape.uses(k) for k in self.moving[self.size :]) or not self.known.nonnegative(shape):
                return None
            worst = supremum(shape / per, self.known, range(self.size), upper)
            if worst is None or not self.known.nonnegative(net):
                return None
            found.append(net * worst)
            slack.append(net * (worst * per - shape))
        return _Gain(total(self.ring, found), tuple(slack))

    def _take(self, terms: Terms, shape: Ratio) -> tuple[Ratio, Terms]:
        """The net coefficient of one shape, and the other terms."""
        return total(self.ring, (c for c, s in terms if s == shape)), [(c, s) for c, s in terms if s != shape]

    def _compare(self, k: int, upper: Mapping[int, Ratio]) -> _Comparison | None:
        x, terms = self._variable(self.states[k]), self.terms[k]
        crowding, others = self._take(terms, x * x)
        if self.known.negative(crowding) and (gain := self._gains(others, upper, x)) is not None:
            return _Comparison(gain.most, -crowding, self.states[k], gain.slack)
        slope, rest = self._take(terms, x)
        if self.known.negative(slope) and (gain := self._gains(rest, upper)) is not None:
            return _Comparison(gain.most, -slope, sp.S.One, gain.slack)
        if self.known.negative(crowding):  # With an inflow: g x - b x^2 lies below its tangent g^2/b - g x.
            inflow = [(c, s) for c, s in others if not s.uses(k)]
            gain, growth = self._gains(inflow, upper), self._gains([t for t in others if t[1].uses(k)], upper, x)
            if gain is not None and growth is not None and self.known.positive(growth.most):
                peak = gain.most - growth.most**2 / crowding
                return _Comparison(peak, growth.most, sp.S.One, (*gain.slack, *growth.slack), peaked=True)
        return self._compare_above_floors(k, upper)

    def _compare_above_floors(self, k: int, upper: Mapping[int, Ratio]) -> _Comparison | None:
        """For a loss that is proportional to a state y with a floor, as in x' = y (a - x y)."""
        x = self._variable(self.states[k])
        for j, floor in self.floors.items():
            y = self._variable(self.states[j])
            for common, degree in ((0, 1), (0, 2), (1, 2)) if j != k else ():
                slope, rest = self._take(self.terms[k], x * y**degree)
                if self.known.negative(slope) and (gain := self._gains(rest, upper, y**common)) is not None:
                    loss = -slope * floor ** (degree - common)
                    return _Comparison(gain.most, loss, self.states[j] ** common, gain.slack)
        return None

    def _record(self, k: int, comparison: _Comparison, value: sp.Expr | None = None) -> None:
        x, name, show = self.states[k], self.names[k], self.ring.factored
        self.let[name] = show(comparison.gain / comparison.loss) if value is None else value
        rate = comparison.factor * (show(comparison.gain) - show(comparison.loss) * x)
        peaked, slack = (x,) if comparison.peaked else (), self._written(comparison.slack)
        self.bounds.append(Bound(x, name, self.let[name], rate, peaked=peaked, factor=comparison.factor, slack=slack))
        self.upper[k] = self._variable(name)

    def bound_states(self, *, alone: bool = False) -> None:
        """Bound each state that the bounds so far allow, or each that needs no other bound."""
        for k in range(self.size) if alone else ():
            if comparison := self._compare(k, {}):
                self._record(k, comparison)
        for k, comparison in () if alone else self._chain(self.upper):
            self._record(k, comparison)

    def _chain(self, upper: Mapping[int, Ratio]) -> list[tuple[int, _Comparison]]:
        upper, found = dict(upper), list[tuple[int, _Comparison]]()
        while todo := next(
            ((k, c) for k in range(self.size) if k not in upper and (c := self._compare(k, upper))), None
        ):
            found.append(todo)
            upper[todo[0]] = self._variable(self.names[todo[0]])
        return found

    def close_loop(self) -> bool:
        """Suppose one state bounded, bound others by it, and come back to it."""
        for k in (k for k in range(self.size) if k not in self.upper):
            upper = {**self.upper, k: self._variable(self.names[k])}
            chain = self._chain(upper)
            last = self._compare(k, upper | {j: self._variable(self.names[j]) for j, _ in chain})
            loop = [self.ring.index[self.names[j]] for j in (k, *(j for j, _ in chain))]
            if last is None or not all(_is_affine(c.gain / c.loss, loop) for c in (last, *(c for _, c in chain))):
                continue
            values = {self.ring.index[self.names[j]]: c.gain / c.loss for j, c in reversed(chain)}
            own = (last.gain / last.loss).substitute(values)
            gain, start = own.derivative(loop[0]), own.substitute({loop[0]: own * 0})
            if self.known.nonnegative(gain - 1) or not gain or not start or self._may_explode(loop[0], last, chain):
                continue
            self.gains.append(name := self._name("p"))
            self.let[name] = self.ring.factored(gain)
            self._record(k, last, self.ring.factored(start) / (1 - name))
            for j, comparison in chain:
                self._record(j, comparison)
            self.loops.append(tuple(self.bounds[-1 - len(chain) :]))
            return True
        return False

    def _may_explode(self, first: int, last: _Comparison, chain: Sequence[tuple[int, _Comparison]]) -> bool:
        """A loop of logistic rates blows up while its gain is above 1, so that gain must not wait for other bounds."""
        fast = {self.ring.index[self.names[j]]: c.gain / c.loss for j, c in reversed(chain) if c.factor != 1}
        gain = (last.gain / last.loss).substitute(fast).derivative(first)
        return last.factor != 1 and any(gain.uses(self.ring.index[name]) for name in self.names)

    def raise_floors(self) -> bool:
        """If x' >= a - b x with a, b > 0, then lim inf x >= a/b."""
        before = len(self.floors)
        for k in (k for k in range(self.size) if k not in self.floors):
            x = self._variable(self.states[k])
            inflow, rest = self._take(self.terms[k], x**0)
            slope, rest = self._take(rest, x)
            gains = all(self.known.nonnegative(c * shape) for c, shape in rest)
            if gains and self.known.positive(inflow) and self.known.negative(slope):
                self.floors[k] = self._variable(name := self.lows[k])
                self.let[name] = self.ring.factored(-inflow / slope)
                rate = self.ring.factored(inflow) + self.ring.factored(slope) * self.states[k]
                slack = self._written(c * shape for c, shape in rest)
                self.bounds.append(Bound(self.states[k], name, self.let[name], rate, lower=True, slack=slack))
        return len(self.floors) > before

    def bound_total(self, *, plain: bool = False) -> bool:
        """Bound a total in which what one state gains another loses. A `plain` one is a sum with linear losses."""
        return bool(self.spare) and any(self._try_total(weights, plain) for weights in self._totals(plain))

    def _totals(self, plain: bool) -> list[dict[int, Ratio]]:
        """Weights to try: ones on states that pass a term on unchanged, then those that cancel the nonlinear gains."""
        rows: dict[str, tuple[Ratio, list[Ratio]]] = {}
        for k, terms in enumerate(self.terms):
            for c, shape in terms:
                rows.setdefault(key(shape), (shape, [c * 0] * self.size))[1][k] += c
        outflows = [{key(-c * s) for c, s in terms if s.uses(k)} for k, terms in enumerate(self.terms)]
        passes = [[any(key(c * s) in lost for c, s in terms) for lost in outflows] for terms in self.terms]
        linked = [[passes[i][j] or passes[j][i] for j in range(self.size)] for i in range(self.size)]
        one = Ratio.of(self.ring.constant(1))
        options = [dict.fromkeys(block, one) for block in diagonal_blocks(linked)]
        if not plain:
            nonlinear = [row for shape, row in rows.values() if shape.num.total_degree() > 1]
            basis = cancelling(nonlinear, self.size, self.known, lambda value: False)
            sums = [*(combined([vector], self.known) for vector in basis), combined(basis, self.known)]
            options += [{k: w for k, w in enumerate(weights) if w} for weights in sums]
        return [weights for weights in options if len(weights) > 1 and not set(weights) <= set(self.upper)]

    def _try_total(self, weights: Mapping[int, Ratio], plain: bool) -> bool:
        terms, decays, others = [(w * c, s) for k, w in weights.items() for c, s in self.terms[k]], {}, []
        for k, w in weights.items():
            x = self._variable(self.states[k])
            slope, rest = self._take(terms, x)
            crowding, without = self._take(rest, x * x)
            if self.known.negative(slope):
                decays[k] = -slope / w
                terms = rest
            elif plain:
                return False
            elif self.known.negative(crowding):
                others.append((k, slope, crowding))
                terms = without
            elif k in self.upper:
                others.append((k, slope, crowding * 0))
                terms = rest
            else:
                return False
        quantity, name, least = self.spare[0]
        slowest = _minimal(list(decays.values()), self.known) or [Ratio.of(self.ring.constant(1))]
        decay, gain = slowest[0] if len(slowest) == 1 else self._variable(least), self._gains(terms, self.upper)
        if gain is None:
            return False
        show = self.ring.factored
        inflow = show(gain.most)
        slack = [
            *gain.slack,
            *((rate - decay) * weights[k] * self._variable(self.states[k]) for k, rate in decays.items()),
        ]
        for k, slope, crowding in others:
            slope += decay * weights[k]
            if not (crowding or self.known.nonnegative(slope)):
                return False
            x = self._variable(self.states[k])
            most = slope * slope / (crowding * -4) if crowding else slope * self.upper[k]
            inflow += show(most)
            slack.append(most - slope * x - crowding * x * x)
        if len(slowest) > 1:
            self.let[least] = sp.Min(*map(show, slowest), evaluate=False)
        self.let[name] = inflow / show(decay)
        weighted = sp.Add(*(show(w) * self.states[k] for k, w in weights.items()))
        rate, peaked = inflow - show(decay) * quantity, tuple(self.states[k] for k, _, crowding in others if crowding)
        self.bounds.append(
            Bound(quantity, name, self.let[name], rate, weighted, peaked=peaked, slack=self._written(slack))
        )
        self.upper = {k: self._variable(name) / w for k, w in weights.items()} | self.upper
        del self.spare[0]
        return True


def _is_affine(value: Ratio, variables: Sequence[int]) -> bool:
    return not any(value.derivative(i).uses(j) for i in variables for j in variables)


def _minimal(values: Sequence[Ratio], known: SignTable) -> list[Ratio]:
    """Those of the values that may be the least."""
    kept: list[Ratio] = []
    for value in values:
        if not any(known.nonnegative(value - other) for other in kept):
            kept = [other for other in kept if not known.nonnegative(other - value)] + [value]
    return kept
