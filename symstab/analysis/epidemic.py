"""Which disease-free equilibrium R0 belongs to, and its value at the numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import mpmath
import sympy as sp
from flint import arb

from symstab.algebra.domain import unequal
from symstab.algebra.field import Number
from symstab.algebra.point import ExactPoint, Point
from symstab.analysis import numeric
from symstab.analysis.labels import matching
from symstab.analysis.reproduction import ReproductionNumber, Split, bifurcation_direction, reproduction_number
from symstab.analysis.symbolic.equilibria import on_face
from symstab.analysis.symbolic.existence import with_existence
from symstab.analysis.symbolic.results import Equilibria, Equilibrium
from symstab.analysis.system import System, reserved_names
from symstab.budget import Budget
from symstab.errors import SelfCheckError, Unfinished
from symstab.model.model import Model
from symstab.model.names import ByName

DIGITS = 50


def find_r0(model: Model, system: System, found: Equilibria, budget: Budget) -> ReproductionNumber | None:
    """R0 at the disease-free state that is stable without the infection, or None with the reason in the budget."""
    try:
        split = budget.run("R0", Split.of, model, share=0.2)
        e, point = _disease_free(model, system, found, budget)
        reserved = reserved_names(model) | {x for f in found for x in f.let.by_symbol()}
        r0 = budget.run("R0", _formula, split, system, e, reserved, share=0.3)
        return r0 if point is None else budget.run("R0", _with_value, r0, model, system, point, share=0.3)
    except Unfinished as reason:
        budget.unfinished.append(f"R0: {reason}")
        return None


def with_direction(r0: ReproductionNumber, system: System, found: Equilibria) -> ReproductionNumber:
    named = found.all(r0.equilibrium)
    return replace(r0, direction=bifurcation_direction(r0, system, with_existence(named[0], system))) if named else r0


def _formula(split: Split, system: System, e: Equilibrium, reserved: frozenset[sp.Symbol]) -> ReproductionNumber:
    return reproduction_number(split, system, with_existence(e, system), reserved)


def _disease_free(
    model: Model, system: System, found: Equilibria, budget: Budget
) -> tuple[Equilibrium, ExactPoint | None]:
    """The equilibrium as a formula and, if there are numbers, as a point. It has no name if it is not isolated."""
    infected = set(model.infected)
    if not infected <= set(system.states):
        raise Unfinished("a conservation law ties the infected states to one another")
    any_such = on_face(system, tuple(x for x in model.states if x in infected))
    candidates = [e for e in found if infected <= set(e.zero)]
    in_family = any(not any(family.point[x] for x in infected) for family in found.continua)
    if not model.has_values or set(system.parameters) - set(model.parameters):
        fullest = [e for e in candidates if len(e.zero) == len(candidates[-1].zero)]
        if not candidates and not in_family and found.complete:
            raise Unfinished("there is no disease-free equilibrium")
        return fullest[0] if len(fullest) == 1 and not in_family else any_such, None
    healthy = _without(system.substitute(model.values), infected)
    with budget.part(0.3) as share:
        result = numeric.solve(healthy, share)
    stable = [e for e in result.equilibria if e.is_stable]
    if len(stable) == 1 and not result.continua:
        point = _Extended(stable[0].exact, model.infected)
        return matching(replace(stable[0], exact=point), model, found) or any_such, point
    if not result.equilibria and not result.continua:
        raise Unfinished("no disease-free equilibrium is feasible at these numbers")
    starts = {x: model.initial[x].xreplace(model.values) for x in healthy.states if x in model.initial}
    at_rest = len(starts) == len(healthy.states) and all(rate.xreplace(starts) == 0 for rate in healthy.rates)
    exact = at_rest and all(value.is_Rational for value in starts.values())
    return any_such, _Extended(Point.of(starts), model.infected) if exact else None


def _without(system: System, infected: set[sp.Symbol]) -> System:
    absent = dict.fromkeys(infected, sp.S.Zero)
    kept = [k for k, x in enumerate(system.states) if x not in infected]
    # Without I, the incidence S*I/(S + I) cancels to nothing, but it still has no value at S = 0.
    defined = () if any(rate.has(sp.Piecewise) for rate in system.rates) else map(unequal, system.denominators)
    return replace(
        system,
        states=tuple(system.states[k] for k in kept),
        rates=tuple(system.rates[k].xreplace(absent) for k in kept),
        conditions=tuple(c.xreplace(absent) for c in [*system.conditions, *defined]),
        full_state=ByName({x: value.xreplace(absent) for x, value in system.full_state.items()}),
    )


class _Extended(ExactPoint):
    """A point of the uninfected states, with zeros for the infected ones."""

    def __init__(self, inner: ExactPoint, absent: tuple[sp.Symbol, ...]) -> None:
        self.inner, self.absent = inner, dict.fromkeys(absent, sp.S.Zero)

    def balls(self, prec: int) -> Mapping[sp.Expr, arb]:
        return {**self.inner.balls(prec), **dict.fromkeys(self.absent, arb(0))}

    def value(self, expression: sp.Expr) -> Number | None:
        return self.inner.value(expression.xreplace(self.absent))


def _with_value(r0: ReproductionNumber, model: Model, system: System, point: ExactPoint) -> ReproductionNumber:
    """The spectral radius from the matrices at the point, which also checks the formula."""

    def number(expression: sp.Expr) -> mpmath.mpf:
        ball = point.ball(expression.xreplace(system.full_state).xreplace(model.values), 4 * DIGITS)
        if not ball.is_finite():
            raise Unfinished("the next-generation matrix is undefined at these numbers")
        return mpmath.mpf(ball.mid().str(DIGITS + 5, radius=False))

    with mpmath.workdps(DIGITS):
        new, transfers = (mpmath.matrix([[*map(number, row)] for row in m.tolist()]) for m in r0.split.jacobians())
        try:
            value = max(map(abs, mpmath.eig(new * transfers**-1, left=False, right=True)[0]))
        except ZeroDivisionError:
            raise Unfinished("the matrix V of transfers is singular at these numbers") from None
        broken = [c for c in r0.provisos if point.holds(c.xreplace(model.values)) is not True]
        if r0.formula is not None and not broken and abs(number(r0.expand(r0.formula)) - value) > 1e-5 * (1 + value):
            raise SelfCheckError(f"the formula for R0 does not give the spectral radius {float(value)}")
        exact = number(r0.expand(r0.formula)) if r0.formula is not None and not broken else value
    at = ByName({x: float(number(x)) for x in model.states})
    return replace(r0, value=float(exact), point=at, is_threshold=not broken)
