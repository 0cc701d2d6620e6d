"""Ball arithmetic on arrays of floats: a midpoint and a radius that covers every rounding error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symstab.algebra.rational import Poly, Ratio
from symstab.simulation.compiled import Floats, Indices, Mask
from symstab.simulation.eigenvalues import eigenvalues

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
        """With the radius widened by the rounding of one operation, in the midpoint and in the radius itself."""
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
        least = np.maximum(np.abs(other.mid) - other.rad, 0)
        return Balls.rounded(mid, (self.rad + np.abs(mid) * other.rad) / least)

    @property
    def positive(self) -> Mask:
        return self.mid > self.rad

    @property
    def negative(self) -> Mask:
        return self.mid < -self.rad

    @property
    def nonzero(self) -> Mask:
        return np.abs(self.mid) > self.rad


def largest_coefficient(p: Poly) -> int:
    return max((abs(int(c)) for c in p.coeffs()), default=1)


class BallPolynomial:
    """An integer polynomial divided by `scale`, which keeps its coefficients within the range of floats."""

    def __init__(self, p: Poly, scale: int) -> None:
        self.terms = []
        for exponents, coefficient in p.terms():
            factors = [(k, int(exponent)) for k, exponent in enumerate(exponents) if exponent]
            self.terms.append((float(Fraction(int(coefficient), scale)), factors))
        self.rounding = 2 * EPSILON * (len(p) + int(p.total_degree()) + 4)

    def __call__(self, variables: Sequence[Balls | None], count: int) -> Balls:
        """With P the polynomial of the coefficients' sizes, p moves by at most P(|x| + r) - P(|x|) on a ball."""
        totals = np.zeros((3, count))  # p(x), P(|x|) and P(|x| + r)
        powers: dict[tuple[int, int], Floats] = {}
        for coefficient, factors in self.terms:
            term = np.array([[coefficient], [abs(coefficient)], [abs(coefficient)]])
            for k, exponent in factors:
                if (k, 1) not in powers:
                    x = variables[k]
                    assert x is not None
                    size = np.abs(x.mid)
                    powers[k, 1] = np.stack([x.mid, size, size + x.rad])
                if (k, exponent) not in powers:
                    powers[k, exponent] = powers[k, 1] ** exponent
                term = term * powers[k, exponent]
            totals += term
        value, inner, outer = totals
        return Balls(value, outer - inner + self.rounding * outer + TINY)


class BallQuotient:
    """A rational function."""

    def __init__(self, ratio: Ratio) -> None:
        scale = largest_coefficient(ratio.den)
        self.above = BallPolynomial(ratio.num, scale)
        self.below = None if ratio.den.is_constant() else BallPolynomial(ratio.den, scale)

    def __call__(self, variables: Sequence[Balls | None], count: int) -> Balls:
        value = self.above(variables, count)
        return value if self.below is None else value / self.below(variables, count)


def real_roots(coefficients: Sequence[Balls]) -> tuple[Indices, Balls, Mask]:
    """The real roots of many polynomials, lowest coefficient first: whose each is, its ball, and who is in doubt.

    A disc of radius n |p/p'| around any point holds a root of a polynomial of degree n. If n such discs are
    disjoint, each holds exactly one, which is real if the disc is centered on the axis, and not if it misses it.

    >>> with np.errstate(all="ignore"):
    ...     owners, roots, doubt = real_roots([Balls.rounded(c) for c in np.array([[-4., 1, 0], [0, 0, 0], [1, 1, 1]])])
    >>> owners.tolist(), sorted(roots.mid.tolist()), doubt.tolist()
    ([0, 0], [-2.0, 2.0], [False, False, True])
    """
    degree = len(coefficients) - 1
    z = _approximate_roots(np.array([c.mid for c in coefficients]))
    for _ in range(2):  # Newton's steps make the discs small.
        value, slope = _horner([c.mid for c in coefficients], z, 0.0)
        z = z - np.where(slope != 0, value / slope, 0)
    value, slope = _horner(coefficients, Balls(z, 0.0), Balls(0.0, 0.0))
    step = value / slope
    radius = degree * (np.abs(step.mid) + step.rad) * (1 + 8 * EPSILON)
    is_real = z.imag == 0
    sure = coefficients[-1].nonzero & (is_real | (np.abs(z.imag) > radius)).all(axis=0)
    for k in range(degree):
        apart = np.abs(z[:k] - z[k]) > 1.001 * (radius[:k] + radius[k])
        sure &= apart.all(axis=0) & np.isfinite(radius[k])
    which, owners = np.nonzero(is_real & sure)
    return owners, Balls(z.real[which, owners], radius[which, owners]), ~sure


def _horner(coefficients: Sequence[Any], z: Any, zero: Any) -> tuple[Any, Any]:
    """The value and the derivative, of floats or of balls."""
    value, slope = coefficients[-1], zero
    for c in reversed(coefficients[:-1]):
        slope = slope * z + value
        value = value * z + c
    return value, slope


def _approximate_roots(coefficients: Floats) -> NDArray[np.complex128]:
    """A row for each root. Real ones have no imaginary part at all."""
    degree = len(coefficients) - 1
    monic = coefficients[:-1] / coefficients[-1]
    monic = np.where(np.isfinite(monic), monic, 0.0)
    if degree == 2:  # The smaller root from the product of the two, where nothing cancels.
        half = monic[1] / 2
        large = -half - np.copysign(1, half) * np.sqrt(half**2 - monic[0] + 0j)
        return np.array([large, np.where(large.imag == 0, monic[0] / large.real, large.conj())])
    companion = np.zeros((coefficients.shape[1], degree, degree))
    companion[:, 1:, :-1] = np.eye(degree - 1)
    companion[:, 0, :] = -monic[::-1].T
    return eigenvalues(companion).T.astype(complex)
