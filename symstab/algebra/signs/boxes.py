"""Formulas as a problem for interval branch and bound, which knows the true values of `exp`, `log` and their like."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from math import inf

import sympy as sp
from flint import fmpq

from symstab.algebra import intervals
from symstab.algebra.balls import simplest_between
from symstab.algebra.box import prune
from symstab.algebra.grouping import grouped
from symstab.algebra.rational import Poly, Ring, coefficients, degree, from_fmpq
from symstab.algebra.signs.facts import ANY, NEG, POS, ZERO, Context, Formula, Signs, bounded_variable, context_of
from symstab.algebra.signs.pivots import moves
from symstab.algebra.signs.witnesses import MAX_CONJUNCTIONS, conjunctions

MAX_TERMS = 1500
MAX_CASES = 2 * MAX_CONJUNCTIONS


@dataclass(frozen=True)
class IntervalResult:
    parts: int = 0
    """If not zero, the formulas have no solution, and so many parts of the box were looked at."""
    suspects: tuple[dict[int, fmpq], ...] = ()
    """Values of some variables, near which there may be one."""


def by_intervals(formulas: Sequence[Formula], ring: Ring, work: int) -> IntervalResult:
    """Show that the formulas have no solution, for one choice of their options after the other."""
    cases = list(islice(conjunctions(formulas), MAX_CASES + 1))
    if len(cases) > MAX_CASES:
        return IntervalResult()
    parts = 0
    for facts in cases:
        context = _without_equations(context_of((ANY,) * ring.context.nvars(), facts), ring)
        if context.absurd:
            continue
        result = _pruned(context, ring, work // min(len(cases), 3))
        if not result.parts:
            return result
        parts += result.parts
    return IntervalResult(max(parts, 1))


def _without_equations(context: Context, ring: Ring) -> Context:
    """Solve for the unbounded symbols where that is possible, since an interval method is poor at equations."""
    inside = set().union(*(g.free_symbols for g in ring.symbols if not g.is_Symbol))
    free = [k for k, g in enumerate(ring.symbols) if g.is_Symbol and g not in inside and not all(context.interval(k))]
    while not context.absurd:
        options = [move for move in moves(context) if move.fact.signs == ZERO and move.variable in free]
        if not options:
            break
        after = min(options, key=lambda m: (not m.clean, len(m.value.den), len(m.fact.poly))).after
        if sum(len(fact.poly) for fact in after.facts) > MAX_TERMS:
            break
        context = after
    return context


def _pruned(context: Context, ring: Ring, work: int) -> IntervalResult:
    own = [k for k, g in enumerate(ring.symbols) if g.is_Symbol]
    box = tuple(_side(context, k) for k in own)
    if any(low > high for low, high, _ in box):
        return IntervalResult(1)
    unbounded = [k for k in own if not all(context.interval(k))]
    conditions = []
    for fact in context.facts:
        if len(fact.poly) <= MAX_TERMS and bounded_variable(fact.poly) not in own:  # The box has the bounds.
            conditions.append((_nested(ring, fact.poly, unbounded), _as_numbers(fact.signs)))
    for generator, signs in zip(ring.symbols, context.variables, strict=False):
        if not generator.is_Symbol and signs != ANY:
            conditions.append((generator, _as_numbers(signs)))
    found = prune(conditions, [ring.symbols[k] for k in own], box, work)
    if found.empty:
        return IntervalResult(found.parts)
    suspects = (dict(zip(own, map(_simple_point, part), strict=True)) for part in found.suspects)
    return IntervalResult(0, tuple(suspects))


def _side(context: Context, variable: int) -> intervals.Interval:
    """The bounds on a variable, rounded outward."""
    lower, upper = context.interval(variable)
    low = intervals.constant(from_fmpq(lower[0]))[0] if lower else -inf
    high = intervals.constant(from_fmpq(upper[0]))[1] if upper else inf
    return low, high, True


def _as_numbers(signs: Signs) -> set[int]:
    return {number for number, bit in ((-1, NEG), (0, ZERO), (1, POS)) if bit & signs}


def _nested(ring: Ring, p: Poly, unbounded: list[int]) -> sp.Expr:
    """Horner's form in the unbounded variables, whose enclosure far out has the sign of the leading term."""
    for k in unbounded:
        if degree(p, k) > 0:
            total = sp.S.Zero
            for coefficient in reversed(coefficients(p, k)):
                total = total * ring.symbols[k] + _nested(ring, coefficient, unbounded)
            return total
    return grouped(ring, p) if 0 < len(p) <= 60 else ring.expression(p)


def _simple_point(x: intervals.Interval) -> fmpq:
    """A short fraction that is well inside the interval."""
    low, high, _ = x
    if high - low == inf:
        return fmpq(*intervals.centre(x).as_integer_ratio())
    inner = sorted([0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high])
    return simplest_between(*(fmpq(*end.as_integer_ratio()) for end in inner))
