"""The special points on a followed branch: where they are, and of what kind."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import acb, arb, arb_mat, ctx

from symstab.algebra import balls
from symstab.bifurcation import hopf
from symstab.bifurcation.family import KINDS, qualities
from symstab.bifurcation.results import Bifurcation, BifurcationKind, Change, Event
from symstab.model.names import ByName
from symstab.simulation.arclength import LEAST_COSINE, ON_AXIS, Problem, Sample
from symstab.simulation.batch.enclosures import Mask
from symstab.simulation.compiled import Floats

RESOLUTION = 1e-11
NEARBY = 1e-3
"""The distance from a branch point at which its branches are looked at."""
LEVEL, MOVED = 3e-9, 1e-5
"""As shares of the range: a change of the parameter that may be noise, and one that is not."""
MAX_STRIDES = 150
"""Each multiplies a large state by up to e, so together they reach about 1e60 times its usual size."""
PRECISION = 320


def changes(problem: Problem, a: Sample, b: Sample, free: Mask, depth: int = 0) -> Iterator[tuple[Sample, Sample]]:
    """The short stretches between two samples over which the signature changes, by bisection."""
    if a.signature == b.signature:
        return
    length = float(np.linalg.norm(b.z - a.z))
    # Noise near a branch point must not make the search branch without end.
    middle = (
        problem.advanced(a.z, (b.z - a.z) / length, length / 2, free) if length > RESOLUTION and depth < 4 else None
    )
    if middle is None or np.linalg.norm(middle.z - (a.z + b.z) / 2) > length / 4:
        yield a, b
        return
    both = middle.signature not in (a.signature, b.signature)
    yield from changes(problem, a, middle, free, depth + both)
    yield from changes(problem, middle, b, free, depth + both)


def point_of(problem: Problem, z: Floats, tangent: Floats | None = None) -> ByName[float]:
    """The model's states. With the branch's `tangent`, one that vanishes very close by along it is zero."""
    floor = 0.0 if tangent is None else np.minimum(1e-7, 1e-4 * np.abs(tangent[:-1]))
    values = problem.full.at(problem.values(np.append(np.where(np.abs(z[:-1]) < floor, 0.0, z[:-1]), z[-1])))
    values[values * problem.sides < 0] = 0.0
    return ByName(zip(problem.family.system.full_state, (values + 0.0).tolist(), strict=True))


def classify(problem: Problem, a: Sample, b: Sample) -> tuple[Bifurcation | Event | None, list[Sample]]:
    """What happens between two close samples, and samples on any branch that crosses there."""
    z = (a.z + b.z) / 2
    value, point = problem.value(z), point_of(problem, z, a.tangent)
    turns = (a.tangent[-1] > 0) != (b.tangent[-1] > 0)
    if problem.is_pole(z, a.tangent):
        return Event(Change.POLE, value, point), []
    if problem.is_kinked and _is_at_a_kink(problem, a, b):
        return Event(Change.KINK if a.feasible == b.feasible else Change.BOUNDARY, value, point), []
    if a.orientation * b.orientation < 0:
        return _branch_point(problem, z, a.tangent)
    if a.feasible != b.feasible:
        return Event(Change.BOUNDARY, value, point), []
    crossing = abs(a.counts.right - b.counts.right)
    if turns and crossing % 2:
        return Bifurcation(BifurcationKind.FOLD, value, point_of(problem, z)), []
    if not crossing:
        return None, []
    found = None if crossing % 2 else _hopf(problem, z)
    if found:
        return found, []
    return Event(Change.SMALL if _fades(problem, z, a.tangent) else Change.DEGENERATE, value, point), []


def _fades(problem: Problem, z: Floats, tangent: Floats) -> bool:
    """Whether an eigenvalue sinks below rounding here and stays there, so that no crossing is known."""
    sizes = np.abs(np.linalg.eigvals(problem.derivatives(z)[:, :-1]))
    on_axis = {half.counts.on for half in _halves(problem, z, tangent, own=True)}
    return len(on_axis) > 1 and bool(sizes.min() < 10 * ON_AXIS * sizes.max())


def _is_at_a_kink(problem: Problem, a: Sample, b: Sample) -> bool:
    """No normal form applies there. A jump of the derivatives also shows the steps of `floor`."""
    if problem.is_across_a_switch(a.z - 1e-8 * a.tangent, b.z + 1e-8 * b.tangent):
        return True
    before, after = problem.derivatives(a.z), problem.derivatives(b.z)
    return bool(np.abs(after - before).max() > 1e-3 * np.abs(before).max())


def _branch_point(problem: Problem, z: Floats, tangent: Floats) -> tuple[Bifurcation | Event, list[Sample]]:
    """Both branches are tangent to the kernel of the derivatives, which has dimension two."""
    value, point = problem.value(z), point_of(problem, z, tangent)
    first, second = np.linalg.svd(problem.derivatives(z))[2][-2:]
    across = first * (second @ tangent) - second * (first @ tangent)
    across /= np.linalg.norm(across)
    others = _halves(problem, z, across, own=False)
    if others and all(abs(half.z[-1] - z[-1]) < LEVEL for half in others):
        further = [_where_the_parameter_moves(problem, half) for half in others]
        others = [half for half in further if half is not None]
        if not others:
            return Event(Change.CONTINUUM, value, point), []
    halves = [*_halves(problem, z, tangent, own=True), *others]
    below, above = ([half for half in halves if side * (half.z[-1] - z[-1]) > 0] for side in (-1, 1))
    fewer, more = sorted((len(below), len(above)))
    if len(halves) < 4 or not (kind := KINDS.get((fewer, more))):
        return Event(Change.DEGENERATE, value, point), others
    left, right = ([half.counts for half in side if half.feasible] for side in (below, above))
    return Bifurcation(kind, value, point, None, *qualities(kind, left, right)), others


def _where_the_parameter_moves(problem: Problem, start: Sample) -> Sample | None:
    """The first sample on the branch at a clearly different value. None if the branch is a continuum.

    A branch whose states grow to 1e12 looks like a continuum for as long as they are small. But where the rates are
    analytic, a parameter that is constant on one stretch of a curve is so on all of it, up to the next kink.
    """
    free = problem.face(start.z)
    here, length = start, NEARBY
    for _ in range(MAX_STRIDES):
        there = problem.advanced(here.z, here.tangent, length, free)
        if there is None or there.tangent @ here.tangent < LEAST_COSINE:
            length /= 4
        elif problem.is_across_a_switch(start.z, there.z):
            return None
        elif abs(there.z[-1] - start.z[-1]) > MOVED:
            return there
        else:
            here = there
            length = min(2 * length, 1.0)
        if length < NEARBY / 100:
            return None
    return None


def _halves(problem: Problem, z: Floats, heading: Floats, *, own: bool) -> list[Sample]:
    """A sample on each side of a branch point. A shallow crossing needs a shorter step to stay near."""
    for length in (NEARBY, NEARBY / 10, NEARBY / 100):
        found = []
        for side in (heading, -heading):
            near = problem.corrected(z + length * side, side, problem.everything)
            if near is not None and np.linalg.norm(near - z) < (1.01 * length if own else 30 * NEARBY):
                free = problem.face(near)
                found.append(problem.sample(np.where(free, near, 0.0), side, free))
        if len(halves := [half for half in found if half]) == 2:
            break
    return halves


def _hopf(problem: Problem, z: Floats) -> Bifurcation | None:
    """Newton's method in high precision, on the rates and the real part of the pair; then the normal form."""
    system, symbols = problem.family.system, (*problem.family.system.states, problem.family.parameter)
    eigenvalues = np.linalg.eigvals(problem.derivatives(z)[:, :-1])
    near = [e for e in eigenvalues if abs(e.real) < 1e-4 * e.imag]
    if len(near) != 1:
        return None
    found = Bifurcation(
        BifurcationKind.HOPF, problem.value(z), point_of(problem, z), criticality=hopf.CRITICALITY[None]
    )

    def residual(x: list[arb]) -> arb_mat:
        values = dict(zip(symbols, x, strict=True))
        spectrum = hopf.jacobian_at(system, values).mid().eig(algorithm="approx")
        pair = min(spectrum, key=lambda e: float(abs(e - acb(complex(near[0])))))
        return arb_mat([[r.mid()] for r in (*(balls.evaluate(rate, values) for rate in system.rates), pair.real)])

    with ctx.workprec(PRECISION):
        x = [arb(v) for v in problem.values(z)]
        h = [arb(float(unit)) * arb(2) ** -120 for unit in (*problem.scale, problem.width)]
        for _ in range(4):
            here = residual(x)
            moved = ([v + h[k] * (j == k) for j, v in enumerate(x)] for k in range(len(x)))
            slopes = arb_mat([((residual(y) - here) / unit).entries() for y, unit in zip(moved, h, strict=True)])
            try:
                step = slopes.transpose().solve(here).entries()
            except ZeroDivisionError:
                return replace(found, frequency=float(near[0].imag))
            x = [(v - s).mid() for v, s in zip(x, step, strict=True)]
        around = [v + arb(0, (abs(s) + unit).upper()) for v, s, unit in zip(x, step, h, strict=True)]
        frequency, coefficient = hopf.hopf_numbers(system, dict(zip(symbols, around, strict=True)))
        sign = None if coefficient is None else balls.sign(coefficient)
    value = (
        float(x[-1]) if abs(float(x[-1]) - found.value) < 1e-6 * problem.width and abs(x[-1]) > h[-1] else found.value
    )
    size = None if coefficient is None or sign is None else float(coefficient)
    return replace(
        found,
        value=value,
        criticality=hopf.CRITICALITY[sign],
        frequency=frequency or float(near[0].imag),
        lyapunov_coefficient=size,
    )
