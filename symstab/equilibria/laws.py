"""The reduction of a system by its laws: linear conservation laws, and the invariant equations of `[assume]`.

Each law is solved for one state, which then leaves the system. Solutions keep the set on which the laws hold, so the
reduced system has the same solutions there, without the zero eigenvalues across that set. Every analysis gets its
system from `system_of` or `system_at_values`.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts, replaced, unequal
from symstab.algebra.matrices import row_reduced
from symstab.algebra.rational import Ring
from symstab.algebra.reliance import remembered
from symstab.equilibria.conservation import conserved_sums, weighted_sum
from symstab.equilibria.constraints import drift, invariant_graph
from symstab.equilibria.pivots import Weights, choose_pivots, independent, is_nonzero, stays_independent
from symstab.equilibria.system import Law, System, reserved_names, unreduced
from symstab.errors import InputError
from symstab.model import printer
from symstab.model.functions import derivative, is_affine
from symstab.model.model import Model
from symstab.model.names import ByName, fresh


def system_of(model: Model) -> System:
    """The system with symbolic parameters."""
    return reduced(unreduced(model), model.initial, frozenset(model.infected), reserved_names(model))


def system_at_values(model: Model, but: Collection[sp.Symbol] = (), within: Sequence[Boolean] = ()) -> System:
    """The system at the model's numbers, except for the parameters `but`, which meet the conditions `within`.

    Special values may bring further laws. Those count only where `[initial]` or `[assume]` fixes their totals.
    """
    if not model.has_values:
        raise InputError("this needs numbers: values in [parameters], and no unspecified function.", model.origin)
    values = ByName({p: value for p, value in model.values.by_symbol().items() if p not in but})
    system = unreduced(model).substitute(values)
    for state, rate in zip(system.states, system.rates, strict=True):
        if rate.has(sp.nan, sp.zoo, sp.I):
            raise InputError("it has no real value at these numbers.", model.origin, f"equation for {state}")
    initial = ByName({name: start.xreplace(values) for name, start in model.initial.items()})
    special = reduced(system, initial, frozenset(model.infected), reserved_names(model), tuple(within))
    if not special.laws:
        return special
    general = system_of(model)
    known = system.admissible().given(*within)
    if not all(is_nonzero(divisor.xreplace(values), known) for divisor in general.divisors):
        return special
    has_totals = special.parameters == system.parameters
    if has_totals and (len(special.laws) > len(general.laws) or special.states == general.states):
        return special
    # The formulas are in the general system's states, so the numbers use those too.
    return replace(general, divisors=()).substitute(values)


def check_start(model: Model) -> None:
    """Refuse an `[initial]` that gives a conserved total another value than an equation of `[assume]` does."""
    for equation in _assumed_equations(model.conditions, model.states):
        g = equation.lhs - equation.rhs
        gap = g.xreplace(model.initial).xreplace(model.values)
        if gap.is_Rational and gap != 0 and _vanishes(drift(g, model.equations.by_symbol())):
            total = _assumed_law(equation, model.states).expression
            start = total.xreplace(model.initial).xreplace(model.values)
            cause = f"{printer.text(total)} is conserved and starts at {printer.text(start)}"
            cause += f', but [assume] says "{printer.text(equation)}". Change one of the two.'
            raise InputError(cause, *filter(None, [model.origin, "[initial]"]))


@remembered(maxsize=64)
def reduced(
    whole: System,
    initial: ByName[sp.Expr],
    keep: Collection[sp.Symbol],
    reserved: Collection[sp.Symbol],
    within: tuple[Boolean, ...] = (),
) -> System:
    """Solve the laws for the last states, sparing those in `keep`, as far as that divides by nothing that may be zero.

    Linear equations of `[assume]` come first, since they may fix the total of a conservation law. Nonlinear ones come
    after the conservation laws, which would no longer be linear otherwise.
    """
    last_first = whole.states[::-1]
    preferred = sorted(last_first, key=lambda x: x in keep)
    system = by_equations(whole, preferred, within, only_linear=True)
    system = _by_conservation(system, whole, preferred, within, initial, reserved)
    further = by_equations(system, preferred, within, only_linear=False)
    if further is system:
        return system
    return _by_conservation(further, further, preferred, within, initial, reserved)


def _assumed_equations(conditions: Sequence[Boolean], states: Sequence[sp.Symbol]) -> list[sp.Eq]:
    parts = (part for condition in conditions for part in conjuncts(condition))
    return [part for part in parts if isinstance(part, sp.Eq) and part.has(*states)]


def _assumed_law(equation: sp.Eq, states: Sequence[sp.Symbol]) -> Law:
    """The equation with the states on one side: x + y = 1 for y = 1 - x."""
    total, expression = (equation.rhs - equation.lhs).as_independent(*states, as_Add=True)
    if not equation.lhs.has(*states):
        return Law(expression, -total, assumed=True)
    return Law(-expression, total, assumed=True)


def by_equations(
    system: System, preferred: Sequence[sp.Symbol], within: Sequence[Boolean], *, only_linear: bool
) -> System:
    """Eliminate a state for each invariant equation of `[assume]`. The system itself, if there is none."""
    assumed = _assumed_equations(system.conditions, system.states)
    equations = {equation.lhs - equation.rhs: equation for equation in assumed}
    candidates = [g for g in equations if not only_linear or is_affine(g, system.states)]
    if not candidates:
        return system
    rates = dict(zip(system.states, system.rates, strict=True))
    free = [x for x in preferred if x in rates]
    used, solved = invariant_graph(candidates, rates, free, system.domain().given(*within))
    if not used:
        return system
    # A denominator has no zero where the equation holds. The equation goes, so that must now be said.
    denominators = [sp.denom(value) for value in solved.values()]
    defined = [unequal(below) for below in denominators if below.has(*system.states)]
    laws = [_assumed_law(equations[g], system.states) for g in used]
    return _eliminated(replace(system, conditions=(*system.conditions, *defined)), solved, laws)


def _by_conservation(
    system: System,
    whole: System,
    preferred: Sequence[sp.Symbol],
    within: Sequence[Boolean],
    initial: ByName[sp.Expr],
    reserved: Collection[sp.Symbol],
) -> System:
    """Eliminate a state for each linear conservation law of `system`, which is `whole` less some states."""
    states = system.states
    sums = conserved_sums(states, system.rates)
    if not sums:
        return system
    # Laws are shown as an author would write them, in all the states; and first come those whose total is known.
    if system is not whole:
        sums = [*conserved_sums(whole.states, whole.rates), *sums]
    started = [x for x in whole.states if x in initial]
    if not all(_has_start(expression, whole, initial) for expression in sums):
        known_sums = [expression for expression in sums if _has_start(expression, whole, initial)]
        sums = [*known_sums, *conserved_sums(whole.states, whole.rates, among=started), *sums]
    weights = [_weights(expression, system) for expression in sums]
    chosen = independent(weights)
    sums = [sums[k] for k in chosen]
    basis = [weights[k] for k in chosen]

    known = system.admissible().given(*within)
    pivots = choose_pivots(basis, [states.index(x) for x in preferred if x in states], known)
    if not stays_independent(basis, pivots, known):
        basis = list(pivots.rows)
        sums = [weighted_sum(row, states) for row in basis]

    laws = []
    totals: dict[sp.Symbol, Sign] = {}
    for number, expression in enumerate(sums, 1):
        if _has_start(expression, whole, initial):
            total = expression.xreplace(initial)
        else:
            total = fresh(f"T{number}" if len(sums) > 1 else "T", {*reserved, *system.parameters, *totals})
            totals[total] = _sign_of_total(expression, system, known)
        laws.append(Law(expression, total))
    widened = replace(
        system,
        parameters=(*system.parameters, *totals),
        signs=ByName({**system.signs, **ByName(totals)}),
        conditions=(*system.conditions, *map(unequal, pivots.divisors)),
        divisors=(*system.divisors, *pivots.divisors),
    )
    return _eliminated(widened, _solved(laws, basis, pivots.columns, system), laws)


def _has_start(expression: sp.Expr, system: System, initial: ByName[sp.Expr]) -> bool:
    return all(x in initial for x in system.states if expression.has(x))


def _weights(expression: sp.Expr, system: System) -> Weights:
    """The coefficients of the system's states, in a sum that may have eliminated states too."""
    local = expression.xreplace(system.eliminated)
    return [derivative(local, x) for x in system.states]


def _sign_of_total(expression: sp.Expr, system: System, known: Hypotheses) -> Sign:
    """The sign that a weighted sum has at the points where no state is zero."""
    signs = {x: system.signs[x].strict for x in system.full_state.by_symbol() if expression.has(x)}
    if all(sign is Sign.POSITIVE for sign in signs.values()):
        weights = [derivative(expression, x) for x in signs]
        if all(weight.is_Rational and weight > 0 for weight in weights):
            return Sign.POSITIVE
    from symstab.algebra.signs import sign_of  # Slow to import, and most models do without it.

    return sign_of(expression, known.given(signs=signs))


def _solved(
    laws: Sequence[Law], basis: Sequence[Weights], columns: Sequence[int], system: System
) -> dict[sp.Symbol, sp.Expr]:
    """The states in `columns` in terms of the others, by Gauss-Jordan elimination."""
    states = system.states
    order = [*columns, *(k for k in range(len(states)) if k not in columns)]
    origin = dict.fromkeys(states, sp.S.Zero)
    rows = []
    for law, weights in zip(laws, basis, strict=True):
        offset = law.expression.xreplace(system.eliminated).xreplace(origin)
        rows.append([*(weights[k] for k in order), law.total - offset])
    ring = Ring.of(entry for row in rows for entry in row)
    echelon = row_reduced([[ring.ratio(entry) for entry in row] for row in rows])
    solved = {}
    for place, (*row, total) in echelon.items():
        others = [ring.factored(weight) * states[order[k]] for k, weight in enumerate(row) if k != place]
        solved[states[order[place]]] = ring.factored(total) - sp.Add(*others)
    return solved


def _eliminated(system: System, solved: dict[sp.Symbol, sp.Expr], laws: Sequence[Law]) -> System:
    """The system without the states that `laws` give, and without the assumed equations that then always hold."""
    rates = {x: rate for x, rate in zip(system.states, system.rates, strict=True) if x not in solved}
    conditions = []
    for condition in system.conditions:
        parts = [replaced(part, solved) for part in conjuncts(condition)]
        left = sp.And(*(part for part in parts if not _is_identity(part)))
        if left != sp.true:
            conditions.append(left)
    return replace(
        system,
        states=tuple(rates),
        rates=tuple(rate.xreplace(solved) for rate in rates.values()),
        conditions=tuple(conditions),
        full_state=ByName({x: value.xreplace(solved) for x, value in system.full_state.items()}),
        laws=(*system.laws, *laws),
    )


def _is_identity(condition: Boolean) -> bool:
    return isinstance(condition, sp.Eq) and _vanishes(condition.lhs - condition.rhs)


def _vanishes(expression: sp.Expr) -> bool:
    return not Ring.of([expression]).ratio(expression)
