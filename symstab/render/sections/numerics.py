"""Simulations, stability maps and sensitivity studies as tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from symstab.model import printer
from symstab.numerics.indices import LEVELS
from symstab.render.document import Block, Code, Inline, Items, Math, Name, Paragraph, Rounded, Strong, Table

if TYPE_CHECKING:
    from symstab.numerics.maps import Axis, Regime, StabilityMap
    from symstab.numerics.scenarios import Run, Simulation
    from symstab.numerics.uncertainty import Sensitivity, Spread

MAX_ROWS = 31
THINNED_ROWS = 11
MAX_COLUMNS = 9


def _number(value: float | None, digits: int = 6) -> Inline:
    return Rounded(float(value), digits) if value is not None and math.isfinite(value) else "-"


def simulation_blocks(result: Simulation) -> list[Block]:
    """A table for each run; with scenarios, each beside the baseline with its gain or loss."""
    plan, blocks = result.plan, list[Block]()
    compared = len(plan.scenarios) > 1
    for number, run in enumerate(result.runs, 1):
        if not compared or run.scenario.name != plan.scenarios[0].name:
            blocks.append(_run_table(result, run, compared, f"run-{number}"))
    remarks = [f"{_title(result, run) or 'The run'}: {remark}." for run in result.runs for remark in run.remarks]
    error = max(max(run.error for run in result.runs), 1e-10)
    words = ["A change is 100 (new - old)/|old|: a gain if positive, a loss if negative. "] * compared
    words += [f"The relative error of the integration is estimated at {error:.0e}."] * (error < 0.01)
    words += [" Only some of the times are shown."] * any(len(run.times) > MAX_ROWS for run in result.runs)
    return [*blocks, *[Paragraph("".join(words).strip())] * bool(words), *map(Paragraph, remarks)]


def _title(result: Simulation, run: Run) -> str:
    scenario, plan = run.scenario, result.plan
    changes = ", ".join(f"{name} = {printer.number(value)}" for name, value in scenario.changes.items())
    name = scenario.name + f" ({changes})" * (scenario.is_named and bool(changes))
    return ", ".join([name] * (len(plan.scenarios) > 1) + [f"start {run.start}"] * (len(plan.starts) > 1))


def _run_table(result: Simulation, run: Run, compared: bool, label: str) -> Table:
    plan, count = result.plan, len(run.times)
    rows = range(count) if count <= MAX_ROWS else [k * (count - 1) // (THINNED_ROWS - 1) for k in range(THINNED_ROWS)]
    header: list[Inline] = [Math("t")]
    columns = [[_number(run.times[k], 10) for k in rows]]
    for text, quantity in plan.shown.items():
        name, values = plan.model.as_written(text), run[quantity]
        if compared and 3 * len(plan.shown) <= MAX_COLUMNS:
            old = result.run(None, run.start)[quantity]
            header.append([name, " old"])
            columns.append([_number(old[k] if k < len(old) else None) for k in rows])
        header.append([name, " new"] if compared else name)
        columns.append([_number(values[k]) for k in rows])
        if compared:
            changes = result.change(quantity, run.scenario.name, run.start)
            header.append("change (%)")
            columns.append([_number(changes[k], 5) for k in rows])
    against = f" against {plan.scenarios[0].name if plan.scenarios[0].changes else 'the baseline'}" * compared
    return Table(_title(result, run) + against, header, list(zip(*columns, strict=True)), label)


def _range(axis: Axis) -> list[Inline]:
    return [axis.parameter, " from ", _number(float(axis.low)), " to ", _number(float(axis.high)), " (log)" * axis.log]


def _names(regime: Regime, stability: str) -> Iterator[Inline]:
    for k, (name, count) in enumerate(regime.groups.get(stability, {}).items()):
        yield [", " * bool(k), Name(name), f" ({count})" * (count > 1)]


def map_blocks(result: StabilityMap) -> list[Block]:
    regimes, own = result.regimes, result.own_point
    kinds = ["stable", "unstable", *(k for k in ("neutral", "undecided") if any(r.having(k) for r in regimes))]
    remarks = [r.remark or ("" if r.equilibria else "no equilibrium") for r in regimes]
    rows: list[list[Inline]] = [
        [str(k + 1), f"{100 * share:.3g}%", *(list(_names(r, kind)) for kind in kinds), *[remarks[k]] * any(remarks)]
        for k, (r, share) in enumerate(zip(regimes, result.shares, strict=True))
    ]
    caption = [f"{result.x.cells} x {result.y.cells} cells, ", _range(result.x), " and ", _range(result.y)]
    words = [f"The model's own values lie in a cell of region {regimes.index(result.at(*own)) + 1}."] if own else []
    words += ["No isolated feasible equilibrium is missing at any cell's center."] * result.complete
    words.append(f"{result.rechecked} cell{'s were' if result.rechecked != 1 else ' was'} rechecked exactly.")
    table = Table(caption, ["region", "share", *kinds, *["remark"] * any(remarks)], rows, "map")
    return [table, Paragraph(" ".join(words)), *map(Paragraph, result.notes)]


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
