"""The step of epidemic models: a derivative in the ratios x/x*, and the inequality of arithmetic and geometric means.

Let the derivative be the sum of q_m (1 - m) over monomials m in the ratios, with q_m >= 0 and the sum of q_m log m
identically zero. Then it equals the sum of q_m (1 - m + log m), and each bracket is negative unless m = 1. Where the
monomials fall into groups with the product 1, the logarithms cancel in each: n - (m_1 + ... + m_n) <= 0.

A denominator of the rates has a ratio too. A saturating function f of one ratio u lies between 1 and u, so
(f - 1)(1 - u/f) <= 0, and that trades a gain f for u + 1 - u/f.
"""

from __future__ import annotations

import itertools
import math

import sympy as sp

from symstab.algebra.rational import Ratio, factors
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import terms_of, total
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.checker.certificates import Term
from symstab.proofs.definite import Negativity

MAX_GROUPED = 12
"""The most monomials among which groups are sought."""

Powers = tuple[int, ...]
Laurent = dict[Powers, Ratio]


class Ratios:
    """Monomials in each present state and each denominator over its equilibrium value, and in the absent states."""

    def __init__(self, anchor: EquilibriumRing, on: SignTable) -> None:
        self.anchor, self.on = anchor, on
        below = [f for rate in anchor.rates for f, _ in factors(rate.den)[1] if len(f) > 1]
        extra = [f for k, p in enumerate(below) if p not in below[:k] and anchor.moves(f := Ratio.of(p))]
        self.bases = [*map(anchor.variable, range(anchor.size)), *extra]
        self.scales = [anchor.at_rest(base) or base**0 for base in self.bases]
        self.positive = [on.positive(base) and anchor.known.positive(anchor.at_rest(base)) for base in self.bases]

    def expanded(self, expression: sp.Expr) -> Laurent | None:
        """The coefficient of each monomial, with saturating gains traded; None unless this is a sum of monomials."""
        found: Laurent = {}
        for constant, shape in terms_of(self.anchor.ring, expression, range(self.anchor.size)):
            if (powers := self._powers(shape)) is None:
                return None
            constant *= shape / self.value(powers)
            parts = [(powers, constant)]
            if (plain := self._saturated(powers)) is not None:
                parts += [(plain, constant), (tuple(a - b for a, b in zip(plain, powers, strict=True)), -constant)]
            for m, c in parts:
                found[m] = found[m] + c if m in found else c
        return found

    def _powers(self, shape: Ratio) -> Powers | None:
        powers = [0] * len(self.bases)
        for side, sign in ((shape.num, 1), (shape.den, -1)):
            for factor, multiplicity in factors(side)[1]:
                if factor not in (numerators := [base.num for base in self.bases]):
                    return None
                powers[numerators.index(factor)] = sign * multiplicity
        fit = (self.positive[k] or (e > 0 and self.anchor.is_absent(k)) for k, e in enumerate(powers) if e)
        return tuple(powers) if all(fit) else None

    def _saturated(self, powers: Powers) -> Powers | None:
        """For a monomial such as u/d, a function of one present state, the powers of u."""
        size = self.anchor.size
        used = [k for k in range(size) if self.value(powers).uses(k)]
        if len(used) == 1 and used[0] not in self.anchor.zero and powers[used[0]] > 0 and any(powers[size:]):
            return tuple(int(k == used[0]) for k in range(len(powers)))
        return None

    def is_traded(self, powers: Powers) -> bool:
        """Whether the monomial's coefficient belongs to the bracket (f - 1)(1 - u/f), and need not cancel."""
        return self._saturated(powers) is not None

    def value(self, powers: Powers) -> Ratio:
        parts = ((base / scale) ** e for base, scale, e in zip(self.bases, self.scales, powers, strict=True) if e)
        return math.prod(parts, start=self.bases[0] ** 0)

    def shown(self, powers: Powers) -> sp.Expr:
        return self.anchor.ring.factored(self.value(powers))

    def by_means(self, terms: Laurent) -> tuple[Negativity, list[Term]] | None:
        """Why a derivative that vanishes at the equilibrium is not positive, and the sum that shows it."""
        anchor, found, weights, others = self.anchor, Negativity(), Laurent(), []
        for powers, c in terms.items():
            if not any(powers) or anchor.vanishes(c):
                continue
            c, shape = anchor.tidy(c), self.value(powers)
            if (plain := self._saturated(powers)) is not None:
                bracket = (shape - 1) * (1 - self.value(plain) / shape)
                if not self.on.nonpositive(c * bracket):
                    return None
                others.append(Term(anchor.ring.factored(c), anchor.ring.factored(bracket)))
            elif any(powers[k] for k in anchor.zero):
                others.append(Term(anchor.ring.factored(c), self.shown(powers)))
                if not found.add_absent(anchor, c, shape):
                    return None
            elif anchor.known.nonpositive(c):
                weights[powers] = -c
                found.zeros += [shape - 1] if anchor.known.negative(c) else []
            else:
                return None
        for k in range(len(self.bases)):
            if not anchor.vanishes(total(anchor.ring, (q * powers[k] for powers, q in weights.items()))):
                return None
        found.zeros.sort(key=lambda zero: sum(zero.uses(k) for k in range(anchor.size)))
        return found, (self._grouped(weights) or self._singly(weights)) + others

    def _singly(self, weights: Laurent) -> list[Term]:
        pairs = ((self.anchor.ring.factored(q), self.shown(powers)) for powers, q in weights.items())
        return [Term(q, sp.Add(1, -m, sp.log(m), evaluate=False)) for q, m in pairs]

    def _grouped(self, weights: Laurent) -> list[Term] | None:
        anchor, groups = self.anchor, list[tuple[Powers, ...]]()
        if len(weights) > MAX_GROUPED:
            return None
        for count in range(2, len(weights) + 1):
            for group in itertools.combinations(weights, count):
                if not any(map(sum, zip(*group, strict=True))) and not any(set(g) <= set(group) for g in groups):
                    groups.append(group)
        left, found = dict(weights), {}
        while lone := [(m, own[0]) for m in left if len(own := [g for g in groups if m in g]) == 1]:
            first, group = min(lone, key=lambda pair: left[pair[0]].size)
            share = found[group] = anchor.tidy(left[first])
            left |= {m: left[m] - share for m in group}
            groups.remove(group)
        if not all(map(anchor.vanishes, left.values())) or not all(map(anchor.known.nonnegative, found.values())):
            return None
        return [
            Term(anchor.ring.factored(q), sp.Add(len(group), *(-self.shown(m) for m in group), evaluate=False))
            for group, q in sorted(found.items(), key=lambda pair: len(pair[0]))
            if not anchor.vanishes(q)
        ]
