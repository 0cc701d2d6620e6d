"""The values of formulas at a batch of points, each with a margin, and conditions in three-valued logic.

This is ball arithmetic with a very coarse rounding: each operation may be off by `ROUNDING`, which is some 100,000
times what a double loses. What stays on one side of zero with that margin is clear. Zeros that are exact, as on a
face of the domain, have no margin.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from symstab.opinion.formulas import Node, compiled, subtract

Array: TypeAlias = Any
"""A float, or a NumPy array with an entry for each point."""

ROUNDING = 1e-11
UNDERFLOW = 1e-250
NOISE = 1e-3
"""The part of a margin that true rounding may fill. A value below that cannot be told from zero."""

YES, UNCLEAR, NO = 1.0, 0.5, 0.0
"""Kleene's logic: "and" is the minimum, "or" the maximum."""

_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "power": np.power,
    "Min": np.minimum,
    "Max": np.maximum,
    "Abs": np.abs,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    **{name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
}


class Points:
    """Values for the variables by name. One that has none is NaN. The caller silences NumPy's warnings."""

    def __init__(
        self,
        values: Mapping[str, Array],
        margins: Mapping[str, Array] | None = None,
        speed: Callable[[str, str], tuple[float, float]] | None = None,
    ) -> None:
        self.values, self.margins = dict(values), dict(margins or {})
        self.speed = speed or (lambda name, parameter: (math.nan, math.nan))
        """The derivative of a variable by a parameter along an equilibrium, with its margin."""
        self._values: dict[Node, Array] = {}
        self._margins: dict[Node, Array] = {}

    def naming(self, names: Mapping[str, sp.Expr]) -> Points:
        """These points with further variables, each given by a formula that may use those before it."""
        named = Points(self.values, self.margins, self.speed)
        for name, formula in names.items():
            named.values[name], named.margins[name] = named.ball(compiled(formula))
        return named

    def ball(self, of: Node) -> tuple[Array, Array]:
        return self.value(of), self.margin(of)

    def value(self, of: Node) -> Array:
        found = self._values.get(of)
        if found is None:
            found = self._values[of] = self._computed(of)
        return found

    def _computed(self, of: Node) -> Array:
        operation, arguments = of.operation, of.arguments
        if operation == "multiply":
            return self.value(arguments[0]) * self.value(arguments[1])
        if operation == "add":
            return self.value(arguments[0]) + self.value(arguments[1])
        if operation == "constant":
            return of.datum
        if operation == "variable":
            return self.values.get(of.datum, math.nan)
        if operation == "speed":
            return self.speed(*of.datum)[0]
        if operation == "choice":
            return self._chosen(of, self.value)
        if operation == "sign":
            return self.sign(arguments[0])
        if operation == "floor":
            value, margin = self.ball(arguments[0])
            below = np.floor(value - margin - ROUNDING)
            return np.where(below == np.floor(value + margin), below, math.nan)
        return _FUNCTIONS[operation](*map(self.value, arguments))

    def _chosen(self, choice: Node, part: Callable[[Node], Array]) -> Array:
        truth = self.truth(choice.datum, off_the_boundary=True)
        first, rest = map(part, choice.arguments)
        return np.where(truth == YES, first, np.where(truth == NO, rest, math.nan))

    def margin(self, of: Node) -> Array:
        found = self._margins.get(of)
        if found is None:
            found = self._margins[of] = self._bounded(of)
        return found

    def _bounded(self, of: Node) -> Array:
        operation, arguments = of.operation, of.arguments
        own = ROUNDING * abs(self.value(of))
        if operation == "constant":
            return 0.0 if of.datum.is_integer() and abs(of.datum) < 2**50 else own
        if operation == "variable":
            return own + self.margins.get(of.datum, 0.0)
        if operation == "speed":
            return own + self.speed(*of.datum)[1]
        if operation == "choice":
            return self._chosen(of, self.margin)
        if operation in ("sign", "floor"):
            return own
        if operation == "add":
            return own + self.margin(arguments[0]) + self.margin(arguments[1])
        if operation == "multiply":
            (u, du), (v, dv) = map(self.ball, arguments)
            inexact = (abs(u) + du > 0) & (abs(v) + dv > 0)
            return own + abs(u) * dv + abs(v) * du + du * dv + np.where(inexact, UNDERFLOW, 0.0)
        return own + self._spread(of)

    def _spread(self, of: Node) -> Array:
        """How far a function moves as its arguments move by their margins. NaN where a pole may be that near."""
        values = [self.value(argument) for argument in of.arguments]
        inexact = abs(values[0]) + self.margin(of.arguments[0]) > 0
        spread = np.where(inexact, UNDERFLOW, 0.0)
        for k, argument in enumerate(of.arguments):
            for shift in (self.margin(argument), -self.margin(argument)):
                moved = [*values[:k], values[k] + shift, *values[k + 1 :]]
                spread = spread + abs(_FUNCTIONS[of.operation](*moved) - self.value(of))
        if of.operation == "power":
            return np.where((values[1] < 0) & np.isnan(self.sign(of.arguments[0])), math.nan, spread)
        if of.operation == "tan":
            return np.where(abs(np.cos(values[0])) > self.margin(of.arguments[0]), spread, math.nan)
        return spread

    def sign(self, of: Node) -> Array:
        """1 or -1 where that is clear, otherwise NaN."""
        value, margin = self.ball(of)
        return np.where(abs(value) > margin, np.sign(value), math.nan)

    def truth(self, condition: sp.Basic, *, loosely: bool = False, off_the_boundary: bool = False) -> Array:
        """`YES`, `NO` or `UNCLEAR` for each point.

        Sides that are equal are clearly so only if both are exact. `loosely`, it is enough that they agree to the
        last digits: that serves to recognize an equilibrium by `x = K`. `off_the_boundary`, equal sides are unclear.
        """
        if condition.is_Relational:
            return self._compared(condition, loosely, off_the_boundary)
        if condition in (sp.true, sp.false):
            return YES if condition else NO
        if not isinstance(condition, sp.And | sp.Or | sp.Not):
            return UNCLEAR
        parts = [self.truth(part, loosely=loosely, off_the_boundary=off_the_boundary) for part in condition.args]
        if isinstance(condition, sp.Not):
            return YES - parts[0]
        join = np.minimum if isinstance(condition, sp.And) else np.maximum
        return join.reduce(np.broadcast_arrays(*parts))

    def _compared(self, relation: sp.Rel, loosely: bool, off_the_boundary: bool) -> Array:
        left, right = compiled(relation.lhs), compiled(relation.rhs)
        value, margin = self.ball(subtract(left, right))
        equal = (value == 0) & (margin == 0) & (not off_the_boundary)
        if loosely and isinstance(relation, sp.Eq):
            is_sharp = margin < 1e-6 * abs(self.value(left))
            equal = equal | (is_sharp & (abs(value) < NOISE * margin))
        below, same, above = (YES if symbol in relation.rel_op else NO for symbol in "<=>")
        if relation.rel_op == "!=":
            below, same, above = YES, NO, YES
        if_not_above = np.where(value < -margin, below, UNCLEAR)
        if_not_equal = np.where(value > margin, above, if_not_above)
        return np.where(equal, same, if_not_equal)

    def holds(self, condition: sp.Basic, *, loosely: bool = False) -> bool | None:
        """`truth` at a single point."""
        return {YES: True, NO: False, UNCLEAR: None}[float(self.truth(condition, loosely=loosely))]


def table(part: Callable[[Node], Array], nodes: Sequence[Node], count: int) -> Array:
    """The values or margins of `nodes`, with a row for each of `count` points."""
    found = np.empty((count, len(nodes)))
    for k, each in enumerate(nodes):
        found[:, k] = part(each)
    return found
