"""The real solutions of a branch that has infinitely many complex ones.

The branch is cut into strata: triangular systems on which no separant and no boundary of the conditions vanishes.
By the implicit function theorem a stratum is empty or a manifold, with one dimension for each free unknown. So
every isolated real solution lies in a stratum with no free unknown, and those are solved exactly.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

import sympy as sp
from flint import arb, fmpq
from sympy.logic.boolalg import Boolean

from symstab.algebra.balls import exactly, holds, simplest_between
from symstab.algebra.domain import Hypotheses, Sign, replaced
from symstab.algebra.elimination import Branch, Limits, triangulate
from symstab.algebra.field import Number
from symstab.algebra.point import Point
from symstab.algebra.rational import Poly, Ratio, Ring, cleared, degree, from_fmpq, is_rational, to_fmpq
from symstab.algebra.real import real_roots, separating_rationals
from symstab.algebra.solving import Capacity, Solution, ratio_at, real_solutions, univariate, value_at
from symstab.errors import TooLarge

MAX_STRATA = 300
TRIALS = 12
NEAR = fmpq(1, 10**30)
"""A point this close to a continuum, relative to its size, and on its equations, is listed as a part of it."""

_ALLOWED = {
    Sign.POSITIVE: {1},
    Sign.NONNEGATIVE: {0, 1},
    Sign.NEGATIVE: {-1},
    Sign.NONPOSITIVE: {-1, 0},
    Sign.REAL: {-1, 0, 1},
}


def allows(sign: Sign, found: int) -> bool:
    return found in _ALLOWED[sign]


@dataclass(frozen=True)
class Space:
    """The points that count: each generator of `ring` has its sign, and the conditions hold."""

    ring: Ring
    signs: tuple[Sign, ...]
    conditions: tuple[Boolean, ...]

    def unsolved(self, branch: Branch) -> list[int]:
        return [k for k in range(len(self.signs)) if k not in branch.solved]

    def points(self, branch: Branch, capacity: Capacity) -> list[Point] | None:
        """The branch's points, but for those that evidently do not count. None if it is not finite."""
        solutions = real_solutions(branch.equations, self.unsolved(branch), branch.nonzero, capacity)
        if solutions is None:
            return None
        return self.all_completed(branch, solutions)

    def all_completed(self, branch: Branch, solutions: Iterable[Solution]) -> list[Point]:
        points = (self.completed(branch, solution) for solution in solutions)
        return [point for point in points if point is not None]

    def completed(self, branch: Branch, solution: Solution) -> Point | None:
        """The whole point, given the unsolved unknowns; None if a sign is wrong or a condition is false."""
        values = dict(solution)
        if not all(allows(self.signs[k], value.sign()) for k, value in values.items()):
            return None
        for k, value in branch.solved.items():
            values[k] = ratio_at(value, solution)
            if not allows(self.signs[k], values[k].sign()):
                return None
        point = Point({x: values[k] for k, x in enumerate(self.ring.symbols)})
        return None if any(point.holds(c) is False for c in self.conditions) else point

    def is_convex(self, branch: Branch) -> bool:
        """Whether the branch is evidently a polyhedron, but for the zeros of `nonzero`."""
        if branch.equations or not all(c.is_Relational and c.rel_op != "==" for c in self.conditions):
            return False
        parts = [*branch.solved.values(), *self.boundaries()]
        return all(part.den.is_constant() and part.num.total_degree() <= 1 for part in parts)

    def boundaries(self) -> list[Ratio]:
        """Where none of these vanishes, the signs and the conditions are locally constant."""
        relations = {r for c in self.conditions for r in c.atoms(sp.core.relational.Relational)}
        if not all(map(is_rational, relations)):
            raise TooLarge("a continuum meets a condition that is not rational")
        weak = [x for x, s in zip(self.ring.symbols, self.signs, strict=True) if s is not s.strict]
        differences = [r.lhs - r.rhs for r in sorted(relations, key=str)]
        return [self.ring.ratio(e) for e in [*weak, *differences]]


@dataclass(frozen=True)
class Stratum:
    """A branch that is a manifold, the unknowns that are local coordinates on it, and some of its points."""

    branch: Branch
    free: tuple[int, ...]
    samples: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Locus:
    """A branch's real points. `points` has every isolated one, and maybe some on the edge of a stratum."""

    points: list[Point]
    strata: list[Stratum]
    """Those of positive dimension that are not empty."""
    gap: str = ""
    """Why something may be missing."""


def explore(space: Space, branch: Branch, capacity: Capacity) -> Locus:
    """The locus, or as much of it as can be had."""
    whole = Stratum(branch, tuple(space.unsolved(branch)))
    try:
        if space.is_convex(branch):  # A convex set with an inner point has no isolated one.
            edges = (_numerator(b, branch) for b in space.boundaries())
            inner = replace(whole, branch=replace(branch, nonzero=[*branch.nonzero, *filter(None, edges)]))
            found = samples(space, inner, capacity)
            if found:
                return Locus([], [replace(inner, samples=tuple(found))])
        points, strata = stratify(space, branch, capacity)
    except TooLarge as reason:
        found = [] if branch.equations else _tried(space, whole, capacity)
        inside = tuple(point for point in found if _is_interior(point, space.conditions))
        return Locus([], [replace(whole, samples=inside)] if inside else [], str(reason))
    kept = []
    gap = ""
    for stratum in strata:
        try:
            found = samples(space, stratum, capacity)
            if found:
                kept.append(replace(stratum, samples=tuple(found)))
        except TooLarge as reason:
            gap = str(reason)
    return Locus(points, kept, gap)


def _is_interior(point: Point, conditions: Sequence[Boolean]) -> bool:
    """Whether the conditions evidently hold on a neighborhood of the point."""
    around = {x: ball + arb(0, 1e-30) for x, ball in point.balls(128).items()}
    return all(holds(condition, around) for condition in conditions)


def defining_equations(ring: Ring, branch: Branch) -> list[Poly]:
    """Polynomials that vanish on the branch, and so on its closure."""
    return [*(ring.context.gen(k) * v.den - v.num for k, v in branch.solved.items()), *branch.equations]


def stratify(space: Space, branch: Branch, capacity: Capacity) -> tuple[list[Point], list[Stratum]]:
    """The points and the strata of positive dimension, which may be empty, that make up the branch."""
    ring = space.ring
    unknowns = range(len(space.signs))
    points = []
    strata = []
    todo = [(defining_equations(ring, branch), branch.nonzero, space.boundaries())]
    for equations, nonzero, boundaries in todo:
        if len(todo) > MAX_STRATA:
            raise TooLarge("a continuum has too many faces")
        for part in triangulate(ring, equations, unknowns, nonzero, space.signs, divide=True, limits=Limits(1000)):
            if not part.finished:
                raise TooLarge("the equations of a continuum are too large")
            main = [max(k for k in unknowns if degree(p, k) > 0) for p in part.equations]
            free = tuple(k for k in space.unsolved(part) if k not in main)
            found = None if free else space.points(part, capacity)
            if found is not None:
                points += found
                continue
            # Each separant and each boundary is cut out, and is taken up later as a system of its own.
            edges = [(p.derivative(k), boundaries) for p, k in zip(part.equations, main, strict=True)]
            edges += [(_numerator(b, part), boundaries[k + 1 :]) for k, b in enumerate(boundaries)]
            for edge, remaining in edges:
                if edge.is_constant():
                    continue
                todo.append(([*defining_equations(ring, part), edge], part.nonzero, remaining))
                part = replace(part, nonzero=[*part.nonzero, edge])
            if free:
                strata.append(Stratum(part, free))
            else:
                points += space.points(part, capacity) or []
    return points, strata


def samples(space: Space, stratum: Stratum, capacity: Capacity) -> list[Point]:
    """Some points of the stratum; none only if it is proved empty."""
    if len(stratum.free) == 1 and not stratum.branch.equations:
        return _on_line(space, stratum, {})
    return _tried(space, stratum, capacity) or _by_decision(space, stratum, [])


def _tried(space: Space, stratum: Stratum, capacity: Capacity) -> list[Point]:
    """The points that seeded values of the free unknowns give."""
    source = random.Random(0)
    found: list[Point] = []
    trials = TRIALS if len(stratum.free) > 1 or stratum.branch.equations else 1
    for trial in range(trials):
        values = {k: _trial_value(space.signs[k], source, trial) for k in stratum.free}
        if stratum.branch.equations:
            found += _above(space, stratum, values, capacity)
        else:
            found += _on_line(space, stratum, dict(islice(values.items(), 1, None)))
        if len(found) > 3:
            break
    return found


def approaches(space: Space, stratum: Stratum, point: Point, capacity: Capacity) -> bool:
    """Whether the stratum comes within `NEAR` of the point. False proves that the point is not in its closure."""
    exact = [point.coordinates[x] for x in space.ring.symbols]
    if any(value_at(p, dict(enumerate(exact))) for p in defining_equations(space.ring, stratum.branch)):
        return False
    if space.is_convex(stratum.branch) and all(map(point.holds, space.conditions)):
        return True
    centre = [to_fmpq(v.rational) if v.rational is not None else exactly(v.ball(800)) for v in exact]
    radius = [NEAR * (abs(c) or 1) for c in centre]
    window = []
    for x, c, r in zip(space.ring.symbols, centre, radius, strict=True):
        window.append(x > from_fmpq(simplest_between(c - 2 * r, c - r)))
        window.append(x < from_fmpq(simplest_between(c + r, c + 2 * r)))
    for steps in islice(product((1, -1, 3), repeat=len(stratum.free)), 27):
        values = {k: centre[k] + step * radius[k] * NEAR**3 for k, step in zip(stratum.free, steps, strict=True)}
        if any(all(map(near.holds, window)) for near in _above(space, stratum, values, capacity)):
            return True
    return bool(_by_decision(space, stratum, window))


def _numerator(value: Ratio, branch: Branch) -> Poly:
    """A polynomial in the unsolved unknowns that vanishes where `value` is zero or has a pole."""
    return Ratio.of(value.num * value.den).substitute(branch.solved).num


def _trial_value(sign: Sign, source: random.Random, trial: int) -> fmpq:
    size = fmpq(1)
    if trial:
        size = fmpq(source.randint(1, 9), 2) * fmpq(10) ** source.randint(-trial // 2, trial // 3)
    return size * source.choice([s for s in (1, -1) if allows(sign, s)])


def _fixed(polynomials: Sequence[Poly], values: dict[int, fmpq]) -> list[Poly]:
    """Positive multiples of the polynomials with these values put in."""
    found = []
    for p in polynomials:
        for k, value in values.items():
            p = cleared(p, k, Ratio(p.context().constant(value.p), p.context().constant(value.q)))
        found.append(p)
    return found


def _as_solution(values: dict[int, fmpq]) -> Solution:
    return {k: Number.of(value) for k, value in values.items()}


def _above(space: Space, stratum: Stratum, values: dict[int, fmpq], capacity: Capacity) -> list[Point]:
    """The points of the stratum at which the free unknowns have these values."""
    branch = stratum.branch
    rest = [k for k in space.unsolved(branch) if k not in values]
    found = real_solutions(_fixed(branch.equations, values), rest, _fixed(branch.nonzero, values), capacity)
    return space.all_completed(branch, [solution | _as_solution(values) for solution in found or ()])


def _on_line(space: Space, stratum: Stratum, values: dict[int, fmpq]) -> list[Point]:
    """A point from each segment of the stratum along its first free unknown, the others having these values."""
    k = stratum.free[0]
    branch = stratum.branch
    ends = [*branch.nonzero, space.ring.context.gen(k), *(v.num for v in branch.solved.values() if v)]
    lines = [univariate(p, k) for p in _fixed(ends, values)]
    if not all(lines):
        return []
    cuts = sorted({root for p in lines for root in real_roots(p)})
    return space.all_completed(branch, [_as_solution({**values, k: t}) for t in separating_rationals(cuts)])


def _by_decision(space: Space, stratum: Stratum, window: list[Boolean]) -> list[Point]:
    """One point of the stratum in the window, or none if that is proved, or `TooLarge`."""
    from symstab.algebra.signs import Truth, decide  # Slow to load, and seldom needed.

    ring, branch = space.ring, stratum.branch
    solved = {ring.symbols[k]: ring.factored(value) for k, value in branch.solved.items()}
    signs = dict(zip(ring.symbols, space.signs, strict=True))
    facts = [replaced(c, solved) for c in [*window, *space.conditions, *(signs[x].of(x) for x in solved)]]
    facts += [sp.Eq(ring.expression(p), 0) for p in branch.equations]
    facts += [sp.Ne(ring.expression(p), 0) for p in branch.nonzero]
    unsolved = {x: sign for x, sign in signs.items() if x not in solved}
    decision = decide(sp.false, Hypotheses(unsolved).given(*facts))
    if decision.truth is Truth.PROVED:
        return []
    if decision.counterexample is not None:
        plain = {x: 1 if allows(sign, 1) else -1 for x, sign in unsolved.items()}
        found = Point.of({x: decision.counterexample.get(x, value) for x, value in plain.items()})
        point = space.completed(branch, {ring.index[x]: value for x, value in found.coordinates.items()})
        if point is not None:
            return [point]
    raise TooLarge("it is not decided whether a family of complex solutions has real, feasible points")
