"""Whether points in floats lie on a kink of the rates, where the Jacobian of one piece says nothing of stability."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symstab.equilibria.system import System
from symstab.model.functions import switches
from symstab.simulation.compiled import Compiled, Floats

ROUNDING = 1e-9


class Kinks:
    """A test of values for `symbols`: a row for each, and a column for each point."""

    def __init__(self, system: System, symbols: Sequence[sp.Symbol]) -> None:
        found = [u for u in switches(system.rates) if u.has(*system.states)]
        sizes = [sp.Add(*(sp.Abs(term, evaluate=False) for term in sp.Add.make_args(u))) for u in found]
        self.switches, self.sizes = Compiled(found, symbols), Compiled(sizes, symbols)

    def __call__(self, values: Floats) -> NDArray[np.bool_]:
        return np.asarray((np.abs(self.switches.over(values)) <= ROUNDING * self.sizes.over(values)).any(axis=0))
