"""A plan carried out: a trajectory for each scenario and start, and the gain or loss against the baseline."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symstab.errors import NameLookupError, suggestion
from symstab.model.model import Model
from symstab.runtime.display import Displayed
from symstab.simulation.compiled import Floats
from symstab.simulation.field import Chart, field_of, floats
from symstab.simulation.plan import Plan, Scenario, round_up, start_of
from symstab.simulation.trajectory import TOLERANCE, Happening, Trajectory, integrate, remembered, with_errors

UNRELIABLE = 1e-2
"""The relative error past which the user is warned."""
MAX_DRAWN = 20_000
STEPS_PER_CYCLE = 200
CYCLES = 15


@dataclass(frozen=True, eq=False)
class Run:
    """`trajectory` is at the times asked for; `path` adds the solver's own, for drawing. `start` counts from 1."""

    scenario: Scenario
    start: int
    trajectory: Trajectory
    path: Trajectory

    @property
    def times(self) -> Floats:
        return self.trajectory.times

    def __getitem__(self, quantity: str | sp.Expr) -> Floats:
        """A state, a definition or any expression, at `times`."""
        model = self.scenario.model
        return along(model, [model.expression(quantity) if isinstance(quantity, str) else quantity], self.trajectory)[0]

    @property
    def error(self) -> float:
        """The largest estimated relative error, where there is an estimate."""
        errors = self.trajectory.relative_errors
        return float(errors[np.isfinite(errors)].max(initial=0.0))

    @property
    def remarks(self) -> list[str]:
        """What the user should know: the events, and from when on the numbers cannot be trusted."""
        found, errors = [str(event) for event in self.trajectory.events], self.trajectory.relative_errors
        if (poor := errors > UNRELIABLE).any():
            index = int(poor.argmax())
            why = "two integrations differ by over 1%, as in chaos" if errors[index] < np.inf else "it has no check"
            found.append(f"from t = {self.times[index]:.4g} on the solution is not reliable: {why}")
        return found

    @property
    def portable_remarks(self) -> list[str]:
        """The same, without the times that depend on rounding, and so on the machine."""
        found = [event.portable for event in self.trajectory.events]
        errors = self.trajectory.relative_errors
        if (errors > UNRELIABLE).any():
            why = "two integrations differ by over 1%, as in chaos" if self.error > UNRELIABLE else "it has no check"
            found.append(f"the later part of the solution is not reliable: {why}")
        return found


@dataclass(frozen=True, eq=False)
class Simulation(Displayed):
    """The runs, by start and then by scenario. `simulation["x"]` is a quantity along the first, the baseline."""

    plan: Plan
    runs: tuple[Run, ...]

    @property
    def times(self) -> Floats:
        return self.runs[0].times

    def __getitem__(self, quantity: str | sp.Expr) -> Floats:
        return self.runs[0][quantity]

    def __repr__(self) -> str:
        return f"<Simulation of {', '.join(self.plan.shown)}: {len(self.runs)} run{'s' * (len(self.runs) > 1)}>"

    def run(self, scenario: str | None = None, start: int = 1) -> Run:
        """The run of a scenario, by default the baseline."""
        names = [s.name for s in self.plan.scenarios]
        if scenario is not None and scenario not in names:
            raise NameLookupError(f'There is no scenario "{scenario}".{suggestion(scenario, names)}')
        if not 1 <= start <= len(self.plan.starts):
            raise NameLookupError(f"There is no start {start}. They count from 1 to {len(self.plan.starts)}.")
        return self.runs[(start - 1) * len(names) + (0 if scenario is None else names.index(scenario))]

    def change(self, quantity: str | sp.Expr, scenario: str, start: int = 1) -> Floats:
        """The gain in percent against the baseline at each time of the scenario's run; a loss is negative."""
        return percent(self.run(scenario, start)[quantity], self.run(None, start)[quantity])


def percent(new: Floats, old: Floats) -> Floats:
    """100 (new - old)/|old|, which is NaN where `old` is zero or has ended.

    >>> percent(np.array([3.0, 1, 1, 1]), np.array([2.0, 4, 0])).tolist()
    [50.0, -75.0, nan, nan]
    """
    old = np.concatenate([old, np.full(len(new), np.nan)])[: len(new)]
    with np.errstate(all="ignore"):
        return np.where(old != 0, 100 * (new - old) / np.abs(old), np.nan)


def along(model: Model, quantities: Sequence[sp.Expr], trajectory: Trajectory) -> Floats:
    """A row of values for each expression in time, states and parameters."""
    return field_of(model).continued(quantities).over([trajectory.times, *trajectory.values.T, *floats(model)])


def carry_out(plan: Plan, seconds: float = math.inf) -> Simulation:
    """Integrate each run twice, the second time a hundred times less accurately, to estimate the error."""
    deadline = time.monotonic() + seconds
    pairs = [(s, k, start_of(s.model, start)) for k, start in enumerate(plan.starts, 1) for s in plan.scenarios]
    t_end = plan.t_end
    if t_end is None:
        t_end = plan.t0 + round_up(max(natural_span(s.model, start, plan.t0) for s, _, start in pairs[:8]))
    grid, runs = plan.grid(t_end), []
    for scenario, number, start in pairs:
        task = field_of(scenario.model), floats(scenario.model), start, grid
        path = remembered(*task, every_step=True, seconds=deadline - time.monotonic())
        rough = remembered(*task, tolerance=100 * TOLERANCE, seconds=deadline - time.monotonic())
        trajectory = with_errors(path.at(grid), rough)
        drawn = np.unique(np.linspace(0, len(path.times) - 1, min(len(path.times), MAX_DRAWN)).round().astype(int))
        runs.append(Run(scenario, number, trajectory, path.at(path.times[drawn])))
    return Simulation(plan, tuple(runs))


def natural_span(model: Model, start: Floats, t0: float = 0.0, cycles: int = CYCLES) -> float:
    """A length of time that shows the solution: until it has settled, has swung some times, or has run away."""
    field, parameters = field_of(model), floats(model)
    chart = Chart(field, parameters, start)
    with np.errstate(all="ignore"):
        z = chart.coordinates(start)
        speeds = np.abs([*np.linalg.eigvals(chart.jacobian(t0, z)), *chart.rates(t0, z)[chart.logged]])
    pace = 1 / fastest if 1e-50 < (fastest := np.nan_to_num(speeds).max()) < 1e50 else 1.0
    if not field.is_autonomous:
        return 100 * pace
    path = integrate(
        field,
        parameters,
        start,
        [t0, t0 + 1e9 * pace],
        tolerance=1e-6,
        every_step=True,
        max_steps=STEPS_PER_CYCLE * cycles,
    )
    elapsed, values = path.times - t0, path.values
    ends = [float(elapsed[-1]) * (1.2 if path.end and path.end.kind is not Happening.STEP_LIMIT else 1)]
    spread = np.ptp(values, axis=0)
    moving = np.flatnonzero((np.abs(values - values[-1]) > 0.01 * spread + 1e-5 * np.abs(values[-1])).any(axis=1))
    if not len(moving):
        return 10 * pace
    ends.append(1.3 * elapsed[moving[-1] + 1])
    for x, size in zip(values.T, spread, strict=True):
        middle = np.median(x[len(x) // 2 :])
        side = np.flatnonzero(np.abs(x - middle) > 0.005 * size)
        upward = side[1:][(x[side[1:]] > middle) & (x[side[:-1]] < middle)]
        ends += elapsed[upward[cycles : cycles + 1]].tolist()
    size = np.abs(values).max(axis=1)
    if ends[1] > 1e8 * pace or (path.end and path.end.kind is Happening.OVERFLOW):  # It never settles.
        ends += [*elapsed[size > 1e3 * max(size[0], 1.0)][:1], 1e3 * pace]
    return float(min(ends))
