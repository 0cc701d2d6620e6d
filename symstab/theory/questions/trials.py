"""Values of the parameters at which a statement is tried. A trial can refute it, but never prove it."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign, equal, unequal
from symstab.algebra.signs import Effort, find_point, proved
from symstab.equilibria.locus.locus import Locus
from symstab.equilibria.system import System, unreduced
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Question, locus_of

TRIALS = 30
"""The parameter sets at which the equilibria are computed, where the sign prover has left a statement open."""
MAX_STATES = 4
"""A rational system with no more is quick to solve."""
SCALES = ("50", "1/50", "5", "1/5")
MAX_NEIGHBOURS = 48
MAX_CORNERS = 64


def parameter_sets(locus: Locus, budget: Budget) -> Iterator[ByName[sp.Expr]]:
    """Up to `TRIALS` admissible parameter sets with two digits each, ever farther from the file's numbers."""
    if not locus.parameters or locus.model.functions:
        return
    inside = LocusPoint.of(locus, find_point(locus.admissible, Effort.MODERATE) or {}).values
    centers = [c for c in (locus.model.values, inside) if all(p in c for p in locus.parameters)]
    if not centers:
        return
    draw = random.Random(0)
    seen: set[ByName[sp.Expr]] = set()
    for attempt in range(30 * TRIALS):
        center = centers[attempt % len(centers)]
        spread = 0.3 + 2 * len(seen) / TRIALS
        trial = {p: center[p] for p in locus.parameters}
        if attempt > 1:  # The centers themselves come first.
            for p in draw.sample(locus.parameters, draw.randint(1, len(locus.parameters))):
                trial[p] = _near(center[p], locus.system.signs[p], spread, draw)
        values = ByName({**locus.fixed.by_symbol(), **trial})
        if values not in seen and LocusPoint.of_parameters(locus, values).is_admissible():
            seen.add(values)
            yield values
        if len(seen) == TRIALS or budget.left < 0.2 * budget.seconds:
            return


def _near(value: sp.Expr, sign: Sign, spread: float, draw: random.Random) -> sp.Rational:
    """Zero now and then, where the sign allows it: special values are where statements fail."""
    if sign is not sign.strict and draw.random() < 0.25:
        return sp.S.Zero
    unit = {Sign.POSITIVE: 1, Sign.NEGATIVE: -1}.get(sign.strict) or draw.choice((1, -1))
    return sp.Rational(f"{unit * (abs(float(value)) or 1) * 10 ** draw.uniform(-spread, spread):.1e}")


def neighbours(locus: Locus) -> Iterator[ByName[sp.Expr]]:
    """The file's numbers with one parameter scaled, for a model that is quick to solve."""
    values = locus.model.values
    if not locus.system.is_rational or len(locus.system.states) > MAX_STATES or not locus.model.has_values:
        return
    for scale, p in islice(product(SCALES, locus.parameters), MAX_NEIGHBOURS):
        if p in values:
            yield ByName({**values, p.name: values[p] * sp.Rational(scale)})


def corners(box: ByName[tuple[sp.Rational, sp.Rational]]) -> list[dict[str, sp.Rational]]:
    """All the corners of a box, or a seeded choice of them."""
    sides = list(box.values())
    if 2 ** len(sides) <= MAX_CORNERS:
        chosen = list(product(*sides))
    else:
        draw = random.Random(0)
        chosen = list(dict.fromkeys(tuple(map(draw.choice, sides)) for _ in range(MAX_CORNERS)))
    return [dict(zip(box, corner, strict=True)) for corner in chosen]


def values_left_out(question: Question, system: System) -> Iterator[ByName[sp.Expr]] | None:
    """Parameters at which the reduction to `system` divides by zero. None if the question covers no such."""
    if not system.divisors:
        return None
    known = locus_of(replace(question, at=None), unreduced(question.model)).admissible
    fixed = locus_of(question).fixed
    divisors = [divisor.xreplace(fixed) for divisor in system.divisors]
    if all(proved(unequal(divisor), known) for divisor in divisors):
        return None
    return _vanishing(divisors, known)


def _vanishing(divisors: list[sp.Expr], known: Hypotheses) -> Iterator[ByName[sp.Expr]]:
    """Rational parameters at which a divisor is zero: with the others away from zero, as they come, and at zero."""
    for divisor in divisors:
        others = [unequal(p) for p in known.signs if not divisor.has(p)]
        zeros = [equal(p) for p, sign in known.signs.items() if sign is not sign.strict]
        for facts in (others, [], zeros):
            point = find_point(known.given(equal(divisor), *facts), Effort.MODERATE)
            if point is not None and all(isinstance(value, sp.Rational) for value in point.values()):
                yield ByName({p: point[p] for p in known.signs if p in point})
