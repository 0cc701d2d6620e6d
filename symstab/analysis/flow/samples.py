"""Exact points of a set of hypotheses. They show at once that a sign varies, which spares the prover a vain search."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Poly, Ratio, Ring

TRIES = 200
ENOUGH = 24
SATISFYING = {"==": {0}, "!=": {-1, 1}, ">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}}

Sample = Sequence[fmpq]


def _over_rationals(p: Poly) -> fmpq_mpoly:
    return fmpq_mpoly_ctx.get(p.context().names(), "lex").from_dict(p.to_dict())


def _sign(value: fmpq) -> int:
    return (value > 0) - (value < 0)


def signs_at(p: Poly, samples: Sequence[Sample]) -> set[int]:
    function = _over_rationals(p)
    return {_sign(function(*sample)) for sample in samples}


def sampled(ring: Ring, hypotheses: Hypotheses, solved: Mapping[int, Ratio]) -> list[Sample]:
    """Seeded points with the variables `solved` computed from the rest. None where a fact is no rational relation."""
    facts = [*hypotheses.facts, *(hypotheses.signs.get(ring.symbols[k], Sign.REAL).of(ring.symbols[k]) for k in solved)]
    facts = [fact for fact in facts if fact != sp.true]
    if not all(g.is_Symbol for g in ring.symbols) or not all(fact.is_Relational for fact in facts):
        return []
    try:
        gaps = [(ring.ratio(fact.lhs - fact.rhs), SATISFYING[fact.rel_op]) for fact in facts]
    except KeyError:
        return []
    tests = [(_over_rationals(gap.num), _over_rationals(gap.den), wanted) for gap, wanted in gaps]
    formulas = {k: (_over_rationals(value.num), _over_rationals(value.den)) for k, value in solved.items()}
    signs = [hypotheses.signs.get(g, Sign.REAL).strict for g in ring.symbols]
    directions = [{Sign.POSITIVE: (1,), Sign.NEGATIVE: (-1,)}.get(sign, (1, -1)) for sign in signs]
    source, found = random.Random(0), list[Sample]()
    for attempt in range(TRIES):
        spread = (1, 4, 10)[attempt % 3]
        point = [
            fmpq(source.choice(ways) * source.randint(8, 15), 11) * fmpq(2) ** source.randint(-spread, spread)
            for ways in directions
        ]
        try:
            for k, (above, below) in formulas.items():
                point[k] = above(*point) / below(*point)
            if all(_sign(above(*point) / below(*point)) in wanted for above, below, wanted in tests):
                found.append(point)
        except ZeroDivisionError:
            continue
        if len(found) == ENOUGH:
            break
    return found
