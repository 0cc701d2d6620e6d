"""Points that are known exactly, and the signs of expressions there.

A ball that excludes zero gives a sign. No ball can show that a value is zero, so that is left to exact arithmetic in
the point's number field.
"""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq_poly
from sympy.logic.boolalg import Boolean

from symstab.algebra import balls
from symstab.algebra.field import ORIGIN, Number
from symstab.algebra.real import RealAlgebraic
from symstab.algebra.solving import in_one_field

PRECISIONS = (128, 512, 2048)
"""A value that no exact rule reaches, and whose ball still contains zero at the last of these, has no known sign."""


class ExactPoint(ABC):
    """A real point that can be enclosed as tightly as one likes."""

    @abstractmethod
    def balls(self, prec: int) -> Mapping[sp.Expr, arb]:
        """The coordinates, to about `prec` bits."""

    @abstractmethod
    def value(self, expression: sp.Expr) -> Number | None:
        """The exact value, or None if it is not evidently in the point's field. Raises ZeroDivisionError at a pole."""

    def ball(self, expression: sp.Expr, prec: int = 64) -> arb:
        """A ball around the value, with `prec` correct bits where possible. Not finite if there is no real value."""
        least = prec + 32
        for working in [least, *(p for p in PRECISIONS if p >= least)]:
            with ctx.workprec(working):
                found = balls.evaluate(expression, self.balls(working))
                if found.is_finite() and found.rel_accuracy_bits() >= prec:
                    break
                try:
                    exact = self.value(expression)
                    if exact is not None:
                        return exact.ball(prec)
                    known = {**self.balls(working), **self._exact_parts(expression, working)}
                    found = balls.evaluate(expression, known)
                except ZeroDivisionError:
                    return arb.nan()
                if found.is_finite() and found.rel_accuracy_bits() >= prec:
                    break
        return found

    def sign(self, expression: sp.Expr) -> int | None:
        """1, 0 or -1. None where the expression is undefined, or is transcendental and cannot be told from zero."""
        return balls.sign(self.ball(sp.S(expression), 4))

    def holds(self, condition: Boolean) -> bool | None:
        """Whether a condition is true here; None if that turns on an unknown sign."""
        return balls.truth(sp.S(condition), self._signs)

    def _signs(self, left: sp.Expr, right: sp.Expr) -> set[int]:
        found = self.sign(left if right == 0 else sp.Add(left, -right, evaluate=False))
        return {-1, 0, 1} if found is None else {found}

    def _exact_parts(self, expression: sp.Expr, prec: int) -> dict[sp.Expr, arb]:
        """Balls for the largest parts that have an exact value or lie on a kink, so that their zeros are exact."""
        if isinstance(expression, sp.Piecewise):
            piece = self._piece(expression)
            return {} if piece is None else {expression: self.ball(piece, prec)}
        if expression.is_Atom:
            return {}
        exact = self.value(expression)
        if exact is not None:
            return {expression: exact.ball(prec)}
        found = {}
        for part in expression.args:
            found.update(self._exact_parts(part, prec))
        return found

    def _piece(self, expression: sp.Piecewise) -> sp.Expr | None:
        """The piece that is taken here, if that is known."""
        for value, condition in expression.args:
            taken = self.holds(condition)
            if taken is not False:
                return value if taken else None
        return None


@dataclass(frozen=True)
class Point(ExactPoint):
    """A point whose coordinates lie in one real number field. The sign of every rational function is decided.

    Beside symbols, `coordinates` may have radicals such as `sqrt(x)`.

    >>> x, y = sp.symbols("x y")
    >>> from symstab.algebra.real import real_roots
    >>> point = Point.of({x: real_roots(fmpq_poly([-2, 0, 1]))[1], y: sp.Rational(1, 2)})
    >>> point.sign(x**2*y - 1), point.holds(sp.exp(x) > 4), point.sign(1/(x**2 - 2))
    (0, True, None)
    """

    coordinates: Mapping[sp.Expr, Number]
    _balls: dict[int, dict[sp.Expr, arb]] = field(default_factory=dict, repr=False, compare=False, init=False)

    @staticmethod
    def of(values: Mapping[sp.Symbol, sp.Rational | RealAlgebraic | int]) -> Point:
        """The point with these coordinates, in a field that holds them all."""
        roots = {x: v for x, v in values.items() if isinstance(v, RealAlgebraic) and v.degree > 1}
        if len(roots) > 1:
            numbers = dict(zip(roots, in_one_field(list(roots.values())), strict=True))
        else:
            numbers = {x: Number(root, fmpq_poly([0, 1])) for x, root in roots.items()}
        plain = {x: v.rational if isinstance(v, RealAlgebraic) else v for x, v in values.items()}
        return Point({x: numbers[x] if x in numbers else Number.of(v) for x, v in plain.items()})

    def __reduce__(self) -> tuple[Any, ...]:
        return Point, (self.coordinates,)

    def __hash__(self) -> int:
        return hash(tuple(self.coordinates))

    @property
    def generator(self) -> RealAlgebraic:
        """The number of which every coordinate is a rational function."""
        return next((v.generator for v in self.coordinates.values() if v.generator.degree > 1), ORIGIN)

    def balls(self, prec: int) -> Mapping[sp.Expr, arb]:
        if prec not in self._balls:
            self._balls[prec] = {x: value.ball(prec) for x, value in self.coordinates.items()}
        return self._balls[prec]

    def value(self, expression: sp.Expr) -> Number | None:
        if expression.is_Rational:
            return Number.of(expression)
        if expression in self.coordinates:
            return self.coordinates[expression]
        if isinstance(expression, sp.Piecewise):
            piece = self._piece(expression)
            return None if piece is None else self.value(piece)
        if expression.is_Atom:
            return None
        found = [self.value(part) for part in expression.args]
        parts = [part for part in found if part is not None]
        if len(parts) < len(found):
            return None
        if expression.is_Add or expression.is_Mul:
            return reduce(operator.add if expression.is_Add else operator.mul, parts)
        if expression.is_Pow and expression.exp.is_Rational:
            base, exponent = expression.args
            root = parts[0] if exponent.q == 1 else self.coordinates.get(base ** sp.Rational(1, exponent.q))
            if root is not None:
                return root ** int(exponent.p)
        return _function(expression, parts)


def _function(expression: sp.Expr, parts: list[Number]) -> Number | None:
    """A kinked function, or another at an argument where its value is rational, such as exp(0)."""
    name = type(expression).__name__
    if name in ("Min", "Max"):
        return min(parts) if name == "Min" else max(parts)
    if name == "Abs":
        return parts[0] * parts[0].sign()
    if name == "sign":
        return Number.of(parts[0].sign())
    arguments: list[Any] = [part.rational for part in parts]
    if None in arguments:
        return None
    if expression.is_Pow and arguments[0] not in (0, 1) and arguments[1].q > 12:
        return None  # A high root is seldom rational, and SymPy is slow to find that out.
    result = expression.func(*arguments)
    if result is sp.zoo:
        raise ZeroDivisionError("a function has a pole at this point")
    return Number.of(result) if result.is_Rational else None
