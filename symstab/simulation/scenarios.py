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
from symstab.simulation.field import field_of, floats, values_of
from symstab.simulation.integration import TOLERANCE, remembered
from symstab.simulation.plan import Plan, Scenario, start_of
from symstab.simulation.span import natural_span, round_up
from symstab.simulation.trajectory import STICKS, Trajectory, with_errors

UNRELIABLE = 1e-2
"""The relative error past which the user is warned."""
MAX_DRAWN = 20_000
DIFFERS = "two integrations differ by over 1%, as in chaos"
UNCHECKED = "it has no check"


@dataclass(frozen=True, eq=False)
class Run:
    """The solution of one scenario from one start. `run["x + y"]` is any formula along it, at `times`.

    Attributes:
        scenario: The changed model, with its name.
        start: The number of the start, counted from 1.
        trajectory: The states at the times that were asked for, with their errors and the events.
        path: The states at the solver's own times too, for drawing.
    """

    scenario: Scenario
    start: int
    trajectory: Trajectory
    path: Trajectory

    @property
    def times(self) -> Floats:
        """Those of the times asked for that the solution reached."""
        return self.trajectory.times

    def __getitem__(self, quantity: str | sp.Expr) -> Floats:
        model = self.scenario.model
        expression = model.expression(quantity) if isinstance(quantity, str) else quantity
        return along(model, [expression], self.trajectory)[0]

    @property
    def error(self) -> float:
        """The largest estimated relative error. It is infinite, for unknown, if the run stuck to an invariant set."""
        if self.trajectory.sticks:
            return math.inf
        errors = self.trajectory.relative_errors
        return float(errors[np.isfinite(errors)].max(initial=0.0))

    @property
    def remarks(self) -> list[str]:
        """What the user should know: the events, and from when on the numbers cannot be trusted."""
        found = [str(event) for event in self.trajectory.events]
        errors = self.trajectory.relative_errors
        poor = np.flatnonzero(errors > UNRELIABLE)
        if len(poor):
            found.append(f"from t = {self.times[poor[0]]:.4g} on the solution is not reliable: {self._doubt}")
        return found

    @property
    def portable_remarks(self) -> list[str]:
        """The same, without the times that depend on rounding, and so on the machine."""
        found = [event.portable for event in self.trajectory.events]
        if (self.trajectory.relative_errors > UNRELIABLE).any():
            found.append(f"the later part of the solution is not reliable: {self._doubt}")
        return found

    @property
    def _doubt(self) -> str:
        """Why a part of the run is not reliable."""
        if self.trajectory.sticks:
            return STICKS
        return DIFFERS if self.error > UNRELIABLE else UNCHECKED


@dataclass(frozen=True, eq=False)
class Simulation(Displayed):
    """What `simulate` returns. `simulation["x"]` is a formula along the first run, the baseline.

    Attributes:
        plan: What was asked for.
        runs: By start, and then by scenario.
    """

    plan: Plan
    runs: tuple[Run, ...]

    @property
    def times(self) -> Floats:
        """The times of the first run."""
        return self.runs[0].times

    def __getitem__(self, quantity: str | sp.Expr) -> Floats:
        return self.runs[0][quantity]

    def __repr__(self) -> str:
        noun = "runs" if len(self.runs) > 1 else "run"
        return f"<Simulation of {', '.join(self.plan.shown)}: {len(self.runs)} {noun}>"

    def run(self, scenario: str | None = None, start: int = 1) -> Run:
        """One of the runs.

        Args:
            scenario: Its name; by default the baseline. An unnamed scenario is called by its changes, as "k = 2".
            start: The number of the start, counted from 1.

        Returns:
            The run of that scenario from that start.

        Raises:
            NameLookupError: There is no such scenario or start.

        Example:
            >>> import symstab
            >>> decay = Model({"x": "-k*x"}, {"k": 1}, initial={"x": 1})
            >>> symstab.simulate(decay, times=[1], scenarios={"k": 2}).run("k = 2")["x"].round(4).tolist()
            [1.0, 0.1353]
        """
        names = [each.name for each in self.plan.scenarios]
        if scenario is not None and scenario not in names:
            raise NameLookupError(f'There is no scenario "{scenario}".{suggestion(scenario, names)}')
        if not 1 <= start <= len(self.plan.starts):
            raise NameLookupError(f"There is no start {start}. They count from 1 to {len(self.plan.starts)}.")
        position = 0 if scenario is None else names.index(scenario)
        return self.runs[(start - 1) * len(names) + position]

    def change(self, quantity: str | sp.Expr, scenario: str, start: int = 1) -> Floats:
        """A scenario's gain against the baseline, in percent. A loss is negative.

        Args:
            quantity: A state, a definition or any formula.
            scenario: The scenario's name.
            start: The number of the start, counted from 1.

        Returns:
            100 (new - old)/|old| at each time of the scenario's run. NaN where the baseline is zero or has ended.

        Raises:
            NameLookupError: There is no such scenario or start.

        Example:
            >>> import symstab
            >>> growth = Model({"x": "k"}, {"k": 1}, initial={"x": 1})
            >>> symstab.simulate(growth, times=[1], scenarios={"k": 2}).change("x", "k = 2").round(4).tolist()
            [0.0, 50.0]
        """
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
    tasks = [
        (scenario, number, start_of(scenario.model, changes))
        for number, changes in enumerate(plan.starts, 1)
        for scenario in plan.scenarios
    ]
    t_end = plan.t_end
    if t_end is None:
        spans = [natural_span(scenario.model, start, plan.t0) for scenario, _, start in tasks[:8]]
        t_end = plan.t0 + round_up(max(spans))
    grid = plan.grid(t_end)
    runs = []
    for scenario, number, start in tasks:
        problem = (field_of(scenario.model), values_of(scenario.model), start, grid)
        path = remembered(*problem, with_hidden_errors=True, seconds=deadline - time.monotonic())
        rough = remembered(*problem, tolerance=100 * TOLERANCE, seconds=deadline - time.monotonic())
        runs.append(Run(scenario, number, with_errors(path.at(grid), rough), _thinned(path)))
    return Simulation(plan, tuple(runs))


def _thinned(path: Trajectory) -> Trajectory:
    """With no more points than a picture can show."""
    count = len(path.times)
    drawn = np.linspace(0, count - 1, min(count, MAX_DRAWN)).round().astype(int)
    return Trajectory(path.states, path.times, path.values, path.events).at(path.times[drawn])
