"""Approximate zeros from many starts, in doubles. Nothing here is a result until Krawczyk's test has proved it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symstab.algebra import intervals, newton
from symstab.algebra.newton import Array
from symstab.algebra.program import SLOPES, Arithmetic, Equations

STARTS = 300
ITERATIONS = 120
MAX_GUESSES = 100


def _number(number: sp.Expr) -> float:
    low, high, _ = intervals.constant(number)
    return (low + high) / 2


def _where(u: Array, below: Array, at: Array, above: Array) -> Array:
    return np.where(u < 0, below, np.where(u > 0, above, at))


def _exprel(u: Array, order: sp.Integer) -> Array:
    """(exp(u) - 1)/u or its first derivative, which is all that is needed."""
    closed = np.expm1(u) / u
    if order:
        closed = (np.exp(u) - closed) / u
    series = 1 / (order.p + 1) + u / (order.p + 2)
    return np.where(np.abs(u) < 1e-6, series, closed)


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
    random = np.random.default_rng(0)
    signs = np.array(sides, dtype=float)
    starts = _scattered(signs, random)
    centers = np.array(hints, dtype=float).reshape(-1, len(signs))
    found: list[Array] = []
    with np.errstate(all="ignore"):
        if len(centers):
            # Twice, so that each hint is tried with damping and without.
            starts = np.vstack([centers, centers, starts, _around(centers, starts[::2], random)])
        for _ in range(2):
            for point in _zeros(equations, starts, signs):
                if len(found) < MAX_GUESSES and not any(np.allclose(point, old, 1e-6, 1e-30) for old in found):
                    found.append(point)
            if found or len(centers):
                starts = _around(np.vstack([centers, *found]), starts[:STARTS], random)
    return [point.tolist() for point in found]


def _scattered(sides: Array, random: np.random.Generator) -> Array:
    """Starts over ten decades, most of them of moderate size. Every fifth has some unknowns zero."""
    shape = (STARTS, len(sides))
    common = random.uniform(-2, 2, (STARTS, 1)) ** 3 / 1.5
    own = random.normal(size=shape) * random.uniform(0.2, 1.5, (STARTS, 1))
    starts = 10 ** (common + own) * np.where(sides, sides, random.choice([-1, 1], shape))
    starts[::5] *= random.random(starts[::5].shape) < 0.6
    return starts


def _around(centers: Array, like: Array, random: np.random.Generator) -> Array:
    """Starts near the segments between centers, as many as in `like`, which gives the signs of zero coordinates."""
    count = len(like)
    first = centers[random.integers(len(centers), size=count)]
    second = centers[random.integers(len(centers), size=count)]
    between = first + random.random((count, 1)) * (second - first)
    small = np.sign(like) * np.abs(between).mean(axis=1, keepdims=True) / 10
    decades = random.normal(size=like.shape) * random.uniform(0, 1.2, (count, 1))
    return np.where(between == 0, small, between) * 10**decades


def _zeros(equations: Equations, starts: Array, sides: Array) -> Array:
    """The regular zeros that the starts lead to, with repeats."""

    def linearized(x: Array, _: newton.Positions) -> tuple[Array, Array]:
        values = equations.program.run(FLOATS, list(x.T))
        residuals = np.empty(x.shape)
        jacobians = np.empty((*x.shape, x.shape[1]))
        for i, (step, row) in enumerate(zip(equations.f, equations.jacobian, strict=True)):
            residuals[:, i] = values[step]
            for j, slope in enumerate(row):
                jacobians[:, i, j] = values[slope]
        return residuals, jacobians

    zeros = newton.from_starts(
        linearized,
        starts,
        sides,
        iterations=ITERATIONS,
        negligible=lambda x: 1e-25 * np.abs(x).max(axis=1, keepdims=True, initial=1e-10),
        damping=np.where(np.arange(len(starts)) % 2, 1e3, 0.0),
    )
    return zeros.points[zeros.regular]
