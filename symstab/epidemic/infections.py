"""The rates of the infected states, split into new infections and transfers.

The next-generation theorem of van den Driessche and Watmough (2002) needs a population that is free of disease to stay
so, which is their hypothesis A4. It is checked here, since without it no split gives a threshold.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.matrices import diagonal_blocks
from symstab.algebra.rational import Ring, is_rational
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import sign_of
from symstab.epidemic.contacts import new_infections
from symstab.epidemic.flows import Flows
from symstab.epidemic.origins import origins_of, susceptible_and_removed
from symstab.epidemic.terms import Term
from symstab.errors import InputError, Unfinished
from symstab.model.functions import derivative
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.stability.linearization import shortest


@dataclass(frozen=True)
class Split:
    """The rates of the infected states, each as its new infections less its transfers."""

    infected: tuple[sp.Symbol, ...]
    new: tuple[sp.Expr, ...]
    """For each infected state, the rate at which new infections enter it."""
    transfers: tuple[sp.Expr, ...]
    """For each infected state, all its other outflows less its other inflows."""
    origins: ByName[tuple[sp.Symbol, ...]] = field(default_factory=ByName)
    """For each infected state that counts hosts, the uninfected states that they were in before."""
    susceptible: tuple[sp.Symbol, ...] = ()
    """The uninfected states that hosts begin in."""
    removed: tuple[sp.Symbol, ...] = ()
    """The uninfected states that are filled from those or from the infected, such as the vaccinated and recovered."""

    @staticmethod
    def of(model: Model, *, at_values: bool = False) -> Split:
        """The split of `[epidemic] new`, or else the default one.

        Raises:
            Unfinished: Infection can arise from nothing, for some parameters or with `at_values` at the model's.
            InputError: No term is a new infection.
        """
        flows = Flows(model)
        values = model.values if at_values else {}
        _require_no_infection_from_nothing(flows, values)
        chosen = new_infections(flows)
        if model.new_infections:
            new = tuple(model.new_infections.get(x, sp.S.Zero) for x in model.infected)
        else:
            new = tuple(_as_written(flows.terms[x], chosen) for x in model.infected)
        if not any(new):
            cause = "no term of the infected equations comes from contact with an uninfected host."
            advice = 'Name the new infections, as in new = { I = "beta*S*I" }.'
            raise InputError(f"{cause} {advice}", model.origin, "[epidemic]")
        transfers = []
        for x, gain in zip(model.infected, new, strict=True):
            if not _vanishes(gain.xreplace(values), flows.infected, model):
                raise Unfinished(f"the new infections of {x} do not stop where no state is infected (hypothesis A4)")
            transfers.append(_difference(gain, model.equations[x]))
        origins = origins_of(flows, chosen)
        susceptible, removed = susceptible_and_removed(flows, origins)
        return Split(model.infected, new, tuple(transfers), ByName(origins), susceptible, removed)

    def jacobians(self) -> tuple[sp.ImmutableMatrix, ...]:
        """F and V, before the disease-free state is put in."""
        return _jacobian(self.new, self.infected), _jacobian(self.transfers, self.infected)

    def has_hosts(self, absent: Iterable[sp.Symbol]) -> bool:
        """Whether the infection can pass on and on, near a disease-free state at which these states are zero.

        That takes a cycle of the infected states with a new infection in it: humans alone do not sustain malaria.
        """
        zeros = dict.fromkeys(self.infected, sp.S.Zero), dict.fromkeys(absent, sp.S.Zero)
        new, transfers = (matrix.xreplace(zeros[0]).xreplace(zeros[1]) for matrix in self.jacobians())
        size = range(len(self.infected))
        infects = [[new[i, j] != 0 and not new[i, j].has(sp.nan, sp.zoo) for j in size] for i in size]
        blocks = diagonal_blocks([[infects[i][j] or transfers[i, j] != 0 for j in size] for i in size])
        return any(infects[i][j] for block in blocks for i in block for j in block)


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


def _vanishes(rate: sp.Expr, absent: set[sp.Symbol], model: Model) -> bool:
    """Whether a rate is zero wherever these states are."""
    there = rate.xreplace(dict.fromkeys(absent, sp.S.Zero))
    known = Hypotheses(model.signs.by_symbol()).given(*model.conditions)
    powers = [p for p in there.atoms(sp.Pow) if p.base == 0 and sign_of(p.exp, known) is Sign.POSITIVE]
    there = there.xreplace(dict.fromkeys(powers, sp.S.Zero))
    if there.has(sp.Min, sp.Max, sp.Piecewise):
        positive = {s: sp.Dummy(positive=True) for s, sign in known.signs.items() if sign.strict is Sign.POSITIVE}
        there = there.xreplace(positive)
    return not Ring.of([there]).ratio(there)


def _require_no_infection_from_nothing(flows: Flows, values: Mapping[sp.Symbol, sp.Expr]) -> None:
    """Raise `Unfinished` if hypothesis A4 fails, with the states to list as infected if that would mend it."""
    model = flows.model
    rates = {x: rate.xreplace(values) for x, rate in model.equations.by_symbol().items()}

    def refilled(absent: set[sp.Symbol]) -> list[sp.Symbol]:
        return [x for x in model.states if x in absent and not _vanishes(rates[x], absent, model)]

    changing = refilled(flows.infected)
    if not changing:
        return
    x = changing[0]
    if is_rational(rates[x]):
        cause = f"{x} changes even where no state is infected, so no R0 is a threshold (hypothesis A4)"
    else:
        cause = f"it is not shown that {x} stays zero where no state is infected (hypothesis A4)"
    # Add all that the infected fill, and take out again what is filled from elsewhere too.
    wider = set(flows.infected)
    for _ in flows.uninfected:
        wider |= {y for y in flows.uninfected if flows.feeders(y) & wider}
    for _ in flows.uninfected:
        wider -= set(refilled(wider)) - flows.infected
    if refilled(wider):
        raise Unfinished(cause)
    # A susceptible state fed by the recovered can be among them. Those that lose by contact go first.
    contacts = {y: sum(len(term.factors) > 1 for term in flows.terms[y]) for y in flows.uninfected}
    by_contacts = sorted(flows.uninfected, key=lambda y: -contacts[y])
    for y in [*by_contacts, *by_contacts]:
        if not refilled(wider - {y}):
            wider.discard(y)
    raise Unfinished(f"{cause}. Other states carry the infection: {advice_to_list(y for y in rates if y in wider)}")


def advice_to_list(infected: Iterable[sp.Symbol]) -> str:
    names = ", ".join(f'"{x}"' for x in infected)
    return f"list infected = [{names}]"
