"""`sensitivity`."""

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
from symstab.simulation.field import need_numbers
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
    """Quantiles, partial rank correlations and Sobol' indices of quantities, over `[ranges]` or those of `vary`.

    A quantity is a formula in the parameters, in the states at the equilibrium `at` (by default the stable one), in
    `R0` and `abscissa`, and in `final`, `peak`, `peak_time`, `trough` and `mean` of a simulation up to `t_end`.
    `samples` is rounded up to a power of two. The parameters in `log` are drawn log-uniformly.
    """
    budget, where, model = Budget(timeout, memory, progress), Where(executor, workers, scheduler), model_of(model)
    need_numbers(model)
    ranges = ranges_from(model, vary) or dict(ranges_of(model))
    if not ranges:
        raise InputError(
            'there are no ranges. Add [ranges] with a line such as K = "within 20%", or use --vary.', model.origin
        )
    axes, model = axes_of(ranges, [1] * len(ranges), log), widened(model, ranges)
    names = list(dict.fromkeys(list_of(formula)(of))) or [*["R0"] * bool(model.infected), *model.equations]
    with located(model.origin):
        quantities = tuple(quantity_of(model, name) for name in names)
        outcomes = Outcomes(model, tuple(axis.parameter for axis in axes), quantities, at=at)
        outcomes, notes = _with_simulation(outcomes, scenario, t_end)
    wanted = (SIMULATED_SAMPLES if outcomes.plan else SAMPLES) if samples is None else samples
    rows = 1 << (whole("the number of samples", 16, 2**22)(wanted) - 1).bit_length()
    if rows * (len(axes) + 2) * (len(axes) + len(names)) > MAX_NUMBERS:
        raise InputError(
            f"{rows} samples of {len(axes)} parameters pass the limit of {MAX_NUMBERS} numbers. Take fewer."
        )
    result = study(outcomes, names, axes, rows, whole("the seed", 0, 2**63)(seed), where, budget)
    return replace(result, notes=(*_about_equilibrium(model, quantities, at), *notes, *result.notes))


def _about_equilibrium(model: Model, quantities: Sequence[sp.Expr], at: str | None) -> list[str]:
    if not any(needs_equilibrium(model, quantity) for quantity in quantities):
        return []
    return [f"States are taken at {at or 'the stable equilibrium'}, and have no value where there is none, or several."]


def _with_simulation(
    outcomes: Outcomes, scenario: str | Mapping[str, Any] | None, t_end: float | str | None
) -> tuple[Outcomes, list[str]]:
    if not (calls := summaries_in(outcomes.quantities)):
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
    setting = f', in the scenario "{plan.scenarios[-1].name}"' * (scenario is not None)
    note = f"Simulations run from t = {plan.t0:g} to {plan.t_end:g}{setting}."
    return replace(outcomes, plan=plan, scenario=which, baseline=baseline), [note]
