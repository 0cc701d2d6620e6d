"""How quantities spread when parameters are known only to lie in ranges, and which parameter is to blame.

The parameters are taken as independent and uniform. Everything here is an estimate from a seeded sample.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from symstab.errors import NameLookupError, OutOfBudget, suggestion
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.runtime.display import Displayed
from symstab.runtime.executors import Where, pool
from symstab.simulation import indices
from symstab.simulation.batch.survey import PILOTS, survey_of
from symstab.simulation.compiled import Floats
from symstab.simulation.indices import LEVELS
from symstab.simulation.maps import Axis
from symstab.simulation.outcomes import R0, Outcomes, needs_equilibrium, summaries_in

SOLVES_PER_TASK = 5000
RUNS_PER_TASK = 64
NOISE = 1e-11
"""A quantity that varies by less than this share of its size counts as constant."""


@dataclass(frozen=True)
class Influence:
    """How much one parameter matters to a quantity. A measure that could not be taken is None.

    Attributes:
        prcc: The partial rank correlation, from -1 to 1.
        first: The first-order Sobol' index: the share of the variance that is due to the parameter alone.
        total: That share with all the parameter's interactions.
        first_error: Half the width of a 95% interval around `first`.
        total_error: The same for `total`.
    """

    prcc: float | None = None
    first: float | None = None
    total: float | None = None
    first_error: float | None = None
    total_error: float | None = None


@dataclass(frozen=True, eq=False)
class Spread:
    """How one quantity varies over the sample.

    Attributes:
        name: The quantity as it was written.
        nominal: Its value at the file's numbers.
        values: Its value for each row of the sample, or NaN where it has none.
        quantiles: Of the values that there are, at 0, 0.05, 0.25, 0.5, 0.75, 0.95 and 1.
        influence: By parameter.
        remark: Why something is missing.
    """

    name: str
    nominal: float
    values: Floats = field(repr=False)
    quantiles: Mapping[float, float]
    influence: ByName[Influence]
    remark: str = ""

    @property
    def defined(self) -> Floats:
        """The values that are not NaN."""
        return self.values[np.isfinite(self.values)]


@dataclass(frozen=True, eq=False)
class Sensitivity(Displayed):
    """What `sensitivity` returns. `result["R0"]` is the `Spread` of a quantity.

    Attributes:
        model: The model, with its signs widened to hold the ranges.
        axes: The range of each varied parameter.
        sample: A row for each parameter set, and a column for each axis.
        spreads: One for each quantity.
        seed: That of the sample.
        notes: How the quantities were taken, and what was not finished.
    """

    model: Model
    axes: tuple[Axis, ...]
    sample: Floats = field(repr=False)
    spreads: tuple[Spread, ...]
    seed: int
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Spread:
        for spread in self.spreads:
            if spread.name == name:
                return spread
        raise NameLookupError(f'There is no quantity "{name}".{suggestion(name, (s.name for s in self.spreads))}')


def study(
    outcomes: Outcomes, names: Sequence[str], axes: Sequence[Axis], rows: int, seed: int, where: Where, budget: Budget
) -> Sensitivity:
    """Takes `rows` times (2 + the number of axes) evaluations. Each axis has one cell."""
    model = outcomes.model
    in_cube = indices.saltelli_design(len(axes), rows, seed)
    design = np.stack([axis.at(in_cube[..., k]) for k, axis in enumerate(axes)], axis=-1)
    variants = design.shape[1]
    per_task = RUNS_PER_TASK if summaries_in(outcomes.quantities) else SOLVES_PER_TASK
    rows_per_task = max(1, per_task // variants)
    tasks = [np.array([[float(model.values[p])] for p in outcomes.varied])]
    tasks += [design[k : k + rows_per_task].reshape(-1, len(axes)).T for k in range(0, rows, rows_per_task)]

    notes = []
    with pool(where, budget) as workers:
        if any(needs_equilibrium(model, q) or q.has(R0) for q in outcomes.quantities):
            survey = survey_of(model, outcomes.varied, design[:PILOTS, 0].T, budget)
            outcomes = replace(outcomes, survey=survey)
            if survey.reason:
                notes.append(f"Equilibria were searched for by Newton's method, as {survey.reason}.")
        results = workers.map("sampling", Outcomes.evaluate, outcomes, tasks)
    notes += [f"Not finished: {step}." for step in budget.unfinished]

    # Only a beginning of the sequence is spread evenly, so nothing after the first unfinished task is used.
    finished = []
    for result in results:
        if result is None:
            break
        finished.append(result)
    if len(finished) < 2:
        raise OutOfBudget(budget.unfinished[-1])
    nominal = finished[0][:, 0].tolist()
    values = np.hstack(finished[1:]).reshape(len(names), -1, variants)
    sample = design[: values.shape[1], :2].reshape(-1, len(axes))
    spreads = [_spread(name, nominal[k], values[k], sample, axes, seed) for k, name in enumerate(names)]
    return Sensitivity(model, tuple(axes), sample, tuple(spreads), seed, tuple(notes))


def _spread(name: str, nominal: float, values: Floats, sample: Floats, axes: Sequence[Axis], seed: int) -> Spread:
    """`values` has all variants of the design. The first two are independent, and are the sample."""
    sampled = values[:, :2].ravel()
    has_value = np.isfinite(sampled)
    levels = np.quantile(sampled[has_value], LEVELS).tolist() if has_value.any() else []
    measures: list[list[float]] = []
    remark = ""
    if has_value.sum() < len(axes) + 8:
        remark = f"it has a value at {'too few' if has_value.any() else 'none'} of the points"
    elif levels[-1] - levels[0] <= NOISE * max(map(abs, levels)):
        remark = "it is the same at every point"
    else:
        measures.append(indices.prcc(sample[has_value], sampled[has_value]).tolist())
        if np.isfinite(values).all():
            measures += indices.sobol(values, seed).tolist()
        else:
            share = 100 * np.isnan(values).mean()
            remark = f"it has no value at {share:.2g}% of the points, and Sobol' indices need one everywhere"
    influence = {axis.parameter: Influence(*(row[k] for row in measures)) for k, axis in enumerate(axes)}
    return Spread(name, nominal, sampled, dict(zip(LEVELS, levels, strict=False)), ByName(influence), remark)
