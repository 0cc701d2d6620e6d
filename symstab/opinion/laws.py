"""Linear conservation laws, found numerically: the vectors w with w . f(x) = 0 at many scattered points x."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symstab.opinion.points import ROUNDING, Array

SINGULAR = 1e-13
"""Relative to the largest, a singular value below this is zero."""


@dataclass(frozen=True)
class Laws:
    weights: Array
    """A row for each law."""
    margins: Array
    """Of each weight."""

    def __len__(self) -> int:
        return len(self.weights)


def conservation_laws(rates: Array) -> Laws | None:
    """From the rates at some points, a row for each. None if too few of the rows have values."""
    rates = rates[np.isfinite(rates).all(axis=1)]
    count, size = rates.shape
    if count < size + 2:
        return None
    # Neither a fast state nor a far point may drown the others.
    scales = np.exp(np.log(np.where(rates == 0, 1.0, abs(rates))).mean(axis=0))
    scaled = rates / scales
    scaled /= np.maximum(abs(scaled).max(axis=1, keepdims=True), 1e-300)
    _, singular, directions = np.linalg.svd(scaled, full_matrices=False)
    rank = int((singular > SINGULAR * singular[0]).sum())
    weights = directions[rank:] / scales
    # A null space is as uncertain as the gap to the next singular value is small.
    gap = singular[rank - 1] / singular[0] if rank else 1.0
    return Laws(weights, ROUNDING * abs(weights) + 1e-14 / gap / scales)
