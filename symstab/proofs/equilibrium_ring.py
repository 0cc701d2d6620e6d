"""An equilibrium as proofs see it: symbols for its coordinates, and arithmetic modulo its equations.

Each equation is solved for a parameter or a coordinate in which it is linear, by preference one whose value is
visibly positive. After that substitution, what vanishes at the equilibrium is zero, and many signs can be read off.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign, equal, replaced
from symstab.algebra.rational import Poly, Ratio, Ring, coefficients, degree, factors, generators
from symstab.algebra.signs import Truth, proved
from symstab.algebra.signs.table import Allowance, Oracle, SignTable
from symstab.algebra.terms import moving_in
from symstab.equilibria.system import System
from symstab.errors import TooLarge
from symstab.model.functions import derivative, lie
from symstab.model.names import ByName
from symstab.proofs.checker.certificates import Elimination, Region, Walls
from symstab.proofs.checker.statements import star
from symstab.proofs.invariance import closed_set, is_smooth, working_domain

MAX_SIZE = 400
"""The most terms in a value that an equation is solved for."""


def deviation(state: sp.Symbol) -> sp.Symbol:
    """The state less its equilibrium value."""
    return sp.Symbol(state.name + "~")


def starred(system: System, at: Hypotheses) -> Hypotheses:
    """The hypotheses with each state's symbol replaced by its star."""
    stars = {x: star(x) for x in system.states}
    signs = {stars.get(x, x): sign for x, sign in at.signs.items()}
    return Hypotheses(signs).given(*(replaced(fact, stars) for fact in at.facts))


def on_parameters(system: System, at: Hypotheses) -> Hypotheses:
    """What the hypotheses say of the parameters alone."""
    signs = {x: sign for x, sign in at.signs.items() if x not in system.states}
    return Hypotheses(signs).given(*(fact for fact in at.facts if not fact.has(*system.states)))


class EquilibriumRing:
    """Rational functions of the states, their equilibrium values (the stars) and the parameters.

    The ring has the states first, then their stars, so that state k has the star `size + k`.

    Attributes:
        at: The hypotheses, in which the states stand for the equilibrium.
        hypotheses: The same, with stars.
        zero: The indices of the states that vanish at the equilibrium.
        point: Each state's star, or 0. `values` has the same in the ring.
        solved: The value of each variable that an equation was solved for.
        unsolved: The equations that are left, as polynomials that vanish.
        signs: The signs of constants, which are formulas in the parameters and the stars.
    """

    def __init__(
        self,
        system: System,
        at: Hypotheses,
        regions: Sequence[Region] = (),
        more: Iterable[sp.Expr] = (),
        oracle: Oracle | None = None,
        allowance: Allowance | None = None,
    ) -> None:
        """The ring also holds the names of the `regions`' bounds, and the formulas `more`."""
        self.system = system
        self.states = system.states
        self.size = len(system.states)
        self.regions = regions
        self.at = at
        self.parameters = on_parameters(system, at)

        self.zero = frozenset(k for k, x in enumerate(self.states) if _is_zero(x, at))
        self.point = {x: sp.S.Zero if k in self.zero else star(x) for k, x in enumerate(self.states)}
        signs = {star(x): Sign.POSITIVE for x in self.point if self.point[x] != 0 and _is_positive(x, at)}
        signs |= {name: Sign.NONNEGATIVE for region in regions for name in region.let.by_symbol()}
        self.hypotheses = starred(system, at).given(signs=signs)

        equations = self._equations()
        variables = [*self.states, *map(star, self.states), *system.parameters]
        self.ring = Ring.of([*system.rates, *equations, *more, *signs], first=variables)
        self.rates = [self.ring.ratio(rate) for rate in system.rates]
        self.values = [self.ring.ratio(value) for value in self.point.values()]
        self._moving = moving_in(self.ring, self.states)

        self.solved = {self.size + k: self.values[k] for k in sorted(self.zero)}
        self.unsolved: list[Poly] = []
        self._steps: list[tuple[int, Ratio]] = []
        self._evident = SignTable(self.ring, self.hypotheses, oracle=oracle, allowance=Allowance(0))
        for equation in equations:
            self._solve(self.ring.ratio(equation))
        self.signs = SignTable(self.ring, self.hypotheses, self.solved, oracle, allowance)
        self._domains: dict[frozenset[int], SignTable] = {}

    def _equations(self) -> list[sp.Expr]:
        """What vanishes at the equilibrium: the rates, and the equations among the hypotheses."""
        zeros = {star(x): sp.S.Zero for x, value in self.point.items() if value == 0}
        equations = [rate.xreplace(self.point) for rate in self.system.rates]
        equations += [(f.lhs - f.rhs).xreplace(zeros) for f in self.hypotheses.facts if isinstance(f, sp.Eq)]
        return [e for e in equations if not e.has(sp.nan, sp.zoo)]

    @cached_property
    def is_rational(self) -> bool:
        """Whether the rates are rational in the states."""
        return all(g.is_Symbol or not g.has(*self.states) for rate in self.system.rates for g in generators(rate))

    @cached_property
    def deviations(self) -> ByName[sp.Expr]:
        return ByName({deviation(x): x - value for x, value in self.point.items() if value != 0})

    @cached_property
    def orthant(self) -> SignTable:
        """Signs where the non-negative states are positive, with no other constraint."""
        return self.signs.given({x: self.system.signs[x].strict for x in self.states})

    @property
    def walls(self) -> Walls:
        """Of the set on which to argue."""
        return working_domain(self.system, self.parameters).walls

    def upper_bounds(self, region: Region) -> dict[int, Ratio]:
        """Of each state, on a bounded region."""
        return {k: self.ratio(region.upper[x]) for k, x in enumerate(self.states)}

    def constant(self, number: int) -> Ratio:
        return Ratio.of(self.ring.constant(number))

    def variable(self, k: int) -> Ratio:
        return Ratio.of(self.ring.context.gen(k))

    def offset(self, k: int) -> Ratio:
        return self.variable(k) - self.values[k]

    def offset_symbol(self, k: int) -> sp.Symbol:
        return self.states[k] if k in self.zero else deviation(self.states[k])

    def is_signed(self, k: int) -> bool:
        return self.system.signs[self.states[k]].strict is Sign.POSITIVE

    def is_absent(self, k: int) -> bool:
        """Whether state k is zero at the equilibrium and cannot be negative."""
        return k in self.zero and self.is_signed(k)

    def is_present(self, k: int) -> bool:
        """Whether state k is positive at the equilibrium and cannot be negative."""
        return self.is_signed(k) and self.signs.positive(self.values[k])

    def moves(self, value: Ratio) -> bool:
        """Whether `value` depends on the states."""
        above, below = value.num.degrees(), value.den.degrees()
        return any(above[k] > 0 or below[k] > 0 for k in self._moving)

    def at_rest(self, value: Ratio) -> Ratio:
        """`value` with the states at the equilibrium."""
        return value.substitute(dict(enumerate(self.values)))

    def ratio(self, expression: sp.Expr) -> Ratio:
        try:
            return self.ring.ratio(expression)
        except KeyError:  # SymPy has merged a power into a generator, as in exp(a)^2 = exp(2 a).
            raise TooLarge("the rates have constants that this method cannot calculate with") from None

    def domain(self, positive: Collection[int]) -> SignTable:
        """Signs on the closed domain, less the faces where one of the states `positive` is zero."""
        barred = frozenset(positive)
        if barred not in self._domains:
            domain = self._without_faces(barred)
            self._domains[barred] = self.signs.given(domain.signs, domain.facts)
        return self._domains[barred]

    def _without_faces(self, positive: Collection[int]) -> Hypotheses:
        return closed_set(self.system, self.walls).given(signs={self.states[k]: Sign.POSITIVE for k in positive})

    def holds_solutions(self, positive: Collection[int]) -> bool:
        """Whether the rates are smooth on that set, and no solution leaves it through a face that belongs to it."""
        barred = {self.states[k] for k in positive}
        faces = working_domain(self.system, self.parameters).faces
        closed = all(face.truth is Truth.PROVED or face.constraint in barred for face in faces)
        domain = self._without_faces(positive)
        return closed and is_smooth(self.system, self.parameters.given(*domain.facts, signs=domain.signs))

    def reduced(self, value: Ratio) -> Ratio:
        """An equal value without the variables that the equations were solved for."""
        try:
            return value.substitute(self.solved)
        except ZeroDivisionError:
            return value

    def vanishes(self, value: Ratio) -> bool:
        """Whether the equilibrium equations are seen to make `value` zero."""
        if not value:
            return True
        rest = self.reduced(value).num
        return rest.is_zero() or any(rest.gcd(p) in (p, -p) for p in self.unsolved)

    def tidy(self, value: Ratio) -> Ratio:
        """The shorter of `value` and its reduced form."""
        if value.size <= 2:
            return value
        other = self.reduced(value)
        return other if other.size < value.size and self.orthant.nonzero(other.den) else value

    def _solve(self, equation: Ratio) -> None:
        """Eliminate a variable by the equation, or keep the equation until another has simplified it."""
        may_vanish = [f for f, _ in factors(self.reduced(equation).num)[1]]
        if len(may_vanish) > 1:
            may_vanish = [f for f in may_vanish if not self._evident.nonzero(f)]
        if not may_vanish:
            return
        p = math.prod(may_vanish[1:], start=may_vanish[0])
        solutions = self._solutions(p)
        k = min(solutions, key=lambda k: self._awkwardness(k, solutions[k]), default=None)
        if k is None or solutions[k].size > MAX_SIZE:
            if p not in self.unsolved:
                self.unsolved.append(p)
            return
        value = solutions[k]
        try:
            self.solved = {j: old.substitute({k: value}) for j, old in self.solved.items()} | {k: value}
        except ZeroDivisionError:  # The hypotheses contradict one another.
            return
        self._steps.append((k, value))
        waiting = self.unsolved
        self.unsolved = []
        for other in waiting:
            self._solve(Ratio.of(other))

    def _solutions(self, p: Poly) -> dict[int, Ratio]:
        """p = 0 solved for each symbol in which it is linear, with a coefficient that is not zero."""
        found = {}
        for k, symbol in enumerate(self.ring.symbols):
            if degree(p, k) == 1 and symbol.is_Symbol:
                rest, slope = coefficients(p, k)
                if self._evident.nonzero(slope):
                    found[k] = Ratio.of(-rest, slope)
        return found

    def _awkwardness(self, k: int, value: Ratio) -> tuple[int, ...]:
        """Least for a value of evident sign, then for one with a simple denominator, then for a parameter's."""
        has_both_signs = len({c > 0 for c in value.num.coeffs()}) > 1
        is_coordinate = k < 2 * self.size
        return has_both_signs, len(value.den) > 1, is_coordinate, value.size, -k

    @cached_property
    def elimination(self) -> Elimination:
        """For the checker."""
        zero = tuple(self.states[k] for k in sorted(self.zero))
        positive = tuple(x for x in self.states if self.hypotheses.signs.get(star(x)) is Sign.POSITIVE)
        solved = tuple((self.ring.symbols[k], self.ring.expression(value)) for k, value in self._steps)
        return Elimination(zero, positive, solved)


def _is_positive(state: sp.Symbol, at: Hypotheses) -> bool:
    sign = at.signs.get(state, Sign.REAL)
    return sign is Sign.POSITIVE or (sign is Sign.NONNEGATIVE and proved(state > 0, at))


def _is_zero(state: sp.Symbol, at: Hypotheses) -> bool:
    if equal(state) in at.facts or equal(sp.S.Zero, state) in at.facts:
        return True
    if at.signs.get(state) in (Sign.POSITIVE, Sign.NEGATIVE) or (state > 0) in at.facts:
        return False
    return proved(equal(state), at)


def with_total(equilibrium: EquilibriumRing, name: sp.Symbol, total: sp.Expr) -> EquilibriumRing | None:
    """The same equilibrium with a total as a state, in place of its first member, if the total's rate is linear."""
    system, at = equilibrium.system, equilibrium.at
    rate = equilibrium.ratio(lie(total, system.states, system.rates))
    first = next(x for x in system.states if total.has(x))
    is_linear = not any(equilibrium.moves(rate.derivative(k)) for k in range(equilibrium.size))
    if not is_linear or derivative(total, first) != 1:
        return None
    if not equilibrium.signs.positive(equilibrium.ratio(total.xreplace(equilibrium.point))):
        return None

    change = {first: name - (total - first)}
    rates = list(system.rates)
    rates[system.states.index(first)] = equilibrium.ring.expression(rate)
    full_state = {x: value.xreplace(change) for x, value in system.full_state.items()}
    changed = replace(
        system,
        states=tuple(name if x == first else x for x in system.states),
        rates=tuple(f.xreplace(change) for f in rates),
        signs=ByName({**system.signs, name: Sign.NONNEGATIVE}),
        conditions=tuple(c.xreplace(change) for c in system.conditions),
        full_state=ByName({**full_state, name: name}),
    )
    signs = {x: sign for x, sign in at.signs.items() if x != first} | {name: Sign.POSITIVE}
    facts = [*at.facts, at.signs.get(first, Sign.REAL).of(first)]
    hypotheses = Hypotheses(signs).given(*(replaced(fact, change) for fact in facts))
    return EquilibriumRing(changed, hypotheses, allowance=equilibrium.signs.allowance)
