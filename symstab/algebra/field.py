"""Exact arithmetic in the field that one real algebraic number generates.

The field is Q[t] modulo the generator's minimal polynomial. So a number is zero exactly if its remainder is, and the
sign of any other comes from a ball that is narrow enough.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import arb, arb_poly, ctx, fmpq, fmpq_mpoly_ctx, fmpq_poly, fmpz, fmpz_mpoly_ctx

from symstab.algebra.balls import T, polynomial_at
from symstab.algebra.rational import Ratio, from_fmpq, to_fmpq
from symstab.algebra.real import RealAlgebraic, real_roots, signum

ORIGIN = RealAlgebraic.of(0)
"""Generates the rationals."""

MAX_INVERTED_DEGREE = 12
"""An inverse is longer than its number by a factor of the degree, so above this one denominators are kept."""

_ONE = fmpq_poly([1])


class Number:
    """`num(generator)/den(generator)`. It mixes with integers and rationals, and with numbers of the same generator.

    >>> root = Number(real_roots(fmpq_poly([-2, 0, 1]))[1], fmpq_poly([0, 1]))
    >>> (1 / (root - 1) - root).rational, (root - 2).sign(), bool(root**2 - 2)
    (1, -1, False)
    """

    __slots__ = ("_ball", "den", "generator", "num")

    def __init__(self, generator: RealAlgebraic, num: fmpq_poly, den: fmpq_poly = _ONE) -> None:
        degree = generator.polynomial.degree()
        if num.degree() >= degree:
            num %= generator.polynomial
        if den is not _ONE:
            den %= generator.polynomial
            if den.is_zero():
                raise ZeroDivisionError("a denominator is zero at this point")
            if den.degree() == 0 or num.is_zero():
                num, den = num / den.leading_coefficient(), _ONE
            elif degree <= MAX_INVERTED_DEGREE:
                _, inverse, _ = den.xgcd(fmpq_poly(generator.polynomial))
                num, den = num * inverse % generator.polynomial, _ONE
        self.generator: RealAlgebraic = generator if degree > 1 else ORIGIN
        self.num: fmpq_poly = num
        self.den: fmpq_poly = den

    @staticmethod
    def of(value: Any, generator: RealAlgebraic = ORIGIN) -> Number:
        """An integer or rational as a member of a field."""
        return Number(generator, fmpq_poly([value if isinstance(value, int | fmpz | fmpq) else to_fmpq(value)]))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.generator, _packed(self.num), _packed(self.den))

    def _pair(self, other: Any) -> tuple[RealAlgebraic, Number]:
        """The generator of a field that holds both, and the other as a `Number`."""
        if not isinstance(other, Number):
            return self.generator, Number.of(other, self.generator)
        generator = other.generator if self.generator is ORIGIN else self.generator
        return generator, other

    def __add__(self, other: Any) -> Number:
        generator, b = self._pair(other)
        if self.den == b.den:
            return Number(generator, self.num + b.num, self.den)
        return Number(generator, self.num * b.den + b.num * self.den, self.den * b.den)

    def __mul__(self, other: Any) -> Number:
        generator, b = self._pair(other)
        return Number(generator, self.num * b.num, self.den if b.den is _ONE else self.den * b.den)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Number:
        return Number(self.generator, -self.num, self.den)

    def __sub__(self, other: Any) -> Number:
        return self + -other

    def __rsub__(self, other: Any) -> Number:
        return -self + other

    def __truediv__(self, other: Any) -> Number:
        _, divisor = self._pair(other)
        return self * divisor**-1

    def __rtruediv__(self, other: Any) -> Number:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Number:
        if exponent < 0:
            return Number(self.generator, self.den, self.num) ** -exponent
        if exponent < 2:
            return self if exponent else Number(self.generator, _ONE)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Number | int | fmpz | fmpq | sp.Rational) and not self - other

    def __hash__(self) -> int:
        return hash(self.rational)

    def __lt__(self, other: Any) -> bool:
        return (self - other).sign() < 0

    def __gt__(self, other: Any) -> bool:
        return (self - other).sign() > 0

    def __float__(self) -> float:
        return float(self.ball(80))

    def __repr__(self) -> str:
        return f"Number({float(self)})"

    def sign(self) -> int:
        return self.generator.sign_of(self.num) * (1 if self.den is _ONE else self.generator.sign_of(self.den))

    @property
    def rational(self) -> sp.Rational | None:
        """The number itself, if it is rational."""
        ratio = self.num.leading_coefficient() / self.den.leading_coefficient()
        return from_fmpq(ratio) if self.num == self.den * ratio else None

    def ball(self, prec: int = 64) -> arb:
        """A ball with at least `prec` correct bits."""
        known: arb | None = getattr(self, "_ball", None)
        if known is not None and known.rel_accuracy_bits() >= prec:
            return known
        working = prec + 32
        while True:
            with ctx.workprec(working):
                if self.num.degree() < 1 and self.den is _ONE:
                    return arb(self.num[0])
                root = self.generator.ball(working)
                found = arb_poly(self.num)(root) / arb_poly(self.den)(root)
            if found.rel_accuracy_bits() >= prec:
                self._ball = found
                return found
            working *= 2

    def algebraic(self) -> RealAlgebraic:
        """This number by its own minimal polynomial, which is a factor of a resultant."""
        value = self.rational
        if value is not None:
            return RealAlgebraic.of(value)
        context = fmpq_mpoly_ctx.get(("t", "y"), "lex")
        minimal, num, den = (
            context.from_dict({(k, 0): c for k, c in enumerate(fmpq_poly(p).coeffs())})
            for p in (self.generator.polynomial, self.num, self.den)
        )
        norm = minimal.resultant(den * context.gen(1) - num, "t")
        roots = real_roots(fmpq_poly([norm[0, k] for k in range(int(norm.degrees()[1]) + 1)]))
        prec = 32
        while len(roots) > 1:
            roots = [root for root in roots if root.ball(prec).overlaps(self.ball(prec))]
            prec *= 2
        return roots[0]


class Deferred(Number):
    """A rational function of numbers in a large field. Balls answer what they can before it is multiplied out."""

    __slots__ = ("arguments", "function")

    def __init__(self, function: Ratio, arguments: Sequence[Number]) -> None:
        self.function = function
        self.arguments = arguments
        self.generator = max((a.generator for a in arguments), key=lambda generator: generator.degree)

    def __getattr__(self, name: str) -> fmpq_poly:
        if name not in ("num", "den"):
            raise AttributeError(name)
        value = self._at(self.arguments, Number.of(0))
        self.num, self.den = value.num, value.den
        return getattr(value, name)

    def _at(self, values: Sequence[T], zero: T) -> T:
        return polynomial_at(self.function.num, values, zero) / polynomial_at(self.function.den, values, zero)

    def __reduce__(self) -> tuple[Any, ...]:
        terms = [{tuple(map(int, m)): int(c) for m, c in p.terms()} for p in (self.function.num, self.function.den)]
        return _deferred, (terms, self.arguments)

    def __bool__(self) -> bool:
        return bool(self.sign())

    def sign(self) -> int:
        return signum(self.ball(8))

    def ball(self, prec: int = 64) -> arb:
        for working in (prec + 64, 2 * prec + 1024):
            with ctx.workprec(working):
                found = self._at([a.ball(working) for a in self.arguments], arb(0))
            if found.rel_accuracy_bits() >= prec:
                return found
        return super().ball(prec)


def _deferred(terms: list[dict[tuple[int, ...], int]], arguments: Sequence[Number]) -> Deferred:
    context = fmpz_mpoly_ctx.get(("x", len(arguments)), "lex")
    num, den = map(context.from_dict, terms)
    return Deferred(Ratio(num, den), arguments)


def _packed(p: fmpq_poly) -> list[tuple[int, int]]:
    return [(int(c.p), int(c.q)) for c in p.coeffs()]


def _unpickled(generator: RealAlgebraic, *parts: list[tuple[int, int]]) -> Number:
    num, den = (fmpq_poly([fmpq(*c) for c in part]) for part in parts)
    return Number(generator, num, den)
