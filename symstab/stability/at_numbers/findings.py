"""The steps of the search that run in the worker. Each takes what is known and returns more."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from flint import arb

from symstab.algebra import balls
from symstab.algebra.branch_and_prune import Search, distance, search
from symstab.algebra.elimination import Limits
from symstab.algebra.krawczyk import certify, extended
from symstab.algebra.point import ExactPoint
from symstab.algebra.program import Equations
from symstab.algebra.reliance import watching
from symstab.algebra.solving import QUICK, THOROUGH, Capacity
from symstab.algebra.varieties import allows, explore
from symstab.equilibria.points.algebraic import AlgebraicBranch, as_algebraic
from symstab.equilibria.points.problem import EquilibriumProblem, problems
from symstab.equilibria.points.reduction import simpler, substituted
from symstab.equilibria.system import System
from symstab.errors import TooLarge
from symstab.stability.at_numbers.classify import Classifier
from symstab.stability.at_numbers.continua import Component, family, sampled
from symstab.stability.at_numbers.results import EquilibriumKind, NumericEquilibrium
from symstab.stability.spectrum import PRECISION

Task = EquilibriumProblem | AlgebraicBranch

MAX_TASKS = 5000
MAX_SEARCHED = 6
"""The most unknowns for which a box is searched."""


@dataclass(frozen=True)
class SearchLimits:
    elimination: Limits
    capacity: Capacity
    operations: int
    """Of interval arithmetic, for one box."""


FIRST = SearchLimits(Limits(terms=600, work=400_000), QUICK, 100_000)
SECOND = SearchLimits(Limits(terms=5000, work=1_000_000), THOROUGH, 1_000_000)


@dataclass
class Findings:
    equilibria: list[NumericEquilibrium] = field(default_factory=list)
    families: list[Component] = field(default_factory=list)
    waiting: list[Task] = field(default_factory=list)
    """What the first effort has not come to yet."""
    hard: list[Task] = field(default_factory=list)
    """What the first effort left over."""
    gaps: list[str] = field(default_factory=list)
    """Why an equilibrium may be missing."""
    radii: dict[sp.Symbol, float] = field(default_factory=dict)
    """Apart from the gaps, nothing is missing where each of these states is smaller than its radius."""
    searched: bool = False
    """Whether interval arithmetic was needed."""
    by_solver: bool = False
    """Whether z3 alone has shown that some part has no point."""
    all_checked: bool = True
    cut_short: bool = False
    """Whether the clock ended Newton's method."""


def first_pass(system: System, known: Findings | None = None, seconds: float = math.inf) -> Findings:
    """Everything that takes little work. After `seconds` it hands back what it has, so that no time-out loses that."""
    known = known or Findings(waiting=list(problems(system)))
    return _Pass(system, known, FIRST).run(known.waiting, time.monotonic() + seconds)


def second_pass(system: System, known: Findings, task: Task) -> Findings:
    """One of the hard parts."""
    return _Pass(system, known, SECOND).run([task])


def from_many_starts(system: System, known: Findings, hints: Sequence[Sequence[float]], seconds: float) -> Findings:
    """Add what Newton's method finds and Krawczyk's test proves."""
    from symstab.algebra.multistart import guesses  # NumPy is slow to load.

    step, states, deadline = _Pass(system, known, SECOND), system.states, time.monotonic() + seconds
    sides = [allows(system.signs[x], 1) - allows(system.signs[x], -1) for x in states]
    found = [[e.point[x] for x in states] for e in known.equilibria]
    equations = Equations(states, system.rates)
    for guess in guesses(equations, sides, [*hints, *found]):
        if any(all(math.isclose(a, b, rel_tol=1e-8) for a, b in zip(guess, old, strict=True)) for old in found):
            continue
        point = certify(equations, guess)
        if (
            point
            and step.classifier.is_feasible(point)
            and not any(step.coincide(point, e.exact) for e in known.equilibria)
        ):
            step.add(point)
        if time.monotonic() > deadline:
            known.cut_short = True
            break
    return step.run([])


def _is_regular_inside(problem: EquilibriumProblem, zero: ExactPoint) -> bool:
    """Whether the implicit function theorem applies, and every condition holds on a neighborhood."""
    around = {x: ball + arb(0, 1e-30) for x, ball in zero.balls(PRECISION).items()}
    facts = [*(sign.of(x) for x, sign in problem.signs.items()), *problem.conditions]
    facts += [sp.Ne(e, 0, evaluate=False) for e in problem.nonzero]
    regular = certify(Equations(list(problem.signs), problem.equations), [float(around[x]) for x in problem.signs])
    return regular is not None and all(balls.holds(fact, around) for fact in facts)


class _Pass:
    def __init__(self, system: System, known: Findings, effort: SearchLimits) -> None:
        self.system, self.found, self.effort, self.classifier = system, known, effort, Classifier(system)
        self.operations = 4 * effort.operations

    def run(self, tasks: Sequence[Task], deadline: float = math.inf) -> Findings:
        with watching() as uncertified:
            self.work_through(tasks, deadline)
        self.found.by_solver |= bool(uncertified)
        return self.found

    def work_through(self, tasks: Sequence[Task], deadline: float) -> None:
        todo, self.found.waiting = list(tasks), []
        for count, task in enumerate(todo):
            if count and time.monotonic() > deadline:
                self.found.waiting = todo[count:]
                break
            try:
                if count > MAX_TASKS:
                    raise TooLarge("the equations split into too many cases")
                todo += self.branch(task) if isinstance(task, AlgebraicBranch) else self.problem(task)
            except TooLarge as reason:
                if self.effort is FIRST and count <= MAX_TASKS:
                    self.found.hard.append(task)
                else:
                    self.found.gaps.append(str(reason))
        self.settle()

    def problem(self, problem: EquilibriumProblem) -> Sequence[Task]:
        if part := as_algebraic(problem):
            return part.split(self.effort.elimination)
        if (children := simpler(problem, self.one_at_a_time)) is not None:
            return children
        if not problem.signs:
            raise TooLarge("a transcendental constant cannot be told from zero")
        if len(problem.signs) > len(problem.equations):
            return self.underdetermined(problem)
        if len(problem.signs) > MAX_SEARCHED:
            raise TooLarge(f"transcendental equations in {len(problem.signs)} unknowns remain")
        outcome = self.search(problem)
        if outcome.open:
            self.bound(problem, min(map(distance, outcome.open)))
        for zero in outcome.zeros:
            self.admit(problem, zero)
        return []

    def underdetermined(self, problem: EquilibriumProblem) -> list[Task]:
        """A regular zero inside the domain, with the spare unknowns fixed, lies on a continuum. More is not sought."""
        self.found.gaps.append("transcendental equations leave a continuum, whose ends are not searched")
        used = sorted(problem.signs, key=lambda x: not any(e.has(x) for e in problem.equations))
        spare = used[len(problem.equations) :]
        for size in map(sp.Rational, ("1", "1/10", "10")):
            slices = [problem]
            for x in spare:
                value = size if allows(problem.signs[x], 1) else -size
                slices = [child for old in slices for child in substituted(old, x, value)]
            points = [
                extended(zero, part.solved)
                for part in slices
                for zero in self.search(part).zeros
                if _is_regular_inside(part, zero)
            ]
            if points:
                sides = [*problem.solved.items(), *((e, 0) for e in problem.equations)]
                equations = tuple(sp.Eq(*pair, evaluate=False) for pair in sides)
                continuum = sampled(self.classifier, problem, equations, len(spare), points)
                self.found.families.append(Component(replace(continuum, throughout=False), None, []))
                break
        return []

    def search(self, problem: EquilibriumProblem) -> Search:
        equations = Equations(list(problem.signs), problem.equations, problem.conditions)
        outcome = search(equations, problem.box, min(self.effort.operations, self.operations))
        self.operations -= outcome.work
        self.found.searched = True
        return outcome

    def one_at_a_time(self, problem: EquilibriumProblem) -> list[EquilibriumProblem] | None:
        """If an equation has a single unknown, and all its zeros are rational, the problem at each of them."""
        for e in (e for e in problem.equations if len(e.free_symbols) == 1 < len(problem.signs)):
            (x,) = e.free_symbols
            own = tuple(c for c in problem.conditions if c.free_symbols == {x})
            outcome = self.search(replace(problem, signs={x: problem.signs[x]}, equations=(e,), conditions=own))
            values = [value.rational if (value := zero.value(x)) is not None else None for zero in outcome.zeros]
            if not outcome.open and None not in values:
                rest = replace(problem, equations=tuple(other for other in problem.equations if other is not e))
                return [child for value in values for child in substituted(rest, x, value)]
        return None

    def bound(self, problem: EquilibriumProblem, radius: float) -> None:
        """Note that the search stopped at this distance from the origin."""
        if self.effort is FIRST and radius < 10:
            raise TooLarge("the search is unfinished")
        if not radius:
            self.found.gaps.append("interval arithmetic did not settle the neighborhood of the origin")
        for x in problem.signs:
            self.found.radii[x] = min(radius, self.found.radii.get(x, math.inf))

    def admit(self, problem: EquilibriumProblem, zero: ExactPoint) -> None:
        """Keep a zero of the first equations if it meets the rest of the problem."""
        size = len(problem.signs)
        facts = [*(sign.of(x) for x, sign in problem.signs.items()), *problem.conditions]
        facts += [sp.Ne(e, 0, evaluate=False) for e in problem.nonzero]
        facts += [sp.Eq(e, 0, evaluate=False) for e in problem.equations[size:]]
        answers = [zero.holds(fact) for fact in facts]
        if all(answers):
            self.add(extended(zero, problem.solved))
        elif False not in answers:
            self.found.gaps.append("a solution cannot be told from a pole, a kink or the boundary of the domain")

    def branch(self, part: AlgebraicBranch) -> Sequence[Task]:
        if not part.branch.finished:
            if self.effort is FIRST:
                raise TooLarge("the elimination is unfinished")
            return [replace(p, branch=replace(p.branch, finished=True)) for p in part.split(self.effort.elimination)]
        space, capacity = part.space, self.effort.capacity
        enough = len(part.branch.equations) >= len(space.unsolved(part.branch))
        if (points := space.points(part.branch, capacity) if enough else None) is None:
            locus = explore(space, part.branch, capacity)
            points = locus.points
            if locus.strata:
                self.found.families.append(family(self.classifier, part, locus.strata))
            if locus.gap:
                self.found.gaps.append(locus.gap)
        for point in points:
            if all(map(point.holds, space.conditions)):
                self.add(part.outward(point))
            else:
                self.found.gaps.append("a solution cannot be told from a pole, a kink or the boundary of the domain")
        return []

    def settle(self) -> None:
        """Drop what has turned out to be part of a continuum."""
        found = self.found
        found.families = [f for f in found.families if not any(other.covers(f) for other in found.families)]
        singular = (EquilibriumKind.NONHYPERBOLIC, EquilibriumKind.NONSMOOTH, EquilibriumKind.UNKNOWN)
        found.equilibria = [e for e in found.equilibria if e.kind not in singular or self.is_isolated(e.exact)]
        found.all_checked &= self.classifier.all_checked

    def add(self, point: ExactPoint) -> None:
        try:
            if self.is_isolated(point):
                self.found.equilibria.append(self.classifier.equilibrium(point))
        except TooLarge as reason:
            self.found.gaps.append(str(reason))

    def coincide(self, a: ExactPoint, b: ExactPoint) -> bool:
        return all(a.balls(PRECISION)[x].overlaps(b.balls(PRECISION)[x]) for x in self.system.states)

    def is_isolated(self, point: ExactPoint) -> bool:
        try:
            return not any(f.reaches(point) for f in self.found.families)
        except TooLarge as reason:
            self.found.gaps.append(str(reason))
            return False
