"""Quick signs of rational functions. A search asks hundreds of times, so the prover is the last to be asked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Poly, Ratio, Ring, by_monomial, factors
from symstab.algebra.signs import at_a_glance, sign_of
from symstab.algebra.signs.facts import ANY, NEG, NONZERO, POS, TIMES, ZERO, Signs, raised, sign, within
from symstab.algebra.signs.samples import Sample, sampled, signs_at
from symstab.algebra.signs.translation import SIGNS

MAX_TERMS = 30
"""The longest factor that is worth the prover's time."""
MAX_WASTED = 120_000
"""The prover's work that one search may waste on questions without an answer."""
PER_FACT = 1_000
"""The work of putting a question, for each fact of the hypotheses."""

Oracle = Callable[[sp.Expr], int | None]
"""Gives the sign of an expression as -1, 0 or 1, if it knows it."""


@dataclass
class Allowance:
    """What a search may still waste."""

    left: int = MAX_WASTED


def _product(first: Signs, powers: Iterable[tuple[Signs, int]]) -> Signs:
    result = first
    for signs, exponent in powers:
        result = TIMES[result][raised(signs, exponent)]
    return result


def _sum(terms: Iterable[Signs]) -> Signs:
    """Terms on one side of zero have their sum on that side, strictly so if one of them is not zero."""
    seen, is_strict = ZERO, False
    for term in terms:
        seen |= term
        if seen == ANY:
            return ANY
        is_strict = is_strict or not term & ZERO
    return seen & NONZERO if is_strict else seen


def _is_settled(signs: Signs) -> bool:
    return signs in (NEG, ZERO, POS)


class SignTable:
    """The signs that follow cheaply from some hypotheses.

    `solved` has values of variables that the hypotheses imply. `oracle` may know the sign of an expression outright.
    """

    def __init__(
        self,
        ring: Ring,
        hypotheses: Hypotheses,
        solved: Mapping[int, Ratio] | None = None,
        oracle: Oracle | None = None,
        allowance: Allowance | None = None,
    ) -> None:
        self.ring, self.hypotheses, self.solved = ring, hypotheses, solved or {}
        self._oracle, self.allowance = oracle, allowance or Allowance()
        self._wider: SignTable | None = None
        self._own: set[sp.Symbol] = set()
        self._factors: dict[str, Signs] = {}
        self._generators: dict[int, Signs] = {}

    def given(self, signs: Mapping[sp.Symbol, Sign], facts: Iterable[Boolean] = ()) -> SignTable:
        """With hypotheses on further symbols. Questions without those symbols share this object's answers."""
        child = SignTable(self.ring, self.hypotheses.given(*facts, signs=signs), self.solved, allowance=self.allowance)
        child._wider, child._own = self, set(signs)
        return child

    @cached_property
    def samples(self) -> list[Sample]:
        return sampled(self.ring, self.hypotheses, self.solved)

    def of(self, value: Ratio | Poly) -> Signs:
        """The signs that `value` may have; all three where its denominator may vanish."""
        if isinstance(value, Ratio):
            below = self.of(value.den)
            return ANY if below & ZERO else TIMES[self.of(value.num)][below]
        visible = self._visible(value)
        if _is_settled(visible):
            return visible
        content, found = factors(value)
        return visible & _product(sign(content), ((self._factor(f), k) for f, k in found))

    def positive(self, value: Ratio | Poly) -> bool:
        return within(self.of(value), POS)

    def negative(self, value: Ratio | Poly) -> bool:
        return within(self.of(value), NEG)

    def nonnegative(self, value: Ratio | Poly) -> bool:
        return not self.of(value) & NEG

    def nonpositive(self, value: Ratio | Poly) -> bool:
        return not self.of(value) & POS

    def nonzero(self, value: Ratio | Poly) -> bool:
        return not self.of(value) & ZERO

    def essential(self, value: Ratio) -> Poly:
        """A polynomial with the sign of `value`, wherever that is defined: the factors of known sign are left out."""
        content, found = factors(value.num * value.den)
        result = self.ring.constant((content > 0) - (content < 0))
        for factor, multiplicity in found:
            signs = self.of(factor)
            if _is_settled(signs):
                result *= {NEG: -1, ZERO: 0, POS: 1}[signs] ** multiplicity
            else:
                result *= factor if multiplicity % 2 else factor**2
        return result

    def _visible(self, p: Poly) -> Signs:
        """What the signs of the terms show."""
        doubtful = [(k, self._generator(k)) for k, d in enumerate(p.degrees()) if d > 0 and self._generator(k) != POS]
        if not doubtful:
            return _sum({POS if c > 0 else NEG for c in p.coeffs()})
        return _sum(
            _product(sign(c), ((signs, int(powers[k])) for k, signs in doubtful if powers[k]))
            for powers, c in p.terms()
        )

    def _generator(self, k: int) -> Signs:
        if k not in self._generators:
            g = self.ring.symbols[k]
            side = self.hypotheses.signs.get(g, Sign.REAL) if g.is_Symbol else sign_of(g, self.hypotheses)
            self._generators[k] = SIGNS[side]
        return self._generators[k]

    def _factor(self, p: Poly) -> Signs:
        """The signs of an irreducible polynomial, by ever dearer methods until only one is left."""
        if self._wider and not any(g.free_symbols & self._own for g in self.ring.used(p)):
            return self._wider._factor(p)
        key = str(p)
        if key not in self._factors:
            signs = self._visible(p)
            for method in (self._by_oracle, self._by_substitution, self._by_coefficients, self._by_prover):
                if signs.bit_count() > 1:
                    signs &= method(p)
            self._factors[key] = signs or ANY
        return self._factors[key]

    def _at_samples(self, p: Poly) -> Signs:
        """Signs that `p` does take. It is no use trying to exclude them."""
        return sum(map(sign, signs_at(p, self.samples)))

    def _by_oracle(self, p: Poly) -> Signs:
        answer = self._oracle(self.ring.expression(p)) if self._oracle else None
        return ANY if answer is None else sign(answer)

    def _by_substitution(self, p: Poly) -> Signs:
        if not self.solved or len(p) > MAX_TERMS:
            return ANY
        other = Ratio.of(p).substitute(self.solved)
        below = self._visible(other.den)
        return ANY if below & ZERO else TIMES[self._visible(other.num)][below]

    def _by_coefficients(self, p: Poly) -> Signs:
        """As a polynomial in this object's own symbols, with coefficients that the wider hypotheses decide."""
        if self._wider is None or within(NONZERO, self._at_samples(p)):
            return ANY
        own = [k for k, g in enumerate(self.ring.symbols) if g.free_symbols & self._own]
        monomial = self.ring.context.term
        return _sum(TIMES[self._visible(monomial(1, m))][self._wider.of(c)] for m, c in by_monomial(p, own).items())

    def _by_prover(self, p: Poly) -> Signs:
        visible = self._visible(p)
        if self.allowance.left <= 0 or len(p) > MAX_TERMS or (visible != ANY and not self.hypotheses.facts):
            return ANY
        seen = self._at_samples(p)
        if within(NONZERO, seen):
            return ANY
        formula = self.ring.expression(p)
        for side in (Sign.POSITIVE, Sign.NEGATIVE, Sign.NONNEGATIVE, Sign.NONPOSITIVE):
            signs = SIGNS[side]
            is_sharper = within(signs, visible) and signs != visible
            if self.allowance.left > 0 and is_sharper and within(seen, signs):
                holds, work = at_a_glance(side.of(formula), self.hypotheses)
                if holds:
                    return signs
                self.allowance.left -= work + PER_FACT * (2 + len(self.hypotheses.facts))
        return ANY


def inequality(ring: Ring, p: Poly, *, strict: bool = True) -> Boolean:
    """`p > 0` or `p >= 0` as an author writes it, with the negative terms on the right."""
    gain = ring.context.from_dict({powers: c for powers, c in p.terms() if c > 0})
    left, right = ring.factored(gain), ring.factored(gain - p)
    if left.is_number and not right.is_number:
        return sp.Lt(right, left) if strict else sp.Le(right, left)
    return sp.Gt(left, right) if strict else sp.Ge(left, right)
