"""Quick signs of rational functions. A search asks hundreds of times, so the prover is the last to be asked."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Poly, Ratio, Ring, factors
from symstab.algebra.signs import Effort, Truth, decide, sign_of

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
MAX_TERMS = 60
"""The longest factor that is worth the prover's time."""


def proved(claim: Boolean, hypotheses: Hypotheses, effort: Effort = Effort.CHEAP) -> bool:
    return claim == sp.true or decide(claim, hypotheses, effort).truth is Truth.PROVED


def _product(parts: Iterable[tuple[Signs, int]], sign: int = 1) -> Signs:
    result = frozenset({sign})
    for signs, exponent in parts:
        result = frozenset(a * b**exponent for a in result for b in signs)
    return result


class Known:
    """The signs that follow cheaply from some hypotheses. `rewrite` gives an equal value that may show its sign."""

    def __init__(self, ring: Ring, hypotheses: Hypotheses, rewrite: Callable[[Ratio], Ratio] | None = None) -> None:
        self.ring, self.hypotheses, self.rewrite = ring, hypotheses, rewrite
        self._wider: Known | None = None
        self._own: set[sp.Symbol] = set()
        self._factors: dict[str, Signs] = {}
        self._generators: dict[int, Signs] = {}

    def given(self, signs: Mapping[sp.Symbol, Sign], facts: Iterable[Boolean] = ()) -> Known:
        """With hypotheses on further symbols. Questions without those symbols share this object's answers."""
        child = copy.copy(self)
        child.hypotheses = self.hypotheses.given(*facts, signs=signs)
        child._wider, child._own, child._factors, child._generators = self, set(signs), {}, {}
        return child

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
        terms = {
            _product(((self._generator(k), int(e)) for k, e in enumerate(powers) if e), 1 if c > 0 else -1)
            for powers, c in p.terms()
        }
        seen = frozenset({0}).union(*terms)
        if {-1, 1} <= seen:
            return ANY
        return seen - {0} if any(0 not in term for term in terms) else seen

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
            if len(signs) > 1 and self.rewrite:
                other = self.rewrite(Ratio.of(p))
                if 0 not in (below := self._visible(other.den)):
                    signs &= _product([(self._visible(other.num), 1), (below, 1)])
            if len(signs) > 1 and len(p) <= MAX_TERMS and (signs == ANY or self.hypotheses.facts):
                signs &= POSSIBLE[sign_of(self.ring.expression(p), self.hypotheses)]
            self._factors[key] = signs or ANY
        return self._factors[key]


def inequality(ring: Ring, p: Poly, *, strict: bool = True) -> Boolean:
    """`p > 0` or `p >= 0` as an author writes it, with the negative terms on the right."""
    gain = ring.context.from_dict({powers: c for powers, c in p.terms() if c > 0})
    left, right = ring.factored(gain), ring.factored(gain - p)
    if left.is_number and not right.is_number:
        return sp.Lt(right, left) if strict else sp.Le(right, left)
    return sp.Gt(left, right) if strict else sp.Ge(left, right)
