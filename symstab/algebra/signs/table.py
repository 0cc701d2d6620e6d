"""Quick signs of rational functions. A search asks hundreds of times, so the prover is the last to be asked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Poly, Ratio, Ring, by_monomial, factors
from symstab.algebra.signs import Effort, Truth, at_a_glance, decide, sign_of
from symstab.algebra.signs.samples import Sample, sampled, signs_at

Signs = frozenset[int]
"""The signs that a quantity may have."""

ANY: Signs = frozenset({-1, 0, 1})
POSSIBLE: dict[Sign, Signs] = {
    Sign.POSITIVE: frozenset({1}),
    Sign.NONNEGATIVE: frozenset({0, 1}),
    Sign.NEGATIVE: frozenset({-1}),
    Sign.NONPOSITIVE: frozenset({-1, 0}),
    Sign.REAL: ANY,
}
MAX_TERMS = 30
"""The longest factor that is worth the prover's time."""
PATIENCE = 120_000
"""The prover's work that one search may waste on questions without an answer."""
PER_FACT = 1_000
"""The work of putting a question, for each fact of the hypotheses."""

Oracle = Callable[[sp.Expr], int | None]


@dataclass
class Allowance:
    """What a search may still waste."""

    left: int = PATIENCE


def proved(claim: Boolean, hypotheses: Hypotheses, effort: Effort = Effort.CHEAP) -> bool:
    return claim == sp.true or decide(claim, hypotheses, effort).truth is Truth.PROVED


def _product(parts: Iterable[tuple[Signs, int]], sign: int = 1) -> Signs:
    result = frozenset({sign})
    for signs, exponent in parts:
        result = frozenset(a * b**exponent for a in result for b in signs)
    return result


def _sum(terms: Iterable[Signs]) -> Signs:
    seen, strict = frozenset({0}), False
    for term in terms:
        seen, strict = seen | term, strict or 0 not in term
        if seen == ANY:
            return ANY
    return seen - {0} if strict else seen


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
        patience: Allowance | None = None,
    ) -> None:
        self.ring, self.hypotheses, self.solved = ring, hypotheses, solved or {}
        self._oracle, self.patience = oracle, patience or Allowance()
        self._wider: SignTable | None = None
        self._own: set[sp.Symbol] = set()
        self._factors: dict[str, Signs] = {}
        self._generators: dict[int, Signs] = {}

    def given(self, signs: Mapping[sp.Symbol, Sign], facts: Iterable[Boolean] = ()) -> SignTable:
        """With hypotheses on further symbols. Questions without those symbols share this object's answers."""
        child = SignTable(self.ring, self.hypotheses.given(*facts, signs=signs), self.solved, patience=self.patience)
        child._wider, child._own = self, set(signs)
        return child

    @cached_property
    def samples(self) -> list[Sample]:
        return sampled(self.ring, self.hypotheses, self.solved)

    def signs(self, value: Ratio | Poly) -> Signs:
        """The signs that `value` may have; all three where its denominator may vanish."""
        if isinstance(value, Ratio):
            below = self.signs(value.den)
            return ANY if 0 in below else _product([(self.signs(value.num), 1), (below, 1)])
        if len(visible := self._visible(value)) == 1:
            return visible
        content, found = factors(value)
        return visible & _product(((self._factor(f), k) for f, k in found), 1 if content > 0 else -1)

    def positive(self, value: Ratio | Poly) -> bool:
        return self.signs(value) <= {1}

    def negative(self, value: Ratio | Poly) -> bool:
        return self.signs(value) <= {-1}

    def nonnegative(self, value: Ratio | Poly) -> bool:
        return -1 not in self.signs(value)

    def nonpositive(self, value: Ratio | Poly) -> bool:
        return 1 not in self.signs(value)

    def nonzero(self, value: Ratio | Poly) -> bool:
        return 0 not in self.signs(value)

    def essential(self, value: Ratio) -> Poly:
        """A polynomial with the sign of `value`, wherever that is defined: the factors of known sign are left out."""
        content, found = factors(value.num * value.den)
        result = self.ring.constant((content > 0) - (content < 0))
        for factor, multiplicity in found:
            signs = self.signs(factor)
            result *= min(signs) ** multiplicity if len(signs) == 1 else factor ** (2 - multiplicity % 2)
        return result

    def _visible(self, p: Poly) -> Signs:
        """What the signs of the terms show."""
        doubtful = [(k, s) for k, d in enumerate(p.degrees()) if d > 0 and (s := self._generator(k)) != {1}]
        if not doubtful:
            return _sum(frozenset({sign}) for sign in {1 if c > 0 else -1 for c in p.coeffs()})
        return _sum(
            _product(((s, int(powers[k])) for k, s in doubtful if powers[k]), 1 if c > 0 else -1)
            for powers, c in p.terms()
        )

    def _generator(self, k: int) -> Signs:
        if k not in self._generators:
            g = self.ring.symbols[k]
            sign = self.hypotheses.signs.get(g, Sign.REAL) if g.is_Symbol else sign_of(g, self.hypotheses)
            self._generators[k] = POSSIBLE[sign]
        return self._generators[k]

    def _factor(self, p: Poly) -> Signs:
        if self._wider and not any(g.free_symbols & self._own for g in self.ring.used(p)):
            return self._wider._factor(p)
        if (key := str(p)) not in self._factors:
            signs = self._visible(p)
            for method in (self._by_oracle, self._by_substitution, self._by_coefficients, self._by_prover):
                signs &= method(p) if len(signs) > 1 else ANY
            self._factors[key] = signs or ANY
        return self._factors[key]

    def _by_oracle(self, p: Poly) -> Signs:
        sign = self._oracle(self.ring.expression(p)) if self._oracle else None
        return ANY if sign is None else frozenset({sign})

    def _by_substitution(self, p: Poly) -> Signs:
        if not self.solved or len(p) > MAX_TERMS:
            return ANY
        other = Ratio.of(p).substitute(self.solved)
        return (
            ANY if 0 in (below := self._visible(other.den)) else _product([(self._visible(other.num), 1), (below, 1)])
        )

    def _by_coefficients(self, p: Poly) -> Signs:
        """As a polynomial in this object's own symbols, with coefficients that the wider hypotheses decide."""
        if self._wider is None or {-1, 1} <= signs_at(p, self.samples):
            return ANY
        own = [k for k, g in enumerate(self.ring.symbols) if g.free_symbols & self._own]
        monomial = self.ring.context.term
        return _sum(
            _product([(self._visible(monomial(1, m)), 1), (self._wider.signs(c), 1)])
            for m, c in by_monomial(p, own).items()
        )

    def _by_prover(self, p: Poly) -> Signs:
        visible = self._visible(p)
        if self.patience.left <= 0 or len(p) > MAX_TERMS or (visible != ANY and not self.hypotheses.facts):
            return ANY
        if {-1, 1} <= (seen := signs_at(p, self.samples)):
            return ANY
        formula = self.ring.expression(p)
        for sign in (Sign.POSITIVE, Sign.NEGATIVE, Sign.NONNEGATIVE, Sign.NONPOSITIVE):
            if self.patience.left > 0 and seen <= POSSIBLE[sign] < visible:
                holds, work = at_a_glance(sign.of(formula), self.hypotheses)
                if holds:
                    return POSSIBLE[sign]
                self.patience.left -= work + PER_FACT * (2 + len(self.hypotheses.facts))
        return ANY


def inequality(ring: Ring, p: Poly, *, strict: bool = True) -> Boolean:
    """`p > 0` or `p >= 0` as an author writes it, with the negative terms on the right."""
    gain = ring.context.from_dict({powers: c for powers, c in p.terms() if c > 0})
    left, right = ring.factored(gain), ring.factored(gain - p)
    if left.is_number and not right.is_number:
        return sp.Lt(right, left) if strict else sp.Le(right, left)
    return sp.Gt(left, right) if strict else sp.Ge(left, right)
