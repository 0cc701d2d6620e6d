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
        return "'" * value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) + value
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
    names, compared, several = list(plan.shown), len(plan.scenarios) > 1, len(plan.starts) > 1
    header = own_columns(["scenario"] * compared + ["start"] * several + ["t"], names)
    parts = [lines([[*header, *names, *(f"change({name})" for name in names * compared)]])]
    for run in result.runs:
        changes = [result.change(q, run.scenario.name, run.start) for q in plan.shown.values() if compared]
        columns = [run.times, *(run[q] for q in plan.shown.values()), *changes]
        labels: list[str | float] = [*[run.scenario.name] * compared, *[run.start] * several]
        parts.append(lines([*labels, *row] for row in zip(*(column.tolist() for column in columns), strict=True)))
    return "".join(parts)


def map_csv(result: StabilityMap) -> bytes:
    """As bytes, a row of the grid at a time: the largest maps take hundreds of megabytes."""
    names, buffer = [result.x.parameter.name, result.y.parameter.name], io.BytesIO()
    buffer.write(lines([[*names, *own_columns(["regime", *STABILITIES, "remark"], names)]]).encode())
    tails = [
        lines([[k, *(" ".join(regime.having(kind)) for kind in STABILITIES), regime.remark]])
        for k, regime in enumerate(result.regimes, 1)
    ]
    xs = list(map(repr, result.x.centers.tolist()))
    for y, row in zip(map(repr, result.y.centers.tolist()), result.cells, strict=True):
        buffer.write("".join([f"{x},{y},{tails[k]}" for x, k in zip(xs, row.tolist(), strict=True)]).encode())
    return buffer.getvalue()


def sample_csv(result: Sensitivity) -> str:
    header = [*(axis.parameter.name for axis in result.axes), *(spread.name for spread in result.spreads)]
    columns = [*result.sample.T.tolist(), *(spread.values.tolist() for spread in result.spreads)]
    return lines([header]) + lines(zip(*columns, strict=True))
