"""Which equilibria exist and are stable, over a grid of two parameters.

A cell stands for its center. Floats do the grid. The exact solver then redoes every cell in which they left a
doubt, and checks a sample of those next to a boundary.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symstab.errors import InputError, SelfCheckError
from symstab.model.model import Model
from symstab.runtime.budget import Budget
from symstab.runtime.display import Displayed
from symstab.runtime.executors import Pool, Where, pool
from symstab.simulation import boundaries
from symstab.simulation.batch.stability import EquilibriumBatch, Status
from symstab.simulation.batch.survey import PILOTS, Survey, survey_of
from symstab.simulation.compiled import Floats, Indices, Mask

MAX_CELLS = 16_000_000
MAX_SIDE = 20_000
CHUNK = 10_000
MAX_EXACT = 4000
SAMPLE = 24
"""How many cells next to a boundary the exact solver checks."""


@dataclass(frozen=True)
class Axis:
    """A parameter's range, cut into cells.

    Attributes:
        parameter: The parameter.
        low: The lower end of the range.
        high: Its upper end.
        cells: How many there are.
        log: Whether they are of equal ratio, and not of equal width.
    """

    parameter: sp.Symbol
    low: sp.Rational
    high: sp.Rational
    cells: int
    log: bool = False

    def at(self, position: Floats) -> Floats:
        """The values at positions that count cells from the low end."""
        low, high = float(self.low), float(self.high)
        share = position / self.cells
        return low * (high / low) ** share if self.log else low + (high - low) * share

    def exact(self, cell: int) -> sp.Rational:
        """The center of a cell."""
        if self.log:
            return sp.Rational(f"{self.at(np.array(cell + 0.5)):.12g}")
        return self.low + (self.high - self.low) * sp.Rational(2 * cell + 1, 2 * self.cells)

    @cached_property
    def centers(self) -> Floats:
        """The centers of all the cells."""
        return np.array([int(value.p) / int(value.q) for value in map(self.exact, range(self.cells))])

    def cell(self, value: float) -> int | None:
        """The cell that holds a value, or None outside the range."""
        if not self.low <= value <= self.high:
            return None
        return int(np.searchsorted(self.at(np.arange(1.0, self.cells)), value, side="right"))


@dataclass(frozen=True)
class Regime:
    """What the cells of one region have in common.

    Attributes:
        equilibria: The name and the stability of each feasible equilibrium.
        remark: Why that list is absent or not the whole story.
    """

    equilibria: tuple[tuple[str, str], ...] = ()
    remark: str = ""

    def having(self, stability: str) -> tuple[str, ...]:
        """The names of the equilibria that are "stable", "neutral", "unstable" or "undecided"."""
        return tuple(name for name, found in self.equilibria if found == stability)

    @property
    def stable(self) -> tuple[str, ...]:
        """The names of the stable equilibria."""
        return self.having("stable")

    @property
    def groups(self) -> dict[str, Counter[str]]:
        """For each stability that occurs, the names with their number."""
        found = {kind: Counter(self.having(kind)) for kind in ("stable", "neutral", "unstable", "undecided")}
        return {kind: names for kind, names in found.items() if names}


OUTSIDE = Regime(remark="outside the assumptions")
UNKNOWN = Regime(remark="not decided")
MISSING = Regime(remark="not computed")


@dataclass(frozen=True, eq=False)
class StabilityMap(Displayed):
    """What `stability_map` returns: the regions of a plane of two parameters.

    Attributes:
        model: The model, with its signs widened to hold the ranges.
        x: The first parameter's axis.
        y: The second's.
        regimes: The regions, the largest first.
        cells: `cells[j, i]` is the position in `regimes` of the cell at `x.centers[i]`, `y.centers[j]`.
        boundaries: Segments [k, end, (x, y)] of the curves between the regions.
        complete: Whether no isolated feasible equilibrium can be missing in any cell.
        rechecked: The number of cells that the exact solver did.
        notes: What limits the result.
    """

    model: Model
    x: Axis
    y: Axis
    regimes: tuple[Regime, ...]
    cells: NDArray[np.int16] = field(repr=False)
    boundaries: Floats = field(repr=False)
    complete: bool
    rechecked: int
    notes: tuple[str, ...] = ()

    def at(self, x: float, y: float) -> Regime:
        """The regime of the cell that holds a point.

        Args:
            x: A value of the first parameter.
            y: A value of the second.

        Returns:
            The equilibria at the center of that cell, with their stability.

        Raises:
            InputError: The point is not on the map.

        Example:
            >>> import symstab
            >>> logistic = Model({"x": "x*(a - b - x)"}, {"a": 1, "b": 1})
            >>> symstab.stability_map(logistic, ["a=1:2", "b=0.1:0.5"], grid=2, workers=1).at(1.5, 0.2).stable
            ('E*',)
        """
        i, j = self.x.cell(x), self.y.cell(y)
        if i is None or j is None:
            raise InputError(f"the point ({x}, {y}) is not on the map.")
        return self.regimes[self.cells[j, i]]

    @cached_property
    def shares(self) -> Floats:
        """The part of the map that each regime takes."""
        return _cell_counts(self.cells, len(self.regimes)) / self.cells.size

    @property
    def own_point(self) -> tuple[float, float] | None:
        """The file's values, if they are on the map."""
        x, y = (float(self.model.values[axis.parameter]) for axis in (self.x, self.y))
        return None if self.x.cell(x) is None or self.y.cell(y) is None else (x, y)


def _cell_counts(cells: NDArray[np.int16], regimes: int) -> Indices:
    """Row by row, since `bincount` would copy the whole grid to wider integers."""
    counts = np.zeros(regimes, dtype=np.intp)
    for row in cells:
        counts += np.bincount(row, minlength=regimes)
    return counts


@dataclass(frozen=True, eq=False)
class _Classification:
    """Some parameter sets, each with its position in `regimes`."""

    regimes: list[Regime]
    positions: NDArray[np.int16]
    has_undecided: Mask
    """The sets with an equilibrium whose stability floats leave open."""


def _classified(
    survey: Survey, found: EquilibriumBatch, parameters: Floats, admissible: Mask, remark: str = ""
) -> _Classification:
    """Sets with the same names and stabilities have the same sum of random weights."""
    count = parameters.shape[1]
    names = survey.namer.names
    codes = survey.names(found, parameters) * len(Status) + found.status
    weights = np.random.default_rng(0).integers(2**40, size=len(names) * len(Status))
    keys = np.bincount(found.owners, weights[codes], count).astype(np.int64)
    special = {-1: OUTSIDE, -2: UNKNOWN}
    keys[~admissible] = -1
    keys[found.doubtful] = -2
    distinct, examples, positions = np.unique(keys, return_index=True, return_inverse=True)
    regimes = []
    for key, example in zip(distinct.tolist(), examples, strict=True):
        pairs = [divmod(int(code), len(Status)) for code in np.sort(codes[found.owners == example])]
        equilibria = tuple((names[name], Status(status).name.lower()) for name, status in pairs)
        regimes.append(special.get(key, Regime(equilibria, remark)))
    has_undecided = np.bincount(found.owners[found.status == Status.UNDECIDED], minlength=count) > 0
    return _Classification(regimes, positions.astype(np.int16), has_undecided)


@dataclass(frozen=True, eq=False)
class _Plane:
    """All that a worker needs. Cells are numbered row by row."""

    survey: Survey
    x: Axis
    y: Axis

    def center(self, cell: int) -> list[sp.Rational]:
        row, column = divmod(cell, self.x.cells)
        return [self.x.exact(column), self.y.exact(row)]

    def classify(self, parameters: Floats) -> _Classification:
        found, admissible = self.survey.solve(parameters)
        return _classified(self.survey, found, parameters, admissible)

    def in_floats(self, cells: range) -> _Classification:
        rows, columns = np.divmod(np.arange(cells.start, cells.stop), self.x.cells)
        return self.classify(np.array([self.x.centers[columns], self.y.centers[rows]]))

    def exactly(self, cells: Sequence[int]) -> list[tuple[Regime, bool]]:
        """Each cell's regime, and whether its list of equilibria is proved complete."""
        results = []
        for values in map(self.center, cells):
            exact = self.survey.exactly(values)
            if exact is None:
                results.append((OUTSIDE, True))
                continue
            is_special = exact.has_continuum and not self.survey.solver.has_continuum
            remark = "a continuum of equilibria" if is_special else ""
            parameters = np.array(values, dtype=float)[:, None]
            classified = _classified(self.survey, exact.found, parameters, np.ones(1, bool), remark)
            results.append((classified.regimes[0], exact.is_complete))
        return results

    def crossings(self, ends: Floats) -> Floats:
        """Where the regime first changes between two positions, [end, axis, k], by bisection."""

        def regimes(at: Floats) -> NDArray[np.object_]:
            classified = self.classify(np.array([self.x.at(at[0]), self.y.at(at[1])]))
            return np.array(classified.regimes, dtype=object)[classified.positions]

        near, far = ends
        own = regimes(near)
        # To about 2^-13 of an axis, which is finer than a picture.
        for _ in range(max(1, 13 - max(self.x.cells, self.y.cells).bit_length())):
            middle = (near + far) / 2
            same = regimes(middle) == own
            near = np.where(same, middle, near)
            far = np.where(same, far, middle)
        return (near + far) / 2


class _Grid:
    """The map in the making. `numbers` gives each regime met so far the number that its cells hold."""

    def __init__(self, plane: _Plane, workers: Pool) -> None:
        self.plane = plane
        self.workers = workers
        self.numbers = {MISSING: 0, UNKNOWN: 1}
        self.flat = np.zeros(plane.x.cells * plane.y.cells, dtype=np.int16)
        self.cells = self.flat.reshape(plane.y.cells, plane.x.cells)
        self.has_undecided = np.zeros(len(self.flat), dtype=bool)
        self.rechecked = 0
        self.notes: list[str] = []

    def number(self, regime: Regime) -> int:
        return self.numbers.setdefault(regime, len(self.numbers))

    def fill(self) -> None:
        """Do every cell in floats."""
        blocks = [range(k, min(k + CHUNK, len(self.flat))) for k in range(0, len(self.flat), CHUNK)]
        results = self.workers.map("mapping", _Plane.in_floats, self.plane, blocks)
        for block, result in zip(blocks, results, strict=True):
            if result is not None:
                numbers = np.array([self.number(regime) for regime in result.regimes])
                self.flat[block.start : block.stop] = numbers[result.positions]
                self.has_undecided[block.start : block.stop] = result.has_undecided

    def recheck(self) -> None:
        """Do the doubtful cells exactly, and a sample of the others."""
        doubtful = np.flatnonzero(self.flat == self.numbers[UNKNOWN])[:MAX_EXACT]
        undecided = np.flatnonzero(self.has_undecided)
        # More than a few curves' worth is a whole region of centers or the like, where the exact solver gains little.
        if len(undecided) <= min(MAX_EXACT, 4 * sum(self.cells.shape)):
            doubtful = np.union1d(doubtful, undecided)
        else:
            count = len(undecided)
            self.notes.append(f"In {count} cells the linearization does not decide the stability of an equilibrium.")
        cells = [*doubtful.tolist(), *np.setdiff1d(self._sample(), doubtful).tolist()]
        tasks = [cells[k : k + 8] for k in range(0, len(cells), 8)]
        results = self.workers.map("rechecking exactly", _Plane.exactly, self.plane, tasks)
        missed = 0
        for task, result in zip(tasks, results, strict=True):
            for cell, (regime, is_complete) in zip(task, result or (), strict=False):
                missed += self._settle(cell, regime, is_complete, cell in doubtful)
        if missed:
            self.notes.append(f"The exact solver corrected {missed} cells of its sample, so others may be wrong too.")

    def _sample(self) -> Indices:
        """Cells next to a boundary, from every regime in turn. With no boundary, the first cell."""
        at_boundary = boundaries.adjacent(self.cells).ravel() & (self.flat != self.numbers[MISSING])
        shuffled = np.random.default_rng(0).permutation(np.flatnonzero(at_boundary))
        numbers = self.flat[shuffled]
        by_regime = [shuffled[numbers == number][:SAMPLE] for number in np.unique(numbers)]
        in_turn = [cell for turn in itertools.zip_longest(*by_regime) for cell in turn if cell is not None]
        return np.array(in_turn[:SAMPLE] or [0])

    def _settle(self, cell: int, exact: Regime, is_complete: bool, in_doubt: bool) -> bool:
        """Take the exact result where it says more. Returns whether it contradicts floats that had no doubt."""
        old = list(self.numbers)[self.flat[cell]]
        by_floats = Counter(stability for _, stability in old.equilibria)
        by_solver = Counter(stability for _, stability in exact.equilibria)
        says_less = not is_complete and (old == UNKNOWN or by_solver.total() < by_floats.total())
        if old == MISSING or says_less:
            return False
        self.rechecked += 1
        if not in_doubt:
            may_agree = "undecided" in by_floats + by_solver and by_floats.total() == by_solver.total()
            if by_floats == by_solver or may_agree:
                return False
            solver = self.plane.survey.solver
            if solver.is_complete and not (exact.remark or solver.has_continuum):
                x, y = self.plane.center(cell)
                raise SelfCheckError(f"at ({x}, {y}) the map has {old.equilibria}, the exact solver {exact.equilibria}")
        self.flat[cell] = self.number(exact)
        return not in_doubt

    def curves(self) -> Floats:
        """The boundaries as segments. Where the time has run out, they pass midway between the centers."""
        ends = boundaries.edges(self.cells)
        tasks = [ends[:, :, k : k + CHUNK] for k in range(0, ends.shape[2], CHUNK)]
        found = self.workers.map("tracing boundaries", _Plane.crossings, self.plane, tasks)
        points = [task.mean(axis=0) if at is None else at for task, at in zip(tasks, found, strict=True)]
        segments = boundaries.segments(ends, np.hstack([np.empty((2, 0)), *points]), self.cells.shape)
        return np.stack([self.plane.x.at(segments[..., 0]), self.plane.y.at(segments[..., 1])], axis=-1)

    def by_size(self) -> tuple[tuple[Regime, ...], NDArray[np.int16]]:
        """The regimes that have cells, the largest first, and the cells numbered in that order."""
        counts = _cell_counts(self.cells, len(self.numbers))
        order = [k for k in np.argsort(-counts, kind="stable") if counts[k]]
        renumbering = np.zeros(len(counts), dtype=np.int16)
        renumbering[order] = np.arange(len(order))
        regimes = list(self.numbers)
        return tuple(regimes[k] for k in order), renumbering[self.cells]


def _pilots(x: Axis, y: Axis) -> Floats:
    """A shuffled lattice over the plane, nudged off the round numbers at which bifurcations like to be."""
    side = int(PILOTS**0.5)
    lattice = np.indices((side, side)).reshape(2, -1) / (side - 1)
    shares = np.random.default_rng(0).permutation(lattice, axis=1)
    shares = 0.0003 + 0.999 * shares + 0.0004 * np.random.default_rng(1).random(shares.shape)
    return np.array([x.at(shares[0] * x.cells), y.at(shares[1] * y.cells)])


def map_of(model: Model, x: Axis, y: Axis, where: Where, budget: Budget) -> StabilityMap:
    """The model's signs must hold on both ranges; see `model.ranges.widened`."""
    with pool(where, budget) as workers:
        survey = survey_of(model, (x.parameter, y.parameter), _pilots(x, y), budget)
        grid = _Grid(_Plane(survey, x, y), workers)
        grid.fill()
        grid.recheck()
        curves = grid.curves()
    regimes, cells = grid.by_size()
    notes = []
    if survey.reason:
        notes.append(f"Equilibria were searched for by Newton's method, as {survey.reason}; some may be missing.")
    notes += grid.notes
    notes += [f"Not finished: {step}." for step in budget.unfinished]
    if survey.solver.has_continuum:
        notes.append("The model may have a continuum of equilibria. The map shows isolated ones.")
    complete = survey.solver.is_complete and MISSING not in regimes and UNKNOWN not in regimes
    return StabilityMap(model, x, y, regimes, cells, curves, complete, grid.rechecked, tuple(notes))
