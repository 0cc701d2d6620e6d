"""What to simulate: the tables `[simulation]` and `[scenarios]`, checked and turned into numbers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symstab.errors import InputError, located, suggestion, whole
from symstab.model import printer
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.model.tables import Reader, Tables, formula, list_of, record, table_of, words
from symstab.simulation.compiled import Floats
from symstab.simulation.field import need_numbers

BASELINE = "baseline"
DEFAULT_POINTS = 201
MAX_POINTS = 1_000_000
MAX_VALUES = 20_000_000
MAX_RUNS = 1000


def series_of(read: Reader) -> Reader:
    """As `list_of`, and for a range or an array too."""
    return lambda value: list_of(read)(list(value) if isinstance(value, range | np.ndarray) else value)


def name_or_changes(value: object) -> str | Tables:
    """A scenario: its name in `[scenarios]`, or a table of changes."""
    return value if isinstance(value, str) else table_of(formula)(value)


SETTINGS: dict[str, Reader] = {
    "t0": formula,
    "t_end": formula,
    "step": formula,
    "points": whole("the number of points", 2, MAX_POINTS),
    "times": series_of(formula),
    "starts": list_of(table_of(formula)),
    "scenarios": list_of(name_or_changes),
    "baseline": words,
    "show": list_of(formula),
}
_SPACING = ("step", "points", "times")
_DISPLACES = {
    "step": _SPACING,
    "points": _SPACING,
    "times": (*_SPACING, "t_end"),
    "t_end": ("times",),
    "scenarios": ("baseline",),
}
"""The entries of `[simulation]` that no longer hold when the caller gives a setting."""


@dataclass(frozen=True)
class Scenario:
    """The model with some parameters or starting values changed.

    Attributes:
        name: Its name in `[scenarios]`. An unnamed one is called by its changes, as in "k = 2".
        changes: The new values.
        model: The changed model.
        is_named: Whether `name` is more than a list of the changes.
    """

    name: str
    changes: ByName[sp.Expr]
    model: Model
    is_named: bool = True


@dataclass(frozen=True)
class Plan:
    """What a simulation runs: each scenario from each start.

    Attributes:
        model: The model as it was given.
        scenarios: The first is the baseline, against which changes are taken.
        starts: Each has the values that replace those of `[initial]`.
        shown: The quantities to tabulate and draw, by their text.
        t0: The time of the start.
        t_end: The last time. None leaves it to the solution's own pace.
        step: The time between two outputs. At most one of this and the next two is given.
        points: The number of outputs.
        times: Their times.
    """

    model: Model
    scenarios: tuple[Scenario, ...]
    starts: tuple[Mapping[str, str], ...]
    shown: Mapping[str, sp.Expr]
    t0: float
    t_end: float | None
    step: float | None = None
    points: int | None = None
    times: tuple[float, ...] = ()

    def grid(self, t_end: float) -> Floats:
        """The times of the output, beginning with `t0`."""
        if self.times:
            return np.unique([self.t0, *self.times])
        span = t_end - self.t0
        count = span / self.step + 1 if self.step else (self.points or DEFAULT_POINTS)
        columns = max(len(self.model.states), len(self.shown))
        if count > MAX_POINTS or count * columns * len(self.scenarios) * len(self.starts) > MAX_VALUES:
            limits = f"the limit of {MAX_POINTS} times, or {MAX_VALUES} values in all"
            raise InputError(f"{count:.3g} times pass {limits}. Take a longer step.", self.model.origin)
        step = self.step or span / (count - 1)
        # Fifteen digits make 3*0.1 the 0.3 that the user means.
        inner = [float(f"{self.t0 + k * step:.15g}") for k in range(1, math.ceil(count - 1 - 1e-9))]
        return np.unique([self.t0, *inner, t_end])


def plan_of(model: Model, settings: Mapping[str, Any] | None = None, *, need_start: bool = True) -> Plan:
    """The plan of `[simulation]`, with those of `settings` that are not None in place of its entries."""
    need_numbers(model)
    with located(model.origin):
        entries = _entries(model, settings or {})
        with located("show"):
            shown = {text: model.expression(text) for text in entries.get("show") or model.equations}
        scenarios = _scenarios(model, entries)
        starts: tuple[Tables, ...] = tuple(entries.get("starts") or [{}])
        if len(scenarios) * len(starts) > MAX_RUNS:
            raise InputError(f"{len(scenarios) * len(starts)} runs pass the limit of {MAX_RUNS}.")
        if need_start:
            for scenario, start in itertools.product(scenarios, starts):
                start_of(scenario.model, start)
        return Plan(model, scenarios, starts, shown, **_timing(model, entries))


def _entries(model: Model, settings: Mapping[str, Any]) -> Tables:
    with located("[simulation]"):
        own = record(SETTINGS)(model.tables.get("simulation", {}))
    given = record(SETTINGS)({key: value for key, value in settings.items() if value is not None})
    dropped = {key for setting in given for key in _DISPLACES.get(setting, ())}
    kept = {key: value for key, value in own.items() if key not in dropped}
    return kept | given


def exact(model: Model, text: str) -> sp.Expr:
    """The value of a number, or of a formula in the parameters."""
    value = sp.S(model.expression(text).xreplace(model.values))
    if not value.is_number or not value.is_real:
        raise InputError(f'"{text}" is not a real number. It may use numbers and parameters only.')
    if not math.isfinite(float(value)):
        raise InputError(f'"{text}" is too large for floating point. Rescale the model.')
    return value


def start_of(model: Model, changes: Mapping[str, str]) -> list[sp.Expr]:
    """The exact starting point: `[initial]`, with `changes` in its place."""
    for name in changes:
        if name not in model.equations:
            raise InputError(f'"{name}" is not a state.{suggestion(name, model.equations)}', "start")
    initial = model.with_values(changes).initial if changes else model.initial
    missing = [name for name in model.equations if name not in initial]
    if missing:
        fix = f"Add [initial] with a line such as {missing[0]} = 1, or use --set {missing[0]}=1."
        raise InputError(f"there is no starting value for {', '.join(missing)}. {fix}")
    point = ByName({name: sp.S(initial[name].xreplace(model.values)) for name in model.equations})
    for condition in model.conditions:
        if condition.xreplace(model.values).xreplace(point) == sp.false:
            raise InputError(f'the start breaks the condition "{printer.text(condition)}" of [assume].')
    return list(point.values())


def scenario_of(model: Model, which: str | Mapping[str, Any]) -> Scenario:
    """A scenario by its name, or from its changes. A new value may be a formula in the old ones, as in "k/2"."""
    changes = changes_of(model, which)
    with located(_place_of(which)):
        values = ByName({name: exact(model, text) for name, text in changes.items()})
        changed = model.with_values(values) if values else model
    if isinstance(which, str):
        return Scenario(which or BASELINE, values, changed)
    name = ", ".join(f"{x} = {printer.number(value)}" for x, value in values.items())
    return Scenario(name or BASELINE, values, changed, is_named=not values)


def changes_of(model: Model, which: str | Mapping[str, Any]) -> Tables:
    """A scenario's changes, as text."""
    declared = {BASELINE: {}, **model.tables.get("scenarios", {})}
    if isinstance(which, str) and which not in declared:
        raise InputError(f'there is no scenario "{which}".{suggestion(which, declared)}')
    with located(_place_of(which)):
        return table_of(formula)(declared[which] if isinstance(which, str) else which)


def _place_of(which: str | Mapping[str, Any]) -> str:
    return f'scenario "{which}"' if isinstance(which, str) else "scenario"


def _scenarios(model: Model, entries: Tables) -> tuple[Scenario, ...]:
    """The baseline, and then each of the others once."""
    others = entries["scenarios"] if "scenarios" in entries else model.tables.get("scenarios", {})
    scenarios = [scenario_of(model, which) for which in (entries.get("baseline", BASELINE), *others)]
    by_name = {scenario.name: scenario for scenario in scenarios}
    return tuple(by_name.values())


def _timing(model: Model, entries: Tables) -> dict[str, Any]:
    """The fields of a `Plan` that give its times."""

    def number(key: str, text: str) -> float:
        with located(key):
            return float(exact(model, text))

    spacing = [key for key in _SPACING if key in entries]
    if len(spacing) > 1:
        raise InputError(f"both {spacing[0]} and {spacing[1]} are given. Keep one.")
    given = {key: number(key, entries[key]) for key in ("t0", "t_end", "step") if key in entries}
    t0 = given.get("t0", 0.0)
    step = given.get("step")
    times = tuple(sorted(number("times", text) for text in entries.get("times", ())))
    if times and times[0] < t0:
        raise InputError(f"the time {times[0]:g} comes before the start, t0 = {t0:g}.", "times")
    t_end = times[-1] if times else given.get("t_end")
    if t_end is not None and t_end <= t0:
        raise InputError(f"the end, t = {t_end:g}, must come after the start, t0 = {t0:g}.")
    if step is not None and step <= 0:
        raise InputError(f"the step must be positive, not {step:g}.")
    return {"t0": t0, "t_end": t_end, "step": step, "points": entries.get("points"), "times": times}
