"""Which picture belongs to which result."""

from __future__ import annotations

from matplotlib.figure import Figure

from symstab.errors import InputError
from symstab.render.plots.influence import draw_sensitivity
from symstab.render.plots.map import draw_map
from symstab.render.plots.phase import draw_eigenvalues, draw_portrait
from symstab.render.plots.series import draw_series
from symstab.simulation.figures import Content, FigureKind, FigureSpec
from symstab.simulation.maps import StabilityMap
from symstab.simulation.portrait import Portrait
from symstab.simulation.scenarios import Simulation
from symstab.simulation.uncertainty import Sensitivity


def draw(spec: FigureSpec, content: Content) -> Figure:
    if isinstance(content, Simulation):
        return draw_series(content, change=spec.kind is FigureKind.CHANGE, log=spec.log, windows=spec.windows)
    return draw_portrait(content) if isinstance(content, Portrait) else draw_eigenvalues(content)


def draw_result(result: Simulation | StabilityMap | Sensitivity, *, change: bool = False) -> Figure:
    if isinstance(result, Simulation):
        if change and len(result.plan.scenarios) < 2:
            raise InputError("a figure of changes needs a scenario besides the baseline.")
        return draw_series(result, change=change)
    if isinstance(result, StabilityMap):
        return draw_map(result)
    if not isinstance(result, Sensitivity):
        raise InputError(f"a {type(result).__name__} cannot be plotted. Give a model, or a result with a figure.")
    return draw_sensitivity(result)
