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
from symstab.simulation.batch.enclosures import Indices, Mask
from symstab.simulation.batch.stability import Found, Status
from symstab.simulation.batch.survey import PILOTS, Survey, survey_of
from symstab.simulation.compiled import Floats

MAX_CELLS = 16_000_000
MAX_SIDE = 20_000
CHUNK = 10_000
MAX_EXACT = 4000
SAMPLE = 24
"""How many cells next to a boundary the exact solver checks."""


@dataclass(frozen=True)
class Axis:
    """A parameter's range, cut into cells of equal width, or with `log` of equal ratio."""

    parameter: sp.Symbol
    low: sp.Rational
    high: sp.Rational
    cells: int
    log: bool = False

    def at(self, position: Floats) -> Floats:
        """The values at positions that count cells from the low end."""
        low, high, share = float(self.low), float(self.high), position / self.cells
        return low * (high / low) ** share if self.log else low + (high - low) * share

    def exact(self, cell: int) -> sp.Rational:
        """The center of a cell."""
        if self.log:
            return sp.Rational(f"{self.at(np.array(cell + 0.5)):.12g}")
        return self.low + (self.high - self.low) * sp.Rational(2 * cell + 1, 2 * self.cells)

    @cached_property
    def centers(self) -> Floats:
        return np.array([int(value.p) / int(value.q) for value in map(self.exact, range(self.cells))])

    def cell(self, value: float) -> int | None:
        """The cell that holds a value."""
        if not self.low <= value <= self.high:
            return None
        return int(np.searchsorted(self.at(np.arange(1.0, self.cells)), value, side="right"))


@dataclass(frozen=True)
class Regime:
    """The feasible equilibria by name and stability. With a `remark`, the list is absent or not the whole story."""

    equilibria: tuple[tuple[str, str], ...] = ()
    remark: str = ""

    def having(self, stability: str) -> tuple[str, ...]:
        return tuple(name for name, found in self.equilibria if found == stability)

    @property
    def stable(self) -> tuple[str, ...]:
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
    """`cells[j, i]` is the position in `regimes` of the cell at `x.centers[i]`, `y.centers[j]`. Largest first."""

    model: Model
    x: Axis
    y: Axis
    regimes: tuple[Regime, ...]
    cells: NDArray[np.int16] = field(repr=False)
    boundaries: Floats = field(repr=False)
    """Segments [k, end, (x, y)] of the curves between regimes."""
    complete: bool
    """Whether no isolated feasible equilibrium can be missing in any cell."""
    rechecked: int
    """The number of cells that the exact solver did."""
    notes: tuple[str, ...] = ()

    def at(self, x: float, y: float) -> Regime:
        """The regime of the cell that holds this point."""
        i, j = self.x.cell(x), self.y.cell(y)
        if i is None or j is None:
            raise InputError(f"the point ({x}, {y}) is not on the map.")
        return self.regimes[self.cells[j, i]]

    @cached_property
    def shares(self) -> Floats:
        """The part of the map that each regime takes."""
        return sum(np.bincount(row, minlength=len(self.regimes)) for row in self.cells) / np.array(self.cells.size)

    @property
    def own_point(self) -> tuple[float, float] | None:
        """The file's values, if they are on the map."""
        x, y = (float(self.model.values[axis.parameter]) for axis in (self.x, self.y))
        return None if self.x.cell(x) is None or self.y.cell(y) is None else (x, y)


@dataclass(frozen=True, eq=False)
class _Part:
    """Regimes of some parameter sets. `shaky` marks those with an equilibrium whose stability floats leave open."""

    regimes: list[Regime]
    index: NDArray[np.int16]
    shaky: Mask


def _classified(survey: Survey, found: Found, parameters: Floats, admissible: Mask, remark: str = "") -> _Part:
    """Sets with the same names and stabilities have the same sum of random weights."""
    count, names = parameters.shape[1], survey.namer.names
    codes = survey.names(found, parameters) * len(Status) + found.status
    weights = np.random.default_rng(0).integers(2**40, size=len(names) * len(Status))
    keys = np.bincount(found.whose, weights[codes], count).astype(np.int64)
    keys[~admissible], keys[found.doubtful] = -1, -2
    distinct, first, index = np.unique(keys, return_index=True, return_inverse=True)
    regimes = []
    for key, example in zip(distinct, first, strict=True):
        pairs = (divmod(int(code), len(Status)) for code in np.sort(codes[found.whose == example]))
        listed = Regime(tuple((names[name], Status(status).name.lower()) for name, status in pairs), remark)
        regimes.append({-1: OUTSIDE, -2: UNKNOWN}.get(int(key), listed))
    shaky = np.bincount(found.whose[found.status == Status.UNDECIDED], minlength=count) > 0
    return _Part(regimes, index.astype(np.int16), shaky)


def _regimes_at(survey: Survey, parameters: Floats) -> _Part:
    found, admissible = survey.solve(parameters)
    return _classified(survey, found, parameters, admissible)


_Job = tuple[Survey, Axis, Axis]


def _block(job: _Job, cells: range) -> _Part:
    survey, x, y = job
    rows, columns = np.divmod(np.arange(cells.start, cells.stop), x.cells)
    return _regimes_at(survey, np.array([x.centers[columns], y.centers[rows]]))


def _exactly(job: _Job, cells: Sequence[int]) -> list[tuple[Regime, bool]]:
    """Each cell's regime, and whether its list of equilibria is proved complete."""
    (survey, x, y), results = job, []
    for cell in cells:
        values = [x.exact(cell % x.cells), y.exact(cell // x.cells)]
        if (exact := survey.exactly(values)) is None:
            results.append((OUTSIDE, True))
            continue
        remark = "a continuum of equilibria" * (exact.has_continuum and not survey.solver.has_continuum)
        part = _classified(survey, exact.found, np.array(values, dtype=float)[:, None], np.ones(1, bool), remark)
        results.append((part.regimes[0], exact.is_complete))
    return results


def _crossings(job: _Job, ends: Floats) -> Floats:
    """Where the regime first changes between two positions, [end, axis, k], by bisection."""
    survey, x, y = job

    def regimes(at: Floats) -> NDArray[np.object_]:
        part = _regimes_at(survey, np.array([x.at(at[0]), y.at(at[1])]))
        return np.array(part.regimes, dtype=object)[part.index]

    (near, far), own = ends, regimes(ends[0])
    for _ in range(max(1, 13 - max(x.cells, y.cells).bit_length())):
        same = regimes(middle := (near + far) / 2) == own
        near, far = np.where(same, middle, near), np.where(same, far, middle)
    return (near + far) / 2


class _Grid:
    """The map in the making."""

    def __init__(self, job: _Job, workers: Pool) -> None:
        self.job, self.workers, (self.survey, self.x, self.y) = job, workers, job
        self.numbers = {MISSING: 0, UNKNOWN: 1}
        self.flat = np.zeros(self.x.cells * self.y.cells, dtype=np.int16)
        self.cells = self.flat.reshape(self.y.cells, self.x.cells)
        self.shaky = np.zeros(len(self.flat), dtype=bool)
        self.rechecked, self.notes = 0, list[str]()

    def number(self, regime: Regime) -> int:
        return self.numbers.setdefault(regime, len(self.numbers))

    def fill(self) -> None:
        blocks = [range(k, min(k + CHUNK, len(self.flat))) for k in range(0, len(self.flat), CHUNK)]
        for block, part in zip(blocks, self.workers.map("mapping", _block, self.job, blocks), strict=True):
            if part is not None:
                self.flat[block.start : block.stop] = np.array(list(map(self.number, part.regimes)))[part.index]
                self.shaky[block.start : block.stop] = part.shaky

    def recheck(self) -> None:
        unknown, shaky = np.flatnonzero(self.flat == self.numbers[UNKNOWN]), np.flatnonzero(self.shaky)
        if len(shaky) > min(MAX_EXACT, 4 * (self.x.cells + self.y.cells)):
            self.notes.append(
                f"In {len(shaky)} cells the linearization does not decide the stability of an equilibrium."
            )
            shaky = shaky[:0]
        doubtful = np.union1d(unknown[:MAX_EXACT], shaky)
        cells = [*doubtful.tolist(), *np.setdiff1d(self._sample(), doubtful).tolist()]
        tasks = [cells[k : k + 8] for k in range(0, len(cells), 8)]
        results = self.workers.map("rechecking exactly", _exactly, self.job, tasks)
        missed = 0
        for task, result in zip(tasks, results, strict=True):
            for cell, (regime, is_complete) in zip(task, result or (), strict=False):
                missed += self._settle(cell, regime, is_complete, cell in doubtful)
        if missed:
            self.notes.append(f"The exact solver corrected {missed} cells of its sample, so others may be wrong too.")

    def _sample(self) -> Indices:
        """Cells next to a boundary, from every regime in turn. With no boundary, the first cell."""
        edge = np.flatnonzero(boundaries.adjacent(self.cells).ravel() & (self.flat != self.numbers[MISSING]))
        edge = np.random.default_rng(0).permutation(edge)
        turns = itertools.zip_longest(*(edge[self.flat[edge] == k][:SAMPLE] for k in np.unique(self.flat[edge])))
        return np.array([cell for turn in turns for cell in turn if cell is not None][:SAMPLE] or [0])

    def _settle(self, cell: int, exact: Regime, is_complete: bool, in_doubt: bool) -> bool:
        """Take the exact result where it says more. Returns whether it contradicts floats that had no doubt."""
        old = list(self.numbers)[self.flat[cell]]
        mine, theirs = (Counter(stability for _, stability in regime.equilibria) for regime in (old, exact))
        if old == MISSING or (not is_complete and (old == UNKNOWN or theirs.total() < mine.total())):
            return False
        self.rechecked += 1
        open_question = "undecided" in mine + theirs and mine.total() == theirs.total()
        if not in_doubt and (mine == theirs or open_question):
            return False
        if not in_doubt and self.survey.solver.is_complete and not (exact.remark or self.survey.solver.has_continuum):
            at = f"{self.x.exact(cell % self.x.cells)}, {self.y.exact(cell // self.x.cells)}"
            raise SelfCheckError(f"at ({at}) the map has {old.equilibria}, the exact solver {exact.equilibria}")
        self.flat[cell] = self.number(exact)
        return not in_doubt

    def curves(self) -> Floats:
        ends = boundaries.edges(self.cells)
        tasks = [ends[:, :, k : k + CHUNK] for k in range(0, ends.shape[2], CHUNK)]
        found = self.workers.map("tracing boundaries", _crossings, self.job, tasks)
        points = [task.mean(axis=0) if at is None else at for task, at in zip(tasks, found, strict=True)]
        segments = boundaries.segments(ends, np.hstack([np.empty((2, 0)), *points]), self.cells.shape)
        return np.stack([self.x.at(segments[..., 0]), self.y.at(segments[..., 1])], axis=-1)


def map_of(model: Model, x: Axis, y: Axis, where: Where, budget: Budget) -> StabilityMap:
    """The model's signs must hold on both ranges; see `analysis.ranges.widened`."""
    side = int(PILOTS**0.5)
    shares = np.random.default_rng(0).permutation(np.indices((side, side)).reshape(2, -1), axis=1) / (side - 1)
    shares = 0.0003 + 0.999 * shares + 0.0004 * np.random.default_rng(1).random(shares.shape)
    pilots = np.array([x.at(shares[0] * x.cells), y.at(shares[1] * y.cells)])
    with pool(where, budget) as workers:
        survey = survey_of(model, (x.parameter, y.parameter), pilots, budget)
        grid = _Grid((survey, x, y), workers)
        grid.fill()
        grid.recheck()
        curves = grid.curves()
    counts = sum(np.bincount(row, minlength=len(grid.numbers)) for row in grid.cells) + np.zeros(1, dtype=int)
    order = [k for k in np.argsort(-counts, kind="stable") if counts[k]]
    renumbering = np.zeros(len(counts), dtype=np.int16)
    renumbering[order] = np.arange(len(order))
    regimes = tuple(list(grid.numbers)[k] for k in order)
    notes = [f"Equilibria were searched for by Newton's method, as {survey.reason}; some may be missing."]
    notes = notes * bool(survey.reason) + grid.notes + [f"Not finished: {step}." for step in budget.unfinished]
    notes += [
        "The model may have a continuum of equilibria. The map shows isolated ones."
    ] * survey.solver.has_continuum
    complete = survey.solver.is_complete and not {MISSING, UNKNOWN} & set(regimes)
    return StabilityMap(model, x, y, regimes, renumbering[grid.cells], curves, complete, grid.rechecked, tuple(notes))
