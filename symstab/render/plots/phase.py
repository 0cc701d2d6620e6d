"""Phase portraits, and eigenvalues in the complex plane."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symstab.render.plots import style
from symstab.render.plots.series import quantity_label, scenario_label
from symstab.simulation.compiled import Floats
from symstab.simulation.portrait import Mark, Portrait

ARROWS: dict[str, Any] = {"width": 0.002, "headwidth": 5, "headlength": 5.5, "headaxislength": 4.5, "pivot": "mid"}


@style.styled()
def draw_portrait(portrait: Portrait) -> Figure:
    plan = portrait.plan
    is_line = len(portrait.axes) == 1
    figure = style.new_figure(height=3.0 if is_line else 4.2)
    ax = figure.add_subplot(xlim=portrait.windows[0], ylim=portrait.windows[1])
    labels = [quantity_label(plan, text) for text in plan.shown]
    ax.set(xlabel=labels[0], ylabel=f"rate of {labels[0]}" if is_line else labels[1])
    if portrait.levels is not None:
        _field(ax, portrait, labels)
    for path in portrait.paths:
        look = style.line(path.scenario, linewidth=1.3 if is_line else 0.8)
        if len(plan.scenarios) > 1:
            look["label"] = scenario_label(plan, plan.scenarios[path.scenario])
        ax.plot(*path.points, zorder=3, **look)
        if not is_line:
            ax.plot(*path.points[:, 0], "s", markersize=2.5, color=look["color"], zorder=8, label="start")
            _arrowhead(ax, portrait, path.points, look["color"])
    if is_line:
        _directions(ax, portrait.paths[0].points)
    _marks(ax, portrait)
    style.legend(figure, ax, columns=6)
    return figure


def _unit(portrait: Portrait, points: Floats) -> Floats:
    """Coordinates in which the windows run from 0 to 1."""
    low, high = np.array(portrait.windows).T
    return (points - low[:, None]) / (high - low)[:, None]


def _field(ax: Axes, portrait: Portrait, labels: list[str]) -> None:
    """The nullclines, and arrows of one length in the direction of the flow."""
    assert portrait.levels is not None and portrait.arrows is not None
    for k, level in enumerate(portrait.levels):
        look = style.line(k + 1, linewidth=1.3)
        values = np.ma.masked_invalid(level)
        crosses = values.count() and values.min() < 0 < values.max()
        if crosses:
            grid = [np.linspace(*window, len(level)) for window in portrait.windows]
            ax.contour(*grid, values, [0], colors=look["color"], linestyles=[look["linestyle"]], linewidths=1.3)
        low, high = portrait.windows[k]
        on_axis = portrait.invariant[k] and low <= 0 <= high
        if on_axis:
            draw_axis = ax.axhline if k else ax.axvline
            draw_axis(0, clip_on=False, zorder=2.6, **look)
        if crosses or on_axis:
            ax.plot([], [], label=f"nullcline of {labels[k]}", **look)
    places, rates = portrait.arrows[:2], portrait.arrows[2:]
    spans = np.ptp(portrait.windows, axis=1)[:, None]
    with np.errstate(all="ignore"):
        steps = rates / np.hypot(*rates / spans) / 36
    ax.quiver(*places, *steps, angles="xy", scale_units="xy", scale=1, color="0.72", **ARROWS)


def _arrowhead(ax: Axes, portrait: Portrait, points: Floats, color: str) -> None:
    """One arrowhead, early on the part of the path that is in view."""
    unit = _unit(portrait, points)
    inside = np.asarray(((unit >= 0) & (unit <= 1)).all(axis=0))
    lengths = np.cumsum(np.where(inside[1:] & inside[:-1], np.hypot(*np.diff(unit)), 0))
    if len(lengths) and lengths[-1] > 0.04:
        wanted = min(lengths[-1] / 2, 0.18)
        k = int(np.searchsorted(lengths, wanted))
        chord = (points[:, k + 1] - points[:, k]) / np.hypot(*(unit[:, k + 1] - unit[:, k]))
        tip = points[:, k + 1] - chord * (lengths[k] - wanted)
        look = {"arrowstyle": "-|>", "color": color, "linewidth": 0, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 11}
        ax.annotate("", tuple(tip), tuple(tip - chord / 500), arrowprops=look, zorder=4)


def _directions(ax: Axes, graph: Floats) -> None:
    ax.axhline(0, color="0.5", linewidth=0.7)
    for x, rate in graph[:, 15::30].T:
        if rate > 0 or rate < 0:  # Neither holds where the rate is undefined.
            ax.plot(x, 0, ">" if rate > 0 else "<", color="0.4", markersize=4.5)


def _marks(ax: Axes, portrait: Portrait) -> None:
    """Equilibria that fall on one spot share a label, and a stable one is drawn on top."""
    spots: list[tuple[Floats, list[str]]] = []
    for mark, at in sorted(portrait.marks, key=lambda pair: pair[0].kind == "stable"):
        ax.plot(*at, label=mark.kind, **style.marker(mark.kind))
        unit = _unit(portrait, at[:, None])[:, 0]
        names = next((names for spot, names in spots if np.abs(spot - unit).max() < 0.03), None)
        if names is None:
            spots.append((unit, [mark.name]))
        else:
            names.append(mark.name)
    for unit, names in spots:
        right = unit[0] < 0.93
        ax.annotate(
            ", ".join(map(style.name, dict.fromkeys(names))),
            tuple(unit),
            (6 if right else -6, 6),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="left" if right else "right",
            zorder=7,
            bbox={"boxstyle": "round,pad=0.08", "facecolor": "white", "linewidth": 0, "alpha": 0.85},
        )


@style.styled()
def draw_eigenvalues(marks: Sequence[Mark]) -> Figure:
    """A panel for each equilibrium, with the unstable half-plane shaded."""
    panels = max(1, len(marks))
    columns = 2 if panels == 4 else min(panels, 3)
    rows = math.ceil(panels / columns)
    figure = style.new_figure(height=0.7 + 1.55 * rows, width=style.WIDTH if columns > 1 else 3.6)
    for k, mark in enumerate(marks):
        ax = figure.add_subplot(rows, columns, k + 1)
        values = np.array(mark.eigenvalues)
        size = float(np.abs(values).max()) or 1.0
        low, high = min(values.real.min(), 0), max(values.real.max(), 0)
        pad = 0.2 * (high - low or size)
        height = 1.35 * (np.abs(values.imag).max() or size / 2)
        ax.set(xlim=(low - pad, high + pad), ylim=(-height, height), title=f"{style.name(mark.name)}: {mark.kind}")
        ax.axvspan(0, high + pad, color="0.9", linewidth=0)
        ax.axhline(0, color="0.5", linewidth=0.6)
        ax.axvline(0, color="0.5", linewidth=0.6)
        ax.locator_params(nbins=4)
        for value, count in Counter(mark.eigenvalues).items():
            kind = {-1: "stable", 1: "unstable"}.get(np.sign(value.real), "neutral")
            ax.plot(value.real, value.imag, **style.marker(kind, markersize=5))
            if count > 1:
                ax.annotate(rf"$\times {count}$", (value.real, value.imag), (3, 5), textcoords="offset points", size=8)
    if not marks:
        figure.text(0.5, 0.5, "No equilibrium with a linearization was found.", ha="center")
    else:
        figure.supxlabel("real part", size=10.5)
        figure.supylabel("imaginary part", size=10.5)
    return figure
