"""The curves between the regions of a grid of labels, by marching squares.

A position counts cells from the grid's low corner, so the first cell's center is at (0.5, 0.5).
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symstab.simulation.compiled import Floats


def adjacent(labels: NDArray[Any]) -> NDArray[np.bool_]:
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
    squares = defaultdict[tuple[int, int], list[Floats]](list)
    for (x, y), (other_x, _), point in zip(ends[0].T, ends[1].T, crossings.T, strict=True):
        squares[int(x) + 1, int(y) + 1].append(point)
        squares[(int(x) + 1, int(y)) if other_x > x else (int(x), int(y) + 1)].append(point)
    pieces = []
    for (i, j), points in squares.items():
        if len(points) == 1:
            pieces.append([points[0], [i, points[0][1]] if i in (0, shape[1]) else [points[0][0], j]])
        else:
            pieces += [list(points)] if len(points) == 2 else [[point, np.mean(points, axis=0)] for point in points]
    return np.array(pieces, dtype=float).reshape(-1, 2, 2)
