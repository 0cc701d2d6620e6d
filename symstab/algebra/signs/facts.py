"""Sets of signs, facts about polynomials, and what a list of facts makes evident.

The checker rests on this module: it has exact arithmetic only, and searches for nothing.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

from flint import fmpq

from symstab.algebra.rational import Poly, Ratio, cleared, coefficients, degree, factors

Signs: TypeAlias = int
"""The signs that a quantity may have, one bit for each. No bit at all means that there is no such point."""

NONE, NEG, ZERO, POS = 0, 1, 2, 4
NONPOS, NONZERO, NONNEG, ANY = NEG | ZERO, NEG | POS, ZERO | POS, NEG | ZERO | POS
_EACH = (NEG, ZERO, POS)

MAX_FACTORED = 400
"""A polynomial with more terms is not factored."""

MAX_FACTORED_DEGREE = 100


def sign(number: Any) -> Signs:
    if number > 0:
        return POS
    return NEG if number < 0 else ZERO


def _table(operation: Any) -> list[list[Signs]]:
    """The signs of a sum or product, for any two sets of signs. Two sizes of each sign show every outcome."""
    numbers = [[x for x in (-2, -1, 0, 1, 2) if sign(x) & signs] for signs in range(ANY + 1)]
    return [[sum({sign(operation(x, y)) for x in xs for y in ys}) for ys in numbers] for xs in numbers]


PLUS, TIMES = _table(lambda x, y: x + y), _table(lambda x, y: x * y)


def within(signs: Signs, allowed: Signs) -> bool:
    return not signs & ~allowed


def raised(signs: Signs, exponent: int) -> Signs:
    if not exponent:
        return POS
    return signs if exponent % 2 else (signs & ZERO) | (POS if signs & NONZERO else NONE)


def divided(product: Signs, factor: Signs) -> Signs:
    """The signs that the other factor of a product may have."""
    return sum(s for s in _EACH if TIMES[s][factor] & product)


def each_term(p: Poly, variables: tuple[Signs, ...]) -> list[Signs]:
    """The signs of the terms of `p`."""
    found = [POS if c > 0 else NEG for c in p.coeffs()]
    if variables.count(POS) == len(variables):
        return found
    special = [(k, s) for k, (s, d) in enumerate(zip(variables, p.degrees(), strict=True)) if s != POS and d > 0]
    for n, powers in enumerate(p.monoms() if special else ()):
        for k, signs in special:
            if powers[k]:
                found[n] = TIMES[found[n]][raised(signs, int(powers[k]))]
    return found


def term_signs(p: Poly, variables: tuple[Signs, ...]) -> Signs:
    """The signs that `p` may have, judged by those of its terms."""
    used = {k: variables[k] for k, d in enumerate(p.degrees()) if d > 0}
    if {POS, NONNEG}.issuperset(used.values()):  # The usual case, in which the coefficients tell.
        numbers = p.coeffs()
        if not numbers:
            return ZERO
        side = PLUS[sign(min(numbers))][sign(max(numbers))]
        weak: dict[str | int, int] = {k: 0 for k, signs in used.items() if signs == NONNEG}
        return side | ZERO if weak and side != ANY and p.subs(weak).is_zero() else side
    total, found = ZERO, each_term(p, variables)
    for signs in set(found):
        total = PLUS[total][PLUS[signs][signs] if found.count(signs) > 1 else signs]  # Two nonzero terms may cancel.
    return total


@dataclass(frozen=True)
class Fact:
    """The polynomial has one of these signs."""

    poly: Poly
    signs: Signs

    def __hash__(self) -> int:
        return hash((len(self.poly), self.poly.degrees(), self.signs))

    def __invert__(self) -> Fact:
        return Fact(self.poly, ANY ^ self.signs)


@dataclass(frozen=True)
class Either:
    """All the formulas of at least one option hold. With no option, this is false."""

    options: tuple[tuple[Formula, ...], ...]


Formula: TypeAlias = Fact | Either


def plain_facts(formulas: Iterable[Formula]) -> tuple[Fact, ...]:
    return tuple(f for f in formulas if isinstance(f, Fact))


class Context:
    """A conjunction of facts, each freed of its factors of evident sign. A fact on a bare variable is its sign."""

    def __init__(self, variables: tuple[Signs, ...], facts: Iterable[Fact]) -> None:
        self.variables = variables
        self.facts: list[Fact] = []
        self.absurd = False
        self.memo: dict[Any, Any] = {}
        """For whatever depends on this context alone."""
        for fact in sorted(facts, key=lambda fact: (len(fact.poly), fact.poly.total_degree())):
            self._add(fact)

    def signs(self, p: Poly) -> Signs:
        """What the terms of `p` show, and a fact of which it is a multiple."""
        if self.absurd:
            return NONE
        found = term_signs(p, self.variables)
        for fact in self.facts:
            scale = proportion(p, fact.poly) if len(fact.poly) == len(p) else NONE
            if scale:
                found &= TIMES[scale][fact.signs]
        return found

    def without_zeros(self, p: Poly) -> Poly:
        """`p` without the terms that hold a variable known to vanish."""
        return p.subs({k: 0 for k, s in enumerate(self.variables) if s == ZERO}) if ZERO in self.variables else p

    def given(self, *facts: Fact) -> Context:
        return self if self.absurd or not facts else context_of(self.variables, (*self.facts, *facts))

    def solved(self, variable: int, fact: Fact, pivot: Signs) -> Context:
        """The same facts in new coordinates: see `solution`. `pivot` is the sign of the variable's coefficient."""
        if self.absurd:
            return self
        value = solution(variable, fact)
        moved = [Fact(value.den, pivot), Fact(value.num, TIMES[self.variables[variable]][pivot])]
        for other in self.facts:
            if other != fact:
                scale = raised(pivot, degree(other.poly, variable))
                moved.append(Fact(cleared(other.poly, variable, value), TIMES[other.signs][scale]))
        slack = POS if fact.signs == ZERO else fact.signs  # After an equation the variable is out of use.
        return context_of((*self.variables[:variable], slack, *self.variables[variable + 1 :]), tuple(moved))

    def interval(self, variable: int) -> tuple[tuple[fmpq, bool] | None, tuple[fmpq, bool] | None]:
        """The best lower and upper bounds that linear facts put on a variable, each with whether it is excluded."""
        ends = [(fmpq(0), self.variables[variable])]
        for fact in self.facts:
            p = fact.poly
            if bounded_variable(p) == variable:
                ends.append((fmpq(-p.coefficient(1), p.coefficient(0)), fact.signs))
        low = [(end, not signs & ZERO) for end, signs in ends if not signs & NEG]
        high = [(end, not signs & ZERO) for end, signs in ends if not signs & POS]
        return max(low, default=None), min(high, key=lambda end: (end[0], not end[1]), default=None)

    def _add(self, fact: Fact) -> None:
        if len(fact.poly) == 1 == fact.poly.total_degree():  # Most facts are the signs of variables.
            self._narrow(fact.poly.degrees().index(1), TIMES[fact.signs][sign(fact.poly.leading_coefficient())])
            return
        fact = Fact(self.without_zeros(fact.poly), fact.signs)
        evident = self.signs(fact.poly)
        if not evident & fact.signs:
            self.absurd = True
        if self.absurd or within(evident, fact.signs):
            return
        content, parts = limited_factors(fact.poly)
        signs = TIMES[evident & fact.signs][sign(content)]  # Of the product of the factors that are left.
        unknown = []
        for factor, exponent in parts:
            own = self.signs(factor)
            if own in (POS, NEG):
                signs = TIMES[signs][raised(own, exponent)]
            else:
                unknown.append((factor, exponent))
        if len(unknown) == 1:
            factor, exponent = unknown[0]
            self._note(factor, sum(s for s in _EACH if raised(s, exponent) & signs))
            return
        product = fact.poly.context().constant(1)
        for factor, exponent in unknown:
            if not signs & ZERO:
                self._note(factor, NONZERO)
            product *= factor ** (1 if signs == ZERO else 2 - exponent % 2)
        if signs != NONZERO:
            self._note(product, signs)

    def _narrow(self, variable: int, signs: Signs) -> None:
        signs &= self.variables[variable]
        if signs:
            self.variables = (*self.variables[:variable], signs, *self.variables[variable + 1 :])
        else:
            self.absurd = True

    def _note(self, p: Poly, signs: Signs) -> None:
        """Record the signs of a polynomial whose leading coefficient is positive."""
        evident = self.signs(p)
        self.absurd |= not evident & signs
        if self.absurd or within(evident, signs):
            return
        signs &= evident
        if len(p) == 1 == p.total_degree():
            self._narrow(p.degrees().index(1), signs)
        else:
            self.facts = [*(fact for fact in self.facts if fact.poly != p), Fact(p, signs)]
            bounded = bounded_variable(p)
            if bounded is not None:  # x >= 1 makes x positive.
                self._note(p.context().gen(bounded), PLUS[signs][sign(-p.coefficient(1))])


@lru_cache(maxsize=4096)
def context_of(variables: tuple[Signs, ...], facts: tuple[Fact, ...]) -> Context:
    return Context(variables, facts)


def bounded_variable(p: Poly) -> int | None:
    """The variable `x`, if `p` is `a*x + b` with numbers `a` and `b`."""
    return p.degrees().index(1) if len(p) == 2 and p.total_degree() == 1 and not any(p.monomial(1)) else None


def solution(variable: int, fact: Fact) -> Ratio:
    """For a fact on `a*x + b`, the value `(u - b)/a` of `x`, not reduced.

    The slack `u` stands for the fact's polynomial. It takes the place of `x` in the ring, or is 0 for an equation.
    """
    rest, pivot = coefficients(fact.poly, variable)
    return Ratio(-rest if fact.signs == ZERO else fact.poly.context().gen(variable) - rest, pivot)


def proportion(p: Poly, q: Poly) -> Signs:
    """The sign of the nonzero number `c` with `p = c*q`; `NONE` if there is none."""
    if p.is_zero() or q.is_zero():
        return POS if p == q else NONE
    a, b = p.leading_coefficient(), q.leading_coefficient()
    return sign(a * b) if p.monomial(0) == q.monomial(0) and p * b == q * a else NONE


def limited_factors(p: Poly, limit: int = MAX_FACTORED) -> tuple[int, list[tuple[Poly, int]]]:
    """As `factors`, but a long polynomial only loses its monomial factor."""
    return _factors(Fact(p, ANY), len(p) <= limit and p.total_degree() <= MAX_FACTORED_DEGREE)


@lru_cache(maxsize=8192)
def _factors(key: Fact, fully: bool) -> tuple[int, list[tuple[Poly, int]]]:
    if key.poly.is_constant():
        return int(sum(key.poly.coeffs())), []
    common, ring = key.poly.term_content(), key.poly.context()
    scale, rest = common.leading_coefficient(), key.poly / common
    found = [(ring.gen(k), int(d)) for k, d in enumerate(common.degrees()) if d > 0]
    linear = next((k for k, d in enumerate(rest.degrees()) if d == 1), None)
    # With coprime coefficients, a*x + b is irreducible, and that is far quicker to see.
    if rest.is_constant() or (fully and (linear is None or not rest.derivative(linear).gcd(rest).is_one())):
        content, others = factors(rest)
        return int(scale * content), found + others
    side = 1 if rest.leading_coefficient() > 0 else -1
    return int(scale * side), [*found, (rest * side, 1)]
