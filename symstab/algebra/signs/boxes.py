"""Formulas as a problem for interval branch and bound, which knows the true values of `exp`, `log` and their like."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from math import inf

import sympy as sp
from flint import fmpq

from symstab.algebra import intervals
from symstab.algebra.box import prune
from symstab.algebra.branch_and_prune import centre
from symstab.algebra.grouping import grouped
from symstab.algebra.rational import Poly, Ring, coefficients, degree, from_fmpq
from symstab.algebra.real import simplest_between
from symstab.algebra.signs.facts import ANY, NEG, POS, ZERO, Context, Formula, bounded_variable, context_of
from symstab.algebra.signs.pivots import moves
from symstab.algebra.signs.witnesses import MAX_CONJUNCTIONS, conjunctions

MAX_TERMS = 1500


@dataclass(frozen=True)
class Outcome:
    parts: int = 0
    """If not zero, the formulas have no solution, and so many parts of the box were looked at."""
    suspects: tuple[dict[int, fmpq], ...] = ()
    """Values of some variables, near which there may be one."""


def by_intervals(formulas: Sequence[Formula], ring: Ring, work: int) -> Outcome:
    cases, parts = list(islice(conjunctions(formulas), 2 * MAX_CONJUNCTIONS + 1)), 1
    if len(cases) > 2 * MAX_CONJUNCTIONS:
        return Outcome()
    for facts in cases:
        context = _without_equations(context_of((ANY,) * ring.context.nvars(), facts), ring)
        if not context.absurd:
            if not (outcome := _pruned(context, ring, work // min(len(cases), 3))).parts:
                return outcome
            parts += outcome.parts
    return Outcome(max(parts - 1, 1))


def _without_equations(context: Context, ring: Ring) -> Context:
    """Solve for the unbounded symbols where that is possible, since an interval method is poor at equations."""
    inside = set().union(*(g.free_symbols for g in ring.symbols if not g.is_Symbol))
    free = [k for k, g in enumerate(ring.symbols) if g.is_Symbol and g not in inside and not all(context.interval(k))]
    while options := [m for m in moves(context) if m.fact.signs == ZERO and m.variable in free and not context.absurd]:
        after = min(options, key=lambda m: (not m.clean, len(m.value.den), len(m.fact.poly))).after
        if sum(len(fact.poly) for fact in after.facts) > MAX_TERMS:
            break
        context = after
    return context


def _pruned(context: Context, ring: Ring, work: int) -> Outcome:
    own = [k for k, g in enumerate(ring.symbols) if g.is_Symbol]
    ends = {k: context.interval(k) for k in own}
    box = tuple(
        (
            intervals.constant(from_fmpq(low[0]))[0] if low else -inf,
            intervals.constant(from_fmpq(high[0]))[1] if high else inf,
            True,
        )
        for low, high in ends.values()
    )
    if any(low > high for low, high, _ in box):
        return Outcome(1)
    unbounded = [k for k in own if not all(ends[k])]
    facts = [f for f in context.facts if len(f.poly) <= MAX_TERMS and bounded_variable(f.poly) not in own]
    pairs = [(_nested(ring, fact.poly, unbounded), fact.signs) for fact in facts]
    pairs += [(g, s) for g, s in zip(ring.symbols, context.variables, strict=False) if not g.is_Symbol and s != ANY]
    conditions = [(e, {n for n, s in ((-1, NEG), (0, ZERO), (1, POS)) if s & signs}) for e, signs in pairs]
    found = prune(conditions, [ring.symbols[k] for k in own], box, work)
    if found.empty:
        return Outcome(found.parts)
    return Outcome(0, tuple(dict(zip(own, map(_simple_point, part), strict=True)) for part in found.suspects))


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
    low, high = (centre(x),) * 2 if x[1] - x[0] == inf else (0.9 * x[0] + 0.1 * x[1], 0.1 * x[0] + 0.9 * x[1])
    return simplest_between(*sorted(fmpq(*end.as_integer_ratio()) for end in (low, high)))
