"""Eigenvalues: the one place where they are computed, apart from simulation and the independent checks.

The spectrum of a matrix is that of its irreducible diagonal blocks together. At an exact point, discs from ball
arithmetic settle the usual case. Where one meets the imaginary axis or another disc, the characteristic polynomial is
computed in the point's number field, and Sturm sequences count its roots on each side of the axis.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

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
from symstab.equilibria.points.results import PRECISION
from symstab.errors import TooLarge
from symstab.model.functions import derivative

ACCURATE = 56
"""The correct bits of the real and the imaginary part of each eigenvalue."""

T = TypeVar("T")
Matrix = list[list[arb]]


def submatrix(matrix: Sequence[Sequence[T]], indices: Sequence[int]) -> list[list[T]]:
    """The principal submatrix on these rows and columns."""
    return [[matrix[i][j] for j in indices] for i in indices]


def irreducible_blocks(matrix: Sequence[Sequence[T]], is_nonzero: Callable[[T], bool] = bool) -> list[list[list[T]]]:
    """The diagonal blocks of the matrix in block triangular form.

    >>> irreducible_blocks([[1, 0, 2], [0, 3, 0], [4, 5, 0]])
    [[[3]], [[1, 2], [4, 0]]]
    """
    pattern = [[is_nonzero(entry) for entry in row] for row in matrix]
    return [submatrix(matrix, indices) for indices in diagonal_blocks(pattern)]


def total_counts(parts: Iterable[Counts]) -> Counts:
    """The counts of a matrix, from those of its blocks."""
    left = on = right = 0
    for part in parts:
        left += part.left
        on += part.on
        right += part.right
    return Counts(left, on, right)


def approximate_eigenvalues(matrix: acb_mat) -> list[acb]:
    """Those of the matrix's midpoint, at the working precision and without bounds on their errors."""
    return matrix.mid().eig(algorithm="approx")


def approximate_eigenvectors(matrix: acb_mat) -> tuple[list[acb], acb_mat, acb_mat]:
    """As `approximate_eigenvalues`, with the left eigenvectors as rows and the right ones as columns."""
    return matrix.mid().eig(left=True, right=True, algorithm="approx")


@dataclass(frozen=True)
class Spectrum:
    """The eigenvalues of a Jacobian at one point."""

    jacobian: Matrix
    eigenvalues: tuple[complex, ...]
    """By falling real part."""
    counts: Counts | None
    """Exact. None if a transcendental real part cannot be told from zero."""
    has_right: bool
    """Whether an eigenvalue is proved to be right of the axis, which may be known where the counts are not."""


class _BlockSpectrum(NamedTuple):
    eigenvalues: list[complex]
    counts: Counts | None
    has_right: bool


class Jacobian:
    """The Jacobian of smooth rates."""

    def __init__(self, states: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> None:
        self.states = states
        self.rates = rates
        self.equations = Equations(states, rates)

    @cached_property
    def formulas(self) -> list[list[sp.Expr]]:
        return [[derivative(rate, x) for x in self.states] for rate in self.rates]

    def at(self, point: ExactPoint) -> Spectrum | None:
        """None if a derivative has no finite value, or the rates may not be differentiable."""

        def vanishes(e: sp.Expr) -> bool:
            return point.sign(e) == 0

        def is_positive(e: sp.Expr) -> bool:
            return point.sign(e) == 1

        if not all(is_differentiable(rate, vanishes, is_positive) for rate in self.rates):
            return None
        with ctx.workprec(PRECISION):
            matrix = self._enclosure(point)
            if not _is_finite(matrix):
                return None
            blocks = []
            for indices in diagonal_blocks([[not entry.is_zero() for entry in row] for row in matrix]):
                block = submatrix(matrix, indices)
                blocks.append(_from_discs(block) or _with_more_care(submatrix(self.formulas, indices), point, block))
        eigenvalues = sorted((z for block in blocks for z in block.eigenvalues), key=lambda z: (-z.real, -z.imag))
        known = [block.counts for block in blocks if block.counts is not None]
        counts = total_counts(known) if len(known) == len(blocks) else None
        return Spectrum(matrix, tuple(eigenvalues), counts, any(block.has_right for block in blocks))

    def _enclosure(self, point: ExactPoint) -> Matrix:
        """An entry that cancels is taken again from its formula, which can tell an exact zero."""
        coordinates = point.balls(PRECISION)
        _, enclosure = linearized(self.equations, [coordinates[x] for x in self.states])
        matrix = enclosure.tolist()
        for i, row in enumerate(matrix):
            for j, entry in enumerate(row):
                if entry.rel_accuracy_bits() < 2 * ACCURATE:
                    better = point.ball(self.formulas[i][j], PRECISION)
                    row[j] = better if better.is_finite() else entry
        return matrix


def _is_finite(matrix: Matrix) -> bool:
    return all(entry.is_finite() for row in matrix for entry in row)


def _with_more_care(formulas: list[list[sp.Expr]], point: ExactPoint, rough: Matrix) -> _BlockSpectrum:
    """A block that the first discs do not settle: more precision, and then exact arithmetic."""
    with ctx.workprec(4 * PRECISION):
        matrix = [[point.ball(entry, 4 * PRECISION) for entry in row] for row in formulas]
        if not _is_finite(matrix):  # A formula reads 0/0, as for x*|x|.
            return _from_balls(rough)
        found = _from_discs(matrix)
        if found is not None:
            return found
        exact: list[list[Any]] = [[point.value(entry) for entry in row] for row in formulas]
        if any(entry is None for row in exact for entry in row):
            return _from_balls(matrix)
        return _from_polynomial(charpoly(exact, Number.of(1)))


def enclosing_discs(matrix: Matrix) -> list[acb]:
    """A disc around each eigenvalue. They are not finite where FLINT cannot isolate them."""
    if len(matrix) == 1:
        return [acb(matrix[0][0])]
    if len(matrix) == 2:
        (a, b), (c, d) = matrix
        root = acb((a - d) * (a - d) + 4 * b * c).sqrt()
        return [(a + d + root) / 2, (a + d - root) / 2]
    return acb_mat(matrix).eig(nonstop=True)


def _from_discs(matrix: Matrix) -> _BlockSpectrum | None:
    """None unless the discs give every eigenvalue accurately, with the sign of its real part."""
    discs = enclosing_discs(matrix)
    values, signs = [], []
    for disc in discs:
        # The conjugate of an eigenvalue is one too. If only its own disc can hold that, it is real.
        mirrored = [z for z in discs if z.overlaps(disc.conjugate())]
        is_real = disc.imag.is_zero() or (len(mirrored) == 1 and mirrored[0] is disc)
        parts = [disc.real] if is_real else [disc.real, disc.imag]
        sign = balls.sign(disc.real)
        if sign is None or any(part.rel_accuracy_bits() < ACCURATE for part in parts):
            return None
        values.append(complex(*map(float, parts)))
        signs.append(sign)
    counts = Counts(left=signs.count(-1), on=signs.count(0), right=signs.count(1))
    return _BlockSpectrum(values, counts, counts.right > 0)


def _from_polynomial(polynomial: list[Number]) -> _BlockSpectrum:
    values: list[complex] = []
    for part in squarefree_parts(polynomial):
        values += map(_rounded, isolated_roots(part))
    counts = count_half_planes(polynomial)
    return _BlockSpectrum(values, counts, counts.right > 0)


def isolated_roots(polynomial: Sequence[Number]) -> list[acb]:
    """Discs around the roots of a polynomial that has no repeated root.

    They shrink until as many meet each axis as there are roots on it. So a part that contains zero is zero.
    """
    if not polynomial[-1]:
        return [acb(0), *isolated_roots(polynomial[:-1])]
    imaginary = count_half_planes(polynomial).on
    real = count_real(polynomial)
    for doublings in range(8):
        bits = PRECISION << doublings
        with ctx.workprec(bits):
            try:
                discs = acb_poly([c.ball(bits) for c in reversed(polynomial)]).roots(arb(2) ** (-bits // 2), bits)
            except ValueError:
                continue
            if (
                sum(_may_be_zero(z.real) for z in discs) == imaginary
                and sum(_may_be_zero(z.imag) for z in discs) == real
            ):
                return discs
    raise TooLarge("the eigenvalues could not be told apart")


def _may_be_zero(part: arb) -> bool:
    return part.is_zero() or part.rel_accuracy_bits() < ACCURATE


def _rounded(z: acb) -> complex:
    real, imaginary = (0.0 if part.contains(0) else float(part) for part in (z.real, z.imag))
    return complex(real, imaginary)


def _from_balls(matrix: Matrix) -> _BlockSpectrum:
    """The entries are transcendental, so only zeros that the structure forces are recognized."""
    try:
        counts = count_half_planes([_OrderedBall(c) for c in reversed(arb_mat(matrix).charpoly().coeffs())])
    except _UnknownSign:
        counts = None
    discs = acb_mat(matrix).eig(multiple=True, nonstop=True)
    has_right = any(z.real > 0 for z in discs) if counts is None else counts.right > 0
    if not all(z.is_finite() for z in discs):
        noise = max(abs(entry).upper() for row in matrix for entry in row) * arb(0, 2.0**-80)
        discs = [z.mid() + acb(noise, noise) for z in approximate_eigenvalues(acb_mat(matrix))]
    return _BlockSpectrum(list(map(_rounded, discs)), counts, has_right)


class _UnknownSign(Exception):
    """A ball contains zero and more."""


@dataclass(frozen=True)
class _OrderedBall:
    """A ball as a member of an ordered field, as far as Sturm sequences need one: a comparison is right, or raises."""

    ball: arb

    def __mul__(self, other: _OrderedBall | int) -> _OrderedBall:
        return _OrderedBall(self.ball * (other.ball if isinstance(other, _OrderedBall) else other))

    def __rtruediv__(self, other: int) -> _OrderedBall:
        return _OrderedBall(other / self.ball)

    def __sub__(self, other: _OrderedBall) -> _OrderedBall:
        return _OrderedBall(arb(0) if other is self else self.ball - other.ball)

    def __neg__(self) -> _OrderedBall:
        return _OrderedBall(-self.ball)

    def __bool__(self) -> bool:
        sign = balls.sign(self.ball)
        if sign is None:
            raise _UnknownSign
        return bool(sign)

    def __gt__(self, zero: int) -> bool:
        return bool(self) and self.ball > zero
