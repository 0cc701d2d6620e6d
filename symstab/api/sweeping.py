"""`symstab.sweep`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import sympy as sp

from symstab.analysis.bifurcation.epidemic import with_r0
from symstab.analysis.bifurcation.family import Family, parse_varied
from symstab.analysis.bifurcation.results import Kind, Sweep
from symstab.analysis.bifurcation.thresholds import with_thresholds
from symstab.analysis.ranges import read_range
from symstab.api import Progress, Source, model_of
from symstab.budget import DEFAULT_GIGABYTES, DEFAULT_SECONDS, Budget
from symstab.errors import InputError, located, suggestion
from symstab.model.model import Model
from symstab.model.names import canonical
from symstab.numerics.sweeps import simulated_cycles, sweep_family
from symstab.render import files

if TYPE_CHECKING:
    from symstab.numerics.maps import StabilityMap

SUFFIXES = (".csv", ".png", ".svg", ".pdf")
Vary = str | Sequence[str] | Mapping[Any, Any]


def sweep(
    model: Source,
    vary: Vary,
    *,
    output: files.PathLike | Sequence[files.PathLike] = (),
    show: str | Sequence[str] = (),
    cycles: bool | None = None,
    grid: int | None = None,
    log: Sequence[str] = (),
    executor: Executor | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    progress: Progress = None,
) -> Sweep | StabilityMap:
    """The branches of equilibria and their bifurcations as one parameter varies; for two, a stability map.

    `vary` is "K=1:10", `{"K": (1, 10)}`, a name that has an entry in `[ranges]`, or two of these. `output` names CSV
    files and pictures to write. With one parameter, `show` picks the diagram's states, and `cycles` says whether to
    simulate stable cycles; by default that is done for a picture. `grid` and what follows it are for a map.

    >>> lorenz = sweep("tests/models/lorenz.toml", "rho=0.3:35")
    >>> lorenz
    <Sweep in rho: pitchfork at 1, hopf at 24.73684, hopf at 24.73684>
    >>> lorenz.bifurcations[1].threshold
    Eq(rho, sigma*(beta + sigma + 3)/(-beta + sigma - 1))
    """
    model = model_of(model)
    ranges = varied(model, vary)
    paths = [output] if isinstance(output, str | os.PathLike) else output
    outputs = [files.check(path, [model.path], SUFFIXES) for path in paths]
    for_map = {"grid": grid, "log": log or None, "executor": executor, "workers": workers, "scheduler": scheduler}
    given = {name: value for name, value in for_map.items() if value is not None}
    if len(ranges) == 2:
        if show or cycles:
            raise InputError(f'"{"show" if show else "cycles"}" is for one varied parameter, and here are two.')
        return _map(model, ranges, outputs, timeout=timeout, memory=memory, progress=progress, **given)
    if given:
        raise InputError(f'"{next(iter(given))}" is for a map. Vary a second parameter, or leave it out.')
    states = [canonical(str(name)) for name in ([show] if isinstance(show, str) else show)]
    for name in states:
        if name not in model.equations:
            raise InputError(f'there is no state "{name}" to show.{suggestion(name, model.equations)}')
    ((parameter, ends),) = ranges.items()
    simulate = any(path.suffix.lower() != ".csv" for path in outputs) if cycles is None else cycles
    result = _along(Family.of(model, parameter, *ends), simulate, Budget(timeout, memory, progress))
    for path in outputs:
        files.write(path, _content(result, path.suffix.lower(), list(dict.fromkeys(states))), [model.path])
    return result


def varied(model: Model, vary: Vary) -> dict[sp.Symbol, tuple[sp.Rational, sp.Rational]]:
    """One or two parameters with their ranges."""
    found = []
    if isinstance(vary, Mapping):
        for key, entry in vary.items():
            with located(f'range of "{key}"'):
                found.append((sp.Symbol(name := canonical(str(key))), *read_range(model, name, entry)))
    else:
        found = [parse_varied(model, str(word)) for word in ([vary] if isinstance(vary, str | sp.Symbol) else vary)]
    if len(found) not in (1, 2):
        raise InputError(f"vary one parameter or two, as in --vary K=1:10, not {len(found)}.")
    if len(found) == 2 and found[0][0] == found[1][0]:
        raise InputError(f'"{found[0][0]}" is given two ranges. Remove one.')
    return {parameter: (low, high) for parameter, low, high in found}


def _along(family: Family, cycles: bool, budget: Budget) -> Sweep:
    result = sweep_family(family, budget)
    if result.bifurcations:
        result = budget.attempt("formulas for the thresholds", with_thresholds, result, share=0.2) or result
    if cycles and any(found.kind is Kind.HOPF for found in result.bifurcations):
        result = budget.attempt("simulating the cycles", simulated_cycles, result, family, share=0.8) or result
    notes = [f"Not finished: {step}." for step in budget.unfinished]
    if family.model.infected:
        result = with_r0(result, budget)
    return replace(result, notes=(*result.notes, *notes))


def _content(result: Sweep, suffix: str, states: Sequence[str]) -> str | bytes:
    if suffix == ".csv":
        from symstab.render import csv
        from symstab.render.sweep import sweep_rows

        return csv.table(sweep_rows(result))
    from symstab.render.plots import diagram, style

    return style.picture(diagram.diagram(result, states), suffix)


def _map(model: Model, ranges: Mapping[Any, Any], outputs: Sequence[files.PathLike], **options: Any) -> StabilityMap:
    from symstab.api.mapping import stability_map

    return stability_map(model, ranges, **options)
