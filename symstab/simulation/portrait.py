"""What a phase portrait shows: paths, equilibria and, where the flow is planar, nullclines and directions."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symstab.equilibria.laws import system_at_values
from symstab.errors import InputError
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.simulation.compiled import Compiled, Floats
from symstab.simulation.faces import per_capita
from symstab.simulation.field import SIDE, field_of, floats, values_of
from symstab.simulation.integration import remembered
from symstab.simulation.plan import Plan, start_of
from symstab.simulation.scenarios import along
from symstab.simulation.span import natural_span
from symstab.simulation.trajectory import Trajectory

GRID = 301
ARROWS = 17
STARTS = 6
CYCLES = 4
MAX_STEPS = 20_000
Window = tuple[float, float]


@dataclass(frozen=True)
class Mark:
    """An equilibrium to mark. `kind` is its stability, or "saddle"."""

    name: str
    kind: str
    point: ByName[float]
    eigenvalues: tuple[complex, ...]


@dataclass(frozen=True, eq=False)
class PhasePath:
    """A row of `points` for each axis. `scenario` is a position in the plan."""

    scenario: int
    points: Floats


@dataclass(frozen=True, eq=False)
class Portrait:
    """With one state, the second axis is its rate, and the one path is the graph of that."""

    plan: Plan
    axes: tuple[sp.Expr, ...]
    windows: tuple[Window, Window]
    paths: tuple[PhasePath, ...]
    marks: tuple[tuple[Mark, Floats], ...]
    levels: Floats | None = None
    """For each axis, values on a regular grid over the windows, [axis, y, x], that vanish on its nullcline."""
    invariant: tuple[bool, ...] = ()
    """For each axis, whether the line where it is zero is a nullcline too."""
    arrows: Floats | None = None
    """Rows x, y, x', y'."""


def portrait(
    plan: Plan, marks: Sequence[Mark], windows: Mapping[sp.Expr, Window], seconds: float = math.inf
) -> Portrait:
    """The portrait in the first two quantities of the plan. Starts are chosen if the plan has none of its own."""
    model = plan.scenarios[0].model
    axes = tuple(plan.shown.values())[:2]
    system = system_at_values(model) if model.time is None else None
    box = _box(model, marks) | dict(windows)
    if system and len(model.states) == 1:
        return _phase_line(plan, marks, box[model.states[0]])
    if len(axes) < 2:
        raise InputError('a phase portrait needs two quantities, as in show = ["x", "y"].')

    chooses_starts = plan.starts == ({},) and len(plan.scenarios) == 1
    starts = default_starts(model, marks, windows) if chooses_starts else plan.starts
    deadline = time.monotonic() + seconds
    paths = []
    for start in starts:
        for k, scenario in enumerate(plan.scenarios):
            trajectory = _follow(plan, scenario.model, start, deadline)
            paths.append(PhasePath(k, along(scenario.model, axes, trajectory)))

    position = field_of(model).continued(axes)
    placed = [(mark, position.at([plan.t0, *mark.point.values(), *floats(model)])) for mark in marks]
    x_window, y_window = (
        windows.get(axis) or _window(model, axis, [p.points[k] for p in paths], [at[k] for _, at in placed], box)
        for k, axis in enumerate(axes)
    )
    seen = [(mark, at) for mark, at in placed if _within(at[0], x_window) and _within(at[1], y_window)]
    result = Portrait(plan, axes, (x_window, y_window), tuple(paths), tuple(seen))

    if system is None or len(plan.scenarios) > 1:
        return result
    if set(axes) == set(model.states):
        return _with_field(result, [model.equations[x].xreplace(model.values) for x in axes])
    # The chosen starts share their conserved totals, so the reduced flow is that of all the paths.
    if set(axes) == set(system.states) and chooses_starts and not system.parameters:
        bounds = [SIDE[model.signs[x]] * value for x, value in system.eliminated.items()]
        return _with_field(result, [system.rates[system.states.index(x)] for x in axes], bounds)
    return result


def _within(value: float, window: Window) -> bool:
    return window[0] <= value <= window[1]


def _follow(plan: Plan, model: Model, changes: Mapping[str, str], deadline: float) -> Trajectory:
    start = start_of(model, changes)
    if plan.t_end is None:
        t_end = plan.t0 + 1.5 * natural_span(model, start, plan.t0, CYCLES)
        steps = MAX_STEPS // 10
    else:
        t_end = plan.t_end
        steps = MAX_STEPS
    problem = (field_of(model), values_of(model), start, np.linspace(plan.t0, t_end, 400))
    return remembered(*problem, tolerance=1e-8, every_step=True, max_steps=steps, seconds=deadline - time.monotonic())


def _box(model: Model, marks: Sequence[Mark]) -> dict[sp.Expr, Window]:
    """For each state, a range around the equilibria that matter most: the stable ones, and the innermost."""

    def present(mark: Mark) -> int:
        return sum(value != 0 for value in mark.point.values())

    most_present = max(map(present, marks), default=0)
    focus = [mark for mark in marks if mark.kind == "stable" or present(mark) == most_present]
    box = {}
    for x in model.states:
        values = [mark.point[x] for mark in focus if mark.point[x]]
        if x in model.initial:
            values.append(float(model.initial[x].xreplace(model.values)))
        if not any(values):
            values = [mark.point[x] for mark in marks if mark.point[x]] or [0.0]
        size = max(map(abs, values)) or 1.0
        side = SIDE[model.signs[x]]
        if side > 0:
            box[x] = (0.0, 1.8 * size)
        elif side < 0:
            box[x] = (-1.8 * size, 0.0)
        else:
            box[x] = (min(values) - size, max(values) + size)
    return box


def default_starts(model: Model, marks: Sequence[Mark], windows: Mapping[sp.Expr, Window]) -> list[dict[str, str]]:
    """`[initial]` if it is complete, and points spread over the domain that keep its conserved totals."""
    starts: list[dict[str, str]] = [{}] if len(model.initial) == len(model.states) else []
    free = model.states
    formulas = {x: x for x in model.states}
    if model.time is None:
        system = system_at_values(model)
        if not system.parameters:
            free = system.states
            formulas = {x: system.full_state[x] for x in model.states}
    box = _box(model, marks) | dict(windows)
    for shares in _spread_points(len(free)):
        point = {x: sp.Rational(f"{np.interp(u, (0, 1), box[x]):.3g}") for x, u in zip(free, shares, strict=True)}
        start = {x.name: f"{float(formula.xreplace(point)):.15g}" for x, formula in formulas.items()}
        try:
            start_of(model, start)
        except InputError:
            continue
        starts.append(start)
        if len(starts) == STARTS:
            break
    if not starts:
        raise InputError("no start in the domain was found. Add [initial], or starts.")
    return starts


def _spread_points(dimension: int) -> Iterator[list[float]]:
    """Points well inside the unit cube. Roberts' additive recurrence spreads them evenly in any dimension."""
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimension + 1))
    for count in range(1, 400):
        yield [0.04 + 0.92 * ((0.5 + count / root ** (k + 1)) % 1) for k in range(dimension)]


def _window(
    model: Model, axis: sp.Expr, paths: list[Floats], marks: list[float], box: Mapping[sp.Expr, Window]
) -> Window:
    """The extent of the paths along one axis, short of those that run away, and of the equilibria near them."""
    values = np.concatenate(paths)
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    if axis in box:
        starts = [path[0] for path in paths]
        usual_low = min(box[axis][0], *starts)
        usual_high = max(box[axis][1], *starts)
        reach = usual_high - usual_low
        if low < usual_low - 30 * reach:
            low = usual_low - reach / 4
        if high > usual_high + 30 * reach:
            high = usual_high + reach / 4
    width = high - low or abs(high) or 1.0
    close = [value for value in marks if low - width <= value <= high + width]
    low, high = min([low, *close]), max([high, *close])
    pad = 0.05 * (high - low or width)
    starts_at_zero = axis in model.states and SIDE[model.signs[axis]] > 0 and 0 <= low < 4 * pad
    return (0.0 if starts_at_zero else float(low - pad)), float(high + pad)


def _with_field(result: Portrait, rates: list[sp.Expr], bounds: Sequence[sp.Expr] = ()) -> Portrait:
    """With the nullclines and the arrows. Nothing is drawn where one of `bounds` is negative."""

    def inside(expressions: list[sp.Expr], grid: Sequence[Floats]) -> Floats:
        is_inside = (Compiled(bounds, result.axes).over(grid) >= 0).all(axis=0)
        return np.where(is_inside, Compiled(expressions, result.axes).over(grid), np.nan)

    quotients = [per_capita(rate, x) for rate, x in zip(rates, result.axes, strict=True)]
    reduced = [rate if quotient is None else quotient for rate, quotient in zip(rates, quotients, strict=True)]
    # A rate changes sign at a pole too, and that is no nullcline.
    numerators = [rate.as_numer_denom()[0] for rate in reduced]
    fine = np.meshgrid(*(np.linspace(*window, GRID) for window in result.windows))
    centers = [np.linspace(*window, 2 * ARROWS + 1)[1::2] for window in result.windows]
    coarse = [coordinate.ravel() for coordinate in np.meshgrid(*centers)]
    return replace(
        result,
        levels=inside(numerators, fine),
        invariant=tuple(quotient is not None for quotient in quotients),
        arrows=np.vstack([*coarse, inside(rates, coarse)]),
    )


def _phase_line(plan: Plan, marks: Sequence[Mark], window: Window) -> Portrait:
    """The graph of the one rate, scaled so that its humps between the equilibria can be seen."""
    model = plan.scenarios[0].model
    (state,) = model.states
    x = np.linspace(*window, GRID)
    rate = Compiled([model.equations[state].xreplace(model.values)], [state]).over([x])[0]
    seen = [mark for mark in marks if _within(mark.point[state], window)]
    zeros = [mark.point[state] for mark in seen]
    humps = rate[(x >= min(zeros)) & (x <= max(zeros))] if len(zeros) > 1 else rate
    height = 1.5 * float(np.abs(humps[np.isfinite(humps)]).max(initial=0.0)) or 1.0
    placed = tuple((mark, np.array([mark.point[state], 0.0])) for mark in seen)
    return Portrait(plan, (state,), (window, (-height, height)), (PhasePath(0, np.vstack([x, rate])),), placed)
