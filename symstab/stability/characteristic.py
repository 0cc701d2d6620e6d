"""The Jacobian and its characteristic polynomial throughout a locus, shortened by the equilibrium equations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.grouping import grouped
from symstab.algebra.matrices import charpoly
from symstab.algebra.rational import Ratio, Ring
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import proved
from symstab.algebra.steps import Step, is_short
from symstab.algebra.undefined import gaps, is_undefined
from symstab.equilibria.locus.locus import Locus, substituted
from symstab.equilibria.system import transverse_matrix
from symstab.errors import TooLarge, Unfinished
from symstab.model.names import fresh
from symstab.stability.spectrum import irreducible_blocks

MAX_TERMS = 5000


@dataclass(frozen=True)
class CharacteristicPolynomial:
    """The characteristic polynomial as a product over the irreducible diagonal blocks of the Jacobian."""

    factors: tuple[tuple[sp.Expr, ...], ...]
    """Monic, highest coefficient first. The coefficients are names."""
    meanings: dict[sp.Symbol, sp.Expr]
    """The local formula for each name."""
    step: Step
    """The polynomial as a step of a proof."""

    def written_out(self, value: Any) -> Any:
        return substituted(value, self.meanings)

    @property
    def coefficients(self) -> list[sp.Expr]:
        """Of the whole product, written out."""
        x = sp.Dummy()
        product = sp.Mul(*(sp.Add(*_terms(factor, x)) for factor in self.factors))
        return [self.written_out(c) for c in sp.Poly(product, x).all_coeffs()]


def _terms(coefficients: tuple[sp.Expr, ...], x: sp.Symbol) -> list[sp.Expr]:
    """Of a polynomial in x, highest first."""
    degree = len(coefficients) - 1
    return [c * x ** (degree - k) for k, c in enumerate(coefficients)]


@remembered(maxsize=64)
def jacobian(locus: Locus) -> list[list[sp.Expr]]:
    """Local. Where a state is not zero, its rate per head is, and is left out of the diagonal if that is shorter."""
    rows = [[locus.local(entry) for entry in row] for row in locus.system.jacobian.tolist()]
    if any(entry.has(sp.nan, sp.zoo) for row in rows for entry in row):
        raise Unfinished("the rates have no derivative at this equilibrium")
    for k, (x, rate) in enumerate(zip(locus.system.states, locus.system.rates, strict=True)):
        if locus.at and x in locus.present:
            per_head = locus.local(rate) / x
            ring = Ring.of([rows[k][k], per_head], first=[x])
            shorter = ring.ratio(rows[k][k] - per_head)
            if shorter.size < ring.ratio(rows[k][k]).size:
                rows[k][k] = grouped(ring, shorter)
    return rows


@remembered(maxsize=64)
def linearization(locus: Locus) -> CharacteristicPolynomial:
    rows = jacobian(locus)
    ring = Ring.of(entry for row in rows for entry in row)
    matrix = [[ring.ratio(entry) for entry in row] for row in rows]
    taken = {*map(sp.Symbol, [*locus.system.signs, *locus.model.definitions])}
    x = fresh("lambda", taken)
    factors = []
    meanings: dict[sp.Symbol, sp.Expr] = {}
    for block in irreducible_blocks(matrix):
        values = charpoly(block, Ratio.of(ring.constant(1)))[1:]
        if sum(value.size for value in values) > MAX_TERMS:
            raise TooLarge(f"the characteristic polynomial has more than {MAX_TERMS} terms")
        names = []
        for value in values:
            names.append(fresh(f"a{len(meanings) + 1}", taken))
            meanings[names[-1]] = grouped(ring, value) if value.size < 40 else ring.expression(value)
        factors.append((sp.S.One, *names))
    shown = [sp.Add(*_terms(factor, x), evaluate=False) for factor in factors]
    definitions = tuple(sp.Eq(name, value, evaluate=False) for name, value in meanings.items() if is_short(value))
    says = ("By the equilibrium equations, the characteristic polynomial is ", sp.Mul(*shown, evaluate=False))
    step = Step((*says, ", with" if definitions else "."), definitions, topic="The characteristic polynomial is")
    return CharacteristicPolynomial(tuple(factors), meanings, step)


def whole_polynomial(locus: Locus) -> list[sp.Expr]:
    """The coefficients of the characteristic polynomial in all the model's states, highest first."""
    linear = linearization(locus)
    across = [[locus.local(entry) for entry in row] for row in transverse_matrix(locus.system, locus.model)]
    if any(is_undefined(entry) for row in across for entry in row):
        raise Unfinished("the rates have no derivative at this equilibrium")
    ring = Ring.of(entry for row in across for entry in row)
    factor = charpoly([[ring.ratio(entry) for entry in row] for row in across], Ratio.of(ring.constant(1)))
    product = [sp.S.Zero] * (len(linear.coefficients) + len(across))
    for i, a in enumerate(linear.coefficients):
        for j, b in enumerate(factor):
            product[i + j] += a * ring.expression(b)
    return product


@remembered(maxsize=64)
def without_derivative(locus: Locus) -> Boolean:
    """Where the rates have values and the Jacobian has none. The entry may not show in the eigenvalues."""
    if locus.at is None or locus.system.is_rational:
        return sp.false
    own = gaps(sp.Tuple(*locus.system.rates))
    found = [locus.local(gap) for gap in gaps(sp.Tuple(*locus.system.jacobian)) if gap not in own]
    return sp.Or(*(gap for gap in found if not proved(~gap, locus.hypotheses(gap))))
