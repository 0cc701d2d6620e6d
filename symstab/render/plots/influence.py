"""For each quantity of a sensitivity study: its histogram, and the influence of each parameter."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symstab.render.plots import style
from symstab.simulation.uncertainty import Sensitivity, Spread

MAX_ROWS = 12


@style.styled()
def draw_sensitivity(result: Sensitivity) -> Figure:
    spreads = result.spreads[:MAX_ROWS]
    latex = result.model.tables.get("latex")
    row_height = max(1.6, 0.7 + 0.17 * len(result.axes))
    figure = style.new_figure(height=0.5 + len(spreads) * row_height, width=6.2)
    rows = figure.subplots(len(spreads), 3, squeeze=False, width_ratios=(1.3, 1, 1))
    for spread, (histogram, ranks, variances) in zip(spreads, rows, strict=True):
        _histogram(histogram, spread)
        histogram.set_xlabel(style.label(spread.name, latex) if spread.name.isidentifier() else style.text(spread.name))
        places = np.arange(len(spread.influence))
        indices = [(i.prcc, i.first, i.total, i.total_error) for i in spread.influence.values()]
        prcc, first, total, error = np.array(indices, float).T
        ranks.barh(places, prcc, 0.6, color="0.55")
        ranks.axvline(0, color="black", linewidth=0.6)
        ranks.set_yticks(places, [style.label(name, latex) for name in spread.influence])
        ranks.set(xlim=(-1.05, 1.05), xlabel="PRCC")
        variances.barh(places, total, 0.6, color="white", edgecolor="black", linewidth=0.7, label="total")
        variances.barh(places, first, 0.3, color=style.COLORS[1], label="first order")
        variances.errorbar(total, places, xerr=error, fmt="none", ecolor="black", elinewidth=0.6)
        right = max(1.05, variances.get_xlim()[1])
        variances.set(xlim=(0, right), xlabel="Sobol' index", yticks=places, yticklabels=[])
        for ax in (ranks, variances):
            ax.set_ylim(len(places) - 0.4, -0.6)
        if np.isnan(total).all():
            variances.text(0.5, 0.5, "not defined", ha="center", va="center", transform=variances.transAxes)
    style.legend(figure, *rows.ravel())
    return figure


def _histogram(ax: Axes, spread: Spread) -> None:
    values = spread.defined
    if len(values):
        varies = np.ptp(values) > 1e-11 * np.abs(values).max()
        reach = (abs(values[0]) or 1) / 100
        ax.hist(values, bins=30 if varies else [values[0] - reach, values[0] + reach], color="0.7")
    if np.isfinite(spread.nominal):
        ax.axvline(spread.nominal, label="at the model's own values", **style.line(2))
    ax.locator_params(axis="x", nbins=3)
    ax.set(yticks=[], ylabel="frequency")
