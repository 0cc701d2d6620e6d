"""The bifurcation diagram: solid and dashed branches, labelled points, and the extent of stable cycles."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from symstab.bifurcation.results import Bifurcation, BifurcationKind, Change, Criticality, Sweep
from symstab.render.plots import style
from symstab.render.sweep import point_labels, shown_states
from symstab.simulation.compiled import Floats

MAX_PANELS = 3
INSET = 0.25, 0.46
CYCLE_COLOR, POINT_COLOR = style.COLORS[1], style.COLORS[2]
LINES: dict[str, dict[str, Any]] = {
    "stable": {"color": "black", "linewidth": 1.6, "zorder": 4},
    "unstable": {"color": "0.25", "linewidth": 1.0, "linestyle": (0, (4, 2.5)), "zorder": 3},
    "nonhyperbolic": {"color": "black", "linewidth": 1.3, "linestyle": (0, (1, 1.5)), "zorder": 3},
}
SHAPES = {
    BifurcationKind.FOLD: "s",
    BifurcationKind.TRANSCRITICAL: "D",
    BifurcationKind.PITCHFORK: "^",
    BifurcationKind.HOPF: "o",
}
PLACES = [
    (dx * r, dy * r)
    for r in (1, 2)
    for dx, dy in ((1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1.3), (0, -1.3), (1.3, 0), (-1.3, 0))
]


@style.styled()
def diagram(sweep: Sweep, show: str | Sequence[str] = ()) -> Figure:
    """A panel for each state in `show`; by default for those that show the most, up to three."""
    states, latex = shown_states(sweep.model, show) or _telling_states(sweep), sweep.model.tables.get("latex")
    figure = style.new_figure(height=1.3 + 2.0 * len(states) if len(states) < 3 else 0.9 + 1.8 * len(states))
    panels = list(figure.subplots(len(states), sharex=True, squeeze=False)[:, 0])
    for axes, state in zip(panels, states, strict=True):
        _panel(axes, sweep, state)
        axes.set_ylabel(style.label(state, latex))
    panels[-1].set_xlabel(style.label(sweep.parameter, latex))
    figure.align_ylabels()
    style.legend(figure, *panels, columns=4)
    figure.draw_without_rendering()
    for axes, state in zip(panels, states, strict=True):
        _label_points(axes, sweep, state)
    _magnify(panels[0], sweep, states[0])
    return figure


def _telling_states(sweep: Sweep) -> list[str]:
    """The infected states first; none that repeats another or never moves."""
    names = list(dict.fromkeys([*map(str, sweep.model.infected[-1:]), *sweep.model.equations]))
    columns = {x: np.array([v for branch in sweep.branches for v in branch.points[x]]) for x in names}
    moving = [x for x in names if len(columns[x]) and np.ptp(columns[x]) > 1e-9 * np.abs(columns[x]).max()]
    repeats = {y for x, y in combinations(moving, 2) if abs(np.corrcoef(columns[x], columns[y])[0, 1]) > 1 - 1e-9}
    chosen = [x for x in moving if x not in repeats or sweep.cycles]
    return chosen[: MAX_PANELS if len(chosen) == MAX_PANELS and not sweep.model.infected else 2] or names[:1]


def _panel(axes: Axes, sweep: Sweep, state: str) -> None:
    drawn: list[tuple[Any, ...]] = []
    for branch in sorted(sweep.branches, key=lambda b: (b.stability != "stable", b.values[0] - b.values[-1])):
        line = (branch.stability, np.array(branch.values), np.array(branch.points[state]))
        if not any(_covers(other, line) for other in drawn):  # Dashes on top of dashes would look solid.
            axes.plot(*line[1:], label=branch.stability.replace("non", "non-"), **LINES[branch.stability])
            drawn.append(line)
    for cycles in sweep.cycles:
        extent = cycles.lowest[state], cycles.highest[state]
        axes.fill_between(cycles.values, *extent, facecolor=(CYCLE_COLOR, 0.14), linewidth=0, label="stable cycles")
        for edge in extent:
            axes.plot(cycles.values, edge, color=CYCLE_COLOR, linewidth=1.1, zorder=2)
    for found in sweep.bifurcations:
        axes.plot(found.value, found.point[state], label=_legend_words(found), **_marker(found))
    axes.set_xlim(*map(float, sweep.range))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.margins(y=0.1)
    escapes = [event.value for event in sweep.events if event.kind in (Change.ESCAPE, Change.LARGE)]
    for value in (event.value for event in sweep.events if event.kind is Change.ESCAPE):
        axes.axvline(value, color="0.6", linewidth=0.6, linestyle=(0, (1, 2)), zorder=1)
    if escapes:
        _leave_out_asymptotes(axes, sweep, state, escapes)


def _covers(one: tuple[Any, ...], other: tuple[Any, ...]) -> bool:
    heights = np.interp(other[1], one[1], one[2], np.nan, np.nan)
    return bool(one[0] == other[0] and (np.abs(heights - other[2]) <= 1e-4 * np.abs(other[2]).max()).all())


def _leave_out_asymptotes(axes: Axes, sweep: Sweep, state: str, escapes: Sequence[float]) -> None:
    gap = float(sweep.range[1] - sweep.range[0]) / 30
    pairs = [pair for branch in sweep.branches for pair in zip(branch.values, branch.points[state], strict=True)]
    heights = [y for value, y in pairs if all(abs(value - escape) > gap for escape in escapes)]
    heights += [found.point[state] for found in sweep.bifurcations]
    heights += [y for cycles in sweep.cycles for y in (*cycles.lowest[state], *cycles.highest[state])]
    if heights and (span := max(heights) - min(heights)):
        axes.set_ylim(min(heights) - span / 10, max(heights) + span / 10)


def _legend_words(found: Bifurcation) -> str:
    if found.kind is not BifurcationKind.HOPF:
        return str(found.kind)
    return "Hopf" if found.criticality is Criticality.UNDECIDED else f"{found.criticality} Hopf"


def _marker(found: Bifurcation) -> dict[str, Any]:
    filled = found.kind is BifurcationKind.HOPF and found.criticality is Criticality.SUPERCRITICAL
    unknown = found.kind is BifurcationKind.HOPF and found.criticality is not Criticality.SUBCRITICAL
    face = POINT_COLOR if filled else "0.75" if unknown else "white"
    look = {
        "marker": SHAPES[found.kind],
        "markerfacecolor": face,
        "markeredgecolor": POINT_COLOR,
        "markeredgewidth": 1.2,
    }
    size = {BifurcationKind.HOPF: 5.5, BifurcationKind.PITCHFORK: 6.5}.get(found.kind, 5)
    return (
        style.marker("stable") | look | {"markersize": size, "zorder": 7 if found.kind is BifurcationKind.HOPF else 6}
    )


def _ink(axes: Axes) -> Floats:
    """Points along everything that is drawn, in pixels."""
    paths = [line.get_transform().transform_path(line.get_path()).interpolated(12) for line in axes.lines]
    return np.vstack([np.zeros((0, 2)), *(np.asarray(path.vertices) for path in paths)])


def _magnify(axes: Axes, sweep: Sweep, state: str) -> None:
    """An inset for two points that differ but cannot be told apart, if there is an empty place for it."""
    places = [(np.array([b.value, b.point[state]]), np.array(list(b.point.values()))) for b in sweep.bifurcations]
    pixels = axes.transData.transform
    close = [
        (a, b)
        for (a, first), (b, second) in combinations(places, 2)
        if np.linalg.norm(pixels(a) - pixels(b)) < 3 and (a != b).all() and np.allclose(first, second, rtol=0.2)
    ]
    ink = np.vstack([_ink(axes), *(note.get_window_extent().corners() for note in axes.texts)])
    boxes = (Bbox.from_bounds(x, y, *INSET) for x in (0.74, 0.45, 0.14) for y in (0.5, 0.3, 0.16))
    free = (box for box in boxes if not axes.transAxes.transform_bbox(box).expanded(1.4, 1.3).count_contains(ink))
    if not close or (box := next(free, None)) is None:
        return
    inset, (a, b) = axes.inset_axes(box.bounds), close[0]
    _panel(inset, sweep, state)
    middle, reach = (a + b) / 2, np.abs(a - b) * (1.6, 2.6)
    inset.set(xlim=middle[0] + reach[0] * np.array([-1, 1]), ylim=middle[1] + reach[1] * np.array([-1, 1]))
    inset.locator_params(nbins=2)
    inset.tick_params(labelsize=7, length=2, pad=1.5)
    inset.spines[:].set(visible=True, linewidth=0.5)
    inset.set_in_layout(False)
    for line in inset.lines:
        line.set_clip_on(True)
    _label_points(inset, sweep, state)


def _label_points(axes: Axes, sweep: Sweep, state: str) -> None:
    """Each label goes to the nearest place where it covers the fewest lines and no other label."""
    ink = _ink(axes)
    spots: dict[tuple[float, float], list[str]] = {}
    for found, words in zip(sweep.bifurcations, point_labels(sweep), strict=True):
        here = axes.transData.transform((found.value, found.point[state]))
        if not axes.bbox.padded(1).contains(*here):
            continue
        near = (s for s in spots if np.linalg.norm(axes.transData.transform(s) - here) < 3)
        spots.setdefault(next(near, (found.value, found.point[state])), []).append(words)
    taken: list[Bbox] = []
    for spot, labels in spots.items():
        words = ", ".join(rf"$\mathrm{{{w.rstrip('0123456789')}}}_{{{w.lstrip('HFTP')}}}$" for w in labels)
        note = axes.annotate(words.replace("_{}", ""), spot, (0, 0), textcoords="offset points", fontsize=9, zorder=8)
        note.set_in_layout(False)

        def cost(place: tuple[float, float], note: Any = note) -> float:
            note.set(position=(4 * place[0], 4 * place[1]), ha=("center", "left", "right")[int(np.sign(place[0]))])
            note.set(va=("center", "bottom", "top")[int(np.sign(place[1]))])
            box = note.get_window_extent().padded(1)
            outside = not (axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max))
            return (
                100 * (outside + box.count_overlaps(taken))
                + min(box.count_contains(ink), 20)
                + max(map(abs, place)) / 2
            )

        cost(min(PLACES, key=cost))
        taken.append(note.get_window_extent())
