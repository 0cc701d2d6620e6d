"""Polynomials and fractions written as an author would: factored, with like terms bracketed.

A polynomial is factored. Each factor is split into the two parts that factor best, and so on down.
The search is greedy, so the form is short but need not be the shortest.
"""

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
        if len(sums) == 1 and all(part.is_Add or _is_power_of_atom(part) for part in term.args):
            for inner in sums[0].args:
                terms += additive_terms(term / sums[0] * inner)
        else:
            terms.append(term)
    return terms


def _is_power_of_atom(expression: sp.Expr) -> bool:
    base, _ = expression.as_base_exp()
    return base.is_Atom


@lru_cache(maxsize=4096)
def tidy(expression: sp.Expr) -> sp.Expr:
    """`grouped`, for a SymPy expression.

    >>> a, b, c, d = sp.symbols("a b c d")
    >>> tidy(a*c + a*d + b*c + b*d - 1), tidy((a*b - a*c)/b)
    ((a + b)*(c + d) - 1, a*(1 - c/b))
    >>> tidy(a/c - a*b/c)
    a*(1 - b)/c
    """
    if all(map(_is_power_of_atom, sp.Mul.make_args(expression))):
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
    nested = _absorb(top, bottom)
    if len(above) >= 9 or not above.term_content().is_constant():
        return nested
    term_by_term = sp.Add(*(term / bottom for term in sp.Add.make_args(ring.expression(above))))
    # Brackets cost the reader something too: a few plain terms beat a slightly shorter nest.
    penalty = 1.5 if len(above) > 2 else 0
    return min(term_by_term, nested, key=lambda form: leaves(form) + penalty * _brackets(form))


def _brackets(expression: sp.Expr) -> int:
    return sum(part.is_Add for part in sp.preorder_traversal(expression) if part is not expression)


def split_terms(p: Poly) -> list[Poly]:
    return [p.context().term(c, powers) for powers, c in p.terms()]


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
            content = -content
            found[k] = -factor, multiplicity
    return sp.Mul(sp.Integer(content), *(_sum(ring, factor) ** multiplicity for factor, multiplicity in found))


def worthwhile_factors(p: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    """As `factors`, but 1 + x^10 stays whole: its factors are longer, and hide its sign."""
    content, found = factors(p)
    if sum(len(f) > 1 for f, _ in found) <= 1:
        return content, found
    squarefree = [(f, int(k)) for f, k in p.factor_squarefree()[1]]

    def cost(parts: list[tuple[Poly, int]]) -> float:
        return sum(len(f) for f, _ in parts if len(f) > 1) - 1.5 * len(parts)

    return content, min(found, squarefree, key=cost)


def _length(p: Poly) -> int:
    """About the number of leaves. Counting in FLINT's printed form is far quicker than a walk over the terms."""
    has_constant_term = not any(p.monomial(len(p) - 1))
    return str(p).count("x") + int(has_constant_term)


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
        plus, _ = signed_parts(p)
        if 0 < len(plus) < len(p):
            parts.append(plus)
        if len(p) < 12:
            parts += split_terms(p)
        distinct = {str(part): part for part in parts}.values()
        lengths = [(_factored_length(part) + _factored_length(p - part), part) for part in distinct]
        length, best = min(lengths, key=lambda pair: pair[0])
        if length >= _length(p):
            return ring.expression(p)
    return _product(ring, best) + _product(ring, p - best)


def _absorb(top: sp.Expr, monomial: sp.Expr) -> sp.Expr:
    """`top/monomial`, with the division moved into a sum where that is no longer: K*(1 - x/r)."""
    plain = top / monomial
    sums = [part for part in sp.Mul.make_args(top) if part.is_Add]
    if len(sums) != 1:
        return plain
    bracket = sums[0]
    outside = sp.Mul(*(part for part in sp.Mul.make_args(top) if not part.is_Add))
    divisor = sp.denom(outside / monomial)
    if divisor.is_number:
        return plain
    inside = plain * divisor / bracket * sp.Add(*(_absorb(term, divisor) for term in bracket.args))
    cancels = any(term.has(*divisor.free_symbols) for term in bracket.args)
    return inside if cancels and leaves(inside) <= leaves(plain) else plain
