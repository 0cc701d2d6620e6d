"""Eigenvalues in floating point, of one matrix or of a stack. A matrix with an entry that is not finite gets NaN."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symstab.algebra.roots import Counts
from symstab.simulation.compiled import Floats

Spectrum: TypeAlias = NDArray[Any]
"""Complex, or real if all eigenvalues are."""

ON_AXIS = 1e-12
"""A real part below this share of the largest eigenvalue counts as zero."""


def eigenvalues(matrices: Floats) -> Spectrum:
    """The eigenvalues, along the last axis.

    >>> eigenvalues(np.array([[[2.0]], [[np.inf]]])).tolist()
    [[2.0], [nan]]
    """
    if np.isfinite(matrices).all():
        return np.linalg.eigvals(matrices)
    return eigenpairs(matrices)[0]


def eigenpairs(matrices: Floats) -> tuple[Spectrum, Spectrum]:
    """The eigenvalues, and matrices with the unit eigenvectors as their columns."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))[..., None]
    values, vectors = np.linalg.eig(np.where(finite[..., None], matrices, 0.0))
    return np.where(finite, values, np.nan), vectors


def half_plane_counts(matrix: Floats) -> Counts:
    """How many eigenvalues lie left of, on and right of the imaginary axis."""
    spectrum = eigenvalues(matrix)
    margin = ON_AXIS * np.abs(spectrum).max()
    left = int((spectrum.real < -margin).sum())
    right = int((spectrum.real > margin).sum())
    return Counts(left, len(spectrum) - left - right, right)
