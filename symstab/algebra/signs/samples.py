"""Exact points of a set of hypotheses. They show at once that a sign varies, which spares the prover a vain search."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from functools import cache

import sympy as sp
from flint import fmpq

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Poly, Ratio, Ring
from symstab.algebra.real import signum
from symstab.algebra.signs.facts import ZERO, sign
from symstab.algebra.signs.points import rational_form
from symstab.algebra.signs.translation import RELATIONS

TRIES = 200
ENOUGH = 24

Sample = Sequence[fmpq]

_DIRECTIONS = {Sign.POSITIVE: (1,), Sign.NEGATIVE: (-1,), Sign.REAL: (1, -1)}


def signs_at(p: Poly, samples: Sequence[Sample]) -> set[int]:
    """The signs of `p` at the points, up to the first change of sign."""
    function = rational_form(p)
    seen = set()
    for sample in samples:
        seen.add(signum(function(*sample)))
        if {-1, 1} <= seen:
            break
    return seen


@cache
def _column(variable: int, sign: Sign) -> list[fmpq]:
    """One coordinate of each trial point. Narrow and wide spreads take turns."""
    source = random.Random(variable)
    return [
        fmpq(source.choice(_DIRECTIONS[sign]) * source.randint(8, 15), 11) * fmpq(2) ** source.randint(-spread, spread)
        for spread in (1, 4, 10) * (TRIES // 3)
    ]


def sampled(ring: Ring, hypotheses: Hypotheses, solved: Mapping[int, Ratio]) -> list[Sample]:
    """Seeded points with the variables `solved` computed from the rest. None where a fact is no rational relation."""
    signs = [hypotheses.signs.get(g, Sign.REAL) for g in ring.symbols]
    facts = [*hypotheses.facts, *(signs[k].of(ring.symbols[k]) for k in solved)]
    facts = [fact for fact in facts if fact != sp.true]
    if not all(g.is_Symbol for g in ring.symbols) or not all(fact.is_Relational for fact in facts):
        return []
    try:
        gaps = [(ring.ratio(fact.lhs - fact.rhs), RELATIONS[fact.rel_op]) for fact in facts]
        # Equations come last: most hold by construction, while an inequality rejects many points.
        gaps.sort(key=lambda pair: (pair[1] == ZERO, pair[0].size))
    except KeyError:
        return []
    tests = [(rational_form(gap.num), rational_form(gap.den), wanted) for gap, wanted in gaps]
    formulas = {k: (rational_form(value.num), rational_form(value.den)) for k, value in solved.items()}
    columns = [_column(k, s.strict) for k, s in enumerate(signs)]
    found: list[Sample] = []
    for point in map(list, zip(*columns, strict=True)):
        try:
            for k, (above, below) in formulas.items():
                point[k] = above(*point) / below(*point)
            if all(sign(above(*point) / below(*point)) & wanted for above, below, wanted in tests):
                found.append(point)
        except ZeroDivisionError:
            continue
        if len(found) == ENOUGH:
            break
    return found
