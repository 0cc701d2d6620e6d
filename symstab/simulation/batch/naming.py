"""The names that `symstab analyze` gives to equilibria, for arrays of points."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symstab.equilibria.formulas.results import Equilibria
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.simulation.batch.conditions import FloatCondition
from symstab.simulation.compiled import Compiled, Floats, Indices

OTHER = "other"


class Namer:
    """By the file's conditions, or else by the formula that fits best among those with the same zero states."""

    def __init__(self, model: Model, varied: tuple[sp.Symbol, ...], symbolic: Equilibria | None) -> None:
        fixed = ByName({name: value for name, value in model.values.items() if sp.Symbol(name) not in varied})
        symbols = (*model.states, *varied)
        declared = model.equilibrium_names
        self.conditions = [FloatCondition(sp.S(test.xreplace(fixed)), symbols) for test in declared.values()]
        others = [e for e in symbolic or () if e.name not in declared]
        self.interior = OTHER if "E*" in declared or symbolic else "E*"
        self.names = list(dict.fromkeys([*declared, *(e.name for e in others), self.interior, OTHER]))
        self.formulas = []
        for e in others:
            residuals = []
            if sum(other.zero == e.zero for other in others) > 1:  # Otherwise its zeros tell it apart.
                residuals = [x - e.point[x] for x in model.states if x not in e.zero] + list(e.roots.values())
            residuals = [sp.S(e.expand(residual).xreplace(fixed)) for residual in residuals]
            usable = [r for r in residuals if not r.has(sp.nan, sp.zoo) and r.free_symbols <= set(symbols)]
            zero = np.array([[x in e.zero] for x in model.states])
            self.formulas.append((self.names.index(e.name), zero, Compiled(usable or [0], symbols)))

    def __call__(self, points: Floats, parameters: Floats) -> Indices:
        """A position in `names` for each column of `points`."""
        values = np.vstack([points, parameters])
        absent = points == 0
        found = np.where(absent.any(axis=0), self.names.index(OTHER), self.names.index(self.interior))
        best = np.full(len(found), np.inf)
        for name, zero, residuals in self.formulas:
            # A state without a sign may be zero by chance, so further zeros only count against a formula.
            which = np.flatnonzero((absent | ~zero).all(axis=0))
            residual = np.abs(residuals.over(values[:, which])).max(axis=0)
            further_zeros = (absent[:, which] & ~zero).sum(axis=0)
            misfit = 1e303 * further_zeros + np.nan_to_num(residual, nan=1e300, posinf=1e300)
            better = misfit < best[which]
            found[which[better]] = name
            best[which[better]] = misfit[better]
        # Where several conditions hold, the first wins.
        for name, condition in reversed(list(enumerate(self.conditions))):
            found[condition(values)[0]] = name
        return found
