"""The curves between the regions of a grid of labels, by marching squares.

A position counts cells from the grid's low corner, so the first cell's center is at (0.5, 0.5).
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symstab.simulation.compiled import Floats, Mask


def adjacent(labels: NDArray[Any]) -> Mask:
    """The cells that have a neighbour with another label."""
    found = np.zeros(labels.shape, dtype=bool)
    for marks, grid in ((found, labels), (found.T, labels.T)):
        differs = grid[1:] != grid[:-1]
        marks[1:] |= differs
        marks[:-1] |= differs
    return found


def edges(labels: NDArray[Any]) -> Floats:
    """The centers of each two neighbours with different labels: [end, (x, y), k]."""
    across = np.array(np.nonzero(labels[:, 1:] != labels[:, :-1]))[::-1]
    upward = np.array(np.nonzero(labels[1:] != labels[:-1]))[::-1]
    steps = np.repeat(np.eye(2), [across.shape[1], upward.shape[1]], axis=1)
    first = np.hstack([across, upward]) + 0.5
    return np.array([first, first + steps])


def segments(ends: Floats, crossings: Floats, shape: tuple[int, ...]) -> Floats:
    """Given where a curve crosses each of the `edges`, its pieces: [k, end, (x, y)].

    Two crossings on the sides of a square are joined; more meet at their mean. Curves are extended to the frame.
    """
    # A square has four neighbouring centers as its corners, and is called by the grid point in its middle.
    squares: dict[tuple[int, int], list[Floats]] = defaultdict(list)
    for (x, y), (other_x, _), point in zip(ends[0].T, ends[1].T, crossings.T, strict=True):
        i, j = int(x), int(y)
        is_horizontal = other_x > x
        squares[i + 1, j + 1].append(point)
        squares[(i + 1, j) if is_horizontal else (i, j + 1)].append(point)
    pieces: list[Any] = []
    for (i, j), points in squares.items():
        if len(points) == 1:
            x, y = points[0]
            on_frame = (i, y) if i in (0, shape[1]) else (x, j)
            pieces.append([points[0], on_frame])
        elif len(points) == 2:
            pieces.append(points)
        else:
            pieces += [[point, np.mean(points, axis=0)] for point in points]
    return np.array(pieces, dtype=float).reshape(-1, 2, 2)
