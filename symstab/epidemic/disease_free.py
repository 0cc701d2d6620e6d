"""The disease-free state at which R0 is taken.

Where no state is infected, the other states obey a smaller system. Its equilibria are the disease-free states, and
are found before anything of the infected equations is multiplied out.

That system may conserve sums that the whole model does not: in a closed SIR model it conserves both S and R, so the
disease-free states form a continuum. Each such sum is then held at the value that it has before the outbreak, which is
`[initial]` with the infected put back among the susceptible. Without `[initial]`, nobody has recovered yet.

Of several disease-free states, the one is taken that has hosts to infect, is stable without the infection (hypothesis
A5 of van den Driessche and Watmough), and has the most states present.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign, equal, replaced, unequal
from symstab.algebra.rational import Ring, coefficients, is_rational
from symstab.epidemic.infections import Split
from symstab.equilibria.conservation import conserved_sums, weighted_sum
from symstab.equilibria.formulas.branches import at_zero
from symstab.equilibria.formulas.closed_forms import find_equilibria, on_face
from symstab.equilibria.formulas.existence import with_existence
from symstab.equilibria.formulas.naming import Names
from symstab.equilibria.formulas.results import Equilibrium
from symstab.equilibria.formulas.results import LinearStability as Verdict
from symstab.equilibria.laws import system_at_values
from symstab.equilibria.pivots import choose_pivots
from symstab.equilibria.system import System, reserved_names
from symstab.errors import OutOfBudget, Unfinished
from symstab.model.functions import derivative
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.stability import at_numbers
from symstab.stability.at_numbers import NumericEquilibrium
from symstab.stability.conditions import with_conditions, with_stability
from symstab.stability.linearization import with_linearization

STEP = "the disease-free state"


@dataclass(frozen=True)
class HealthySystem:
    """The system of the uninfected states where no state is infected. `system.full_state` has the zeros."""

    system: System
    is_closed: bool = False
    """Whether the disease-free states form a continuum, from which the state before the outbreak picks one."""
    unknown: tuple[sp.Symbol, ...] = ()
    """Further parameters, such as S(0), for the parts of that state that the file does not give."""


@dataclass(frozen=True)
class DiseaseFree:
    """The disease-free states of a model, and the one at which R0 is taken."""

    split: Split
    healthy: HealthySystem
    formulas: tuple[Equilibrium, ...]
    """All the equilibria of the healthy system that may be feasible."""
    complete: bool
    candidates: tuple[Equilibrium, ...]
    """Those at which R0 may be taken, best first: the one that the numbers pick, or else all that may be stable."""
    equilibrium: Equilibrium
    """The best one. If none stands out, it is any disease-free state, known by its equations alone."""
    point: NumericEquilibrium | None = None
    """At the numbers. Parameters without a value, such as a conserved total, count as 1 in it."""

    @property
    def has_hosts(self) -> Boolean:
        """That the states are present without which there are no new infections."""
        states = self.healthy.system.full_state.by_symbol()
        needed = [y for y in states if y not in self.split.infected and not self.split.has_hosts([y])]
        return sp.And(*map(unequal, needed))


def find_disease_free(
    model: Model, system: System, split: Split, budget: Budget, *, at_values: bool = False
) -> DiseaseFree:
    """From the model's reduced `system`. Raises `Unfinished` where there is no such state.

    With `at_values` the formulas too are for the model's numbers alone, at which the population may be closed.
    """
    values = model.values if at_values else ByName()
    found = budget.run(STEP, as_formulas, model, system.substitute(values), split, values, share=0.3)
    if not model.has_values:
        return found
    there = budget.run(STEP, _at_the_numbers, model, split, share=0.2)
    with budget.part(0.4) as share:
        result = at_numbers.solve(there, share)
    if result.complete and not result.equilibria and not result.continua:
        raise Unfinished("no disease-free equilibrium is feasible at these numbers")
    points = () if result.continua else result.equilibria
    return budget.run(STEP, _picked, found, points, there, model, share=0.3)


def healthy_system(model: Model, system: System, split: Split, values: ByName[sp.Expr]) -> HealthySystem:
    """From the model's reduced `system`. `values` are the numbers that have been put into it, if any."""
    infected = split.infected
    if not set(infected) <= set(system.states):
        raise Unfinished("a conservation law ties the infected states to one another")
    absent = dict.fromkeys(infected, sp.S.Zero)
    rates = {x: rate for x, rate in zip(system.states, system.rates, strict=True) if x not in infected}
    # Without I, the incidence S*I/(S + I) cancels to nothing, but it still has no value at S = 0.
    defined = () if any(rate.has(sp.Piecewise) for rate in system.rates) else map(unequal, system.denominators)
    conditions = (replaced(condition, absent) for condition in [*system.conditions, *defined])
    healthy = replace(
        system,
        states=tuple(rates),
        rates=tuple(at_zero(rate, infected, system, defined=True) for rate in rates.values()),
        conditions=tuple(dict.fromkeys(condition for condition in conditions if condition != sp.true)),
        full_state=ByName({x: value.xreplace(absent) for x, value in system.full_state.items()}),
    )
    undefined = any(rate.has(sp.nan, sp.zoo) for rate in healthy.rates)
    if undefined or sp.false in healthy.conditions or any(system.signs[x] is Sign.POSITIVE for x in infected):
        raise Unfinished("there is no disease-free equilibrium in the domain")
    sums = conserved_sums(healthy.states, healthy.rates)
    if not sums:
        return HealthySystem(healthy)
    start = {x: value.xreplace(values) for x, value in _before_the_outbreak(model, split).items()}
    return _held(healthy, sums, _on_the_level_set(start, healthy, model))


def _unknown(x: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{x}(0)")


def _before_the_outbreak(model: Model, split: Split) -> dict[sp.Symbol, sp.Expr]:
    """The uninfected states of `[initial]`, with the infected back where they came from."""
    start = {}
    for y in (y for y in model.states if y not in split.infected):
        if y not in model.initial:
            start[y] = sp.S.Zero if y in split.removed else _unknown(y)
            continue
        cases = [model.initial.get(x, 0) / sp.S(len(hosts)) for x, hosts in split.origins.items() if y in hosts]
        start[y] = model.initial[y] + sp.Add(*cases)
    return start


def _on_the_level_set(start: dict[sp.Symbol, sp.Expr], healthy: System, model: Model) -> dict[sp.Symbol, sp.Expr]:
    """The start, with as many of its unknown parts as the model's own laws fix: S(0) = N - R(0)."""
    for x in (x for x in start if x in healthy.eliminated):
        gap = healthy.eliminated[x].xreplace(start) - start[x]
        for unknown in (_unknown(y) for y in model.states):
            if not gap.has(unknown) or not is_rational(gap):
                continue
            ring = Ring.of([gap], first=[unknown])
            parts = coefficients(ring.ratio(gap).num, 0)
            if len(parts) == 2:
                solved = {unknown: ring.expression(-parts[0]) / ring.expression(parts[1])}
                start = {y: value.xreplace(solved) for y, value in start.items()}
                break
    return start


def _held(healthy: System, sums: Sequence[sp.Expr], start: dict[sp.Symbol, sp.Expr]) -> HealthySystem:
    """The system with each conserved sum L drawn to its value at the start, by L' = L(start) - L.

    Its equilibria are those on that level set, and their eigenvalues are those within it and -1.
    """
    states, rates = healthy.states, list(healthy.rates)
    basis = [[derivative(total, x) for x in states] for total in sums]
    pivots = choose_pivots(basis, range(len(states)), healthy.admissible())
    for column, weights in zip(pivots.columns, pivots.rows, strict=True):
        total = weighted_sum(weights, states)
        rates[column] += total.xreplace(start) - total
    signs = {_unknown(x): healthy.signs[x].strict for x in start if sp.Tuple(*rates).has(_unknown(x))}
    held = replace(
        healthy,
        rates=tuple(rates),
        parameters=(*healthy.parameters, *signs),
        signs=ByName({**healthy.signs, **ByName(signs)}),
        conditions=(*healthy.conditions, *map(unequal, pivots.divisors)),
    )
    return HealthySystem(held, is_closed=True, unknown=tuple(signs))


def as_formulas(model: Model, system: System, split: Split, values: ByName[sp.Expr]) -> DiseaseFree:
    """The choice that can be made without numbers."""
    healthy = healthy_system(model, system, split, values)
    own, reserved = healthy.system, reserved_names(model)
    listed = find_equilibria(own, (), reserved)
    feasible = [e for e in (with_existence(e, own) for e in listed) if e.exists != sp.false]
    if listed.complete and not feasible and not listed.continua:
        raise Unfinished("there is no disease-free equilibrium")
    candidates = [e for e in feasible if split.has_hosts(e.zero)] or feasible
    if len(candidates) > 1:
        candidates = [e for e in candidates if _may_be_stable(e, own, reserved)] or candidates
    candidates.sort(key=lambda e: len(e.zero))
    fullest = [e for e in candidates if len(e.zero) == len(candidates[0].zero)]
    best = fullest[0] if len(fullest) == 1 and not listed.continua else _any_state(own, split)
    complete = listed.complete and not listed.continua
    return DiseaseFree(split, healthy, tuple(feasible), complete, tuple(candidates), best)


def _any_state(healthy: System, split: Split) -> Equilibrium:
    return with_existence(on_face(healthy, split.infected), healthy)


def _may_be_stable(e: Equilibrium, healthy: System, reserved: frozenset[sp.Symbol]) -> bool:
    try:
        linearized = with_linearization(e, healthy, Names(reserved, e.let.by_symbol()))
        return with_stability(with_conditions(linearized), healthy).verdict is not Verdict.UNSTABLE
    except OutOfBudget:
        raise
    except Unfinished:
        return True


def _at_the_numbers(model: Model, split: Split) -> System:
    """The healthy system with every parameter replaced."""
    there = healthy_system(model, system_at_values(model), split, model.values).system
    return there.substitute(ByName(dict.fromkeys(there.parameters, sp.S.One)))


def _picked(found: DiseaseFree, points: Sequence[NumericEquilibrium], there: System, model: Model) -> DiseaseFree:
    """`found` with the best of the points at the numbers, and with the formula that gives it."""
    split = found.split

    def rank(e: NumericEquilibrium) -> tuple[bool, bool, int]:
        zero = [x for x in model.states if not e.point[x]]
        return split.has_hosts(zero), e.is_stable, -len(zero)

    best = [e for e in points if rank(e) == max(map(rank, points))]
    if len(best) != 1:
        return found
    own = found.healthy.system
    values = {p: model.values.get(p, sp.S.One) for p in own.parameters}
    formulas = sorted(found.formulas, key=lambda e: len(e.zero))
    for formula in formulas:
        if _gives(formula, best[0], values, there):
            return replace(found, candidates=(formula,), equilibrium=formula, point=best[0])
    return replace(found, candidates=(), equilibrium=_any_state(own, split), point=best[0])


def _gives(formula: Equilibrium, e: NumericEquilibrium, values: dict[sp.Symbol, sp.Expr], there: System) -> bool:
    """Whether a formula has a value at the numbers, and that is the point `e` of the system `there`."""
    gaps = [x - value for x, value in formula.point.by_symbol().items()] + list(formula.roots.values())
    gaps = [formula.expand(gap).xreplace(values).xreplace(there.full_state) for gap in gaps]
    if any(gap.has(sp.nan, sp.zoo) for gap in gaps):
        return False
    return all(e.exact.ball(gap).is_finite() and e.exact.sign(gap) in (0, None) for gap in gaps)


def marks(found: DiseaseFree, e: Equilibrium) -> list[Boolean]:
    """Conditions on the model's states that tell `e` from the other formulas, at special parameter values too."""
    others = [other for other in found.formulas if other != e]
    signed = [x for x in e.point.by_symbol() if found.healthy.system.signs[x] is not Sign.REAL]
    telling = [x for x in signed if not found.complete or any((x in e.zero) != (x in other.zero) for other in others)]
    conditions = [equal(x) if x in e.zero else unequal(x) for x in telling]
    if any(all((x in e.zero) == (x in other.zero) for x in signed) for other in others):
        conditions += [equal(x, e.expand(value)) for x, value in e.point.by_symbol().items()]
        conditions += [equal(e.expand(polynomial)) for polynomial in e.roots.values()]
    return conditions
