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
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, equal
from symstab.algebra.rational import Poly, Ratio, Ring, coefficients, degree, factors, generators
from symstab.algebra.signs import Truth
from symstab.algebra.signs.table import Allowance, Oracle, SignTable, proved
from symstab.algebra.terms import moving_in, rewritten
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
    return Hypotheses(signs).given(*(rewritten(fact, stars) for fact in at.facts))


def on_parameters(system: System, at: Hypotheses) -> Hypotheses:
    """What the hypotheses say of the parameters alone."""
    signs = {x: sign for x, sign in at.signs.items() if x not in system.states}
    return Hypotheses(signs).given(*(fact for fact in at.facts if not fact.has(*system.states)))


class EquilibriumRing:
    """The ring has the states first, then their stars, so that state k has the star `size + k`."""

    def __init__(
        self,
        system: System,
        at: Hypotheses,
        regions: Sequence[Region] = (),
        more: Iterable[sp.Expr] = (),
        oracle: Oracle | None = None,
        patience: Allowance | None = None,
    ) -> None:
        self.system, self.states, self.size, self.regions = system, system.states, len(system.states), regions
        self.at, self.parameters = at, on_parameters(system, at)
        self.zero = frozenset(k for k, x in enumerate(self.states) if _is_zero(x, at))
        self.point = {x: sp.S.Zero if k in self.zero else star(x) for k, x in enumerate(self.states)}
        signs = {star(x): Sign.POSITIVE for x in self.point if self.point[x] != 0 and _is_positive(x, at)}
        signs |= {name: Sign.NONNEGATIVE for region in regions for name in region.let.by_symbol()}
        self.hypotheses = starred(system, at).given(signs=signs)
        zeros = {star(x): sp.S.Zero for x, value in self.point.items() if value == 0}
        facts = [f for f in self.hypotheses.facts if isinstance(f, sp.Eq)]
        equations = [rate.xreplace(self.point) for rate in system.rates] + [
            (f.lhs - f.rhs).xreplace(zeros) for f in facts
        ]
        self._equations = [e for e in equations if not e.has(sp.nan, sp.zoo)]
        listed = [*system.rates, *self._equations, *more, *signs]
        self.ring = Ring.of(listed, first=[*self.states, *map(star, self.states), *system.parameters])
        self.rates = [self.ring.ratio(rate) for rate in system.rates]
        self.values = [self.ring.ratio(value) for value in self.point.values()]
        self.solved = {self.size + k: self.values[k] for k in sorted(self.zero)}
        self.unsolved: list[Poly] = []
        self._steps: list[tuple[int, Ratio]] = []
        self._plain = SignTable(self.ring, self.hypotheses, oracle=oracle, patience=Allowance(0))
        for equation in self._equations:
            self._solve(self.ring.ratio(equation))
        self.known = SignTable(self.ring, self.hypotheses, self.solved, oracle, patience)
        self._domains: dict[frozenset[int], SignTable] = {}
        self._moving = moving_in(self.ring, self.states)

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
        return self.known.given({x: self.system.signs[x].strict for x in self.states})

    @property
    def walls(self) -> Walls:
        """Of the set on which to argue."""
        return working_domain(self.system, self.parameters).walls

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
        return self.is_signed(k) and self.known.positive(self.values[k])

    def moves(self, value: Ratio) -> bool:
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
        if (barred := frozenset(positive)) not in self._domains:
            self._domains[barred] = self.known.given(*self._described(barred))
        return self._domains[barred]

    def _described(self, positive: Collection[int]) -> tuple[dict[sp.Symbol, Sign], list[Boolean]]:
        signs, facts = closed_set(self.system, self.walls)
        return signs | {self.states[k]: Sign.POSITIVE for k in positive}, facts

    def holds_solutions(self, positive: Collection[int]) -> bool:
        """Whether the rates are smooth on that set, and no solution leaves it through a face that belongs to it."""
        barred = {self.states[k] for k in positive}
        faces = working_domain(self.system, self.parameters).faces
        closed = all(face.truth is Truth.PROVED or face.constraint in barred for face in faces)
        signs, facts = self._described(positive)
        return closed and is_smooth(self.system, self.parameters.given(*facts, signs=signs))

    def reduced(self, value: Ratio) -> Ratio:
        """An equal value without the variables that the equations were solved for."""
        try:
            return value.substitute(self.solved)
        except ZeroDivisionError:
            return value

    def vanishes(self, value: Ratio) -> bool:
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
        found = [f for f, _ in factors(self.reduced(equation).num)[1]]
        found = found if len(found) == 1 else [f for f in found if not self._plain.nonzero(f)]
        if not found:
            return
        p, options = math.prod(found[1:], start=found[0]), []
        for k, symbol in enumerate(self.ring.symbols):
            if degree(p, k) == 1 and symbol.is_Symbol and self._plain.nonzero((parts := coefficients(p, k))[1]):
                value = Ratio.of(-parts[0], parts[1])
                mixed = len({c > 0 for c in value.num.coeffs()}) > 1
                options.append(((mixed, len(value.den) > 1, k < 2 * self.size, value.size, -k), k, value))
        best = min(options, default=None, key=lambda option: option[0])
        if best is None or best[2].size > MAX_SIZE:
            self.unsolved += [] if p in self.unsolved else [p]
            return
        _, k, value = best
        try:
            self.solved = {j: old.substitute({k: value}) for j, old in self.solved.items()} | {k: value}
        except ZeroDivisionError:  # The hypotheses contradict one another.
            return
        self._steps.append((k, value))
        waiting, self.unsolved = self.unsolved, []
        for other in waiting:
            self._solve(Ratio.of(other))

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
    return (
        at.signs.get(state) not in (Sign.POSITIVE, Sign.NEGATIVE)
        and (state > 0) not in at.facts
        and proved(equal(state), at)
    )


def with_stars(anchor: EquilibriumRing, formula: sp.Basic) -> sp.Basic:
    """A user's formula without the states that a law gives or their stars, and with the zero stars put in."""
    eliminated = anchor.system.eliminated
    stars = {star(x): value.xreplace(anchor.point) for x, value in anchor.system.full_state.by_symbol().items()}
    return formula.xreplace(eliminated | stars)


def with_total(anchor: EquilibriumRing, name: sp.Symbol, total: sp.Expr) -> EquilibriumRing | None:
    """The same equilibrium with a total as a state, in place of its first member, if the total's rate is linear."""
    system = anchor.system
    rate, members = anchor.ratio(lie(total, system.states, system.rates)), [x for x in system.states if total.has(x)]
    first = members[0]
    linear = not any(anchor.moves(rate.derivative(k)) for k in range(anchor.size))
    if (
        not linear
        or derivative(total, first) != 1
        or not anchor.known.positive(anchor.ratio(total.xreplace(anchor.point)))
    ):
        return None
    change = {first: name - (total - first)}
    rates = [
        anchor.ring.expression(rate) if x == first else f for x, f in zip(system.states, system.rates, strict=True)
    ]
    changed = replace(
        system,
        states=tuple(name if x == first else x for x in system.states),
        rates=tuple(f.xreplace(change) for f in rates),
        signs=ByName({**system.signs, name: Sign.NONNEGATIVE}),
        conditions=tuple(c.xreplace(change) for c in system.conditions),
        full_state=ByName({**{x: value.xreplace(change) for x, value in system.full_state.items()}, name: name}),
    )
    signs = {x: sign for x, sign in anchor.at.signs.items() if x != first} | {name: Sign.POSITIVE}
    facts = [*anchor.at.facts, anchor.at.signs.get(first, Sign.REAL).of(first)]
    at = Hypotheses(signs).given(*(rewritten(fact, change) for fact in facts))
    return EquilibriumRing(changed, at, patience=anchor.known.patience)
