"""The equilibria of a rational family as plane algebraic curves.

Each irreducible curve of equilibria is written as P(t, p) = 0, with the states rational functions of t and the
parameter p. Linear elimination mostly leaves one state, which is t; otherwise t is a combination of those left.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import sympy as sp
from flint import fmpq, fmpq_poly, fmpz_poly

from symstab.algebra import elimination, resultants
from symstab.algebra.domain import Sign
from symstab.algebra.field import Number
from symstab.algebra.point import Point
from symstab.algebra.rational import Poly, Ratio, Ring, degree
from symstab.algebra.real import RealAlgebraic
from symstab.bifurcation.family import Family
from symstab.errors import TooLarge

PLANE = Ring(sp.symbols("t p shift", cls=sp.Dummy))
T, P, SHIFT = PLANE.context.gens()
LIMITS = elimination.Limits(terms=3000, work=150_000)
MAX_DEGREE = 60


@dataclass(frozen=True)
class Curve:
    """`polynomial` is irreducible. `values` has the system's states and the parameter."""

    polynomial: Poly
    values: dict[sp.Symbol, Ratio]

    def ratio(self, expression: sp.Expr) -> Ratio:
        """A rational function of the states and the parameter, along the curve."""
        if expression in self.values:
            return self.values[expression]
        if expression.is_Rational:
            return PLANE.ratio(expression)
        if expression.is_Pow:
            return self.ratio(expression.base) ** int(expression.exp)
        return reduce(operator.add if expression.is_Add else operator.mul, map(self.ratio, expression.args))

    def annuls(self, p: Poly) -> bool:
        """Whether `p` vanishes on the whole curve."""
        return (p % self.polynomial).is_zero()

    def norm(self, p: Poly) -> fmpz_poly:
        """A polynomial in the parameter that is zero wherever `p` has a zero on the curve."""
        return resultants.norm(self.polynomial, p)

    def point(self, t: RealAlgebraic, value: fmpq) -> Point:
        """The equilibrium at a root of `section(polynomial, value)`."""
        return Point({x: Number(t, section(v.num, value), section(v.den, value)) for x, v in self.values.items()})


@dataclass(frozen=True)
class Variety:
    """The set where all of `equations` vanish holds a curve or surface of equilibria, at one value or at all."""

    equations: tuple[sp.Expr, ...]
    at_every_value: bool

    def holds(self, curve: Curve) -> bool:
        """Whether the whole curve meets its equations."""
        return self.at_every_value and all(curve.annuls(curve.ratio(e).num) for e in self.equations)


def minimal_polynomial(value: RealAlgebraic, variable: Poly) -> Poly:
    """The polynomial of an algebraic number, in a generator of some ring."""
    return sum((c * variable**k for k, c in enumerate(value.polynomial.coeffs())), variable * 0)


def section(p: Poly, value: fmpq) -> fmpq_poly:
    """The polynomial in t at one value of the parameter."""
    found = [fmpq(0)] * (degree(p, 0) + 1)
    for (i, j, _), c in p.terms():
        found[i] += c * value ** int(j)
    return fmpq_poly(found)


class Elimination:
    """The family's equations in a ring of the states, a spare variable and the parameter.

    Infeasible curves are kept, since they tell the kind of a bifurcation on the boundary.
    """

    def __init__(self, family: Family) -> None:
        system = family.system
        self.ring = Ring([*system.states, sp.Dummy(), family.parameter])
        self.spare = len(system.states)
        self.parameter = self.spare + 1
        self.equations = [self.ring.ratio(rate).num for rate in system.rates]
        self.nonzero = [self.ring.ratio(base).num for base in system.denominators]

    def components(self) -> tuple[list[Curve], list[Variety]]:
        """Every curve that is not confined to one parameter value, and every continuum."""
        curves: list[Curve] = []
        continua: list[Variety] = []
        for branch in self._branches(self.equations, self.nonzero):
            if self._is_underdetermined(branch):
                continua.append(self._continuum(branch, at_every_value=True))
            else:
                curves += self._curves(branch)
        for branch in self._branches(self.equations, self.nonzero, [self.parameter], strict=False):
            fixes_the_parameter = any(map(self._has_no_state, branch.equations))
            if branch.finished and fixes_the_parameter and self._is_underdetermined(branch):
                continua.append(self._continuum(branch, at_every_value=False))
        return curves, continua

    def _branches(
        self, equations: list[Poly], nonzero: list[Poly], passive: Sequence[int] = (), *, strict: bool = True
    ) -> list[elimination.Branch]:
        signs = [Sign.REAL] * len(self.ring.symbols)
        found = elimination.triangulate(
            self.ring, equations, range(self.spare), nonzero, signs, passive=passive, divide=strict, limits=LIMITS
        )
        if strict and not all(branch.finished for branch in found):
            raise TooLarge("the elimination reached its limit")
        return found

    def _has_no_state(self, p: Poly) -> bool:
        return not any(p.degrees()[: self.parameter])

    def _free(self, branch: elimination.Branch) -> list[int]:
        return [k for k in range(self.spare) if k not in branch.solved]

    def _is_underdetermined(self, branch: elimination.Branch) -> bool:
        return len(self._free(branch)) > sum(not self._has_no_state(p) for p in branch.equations)

    def _relations(self, branch: elimination.Branch) -> list[Poly]:
        gens = self.ring.context.gens()
        return [*branch.equations, *(gens[k] * value.den - value.num for k, value in branch.solved.items())]

    def _continuum(self, branch: elimination.Branch, at_every_value: bool) -> Variety:
        return Variety(tuple(map(self.ring.expression, self._relations(branch))), at_every_value)

    def _curves(self, branch: elimination.Branch) -> Iterator[Curve]:
        """The plane curves of a branch. With several unsolved states, the spare variable is a combination of them."""
        free = self._free(branch)
        gens = self.ring.context.gens()
        if len(free) < 2:
            yield self._plane_curve(branch.equations, branch.solved, free[0] if free else self.spare)
            return
        for base in (2, 3, 7):  # All but finitely many combinations separate the solutions.
            combination = gens[self.spare] - sum(base**power * gens[k] for power, k in enumerate(free))
            parts = elimination.triangulate(
                self.ring,
                [*branch.equations, combination],
                free,
                branch.nonzero,
                [Sign.REAL] * len(gens),
                passive=[self.spare],
                divide=True,
                limits=LIMITS,
            )
            if all(part.finished and len(part.solved) == len(free) and len(part.equations) == 1 for part in parts):
                for part in parts:
                    solved = {k: value.substitute(part.solved) for k, value in branch.solved.items()} | part.solved
                    yield self._plane_curve(part.equations, solved, self.spare)
                return
        raise TooLarge("the elimination reached its limit")

    def _plane_curve(self, equations: list[Poly], solved: dict[int, Ratio], main: int) -> Curve:
        """The curve on which the generator at the position `main` is t."""
        images = [PLANE.constant(0) for _ in self.ring.symbols]
        images[main] = T
        images[self.parameter] = P

        def moved(p: Poly) -> Poly:
            return p.compose(*images, ctx=PLANE.context)

        polynomial = moved(equations[0]) if equations else T
        if degree(polynomial, 0) > MAX_DEGREE:
            raise TooLarge(f"an equation of degree {degree(polynomial, 0)} is left")
        values = {
            x: Ratio.of(moved(solved[k].num), moved(solved[k].den)) if k in solved else Ratio.of(T)
            for k, x in enumerate(self.ring.symbols[: self.spare])
        }
        return Curve(polynomial, values | {self.ring.symbols[self.parameter]: Ratio.of(P)})
