"""Equilibria of any model at many parameter values, by Newton's method. Nothing proves that it finds them all.

A few hundred pilot values are searched from many starts, and hand their solutions on to their neighbours. Every
other value then starts from the solutions of the pilots nearest to it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symstab.algebra import newton
from symstab.equilibria.system import System
from symstab.simulation.batch.enclosures import Balls
from symstab.simulation.batch.stability import EquilibriumBatch, Statuses, status_of
from symstab.simulation.compiled import Compiled, Floats, Indices, size_of_terms
from symstab.simulation.faces import vanishes
from symstab.simulation.field import SIDE
from symstab.simulation.kinks import Kinks

STARTS = 48
NEIGHBOURS = 4
CANDIDATES = 24
"""Among so many of the nearest pilots, further ones are taken if they have more solutions."""
ITERATIONS = 40
SAME = 1e-6
JACOBIAN_ERROR = 1e-9


class NewtonSearch:
    """`pilots` has a row for each parameter. `hints` are points near which equilibria are known to be.

    Points are columns here, and `owners` gives the parameter set that each belongs to.
    """

    is_complete = False
    has_continuum = False

    def __init__(self, system: System, pilots: Floats, hints: Sequence[Sequence[float]]) -> None:
        symbols = (*system.states, *system.parameters)
        self.size = len(system.states)
        self.rates = Compiled(system.rates, symbols)
        self.jacobian = Compiled(list(system.jacobian), symbols)
        self.term_sizes = Compiled([size_of_terms(rate) for rate in system.rates], symbols)
        self.full_state = Compiled(list(system.full_state.values()), symbols)
        self.on_kink = Kinks(system, symbols)
        self.signs = [system.signs[x] for x in system.full_state]
        self.sides = np.array([SIDE[system.signs[x]] for x in system.states])
        pairs = zip(system.states, system.rates, strict=True)
        self.keeps_zero = np.array([vanishes(rate, {x: sp.S.Zero}) for x, rate in pairs]) & (self.sides != 0)

        known = np.array(hints, dtype=float).reshape(-1, self.size).T
        largest = np.abs(known).max(axis=1, keepdims=True, initial=0.0)
        self.scale = np.where(largest > 0, largest, 1.0)
        self.pilots = pilots
        self.sorted_pilots = np.sort(pilots, axis=1)
        with np.errstate(all="ignore"):
            starts = np.hstack([known, self._random_starts()])
            owners = np.repeat(np.arange(pilots.shape[1]), starts.shape[1])
            self.owners, self.points = self._solutions(owners, np.tile(starts, pilots.shape[1]), pilots)
            for _ in range(3):
                self.owners, self.points = self._solutions(*self._borrowed(pilots, 3 * NEIGHBOURS), pilots)

    def solve(self, parameters: Floats) -> EquilibriumBatch:
        """`parameters` has a row for each of the system's."""
        owners, points = self._solutions(*self._borrowed(parameters, NEIGHBOURS), parameters)
        values = np.vstack([points, parameters[:, owners]])
        full = self.full_state.over(values)
        if len(full) > self.size:  # An eliminated state is a difference, which is zero only up to rounding.
            full[np.abs(full) < 1e-13 * np.abs(full).max(axis=0)] = 0.0
        feasible = np.ones(len(owners), dtype=bool)
        for sign, row in zip(self.signs, full, strict=True):
            if SIDE[sign]:
                inward = row * SIDE[sign]
                feasible &= inward > 0 if sign is sign.strict else inward >= 0
        doubtful = np.zeros(parameters.shape[1], dtype=bool)
        return EquilibriumBatch(owners, full, self._status(values), doubtful).only(feasible)

    def _status(self, values: Floats) -> Statuses:
        matrix = self.jacobian.over(values).reshape(self.size, self.size, -1)
        matrix[:, :, self.on_kink(values)] = np.nan
        return status_of([[Balls(entry, JACOBIAN_ERROR * np.abs(entry)) for entry in row] for row in matrix])

    def _random_starts(self) -> Floats:
        """Ever more widely spread around the scale, with some states zero; and the origin."""
        random = np.random.default_rng(0)
        shape = (self.size, STARTS)
        sizes = self.scale * 10 ** random.normal(-0.3, np.linspace(0.3, 2, STARTS), shape)
        signs = np.where(self.sides[:, None], self.sides[:, None], random.choice([-1, 1], shape))
        present = random.random(shape) > 0.2
        return np.hstack([sizes * signs * present, np.zeros((self.size, 1))])

    def _ranks(self, parameters: Floats) -> Floats:
        """A row for each parameter set: its place among the pilots, so that no scale matters to a distance."""
        places = np.arange(self.pilots.shape[1])
        return np.array(
            [np.interp(row, own, places) for row, own in zip(parameters, self.sorted_pilots, strict=True)]
        ).T

    def _borrowed(self, parameters: Floats, neighbours: int) -> tuple[Indices, Floats]:
        """As starts, the solutions of the nearest pilots, and of more where their numbers of solutions differ."""
        from scipy.spatial import KDTree

        candidates = min(CANDIDATES, self.pilots.shape[1])
        nearest = KDTree(self._ranks(self.pilots)).query(self._ranks(parameters), k=candidates)[1]
        first = np.searchsorted(self.owners, nearest)
        counts = np.searchsorted(self.owners, nearest, side="right") - first
        taken = counts > counts[:, :neighbours].min(axis=1, keepdims=True)
        taken &= np.cumsum(taken, axis=1) <= neighbours
        taken[:, :neighbours] = True
        counts = np.where(taken, counts, 0).ravel()
        # The ranges first[k] .. first[k] + counts[k], one after the other.
        offsets = np.cumsum(counts) - counts
        columns = np.arange(counts.sum()) + np.repeat(first.ravel() - offsets, counts)
        owners = np.repeat(np.arange(nearest.size) // candidates, counts)
        return owners, self.points[:, columns]

    def _solutions(self, owners: Indices, starts: Floats, parameters: Floats) -> tuple[Indices, Floats]:
        """The distinct solutions that the starts lead to, sorted by their owners."""
        diagonal = np.arange(self.size)

        def linearized(x: Floats, which: Indices) -> tuple[Floats, Floats]:
            values = np.vstack([x.T, parameters[:, owners[which]]])
            rates = self.rates.over(values).T
            matrices = self.jacobian.over(values).T.reshape(-1, self.size, self.size)
            # Newton's method on rate/state, where zero is always a root that would hide a small one beside it.
            matrices[:, diagonal, diagonal] -= np.where(self.keeps_zero & (x != 0), rates / x, 0.0)
            matrices[~np.isfinite(matrices)] = 0.0
            return rates, matrices

        scale = self.scale.T
        zeros = newton.from_starts(
            linearized,
            starts.T,
            self.sides,
            iterations=ITERATIONS,
            negligible=lambda _: 1e-14 * scale,
            reach=lambda _: scale,
        )
        found, x = owners[zeros.starts], zeros.points.T
        # The steps are small near a pole too.
        values = np.vstack([x, parameters[:, found]])
        slopes = np.nan_to_num(self.jacobian.over(values).reshape(self.size, self.size, -1) * x, posinf=0, neginf=0)
        allowed = 1e-8 * (self.term_sizes.over(values) + np.abs(slopes).sum(axis=1))
        solved = (np.abs(self.rates.over(values)) <= allowed).all(axis=0)
        return self._distinct(found[solved], x[:, solved])

    def _distinct(self, owners: Indices, x: Floats) -> tuple[Indices, Floats]:
        """Sorted along a skew direction, the copies of a point are neighbours."""
        direction = np.sqrt(np.arange(2, self.size + 2) + 0.1)
        order = np.lexsort([direction @ (x / self.scale), owners])
        owners, x = owners[order], x[:, order]
        differs = np.abs(np.diff(x)) > SAME * np.abs(x[:, 1:]) + 1e-11 * self.scale
        is_new = np.ones(len(owners), dtype=bool)
        is_new[1:] = (np.diff(owners) > 0) | differs.any(axis=0)
        return owners[is_new], x[:, is_new]
