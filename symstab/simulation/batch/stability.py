"""The linear stability of many matrices of balls, and the equilibria that they belong to.

A status is certain for every matrix within the balls, or else `UNDECIDED`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from symstab.algebra.matrices import charpoly
from symstab.simulation.batch.enclosures import EPSILON, Balls
from symstab.simulation.compiled import Floats, Indices, Mask
from symstab.simulation.eigenvalues import eigenpairs


class Status(IntEnum):
    """Ordered so that a block triangular matrix has the largest of its blocks'. Floats never give `NEUTRAL`."""

    STABLE = 0
    NEUTRAL = 1
    UNDECIDED = 2
    UNSTABLE = 3


Statuses = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class EquilibriumBatch:
    """Feasible equilibria: for each, the parameter set that it belongs to, a column of `points`, and its status."""

    owners: Indices
    points: Floats
    """A row for each of the model's states. Zeros are exact."""
    status: Statuses
    doubtful: Mask
    """For each parameter set, whether floats cannot tell which equilibria it has."""

    @staticmethod
    def joined(parts: Sequence[EquilibriumBatch]) -> EquilibriumBatch:
        return EquilibriumBatch(
            np.concatenate([part.owners for part in parts]),
            np.hstack([part.points for part in parts]),
            np.concatenate([part.status for part in parts]),
            np.any([part.doubtful for part in parts], axis=0),
        )

    def only(self, which: Mask | Indices) -> EquilibriumBatch:
        return EquilibriumBatch(self.owners[which], self.points[:, which], self.status[which], self.doubtful)


def status_of(matrix: Sequence[Sequence[Balls]]) -> Statuses:
    """Routh-Hurwitz up to order three, and Gershgorin's discs beyond."""
    if len(matrix) > 3:
        return _by_discs(matrix)
    a = [-matrix[0][0]] if len(matrix) == 1 else charpoly(matrix, Balls(1.0, 0.0))[1:]
    tests = [*a, a[0] * a[1] - a[2]] if len(a) == 3 else a
    return _status(np.all([t.positive for t in tests], axis=0), np.any([t.negative for t in tests], axis=0))


def _status(stable: Mask, unstable: Mask) -> Statuses:
    return np.select([stable, unstable], [Status.STABLE, Status.UNSTABLE], Status.UNDECIDED).astype(np.int8)


def _by_discs(matrix: Sequence[Sequence[Balls]]) -> Statuses:
    """In the basis of computed eigenvectors the matrix is nearly diagonal, and the rest bounds the discs.

    If the discs on the right do not touch the axis or any disc that does, they hold an eigenvalue.
    """
    size = len(matrix)
    mid = np.array([[entry.mid for entry in row] for row in matrix]).transpose(2, 0, 1)
    rad = np.array([[entry.rad for entry in row] for row in matrix]).transpose(2, 0, 1)
    finite = np.isfinite(mid + rad).all(axis=(1, 2))
    mid[~finite] = 0.0
    values, vectors = eigenpairs(mid)
    singular = ~(np.abs(np.linalg.det(vectors)) > 1e-200)
    vectors[singular] = np.eye(size)
    inverse = np.linalg.inv(vectors)

    # Row sums of V^-1 (A V - V D), allowing for rounding and for the defect of the computed inverse.
    rounding = 4 * size * EPSILON
    defect = (np.abs(inverse @ vectors - np.eye(size)) + rounding * np.abs(inverse) @ np.abs(vectors)).sum(axis=2)
    scaled = vectors * values[:, None, :]
    residual = np.abs(mid @ vectors - scaled) + (rad + rounding * np.abs(mid)) @ np.abs(vectors)
    rows = (np.abs(inverse) @ (residual + rounding * np.abs(scaled))).sum(axis=2)
    radius = 1.01 * rows + 3 * defect * rows.max(axis=1, keepdims=True)
    trusted = finite & (defect.max(axis=1) < 0.5)

    touching = np.abs(values[:, :, None] - values[:, None, :]) <= radius[:, :, None] + radius[:, None, :]
    linked_to_left = ~(values.real > radius)
    for _ in range(size - 1):
        linked_to_left |= (touching & linked_to_left[:, None, :]).any(axis=2)
    stable = (values.real < -radius).all(axis=1)
    unstable = ~linked_to_left.all(axis=1)
    return _status(trusted & stable, trusted & unstable)
