"""Every zero of transcendental equations in a box, which may be unbounded, by branch and prune.

A part of the box is done when an enclosure shows that it has no zero, or when the Jacobian is regular on its hull
with a known zero: by the mean value theorem the equations are then one-to-one there.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from math import inf

import sympy as sp
from flint import arb_mat, fmpq

from symstab.algebra import intervals
from symstab.algebra.intervals import INTERVALS, Interval, has_zero, of_ball, to_ball
from symstab.algebra.krawczyk import certify, preconditioned
from symstab.algebra.point import ExactPoint, Point
from symstab.algebra.program import Equations
from symstab.algebra.propagation import narrowed
from symstab.algebra.rational import from_fmpq
from symstab.algebra.real import simplest_between

Box = tuple[Interval, ...]

MAX_ZEROS = 40
MAX_MULTIPLICITY = 7
FAR, TINY, NARROW = 1e100, 1e-100, 1e-14


@dataclass
class Search:
    """The zeros, some of which may lie just outside the box, and the parts of the box that were not settled."""

    zeros: list[ExactPoint] = field(default_factory=list)
    open: list[Box] = field(default_factory=list)
    work: int = 0


def search(equations: Equations, box: Box, work: int) -> Search:
    """The zeros of the first equations, as many as there are unknowns. Further ones and the conditions only prune.

    `work` counts interval operations. Parts near the origin come first, so what is left open is far out if possible.
    """
    searcher, order = _Searcher(equations), count()
    todo = [(0.0, 0, box)]
    while todo and searcher.result.work < work and len(searcher.result.zeros) < MAX_ZEROS:
        rank, _, box = heapq.heappop(todo)
        for part in searcher.examine(box):
            further = math.log2(max(1.0, distance(part)) / max(1.0, distance(box)))
            heapq.heappush(todo, (rank + 1 + further, next(order), part))
    searcher.result.open += [part for _, _, part in todo]
    return searcher.result


def distance(box: Box) -> float:
    """From the origin, in the maximum norm."""
    return max(max(0.0, low, -high) for low, high, _ in box)


def centre(x: Interval) -> float:
    """Where to cut: halfway in magnitude if the ends are far apart."""
    low, high, _ = x
    if low < 0:
        return 0.0 if high > 0 else -centre(intervals.negated(x))
    if high == inf:
        return max(1.0, 4 * low, low**1.25)
    if low == 0:
        return min(high / 4, high**1.25)
    return math.sqrt(low) * math.sqrt(high) if high > 4 * low else (low + high) / 2


class _Searcher:
    def __init__(self, equations: Equations) -> None:
        self.equations, self.size = equations, len(equations.unknowns)
        self.result = Search()
        self.known: list[tuple[Box, int]] = []
        """Around each zero; with its multiplicity, which passes 1 only for a single unknown."""
        self.tried: set[tuple[sp.Rational, ...]] = set()

    def run(self, values: Sequence[Interval], last: int | None = None) -> list[Interval]:
        found = self.equations.program.run(INTERVALS, list(values), last)
        self.result.work += len(found) - len(values) + 10
        return found

    def examine(self, box: Box) -> list[Box]:
        """The parts of the box that may hold a zero that is not known yet."""
        e = self.equations
        values = self.run(box, e.last_value)
        if not all(has_zero(values[k]) for k in e.f) or any(values[k][1] < 1 for k in e.conditions):
            return []
        self.result.work += len(values)
        if (tighter := narrowed(e, values)) is None or self.outgrown(tighter):
            return []
        if tighter != box:
            box, values = tighter, self.run(tighter, e.last_value)
        if all(values[k][2] for k in e.f[: self.size]):
            values = self.run(values)
            if (tighter := self.contracted(box, values)) is None:
                return []
            regular = self.regular(values)
            if self.settled(tighter, regular) or (self.discover(tighter, regular) and self.settled(tighter, regular)):
                return []
            box = tighter
        return self.halves(box)

    def outgrown(self, box: Box) -> bool:
        """Whether the leading term of an equation, as one coordinate tends to infinity, keeps it from zero."""
        for k, x in enumerate(box):
            if x[1] - x[0] == inf and (start := distance((x,))) >= 1:
                unit = math.copysign(1, x[0])
                inputs = [((sp.S.One, (unit, unit, True)) if j == k else (sp.S.Zero, y), y) for j, y in enumerate(box)]
                values = self.equations.program.run(intervals.at_infinity(start), inputs, self.equations.last_value)
                self.result.work += 6 * len(values)
                if not all(has_zero(values[step][0][1]) for step in self.equations.f):
                    return True
        return False

    def contracted(self, box: Box, values: list[Interval]) -> Box | None:
        """The box cut down by the mean value form and by Krawczyk's operator; None if nothing is left."""
        e = self.equations
        middle = [(c, c, True) for x in box for c in [x[0] if x[1] == inf and x[0] > -inf else centre(x)]]
        at_middle = self.run(middle, e.last_value)
        offsets = [intervals.add(x, intervals.negated(c)) for x, c in zip(box, middle, strict=True)]
        for step, row in zip(e.f[: self.size], e.jacobian, strict=False):
            total = at_middle[step]
            for slope, offset in zip(row, offsets, strict=True):
                total = intervals.add(total, intervals.mul(values[slope], offset))
            if total is not intervals.EMPTY and not has_zero(total):
                return None
        if (found := preconditioned(self.matrix(values))) is None:
            return box
        f, c, spread = (
            arb_mat(self.size, 1, [to_ball(x) for x in column])
            for column in ([at_middle[k] for k in e.f[: self.size]], middle, offsets)
        )
        image = map(of_ball, (c - found[0] * f + found[1] * spread).entries())
        cut = tuple((max(x[0], k[0]), min(x[1], k[1]), True) for x, k in zip(box, image, strict=True))
        return cut if all(low <= high for low, high, _ in cut) else None

    def matrix(self, values: list[Interval]) -> arb_mat:
        self.result.work += 10 * self.size**2
        return arb_mat([[to_ball(values[k]) for k in row] for row in self.equations.jacobian[: self.size]])

    def regular(self, values: list[Interval]) -> bool:
        """Whether every matrix in the interval Jacobian is invertible: so if a power of |I - Y*J| has norm below 1."""
        if self.size == 1:
            slope = values[self.equations.jacobian[0][0]]
            return slope is not intervals.EMPTY and not has_zero(slope)
        if (found := preconditioned(self.matrix(values))) is None:
            return False
        bound = arb_mat([[abs(entry).upper() for entry in row] for row in found[1].tolist()]) ** 64
        return all(sum(row) < 1 for row in bound.tolist())

    def settled(self, box: Box, regular: bool) -> bool:
        """Whether the box can hold no zero but a known one."""
        e = self.equations
        for around, multiplicity in self.known:
            gaps = (max(x[0] - z[1], z[0] - x[1]) - 4 * (x[1] - x[0]) for x, z in zip(box, around, strict=True))
            if multiplicity == 1 and not (regular and all(gap <= 1e-9 * distance(around) for gap in gaps)):
                continue
            step = self.derivative(multiplicity)
            values = self.run([intervals.hull(x, z, continuous=True) for x, z in zip(box, around, strict=True)])
            if multiplicity > 1:  # By Taylor's theorem, with the remainder of Lagrange.
                if values[e.f[0]][2] and values[step][2] and not has_zero(values[step]):
                    return True
            elif all(values[k][2] for k in e.f[: self.size]) and self.regular(values):
                return True
        return False

    def derivative(self, order: int) -> int:
        step = self.equations.f[0]
        for _ in range(order):
            step = self.equations.program.slope(step, 0)
        return step

    def discover(self, box: Box, regular: bool) -> bool:
        """Look for a new zero: by Newton's method, or else at the simplest rational point, where it may be singular."""
        if any(high - low == inf for low, high, _ in box):
            return False
        zero, multiplicity = None, 1
        if regular:
            self.result.work += 10 * len(self.equations.program.steps)
            zero = certify(self.equations, [centre(x) for x in box])
            if zero is None and any(map(has_zero, box)):
                zero = certify(self.equations, [0.0 if has_zero(x) else centre(x) for x in box])
        if zero is None and (regular or self.size == 1):
            zero, multiplicity = self.rational_zero(box)
        if zero is None:
            return False
        balls = [zero.balls(128)[x] for x in self.equations.unknowns]
        for old in self.result.zeros:
            if all(old.balls(128)[x].overlaps(ball) for x, ball in zip(self.equations.unknowns, balls, strict=True)):
                return False
        self.result.zeros.append(zero)
        self.known.append((tuple(map(of_ball, balls)), multiplicity))
        return True

    def rational_zero(self, box: Box) -> tuple[ExactPoint | None, int]:
        e = self.equations
        simplest = tuple(from_fmpq(simplest_between(*(fmpq(*end.as_integer_ratio()) for end in x[:2]))) for x in box)
        if simplest in self.tried or any(r.q > 10**6 for r in simplest):
            return None, 0
        self.tried.add(simplest)
        around = [intervals.constant(r) for r in simplest]
        values, point = self.run(around), Point.of(dict(zip(e.unknowns, simplest, strict=True)))
        if not all(has_zero(values[k]) and point.sign(f) == 0 for k, f in zip(e.f, e.expressions, strict=True)):
            return None, 0
        if self.size > 1:
            return (point, 1) if self.regular(values) else (None, 0)
        slope = e.expressions[0]
        for order in range(1, MAX_MULTIPLICITY + 1):
            step = self.derivative(order)
            if not has_zero(self.run(around)[step]):  # An infinite slope counts too.
                return point, order
            if point.sign(slope := slope.diff(e.unknowns[0])) != 0:
                break
        return None, 0

    def halves(self, box: Box) -> list[Box]:
        """Cut the side that is longest for its size."""

        def merit(k: int) -> tuple[float, float]:
            low, high, _ = box[k]
            size = max(-low, high)
            if distance((box[k],)) > FAR or size < TINY or high - low < NARROW * size:
                return 0.0, 0.0
            if high - low == inf:
                return 1 + 1 / math.log2(2 + distance((box[k],))), 0.0
            return (high - low) / (size + 1e-3 * min(1.0, math.sqrt(size))), size

        k = max(range(self.size), key=merit)
        if not merit(k)[0]:
            # Contraction can shrink a box to a point at once, before anything has been asked of the Jacobian there.
            regular = self.regular(self.run(box))
            if not (self.settled(box, regular) or (self.discover(box, regular) and self.settled(box, regular))):
                self.result.open.append(box)
            return []
        cut = centre(box[k])
        return [(*box[:k], part, *box[k + 1 :]) for part in ((box[k][0], cut, True), (cut, box[k][1], True))]
