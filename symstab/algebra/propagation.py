"""Narrowing a box by running a program backward from "each equation is zero" (the HC4 method of Benhamou et al.)."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import sympy as sp

from symstab.algebra.intervals import ENTIRE, INTERVALS, Interval, add, constant, has_zero, mul, negated, power
from symstab.algebra.program import Equations

_MINUS_ONE = sp.S.NegativeOne


def narrowed(equations: Equations, values: list[Interval]) -> tuple[Interval, ...] | None:
    """A box with every zero that the box had for which `values` were computed; None if there is none."""
    values, steps, size = list(values), equations.program.steps, len(equations.unknowns)
    # Only what an equation surely uses is constrained: not a branch that `where` may pass over.
    wanted = dict.fromkeys(equations.f, (0.0, 0.0, True))
    for k in range(max(equations.f), -1, -1):
        if k not in wanted:
            continue
        (name, inputs, number), result = steps[k], _common(wanted[k], values[k])
        if result[0] > result[1]:
            return None
        tighter, values[k] = result[:2] != values[k][:2], result
        if tighter and name in _INVERSES:
            bounds = _INVERSES[name](result, *(values[j] for j in inputs), *([] if number is None else [number]))
            for j, bound in zip(inputs, bounds, strict=True):
                wanted[j] = _common(bound, wanted.get(j, ENTIRE))
    return tuple(values[:size])


def _common(a: Interval, b: Interval) -> Interval:
    return max(a[0], b[0]), min(a[1], b[1]), True


def _quotient(product: Interval, factor: Interval) -> Interval:
    return ENTIRE if has_zero(product) and has_zero(factor) else mul(product, power(factor, _MINUS_ONE))


def _root(result: Interval, base: Interval, exponent: sp.Expr) -> list[Interval]:
    if exponent == -1:
        return [power(result, exponent)]
    return [power(_common(result, (0.0, inf, True)), 1 / exponent) if base[0] >= 0 else ENTIRE]


def _artanh(result: Interval, _: Interval) -> list[Interval]:
    ratio = add(
        mul(constant(sp.Integer(2)), power(add(constant(sp.S.One), negated(result)), _MINUS_ONE)), constant(_MINUS_ONE)
    )
    return [mul(constant(sp.S.Half), INTERVALS["log"](ratio))]


_INVERSES: dict[str, Callable[..., list[Interval]]] = {
    "add": lambda result, a, b: [add(result, negated(b)), add(result, negated(a))],
    "mul": lambda result, a, b: [_quotient(result, b), _quotient(result, a)],
    "power": _root,
    "exp": lambda result, _: [INTERVALS["log"](result)],
    "log": lambda result, _: [INTERVALS["exp"](result)],
    "tanh": _artanh,
}
