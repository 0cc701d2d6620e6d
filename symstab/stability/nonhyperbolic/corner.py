"""The domain as seen from an equilibrium on its boundary: the walls through the point, and which of them hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symstab.algebra import field_matrices
from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.point import Point
from symstab.algebra.rational import Ring
from symstab.algebra.series import ONE
from symstab.equilibria.system import System
from symstab.model.functions import derivative


@dataclass(frozen=True)
class Wall:
    """The domain has `height >= 0`, and `height`, which is affine in the states, is zero at the equilibrium."""

    height: sp.Expr
    gradient: field_matrices.Vector
    rate: sp.Expr


class Corner:
    """`walls` describe the domain near the point, exactly if `is_known`, and otherwise a set that contains it."""

    def __init__(self, system: System, point: Point) -> None:
        self.system, self.point = system, point
        self.walls: list[Wall] = []
        self.is_known = True
        self._slack: list[sp.Basic] = []
        for bound in system.bounds:
            if all(point.sign(test.lhs - test.rhs) for test in bound.atoms(sp.Rel)):
                self._slack.append(bound)
                continue
            height = bound.gts - bound.lts if isinstance(bound, sp.Ge | sp.Le) else None
            slopes = [] if height is None else [derivative(height, x) for x in system.states]
            if slopes and all(slope.is_Rational for slope in slopes):
                rate = sp.Add(*(slope * rate for slope, rate in zip(slopes, system.rates, strict=True)))
                self.walls.append(Wall(height, [ONE * slope for slope in slopes], rate))
            else:
                self.is_known = False

    @property
    def has_interior(self) -> bool:
        """Whether the point is certainly a limit of interior points of the domain."""
        gradients = [wall.gradient for wall in self.walls]
        return self.is_known and len(field_matrices.echelon(gradients)) == len(gradients)

    @property
    def is_interior(self) -> bool:
        return self.is_known and not self.walls

    @cached_property
    def holding(self) -> list[Wall]:
        """Walls whose common inner side no solution near the point leaves, by Nagumo's theorem."""
        walls = self.walls
        while True:
            kept = [wall for wall in walls if self._holds(wall, walls)]
            if len(kept) == len(walls):
                return kept
            walls = kept

    def is_invariant(self, walls: Sequence[Wall]) -> bool:
        """Whether solutions that start on all of these walls stay on them."""
        face = self._face(walls)
        return all(_is_zero(wall.rate.xreplace(face)) for wall in walls)

    def _face(self, walls: Sequence[Wall]) -> dict[sp.Symbol, sp.Expr]:
        """Some states in terms of the others, where all these walls meet."""
        face: dict[sp.Symbol, sp.Expr] = {}
        for wall in walls:
            height = sp.expand(wall.height.xreplace(face))
            x = next((x for x in self.system.states if height.has(x)), None)
            if x is not None:
                value = {x: sp.expand(x - height / derivative(height, x))}
                face = {y: old.xreplace(value) for y, old in face.items()} | value
        return face

    def _holds(self, wall: Wall, walls: Sequence[Wall]) -> bool:
        """Whether the flow does not point out of `wall`, on the inner side of the other `walls`."""
        face = self._face([wall])
        inflow = wall.rate.xreplace(face)
        if _is_zero(inflow):
            return True
        from symstab.algebra.signs import Effort, Truth, decide  # Heavy, and rarely needed.

        facts = [fact.xreplace(face) for fact in (*(other.height >= 0 for other in walls), *self._slack)]
        plain = {x: Sign.NONNEGATIVE for x in self.system.states if (x >= 0) in facts}
        positive = {x: Sign.POSITIVE for x in self.system.states if self.point.sign(x) == 1}
        signs_as_facts = [x >= 0 for x in plain]
        hypotheses = Hypotheses(plain | positive).given(*(fact for fact in facts if fact not in signs_as_facts))
        return decide(inflow >= 0, hypotheses, Effort.MODERATE).truth is Truth.PROVED


def _is_zero(expression: sp.Expr) -> bool:
    try:
        return not expression.has(sp.nan, sp.zoo) and not Ring.of([expression]).ratio(expression)
    except ZeroDivisionError:
        return False
