"""What a phase portrait shows: paths, equilibria and, where the flow is planar, nullclines and directions."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symstab.equilibria.laws import system_at_values
from symstab.errors import InputError
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.simulation.compiled import Compiled, Floats
from symstab.simulation.field import SIDE, field_of, floats, per_capita
from symstab.simulation.plan import Plan, start_of
from symstab.simulation.scenarios import along, natural_span
from symstab.simulation.trajectory import Trajectory, remembered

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
class Path:
    """A row of `points` for each axis. `scenario` is a position in the plan."""

    scenario: int
    points: Floats


@dataclass(frozen=True, eq=False)
class Portrait:
    """With one state, the second axis is its rate, and the one path is the graph of that."""

    plan: Plan
    axes: tuple[sp.Expr, ...]
    windows: tuple[Window, Window]
    paths: tuple[Path, ...]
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
    model, axes = plan.scenarios[0].model, tuple(plan.shown.values())[:2]
    system = system_at_values(model) if model.time is None else None
    box = _box(model, marks) | dict(windows)
    if system and len(model.states) == 1:
        return _phase_line(plan, marks, box[model.states[0]])
    if len(axes) < 2:
        raise InputError('a phase portrait needs two quantities, as in show = ["x", "y"].')
    chosen = plan.starts == ({},) and len(plan.scenarios) == 1
    starts = default_starts(model, marks, windows) if chosen else plan.starts
    deadline = time.monotonic() + seconds
    paths = [
        Path(k, along(s.model, axes, _follow(plan, s.model, start_of(s.model, start), deadline)))
        for start in starts
        for k, s in enumerate(plan.scenarios)
    ]
    place = field_of(model).continued(axes)
    placed = [(mark, place.at([plan.t0, *mark.point.values(), *floats(model)])) for mark in marks]
    fitted = (
        windows.get(axis)
        or _window([p.points[k] for p in paths], [at[k] for _, at in placed], box.get(axis), model, axis)
        for k, axis in enumerate(axes)
    )
    x_window, y_window = fitted
    seen = [(m, at) for m, at in placed if x_window[0] <= at[0] <= x_window[1] and y_window[0] <= at[1] <= y_window[1]]
    result = Portrait(plan, axes, (x_window, y_window), tuple(paths), tuple(seen))
    if system is None or len(plan.scenarios) > 1:
        return result
    if set(axes) == set(model.states):
        return _with_field(result, [model.equations[x].xreplace(model.values) for x in axes])
    if set(axes) == set(system.states) and chosen and not system.parameters:
        bounds = [SIDE[model.signs[x]] * value for x, value in system.eliminated.items()]
        return _with_field(result, [system.rates[system.states.index(x)] for x in axes], bounds)
    return result


def _follow(plan: Plan, model: Model, start: Floats, deadline: float) -> Trajectory:
    t_end = plan.t0 + 1.5 * natural_span(model, start, plan.t0, CYCLES) if plan.t_end is None else plan.t_end
    task = field_of(model), floats(model), start, np.linspace(plan.t0, t_end, 400)
    steps = MAX_STEPS // 10 if plan.t_end is None else MAX_STEPS
    return remembered(*task, tolerance=1e-8, every_step=True, max_steps=steps, seconds=deadline - time.monotonic())


def _box(model: Model, marks: Sequence[Mark]) -> dict[sp.Expr, Window]:
    """For each state, a range around the equilibria that matter most: the stable ones, and the innermost."""
    inner = max((sum(map(bool, mark.point.values())) for mark in marks), default=0)
    focus = [m for m in marks if m.kind == "stable" or sum(map(bool, m.point.values())) == inner]
    box = {}
    for x in model.states:
        initial = [float(model.initial[x].xreplace(model.values))] if x in model.initial else []
        values = [m.point[x] for m in focus if m.point[x]] + initial
        values = values if any(values) else [m.point[x] for m in marks if m.point[x]] or [0.0]
        size, side = max(map(abs, values)) or 1.0, SIDE[model.signs[x]]
        wide = (min(values) - size, max(values) + size) if any(values) else (-1.0, 1.0)
        box[x] = wide if not side else (0.0, 1.8 * size) if side > 0 else (-1.8 * size, 0.0)
    return box


def default_starts(model: Model, marks: Sequence[Mark], windows: Mapping[sp.Expr, Window]) -> list[dict[str, str]]:
    """`[initial]` if it is complete, and points spread over the domain that keep its conserved totals."""
    starts: list[dict[str, str]] = [{}] * (len(model.initial) == len(model.states))
    system = system_at_values(model) if model.time is None else None
    reduced = system if system and not system.parameters else None
    free, box = reduced.states if reduced else model.states, _box(model, marks) | dict(windows)
    # Roberts' additive recurrence spreads points evenly in any dimension.
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (len(free) + 1))
    for count in range(1, 400):
        shares = [0.04 + 0.92 * ((0.5 + count / root ** (k + 1)) % 1) for k in range(len(free))]
        point = {x: sp.Rational(f"{np.interp(u, (0, 1), box[x]):.3g}") for x, u in zip(free, shares, strict=True)}
        full = {x.name: (reduced.full_state[x] if reduced else x).xreplace(point) for x in model.states}
        start = {name: f"{float(value):.15g}" for name, value in full.items()}
        try:
            start_of(model, start)
        except InputError:
            continue
        if len(starts := [*starts, start]) == STARTS:
            break
    if not starts:
        raise InputError("no start in the domain was found. Add [initial], or starts.")
    return starts


def _window(paths: list[Floats], marks: list[float], box: Window | None, model: Model, axis: sp.Expr) -> Window:
    """The extent of the paths, short of those that run away, and of the equilibria near them."""
    values = np.concatenate([*paths, [0.0] * (not any(np.isfinite(p).any() for p in paths))])
    values = values[np.isfinite(values)]
    low, high = values.min(), values.max()
    if box is not None:
        near, far = min(box[0], *(p[0] for p in paths)), max(box[1], *(p[0] for p in paths))
        reach = far - near
        low = near - reach / 4 if low < near - 30 * reach else low
        high = far + reach / 4 if high > far + 30 * reach else high
    width = high - low or abs(high) or 1.0
    close = [value for value in marks if low - width <= value <= high + width]
    low, high = min([low, *close]), max([high, *close])
    pad = 0.05 * (high - low or width)
    at_zero = axis in model.states and SIDE[model.signs[axis]] > 0 and 0 <= low < 4 * pad
    return 0.0 if at_zero else float(low - pad), float(high + pad)


def _with_field(result: Portrait, rates: list[sp.Expr], bounds: Sequence[sp.Expr] = ()) -> Portrait:
    """Nothing is drawn where one of `bounds` is negative."""

    def inside(expressions: list[sp.Expr], grid: Sequence[Floats]) -> Floats:
        values, margins = (Compiled(group, result.axes).over(grid) for group in (expressions, bounds))
        return np.where((margins >= 0).all(axis=0), values, np.nan)

    divided = [per_capita(rate, x) for rate, x in zip(rates, result.axes, strict=True)]
    # Only numerators: a rate changes sign at a pole too, and that is no nullcline.
    tops = [(rate if g is None else g).as_numer_denom()[0] for rate, g in zip(rates, divided, strict=True)]
    fine = np.meshgrid(*(np.linspace(*window, GRID) for window in result.windows))
    coarse = [g.ravel() for g in np.meshgrid(*(np.linspace(*w, 2 * ARROWS + 1)[1::2] for w in result.windows))]
    return replace(
        result,
        levels=inside(tops, fine),
        invariant=tuple(g is not None for g in divided),
        arrows=np.vstack([*coarse, inside(rates, coarse)]),
    )


def _phase_line(plan: Plan, marks: Sequence[Mark], window: Window) -> Portrait:
    model = plan.scenarios[0].model
    (state,), x = model.states, np.linspace(*window, GRID)
    rate = Compiled([model.equations[state].xreplace(model.values)], [state]).over([x])[0]
    at = [mark.point[state] for mark in marks if window[0] <= mark.point[state] <= window[1]]
    inner = rate[(x >= min(at)) & (x <= max(at))] if len(at) > 1 else rate
    size = 1.5 * float(np.abs(inner[np.isfinite(inner)]).max(initial=0.0)) or 1.0
    placed = tuple((mark, np.array([mark.point[state], 0.0])) for mark in marks if mark.point[state] in at)
    return Portrait(plan, (state,), (window, (-size, size)), (Path(0, np.vstack([x, rate])),), placed)
