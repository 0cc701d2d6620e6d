"""Single eigenvalues from `spectrum`, compared exactly with any vertical or horizontal line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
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
