"""Global stability of one state, by the phase line. Between two equilibria a continuous rate keeps its sign."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from symstab.equilibria.system import System
from symstab.proofs.invariance import is_affine, is_smooth, sign_constraints, state_conditions
from symstab.proofs.results import PhaseLine, StabilityTheorem

if TYPE_CHECKING:
    from symstab.stability.at_numbers.results import NumericResult


def line_at_values(system: System, numeric: NumericResult) -> StabilityTheorem | None:
    """A stable equilibrium attracts the open interval, if the rate is continuous there and has no other zero."""
    walls = sign_constraints(system)
    interval = state_conditions(system) == sp.true and all(is_affine(g, system.states) for g in walls)
    if len(system.states) != 1 or not interval or not numeric.complete or numeric.continua:
        return None
    rest = [e for e in numeric.equilibria if e.is_stable or all(e.exact.sign(g) != 0 for g in walls)]
    if len(rest) == 1 and rest[0].is_stable and is_smooth(system, system.domain(interior=True)):
        return StabilityTheorem(rest[0].name, PhaseLine(), at_values=True, holds_at_values=True)
    return None
