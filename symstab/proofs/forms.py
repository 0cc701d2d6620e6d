"""A function that vanishes at the equilibrium, as a linear plus a quadratic form in the deviations.

The coefficients are divided differences, so the form is exact and they may depend on the state.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from enum import Enum

from symstab.algebra.rational import Ratio
from symstab.algebra.terms import key, separated
from symstab.proofs.anchor import EquilibriumRing

Form = dict[tuple[int, ...], Ratio]
"""The coefficient of each deviation `(i,)` and of each product of two, `(i, j)` with i <= j."""


class Order(Enum):
    """When a state's own deviation is split off: x y - x* y* is y (x - x*) + x* (y - y*) if x goes first."""

    OWN_FIRST = 0
    OWN_LAST = 1
    FIXED = 2

    def of(self, own: int, size: int) -> list[int]:
        others = [k for k in range(size) if k != own]
        return [[own, *others], [*others, own], list(range(size))][self.value]


def differences(anchor: EquilibriumRing, value: Ratio, order: Sequence[int]) -> tuple[dict[int, Ratio], Ratio]:
    """The a_k with value = sum of a_k (x_k - x_k*) plus the value at the equilibrium, and that value."""
    found = {}
    for k in order:
        if value.uses(k):
            rest = value.substitute({k: anchor.values[k]})
            found[k], value = (value - rest) / anchor.offset(k), rest
    return found, value


def added(parts: Iterable[tuple[tuple[int, ...], Ratio]]) -> Form:
    form: Form = {}
    for indices, value in parts:
        pair = tuple(sorted(indices))
        form[pair] = form[pair] + value if pair in form else value
    return {k: form[k] for k in sorted(form, key=lambda k: (len(set(k)) + 2 * (len(k) == 1), k)) if form[k]}


def weighted(forms: Sequence[Form], weights: Sequence[Ratio]) -> Form:
    return added((k, w * value) for form, w in zip(forms, weights, strict=True) for k, value in form.items())


def gathered(anchor: EquilibriumRing, forms: Sequence[Form]) -> list[Form]:
    """The same forms, with a term such as x y z under one pair of deviations in all of them, so that it can cancel."""
    homes: dict[str, tuple[tuple[int, ...], Ratio]] = {}
    found = []
    for form in forms:
        parts = []
        for indices, value in form.items():
            for constant, shape in separated(value, range(anchor.size)):
                whole = math.prod(map(anchor.offset, indices), start=shape)
                home, there = (
                    homes.setdefault(key(whole), (indices, shape)) if anchor.moves(shape) else (indices, shape)
                )
                parts.append((home, constant * there))
        found.append(added(parts))
    return found


def second_order(anchor: EquilibriumRing, value: Ratio, own: int, order: Order) -> Form:
    """The form of a `value` that vanishes at the equilibrium. Its linear coefficients are constants."""
    first = sorted(order.of(own, anchor.size), key=lambda k: k not in anchor.zero)
    parts: list[tuple[tuple[int, ...], Ratio]] = []
    for i, slope in differences(anchor, value, first)[0].items():
        curvature, constant = differences(anchor, slope, order.of(i, anchor.size))
        parts += [((i,), constant), *(((i, j), c) for j, c in curvature.items())]
    return added(parts)


def product(anchor: EquilibriumRing, gradient: Ratio, rate: Ratio, own: int, order: Order) -> Form:
    """The form of `gradient * rate`, where the rate vanishes at the equilibrium.

    The gradient's denominator goes with the rate: for a Volterra term that leaves a deviation times a rate per head.
    """
    rate /= gradient.den
    left, constant = differences(anchor, Ratio.of(gradient.num), order.of(own, anchor.size))
    right = differences(anchor, rate, order.of(own, anchor.size))[0]
    parts = [((i, j), a * b) for i, a in left.items() for j, b in right.items()]
    linear = {} if anchor.vanishes(constant) else second_order(anchor, constant * rate, own, order)
    return added([*parts, *linear.items()])


def linearized(anchor: EquilibriumRing) -> list[Ratio]:
    """The rates of the linearization. A rate with its state as a factor is differentiated per head, as papers do."""
    rates = []
    for k, rate in enumerate(anchor.rates):
        scale = anchor.variable(k)
        if not (anchor.is_present(k) and rate.num.subs({k: 0}).is_zero()):
            scale **= 0
        slopes = [anchor.at_rest(scale * (rate / scale).derivative(j)) for j in range(anchor.size)]
        rates.append(sum((a * anchor.offset(j) for j, a in enumerate(slopes)), rate * 0))
    return rates
