"""Brackets such as N - I - V, which stand for what is left of a total.

An author who eliminates the susceptible writes beta*(N - I - V)*I for beta*S*I. The bracket may have been multiplied
out, so it is found from its terms: the equation of I has each leading term c*N again as -c*I, and as -c*V.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import sympy as sp

from symstab.epidemic.flows import Flows
from symstab.epidemic.terms import Term, terms_of


@dataclass(frozen=True)
class Remainder:
    """The `terms` in the equation of `state` that have the factor `total` less the `members`."""

    state: sp.Symbol
    total: sp.Expr
    members: frozenset[sp.Symbol]
    carriers: frozenset[sp.Symbol]
    """The infected states that the bracket is multiplied by."""
    terms: frozenset[Term]


def remainder_in(flows: Flows, x: sp.Symbol) -> Remainder | None:
    """The bracket with the most terms in the equation of the infected state x, of those that have x as a member."""
    gains = [term for term in flows.terms[x] if term.is_gain and flows.carriers(term) and not flows.partners(term)]
    gains = [gain for gain in _plainest(gains) if not flows.is_progression(gain)]
    losses = _plainest([loss for loss in flows.losses(x) if x in loss.factors])
    totals = [gain.size * x / loss.size for gain in gains for loss in losses if loss.shares_constant_with(gain)]
    found = [_remainder_of(flows, x, total) for total in dict.fromkeys(totals) if not _has_carrier(flows, total)]
    return max(found, key=lambda remainder: len(remainder.terms), default=None)


def _plainest(terms: list[Term]) -> list[Term]:
    """Those that are no proper multiple of another."""
    return [t for t in terms if not any(t.is_multiple_of(other) and t.constant != other.constant for other in terms)]


def _has_carrier(flows: Flows, product: sp.Expr) -> bool:
    return any(factor.as_base_exp()[0] in flows.infected for factor in sp.Mul.make_args(product))


def _remainder_of(flows: Flows, x: sp.Symbol, total: sp.Expr) -> Remainder:
    by_size: dict[tuple[sp.Expr, bool], list[Term]] = defaultdict(list)
    for term in flows.terms[x]:
        by_size[term.size, term.is_gain].append(term)

    def counterparts(term: Term) -> dict[sp.Symbol, list[Term]]:
        """For each state y, the terms -c*y that go with the term c*total."""
        keys = {y: (term.size * y / total, not term.is_gain) for y in flows.model.states}
        return {y: by_size[key] for y, key in keys.items() if key in by_size}

    brackets = {term: counterparts(term) for term in flows.terms[x] if flows.carriers(term)}
    leading = [term for term, bracket in brackets.items() if x in bracket]

    def is_death(term: Term) -> bool:
        """In proportions, deaths at the rate alpha*i give -alpha*i*(1 - i), since they also shrink the population."""
        is_plain_loss = not term.is_gain and term.shape == x and list(brackets[term]) == [x]
        return is_plain_loss and not any(term.is_multiple_of(gain) for gain in leading if gain.is_gain)

    leading = [term for term in leading if not is_death(term)]
    members: set[sp.Symbol] = set()
    terms = set(leading)
    for term in leading:
        members.update(brackets[term])
        terms.update(*brackets[term].values())
    # A member may be a less susceptible host, as V is in beta*(N - I - V)*I + (1 - eps)*beta*V*I.
    for term in flows.terms[x]:
        for host in flows.partners(term):
            whole = terms_of(x, term.size * total / host, flows.model.states)[0]
            if any(whole.is_multiple_of(other) for other in leading if other.constant):
                terms.add(term)
    carriers = frozenset().union(*map(flows.carriers, leading))
    return Remainder(x, total, frozenset(members), carriers, frozenset(terms))


def is_free_space(flows: Flows, remainder: Remainder) -> bool:
    """Whether the bracket is as in r*I*(1 - (T + I)/K), where a healthy member multiplies into it too."""
    for y in remainder.members - flows.infected:
        crowding = {loss.size for loss in flows.losses(y)}
        births = [term for term in flows.terms[y] if term.is_gain and term.shape == y]
        if any(birth.size * y / remainder.total in crowding for birth in births):
            return True
    return False


def is_environment(flows: Flows, remainder: Remainder) -> bool:
    """Whether it is a pathogen's own growth, as in r*B*(1 - B/K) + xi*I: others add to it and lose nothing."""
    if not remainder.carriers <= remainder.members:
        return False
    others = [inflow for inflow in flows.inflows(remainder.state) if inflow not in remainder.terms]
    from_outside = [inflow for inflow in others if flows.carriers(inflow) - remainder.members]
    return any(not flows.moves_hosts(inflow) and not flows.partners(inflow) for inflow in from_outside)
