"""The eigenvalues of a Jacobian at an exact point, and how many lie on each side of the imaginary axis.

Discs from ball arithmetic settle the usual case. Where one meets the axis or another disc, the characteristic
polynomial is computed in the point's number field, and Sturm sequences count its roots.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, acb_mat, acb_poly, arb, arb_mat, ctx

from symstab.algebra import balls
from symstab.algebra.field import Number
from symstab.algebra.krawczyk import linearized
from symstab.algebra.matrices import charpoly, diagonal_blocks
from symstab.algebra.point import ExactPoint
from symstab.algebra.program import Equations
from symstab.algebra.roots import Counts, count_half_planes, count_real, squarefree_parts
from symstab.algebra.smoothness import is_differentiable
from symstab.errors import TooLarge
from symstab.model.functions import derivative

PRECISION = 192
ACCURATE = 56
"""The correct bits of the real and the imaginary part of each eigenvalue."""

Matrix = list[list[arb]]


@dataclass(frozen=True)
class Spectrum:
    jacobian: Matrix
    eigenvalues: tuple[complex, ...]
    counts: Counts | None
    has_right: bool
    """Whether an eigenvalue is proved to be right of the axis, which may be known where the counts are not."""


class Jacobian:
    """The Jacobian of smooth rates."""

    def __init__(self, states: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> None:
        self.states, self.rates, self.equations = states, rates, Equations(states, rates)

    @cached_property
    def formulas(self) -> list[list[sp.Expr]]:
        return [[derivative(rate, x) for x in self.states] for rate in self.rates]

    def at(self, point: ExactPoint) -> Spectrum | None:
        """None if a derivative has no finite value, or the rates may not be differentiable."""
        tests = (lambda e: point.sign(e) == 0), (lambda e: point.sign(e) == 1)
        if not all(is_differentiable(rate, *tests) for rate in self.rates):
            return None
        with ctx.workprec(PRECISION):
            coordinates = point.balls(PRECISION)
            jacobian = linearized(self.equations, [coordinates[x] for x in self.states])[1].tolist()
            for i, row in enumerate(jacobian):
                for j in (j for j, entry in enumerate(row) if entry.rel_accuracy_bits() < 2 * ACCURATE):
                    if (better := point.ball(self.formulas[i][j], PRECISION)).is_finite():
                        row[j] = better
            if not all(entry.is_finite() for row in jacobian for entry in row):
                return None
            blocks = diagonal_blocks([[not entry.is_zero() for entry in row] for row in jacobian])
            found = [
                _from_discs([[jacobian[i][j] for j in b] for i in b]) or self._hard(point, b, jacobian) for b in blocks
            ]
        values = sorted((z for zs, _, _ in found for z in zs), key=lambda z: (-z.real, -z.imag))
        known = [counts for _, counts, _ in found if counts is not None]
        total = Counts(*(sum(c[k] for c in known) for k in range(3))) if len(known) == len(found) else None
        return Spectrum(jacobian, tuple(values), total, any(right for _, _, right in found))

    def _hard(self, point: ExactPoint, block: Sequence[int], rough: Matrix) -> _Block:
        formulas = [[self.formulas[i][j] for j in block] for i in block]
        with ctx.workprec(4 * PRECISION):
            matrix = [[point.ball(entry, 4 * PRECISION) for entry in row] for row in formulas]
            if not all(entry.is_finite() for row in matrix for entry in row):  # A formula reads 0/0, as for x*|x|.
                return _from_balls([[rough[i][j] for j in block] for i in block])
            if found := _from_discs(matrix):
                return found
            exact: list[list[Any]] = [[point.value(entry) for entry in row] for row in formulas]
            if all(entry is not None for row in exact for entry in row):
                return _from_polynomial(charpoly(exact, Number.of(1)))
            return _from_balls(matrix)


_Block = tuple[list[complex], Counts | None, bool]


def _from_discs(matrix: Matrix) -> _Block | None:
    """A disc that meets its own mirror image and no other disc's holds a real eigenvalue."""
    if len(matrix) == 1:
        discs = [acb(matrix[0][0])]
    elif len(matrix) == 2:
        (a, b), (c, d) = matrix
        root = acb((a - d) * (a - d) + 4 * b * c).sqrt()
        discs = [(a + d + root) / 2, (a + d - root) / 2]
    else:
        discs = acb_mat(matrix).eig(nonstop=True)
    values, signs = [], []
    for disc in discs:
        real = disc.imag.is_zero() or [z is disc for z in discs if z.overlaps(disc.conjugate())] == [True]
        if min(part.rel_accuracy_bits() for part in ([disc.real] if real else [disc.real, disc.imag])) < ACCURATE:
            return None
        values.append(complex(float(disc.real), 0.0 if real else float(disc.imag)))
        signs.append(balls.sign(disc.real))
    return None if None in signs else (values, Counts(*map(signs.count, (-1, 0, 1))), 1 in signs)


def _from_polynomial(polynomial: list[Number]) -> _Block:
    counts, values = count_half_planes(polynomial), []
    for part in squarefree_parts(polynomial):
        if not part[-1]:
            values.append(0j)
            part = part[:-1]
        values += _simple_roots(part)
    return values, counts, counts.right > 0


def _simple_roots(polynomial: list[Number]) -> list[complex]:
    """Discs shrink until as many meet each axis as there are roots on it. Zero is not a root."""
    on_axes = count_half_planes(polynomial).on, count_real(polynomial)
    for prec in (PRECISION << k for k in range(8)):
        with ctx.workprec(prec):
            try:
                discs = acb_poly([c.ball(prec) for c in reversed(polynomial)]).roots(arb(2) ** (-prec // 2), prec)
            except ValueError:
                continue
            parts = [[z.real for z in discs], [z.imag for z in discs]]
            vague = tuple(sum(x.is_zero() or x.rel_accuracy_bits() < ACCURATE for x in axis) for axis in parts)
            if vague == on_axes:
                return list(map(_rounded, discs))
    raise TooLarge("the eigenvalues could not be told apart")


def _rounded(z: acb) -> complex:
    return complex(*(0.0 if part.contains(0) else float(part) for part in (z.real, z.imag)))


def _from_balls(matrix: Matrix) -> _Block:
    """The entries are transcendental, so only zeros that the structure forces are recognized."""
    try:
        counts = count_half_planes([_Certain(c) for c in reversed(arb_mat(matrix).charpoly().coeffs())])
    except _Uncertain:
        counts = None
    discs = acb_mat(matrix).eig(multiple=True, nonstop=True)
    right = any(z.real > 0 for z in discs) if counts is None else counts.right > 0
    if not all(z.is_finite() for z in discs):
        noise = max(abs(entry).upper() for row in matrix for entry in row) * arb(0, 2.0**-80)
        discs = [z.mid() + acb(noise, noise) for z in acb_mat(matrix).eig(algorithm="approx")]
    return list(map(_rounded, discs)), counts, right


class _Uncertain(Exception):
    """A ball contains zero and more."""


def _lifted(operation: Callable[[Any, Any], arb]) -> Callable[[_Certain, Any], _Certain]:
    return lambda self, other: _Certain(operation(self.ball, getattr(other, "ball", other)))


@dataclass(frozen=True)
class _Certain:
    """A ball as a member of an ordered field: a comparison is right, or raises."""

    ball: arb

    __mul__ = _lifted(operator.mul)
    __rtruediv__ = _lifted(lambda a, b: b / a)

    def __sub__(self, other: _Certain) -> _Certain:
        return _Certain(arb(0) if other is self else self.ball - other.ball)

    def __neg__(self) -> _Certain:
        return _Certain(-self.ball)

    def __bool__(self) -> bool:
        if (found := balls.sign(self.ball)) is None:
            raise _Uncertain
        return bool(found)

    def __gt__(self, zero: int) -> bool:
        return bool(self) and self.ball > zero
