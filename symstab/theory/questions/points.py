"""Exact points of a locus: at the file's numbers, at seeded trial numbers, and those that the sign prover finds."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from symstab.algebra.balls import exactly
from symstab.algebra.domain import Hypotheses, Sign, unequal
from symstab.algebra.point import ExactPoint, Point
from symstab.algebra.rational import from_fmpq
from symstab.algebra.real import RealAlgebraic
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import Effort, Truth, decide, find_point
from symstab.algebra.undefined import gaps, is_undefined
from symstab.equilibria.locus.locus import Locus, poles, substituted
from symstab.equilibria.system import System
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.stability import at_numbers
from symstab.stability.at_numbers.results import NumericEquilibrium, NumericResult
from symstab.theory.questions.findings import Enclosed

TRIALS = 30
"""The parameter sets at which the equilibria are computed, where the sign prover has left a claim open."""
SMALL = 4


@dataclass(frozen=True)
class LocusPoint:
    """A point of a locus. Its methods take local formulas."""

    locus: Locus
    values: ByName[sp.Expr]
    """Parameters and states that are not coordinates of `point`."""
    point: ExactPoint
    equilibrium: NumericEquilibrium | None = None

    @staticmethod
    def of(locus: Locus, found: Mapping[sp.Symbol, Any]) -> LocusPoint:
        """From a point that the sign prover gave."""
        plain = {x: v.rational if isinstance(v, RealAlgebraic) else v for x, v in found.items()}
        rational = {x: value for x, value in plain.items() if value is not None}
        values = ByName({**locus.fixed.by_symbol(), **locus.known, **rational})
        return LocusPoint(locus, values, Point.of({x: value for x, value in found.items() if x not in rational}))

    def holds(self, condition: Boolean) -> bool | None:
        """A comparison with an undefined side is false. None where a part cannot be told from zero."""
        held = self._held(condition)
        found = self.point.holds(held)
        if found is not None:
            return found
        undefined = [relation for relation in held.atoms(sp.Rel) if self._has_gap(relation)]
        return self.point.holds(_without(held, undefined)) if undefined else None

    def _has_gap(self, relation: Boolean) -> bool:
        return any(self.point.holds(gap) for gap in gaps(relation))

    def is_admissible(self) -> bool | None:
        """Whether the parameters have their signs, and meet what else is assumed of them alone."""
        known = self.locus.admissible
        return self.holds(sp.And(*(sign.of(p) for p, sign in known.signs.items()), *known.facts))

    def ball(self, expression: sp.Expr, prec: int = 64) -> arb:
        expression = expression.xreplace(self.values)
        defined = self.determines(expression) and not is_undefined(expression)
        return self.point.ball(expression, prec) if defined else arb.nan()

    def determines(self, expression: sp.Expr) -> bool:
        """A counterexample gives no value to a derivative of an unspecified function that its claim does not use."""
        return expression.free_symbols <= self._symbols

    @cached_property
    def _symbols(self) -> set[sp.Symbol]:
        return {*self.values.by_symbol(), *self.point.balls(64)}

    def number(self, expression: sp.Expr) -> float:
        return float(self.ball(expression))

    def _held(self, condition: Boolean) -> Boolean:
        """With the values put in, and nothing compared by SymPy, which would use floats."""
        if condition.is_Relational:
            return (
                condition.func(*(side.xreplace(self.values) for side in condition.args), evaluate=False)
                if not any(is_undefined(side.xreplace(self.values)) for side in condition.args)
                else sp.false
            )
        return condition.func(*map(self._held, condition.args)) if condition.args else condition

    def coordinates(self) -> ByName[Any]:
        """Every parameter and state that has a value here, exactly."""
        system, found = self.locus.system, {}
        others = {x: x for x in sorted(self.values.by_symbol(), key=str) if "(" in x.name}
        for name, value in ({p: p for p in system.parameters} | system.full_state.by_symbol() | others).items():
            if self.determines(value):
                found[name] = self._exactly(value.xreplace(self.values))
        return ByName(found)

    def _exactly(self, value: sp.Expr) -> Any:
        if value.is_Rational:
            return value
        if (number := self.point.value(value)) is not None:
            return number.algebraic() if number.rational is None else number.rational
        ball = self.point.ball(value, 64)
        return (
            value if value.is_number else Enclosed((from_fmpq(exactly(ball.lower())), from_fmpq(exactly(ball.upper()))))
        )


def _without(condition: Boolean, relations: Sequence[Boolean]) -> Boolean:
    """The condition with these comparisons false. Those inside a formula, or under a negation, stay."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_without(part, relations) for part in condition.args))
    return sp.false if condition in relations else condition


@dataclass(frozen=True)
class Census:
    """The points of a locus at one set of numbers."""

    sites: tuple[LocusPoint, ...] = ()
    complete: bool = False
    """Whether it is proved that there is no other."""
    on_continua: float = 0
    """How many points of the locus are proved to lie on continua of equilibria."""

    @property
    def least(self) -> float:
        return len(self.sites) + self.on_continua


def census(locus: Locus, values: ByName[sp.Expr]) -> Census:
    """Without `at` there is one site, which has no states."""
    if locus.model.functions or any(p not in values for p in locus.system.parameters):
        return Census()
    bare = LocusPoint(locus, values, Point({}))
    if not (admitted := bare.is_admissible()):
        return Census(complete=admitted is False)
    if locus.at is None:
        return Census((bare,), complete=True)
    if (result := solved(locus.system.substitute(values))) is None:
        return Census()
    asked = sp.And(locus.name, *locus.given)
    candidates = [LocusPoint(locus, values, e.exact, e) for e in result.equilibria]
    # Special numbers may cancel a pole. A claim over many parameters is about the rates as written, which keep it.
    below = [pole for rate in locus.system.rates for pole in poles(rate)] if locus.parameters else []
    defined = sp.And(*map(unequal, below))
    meets = [site.holds(asked & defined) for site in candidates]
    found = [_points_on(curve) for curve in _continua(locus, values, result)]
    complete = result.complete and None not in meets and all(number == 0 for number in found)
    infinite = bool(result.continua) and bare.determines(asked) and bool(bare.holds(asked))
    on_continua = math.inf if infinite else max(filter(None, found), default=0)
    return Census(tuple(site for site, met in zip(candidates, meets, strict=True) if met), complete, on_continua)


@remembered(maxsize=256)
def solved(system: System) -> NumericResult | None:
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
    if (first := (decision := decide(sp.false, curve)).counterexample) is None:
        return 0 if decision.truth is Truth.PROVED else None
    elsewhere = sp.Or(*(sp.Ne(x, value) for x, value in first.items() if isinstance(value, sp.Rational)))
    return 1 + (find_point(curve.given(elsewhere), Effort.MODERATE) is not None)


def parameter_sets(locus: Locus, budget: Budget) -> Iterator[ByName[sp.Expr]]:
    """Up to `TRIALS` admissible parameter sets with two digits each, ever farther from the file's numbers."""
    if not locus.parameters or locus.model.functions:
        return
    admissible, draw = locus.admissible, random.Random(0)
    inside = LocusPoint.of(locus, find_point(admissible, Effort.MODERATE) or {}).values
    centers = [c for c in (locus.model.values, inside) if all(p in c for p in locus.parameters)]
    seen: set[ByName[sp.Expr]] = set()
    for attempt in range(30 * TRIALS if centers else 0):
        center, spread = centers[attempt % len(centers)], 0.3 + 2 * len(seen) / TRIALS
        moved = draw.sample(locus.parameters, draw.randint(1, len(locus.parameters))) if attempt > 1 else []
        new = {p: _near(center[p], locus.system.signs[p], spread, draw) for p in moved}
        values = ByName({**locus.fixed.by_symbol(), **{p: center[p] for p in locus.parameters}, **new})
        if values not in seen and LocusPoint(locus, values, Point({})).is_admissible():
            seen.add(values)
            yield values
        if len(seen) == TRIALS or budget.left < 0.2 * budget.seconds:
            return


def neighbours(locus: Locus) -> Iterator[ByName[sp.Expr]]:
    """The file's numbers with one parameter scaled, for a model that is quick to solve."""
    values = locus.model.values
    if locus.system.is_rational and len(locus.system.states) <= SMALL and locus.model.has_values:
        changes = ((p, sp.Rational(scale)) for scale in ("50", "1/50", "5", "1/5") for p in locus.parameters)
        yield from (ByName({**values, p.name: values[p] * scale}) for p, scale in islice(changes, 48) if p in values)


def _near(value: sp.Expr, sign: Sign, spread: float, draw: random.Random) -> sp.Rational:
    """Zero now and then, where the sign allows it: special values are where claims fail."""
    if sign is not sign.strict and draw.random() < 0.25:
        return sp.S.Zero
    unit = {Sign.POSITIVE: 1, Sign.NEGATIVE: -1}.get(sign.strict) or draw.choice((1, -1))
    return sp.Rational(f"{unit * (abs(float(value)) or 1) * 10 ** draw.uniform(-spread, spread):.1e}")


def solved_at(site: LocusPoint) -> NumericEquilibrium | None:
    """What the analysis at the numbers says of a site. For a point of the sign prover's, it is looked up."""
    if site.equilibrium or not site.locus.system.is_rational:
        return site.equilibrium
    locus, own = site.locus, site.coordinates()
    values = ByName({p: site.values[p] for p in locus.system.parameters if p in site.values})
    return next((other.equilibrium for other in census(locus, values).sites if other.coordinates() == own), None)
