"""Equations that are assumed of the states, such as x + y + z = 1: solving them, and whether solutions keep them.

Let the equations g = 0 give some states as functions of the others. If each g' = grad g . f vanishes on that graph, the
field is tangent to it, and the solutions that start on it are those of the remaining states' equations. Off the graph
g' need not vanish, so g need not be a conservation law.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

from symstab.algebra.domain import Hypotheses, equal
from symstab.algebra.rational import Ring, coefficients, degree
from symstab.equilibria.pivots import doubtful_factors
from symstab.model.functions import lie

Rates = Mapping[sp.Symbol, sp.Expr]
Solved = dict[sp.Symbol, sp.Expr]


def invariant_graph(
    equations: Sequence[sp.Expr], rates: Rates, preferred: Sequence[sp.Symbol], domain: Hypotheses
) -> tuple[list[sp.Expr], Solved]:
    """Those of the equations g = 0 that can be solved and are invariant together, and the states that they give.

    >>> x, y = sp.symbols("x y")
    >>> invariant_graph([x + y - 1, x - 2*y], {x: y*(1 - x), y: -y**2}, [y, x], Hypotheses())
    ([x + y - 1], {y: 1 - x})
    """
    candidates = list(equations)
    while True:
        used, solved = _solve(candidates, preferred, domain)
        broken = [g for g in used if not _is_kept(g, rates, solved, domain)]
        if not broken:
            return used, solved
        # Those that passed may have leant on a broken one, so all are tried again without it.
        candidates = [g for g in candidates if g not in broken]


def _solve(
    equations: Sequence[sp.Expr], preferred: Sequence[sp.Symbol], domain: Hypotheses
) -> tuple[list[sp.Expr], Solved]:
    """Solve one equation after the other, as long as some state can be isolated."""
    used: list[sp.Expr] = []
    solved: Solved = {}
    progress = True
    while progress:
        progress = False
        for g in equations:
            if g in used:
                continue
            isolated = _isolate(g.xreplace(solved), preferred, domain)
            if isolated:
                solved = {x: value.xreplace(isolated) for x, value in solved.items()} | isolated
                used.append(g)
                progress = True
    return used, solved


def _isolate(g: sp.Expr, preferred: Sequence[sp.Symbol], domain: Hypotheses) -> Solved:
    """A state in which g = 0 is linear, with a coefficient that vanishes nowhere on the domain. Empty if none is."""
    if g.has(sp.nan, sp.zoo):
        return {}
    ring = Ring.of([g], first=preferred)
    numerator = ring.ratio(g).num
    inside_functions = {x for part in ring.used(numerator) if not part.is_Symbol for x in part.free_symbols}
    options = []
    for x in preferred:
        if x not in inside_functions and degree(numerator, ring.index[x]) == 1:
            rest, slope = coefficients(numerator, ring.index[x])
            options.append((x, rest, slope))
    # A coefficient without states brings no new denominator into the rates.
    options.sort(key=lambda option: ring.expression(option[2]).has(*preferred))
    for x, rest, slope in options:
        if not doubtful_factors(ring, [slope], domain):
            return {x: ring.expression(-rest) / ring.factored(slope)}
    return {}


def drift(g: sp.Expr, rates: Rates) -> sp.Expr:
    """The rate at which g changes along solutions."""
    return lie(g, list(rates), list(rates.values()))


def _is_kept(g: sp.Expr, rates: Rates, solved: Solved, domain: Hypotheses) -> bool:
    change = drift(g, rates).xreplace(solved)
    if change.has(sp.nan, sp.zoo):
        return False
    ring = Ring.of([change])
    try:
        numerator = ring.ratio(change).num
    except ZeroDivisionError:
        return False
    if numerator.is_zero():
        return True
    # It may take an equation between the parameters, such as Lambda = mu*N.
    ties = [fact for fact in domain.facts if isinstance(fact, sp.Eq) and not fact.has(*rates)]
    if not ties:
        return False
    from symstab.algebra.signs import Effort, Truth, decide  # Slow to import, and most models do without it.

    known = Hypotheses(domain.signs).given(*ties)
    return decide(equal(ring.expression(numerator)), known, Effort.MODERATE).truth is Truth.PROVED


def is_left(equation: sp.Eq, rates: Rates, domain: Hypotheses) -> bool:
    """Whether a point of the domain is found at which a solution crosses the set where the equation holds."""
    from symstab.algebra.signs import Effort, Truth, decide

    tangent = equal(drift(equation.lhs - equation.rhs, rates))
    return decide(tangent, domain.given(equation), Effort.MODERATE).truth is Truth.REFUTED
