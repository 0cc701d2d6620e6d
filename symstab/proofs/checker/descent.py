"""Why the derivative of a Lyapunov function is not positive, and what vanishes where it is zero.

The derivative is a sum of terms, and each is one of these:
- part of a quadratic form that is negative definite by Sylvester's criterion, or is minus a sum of squares;
- q (n - m_1 - ... - m_n) with q >= 0 and positive m_i whose product is 1, by the inequality of the means;
- q (1 - m + log m) with q >= 0 and m > 0, where the logarithms of all such terms cancel;
- a term that is not positive by itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

import sympy as sp

from symstab.algebra.matrices import determinant
from symstab.algebra.rational import Ring
from symstab.algebra.signs.facts import NONNEG, NONPOS, POS
from symstab.model.functions import derivative
from symstab.proofs.checker.certificates import Argument, DefiniteBlock, LyapunovProof, Term
from symstab.proofs.checker.flow import Flow
from symstab.proofs.checker.premises import Known, require


def leading_minors(matrix: sp.ImmutableMatrix) -> list[sp.Expr]:
    ring = Ring.of(matrix)
    rows = [[ring.ratio(entry) for entry in row] for row in matrix.tolist()]
    corners = ([row[:k] for row in rows[:k]] for k in range(1, len(rows) + 1))
    return [ring.expression(determinant(corner, ring.ratio(sp.S.One))) for corner in corners]


def descent(flow: Flow, on: Known, proof: LyapunovProof) -> list[sp.Expr]:
    """The functions that vanish wherever the derivative does."""
    brackets = [term for term in proof.terms if proof.argument is Argument.MEANS and term.factor.has(sp.log)]
    logarithms = [Term(term.coefficient, _logged(term)) for term in brackets]
    without = {sp.log(term.factor): sp.S.Zero for term in logarithms}
    stated = proof.sum_of(proof.terms).xreplace(without)
    require(_vanishes(flow, flow.rate_of(proof.sum_of(proof.pieces)) - stated), "the derivative is as stated")
    if proof.expansion:
        function, expansion = (_sum(terms).xreplace(proof.deviations) for terms in (proof.pieces, proof.expansion))
        require(_vanishes(flow, flow.rate_of(function) - expansion), "the derivative is as stated for any weights")

    zeros = _check_logarithms(flow, on, logarithms)
    left = [term for term in proof.terms if term not in brackets]
    others = [*(term.coefficient for term in proof.terms), *(term.factor for term in left), *proof.weights.values()]
    require(not sp.Tuple(*others, *proof.deviations.values()).has(*without), "only the brackets have those logarithms")
    for block in proof.blocks:
        products = {u * v for u in block.variables for v in block.variables}
        zeros += _check_block(on, proof, block, [term for term in left if term.factor in products])
        left = [term for term in left if term.factor not in products]
    for term in left:
        ratios = [-part for part in sp.Add.make_args(term.factor) if on.moves(part)]
        if proof.argument is Argument.MEANS and len(ratios) > 1 and on.vanishes(sp.Mul(*ratios) - 1):
            require(on.vanishes(term.factor - len(ratios) + sp.Add(*ratios)), "{} compares two means", term.factor)
            zeros += _check_ratios(on, term.coefficient, ratios)
        else:
            value = proof.sum_of((term,))
            require(on.has_sign(value, NONPOS), "{} is not positive", value)
            zeros.append(value)
    return zeros


def _vanishes(flow: Flow, expression: sp.Expr) -> bool:
    """As a whole, or in each power of the deviations, for which one equilibrium equation may be enough."""
    known = flow.known
    if known.vanishes(expression):
        return True
    terms = known.coefficients(known.reduced(expression.xreplace({x: x + at for x, at in flow.point.items()})))
    return terms is not None and all(map(known.vanishes, terms.values()))


def _sum(terms: Sequence[Term]) -> sp.Expr:
    return sp.Add(*(term.coefficient * term.factor for term in terms))


def _logged(term: Term) -> sp.Expr:
    """The m of a factor 1 - m + log m."""
    (logarithm,) = term.factor.atoms(sp.log)
    m = logarithm.args[0]
    require(sp.Add(*term.factor.args) == 1 - m + logarithm, "{} is a Volterra term", term.factor)
    return m


def _check_ratios(on: Known, weight: sp.Expr, ratios: Sequence[sp.Expr]) -> list[sp.Expr]:
    require(on.has_sign(weight, NONNEG), "{} is not negative", weight)
    require(all(on.has_sign(m, POS) for m in ratios), "the ratios are positive")
    return [weight * (m - 1) for m in ratios]


def _check_logarithms(flow: Flow, on: Known, terms: Sequence[Term]) -> list[sp.Expr]:
    """For rational m, the sum of q log m has no gradient only if the factors of the m cancel. It is then constant."""
    for term in terms:
        is_rational = term.factor.is_rational_function(*flow.states) and not on.moves(term.coefficient)
        require(is_rational and on.vanishes(term.factor.xreplace(flow.point) - 1), "each ratio is 1 at rest")
    for x in flow.states if terms else ():
        slope = sp.Add(*(term.coefficient * derivative(term.factor, x) / term.factor for term in terms))
        require(on.vanishes(slope), "the logarithms cancel")
    return [zero for term in terms for zero in _check_ratios(on, term.coefficient, [term.factor])]


def _check_block(on: Known, proof: LyapunovProof, block: DefiniteBlock, terms: Sequence[Term]) -> list[sp.Expr]:
    """The terms are at most -v'Mv, and M is definite or a sum of squares."""
    v, matrix = [x.xreplace(proof.deviations) for x in block.variables], block.matrix
    require(len(set(block.variables)) == len(v) and matrix.shape == (len(v), len(v)), "the matrix fits its variables")
    require(matrix.is_symmetric(simplify=False) and not (block.absolute and block.squares), "the matrix is symmetric")
    for i, j in combinations_with_replacement(range(len(v)), 2):
        own = [term.coefficient for term in terms if term.factor == block.variables[i] * block.variables[j]]
        entry, bound = -sp.Add(*own).xreplace(proof.weights) / (1 if i == j else 2), matrix[i, j]
        require(on.is_defined(entry) and on.is_defined(bound), "the coefficients are defined")
        if i != j and block.absolute and bound != 0:
            fits = on.has_sign(-bound - entry, NONNEG) and on.has_sign(-bound + entry, NONNEG)
        else:
            fits = on.vanishes(entry - bound) or on.has_sign((entry - bound) * v[i] * v[j], NONNEG)
        require(fits, "{} is the worst case of {}", bound, entry)
    if block.squares:
        form = (sp.Matrix(v).T * matrix * sp.Matrix(v))[0]
        require(on.vanishes(form - proof.sum_of(block.squares)), "the form is the sum of squares")
        squares = [proof.sum_of((square,)) for square in block.squares]
        require(all(on.has_sign(square, NONNEG) for square in squares), "the squares have positive weights")
        return squares
    for stated, minor in zip(block.minors, leading_minors(matrix), strict=True):
        require(on.vanishes(stated - minor) and on.has_sign(stated, POS), "the minor {} is positive", stated)
    return v


def check_pairwise(known: Known, proof: LyapunovProof) -> None:
    """With each of n squares shared equally among n - 1 pairs, a pair is definite if (n - 1)^2 m_ij^2 < m_ii m_jj."""
    (block,) = proof.blocks
    m, shares = block.matrix, len(known.states) - 1
    require(m.rows <= len(known.states), "no square is shared among more pairs")
    for i, j in combinations_with_replacement(range(m.rows), 2):
        margin = m[i, i] if i == j else m[i, i] * m[j, j] - (shares * m[i, j]) ** 2
        require(known.has_sign(margin, POS), "each pair is definite")
