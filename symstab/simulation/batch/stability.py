"""The linear stability of many matrices of balls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from symstab.algebra.matrices import charpoly
from symstab.simulation.batch.enclosures import EPSILON, Balls, Indices, Mask
from symstab.simulation.compiled import Floats


class Status(IntEnum):
    """Ordered so that a block triangular matrix has the largest of its blocks'. Floats never give `NEUTRAL`."""

    STABLE = 0
    NEUTRAL = 1
    UNDECIDED = 2
    UNSTABLE = 3


Statuses = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Found:
    """Feasible equilibria: for each, the parameter set that it belongs to, a column of `points`, and its status."""

    whose: Indices
    points: Floats
    """A row for each of the model's states. Zeros are exact."""
    status: Statuses
    doubtful: Mask
    """For each parameter set, whether floats cannot tell which equilibria it has."""

    @staticmethod
    def joined(parts: Sequence[Found]) -> Found:
        whose, status = np.concatenate([p.whose for p in parts]), np.concatenate([p.status for p in parts])
        return Found(whose, np.hstack([p.points for p in parts]), status, np.any([p.doubtful for p in parts], axis=0))

    def only(self, which: Mask | Indices) -> Found:
        return Found(self.whose[which], self.points[:, which], self.status[which], self.doubtful)


def status_of(matrix: Sequence[Sequence[Balls]]) -> Statuses:
    """Routh-Hurwitz up to order three, and Gershgorin's discs beyond."""
    if len(matrix) > 3:
        return _by_discs(matrix)
    a = [-matrix[0][0]] if len(matrix) == 1 else charpoly(matrix, Balls(1.0, 0.0))[1:]
    tests = [*a, a[0] * a[1] - a[2]] if len(a) == 3 else a
    return _status(np.all([t.positive for t in tests], axis=0), np.any([t.negative for t in tests], axis=0))


def _status(stable: Mask, unstable: Mask) -> Statuses:
    return np.where(stable, Status.STABLE, np.where(unstable, Status.UNSTABLE, Status.UNDECIDED)).astype(np.int8)


def _by_discs(matrix: Sequence[Sequence[Balls]]) -> Statuses:
    """In the basis of computed eigenvectors the matrix is nearly diagonal, and the rest bounds the discs.

    If the discs on the right do not touch the axis or any disc that does, they hold an eigenvalue.
    """
    size = len(matrix)
    mid = np.array([[entry.mid for entry in row] for row in matrix]).transpose(2, 0, 1)
    rad = np.array([[entry.rad for entry in row] for row in matrix]).transpose(2, 0, 1)
    finite = np.isfinite(mid + rad).all(axis=(1, 2))
    mid[~finite] = 0.0
    values, vectors = np.linalg.eig(mid)
    singular = ~(np.abs(np.linalg.det(vectors)) > 1e-200)
    vectors[singular] = np.eye(size)
    inverse, rounding = np.linalg.inv(vectors), 4 * size * EPSILON
    defect = (np.abs(inverse @ vectors - np.eye(size)) + rounding * np.abs(inverse) @ np.abs(vectors)).sum(axis=2)
    scaled = vectors * values[:, None, :]
    residual = np.abs(mid @ vectors - scaled) + (rad + rounding * np.abs(mid)) @ np.abs(vectors)
    rows = (np.abs(inverse) @ (residual + rounding * np.abs(scaled))).sum(axis=2)
    radius = 1.01 * rows + 3 * defect * rows.max(axis=1, keepdims=True)
    trusted, right = finite & (defect.max(axis=1) < 0.5), values.real > radius
    touching = np.abs(values[:, :, None] - values[:, None, :]) <= radius[:, :, None] + radius[:, None, :]
    linked = ~right
    for _ in range(size - 1):
        linked = (touching & linked[:, None, :]).any(axis=2) | linked
    return _status(trusted & (values.real < -radius).all(axis=1), trusted & ~linked.all(axis=1))
