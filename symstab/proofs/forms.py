"""A function that vanishes at the equilibrium, as a linear plus a quadratic form in the deviations.

The coefficients are divided differences, so the form is exact and they may depend on the state.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from enum import Enum

import sympy as sp

from symstab.algebra.rational import Ratio
from symstab.algebra.terms import key, separated, total
from symstab.proofs.checker.certificates import Term
from symstab.proofs.equilibrium_ring import EquilibriumRing

Form = dict[tuple[int, ...], Ratio]
"""The coefficient of each deviation `(i,)` and of each product of two, `(i, j)` with i <= j."""


class Order(Enum):
    """When a state's own deviation is split off: x y - x* y* is y (x - x*) + x* (y - y*) if x goes first."""

    OWN_FIRST = 0
    OWN_LAST = 1
    FIXED = 2

    def of(self, own: int, size: int) -> list[int]:
        if self is Order.FIXED:
            return list(range(size))
        others = [k for k in range(size) if k != own]
        return [own, *others] if self is Order.OWN_FIRST else [*others, own]


def differences(equilibrium: EquilibriumRing, value: Ratio, order: Sequence[int]) -> tuple[dict[int, Ratio], Ratio]:
    """The a_k with value = sum of a_k (x_k - x_k*) plus the value at the equilibrium, and that value."""
    found = {}
    for k in order:
        if value.uses(k):
            rest = value.substitute({k: equilibrium.values[k]})
            found[k] = (value - rest) / equilibrium.offset(k)
            value = rest
    return found, value


def _reading_order(indices: tuple[int, ...]) -> tuple[bool, int, tuple[int, ...]]:
    """Squares, then cross terms, then linear terms."""
    return len(indices) == 1, len(set(indices)), indices


def added(parts: Iterable[tuple[tuple[int, ...], Ratio]]) -> Form:
    """The sum of these terms, in reading order."""
    form: Form = {}
    for indices, value in parts:
        pair = tuple(sorted(indices))
        form[pair] = form[pair] + value if pair in form else value
    return {indices: form[indices] for indices in sorted(form, key=_reading_order) if form[indices]}


def cleaned(equilibrium: EquilibriumRing, form: Form) -> Form:
    """Without the terms that the equilibrium equations make zero."""
    return {indices: equilibrium.tidy(value) for indices, value in form.items() if not equilibrium.vanishes(value)}


def shown(equilibrium: EquilibriumRing, forms: Sequence[Form], weights: Sequence[sp.Expr]) -> tuple[Term, ...]:
    """A weighted sum of forms, as the terms of a certificate."""
    terms = []
    for indices in sorted(set().union(*forms), key=_reading_order):
        shares = [(w, form[indices]) for form, w in zip(forms, weights, strict=True) if indices in form]
        coefficient = sp.Add(*(w * equilibrium.ring.factored(c) for w, c in shares))
        terms.append(Term(coefficient, sp.Mul(*map(equilibrium.offset_symbol, indices))))
    return tuple(terms)


def weighted(forms: Sequence[Form], weights: Sequence[Ratio]) -> Form:
    return added((k, w * value) for form, w in zip(forms, weights, strict=True) for k, value in form.items())


def gathered(equilibrium: EquilibriumRing, forms: Sequence[Form]) -> list[Form]:
    """The same forms, with a term such as x y z under one pair of deviations in all of them, so that it can cancel."""
    homes: dict[str, tuple[tuple[int, ...], Ratio]] = {}
    found = []
    for form in forms:
        parts = []
        for indices, value in form.items():
            for constant, shape in separated(value, range(equilibrium.size)):
                home, there = indices, shape
                if equilibrium.moves(shape):
                    whole = math.prod(map(equilibrium.offset, indices), start=shape)
                    home, there = homes.setdefault(key(whole), (indices, shape))
                parts.append((home, constant * there))
        found.append(added(parts))
    return found


def second_order(equilibrium: EquilibriumRing, value: Ratio, own: int, order: Order) -> Form:
    """The form of a `value` that vanishes at the equilibrium. Its linear coefficients are constants."""
    first = sorted(order.of(own, equilibrium.size), key=lambda k: k not in equilibrium.zero)
    parts: list[tuple[tuple[int, ...], Ratio]] = []
    for i, slope in differences(equilibrium, value, first)[0].items():
        curvature, constant = differences(equilibrium, slope, order.of(i, equilibrium.size))
        parts += [((i,), constant), *(((i, j), c) for j, c in curvature.items())]
    return added(parts)


def product(equilibrium: EquilibriumRing, gradient: Ratio, rate: Ratio, own: int, order: Order) -> Form:
    """The form of `gradient * rate`, where the rate vanishes at the equilibrium.

    The gradient's denominator goes with the rate: for a Volterra term that leaves a deviation times a rate per head.
    """
    rate /= gradient.den
    left, constant = differences(equilibrium, Ratio.of(gradient.num), order.of(own, equilibrium.size))
    right = differences(equilibrium, rate, order.of(own, equilibrium.size))[0]
    parts = [((i, j), a * b) for i, a in left.items() for j, b in right.items()]
    linear = {} if equilibrium.vanishes(constant) else second_order(equilibrium, constant * rate, own, order)
    return added([*parts, *linear.items()])


def linearized(equilibrium: EquilibriumRing) -> list[Ratio]:
    """The rates of the linearization. A rate with its state as a factor is differentiated per head, as papers do."""
    rates = []
    for k, rate in enumerate(equilibrium.rates):
        is_per_head = equilibrium.is_present(k) and rate.num.subs({k: 0}).is_zero()
        scale = equilibrium.variable(k) if is_per_head else equilibrium.constant(1)
        slopes = [equilibrium.at_rest(scale * (rate / scale).derivative(j)) for j in range(equilibrium.size)]
        rates.append(total(equilibrium.ring, (a * equilibrium.offset(j) for j, a in enumerate(slopes))))
    return rates
