"""The set that a statement is about: every pair of admissible parameters and feasible equilibrium of its name.

The closed forms of the symbolic analysis hold for generic parameters, and a statement covers the special ones too.
So the set is described by what defines it: the domain, the rates being zero and defined, and the name's condition.

A formula is called local once it is written in the unknowns of the set: without the states that laws eliminate or that
the name fixes, without the parameters that keep their values, and with symbols for unspecified functions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean, BooleanFunction

from symstab.algebra.domain import Hypotheses, Sign, conjuncts
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import proved
from symstab.algebra.undefined import failure, gaps, is_undefined
from symstab.equilibria.laws import system_of
from symstab.equilibria.locus.jets import Jets
from symstab.equilibria.statics import along_equilibrium
from symstab.equilibria.system import System
from symstab.errors import Unfinished
from symstab.model.functions import KINKED
from symstab.model.model import Model
from symstab.model.names import ByName

DIFF = sp.Function("diff")
"""DIFF(u, p) is the derivative of u along the equilibrium, by the parameter p."""


@dataclass(frozen=True)
class Locus:
    """Pairs of parameters and states: equilibria of one name, or the whole domain."""

    model: Model
    system: System
    """With symbolic parameters."""
    at: str | None
    """The name of the equilibria. With None, the states range over the whole domain."""
    name: Boolean
    """What the name asks of an equilibrium, in the system's states."""
    fixed: ByName[sp.Expr]
    """The parameters that keep their values."""
    bounds: tuple[Boolean, ...] = ()
    """The ranges of the others."""
    given: tuple[Boolean, ...] = ()
    """Further conditions, in local terms."""

    def assuming(self, *facts: Boolean) -> Locus:
        more = (part for fact in facts for part in conjuncts(fact) if part != sp.true)
        return replace(self, given=tuple(dict.fromkeys([*self.given, *more])))

    def with_fixed(self, values: ByName[sp.Expr]) -> Locus:
        """The part in which these parameters, and no others, keep these values."""
        return replace(self.bare, fixed=values).assuming(*(substituted(fact, values) for fact in self.given))

    def failing(self, condition: Boolean) -> Locus:
        """The part where a local condition is false or undefined."""
        return self.assuming(failure(condition, self.hypotheses(condition)))

    @cached_property
    def bare(self) -> Locus:
        """Without `given`. What is derived here still holds when a statement is tried without its hypothesis."""
        return replace(self, given=()) if self.given else self

    @cached_property
    def jets(self) -> Jets:
        return Jets(self.model.functions)

    @cached_property
    def known(self) -> dict[sp.Symbol, sp.Expr]:
        """The states that the name sets to a number."""
        facts = (fact for fact in conjuncts(self.name) if isinstance(fact, sp.Eq))
        pairs = (sides for fact in facts for sides in (fact.args, fact.args[::-1]))
        return {x: value for x, value in pairs if x in self.system.states and value.is_Rational}

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        """Those that are left as unknowns."""
        return tuple(x for x in self.system.states if x not in self.known)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """Those that vary."""
        return tuple(p for p in self.system.parameters if p not in self.fixed)

    @property
    def present(self) -> tuple[sp.Symbol, ...]:
        """The unknown states that have a strict sign."""
        return tuple(x for x in self.states if self.inequalities.signs[x] in (Sign.POSITIVE, Sign.NEGATIVE))

    @property
    def is_smooth(self) -> bool:
        return not any(rate.has(*KINKED) for rate in self.system.rates)

    def local(self, value: Any) -> Any:
        """A formula of the model in the unknowns here. A relation with an undefined side is false."""
        relations = value.atoms(sp.Rel) if isinstance(value, Boolean) else ()
        return self._local(value.xreplace({r: sp.And(r, *self._defined(r)) for r in relations}))

    def defined(self, *values: sp.Basic) -> Boolean:
        """A local condition that must go with the local forms of these formulas, if they are to have values."""
        return sp.And(*(self._local(need) for value in values for need in self._defined(value)))

    def _local(self, value: Any) -> Any:
        value = value.xreplace({call: self._derivative(call)[0] for call in value.atoms(DIFF)})
        return self._put_in(value.xreplace(self.system.full_state))

    def _defined(self, value: sp.Basic) -> list[Boolean]:
        """What a formula needs to have a value, and its local form does not show: x != 0 for y/x where y is 0."""
        parts = sp.Tuple(value, *sorted((call.args[0] for call in value.atoms(DIFF)), key=sp.default_sort_key))
        local_gaps = {gap: self._local(gap) for gap in gaps(parts)}
        needs = {gap: here for gap, here in local_gaps.items() if here != sp.false}
        shown = gaps(self._local(value)) if needs else []
        return [~gap for gap, here in needs.items() if here not in shown and not proved(~here, self.system.domain())]

    def regular(self, *values: sp.Basic | None) -> list[Boolean]:
        """That the derivatives along the equilibrium in these formulas exist."""
        calls = {call for value in values if value is not None for call in value.atoms(DIFF)}
        return [sp.Ne(self._derivative(call)[1], 0) for call in sorted(calls, key=sp.default_sort_key)]

    @cached_property
    def equations(self) -> tuple[sp.Expr, ...]:
        """The rates that do not vanish by themselves."""
        return tuple(rate for rate in map(self._put_in, self._vanishing) if rate != 0)

    @property
    def _vanishing(self) -> tuple[sp.Expr, ...]:
        """The rates that are zero, and so defined, throughout the set."""
        return self.system.rates if self.at else ()

    @cached_property
    def admissible(self) -> Hypotheses:
        """What is assumed of the parameters alone. What the name asks of them is not assumed: it may be claimed."""
        own = self.system.admissible()
        states = self.system.states
        defined = (sp.Ne(p, 0) for rate in self._vanishing for p in poles(rate) if not p.has(*states))
        facts = [*map(self._put_in, [*own.facts, *self.bounds, *defined]), *self.given]
        plain = (part for fact in facts for part in conjuncts(fact) if part.free_symbols <= set(self.parameters))
        return _with_signs({p: own.signs[p] for p in self.parameters}, plain)

    @cached_property
    def inequalities(self) -> Hypotheses:
        """Everything but the equations."""
        domain = self.system.domain()
        signs = {x: sign for x, sign in domain.signs.items() if x not in self.fixed and x not in self.known}
        facts = [*(domain.signs[x].of(value) for x, value in self.known.items()), *domain.facts, *self.bounds]
        facts += [sp.Ne(pole, 0) for rate in self._vanishing for pole in poles(rate)]
        facts += [need for rate in self._vanishing for need in self._defined(rate)]
        return _with_signs(signs, [*map(self._put_in, [*facts, self.name]), *self.given])

    @cached_property
    def _hypotheses(self) -> Hypotheses:
        if any(rate.has(sp.nan, sp.zoo) for rate in self.equations):
            return self.inequalities.given(sp.false)
        return self.inequalities.given(*(sp.Eq(rate, 0) for rate in self.equations))

    def hypotheses(self, *about: sp.Basic) -> Hypotheses:
        """The set itself, with the signs of the unspecified functions in it and in the local formulas `about`."""
        plain = self._hypotheses
        return plain.given(signs=self.jets.signs(*plain.facts, *about)) if self.model.functions else plain

    def _put_in(self, value: Any) -> Any:
        value = self.jets.replaced(value)
        return substituted(substituted(value, self.known), self.fixed)

    def _derivative(self, call: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The local value of a call of `DIFF`, and the determinant that must not vanish for it to exist."""
        if not self.is_smooth:
            raise Unfinished("the rates have kinks, where an equilibrium need have no derivative")
        if len(self.system.laws) > len(system_of(self.model).laws):
            raise Unfinished("these numbers bring a conservation law that others break, so there is no derivative")
        return _derivative(self.bare, call)


def substituted(value: Any, values: Any, *, evaluate: bool = True) -> Any:
    """As `xreplace`, but a relation that lands on a pole or a complex number is false.

    SymPy decides what relations it can, which `domain.replaced` lets it do only where that is plain. Without
    `evaluate` it decides none, for a caller that compares irrational numbers exactly where SymPy would use floats.
    """
    if value.is_Relational:
        return _relation(value.func, value.lhs.xreplace(values), value.rhs.xreplace(values), evaluate)
    if isinstance(value, BooleanFunction):
        return value.func(*(substituted(part, values, evaluate=evaluate) for part in value.args))
    return value.xreplace(values)


@remembered(maxsize=4096)
def _relation(kind: type[sp.Rel], left: sp.Expr, right: sp.Expr, evaluate: bool) -> Boolean:
    """SymPy takes long to find that it cannot decide one, and each claim asks about the same domain."""
    return sp.false if is_undefined(left) or is_undefined(right) else kind(left, right, evaluate=evaluate)


@remembered(maxsize=256)
def _derivative(locus: Locus, call: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    def written_out(value: sp.Expr) -> sp.Expr:
        return value.replace(DIFF, lambda of, by: along_equilibrium(locus.system, of, by)[0])

    return along_equilibrium(locus.system, written_out(call.args[0]), call.args[1], locus._put_in, locus.present)


def _with_signs(signs: dict[sp.Symbol, Sign], facts: Iterable[Boolean]) -> Hypotheses:
    """A fact that only sharpens the sign of a symbol becomes that sign."""
    left = []
    for fact in (part for c in facts for part in conjuncts(c)):
        symbols = fact.free_symbols if fact.is_Relational else ()
        sharper = {x: s for x in symbols for s in _sharper(signs.get(x)) if s.of(x) == fact.canonical}
        signs = signs | sharper
        if not sharper:
            left.append(fact)
    return Hypotheses(signs).given(*left)


def _sharper(sign: Sign | None) -> list[Sign]:
    """The signs that say at least as much."""
    if sign is None:
        return []
    if sign is Sign.REAL:
        return [other for other in Sign if other is not Sign.REAL]
    return [other for other in Sign if other in (sign, sign.strict)]


def poles(rate: sp.Expr) -> Iterator[sp.Expr]:
    """The denominators, but for those inside `ifelse`, which count only on their own piece."""
    if rate.is_Pow and rate.exp.is_negative and rate.base.free_symbols:
        yield rate.base
    for part in () if isinstance(rate, sp.Piecewise | AppliedUndef) else rate.args:
        yield from poles(part)
