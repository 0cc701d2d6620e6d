"""Each Routh-Hurwitz condition of an equilibrium proved, refuted, or left in its simplest form."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.grouping import leaves
from symstab.algebra.inequalities import irredundant, nonzero, positive, proved
from symstab.algebra.rational import Ratio, Ring, coefficients, is_rational
from symstab.algebra.signs import Effort, Truth, decide, sign_of
from symstab.equilibria.formulas.branches import settled
from symstab.equilibria.formulas.results import Equilibrium, Factor, Inequality, LinearStability
from symstab.equilibria.system import System
from symstab.stability.criteria import LEFT_HALF_PLANE, Criterion
from symstab.stability.linearization import put, weight

MAX_WEIGHT = 200_000
MAX_TERMS = 1200
"""A longer quantity stays as a condition in its names."""
SEARCH_TERMS = 60
SOLVER_TERMS = 24
SOLVER_UNKNOWNS = 6
"""The costly methods of the prover are for quantities within these limits."""
SHORT = 60
"""A condition with more leaves reads better in its names."""


def with_conditions(e: Equilibrium, criterion: Criterion = LEFT_HALF_PLANE) -> Equilibrium:
    """`e` with the criterion stated, and nothing yet decided."""

    def stated(factor: Factor) -> Factor:
        quantities = criterion.for_formulas(factor.coefficients)
        return replace(factor, inequalities=tuple(Inequality(q, condition=Sign.POSITIVE.of(q)) for q in quantities))

    e = replace(e, factors=tuple(map(stated, e.factors)))
    return replace(e, stable=sp.And(*e.hurwitz), verdict=LinearStability.CONDITIONAL)


def with_stability(e: Equilibrium, system: System) -> Equilibrium:
    """`e`, whose conditions are stated, with each of them judged, and with its verdict."""
    # One eigenvalue that is always positive settles the matter, and the harder factors need no work.
    factors = list(e.factors)
    for k, factor in enumerate(factors):
        if not set(factor.states) <= set(e.by_threshold) or factor.eigenvalue is not None:
            factors[k] = replace(factor, inequalities=_judged_factor(factor, e, system))
        settled = any(i.sign is Sign.NEGATIVE for f in factors for i in f.inequalities)
        if settled and all(later.eigenvalue is None for later in factors[k + 1 :]):
            break
    e = replace(e, factors=tuple(factors))
    signs = {i.sign for factor in factors for i in factor.inequalities}
    if Sign.NEGATIVE in signs or Sign.NONPOSITIVE in signs:
        return replace(
            e,
            stable=sp.false,
            verdict=LinearStability.UNSTABLE if Sign.NEGATIVE in signs else LinearStability.NEVER_STABLE,
        )
    own = [factor for factor in factors if not set(factor.states) <= set(e.by_threshold)]
    conditions = list(dict.fromkeys(i.condition for f in own for i in f.inequalities if i.condition != sp.true))
    known = _frames(sp.S.One, e, system)[-1][1]
    spelled = [c for c in conditions if c.free_symbols.isdisjoint(e.let.by_symbol())]
    needed = irredundant(spelled, known) + [c for c in conditions if c not in spelled]
    if len(needed) > 1 and proved(sp.false, known.given(*spelled)):
        needed = [sp.false]

    dropped = [] if sp.false in needed else [c for c in conditions if c not in needed]

    def marked(factor: Factor) -> Factor:
        flags = (replace(i, implied=i.condition in dropped) for i in factor.inequalities)
        return replace(factor, inequalities=tuple(flags))

    stable = sp.And(*needed)
    verdict = {sp.true: LinearStability.STABLE, sp.false: LinearStability.NEVER_STABLE}.get(
        stable, LinearStability.CONDITIONAL
    )
    return replace(e, factors=tuple(map(marked, factors)), stable=stable, verdict=verdict)


def _judged_factor(factor: Factor, e: Equilibrium, system: System) -> tuple[Inequality, ...]:
    judged = []
    for inequality in factor.inequalities:
        judged.append(_judged(inequality, e, system))
        if judged[-1].sign is Sign.NEGATIVE:
            return (*judged, *factor.inequalities[len(judged) :])
    return tuple(judged)


def _frames(value: sp.Expr, e: Equilibrium, system: System) -> list[tuple[sp.Expr, Hypotheses]]:
    """`value` with what is known of it: in the states, and then, where there are formulas, in the parameters."""
    if e.tangled:
        return [(value, Hypotheses(e.hypotheses.signs))]
    frames = [(value, e.hypotheses)]
    if len(e.explicit) == len(e.point) and not system.functions:
        there = settled(put(value, e.explicit.by_symbol()), system)
        frames.append((there, system.admissible().given(e.expand(e.exists))))
    elif e.existence is not None and value.has(*system.states) and (free := _without_root(value, e)) is not None:
        frames.append((free, system.admissible().given(e.existence)))
    return frames


def _without_root(value: sp.Expr, e: Equilibrium) -> sp.Expr | None:
    """`value` in the parameters alone, if the root is given by x^n = c and only powers of x^n occur."""
    if len(e.roots) != 1 or weight(value) > SEARCH_TERMS:
        return None
    ((x, polynomial),) = e.roots.by_symbol().items()
    polynomial, value = e.expand(polynomial), e.expand(put(value, e.point.by_symbol()))
    if weight(value) > MAX_TERMS or not is_rational(sp.Tuple(value, polynomial)):
        return None
    ring = Ring.of([polynomial, value], first=[x])
    last, *between, first = coefficients(ring.ratio(polynomial).num, 0)
    if any(between) or nonzero(ring.expression(first), e.hypotheses) != sp.true:
        return None
    order, ratio, sides = len(between) + 1, ring.ratio(value), []
    for parts in (coefficients(ratio.num, 0), coefficients(ratio.den, 0)):
        if any(part for k, part in enumerate(parts) if k % order):
            return None
        powers = (Ratio.of(-last, first) ** k * part for k, part in enumerate(parts[::order]))
        sides.append(sum(powers, ring.ratio(sp.S.Zero)))
    return ring.factored(sides[0] / sides[1]) if sides[1] else None


def _terms(value: sp.Expr) -> int:
    return Ring.of([value]).ratio(value).size if weight(value) <= MAX_WEIGHT else MAX_WEIGHT


def _judged(inequality: Inequality, e: Equilibrium, system: System) -> Inequality:
    sized = [(value, known, _terms(value)) for value, known in _frames(e.expand(inequality.quantity), e, system)]
    frames = [frame for frame in sized if frame[2] <= MAX_TERMS]
    for value, known, _ in frames:
        if not Ring.of([value]).ratio(value):
            return replace(inequality, sign=Sign.NONPOSITIVE, condition=sp.false)
        if (sign := sign_of(value, known)) in (Sign.POSITIVE, Sign.NEGATIVE, Sign.NONPOSITIVE):
            return _settled(inequality, sign, value, known, Effort.CHEAP)
    if not frames:
        return inequality
    value, known, terms = min(reversed(frames), key=lambda frame: frame[2])
    if e.tangled:
        frames.append((e.let.get(inequality.quantity, value), known, terms))
    elif terms <= SEARCH_TERMS and system.is_rational:
        small = terms <= SOLVER_TERMS and len(known.signs) <= SOLVER_UNKNOWNS
        effort = Effort.FULL if small else Effort.MODERATE
        decision = decide(value > 0, known, effort)
        if decision.truth is Truth.PROVED:
            return _settled(inequality, Sign.POSITIVE, value, known, effort)
        if small and decide(value < 0, known, effort).truth is Truth.PROVED:
            return _settled(inequality, Sign.NEGATIVE, value, known, effort)
        inequality = replace(inequality, counterexample=decision.counterexample)
    forms = (positive(value, known) for value, known, terms in reversed(frames) if terms <= 3 * SHORT)
    short = (f for f in forms if leaves(f) <= (SHORT // 2 if f.has(*system.states) else SHORT))
    condition = next(short, inequality.condition)
    if isinstance(condition, sp.Gt) and condition.lhs.is_Mul and condition.rhs == 0:  # Several signs are open.
        condition = min([condition, *short], key=leaves)
    return replace(inequality, condition=condition)


def _settled(inequality: Inequality, sign: Sign, value: sp.Expr, known: Hypotheses, effort: Effort) -> Inequality:
    proof = decide(sign.of(value), known, effort).proof
    return replace(inequality, sign=sign, proof=proof, condition=sp.true if sign is Sign.POSITIVE else sp.false)
