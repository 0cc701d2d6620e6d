"""Which terms of the infected equations are new infections.

A new infection is an inflow that comes from contact with a host that is not infected. The host is a state that loses
by the same contact, as S does by beta*S*I, or is what is left of a total, as in beta*(N - I - V)*I. Everything else is
a transfer: progression, treatment, death, vertical transmission, shedding, and growth in the environment.

The split goes by the form of the terms alone. No sign is proved here, so (1 - p)*beta*S*I is a new infection whatever
is known of p. Whether the split meets the hypotheses of the next-generation theorem is checked afterwards.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Ring
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import sign_of
from symstab.epidemic.terms import Term, terms_of
from symstab.errors import InputError, Unfinished
from symstab.model.functions import derivative
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.stability.linearization import shortest


@dataclass(frozen=True)
class Split:
    """The rates of the infected states, each as its new infections less its other transfers."""

    infected: tuple[sp.Symbol, ...]
    new: tuple[sp.Expr, ...]
    transfers: tuple[sp.Expr, ...]
    origins: ByName[tuple[sp.Symbol, ...]] = field(default_factory=ByName)
    """For each infected state that counts hosts, the susceptible states that they were in before."""
    removed: tuple[sp.Symbol, ...] = ()
    """The uninfected states that are filled from the infected ones, such as the recovered."""

    @staticmethod
    def of(model: Model, *, at_values: bool = False) -> Split:
        """The split of `[epidemic] new`, or else the default one.

        Raises `Unfinished` if infection can arise from nothing, for some parameters or with `at_values` at the
        model's. That breaks hypothesis A4 of van den Driessche and Watmough, and then no split gives a threshold.
        """
        compartments = Compartments(model)
        compartments.require_closed(model.values if at_values else {})
        if model.new_infections:
            new = tuple(model.new_infections.get(x, sp.S.Zero) for x in model.infected)
        else:
            new = tuple(_as_written(compartments.terms[x], compartments.new) for x in model.infected)
        if not any(new):
            cause = "no term of the infected equations comes from contact with an uninfected host."
            advice = 'Name the new infections, as in new = { I = "beta*S*I" }.'
            raise InputError(f"{cause} {advice}", model.origin, "[epidemic]")
        for x, gain in zip(model.infected, new, strict=True):
            if not compartments.vanishes(gain.xreplace(model.values if at_values else {}), set(model.infected)):
                raise Unfinished(f"the new infections of {x} do not stop where no state is infected (hypothesis A4)")
        transfers = tuple(_difference(gain, model.equations[x]) for x, gain in zip(model.infected, new, strict=True))
        return Split(model.infected, new, transfers, compartments.origins, compartments.removed)

    def jacobians(self) -> tuple[sp.ImmutableMatrix, ...]:
        """F and V, before the disease-free state is put in."""
        return _jacobian(self.new, self.infected), _jacobian(self.transfers, self.infected)

    def has_hosts(self, absent: Iterable[sp.Symbol]) -> bool:
        """Whether a first case can infect anyone at a disease-free state at which these states are zero."""
        new = _jacobian(self.new, self.infected).xreplace(dict.fromkeys(self.infected, sp.S.Zero))
        entries = new.xreplace(dict.fromkeys(absent, sp.S.Zero))
        return any(entry != 0 and not entry.has(sp.nan, sp.zoo) for entry in entries)


@remembered(maxsize=32)
def _jacobian(rates: tuple[sp.Expr, ...], states: tuple[sp.Symbol, ...]) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix([[derivative(rate, x) for x in states] for rate in rates])


def _as_written(terms: list[Term], chosen: set[Term]) -> sp.Expr:
    """The sum of the chosen terms, with the author's brackets wherever a whole summand is chosen."""
    parts = []
    for written in dict.fromkeys(term.written for term in terms):
        own = [term for term in terms if term.written == written]
        if chosen.issuperset(own):
            parts.append(written)
        else:
            parts.append(shortest(sp.Add(*(term.value for term in own if term in chosen))))
    return sp.Add(*parts)


def _difference(new: sp.Expr, rate: sp.Expr) -> sp.Expr:
    """`new - rate`. It is multiplied out only where the new infections are not summands of the rate."""
    if set(sp.Add.make_args(new)) <= {sp.S.Zero, *sp.Add.make_args(rate)}:
        return new - rate
    return shortest(new - rate)


@remembered(maxsize=16)
def _all_terms(equations: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> dict[sp.Symbol, list[Term]]:
    states = {x for x, _ in equations}
    return {x: terms_of(x, rate, states) for x, rate in equations}


class Compartments:
    """The flows between the states of a model with `[epidemic]`."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.infected = set(model.infected)
        self.uninfected = [x for x in model.states if x not in self.infected]
        self.terms = _all_terms(tuple(model.equations.by_symbol().items()))

    def carriers(self, term: Term) -> frozenset[sp.Symbol]:
        """The infected states that drive a term."""
        return term.factors & self.infected

    def hosts(self, term: Term) -> list[sp.Symbol]:
        """The uninfected states that a term needs."""
        return [y for y in self.uninfected if y in term.factors and term.vanishes_with(y)]

    # New infections

    @cached_property
    def new(self) -> set[Term]:
        """The terms that are new infections. The weaker signs of one count only in a model that has no other."""
        found: set[Term] = set()
        doubtful: set[Term] = set()
        for x in self.model.infected:
            pool = self._pool(x)
            if pool and (self._is_room(pool) or self._is_environment(pool)):
                doubtful |= pool.terms
            elif pool:
                found |= pool.terms
            found |= self._contacts(x)
            doubtful |= self._contacts_without_loss(x)
        return found or doubtful

    def _partners(self, term: Term) -> Iterator[sp.Symbol]:
        """The hosts whose own equation has this term with the other sign, perhaps times a share."""
        for y in self.hosts(term):
            for other in self.terms[y]:
                opposite = other.is_gain != term.is_gain and y in other.factors
                if opposite and self.carriers(other) == self.carriers(term) and other.shares_constant_with(term):
                    yield y
                    break

    def _gains(self, x: sp.Symbol) -> list[Term]:
        """The inflows. The +u*p*I*Z of -(1 - u)*p*I*Z is none: it only lessens an outflow."""
        losses = [term for term in self.terms[x] if not term.is_gain and term.constant]
        return [term for term in self.terms[x] if term.is_gain and not any(map(term.is_multiple_of, losses))]

    def _contacts(self, x: sp.Symbol) -> set[Term]:
        """The inflows by which a host loses, with what lessens them, as in (1 - p)*beta or beta1 - beta2."""
        gains = [term for term in self._gains(x) if any(self._partners(term))]
        losing = {y for term in gains for y in self._partners(term)}
        returns = [term for term in self.terms[x] if not term.is_gain and not losing.isdisjoint(self._partners(term))]
        return self._with_multiples(x, [*gains, *(term for term in returns if not self._is_crowding(term))])

    def _contacts_without_loss(self, x: sp.Symbol) -> set[Term]:
        """Inflows that need a host whose equation neglects them, as in some models of a virus."""
        gains = [term for term in self._gains(x) if self.hosts(term) and self.carriers(term)]
        return self._with_multiples(x, [term for term in gains if not self._sources(term)])

    def _with_multiples(self, x: sp.Symbol, chosen: list[Term]) -> set[Term]:
        multiples = (term for term in self.terms[x] if any(map(term.is_multiple_of, chosen)))
        return {*chosen, *(term for term in multiples if not self._is_crowding(term))}

    def _is_crowding(self, term: Term) -> bool:
        """A loss such as -m*(S + I)*I can have the shape of a contact, but it harms the host alike."""
        suffered = (other for y in self.hosts(term) for other in self.terms[y] if not other.is_gain)
        return not term.is_gain and any(other.size == term.size for other in suffered)

    def _sources(self, gain: Term) -> list[Term]:
        """The outflows of other infected states of which this inflow is a part."""
        others = (term for x in self.carriers(gain) - {gain.state} for term in self.terms[x])
        losses = (term for term in others if not term.is_gain and gain.is_multiple_of(term))
        return [loss for loss in losses if loss.constant or not gain.constant]

    def _is_progression(self, gain: Term) -> bool:
        return any(loss.size == gain.size for loss in self._sources(gain))

    def _pool(self, x: sp.Symbol) -> _Pool | None:
        """The bracket N - x - ... in the equation of x, as it shows in pairs of terms c*N and -c*x."""
        gains = [t for t in self.terms[x] if t.is_gain and self.carriers(t) and not any(self._partners(t))]
        gains = [t for t in _plainest(gains) if not self._is_progression(t)]
        losses = _plainest([t for t in self.terms[x] if not t.is_gain and x in t.factors])
        totals = []
        for gain in gains:
            for loss in (loss for loss in losses if loss.shares_constant_with(gain)):
                total = gain.size * x / loss.size
                if not any(factor.as_base_exp()[0] in self.infected for factor in sp.Mul.make_args(total)):
                    totals.append(total)
        pools = [self._pool_of(x, total) for total in dict.fromkeys(totals)]
        return max(pools, key=lambda pool: len(pool.terms), default=None)

    def _pool_of(self, x: sp.Symbol, total: sp.Expr) -> _Pool:
        by_size: dict[tuple[sp.Expr, bool], list[Term]] = {}
        for term in self.terms[x]:
            by_size.setdefault((term.size, term.is_gain), []).append(term)
        leading = [t for t in self.terms[x] if (t.size * x / total, not t.is_gain) in by_size]
        leading = [t for t in leading if self.carriers(t)]
        members, terms = set(), set(leading)
        for term in leading:
            for member in self.model.states:
                if counterparts := by_size.get((term.size * member / total, not term.is_gain)):
                    members.add(member)
                    terms.update(counterparts)
        # A member may be a less susceptible host, as V is in beta*(N - I - V)*I + (1 - eps)*beta*V*I.
        for term in self.terms[x]:
            for host in self._partners(term):
                whole = terms_of(x, term.size * total / host, self.model.states)[0]
                if any(whole.is_multiple_of(other) for other in leading if other.constant):
                    terms.add(term)
        infectious = frozenset().union(*map(self.carriers, leading))
        return _Pool(x, total, frozenset(members), infectious, terms)

    def _is_room(self, pool: _Pool) -> bool:
        """Whether the bracket is free space, as in r*I*(1 - (T + I)/K): healthy members multiply into it too."""
        for y in pool.members - self.infected:
            crowding = {term.size for term in self.terms[y] if not term.is_gain}
            if any(t.is_gain and t.shape == y and t.size * y / pool.total in crowding for t in self.terms[y]):
                return True
        return False

    def _is_environment(self, pool: _Pool) -> bool:
        """Whether it is a pathogen's own growth, as in r*B*(1 - B/K) + xi*I: others add to it and lose nothing."""
        if not pool.infectious <= pool.members:
            return False
        outside = self.infected - pool.members
        gains = (t for t in self._gains(pool.state) if t not in pool.terms and self.carriers(t) & outside)
        return any(not self._moves_hosts(gain) and not any(self._partners(gain)) for gain in gains)

    # Where the infected come from, and where they go

    def _moves_hosts(self, gain: Term) -> bool:
        """Whether an inflow is of individuals that leave another infected state, and not of what they release."""
        if self._is_progression(gain):
            return True
        for loss in self._sources(gain):
            shares = (term.value for terms in self.terms.values() for term in terms if term.is_multiple_of(loss))
            if sp.Add(*shares) == 0:
                return True
        return False

    @cached_property
    def origins(self) -> ByName[tuple[sp.Symbol, ...]]:
        found = {x: hosts for x in self.model.infected if (hosts := self._most_susceptible(x))}
        for _ in self.model.infected:
            for x in (x for x in self.model.infected if x not in found):
                earlier = {y for gain in self._gains(x) if self._moves_hosts(gain) for y in self.carriers(gain)}
                hosts = tuple(y for y in self.uninfected if any(y in found.get(other, ()) for other in earlier))
                if hosts:
                    found[x] = hosts
        return ByName(found)

    def _most_susceptible(self, x: sp.Symbol) -> tuple[sp.Symbol, ...]:
        """Of the hosts that x is filled from, those most at risk. Without numbers, those with the plainest risk."""
        pool = self._pool(x)
        if pool and pool.terms <= self.new:
            # They are what is left of the total, which has a state only in a form such as 1 - I/(S + I).
            left = [y for y in self.uninfected if pool.total.has(y) and y not in pool.members]
            return tuple(left) if pool.total.has(x) else ()
        risk: dict[sp.Symbol, sp.Expr] = {}
        ones = dict.fromkeys(self.model.states, sp.S.One)
        for term in (term for term in self.terms[x] if term in self.new):
            size = term.value.xreplace(self.model.values).xreplace(ones)
            if not size.is_real:
                size = (1 if term.is_gain else -1) * sp.Rational(1, 2) ** term.constant.total()
            for y in self._partners(term):
                risk[y] = risk.get(y, sp.S.Zero) + size
        highest = max(risk.values(), default=None)
        return tuple(y for y in self.uninfected if y in risk and risk[y] == highest)

    @cached_property
    def removed(self) -> tuple[sp.Symbol, ...]:
        susceptible = {y for hosts in self.origins.values() for y in hosts}
        return tuple(y for y in self.uninfected if y not in susceptible and self._is_fed(y, self.infected))

    def _is_fed(self, y: sp.Symbol, sources: set[sp.Symbol]) -> bool:
        return any(term.factors & sources and y not in term.factors for term in self._gains(y))

    # Hypothesis A4

    def vanishes(self, rate: sp.Expr, absent: set[sp.Symbol]) -> bool:
        """Whether a rate is zero wherever these states are."""
        there = rate.xreplace(dict.fromkeys(absent, sp.S.Zero))
        known = Hypotheses(self.model.signs.by_symbol()).given(*self.model.conditions)
        powers = (p for p in there.atoms(sp.Pow) if p.base == 0 and sign_of(p.exp, known) is Sign.POSITIVE)
        there = there.xreplace(dict.fromkeys(powers, sp.S.Zero))
        if there.has(sp.Min, sp.Max):
            positive = {s: sp.Dummy(positive=True) for s, sign in known.signs.items() if sign.strict is Sign.POSITIVE}
            there = there.xreplace(positive)
        return not Ring.of([there]).ratio(there)

    def require_closed(self, values: Mapping[sp.Symbol, sp.Expr]) -> None:
        """Raise `Unfinished`, with what to list as infected, unless a population free of disease stays so."""
        rates = {x: rate.xreplace(values) for x, rate in self.model.equations.by_symbol().items()}

        def stays_empty(absent: set[sp.Symbol]) -> bool:
            return all(self.vanishes(rates[x], absent) for x in absent)

        if stays_empty(self.infected):
            return
        x = next(x for x in self.model.infected if not self.vanishes(rates[x], self.infected))
        cause = f"{x} changes even where no state is infected, so no R0 is a threshold (hypothesis A4)"
        wider = set(self.infected)
        for _ in self.uninfected:
            wider |= {y for y in self.uninfected if self._is_fed(y, wider)}
        for _ in self.uninfected:
            wider -= {y for y in self.uninfected if y in wider and not self.vanishes(rates[y], wider)}
        if not stays_empty(wider):
            raise Unfinished(cause)
        # A susceptible state fed by the recovered can be among them. Those that lose by contact go first.
        losses = Counter(t.state for y in self.uninfected for t in self.terms[y] if len(t.factors) > 1)
        for y in sorted(self.uninfected, key=lambda y: -losses[y]) * 2:
            if stays_empty(wider - {y}):
                wider.discard(y)
        names = ", ".join(f'"{y}"' for y in self.model.states if y in wider)
        raise Unfinished(f"{cause}. Other states carry the infection: list infected = [{names}]")


def _plainest(terms: list[Term]) -> list[Term]:
    """Those that are no proper multiple of another."""
    return [t for t in terms if not any(t.is_multiple_of(other) and t.constant != other.constant for other in terms)]


@dataclass(frozen=True)
class _Pool:
    """The terms of one equation that have the factor `total` less the `members`."""

    state: sp.Symbol
    total: sp.Expr
    members: frozenset[sp.Symbol]
    infectious: frozenset[sp.Symbol]
    """The infected states that the bracket is multiplied by."""
    terms: set[Term]
