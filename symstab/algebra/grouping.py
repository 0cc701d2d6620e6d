"""Polynomials and fractions written as an author would: factored, with like terms bracketed."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from symstab.algebra.rational import Poly, Ratio, Ring, factors

MAX_TERMS = 40
"""A longer polynomial is split on one variable after the other, with no search for the best."""


_COMPOSITE = {3} | {a * b for a in range(2, MAX_TERMS) for b in range(2, MAX_TERMS)}


def leaves(expression: sp.Basic) -> int:
    """The number of names and numbers that are printed: the measure of a formula's length."""
    if not expression.args:
        return 1
    if expression.is_Pow and expression.exp.is_Integer:
        return leaves(expression.base)
    return sum(leaves(part) for part in expression.args if not (expression.is_Mul and part == -1))


def additive_terms(expression: sp.Expr) -> list[sp.Expr]:
    """The terms of a rate, with a monomial multiplied into a bracket: x*(r - x/(1 + x)) has two."""
    terms = []
    for term in sp.Add.make_args(expression):
        sums = [part for part in sp.Mul.make_args(term) if part.is_Add]
        plain = len(sums) == 1 and all(p.is_Atom or p.is_Add or p.as_base_exp()[0].is_Atom for p in term.args)
        terms += [t for inner in sums[0].args for t in additive_terms(term / sums[0] * inner)] if plain else [term]
    return terms


@lru_cache(maxsize=4096)
def tidy(expression: sp.Expr) -> sp.Expr:
    """`grouped`, for a SymPy expression.

    >>> a, b, c, d = sp.symbols("a b c d")
    >>> tidy(a*c + a*d + b*c + b*d - 1), tidy((a*b - a*c)/b)
    ((a + b)*(c + d) - 1, a*(1 - c/b))
    >>> tidy(a/c - a*b/c)
    a*(1 - b)/c
    """
    if all(part.as_base_exp()[0].is_Atom for part in sp.Mul.make_args(expression)):
        return expression
    ring = Ring.of([expression])
    return grouped(ring, ring.ratio(expression))


def grouped(ring: Ring, value: Poly | Ratio) -> sp.Expr:
    """A short form of `value`."""
    return quotient(ring, value.num, value.den) if isinstance(value, Ratio) else _product(ring, value)


def quotient(ring: Ring, above: Poly, below: Poly) -> sp.Expr:
    """A short form of `above/below` in which neither changes its sign."""
    top, bottom = _product(ring, above), _product(ring, below)
    if len(below) > 1 or below.is_constant():
        return top / bottom
    few = len(above) < 9 and above.term_content().is_constant()
    forms = [sp.Add(*(term / bottom for term in sp.Add.make_args(ring.expression(above))))] if few else []
    # Brackets cost the reader something too: a few plain terms beat a slightly shorter nest.
    return min([*forms, _absorb(top, bottom)], key=lambda form: leaves(form) + 1.5 * _brackets(form) * (len(above) > 2))


def _brackets(expression: sp.Expr) -> int:
    return sum(part.is_Add for part in sp.preorder_traversal(expression) if part is not expression)


def signed_parts(p: Poly) -> tuple[Poly, Poly]:
    """The polynomials P and N with positive coefficients and p = P - N."""
    plus = p.context().from_dict({powers: c for powers, c in p.terms() if c > 0})
    return plus, plus - p


def _product(ring: Ring, p: Poly) -> sp.Expr:
    if len(p) < 2:
        return ring.expression(p)
    content, found = worthwhile_factors(p)
    for k, (factor, multiplicity) in enumerate(found):
        if content < 0 and multiplicity % 2 and all(signed_parts(factor)):  # (b - a), not -(a - b)
            content, found[k] = -content, (-factor, multiplicity)
    return sp.Mul(sp.Integer(content), *(_sum(ring, factor) ** multiplicity for factor, multiplicity in found))


def worthwhile_factors(p: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    """As `factors`, but 1 + x^10 stays whole: its factors are longer, and hide its sign."""
    content, found = factors(p)
    whole = [(f, int(k)) for f, k in p.factor_squarefree()[1]] if sum(len(f) > 1 for f, _ in found) > 1 else found
    return content, min(
        [found, whole], key=lambda parts: sum(len(f) for f, _ in parts if len(f) > 1) - len(parts) * 1.5
    )


def _length(p: Poly) -> int:
    """About the number of leaves. Counting in FLINT's printed form is far quicker than a walk over the terms."""
    return str(p).count("x") + (not any(p.monomial(len(p) - 1)))


def _factored_length(p: Poly) -> int:
    if len(p) == 1:
        return _length(p)
    shared = p.term_content()
    rest = p / shared
    # Unless terms merge, as in a square, a product's number of terms is composite. Factoring is the costly part.
    parts = [f for f, _ in factors(rest)[1]] if len(rest) in _COMPOSITE else [rest]
    return sum(map(_length, parts)) + str(shared).count("x")


def _sum(ring: Ring, p: Poly) -> sp.Expr:
    """An irreducible polynomial as the sum of two parts that factor well."""
    if len(p) < 3:
        return ring.expression(p)
    parts = [p.subs({k: 0}) for k, order in enumerate(p.degrees()) if order > 0]
    if len(p) > MAX_TERMS:
        best = min(parts, key=lambda part: abs(2 * len(part) - len(p)))
    else:
        parts += [part for part in signed_parts(p)[:1] if 0 < len(part) < len(p)]
        terms = [p.context().from_dict({powers: c}) for powers, c in p.terms()] if len(p) < 12 else []
        distinct = {str(part): part for part in parts + terms}.values()
        lengths = [(_factored_length(part) + _factored_length(p - part), part) for part in distinct]
        length, best = min(lengths, key=lambda pair: pair[0])
        if length >= _length(p):
            return ring.expression(p)
    return _product(ring, best) + _product(ring, p - best)


def _absorb(top: sp.Expr, monomial: sp.Expr) -> sp.Expr:
    """`top/monomial`, with the division moved into a sum where that is no longer: K*(1 - x/r)."""
    plain = top / monomial
    sums = [part for part in sp.Mul.make_args(top) if part.is_Add]
    left = sp.denom(sp.Mul(*(part for part in sp.Mul.make_args(top) if not part.is_Add)) / monomial)
    if len(sums) != 1 or left.is_number:
        return plain
    inside = plain * left / sums[0] * sp.Add(*(_absorb(term, left) for term in sums[0].args))
    cancels = any(term.has(*left.free_symbols) for term in sums[0].args)
    return inside if cancels and leaves(inside) <= leaves(plain) else plain
