"""The stable cycles past each Hopf point, by simulation.

A simulated orbit is closed up by Newton's method on its return to a cross-section, and counts as stable if its
Floquet multipliers, but for the one along the orbit, are inside the unit circle. The family is followed in the
parameter until it shrinks to a point, loses its stability or cannot be found again.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import odeint

from symstab.bifurcation.family import Family
from symstab.bifurcation.results import Bifurcation, BifurcationKind, Criticality, Cycles, Sweep
from symstab.errors import TooLarge
from symstab.model.names import ByName
from symstab.simulation.arclength import Problem
from symstab.simulation.compiled import Floats

MAX_EVALUATIONS = 500_000
"""Of the rates, for one Hopf point."""
LONGEST_STEP, SHORTEST_STEP = 1 / 40, 1 / 20_000
"""As shares of the parameter's range."""
SETTLING_TURNS = 80


@dataclass(frozen=True)
class _Orbit:
    value: float
    start: Floats
    period: float
    lowest: Floats
    highest: Floats


def with_cycles(sweep: Sweep, family: Family) -> Sweep:
    problem, found, reached = Problem(family), list[Cycles](), list[Bifurcation]()
    points = [b for b in sweep.bifurcations if b.kind is BifurcationKind.HOPF and b.frequency]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # A failed integration shows as NaN.
        for hopf in sorted(points, key=lambda b: b.criticality is not Criticality.SUPERCRITICAL):
            if hopf in reached or hopf.criticality is Criticality.DEGENERATE:
                continue
            follower = _Follower(problem, hopf)
            orbits = sorted(follower.family(found), key=lambda orbit: orbit.value)
            if len(orbits) > 2:
                ends = [b for b in points if b is not hopf and any(follower.shrinks_to(b, orbits[k]) for k in (0, -1))]
                reached += ends
                found.append(
                    _cycles(problem, sorted([*orbits, *(_point(problem, b) for b in ends)], key=lambda o: o.value))
                )
    return replace(sweep, cycles=tuple(found))


def _point(problem: Problem, hopf: Bifurcation) -> _Orbit:
    """A Hopf point, as an orbit of no size."""
    full, start = np.array(list(hopf.point.values())), np.array([hopf.point[x] for x in problem.family.system.states])
    return _Orbit(hopf.value, start, 2 * math.pi / (hopf.frequency or 1), full, full)


def _cycles(problem: Problem, orbits: list[_Orbit]) -> Cycles:
    names = list(problem.family.system.full_state)
    lowest, highest = (
        ByName(zip(names, map(tuple, np.array(rows).T.tolist()), strict=True))
        for rows in ([o.lowest for o in orbits], [o.highest for o in orbits])
    )
    return Cycles(tuple(o.value for o in orbits), tuple(o.period for o in orbits), lowest, highest)


class _Follower:
    def __init__(self, problem: Problem, hopf: Bifurcation) -> None:
        self.problem, self.hopf, self.origin = problem, hopf, _point(problem, hopf)
        self.scale = np.maximum(np.abs(self.origin.start), 1e-3 * np.abs(self.origin.start).max())
        self.scale[self.scale == 0] = 1.0
        self.evaluations = 0

    def family(self, known: list[Cycles]) -> list[_Orbit]:
        found: list[_Orbit] = []
        supercritical = self.hopf.criticality is Criticality.SUPERCRITICAL
        try:
            for share in (1e-4, 1e-5, 1e-6, 1e-7) if supercritical else (1e-2, 1e-3):
                for side in (1, -1):
                    if first := self._first(self.hopf.value + side * share * self.problem.width, supercritical):
                        if not supercritical and any(self._is_in(first, cycles) for cycles in known):
                            return []
                        found += [self.origin, first] if supercritical else [first]
                        for way in (side,) if supercritical else (side, -side):
                            found.extend(self._march(self.origin if supercritical else first, first, way * share))
                        return found
        except TooLarge:
            pass
        return found

    def shrinks_to(self, hopf: Bifurcation, orbit: _Orbit) -> bool:
        point, size = np.array(list(hopf.point.values())), orbit.highest - orbit.lowest
        near = abs(hopf.value - orbit.value) < 20 * SHORTEST_STEP * self.problem.width
        inside = (np.abs(point - (orbit.highest + orbit.lowest) / 2) <= size / 2 + 1e-6 * np.abs(point)).all()
        return bool(hopf.criticality is Criticality.SUPERCRITICAL and near and inside)

    def _is_in(self, orbit: _Orbit, cycles: Cycles) -> bool:
        tops = np.array(
            [np.interp(orbit.value, cycles.values, column, np.nan, np.nan) for column in cycles.highest.values()]
        )
        return bool((np.abs(tops - orbit.highest) <= (orbit.highest - orbit.lowest) / 10 + 1e-9).all())

    def _first(self, value: float, supercritical: bool) -> _Orbit | None:
        """Start beside the equilibrium, where its pair is unstable: at the size that the normal form gives."""
        x = self.origin.start
        if not 0 <= (value - self.problem.low) / self.problem.width <= 1:
            return None
        for _ in range(8):
            x = x - np.linalg.lstsq(np.nan_to_num(self._jacobian(x, value)), np.nan_to_num(self._rates(x, value)))[0]
        eigenvalues, vectors = np.linalg.eig(np.nan_to_num(self._jacobian(x, value)))
        k = np.argmin(np.abs(eigenvalues - 2j * math.pi / self.origin.period))
        if eigenvalues[k].real <= 0 or eigenvalues[k].imag <= 0:
            return None
        period, offset = 2 * math.pi / eigenvalues[k].imag, vectors[:, k].real
        if supercritical and self.hopf.lyapunov_coefficient:
            radius = math.sqrt(-eigenvalues[k].real / (self.hopf.lyapunov_coefficient * eigenvalues[k].imag))
            return self._closed(value, x + 2 * radius * offset, period)
        return self._settled(value, x + offset * 0.3 / np.abs(offset / self.scale).max(), period)

    def _march(self, before: _Orbit, last: _Orbit, share: float) -> Iterator[_Orbit]:
        low, high = self.problem.low, self.problem.low + self.problem.width
        shortest = min(SHORTEST_STEP, abs(share) / 2)
        while abs(share) >= shortest and last.value != (high if share > 0 else low):
            value = min(max(last.value + share * self.problem.width, low), high)
            ahead = 0.0 if before is last else (value - last.value) / (last.value - before.value)
            ahead *= 0.4 if before is self.origin else 1  # The size grows like a square root at first.
            start = last.start + ahead * (last.start - before.start)
            orbit = self._closed(value, start, last.period + ahead * (last.period - before.period))
            if orbit is None or not 0.7 < orbit.period / last.period < 1.4 or self._jumps(last, orbit):
                share /= 3
                continue
            yield orbit
            before, last, share = last, orbit, math.copysign(min(2 * abs(share), LONGEST_STEP), share)

    def _jumps(self, last: _Orbit, orbit: _Orbit) -> bool:
        old, new = ((o.highest - o.lowest).max() for o in (last, orbit))
        return bool(not 0.7 < new / old < 2.2)

    def _settled(self, value: float, start: Floats, period: float) -> _Orbit | None:
        """Let transients die, and take the period from the last return to the end point."""
        times = np.linspace(0, SETTLING_TURNS * period, 100 * SETTLING_TURNS)
        path = self._solution(lambda x, _: self._rates(x, value), start, times)
        away = np.linalg.norm((path - path[-1]) / self.scale, axis=1)[::-1][: len(times) // 2]
        height = (((path - path[-1]) / self.scale) @ (self._rates(path[-1], value) / self.scale))[::-1][: len(away)]
        returns = np.flatnonzero((height[2:] < 0) & (height[1:-1] >= 0) & (away[2:] < away.max() / 4))
        return self._closed(value, path[-1], times[returns[0] + 2]) if len(returns) else None

    def _closed(self, value: float, x: Floats, period: float) -> _Orbit | None:
        """The stable cycle near a start and a period, if Newton's method finds one."""
        size, scale, last = len(x), self.scale, np.inf

        def varied(y: Floats, _: float) -> Floats:
            turned = (self._jacobian(y[:size], value) * scale / scale[:, None]) @ y[size:].reshape(size, size)
            return np.concatenate([self._rates(y[:size], value), turned.ravel()])

        for _ in range(14):
            if not 0 < period < 200 * self.origin.period:
                return None
            path = self._solution(varied, np.append(x, np.eye(size)), np.linspace(0, period, 600))
            end, monodromy = path[-1, :size], path[-1, size:].reshape(size, size)
            heading = self._rates(x, value) / scale**2
            delay = (x - end) @ heading / (self._rates(end, value) @ heading)
            if abs(delay) > 1e-5 * period:  # Newton's step is right only from the cross-section itself.
                period += np.clip(delay, -period / 8, period / 8)
                continue
            top = np.column_stack([monodromy - np.eye(size), self._rates(end, value) / scale * period])
            matrix = np.vstack([top, np.append(self._rates(x, value) / scale * period, 0)])
            if not np.isfinite(matrix).all():
                return None
            step = np.linalg.lstsq(matrix, np.append((x - end) / scale, 0), rcond=1e-13)[0]
            extent, error = (np.ptp(path[:, :size], axis=0) / scale).max(), np.abs(step[:-1]).max()
            if extent < 1e-6 or error > min(last, extent):
                return None
            if error < 1e-4 * extent and abs(step[-1]) < 1e-4:
                return self._if_stable(value, path[:, :size], period, monodromy)
            x, period, last = x + step[:-1] * scale, period * (1 + step[-1]), 2 * error
        return None

    def _if_stable(self, value: float, path: Floats, period: float, monodromy: Floats) -> _Orbit | None:
        # The multipliers across the orbit are those of the monodromy matrix on the quotient by the flow's direction.
        across = np.linalg.svd((self._rates(path[0], value) / self.scale)[None])[2][1:]
        full = self.problem.full.over([*path.T, value])
        feasible = (full.T * self.problem.sides >= -1e-7 * np.abs(full).max()).all()
        if not feasible or np.abs(np.linalg.eigvals(across @ monodromy @ across.T)).max() >= 1:
            return None
        return _Orbit(value, path[0], float(period), full.min(axis=1), full.max(axis=1))

    def _solution(self, rates: Callable[[Floats, float], Floats], start: Floats, times: Floats) -> Floats:
        """A small orbit is followed by its distance from the Hopf point, so that its error is small for its size."""
        extra = len(start) - len(self.scale)
        small = (np.abs(start[: len(self.scale)] - self.origin.start) < self.scale / 20).all()
        shift = np.append(self.origin.start * small, np.zeros(extra))
        tolerances = np.append(1e-13 * self.scale, np.full(extra, 1e-9 if small else 1e-6))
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
        return self.problem.rates.at([*x.tolist(), value])

    def _jacobian(self, x: Floats, value: float) -> Floats:
        return self.problem.partials.at([*x.tolist(), value]).reshape(len(x), -1)[:, :-1]
