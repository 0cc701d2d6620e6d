"""A model made ready for many values of some parameters: the fast solver, the names, and the exact solver behind."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symstab.equilibria.formulas.closed_forms import find_equilibria
from symstab.equilibria.formulas.results import Equilibria
from symstab.equilibria.laws import system_at_values, system_of
from symstab.equilibria.points.findings import first_pass, from_many_starts
from symstab.equilibria.system import System, reserved_names
from symstab.errors import InputError, Unfinished
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.simulation.batch.branches import RationalBranches
from symstab.simulation.batch.conditions import FloatCondition
from symstab.simulation.batch.multistart import NewtonSearch
from symstab.simulation.batch.naming import Namer
from symstab.simulation.batch.stability import EquilibriumBatch, Status
from symstab.simulation.compiled import Floats, Indices, Mask
from symstab.stability.at_numbers import solve

PILOTS = 256
HINTED_PILOTS = 3


@dataclass(frozen=True)
class ExactEquilibria:
    """What the exact solver finds at one parameter set."""

    found: EquilibriumBatch
    is_complete: bool
    has_continuum: bool


class Survey:
    """Parameter sets are arrays with a row for each of `varied`. It pickles, so that workers can share the work."""

    def __init__(self, model: Model, varied: Sequence[sp.Symbol], pilots: Floats, symbolic: Equilibria | None) -> None:
        system = _varying(model, varied)
        self.model = model
        self.varied = tuple(varied)
        self.system = system
        self.namer = Namer(model, self.varied, symbolic)
        of_states = [c for c in system.conditions if not c.free_symbols.isdisjoint(system.states)]
        self.feasible = FloatCondition(sp.And(*of_states), (*model.states, *self.varied))
        self.admissible = admissibility(model, self.varied)
        self.solver: RationalBranches | NewtonSearch
        self.reason = ""
        """Why the equilibria are searched for, if they are."""
        try:
            self.solver = RationalBranches(system)
            if self.solve(pilots)[0].doubtful.mean() > 0.25:
                raise Unfinished("the formulas for the equilibria lose too many digits in floating point")
        except Unfinished as reason:
            self.solver = NewtonSearch(system, pilots, self._hints(pilots))
            self.reason = str(reason)

    def solve(self, parameters: Floats) -> tuple[EquilibriumBatch, Mask]:
        """The equilibria, and which parameter sets meet `[assume]`. The others get none."""
        with np.errstate(all="ignore"):
            found = self.solver.solve(parameters)
            admissible, close = self.admissible(parameters)
            feasible, barely = self.feasible(np.vstack([found.points, parameters[:, found.owners]]))
        doubtful = found.doubtful.copy()
        doubtful[found.owners[barely]] = True
        kept = found.only(feasible & admissible[found.owners])
        return replace(kept, doubtful=(doubtful & admissible) | close), admissible

    def names(self, found: EquilibriumBatch, parameters: Floats) -> Indices:
        """For each equilibrium, a position in `namer.names`."""
        with np.errstate(all="ignore"):
            return self.namer(found.points, parameters[:, found.owners])

    def exactly(self, values: Sequence[sp.Rational]) -> ExactEquilibria | None:
        """None if the values break `[assume]`, or leave the equations without a value.

        Only the solver's limits on work apply. With a clock, the result would depend on where this runs.
        """
        system = self._at(values)
        if system is None:
            return None
        result = solve(system)
        points = np.array([list(e.point.values()) for e in result.equilibria]).reshape(-1, len(self.model.states)).T
        status = np.array([Status[e.stability.name] for e in result.equilibria], dtype=np.int8)
        found = EquilibriumBatch(np.zeros(len(status), dtype=int), points, status, np.zeros(1, dtype=bool))
        return ExactEquilibria(found, result.complete, bool(result.continua))

    def _at(self, values: Sequence[sp.Rational]) -> System | None:
        try:
            return system_at_values(self.model.with_values(dict(zip(self.varied, values, strict=True))))
        except InputError:
            return None

    def _hints(self, pilots: Floats) -> list[list[float]]:
        """Equilibria that the exact solver finds with little work at a few values. They give the search its scale."""
        hints = []
        for pilot in pilots.T[:HINTED_PILOTS]:
            system = self._at([sp.Rational(f"{value:.4g}") for value in pilot])
            if system is None:
                continue
            found = first_pass(system)
            if found.hard or found.gaps:
                found = from_many_starts(system, found, [], math.inf)
            hints += [[e.point[x] for x in self.system.states] for e in found.equilibria]
        return hints


def _varying(model: Model, varied: Sequence[sp.Symbol]) -> System:
    """The system with numbers for all parameters but these, in this order."""
    system = system_of(model).substitute(_fixed(model, varied))
    for law in system.laws:
        if law.total in system.parameters and law.total not in varied:
            states = ", ".join(x.name for x in model.states if law.expression.has(x))
            raise InputError(
                f"the total of {states} is conserved. Fix it with their values in [initial].", model.origin
            )
    if any(rate.has(sp.nan, sp.zoo, sp.I) for rate in system.rates):
        raise InputError("the equations have no real value at these numbers.", model.origin)
    return replace(system, parameters=tuple(varied))


def admissibility(model: Model, varied: Sequence[sp.Symbol]) -> FloatCondition:
    """The conditions of `[assume]` on parameters alone, as a test of the varied ones."""
    fixed = _fixed(model, varied)
    conditions = [c.xreplace(fixed) for c in model.conditions if c.free_symbols.isdisjoint(model.states)]
    return FloatCondition(sp.And(*conditions), varied)


def _fixed(model: Model, varied: Sequence[sp.Symbol]) -> ByName[sp.Expr]:
    return ByName({p: value for p, value in model.values.by_symbol().items() if p not in varied})


def _named_equilibria(model: Model) -> Equilibria:
    return find_equilibria(system_of(model), tuple(model.equilibrium_names.items()), reserved_names(model))


def survey_of(model: Model, varied: Sequence[sp.Symbol], pilots: Floats, budget: Budget) -> Survey:
    """`pilots` are some hundred parameter sets that are spread over the region of interest."""
    _varying(model, varied)  # Bad input is refused before any work.
    symbolic = budget.attempt("naming the equilibria", _named_equilibria, model, share=0.2)
    return budget.run("solving for the equilibria", Survey, model, varied, pilots, symbolic, share=0.6)
