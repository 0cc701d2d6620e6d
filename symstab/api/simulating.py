"""`simulate`, and `plot` for its results and those of `sweep`, `stability_map` and `sensitivity`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from symstab.api import Progress, Source, model_of
from symstab.errors import InputError
from symstab.model.model import Model
from symstab.runtime.budget import DEFAULT_GIGABYTES, DEFAULT_SECONDS, Budget
from symstab.simulation.plan import plan_of
from symstab.simulation.scenarios import Simulation, carry_out

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from symstab.bifurcation.results import Sweep
    from symstab.simulation.maps import StabilityMap
    from symstab.simulation.uncertainty import Sensitivity

Number = float | str


def simulate(
    model: Source,
    *,
    t0: Number | None = None,
    t_end: Number | None = None,
    step: Number | None = None,
    points: int | None = None,
    times: Sequence[Number] | None = None,
    starts: Mapping[Any, Any] | Sequence[Mapping[Any, Any]] | None = None,
    scenarios: str | Mapping[Any, Any] | Sequence[str | Mapping[Any, Any]] | None = None,
    baseline: str | None = None,
    show: str | Sequence[str] | None = None,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    progress: Progress = None,
) -> Simulation:
    """Integrate the model, for each scenario from each start. A keyword replaces that entry of `[simulation]`.

    >>> result = simulate(Model({"x": "-k*x"}, {"k": 1}, initial={"x": 1}), times=[1], scenarios={"k": 2})
    >>> result["x"].round(6).tolist(), result.change("x", "k = 2").round(2).tolist()
    ([1.0, 0.367879], [0.0, -63.21])
    """
    budget = Budget(timeout, memory, progress)
    settings = {"t0": t0, "t_end": t_end, "step": step, "points": points, "times": times, "starts": starts}
    plan = plan_of(model_of(model), settings | {"scenarios": scenarios, "baseline": baseline, "show": show})
    if progress:
        progress("integrating")
    # The integrator returns to Python after each step, so it can watch the clock itself and needs no worker.
    return carry_out(plan, budget.left)


def plot(
    subject: Source | Simulation | Sweep | StabilityMap | Sensitivity,
    figure: str = "time",
    *,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    progress: Progress = None,
    **settings: Any,
) -> Figure:
    """A Matplotlib figure of a result, or of a model.

    `figure` is the name of an entry of `[[figures]]`, or one of "time", "change", "phase" and "eigenvalues".
    Further keywords are keys of such an entry, as in `show=["B", "C"]`.
    """
    from symstab.bifurcation.results import Sweep
    from symstab.render.plots.diagram import diagram
    from symstab.render.plots.drawing import draw, draw_result
    from symstab.simulation.figures import named_figure
    from symstab.theory.figures import content_of

    if isinstance(subject, Model | str | os.PathLike):
        spec = named_figure(model_of(subject), figure, settings)
        return draw(spec, content_of(spec, Budget(timeout, memory, progress)))
    if isinstance(subject, Sweep):
        if unknown := sorted(set(settings) - {"show"}):
            raise InputError(f'the diagram of a sweep takes "show", but not "{unknown[0]}".')
        return diagram(subject, **settings)
    if settings or figure not in (("time", "change") if isinstance(subject, Simulation) else ("time",)):
        raise InputError('a result is drawn as it is, or a simulation as "change". For other figures, give the model.')
    return draw_result(subject, change=figure == "change")
