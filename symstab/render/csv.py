"""Simulations, maps and samples as CSV, one observation a row. Numbers are full doubles; a missing one is empty."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symstab.simulation.maps import StabilityMap
    from symstab.simulation.scenarios import Simulation
    from symstab.simulation.uncertainty import Sensitivity

STABILITIES = ("stable", "neutral", "unstable", "undecided")


def _cell(value: str | float) -> str:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe."""
    if isinstance(value, str):
        is_formula = value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if is_formula else value
    return repr(value) if math.isfinite(value) else ""


def lines(rows: Iterable[Sequence[str | float]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def own_columns(ours: Sequence[str], users: Sequence[str]) -> list[str]:
    """The names of symstab's own columns. They give way to the user's."""
    return [f"({name})" if name in users else name for name in ours]


def simulation_csv(result: Simulation) -> str:
    plan = result.plan
    names = list(plan.shown)
    compared = len(plan.scenarios) > 1
    keys = ["scenario"] if compared else []
    if len(plan.starts) > 1:
        keys.append("start")
    header = [*own_columns([*keys, "t"], names), *names]
    if compared:
        header += [f"change({name})" for name in names]
    parts = [lines([header])]
    for run in result.runs:
        columns = [run.times, *(run[q] for q in plan.shown.values())]
        if compared:
            columns += [result.change(q, run.scenario.name, run.start) for q in plan.shown.values()]
        identity: dict[str, str | float] = {"scenario": run.scenario.name, "start": run.start}
        labels = [identity[key] for key in keys]
        rows = zip(*(column.tolist() for column in columns), strict=True)
        parts.append(lines([*labels, *row] for row in rows))
    return "".join(parts)


def map_csv(result: StabilityMap) -> bytes:
    """As bytes, a row of the grid at a time: the largest maps take hundreds of megabytes."""
    names = [result.x.parameter.name, result.y.parameter.name]
    header = [*names, *own_columns(["regime", *STABILITIES, "remark"], names)]
    buffer = io.BytesIO()
    buffer.write(lines([header]).encode())
    tails = []  # For each regime, what follows the coordinates.
    for number, regime in enumerate(result.regimes, 1):
        equilibria = [" ".join(regime.having(stability)) for stability in STABILITIES]
        tails.append(lines([[number, *equilibria, regime.remark]]))
    xs = list(map(repr, result.x.centers.tolist()))
    ys = list(map(repr, result.y.centers.tolist()))
    for y, row in zip(ys, result.cells, strict=True):
        text = "".join([f"{x},{y},{tails[k]}" for x, k in zip(xs, row.tolist(), strict=True)])
        buffer.write(text.encode())
    return buffer.getvalue()


def sample_csv(result: Sensitivity) -> str:
    header = [*(axis.parameter.name for axis in result.axes), *(spread.name for spread in result.spreads)]
    columns = [*result.sample.T.tolist(), *(spread.values.tolist() for spread in result.spreads)]
    return lines([header]) + lines(zip(*columns, strict=True))
