"""The checker. Whatever found a certificate, nothing is proved until it is accepted here, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import prod

from symstab.algebra.rational import Poly, Ratio, cleared, degree, power, times
from symstab.algebra.signs import certificates as c
from symstab.algebra.signs.facts import (
    ANY,
    NEG,
    NONE,
    NONNEG,
    NONZERO,
    PLUS,
    POS,
    TIMES,
    ZERO,
    Context,
    Either,
    Fact,
    Formula,
    Signs,
    context_of,
    divided,
    each_term,
    plain_facts,
    proportion,
    raised,
    solution,
    term_signs,
    within,
)
from symstab.errors import Unfinished


class Rejected(Unfinished):
    """A step of a certificate does not follow."""


def accepts(refutation: c.Refutation, formulas: Sequence[Formula]) -> bool:
    """Whether `refutation` shows that no real point satisfies all the formulas."""
    if not 0 <= refutation.index < len(formulas):
        return False
    chosen, others = formulas[refutation.index], without(formulas, refutation.index)
    if isinstance(refutation, c.Branch):
        if not isinstance(chosen, Either) or len(chosen.options) != len(refutation.options):
            return False
        return all(accepts(r, (*others, *option)) for r, option in zip(refutation.options, chosen.options, strict=True))
    if not isinstance(chosen, Fact):
        return False
    try:
        return not chosen.signs & signs(refutation.why, chosen.poly, around(chosen, others))
    except (Rejected, ValueError, IndexError):  # The last two come of a malformed certificate.
        return False


def without(formulas: Sequence[Formula], index: int) -> tuple[Formula, ...]:
    return (*formulas[:index], *formulas[index + 1 :])


def around(goal: Fact, formulas: Sequence[Formula]) -> Context:
    """The context of the plain facts among the formulas."""
    return context_of((ANY,) * goal.poly.context().nvars(), plain_facts(formulas))


def signs(certificate: c.Certificate, goal: Poly, context: Context) -> Signs:
    """A set that holds the sign of `goal` at every point of the context, or `Rejected`."""
    match certificate:
        case _ if context.absurd:
            return NONE
        case c.Evident():
            return context.signs(goal)
        case c.Product(parts):
            found = [_part(part, context) for part in parts]
            whole = reduce(times, (power(part.poly, part.exponent) for part in parts), goal.context().constant(1))
            return reduce(lambda a, b: TIMES[a][b], found, _same(goal, whole))
        case c.Sum(parts):
            total = reduce(lambda a, b: PLUS[a][b], (_part(part, context) for part in parts), ZERO)
            whole = sum((power(part.poly, part.exponent) for part in parts), goal.context().constant(0))
            return TIMES[_same(goal, whole)][total]
        case c.Scaled(part, then):
            factor = _part(part, context)
            return divided(signs(then, times(goal, power(part.poly, part.exponent)), context), factor)
        case c.Means(terms, weights):
            return _means(goal, terms, weights, context)
        case c.Bernstein(variables):
            return _bernstein(goal, variables, context)
        case c.Solve(variable, fact, why, then):
            _require(0 <= variable < len(context.variables) and degree(fact.poly, variable) == 1)
            value = solution(variable, fact)
            pivot = signs(why, value.den, context)
            _require(within(context.signs(fact.poly), fact.signs) and within(pivot, NONZERO))
            after = signs(then, cleared(goal, variable, value), context.solved(variable, fact, pivot))
            return divided(after, raised(pivot, max(degree(goal, variable), 0)))
        case c.Cases(poly, cases):
            covered = reduce(int.__or__, (case for case, _ in cases), NONE)
            _require(within(context.signs(poly), covered))
            return reduce(int.__or__, (signs(why, goal, context.given(Fact(poly, s))) for s, why in cases), NONE)
    raise Rejected


def _require(condition: object) -> None:
    if not condition:
        raise Rejected


def _part(part: c.Part, context: Context) -> Signs:
    _require(part.exponent > 0)
    return raised(signs(part.why, part.poly, context), part.exponent)


def _same(goal: Poly, whole: Poly) -> Signs:
    """The sign of the number by which the two differ."""
    scale = proportion(goal, whole)
    _require(scale)
    return scale


def _means(goal: Poly, terms: Sequence[Poly], weights: Sequence[int], context: Context) -> Signs:
    """Weighted AM-GM: for t_i >= 0 and W = sum w_i, (sum t_i)^W >= prod (W*t_i/w_i)^w_i."""
    _require(len(terms) == len(weights) > 0 and min(weights) > 0)
    gains, total = sum(terms[1:], terms[0]), sum(weights)
    rest = goal - gains
    _require(len(rest) == 1 and all(len(t) == 1 and within(context.signs(t), NONNEG) for t in terms))
    above = prod(((total * t) ** w for t, w in zip(terms, weights, strict=True)), start=goal.context().constant(1))
    below = rest**total * prod(w**w for w in weights)
    margin = abs(above.leading_coefficient()) - abs(below.leading_coefficient())
    _require(above.monomial(0) == below.monomial(0) and margin >= 0)
    return POS if margin > 0 and context.signs(gains) == POS else NONNEG


def _bernstein(goal: Poly, variables: Sequence[int], context: Context) -> Signs:
    """With x = (low + high*t)/(1 + t), the term t^i stands for (x - low)^i*(high - x)^(d - i), which is not negative.

    The sum is nonzero if, for every corner that the box includes, some term that survives there is nonzero.
    """
    new, corners = list(context.variables), {}
    _require(len(set(variables)) == len(variables) and all(0 <= k < len(new) for k in variables))
    for k in variables:
        low, high = context.interval(k)
        if not (low and high and low[0] < high[0]):
            raise Rejected
        (a, a_is_excluded), (b, b_is_excluded) = low, high
        t, d = goal.context().gen(k), degree(goal, k)
        goal = cleared(goal, k, Ratio(a.p * b.q + b.p * a.q * t, a.q * b.q * (1 + t)))
        new[k] = POS
        ends = {end for end, is_excluded in ((0, a_is_excluded), (d, b_is_excluded)) if not is_excluded}
        if ends:
            corners[k] = ends
    found = term_signs(goal, tuple(new))
    if found in (POS, NEG) and corners:
        strict = (m for m, s in zip(goal.monoms(), each_term(goal, tuple(new)), strict=True) if s == found)
        reached = {tuple(m[k] for k in corners) for m in strict if all(m[k] in ends for k, ends in corners.items())}
        return found if len(reached) == prod(map(len, corners.values())) else found | ZERO
    return found
