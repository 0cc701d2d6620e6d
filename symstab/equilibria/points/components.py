"""Curves and surfaces of equilibria at the numbers: their equations, and which points lie on them.

No tolerance makes a continuum. An algebraic one has a stratum of positive dimension with an exact point in it. A
transcendental one has a certified zero at which the implicit function theorem leaves some unknowns free.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import equal
from symstab.algebra.point import ExactPoint
from symstab.algebra.rational import Ring
from symstab.algebra.solving import QUICK
from symstab.algebra.varieties import Stratum, approaches
from symstab.equilibria.points.algebraic import AlgebraicBranch
from symstab.equilibria.points.problem import EquilibriumProblem
from symstab.equilibria.system import System
from symstab.errors import TooLarge
from symstab.model.functions import JUMPS


@dataclass(frozen=True)
class Component:
    """A continuum of equilibria: the feasible points that meet `equations` and `conditions`."""

    equations: tuple[sp.Eq, ...]
    conditions: tuple[Boolean, ...]
    """The piece of a piecewise model that it lies in."""
    dimension: int
    part: AlgebraicBranch | None = None
    """None if the equations are transcendental."""
    strata: Sequence[Stratum] = ()
    """Of an algebraic component. Each has some of its points."""
    zeros: Sequence[ExactPoint] = ()
    """Some points of a transcendental component."""
    classification: Any = None
    """What the search's classifier made of it."""

    def reaches(self, point: ExactPoint) -> bool:
        """Whether the point is in the closure, and not beyond a jump. Raises `TooLarge` if that is not decided."""
        if any(point.holds(condition) is False for condition in self.conditions):
            return False
        if self.part is not None:
            if any(point.sign(x - value) for x, value in self.part.problem.solved.items()):
                return False
            inner = self.part.inward(point)
            if inner is not None:
                return any(approaches(self.part.space, stratum, inner, QUICK) for stratum in self.strata)
        if any(point.holds(equation) is False for equation in self.equations):
            return False
        raise TooLarge("it is not decided whether a point lies on a continuum")

    def covers(self, other: Component) -> bool:
        """Whether the other one, of lower dimension, evidently meets this one's description."""
        if other.dimension >= self.dimension or self.conditions != other.conditions:
            return False
        formulas = {e.lhs: e.rhs for e in other.equations if e.lhs.is_Symbol}
        wanted = [(e.lhs - e.rhs).xreplace(formulas) for e in self.equations]
        given = [(e.lhs - e.rhs).xreplace(formulas) for e in other.equations]
        ring = Ring.of([*wanted, *given])
        try:
            divisors = [ring.ratio(e).num for e in given]
            multiples = [ring.ratio(e).num for e in wanted]
        except ZeroDivisionError:
            return False
        return all(any(not p % q for q in divisors if q) for p in multiples if p)


def algebraic_component(system: System, part: AlgebraicBranch, strata: Sequence[Stratum]) -> Component:
    """The continuum that the strata of one branch make up."""
    equations = _equations(part, system.states)
    dimension = max(len(stratum.free) for stratum in strata)
    return Component(equations, _closed_piece(system, part.problem, equations), dimension, part, strata)


def transcendental_component(system: System, problem: EquilibriumProblem, zeros: Sequence[ExactPoint]) -> Component:
    """The continuum through regular `zeros` of a problem that has fewer equations than unknowns."""
    sides = [*problem.solved.items(), *((e, 0) for e in problem.equations)]
    equations = tuple(sp.Eq(left, right, evaluate=False) for left, right in sides)
    dimension = len(problem.signs) - len(problem.equations)
    return Component(equations, _closed_piece(system, problem, equations), dimension, zeros=zeros)


def _equations(part: AlgebraicBranch, states: tuple[sp.Symbol, ...]) -> tuple[sp.Eq, ...]:
    """The equations of a branch, with its radicals written out."""
    ring = part.space.ring
    values = {ring.symbols[k]: ring.factored(value) for k, value in part.branch.solved.items()}
    sides = [(x, part.problem.solved.get(x, x).xreplace(values)) for x in states]
    sides += [(x, values[x]) for x in part.radicals if x in values]
    sides += [(ring.expression(p), sp.S.Zero) for p in part.branch.equations]
    sides = [(left.xreplace(part.radicals).doit(), right.xreplace(part.radicals).doit()) for left, right in sides]
    return tuple(sp.Eq(left, right, evaluate=False) for left, right in sides if left != right)


def _closed_piece(system: System, problem: EquilibriumProblem, equations: tuple[sp.Eq, ...]) -> tuple[Boolean, ...]:
    """The inequalities of the piece. Its boundary belongs to the continuum where the rates vanish there too."""
    conditions = [c for c in problem.piece if not isinstance(c, sp.Eq)]
    is_continuous = not any(rate.has(*JUMPS) for rate in system.rates)
    for k, condition in enumerate(conditions):
        if isinstance(condition, sp.Lt | sp.Gt):
            widened = [*conditions[:k], condition.weak, *conditions[k + 1 :]]
            if is_continuous or _is_at_rest(system, [*equations, *widened, sp.Eq(*condition.args)]):
                conditions[k] = condition.weak
    return tuple(conditions)


def _is_at_rest(system: System, facts: list[Boolean]) -> bool:
    from symstab.algebra.signs import Effort, Truth, decide  # Slow to import, and seldom needed.

    at_rest = sp.And(*(equal(rate) for rate in system.rates))
    return decide(at_rest, system.domain().given(*facts), Effort.MODERATE).truth is Truth.PROVED
