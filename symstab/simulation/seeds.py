"""Equilibria to start a continuation from: Newton's method from many starts, across the parameter's range."""

from __future__ import annotations

import numpy as np

from symstab.algebra import newton
from symstab.simulation.arclength import CompiledFamily
from symstab.simulation.compiled import Floats, Indices

VALUES = 33
STARTS = 160
ITERATIONS = 50


def seeds(compiled: CompiledFamily) -> list[tuple[Floats, float]]:
    """Distinct regular equilibria, each with its value of the parameter. They are the same in every run."""
    # The values avoid round numbers, where bifurcations like to be.
    shares = np.concatenate([[1e-4], (np.arange(VALUES - 2) + 0.4771) / (VALUES - 2), [1 - 1e-4]])
    values = np.repeat(compiled.low + compiled.width * shares, STARTS)

    def linearized(x: Floats, starts: Indices) -> tuple[Floats, Floats]:
        arguments = [*x.T, values[starts]]
        partials = compiled.partials.over(arguments).T.reshape(len(x), compiled.size, compiled.size + 1)
        return compiled.rates.over(arguments).T, partials[:, :, :-1]

    zeros = newton.from_starts(
        linearized,
        _starts(compiled, len(values)),
        compiled.state_sides,
        iterations=ITERATIONS,
        negligible=lambda x: 1e-14 * np.abs(x).max(axis=1, keepdims=True) + 1e-26,
        reach=lambda iteration: 10.0 ** (iteration // 5 - 1),
    )
    found: dict[tuple[str, ...], tuple[Floats, float]] = {}
    for k in np.argsort(zeros.starts):
        if zeros.regular[k]:
            point, value = zeros.points[k], float(values[zeros.starts[k]])
            digits = tuple(f"{number + 0.0:.6e}" for number in (value, *point.tolist()))
            found.setdefault(digits, (point, value))
    return list(found.values())


def _starts(compiled: CompiledFamily, count: int) -> Floats:
    """Of all sizes that the model's own numbers suggest, with some states zero."""
    random = np.random.default_rng(0)
    family = compiled.family
    numbers = [abs(float(v)) for v in (*family.model.values.values(), family.low, family.high) if v != 0]
    decades = np.abs(np.log10(numbers)).max() + 2
    spread = random.choice([0.7, 2, decades], (count, 1))
    common = 0.7 * random.uniform(-1, 1, (count, 1))
    own = 0.6 * random.uniform(-1, 1, (count, compiled.size))
    signs = np.where(compiled.state_sides == 0, random.choice([-1, 1], own.shape), compiled.state_sides)
    present = random.random(own.shape) > random.choice([0, 0.5], (count, 1))
    return 10 ** (spread * (common + own)) * signs * present
