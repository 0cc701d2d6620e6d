"""`sensitivity`: how quantities spread over the parameters' ranges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.api import Progress, Source, model_of
from symstab.api.mapping import Vary, axes_of, ranges_from
from symstab.errors import InputError, located, whole
from symstab.model.model import Model
from symstab.model.ranges import ranges_of, widened
from symstab.model.tables import formula, list_of
from symstab.runtime.budget import DEFAULT_GIGABYTES, DEFAULT_SECONDS, Budget
from symstab.runtime.executors import Where
from symstab.simulation import comparison
from symstab.simulation.outcomes import Outcomes, needs_equilibrium, quantity_of, summaries_in
from symstab.simulation.plan import BASELINE, name_or_changes, plan_of
from symstab.simulation.uncertainty import Sensitivity, study

SAMPLES = 4096
SIMULATED_SAMPLES = 256
MAX_NUMBERS = 50_000_000


def sensitivity(
    model: Source,
    of: str | sp.Expr | Sequence[str | sp.Expr] = (),
    *,
    vary: Vary = (),
    at: str | None = None,
    scenario: str | Mapping[str, Any] | None = None,
    t_end: float | str | None = None,
    samples: int | None = None,
    log: str | Sequence[str] = (),
    seed: int = 0,
    executor: Executor | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    progress: Progress = None,
) -> Sensitivity:
    """Quantiles, partial rank correlations and Sobol' indices of quantities, over ranges of the parameters.

    A quantity is a formula in the parameters, in the states at an equilibrium, in `R0` and `abscissa`, and in `final`,
    `peak`, `peak_time`, `trough` and `mean` of a simulation. The work goes to all cores, unless one of `executor`,
    `workers` and `scheduler` is given; the result does not depend on that.

    Args:
        model: A model with values, or its file.
        of: One quantity or several. By default the states, and R0 for an epidemic model.
        vary: The ranges, as for `stability_map`. By default all of `[ranges]`.
        at: The name of the equilibrium. By default the stable one.
        scenario: What to simulate: a name from `[scenarios]`, or a table of changes.
        t_end: The end of a simulation, in place of that in `[simulation]`.
        samples: The size N of the sample, which is rounded up to a power of two. With k parameters there are
            N (k + 2) evaluations. By default 4096, or 256 where a quantity is simulated.
        log: The parameters that are drawn log-uniformly. The others are drawn uniformly.
        seed: The seed of the sample.
        executor: A `concurrent.futures.Executor` to run on. It is left open.
        workers: A number of local processes to run on.
        scheduler: The address of a Dask scheduler to run on.
        timeout: The seconds for the whole. If they run out, the sample is smaller, and a note says so.
        memory: The gigabytes for each process.
        progress: Called with the name of each step.

    Returns:
        The `Sensitivity`. Index it by a quantity's text for that quantity's `Spread`.

    Raises:
        InputError: The model has no values or no ranges, or a quantity or an option is malformed.
        OutOfBudget: The time ran out before any part of the sample was done.

    Example:
        >>> model = Model({"x": "a - b*x"}, {"a": 2, "b": 1})
        >>> spread = sensitivity(model, "x", vary="a=1:3", samples=256)["x"]
        >>> spread.nominal, round(spread.quantiles[0.25], 1)
        (2.0, 1.5)
    """
    budget = Budget(timeout, memory, progress)
    where = Where(executor, workers, scheduler)
    model = model_of(model)
    ranges = ranges_from(model, vary) or dict(ranges_of(model))
    if not ranges:
        raise InputError(
            'there are no ranges. Add [ranges] with a line such as K = "within 20%", or use --vary.', model.origin
        )
    axes = axes_of(ranges, [1] * len(ranges), log)
    model = widened(model, ranges)
    names = list(dict.fromkeys(list_of(formula)(of)))
    if not names:
        names = ["R0", *model.equations] if model.infected else list(model.equations)
    with located(model.origin):
        quantities = tuple(quantity_of(model, name) for name in names)
        outcomes = Outcomes(model, tuple(axis.parameter for axis in axes), quantities, at=at)
        outcomes, notes = _with_simulation(outcomes, scenario, t_end)
    if samples is None:
        samples = SIMULATED_SAMPLES if outcomes.plan else SAMPLES
    samples = whole("the number of samples", 16, 2**22)(samples)
    rows = 2 ** (samples - 1).bit_length()  # A Sobol' sequence is balanced only at a power of two.
    if rows * (len(axes) + 2) * (len(axes) + len(names)) > MAX_NUMBERS:
        raise InputError(
            f"{rows} samples of {len(axes)} parameters pass the limit of {MAX_NUMBERS} numbers. Take fewer."
        )
    seed = whole("the seed", 0, 2**63)(seed)
    result = study(outcomes, names, axes, rows, seed, where, budget)
    return replace(result, notes=(*_about_equilibrium(model, quantities, at), *notes, *result.notes))


def _about_equilibrium(model: Model, quantities: Sequence[sp.Expr], at: str | None) -> list[str]:
    if not any(needs_equilibrium(model, quantity) for quantity in quantities):
        return []
    return [f"States are taken at {at or 'the stable equilibrium'}, and have no value where there is none, or several."]


def _with_simulation(
    outcomes: Outcomes, scenario: str | Mapping[str, Any] | None, t_end: float | str | None
) -> tuple[Outcomes, list[str]]:
    """The outcomes with the plan of a simulation, if a quantity needs one, and a note on it."""
    calls = summaries_in(outcomes.quantities)
    if not calls:
        if scenario is not None or t_end is not None:
            raise InputError('a scenario or an end time needs a simulated quantity, such as "final(x)".')
        return outcomes, []
    if scenario is None and any(map(comparison.compares, calls)):
        raise InputError("old(...) and change(...) compare a scenario with the baseline. Name the scenario.")
    baseline = outcomes.model.tables.get("simulation", {}).get("baseline", BASELINE)
    which = name_or_changes(baseline if scenario is None else scenario)
    plan = plan_of(outcomes.model, {"t_end": t_end, "scenarios": [which], "baseline": baseline})
    if plan.t_end is None:
        raise InputError("a simulated quantity needs an end time. Give t_end in [simulation], or --t-end.")
    setting = "" if scenario is None else f', in the scenario "{plan.scenarios[-1].name}"'
    note = f"Simulations run from t = {plan.t0:g} to {plan.t_end:g}{setting}."
    return replace(outcomes, plan=plan, scenario=which, baseline=baseline), [note]
