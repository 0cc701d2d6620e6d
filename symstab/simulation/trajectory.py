"""One solution of the equations, with what happened on the way and an estimate of its error.

The integrator is LSODA, which changes between Adams and BDF methods as stiffness comes and goes, with the exact
Jacobian. Where it fails, Radau takes over. The error is estimated by integrating twice; it is not a proved bound.
"""

from __future__ import annotations

import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symstab.errors import NameLookupError, suggestion
from symstab.model import printer
from symstab.simulation.compiled import Floats
from symstab.simulation.field import Chart, Field

TOLERANCE = 1e-10
MAX_STEPS = 300_000
HUGE = 1e100
SHORT = 20_000
MAX_RECENT = 64
FORCED_STEPS = 200
"""The fewest steps for equations with time in them, which may be at rest until something happens."""


class Happening(StrEnum):
    LEAVES_DOMAIN = "leaves the domain"
    BLOW_UP = "blow-up"
    OVERFLOW = "overflow"
    SINGULAR = "singular"
    STEP_LIMIT = "step limit"
    TIME_LIMIT = "time limit"


@dataclass(frozen=True)
class Event:
    """`subject` is a state's name, or the condition that fails. All kinds but `LEAVES_DOMAIN` end the trajectory."""

    kind: Happening
    time: float
    subject: str = ""

    def __str__(self) -> str:
        return self._words(f"t = {self.time:.7g}")

    @property
    def portable(self) -> str:
        """The words for a report, with no digit that depends on the integrator's steps."""
        if self.kind in (Happening.STEP_LIMIT, Happening.TIME_LIMIT):
            return self._words("some time before the end")
        return self._words(f"t = {self.time:.5g}")

    def _words(self, when: str) -> str:
        leaving = "changes sign" if self.subject.isidentifier() else "fails"
        return {
            Happening.LEAVES_DOMAIN: f"the solution leaves the domain at {when}, where {self.subject} {leaving}",
            Happening.BLOW_UP: f"{self.subject} blows up at {when}",
            Happening.OVERFLOW: f"{self.subject} passes {HUGE:g} in size at {when}, and is followed no further",
            Happening.SINGULAR: f"the rate of {self.subject} becomes infinite, undefined or discontinuous at {when}",
            Happening.STEP_LIMIT: f"the integrator reached its limit on steps at {when}",
            Happening.TIME_LIMIT: f"the time ran out at {when}",
        }[self.kind]


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`values` has a row for each of `times` and a column for each state; `trajectory["x"]` is a column.

    It holds only the times that were reached. `errors` has the shape of `values`, if the error was estimated.
    """

    states: tuple[str, ...]
    times: Floats
    values: Floats
    events: tuple[Event, ...] = ()
    errors: Floats | None = None

    def __getitem__(self, state: object) -> Floats:
        if str(state) not in self.states:
            raise NameLookupError(f'There is no state "{state}".{suggestion(str(state), self.states)}')
        return self.values[:, self.states.index(str(state))]

    def at(self, times: ArrayLike) -> Trajectory:
        """The rows at those of these times that it has."""
        kept = np.isin(self.times, times)
        return Trajectory(self.states, self.times[kept], self.values[kept], self.events)

    @property
    def end(self) -> Event | None:
        """What ended it early."""
        return next((event for event in self.events if event.kind is not Happening.LEAVES_DOMAIN), None)

    @property
    def relative_errors(self) -> Floats:
        """At each time, the largest estimated error, as a share of the size that its state has reached."""
        assert self.errors is not None
        size = np.maximum.accumulate(np.abs(self.values))
        return np.divide(self.errors, size, out=np.zeros_like(size), where=size > 0).max(axis=1)


def integrate(
    field: Field,
    parameters: Sequence[float],
    start: ArrayLike,
    times: ArrayLike,
    *,
    tolerance: float = TOLERANCE,
    method: str = "LSODA",
    every_step: bool = False,
    max_steps: int = MAX_STEPS,
    seconds: float = math.inf,
) -> Trajectory:
    """The solution that is at `start` at the first of the increasing `times`. `every_step` adds the solver's own times.

    >>> from symstab.model.model import Model
    >>> print(integrate(Field(Model({"x": "x^2"})), [], [0.5], [0, 10]).end)
    x blows up at t = 2
    """
    grid, first = np.asarray(times, dtype=float), np.asarray(start, dtype=float)
    deadline = time.monotonic() + seconds
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in dict.fromkeys([method, "Radau"]):
            run = _Run(Chart(field, parameters, first), first, grid, every_step)
            run.go(name, tolerance, max_steps, deadline)
            if not any(event.kind is Happening.SINGULAR for event in run.events):
                break
        return run.result()


_recent: dict[tuple[object, ...], Trajectory] = {}


def remembered(
    field: Field, parameters: Sequence[float], start: Floats, times: Floats, *, seconds: float, **options: Any
) -> Trajectory:
    """As `integrate`, but a short solution is computed once: several figures often show the same one."""
    key = field, tuple(parameters), start.tobytes(), times.tobytes(), *options.items()
    if (found := _recent.get(key)) is None:
        found = integrate(field, parameters, start, times, seconds=seconds, **options)
        if found.values.size <= SHORT and not (found.end and found.end.kind is Happening.TIME_LIMIT):
            if len(_recent) >= MAX_RECENT:
                _recent.clear()
            _recent[key] = found
    return replace(found, times=found.times.copy(), values=found.values.copy())


def with_errors(trajectory: Trajectory, other: Trajectory) -> Trajectory:
    """The trajectory with its distance from a second integration as its error; past that one's end, infinity."""
    errors = np.full_like(trajectory.values, np.inf)
    _, mine, theirs = np.intersect1d(trajectory.times, other.times, return_indices=True)
    errors[mine] = np.abs(trajectory.values[mine] - other.values[theirs])
    return replace(trajectory, errors=errors)


def first_time(holds: Callable[[float], bool], low: float, high: float) -> float:
    """By bisection, where a condition that is false at `low` and true at `high` changes."""
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


class _Run:
    """One pass of a solver over the time span, which collects the output and watches for events."""

    def __init__(self, chart: Chart, start: Floats, grid: Floats, every_step: bool) -> None:
        self.chart, self.grid, self.every_step, self.start = chart, grid, every_step, start
        self.names = tuple(x.name for x in chart.field.states)
        self.t, self.z = float(grid[0]), chart.coordinates(start)
        self.times, self.points, self.next = [grid[:1]], [self.z[None]], 1
        self.events: list[Event] = []
        self.left_at = math.inf
        self.huge: int | None = None
        self.side = np.where(chart.field.has_factor, 0, chart.field.side)
        self.watched = bool(self.side.any() or chart.field.conditions)
        self.ceiling = np.where(chart.logged, math.log(HUGE), HUGE)
        self.floor = np.where(chart.logged, -np.inf, -HUGE)

    def go(self, method: str, tolerance: float, max_steps: int, deadline: float) -> None:
        for count, solver in enumerate(self._steps(method, tolerance)):
            if solver is None:
                return self._break_down()
            self._record(solver)
            if self.huge is not None:
                return self._break_down(self.huge)
            if count >= max_steps or time.monotonic() > deadline:
                kind = Happening.STEP_LIMIT if count >= max_steps else Happening.TIME_LIMIT
                return self.events.append(Event(kind, self.t))
        return None

    def result(self) -> Trajectory:
        times, values = np.concatenate(self.times), self.chart.states(np.concatenate(self.points))
        values[0] = self.start
        inside = times < self.left_at
        values[inside] = self.chart.clamped(values[inside])
        return Trajectory(self.names, times, values, tuple(self.events))

    def _steps(self, method: str, tolerance: float) -> Iterator[Any]:
        """The solver after each step, or None if it cannot go on. It starts afresh where the equations switch."""
        from scipy import integrate as solvers

        chart, t0, t_end = self.chart, float(self.grid[0]), float(self.grid[-1])
        sizes = np.abs(self.start)
        scale = np.where(sizes > 0, sizes, sizes[sizes > 0].min(initial=1.0)).clip(1e-100, 1.0)
        options: dict[str, Any] = {
            "rtol": np.where(chart.logged, 1e-13, tolerance) if method == "LSODA" else tolerance,
            "atol": tolerance * np.where(chart.logged, 1.0, 1e-4 * scale),
            "max_step": np.inf if chart.field.is_autonomous else (t_end - t0) / FORCED_STEPS,
        } | ({} if method == "DOP853" else {"jac": chart.jacobian})
        jumps = chart.field.jumps(chart.parameters, t0, t_end) if chart.field.switches else []
        for low, high in itertools.pairwise([t0, *jumps, t_end] if t_end > t0 else []):
            if chart.field.switches:
                chart.window = (low + 4 * math.ulp(high - low + abs(low)), high - 4 * math.ulp(high - low + abs(low)))
            if not np.isfinite(chart.rates(low, self.z)).all():
                yield None
            solver = getattr(solvers, method)(chart.rates, low, self.z, high, **options)
            while solver.status == "running":
                try:
                    solver.step()
                except ValueError:  # Radau met an infinity in its linear algebra.
                    yield None
                stuck = solver.status == "running" and solver.t - self.t <= 4 * math.ulp(self.t)
                yield None if stuck or solver.status == "failed" or not math.isfinite(solver.y.sum()) else solver

    def _record(self, solver: Any) -> None:
        before, self.t, self.z = self.t, float(solver.t), np.array(solver.y)
        if self._beyond(self.z).any():
            path, self.huge = solver.dense_output(), int(self._beyond(self.z).argmax())
            self.t = first_time(lambda t: bool(self._beyond(path(t)).any()), before, self.t)
            self.z = path(self.t)
        if self.next < len(self.grid) and self.grid[self.next] <= self.t:
            due = self.grid[self.next : np.searchsorted(self.grid, self.t, side="right")]
            self.next += len(due)
            self.times.append(due)
            self.points.append(solver.dense_output()(due).T)
        if self.every_step and self.times[-1][-1] < self.t:
            self.times.append(np.array([self.t]))
            self.points.append(self.z[None])
        if self.watched and self._outside(self.t, self.z):
            path = solver.dense_output()
            self.left_at = first_time(lambda t: bool(self._outside(t, path(t))), before, self.t)
            subject = self._outside(self.left_at, path(self.left_at)) or self._outside(self.t, self.z)
            self.events.append(Event(Happening.LEAVES_DOMAIN, self.left_at, subject))
            self.watched = self.chart.inside = False

    def _beyond(self, z: Floats) -> Any:
        return (z > self.ceiling) | (z < self.floor)

    def _outside(self, t: float, z: Floats) -> str:
        """The state or condition by which a point is outside the domain.

        A wrong sign is only the integrator's error, unless the flow on the boundary points outward.
        """
        chart, field = self.chart, self.chart.field
        if (wrong := z * self.side < 0).any():
            rates = field.rates.at([t, *chart.clamped(chart.states(z)).tolist(), *chart.parameters])
            if (outward := wrong & (rates * self.side < 0)).any():
                return self.names[int(outward.argmax())]
        if field.conditions:
            failing = field.margins.at([t, *chart.states(z).tolist(), *chart.parameters]) < 0
            if failing.any():
                return printer.text(field.conditions[int(failing.argmax())])
        return ""

    def _break_down(self, huge: int | None = None) -> None:
        """Name the reason why the solution ends. In a blow-up, the time that a state takes to double tends to zero."""
        x = self.chart.states(self.z)
        growth = self.chart.rates(self.t, self.z) / np.where(self.chart.logged | (x == 0), 1.0, x)
        k = int(np.nan_to_num(np.abs(growth), nan=np.inf).argmax()) if huge is None else huge
        sudden = not growth[k] * (self.t - self.grid[0]) < 1e7
        large = abs(x[k]) > 1e3 * max(abs(self.start[k]), 1.0)
        kind = Happening.BLOW_UP if sudden and large else Happening.SINGULAR if huge is None else Happening.OVERFLOW
        self.events.append(Event(kind, self.t, self.names[k]))
