"""Comparative statics: how an equilibrium moves with a parameter.

By the implicit function theorem, where f(x, p) = 0 and the Jacobian J is regular, dx/dp = -J^(-1) df/dp.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

import sympy as sp
from flint import arb, arb_mat, ctx

from symstab.algebra.matrices import determinant, diagonal_blocks
from symstab.algebra.point import ExactPoint
from symstab.algebra.rational import Ratio, Ring, is_rational
from symstab.equilibria.system import System
from symstab.errors import Unfinished
from symstab.model.functions import derivative
from symstab.model.names import ByName

PRECISION = 256


def along_equilibrium(
    system: System,
    quantity: sp.Expr,
    parameter: sp.Symbol,
    local: Callable[[sp.Expr], sp.Expr] = lambda e: e,
    present: Collection[sp.Symbol] = (),
) -> tuple[sp.Expr, sp.Expr]:
    """The total derivative of a function of states and parameters, and the determinant that must not vanish.

    By Cramer's rule it is det([[J, f_p], [u_x, u_p]])/det(J), over the states that the quantity depends on through
    the equations. `local` puts in what is known at the equilibrium, after the differentiation. A rate that has
    its own state as a factor is taken per head if that state is `present`, that is, known not to be zero.
    """
    quantity = quantity.xreplace(system.full_state)
    needed = _upstream(system, quantity)
    rates = [_per_head(system.rates[k], system.states[k], present) for k in needed]
    states = [system.states[k] for k in needed]
    entries = [[local(derivative(f, x)) for x in [*states, parameter]] for f in [*rates, quantity]]
    if any(entry.has(sp.nan, sp.zoo) for row in entries for entry in row):
        raise Unfinished("the rates have no derivative at this equilibrium")
    ring = Ring.of(entry for row in entries for entry in row)
    bordered = [[ring.ratio(entry) for entry in row] for row in entries]
    one = Ratio.of(ring.constant(1))
    below = determinant([row[:-1] for row in bordered[:-1]], one)
    if not below:
        raise Unfinished("the Jacobian is singular, so the implicit function theorem gives no derivative")
    return ring.factored(determinant(bordered, one) / below), ring.factored(below)


def _per_head(rate: sp.Expr, state: sp.Symbol, present: Collection[sp.Symbol]) -> sp.Expr:
    if state not in present or not is_rational(rate):
        return rate
    ring = Ring.of([rate], first=[state])
    quotient = ring.ratio(rate / state)
    return ring.expression(quotient) if quotient.den == ring.ratio(rate).den else rate


def _upstream(system: System, quantity: sp.Expr) -> list[int]:
    """The states in the quantity, and those on which their rates depend."""
    uses = [[rate.has(x) for x in system.states] for rate in system.rates]
    needed = {k for k, x in enumerate(system.states) if quantity.has(x)}
    for block in reversed(diagonal_blocks(uses)):
        if not needed.isdisjoint(block):
            needed |= {*block, *(j for i in block for j, used in enumerate(uses[i]) if used)}
    return sorted(needed)


@dataclass(frozen=True)
class Response:
    """How one state of an equilibrium responds to one parameter."""

    derivative: float
    """dx/dp, with the other parameters fixed."""
    elasticity: float | None
    """(p/x) dx/dp, the percent change for one percent. None where the state is zero."""


@dataclass(frozen=True)
class Statics:
    """One equilibrium's responses, by parameter and then by state."""

    name: str
    responses: ByName[ByName[Response]]


def responses(system: System, values: ByName[sp.Expr], point: ExactPoint) -> ByName[ByName[Response]] | None:
    """For each parameter with a value and each state, at one equilibrium. None unless the Jacobian is regular.

    The linear system is solved in ball arithmetic. A derivative that 256 bits cannot tell from zero is given as 0.
    """
    parameters = [p for p in system.parameters if p in values]
    if len(parameters) < len(system.parameters) or not parameters or not system.states:
        return None

    def partials(functions: list[sp.Expr], variables: list[sp.Symbol]) -> arb_mat:
        return arb_mat([[ball(derivative(f, x)) for x in variables] for f in functions])

    def ball(expression: sp.Expr) -> arb:
        return point.ball(expression.xreplace(values), PRECISION)

    rates, states = list(system.rates), list(system.states)
    outputs = list(system.full_state.values())
    with ctx.workprec(PRECISION):
        try:
            moves = partials(rates, states).solve(-partials(rates, parameters))
        except ZeroDivisionError:
            return None
        total = partials(outputs, states) * moves + partials(outputs, parameters)
        if not all(entry.is_finite() for entry in total.entries()):
            return None
        levels = [ball(output) for output in outputs]
        found = {}
        for j, p in enumerate(parameters):
            found[p] = ByName({x: _response(total[i, j], ball(p), levels[i]) for i, x in enumerate(system.full_state)})
        return ByName(found)


def _response(slope: arb, parameter: arb, level: arb) -> Response:
    slope = arb(0) if slope.contains(0) else slope
    return Response(float(slope), None if level.contains(0) else float(slope * parameter / level))
