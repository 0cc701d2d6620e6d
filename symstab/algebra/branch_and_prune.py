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
from symstab.algebra.balls import simplest_between
from symstab.algebra.growth import at_infinity
from symstab.algebra.intervals import (
    INTERVALS,
    Box,
    Interval,
    centre,
    has_zero,
    is_continuous,
    of_ball,
    of_number,
    to_ball,
    width,
)
from symstab.algebra.krawczyk import certify, column, preconditioned
from symstab.algebra.point import ExactPoint, Point
from symstab.algebra.program import Equations
from symstab.algebra.propagation import narrowed
from symstab.algebra.rational import from_fmpq

MAX_ZEROS = 40
MAX_MULTIPLICITY = 7
NARROW = 1e-14
"""A side is not cut once it is this narrow for its size, lies beyond `FAR`, or lies within `TINY` of zero."""
FAR = 1e100
TINY = 1e-100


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
    searcher = _Searcher(equations)
    order = count()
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


class _Searcher:
    """The tests on one part of the box, and the zeros that they have found so far."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.size = len(equations.unknowns)
        self.square = equations.f[: self.size]
        """The steps of the first equations, as many as there are unknowns."""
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
        equations = self.equations
        values = self.run(box, equations.last_value)
        if not all(has_zero(values[k]) for k in equations.f):
            return []
        if any(values[k][1] < 1 for k in equations.conditions):
            return []
        self.result.work += len(values)
        tighter = narrowed(equations, values)
        if tighter is None or self.outgrown(tighter):
            return []
        if tighter != box:
            box = tighter
            values = self.run(box, equations.last_value)
        if self.continuous(values):
            values = self.run(values)
            tighter = self.contracted(box, values)
            if tighter is None or self.resolved(tighter, self.regular(values)):
                return []
            box = tighter
        return self.halves(box)

    def continuous(self, values: list[Interval]) -> bool:
        return all(is_continuous(values[k]) for k in self.square)

    def outgrown(self, box: Box) -> bool:
        """Whether the leading term of an equation, as one coordinate tends to infinity, keeps it from zero."""
        for k, x in enumerate(box):
            if width(x) != inf or distance((x,)) < 1:
                continue
            inputs = [((sp.S.Zero, y), y) for y in box]
            direction = of_number(math.copysign(1, x[0]))
            inputs[k] = (sp.S.One, direction), x
            values = self.equations.program.run(at_infinity(distance((x,))), inputs, self.equations.last_value)
            self.result.work += 6 * len(values)
            for step in self.equations.f:
                (_, leading_factor), _ = values[step]
                if not has_zero(leading_factor):
                    return True
        return False

    def contracted(self, box: Box, values: list[Interval]) -> Box | None:
        """The box cut down by the mean value form and by Krawczyk's operator; None if nothing is left."""
        middle = [of_number(x[0] if x[1] == inf and x[0] > -inf else centre(x)) for x in box]
        at_middle = self.run(middle, self.equations.last_value)
        offsets = [intervals.sub(x, c) for x, c in zip(box, middle, strict=True)]
        for step, row in zip(self.square, self.equations.jacobian, strict=False):
            enclosure = intervals.mean_value_form(at_middle[step], [values[slope] for slope in row], offsets)
            if _excludes_zero(enclosure):
                return None
        jacobian = preconditioned(self.jacobian(values))
        if jacobian is None:
            return box
        f = [at_middle[k] for k in self.square]
        image = jacobian.krawczyk(_column(middle), _column(f), _column(offsets))
        cut = tuple(intervals.intersection(x, of_ball(ball)) for x, ball in zip(box, image, strict=True))
        return cut if all(low <= high for low, high, _ in cut) else None

    def jacobian(self, values: list[Interval]) -> arb_mat:
        self.result.work += 10 * self.size**2
        return arb_mat([[to_ball(values[k]) for k in row] for row in self.equations.jacobian[: self.size]])

    def regular(self, values: list[Interval]) -> bool:
        """Whether every matrix in the interval Jacobian is invertible: so if a power of |I - Y*J| has norm below 1."""
        if self.size == 1:
            return _excludes_zero(values[self.equations.jacobian[0][0]])
        jacobian = preconditioned(self.jacobian(values))
        if jacobian is None:
            return False
        absolute = arb_mat([[abs(entry).upper() for entry in row] for row in jacobian.residual.tolist()])
        return all(sum(row) < 1 for row in (absolute**64).tolist())

    def resolved(self, box: Box, regular: bool) -> bool:
        """Whether the box is settled, if need be by a zero that is found in it now."""
        return self.settled(box, regular) or (self.discover(box, regular) and self.settled(box, regular))

    def settled(self, box: Box, regular: bool) -> bool:
        """Whether the box can hold no zero but a known one."""
        for around, multiplicity in self.known:
            if multiplicity == 1 and not (regular and _is_near(box, around)):
                continue
            step = self.derivative(multiplicity)
            values = self.run([intervals.hull(x, z, continuous=True) for x, z in zip(box, around, strict=True)])
            if not self.continuous(values):
                continue
            if multiplicity == 1:
                if self.regular(values):
                    return True
            elif is_continuous(values[step]) and not has_zero(values[step]):
                return True  # By Taylor's theorem, with the remainder of Lagrange.
        return False

    def derivative(self, order: int) -> int:
        """The step of a derivative of the first equation by the first unknown."""
        step = self.equations.f[0]
        for _ in range(order):
            step = self.equations.program.slope(step, 0)
        return step

    def discover(self, box: Box, regular: bool) -> bool:
        """Look for a new zero: by Newton's method, or else at the simplest rational point, where it may be singular."""
        if any(width(x) == inf for x in box):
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
        """The simplest rational point of the box with its multiplicity, if it is shown to be an isolated zero."""
        equations = self.equations
        simplest = tuple(map(_simplest, box))
        if simplest in self.tried or any(r.q > 10**6 for r in simplest):
            return None, 0
        self.tried.add(simplest)
        around = [intervals.constant(r) for r in simplest]
        values = self.run(around)
        point = Point.of(dict(zip(equations.unknowns, simplest, strict=True)))
        for step, f in zip(equations.f, equations.expressions, strict=True):
            if not has_zero(values[step]) or point.sign(f) != 0:
                return None, 0
        if self.size > 1:
            return (point, 1) if self.regular(values) else (None, 0)
        derivative = equations.expressions[0]
        for order in range(1, MAX_MULTIPLICITY + 1):
            step = self.derivative(order)
            if not has_zero(self.run(around)[step]):  # An infinite slope counts too.
                return point, order
            derivative = derivative.diff(equations.unknowns[0])
            if point.sign(derivative) != 0:
                break
        return None, 0

    def halves(self, box: Box) -> list[Box]:
        """Cut the side that is longest for its size. A box that cannot be cut is settled or left open."""
        k = max(range(self.size), key=lambda k: _merit(box[k]))
        relative_width, _ = _merit(box[k])
        if relative_width:
            return intervals.bisected(box, k)
        # Contraction can shrink a box to a point at once, before anything has been asked of the Jacobian there.
        if not self.resolved(box, self.regular(self.run(box))):
            self.result.open.append(box)
        return []


def _merit(x: Interval) -> tuple[float, float]:
    """A side's width for its size, or zero if it is not to be cut; and its size, which breaks a tie."""
    low, high, _ = x
    size = max(-low, high)
    if distance((x,)) > FAR or size < TINY or high - low < NARROW * size:
        return 0.0, 0.0
    if high - low == inf:
        return 1 + 1 / math.log2(2 + distance((x,))), 0.0
    return (high - low) / (size + 1e-3 * min(1.0, math.sqrt(size))), size


def _is_near(box: Box, zero: Box) -> bool:
    """Whether the zero is within four widths of the box, so that their hull is worth a test."""
    for x, z in zip(box, zero, strict=True):
        gap = max(x[0] - z[1], z[0] - x[1])
        if not gap - 4 * width(x) <= 1e-9 * distance(zero):
            return False
    return True


def _excludes_zero(x: Interval) -> bool:
    return x is not intervals.EMPTY and not has_zero(x)


def _column(entries: Sequence[Interval]) -> arb_mat:
    return column([to_ball(x) for x in entries])


def _simplest(x: Interval) -> sp.Rational:
    low, high = (fmpq(*end.as_integer_ratio()) for end in x[:2])
    return from_fmpq(simplest_between(low, high))
