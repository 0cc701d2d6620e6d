"""Where the infected come from, and where they go. The state before an outbreak is made from this."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import sympy as sp

from symstab.epidemic.flows import Flows
from symstab.epidemic.remainders import remainder_in
from symstab.epidemic.terms import Term

Origins = dict[sp.Symbol, tuple[sp.Symbol, ...]]


def origins_of(flows: Flows, new: set[Term]) -> Origins:
    """For each infected state that counts hosts, and not what they release, the states that they were infected in."""
    infected = flows.model.infected
    at_risk = {x: _most_susceptible(flows, x, new) for x in infected}
    origins = {x: hosts for x, hosts in at_risk.items() if hosts}
    stages = {x: _earlier_stages(flows, x) for x in infected if x not in origins}
    for _ in stages:
        for x, earlier in stages.items():
            inherited = {y for stage in earlier for y in origins.get(stage, ())}
            if inherited:
                origins[x] = tuple(y for y in flows.uninfected if y in inherited)
    return origins


def _earlier_stages(flows: Flows, x: sp.Symbol) -> set[sp.Symbol]:
    """The infected states whose members move on to x."""
    # If they go on to recover or to be counted as dead, they are hosts, even if only a share f*k*E arrives in x.
    onward = [inflow for y in flows.uninfected for inflow in flows.inflows(y) if inflow.shape == x]
    has_hosts = any(map(flows.moves_hosts, onward))

    def is_arrival(inflow: Term) -> bool:
        sources = flows.sources(inflow)
        adds_up = any(flows.balance(loss).xreplace(flows.model.values) == 0 for loss in sources)
        return flows.moves_hosts(inflow) or adds_up or (has_hosts and bool(sources))

    return {stage for inflow in flows.inflows(x) if is_arrival(inflow) for stage in flows.carriers(inflow)}


def _most_susceptible(flows: Flows, x: sp.Symbol, new: set[Term]) -> tuple[sp.Symbol, ...]:
    """Of the hosts that x is filled from, those most at risk."""
    remainder = remainder_in(flows, x)
    if remainder and remainder.terms <= new:
        # They are what is left of the total, which has a state only in a form such as 1 - I/(S + I).
        left = [y for y in flows.uninfected if remainder.total.has(y) and y not in remainder.members]
        return tuple(left) if remainder.total.has(x) else ()
    risk: dict[sp.Symbol, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in new.intersection(flows.terms[x]):
        for y in flows.partners(term):
            risk[y] += _risk(flows, term)
    highest = max(risk.values(), default=None)
    return tuple(y for y in flows.uninfected if y in risk and risk[y] == highest)


def _risk(flows: Flows, term: Term) -> sp.Expr:
    """The term where all states are 1. Without numbers each parameter counts as 1/2, so that s*beta is below beta."""
    ones = dict.fromkeys(flows.model.states, sp.S.One)
    value = term.value.xreplace(flows.model.values).xreplace(ones)
    if value.is_real:
        return value
    size = sp.S.Half ** term.constant.total()
    return size if term.is_gain else -size


def susceptible_and_removed(flows: Flows, origins: Origins) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Symbol, ...]]:
    """The states that hosts begin in, and those that are empty until someone is infected or vaccinated.

    A state from which hosts are infected is of the second kind if they come to it from another such state, and
    cannot go back.
    """
    feeders = {y: flows.feeders(y) for y in flows.uninfected}
    feeders |= {x: set(hosts) for x, hosts in origins.items()}
    earlier = {y: upstream(y, feeders) for y in flows.uninfected}
    at_risk = {y for hosts in origins.values() for y in hosts}
    first = {y for y in at_risk if all(y in earlier[other] for other in earlier[y] & at_risk)}
    susceptible = tuple(y for y in flows.uninfected if y in first)
    removed = tuple(y for y in flows.uninfected if y not in first and earlier[y] & (flows.infected | first))
    return susceptible, removed


def upstream(y: sp.Symbol, feeders: Mapping[sp.Symbol, set[sp.Symbol]]) -> set[sp.Symbol]:
    """The states from which a chain of flows leads to y."""
    found = set(feeders[y])
    for _ in feeders:
        found = found.union(*(feeders.get(x, ()) for x in found))
    return found
