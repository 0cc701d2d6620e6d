"""The autonomous system that every analysis works on: a model less the states that its laws give.

A law is a linear conservation law, or an equation of `[assume]` that solutions keep.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts
from symstab.algebra.rational import generators, is_rational
from symstab.equilibria.constraints import drift, is_left
from symstab.errors import InputError
from symstab.model import printer
from symstab.model.functions import derivative
from symstab.model.model import Model, UnspecifiedFunction
from symstab.model.names import ByName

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

    def substitute(self, values: ByName[sp.Expr]) -> System:
        """This system with some parameters replaced, and no new search for laws."""
        conditions = [condition.xreplace(values) for condition in self.conditions]
        return replace(
            self,
            rates=tuple(rate.xreplace(values) for rate in self.rates),
            parameters=tuple(p for p in self.parameters if p not in values),
            signs=ByName({name: sign for name, sign in self.signs.items() if name not in values}),
            conditions=tuple(condition for condition in conditions if condition != sp.true),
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

    @cached_property
    def bounds(self) -> tuple[Boolean, ...]:
        """What a feasible point meets: the sign of each of the model's states, then the conditions on `states`."""
        signs = [self.signs[x].of(value) for x, value in self.full_state.items()]
        conditions = [c for c in self.conditions if not c.free_symbols.isdisjoint(self.states)]
        return tuple(part for bound in (*signs, *conditions) for part in conjuncts(bound) if part != sp.true)

    def admissible(self) -> Hypotheses:
        """What is assumed of the parameters alone."""
        facts = (c for c in self.conditions if c.free_symbols.isdisjoint(self.states))
        return Hypotheses({p: self.signs[p] for p in self.parameters}).given(*facts)

    def domain(self, *, interior: bool = False) -> Hypotheses:
        """Admissible parameters, and `states` in the domain, or in its interior."""
        sign = {x: self.signs[x].strict if interior else self.signs[x] for x in self.full_state.by_symbol()}
        # A state that the laws make constant bounds nothing: the interior is that within the level set.
        sign |= {x: self.signs[x] for x, value in self.eliminated.items() if not value.has(*self.states)}
        bounds = [sign[x].of(value) for x, value in self.eliminated.items()]
        known = self.function_facts(*self.rates, *self.jacobian) if self.functions else []
        conditions = list(self.conditions)
        if interior:
            parts = [part for condition in conditions for part in conjuncts(condition)]
            conditions = [c.strict if isinstance(c, sp.Ge | sp.Le) and c.has(*self.states) else c for c in parts]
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
    rates = tuple(model.equations.values())
    identity = ByName({x: x for x in model.states})
    return System(model.states, rates, model.parameters, model.signs, model.conditions, identity, (), model.functions)


def transverse_matrix(system: System, model: Model) -> list[list[sp.Expr]]:
    """At an equilibrium, the model's Jacobian has the system's eigenvalues and those of this matrix.

    If the laws give y = h(x), it is the derivative of (y - h(x))' by y, in the model's states. Conservation laws
    alone make it zero.
    """
    eliminated = system.eliminated
    rates = model.equations.by_symbol()
    if not any(law.assumed for law in system.laws):
        return [[sp.S.Zero for _ in eliminated] for _ in eliminated]
    drifts = [drift(y - value, rates) for y, value in eliminated.items()]
    return [[derivative(change, y) for y in eliminated] for change in drifts]


def notes_on(system: System) -> list[str]:
    """What a reader must know of the domain, to understand the results."""
    notes = []
    if not system.states:
        notes.append("Every state is constant. The only solution rests at one point, which is stable for that reason.")
    equations = " and ".join(f'"{printer.text(equation)}"' for equation in system.unsolved)
    if system.is_confined:
        notes.append(
            f"The assumption {equations} could not be solved for a state. Eigenvalues are those of the whole space, "
            "so one with a positive real part decides nothing."
        )
    elif system.is_flat:
        notes.append(
            f"Solutions do not keep the assumption {equations}, so it only selects equilibria. Eigenvalues and linear "
            "stability are those of the whole space."
        )
    if system.divisors:
        notes.append(f"The formulas are for {apart_from_divisors(system)}, which solving the conservation laws needs.")
    return notes


def apart_from_divisors(system: System) -> str:
    """The parameters that the system covers, in words."""
    return " and ".join(f"{printer.text(divisor)} != 0" for divisor in system.divisors)
