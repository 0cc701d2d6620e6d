"""Real algebraic numbers, each given by its minimal polynomial and an interval that holds no other root of it.

Roots are isolated by Descartes' rule of signs: the sign changes among the coefficients exceed the number of positive
roots by an even number, so a count of 0 or 1 is exact. Newton's method narrows an interval, and a change of sign in
exact arithmetic confirms the result.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import total_ordering
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

from symstab.algebra.balls import exactly, simplest_between
from symstab.algebra.rational import from_fmpq, to_fmpq


def signum(value: Any) -> int:
    """1, -1, or 0 for zero and for a ball that contains zero."""
    return int(value > 0) - int(value < 0)


@total_ordering
@dataclass(frozen=True, eq=False)
class RealAlgebraic:
    """A real algebraic number. It compares exactly with others and with rationals, and `float` rounds it.

    Attributes:
        polynomial: Its minimal polynomial, which is irreducible and has integer coefficients.
        between: The ends of a closed interval that holds this root and no other.

    >>> root = real_roots(fmpz_poly([-2, 0, 1]))[1]
    >>> float(root), root.sign_of(fmpq_poly([-3, 2])), root > 1
    (1.4142135623730951, -1, True)
    """

    polynomial: fmpz_poly
    between: tuple[sp.Rational, sp.Rational]
    _narrowest: list[fmpq] = field(default_factory=list, repr=False, init=False)

    @staticmethod
    def of(value: sp.Rational | fmpq | int) -> RealAlgebraic:
        number = from_fmpq(value) if isinstance(value, fmpq) else sp.Rational(value)
        return RealAlgebraic(fmpz_poly([-int(number.p), int(number.q)]), (number, number))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, ([int(c) for c in self.polynomial.coeffs()], self.between)

    @property
    def degree(self) -> int:
        return int(self.polynomial.degree())

    @property
    def rational(self) -> sp.Rational | None:
        """The number itself, if it is rational."""
        return sp.Rational(-int(self.polynomial[0]), int(self.polynomial[1])) if self.degree == 1 else None

    def enclosure(self, prec: int) -> tuple[fmpq, fmpq]:
        """Bounds within `between` that agree to `prec` bits."""
        if self.degree == 1:
            value = fmpq(-self.polynomial[0], self.polynomial[1])
            return value, value
        low, high = self._narrowest or map(to_fmpq, self.between)
        if _is_wide(low, high, prec):
            low, high = _refined(self.polynomial, low, high, prec)
            self._narrowest[:] = low, high
        return low, high

    def ball(self, prec: int = 64) -> arb:
        """A ball with about `prec` correct bits."""
        low, high = self.enclosure(max(prec, 256))  # One run of Newton's method, where several would cost more.
        with ctx.workprec(prec + 8):
            return arb(low).union(arb(high))

    def __float__(self) -> float:
        return float(self.ball(80))

    def sign_of(self, polynomial: fmpq_poly | fmpz_poly) -> int:
        """The sign of a polynomial at this number."""
        rest = (fmpq_poly(polynomial) % fmpq_poly(self.polynomial)).numer()
        if rest.degree() < 1:
            return signum(rest[0])
        prec = 64
        while True:  # The remainder is not zero here, as the minimal polynomial has a higher degree.
            with ctx.workprec(prec):
                found = signum(arb_poly(rest)(self.ball(prec)))
            if found:
                return found
            prec *= 2

    def compare(self, other: RealAlgebraic | sp.Rational | fmpq | int) -> int:
        """The sign of `self - other`."""
        other = other if isinstance(other, RealAlgebraic) else RealAlgebraic.of(other)
        mine, theirs = self.polynomial, other.polynomial
        if mine * theirs.leading_coefficient() == theirs * mine.leading_coefficient():
            # Two roots of one polynomial are equal if it has a root where their intervals overlap.
            low = to_fmpq(max(self.between[0], other.between[0]))
            high = to_fmpq(min(self.between[1], other.between[1]))
            if self.degree == 1 or (low <= high and mine(low) * mine(high) < 0):
                return 0
        prec = 8
        while True:
            low, high = self.enclosure(prec)
            other_low, other_high = other.enclosure(prec)
            if high < other_low:
                return -1
            if other_high < low:
                return 1
            prec *= 2

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RealAlgebraic | sp.Rational | fmpq | int) and self.compare(other) == 0

    def __lt__(self, other: RealAlgebraic | sp.Rational | fmpq | int) -> bool:
        return self.compare(other) < 0

    def __hash__(self) -> int:
        return hash(self.rational if self.degree == 1 else fmpq(self.polynomial[0], self.polynomial[self.degree]))


def _unpickled(coefficients: list[int], between: tuple[sp.Rational, sp.Rational]) -> RealAlgebraic:
    return RealAlgebraic(fmpz_poly(coefficients), between)


def real_roots(polynomial: fmpz_poly | fmpq_poly) -> list[RealAlgebraic]:
    """The distinct real roots of a nonzero polynomial, in increasing order.

    >>> [float(root) for root in real_roots(fmpz_poly([0, 0, -1, 0, 4]))]
    [-0.5, 0.0, 0.5]
    """
    factors = fmpq_poly(polynomial).numer().factor()[1]
    return sorted(root for factor, _ in factors for root in roots_of_irreducible(factor))


def roots_of_irreducible(p: fmpz_poly) -> list[RealAlgebraic]:
    """As `real_roots`, without the factoring."""
    if p.degree() == 1:
        return [RealAlgebraic.of(fmpq(-p[0], p[1]))]
    mirrored = p(fmpz_poly([0, -1]))
    negative = [(-high, -low) for low, high in _positive_roots(mirrored)]
    return [RealAlgebraic(p, (from_fmpq(a), from_fmpq(b))) for a, b in [*negative[::-1], *_positive_roots(p)]]


def separating_rationals(roots: list[RealAlgebraic]) -> list[sp.Rational]:
    """A simple rational in each of the open intervals into which increasing `roots` cut the line."""
    if not roots:
        return [sp.S.One]
    inner = []
    for left, right in pairwise(roots):
        low, high = _gap(left, right)
        inner.append(from_fmpq(simplest_between((3 * low + high) / 4, (low + 3 * high) / 4)))
    return [sp.floor(roots[0].between[0]) - 1, *inner, sp.ceiling(roots[-1].between[1]) + 1]


def _gap(left: RealAlgebraic, right: RealAlgebraic) -> tuple[fmpq, fmpq]:
    """Rationals with left <= low < high <= right."""
    prec = 4
    while True:
        _, low = left.enclosure(prec)
        high, _ = right.enclosure(prec)
        if low < high:
            return low, high
        prec *= 2


def sign_changes(numbers: Iterable[Any]) -> int:
    """How often the sign changes along a sequence. Zeros are passed over."""
    positive = [number > 0 for number in numbers if number]
    return sum(a != b for a, b in pairwise(positive))


def _root_bound(coefficients: list[Any]) -> int:
    """An exponent e with every root below 2^e in modulus (Fujiwara). The coefficients come highest first."""
    lead = coefficients[0].bit_length()
    return int(2 + max((c.bit_length() - lead + 1) // k for k, c in enumerate(coefficients) if k and c))


def _middle(low: fmpq, high: fmpq) -> fmpq:
    """A power of two halfway in magnitude where the ends are far apart, so that tiny and huge roots cost little."""
    if low < 0:
        return fmpq(0) if high > 0 else -_middle(-high, -low)
    if low == 0 or high < 16 * low:
        return (low + high) / 2
    logarithms = [end.p.bit_length() - end.q.bit_length() for end in (low, high)]
    return fmpq(2) ** (sum(logarithms) // 2)


def _positive_roots(p: fmpz_poly) -> Iterator[tuple[fmpq, fmpq]]:
    """Isolating intervals from left to right, by Vincent-Collins-Akritas bisection. No root may be rational."""
    changes = sign_changes(p.coeffs())
    if not changes:
        return
    least = fmpq(2) ** -_root_bound(p.coeffs())  # Read backward, the coefficients have the reciprocal roots.
    most = fmpq(2) ** _root_bound(p.coeffs()[::-1])
    todo = [(least, most)]
    while todo:
        low, high = todo.pop()
        count = 1 if changes == 1 else _descartes_bound(p, low, high)
        if count == 1:
            yield low, high
        elif count:
            middle = _middle(low, high)
            todo += [(middle, high), (low, middle)]


def _descartes_bound(p: fmpz_poly, low: fmpq, high: fmpq) -> int:
    """The sign changes after a Moebius map has taken the interval to the positive half line."""
    on_unit_interval = fmpq_poly(p)(fmpq_poly([low, high - low])).numer()
    on_half_line = fmpz_poly(on_unit_interval.coeffs()[::-1])(fmpz_poly([1, 1]))
    return sign_changes(on_half_line.coeffs())


def _is_wide(low: fmpq, high: fmpq, prec: int) -> bool:
    return bool((high - low) * 2**prec > min(abs(low), abs(high)))


def _refined(p: fmpz_poly, low: fmpq, high: fmpq, prec: int) -> tuple[fmpq, fmpq]:
    """Bisect until Newton's method converges. A change of sign confirms what it finds."""
    positive_on_the_left = p(low) > 0
    halvings = 0
    while _is_wide(low, high, prec):
        if not _is_wide(low, high, 2):
            if prec > 16 and halvings.bit_count() <= 1:  # After 0, 1, 2, 4, ... halvings, so that failures cost little.
                working = prec + 32 + 8 * halvings + 2 * p.degree()
                left, right = _by_newton(p, (low + high) / 2, prec, working)
                if low <= left < right <= high and (p(left) > 0) != (p(right) > 0):
                    return left, right
            halvings += 1
        middle = _middle(low, high)
        if (p(middle) > 0) == positive_on_the_left:
            low = middle
        else:
            high = middle
    return low, high


def _by_newton(p: fmpz_poly, start: fmpq, prec: int, working: int) -> tuple[fmpq, fmpq]:
    """An interval that is likely to hold a root. It is a single point if the method does not converge."""
    with ctx.workprec(working):
        value, slope = arb_poly(p), arb_poly(p.derivative())
        x = arb(start).mid()
        tolerance = (abs(x) / 2 ** (prec + 2)).mid()
        for _ in range(4 + prec.bit_length()):
            step = value(x) / slope(x)
            if not step.is_finite():
                break
            x = (x - step).mid()
            if abs(step) < tolerance:
                return exactly(x) - exactly(tolerance), exactly(x) + exactly(tolerance)
    return start, start
