"""The sweep of any family by continuation: follow every branch through a seed, and every branch that crosses one.

Nothing here is certified. A branch that no seed lies on is missed, and so are two changes that cancel in one step.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from symstab.bifurcation.family import Family
from symstab.bifurcation.results import Bifurcation, Change, Event, Method, Sweep
from symstab.bifurcation.results import EquilibriumBranch as Branch
from symstab.model.names import ByName
from symstab.simulation import special
from symstab.simulation.arclength import HUGE, Problem, Sample
from symstab.simulation.batch.enclosures import Mask
from symstab.simulation.compiled import Compiled, Floats
from symstab.simulation.seeds import VALUES, seeds

LARGE = 21.0
"""The coordinate from which a state, then about a billion times its usual size, is tested for an escape."""
SAME_POINT = 3e-5
MAX_CURVES = 200
MARGIN = 1e-7
"""How far beyond the range, as a share of it, a special point still counts as lying on its end."""


def sweep_by_continuation(family: Family) -> Sweep:
    problem = Problem(family)
    with np.errstate(all="ignore"):
        starts = seeds(problem)
        for k, sizes in enumerate(np.abs([x for x, _ in starts]).T):
            problem.scale[k] = _usual_size(sizes[sizes > 0])
        tracer = _Tracer(problem, deque(problem.coordinates(x, value) for x, value in starts))
        tracer.run()
    found = sorted((entry[-1] for entry in tracer.found), key=lambda change: change.value)
    note = f"The branches were followed numerically, from the equilibria found at {VALUES} values; others may exist."
    limit = [f"Only the first {MAX_CURVES} curves were followed."] * bool(tracer.todo)
    limit += ["Equilibria at which the rates are not smooth were not followed."] * tracer.skipped
    return Sweep(
        family.model,
        family.parameter,
        (family.low, family.high),
        Method.CONTINUATION,
        complete=False,
        branches=tuple(sorted(tracer.branches, key=lambda b: (-len(b.zero), b.values[0], b.values[-1]))),
        bifurcations=tuple(change for change in found if isinstance(change, Bifurcation)),
        events=tuple(change for change in found if isinstance(change, Event)),
        notes=(note, *limit),
    )


def _usual_size(sizes: Floats) -> float:
    """Of one state at the seeds. A huge branch must not make the ordinary ones look like zero."""
    if not len(sizes):
        return 1.0
    small, middling = np.quantile(sizes, [0.1, 0.6])
    return float(min(middling, 1e3 * max(small, 1.0)))


@dataclass
class _Tracer:
    problem: Problem
    todo: deque[Floats]
    curves: list[tuple[Floats, Mask]] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    found: list[tuple[Floats, tuple[bool, float], Bifurcation | Event]] = field(default_factory=list)
    skipped: bool = False
    """Whether an equilibrium was met at which the rates have no derivative."""

    def run(self) -> None:
        problem = self.problem
        while self.todo and len(self.curves) < MAX_CURVES:
            z = self.todo.popleft()
            z = np.where(free := problem.face(z), z, 0.0)
            if not (0 <= z[-1] <= 1 and problem.is_feasible(z)) or np.abs(z).max() > HUGE:
                continue
            if any((free == mask).all() and self._is_on(z, path, free) for path, mask in self.curves):
                continue
            matrix = problem.derivatives(z)
            if not np.isfinite(matrix).all() or problem.on_kink(np.array(problem.values(z))):
                self.skipped = True
                continue
            matrix = matrix[free[:-1]][:, free]
            heading = np.zeros(len(z))
            heading[free] = np.linalg.svd(np.vstack([matrix, np.zeros(free.sum())]))[2][-1]
            if start := problem.sample(z, heading, free):
                self._follow(start, free)

    def _is_on(self, z: Floats, path: Floats, free: Mask) -> bool:
        """Whether the curve through the points of `path` passes through `z`."""
        chords = np.diff(path, axis=0)
        squares = np.maximum((chords**2).sum(axis=1), 1e-300)
        feet = path[:-1] + chords * np.clip(((z - path[:-1]) * chords).sum(axis=1) / squares, 0, 1)[:, None]
        for k in np.flatnonzero(((feet - z) ** 2).sum(axis=1) < squares / 100 + 1e-14):
            on = self.problem.corrected(feet[k], chords[k] / np.sqrt(squares[k]), free)
            if on is None or np.abs(on - z).max() < 1e-6 + np.sqrt(squares[k]) / 500:
                return True
        return False

    def _follow(self, start: Sample, free: Mask) -> None:
        ahead, closed = self._half(start, free)
        behind = []
        if not closed and (turned := self.problem.sample(start.z, -start.tangent, free)):
            samples = self._half(turned, free)[0][:0:-1]
            behind = [Sample(s.z, -s.tangent, s.counts, s.feasible, -s.orientation) for s in samples]
        samples = behind + ahead
        self.curves.append((np.array([s.z for s in samples]), free))
        pieces: list[list[Sample]] = [[samples[0]]]
        stretches: list[tuple[Sample, Sample]] = []
        for a, b in pairwise(samples):
            for before, after in special.changes(self.problem, a, b, free):
                if stretches and np.linalg.norm(after.z - stretches[-1][0].z) < SAME_POINT:
                    stretches[-1], pieces[-1] = (stretches[-1][0], after), [after]
                else:
                    stretches.append((before, after))
                    pieces[-1].append(before)
                    pieces.append([after])
            pieces[-1].append(b)
        if closed and len(pieces) > 1:
            pieces[0] += pieces.pop()[:-1]
        fades = False
        for before, after in stretches:
            if before.feasible or after.feasible:
                change, crossing = special.classify(self.problem, before, after)
                fades |= change is not None and change.kind is Change.SMALL
                self.todo.extendleft(half.z for half in crossing)
                self._note((before.z + after.z) / 2, change, float(np.linalg.norm(after.z - before.z)) + free.sum())
        for piece in pieces:
            branch = self._branch(piece, free)
            # Where an eigenvalue has faded below rounding, the stability is not known.
            if branch and not (fades and branch.counts.on):
                self.branches.append(branch)

    def _half(self, start: Sample, free: Mask) -> tuple[list[Sample], bool]:
        """The samples to one side, with one beyond the range or the domain; and whether the curve closed."""
        problem, samples = self.problem, [start]
        for here in problem.steps(start, free):
            last = samples[-1]
            if (
                len(samples) > 10
                and here.tangent @ start.tangent > 0
                and self._is_on(start.z, np.array([last.z, here.z]), free)
            ):
                return [*samples, start], True
            samples.append(here)
            if not here.feasible or not -MARGIN <= here.z[-1] <= 1 + MARGIN:
                return samples, False
            if reason := self._reason_to_stop(here, free):
                self._note(here.z, Event(reason, problem.value(here.z)), 0)
                return samples, False
        end = samples[-1]
        if MARGIN < end.z[-1] < 1 - MARGIN:
            point = special.point_of(problem, end.z, end.tangent)
            self._note(end.z, Event(self._obstacle(end), problem.value(end.z), point), 0)
        return samples, False

    def _reason_to_stop(self, here: Sample, free: Mask) -> Change | None:
        size = np.abs(here.z[:-1]).max()
        if size > LARGE and self.problem.escapes(here, free):
            return Change.ESCAPE
        if size > HUGE:
            return Change.LARGE
        return Change.SMALL if self.problem.has_faded(here, free) else None

    def _obstacle(self, end: Sample) -> Change:
        """Why no step from this sample succeeds."""
        problem, ahead = self.problem, end.z + 1e-6 * end.tangent
        if problem.is_pole(end.z, end.tangent):
            return Change.POLE
        if not problem.is_feasible(ahead):
            return Change.BOUNDARY
        return Change.KINK if problem.is_across_a_switch(end.z - 1e-6 * end.tangent, ahead) else Change.LOST

    def _note(self, z: Floats, change: Bifurcation | Event | None, roughness: float) -> None:
        """A point that two branches share is kept once: from the one that locates it better."""
        if change is None or not -MARGIN <= z[-1] <= 1 + MARGIN:
            return
        entry = (z, (isinstance(change, Event), roughness), change)
        for k, known in enumerate(self.found):
            if np.linalg.norm(known[0] - z) < 3 * SAME_POINT:
                self.found[k] = min(known, entry, key=lambda e: e[1])
                return
        self.found.append(entry)

    def _branch(self, piece: list[Sample], free: Mask) -> Branch | None:
        piece = sorted(piece, key=lambda s: s.z[-1])
        problem, middle, rows = self.problem, piece[len(piece) // 2], [s.z for s in piece]
        inside = [z for z in rows if 0 < z[-1] < 1]
        for end in (0.0, 1.0):
            for a, b in pairwise(rows):
                if a[-1] <= end <= b[-1] and a[-1] < b[-1]:
                    guess = np.append(a[:-1] + (b - a)[:-1] * (end - a[-1]) / (b - a)[-1], end)
                    on = problem.corrected(guess, np.eye(len(a))[-1], free)
                    inside.insert(len(inside) * int(end), guess if on is None else on)
                    break
        if not middle.feasible or len(inside) < 2 or np.linalg.norm(inside[-1] - inside[0]) < SAME_POINT:
            return None
        family, points = problem.family, [special.point_of(problem, z) for z in inside]
        for k in (k for k in (0, -1) if MARGIN < inside[k][-1] < 1 - MARGIN):
            points[k] = special.point_of(problem, inside[k], piece[k].tangent)  # As the special point at its end.
        symbols, at = (*family.system.states, family.parameter), problem.values(inside[len(inside) // 2])
        # Over a part of the branch, an eigenvalue may be too small to be told from zero.
        clearest = min([middle, *piece[1:-1]], key=lambda sample: sample.counts.on)
        if clearest.counts.on and inside[-1][-1] - inside[0][-1] < MARGIN:
            return None  # The rates have saturated in floating point, as tanh(x) does.
        return Branch(
            (problem.value(inside[0]), problem.value(inside[-1])),
            tuple(problem.values(z)[-1] for z in inside),
            ByName({x: tuple(point[x] for point in points) for x in points[0]}),
            clearest.counts,
            family.name(lambda condition: bool(Compiled([condition], symbols).at(at)[0] == 1)),
        )
