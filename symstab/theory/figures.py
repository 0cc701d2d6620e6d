"""The numbers that a figure shows: trajectories, with the equilibria that the analysis finds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from symstab.errors import located
from symstab.model.model import Model
from symstab.runtime.budget import Budget
from symstab.simulation.figures import MAX_PANELS, Content, FigureKind, FigureSpec
from symstab.simulation.portrait import Mark, default_starts, portrait
from symstab.simulation.scenarios import carry_out
from symstab.stability.at_numbers.results import EquilibriumKind, NumericEquilibrium, NumericResult, Stability
from symstab.theory.analysis import analyze_model


def marks_of(model: Model, budget: Budget, known: Mapping[Model, NumericResult | None]) -> tuple[Mark, ...]:
    """The model's equilibria. `known` has results that need not be computed again."""
    if model.time is not None:
        return ()

    numeric = known[model] if model in known else analyze_model(model, budget, "numeric").numeric
    return tuple(Mark(e.name, _kind(e), e.point, e.eigenvalues) for e in (numeric.equilibria if numeric else ()))


def _kind(e: NumericEquilibrium) -> str:
    is_saddle = e.kind is EquilibriumKind.SADDLE and e.stability is Stability.UNSTABLE
    return "saddle" if is_saddle else str(e.stability)


def content_of(spec: FigureSpec, budget: Budget, known: Mapping[Model, NumericResult | None] | None = None) -> Content:
    """The numbers of a figure. Raises `Unfinished` when the time runs out."""
    plan = spec.plan
    step = f"figure {spec.name}"
    model = plan.scenarios[0].model
    has_start = plan.starts != ({},) or len(model.initial) == len(model.states)
    over_time = spec.kind in (FigureKind.TIME, FigureKind.CHANGE)
    marks = () if over_time and has_start else marks_of(model, budget, known or {})
    if spec.kind is FigureKind.EIGENVALUES:
        with_spectrum = [mark for mark in marks if mark.eigenvalues]
        shown = sorted(with_spectrum, key=lambda mark: mark.kind != "stable")[:MAX_PANELS]
        return tuple(sorted(shown, key=lambda mark: ("*" in mark.name, len(mark.name), mark.name)))
    with located(model.origin, step):
        if not has_start and (over_time or len(plan.scenarios) > 1):
            plan = replace(plan, starts=tuple(default_starts(model, marks, {})[:1]))
        if over_time:
            return budget.run(step, carry_out, plan, 0.8 * budget.left)
        return budget.run(step, portrait, plan, marks, spec.windows, 0.8 * budget.left)
