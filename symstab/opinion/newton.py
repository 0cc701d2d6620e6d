"""Newton's method from many starts at once, for systems that may have more equations than unknowns."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from symstab.opinion.points import Array

Equations: TypeAlias = Callable[[Array], tuple[Array, Array]]
"""From points, a row for each, to the residuals and the Jacobians there."""

MAX_STEPS = 30
MAX_FACTOR = 10.0
CONVERGED = 1e-9
"""The relative step after which the next would be lost in rounding."""


def solutions(equations: Equations, starts: Array, signed: Array, movable: Array | bool = True) -> Array:
    """Where the iteration settles, a row for each start from which it does. They are candidates, to be verified.

    Steps are relative. So an unknown that is `signed` keeps its sign, and if it starts at zero it stays there.
    """
    points = np.array(starts, dtype=float)
    settled = []
    identity = np.eye(points.shape[1])
    for _ in range(MAX_STEPS):
        residuals, jacobians = equations(points)
        scales = np.where(signed, abs(points), 1 + abs(points)) * movable
        # An infinite slope in an unknown that cannot move does no harm.
        matrices = np.where(scales[:, None, :] == 0, 0.0, jacobians * scales[:, None, :])
        sizes = row_sizes(matrices)
        matrices, residuals = matrices / sizes[:, :, None], residuals / sizes
        finite = np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(residuals).all(axis=1)
        points, scales, matrices, residuals = points[finite], scales[finite], matrices[finite], residuals[finite]
        transposed = matrices.transpose(0, 2, 1)
        # The normal equations of least squares, damped so that a singular matrix still gives a step.
        normal = transposed @ matrices + 1e-13 * identity
        steps = -np.linalg.solve(normal, transposed @ residuals[:, :, None])[:, :, 0]
        outward = np.where(points < 0, -1.0, 1.0)
        least = np.where(signed, 1 / MAX_FACTOR - 1, -MAX_FACTOR)
        points = points + scales * outward * np.clip(steps * outward, least, MAX_FACTOR)
        done = abs(steps).max(axis=1) < CONVERGED
        settled.append(points[done])
        points = points[~done]
        if not len(points):
            break
    return np.concatenate(settled)


def row_sizes(matrices: Array) -> Array:
    """The largest entry of each row, or 1 for a row of zeros."""
    sizes = abs(matrices).max(axis=2)
    return np.where(sizes == 0, 1.0, sizes)


def distinct(points: Array) -> Array:
    """The rows, without those that agree with an earlier one to six digits."""
    kept = []
    while len(points):
        kept.append(points[0])
        points = points[~are_near(points, points[0])]
    return np.array(kept).reshape(len(kept), points.shape[1])


def are_near(points: Array, point: Array, tolerance: float = 1e-6) -> Array:
    return (abs(points - point) <= tolerance * (abs(points) + abs(point))).all(axis=-1)
