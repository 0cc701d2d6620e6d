"""The search for estimates by which solutions exist for all time.

A solution ends only by blowing up or by reaching a pole of the rates. By Gronwall's inequality, states whose rates are
at most linear do not blow up, and a positive denominator d with d' >= -c d does not reach zero.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.rational import Ratio, generators
from symstab.algebra.terms import grouped, separated
from symstab.proofs.checker.certificates import Estimate
from symstab.proofs.estimates import RateTerms


def linear_growth(rates: RateTerms, upper: Mapping[int, Ratio]) -> list[Estimate] | None:
    """That the states without a bound in `upper` grow at most linearly."""
    free = [k for k in range(len(rates.states)) if k not in upper]
    scales = [rates.one, *map(rates.state, free)]
    found = []
    for k in free:
        comparison = rates.zero
        slack: list[Ratio] = []
        for parts, shape in grouped(rates.terms[k]):
            for scale in scales:
                gain = rates.gain([(c, shape) for c in parts], upper, scale)
                if gain is not None:
                    comparison += gain.most * scale
                    slack += gain.slack
                    break
            else:
                return None
        found.append(Estimate(rates.states[k], rates.ring.expression(comparison), rates.written(slack)))
    return found


def no_pole_reached(rates: RateTerms, needs: Iterable[Boolean], names: Sequence[sp.Symbol]) -> list[Estimate] | None:
    """That no solution ceases to meet `needs`, the conditions for smooth rates. `names` has a bound for each state."""
    found = []
    for need in needs:
        estimates = _stays_positive(rates, need.lhs - need.rhs, names) if need.is_Relational else None
        if estimates is None:
            return None
        found += estimates
    return found


def _stays_positive(rates: RateTerms, quantity: sp.Expr, names: Sequence[sp.Symbol]) -> list[Estimate] | None:
    """For a polynomial d > 0 with d' >= -c d on bounded sets, or a sum of products of such states."""
    if not quantity.is_polynomial(*rates.states) or not generators(quantity) <= set(rates.ring.symbols):
        return None
    value = rates.ring.ratio(quantity)
    losses = []  # The terms of -d'.
    for k, terms in enumerate(rates.terms):
        for scale, monomial in separated(value.derivative(k), rates.moving):
            losses += [(-c * scale, shape * monomial) for c, shape in terms]
    upper = dict(enumerate(map(rates.variable, names)))
    loss = rates.gain(losses, upper, value) if rates.signs.positive(value) else None
    if loss is not None:
        # The estimate holds for any bounds on the states, and so with each state as its own bound.
        own = dict(zip(names, rates.states, strict=True))
        rate = rates.ring.expression(loss.most).xreplace(own)
        slack = tuple(part.xreplace(own) for part in rates.written(loss.slack))
        return [Estimate(quantity, -rate * quantity, slack, lower=True)]
    if quantity.is_Symbol or not all(rates.signs.positive(c) for c, _ in separated(value, rates.moving)):
        return None
    each = [_stays_positive(rates, x, names) for x in rates.states if quantity.has(x)]
    if None in each:
        return None
    return [estimate for estimates in each if estimates for estimate in estimates]
