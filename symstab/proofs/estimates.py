"""Bounds on the terms of a rate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from symstab.algebra.rational import Ratio, coefficients
from symstab.algebra.signs.table import SignTable


def supremum(value: Ratio, known: SignTable, states: Sequence[int], upper: Mapping[int, Ratio]) -> Ratio | None:
    """A bound on `value`, free of the states, which `known` takes to be positive and otherwise unconstrained.

    Each state in which the value is monotone goes to its worst end: 0, its bound in `upper`, or infinity.
    By continuity the bound holds also where a state is zero, if `value` is defined there.
    """
    while used := [k for k in states if value.uses(k)]:
        if not known.nonzero(value.den) or not all(known.positive(value.den.context().gen(k)) for k in used):
            return None
        slopes = {k: known.signs(value.derivative(k)) for k in used}
        falling, rising = ([k for k in used if sign not in slopes[k]] for sign in (1, -1))
        ends = [(k, value * 0) for k in falling] + [(k, upper.get(k)) for k in rising]
        worst = next((found for k, end in ends if (found := _at_end(value, k, end, known)) is not None), None)
        if worst is None:
            return None
        value = worst
    return value if known.nonzero(value.den) else None


def _at_end(value: Ratio, k: int, end: Ratio | None, known: SignTable) -> Ratio | None:
    """The value where variable `k` is `end`, or its limit at infinity; None unless that is surely finite."""
    if end is not None:
        return value.substitute({k: end}) if known.nonzero(Ratio.of(value.den).substitute({k: end})) else None
    above, below = coefficients(value.num, k), coefficients(value.den, k)
    if len(above) > len(below) or not known.nonzero(below[-1]):
        return None
    return Ratio.of(above[-1], below[-1]) if len(above) == len(below) else value * 0
