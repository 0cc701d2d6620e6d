"""Exact points of a locus: all those at one set of numbers, and single ones that the sign prover finds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from symstab.algebra.balls import exactly
from symstab.algebra.domain import Hypotheses, unequal
from symstab.algebra.point import ExactPoint, Point
from symstab.algebra.rational import from_fmpq
from symstab.algebra.real import RealAlgebraic
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import Effort, Truth, decide, find_point
from symstab.algebra.steps import Words, listed
from symstab.algebra.undefined import gaps, is_undefined
from symstab.equilibria.locus.locus import Locus, poles, substituted
from symstab.equilibria.system import System
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.stability import at_numbers
from symstab.stability.at_numbers.results import NumericEquilibrium, NumericResult
from symstab.theory.questions.findings import Enclosed


@dataclass(frozen=True)
class LocusPoint:
    """A point of a locus. Its methods take local formulas."""

    locus: Locus
    values: ByName[sp.Expr]
    """Parameters and states that are not coordinates of `exact`."""
    exact: ExactPoint
    equilibrium: NumericEquilibrium | None = None
    """What the analysis at the numbers says of it, if it comes from there."""

    @staticmethod
    def of_parameters(locus: Locus, values: ByName[sp.Expr]) -> LocusPoint:
        """With values for the parameters, and none for the states."""
        return LocusPoint(locus, values, Point({}))

    @staticmethod
    def of(locus: Locus, found: Mapping[sp.Symbol, Any]) -> LocusPoint:
        """From a point that the sign prover gave."""
        plain = {x: v.rational if isinstance(v, RealAlgebraic) else v for x, v in found.items()}
        rational = {x: value for x, value in plain.items() if value is not None}
        values = ByName({**locus.fixed.by_symbol(), **locus.known, **rational})
        return LocusPoint(locus, values, Point.of({x: value for x, value in found.items() if x not in rational}))

    def holds(self, condition: Boolean) -> bool | None:
        """A comparison with an undefined side is false. None where a part cannot be told from zero."""
        held = substituted(condition, self.values, evaluate=False)
        found = self.exact.holds(held)
        if found is not None:
            return found
        undefined = [relation for relation in held.atoms(sp.Rel) if self._has_gap(relation)]
        return self.exact.holds(_without(held, undefined)) if undefined else None

    def _has_gap(self, relation: Boolean) -> bool:
        return any(self.exact.holds(gap) for gap in gaps(relation))

    def is_admissible(self) -> bool | None:
        """Whether the parameters have their signs, and meet what else is assumed of them alone."""
        known = self.locus.admissible
        return self.holds(sp.And(*(sign.of(p) for p, sign in known.signs.items()), *known.facts))

    def ball(self, expression: sp.Expr, prec: int = 64) -> arb:
        expression = expression.xreplace(self.values)
        defined = self.determines(expression) and not is_undefined(expression)
        return self.exact.ball(expression, prec) if defined else arb.nan()

    def determines(self, expression: sp.Expr) -> bool:
        """A counterexample gives no value to a derivative of an unspecified function that the statement omits."""
        return expression.free_symbols <= self._symbols

    @cached_property
    def _symbols(self) -> set[sp.Symbol]:
        return {*self.values.by_symbol(), *self.exact.balls(64)}

    def number(self, expression: sp.Expr) -> float:
        return float(self.ball(expression))

    def coordinates(self) -> ByName[Any]:
        """Every parameter and state that has a value here, exactly."""
        system = self.locus.system
        found = {}
        parameters = {p: p for p in system.parameters}
        function_values = {x: x for x in sorted(self.values.by_symbol(), key=str) if "(" in x.name}
        for name, value in (parameters | system.full_state.by_symbol() | function_values).items():
            if self.determines(value):
                found[name] = self._exactly(value.xreplace(self.values))
        return ByName(found)

    def parameter_values(self) -> ByName[sp.Expr]:
        """Those parameters that are rational here."""
        return ByName({p: self.values[p] for p in self.locus.system.parameters if p in self.values})

    def state_words(self) -> Words:
        """The model's states with their numbers, for display."""
        return listed((x, self.number(self.locus.local(x))) for x in self.locus.model.states)

    def _exactly(self, value: sp.Expr) -> Any:
        if value.is_Rational:
            return value
        number = self.exact.value(value)
        if number is not None:
            return number.algebraic() if number.rational is None else number.rational
        if value.is_number:
            return value
        ball = self.exact.ball(value, 64)
        return Enclosed((from_fmpq(exactly(ball.lower())), from_fmpq(exactly(ball.upper()))))


def _without(condition: Boolean, relations: Sequence[Boolean]) -> Boolean:
    """The condition with these comparisons false. Those inside a formula, or under a negation, stay."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_without(part, relations) for part in condition.args))
    return sp.false if condition in relations else condition


@dataclass(frozen=True)
class Census:
    """The points of a locus at one set of numbers."""

    points: tuple[LocusPoint, ...] = ()
    complete: bool = False
    """Whether it is proved that there is no other."""
    on_continua: float = 0
    """How many points of the locus are proved to lie on continua of equilibria."""

    @property
    def least(self) -> float:
        return len(self.points) + self.on_continua


def census(locus: Locus, values: ByName[sp.Expr]) -> Census:
    """The points of the locus at these values. A locus that names no equilibrium has one, without states."""
    if locus.model.functions or any(p not in values for p in locus.system.parameters):
        return Census()
    bare = LocusPoint.of_parameters(locus, values)
    admitted = bare.is_admissible()
    if not admitted:
        return Census(complete=admitted is False)
    if locus.at is None:
        return Census((bare,), complete=True)
    result = solved(locus.system.substitute(values))
    if result is None:
        return Census()
    asked = sp.And(locus.name, *locus.given)
    candidates = [LocusPoint(locus, values, e.exact, e) for e in result.equilibria]
    # Special numbers may cancel a pole. A statement on many parameters is about the rates as written, which keep it.
    below = [pole for rate in locus.system.rates for pole in poles(rate)] if locus.parameters else []
    defined = sp.And(*map(unequal, below))
    meets = [point.holds(asked & defined) for point in candidates]
    found = [_points_on(curve) for curve in _continua(locus, values, result)]
    complete = result.complete and None not in meets and all(number == 0 for number in found)
    infinite = bool(result.continua) and bare.determines(asked) and bool(bare.holds(asked))
    on_continua = math.inf if infinite else max(filter(None, found), default=0)
    return Census(tuple(point for point, met in zip(candidates, meets, strict=True) if met), complete, on_continua)


@remembered(maxsize=256)
def solved(system: System) -> NumericResult | None:
    """The equilibria of a system without parameters. None if its rates are undefined, or the solver gives up."""
    if any(map(is_undefined, system.rates)):
        return None
    try:
        return at_numbers.solve(system, Budget(math.inf))
    except Unfinished:
        return None


def _continua(locus: Locus, values: ByName[sp.Expr], result: NumericResult) -> Iterator[Hypotheses]:
    """The part of each continuum that is in the locus."""
    for curve in result.continua:
        system = locus.system.substitute(values)
        asked = (substituted(c, values) for c in (locus.name, *locus.given))
        defined = (sp.Ne(pole, 0) for rate in system.rates for pole in poles(rate))
        described = (c.xreplace(system.full_state) for c in (*curve.equations, *curve.conditions))
        yield system.domain().given(*asked, *defined, *described)


def _points_on(curve: Hypotheses) -> int | None:
    """0 if it is proved empty; 1 or 2 if so many points are found."""
    decision = decide(sp.false, curve)
    first = decision.counterexample
    if first is None:
        return 0 if decision.truth is Truth.PROVED else None
    elsewhere = sp.Or(*(sp.Ne(x, value) for x, value in first.items() if isinstance(value, sp.Rational)))
    return 1 if find_point(curve.given(elsewhere), Effort.MODERATE) is None else 2


def solved_at(point: LocusPoint) -> NumericEquilibrium | None:
    """What the analysis at the numbers says of a point. For one of the sign prover's, it is looked up."""
    if point.equilibrium or not point.locus.system.is_rational:
        return point.equilibrium
    own = point.coordinates()
    listing = census(point.locus, point.parameter_values())
    return next((other.equilibrium for other in listing.points if other.coordinates() == own), None)
