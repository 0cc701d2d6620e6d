"""How long to simulate by default: until the solution has settled, has swung some times, or runs away."""

from __future__ import annotations

import math

import numpy as np

from symstab.model.model import Model
from symstab.simulation.chart import Chart
from symstab.simulation.compiled import Floats
from symstab.simulation.eigenvalues import eigenvalues
from symstab.simulation.field import Numbers, field_of, values_of
from symstab.simulation.integration import integrate
from symstab.simulation.trajectory import Happening

CYCLES = 15
STEPS_PER_CYCLE = 200
ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 20)


def natural_span(model: Model, start: Numbers, t0: float = 0.0, cycles: int = CYCLES) -> float:
    """The shortest of those lengths of time, judged from a rough integration."""
    field = field_of(model)
    pace = _time_scale(model, start, t0)
    if not field.is_autonomous:
        return 100 * pace
    times = [t0, t0 + 1e9 * pace]
    path = integrate(
        field, values_of(model), start, times, tolerance=1e-6, every_step=True, max_steps=STEPS_PER_CYCLE * cycles
    )
    elapsed = path.times - t0
    values = path.values
    ending = path.end.kind if path.end else None

    spreads = np.ptp(values, axis=0)
    is_away = np.abs(values - values[-1]) > 0.01 * spreads + 1e-5 * np.abs(values[-1])
    unsettled = np.flatnonzero(is_away.any(axis=1))
    if not len(unsettled):
        return 10 * pace
    settled = 1.3 * elapsed[unsettled[-1] + 1]
    reached = elapsed[-1] if ending in (None, Happening.STEP_LIMIT) else 1.2 * elapsed[-1]
    candidates = [reached, settled]

    for x, spread in zip(values.T, spreads, strict=True):
        swings = _upward_crossings(x, 0.005 * spread)
        if len(swings) > cycles:
            candidates.append(elapsed[swings[cycles]])

    if settled > 1e8 * pace or ending is Happening.OVERFLOW:  # It never settles.
        sizes = np.abs(values).max(axis=1)
        run_away = elapsed[sizes > 1e3 * max(sizes[0], 1.0)]
        candidates += [*run_away[:1], 1e3 * pace]
    return float(min(candidates))


def _time_scale(model: Model, start: Numbers, t0: float) -> float:
    """One over the fastest eigenvalue or per-capita rate at the start."""
    with np.errstate(all="ignore"):
        chart = Chart(field_of(model), values_of(model), start, t0)
        spectrum = eigenvalues(chart.jacobian(t0, chart.start))
        growth = chart.rates(t0, chart.start)[chart.has_faces]
    fastest = float(np.nan_to_num(np.abs([*spectrum, *growth])).max())
    return 1 / fastest if 1e-50 < fastest < 1e50 else 1.0


def _upward_crossings(x: Floats, noise: float) -> list[int]:
    """The positions at which a series has risen through the median of its second half."""
    middle = np.median(x[len(x) // 2 :])
    clear = np.flatnonzero(np.abs(x - middle) > noise)
    before, after = clear[:-1], clear[1:]
    return after[(x[before] < middle) & (x[after] > middle)].tolist()


def round_up(value: float) -> float:
    """The next round number.

    >>> round_up(0.23), round_up(870), round_up(200)
    (0.3, 1000.0, 200.0)
    """
    exponent = math.floor(math.log10(value))
    candidates = [float(f"{digits}e{exponent}") for digits in ROUND_NUMBERS]
    return min(candidate for candidate in candidates if candidate >= value)
