"""A stability map. Regions are numbered as well as tinted, so that the legend works without color."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from symstab.render.plots import style
from symstab.simulation.maps import Regime, StabilityMap

TINTS = ("#DCEBF7", "#F6C99F", "#A9D8B8", "#FBF3C4", "#C5B0D5", "#8DB9DC", "#F4D3DC", "#C9B38B", "#E4F3D8", "#E79C94")
MAX_LEGEND = 16
PIXELS = 1000
SEARCH_GRID = 200
"""The cells along each side of the grid on which places for the numbers are sought."""
NAMES_PER_LINE = 12
IMAGE: dict[str, Any] = {"extent": (0, 1, 0, 1), "origin": "lower", "aspect": "auto", "interpolation": "nearest"}
NUMBER: dict[str, Any] = {"xycoords": "axes fraction", "ha": "center", "va": "center", "zorder": 7}


def _regime_label(regime: Regime) -> str:
    if not regime.equilibria and not regime.remark:
        return "no equilibrium"
    parts = []
    if regime.remark or not regime.stable:
        parts.append(regime.remark or "none stable")
    for stability, names in regime.groups.items():
        listed = [f"{style.name(name)} ({count})" if count > 1 else style.name(name) for name, count in names.items()]
        members = ", ".join(listed) if len(listed) <= NAMES_PER_LINE else f"{names.total()} others"
        parts.append(f"{stability}: {members}")
    return ";  ".join(parts)


@style.styled()
def draw_map(result: StabilityMap) -> Figure:
    x, y = result.x, result.y
    latex = result.model.tables.get("latex")
    listed = result.regimes[:MAX_LEGEND]
    figure = style.new_figure(height=4.1 + 0.2 * len(listed))
    ax = figure.add_subplot(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
    colors = [TINTS[k % len(TINTS)] if r.equilibria or not r.remark else "0.75" for k, r in enumerate(result.regimes)]
    row_step, column_step = (math.ceil(size / PIXELS) for size in result.cells.shape)
    ax.set(xlim=(float(x.low), float(x.high)), ylim=(float(y.low), float(y.high)))
    cells = result.cells[::row_step, ::column_step]
    ax.imshow(cells, ListedColormap(colors), vmin=-0.5, vmax=len(colors) - 0.5, transform=ax.transAxes, **IMAGE)
    ax.add_collection(LineCollection(list(result.boundaries), colors="black", linewidths=1.0, capstyle="round"))
    ax.set(xlabel=style.label(x.parameter, latex), ylabel=style.label(y.parameter, latex))
    ax.spines[:].set_visible(True)
    _numbers(ax, result)
    handles: list[object] = [
        Patch(facecolor=colors[k], edgecolor="black", linewidth=0.5, label=f"{k + 1}   {_regime_label(regime)}")
        for k, regime in enumerate(listed)
    ]
    rest = len(result.regimes) - len(listed)
    if rest:
        handles.append(Patch(visible=False, label=f"and {rest} smaller regions"))
    if result.own_point:
        star = style.marker("unstable", marker="*", markersize=11)
        handles += ax.plot(*result.own_point, label="the model's own values", **star)
    figure.legend(handles=handles, loc="outside lower left", handlelength=1.6)
    return figure


def _numbers(ax: Axes, result: StabilityMap) -> None:
    """Each regime's number where its region is widest, and again in every other sizeable piece of it."""
    from scipy import ndimage

    centers = np.arange(SEARCH_GRID) + 0.5
    rows, columns = ((centers * size / SEARCH_GRID).astype(int) for size in result.cells.shape)
    cells = result.cells[np.ix_(rows, columns)]
    free = np.ones(cells.shape, dtype=bool)
    if result.own_point:
        own_x, own_y = result.own_point
        i = np.abs(result.x.centers[columns] - own_x).argmin()
        j = np.abs(result.y.centers[rows] - own_y).argmin()
        free[j, i] = False
    for k in range(min(len(result.regimes), MAX_LEGEND)):
        pieces, count = ndimage.label(cells == k, np.ones((3, 3)))
        depth = ndimage.distance_transform_edt(np.pad((cells == k) & free, 1))[1:-1, 1:-1]
        depth += 1e-3 * ndimage.uniform_filter(depth, 41, mode="constant")  # Among equals, the most central.
        spots = ndimage.maximum_position(depth, pieces, range(1, count + 1)) if count else []
        for rank, (j, i) in enumerate(sorted(spots, key=lambda spot: -depth[spot])):
            at = np.array([i + 0.5, j + 0.5]) / SEARCH_GRID
            if depth[j, i] >= 4:
                ax.annotate(str(k + 1), tuple(at), **NUMBER)
            elif not rank:  # Even its widest piece is too thin, so a line points to it.
                pointer = {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
                ax.annotate(str(k + 1), tuple(at), tuple(at + 0.05 * np.sign(0.5 - at)), arrowprops=pointer, **NUMBER)
