"""The autonomous system that every analysis works on: a model less the states that its laws give.

A law is a linear conservation law, or an equation of `[assume]` that solutions keep.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts, replaced, unequal
from symstab.algebra.matrices import row_reduced
from symstab.algebra.rational import Ring, generators, is_rational
from symstab.algebra.reliance import remembered
from symstab.analysis.conservation import conserved_sums, weighted_sum
from symstab.analysis.constraints import drift, invariant_graph, is_affine, is_left
from symstab.analysis.pivots import Weights, choose_pivots, independent, is_nonzero, stays_independent
from symstab.errors import InputError
from symstab.model import printer
from symstab.model.functions import derivative
from symstab.model.model import Model, UnspecifiedFunction
from symstab.model.names import ByName, fresh

CONFINED = "an equation of [assume] could not be solved for a state, so it is not known which eigenvalues count"
"""Why nothing is said of the linearization where `System.is_confined`."""


@dataclass(frozen=True)
class Law:
    """`expression` keeps the value `total` along every solution in the domain."""

    expression: sp.Expr
    """Linear in the states, unless it is assumed."""
    total: sp.Expr
    assumed: bool = False
    """Whether it is an equation of `[assume]`. Then `expression` may change along the solutions that start off it."""


@dataclass(frozen=True)
class System:
    """`states' = rates` on the domain that `signs` and `conditions` describe. Hashable, so results can be cached."""

    states: tuple[sp.Symbol, ...]
    """The model's states, less those that a law gives."""
    rates: tuple[sp.Expr, ...]
    parameters: tuple[sp.Symbol, ...]
    """With the totals that `[initial]` does not fix. Empty for a system at the numbers."""
    signs: ByName[Sign]
    """For each parameter and each of the model's states, eliminated or not."""
    conditions: tuple[Boolean, ...]
    """From `[assume]`, in the parameters and `states`."""
    full_state: ByName[sp.Expr]
    """Each of the model's states in terms of `states`: itself, unless it was eliminated."""
    laws: tuple[Law, ...] = ()
    functions: ByName[UnspecifiedFunction] = field(default_factory=ByName)
    divisors: tuple[sp.Expr, ...] = ()
    """Formulas in the parameters that may vanish, and by which the laws could not be solved without dividing.

    `conditions` say that they are not zero. So the system does not cover all the model's admissible parameters.
    """

    @staticmethod
    def of(model: Model) -> System:
        """The system with symbolic parameters."""
        return _reduced(unreduced(model), model.initial, frozenset(model.infected), reserved_names(model))

    @staticmethod
    def at_values(model: Model, but: Collection[sp.Symbol] = (), within: Sequence[Boolean] = ()) -> System:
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
        special = _reduced(system, initial, frozenset(model.infected), reserved_names(model), tuple(within))
        if not special.laws:
            return special
        general = System.of(model)
        known = system.admissible().given(*within)
        if not all(is_nonzero(divisor.xreplace(values), known) for divisor in general.divisors):
            return special
        has_totals = special.parameters == system.parameters
        if has_totals and (len(special.laws) > len(general.laws) or special.states == general.states):
            return special
        # The formulas are in the general system's states, so the numbers use those too.
        return replace(general, divisors=()).substitute(values)

    def substitute(self, values: ByName[sp.Expr]) -> System:
        """This system with some parameters replaced, and no new search for laws."""
        return replace(
            self,
            rates=tuple(rate.xreplace(values) for rate in self.rates),
            parameters=tuple(p for p in self.parameters if p not in values),
            signs=ByName({name: sign for name, sign in self.signs.items() if name not in values}),
            conditions=tuple(c for old in self.conditions if (c := old.xreplace(values)) != sp.true),
            full_state=ByName({name: value.xreplace(values) for name, value in self.full_state.items()}),
            laws=tuple(
                replace(law, expression=law.expression.xreplace(values), total=law.total.xreplace(values))
                for law in self.laws
            ),
            divisors=tuple(divisor.xreplace(values) for divisor in self.divisors),
        )

    @cached_property
    def is_rational(self) -> bool:
        return all(map(is_rational, [*self.rates, *self.full_state.values()]))

    @cached_property
    def has_unspecified_functions(self) -> bool:
        return any(rate.has(AppliedUndef) for rate in self.rates)

    @cached_property
    def unsolved(self) -> tuple[sp.Eq, ...]:
        """The assumed equations on the states that did not reduce the system."""
        found = {part for c in self.conditions for part in c.atoms(sp.Eq) if part.has(*self.states)}
        return tuple(sorted(found, key=sp.default_sort_key))

    @property
    def is_flat(self) -> bool:
        """Whether an equation on the states is left, so that the domain may miss the unstable directions."""
        return bool(self.unsolved)

    @cached_property
    def is_confined(self) -> bool:
        """Whether solutions may keep an equation that is left, as on an invariant circle.

        The Jacobian then has directions that no solution in the domain takes, and they must decide nothing.
        """
        rates = dict(zip(self.states, self.rates, strict=True))
        return any(not is_left(equation, rates, self.domain()) for equation in self.unsolved)

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        size = len(self.states)
        return sp.ImmutableMatrix(size, size, [derivative(rate, x) for rate in self.rates for x in self.states])

    @cached_property
    def eliminated(self) -> dict[sp.Symbol, sp.Expr]:
        """The states that the laws give, in terms of the others."""
        return {x: value for x, value in self.full_state.by_symbol().items() if x not in self.states}

    @cached_property
    def denominators(self) -> tuple[sp.Expr, ...]:
        """Where one of these vanishes, a rate as written or a state is undefined. Those inside `ifelse` count too."""
        formulas = [*self.rates, *self.eliminated.values()]
        powers = {p for formula in formulas for p in formula.atoms(sp.Pow) if p.exp.is_negative}
        return tuple(sorted({p.base for p in powers if p.base.free_symbols}, key=sp.default_sort_key))

    def admissible(self) -> Hypotheses:
        """What is assumed of the parameters alone."""
        facts = (c for c in self.conditions if c.free_symbols.isdisjoint(self.states))
        return Hypotheses({p: self.signs[p] for p in self.parameters}).given(*facts)

    def domain(self, *, interior: bool = False) -> Hypotheses:
        """Admissible parameters, and `states` in the domain, or in its interior."""
        sign = {x: self.signs[x].strict if interior else self.signs[x] for x in self.full_state.by_symbol()}
        bounds = [sign[x].of(value) for x, value in self.eliminated.items()]
        known = self.function_facts(*self.rates, *self.jacobian) if self.functions else []
        parts = (part for condition in self.conditions for part in conjuncts(condition))
        opened = (c.strict if isinstance(c, sp.Ge | sp.Le) and c.has(*self.states) else c for c in parts)
        conditions = opened if interior else self.conditions
        return self.admissible().given(*conditions, *bounds, *known, signs={x: sign[x] for x in self.states})

    def function_facts(self, *expressions: sp.Basic) -> list[Boolean]:
        """What `[functions]` says of the unspecified functions and their first derivatives in these expressions."""
        facts = []
        for part in sorted(set().union(*map(generators, expressions)), key=sp.default_sort_key):
            inner = part.expr if isinstance(part, sp.Subs) else part
            if isinstance(inner, AppliedUndef):
                facts.append(self.functions[inner.name].sign.of(part))
            elif isinstance(inner, sp.Derivative) and inner.derivative_count == 1:
                position = inner.expr.args.index(inner.variables[0])
                facts.append(self.functions[inner.expr.name].partials[position].of(part))
        return facts


def reserved_names(model: Model) -> frozenset[sp.Symbol]:
    """The user's names, which symstab's own must avoid."""
    return frozenset(map(sp.Symbol, [*model.signs, *model.definitions, *model.functions]))


def unreduced(model: Model) -> System:
    """The system with all the model's states."""
    if model.time is not None:
        cause = 'the equations depend on time "t", so there are no equilibria to analyze. They can be simulated.'
        raise InputError(f"{cause} If t is a parameter, list it in [parameters] or [describe].", model.origin)
    rates, identity = tuple(model.equations.values()), ByName({x: x for x in model.states})
    return System(model.states, rates, model.parameters, model.signs, model.conditions, identity, (), model.functions)


def transverse_matrix(system: System, model: Model) -> list[list[sp.Expr]]:
    """At an equilibrium, the model's Jacobian has the system's eigenvalues and those of this matrix.

    If the laws give y = h(x), it is the derivative of (y - h(x))' by y, in the model's states. Conservation laws
    alone make it zero.
    """
    eliminated, rates = system.eliminated, model.equations.by_symbol()
    if not any(law.assumed for law in system.laws):
        return [[sp.S.Zero for _ in eliminated] for _ in eliminated]
    drifts = [drift(y - value, rates) for y, value in eliminated.items()]
    return [[derivative(change, y) for y in eliminated] for change in drifts]


def check_start(model: Model) -> None:
    """Refuse an `[initial]` that gives a conserved total another value than an equation of `[assume]` does."""
    if model.time is not None:
        return
    whole = unreduced(model)
    for equation in _assumed_equations(whole):
        g = equation.lhs - equation.rhs
        gap = g.xreplace(model.initial).xreplace(model.values)
        if not gap.is_Rational or gap == 0:
            continue
        if _vanishes(drift(g, model.equations.by_symbol())):
            law = _assumed_law(equation, model.states)
            start = law.expression.xreplace(model.initial).xreplace(model.values)
            cause = f"{printer.text(law.expression)} is conserved and starts at {printer.number(start)}, but [assume]"
            cause += f' says "{printer.text(equation)}". Change one of the two.'
            raise InputError(cause, *filter(None, [model.origin, "[initial]"]))


@remembered(maxsize=64)
def _reduced(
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
    system = _by_equations(whole, preferred, within, only_linear=True)
    system = _by_conservation(system, whole, preferred, within, initial, reserved)
    further = _by_equations(system, preferred, within, only_linear=False)
    if further is system:
        return system
    return _by_conservation(further, further, preferred, within, initial, reserved)


def _assumed_equations(system: System) -> list[sp.Eq]:
    parts = (part for condition in system.conditions for part in conjuncts(condition))
    return [part for part in parts if isinstance(part, sp.Eq) and part.has(*system.states)]


def _assumed_law(equation: sp.Eq, states: Sequence[sp.Symbol]) -> Law:
    """The equation with the states on one side: x + y = 1 for y = 1 - x."""
    total, expression = (equation.rhs - equation.lhs).as_independent(*states, as_Add=True)
    if not equation.lhs.has(*states):
        return Law(expression, -total, assumed=True)
    return Law(-expression, total, assumed=True)


def _by_equations(
    system: System, preferred: Sequence[sp.Symbol], within: Sequence[Boolean], *, only_linear: bool
) -> System:
    """Eliminate a state for each invariant equation of `[assume]`. The system itself, if there is none."""
    equations = {equation.lhs - equation.rhs: equation for equation in _assumed_equations(system)}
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
    sums, basis = [sums[k] for k in chosen], [weights[k] for k in chosen]

    known = system.admissible().given(*within)
    pivots = choose_pivots(basis, [states.index(x) for x in preferred if x in states], known)
    if not stays_independent(basis, pivots, known):
        basis = list(pivots.rows)
        sums = [weighted_sum(row, states) for row in basis]

    laws, totals = [], dict[sp.Symbol, Sign]()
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
        left = sp.And(*(part for part in parts if not (isinstance(part, sp.Eq) and _vanishes(part.lhs - part.rhs))))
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


def _vanishes(expression: sp.Expr) -> bool:
    return not Ring.of([expression]).ratio(expression)
