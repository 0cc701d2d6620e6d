"""Equilibria to start a continuation from: Newton's method from many starts, across the parameter's range."""

from __future__ import annotations

import numpy as np

from symstab.simulation.arclength import Problem
from symstab.simulation.compiled import Floats

VALUES = 33
STARTS = 160
ITERATIONS = 50


def seeds(problem: Problem) -> list[tuple[Floats, float]]:
    """Distinct feasible equilibria, each with its value of the parameter. The starts are seeded."""
    rng = np.random.default_rng(0)
    # The values avoid round numbers, where bifurcations like to be.
    shares = np.concatenate([[1e-4], (np.arange(VALUES - 2) + 0.4771) / (VALUES - 2), [1 - 1e-4]])
    values = np.repeat(problem.low + problem.width * shares, STARTS)
    x = _starts(problem, rng, len(values))
    with np.errstate(all="ignore"):
        for k in range(ITERATIONS):
            step, _ = _newton_step(problem, x, values)
            moved = x - np.clip(step, -(reach := 3 * np.abs(x) + 10.0 ** (k // 5 - 1)), reach)
            x = np.where(moved * problem.state_sides < 0, x / 20, moved)
        x = np.where(np.abs(x) < 1e-25, 0.0, x)
        step, regular = _newton_step(problem, x, values)
        small = (np.abs(step) <= 1e-9 * np.abs(x) + 1e-14 * np.abs(x).max(axis=1, keepdims=True)).all(axis=1)
    x = np.where(np.abs(x) < 1e-13 * np.abs(x).max(axis=1, keepdims=True), 0.0, x)
    found: dict[tuple[str, ...], tuple[Floats, float]] = {}
    for point, value in zip(x[small & regular], values[small & regular], strict=True):
        found.setdefault(tuple(f"{c + 0.0:.6e}" for c in (value, *point)), (point, float(value)))
    return list(found.values())


def _starts(problem: Problem, rng: np.random.Generator, count: int) -> Floats:
    """Of all sizes that the model's own numbers suggest, with some states zero."""
    family = problem.family
    numbers = [abs(float(v)) for v in (*family.model.values.values(), family.low, family.high) if v != 0]
    reach = np.abs(np.log10(numbers)).max() + 2
    spread = rng.choice([0.7, 2, reach], (count, 1))
    exponents = spread * (rng.uniform(-1, 1, (count, 1)) * 0.7 + rng.uniform(-1, 1, (count, problem.size)) * 0.6)
    signs = np.where(problem.state_sides == 0, rng.choice([-1, 1], exponents.shape), problem.state_sides)
    present = rng.random(exponents.shape) > rng.choice([0, 0.5], (count, 1))
    return 10**exponents * signs * present


def _newton_step(problem: Problem, x: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The steps, and where the Jacobian is regular; elsewhere the step is zero."""
    arguments, size = [*x.T, values], problem.size
    rates = problem.rates.over(arguments).T
    matrices = problem.partials.over(arguments).T.reshape(len(x), size, size + 1)[:, :, :-1]
    sign, logarithm = np.linalg.slogdet(np.nan_to_num(matrices, posinf=0, neginf=0))
    regular = np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(rates).all(axis=1) & (sign != 0) & (logarithm > -600)
    step = np.zeros_like(x)
    step[regular] = np.linalg.solve(matrices[regular], rates[regular, :, None])[..., 0]
    return step, regular
