"""The spectral radius of a matrix without negative entries, from the factors of its characteristic polynomial.

By the theorem of Perron and Frobenius that radius is itself an eigenvalue, so it is the largest real root, and no root
has a larger real part. It is then at most t exactly when no factor, shifted by t, has a negative coefficient.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import comb, isfinite, nan

import sympy as sp
from flint import acb_mat, ctx
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.grouping import leaves
from symstab.algebra.inequalities import is_nonnegative
from symstab.algebra.rational import Ratio, Ring, coefficients, degree, generators
from symstab.algebra.signs import Effort, Truth, decide, sign_of
from symstab.equilibria.formulas.naming import Names
from symstab.stability.spectrum import approximate_eigenvalues


@dataclass(frozen=True)
class SpectralRadius:
    """The largest root of a product of polynomials x^m - c_1 x^(m-1) - ... - c_m."""

    variable: sp.Symbol
    factors: tuple[tuple[sp.Expr, ...], ...]
    """The c_k of each irreducible factor. The root 0 is left out, unless there is no other."""

    @property
    def polynomial(self) -> sp.Expr:
        return sp.Mul(*(_polynomial(self.variable, c) for c in self.factors))

    def number(self, evaluate: Callable[[sp.Expr], float]) -> float:
        """For display, where `evaluate` gives the coefficients their values."""
        factors = [[evaluate(value) for value in c] for c in self.factors]
        if not all(isfinite(value) for c in factors for value in c):
            return nan
        with ctx.workprec(256):  # A repeated root keeps only a part of the digits.
            return max(float(abs(root)) for c in factors for root in approximate_eigenvalues(_companion(c)))

    # As a formula

    def formula(self, shortest: Callable[[sp.Expr], sp.Expr]) -> sp.Expr | None:
        """In the `shortest` forms of the coefficients. None unless there is one factor, or all are linear."""
        if len(self.factors) == 1:
            return _largest_root([shortest(value) for value in self.factors[0]])
        if any(len(c) > 1 for c in self.factors):
            return None
        return sp.Max(*(shortest(c[0]) for c in self.factors), evaluate=False)

    def named(self, known: Hypotheses, names: Names) -> tuple[sp.Expr, sp.Expr | None]:
        """The polynomial, and its largest root where that is short. Long coefficients are added to `names`."""
        stem = names.family("KQPG")
        is_alone = len(self.factors) == 1

        def name_of(value: sp.Expr) -> sp.Expr:
            return names.define(f"{stem}_{len(names.let) + 1}", value) if leaves(value) > 3 else value

        polynomial = sp.S.One
        roots: list[sp.Expr | None] = []
        for written in self.factors:
            c = [name_of(value) for value in written] if sum(map(bool, written)) > 1 else written
            polynomial *= _polynomial(self.variable, c)
            if len(c) > 1:
                # A factor whose roots are not real would have no place in a maximum.
                is_real = is_alone or is_nonnegative(written[-1], known)
                roots.append(_largest_root(c) if is_real else None)
            elif is_alone or not is_nonnegative(-c[0], known):
                roots.append(c[0])
        if None in roots:
            return polynomial, None
        if len(roots) > 1:
            return polynomial, sp.Max(*roots, evaluate=False)
        return polynomial, roots[0] if roots else sp.S.Zero

    # Compared with a value

    def is_below(self, t: sp.Expr, *, strictly: bool) -> Boolean:
        parts = []
        for value, *higher in self._shifted(t):
            parts.append(sp.Gt(value, 0) if strictly else sp.Ge(value, 0))
            parts += [sp.Ge(coefficient, 0) for coefficient in higher]
        return sp.And(*parts)

    def equals(self, t: sp.Expr) -> Boolean:
        is_root = sp.Or(*(sp.Eq(value, 0) for value, *_ in self._shifted(t)))
        return is_root & self.is_below(t, strictly=False)

    def _shifted(self, t: sp.Expr) -> Iterator[list[sp.Expr]]:
        """For each factor p, the coefficients of p(x + t), lowest first and without the leading 1."""
        for c in self.factors:
            p = [*(-value for value in reversed(c)), sp.S.One]
            yield [sp.Add(*(comb(j, k) * p[j] * t ** (j - k) for j in range(k, len(p)))) for k in range(len(c))]

    def is_quadratic_formula(self, value: sp.Expr, known: Hypotheses) -> bool:
        """Whether the value is u + v*sqrt(w) with v > 0, and so the formula for the root of a sole quadratic factor.

        Then w is not negative, since the spectral radius is a real root. That would be hard to prove from w itself.
        """
        radicals = [g for g in generators(value) if not g.is_Symbol]
        if [len(c) for c in self.factors] != [2] or len(radicals) != 1:
            return False
        radical = radicals[0]
        if not radical.is_Pow or radical.exp != sp.S.Half:
            return False
        c1, c2 = self.factors[0]
        ring = Ring.of([value, radical.base, c1, c2], first=[radical])
        whole = ring.ratio(value)
        parts = [Ratio.of(part, whole.den) for part in coefficients(whole.num, 0)]
        if len(parts) != 2 or degree(whole.den, 0):
            return False
        u, v = parts
        is_root = u * 2 == ring.ratio(c1) and v * v * ring.ratio(radical.base) == u * u + ring.ratio(c2)
        return is_root and sign_of(ring.factored(v), known) is Sign.POSITIVE

    def has_threshold(self, value: sp.Expr, known: Hypotheses) -> bool:
        """Whether it is proved that the value is always on the same side of 1."""

        def implies(premise: Boolean, conclusion: Boolean) -> bool:
            return decide(conclusion, known.given(premise), Effort.MODERATE).truth is Truth.PROVED

        below = (sp.Lt(value, 1), self.is_below(sp.S.One, strictly=True))
        above = (sp.Gt(value, 1), ~self.is_below(sp.S.One, strictly=False))
        return all(implies(a, b) and implies(b, a) for a, b in (below, above))


def _companion(c: Sequence[float]) -> acb_mat:
    """A matrix whose eigenvalues are the roots of the factor."""
    size = len(c)
    shift = [[int(j == i) for j in range(size)] for i in range(size - 1)]
    return acb_mat([list(c), *shift])


def _polynomial(x: sp.Symbol, c: Sequence[sp.Expr]) -> sp.Expr:
    return x ** len(c) - sp.Add(*(value * x**k for k, value in enumerate(reversed(c))))


def _largest_root(c: Sequence[sp.Expr]) -> sp.Expr | None:
    """For a factor that has a real root. None beyond a quadratic, unless the factor is x^m - c_m."""
    if len(c) == 1:
        return c[0]
    if not any(c[:-1]):
        return sp.Pow(c[-1], sp.Rational(1, len(c)), evaluate=False)
    if len(c) == 2:
        return (c[0] + sp.sqrt(c[0] ** 2 + 4 * c[1])) / 2
    return None
