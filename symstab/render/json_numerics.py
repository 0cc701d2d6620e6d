"""Simulations, stability maps and sensitivity studies as JSON. What is not a finite number is null."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from symstab.model import printer

if TYPE_CHECKING:
    from symstab.simulation.maps import Axis, Regime, StabilityMap
    from symstab.simulation.scenarios import Run, Simulation
    from symstab.simulation.uncertainty import Influence, Sensitivity, Spread

Data = dict[str, Any]


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _numbers(values: Iterable[float | None]) -> list[float | None]:
    return list(map(_number, values))


def simulation_data(result: Simulation) -> Data:
    notes = dict.fromkeys(note for scenario in result.plan.scenarios for note in scenario.model.notes)
    return {"format": 1, "notes": list(notes), "runs": [_run(result, run) for run in result.runs]}


def _run(result: Simulation, run: Run) -> Data:
    shown, name = result.plan.shown, run.scenario.name
    changes = {text: _numbers(result.change(quantity, name, run.start)) for text, quantity in shown.items()}
    return {
        "scenario": name,
        "set": {parameter: printer.number(value) for parameter, value in run.scenario.changes.items()},
        "start": run.start,
        "times": run.times.tolist(),
        "values": {text: _numbers(run[quantity]) for text, quantity in shown.items()},
        "change": None if name == result.plan.scenarios[0].name else changes,
        "error": _number(run.error),
        "events": [{"kind": str(e.kind), "time": e.time, "subject": e.subject} for e in run.trajectory.events],
        "remarks": run.remarks,
    }


def _axis(axis: Axis) -> Data:
    return {"parameter": axis.parameter.name, "range": [float(axis.low), float(axis.high)], "log": axis.log}


def _regime(regime: Regime, share: float) -> Data:
    equilibria = [{"name": name, "stability": stability} for name, stability in regime.equilibria]
    return {"equilibria": equilibria, "remark": regime.remark, "share": share}


def map_data(result: StabilityMap) -> Data:
    return {
        "format": 1,
        "complete": result.complete,
        "notes": [*result.model.notes, *result.notes],
        "x": _axis(result.x) | {"centers": result.x.centers.tolist()},
        "y": _axis(result.y) | {"centers": result.y.centers.tolist()},
        "regimes": list(map(_regime, result.regimes, result.shares.tolist())),
        "rechecked": result.rechecked,
        "cells": result.cells.tolist(),
        "boundaries": result.boundaries.tolist(),
    }


def sensitivity_data(result: Sensitivity) -> Data:
    return {
        "format": 1,
        "notes": [*result.model.notes, *result.notes],
        "points": len(result.sample),
        "seed": result.seed,
        "ranges": list(map(_axis, result.axes)),
        "quantities": list(map(_spread, result.spreads)),
    }


def _spread(spread: Spread) -> Data:
    return {
        "name": spread.name,
        "nominal": _number(spread.nominal),
        "defined": len(spread.defined),
        "positive": int((spread.defined > 0).sum()),
        "quantiles": {f"{level:g}": value for level, value in spread.quantiles.items()},
        "influence": {name: _influence(influence) for name, influence in spread.influence.items()},
        "remark": spread.remark,
    }


def _influence(influence: Influence) -> Data:
    return {index: _number(value) for index, value in asdict(influence).items()}
