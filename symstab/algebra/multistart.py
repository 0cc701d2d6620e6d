"""Approximate zeros from many starts, in doubles. Nothing here is a result until Krawczyk's test has proved it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symstab.algebra import intervals
from symstab.algebra.program import SLOPES, Arithmetic, Equations

Array = NDArray[np.float64]

STARTS = 300
ITERATIONS = 120
MAX_GUESSES = 100


def _number(number: sp.Expr) -> float:
    low, high, _ = intervals.constant(number)
    return (low + high) / 2


def _where(u: Array, below: Array, at: Array, above: Array) -> Array:
    return np.where(u < 0, below, np.where(u > 0, above, at))


def _exprel(u: Array, order: sp.Integer) -> Array:
    """Only the function and its first derivative are needed."""
    closed = (np.exp(u) - np.expm1(u) / u) / u if order else np.expm1(u) / u
    return np.where(np.abs(u) < 1e-6, 1 / (order.p + 1) + u / (order.p + 2), closed)


FLOATS: Arithmetic = {name: getattr(np, name) for name in [*SLOPES, "add", "floor"]} | {
    "exprel": _exprel,
    "constant": _number,
    "mul": np.multiply,
    "scale": lambda value, slope: np.where(value == 0, 0.0, value * slope),
    "power": lambda x, exponent: np.power(x, _number(exponent)),
    "flat": np.zeros_like,
    "where": _where,
    "where_smooth": _where,
}


def guesses(equations: Equations, sides: Sequence[int], hints: Sequence[Sequence[float]] = ()) -> list[list[float]]:
    """Distinct points at which Newton's method came to rest. A side is 1, -1, or 0 for an unknown of either sign.

    Half the starts begin as implicit Euler steps along x' = f(x), which find what attracts from far away. A second
    round starts around what the first found, and between those points, where saddles are.
    """
    source, side = np.random.default_rng(0), np.array(sides, dtype=float)
    shape = (STARTS, len(side))
    scales = source.uniform(-2, 2, (STARTS, 1)) ** 3 / 1.5 + source.normal(size=shape) * source.uniform(
        0.2, 1.5, (STARTS, 1)
    )
    starts = 10**scales * np.where(side, side, source.choice([-1, 1], shape))
    starts[::5] *= source.random(starts[::5].shape) < 0.6
    found: list[Array] = []
    centres = np.array(hints, dtype=float).reshape(-1, len(side))
    with np.errstate(all="ignore"):
        if len(centres):
            starts = np.vstack([centres, centres, starts, _around(centres, starts[::2], source)])
        for _ in range(2):
            for point in _converged(equations, starts, side):
                if len(found) < MAX_GUESSES and not any(np.allclose(point, old, 1e-6, 1e-30) for old in found):
                    found.append(point)
            if found or len(centres):
                starts = _around(np.vstack([centres, *found]), starts[:STARTS], source)
    return [point.tolist() for point in found]


def _around(centres: Array, filler: Array, source: np.random.Generator) -> Array:
    first, second = (centres[source.integers(len(centres), size=len(filler))] for _ in range(2))
    mixed = first + source.random((len(filler), 1)) * (second - first)
    mixed = np.where(mixed == 0, np.sign(filler) * np.abs(mixed).mean(axis=1, keepdims=True) / 10, mixed)
    return mixed * 10 ** (source.normal(size=filler.shape) * source.uniform(0, 1.2, (len(filler), 1)))


def _linearized(equations: Equations, x: Array) -> tuple[Array, Array]:
    values = equations.program.run(FLOATS, list(x.T))
    f, jacobian = np.empty(x.shape), np.empty((*x.shape, x.shape[1]))
    for i, (step, row) in enumerate(zip(equations.f, equations.jacobian, strict=True)):
        f[:, i] = values[step]
        for j, slope in enumerate(row):
            jacobian[:, i, j] = values[slope]
    return f, jacobian


def _converged(equations: Equations, x: Array, side: Array) -> list[Array]:
    found: list[Array] = []
    identity, damping = np.eye(len(side)), np.where(np.arange(len(x)) % 2, 1e3, 0.0)
    for _ in range(ITERATIONS):
        f, jacobian = _linearized(equations, x)
        matrix = damping[:, None, None] * identity - jacobian
        sign, size = np.linalg.slogdet(matrix)
        usable = np.isfinite(f).all(axis=1) & np.isfinite(size) & (sign != 0)
        x, damping, step = x[usable], damping[usable], np.linalg.solve(matrix[usable], f[usable, :, None])[..., 0]
        # A step may take an unknown most of the way to its boundary, never across.
        moved = np.where((x + step) * side < 0, x / 30, x + step)
        negligible = 1e-25 * np.abs(x).max(axis=1, keepdims=True, initial=1e-10)
        still = (np.abs(step) <= 1e-9 * np.abs(x) + negligible).all(axis=1) & (damping == 0)
        found += list(np.where(np.abs(moved) > 1e3 * negligible, moved, 0)[still])
        x, damping = moved[~still], np.where(damping > 1e-9, damping / 1.5, 0)[~still]
        if not len(x):
            break
    return found
