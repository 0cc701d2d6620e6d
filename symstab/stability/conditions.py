"""Each Routh-Hurwitz condition of an equilibrium proved, refuted, or left in its simplest form.

A quantity is judged in two forms: in the states, given the equilibrium equations, and where formulas allow it in the
parameters alone. Either proof will do, and what stays open is shown in the shorter form.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.grouping import leaves
from symstab.algebra.inequalities import irredundant, nonzero, positive
from symstab.algebra.rational import Ratio, Ring, coefficients, is_rational
from symstab.algebra.signs import Effort, Truth, decide, proved, sign_of
from symstab.equilibria.formulas.branches import settled
from symstab.equilibria.formulas.results import Equilibrium, Factor, Inequality, LinearStability
from symstab.equilibria.system import System
from symstab.stability.criteria import Criterion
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


def with_conditions(e: Equilibrium, criterion: Criterion) -> Equilibrium:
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
        is_unstable = any(i.sign is Sign.NEGATIVE for f in factors for i in f.inequalities)
        if is_unstable and all(later.eigenvalue is None for later in factors[k + 1 :]):
            break
    e = replace(e, factors=tuple(factors))
    signs = {i.sign for factor in factors for i in factor.inequalities}
    if Sign.NEGATIVE in signs:
        return replace(e, stable=sp.false, verdict=LinearStability.UNSTABLE)
    if Sign.NONPOSITIVE in signs:
        return replace(e, stable=sp.false, verdict=LinearStability.NEVER_STABLE)
    return _with_needed_conditions(e, system)


def _with_needed_conditions(e: Equilibrium, system: System) -> Equilibrium:
    """`e` with those of its open conditions that the others do not imply, and the verdict that they give."""
    factors = e.factors
    own = [factor for factor in factors if not set(factor.states) <= set(e.by_threshold)]
    conditions = list(dict.fromkeys(i.condition for f in own for i in f.inequalities if i.condition != sp.true))
    known = _forms(sp.S.One, e, system)[-1][1]
    spelled = [c for c in conditions if c.free_symbols.isdisjoint(e.let.by_symbol())]
    needed = irredundant(spelled, known) + [c for c in conditions if c not in spelled]
    if len(needed) > 1 and proved(sp.false, known.given(*spelled)):
        needed = [sp.false]

    dropped = [] if sp.false in needed else [c for c in conditions if c not in needed]

    def marked(factor: Factor) -> Factor:
        flags = (replace(i, implied=i.condition in dropped) for i in factor.inequalities)
        return replace(factor, inequalities=tuple(flags))

    stable = sp.And(*needed)
    verdicts = {sp.true: LinearStability.STABLE, sp.false: LinearStability.NEVER_STABLE}
    verdict = verdicts.get(stable, LinearStability.CONDITIONAL)
    return replace(e, factors=tuple(map(marked, factors)), stable=stable, verdict=verdict)


def _judged_factor(factor: Factor, e: Equilibrium, system: System) -> tuple[Inequality, ...]:
    judged = []
    for inequality in factor.inequalities:
        judged.append(_judged(inequality, e, system))
        if judged[-1].sign is Sign.NEGATIVE:
            return (*judged, *factor.inequalities[len(judged) :])
    return tuple(judged)


def _forms(value: sp.Expr, e: Equilibrium, system: System) -> list[tuple[sp.Expr, Hypotheses]]:
    """`value` with what is known of it: in the states, and then, where there are formulas, in the parameters."""
    if e.tangled:
        return [(value, Hypotheses(e.hypotheses.signs))]
    forms = [(value, e.hypotheses)]
    if len(e.explicit) == len(e.point) and not system.functions:
        there = settled(put(value, e.explicit.by_symbol()), system)
        forms.append((there, system.admissible().given(e.expand(e.exists))))
    elif e.existence is not None and value.has(*system.states):
        free = _without_root(value, e)
        if free is not None:
            forms.append((free, system.admissible().given(e.existence)))
    return forms


def _without_root(value: sp.Expr, e: Equilibrium) -> sp.Expr | None:
    """`value` in the parameters alone, if the root is given by x^n = c and only powers of x^n occur."""
    if len(e.roots) != 1 or weight(value) > SEARCH_TERMS:
        return None
    ((x, polynomial),) = e.roots.by_symbol().items()
    polynomial = e.expand(polynomial)
    value = e.expand(put(value, e.point.by_symbol()))
    if weight(value) > MAX_TERMS or not is_rational(sp.Tuple(value, polynomial)):
        return None
    ring = Ring.of([polynomial, value], first=[x])
    last, *between, first = coefficients(ring.ratio(polynomial).num, 0)
    if any(between) or nonzero(ring.expression(first), e.hypotheses) != sp.true:
        return None
    order = len(between) + 1
    ratio = ring.ratio(value)
    sides = []
    for parts in (coefficients(ratio.num, 0), coefficients(ratio.den, 0)):
        if any(part for k, part in enumerate(parts) if k % order):
            return None
        powers = (Ratio.of(-last, first) ** k * part for k, part in enumerate(parts[::order]))
        sides.append(sum(powers, ring.ratio(sp.S.Zero)))
    return ring.factored(sides[0] / sides[1]) if sides[1] else None


def _terms(value: sp.Expr) -> int:
    return Ring.of([value]).ratio(value).size if weight(value) <= MAX_WEIGHT else MAX_WEIGHT


class _Form(NamedTuple):
    """One way to write a quantity, with what is known of its symbols, and its length when multiplied out."""

    value: sp.Expr
    known: Hypotheses
    terms: int


def _judged(inequality: Inequality, e: Equilibrium, system: System) -> Inequality:
    """The cheap sign rules on each form, then a search on the shortest; failing that, a short condition."""
    quantity = e.expand(inequality.quantity)
    sized = [_Form(value, known, _terms(value)) for value, known in _forms(quantity, e, system)]
    forms = [form for form in sized if form.terms <= MAX_TERMS]
    if not forms:
        return inequality
    for value, known, _ in forms:
        if not Ring.of([value]).ratio(value):
            return replace(inequality, sign=Sign.NONPOSITIVE, condition=sp.false)
        sign = sign_of(value, known)
        if sign in (Sign.POSITIVE, Sign.NEGATIVE, Sign.NONPOSITIVE):
            return _settled(inequality, sign, value, known, Effort.CHEAP)
    value, known, terms = min(reversed(forms), key=lambda form: form.terms)
    if e.tangled:
        forms.append(_Form(e.let.get(inequality.quantity, value), known, terms))
    elif terms <= SEARCH_TERMS and system.is_rational:
        is_small = terms <= SOLVER_TERMS and len(known.signs) <= SOLVER_UNKNOWNS
        effort = Effort.FULL if is_small else Effort.MODERATE
        decision = decide(value > 0, known, effort)
        if decision.truth is Truth.PROVED:
            return _settled(inequality, Sign.POSITIVE, value, known, effort)
        if is_small and decide(value < 0, known, effort).truth is Truth.PROVED:
            return _settled(inequality, Sign.NEGATIVE, value, known, effort)
        inequality = replace(inequality, counterexample=decision.counterexample)
    condition = _short_condition(forms, system)
    return inequality if condition is None else replace(inequality, condition=condition)


def _short_condition(forms: list[_Form], system: System) -> Boolean | None:
    """That the quantity is positive, in the last of its forms that is short."""
    conditions = (positive(form.value, form.known) for form in reversed(forms) if form.terms <= 3 * SHORT)
    short = (c for c in conditions if leaves(c) <= (SHORT // 2 if c.has(*system.states) else SHORT))
    condition = next(short, None)
    if isinstance(condition, sp.Gt) and condition.lhs.is_Mul and condition.rhs == 0:  # Several signs are open.
        return min([condition, *short], key=leaves)
    return condition


def _settled(inequality: Inequality, sign: Sign, value: sp.Expr, known: Hypotheses, effort: Effort) -> Inequality:
    proof = decide(sign.of(value), known, effort).proof
    return replace(inequality, sign=sign, proof=proof, condition=sp.true if sign is Sign.POSITIVE else sp.false)
