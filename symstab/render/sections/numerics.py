"""Simulations, stability maps and sensitivity studies as tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from symstab.model import printer
from symstab.render.document import Block, Code, Inline, Items, Math, Name, Paragraph, Rounded, Strong, Table
from symstab.render.wording import agreeing, interspersed
from symstab.simulation.digits import rounded, tolerance_met, uncertainty, uncertainty_of_change
from symstab.simulation.indices import LEVELS

if TYPE_CHECKING:
    from symstab.simulation.compiled import Floats
    from symstab.simulation.maps import Axis, Regime, StabilityMap
    from symstab.simulation.scenarios import Run, Simulation
    from symstab.simulation.uncertainty import Sensitivity, Spread

MAX_ROWS = 31
THINNED_ROWS = 11
"""A longer table shows only so many of its rows."""
MAX_COLUMNS = 9
"""With more, the baseline's values are left out."""


def _number(value: float | None, digits: int = 6) -> Inline:
    return Rounded(float(value), digits) if value is not None and math.isfinite(value) else "-"


def simulation_blocks(result: Simulation, *, portable: bool = False) -> list[Block]:
    """A table for each run; with scenarios, each beside the baseline with its gain or loss.

    With `portable`, as in a report, nothing is printed that may differ between machines.
    """
    plan = result.plan
    blocks: list[Block] = []
    compared = len(plan.scenarios) > 1
    for number, run in enumerate(result.runs, 1):
        if compared and run.scenario.name == plan.scenarios[0].name:
            continue
        if not portable or (tolerance_met(run) and tolerance_met(result.run(None, run.start))):
            blocks.append(_run_table(result, run, f"run-{number}", portable))
    sentences = list(_on_the_tables(result, portable)) if blocks else []
    if sentences:
        blocks.append(Paragraph(" ".join(sentences)))
    for run in result.runs:
        remarks = run.portable_remarks if portable else run.remarks
        blocks += [Paragraph(f"{_title(result, run) or 'The run'}: {remark}.") for remark in remarks]
    return blocks


def _on_the_tables(result: Simulation, portable: bool) -> Iterator[str]:
    if len(result.plan.scenarios) > 1:
        yield "A change is 100 (new - old)/|old|: a gain if positive, a loss if negative."
    if portable:
        tolerance = max(tolerance_met(run) or 0.0 for run in result.runs)
        yield f"A second, rougher integration agrees with the tables to within {100 * tolerance:g}%."
        yield "Digits below the integration's accuracy are left out, so a 0 may stand for a tiny number."
    else:
        error = max(*(run.error for run in result.runs), 1e-10)
        if error < 0.01:
            yield f"The relative error of the integration is estimated at {error:.0e}."
    if any(len(run.times) > MAX_ROWS for run in result.runs):
        yield "Only some of the times are shown."


def _title(result: Simulation, run: Run) -> str:
    """What tells this run from the others."""
    scenario = run.scenario
    parts = []
    if len(result.plan.scenarios) > 1:
        changes = ", ".join(f"{name} = {printer.number(value)}" for name, value in scenario.changes.items())
        parts.append(f"{scenario.name} ({changes})" if scenario.is_named and changes else scenario.name)
    if len(result.plan.starts) > 1:
        parts.append(f"start {run.start}")
    return ", ".join(parts)


def _run_table(result: Simulation, run: Run, label: str, portable: bool) -> Table:
    plan = result.plan
    baseline = result.run(None, run.start)
    count = len(run.times)
    compared = len(plan.scenarios) > 1
    rows = range(count) if count <= MAX_ROWS else [k * (count - 1) // (THINNED_ROWS - 1) for k in range(THINNED_ROWS)]

    def values_of(which: Run, quantity: sp.Expr) -> list[Inline]:
        return _column(which[quantity], uncertainty(which, quantity) if portable else None, rows, 6)

    header: list[Inline] = [Math("t")]
    columns = [[_number(run.times[k], 10) for k in rows]]
    for text, quantity in plan.shown.items():
        name = plan.model.as_written(text)
        if compared and 3 * len(plan.shown) <= MAX_COLUMNS:
            header.append([name, " old"])
            columns.append(values_of(baseline, quantity))
        header.append([name, " new"] if compared else name)
        columns.append(values_of(run, quantity))
        if compared:
            changes = result.change(quantity, run.scenario.name, run.start)
            errors = uncertainty_of_change(run, baseline, quantity) if portable else None
            header.append("change (%)")
            columns.append(_column(changes, errors, rows, 5))
    caption = _title(result, run)
    if compared:
        first = plan.scenarios[0]
        caption += f" against {first.name}" if first.changes else " against the baseline"
    return Table(caption, header, list(zip(*columns, strict=True)), label)


def _column(values: Floats, errors: Floats | None, rows: Sequence[int], digits: int) -> list[Inline]:
    """A dash stands where there is no value, as after the end of a run."""
    cells = []
    for k in rows:
        if k >= len(values) or not math.isfinite(values[k]):
            cells.append(_number(None))
        elif errors is None:
            cells.append(_number(values[k], digits))
        elif math.isfinite(errors[k]):
            cells.append(_number(*rounded(float(values[k]), float(errors[k]), digits)))
        else:
            cells.append(_number(None))
    return cells


def _range(axis: Axis) -> list[Inline]:
    scale = " (log)" if axis.log else ""
    return [axis.parameter, " from ", _number(float(axis.low)), " to ", _number(float(axis.high)), scale]


def _names(regime: Regime, stability: str) -> list[Inline]:
    counts = regime.groups.get(stability, Counter())
    names = [[Name(name), f" ({count})" if count > 1 else ""] for name, count in counts.items()]
    return [*interspersed(names, ", ")]


def _regime_table(result: StabilityMap) -> Table:
    regimes = result.regimes
    stabilities = ["stable", "unstable"]
    stabilities += [rare for rare in ("neutral", "undecided") if any(regime.having(rare) for regime in regimes)]
    header = ["region", "share", *stabilities]
    rows: list[list[Inline]] = []
    for number, (regime, share) in enumerate(zip(regimes, result.shares, strict=True), 1):
        rows.append([str(number), f"{100 * share:.3g}%", *(_names(regime, stability) for stability in stabilities)])
    if any(regime.remark or not regime.equilibria for regime in regimes):
        header.append("remark")
        for row, regime in zip(rows, regimes, strict=True):
            row.append(regime.remark or ("" if regime.equilibria else "no equilibrium"))
    caption = [f"{result.x.cells} x {result.y.cells} cells, ", _range(result.x), " and ", _range(result.y)]
    return Table(caption, header, rows, "map")


def map_blocks(result: StabilityMap) -> list[Block]:
    sentences = []
    if result.own_point:
        own = result.regimes.index(result.at(*result.own_point)) + 1
        sentences.append(f"The model's own values lie in a cell of region {own}.")
    if result.complete:
        sentences.append("No isolated feasible equilibrium is missing at any cell's center.")
    sentences.append(f"{result.rechecked} {agreeing(result.rechecked, 'cell was', 'cells were')} rechecked exactly.")
    return [_regime_table(result), Paragraph(" ".join(sentences)), *map(Paragraph, result.notes)]


def sensitivity_blocks(result: Sensitivity) -> list[Block]:
    header = ["quantity", "own value", "least", "5%", "25%", "median", "75%", "95%", "most"]
    rows = [
        [Code(s.name), _number(s.nominal, 5), *(_number(s.quantiles.get(level), 5) for level in LEVELS)]
        for s in result.spreads
    ]
    blocks: list[Block] = [Paragraph("The parameters are drawn independently and uniformly:")]
    blocks += [Items([_range(axis) for axis in result.axes])]
    blocks += [Table(f"Quantiles over {len(result.sample)} points", header, rows, "quantiles")]
    for number, spread in enumerate(result.spreads, 1):
        blocks += _influence(result, spread, f"influence-{number}")
    return [*blocks, *map(Paragraph, result.notes)]


def _influence(result: Sensitivity, spread: Spread, label: str) -> Iterator[Block]:
    def index(value: float | None, error: float | None) -> str:
        return "-" if value is None else f"{round(value, 3) + 0.0:.3f} ± {error:.3f}"

    # By the total index, or where there is none, by the size of the rank correlation.
    ranked = [(axis.parameter, spread.influence[axis.parameter]) for axis in result.axes]
    ranked.sort(key=lambda pair: -abs(pair[1].prcc or 0) if pair[1].total is None else -pair[1].total)
    rows = [
        [p, f"{i.prcc:+.3f}", index(i.first, i.first_error), index(i.total, i.total_error)]
        for p, i in ranked
        if i.prcc is not None
    ]
    if rows:
        yield Table(["Influence on ", Strong(spread.name)], ["parameter", "PRCC", "first order", "total"], rows, label)
    if spread.remark:
        yield Paragraph(Code(spread.name), f": {spread.remark}.")
