"""Equilibria that exist at one value of the parameter only: lone points, and continua.

With n equations in n states and a parameter, every complex component of the equilibria has dimension one or more. So
a feasible equilibrium in which no feasible sheet ends lies on a component that is confined to one value, or is a
singular point of a curve, or is the end of a sheet outside the domain. Each can happen at finitely many values, and
there the equations are solved exactly.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symstab.algebra import balls
from symstab.algebra.domain import Sign
from symstab.algebra.elimination import Branch, triangulate
from symstab.algebra.rational import Poly, Ring, coefficients, degree
from symstab.algebra.real import RealAlgebraic, real_roots
from symstab.algebra.solving import THOROUGH, univariate
from symstab.algebra.varieties import Locus, Space, explore
from symstab.bifurcation.curves import LIMITS, Curve, minimal_polynomial
from symstab.bifurcation.family import Family
from symstab.bifurcation.sheets import Cover, Limit, ordered, same
from symstab.errors import TooLarge


class Fibers:
    """The feasible equilibria over single values of the parameter. Its methods may raise `TooLarge`."""

    def __init__(self, family: Family) -> None:
        system = family.system
        self.family = family
        self.size = len(system.states)
        self.ring = Ring([*system.states, family.parameter])
        self.signs = (*(system.signs[x] for x in system.states), Sign.REAL)
        self.equations = [self.ring.ratio(rate).num for rate in system.rates]
        self.nonzero = [self.ring.ratio(base).num for base in system.denominators]

    def suspects(self, covers: Sequence[Cover]) -> list[RealAlgebraic]:
        """The values in the range at which there may be an equilibrium that no feasible sheet ends in."""
        values = list(self._confining_values())
        for cover in covers:
            values += _singular_values(cover.curve)
            values += [value for value in cover.turns if _touches_from_outside(cover, value)]
        return [value for value in ordered(values) if self.family.low <= value <= self.family.high]

    def over(self, value: RealAlgebraic) -> Locus:
        """The feasible points and the strata of the feasible continua at this value."""
        p = self.family.parameter
        minimal = minimal_polynomial(value, self.ring.gen(p))
        this_root = (p >= value.between[0], p <= value.between[1]) if value.degree > 1 else ()
        space = Space(self.ring, self.signs, (*self.family.bounds, *this_root))
        equations = [*self.equations, minimal]
        found = Locus([], [])
        for branch in triangulate(self.ring, equations, range(self.size + 1), self.nonzero, self.signs, limits=LIMITS):
            points = space.points(branch, THOROUGH)
            locus = explore(space, branch, THOROUGH) if points is None else Locus(points, [])
            if locus.gap and not locus.strata:
                raise TooLarge(locus.gap)
            found.points.extend(locus.points)
            found.strata.extend(locus.strata)
        return found

    def _confining_values(self) -> Iterator[RealAlgebraic]:
        """Those that a triangular system fixes, or at which one of its equations vanishes whatever its main state."""
        for branch in self._branches(self.equations, self.nonzero):
            fixed = list(self._fixed_values(branch))
            yield from fixed
            if fixed:
                continue
            for equation in branch.equations:
                main = self._main_state(equation)
                if main is None:
                    continue
                others = [p for p in branch.equations if p is not equation]
                vanishing = coefficients(equation, main)
                for part in self._branches([*others, *vanishing], branch.nonzero):
                    yield from self._fixed_values(part)

    def _fixed_values(self, branch: Branch) -> Iterator[RealAlgebraic]:
        for equation in branch.equations:
            if self._main_state(equation) is None:
                yield from real_roots(univariate(equation, self.size))

    def _main_state(self, p: Poly) -> int | None:
        return max((k for k in range(self.size) if degree(p, k) > 0), default=None)

    def _branches(self, equations: list[Poly], nonzero: list[Poly]) -> list[Branch]:
        """Triangular systems in the states."""
        found = triangulate(
            self.ring, equations, range(self.size), nonzero, self.signs, passive=[self.size], divide=True, limits=LIMITS
        )
        if not all(branch.finished for branch in found):
            raise TooLarge("the elimination reached its limit")
        return found


def _singular_values(curve: Curve) -> list[RealAlgebraic]:
    """Where both partial derivatives of the curve's polynomial may vanish on it, as they do at an isolated point."""
    in_t, in_p = curve.polynomial.derivative(0), curve.polynomial.derivative(1)
    if degree(curve.polynomial, 0) < 2 or in_p.is_zero():
        return []
    return real_roots(curve.norm(in_t).gcd(curve.norm(in_p)))


def _touches_from_outside(cover: Cover, value: RealAlgebraic) -> bool:
    """Whether a sheet ends in a point that may be feasible, and in which no feasible sheet of its curve ends."""
    family = cover.family
    if not family.low <= value <= family.high:
        return False
    reached = [sheet.end(1) for sheet in cover.sheets if sheet.high == value]
    reached += [sheet.end(-1) for sheet in cover.sheets if sheet.low == value]
    for side in (-1, 1):
        for limit in cover.limits(value, side):
            if limit and _may_be_feasible(family, limit) and not any(same(limit, end) for end in reached):
                return True
    return False


def _may_be_feasible(family: Family, limit: Limit) -> bool:
    return all(balls.holds(bound, limit) is not False for bound in family.bounds)
