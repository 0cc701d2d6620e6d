"""The sweep of any family by continuation: follow every branch through a seed, and every branch that crosses one.

Nothing here is certified. A branch that no seed lies on is missed, and so are two changes that cancel in one step.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from symstab.bifurcation.family import Family
from symstab.bifurcation.results import Bifurcation, Change, EquilibriumBranch, Event, Method, Sweep
from symstab.model.names import ByName
from symstab.simulation import special
from symstab.simulation.arclength import HUGE, CompiledFamily, CurvePoint
from symstab.simulation.compiled import Compiled, Floats, Mask
from symstab.simulation.seeds import VALUES, seeds

LARGE = 21.0
"""The coordinate from which a state, then about a billion times its usual size, is tested for an escape."""
SAME_POINT = 3e-5
MAX_CURVES = 200
MARGIN = 1e-7
"""How far beyond the range, as a share of it, a special point still counts as lying on its end."""


def sweep_by_continuation(family: Family) -> Sweep:
    """The branches and special points that continuation finds. The result is never complete."""
    compiled = CompiledFamily(family)
    with np.errstate(all="ignore"):
        starts = seeds(compiled)
        for k, sizes in enumerate(np.abs([x for x, _ in starts]).T):
            compiled.scale[k] = _usual_size(sizes[sizes > 0])
        tracer = _Tracer(compiled, (compiled.coordinates(x, value) for x, value in starts))
        tracer.run()
    found = sorted((noted.change for noted in tracer.noted), key=lambda change: change.value)
    notes = [f"The branches were followed numerically, from the equilibria found at {VALUES} values; others may exist."]
    if tracer.todo:
        notes.append(f"Only the first {MAX_CURVES} curves were followed.")
    if tracer.met_a_kink:
        notes.append("Equilibria at which the rates are not smooth were not followed.")
    return Sweep(
        family.model,
        family.parameter,
        (family.low, family.high),
        Method.CONTINUATION,
        complete=False,
        branches=tuple(sorted(tracer.branches, key=lambda b: (-len(b.zero), b.values[0], b.values[-1]))),
        bifurcations=tuple(change for change in found if isinstance(change, Bifurcation)),
        events=tuple(change for change in found if isinstance(change, Event)),
        notes=tuple(notes),
    )


def _usual_size(sizes: Floats) -> float:
    """Of one state at the seeds. A huge branch must not make the ordinary ones look like zero."""
    if not len(sizes):
        return 1.0
    small, middling = np.quantile(sizes, [0.1, 0.6])
    return float(min(middling, 1e3 * max(small, 1.0)))


def _is_interior(z: Floats) -> bool:
    """Whether the parameter is clear of the ends of its range."""
    return bool(MARGIN < z[-1] < 1 - MARGIN)


def _is_in_range(z: Floats) -> bool:
    return bool(-MARGIN <= z[-1] <= 1 + MARGIN)


@dataclass(frozen=True, eq=False)
class _NotedPoint:
    z: Floats
    change: Bifurcation | Event
    roughness: float

    @property
    def rank(self) -> tuple[bool, float]:
        """Of two accounts of one point, the lower is kept: a bifurcation before an event, and then the sharper."""
        return isinstance(self.change, Event), self.roughness


class _Tracer:
    """Follows the curve through each point of `todo` that is on no known curve."""

    def __init__(self, compiled: CompiledFamily, todo: Iterable[Floats]) -> None:
        self.compiled = compiled
        self.todo = deque(todo)
        self.curves: list[tuple[Floats, Mask]] = []
        self.branches: list[EquilibriumBranch] = []
        self.noted: list[_NotedPoint] = []
        self.met_a_kink = False
        """Whether an equilibrium was met at which the rates have no derivative."""

    def run(self) -> None:
        compiled = self.compiled
        while self.todo and len(self.curves) < MAX_CURVES:
            z = self.todo.popleft()
            free = compiled.free_at(z)
            z = np.where(free, z, 0.0)
            if not (0 <= z[-1] <= 1 and compiled.is_feasible(z)) or np.abs(z).max() > HUGE:
                continue
            if any((free == mask).all() and self._is_on(z, path, free) for path, mask in self.curves):
                continue
            matrix = compiled.derivatives(z)
            if not np.isfinite(matrix).all() or compiled.on_kink(np.array(compiled.values(z))):
                self.met_a_kink = True
                continue
            # The tangent spans the kernel, which is the last right singular vector.
            square = np.vstack([matrix[free[:-1]][:, free], np.zeros(free.sum())])
            heading = np.zeros(len(z))
            heading[free] = np.linalg.svd(square)[2][-1]
            start = compiled.point(z, heading, free)
            if start:
                self._follow(start, free)

    def _is_on(self, z: Floats, path: Floats, free: Mask) -> bool:
        """Whether the curve through the points of `path` passes through `z`."""
        chords = np.diff(path, axis=0)
        squares = np.maximum((chords**2).sum(axis=1), 1e-300)
        shares = ((z - path[:-1]) * chords).sum(axis=1) / squares
        feet = path[:-1] + chords * np.clip(shares, 0, 1)[:, None]
        is_close = ((feet - z) ** 2).sum(axis=1) < squares / 100 + 1e-14
        for k in np.flatnonzero(is_close):
            length = np.sqrt(squares[k])
            on = self.compiled.corrected(feet[k], chords[k] / length, free)
            if on is None or np.abs(on - z).max() < 1e-6 + length / 500:
                return True
        return False

    def _follow(self, start: CurvePoint, free: Mask) -> None:
        """Trace one curve both ways, and note its special points and the branches between them."""
        points, closed = self._half(start, free)
        turned = None if closed else self.compiled.point(start.z, -start.tangent, free)
        if turned:
            behind = self._half(turned, free)[0][1:]
            points = [point.reversed() for point in reversed(behind)] + points
        self.curves.append((np.array([point.z for point in points]), free))

        pieces, stretches = self._cut(points, free)
        if closed and len(pieces) > 1:
            pieces[0] += pieces.pop()[:-1]
        fades = False
        for before, after in stretches:
            if before.feasible or after.feasible:
                change, crossing = special.classify(self.compiled, before, after)
                fades |= change is not None and change.kind is Change.SMALL
                self.todo.extendleft(half.z for half in crossing)
                roughness = float(np.linalg.norm(after.z - before.z)) + free.sum()
                self._note((before.z + after.z) / 2, change, roughness)
        for piece in pieces:
            branch = self._branch(piece, free)
            # Where an eigenvalue has faded below rounding, the stability is not known.
            if branch and not (fades and branch.counts.on):
                self.branches.append(branch)

    def _cut(
        self, points: list[CurvePoint], free: Mask
    ) -> tuple[list[list[CurvePoint]], list[tuple[CurvePoint, CurvePoint]]]:
        """The pieces of a curve on which nothing changes, and the short stretches between them."""
        pieces = [[points[0]]]
        stretches: list[tuple[CurvePoint, CurvePoint]] = []
        for a, b in pairwise(points):
            for before, after in special.changes(self.compiled, a, b, free):
                if stretches and np.linalg.norm(after.z - stretches[-1][0].z) < SAME_POINT:
                    stretches[-1] = (stretches[-1][0], after)
                    pieces[-1] = [after]
                else:
                    stretches.append((before, after))
                    pieces[-1].append(before)
                    pieces.append([after])
            pieces[-1].append(b)
        return pieces, stretches

    def _half(self, start: CurvePoint, free: Mask) -> tuple[list[CurvePoint], bool]:
        """The points to one side, with one beyond the range or the domain; and whether the curve closed."""
        compiled = self.compiled
        points = [start]
        for here in compiled.steps(start, free):
            may_close = len(points) > 10 and here.tangent @ start.tangent > 0
            if may_close and self._is_on(start.z, np.array([points[-1].z, here.z]), free):
                return [*points, start], True
            points.append(here)
            if not (here.feasible and _is_in_range(here.z)):
                return points, False
            reason = self._reason_to_stop(here, free)
            if reason:
                self._note(here.z, Event(reason, compiled.value(here.z)), 0)
                return points, False
        end = points[-1]
        if _is_interior(end.z):
            states = special.states_at(compiled, end.z, end.tangent)
            self._note(end.z, Event(self._obstacle(end), compiled.value(end.z), states), 0)
        return points, False

    def _reason_to_stop(self, here: CurvePoint, free: Mask) -> Change | None:
        size = np.abs(here.z[:-1]).max()
        if size > LARGE and self.compiled.escapes(here, free):
            return Change.ESCAPE
        if size > HUGE:
            return Change.LARGE
        return Change.SMALL if self.compiled.has_faded(here, free) else None

    def _obstacle(self, end: CurvePoint) -> Change:
        """Why no step from this point succeeds."""
        ahead = end.z + 1e-6 * end.tangent
        behind = end.z - 1e-6 * end.tangent
        if self.compiled.is_pole(end.z, end.tangent):
            return Change.POLE
        if not self.compiled.is_feasible(ahead):
            return Change.BOUNDARY
        return Change.KINK if self.compiled.is_across_a_switch(behind, ahead) else Change.LOST

    def _note(self, z: Floats, change: Bifurcation | Event | None, roughness: float) -> None:
        """A point that two branches share is kept once: from the one that locates it better."""
        if change is None or not _is_in_range(z):
            return
        new = _NotedPoint(z, change, roughness)
        for k, known in enumerate(self.noted):
            if np.linalg.norm(known.z - z) < 3 * SAME_POINT:
                if new.rank < known.rank:
                    self.noted[k] = new
                return
        self.noted.append(new)

    def _branch(self, piece: list[CurvePoint], free: Mask) -> EquilibriumBranch | None:
        """The part of a piece that is in the range, if it is feasible and more than a point."""
        compiled = self.compiled
        piece = sorted(piece, key=lambda point: point.z[-1])
        middle = piece[len(piece) // 2]
        rows = [point.z for point in piece]
        inside = [*self._at_end(rows, 0.0, free), *(z for z in rows if 0 < z[-1] < 1), *self._at_end(rows, 1.0, free)]
        if not middle.feasible or len(inside) < 2 or np.linalg.norm(inside[-1] - inside[0]) < SAME_POINT:
            return None
        # Over a part of the branch, an eigenvalue may be too small to be told from zero.
        clearest = min([middle, *piece[1:-1]], key=lambda point: point.counts.on)
        if clearest.counts.on and inside[-1][-1] - inside[0][-1] < MARGIN:
            return None  # The rates have saturated in floating point, as tanh(x) does.

        states = [special.states_at(compiled, z) for z in inside]
        for k in (0, -1):
            if _is_interior(inside[k]):  # The same states as at the special point that ends it.
                states[k] = special.states_at(compiled, inside[k], piece[k].tangent)
        typical = compiled.values(inside[len(inside) // 2])
        name = compiled.family.name(lambda test: bool(Compiled([test], compiled.symbols).at(typical)[0] == 1))
        return EquilibriumBranch(
            (compiled.value(inside[0]), compiled.value(inside[-1])),
            tuple(compiled.values(z)[-1] for z in inside),
            ByName({x: tuple(point[x] for point in states) for x in states[0]}),
            clearest.counts,
            name,
        )

    def _at_end(self, rows: list[Floats], end: float, free: Mask) -> list[Floats]:
        """The point at which a piece passes an end of the range, if it does."""
        for a, b in pairwise(rows):
            if a[-1] <= end <= b[-1] and a[-1] < b[-1]:
                guess = np.append(a[:-1] + (b - a)[:-1] * (end - a[-1]) / (b - a)[-1], end)
                on = self.compiled.at_value(guess, free)
                return [guess if on is None else on]
        return []
