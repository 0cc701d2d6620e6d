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
    """One parameter's. `first` is its own share of the variance; `total` adds its interactions."""

    prcc: float | None = None
    first: float | None = None
    total: float | None = None
    first_error: float | None = None
    """Half the width of a 95% interval."""
    total_error: float | None = None


@dataclass(frozen=True, eq=False)
class Spread:
    """One quantity. `values` has one for each row of the sample, which is NaN where there is none."""

    name: str
    nominal: float
    """At the file's numbers."""
    values: Floats = field(repr=False)
    quantiles: Mapping[float, float]
    """Of the values that there are, at `LEVELS`."""
    influence: ByName[Influence]
    remark: str = ""
    """Why something is missing."""

    @property
    def defined(self) -> Floats:
        return self.values[np.isfinite(self.values)]


@dataclass(frozen=True, eq=False)
class Sensitivity(Displayed):
    """`sample` has a row for each parameter set and a column for each axis. Index it by a quantity's text."""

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
    model, notes = outcomes.model, []
    unit = indices.saltelli_design(len(axes), rows, seed)
    design = np.stack([axis.at(unit[..., k]) for k, axis in enumerate(axes)], axis=-1)
    nominal = np.array([[float(model.values[p])] for p in outcomes.varied])
    size = max(1, (RUNS_PER_TASK if summaries_in(outcomes.quantities) else SOLVES_PER_TASK) // design.shape[1])
    tasks = [nominal, *(design[k : k + size].reshape(-1, len(axes)).T for k in range(0, rows, size))]
    with pool(where, budget) as workers:
        if any(needs_equilibrium(model, q) or q.has(R0) for q in outcomes.quantities):
            outcomes = replace(
                outcomes, survey=(survey := survey_of(model, outcomes.varied, design[:PILOTS, 0].T, budget))
            )
            notes += [f"Equilibria were searched for by Newton's method, as {survey.reason}."] * bool(survey.reason)
        results = workers.map("sampling", Outcomes.evaluate, outcomes, tasks)
    finished = results[: next((k for k, part in enumerate(results) if part is None), None)]
    if len(finished) < 2:
        raise OutOfBudget(budget.unfinished[-1])
    own, values = np.hsplit(np.hstack([part for part in finished if part is not None]), [1])
    values = values.reshape(len(names), -1, design.shape[1])
    sample = design[: values.shape[1], :2].reshape(-1, len(axes))
    spreads = (_spread(n, float(at[0]), v, sample, axes, seed) for n, at, v in zip(names, own, values, strict=True))
    notes += [f"Not finished: {step}." for step in budget.unfinished]
    return Sensitivity(model, tuple(axes), sample, tuple(spreads), seed, tuple(notes))


def _spread(name: str, nominal: float, values: Floats, sample: Floats, axes: Sequence[Axis], seed: int) -> Spread:
    plain = values[:, :2].ravel()
    has_value, remark = np.isfinite(plain), ""
    levels = np.quantile(plain[has_value], LEVELS).tolist() if has_value.any() else []
    columns: list[Sequence[float | None]] = [[None] * len(axes)]
    if has_value.sum() < len(axes) + 8:
        remark = f"it has a value at {'too few' if has_value.any() else 'none'} of the points"
    elif levels[-1] - levels[0] <= NOISE * max(map(abs, levels)):
        remark = "it is the same at every point"
    else:
        columns = [indices.prcc(sample[has_value], plain[has_value]).tolist()]
        if np.isfinite(values).all():
            columns += [*indices.sobol(values).tolist(), *indices.sobol_errors(values, seed).tolist()]
        else:
            share = 100 * np.isnan(values).mean()
            remark = f"it has no value at {share:.2g}% of the points, and Sobol' indices need one everywhere"
    influence = ByName({axis.parameter: Influence(*row) for axis, *row in zip(axes, *columns, strict=True)})
    return Spread(name, nominal, plain, dict(zip(LEVELS, levels, strict=False)), influence, remark)
