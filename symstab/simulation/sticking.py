"""The error that a second integration does not show: that of a solution which sticks to an invariant set.

Runge-Kutta and multistep methods keep every invariant affine subspace, such as an equilibrium or the plane x = y. A
solution that comes closer to one than the tolerance is put on it by every run, so all runs agree. If the subspace
repels later, the true solution leaves, and the computed ones stay or leave at a time that rounding decides. A chart
prevents this at the faces that it knows. Here the other cases are found.

The normals of such a subspace are left eigenvectors w of the Jacobian, and the solution's distance along w is about
|w.f/lambda|, with f the rates and lambda the eigenvalue. A mode is *unresolved* if this distance is within the error.
An error of the size of the tolerance is carried along the unresolved modes by the variational equation. Once it has
grown a million times, nothing is known of the solution any more.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from symstab.simulation.chart import Chart
from symstab.simulation.compiled import Floats, Mask
from symstab.simulation.eigenvalues import ON_AXIS, Spectrum, eigenpairs

MARGIN = 10
"""A distance below so many times the error is within it."""
MAX_GROWTH = 1e6
SCREENED = 48
"""A solution is first looked at so many times in its span, and at as many of its steps. Most need no more."""
SAMPLES = 2000


@dataclass(frozen=True, eq=False)
class ComputedPath:
    """The solver's steps, a row of `points` for each time. It tolerates the error `absolute + relative*|z|`."""

    chart: Chart
    times: Floats
    points: Floats
    absolute: Floats
    relative: Floats


def hidden_errors(path: ComputedPath) -> tuple[Floats, float]:
    """That error for each time and state, and the time after which it is unknown, and so given as infinite."""
    times = path.times
    errors = np.zeros_like(path.points)
    unmoved = (path.points == path.points[0]).all(axis=0)
    free = ~path.chart.exactly_constant(unmoved)
    if len(times) < 2 or not free.any():
        return errors, math.inf
    screened = _sample_times(times, SCREENED, stride=1 + len(times) // SCREENED)
    if not _linearized(path, free, screened).is_repelled:
        return errors, math.inf
    samples = _sample_times(times, SAMPLES, stride=3)
    carried = _carried_errors(path, free, samples)
    for k, column in zip(np.flatnonzero(free), carried.T, strict=True):
        errors[:, k] = np.interp(times, samples[: len(carried)], column)
    errors *= np.abs(path.chart.slopes(path.points))
    if len(carried) == len(samples):
        return errors, math.inf
    known_until = float(samples[len(carried) - 1])
    errors[times > known_until] = np.inf
    return errors, known_until


def _sample_times(times: Floats, count: int, stride: int) -> Floats:
    """Some of the steps, and times in between: a solution that sticks is crossed in a few long steps."""
    shares = np.arange(count) * (math.sqrt(5) - 1) / 2 % 1  # These are in tune with no season.
    return np.unique([*times[::stride], times[-1], *(times[0] + shares * (times[-1] - times[0]))])


@dataclass(frozen=True, eq=False)
class _Modes:
    """The linearization at some times, which are the first axis, with each coordinate in units of its tolerance."""

    units: Floats
    jacobians: Floats
    eigenvalues: Spectrum
    normals: Spectrum
    """The left eigenvectors, as columns."""
    distances: Floats

    @property
    def is_repelled(self) -> bool:
        """Whether an unresolved mode is unstable at one of the times."""
        return bool(((self.distances < MARGIN) & (self.eigenvalues.real > 0)).any())


def _linearized(path: ComputedPath, free: Mask, times: Floats) -> _Modes:
    chart = path.chart
    points = np.transpose([np.interp(times, path.times, column) for column in path.points.T])
    units = (path.absolute + path.relative * np.abs(points))[:, free]
    rates = np.array([chart.rates(t, z)[free] for t, z in zip(times, points, strict=True)]) / units
    jacobians = np.array([chart.jacobian(t, z) for t, z in zip(times, points, strict=True)])
    jacobians = jacobians[:, free][:, :, free] * units[:, None, :] / units[:, :, None]
    spectra, normals = eigenpairs(jacobians.transpose(0, 2, 1))
    sizes = np.abs(spectra)
    distances = np.abs(np.einsum("ki,kij->kj", rates, normals)) / sizes
    # A conserved total has an eigenvalue that is zero but for rounding, and no motion either.
    distances[sizes <= 10 * ON_AXIS * sizes.max(axis=1, keepdims=True)] = np.inf
    return _Modes(units, jacobians, spectra, normals, distances)


def _carried_errors(path: ComputedPath, free: Mask, times: Floats) -> Floats:
    """The error of the free coordinates at each time, up to the last at which it is known.

    It is kept as a covariance matrix, which stands for errors in all directions at once.
    """
    from scipy.linalg import expm, orth

    identity = np.eye(free.sum())
    covariance = np.zeros_like(identity)
    errors = [np.zeros(len(identity))]
    middles = (times[1:] + times[:-1]) / 2
    for first in range(0, len(middles), SCREENED):
        modes = _linearized(path, free, middles[first : first + SCREENED])
        durations = np.diff(times[first : first + SCREENED + 1])
        for k, duration in enumerate(durations):
            normals = modes.normals[k]
            scales = np.outer(modes.units[k], modes.units[k])
            relative = covariance / scales + identity
            spreads = np.sqrt(np.einsum("ij,ik,kj->j", normals.conj(), relative, normals).real)
            unresolved = normals[:, modes.distances[k] < MARGIN * spreads]
            if unresolved.size:
                basis = orth(np.hstack([unresolved.real, unresolved.imag]), rcond=1e-9)
                flow = basis @ expm(duration * basis.T @ modes.jacobians[k] @ basis) @ basis.T
                relative = flow @ relative @ flow.T
            else:
                relative = np.zeros_like(identity)
            if not relative.diagonal().max() < MAX_GROWTH**2:
                return np.array(errors)
            covariance = relative * scales
            errors.append(np.sqrt(np.abs(covariance.diagonal())))
    return np.array(errors)
