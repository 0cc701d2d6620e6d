"""Truncated power series in several variables over a real number field, and the Taylor series of expressions."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import combinations_with_replacement
from math import factorial

import sympy as sp

from symstab.algebra import balls
from symstab.algebra.field import Number
from symstab.algebra.point import Point
from symstab.errors import Unfinished

Powers = tuple[int, ...]
ZERO, ONE = Number.of(0), Number.of(1)

_NO_SERIES = "the rates have no Taylor series with exact coefficients here"


def monomials(count: int, degree: int) -> list[Powers]:
    """The exponents of all monomials of one degree in `count` variables."""
    picks = combinations_with_replacement(range(count), degree)
    return [tuple(pick.count(k) for k in range(count)) for pick in picks]


class Series:
    """A polynomial in `count` variables, whose products drop the terms above `order`."""

    def __init__(self, terms: Mapping[Powers, Number], count: int, order: int) -> None:
        self.terms = {powers: c for powers, c in terms.items() if c and sum(powers) <= order}
        self.count = count
        self.order = order

    @staticmethod
    def linear(coefficients: Sequence[Number], order: int) -> Series:
        count = len(coefficients)
        return Series(dict(zip(monomials(count, 1), coefficients, strict=True)), count, order)

    def like(self, terms: Mapping[Powers, Number]) -> Series:
        """A series with these terms, in the same variables and to the same order."""
        return Series(terms, self.count, self.order)

    def to(self, order: int) -> Series:
        """The same terms, cut off at another order."""
        return Series(self.terms, self.count, order)

    def __getitem__(self, powers: Powers) -> Number:
        return self.terms.get(powers, ZERO)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Series | Number) -> Series:
        terms = dict(self.terms)
        added = other.terms if isinstance(other, Series) else {(0,) * self.count: other}
        for powers, c in added.items():
            terms[powers] = terms[powers] + c if powers in terms else c
        return self.like(terms)

    def __sub__(self, other: Series | Number) -> Series:
        return self + other * -ONE

    def __mul__(self, other: Series | Number) -> Series:
        if not isinstance(other, Series):
            return self.like({powers: c * other for powers, c in self.terms.items()})
        terms: dict[Powers, Number] = {}
        for left, a in self.terms.items():
            room = self.order - sum(left)
            for right, b in other.terms.items():
                if sum(right) <= room:
                    powers = tuple(map(operator.add, left, right))
                    terms[powers] = terms[powers] + a * b if powers in terms else a * b
        return self.like(terms)

    @property
    def constant(self) -> Number:
        return self[(0,) * self.count]

    @property
    def lowest(self) -> int:
        """The least degree of a term; above `order` if there is none."""
        return min(map(sum, self.terms), default=self.order + 1)

    def part(self, degree: int) -> Series:
        """The terms of one degree."""
        return self.like({powers: c for powers, c in self.terms.items() if sum(powers) == degree})

    def derivative(self, k: int) -> Series:
        return self.like({(*p[:k], p[k] - 1, *p[k + 1 :]): c * p[k] for p, c in self.terms.items() if p[k]})

    def along(self, field: Sequence[Series]) -> Series:
        """The derivative along a vector field."""
        return sum((self.derivative(k) * rate for k, rate in enumerate(field)), self.like({}))

    def at(self, values: Sequence[Series]) -> Series:
        """The polynomial with series in place of its variables."""
        total = values[0].like({})
        for powers, c in self.terms.items():
            factors = (value for value, power in zip(values, powers, strict=True) for _ in range(power))
            total += reduce(operator.mul, factors, total.like({}) + c)
        return total

    def composed(self, coefficients: Iterable[Number]) -> Series:
        """f(self), given the Taylor coefficients of f at this series' constant term."""
        small = self - self.constant
        total = self.like({})
        for c in reversed(list(coefficients)):
            total = total * small + c
        return total

    def expression(self, symbols: Sequence[sp.Symbol]) -> sp.Expr:
        """For display: a coefficient that is not a short fraction becomes a float."""
        return sp.Add(*(_shown(c) * sp.Mul(*map(sp.Pow, symbols, powers)) for powers, c in self.terms.items()))


def _shown(number: Number) -> sp.Expr:
    exact = number.rational
    if exact is not None and max(abs(exact.p), exact.q) < 10**6:
        return exact
    return sp.Float(float(number), 7)


def taylor(expression: sp.Expr, values: Mapping[sp.Symbol, Series], point: Point) -> Series:
    """The series of an expression, for states that are series through `point`.

    Raises `Unfinished` where the expression is not smooth, or a coefficient is not in the point's field.
    """
    if expression in values:
        return values[expression]
    zero = next(iter(values.values())).like({})
    if expression.is_Rational:
        return zero + Number.of(expression)
    if expression.is_Symbol:
        return zero + point.coordinates[expression]
    if isinstance(expression, sp.Piecewise):
        return taylor(_piece(expression, point), values, point)
    parts = [taylor(part, values, point) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        return reduce(operator.add if expression.is_Add else operator.mul, parts)
    name = type(expression).__name__
    if name == "Pow" and expression.exp.is_Rational:
        return _power(expression, parts[0], point)
    if name in ("Min", "Max"):
        constants = [part.constant for part in parts]
        best = min(constants) if name == "Min" else max(constants)
        winners = [part for part in parts if part.constant == best]
        if len(winners) == 1:
            return winners[0]
    elif name in ("Abs", "sign"):
        side = Number.of(parts[0].constant.sign())
        if side:
            return parts[0] * side if name == "Abs" else zero + side
    elif name in balls.SMOOTH and parts[0].constant.rational is not None:
        s = sp.Dummy()
        center = parts[0].constant.rational
        coefficients = [expression.func(s).diff(s, k).subs(s, center) / factorial(k) for k in range(zero.order + 1)]
        if all(c.is_Rational for c in coefficients):
            return parts[0].composed(map(Number.of, coefficients))
    raise Unfinished(_NO_SERIES)


def _power(expression: sp.Pow, base: Series, point: Point) -> Series:
    """The binomial series."""
    exponent = expression.exp
    center = base.constant
    is_polynomial = exponent.is_Integer and exponent > 0
    if not center and is_polynomial:
        return reduce(operator.mul, [base] * min(int(exponent), base.order + 1))
    value = point.value(expression) if center else None
    if value is None:
        raise Unfinished(_NO_SERIES)
    degree = min(base.order, int(exponent)) if is_polynomial else base.order
    coefficients = [value]
    for k in range(degree):
        coefficients.append(coefficients[-1] * ((exponent - k) / (k + 1)) / center)
    return base.composed(coefficients)


def _piece(expression: sp.Piecewise, point: Point) -> sp.Expr:
    """The piece that holds on a whole neighborhood of the point."""
    for value, condition in expression.args:
        if condition.has(sp.Piecewise, sp.sign, sp.floor):
            break
        if not all(point.sign(test.lhs - test.rhs) for test in condition.atoms(sp.Rel)):
            break
        if point.holds(condition):
            return value
    raise Unfinished("the equilibrium lies on a kink of the rates")
