"""Eigenvalues with margins, in the whole space or along the level set of some constraints."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from random import Random

import numpy as np

from symstab.opinion.points import ROUNDING, Array

PERTURBATIONS = 4


@dataclass(frozen=True)
class FloatSpectrum:
    values: Array
    margins: Array

    def __len__(self) -> int:
        return len(self.values)

    @property
    def left(self) -> int:
        """How many lie clearly in the left half-plane."""
        return int((self.values.real < -self.margins).sum())

    @property
    def right(self) -> int:
        return int((self.values.real > self.margins).sum())

    @property
    def is_stable(self) -> bool | None:
        """Whether all real parts are negative. Where it is False, one is clearly positive."""
        if self.right:
            return False
        return True if self.left == len(self) else None


def spectrum(matrix: Array, margins: Array, basis: Array | None = None) -> FloatSpectrum | None:
    """Of the matrix, or of its restriction to the invariant subspace with the orthonormal columns `basis`.

    The margins are ten times the distance that the eigenvalues move as the entries move by theirs. That covers
    multiple eigenvalues too, which move by a root of the perturbation.
    """
    if not (np.isfinite(matrix).all() and np.isfinite(margins).all()) or (basis is not None and not basis.size):
        return None
    margins = margins + ROUNDING * abs(matrix).max()
    matrices = np.array([matrix, *(matrix + margins * _directions(len(matrix)))])
    if basis is not None:
        matrices = basis.T @ matrices @ basis
    values, *perturbed = np.linalg.eigvals(matrices).astype(complex)
    moves = [abs(values[:, None] - others).min(axis=1) for others in perturbed]
    return FloatSpectrum(values, 10 * np.max(moves, axis=0) + ROUNDING * abs(matrix).max())


@cache
def _directions(size: int) -> Array:
    random = Random(0)
    return np.reshape([random.uniform(-1, 1) for _ in range(PERTURBATIONS * size**2)], (PERTURBATIONS, size, size))


def null_space(matrix: Array) -> Array | None:
    """An orthonormal basis in columns. None if the rank is not clear."""
    sizes = abs(matrix).max(axis=1, keepdims=True)
    if not (np.isfinite(matrix).all() and sizes.all()):
        return None
    _, singular, directions = np.linalg.svd(matrix / sizes)
    if ((singular > 1e-12) & (singular < 1e-4)).any():
        return None
    return directions[(singular >= 1e-4).sum() :].T
