"""The search for all equilibria, within a budget. One step does what is easy; each hard part then has its own."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from symstab.algebra.varieties import allows
from symstab.equilibria.points.findings import first_pass, from_many_starts, second_pass
from symstab.equilibria.points.results import ClassifierFactory, Findings
from symstab.equilibria.system import System
from symstab.errors import InputError, OutOfBudget, Unfinished
from symstab.model.names import ByName
from symstab.runtime.budget import Budget

STEP = "equilibria at the numbers"
FAR = 1e12
"""Newton's method is not tried where interval arithmetic has come this far in every state."""


def find_points(
    system: System,
    budget: Budget | None = None,
    start: Mapping[Any, Any] | None = None,
    classifier: ClassifierFactory | None = None,
) -> Findings:
    """The feasible equilibria of a system at the numbers. `start` is a state near which to look, if all else fails.

    >>> from symstab.model.model import Model
    >>> from symstab.equilibria.laws import system_at_values
    >>> found = find_points(system_at_values(Model({"x": "x*(4 - x^2)"})))
    >>> sorted(e.point["x"] for e in found.equilibria), found.gaps
    ([0.0, 2.0], [])
    """
    if system.parameters:
        names = ", ".join(map(str, system.parameters))
        raise InputError(f"this needs a number for {names}. The total of a conservation law comes from [initial].")
    budget = budget or Budget(math.inf)
    found = _easy_parts(system, budget, classifier)
    found = _hard_parts(system, budget, found)
    if found.gaps or any(radius < FAR for radius in found.radii.values()):
        hints = []
        if start and all(x in start for x in system.states):
            hints.append([float(start[x]) for x in system.states])
        arguments = (system, found, hints, 0.5 * budget.left)
        found = budget.attempt(f"{STEP}, from many starts", from_many_starts, *arguments, share=0.8) or found
        budget.ran_out |= found.cut_short
    if found.gaps:
        budget.unfinished.append(f"{STEP}: {found.gaps[0]}")
    return found


def _easy_parts(system: System, budget: Budget, classifier: ClassifierFactory | None) -> Findings:
    """One round trip to the worker, unless there are very many parts."""
    found = None
    reserve = 0.2 * budget.left
    try:
        while found is None or found.waiting:
            if budget.left < reserve:
                raise _no_time(budget)
            found = budget.run(STEP, first_pass, system, found, 0.15 * budget.left, classifier, share=0.6)
    except Unfinished as reason:
        found = found or Findings(classifier)
        found.gaps.append(str(reason))
    return found


def _hard_parts(system: System, budget: Budget, found: Findings) -> Findings:
    """Together they get half of the time, and each up to twice an equal share of that, as most end early."""
    hard = found.hard
    found.hard, found.waiting = [], []
    reserve = 0.5 * budget.left if math.isfinite(budget.left) else 0.0
    for number, task in enumerate(hard):
        available = 1 - reserve / max(budget.left, reserve, 1e-9)
        share = available * 2 / (len(hard) - number + 1)
        try:
            if share * budget.left < 0.05:
                raise _no_time(budget)
            step = f"{STEP}, hard part {number + 1} of {len(hard)}"
            found = budget.run(step, second_pass, system, found, task, share=share)
        except Unfinished as reason:
            found.gaps.append(str(reason))
    return found


def _no_time(budget: Budget) -> OutOfBudget:
    budget.ran_out = True
    return OutOfBudget("the time ran out")


def complete_box(system: System, found: Findings) -> ByName[tuple[float, float]] | None:
    """Bounds within which no equilibrium is missing, rounded to one digit. None if all or nothing is proved."""
    if found.gaps or not found.radii:
        return None
    box = {}
    for x in system.states:
        if x in found.radii:
            radius = _rounded_down(0.999 * min(found.radii[x], 2e100))
            low = -radius if allows(system.signs[x], -1) else 0.0
            high = radius if allows(system.signs[x], 1) else 0.0
            box[x] = (low, high)
    return ByName(box)


def _rounded_down(value: float) -> float:
    exponent = math.floor(math.log10(value))
    return float(f"{math.floor(value / 10.0**exponent)}e{exponent}")


def completeness(system: System, found: Findings) -> str:
    """A sentence or two: how it is known that no equilibrium is missing, or why it is not."""
    if found.gaps:
        return f"Equilibria may be missing: {found.gaps[0]}. Those listed are proved to exist."
    box = complete_box(system, found)
    method = "Interval arithmetic over the whole domain" if found.searched else "Exact elimination"
    if box:
        bounds = " and ".join(f"{low:g} <= {x} <= {high:g}" for x, (low, high) in box.items())
        reason = f"Interval arithmetic proves that no equilibrium with {bounds} is missing. Beyond that, some may be."
    elif found.equilibria or found.components:
        reason = f"{method} proves that no feasible equilibrium is missing."
    else:
        reason = f"{method} proves that the rates vanish together nowhere in the domain."
    if found.by_solver:
        reason += " That one case has no real point rests on the solver z3 alone, and has no certificate."
    return reason
