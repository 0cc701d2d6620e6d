"""Equilibria of any model at many parameter values, by Newton's method. Nothing proves that it finds them all.

A few hundred pilot values are searched from many starts, and hand their solutions on to their neighbours. Every
other value then starts from the solutions of the pilots nearest to it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symstab.equilibria.system import System
from symstab.simulation.batch.enclosures import Balls, Indices
from symstab.simulation.batch.stability import Found, Statuses, status_of
from symstab.simulation.compiled import Compiled, Floats
from symstab.simulation.field import SIDE
from symstab.simulation.kinks import Kinks

STARTS = 48
NEIGHBOURS = 4
WIDER = 6
ITERATIONS = 40
SAME = 1e-6
JACOBIAN_ERROR = 1e-9


def _vanishes(rate: sp.Expr, state: sp.Symbol) -> bool:
    try:
        return bool(rate.xreplace({state: sp.S.Zero}) == 0)
    except TypeError:  # An `ifelse` compares something undefined.
        return False


class Search:
    """`pilots` has a row for each parameter. `hints` are points near which equilibria are known to be."""

    is_complete = False
    has_continuum = False

    def __init__(self, system: System, pilots: Floats, hints: Sequence[Sequence[float]]) -> None:
        symbols, size = (*system.states, *system.parameters), len(system.states)
        self.rates, self.jacobian = Compiled(system.rates, symbols), Compiled(list(system.jacobian), symbols)
        sizes = [sp.Add(*(sp.Abs(t, evaluate=False) for t in sp.Add.make_args(rate))) for rate in system.rates]
        self.sizes, self.full = Compiled(sizes, symbols), Compiled(list(system.full_state.values()), symbols)
        self.on_kink = Kinks(system, symbols)
        self.side = np.array([[SIDE[system.signs[x]]] for x in system.states])
        pairs = zip(system.states, system.rates, strict=True)
        self.keeps_zero = np.array([[_vanishes(rate, x)] for x, rate in pairs]) & (self.side != 0)
        self.signs = [system.signs[x] for x in system.full_state]
        known = np.array(hints, dtype=float).reshape(-1, size).T
        largest = np.abs(known).max(axis=1, keepdims=True, initial=0.0)
        self.scale = np.where(largest > 0, largest, 1.0)
        self.pilots, self.order = pilots, np.sort(pilots, axis=1)
        with np.errstate(all="ignore"):
            starts = np.hstack([known, self._random_starts(size)])
            whose = np.repeat(np.arange(pilots.shape[1]), starts.shape[1])
            self.whose, self.points = self._newton(whose, np.tile(starts, pilots.shape[1]), pilots)
            for _ in range(3):
                self.whose, self.points = self._newton(*self._borrowed(pilots, 3 * NEIGHBOURS), pilots)

    def solve(self, parameters: Floats) -> Found:
        whose, points = self._newton(*self._borrowed(parameters, NEIGHBOURS), parameters)
        values = np.vstack([points, parameters[:, whose]])
        full, feasible = self.full.over(values), np.ones(len(whose), dtype=bool)
        full[np.abs(full) < 1e-13 * np.abs(full).max(axis=0) * (len(full) > len(points))] = 0.0
        for sign, row in zip(self.signs, full, strict=True):
            feasible &= (row * SIDE[sign] > 0) | (not SIDE[sign]) | ((row == 0) & (sign is not sign.strict))
        return Found(whose, full, self._status(values), np.zeros(parameters.shape[1], dtype=bool)).only(feasible)

    def _status(self, values: Floats) -> Statuses:
        matrix = self.jacobian.over(values).reshape(len(self.side), len(self.side), -1)
        matrix[:, :, self.on_kink(values)] = np.nan
        return status_of([[Balls(entry, JACOBIAN_ERROR * np.abs(entry)) for entry in row] for row in matrix])

    def _random_starts(self, size: int) -> Floats:
        random = np.random.default_rng(0)
        sizes = self.scale * 10 ** random.normal(-0.3, np.linspace(0.3, 2, STARTS), (size, STARTS))
        signs = np.where(self.side, self.side, random.choice([-1, 1], sizes.shape))
        return np.hstack([sizes * signs * (random.random(sizes.shape) > 0.2), np.zeros((size, 1))])

    def _borrowed(self, parameters: Floats, neighbours: int) -> tuple[Indices, Floats]:
        """As starts, the solutions of the nearest pilots, and of more where their numbers of solutions differ.

        Distance is by rank, so that no scale matters.
        """
        from scipy.spatial import KDTree

        def ranks(values: Floats) -> Floats:
            return np.array([np.interp(v, o, np.arange(len(o))) for v, o in zip(values, self.order, strict=True)]).T

        most = min(WIDER * NEIGHBOURS, self.pilots.shape[1])
        nearest = KDTree(ranks(self.pilots)).query(ranks(parameters), k=most)[1]
        first = np.searchsorted(self.whose, nearest)
        counts = np.searchsorted(self.whose, nearest, side="right") - first
        richer = counts > counts[:, :neighbours].min(axis=1, keepdims=True)
        richer &= np.cumsum(richer, axis=1) <= neighbours
        counts[:, neighbours:] *= richer[:, neighbours:]
        first, counts = first.ravel(), counts.ravel()
        taken = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
        return np.repeat(np.arange(nearest.size) // most, counts), self.points[:, taken]

    def _newton(self, whose: Indices, starts: Floats, parameters: Floats) -> tuple[Indices, Floats]:
        """The distinct solutions that the starts lead to, sorted by whose they are."""
        x, size, diagonal = starts.copy(), len(starts), np.arange(len(starts))
        active, done = np.arange(len(whose)), np.zeros(len(whose), dtype=bool)
        for _ in range(ITERATIONS):
            old = x[:, active]
            values = np.vstack([old, parameters[:, whose[active]]])
            rates, matrix = self.rates.over(values), self.jacobian.over(values).T.reshape(-1, size, size)
            # Newton's method on rate/state, where zero is always a root that would hide a small one beside it.
            matrix[:, diagonal, diagonal] -= np.where(self.keeps_zero & (old != 0), rates / old, 0.0).T
            matrix[~np.isfinite(matrix)] = 0.0
            singular = ~(np.abs(np.linalg.slogdet(matrix)[1]) < np.inf)
            matrix[singular] = np.eye(size)
            step = np.linalg.solve(matrix, rates.T[:, :, None])[:, :, 0].T
            new = old - step / np.maximum(1.0, (np.abs(step) / (2 * np.abs(old) + self.scale)).max(axis=0))
            new = np.where(new * self.side < 0, old / 100, new)
            x[:, active] = np.where(np.abs(new) < 1e-14 * self.scale, 0.0, new)
            settled = (np.abs(step) <= 1e-9 * np.abs(old) + 1e-14 * self.scale).all(axis=0)
            done[active[settled]] = True
            if not len(active := active[~settled & np.isfinite(new).all(axis=0)]):
                break
        whose, x = whose[done], x[:, done]
        values = np.vstack([x, parameters[:, whose]])
        slopes = np.nan_to_num(self.jacobian.over(values).reshape(size, size, -1) * x, posinf=0, neginf=0)
        solved = (np.abs(self.rates.over(values)) <= 1e-8 * (self.sizes.over(values) + np.abs(slopes).sum(1))).all(0)
        return self._distinct(whose[solved], x[:, solved])

    def _distinct(self, whose: Indices, x: Floats) -> tuple[Indices, Floats]:
        order = np.lexsort([np.sqrt(np.arange(2, len(x) + 2) + 0.1) @ (x / self.scale), whose])
        whose, x, new = whose[order], x[:, order], np.ones(len(whose), dtype=bool)
        new[1:] = (np.diff(whose) > 0) | (np.abs(np.diff(x)) > SAME * np.abs(x[:, 1:]) + 1e-11 * self.scale).any(axis=0)
        return whose[new], x[:, new]
