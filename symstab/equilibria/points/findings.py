"""The steps of the search for equilibria that run in the worker. Each takes what is known and returns more.

The search works through a list of tasks, which start as the smooth pieces of the rates. An algebraic task is solved by
elimination. Any other is made simpler while that is possible, and then left to interval arithmetic. A task that is too
large for the first pass gets a second one, with wider limits.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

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
from symstab.equilibria.points.components import Component, algebraic_component, transcendental_component
from symstab.equilibria.points.problem import EquilibriumProblem, is_feasible, problems
from symstab.equilibria.points.reduction import simpler, substituted
from symstab.equilibria.points.results import PRECISION, CertifiedPoint, ClassifierFactory, Findings, Task, coordinates
from symstab.equilibria.system import System
from symstab.errors import TooLarge

MAX_TASKS = 5000
MAX_SEARCHED = 6
"""The most unknowns for which a box is searched."""
UNCLEAR_FEASIBILITY = "a solution cannot be told from a pole, a kink or the boundary of the domain"


@dataclass(frozen=True)
class SearchLimits:
    """The work that one pass may spend on a task."""

    elimination: Limits
    capacity: Capacity
    operations: int
    """Of interval arithmetic, for one box."""


FIRST = SearchLimits(Limits(terms=600, work=400_000), QUICK, 100_000)
SECOND = SearchLimits(Limits(terms=5000, work=1_000_000), THOROUGH, 1_000_000)


def first_pass(
    system: System,
    known: Findings | None = None,
    seconds: float = math.inf,
    classifier: ClassifierFactory | None = None,
) -> Findings:
    """Everything that takes little work. After `seconds` it hands back what it has, so that no time-out loses that.

    Without `known` it starts a new search, all of whose steps will use `classifier`.
    """
    known = known or Findings(classifier, waiting=list(problems(system)))
    return _Pass(system, known, FIRST).run(known.waiting, time.monotonic() + seconds)


def second_pass(system: System, known: Findings, task: Task) -> Findings:
    """One of the hard parts."""
    return _Pass(system, known, SECOND).run([task])


def from_many_starts(system: System, known: Findings, hints: Sequence[Sequence[float]], seconds: float) -> Findings:
    """Add what Newton's method finds and Krawczyk's test proves."""
    from symstab.algebra.multistart import guesses  # NumPy is slow to load.

    deadline = time.monotonic() + seconds
    step = _Pass(system, known, SECOND)
    states = system.states
    sides = [allows(system.signs[x], 1) - allows(system.signs[x], -1) for x in states]
    listed = [[e.point[x] for x in states] for e in known.equilibria]
    equations = Equations(states, system.rates)
    for guess in guesses(equations, sides, [*hints, *listed]):
        if any(_are_close(guess, old) for old in listed):
            continue
        point = certify(equations, guess)
        if point and is_feasible(system, point) and not any(_overlap(point, e.exact, states) for e in known.equilibria):
            step.add_point(point)
        if time.monotonic() > deadline:
            known.cut_short = True
            break
    return step.run([])


def _are_close(one: Sequence[float], other: Sequence[float]) -> bool:
    return all(math.isclose(a, b, rel_tol=1e-8) for a, b in zip(one, other, strict=True))


def _overlap(one: ExactPoint, other: ExactPoint, states: Sequence[sp.Symbol]) -> bool:
    return all(one.balls(PRECISION)[x].overlaps(other.balls(PRECISION)[x]) for x in states)


def _is_regular_inside(problem: EquilibriumProblem, zero: ExactPoint) -> bool:
    """Whether the implicit function theorem applies, and every condition holds on a neighborhood."""
    around = {x: ball + arb(0, 1e-30) for x, ball in zero.balls(PRECISION).items()}
    unknowns = list(problem.signs)
    regular = certify(Equations(unknowns, problem.equations), [float(around[x]) for x in unknowns])
    return regular is not None and all(balls.holds(fact, around) for fact in problem.requirements)


class _Pass:
    """One step of the search. It changes the findings in place."""

    def __init__(self, system: System, known: Findings, limits: SearchLimits) -> None:
        self.system = system
        self.found = known
        self.limits = limits
        self.classifier = known.classifier(system) if known.classifier else None
        self.operations_left = 4 * limits.operations

    def run(self, tasks: Sequence[Task], deadline: float = math.inf) -> Findings:
        with watching() as uncertified:
            self.work_through(tasks, deadline)
            self.drop_parts_of_continua()
        self.found.by_solver |= bool(uncertified)
        if self.classifier:
            self.found.all_checked &= self.classifier.all_checked
        return self.found

    def work_through(self, tasks: Sequence[Task], deadline: float) -> None:
        todo = list(tasks)
        self.found.waiting = []
        for count, task in enumerate(todo):
            if count and time.monotonic() > deadline:
                self.found.waiting = todo[count:]
                break
            try:
                if count > MAX_TASKS:
                    raise TooLarge("the equations split into too many cases")
                todo += self.solve_branch(task) if isinstance(task, AlgebraicBranch) else self.solve_problem(task)
            except TooLarge as reason:
                if self.limits is FIRST and count <= MAX_TASKS:
                    self.found.hard.append(task)
                else:
                    self.found.gaps.append(str(reason))

    def solve_branch(self, part: AlgebraicBranch) -> Sequence[Task]:
        """Record the branch's real points, or return the tasks that it splits into."""
        if not part.branch.finished:
            if self.limits is FIRST:
                raise TooLarge("the elimination is unfinished")
            # What linear elimination leaves even now goes to the Groebner basis as it is.
            return [replace(p, branch=replace(p.branch, finished=True)) for p in part.split(self.limits.elimination)]
        space = part.space
        may_be_finite = len(part.branch.equations) >= len(space.unsolved(part.branch))
        points = space.points(part.branch, self.limits.capacity) if may_be_finite else None
        if points is None:
            locus = explore(space, part.branch, self.limits.capacity)
            points = locus.points
            if locus.strata:
                self.add_component(algebraic_component(self.system, part, locus.strata))
            if locus.gap:
                self.found.gaps.append(locus.gap)
        for point in points:
            if all(map(point.holds, space.conditions)):
                self.add_point(part.outward(point))
            else:
                self.found.gaps.append(UNCLEAR_FEASIBILITY)
        return []

    def solve_problem(self, problem: EquilibriumProblem) -> Sequence[Task]:
        """Return the tasks that the problem splits into, or else record its solutions."""
        part = as_algebraic(problem)
        if part is not None:
            return part.split(self.limits.elimination)
        children = simpler(problem, self.one_at_a_time)
        if children is not None:
            return children
        if not problem.signs:
            raise TooLarge("a transcendental constant cannot be told from zero")
        if len(problem.signs) > len(problem.equations):
            self.solve_underdetermined(problem)
            return []
        if len(problem.signs) > MAX_SEARCHED:
            raise TooLarge(f"transcendental equations in {len(problem.signs)} unknowns remain")
        outcome = self.search(problem)
        if outcome.open:
            self.note_radius(problem, min(map(distance, outcome.open)))
        for zero in outcome.zeros:
            self.admit(problem, zero)
        return []

    def solve_underdetermined(self, problem: EquilibriumProblem) -> None:
        """A regular zero inside the domain, with the spare unknowns fixed, lies on a continuum. More is not sought."""
        self.found.gaps.append("transcendental equations leave a continuum, whose ends are not searched")
        used_first = sorted(problem.signs, key=lambda x: not any(e.has(x) for e in problem.equations))
        spare = used_first[len(problem.equations) :]
        for size in map(sp.Rational, ("1", "1/10", "10")):
            slices = [problem]
            for x in spare:
                value = size if allows(problem.signs[x], 1) else -size
                slices = [child for old in slices for child in substituted(old, x, value)]
            zeros = []
            for part in slices:
                regular = [zero for zero in self.search(part).zeros if _is_regular_inside(part, zero)]
                zeros += [extended(zero, part.solved) for zero in regular]
            if zeros:
                self.add_component(transcendental_component(self.system, problem, zeros))
                return

    def search(self, problem: EquilibriumProblem) -> Search:
        equations = Equations(list(problem.signs), problem.equations, problem.conditions)
        outcome = search(equations, problem.box, min(self.limits.operations, self.operations_left))
        self.operations_left -= outcome.work
        self.found.searched = True
        return outcome

    def one_at_a_time(self, problem: EquilibriumProblem) -> list[EquilibriumProblem] | None:
        """If an equation has a single unknown, and all its zeros are rational, the problem at each of them."""
        if len(problem.signs) < 2:
            return None
        for equation in problem.equations:
            if len(equation.free_symbols) != 1:
                continue
            (x,) = equation.free_symbols
            own = tuple(c for c in problem.conditions if c.free_symbols == {x})
            outcome = self.search(replace(problem, signs={x: problem.signs[x]}, equations=(equation,), conditions=own))
            numbers = [zero.value(x) for zero in outcome.zeros]
            values = [None if number is None else number.rational for number in numbers]
            if not outcome.open and None not in values:
                rest = replace(problem, equations=tuple(other for other in problem.equations if other is not equation))
                return [child for value in values for child in substituted(rest, x, value)]
        return None

    def note_radius(self, problem: EquilibriumProblem, radius: float) -> None:
        """Note that the search stopped at this distance from the origin."""
        if self.limits is FIRST and radius < 10:
            raise TooLarge("the search is unfinished")
        if not radius:
            self.found.gaps.append("interval arithmetic did not settle the neighborhood of the origin")
        for x in problem.signs:
            self.found.radii[x] = min(radius, self.found.radii.get(x, math.inf))

    def admit(self, problem: EquilibriumProblem, zero: ExactPoint) -> None:
        """Keep a zero of the first equations, as many as there are unknowns, if it meets the rest of the problem."""
        surplus = [sp.Eq(e, 0, evaluate=False) for e in problem.equations[len(problem.signs) :]]
        answers = [zero.holds(fact) for fact in [*problem.requirements, *surplus]]
        if all(answers):
            self.add_point(extended(zero, problem.solved))
        elif False not in answers:
            self.found.gaps.append(UNCLEAR_FEASIBILITY)

    def add_point(self, point: ExactPoint) -> None:
        if not self.is_isolated(point):
            return
        try:
            found = CertifiedPoint(coordinates(self.system, point), point)
            self.found.equilibria.append(self.classifier.classify_point(found) if self.classifier else found)
        except TooLarge as reason:
            self.found.gaps.append(str(reason))

    def add_component(self, found: Component) -> None:
        self.found.components.append(self.classifier.classify_component(found) if self.classifier else found)

    def drop_parts_of_continua(self) -> None:
        """A continuum may be found after a point or a smaller continuum that lies on it."""
        found = self.found
        found.components = [c for c in found.components if not any(other.covers(c) for other in found.components)]
        found.equilibria = [e for e in found.equilibria if e.is_regular or self.is_isolated(e.exact)]

    def is_isolated(self, point: ExactPoint) -> bool:
        try:
            return not any(component.reaches(point) for component in self.found.components)
        except TooLarge as reason:
            self.found.gaps.append(str(reason))
            return False
