"""The names of the equilibria at the numbers, in agreement with the file and with the symbolic ones."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

import sympy as sp

from symstab.algebra.domain import Sign, replaced
from symstab.equilibria.formulas.results import Equilibria, Equilibrium
from symstab.equilibria.system import System
from symstab.model.model import Model
from symstab.stability.at_numbers import NumericEquilibrium, NumericResult


def labelled(result: NumericResult, model: Model, system: System, formulas: Equilibria) -> NumericResult:
    """A point that no name and no formula fits, as happens at special values, gets the next free number."""
    names = [_name(e, model, system, formulas) for e in result.equilibria]
    taken = {*model.equilibrium_names, *(e.name for e in formulas)}
    inside = [k for k, e in enumerate(result.equilibria) if all(e.point.values())]
    if len(inside) == 1 and not names[inside[0]] and "E*" not in taken:
        names[inside[0]] = "E*"
    spare = (f"E{k}" for k in count() if f"E{k}" not in taken)
    named = (replace(e, name=name or next(spare)) for e, name in zip(result.equilibria, names, strict=True))
    return replace(result, equilibria=tuple(named))


def _name(e: NumericEquilibrium, model: Model, system: System, formulas: Equilibria) -> str:
    for name, condition in model.equilibrium_names.items():
        if e.exact.holds(replaced(replaced(condition, system.eliminated), model.values)):
            return name
    formula = matching(e, model, formulas)
    return formula.name if formula and formula.name not in model.equilibrium_names else ""


def matching(e: NumericEquilibrium, model: Model, formulas: Equilibria) -> Equilibrium | None:
    """The symbolic equilibrium that gives this point at the model's numbers."""
    absent = {x for x in model.states if not e.point[x]}
    signless = {x for x in model.states if model.signs[x] is Sign.REAL}
    candidates = [f for f in formulas if absent - signless <= set(f.zero) <= absent]
    if len(candidates) == 1 and not signless:
        return candidates[0]
    for formula in candidates:
        try:
            facts = sp.And(*(replaced(fact, model.values) for fact in formula.hypotheses.facts))
        except TypeError:  # The formula has a pole at these numbers.
            continue
        if not facts.has(sp.zoo, sp.nan) and e.exact.holds(facts) is not False:
            return formula
    return None
