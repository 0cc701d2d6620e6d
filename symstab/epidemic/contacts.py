"""Which terms of the infected equations are new infections.

A new infection is an inflow that comes from contact with a host that is not infected. The host is a state that loses
by the same contact, as S does by beta*S*I, or is what is left of a total, as in beta*(N - I - V)*I. Everything else is
a transfer: progression, treatment, death, vertical transmission, shedding, and growth in the environment.

This goes by the form of the terms alone. No sign is proved here, so (1 - p)*beta*S*I is a new infection whatever is
known of p. Whether the result meets the hypotheses of the next-generation theorem is checked afterwards.
"""

from __future__ import annotations

import sympy as sp

from symstab.epidemic.flows import Flows
from symstab.epidemic.remainders import is_environment, is_free_space, remainder_in
from symstab.epidemic.terms import Term


def new_infections(flows: Flows) -> set[Term]:
    """The terms that are new infections. The weaker signs of one count only in a model that has no other."""
    certain: set[Term] = set()
    doubtful: set[Term] = set()
    for x in flows.model.infected:
        remainder = remainder_in(flows, x)
        if remainder and (is_free_space(flows, remainder) or is_environment(flows, remainder)):
            doubtful |= remainder.terms
        elif remainder:
            certain |= remainder.terms
        certain |= _contacts(flows, x)
        unmatched = _contacts_without_loss(flows, x)
        certain |= {term for term in unmatched if _is_lost_at_another_rate(flows, term)}
        doubtful |= unmatched
    return certain or doubtful or _births(flows)


def _contacts(flows: Flows, x: sp.Symbol) -> set[Term]:
    """The inflows by which a host loses, with what lessens them, as in (1 - p)*beta or beta1 - beta2."""
    inflows = [term for term in flows.inflows(x) if flows.partners(term)]
    contacts = [term for term in inflows if not _is_crowding(flows, term) and not _is_feeding(flows, term)]
    hosts = {y for term in contacts for y in flows.partners(term)}
    returns = [loss for loss in flows.losses(x) if hosts.intersection(flows.partners(loss))]
    prevented = [loss for loss in returns if _prevents_contacts(flows, loss, contacts, hosts)]
    return _with_multiples(flows, x, [*contacts, *prevented])


def _contacts_without_loss(flows: Flows, x: sp.Symbol) -> set[Term]:
    """Inflows that need a host whose equation neglects them, as in some models of a virus."""
    inflows = [term for term in flows.inflows(x) if flows.hosts(term) and flows.carriers(term)]
    return _with_multiples(flows, x, [term for term in inflows if not flows.sources(term)])


def _is_lost_at_another_rate(flows: Flows, term: Term) -> bool:
    """Whether the host loses by the same contact with a constant of its own, as where not each infection takes hold."""
    is_lost = any(loss.shape == term.shape for y in flows.hosts(term) for loss in flows.losses(y))
    return is_lost and not flows.partners(term) and not _is_crowding(flows, term)


def _births(flows: Flows) -> set[Term]:
    """The offspring of the infected, where those compete with an uninfected line, as the carriers of Wolbachia do."""
    if not any(inflow.factors - flows.infected for y in flows.uninfected for inflow in flows.inflows(y)):
        return set()
    found: set[Term] = set()
    for x in flows.model.infected:
        births = [term for term in flows.inflows(x) if flows.carriers(term) and not flows.sources(term)]
        found.update(births)
        found.update(term for term in flows.terms[x] if any(_lessens(term, birth) for birth in births))
    return found


def _with_multiples(flows: Flows, x: sp.Symbol, chosen: list[Term]) -> set[Term]:
    multiples = [term for term in flows.terms[x] if any(map(term.is_multiple_of, chosen))]
    return {*chosen, *(term for term in multiples if not _is_crowding(flows, term))}


def _lessens(term: Term, inflow: Term) -> bool:
    """Whether the term has all the factors of the inflow, as b*I*S/K has those of b*I."""
    return bool(inflow.constant) and term.constant >= inflow.constant and term.factors >= inflow.factors


def _prevents_contacts(flows: Flows, loss: Term, contacts: list[Term], hosts: set[sp.Symbol]) -> bool:
    """Whether a loss by which one of the `hosts` gains is a part of the incidence.

    It is not if it lessens another inflow, as in p*b*I*(1 - S/K), or if it goes with a sum of the hosts and other
    states, as in -alpha*i*(s + r).
    """
    if _is_crowding(flows, loss):
        return False
    others = [inflow for inflow in flows.inflows(loss.state) if inflow not in contacts and flows.carriers(inflow)]
    if any(_lessens(loss, inflow) for inflow in others):
        return False
    bystanders = [y for y in flows.model.states if y not in hosts]
    return not any(_recurs(flows, loss, y) for y in bystanders)


def _is_crowding(flows: Flows, term: Term) -> bool:
    """Whether a term with the shape of a contact is a part of one like -m*(S + I)*I.

    Then the host suffers the same loss, or the infected crowd one another as the host crowds them.
    """
    suffered = [loss for y in flows.hosts(term) for loss in flows.losses(y)]
    if not term.is_gain and any(loss.size == term.size for loss in suffered):
        return True

    def recurs(some: Term) -> bool:
        return any(_recurs(flows, some, carrier) for carrier in flows.carriers(some))

    # A reinfection has the form of crowding too. But the host's own loss then shows a plain incidence.
    is_incidence = any(term.is_multiple_of(loss) and not recurs(loss) for loss in suffered)
    return recurs(term) and not is_incidence


def _recurs(flows: Flows, term: Term, other: sp.Symbol) -> bool:
    """Whether the equation has this term again with the state `other` in place of a host."""
    sizes = {term.size * other / y for y in flows.hosts(term) if y != other}
    return any(t.is_gain == term.is_gain and t.size in sizes for t in flows.terms[term.state])


def _is_feeding(flows: Flows, inflow: Term) -> bool:
    """Whether it is the growth e*a*X*I of an infected predator, whose healthy kin grow by e*a*X*S.

    An inflow b*S*I that the host loses in full is an incidence, unless the kin grow with that very constant. Awareness
    that spreads by k*S*A has only the form of feeding.
    """
    x = inflow.state
    stages = {x, *(loss.state for term in flows.inflows(x) for loss in flows.sources(term))}
    kin = {y for stage in stages for term in flows.inflows(stage) for y in flows.partners(term)}
    kin -= set(flows.partners(inflow))
    if any(loss.size == inflow.size for y in flows.partners(inflow) for loss in flows.losses(y)):
        return any(growth.size == inflow.size * y / x for y in kin for growth in flows.inflows(y))
    return any(growth.shape == inflow.shape * y / x for y in kin for growth in flows.inflows(y))
