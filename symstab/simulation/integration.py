"""The integration of one solution, in the coordinates of a `Chart`.

The integrator is LSODA, which changes between Adams and BDF methods as stiffness comes and goes, with the exact
Jacobian. Where it fails, Radau takes over.
"""

from __future__ import annotations

import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symstab.model import printer
from symstab.simulation.chart import Chart
from symstab.simulation.compiled import Floats, Mask
from symstab.simulation.field import Numbers, VectorField
from symstab.simulation.sticking import ComputedPath, hidden_errors
from symstab.simulation.trajectory import HUGE, Happening, SolutionEvent, Trajectory

TOLERANCE = 1e-10
MAX_STEPS = 300_000
FORCED_STEPS = 200
"""The fewest steps for equations with time in them, which may be at rest until something happens."""
LEAP = 10.0
"""By how much a logarithm or logit may always change in one step."""
MAX_DIP = 1e4
"""How many times its tolerance a state may be on the wrong side of zero, before it is put back."""
MAX_REMEMBERED = 64
MAX_REMEMBERED_VALUES = 20_000


def integrate(
    field: VectorField,
    parameters: Numbers,
    start: Numbers,
    times: ArrayLike,
    *,
    tolerance: float = TOLERANCE,
    method: str = "LSODA",
    every_step: bool = False,
    with_hidden_errors: bool = False,
    max_steps: int = MAX_STEPS,
    seconds: float = math.inf,
) -> Trajectory:
    """The solution that is at `start` at the first of the increasing `times`.

    `every_step` adds the solver's own times. So does `with_hidden_errors`, which gives the result the errors of
    `sticking`.

    >>> from symstab.model.model import Model
    >>> print(integrate(VectorField(Model({"x": "x^2"})), [], [0.5], [0, 10]).end)
    x blows up at t = 2
    """
    grid = np.asarray(times, dtype=float)
    deadline = time.monotonic() + seconds
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in dict.fromkeys([method, "Radau"]):
            chart = Chart(field, parameters, start, float(grid[0]))
            stepper = _Stepper(chart, grid, name, tolerance, every_step or with_hidden_errors)
            stepper.run(max_steps, deadline)
            if not any(event.kind is Happening.SINGULAR for event in stepper.events):
                break
        return stepper.result(with_hidden_errors)


_recent: dict[tuple[object, ...], Trajectory] = {}


def remembered(
    field: VectorField, parameters: Numbers, start: Numbers, times: Floats, *, seconds: float, **options: Any
) -> Trajectory:
    """As `integrate`, but a short solution is computed once: several figures often show the same one."""
    key = (field, tuple(parameters), tuple(start), times.tobytes(), *options.items())
    found = _recent.get(key)
    if found is None:
        found = integrate(field, parameters, start, times, seconds=seconds, **options)
        is_cut_short = found.end is not None and found.end.kind is Happening.TIME_LIMIT
        if found.values.size <= MAX_REMEMBERED_VALUES and not is_cut_short:
            if len(_recent) >= MAX_REMEMBERED:
                _recent.clear()
            _recent[key] = found
    return replace(found, times=found.times.copy(), values=found.values.copy())


def _first_time(holds: Callable[[float], bool], low: float, high: float) -> float:
    """By bisection, where a condition that is false at `low` and true at `high` changes."""
    for _ in range(60):
        middle = (low + high) / 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high


class _Stepper:
    """One pass of a solver over the time span, which collects the output and watches for events."""

    def __init__(self, chart: Chart, grid: Floats, method: str, tolerance: float, every_step: bool) -> None:
        self.chart = chart
        self.grid = grid
        self.method = method
        self.every_step = every_step
        self.names = tuple(x.name for x in chart.field.states)

        sizes = np.abs(chart.first_states)
        smallest = sizes[sizes > 0].min(initial=1.0)
        scale = np.where(sizes > 0, sizes, smallest).clip(1e-100, 1.0)
        # The error of a logarithm is a relative one already. Only LSODA takes a relative tolerance for each state.
        self.absolute = tolerance * np.where(chart.has_faces, 1.0, 1e-4 * scale)
        self.relative: Any = np.where(chart.has_faces, 1e-13, tolerance) if method == "LSODA" else tolerance

        self.t = float(grid[0])
        self.z = chart.start
        self.charted = chart.has_faces.astype(float)
        self.has_leapt = False
        self.origin = 0.0
        """The time at which the present solver's clock shows zero."""
        self.stop = self.t
        """The time at which it ends."""
        self.times = [grid[:1]]
        self.points = [self.z[None]]
        self.next_output = 1
        self.events: list[SolutionEvent] = []

        self.left_at = math.inf
        self.side = np.where(chart.field.has_factor, 0, chart.field.side)
        self.may_leave = bool(self.side.any() or chart.field.conditions)
        self.watches_faces = bool(self.side[chart.has_faces].any() or chart.field.conditions)
        self.dips = False
        """Whether a state has the wrong sign."""
        self.inward = np.where(chart.has_faces, 0, self.side) / (MAX_DIP * self.absolute)
        self.ceiling = np.where(chart.logged, math.log(HUGE), HUGE)
        self.floor = np.where(chart.logged, -np.inf, -HUGE)
        self.surely_small = self.ceiling.min() ** 2

    def run(self, max_steps: int, deadline: float) -> None:
        for count, solver in enumerate(self._steps()):
            if solver is None:
                self._break_down()
                return
            huge = self._record(solver)
            if huge is not None:
                self._break_down(huge)
                return
            if count >= max_steps or time.monotonic() > deadline:
                kind = Happening.STEP_LIMIT if count >= max_steps else Happening.TIME_LIMIT
                self.events.append(SolutionEvent(kind, self.t))
                return

    def result(self, with_hidden_errors: bool) -> Trajectory:
        chart = self.chart
        times = np.concatenate(self.times)
        points = np.concatenate(self.points)
        values = chart.states(points)
        values[0] = chart.first_states
        inside = times < self.left_at
        values[inside] = chart.clamped(values[inside])
        found = Trajectory(self.names, times, values, tuple(self.events))
        if not with_hidden_errors:
            return found
        chart.window = (-np.inf, np.inf)
        errors, known_until = hidden_errors(ComputedPath(chart, times, points, self.absolute, self.relative))
        # What the computed solution does after that, such as a blow-up on the wrong side of zero, is its own doing.
        events = [event for event in self.events if event.time <= known_until]
        if found.end and found.end not in events:
            events.append(SolutionEvent(Happening.LOST, known_until))
        return replace(found, events=tuple(events), errors=errors, known_until=known_until)

    def _steps(self) -> Iterator[Any]:
        """The solver after each step, or None if it cannot go on. It starts afresh where the equations switch."""
        chart = self.chart
        t0, t_end = float(self.grid[0]), float(self.grid[-1])
        if t_end <= t0:
            return
        for low, high in itertools.pairwise([t0, *chart.field.jumps(chart.parameters, t0, t_end), t_end]):
            if chart.field.switches:
                margin = 4 * math.ulp(high - low + abs(low))
                chart.window = (low + margin, high - margin)
            if not np.isfinite(chart.rates(low, self.z)).all():
                yield None
            yield from self._steps_until(high)

    def _steps_until(self, end: float) -> Iterator[Any]:
        """A step that leaps is thrown away, and a new solver is sent over the first part of it."""
        stop = end
        while self.t < end:
            solver = self._solver(stop)
            stop = end
            while solver.status == "running":
                before = solver.t
                try:
                    solver.step()
                except ValueError:  # Radau met an infinity in its linear algebra.
                    yield None
                length = solver.t - before
                share = self._safe_share(solver.y, length)
                if share < 1 and share * length > 4 * math.ulp(self.t):
                    stop = self.t + share * length
                    self.has_leapt = True
                    break
                is_stalled = solver.status == "running" and length <= 4 * math.ulp(before)
                has_failed = solver.status == "failed" or not math.isfinite(solver.y.sum())
                yield None if is_stalled or has_failed else solver
                if self.dips and self.may_leave and (self.z * self.inward < -1).any():
                    # The flow keeps the sign, so this is an error that has grown, and would run away.
                    self.z = np.where(self.z * self.inward < 0, 0.0, self.z)
                    break

    def _solver(self, stop: float) -> Any:
        """After a long wait near a face, things may happen faster than t resolves. So a leap resets the clock."""
        from scipy import integrate as solvers

        chart = self.chart
        origin = self.t if self.has_leapt else 0.0
        self.origin = origin
        self.stop = stop
        options: dict[str, Any] = {"rtol": self.relative, "atol": self.absolute}
        if not chart.field.is_autonomous:
            options["max_step"] = (self.grid[-1] - self.grid[0]) / FORCED_STEPS
        if self.method != "DOP853":
            options["jac"] = lambda t, z: chart.jacobian(origin + t, z)
        rates = (lambda t, z: chart.rates(origin + t, z)) if origin else chart.rates
        return getattr(solvers, self.method)(rates, self.t - origin, self.z, stop - origin, **options)

    def _last_step(self, solver: Any) -> Callable[[Any], Floats]:
        """The coordinates within the last step, as a function of time."""
        interpolant = solver.dense_output()
        return lambda t: interpolant(t - self.origin)

    def _safe_share(self, z: Floats, length: float) -> float:
        """How much of a step to `z` can be trusted.

        Very near a face, a coordinate moves at a constant speed and acts on nothing, so the solver takes ever longer
        steps. One of them can carry a population from 1e-500 past its whole outbreak, or to infinity. So a coordinate
        on its way back may cover half of what is left of that way in a step.
        """
        moved = (z - self.z) * self.charted
        if moved.dot(moved) <= LEAP**2:
            return 1.0
        if np.isfinite(moved).all():
            moved = np.where(moved * self.z < 0, moved, 0.0)
        else:
            moved = self.chart.rates(self.t, self.z) * length * self.charted
        excess = float((np.abs(moved) / np.maximum(LEAP, np.abs(self.z) / 2)).max())
        return 0.9 / excess if excess > 1 else 1.0

    def _record(self, solver: Any) -> int | None:
        """Take the output and the events of a step. Returns the position of a state that has grown too large."""
        before = self.t
        self.t = self.stop if solver.status == "finished" else min(self.origin + float(solver.t), self.stop)
        self.z = np.array(solver.y)
        huge = None
        if self.z.dot(self.z) > self.surely_small and self._too_large(self.z).any():
            huge = int(self._too_large(self.z).argmax())
            path = self._last_step(solver)
            self.t = _first_time(lambda t: bool(self._too_large(path(t)).any()), before, self.t)
            self.z = path(self.t)
        if self.next_output < len(self.grid) and self.grid[self.next_output] <= self.t:
            due = self.grid[self.next_output : np.searchsorted(self.grid, self.t, side="right")]
            self.next_output += len(due)
            self.times.append(due)
            self.points.append(self._last_step(solver)(due).T)
        if self.every_step and self.times[-1][-1] < self.t:
            self.times.append(np.array([self.t]))
            self.points.append(self.z[None])
        if self.may_leave and self._outside(self.t, self.z):
            path = self._last_step(solver)
            self.left_at = _first_time(lambda t: bool(self._outside(t, path(t))), before, self.t)
            subject = self._outside(self.left_at, path(self.left_at)) or self._outside(self.t, self.z)
            self.events.append(SolutionEvent(Happening.LEAVES_DOMAIN, self.left_at, subject))
            self.may_leave = False
            self.chart.inside = False
        return huge

    def _too_large(self, z: Floats) -> Mask:
        return (z > self.ceiling) | (z < self.floor)

    def _outside(self, t: float, z: Floats) -> str:
        """The state or condition by which a point is outside the domain.

        A wrong sign is only the integrator's error, unless the flow on the boundary points outward.
        """
        chart, field = self.chart, self.chart.field
        x = chart.states(z) if self.watches_faces else z
        wrong = x * self.side < 0
        self.dips = bool(wrong.any())
        if self.dips:
            rates = field.rates.at([t, *chart.clamped(chart.states(z)).tolist(), *chart.parameters])
            outward = wrong & (rates * self.side < 0)
            if outward.any():
                return self.names[int(outward.argmax())]
        if field.conditions:
            failing = field.margins.at([t, *x.tolist(), *chart.parameters]) < 0
            if failing.any():
                return printer.text(field.conditions[int(failing.argmax())])
        return ""

    def _break_down(self, huge: int | None = None) -> None:
        """Name the reason why the solution ends. In a blow-up, the time that a state takes to double tends to zero."""
        chart = self.chart
        x = chart.states(self.z)
        growth = chart.rates(self.t, self.z) / np.where(chart.has_faces | (x == 0), 1.0, x)
        fastest = int(np.nan_to_num(np.abs(growth), nan=np.inf).argmax())
        k = fastest if huge is None else huge
        elapsed = self.t - self.grid[0]
        is_sudden = not growth[k] * elapsed < 1e7
        is_large = abs(x[k]) > 1e3 * max(abs(chart.first_states[k]), 1.0)
        if is_sudden and is_large and not chart.logit[k] and self._speeds_up(k, growth[k]):
            kind = Happening.BLOW_UP
        elif huge is None:
            kind = Happening.SINGULAR
        else:
            kind = Happening.OVERFLOW
        at_start = bool(elapsed == 0 and not math.isfinite(growth[k]))
        self.events.append(SolutionEvent(kind, self.t, self.names[k], at_start))

    def _speeds_up(self, k: int, growth: float) -> bool:
        """Whether a state would grow more slowly for its size if it were smaller. Exponential growth is no blow-up."""
        chart = self.chart
        smaller = self.z.copy()
        sizes = np.abs(chart.states(self.z))
        large = (sizes > 1e3 * np.maximum(np.abs(chart.first_states), 1.0)) & ~chart.logit
        smaller[large] = np.where(chart.logged, self.z - math.log(10), self.z / 10)[large]
        slower = chart.rates(self.t, smaller)[k] / (1.0 if chart.logged[k] else smaller[k])
        return not slower >= 0.999 * growth
