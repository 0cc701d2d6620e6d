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
    """Integrate the model, for each scenario from each start.

    A keyword from `t0` to `show` replaces that entry of the model's `[simulation]`.

    Args:
        model: A model with values, or its file.
        t0: The time of the start. By default 0.
        t_end: The last time. By default the solution is followed until it has settled, swings or runs away.
        step: The time between outputs. Give at most one of `step`, `points` and `times`.
        points: The number of outputs. By default 201.
        times: The times of the outputs. The start is always among them.
        starts: One table or several, each of which replaces entries of `[initial]`.
        scenarios: Names from `[scenarios]`, or tables of changes such as `{"k": 2}`. By default all of `[scenarios]`.
        baseline: The scenario with which the others are compared. By default the model as it is.
        show: Formulas to give in place of the states.
        timeout: The seconds for all runs. A run that they cut short ends with the event "time limit".
        memory: Checked as elsewhere, but not enforced, since the integration runs in the caller's process.
        progress: Called with the name of each step.

    Returns:
        The `Simulation`. Index it by a formula for an array of its values along the baseline, at its `times`.

    Raises:
        InputError: A value or a start is missing, or an option is malformed.

    Example:
        >>> result = simulate(Model({"x": "-k*x"}, {"k": 1}, initial={"x": 1}), times=[1], scenarios={"k": 2})
        >>> result["x"].round(6).tolist(), result.change("x", "k = 2").round(2).tolist()
        ([1.0, 0.367879], [0.0, -63.21])
    """
    budget = Budget(timeout, memory, progress)
    settings: dict[str, Any] = {
        "t0": t0,
        "t_end": t_end,
        "step": step,
        "points": points,
        "times": times,
        "starts": starts,
    }
    settings |= {"scenarios": scenarios, "baseline": baseline, "show": show}
    plan = plan_of(model_of(model), settings)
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
    """Draw a result, or a figure of a model.

    Args:
        subject: The result of `simulate`, `sweep`, `stability_map` or `sensitivity`; or a model, or its file.
        figure: For a model, the name of an entry of `[[figures]]`, or one of "time", "change", "phase" and
            "eigenvalues". For a simulation, "time" or "change".
        timeout: The seconds for computing a model's figure.
        memory: The gigabytes for that.
        progress: Called with the name of each step.
        **settings: For a model, the keys of an entry of `[[figures]]`, as in `show=["B", "C"]`. For a sweep, `show`.

    Returns:
        A Matplotlib `Figure`, which is not shown or saved yet.

    Raises:
        InputError: There is no such figure, or a setting does not apply to the subject.

    Example:
        >>> figure = plot(Model({"x": "-k*x"}, {"k": 1}, initial={"x": 1}), t_end=5)
        >>> len(figure.axes)
        1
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
        unknown = sorted(set(settings) - {"show"})
        if unknown:
            raise InputError(f'the diagram of a sweep takes "show", but not "{unknown[0]}".')
        return diagram(subject, **settings)
    figures = ("time", "change") if isinstance(subject, Simulation) else ("time",)
    if settings or figure not in figures:
        raise InputError('a result is drawn as it is, or a simulation as "change". For other figures, give the model.')
    return draw_result(subject, change=figure == "change")
