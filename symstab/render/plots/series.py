"""Quantities over time: one panel for each, with a curve for each scenario and start."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symstab.render.plots import style
from symstab.simulation.plan import Plan, Scenario
from symstab.simulation.scenarios import Simulation, along, percent


def scenario_label(plan: Plan, scenario: Scenario) -> str:
    """A scenario by the values that set it apart, after its name if it has one."""
    latex = plan.model.tables.get("latex")
    model = scenario.model
    varied = [x.name for x in (*model.parameters, *model.states) if any(x in s.changes for s in plan.scenarios)]
    values = {x: model.values[x] if x in model.values else model.initial.get(x) for x in varied}
    numbers = {x: float(v.xreplace(model.values)) for x, v in values.items() if v is not None}
    words = ", ".join(f"{style.label(x, latex)} = {style.number(v)}" for x, v in numbers.items())
    if not any(s.is_named and s.changes for s in plan.scenarios) and 0 < len(numbers) <= 3:
        return words
    name = style.text(scenario.name)
    return f"{name}: {words}" if 0 < len(numbers) <= 2 else name


def quantity_label(plan: Plan, text: str) -> str:
    """A quantity as it was written, with its unit if the file has one."""
    model = plan.model
    unit = model.tables.get("describe", {}).get(text, {}).get("unit")
    label = style.label(model.as_written(text), model.tables.get("latex"))
    return f"{label} ({style.text(unit)})" if unit else label


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    if count <= 3:
        columns = 1
    elif count <= 8:
        columns = 2
    else:
        columns = 3
    rows = math.ceil(count / columns)
    figure = style.new_figure(height=3.1 if rows == 1 else 0.7 + 1.4 * rows)
    axes = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    for k, ax in enumerate(axes):
        if k + columns >= count:  # The lowest of its column.
            ax.set_xlabel("time $t$")
        else:
            ax.tick_params(labelbottom=False)
    return figure, axes


def _last_time(simulation: Simulation) -> float:
    """Where the time axis ends. If every run stops early, there is a margin, so that its end shows."""
    start = simulation.plan.t0
    paths = [run.path for run in simulation.runs]
    times = [path.times[-1] for path in paths] + [event.time for path in paths for event in path.events]
    end = max(times)
    if end <= start:
        return start + 1
    return end + 0.03 * (end - start) if all(path.end for path in paths) else end


@style.styled()
def draw_series(
    simulation: Simulation,
    *,
    change: bool = False,
    log: Collection[sp.Expr] = (),
    windows: Mapping[sp.Expr, tuple[float, float]] | None = None,
) -> Figure:
    """With `change`, the gain in percent against the baseline."""
    plan = simulation.plan
    figure, axes = _panels(len(plan.shown))
    for ax, (text, quantity) in zip(axes, plan.shown.items(), strict=True):
        for position, run in enumerate(simulation.runs):
            number = position % len(plan.scenarios)
            if len(plan.scenarios) > 1:
                look = style.line(number, label=scenario_label(plan, run.scenario))
            else:
                look = style.line(position, label=f"start {run.start}" if 1 < len(plan.starts) <= 6 else None)
            if not change:
                ax.plot(run.path.times, along(run.scenario.model, [quantity], run.path)[0], **look)
            elif number:
                ax.plot(run.times, percent(run[quantity], simulation.run(None, run.start)[quantity]), **look)
            for event in run.path.events:
                ax.axvline(event.time, color="0.5", linewidth=0.6, linestyle=":", label=f"{event.kind}")
        if change:
            ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        if quantity in log:
            ax.set_yscale("log", nonpositive="mask")
        if windows and quantity in windows:
            ax.set_ylim(windows[quantity])
        ax.set_ylabel(f"change of {quantity_label(plan, text)} (%)" if change else quantity_label(plan, text))
        ax.set_xlim(plan.t0, _last_time(simulation))
    figure.align_ylabels()
    style.legend(figure, *axes)
    return figure
