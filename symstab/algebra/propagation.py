"""Narrowing a box by running a program backward from "each equation is zero" (the HC4 method of Benhamou et al.)."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import sympy as sp

from symstab.algebra.intervals import (
    ENTIRE,
    INTERVALS,
    Box,
    Interval,
    constant,
    has_zero,
    intersection,
    mul,
    of_number,
    power,
    sub,
)
from symstab.algebra.program import Equations

_MINUS_ONE = sp.S.NegativeOne


def narrowed(equations: Equations, values: list[Interval]) -> Box | None:
    """A box with every zero that the box had for which `values` were computed; None if there is none."""
    values = list(values)
    # Only what an equation surely uses is constrained: not a branch that `where` may pass over.
    wanted = dict.fromkeys(equations.f, of_number(0.0))
    for k in range(max(equations.f), -1, -1):
        if k not in wanted:
            continue
        result = intersection(wanted[k], values[k])
        if result[0] > result[1]:
            return None
        tighter = result[:2] != values[k][:2]
        values[k] = result
        name, inputs, number = equations.program.steps[k]
        if tighter and name in _INVERSES:
            arguments = [values[j] for j in inputs]
            if number is not None:
                arguments.append(number)
            for j, bound in zip(inputs, _INVERSES[name](result, *arguments), strict=True):
                wanted[j] = intersection(bound, wanted.get(j, ENTIRE))
    return tuple(values[: len(equations.unknowns)])


def _quotient(product: Interval, factor: Interval) -> Interval:
    return ENTIRE if has_zero(product) and has_zero(factor) else mul(product, power(factor, _MINUS_ONE))


def _root(result: Interval, base: Interval, exponent: sp.Expr) -> list[Interval]:
    if exponent == -1:
        return [power(result, exponent)]
    nonnegative = intersection(result, (0.0, inf, True))
    return [power(nonnegative, 1 / exponent) if base[0] >= 0 else ENTIRE]


def _artanh(result: Interval, _: Interval) -> list[Interval]:
    """log(2/(1 - y) - 1)/2, a form in which y occurs once."""
    one = constant(sp.S.One)
    inverse = power(sub(one, result), _MINUS_ONE)
    ratio = sub(mul(constant(sp.Integer(2)), inverse), one)
    return [mul(constant(sp.S.Half), INTERVALS["log"](ratio))]


_INVERSES: dict[str, Callable[..., list[Interval]]] = {
    "add": lambda result, a, b: [sub(result, b), sub(result, a)],
    "mul": lambda result, a, b: [_quotient(result, b), _quotient(result, a)],
    "power": _root,
    "exp": lambda result, _: [INTERVALS["log"](result)],
    "log": lambda result, _: [INTERVALS["exp"](result)],
    "tanh": _artanh,
}
"""For an operation, bounds on its inputs from its result and from the inputs' present enclosures."""
