"""The bifurcation diagram: solid and dashed branches, labelled points, and the extent of stable cycles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from symstab.bifurcation.results import Bifurcation, BifurcationKind, Change, Criticality, EquilibriumBranch, Sweep
from symstab.render.plots import style
from symstab.render.sweep import point_labels, shown_states
from symstab.simulation.compiled import Floats

MAX_PANELS = 3
INSET = 0.25, 0.46
"""Its width and height, as parts of a panel's."""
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
SIZES = {BifurcationKind.HOPF: 5.5, BifurcationKind.PITCHFORK: 6.5}
DIRECTIONS = ((1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1.3), (0, -1.3), (1.3, 0), (-1.3, 0))
PLACES = [(dx * distance, dy * distance) for distance in (1, 2) for dx, dy in DIRECTIONS]
"""Where a label may stand, seen from its point."""


@style.styled()
def diagram(sweep: Sweep, show: str | Sequence[str] = ()) -> Figure:
    """A panel for each state in `show`; by default for those that show the most, up to three."""
    states = shown_states(sweep.model, show) or _telling_states(sweep)
    latex = sweep.model.tables.get("latex")
    figure = style.new_figure(height=1.3 + 2.0 * len(states) if len(states) < 3 else 0.9 + 1.8 * len(states))
    panels = list(figure.subplots(len(states), sharex=True, squeeze=False)[:, 0])
    for axes, state in zip(panels, states, strict=True):
        _panel(axes, sweep, state)
        axes.set_ylabel(style.label(state, latex))
    panels[-1].set_xlabel(style.label(sweep.parameter, latex))
    figure.align_ylabels()
    style.legend(figure, *panels, columns=4)
    figure.draw_without_rendering()  # Labels are placed by pixels, so the layout must be known.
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
    if len(chosen) == MAX_PANELS and not sweep.model.infected:
        return chosen
    return chosen[:2] or names[:1]


def _panel(axes: Axes, sweep: Sweep, state: str) -> None:
    drawn: list[EquilibriumBranch] = []
    for branch in sorted(sweep.branches, key=lambda b: (b.stability != "stable", b.values[0] - b.values[-1])):
        if not any(_covers(other, branch, state) for other in drawn):  # Dashes on top of dashes would look solid.
            label = branch.stability.replace("non", "non-")
            axes.plot(branch.values, branch.points[state], label=label, **LINES[branch.stability])
            drawn.append(branch)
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
    for event in sweep.events:
        if event.kind is Change.ESCAPE:
            axes.axvline(event.value, color="0.6", linewidth=0.6, linestyle=(0, (1, 2)), zorder=1)
    if escapes:
        _leave_out_asymptotes(axes, sweep, state, escapes)


def _covers(drawn: EquilibriumBranch, branch: EquilibriumBranch, state: str) -> bool:
    """Whether all of `branch` would lie on a line of the same look."""
    heights = np.array(branch.points[state])
    beneath = np.interp(branch.values, drawn.values, drawn.points[state], np.nan, np.nan)
    coincide = np.abs(beneath - heights) <= 1e-4 * np.abs(heights).max()
    return drawn.stability == branch.stability and bool(coincide.all())


def _leave_out_asymptotes(axes: Axes, sweep: Sweep, state: str, escapes: Sequence[float]) -> None:
    """Limit the height to what is drawn away from the values at which a branch escapes."""
    gap = float(sweep.range[1] - sweep.range[0]) / 30
    pairs = [pair for branch in sweep.branches for pair in zip(branch.values, branch.points[state], strict=True)]
    heights = [y for value, y in pairs if all(abs(value - escape) > gap for escape in escapes)]
    heights += [found.point[state] for found in sweep.bifurcations]
    heights += [y for cycles in sweep.cycles for y in (*cycles.lowest[state], *cycles.highest[state])]
    span = max(heights) - min(heights) if heights else 0
    if span:
        axes.set_ylim(min(heights) - span / 10, max(heights) + span / 10)


def _legend_words(found: Bifurcation) -> str:
    if found.kind is not BifurcationKind.HOPF:
        return str(found.kind)
    return "Hopf" if found.criticality is Criticality.UNDECIDED else f"{found.criticality} Hopf"


def _marker(found: Bifurcation) -> dict[str, Any]:
    """A Hopf point is filled if supercritical, open if subcritical, and otherwise gray."""
    is_hopf = found.kind is BifurcationKind.HOPF
    if not is_hopf or found.criticality is Criticality.SUBCRITICAL:
        face = "white"
    else:
        face = POINT_COLOR if found.criticality is Criticality.SUPERCRITICAL else "0.75"
    return style.marker(
        "stable",
        marker=SHAPES[found.kind],
        markerfacecolor=face,
        markeredgecolor=POINT_COLOR,
        markeredgewidth=1.2,
        markersize=SIZES.get(found.kind, 5),
        zorder=7 if is_hopf else 6,
    )


def _ink(axes: Axes) -> Floats:
    """Points along everything that is drawn, in pixels."""
    paths = [line.get_transform().transform_path(line.get_path()).interpolated(12) for line in axes.lines]
    return np.vstack([np.zeros((0, 2)), *(np.asarray(path.vertices) for path in paths)])


def _close_pair(axes: Axes, sweep: Sweep, state: str) -> tuple[Floats, Floats] | None:
    """Two bifurcations that differ but cannot be told apart, and are near in the other states too."""
    pixels = axes.transData.transform
    for pair in combinations(sweep.bifurcations, 2):
        a, b = (np.array([found.value, found.point[state]]) for found in pair)
        first, second = (list(found.point.values()) for found in pair)
        if np.linalg.norm(pixels(a) - pixels(b)) < 3 and (a != b).all() and np.allclose(first, second, rtol=0.2):
            return a, b
    return None


def _empty_place(axes: Axes) -> Bbox | None:
    ink = np.vstack([_ink(axes), *(note.get_window_extent().corners() for note in axes.texts)])
    for x, y in product((0.74, 0.45, 0.14), (0.5, 0.3, 0.16)):
        box = Bbox.from_bounds(x, y, *INSET)
        if not axes.transAxes.transform_bbox(box).expanded(1.4, 1.3).count_contains(ink):
            return box
    return None


def _magnify(axes: Axes, sweep: Sweep, state: str) -> None:
    """An inset for two points that are too close, if there is an empty place for it."""
    pair = _close_pair(axes, sweep, state)
    box = _empty_place(axes)
    if pair is None or box is None:
        return
    inset = axes.inset_axes(box.bounds)
    _panel(inset, sweep, state)
    a, b = pair
    middle = (a + b) / 2
    reach = np.abs(a - b) * (1.6, 2.6)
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
        _move(note, min(PLACES, key=partial(_cost, axes, note, ink, taken)))
        taken.append(note.get_window_extent())


def _move(note: Annotation, place: tuple[float, float]) -> None:
    """Put a label there, with the side that faces its point as the anchor."""
    dx, dy = place
    horizontal = {1: "left", 0: "center", -1: "right"}[np.sign(dx)]
    vertical = {1: "bottom", 0: "center", -1: "top"}[np.sign(dy)]
    note.set(position=(4 * dx, 4 * dy), ha=horizontal, va=vertical)


def _cost(axes: Axes, note: Annotation, ink: Floats, taken: Sequence[Bbox], place: tuple[float, float]) -> float:
    """How badly the label would stand at that place. It is moved there to be measured."""
    _move(note, place)
    box = note.get_window_extent().padded(1)
    clashes = box.count_overlaps(taken)
    if not (axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)):
        clashes += 1
    distance = max(map(abs, place))
    return 100 * clashes + min(box.count_contains(ink), 20) + distance / 2
