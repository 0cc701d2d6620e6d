"""One solution with its error as balls, on which a claim can be judged.

It is integrated by two different methods. Each state is then taken as a ball around the better result, ten times as
wide as their difference and the errors of `sticking` together. That is an estimate, not a proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import arb

from symstab.algebra import balls
from symstab.errors import Unfinished
from symstab.model.model import Model
from symstab.simulation import comparison
from symstab.simulation.field import field_of, time_of, values_of
from symstab.simulation.integration import integrate
from symstab.simulation.plan import start_of
from symstab.simulation.trajectory import Trajectory, with_errors

SAFETY = 10
ROUNDING = 1e-11
MAX_IMPLICIT_STEPS = 60_000


@dataclass(frozen=True)
class InitialValueProblem:
    """A model and a start, with the baseline that `old(...)` and `change(...)` compare its solution with."""

    model: Model
    baseline: Model
    start: tuple[tuple[str, str], ...]
    """The names and values that replace those of `[initial]`."""
    t0: float


class CheckedSolution:
    """The solution at given times and, if one of the `formulas` compares with it, the baseline's too."""

    def __init__(self, problem: InitialValueProblem, times: Sequence[float], formulas: Sequence[sp.Basic]) -> None:
        self.problem = problem
        self.times = tuple(sorted({problem.t0, *times}))
        self.models = [problem.model]
        if any(map(comparison.compares, formulas)):
            self.models.append(problem.baseline)
        self.runs = [_checked(model, problem.start, self.times) for model in self.models]
        self.last_time = min(float(run.times[-1]) for run in self.runs)
        self._parameters = [{p: balls.evaluate(model.values[p], {}) for p in model.parameters} for model in self.models]
        self._points: dict[float, dict[sp.Symbol, arb]] = {}

    @property
    def relative_error(self) -> float:
        """The largest radius, as a share of the size that its state has reached."""
        return SAFETY * max(float(run.relative_errors.max()) for run in self.runs) + ROUNDING

    def need(self, time: float) -> None:
        """Raise `Unfinished` if the solution ends before this time."""
        if time > self.last_time:
            reason = next((run.end.portable for run in self.runs if run.end), "")
            raise Unfinished(f"the solution does not reach t = {time:g}: {reason}")

    def at(self, time: float) -> dict[sp.Symbol, arb]:
        """Balls for time, the states and the parameters, at one of the times."""
        if time in self._points:
            return self._points[time]
        self.need(time)
        row = int(np.searchsorted(self.times, time))
        found = {time_of(self.problem.model): arb(time)}
        found |= _balls(self.models[0], self.runs[0], row) | self._parameters[0]
        if len(self.runs) > 1:
            before = _balls(self.models[1], self.runs[1], row) | self._parameters[1]
            found |= {comparison.old(symbol): ball for symbol, ball in before.items()}
        self._points[time] = found
        return found

    def value(self, quantity: sp.Expr, time: float) -> arb:
        """A ball around a quantity. It is not finite if the solution ends earlier."""
        return balls.evaluate(quantity, self.at(time)) if time <= self.last_time else arb.nan()


def _balls(model: Model, run: Trajectory, row: int) -> dict[sp.Symbol, arb]:
    assert run.errors is not None
    values = run.values[row]
    radii = SAFETY * run.errors[row] + ROUNDING * np.abs(values)
    if row > 0:
        radii += 1e-300  # A state that has underflown is not zero.
    return {x: arb(value, radius) for x, value, radius in zip(model.states, values, radii, strict=True)}


@lru_cache(maxsize=16)
def _checked(model: Model, start: tuple[tuple[str, str], ...], times: tuple[float, ...]) -> Trajectory:
    problem = (field_of(model), values_of(model), start_of(model, dict(start)), times)
    path = integrate(*problem, tolerance=1e-12, with_hidden_errors=True)
    # An explicit method of order eight that needs more steps than that has met stiffness.
    other = integrate(*problem, method="DOP853", tolerance=1e-12, max_steps=200 + len(path.times) // 2)
    if other.end:
        other = integrate(*problem, method="Radau", tolerance=1e-10, max_steps=MAX_IMPLICIT_STEPS)
    return with_errors(path.at(times), other)
