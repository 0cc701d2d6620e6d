"""The autonomous system that every analysis works on: a model with its conservation laws eliminated."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts
from symstab.algebra.matrices import row_reduced
from symstab.algebra.rational import Ring, generators, is_rational
from symstab.analysis.conservation import conserved_weights
from symstab.errors import InputError
from symstab.model.functions import derivative
from symstab.model.model import Model, UnspecifiedFunction
from symstab.model.names import ByName, fresh


@dataclass(frozen=True)
class Law:
    """`expression`, linear in the states, keeps the value `total` along every solution."""

    expression: sp.Expr
    total: sp.Expr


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

    @staticmethod
    def of(model: Model) -> System:
        """The system with symbolic parameters."""
        return _reduced(unreduced(model), model.initial, frozenset(model.infected), reserved_names(model))

    @staticmethod
    def at_values(model: Model, but: Collection[sp.Symbol] = ()) -> System:
        """The system at the model's numbers, except for the parameters `but`.

        Special values may bring further laws. Those count only where `[initial]` fixes their totals.
        """
        if not model.has_values:
            raise InputError("this needs numbers: values in [parameters], and no unspecified function.", model.origin)
        values = ByName({p: value for p, value in model.values.by_symbol().items() if p not in but})
        system = unreduced(model).substitute(values)
        for state, rate in zip(system.states, system.rates, strict=True):
            if rate.has(sp.nan, sp.zoo, sp.I):
                raise InputError("it has no real value at these numbers.", model.origin, f"equation for {state}")
        initial = ByName({name: start.xreplace(values) for name, start in model.initial.items()})
        reduced = _reduced(system, initial, frozenset(model.infected), reserved_names(model))
        return reduced if reduced.parameters == system.parameters else System.of(model).substitute(values)

    def substitute(self, values: ByName[sp.Expr]) -> System:
        """This system with some parameters replaced, and no new search for laws."""
        return replace(
            self,
            rates=tuple(rate.xreplace(values) for rate in self.rates),
            parameters=tuple(p for p in self.parameters if p not in values),
            signs=ByName({name: sign for name, sign in self.signs.items() if name not in values}),
            conditions=tuple(c for old in self.conditions if (c := old.xreplace(values)) != sp.true),
            full_state=ByName({name: value.xreplace(values) for name, value in self.full_state.items()}),
            laws=tuple(Law(law.expression.xreplace(values), law.total.xreplace(values)) for law in self.laws),
        )

    @cached_property
    def is_rational(self) -> bool:
        return all(map(is_rational, [*self.rates, *self.full_state.values()]))

    @cached_property
    def has_unspecified_functions(self) -> bool:
        return any(rate.has(AppliedUndef) for rate in self.rates)

    @cached_property
    def is_flat(self) -> bool:
        """Whether an equation on the states is assumed, so that the domain may miss the unstable directions."""
        return any(part.has(*self.states) for c in self.conditions for part in c.atoms(sp.Eq))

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
        """Where one of these vanishes, a rate as written is undefined. Those inside `ifelse` are listed too."""
        powers = {p for rate in self.rates for p in rate.atoms(sp.Pow) if p.exp.is_negative}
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


@lru_cache(maxsize=64)
def _reduced(
    system: System, initial: ByName[sp.Expr], keep: Collection[sp.Symbol], reserved: Collection[sp.Symbol]
) -> System:
    """Solve the laws for the last states, sparing those in `keep`."""
    laws, totals = [], dict[sp.Symbol, Sign]()
    basis = conserved_weights(system.states, system.rates)
    for number, weights in enumerate(basis, 1):
        expression = sp.Add(*(w * x for w, x in zip(weights, system.states, strict=True)))
        members = [x for w, x in zip(weights, system.states, strict=True) if w]
        if all(x in initial for x in members):
            total = expression.xreplace(initial)
        else:
            total = fresh(f"T{number}" if len(basis) > 1 else "T", {*reserved, *totals})
            plain = all(w.is_Rational and w >= 0 for w in weights)
            above_zero = plain and all(system.signs[x].strict is Sign.POSITIVE for x in members)
            totals[total] = Sign.POSITIVE if above_zero else Sign.REAL
        laws.append(Law(expression, total))
    if not laws:
        return system
    order = sorted(range(len(system.states)), key=lambda k: (system.states[k] in keep, -k))
    ring = Ring.of([law.expression - law.total for law in laws], first=system.states)
    rows = [[ring.ratio(e) for e in [*(w[k] for k in order), law.total]] for w, law in zip(basis, laws, strict=True)]
    solved = {}
    for column, (*row, total) in row_reduced(rows).items():
        others = (ring.factored(w) * system.states[order[k]] for k, w in enumerate(row) if k != column)
        solved[system.states[order[column]]] = ring.factored(total) - sp.Add(*others)
    free = [k for k, x in enumerate(system.states) if x not in solved]
    return System(
        states=tuple(system.states[k] for k in free),
        rates=tuple(system.rates[k].xreplace(solved) for k in free),
        parameters=(*system.parameters, *totals),
        signs=ByName({**system.signs, **ByName(totals)}),
        conditions=tuple(c.xreplace(solved) for c in system.conditions),
        full_state=ByName({x: solved.get(x, x) for x in system.states}),
        laws=tuple(laws),
        functions=system.functions,
    )
