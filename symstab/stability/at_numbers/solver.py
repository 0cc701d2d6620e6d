"""The search for all equilibria, within a budget. One step does what is easy; each hard part then has its own."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from symstab.algebra.varieties import allows
from symstab.equilibria.system import System
from symstab.errors import InputError, OutOfBudget, Unfinished
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.stability.at_numbers.check import CHECKS
from symstab.stability.at_numbers.findings import Findings, first_pass, from_many_starts, second_pass
from symstab.stability.at_numbers.results import NumericResult

STEP = "equilibria at the numbers"


def solve(system: System, budget: Budget | None = None, start: Mapping[Any, Any] | None = None) -> NumericResult:
    """The feasible equilibria of a system at the numbers. `start` is a state near which to look, if all else fails.

    >>> from symstab.model.model import Model
    >>> from symstab.equilibria.laws import system_at_values
    >>> result = solve(system_at_values(Model({"x": "x*(2 - x^2)"})))
    >>> [(e.point["x"], e.eigenvalues, str(e.stability)) for e in result.equilibria], result.complete
    ([(0.0, ((2+0j),), 'unstable'), (1.4142135623730951, ((-4+0j),), 'stable')], True)
    """
    if system.parameters:
        names = ", ".join(map(str, system.parameters))
        raise InputError(f"this needs a number for {names}. The total of a conservation law comes from [initial].")
    budget = budget or Budget(math.inf)
    found = _easy_parts(system, budget)
    found = _hard_parts(system, budget, found)
    if found.gaps or any(radius < 1e12 for radius in found.radii.values()):
        hints = [[float(start[x]) for x in system.states]] if start and all(x in start for x in system.states) else []
        arguments = (system, found, hints, 0.5 * budget.left)
        found = budget.attempt(f"{STEP}, from many starts", from_many_starts, *arguments, share=0.8) or found
        budget.ran_out |= found.cut_short
    if found.gaps:
        budget.unfinished.append(f"{STEP}: {found.gaps[0]}")
    return _result(system, found)


def _easy_parts(system: System, budget: Budget) -> Findings:
    """One round trip to the worker, unless there are very many parts."""
    found, reserve = None, 0.2 * budget.left
    try:
        while found is None or found.waiting:
            if budget.left < reserve:
                raise _no_time(budget)
            found = budget.run(STEP, first_pass, system, found, 0.15 * budget.left, share=0.6)
    except Unfinished as reason:
        found = found or Findings()
        found.gaps.append(str(reason))
    return found


def _hard_parts(system: System, budget: Budget, found: Findings) -> Findings:
    """Together they get half of the time, and each up to twice an equal share of that, as most end early."""
    hard, found.hard, found.waiting = found.hard, [], []
    reserve = 0.5 * budget.left if math.isfinite(budget.left) else 0.0
    for number, task in enumerate(hard):
        share = (1 - reserve / max(budget.left, reserve, 1e-9)) * 2 / (len(hard) - number + 1)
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


def _result(system: System, found: Findings) -> NumericResult:
    def order(point: ByName[float]) -> tuple[Any, ...]:
        return sum(map(bool, point.values())), [bool(value) for value in point.values()], list(point.values())

    equilibria = tuple(sorted(found.equilibria, key=lambda e: order(e.point)))
    continua = tuple(sorted((f.continuum for f in found.families), key=lambda c: (c.dimension, order(c.sample))))
    box = None if found.gaps or not found.radii else _box(system, found)
    if found.gaps:
        reason = f"Equilibria may be missing: {found.gaps[0]}. Those listed are proved to exist."
    elif box:
        bounds = " and ".join(f"{low:g} <= {x} <= {high:g}" for x, (low, high) in box.items())
        reason = f"Interval arithmetic proves that no equilibrium with {bounds} is missing. Beyond that, some may be."
    else:
        method = "Interval arithmetic over the whole domain" if found.searched else "Exact elimination"
        claim = (
            "no feasible equilibrium is missing"
            if equilibria or continua
            else "the rates vanish together nowhere in the domain"
        )
        reason = f"{method} proves that {claim}."
    by_solver = found.by_solver and not found.gaps
    if by_solver:
        reason += " That one case has no real point rests on the solver z3 alone, and has no certificate."
    checked = found.all_checked and any(e.eigenvalues for e in equilibria)
    complete = not (found.gaps or found.radii)
    return NumericResult(equilibria, continua, complete, reason, box, CHECKS if checked else (), by_solver)


def _box(system: System, found: Findings) -> ByName[tuple[float, float]]:
    """Each radius rounded down to one digit."""
    box = {}
    for x in (x for x in system.states if x in found.radii):
        radius = 0.999 * min(found.radii[x], 2e100)
        unit = math.floor(math.log10(radius))
        radius = float(f"{math.floor(radius / 10.0**unit)}e{unit}")
        box[x] = (-radius if allows(system.signs[x], -1) else 0.0, radius if allows(system.signs[x], 1) else 0.0)
    return ByName(box)
