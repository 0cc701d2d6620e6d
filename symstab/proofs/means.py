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
from symstab.proofs.checker.certificates import Term
from symstab.proofs.definite import Nonpositivity
from symstab.proofs.equilibrium_ring import EquilibriumRing

MAX_GROUPED = 12
"""The most monomials among which groups are sought."""

Powers = tuple[int, ...]
Laurent = dict[Powers, Ratio]
"""The coefficient of each monomial. Exponents may be negative."""


class Ratios:
    """Monomials in each present state and each denominator over its equilibrium value, and in the absent states."""

    def __init__(self, equilibrium: EquilibriumRing, domain: SignTable) -> None:
        self.equilibrium = equilibrium
        self.domain = domain
        self.bases = [equilibrium.variable(k) for k in range(equilibrium.size)]
        for rate in equilibrium.rates:
            for factor, _ in factors(rate.den)[1]:
                base = Ratio.of(factor)
                if len(factor) > 1 and equilibrium.moves(base) and base not in self.bases:
                    self.bases.append(base)
        self.scales = [equilibrium.at_rest(base) or equilibrium.constant(1) for base in self.bases]
        self.positive = [
            domain.positive(base) and equilibrium.signs.positive(equilibrium.at_rest(base)) for base in self.bases
        ]

    def expanded(self, expression: sp.Expr) -> Laurent | None:
        """The coefficient of each monomial, with saturating gains traded; None unless this is a sum of monomials."""
        found: Laurent = {}
        for constant, shape in terms_of(self.equilibrium.ring, expression, range(self.equilibrium.size)):
            powers = self._powers(shape)
            if powers is None:
                return None
            constant *= shape / self.value(powers)
            parts = [(powers, constant)]
            plain = self._saturated(powers)
            if plain is not None:
                quotient = tuple(a - b for a, b in zip(plain, powers, strict=True))
                parts += [(plain, constant), (quotient, -constant)]
            for m, c in parts:
                found[m] = found[m] + c if m in found else c
        return found

    def _powers(self, shape: Ratio) -> Powers | None:
        """Of the bases in a shape, if it is a monomial in them that is defined and not negative."""
        powers = [0] * len(self.bases)
        numerators = [base.num for base in self.bases]
        for side, sign in ((shape.num, 1), (shape.den, -1)):
            for factor, multiplicity in factors(side)[1]:
                if factor not in numerators:
                    return None
                powers[numerators.index(factor)] = sign * multiplicity
        fit = (self.positive[k] or (e > 0 and self.equilibrium.is_absent(k)) for k, e in enumerate(powers) if e)
        return tuple(powers) if all(fit) else None

    def _saturated(self, powers: Powers) -> Powers | None:
        """For a monomial such as u/d, a function of one present state, the powers of u."""
        size = self.equilibrium.size
        used = [k for k in range(size) if self.value(powers).uses(k)]
        if len(used) == 1 and used[0] not in self.equilibrium.zero and powers[used[0]] > 0 and any(powers[size:]):
            return tuple(int(k == used[0]) for k in range(len(powers)))
        return None

    def is_traded(self, powers: Powers) -> bool:
        """Whether the monomial's coefficient belongs to the bracket (f - 1)(1 - u/f), and need not cancel."""
        return self._saturated(powers) is not None

    def value(self, powers: Powers) -> Ratio:
        parts = ((base / scale) ** e for base, scale, e in zip(self.bases, self.scales, powers, strict=True) if e)
        return math.prod(parts, start=self.equilibrium.constant(1))

    def shown(self, powers: Powers) -> sp.Expr:
        return self.equilibrium.ring.factored(self.value(powers))

    def by_means(self, terms: Laurent) -> tuple[Nonpositivity, list[Term]] | None:
        """Why a derivative that vanishes at the equilibrium is not positive, and the sum that shows it."""
        equilibrium = self.equilibrium
        found = Nonpositivity()
        weights: Laurent = {}  # The q_m.
        others = []
        for powers, c in terms.items():
            if not any(powers) or equilibrium.vanishes(c):
                continue
            c = equilibrium.tidy(c)
            shape = self.value(powers)
            plain = self._saturated(powers)
            if plain is not None:
                bracket = (shape - 1) * (1 - self.value(plain) / shape)
                if not self.domain.nonpositive(c * bracket):
                    return None
                others.append(Term(equilibrium.ring.factored(c), equilibrium.ring.factored(bracket)))
            elif any(powers[k] for k in equilibrium.zero):
                others.append(Term(equilibrium.ring.factored(c), self.shown(powers)))
                if not found.add_absent(equilibrium, c, shape):
                    return None
            elif equilibrium.signs.nonpositive(c):
                weights[powers] = -c
                if equilibrium.signs.negative(c):
                    found.zeros.append(shape - 1)
            else:
                return None
        for k in range(len(self.bases)):  # The logarithm of each ratio must cancel.
            if not equilibrium.vanishes(total(equilibrium.ring, (q * powers[k] for powers, q in weights.items()))):
                return None
        found.zeros.sort(key=lambda zero: sum(zero.uses(k) for k in range(equilibrium.size)))
        return found, (self._grouped(weights) or self._singly(weights)) + others

    def _singly(self, weights: Laurent) -> list[Term]:
        pairs = ((self.equilibrium.ring.factored(q), self.shown(powers)) for powers, q in weights.items())
        return [Term(q, sp.Add(1, -m, sp.log(m), evaluate=False)) for q, m in pairs]

    def _grouped(self, weights: Laurent) -> list[Term] | None:
        """The sum as brackets n - (m_1 + ... + m_n), if the weights can be shared out among such groups."""
        if len(weights) > MAX_GROUPED:
            return None
        equilibrium = self.equilibrium
        groups = _minimal_groups(list(weights))
        left = dict(weights)
        shares = {}
        while True:
            # A monomial that is in one group only gives all its weight to that group.
            lone = [m for m in left if sum(m in group for group in groups) == 1]
            if not lone:
                break
            first = min(lone, key=lambda m: left[m].size)
            group = next(group for group in groups if first in group)
            shares[group] = equilibrium.tidy(left[first])
            for m in group:
                left[m] -= shares[group]
            groups.remove(group)
        is_shared_out = all(map(equilibrium.vanishes, left.values()))
        if not is_shared_out or not all(map(equilibrium.signs.nonnegative, shares.values())):
            return None
        terms = []
        for group in sorted(shares, key=len):
            if not equilibrium.vanishes(shares[group]):
                bracket = sp.Add(len(group), *(-self.shown(m) for m in group), evaluate=False)
                terms.append(Term(equilibrium.ring.factored(shares[group]), bracket))
        return terms


def _minimal_groups(monomials: list[Powers]) -> list[tuple[Powers, ...]]:
    """The sets of monomials whose product is 1, and that hold no smaller such set."""
    groups: list[tuple[Powers, ...]] = []
    for count in range(2, len(monomials) + 1):
        for group in itertools.combinations(monomials, count):
            product = map(sum, zip(*group, strict=True))
            if not any(product) and not any(set(smaller) <= set(group) for smaller in groups):
                groups.append(group)
    return groups
