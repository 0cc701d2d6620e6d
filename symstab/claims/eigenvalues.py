"""The eigenvalues at a site, enclosed in balls, and compared exactly with the ends of a printed interval."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, acb_poly, arb, ctx

from symstab.algebra import balls
from symstab.algebra.field import Number
from symstab.algebra.matrices import charpoly, diagonal_blocks
from symstab.algebra.roots import count_half_planes, count_real, squarefree_parts
from symstab.algebra.undefined import is_undefined
from symstab.claims.sites import LocusPoint
from symstab.equilibria.system import transverse_matrix
from symstab.stability.at_numbers.results import EquilibriumKind

PRECISION = 256


@dataclass(frozen=True)
class Eigenvalue:
    ball: acb
    siblings: Sequence[acb] = ()
    """All roots of `polynomial`, which has no repeated one."""
    polynomial: Sequence[Number] = ()
    """Empty where the Jacobian is not algebraic."""

    @property
    def value(self) -> complex:
        return complex(*(0 if part.contains(0) else float(part) for part in (self.ball.real, self.ball.imag)))

    def side(self, axis: int, level: sp.Expr) -> int | None:
        """The sign of the real (0) or imaginary (1) part less `level`.

        Where as many roots lie exactly on that line as balls meet it, those are the ones.
        """
        with ctx.workprec(PRECISION):
            line = balls.evaluate(level, {})
            own, *others = ((z.real, z.imag)[axis] - line for z in (self.ball, *self.siblings))
            if (found := balls.sign(own)) is not None or not (self.polynomial and level.is_Rational):
                return found
        return 0 if sum(other.contains(0) for other in others) == _on_line(self.polynomial, axis, level) else None


def _on_line(p: Sequence[Number], axis: int, level: sp.Rational) -> int:
    """With p(x + level) or p(x + i*level) = A(x) + i*B(x), by Horner's scheme."""
    zero = p[0] - p[0]
    a, b = list[Number](), list[Number]()
    for c in p:
        moved = (
            ([v * level for v in a], [v * level for v in b])
            if axis == 0
            else ([-v * level for v in b], [v * level for v in a])
        )
        a, b = (
            [u + v for u, v in zip([*old, new], [zero, *shift], strict=True)]
            for old, new, shift in zip((a, b), (c, zero), moved, strict=True)
        )
    if axis == 0:
        return count_half_planes(a).on
    size = len(a)
    square = [
        sum((a[i] * a[k - i] + b[i] * b[k - i] for i in range(size) if 0 <= k - i < size), zero)
        for k in range(2 * size - 1)
    ]
    return count_real(square) // 2


def eigenvalues_at(site: LocusPoint, count: int = 0) -> list[Eigenvalue] | None:
    """None if there is no Jacobian, or no enclosure.

    If `count` is more than the reduced system has, those across the laws are added: a zero for a conservation law.
    """
    locus = site.locus
    if site.equilibrium.kind is EquilibriumKind.NONSMOOTH if site.equilibrium else not locus.is_smooth:
        return None
    matrices = [locus.system.jacobian.tolist()]
    if count > len(locus.system.states):
        matrices.append(transverse_matrix(locus.system, locus.model))
    found: list[Eigenvalue] = []
    for matrix in matrices:
        roots = _of_matrix([[locus.local(entry).xreplace(site.values) for entry in row] for row in matrix], site)
        if roots is None:
            return None
        found += roots
    return sorted(found, key=lambda root: (-root.value.real, -root.value.imag))


def _of_matrix(rows: list[list[sp.Expr]], site: LocusPoint) -> list[Eigenvalue] | None:
    if not all(site.determines(entry) and not is_undefined(entry) for row in rows for entry in row):
        return None
    found: list[Eigenvalue] = []
    with ctx.workprec(PRECISION):
        try:
            for block in diagonal_blocks([[site.point.sign(entry) != 0 for entry in row] for row in rows]):
                found += _of_block([[rows[i][j] for j in block] for i in block], site)
        except (ValueError, ZeroDivisionError):  # FLINT cannot isolate a repeated root that is not algebraic.
            return None
    return found


def _of_block(rows: list[list[sp.Expr]], site: LocusPoint) -> list[Eigenvalue]:
    exact: list[list[Any]] = [[site.point.value(entry) for entry in row] for row in rows]
    if any(entry is None for row in exact for entry in row):
        enclosed = [[site.point.ball(entry, PRECISION) for entry in row] for row in rows]
        if not all(entry.is_finite() for row in enclosed for entry in row):
            raise ZeroDivisionError
        return [Eigenvalue(root) for root in _roots(charpoly(enclosed, arb(1)))]
    found = []
    for part in squarefree_parts(charpoly(exact, Number.of(1))):
        roots = _roots([c.ball(PRECISION) for c in part])
        found += [Eigenvalue(root, roots, part) for root in roots]
    return found


def _roots(coefficients: list[arb]) -> list[acb]:
    roots: list[acb] = acb_poly(coefficients[::-1]).roots(tol=2.0**-120, maxprec=8 * PRECISION)
    return roots
