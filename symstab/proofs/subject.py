"""What a proof is about: a model, its reduced system, and hypotheses. For the methods, and for the checker."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts, equal
from symstab.algebra.signs import Effort
from symstab.algebra.signs.table import Oracle
from symstab.equilibria.system import System, reserved_names
from symstab.model.functions import derivative
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.proofs.checker import check
from symstab.proofs.checker.certificates import Certificate, Region
from symstab.proofs.checker.flow import Flow, Setting, flow_of
from symstab.proofs.checker.statements import Statement
from symstab.proofs.equilibrium_ring import EquilibriumRing, on_parameters, starred
from symstab.proofs.grounds import Numbers, SignProver
from symstab.proofs.regions import attracting_regions


@dataclass(frozen=True, eq=False)
class Subject:
    """What every method is handed. Whatever several of them need is derived here, once."""

    model: Model
    system: System
    """With `values` put in."""
    at: Hypotheses
    """On the parameters. For a statement about an equilibrium, also on the states, which then stand for it."""
    values: ByName[sp.Expr] = field(default_factory=ByName)
    effort: Effort = Effort.FULL
    """What the sign prover may spend on one premise."""
    numbers: Numbers | None = None
    """Which equilibrium it is, where every parameter has a value."""
    functions: tuple[sp.Expr, ...] = ()
    """Lyapunov functions that the user suggests."""
    reserved: frozenset[sp.Symbol] = frozenset()
    """Names beyond the model's own that a proof must not use."""

    @staticmethod
    def at_numbers(model: Model, values: ByName[sp.Expr], numbers: Numbers) -> Subject | None:
        """One exact equilibrium. None if the sign of a coordinate is not known."""
        system = numbers.system
        signs = {x: numbers.equilibrium.exact.sign(x) for x in system.states}
        if None in signs.values():
            return None
        at = Hypotheses({x: Sign.POSITIVE if sign == 1 else Sign.NEGATIVE for x, sign in signs.items() if sign})
        at = at.given(*(equal(x) for x, sign in signs.items() if not sign), *map(equal, system.rates))
        return Subject(model, system, at, values, numbers=numbers)

    def specialized(self) -> Subject:
        """With the parameters put in that a hypothesis fixes, as gamma = 0 does: special values bring structure."""
        system = self.system
        for fact in self.parameters.facts:
            gap = fact.lhs - fact.rhs if isinstance(fact, sp.Eq) else sp.S.Zero
            for p in system.parameters:
                slope = derivative(gap, p)
                if not slope.is_Rational or slope == 0:
                    continue
                value = ByName({p: sp.expand(p - gap / slope)})
                special = system.substitute(value)
                is_defined = not sp.Tuple(*special.rates).has(sp.nan, sp.zoo)
                if value[p].free_symbols <= set(special.parameters) and is_defined:
                    values = {name: old.xreplace(value) for name, old in self.values.items()}
                    return replace(self, system=special, values=ByName({**values, **value})).specialized()
        return self

    @cached_property
    def taken(self) -> frozenset[sp.Symbol]:
        return reserved_names(self.model) | self.reserved

    @cached_property
    def parameters(self) -> Hypotheses:
        """What is assumed of the parameters alone."""
        return on_parameters(self.system, self.at)

    @cached_property
    def given(self) -> Hypotheses:
        """The hypotheses, with a star on each state."""
        return starred(self.system, self.at)

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        return attracting_regions(self.system, self.parameters, self.taken)

    @property
    def oracle(self) -> Oracle | None:
        return self.numbers.sign if self.numbers else None

    @cached_property
    def equilibrium(self) -> EquilibriumRing:
        return EquilibriumRing(self.system, self.at, self.regions, oracle=self.oracle)

    @cached_property
    def setting(self) -> Setting:
        model, system, numbers = self.model, self.system, self.numbers
        return Setting(
            equations=model.equations,
            signs=model.signs,
            conditions=model.conditions,
            given=self.given,
            values=self.values,
            laws=tuple((law.expression, law.total) for law in system.laws),
            eliminated=ByName(system.eliminated),
            is_stable=bool(numbers and numbers.equilibrium.is_stable),
            is_finite=bool(numbers and numbers.is_whole),
        )

    @cached_property
    def flow(self) -> Flow:
        """As the checker sees it."""
        return flow_of(self.setting, SignProver(self.effort, self.numbers))

    def meets(self, condition: Boolean, effort: Effort) -> bool:
        """Whether the hypotheses are found to imply a condition on the parameters and stars."""
        prover = SignProver(effort, self.numbers)
        return all(part == sp.true or prover(part, self.given, True) for part in conjuncts(condition))

    def check(self, statement: Statement, proof: Certificate, assumed: Boolean = sp.true) -> frozenset[str]:
        """As `checker.check`. A method has found the signs in its own way, so the prover gets a fair chance."""
        prover = SignProver(max(self.effort, Effort.MODERATE), self.numbers)
        return check(self.setting, statement, proof, prover, assumed)
