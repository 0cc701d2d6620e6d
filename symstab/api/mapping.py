"""`stability_map`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, TypeAlias

import sympy as sp

from symstab.api import Progress, Source, model_of
from symstab.errors import InputError, located, suggestion, whole
from symstab.model.model import Model
from symstab.model.names import canonical, checked
from symstab.model.ranges import Range, parse_range, ranges_of, read_range, widened
from symstab.model.tables import list_of
from symstab.runtime.budget import DEFAULT_GIGABYTES, DEFAULT_SECONDS, Budget
from symstab.runtime.executors import Where
from symstab.simulation.field import need_numbers
from symstab.simulation.maps import MAX_CELLS, MAX_SIDE, Axis, StabilityMap, map_of

Vary: TypeAlias = str | Sequence[str] | Mapping[Any, Any]
"""Words such as "K=1:10", or "K" for its entry of `[ranges]`; or a table from names to ranges."""

GRID = 200


def stability_map(
    model: Source,
    vary: Vary,
    *,
    grid: int | tuple[int, int] = GRID,
    log: str | Sequence[str] = (),
    executor: Executor | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    progress: Progress = None,
) -> StabilityMap:
    """Which equilibria exist and are stable, over the ranges of two parameters.

    `grid` is the number of cells along each, and `log` names those with a logarithmic axis. The work goes to all
    cores, or to so many `workers`, to an `executor`, or to the Dask `scheduler` at that address.
    """
    budget, where, model = Budget(timeout, memory, progress), Where(executor, workers, scheduler), model_of(model)
    ranges = ranges_from(model, vary)
    sides = list_of(whole("the number of cells along an axis", 2, MAX_SIDE))(grid)
    if len(ranges) != 2:
        raise InputError(f"a map needs two parameters to vary, not {len(ranges)}.")
    if len(sides) not in (1, 2):
        raise InputError("the grid is one number of cells, or two.")
    if sides[0] * sides[-1] > MAX_CELLS:
        raise InputError(
            f"a grid of {sides[0]} x {sides[-1]} passes the limit of {MAX_CELLS} cells. Take a coarser one."
        )
    x, y = axes_of(ranges, (sides[0], sides[-1]), log)
    return map_of(widened(model, ranges), x, y, where, budget)


def ranges_from(model: Model, vary: Vary) -> dict[str, Range]:
    need_numbers(model)
    found: dict[str, Range] = {}
    for word in [vary] if isinstance(vary, str) else vary:
        if isinstance(vary, Mapping):
            with located(f'range of "{word}"'):
                name, ends = checked(word), read_range(model, checked(word), vary[word])
        elif (name := canonical(str(word))) in model.tables.get("ranges", {}):
            ends = ranges_of(model)[name]
        else:
            symbol, low, high = parse_range(model, str(word))
            name, ends = symbol.name, (low, high)
        if name in found:
            raise InputError(f'"{name}" is given two ranges. Remove one.')
        found[name] = ends
    return found


def axes_of(ranges: Mapping[str, Range], cells: Sequence[int], log: str | Sequence[str]) -> list[Axis]:
    logarithmic = list_of(checked)(log)
    for name in logarithmic:
        if name not in ranges:
            raise InputError(f'"{name}" is not varied, so it has no scale.{suggestion(name, ranges)}')
        if ranges[name][0] <= 0:
            raise InputError(f'a logarithmic scale needs a range above zero, and that of "{name}" is not.')
    for name, (low, high) in ranges.items():
        size = max(abs(low), abs(high))
        if not (1e-150 < size < 1e150 and high - low > size / 10**9) or (name in logarithmic and low < 1e-150):
            raise InputError(f'the range of "{name}" is too narrow, too small or too large for floating point.')
    pairs = zip(ranges.items(), cells, strict=True)
    return [Axis(sp.Symbol(name), *ends, count, name in logarithmic) for (name, ends), count in pairs]
