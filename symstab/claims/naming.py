"""The names that the analysis gives to equilibria which the file leaves unnamed."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.rational import is_rational
from symstab.analysis.symbolic.equilibria import find_equilibria
from symstab.analysis.system import System
from symstab.model.model import Model


def analysis_names(model: Model) -> dict[str, Boolean]:
    """Each name with the condition that marks out its equilibria among all."""
    return _names(System.of(model), tuple(model.equilibrium_names.items()))


@lru_cache(maxsize=16)
def _names(system: System, named: tuple[tuple[str, Boolean], ...]) -> dict[str, Boolean]:
    found: dict[str, Boolean] = {}
    equilibria = list(find_equilibria(system, named))
    for e in equilibria:
        signs = (e.hypotheses.signs[x].of(x) for x in system.states if x in e.hypotheses.signs and x not in e.zero)
        constants = (sp.Eq(x, e.explicit[x]) for x in system.states if x in e.explicit and e.explicit[x].is_Rational)
        assumed = system.admissible().facts
        facts = [fact for fact in e.hypotheses.facts if fact not in assumed]
        if all(other.name == e.name for other in equilibria if other.zero == e.zero):
            # The zeros tell it from the others. No ball could show that a transcendental equation holds.
            facts = [fact for fact in facts if is_rational(fact) or not isinstance(fact, sp.Eq)]
        found[e.name] = found.get(e.name, sp.false) | sp.And(*signs, *constants, *facts)
    return found
