"""The special points on a followed branch: where they are, and of what kind.

Between two special points the signature of a `CurvePoint` is constant, so bisection locates them. The parameter
turns back at a fold, where one real eigenvalue crosses zero. The bordered determinant changes its sign where another
branch crosses. At a Hopf point a pair of eigenvalues crosses the imaginary axis.
"""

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
from symstab.simulation.arclength import LEAST_COSINE, CompiledFamily, CurvePoint
from symstab.simulation.compiled import Floats, Mask
from symstab.simulation.eigenvalues import ON_AXIS, eigenvalues

RESOLUTION = 1e-11
MAX_FORKS = 4
"""Noise near a branch point must not make the bisection fork without end."""
NEARBY = 1e-3
"""The distance from a branch point at which its branches are looked at."""
LEVEL = 3e-9
MOVED = 1e-5
"""As shares of the range: a change of the parameter that may be noise, and one that is not."""
MAX_STRIDES = 150
"""Each multiplies a large state by up to e, so together they reach about 1e60 times its usual size."""
PRECISION = 320


def changes(
    compiled: CompiledFamily, a: CurvePoint, b: CurvePoint, free: Mask, forks: int = 0
) -> Iterator[tuple[CurvePoint, CurvePoint]]:
    """The short stretches between two points over which the signature changes."""
    if a.signature == b.signature:
        return
    length = float(np.linalg.norm(b.z - a.z))
    middle = None
    if length > RESOLUTION and forks < MAX_FORKS:
        middle = compiled.advanced(a.z, (b.z - a.z) / length, length / 2, free)
    if middle is None or np.linalg.norm(middle.z - (a.z + b.z) / 2) > length / 4:
        yield a, b
        return
    if middle.signature not in (a.signature, b.signature):
        forks += 1
    yield from changes(compiled, a, middle, free, forks)
    yield from changes(compiled, middle, b, free, forks)


def states_at(compiled: CompiledFamily, z: Floats, tangent: Floats | None = None) -> ByName[float]:
    """The model's states. With the branch's `tangent`, one that vanishes very close by along it is zero."""
    if tangent is not None:
        vanishing = np.abs(z[:-1]) < np.minimum(1e-7, 1e-4 * np.abs(tangent[:-1]))
        z = np.where(np.append(vanishing, False), 0.0, z)
    values = compiled.full_state.at(compiled.values(z))
    values[values * compiled.sides < 0] = 0.0
    return ByName(zip(compiled.family.system.full_state, (values + 0.0).tolist(), strict=True))


def classify(
    compiled: CompiledFamily, a: CurvePoint, b: CurvePoint
) -> tuple[Bifurcation | Event | None, list[CurvePoint]]:
    """What happens between two close points, and points on any branch that crosses there."""
    z = (a.z + b.z) / 2
    value = compiled.value(z)
    point = states_at(compiled, z, a.tangent)
    if compiled.is_pole(z, a.tangent):
        return Event(Change.POLE, value, point), []
    if compiled.is_kinked and _is_at_a_kink(compiled, a, b):
        return Event(Change.KINK if a.feasible == b.feasible else Change.BOUNDARY, value, point), []
    if a.orientation * b.orientation < 0:
        return _branch_point(compiled, z, a.tangent)
    if a.feasible != b.feasible:
        return Event(Change.BOUNDARY, value, point), []
    crossing = abs(a.counts.right - b.counts.right)
    if crossing == 0:
        return None, []
    if crossing % 2 == 1 and a.rises != b.rises:
        return Bifurcation(BifurcationKind.FOLD, value, states_at(compiled, z)), []
    found = _hopf(compiled, z) if crossing % 2 == 0 else None
    if found:
        return found, []
    return Event(Change.SMALL if _fades(compiled, z, a.tangent) else Change.DEGENERATE, value, point), []


def _fades(compiled: CompiledFamily, z: Floats, tangent: Floats) -> bool:
    """Whether an eigenvalue sinks below rounding here and stays there, so that no crossing is known."""
    sizes = np.abs(eigenvalues(compiled.derivatives(z)[:, :-1]))
    on_axis = {half.counts.on for half in _halves(compiled, z, tangent, own=True)}
    return len(on_axis) > 1 and bool(sizes.min() < 10 * ON_AXIS * sizes.max())


def _is_at_a_kink(compiled: CompiledFamily, a: CurvePoint, b: CurvePoint) -> bool:
    """No normal form applies there. A jump of the derivatives also shows the steps of `floor`."""
    if compiled.is_across_a_switch(a.z - 1e-8 * a.tangent, b.z + 1e-8 * b.tangent):
        return True
    before, after = compiled.derivatives(a.z), compiled.derivatives(b.z)
    return bool(np.abs(after - before).max() > 1e-3 * np.abs(before).max())


def _branch_point(compiled: CompiledFamily, z: Floats, tangent: Floats) -> tuple[Bifurcation | Event, list[CurvePoint]]:
    """Both branches are tangent to the kernel of the derivatives, which has dimension two.

    The kind follows from how many of the four half-branches lie on each side of the parameter's value.
    """
    value = compiled.value(z)
    point = states_at(compiled, z, tangent)
    first, second = np.linalg.svd(compiled.derivatives(z))[2][-2:]
    across = first * (second @ tangent) - second * (first @ tangent)
    across /= np.linalg.norm(across)
    others = _halves(compiled, z, across, own=False)
    if others and all(abs(half.z[-1] - z[-1]) < LEVEL for half in others):
        further = [_where_the_parameter_moves(compiled, half) for half in others]
        others = [half for half in further if half is not None]
        if not others:
            return Event(Change.CONTINUUM, value, point), []
    halves = [*_halves(compiled, z, tangent, own=True), *others]
    below = [half for half in halves if half.z[-1] < z[-1]]
    above = [half for half in halves if half.z[-1] > z[-1]]
    fewer, more = sorted((len(below), len(above)))
    kind = KINDS.get((fewer, more))
    if len(halves) < 4 or kind is None:
        return Event(Change.DEGENERATE, value, point), others
    left = [half.counts for half in below if half.feasible]
    right = [half.counts for half in above if half.feasible]
    return Bifurcation(kind, value, point, None, *qualities(kind, left, right)), others


def _where_the_parameter_moves(compiled: CompiledFamily, start: CurvePoint) -> CurvePoint | None:
    """The first point on the branch at a clearly different value. None if the branch is a continuum.

    A branch whose states grow to 1e12 looks like a continuum for as long as they are small. But where the rates are
    analytic, a parameter that is constant on one stretch of a curve is so on all of it, up to the next kink.
    """
    free = compiled.free_at(start.z)
    here = start
    length = NEARBY
    for _ in range(MAX_STRIDES):
        there = compiled.advanced(here.z, here.tangent, length, free)
        if there is None or there.tangent @ here.tangent < LEAST_COSINE:
            length /= 4
        elif compiled.is_across_a_switch(start.z, there.z):
            return None
        elif abs(there.z[-1] - start.z[-1]) > MOVED:
            return there
        else:
            here = there
            length = min(2 * length, 1.0)
        if length < NEARBY / 100:
            return None
    return None


def _halves(compiled: CompiledFamily, z: Floats, heading: Floats, *, own: bool) -> list[CurvePoint]:
    """A point on each side of a branch point. A shallow crossing needs a shorter step to stay near."""
    for length in (NEARBY, NEARBY / 10, NEARBY / 100):
        reach = 1.01 * length if own else 30 * NEARBY
        halves = []
        for side in (heading, -heading):
            near = compiled.corrected(z + length * side, side, compiled.everything)
            if near is not None and np.linalg.norm(near - z) < reach:
                free = compiled.free_at(near)
                half = compiled.point(np.where(free, near, 0.0), side, free)
                if half:
                    halves.append(half)
        if len(halves) == 2:
            break
    return halves


def _hopf(compiled: CompiledFamily, z: Floats) -> Bifurcation | None:
    """The Hopf point, if just one pair is near the axis, with the normal form taken on a small ball around it."""
    spectrum = eigenvalues(compiled.derivatives(z)[:, :-1])
    near = [complex(root) for root in spectrum if abs(root.real) < 1e-4 * root.imag]
    if len(near) != 1:
        return None
    rough = Bifurcation(
        BifurcationKind.HOPF,
        compiled.value(z),
        states_at(compiled, z),
        criticality=hopf.CRITICALITY[None],
        frequency=near[0].imag,
    )
    with ctx.workprec(PRECISION):
        around = _precise_hopf_point(compiled, z, near[0])
        if around is None:
            return rough
        values = dict(zip(compiled.symbols, around, strict=True))
        frequency, coefficient = hopf.hopf_numbers(compiled.family.system, values)
        sign = None if coefficient is None else balls.sign(coefficient)
    value = float(around[-1])
    if around[-1].contains(0) or not abs(value - rough.value) < 1e-6 * compiled.width:
        value = rough.value
    return replace(
        rough,
        value=value,
        criticality=hopf.CRITICALITY[sign],
        frequency=frequency or rough.frequency,
        lyapunov_coefficient=None if coefficient is None or sign is None else float(coefficient),
    )


def _precise_hopf_point(compiled: CompiledFamily, z: Floats, eigenvalue: complex) -> list[arb] | None:
    """Newton's method with many bits, on the rates and the real part of the pair. The radii are its last step."""
    system = compiled.family.system

    def residuals(x: list[arb]) -> arb_mat:
        values = dict(zip(compiled.symbols, x, strict=True))
        spectrum = hopf.jacobian_at(system, values).mid().eig(algorithm="approx")
        nearest = min(spectrum, key=lambda root: float(abs(root - acb(eigenvalue))))
        rates = [balls.evaluate(rate, values) for rate in system.rates]
        return arb_mat([[entry.mid()] for entry in (*rates, nearest.real)])

    x = [arb(value) for value in compiled.values(z)]
    increments = [arb(float(unit)) * arb(2) ** -120 for unit in (*compiled.scale, compiled.width)]
    for _ in range(4):
        here = residuals(x)
        columns = []
        for k, h in enumerate(increments):
            moved = [*x[:k], x[k] + h, *x[k + 1 :]]
            columns.append(((residuals(moved) - here) / h).entries())
        try:
            steps = arb_mat(columns).transpose().solve(here).entries()
        except ZeroDivisionError:
            return None
        x = [(value - step).mid() for value, step in zip(x, steps, strict=True)]
    return [value + arb(0, (abs(step) + h).upper()) for value, step, h in zip(x, steps, increments, strict=True)]
