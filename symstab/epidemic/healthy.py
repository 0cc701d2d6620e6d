"""The system that the uninfected states obey where no state is infected.

Its equilibria are the disease-free states. They are found before anything of the infected equations is multiplied out.

That system may conserve sums that the whole model does not: in a closed SIR model it conserves both S and R, so the
disease-free states form a continuum. Each such sum is then held at the value that it has before the outbreak, which is
`[initial]` with the infected put back among the susceptible. Without `[initial]`, nobody has recovered yet.

That state need not be on the level set of `[initial]`. With deaths D' = d*I and recoveries R' = g*I + r*H, some sum of
H, R and D is conserved, and putting the patients H back changes it. So the model's own laws are not used there.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import sympy as sp

from symstab.algebra.domain import Sign, replaced, unequal
from symstab.algebra.inequalities import is_nonnegative
from symstab.algebra.rational import Ring, coefficients, is_rational
from symstab.epidemic.infections import Split
from symstab.epidemic.origins import upstream
from symstab.epidemic.terms import terms_of
from symstab.equilibria.conservation import conserved_sums, weighted_sum
from symstab.equilibria.formulas.branches import at_zero
from symstab.equilibria.laws import by_equations
from symstab.equilibria.pivots import choose_pivots
from symstab.equilibria.system import Law, System, unreduced
from symstab.errors import Unfinished
from symstab.model.functions import derivative
from symstab.model.model import Model
from symstab.model.names import ByName

State = dict[sp.Symbol, sp.Expr]


class Course(StrEnum):
    """What becomes of the population without the infection. Unless it settles, R0 is not taken at an equilibrium."""

    SETTLES = "settles"
    COUNTS = "counts"
    """It settles, but for states that only count, such as the total of all deaths."""
    GROWS = "grows"
    """It grows or declines exponentially, and only its proportions settle."""
    DRAINS = "drains"
    """A susceptible class runs out, as under vaccination without births."""

    @property
    def explanation(self) -> str:
        """What a reader must know of the state at which R0 is taken."""
        return _EXPLANATIONS[self]


_EXPLANATIONS = {
    Course.SETTLES: "",
    Course.COUNTS: "A state that only counts never comes to rest. It acts on no other, and is left at its start.",
    Course.GROWS: (
        "Without the infection the population grows or declines exponentially. The reproduction number is taken at "
        "proportions that stay constant meanwhile. It is a threshold for the number of cases, not for their share."
    ),
    Course.DRAINS: (
        "Without the infection a susceptible class runs out. So the reproduction number is taken at the start, with "
        "the infected put back among the susceptible. It tells only whether a small infection grows at first."
    ),
}


@dataclass(frozen=True)
class HealthySystem:
    """The system of the uninfected states where no state is infected. Each `full_state` has the zeros."""

    system: System
    """R0 is taken at one of its equilibria."""
    as_modeled: System
    """The one whose equilibria are all the model's disease-free ones. It is `system` unless that had to be changed."""
    course: Course = Course.SETTLES
    unknown: tuple[sp.Symbol, ...] = ()
    """Further parameters, such as S(0), for the parts of the state before the outbreak that the file does not give."""

    @property
    def is_changed(self) -> bool:
        return self.system != self.as_modeled

    @property
    def is_closed(self) -> bool:
        """Whether the disease-free states form a continuum, from which the state before the outbreak picks one."""
        return self.is_changed and self.course is Course.SETTLES


def healthy_system(
    model: Model, system: System, split: Split, values: ByName[sp.Expr], course: Course
) -> HealthySystem:
    """From the model's reduced `system`. `values` are the numbers that have been put into it, if any."""
    # To divide by nothing that may be zero, a law may have been solved for an infected state.
    has_infected = set(split.infected) <= set(system.states)
    as_modeled = _without_infection(
        system if has_infected else _without_conservation_laws(model, system, values), split
    )
    if course is Course.SETTLES and not conserved_sums(as_modeled.states, as_modeled.rates):
        return HealthySystem(as_modeled, as_modeled)
    healthy = _without_infection(_without_conservation_laws(model, system, values), split)
    healthy = replace(healthy, rates=_rates_on(course, healthy, model))
    start = {y: value.xreplace(values) for y, value in _before_the_outbreak(model, split).items()}
    for law in system.laws:
        if law.assumed or (law.total.is_Symbol and _counts_hosts(law, split)):
            start = _on_the_level_set(start, law, split)
    held = _held(healthy, start)
    # The totals of the model's laws, and the unknown parts of the start, are parameters if anything depends on them.
    signs = system.signs.by_symbol() | {_unknown(y): model.signs[y].strict for y in start}
    candidates = [p for p in signs if p not in held.signs]
    added = {p: signs[p] for p in candidates if sp.Tuple(*held.rates).has(p)}
    held = replace(held, parameters=(*held.parameters, *added), signs=ByName(held.signs.by_symbol() | added))
    return HealthySystem(held, as_modeled, course, tuple(p for p in added if p not in system.parameters))


def _without_infection(system: System, split: Split) -> System:
    infected = split.infected
    if not set(infected) <= set(system.states):
        raise Unfinished("a conservation law ties the infected states to one another")
    absent = dict.fromkeys(infected, sp.S.Zero)
    rates = {x: rate for x, rate in zip(system.states, system.rates, strict=True) if x not in infected}
    # Without I, the incidence S*I/(S + I) cancels to nothing, but it still has no value at S = 0.
    defined = () if any(rate.has(sp.Piecewise) for rate in system.rates) else map(unequal, system.denominators)
    conditions = [replaced(condition, absent) for condition in [*system.conditions, *defined]]
    healthy = replace(
        system,
        states=tuple(rates),
        rates=tuple(at_zero(rate, infected, system, defined=True) for rate in rates.values()),
        conditions=tuple(dict.fromkeys(condition for condition in conditions if condition != sp.true)),
        full_state=ByName({x: value.xreplace(absent) for x, value in system.full_state.items()}),
    )
    for x in infected:
        if system.signs[x] is Sign.POSITIVE:
            raise Unfinished(f"{x} is assumed positive, so there is no disease-free equilibrium in the domain")
    if sp.false in healthy.conditions or any(rate.has(sp.nan, sp.zoo) for rate in healthy.rates):
        raise Unfinished("there is no disease-free equilibrium in the domain")
    return healthy


def _without_conservation_laws(model: Model, system: System, values: ByName[sp.Expr]) -> System:
    """The model less only the states that `[assume]` gives, with what `system` takes for granted of its parameters."""
    whole = unreduced(model).substitute(values)
    pivots = set(map(unequal, system.divisors))
    granted = [c for c in system.conditions if c.free_symbols <= set(whole.parameters) and c not in pivots]
    whole = replace(whole, conditions=tuple(dict.fromkeys([*whole.conditions, *granted])))
    last_first = [y for y in reversed(whole.states) if y not in model.infected]
    return by_equations(whole, last_first, (), only_linear=False)


# A population that does not settle


def other_courses(model: Model, split: Split) -> Iterator[Course]:
    """Those that the form of the equations allows, for a model none of whose equilibria has all susceptible classes."""
    healthy = _without_infection(unreduced(model), split)
    rates = dict(zip(healthy.states, healthy.rates, strict=True))
    counters = _counters(model)
    if any(rates[y] != 0 for y in counters):
        yield Course.COUNTS
    if any(_only_declines(y, rates, healthy) for y in split.susceptible):
        yield Course.DRAINS
    population = [y for y in rates if y not in counters]
    entries = [at_zero(entry, split.infected, healthy) for matrix in split.jacobians() for entry in matrix]
    # Then the flow takes rays to rays, and F and V are constant on each.
    unchanged_by_scaling = [*(rates[y] / y for y in population), *entries]
    if all(_is_scale_free(value, population) for value in unchanged_by_scaling):
        yield Course.GROWS


def _counters(model: Model) -> list[sp.Symbol]:
    """The uninfected states on which no rate depends."""
    rates = sp.Tuple(*model.equations.values())
    return [y for y in model.states if y not in model.infected and not rates.has(y)]


def _only_declines(y: sp.Symbol, rates: State, healthy: System) -> bool:
    """Whether y and all that can return to it lose members, and gain none."""
    feeders = {}
    for x, rate in rates.items():
        feeders[x] = {z for term in terms_of(x, rate, rates) if term.is_gain for z in term.factors}
    change = sp.Add(*(rates[x] for x in {y, *upstream(y, feeders)}))
    return change != 0 and is_nonnegative(-change, healthy.domain())


def _is_scale_free(value: sp.Expr, states: list[sp.Symbol]) -> bool:
    """Whether it is homogeneous of degree 0 in the states. For a rational function one factor of scale shows that."""
    if value.has(sp.nan, sp.zoo) or not is_rational(value):
        return False
    change = value.xreplace({y: 2 * y for y in states}) - value
    return not Ring.of([change]).ratio(change)


def _rates_on(course: Course, healthy: System, model: Model) -> tuple[sp.Expr, ...]:
    """Rates that vanish at the states where R0 may be taken."""
    if course is Course.SETTLES:
        return healthy.rates
    resting = healthy.states if course is Course.DRAINS else _counters(model)
    moving = {y: rate for y, rate in zip(healthy.states, healthy.rates, strict=True) if y not in resting}
    if course is Course.GROWS:
        growth = sp.Add(*moving.values()) / sp.Add(*moving)
        moving = {y: rate - growth * y for y, rate in moving.items()}
    return tuple(moving.get(y, sp.S.Zero) for y in healthy.states)


# The state before the outbreak


def _unknown(y: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{y}(0)")


def _before_the_outbreak(model: Model, split: Split) -> State:
    """The uninfected states of `[initial]`, with the infected back where they came from."""
    start = {}
    for y in model.states:
        if y in split.infected:
            continue
        if y in model.initial:
            cases = [model.initial.get(x, 0) / sp.S(len(hosts)) for x, hosts in split.origins.items() if y in hosts]
            start[y] = model.initial[y] + sp.Add(*cases)
        else:
            start[y] = sp.S.Zero if y in split.removed else _unknown(y)
    return start


def _counts_hosts(law: Law, split: Split) -> bool:
    """Whether a conserved sum stays the same when the infected are put back."""
    for x in split.infected:
        weights = [derivative(law.expression, y) for y in split.origins.get(x, ())] or [sp.S.Zero]
        if any(weight != derivative(law.expression, x) for weight in weights):
            return False
    return True


def _on_the_level_set(start: State, law: Law, split: Split) -> State:
    """The start with an unknown part of it fixed by the law, if that is linear in one: S(0) = N - R(0)."""
    gap = law.expression.xreplace(start | dict.fromkeys(split.infected, sp.S.Zero)) - law.total
    for unknown in map(_unknown, start):
        if not gap.has(unknown) or not is_rational(gap):
            continue
        ring = Ring.of([gap], first=[unknown])
        parts = coefficients(ring.ratio(gap).num, 0)
        if len(parts) == 2:
            solved = {unknown: ring.expression(-parts[0]) / ring.expression(parts[1])}
            return {y: value.xreplace(solved) for y, value in start.items()}
    return start


def _held(healthy: System, start: State) -> System:
    """The system with each conserved sum L drawn to its value at the start, by L' = L(start) - L.

    Its equilibria are those on that level set, and their eigenvalues are those within it and -1.
    """
    states, rates = healthy.states, list(healthy.rates)
    basis = [[derivative(total, y) for y in states] for total in conserved_sums(states, rates)]
    pivots = choose_pivots(basis, range(len(states)), healthy.admissible())
    for column, weights in zip(pivots.columns, pivots.rows, strict=True):
        total = weighted_sum(weights, states)
        rates[column] += total.xreplace(start) - total
    return replace(healthy, rates=tuple(rates), conditions=(*healthy.conditions, *map(unequal, pivots.divisors)))
