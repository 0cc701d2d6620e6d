"""The rules of a Lyapunov function, and of a cascade.

LaSalle's invariance principle: let V be positive definite and proper on a set that holds its solutions, with the rates
smooth and V' <= 0 there. If only the equilibrium is invariant where V' = 0, it is stable and attracts the whole set.
The set is the closed one within the proof's walls, less the faces on which a Volterra term is infinite.
"""

from __future__ import annotations

from collections.abc import Sequence
from graphlib import TopologicalSorter

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign, conjuncts, equal, replaced
from symstab.algebra.signs.facts import NEG, NONNEG, POS
from symstab.model.functions import KINKED, derivative, is_affine
from symstab.proofs.checker import lasalle
from symstab.proofs.checker.barrier import bounded_by, check_stays, check_walls, convex_walls
from symstab.proofs.checker.certificates import Argument, Convexity, LyapunovProof
from symstab.proofs.checker.comparison import check_region, signs_of_names, upper_bounds
from symstab.proofs.checker.descent import check_pairwise, descent
from symstab.proofs.checker.energy import leading_part
from symstab.proofs.checker.flow import Flow, constraints_of
from symstab.proofs.checker.premises import Known, is_smooth, require, smoothness
from symstab.proofs.checker.statements import GloballyStable, LocallyStable, LyapunovFunction, star


def check_globally_stable(flow: Flow, _: GloballyStable, proof: LyapunovProof) -> None:
    require(proof.is_global and not proof.linearized, "the function is one for the whole domain")
    if proof.region is not None:
        _check_region_of(flow, proof)
    flow = _prepared(flow, proof)
    check_stays(flow, proof.walls, but=proof.positive)
    require(is_smooth(flow.rates, _set_of(flow.parameters, proof, proof.walls)), "the rates are smooth")
    _check_proper(flow, proof)
    _check_descent(flow, proof)
    _check_cascade(flow, proof)


def check_locally_stable(flow: Flow, _: LocallyStable, proof: LyapunovProof) -> None:
    """A linear system that has a Lyapunov function near its equilibrium has its eigenvalues in the left half-plane."""
    require(proof.linearized and not (proof.walls or proof.followers or proof.region), "the set is the whole space")
    is_rational = all(rate.is_rational_function(*flow.states) for rate in flow.rates)
    require(is_rational, "the rates are smooth wherever they are defined")
    flow = _prepared(flow, proof)
    _check_proper(flow, proof)
    _check_descent(flow, proof)


def check_function(flow: Flow, statement: LyapunovFunction, proof: LyapunovProof) -> None:
    """The proof's function is the stated one up to a constant. It need not be proper, unless the proof says so."""
    require(not (proof.followers or proof.region or proof.totals), "the function is taken as it is")
    require(proof.linearized == statement.linearized, "the solutions are the stated ones")
    if proof.is_global:
        check_globally_stable(flow, GloballyStable(), proof)
    require(not (proof.linearized and sp.Tuple(*flow.rates).has(*KINKED)), "the rates have a linearization")
    flow = _prepared(flow, proof)
    inside, near = interior(flow), near_equilibrium(flow)
    function, stated = proof.function, flow.reduced(statement.function)
    require(proof.on_boundary or near == inside, "the equilibrium lies in the interior")
    require(not stated.has(*KINKED) and is_smooth([stated, function, *flow.rates], inside), "all is smooth inside")
    require(all(inside.vanishes(derivative(stated - function, x)) for x in flow.states), "the function is as stated")
    require(inside.has_value(stated) and inside.has_value(function), "the function is defined")
    if statement.derivative is not None:
        require(inside.has_value(flow.reduced(statement.derivative)), "the derivative that is given is defined")
        gap = flow.reduced(statement.derivative) - flow.rate_of(function)
        require(inside.vanishes(gap) or inside.holds(equal(gap)), "the derivative is the one given")
    if proof.is_global:
        return
    check_walls(flow, proof.walls)
    require(all(flow.known.has_sign(star(x), POS) for x in proof.positive), "the set has the equilibrium's faces")
    if proof.convexity:
        _check_proper(flow, proof)
    else:
        _check_least(flow, near, function)
    if proof.argument is Argument.PROVER:
        _check_descent_by_prover(flow, inside, near, proof)
    else:
        _check_descent(flow, proof)


def _prepared(flow: Flow, proof: LyapunovProof) -> Flow:
    """In the proof's coordinates, at the equilibrium, and under the proof's conditions."""
    flow = flow.assuming((), signs_of_names(proof.region) if proof.region else {})

    def under(conditions: Sequence[Boolean]) -> Flow:
        assumed = flow.assuming(conditions)
        if proof.totals:
            assumed = assumed.with_total(*next(iter(proof.totals.by_symbol().items())))
        return assumed.at_equilibrium(proof.elimination)

    if proof.pairwise:
        stated = [condition.xreplace(proof.totals) for block in proof.blocks for condition in block.conditions]
        require(set(proof.conditions) <= {*stated, *proof.pairwise}, "the pairwise conditions keep the others")
        check_pairwise(under(proof.pairwise).known, proof)
    prepared = under(proof.conditions)
    known = prepared.known.hypotheses
    used = sp.Tuple(*known.signs, *known.facts, *prepared.rates, *prepared.states, *prepared.point.values())
    require(not used.has(*proof.weights.by_symbol(), *proof.deviations.by_symbol()), "the proof's names are new")
    require(not (proof.totals and proof.argument is Argument.PROVER), "the derivative is in the proof's coordinates")
    return prepared.linearized() if proof.linearized else prepared


def _set_of(known: Known, proof: LyapunovProof, walls: Sequence[sp.Expr]) -> Known:
    require(set(proof.positive) <= set(walls), "the states that are kept positive start so")
    return bounded_by(known, walls).given(signs=dict.fromkeys(proof.positive, Sign.POSITIVE))


def _check_region_of(flow: Flow, proof: LyapunovProof) -> None:
    """Strict conditions hold in a slightly larger box too. Each solution enters that for good, and has met no face."""
    region = proof.region
    assert region is not None
    require(region.bounded and region.lasting and not proof.totals, "the region holds every solution in the end")
    check_region(flow, region)
    check_stays(flow, proof.walls)
    require(is_smooth(flow.rates, bounded_by(flow.parameters, proof.walls)), "the rates are smooth on the faces")
    names = region.let.by_symbol()
    require(not proof.function.has(*names), "the function is free of the region's names")
    for condition in (condition for condition in proof.conditions if condition.has(*names)):
        is_open = isinstance(condition, sp.Gt | sp.Lt) and (condition.lhs - condition.rhs).is_polynomial(*names)
        require(is_open, "{} holds in a larger box too", condition)


def _check_proper(flow: Flow, proof: LyapunovProof) -> None:
    """That the function is zero at the equilibrium, positive elsewhere, and has compact sublevel sets."""
    function = proof.sum_of(proof.pieces)
    on = _set_of(flow.known, proof, convex_walls(flow, proof.walls))
    require(not function.has(*proof.followers, *KINKED) and is_smooth([function], on), "the function is smooth")
    require(on.has_value(function), "the function is defined")
    if proof.convexity is None:
        require(not proof.positive and leading_part(function, flow.known) is not None, "the function is proper")
        _check_least(flow, _set_of(flow.known, proof, proof.walls), function)
    else:
        _check_zero(flow, function)
        _check_convex(flow, on, function, proof.convexity, proof)


def _check_zero(flow: Flow, function: sp.Expr) -> None:
    there = function.xreplace(flow.point)
    require(not there.has(sp.nan, sp.zoo), "the function has a value at the equilibrium")
    of_one = {g: sp.S.Zero for g in there.atoms(sp.log) if flow.known.vanishes(g.args[0] - 1)}
    require(flow.known.vanishes(there.xreplace(of_one)), "the function is zero at the equilibrium")


def _check_least(flow: Flow, on: Known, function: sp.Expr) -> None:
    _check_zero(flow, function)
    there = function.xreplace(flow.point)
    require(flow.known.holds(sp.Eq(there, there, evaluate=False)), "the function has a value at the equilibrium")
    require(on.holds(sp.Or(function > 0, flow.is_resting)), "the function is positive away from the equilibrium")


def _check_convex(flow: Flow, on: Known, function: sp.Expr, parts: Convexity, proof: LyapunovProof) -> None:
    """On a convex set, a convex function with a single minimum is proper. Further non-negative parts do no harm."""
    linear = [term for term in parts.plain if is_affine(term.factor, flow.states)]
    zeros = [*(term.factor - 1 for term in parts.volterra), *(term.factor for term in (*parts.squares, *linear))]
    for term in (*parts.volterra, *parts.squares, *linear):
        require(not on.moves(term.coefficient) and on.has_sign(term.coefficient, POS), "the weights are positive")
    require(all(is_affine(zero, flow.states) and on.is_defined(zero) for zero in zeros), "the parts are convex")
    require(all(on.has_sign(term.factor, POS) for term in parts.volterra), "the logarithms are defined")
    plain = [term.coefficient * term.factor for term in parts.plain]
    require(all(on.has_sign(part, NONNEG) for part in plain), "no part is negative")
    require(all(on.vanishes(zero.xreplace(flow.point)) for zero in (*zeros, *plain)), "each part is zero at rest")

    whole = sp.Add(*plain, *(term.coefficient * term.factor**2 for term in parts.squares))
    whole += sp.Add(*(term.coefficient * (term.factor - sp.log(term.factor)) for term in parts.volterra))
    require(all(on.vanishes(derivative(function - whole, x)) for x in flow.states), "the function is that sum")
    for x in proof.positive:
        is_barred = any(on.vanishes(term.factor.xreplace({x: sp.S.Zero})) for term in parts.volterra)
        require(is_barred, "the function is infinite where {} is zero", x)
    require(not any(step.bounded or step.because is not None for step in parts.steps), "the steps are algebraic")
    require(
        lasalle.is_at_rest(flow, lasalle.follow(flow, on, zeros, parts.steps), _core(flow, proof)), "it is definite"
    )


def _core(flow: Flow, proof: LyapunovProof) -> list[sp.Symbol]:
    return [x for x in flow.states if x not in proof.followers]


def _check_descent(flow: Flow, proof: LyapunovProof) -> None:
    on = _set_of(flow.known, proof, proof.walls).given(*(upper_bounds(proof.region) if proof.region else ()))
    if proof.argument is Argument.PROVER:
        _check_descent_by_prover(flow, on, on, proof)
        return
    zeros = descent(flow, on, proof)
    settled = lasalle.follow(flow, on, zeros, proof.steps)
    if proof.settled_by_prover:
        gaps = [step.state - step.value for step in proof.steps]
        equations = [*gaps, *(settled.reduced(zero) for zero in (*zeros, *map(flow.rate_of, gaps)))]
        only_rest = lasalle.leaves_only_rest(flow, on, [equation for equation in equations if equation != 0])
    else:
        only_rest = lasalle.is_at_rest(flow, settled, _core(flow, proof))
    require(only_rest, "the derivative is zero along no other solution")


def _check_descent_by_prover(flow: Flow, inside: Known, near: Known, proof: LyapunovProof) -> None:
    """The sign is shown `inside`. By continuity it holds on the faces that `near` has too, where it is defined."""
    rate = proof.derivative
    require(inside.vanishes(flow.rate_of(proof.function) - rate), "the derivative is as stated")
    require(inside.holds(Sign.NONPOSITIVE.of(rate)), "the derivative is nowhere positive")
    if not proof.settled_by_prover:
        require(inside.holds(sp.Or(rate < 0, flow.is_resting)), "the derivative is zero only at the equilibrium")
        require(near == inside or lasalle.leaves_only_rest(flow, near, [rate]), "the same holds on the faces")
        return
    # A zero of the derivative in an open set is a maximum, so its gradient vanishes too.
    signs = [inside.hypotheses.signs[x] for x in flow.states]
    walls = [fact for fact in inside.hypotheses.facts if inside.moves(fact)]
    is_open = all(sign is sign.strict for sign in signs) and all(isinstance(c, sp.Gt | sp.Lt | sp.Ne) for c in walls)
    needs = (sp.Or(condition, flow.is_resting) for condition in smoothness([rate], flow.states))
    is_peak = is_open and not rate.has(*KINKED) and all(map(inside.holds, needs))
    gradient = [derivative(rate, x) for x in flow.states] if is_peak else []
    require(lasalle.leaves_only_rest(flow, inside, [rate, *gradient]), "the derivative is zero along no other solution")
    require(near == inside or lasalle.leaves_only_rest(flow, near, [rate]), "the same holds on the faces")


def _check_cascade(flow: Flow, proof: LyapunovProof) -> None:
    """Let x' = h - c x with a constant c > 0, where h is a continuous function of states that are stable and converge.

    Then x is stable and converges too. Such states are bounded if the others are, as LaSalle's principle needs.
    """
    rates = dict(zip(flow.states, flow.rates, strict=True))
    on = _set_of(flow.parameters, proof, convex_walls(flow, proof.walls))
    require(is_smooth([rates[x] for x in proof.followers], on), "the rates of the followers are smooth")
    require(
        not any(depends(on, rates[x], y) for x in _core(flow, proof) for y in proof.followers), "they feed no other"
    )
    check_triangular(flow.known, {x: rates[x] for x in proof.followers})


def depends(known: Known, rate: sp.Expr, x: sp.Symbol) -> bool:
    return rate.has(x) and not known.vanishes(derivative(rate, x))


def check_triangular(known: Known, rates: dict[sp.Symbol, sp.Expr]) -> None:
    """That each rate has a constant negative slope in its own state, and that in some order it has no later state."""
    for x, rate in rates.items():
        slope = derivative(rate, x)
        is_constant = not any(depends(known, slope, y) for y in known.states)
        require(is_constant and known.has_sign(slope, NEG), "{} decays linearly", x)
    drivers = {x: [y for y in rates if y != x and depends(known, rate, y)] for x, rate in rates.items()}
    TopologicalSorter(drivers).prepare()


def _open_conditions(flow: Flow) -> list[Boolean]:
    """The conditions that an interior point meets. An equation counts only if g' is a multiple of g, which keeps it."""
    found = []
    closed = bounded_by(flow.known, flow.signed)
    for part in conjuncts(flow.conditions):
        equations = [equation.lhs - equation.rhs for equation in part.atoms(sp.Eq)]
        if all(g.is_polynomial(*flow.states) and closed.is_defined(flow.rate_of(g) / g) for g in equations):
            found.append(part.strict if isinstance(part, sp.Ge | sp.Le) else part)
    return found


def interior(flow: Flow) -> Known:
    return bounded_by(flow.known, flow.signed, strictly=True).given(*_open_conditions(flow))


def near_equilibrium(flow: Flow) -> Known:
    """The interior, with the faces on which the equilibrium may lie."""
    strict = [*(Sign.POSITIVE.of(g) for g in flow.signed), *_open_conditions(flow)]
    clear = [wall for wall in strict if flow.known.holds(replaced(wall, flow.point))]
    if clear == strict:
        return interior(flow)
    closures = [g for wall in strict if wall not in clear for g in constraints_of(wall) or ()]
    return bounded_by(flow.known, [*flow.signed, *closures]).given(*clear)
