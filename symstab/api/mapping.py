"""`stability_map`, and the reading of the ranges and scales that it shares with `sweep` and `sensitivity`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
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

    A cell stands for its center, so a region thinner than a cell can be missed. The work goes to all cores, unless one
    of `executor`, `workers` and `scheduler` is given; the result does not depend on that.

    Args:
        model: A model with values, or its file.
        vary: The two parameters, as in `["K=1:10", "r=20%"]` or `{"K": (1, 10), "r": "within 20%"}`. A name alone
            takes its entry of `[ranges]`.
        grid: The number of cells along both axes, or along each.
        log: The parameters whose axis is logarithmic.
        executor: A `concurrent.futures.Executor` to run on. It is left open.
        workers: A number of local processes to run on.
        scheduler: The address of a Dask scheduler to run on.
        timeout: The seconds for the whole map. Cells that they do not suffice for are marked as not computed.
        memory: The gigabytes for each process.
        progress: Called with the name of each step.

    Returns:
        The `StabilityMap`. Its `at(x, y)` is the regime at a point, and `plot` draws it.

    Raises:
        InputError: The model has no values, there are not two ranges, or a range or the grid is malformed.

    Example:
        >>> model = Model({"x": "x*(r - h - x)"}, {"r": 1, "h": 0.5})
        >>> result = stability_map(model, {"r": (1, 3), "h": (0.5, 4)}, grid=8)
        >>> result.at(2.5, 1).stable, result.at(1.5, 3).stable
        (('E*',), ('E0',))
    """
    budget = Budget(timeout, memory, progress)
    where = Where(executor, workers, scheduler)
    model = model_of(model)
    ranges = ranges_from(model, vary)
    sides = list_of(whole("the number of cells along an axis", 2, MAX_SIDE))(grid)
    if len(ranges) != 2:
        raise InputError(f"a map needs two parameters to vary, not {len(ranges)}.")
    if len(sides) not in (1, 2):
        raise InputError("the grid is one number of cells, or two.")
    columns, rows = sides[0], sides[-1]
    if columns * rows > MAX_CELLS:
        raise InputError(f"a grid of {columns} x {rows} passes the limit of {MAX_CELLS} cells. Take a coarser one.")
    x, y = axes_of(ranges, (columns, rows), log)
    return map_of(widened(model, ranges), x, y, where, budget)


def ranges_from(model: Model, vary: Vary) -> dict[str, Range]:
    """The range of each parameter that `vary` names, in that order."""
    need_numbers(model)
    found: dict[str, Range] = {}
    for name, ends in _each_range(model, [vary] if isinstance(vary, str) else vary):
        if name in found:
            raise InputError(f'"{name}" is given two ranges. Remove one.')
        found[name] = ends
    return found


def _each_range(model: Model, vary: Sequence[str] | Mapping[Any, Any]) -> Iterator[tuple[str, Range]]:
    for word in vary:
        name = canonical(str(word))
        if isinstance(vary, Mapping):
            with located(f'range of "{word}"'):
                name = checked(word)
                ends = read_range(model, name, vary[word])
            yield name, ends
        elif name in model.tables.get("ranges", {}):
            yield name, ranges_of(model)[name]
        else:
            symbol, low, high = parse_range(model, str(word))
            yield symbol.name, (low, high)


def axes_of(ranges: Mapping[str, Range], cells: Sequence[int], log: str | Sequence[str]) -> list[Axis]:
    """An axis for each range, with so many cells. Floating point must be able to tell its points apart."""
    logarithmic = list_of(checked)(log)
    for name in logarithmic:
        if name not in ranges:
            raise InputError(f'"{name}" is not varied, so it has no scale.{suggestion(name, ranges)}')
        if ranges[name][0] <= 0:
            raise InputError(f'a logarithmic scale needs a range above zero, and that of "{name}" is not.')
    for name, (low, high) in ranges.items():
        size = max(abs(low), abs(high))
        smallest = low if name in logarithmic else size
        if smallest <= 1e-150 or size >= 1e150 or high - low <= size / 10**9:
            raise InputError(f'the range of "{name}" is too narrow, too small or too large for floating point.')
    pairs = zip(ranges.items(), cells, strict=True)
    return [Axis(sp.Symbol(name), *ends, count, name in logarithmic) for (name, ends), count in pairs]
