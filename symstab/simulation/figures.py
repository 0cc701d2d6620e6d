"""The entries of `[[figures]]`, checked."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, TypeAlias

import sympy as sp

from symstab.errors import InputError, located, suggestion
from symstab.model.model import Model
from symstab.model.tables import formula, list_of, one_of, record, table_of, words
from symstab.simulation.plan import SETTINGS, Plan, exact, plan_of
from symstab.simulation.portrait import Mark, Portrait, Window
from symstab.simulation.scenarios import Simulation

MAX_PANELS = 12
POINTS = 400


class FigureKind(StrEnum):
    TIME = "time"
    CHANGE = "change"
    PHASE = "phase"
    EIGENVALUES = "eigenvalues"


@dataclass(frozen=True)
class FigureSpec:
    """A figure to draw. `written` is its entry, and `log` and `windows` are by the quantity on an axis."""

    name: str
    kind: FigureKind
    plan: Plan
    written: Mapping[str, Any]
    caption: str = ""
    log: frozenset[sp.Expr] = frozenset()
    windows: Mapping[sp.Expr, Window] = field(default_factory=dict)


Content: TypeAlias = Simulation | Portrait | tuple[Mark, ...]

_KEYS = {key: SETTINGS[key] for key in ("t0", "t_end", "starts", "scenarios", "baseline", "show")} | {
    "kind": one_of(map(str, FigureKind)),
    "name": formula,
    "caption": words,
    "case": words,
    "set": table_of(formula),
    "log": list_of(formula),
    "window": table_of(list_of(formula), key=str),
}


def declared_figures(model: Model) -> list[FigureSpec]:
    """The figures of the file. Of a model that is in a case already, those that name no other case."""
    found: list[FigureSpec] = []
    for number, entry in enumerate(model.tables.get("figures", ()), 1):
        if model.case and entry.get("case", model.case) != model.case:
            continue
        with located(model.origin, f"figure {number}"):
            written = {key.lower(): value for key, value in entry.items()}
            spec = _figure_of(model, {"name": number, **written})
            if any(spec.name == other.name for other in found):
                raise InputError(f'two figures are called "{spec.name}". Rename one.')
        found.append(spec)
    return found


def default_figures(model: Model) -> list[FigureSpec]:
    """The few figures of a report whose file declares none."""
    if not model.has_values:
        return []
    scenarios = list(model.tables.get("scenarios", ()))[:5]
    entries = [{"kind": FigureKind.TIME, "name": FigureKind.TIME, "scenarios": scenarios}]
    if not model.time:
        entries += [{"kind": kind, "name": kind} for kind in (FigureKind.PHASE, FigureKind.EIGENVALUES)]
    return [_figure_of(model, entry) for entry in entries]


def named_figure(model: Model, name: str, settings: Mapping[str, Any]) -> FigureSpec:
    """A declared figure, or one of the kind that `name` is, with `settings` from the caller."""
    declared = {spec.name: spec for spec in declared_figures(model)}
    given = {key: value for key, value in settings.items() if value is not None}
    if name in declared:
        return _figure_of(model, {**declared[name].written, **given})
    if name not in list(FigureKind):
        raise InputError(f'there is no figure "{name}".{suggestion(name, [*declared, *FigureKind])}', model.origin)
    own = {"scenarios": list(model.tables.get("scenarios", ()))} if name in ("time", "change") else {}
    return _figure_of(model, {"kind": name, "name": name, **own, **given})


def _figure_of(model: Model, written: Mapping[str, Any]) -> FigureSpec:
    entry = record(_KEYS)(written)
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9-]{0,60}", entry["name"]):
        raise InputError(f'the name "{entry["name"]}" also names a file. Use letters, digits and "-".')
    if entry.get("case", model.case) != model.case:
        model = model.in_case(entry["case"])
    model = model.with_values(entry.get("set", {}))
    kind = FigureKind(entry.get("kind", "time"))
    settings = {"scenarios": [], "points": POINTS} | {key: entry[key] for key in SETTINGS if key in entry}
    plan = plan_of(model, settings, need_start="starts" in entry)
    if kind is FigureKind.CHANGE and len(plan.scenarios) < 2:
        raise InputError("a figure of changes needs a scenario besides the baseline, as in scenarios = [{ k = 2 }].")
    if kind is FigureKind.EIGENVALUES and model.time:
        raise InputError("the equations depend on time, so there are no equilibria with eigenvalues.")
    most = 2 if kind is FigureKind.PHASE else MAX_PANELS
    if len(entry.get("show", ())) > most:
        raise InputError(f"this figure can show {most} quantities, not {len(entry['show'])}.", "show")
    plan = replace(plan, shown=dict(list(plan.shown.items())[:most]))
    log = frozenset(_shown(plan, text) for text in entry.get("log", ()))
    windows = {_shown(plan, text): _window(model, ends) for text, ends in entry.get("window", {}).items()}
    if log and kind is not FigureKind.TIME:
        raise InputError('only a figure of the kind "time" takes "log".')
    return FigureSpec(entry["name"], kind, plan, written, entry.get("caption", ""), log, windows)


def _shown(plan: Plan, text: str) -> sp.Expr:
    quantity = plan.model.expression(text)
    if quantity not in plan.shown.values():
        raise InputError(f'the figure does not show "{text}".{suggestion(text, plan.shown)}')
    return quantity


def _window(model: Model, ends: Sequence[str]) -> Window:
    numbers = [float(exact(model, end)) for end in ends]
    if len(numbers) != 2 or numbers[0] >= numbers[1]:
        raise InputError("expected two rising numbers, as in [0, 10].", "window")
    return numbers[0], numbers[1]
