"""Groebner bases over the rationals, and the quotient algebra of an ideal with finitely many zeros.

An ideal has finitely many complex zeros exactly if a pure power of each unknown is a leading monomial of its basis. The
monomials that no leading monomial divides then span the quotient, whose dimension counts the zeros with multiplicity.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import le

from flint import fmpq, fmpq_mat, fmpz_mpoly_ctx, fmpz_mpoly_vec

from symstab.algebra.rational import Poly
from symstab.errors import TooLarge

Monomial = tuple[int, ...]
Pair = tuple[Monomial, Poly, Poly | None]
"""Two polynomials after the least common multiple of their leading monomials; or an input, which has no partner."""


def context(count: int) -> fmpz_mpoly_ctx:
    """The graded ring for `count` unknowns. One more variable comes last, which `multiplication_matrices` needs."""
    return fmpz_mpoly_ctx.get(("g", count + 1), "degrevlex")


def weight(p: Poly) -> int:
    """About the number of machine words in a polynomial: the unit of the limits on work."""
    return 0 if p.is_zero() else len(p) * (1 + int(p.leading_coefficient().bit_length()) // 64)


def groebner_basis(polynomials: Sequence[Poly], limit: int) -> list[Poly]:
    """A minimal basis, by Buchberger's algorithm with the criteria of Gebauer and Moeller; or `TooLarge`."""
    ring = polynomials[0].context()
    work = 0
    basis: list[Poly] = []
    pairs: list[Pair] = [(_head(p), p, None) for p in polynomials if not p.is_zero()]
    while pairs:
        lowest = min(range(len(pairs)), key=lambda k: (sum(pairs[k][0]), pairs[k][0]))
        _, f, g = pairs.pop(lowest)
        new = _remainder(f if g is None else f.spoly(g), basis)  # type: ignore[attr-defined]
        work += sum(map(weight, basis)) + weight(new)
        if work > limit:
            raise TooLarge("a Groebner basis passed the limit on work")
        if new.is_zero():
            continue
        if new.is_constant():
            return [ring.constant(1)]
        head = _head(new)
        pairs = [pair for pair in pairs if not _superseded(*pair, head)] + _new_pairs(new, basis)
        basis = [p for p in basis if not _divides(head, _head(p))]
        basis = [*(_remainder(p, [new]) for p in basis), new]
    return basis


def standard_monomials(basis: Sequence[Poly], limit: int) -> list[Monomial] | None:
    """The monomials that no leading monomial divides, 1 first. None if there are infinitely many."""
    heads = [_head(p) for p in basis]
    count = basis[0].context().nvars() - 1
    for k in range(count):
        has_pure_power = any(sum(head) == head[k] for head in heads)
        if not has_pure_power:
            return None
    found: list[Monomial] = []
    todo = [(0,) * (count + 1)]
    for monomial in todo:
        if monomial not in found and not any(_divides(head, monomial) for head in heads):
            found.append(monomial)
            todo += [_raised(monomial, k) for k in range(count)]
        if len(found) > limit:
            raise TooLarge(f"there are more than {limit} complex solutions")
    return found


def multiplication_matrices(basis: Sequence[Poly], monomials: list[Monomial]) -> list[fmpq_mat]:
    """For each unknown, the matrix of multiplication by it in the quotient algebra."""
    ring = basis[0].context()
    row = {monomial: k for k, monomial in enumerate(monomials)}
    *unknowns, tag = ring.gens()
    matrices = [fmpq_mat(len(row), len(row)) for _ in unknowns]
    for k, matrix in enumerate(matrices):
        for monomial, column in row.items():
            # FLINT gives remainders only up to a factor. The tag, which nothing reduces, records that factor.
            terms = dict(_remainder(ring.term(1, _raised(monomial, k)) + tag, basis).terms())
            scale = terms.pop(tag.monomial(0))
            for powers, coefficient in terms.items():
                matrix[row[powers], column] = fmpq(coefficient, scale)
    return matrices


def _remainder(p: Poly, basis: Sequence[Poly]) -> Poly:
    if not basis or p.is_zero():
        return p
    return p.reduction_primitive_part(fmpz_mpoly_vec(list(basis), p.context()))  # type: ignore[attr-defined]


def _head(p: Poly) -> Monomial:
    return tuple(map(int, p.monomial(0)))


def _raised(monomial: Monomial, k: int) -> Monomial:
    return (*monomial[:k], monomial[k] + 1, *monomial[k + 1 :])


def _divides(a: Monomial, b: Monomial) -> bool:
    return all(map(le, a, b))


def _lcm(a: Monomial, b: Monomial) -> Monomial:
    return tuple(map(max, a, b))


def _superseded(lcm: Monomial, f: Poly, g: Poly | None, head: Monomial) -> bool:
    """Buchberger's chain criterion."""
    return g is not None and _divides(head, lcm) and lcm not in (_lcm(_head(f), head), _lcm(_head(g), head))


def _new_pairs(new: Poly, basis: list[Poly]) -> list[Pair]:
    """One pair for each minimal least common multiple, unless coprime leading monomials give it."""
    head = _head(new)
    partner = {_lcm(head, _head(p)): p for p in basis}
    coprime = {_lcm(head, _head(p)) for p in basis if not any(map(min, head, _head(p)))}
    return [
        (lcm, new, p)
        for lcm, p in partner.items()
        if lcm not in coprime and not any(other != lcm and _divides(other, lcm) for other in partner)
    ]
