"""Which parameters and which equilibria a statement covers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import StrEnum

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.undefined import is_undefined
from symstab.equilibria.laws import system_at_values, system_of
from symstab.equilibria.locus.locus import Locus
from symstab.equilibria.locus.names import condition_of
from symstab.equilibria.system import System
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.theory.theorems import Theorem


class Scope(StrEnum):
    """The parameters that a statement covers: all admissible ones, the model's values, or a box."""

    ALL = "all"
    VALUES = "values"
    RANGES = "ranges"


@dataclass(frozen=True, kw_only=True)
class Question:
    """The quantifiers and hypotheses of a statement, with what may help to decide it."""

    model: Model
    scope: Scope = Scope.ALL
    at: str | None = None
    """The name of the equilibria that it is about, or a condition on them."""
    given: Boolean = sp.true
    """The hypothesis under which the statement is to hold."""
    iff: Boolean | None = None
    """A condition that is to hold exactly where the statement does."""
    box: ByName[tuple[sp.Rational, sp.Rational]] = field(default_factory=ByName)
    """With `Scope.RANGES`: the parameters that vary. The others keep their values."""
    theorems: tuple[Theorem, ...] = field(default=(), compare=False, repr=False)
    """What the model's theory has proved."""
    functions: tuple[sp.Expr, ...] = ()
    """Lyapunov functions that the user gives for these equilibria."""


def locus_of(question: Question, system: System | None = None) -> Locus:
    """The set of which the statement is to hold."""
    model = question.model
    system = system or system_for(question)
    varying = model.values if question.scope is Scope.ALL else question.box
    fixed = ByName({p: value for p, value in model.values.items() if p not in varying})
    bounds = tuple(c for p, (low, high) in question.box.by_symbol().items() for c in (p >= low, p <= high))
    name = sp.true if question.at is None else condition_of(question.at, model).xreplace(system.full_state)
    whole = Locus(model, system, question.at, name, fixed, bounds)
    return whole.assuming(*whole.regular(question.given, question.iff), whole.local(question.given))


def system_for(question: Question) -> System:
    """At the numbers, special values may bring further conservation laws, which the analysis uses too."""
    general = system_of(question.model)
    rates = (rate.xreplace(question.model.values) for rate in question.model.equations.values())
    if question.scope is not Scope.VALUES or any(map(is_undefined, rates)):
        return general
    special = system_at_values(question.model)
    if len(special.laws) <= len(general.laws) and not general.divisors:
        return general
    totals = [p for p in special.parameters if p not in general.parameters]
    signs = ByName({**general.signs, **special.signs})
    return replace(special, parameters=(*general.parameters, *totals), signs=signs)
