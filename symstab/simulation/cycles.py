"""The stable cycles past each Hopf point, by simulation.

A simulated orbit is closed up by shooting: Newton's method on its return to a cross-section. It counts as stable if
its Floquet multipliers, but for the one along the orbit, are inside the unit circle. The family is followed in the
parameter until it shrinks to a point, loses its stability or cannot be found again.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import odeint

from symstab.algebra import newton
from symstab.bifurcation.family import Family
from symstab.bifurcation.results import Bifurcation, BifurcationKind, Criticality, Cycles, Sweep
from symstab.errors import TooLarge
from symstab.model.names import ByName
from symstab.simulation.arclength import CompiledFamily
from symstab.simulation.compiled import Floats
from symstab.simulation.eigenvalues import eigenpairs, eigenvalues

MAX_EVALUATIONS = 500_000
"""Of the rates, for one Hopf point."""
LONGEST_STEP = 1 / 40
SHORTEST_STEP = 1 / 20_000
"""Both as shares of the parameter's range."""
SETTLING_TURNS = 80


@dataclass(frozen=True)
class _Orbit:
    """A cycle at a `value` of the parameter. `lowest` and `highest` are the extremes of the model's states on it."""

    value: float
    start: Floats
    period: float
    lowest: Floats
    highest: Floats

    @property
    def size(self) -> Floats:
        return self.highest - self.lowest


@dataclass(frozen=True)
class _Turn:
    """A solution up to its return to the cross-section at its start. `monodromy` is in units of the scale."""

    path: Floats
    period: float
    monodromy: Floats
    extent: float


def with_cycles(sweep: Sweep, family: Family) -> Sweep:
    """The sweep with the families of stable cycles that its Hopf points lead to."""
    compiled = CompiledFamily(family)
    points = [b for b in sweep.bifurcations if b.kind is BifurcationKind.HOPF and b.frequency]
    found: list[Cycles] = []
    reached: list[Bifurcation] = []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # A failed integration shows as NaN.
        for hopf in sorted(points, key=lambda b: b.criticality is not Criticality.SUPERCRITICAL):
            if hopf in reached or hopf.criticality is Criticality.DEGENERATE:
                continue
            orbits = sorted(_Follower(compiled, hopf).orbits(found), key=lambda orbit: orbit.value)
            if len(orbits) <= 2:
                continue
            outermost = (orbits[0], orbits[-1])
            ends = [b for b in points if b is not hopf and any(_shrinks_to(compiled, b, o) for o in outermost)]
            reached += ends
            found.append(_cycles(compiled, orbits + [_as_orbit(compiled, end) for end in ends]))
    return replace(sweep, cycles=tuple(found))


def _as_orbit(compiled: CompiledFamily, hopf: Bifurcation) -> _Orbit:
    """A Hopf point, as an orbit of no size."""
    full = np.array(list(hopf.point.values()))
    start = np.array([hopf.point[x] for x in compiled.family.system.states])
    return _Orbit(hopf.value, start, 2 * math.pi / (hopf.frequency or 1), full, full)


def _shrinks_to(compiled: CompiledFamily, hopf: Bifurcation, orbit: _Orbit) -> bool:
    """Whether the last orbit of a family lies around another Hopf point, at almost its value."""
    point = np.array(list(hopf.point.values()))
    center = (orbit.highest + orbit.lowest) / 2
    is_near = abs(hopf.value - orbit.value) < 20 * SHORTEST_STEP * compiled.width
    is_inside = (np.abs(point - center) <= orbit.size / 2 + 1e-6 * np.abs(point)).all()
    return bool(hopf.criticality is Criticality.SUPERCRITICAL and is_near and is_inside)


def _belongs_to(orbit: _Orbit, cycles: Cycles) -> bool:
    tops = [np.interp(orbit.value, cycles.values, column, np.nan, np.nan) for column in cycles.highest.values()]
    return bool((np.abs(np.array(tops) - orbit.highest) <= orbit.size / 10 + 1e-9).all())


def _continues(last: _Orbit, orbit: _Orbit) -> bool:
    """Whether two orbits are alike enough to be of one family."""
    return bool(0.7 < orbit.period / last.period < 1.4 and 0.7 < orbit.size.max() / last.size.max() < 2.2)


def _cycles(compiled: CompiledFamily, orbits: list[_Orbit]) -> Cycles:
    def by_state(rows: list[Floats]) -> ByName[tuple[float, ...]]:
        columns = map(tuple, np.array(rows).T.tolist())
        return ByName(zip(compiled.family.system.full_state, columns, strict=True))

    orbits = sorted(orbits, key=lambda orbit: orbit.value)
    return Cycles(
        tuple(orbit.value for orbit in orbits),
        tuple(orbit.period for orbit in orbits),
        by_state([orbit.lowest for orbit in orbits]),
        by_state([orbit.highest for orbit in orbits]),
    )


class _Follower:
    """Finds the first stable cycle near one Hopf point, and follows it in the parameter."""

    def __init__(self, compiled: CompiledFamily, hopf: Bifurcation) -> None:
        self.compiled = compiled
        self.hopf = hopf
        self.supercritical = hopf.criticality is Criticality.SUPERCRITICAL
        self.origin = _as_orbit(compiled, hopf)
        sizes = np.abs(self.origin.start)
        self.scale = np.maximum(sizes, 1e-3 * sizes.max())
        self.scale[self.scale == 0] = 1.0
        self.evaluations = 0

    def orbits(self, known: list[Cycles]) -> list[_Orbit]:
        """As many as the limit on work allows. None if they are of a `known` family."""
        found = []
        try:
            for orbit in self._family(known):
                found.append(orbit)
        except TooLarge:
            pass
        return found

    def _family(self, known: list[Cycles]) -> Iterator[_Orbit]:
        """Small cycles grow out of a supercritical point. Around a subcritical one, a large cycle goes both ways."""
        distances = (1e-4, 1e-5, 1e-6, 1e-7) if self.supercritical else (1e-2, 1e-3)
        for share in (side * distance for distance in distances for side in (1, -1)):
            first = self._first(self.hopf.value + share * self.compiled.width)
            if first is None:
                continue
            if self.supercritical:
                yield from (self.origin, first)
                yield from self._march(self.origin, first, share)
            elif not any(_belongs_to(first, cycles) for cycles in known):
                yield first
                yield from self._march(first, first, share)
                yield from self._march(first, first, -share)
            return

    def _first(self, value: float) -> _Orbit | None:
        """Start beside the equilibrium, where its pair is unstable: at the size that the normal form gives."""
        compiled = self.compiled
        guess = compiled.coordinates(self.origin.start, value)
        z = compiled.at_value(guess, compiled.everything) if 0 <= guess[-1] <= 1 else None
        if z is None:
            return None
        x = np.array(compiled.values(z)[:-1])
        spectrum, vectors = eigenpairs(self._jacobian(x, value))
        k = np.argmin(np.abs(spectrum - 2j * math.pi / self.origin.period))
        growth, frequency = spectrum[k].real, spectrum[k].imag
        if not (growth > 0 and frequency > 0):
            return None
        period = 2 * math.pi / frequency
        offset = vectors[:, k].real
        if self.supercritical and self.hopf.lyapunov_coefficient:
            radius = math.sqrt(-growth / (self.hopf.lyapunov_coefficient * frequency))
            return self._closed(value, x + 2 * radius * offset, period)
        return self._settled(value, x + offset * 0.3 / np.abs(offset / self.scale).max(), period)

    def _march(self, before: _Orbit, last: _Orbit, share: float) -> Iterator[_Orbit]:
        """The orbits beyond `last`, each guessed from the two before. The step is a signed share of the range."""
        low = self.compiled.low
        high = low + self.compiled.width
        end = high if share > 0 else low
        shortest = min(SHORTEST_STEP, abs(share) / 2)
        while abs(share) >= shortest and last.value != end:
            value = min(max(last.value + share * self.compiled.width, low), high)
            ahead = 0.0 if before is last else (value - last.value) / (last.value - before.value)
            if before is self.origin:
                ahead *= 0.4  # The size grows like a square root at first.
            start = last.start + ahead * (last.start - before.start)
            period = last.period + ahead * (last.period - before.period)
            orbit = self._closed(value, start, period)
            if orbit is None or not _continues(last, orbit):
                share /= 3
                continue
            yield orbit
            before, last = last, orbit
            share = math.copysign(min(2 * abs(share), LONGEST_STEP), share)

    def _settled(self, value: float, start: Floats, period: float) -> _Orbit | None:
        """Let transients die, and take the period from the last return to the end point."""
        times = np.linspace(0, SETTLING_TURNS * period, 100 * SETTLING_TURNS)
        path = self._solution(lambda x, _: self._rates(x, value), start, times)
        end = path[-1]
        backward = ((path - end) / self.scale)[::-1][: len(times) // 2]
        distances = np.linalg.norm(backward, axis=1)
        heights = backward @ (self._rates(end, value) / self.scale)
        crosses = (heights[2:] < 0) & (heights[1:-1] >= 0)
        returns = np.flatnonzero(crosses & (distances[2:] < distances.max() / 4))
        return self._closed(value, end, times[returns[0] + 2]) if len(returns) else None

    def _closed(self, value: float, start: Floats, period: float) -> _Orbit | None:
        """The stable cycle near a start and a period, if Newton's method finds one.

        The unknowns are the move of the start, in units of the orbit's extent, and the logarithm of the period's ratio.
        """
        first = self._turn(value, start, period)
        if first is None:
            return None
        turns = [first]
        unit = first.extent * self.scale

        def linearized(unknowns: Floats) -> tuple[Floats, Floats] | None:
            if unknowns.any():
                turn = self._turn(value, start + unknowns[:-1] * unit, first.period * np.exp(unknowns[-1]))
                # An equilibrium returns to itself too.
                if turn is None or turn.extent < first.extent / 4:
                    return None
                turns.append(turn)
            turn = turns[-1]
            x, end = turn.path[0], turn.path[-1]
            returning = np.column_stack([turn.monodromy - np.eye(len(x)), self._rates(end, value) * turn.period / unit])
            section = np.append(self._rates(x, value) * turn.period / unit, 0)
            return np.append((end - x) / unit, 0), np.vstack([returning, section])

        found = newton.refine(linearized, np.zeros(len(start) + 1), tolerance=1e-4, longest=1, iterations=8)
        return None if found is None else self._if_stable(value, turns[-1])

    def _turn(self, value: float, x: Floats, period: float) -> _Turn | None:
        """Integrate with the variational equation, and adjust the time until the end is on the cross-section."""
        size = len(x)
        scale = self.scale

        def varied(y: Floats, _: float) -> Floats:
            jacobian = self._jacobian(y[:size], value) * scale / scale[:, None]
            return np.concatenate([self._rates(y[:size], value), (jacobian @ y[size:].reshape(size, size)).ravel()])

        normal = self._rates(x, value) / scale**2
        for _ in range(8):
            if not 0 < period < 200 * self.origin.period:
                return None
            solution = self._solution(varied, np.append(x, np.eye(size)), np.linspace(0, period, 600))
            path = solution[:, :size]
            delay = (x - path[-1]) @ normal / (self._rates(path[-1], value) @ normal)
            if abs(delay) <= 1e-5 * period:
                extent = float((np.ptp(path, axis=0) / scale).max())
                return _Turn(path, period, solution[-1, size:].reshape(size, size), extent) if extent > 1e-6 else None
            period += np.clip(delay, -period / 8, period / 8)
        return None

    def _if_stable(self, value: float, turn: _Turn) -> _Orbit | None:
        # The multipliers across the orbit are those of the monodromy matrix on the quotient by the flow's direction.
        flow = self._rates(turn.path[0], value) / self.scale
        across = np.linalg.svd(flow[None])[2][1:]
        multipliers = eigenvalues(across @ turn.monodromy @ across.T)
        full = self.compiled.full_state.over([*turn.path.T, value])
        feasible = (full.T * self.compiled.sides >= -1e-7 * np.abs(full).max()).all()
        if not (feasible and np.abs(multipliers).max() < 1):
            return None
        return _Orbit(value, turn.path[0], float(turn.period), full.min(axis=1), full.max(axis=1))

    def _solution(self, rates: Callable[[Floats, float], Floats], start: Floats, times: Floats) -> Floats:
        """A small orbit is followed by its distance from the Hopf point, so that its error is small for its size."""
        size = len(self.scale)
        is_small = (np.abs(start[:size] - self.origin.start) < self.scale / 20).all()
        shift = np.zeros(len(start))
        if is_small:
            shift[:size] = self.origin.start
        tolerances = np.full(len(start), 1e-9 if is_small else 1e-6)
        tolerances[:size] = 1e-13 * self.scale
        path, report = odeint(
            lambda y, t: rates(y + shift, t),
            start - shift,
            times,
            rtol=1e-9,
            atol=tolerances,
            mxstep=2000,
            full_output=True,
        )
        return path + shift if report["message"] == "Integration successful." else np.full_like(path, np.nan)

    def _rates(self, x: Floats, value: float) -> Floats:
        self.evaluations += 1
        if self.evaluations > MAX_EVALUATIONS:
            raise TooLarge("the simulation of cycles reached its limit")
        return self.compiled.rates.at([*x.tolist(), value])

    def _jacobian(self, x: Floats, value: float) -> Floats:
        return self.compiled.partials.at([*x.tolist(), value]).reshape(len(x), -1)[:, :-1]
