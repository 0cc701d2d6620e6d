"""Single eigenvalues from `spectrum`, compared exactly with any vertical or horizontal line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import sympy as sp
from flint import acb, ctx

from symstab.algebra import balls
from symstab.algebra.field import Number
from symstab.algebra.matrices import charpoly
from symstab.algebra.point import ExactPoint
from symstab.algebra.roots import count_half_planes, count_real, squarefree_parts
from symstab.stability.spectrum import enclosing_discs, irreducible_blocks, isolated_roots

PRECISION = 256


@dataclass(frozen=True)
class Eigenvalue:
    """An enclosure of an eigenvalue, with what it takes to prove that it lies on a line."""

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
            own, *others = ((z.imag if axis else z.real) - line for z in (self.ball, *self.siblings))
            sign = balls.sign(own)
        if sign is not None or not (self.polynomial and level.is_Rational):
            return sign
        meeting = sum(other.contains(0) for other in others)
        return 0 if meeting == _on_line(self.polynomial, axis, level) else None


def _on_line(p: Sequence[Number], axis: int, level: sp.Rational) -> int:
    """The number of roots whose real (0) or imaginary (1) part is `level`, for a polynomial with no repeated one."""
    if axis == 0:
        shifted, _ = _shifted(p, level, sp.S.Zero)
        return count_half_planes(shifted).on
    # The real roots of A + i*B are those of A^2 + B^2, which has each of them twice.
    a, b = _shifted(p, sp.S.Zero, level)
    square = [p[0] - p[0]] * (2 * len(p) - 1)
    for i, j in product(range(len(p)), repeat=2):
        square[i + j] += a[i] * a[j] + b[i] * b[j]
    return count_real(square) // 2


def _shifted(p: Sequence[Number], u: sp.Rational, v: sp.Rational) -> tuple[list[Number], list[Number]]:
    """The real polynomials A and B with p(x + u + i*v) = A(x) + i*B(x), by Horner's scheme."""
    a = list(p)
    b = [p[0] - p[0]] * len(p)
    for last in reversed(range(1, len(p))):
        for k in range(1, last + 1):
            a[k] += a[k - 1] * u - b[k - 1] * v
            b[k] += b[k - 1] * u + a[k - 1] * v
    return a, b


def enclosed_eigenvalues(rows: list[list[sp.Expr]], point: ExactPoint) -> list[Eigenvalue] | None:
    """Those of a matrix of formulas at a point. None if they cannot be enclosed."""
    found: list[Eigenvalue] = []
    for block in irreducible_blocks(rows, lambda entry: point.sign(entry) != 0):
        exact: list[list[Any]] = [[point.value(entry) for entry in row] for row in block]
        if all(entry is not None for row in exact for entry in row):
            for part in squarefree_parts(charpoly(exact, Number.of(1))):
                roots = isolated_roots(part)
                found += [Eigenvalue(root, roots, part) for root in roots]
            continue
        with ctx.workprec(PRECISION):
            roots = enclosing_discs([[point.ball(entry, PRECISION) for entry in row] for row in block])
        if not all(root.is_finite() for root in roots):
            return None
        found += map(Eigenvalue, roots)
    return found
