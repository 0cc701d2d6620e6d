"""Problems that are polynomial once denominators are cleared and each radical is a further unknown."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from symstab.algebra.balls import truth
from symstab.algebra.domain import Sign
from symstab.algebra.elimination import Branch, Limits, triangulate
from symstab.algebra.krawczyk import extended
from symstab.algebra.point import ExactPoint, Point
from symstab.algebra.rational import Ring, generators, is_rational
from symstab.algebra.solving import THOROUGH
from symstab.algebra.varieties import Space, defining_equations
from symstab.equilibria.points.problem import EquilibriumProblem

MAX_RADICAL_DEGREE = 32
"""The most that the product of the radicals' indices may be."""


@dataclass(frozen=True)
class AlgebraicBranch:
    """One branch of an algebraic problem."""

    problem: EquilibriumProblem
    space: Space
    radicals: Mapping[sp.Symbol, sp.Expr]
    """The further unknowns, each with the radical that it stands for."""
    branch: Branch

    def split(self, limits: Limits) -> list[AlgebraicBranch]:
        """The branches that linear elimination makes of this one."""
        ring, signs = self.space.ring, self.space.signs
        equations = defining_equations(ring, self.branch)
        found = triangulate(ring, equations, range(len(signs)), self.branch.nonzero, signs, limits=limits)
        # On dense equations a substitution only raises the degree, and a Groebner basis is better off without it.
        before = _bezout_number(self.branch)
        is_dense = not self.branch.solved and all(len(branch.equations) > 2 for branch in found)
        if is_dense and 0 < before <= THOROUGH.solutions and any(_bezout_number(branch) > before for branch in found):
            return [self]
        return [replace(self, branch=branch) for branch in found]

    def outward(self, point: Point) -> ExactPoint:
        """A point of the space, as one of the system."""
        return extended(Point({self.radicals.get(x, x): v for x, v in point.coordinates.items()}), self.problem.solved)

    def inward(self, point: ExactPoint) -> Point | None:
        """A point of the system, as one of the space; None if it is not evidently algebraic there."""
        values = {x: point.value(self.radicals.get(x, x)) for x in self.space.ring.symbols}
        known = {x: value for x, value in values.items() if value is not None}
        return Point(known) if len(known) == len(values) else None


def _bezout_number(branch: Branch) -> int:
    return math.prod(int(p.total_degree()) for p in branch.equations)


def as_algebraic(problem: EquilibriumProblem) -> AlgebraicBranch | None:
    """The whole problem as one branch, or None if an equation is transcendental or its radicals are too many."""
    names: dict[sp.Expr, sp.Symbol] = {}
    rule: dict[sp.Expr, sp.Expr] = {}
    equations = list(problem.equations)
    todo = list(problem.equations)
    for e in todo:
        unseen = [g for g in generators(e) if not g.is_Symbol and g not in rule]
        for g in sorted(unseen, key=sp.default_sort_key):
            if not (g.is_Pow and g.exp.is_Rational):
                return None
            radical = sp.Pow(g.base, sp.Rational(1, g.exp.q), evaluate=False)
            if radical not in names:
                names[radical] = sp.Symbol(f"root {len(names)}")
                equations.append(sp.Add(names[radical] ** g.exp.q, -g.base, evaluate=False))
                todo.append(g.base)
            rule[g] = names[radical] ** g.exp.p
    if math.prod(radical.exp.q for radical in names) > MAX_RADICAL_DEGREE:
        return None
    ring = Ring([*problem.signs, *names.values()])
    nonzero = [e.xreplace(rule) for e in problem.nonzero]
    conditions = [c.xreplace(rule) for c in problem.conditions if not _evident(problem, c)]
    opaque = [sp.Ne(e, 0, evaluate=False) for e in problem.nonzero if not is_rational(e.xreplace(rule))]
    conditions += [c for c in opaque if not _evident(problem, c)]
    try:
        polynomials = [ring.ratio(e.xreplace(rule)).num for e in equations]
        branch = Branch({}, polynomials, [ring.ratio(e).num for e in nonzero if is_rational(e)])
    except ZeroDivisionError:  # Defined nowhere.
        branch = Branch({}, [ring.constant(1)], [])
    signs = (*problem.signs.values(), *(Sign.NONNEGATIVE for _ in names))
    space = Space(ring, signs, tuple(conditions))
    return AlgebraicBranch(problem, space, {name: radical for radical, name in names.items()}, branch)


def _evident(problem: EquilibriumProblem, condition: sp.Basic) -> bool:
    """Whether a transcendental condition holds wherever it is defined, so that a continuum need not mind it."""
    return not is_rational(condition) and bool(truth(condition, lambda a, b: set(problem.possible_signs(a - b))))
