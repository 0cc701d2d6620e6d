"""The functions of the expression syntax, on real arguments, and differentiation.

Symbols carry no SymPy assumptions, so that they equal the user's own. SymPy then takes them to be complex, and
would put `re` and `im` into an absolute value; the subclasses here do not.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

import sympy as sp


class sign(sp.sign):
    """The sign of a real argument. Its derivative is taken away from the jump."""

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        return sp.sign(argument) if argument.is_number else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return sp.S.Zero


class floor(sp.floor):
    """The integer part. Its derivative is taken away from the jumps."""

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        return sp.floor(argument) if argument.is_number else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return sp.S.Zero


class Abs(sp.Abs):
    """The absolute value of a real argument, with |u|' = sign(u) u'."""

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        return sp.Abs(argument) if argument.is_number else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return sign(self.args[0]) * self.args[0].diff(symbol)


SMOOTH = ("exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
UNARY: dict[str, Callable[..., sp.Expr]] = {name: getattr(sp, name) for name in SMOOTH}
UNARY |= {"ln": sp.log, "abs": Abs, "sign": sign, "floor": floor}
VARIADIC = {"min": sp.Min, "max": sp.Max}
KINKED = (sp.Abs, sp.sign, sp.floor, sp.Min, sp.Max, sp.Piecewise)
"""The functions that are smooth only piece by piece."""
JUMPS = (sp.sign, sp.floor, sp.Piecewise)
"""Those of them that need not be continuous."""


def switches(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Wherever the expressions have a kink or a jump, one of these is zero.

    >>> x = sp.Symbol("x")
    >>> switches([Abs(x)*sp.Max(x, 1)])
    [x, 1 - x]
    """
    whole = sp.Tuple(*expressions)
    found = {f.args[0] for f in whole.atoms(sp.Abs, sp.sign)}
    found |= {f.args[0] - f for f in whole.atoms(sp.floor)}
    for comparison in whole.atoms(sp.Min, sp.Max, sp.Rel):
        found |= {a - b for a, b in combinations(comparison.args, 2)}
    return sorted(found, key=sp.default_sort_key)


def derivative(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The partial derivative, within the syntax. For a kinked function it is right away from the kinks.

    >>> x = sp.Symbol("x")
    >>> derivative(Abs(2*x), x), derivative(sp.Max(x, 1), x)
    (2*sign(2*x), Piecewise((1, x > 1), (0, True)))
    """
    if not expression.has_free(symbol):
        return sp.S.Zero
    if expression.is_Symbol:
        return sp.S.One
    if expression.is_Add:
        return sp.Add(*(derivative(term, symbol) for term in expression.args))
    if expression.is_Mul:
        factors = expression.args
        slopes = [derivative(factor, symbol) for factor in factors]
        terms = [sp.Mul(*factors[:k], slope, *factors[k + 1 :]) for k, slope in enumerate(slopes) if slope != 0]
        return sp.Add(*terms)
    if expression.is_Pow and not expression.exp.has_free(symbol):
        # SymPy's own n*x^n/x has a pole at x = 0 that the function has not.
        return expression.exp * expression.base ** (expression.exp - 1) * derivative(expression.base, symbol)
    return expression.diff(symbol).replace(sp.Heaviside, lambda u, *_: sp.Piecewise((1, u > 0), (0, True)))


def lie(function: sp.Expr, states: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> sp.Expr:
    """The Lie derivative: that of `function` along the solutions, the sum of its partials times the rates."""
    return sp.Add(*(derivative(function, x) * rate for x, rate in zip(states, rates, strict=True)))


def is_affine(g: sp.Expr, states: Sequence[sp.Symbol]) -> bool:
    """Whether g is a constant plus a weighted sum of the states."""
    return not g.has(*JUMPS) and not any(derivative(g, x).has(*states) for x in states)
