"""The disease-free state at which R0 is taken.

Of several equilibria of the healthy system, the one is taken that has hosts to infect, is stable without the infection
(hypothesis A5 of van den Driessche and Watmough), and has the most states present.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign, conjuncts, equal, unequal
from symstab.algebra.grouping import grouped
from symstab.algebra.matrices import charpoly, diagonal_blocks
from symstab.algebra.rational import Ring
from symstab.algebra.signs import proved
from symstab.epidemic.healthy import Course, HealthySystem, healthy_system, other_courses
from symstab.epidemic.infections import Split
from symstab.equilibria.formulas.closed_forms import find_equilibria, on_face
from symstab.equilibria.formulas.existence import with_existence
from symstab.equilibria.formulas.naming import Names
from symstab.equilibria.formulas.results import Equilibrium, LinearStability
from symstab.equilibria.laws import system_at_values, system_of
from symstab.equilibria.system import System, reserved_names
from symstab.errors import OutOfBudget, Unfinished
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.stability import at_numbers, root_location
from symstab.stability.at_numbers import NumericEquilibrium
from symstab.stability.conditions import with_conditions, with_stability
from symstab.stability.criteria import criterion_for
from symstab.stability.linearization import with_linearization

STEP = "the disease-free state"
NO_HOSTS = "no disease-free equilibrium has hosts to infect"


@dataclass(frozen=True)
class DiseaseFree:
    """The disease-free states of a model, and the one at which R0 is taken."""

    split: Split
    healthy: HealthySystem
    formulas: tuple[Equilibrium, ...]
    """The equilibria of the healthy system that may be feasible."""
    complete: bool
    """Whether it has no other."""
    has_continuum: bool
    """Whether it has a continuum, though its conserved sums are held."""
    chosen: Equilibrium | None = None
    """The best formula, if one stands out."""
    point: NumericEquilibrium | None = None
    """At the numbers. Parameters without a value, such as a conserved total, count as 1 in it."""
    coordinates: ByName[sp.Expr] = field(default_factory=ByName)
    """Each of the model's states in terms of those that `point` has exactly."""
    dies_out: bool = False
    """Whether there is no `point` because at the numbers no disease-free equilibrium has hosts."""

    @property
    def equilibrium(self) -> Equilibrium:
        """The chosen formula, or else any disease-free state, known by its equations alone."""
        system = self.healthy.system
        return self.chosen or with_existence(on_face(system, self.split.infected), system)

    @property
    def with_hosts(self) -> list[Equilibrium]:
        """The formulas at which a first case can infect anyone. All of them, if there is no such."""
        return [e for e in self.formulas if self.split.has_hosts(e.zero)] or list(self.formulas)

    @property
    def has_hosts(self) -> Boolean:
        """That the states are present without which there are no new infections."""
        states = self.healthy.system.full_state.by_symbol()
        needed = [y for y in states if y not in self.split.infected and not self.split.has_hosts([y])]
        return sp.And(*map(unequal, needed))

    def marks(self, e: Equilibrium) -> list[Boolean]:
        """Conditions on the states that tell `e` from the other formulas, at special parameter values too."""
        others = [other for other in self.formulas if other != e]
        signed = [x for x in e.point.by_symbol() if self.healthy.system.signs[x] is not Sign.REAL]
        differences = [set(signed) & (set(e.zero) ^ set(other.zero)) for other in others]
        telling = [x for x in signed if not self.complete or any(x in difference for difference in differences)]
        conditions = [equal(x) if x in e.zero else unequal(x) for x in telling]
        if not all(differences):
            conditions += [equal(x, value) for x, value in state_of(e).by_symbol().items()]
            conditions += [equal(e.expand(polynomial)) for polynomial in e.roots.values()]
        return conditions


def state_of(e: Equilibrium) -> ByName[sp.Expr]:
    """The formulas of an equilibrium, free of its names."""
    return ByName({x: e.expand(value) for x, value in e.point.items()})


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
    there = budget.run(STEP, _at_the_numbers, model, split, found.healthy.course, share=0.2)
    with budget.part(0.4) as share:
        result = at_numbers.solve(there, share)
    if result.continua:
        return found
    if result.complete and not result.equilibria:
        return replace(found, dies_out=True)
    return budget.run(STEP, _picked, found, result.equilibria, there, model, share=0.3)


def as_formulas(model: Model, system: System, split: Split, values: ByName[sp.Expr]) -> DiseaseFree:
    """The choice that can be made without numbers. `values` are those that have been put into `system`, if any."""
    found = _listed(model, system, split, values, Course.SETTLES)
    if _lacks_susceptibles(found):
        found = _listed(model, system, split, values, _course(model, split))
    if found.complete and not _any_hosts(found):
        where = "at these numbers" if values else "for general parameters"
        raise Unfinished(f"{where} {NO_HOSTS}: without the infection they die out, or never come to rest in the domain")
    candidates = found.with_hosts
    if len(candidates) > 1:
        reserved = reserved_names(model)
        candidates = [e for e in candidates if _may_be_stable(e, found.healthy.system, reserved)] or candidates
    best = fullest(candidates)
    return replace(found, chosen=best[0]) if len(best) == 1 and not found.has_continuum else found


def fullest(formulas: Sequence[Equilibrium]) -> list[Equilibrium]:
    """Those with the most states present."""
    fewest = min((len(e.zero) for e in formulas), default=0)
    return [e for e in formulas if len(e.zero) == fewest]


def _listed(model: Model, system: System, split: Split, values: ByName[sp.Expr], course: Course) -> DiseaseFree:
    """All the disease-free states, none of which is chosen yet."""
    healthy = healthy_system(model, system, split, values, course)
    listed = find_equilibria(healthy.system, (), reserved_names(model))
    formulas = [with_existence(e, healthy.system) for e in listed]
    feasible = tuple(e for e in formulas if e.exists != sp.false)
    complete = listed.complete and not listed.continua
    return DiseaseFree(split, healthy, feasible, complete, bool(listed.continua))


def _lacks_susceptibles(found: DiseaseFree) -> bool:
    """Whether there is no equilibrium, or a susceptible class is empty at each."""
    is_empty = [all(e.point[y] == 0 for e in found.formulas) for y in found.split.susceptible]
    return found.complete and (not found.formulas or any(is_empty))


def _any_hosts(found: DiseaseFree) -> bool:
    """With an incidence such as beta*S*I^2 a first case infects nobody anywhere, and any state will do."""
    split = found.split
    return any(split.has_hosts(e.zero) or not split.has_hosts([]) for e in found.formulas)


def _course(model: Model, split: Split) -> Course:
    """The first that leaves susceptibles. It is for general parameters, so that the formula also gives the value."""
    for course in [Course.SETTLES, *other_courses(model, split)]:
        if not _lacks_susceptibles(_listed(model, system_of(model), split, ByName(), course)):
            return course
    return Course.SETTLES


def _may_be_stable(e: Equilibrium, healthy: System, reserved: frozenset[sp.Symbol]) -> bool:
    try:
        linearized = with_linearization(e, healthy, Names(reserved, e.let.by_symbol()))
        stated = with_conditions(linearized, criterion_for(healthy))
        return with_stability(stated, healthy).verdict is not LinearStability.UNSTABLE
    except OutOfBudget:
        raise
    except Unfinished:
        return True


def stable_without_infection(jacobian: list[list[sp.Expr]]) -> Boolean:
    """The conditions of Routh and Hurwitz for a Jacobian of the healthy system."""
    ring = Ring.of(entry for row in jacobian for entry in row)
    factors = []
    for block in diagonal_blocks([[entry != 0 for entry in row] for row in jacobian]):
        matrix = [[ring.ratio(jacobian[i][j]) for j in block] for i in block]
        factors.append([grouped(ring, c) for c in charpoly(matrix, ring.ratio(sp.S.One))])
    return root_location.stable(factors)[0]


def meets_equations(e: Equilibrium, condition: Boolean, values: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether the equations on the states in a condition hold at `e` for all the parameters that have no `values`.

    So S = A does not hold at the state S = K, though the two meet where A = K.
    """
    if isinstance(condition, sp.Or):
        return any(meets_equations(e, part, values) for part in condition.args)
    if isinstance(condition, sp.And):
        return all(meets_equations(e, part, values) for part in conjuncts(condition))
    state = state_of(e).by_symbol()
    if not isinstance(condition, sp.Eq) or not condition.has(*state):
        return True
    gap = (condition.lhs - condition.rhs).xreplace(state).xreplace(values)
    if gap.has(sp.nan, sp.zoo):
        return False
    return not Ring.of([gap]).ratio(gap) or proved(equal(gap), e.hypotheses)


# At the numbers


def _at_the_numbers(model: Model, split: Split, course: Course) -> System:
    """The healthy system with every parameter replaced."""
    there = healthy_system(model, system_at_values(model), split, model.values, course).system
    return there.substitute(ByName(dict.fromkeys(there.parameters, sp.S.One)))


def _picked(found: DiseaseFree, points: Sequence[NumericEquilibrium], there: System, model: Model) -> DiseaseFree:
    """`found` with the best of the points at the numbers, and with the formula that gives it."""

    def rank(e: NumericEquilibrium) -> tuple[bool, bool, int]:
        zero = [x for x in model.states if not e.point[x]]
        return found.split.has_hosts(zero), e.is_stable, -len(zero)

    highest = max(map(rank, points), default=None)
    best = [e for e in points if rank(e) == highest]
    if len(best) != 1:
        return found
    values = {p: model.values.get(p, sp.S.One) for p in found.healthy.system.parameters}
    fullest_first = sorted(found.formulas, key=lambda e: len(e.zero))
    formula = next((e for e in fullest_first if _gives(e, best[0], values, there)), None)
    if formula is not None and formula not in found.with_hosts:
        return replace(found, dies_out=True)
    return replace(found, chosen=formula, point=best[0], coordinates=there.full_state)


def _gives(formula: Equilibrium, e: NumericEquilibrium, values: dict[sp.Symbol, sp.Expr], there: System) -> bool:
    """Whether a formula has a value at the numbers, and that is the point `e` of the system `there`."""
    gaps = [x - value for x, value in formula.point.by_symbol().items()] + list(formula.roots.values())
    gaps = [formula.expand(gap).xreplace(values).xreplace(there.full_state) for gap in gaps]
    if any(gap.has(sp.nan, sp.zoo) for gap in gaps):
        return False
    return all(e.exact.ball(gap).is_finite() and e.exact.sign(gap) in (0, None) for gap in gaps)
