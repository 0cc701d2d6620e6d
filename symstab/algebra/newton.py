"""Newton's method in floating point: from one good guess, or from many poor ones at once. It proves nothing.

A step solves J s = -f, with f the residuals and J their Jacobian. Near a zero at which J is regular, the steps shrink
quadratically until rounding stops them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Positions: TypeAlias = NDArray[np.intp]

AT_REST = 1e-9
"""A step below this share of each unknown ends the iteration from one of many starts."""
TOWARD_ZERO = 30
"""An unknown that a step would give the wrong sign is divided by this instead."""


def refine(
    linearized: Callable[[Array], tuple[Array, Array] | None],
    guess: Array,
    *,
    tolerance: float,
    noise: float = 0.0,
    longest: float,
    iterations: int = 12,
) -> Array | None:
    """The zero near a guess, or None as soon as the steps grow.

    Args:
        linearized: The residuals and the Jacobian at a point, or None to give up.
        guess: The start.
        tolerance: A step below this is the last.
        noise: So is a step below this that is not half of the one before, since rounding then decides it.
        longest: A step of this size has lost the zero.
        iterations: The most steps.

    >>> refine(lambda x: (x**2 - 2, np.diag(2*x)), np.ones(1), tolerance=1e-12, longest=1).round(9).tolist()
    [1.414213562]
    """
    x = guess
    last = np.inf
    for _ in range(iterations):
        system = linearized(x)
        if system is None:
            return None
        residuals, jacobian = system
        try:
            step = np.linalg.solve(jacobian, residuals)
        except np.linalg.LinAlgError:
            return None
        x = x - step
        size = np.abs(step).max()
        if size < tolerance or last / 2 < size < noise:
            return x
        if not size < min(2 * last, longest):
            return None
        last = size
    return None


@dataclass(frozen=True, eq=False)
class Zeros:
    """The points at which the iteration came to rest, a row for each, the quickest first."""

    points: Array
    starts: Positions
    """The start that each came from."""
    regular: NDArray[np.bool_]
    """Where the Jacobian is not regular, the residuals are exactly zero."""


def from_starts(
    linearized: Callable[[Array, Positions], tuple[Array, Array]],
    starts: Array,
    sides: Array,
    *,
    iterations: int,
    negligible: Callable[[Array], Array],
    reach: Callable[[int], Array | float] | None = None,
    damping: Array | None = None,
) -> Zeros:
    """Iterate from all the starts at once.

    Args:
        linearized: The residuals and Jacobians at points, given the positions of the starts that they came from.
        starts: A row for each start.
        sides: For each unknown 1 or -1 if it keeps that sign, else 0.
        iterations: The most steps.
        negligible: For some points, the sizes below which their coordinates count as zero.
        reach: For the number of a step, by how much more than twice its size an unknown may move in it.
        damping: For each start, d in (J - d) s = -f, which is an implicit Euler step of length 1/d along x' = f(x).
            It falls to zero as the iteration goes on, and so finds from afar the zeros that attract.

    >>> def parabola(x, _):
    ...     return x**2 - 4, 2*x[:, :, None]
    >>> zeros = from_starts(parabola, np.array([[-9.], [0], [2]]), np.zeros(1), iterations=20, negligible=np.zeros_like)
    >>> zeros.points.tolist(), zeros.starts.tolist()
    ([[2.0], [-2.0]], [2, 0])
    """
    # Here a point is a column, since NumPy is slow to reduce along a short last axis.
    x = np.ascontiguousarray(starts.T)
    active = np.arange(len(starts))
    shifts = np.zeros(len(starts)) if damping is None else damping
    found = [Zeros(starts[:0], active[:0], np.zeros(0, dtype=bool))]
    for iteration in range(iterations):
        if not len(active):
            break
        residuals, jacobians = linearized(x.T, active)
        if shifts.any():
            jacobians = jacobians - shifts[:, None, None] * np.eye(len(sides))
        steps, regular = _steps(residuals, jacobians)
        usable = regular | ~residuals.any(axis=1)

        sizes = np.abs(x)
        floor = negligible(x.T).T
        at_rest = usable & (shifts == 0) & (np.abs(steps) <= AT_REST * sizes + floor).all(axis=0)
        if reach is not None:
            excess = np.abs(steps) / (2 * sizes + np.transpose(reach(iteration)))
            steps /= np.maximum(1.0, excess.max(axis=0))
        moved = x + steps
        moved = np.where(moved * sides[:, None] < 0, x / TOWARD_ZERO, moved)
        # What is left at a multiple zero is a few times the last step.
        moved[np.abs(moved) < floor * np.where(at_rest, 10, 1)] = 0.0
        found.append(Zeros(moved[:, at_rest].T, active[at_rest], regular[at_rest]))

        going = usable & ~at_rest & np.isfinite(moved).all(axis=0)
        x = moved.compress(going, axis=1)
        active = active[going]
        shifts = np.where(shifts > 1e-9, shifts / 1.5, 0.0)[going]
    return Zeros(
        np.concatenate([part.points for part in found]),
        np.concatenate([part.starts for part in found]),
        np.concatenate([part.regular for part in found]),
    )


def _steps(residuals: Array, jacobians: Array) -> tuple[Array, NDArray[np.bool_]]:
    """A column for each step, and where the Jacobian is regular. Elsewhere the step is zero."""
    regular = np.isfinite(np.linalg.slogdet(jacobians)[1])
    if not regular.all():
        jacobians = np.where(regular[:, None, None], jacobians, np.eye(residuals.shape[1]))
    solutions = np.linalg.solve(jacobians, residuals[:, :, None])[:, :, 0]
    return np.where(regular, -np.ascontiguousarray(solutions.T), 0.0), regular
