"""Which digits of a computed solution are the same on every machine.

Rounding differs between processors, and with it the integrator's steps and its error. So a report never prints an
error estimate, only a fixed tolerance that the estimate meets, and that tolerance decides the last printed place.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import sympy as sp

from symstab.simulation.compiled import Floats
from symstab.simulation.field import field_of
from symstab.simulation.scenarios import UNRELIABLE, Run, along

TOLERANCES = (1e-4, UNRELIABLE)
"""For the difference of two integrations, the second a hundred times less accurate than the one that is printed."""
OWN_SHARE = math.sqrt(3) / 100
"""Of the tolerance, the error allowed to the printed run. It is no round number, since many solutions tend to one."""


def tolerance_met(run: Run) -> float | None:
    """The first of `TOLERANCES` that the run meets at all its times."""
    error = run.trajectory.relative_errors.max()
    return next((tolerance for tolerance in TOLERANCES if error <= tolerance), None)


def uncertainty(run: Run, quantity: sp.Expr) -> Floats:
    """At each time, by how much the quantity moves when each state is off by its allowed error.

    That error is a share of the largest size that the state has reached; or of its present size, if it is integrated
    as a logarithm.
    """
    model = run.scenario.model
    states = run.trajectory.values
    sizes = np.where(field_of(model).has_factor, np.abs(states), np.maximum.accumulate(np.abs(states)))
    errors = OWN_SHARE * (tolerance_met(run) or math.inf) * sizes
    values = run[quantity]
    total = np.zeros(len(states))
    for k, x in enumerate(model.states):
        if not quantity.has(x):
            continue
        moved = states.copy()
        moved[:, k] += errors[:, k]
        total += np.abs(along(model, [quantity], replace(run.trajectory, values=moved))[0] - values)
    return total


def uncertainty_of_change(run: Run, baseline: Run, quantity: sp.Expr) -> Floats:
    """The same for 100 (new - old)/|old|, at the times that both runs reach. NaN where `old` may be zero."""
    count = min(len(run.times), len(baseline.times))
    new = np.abs(run[quantity][:count])
    old = np.abs(baseline[quantity][:count])
    new_error = uncertainty(run, quantity)[:count]
    old_error = uncertainty(baseline, quantity)[:count]
    with np.errstate(all="ignore"):
        return np.where(old > 10 * old_error, 100 * (new_error + old_error * new / old) / old, np.nan)


def rounded(value: float, error: float, most: int) -> tuple[float, int]:
    """The value to the decimal place of the error's first digit, and how many digits that leaves, up to `most`.

    >>> rounded(0.0123456, 2e-4, 6), rounded(-3e-15, 2e-6, 6), rounded(2.5, 0.0, 6)
    ((0.0123, 3), (0.0, 1), (2.5, 6))
    """
    if not error:
        return value + 0.0, most
    place = math.floor(math.log10(error))
    units = round(abs(value) / 10.0**place) if place > -300 else 0
    digits = len(str(units))
    if digits > most:
        return value, most
    if not units:
        return 0.0, digits
    return round(value, -place) + 0.0, digits
