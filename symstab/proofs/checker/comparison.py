"""The rule of bounds by comparison, in the non-negative orthant.

Let q' <= c (a - b q) in the long run, with a >= 0 and b > 0, where c is 1, or q, or a state that stays away from zero.
Then lim sup q <= a/b. Here a and b may use the names of earlier bounds. Each estimate is checked for arbitrary values
of those names, so it holds for slightly wider bounds too, which a solution meets from some time on. It is checked in
the open orthant, and extends by continuity to the faces.

Bounds that depend on one another in a loop solve m = c + p m. If the gain p is below 1, there is a v > 0 such that the
field points strictly into the boxes with the corners m + t v for all t > 0, so the box with the corner m attracts.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign, conjuncts, replaced
from symstab.algebra.signs.facts import NONNEG, POS
from symstab.model.functions import derivative, is_affine
from symstab.proofs.checker.barrier import bounded_by, check_stays, convex_walls
from symstab.proofs.checker.certificates import Bound, Estimate, Region
from symstab.proofs.checker.flow import Flow
from symstab.proofs.checker.premises import Known, require, smoothness
from symstab.proofs.checker.statements import Attracting, Bounded


def check_estimate(flow: Flow, on: Known, estimate: Estimate) -> None:
    gap = estimate.comparison - flow.rate_of(estimate.quantity)
    remainder = (-gap if estimate.lower else gap) - sp.Add(*estimate.slack)
    for part in (*estimate.slack, remainder):
        require(on.has_sign(part, NONNEG), "the rate of {} is bounded by {}", estimate.quantity, estimate.comparison)


def upper_bounds(region: Region) -> list[Boolean]:
    return [sp.Le(x, bound, evaluate=False) for x, bound in region.upper.by_symbol().items()]


def signs_of_names(region: Region) -> dict[sp.Symbol, Sign]:
    return dict.fromkeys(region.let.by_symbol(), Sign.NONNEGATIVE)


def is_continuous_in_names(known: Known, constant: sp.Expr, region: Region) -> bool:
    """Only then is it near its value when the bounds are slightly wider."""
    is_rational = constant.is_rational_function(*region.let.by_symbol())
    return is_rational and not known.moves(constant) and known.is_defined(constant)


def check_region(flow: Flow, region: Region) -> None:
    """That the region attracts if its proviso holds, and that it is `bounded` and `lasting` if it says so."""
    check_stays(flow, region.walls)
    require(set(flow.states) <= set(region.walls), "the states are not negative")
    on = _with_names(flow, region)
    pending, floors = list(region.bounds), list[sp.Symbol]()
    loops = {loop[0].symbol: (gain, loop) for gain, loop in zip(region.gains, region.loops, strict=True)}
    while pending:
        gain, group = loops.get(pending[0].symbol, (None, (pending[0],)))
        require(tuple(pending[: len(group)]) == group, "the bounds of a loop follow one another")
        del pending[: len(group)]
        after = on.given(*(fact for bound in group for fact in _consequences(on, region, bound)))
        if gain is None:
            levels = [_level(flow, on, group[0], floors)]
        else:
            levels = _closed_loop(region, gain, group, [_level(flow, after, bound, []) for bound in group], on)
        for bound, level in zip(group, levels, strict=True):
            require(bound.comparison.is_rational_function(*region.let.by_symbol()), "the comparison is continuous")
            stated = bound.value == region.let[bound.symbol] and on.vanishes(bound.value - level)
            require(stated, "{} is where the comparison changes its sign", bound.symbol)
        floors += [bound.quantity for bound in group if bound.lower]
        on = after
    require(set(upper_bounds(region)) <= set(on.hypotheses.facts), "each state has its stated bound")
    require(not region.bounded or set(flow.states) <= set(region.upper.by_symbol()), "every state has a bound")
    if region.lasting:
        _check_growth(flow, on, region)
        _check_poles(flow, region)


def _with_names(flow: Flow, region: Region) -> Known:
    """The open orthant, with the region's names as further constants. One that is no bound is a least rate of decay."""
    names = region.let.by_symbol()
    require(not any(name in flow.setting.signs for name in names), "the region's names are new")
    require(flow.known.hypotheses.signs.keys().isdisjoint(names), "the region's names are new")
    floors = {bound.symbol: Sign.POSITIVE for bound in region.bounds if bound.lower}
    on = bounded_by(flow.parameters, flow.states, strictly=True).given(signs=signs_of_names(region) | floors)
    symbols = [bound.symbol for bound in region.bounds]
    require(len(set(symbols)) == len(symbols), "each bound has its own name")
    for k, (name, meaning) in enumerate(names.items()):
        require(not meaning.has(*flow.states, *list(names)[k:]), "{} is defined by what comes before it", name)
        if name not in (*symbols, *region.gains):
            require(isinstance(meaning, sp.Min), "{} has a meaning", name)
            require(all(on.has_sign(rate, POS) for rate in meaning.args), "{} is positive", name)
            on = on.given(*(name <= rate for rate in meaning.args), signs={name: Sign.POSITIVE})
    return on


def _consequences(on: Known, region: Region, bound: Bound) -> list[Boolean]:
    """What the bound says of single states."""
    if bound.lower:
        require(bound.total is None, "a lower bound is on a state")
        return [bound.quantity >= bound.symbol]
    facts = [fact for fact in upper_bounds(region) if fact.rhs.has(bound.symbol)]
    below = on.given(bound.size <= bound.symbol)
    require(all(below.has_sign(fact.rhs - fact.lhs, NONNEG) for fact in facts), "{} bounds its states", bound.symbol)
    constants = on.without(on.states)
    require(all(is_continuous_in_names(constants, fact.rhs, region) for fact in facts), "those are constant")
    return facts


def _level(flow: Flow, on: Known, bound: Bound, floors: Sequence[sp.Symbol]) -> sp.Expr:
    """The value at which the comparison changes its sign."""
    q, linear = bound.quantity, bound.comparison / bound.factor
    require(bound.factor == 1 or (not bound.lower and bound.factor in (q, *floors)), "the factor stays positive")
    require(is_affine(bound.size, flow.states) and on.has_sign(bound.size, POS), "{} is a weighted sum", q)
    gain, loss = linear.xreplace({q: sp.S.Zero}), -derivative(linear, q)
    constants = on.without(flow.states)
    require(not sp.Tuple(gain, loss).has(q, *flow.states), "the comparison is linear in {}", q)
    require(constants.has_sign(loss, POS), "{} has a loss", q)
    require(constants.has_sign(gain, POS if bound.lower else NONNEG), "{} has a gain", q)
    comparison = (bound.factor * (gain - loss * q)).xreplace({q: bound.size})
    require(on.vanishes(bound.comparison.xreplace({q: bound.size}) - comparison), "the comparison is linear in {}", q)
    check_estimate(flow, on, Estimate(bound.size, comparison, bound.slack, bound.lower))
    return gain / loss


def _closed_loop(
    region: Region, gain: sp.Symbol, loop: Sequence[Bound], levels: list[sp.Expr], on: Known
) -> list[sp.Expr]:
    """The levels, with the first solved for. They are linear and not negative in the names, so no slope is negative."""
    names = [bound.symbol for bound in loop]
    require(not any(bound.lower for bound in loop), "a loop has upper bounds only")
    for k, (bound, level) in enumerate(zip(loop, levels, strict=True)):
        require(is_affine(bound.comparison, names) and is_affine(level, names), "the loop is linear")
        require(k == 0 or not level.has(*names[k:]), "the loop has one way back")

    def around(members: Sequence[int]) -> sp.Expr:
        level = levels[0]
        for k in reversed(members):
            level = level.xreplace({names[k]: levels[k]})
        return level

    whole = around(range(1, len(loop)))
    require(on.vanishes(region.let[gain] - derivative(whole, names[0])), "{} is the gain of the loop", gain)
    # Until earlier bounds hold, the gain may be above 1, and a loop of logistic rates would then blow up.
    logistic = derivative(around([k for k in range(1, len(loop)) if loop[k].factor != 1]), names[0])
    is_fixed = all(on.vanishes(derivative(logistic, name)) for name in region.let.by_symbol())
    require(loop[0].factor == 1 or is_fixed, "the loop cannot blow up")
    return [whole.xreplace({names[0]: sp.S.Zero}) / (1 - gain), *levels[1:]]


def _check_growth(flow: Flow, on: Known, region: Region) -> None:
    """In finite time each bound holds with some value. If the other states grow at most linearly, none blows up."""
    free = [x for x in flow.states if x not in region.upper]
    require([estimate.quantity for estimate in region.growth] == free, "no state blows up")
    for estimate in region.growth:
        is_linear = is_affine(estimate.comparison, flow.states) and on.without(flow.states).is_defined(
            estimate.comparison
        )
        require(estimate.comparison.is_rational_function(*region.let.by_symbol()), "the comparison is continuous")
        require(is_linear and not estimate.lower, "{} grows at most linearly", estimate.quantity)
        check_estimate(flow, on, estimate)


def _check_poles(flow: Flow, region: Region) -> None:
    """If d' >= c d with c continuous, then d stays positive. So does a sum of products of such states."""
    closed, inside = bounded_by(flow.parameters, flow.states), bounded_by(flow.parameters, flow.states, strictly=True)
    for estimate in region.decay:
        rate = estimate.comparison / estimate.quantity
        is_rational = rate.is_rational_function(*flow.states) and estimate.quantity.is_polynomial(*flow.states)
        require(estimate.lower and is_rational and closed.is_defined(rate), "the decay is at most exponential")
        require(inside.has_sign(estimate.quantity, POS), "{} starts positive", estimate.quantity)
        check_estimate(flow, inside, estimate)
    kept = [estimate.quantity for estimate in region.decay]
    for condition in smoothness(flow.rates, flow.states):
        d = condition.lhs - condition.rhs if isinstance(condition, sp.Ne | sp.Gt) else sp.nan
        terms = closed.coefficients(d) if all(x in kept for x in flow.states if d.has(x)) and d.free_symbols else None
        stays = d in kept or (terms and all(closed.has_sign(c, POS) for c in terms.values()))
        require(stays or bounded_by(flow.parameters, region.walls).holds(condition), "solutions keep {}", condition)


def check_bounded(flow: Flow, _: Bounded, proof: Region) -> None:
    require(proof.bounded and proof.lasting, "every state is bounded for all time")
    check_region(flow, proof)


def check_attracting(flow: Flow, statement: Attracting, proof: Region) -> None:
    """The stated set has all of the region, or all the interior of a region that is its interior's closure."""
    check_region(flow, proof)
    if statement.region is None:
        return
    require(proof.lasting, "solutions exist for all time")
    claimed = flow.reduced(statement.region)
    gaps = [proof.written_out(b.value) - b.size for b in proof.bounds if not b.lower]
    floors = [b.size - proof.written_out(b.value) for b in proof.bounds if b.lower]
    closed = bounded_by(flow.known, [*flow.signed, *gaps, *floors])
    if all(_is_among(flow.known, part, [*gaps, *floors]) or closed.holds(part) for part in conjuncts(claimed)):
        return
    # A convex set is the closure of its interior if it has one. Points near the origin show that it has.
    walls = [g for g in convex_walls(flow, flow.signed) if g not in flow.states] + gaps
    origin = dict.fromkeys(flow.states, sp.S.Zero)
    has_interior = all(flow.known.holds(replaced(Sign.POSITIVE.of(g), origin)) for g in walls)
    inside = bounded_by(flow.known, [*flow.states, *walls], strictly=True)
    require(claimed.has(sp.Lt, sp.Gt) and has_interior and inside.holds(claimed), "the set holds the region")


def _is_among(known: Known, inequality: Boolean, gaps: Sequence[sp.Expr]) -> bool:
    """Whether it says that one of the gaps is not negative, and is defined."""
    if not isinstance(inequality, sp.Ge | sp.Le):
        return False
    g = inequality.gts - inequality.lts
    return any(known.vanishes(g - gap) for gap in gaps) and all(map(known.holds, smoothness([g], list(g.free_symbols))))
