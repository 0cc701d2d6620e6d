"""Ball arithmetic on arrays of floats: a midpoint and a radius that covers every rounding error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symstab.algebra.rational import Poly, Ratio
from symstab.simulation.compiled import Floats

Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

EPSILON = 2.0**-52
TINY = 1e-290
"""Covers underflow. It is kept well above the subnormal numbers, which are slow."""


@dataclass(frozen=True, slots=True)
class Balls:
    """Real or complex. Where a value is NaN, no test below is true."""

    mid: Any
    rad: Any

    @staticmethod
    def rounded(mid: Any, rad: Any = 0.0) -> Balls:
        return Balls(mid, rad * (1 + 8 * EPSILON) + (2 * EPSILON * np.abs(mid) + TINY))

    def __getitem__(self, which: Any) -> Balls:
        return Balls(self.mid[which], self.rad[which])

    def __neg__(self) -> Balls:
        return Balls(-self.mid, self.rad)

    def __add__(self, other: Balls) -> Balls:
        return Balls.rounded(self.mid + other.mid, self.rad + other.rad)

    def __sub__(self, other: Balls) -> Balls:
        return self + -other

    def __mul__(self, other: Balls) -> Balls:
        spread = np.abs(self.mid) * other.rad + self.rad * (np.abs(other.mid) + other.rad)
        return Balls.rounded(self.mid * other.mid, spread)

    def __truediv__(self, other: Balls) -> Balls:
        mid = self.mid / other.mid
        return Balls.rounded(mid, (self.rad + np.abs(mid) * other.rad) / np.maximum(np.abs(other.mid) - other.rad, 0))

    @property
    def positive(self) -> Mask:
        return self.mid > self.rad

    @property
    def negative(self) -> Mask:
        return self.mid < -self.rad

    @property
    def nonzero(self) -> Mask:
        return np.abs(self.mid) > self.rad


def largest(p: Poly) -> int:
    return max((abs(int(c)) for c in p.coeffs()), default=1)


class Polynomial:
    """An integer polynomial divided by `scale`, which keeps its coefficients within the range of floats."""

    def __init__(self, p: Poly, scale: int) -> None:
        self.terms = [
            (float(Fraction(int(c), scale)), [(k, int(e)) for k, e in enumerate(powers) if e])
            for powers, c in p.terms()
        ]
        self.rounding = 2 * EPSILON * (len(p) + int(p.total_degree()) + 4)

    def __call__(self, variables: Sequence[Balls | None], count: int) -> Balls:
        """With P the polynomial of the coefficients' sizes, p moves by at most P(|x| + r) - P(|x|) on a ball."""
        total, powers = np.zeros((3, count)), dict[tuple[int, int], Floats]()
        for coefficient, factors in self.terms:
            term = np.array([[coefficient], [abs(coefficient)], [abs(coefficient)]])
            for k, exponent in factors:
                if (k, 1) not in powers:
                    x = variables[k]
                    assert x is not None
                    powers[k, 1] = np.stack([x.mid, size := np.abs(x.mid), size + x.rad])
                if (k, exponent) not in powers:
                    powers[k, exponent] = powers[k, 1] ** exponent
                term = term * powers[k, exponent]
            total += term
        return Balls(total[0], total[2] - total[1] + self.rounding * total[2] + TINY)


class Quotient:
    """A rational function."""

    def __init__(self, ratio: Ratio) -> None:
        scale = largest(ratio.den)
        self.above = Polynomial(ratio.num, scale)
        self.below = None if ratio.den.is_constant() else Polynomial(ratio.den, scale)

    def __call__(self, variables: Sequence[Balls | None], count: int) -> Balls:
        value = self.above(variables, count)
        return value if self.below is None else value / self.below(variables, count)


def real_roots(coefficients: Sequence[Balls]) -> tuple[Indices, Balls, Mask]:
    """The real roots of many polynomials, lowest coefficient first: whose each is, its ball, and who is in doubt.

    A disc of radius n |p/p'| around any point holds a root of a polynomial of degree n. If n such discs are
    disjoint, each holds exactly one, which is real if the disc is centered on the axis, and not if it misses it.

    >>> with np.errstate(all="ignore"):
    ...     whose, roots, doubt = real_roots([Balls.rounded(c) for c in np.array([[-4., 1, 0], [0, 0, 0], [1, 1, 1]])])
    >>> whose.tolist(), sorted(roots.mid.tolist()), doubt.tolist()
    ([0, 0], [-2.0, 2.0], [False, False, True])
    """
    degree = len(coefficients) - 1
    z = _approximate_roots(np.array([c.mid for c in coefficients]))
    for _ in range(2):
        value, slope = np.zeros_like(z), np.zeros_like(z)
        for c in reversed(coefficients):
            value, slope = value * z + c.mid, slope * z + value
        z = z - np.where(slope != 0, value / slope, 0)
    exact, at, slope_at = Balls(z, 0.0), coefficients[-1], Balls(0.0, 0.0)
    for c in reversed(coefficients[:-1]):
        at, slope_at = at * exact + c, slope_at * exact + at
    step = at / slope_at
    radius = degree * (np.abs(step.mid) + step.rad) * (1 + 8 * EPSILON)
    sure = coefficients[-1].nonzero & ((z.imag == 0) | (np.abs(z.imag) > radius)).all(axis=0)
    for k in range(degree):
        sure &= (np.abs(z[:k] - z[k]) > 1.001 * (radius[:k] + radius[k])).all(axis=0) & np.isfinite(radius[k])
    which, whose = np.nonzero((z.imag == 0) & sure)
    return whose, Balls(z.real[which, whose], radius[which, whose]), ~sure


def _approximate_roots(coefficients: Floats) -> NDArray[np.complex128]:
    """A row for each root. Real ones have no imaginary part at all."""
    degree, monic = len(coefficients) - 1, coefficients[:-1] / coefficients[-1]
    monic = np.where(np.isfinite(monic), monic, 0.0)
    if degree == 2:
        half = monic[1] / 2
        large = -half - np.copysign(1, half) * np.sqrt(half**2 - monic[0] + 0j)
        return np.array([large, np.where(large.imag == 0, monic[0] / large.real, large.conj())])
    companion = np.zeros((coefficients.shape[1], degree, degree))
    companion[:, 1:, :-1] = np.eye(degree - 1)
    companion[:, 0, :] = -monic[::-1].T
    return np.linalg.eigvals(companion).T.astype(complex)
