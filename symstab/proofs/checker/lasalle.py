"""LaSalle's chain: the only solution that is bounded for all time, and on which some functions vanish, is at rest.

Whatever is constant on a solution has a vanishing rate there. Each step solves one such equation for a state.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import equal
from symstab.algebra.signs.facts import NONNEG, NONPOS, NONZERO
from symstab.model.functions import KINKED, derivative
from symstab.proofs.checker.certificates import Step
from symstab.proofs.checker.flow import Flow
from symstab.proofs.checker.premises import Known, require, smoothness

MAX_ROUNDS = 3
"""An equation is used with its first two derivatives along the flow."""


def follow(flow: Flow, on: Known, zeros: Sequence[sp.Expr], steps: Sequence[Step]) -> Known:
    """The set with the state of each step solved for, by the reason that the step gives."""
    for step in steps:
        x = step.state
        require(x in flow.states and step.value.is_rational_function(*flow.states), "{} has a rational value", x)
        if step.bounded:
            reasons = [_by_boundedness(flow, on, x)]
        elif step.because is None:
            reasons = list(zeros)
        else:
            constant = dict(on.solved).get(step.because, sp.S.Zero)
            is_smooth = step.because.is_rational_function(*flow.states) and on.is_defined(step.because)
            is_constant = not on.moves(constant) and on.vanishes(step.because - constant)
            require(is_smooth and is_constant, "{} is constant", step.because)
            reasons = [flow.rate_of(step.because)]
        if not on.vanishing(reasons).vanishes(x - step.value):
            reasons += [term for reason in reasons for term in _alike_terms(on, reason)]
        on = replace(on.vanishing(reasons).solving(x, step.value), zeros=on.zeros)
    return on


def _by_boundedness(flow: Flow, on: Known, x: sp.Symbol) -> sp.Expr:
    """x' = c (x - x*) with a constant c other than 0 has no other solution that is bounded for all time."""
    rate, offset = flow.rate_of(x), x - flow.point[x]
    for state, value in on.solved:
        if state in flow.states:
            rate = rate.xreplace({state: value})
    slope = derivative(rate, x).xreplace(flow.point)
    require(on.vanishes(flow.rate_of(x) - slope * offset) and on.has_sign(slope, NONZERO), "{} obeys a linear law", x)
    return offset


def _alike_terms(on: Known, zero: sp.Expr) -> list[sp.Expr]:
    """Terms of one sign whose sum vanishes do so one by one."""
    for only_states in (True, False):
        coefficients = on.coefficients(on.reduced(zero, only_states)) or {}
        terms = [c * sp.Mul(*map(pow, on.states, powers)) for powers, c in coefficients.items()]
        if any(all(on.has_sign(term, signs, hard=False) for term in terms) for signs in (NONNEG, NONPOS)):
            return terms
    return []


def is_at_rest(flow: Flow, on: Known, states: Sequence[sp.Symbol]) -> bool:
    return all(on.vanishes(x - flow.point[x]) for x in states)


def leaves_only_rest(flow: Flow, on: Known, zeros: Sequence[sp.Expr]) -> bool:
    """Whether the sign prover finds that the zeros and their derivatives along the flow leave no other point."""

    def elsewhere(conditions: Sequence[Boolean]) -> bool:
        return all(on.holds(sp.Or(condition, flow.is_resting)) for condition in conditions)

    # An equation says nothing where it is undefined, and its derivative nothing at a kink.
    zeros = [zero for zero in zeros if elsewhere([sp.Eq(zero, zero, evaluate=False)])]
    for _ in range(MAX_ROUNDS):
        on = on.given(*map(equal, zeros))
        if on.holds(flow.is_resting):
            return True
        smooth = [zero for zero in zeros if not zero.has(*KINKED) and elsewhere(smoothness([zero], flow.states))]
        zeros = [flow.rate_of(zero) for zero in smooth]
    return False
