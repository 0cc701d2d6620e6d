"""What the name of an equilibrium asks of it: a condition from the file, or what marks out those of the analysis."""

from __future__ import annotations

import re
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign
from symstab.algebra.rational import is_rational
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import proved
from symstab.equilibria.formulas.closed_forms import find_equilibria, on_face
from symstab.equilibria.laws import system_of
from symstab.equilibria.system import System
from symstab.errors import InputError, suggestion
from symstab.model.model import Model


@dataclass(frozen=True)
class NameMeaning:
    """What a name that the analysis gives stands for."""

    condition: Boolean
    """What marks out its equilibria among all."""
    by_formula: bool
    """Whether that takes the formulas for generic parameters, and not only the states that are zero."""


def analysis_names(model: Model) -> dict[str, NameMeaning]:
    return _names(system_of(model), tuple(model.equilibrium_names.items()))


@remembered(maxsize=16)
def _names(system: System, named: tuple[tuple[str, Boolean], ...]) -> dict[str, NameMeaning]:
    """As at the numbers, a name that has a face of the domain to itself covers whatever lies there."""
    found: dict[str, NameMeaning] = {}
    equilibria = find_equilibria(system, named)
    signless = any(system.signs[x] is Sign.REAL for x in system.full_state)
    continua = [{x for x, value in family.point.by_symbol().items() if value == 0} for family in equilibria.continua]
    for e in equilibria:
        is_alone = all(other.name == e.name for other in equilibria if other.zero == e.zero)
        has_face = is_alone and not signless and set(e.zero) not in continua
        known = (on_face(system, e.zero) if has_face else e).hypotheses
        signs = (known.signs[x].of(x) for x in system.states if x in known.signs and x not in e.zero)
        constants = [sp.Eq(x, e.explicit[x]) for x in system.states if x in e.explicit and e.explicit[x].is_Rational]
        constants = [c for c in constants if not has_face or c in known.facts or proved(c, known)]
        assumed = system.admissible().facts
        facts = [fact for fact in known.facts if fact not in assumed]
        if is_alone:  # No ball could show that a transcendental equation holds.
            facts = [fact for fact in facts if is_rational(fact) or not isinstance(fact, sp.Eq)]
        before = found.get(e.name, NameMeaning(sp.false, False))
        found[e.name] = NameMeaning(
            before.condition | sp.And(*signs, *constants, *facts), before.by_formula or not has_face
        )
    return found


def named_condition(name: str, model: Model) -> Boolean | None:
    """What a declared name asks, or the name itself if it is a condition. None if it is left to the analysis."""
    if name in model.equilibrium_names:
        return model.equilibrium_names[name]
    return model.condition(name) if re.search("[<>=≤≥≠]|^true$", name) else None


def condition_of(name: str, model: Model) -> Boolean:
    """The condition in `[equilibria]`, or else what marks out the equilibria that the analysis so names."""
    condition = named_condition(name, model)
    if condition is not None:
        return condition
    known = analysis_names(model)
    if name not in known:
        advice = suggestion(name, [*known, *model.equilibrium_names]) or " Name it in [equilibria]."
        raise InputError(f'there is no equilibrium "{name}".{advice}', 'key "at"')
    return known[name].condition
