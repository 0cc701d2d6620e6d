"""A compartment model read as a flow chart: which term of one equation is which term of another.

Only the form of the terms is used. Two terms are the ends of one arrow if they have opposite signs, the same states
drive them, and one rate constant is a multiple of the other, as with -k*E and +p*k*E.
"""

from __future__ import annotations

import sympy as sp

from symstab.algebra.reliance import remembered
from symstab.epidemic.terms import Term, terms_of
from symstab.model.model import Model


class Flows:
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

    def partners(self, term: Term) -> list[sp.Symbol]:
        """The hosts whose own equation has this term with the other sign, perhaps times a share."""

        def is_other_end(other: Term) -> bool:
            is_opposite = other.is_gain != term.is_gain and other.state in other.factors
            return is_opposite and self.carriers(other) == self.carriers(term) and other.shares_constant_with(term)

        return [y for y in self.hosts(term) if any(map(is_other_end, self.terms[y]))]

    def losses(self, x: sp.Symbol) -> list[Term]:
        return [term for term in self.terms[x] if not term.is_gain]

    def inflows(self, x: sp.Symbol) -> list[Term]:
        """The gains, but for one like the +u*p*I*Z of -(1 - u)*p*I*Z, which only lessens an outflow."""
        outflows = [loss for loss in self.losses(x) if loss.constant]
        return [term for term in self.terms[x] if term.is_gain and not any(map(term.is_multiple_of, outflows))]

    def feeders(self, y: sp.Symbol) -> set[sp.Symbol]:
        """The other states that can fill y while it is empty."""
        return {x for inflow in self.inflows(y) if y not in inflow.factors for x in inflow.factors}

    def sources(self, inflow: Term) -> list[Term]:
        """The outflows of other infected states of which this inflow is a multiple."""
        others = self.carriers(inflow) - {inflow.state}
        outflows = [loss for x in others for loss in self.losses(x) if inflow.is_multiple_of(loss)]
        return [loss for loss in outflows if loss.constant or not inflow.constant]

    def is_progression(self, inflow: Term) -> bool:
        """Whether another infected state has the same term as an outflow, up to a number."""
        return any(loss.size == inflow.size for loss in self.sources(inflow))

    def moves_hosts(self, inflow: Term) -> bool:
        """Whether an inflow is of individuals that leave another infected state, and not of what they release.

        That is so for p*k*E where the shares of k*E add up to the whole, and not for the burst n*d*I of a virus.
        """
        return self.is_progression(inflow) or any(self.balance(loss) == 0 for loss in self.sources(inflow))

    def balance(self, outflow: Term) -> sp.Expr:
        """The sum of an outflow and its multiples in all the equations."""
        return sp.Add(*(term.value for terms in self.terms.values() for term in terms if term.is_multiple_of(outflow)))


@remembered(maxsize=16)
def _all_terms(equations: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> dict[sp.Symbol, list[Term]]:
    states = {x for x, _ in equations}
    return {x: terms_of(x, rate, states) for x, rate in equations}
