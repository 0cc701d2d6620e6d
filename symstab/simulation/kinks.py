"""Whether points in floats lie on a kink of the rates, where the Jacobian of one piece says nothing of stability."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symstab.equilibria.system import System
from symstab.model.functions import switches
from symstab.simulation.compiled import Compiled, Floats, Mask, size_of_terms

ROUNDING = 1e-9


class Kinks:
    """A test of values for `symbols`: a row for each, and a column for each point."""

    def __init__(self, system: System, symbols: Sequence[sp.Symbol]) -> None:
        found = [switch for switch in switches(system.rates) if switch.has(*system.states)]
        self.switches = Compiled(found, symbols)
        self.sizes = Compiled([size_of_terms(switch) for switch in found], symbols)

    def __call__(self, values: Floats) -> Mask:
        vanishing = np.abs(self.switches.over(values)) <= ROUNDING * self.sizes.over(values)
        return np.asarray(vanishing.any(axis=0))
