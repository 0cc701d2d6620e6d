"""The names that `symstab analyze` gives to equilibria, for arrays of points."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symstab.equilibria.formulas.results import Equilibria
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.simulation.batch.conditions import Condition
from symstab.simulation.batch.enclosures import Indices
from symstab.simulation.compiled import Compiled, Floats

OTHER = "other"


class Namer:
    """By the file's conditions, or else by the formula that fits best among those with the same zero states."""

    def __init__(self, model: Model, varied: tuple[sp.Symbol, ...], symbolic: Equilibria | None) -> None:
        fixed = ByName({name: value for name, value in model.values.items() if sp.Symbol(name) not in varied})
        symbols, own = (*model.states, *varied), model.equilibrium_names
        self.conditions = [Condition(sp.S(condition.xreplace(fixed)), symbols) for condition in own.values()]
        unnamed = [e for e in symbolic or () if e.name not in own]
        self.inner = OTHER if "E*" in own or symbolic else "E*"
        self.names = list(dict.fromkeys([*own, *(e.name for e in unnamed), self.inner, OTHER]))
        self.size, self.formulas = len(model.states), []
        for e in unnamed:
            gaps = [x - e.point[x] for x in model.states if x not in e.zero] + list(e.roots.values())
            gaps = [sp.S(e.expand(gap).xreplace(fixed)) for gap in gaps] * (sum(o.zero == e.zero for o in unnamed) > 1)
            usable = [gap for gap in gaps if not gap.has(sp.nan, sp.zoo) and gap.free_symbols <= set(symbols)]
            zero = np.array([[x in e.zero] for x in model.states])
            self.formulas.append((self.names.index(e.name), zero, Compiled(usable or [0], symbols)))

    def __call__(self, points: Floats, parameters: Floats) -> Indices:
        """A position in `names` for each column of `points`."""
        values, absent = np.vstack([points, parameters]), points == 0
        found = np.where(absent.any(axis=0), self.names.index(OTHER), self.names.index(self.inner))
        best = np.full(len(found), np.inf)
        for name, zero, gaps in self.formulas:
            # A state without a sign may be zero by chance, so further zeros only count against a formula.
            which = np.flatnonzero((absent | ~zero).all(axis=0))
            gap = np.nan_to_num(np.abs(gaps.over(values[:, which])).max(axis=0), nan=1e300, posinf=1e300)
            misfit = (absent[:, which] & ~zero).sum(axis=0) * 1e303 + gap
            better = misfit < best[which]
            found[which[better]], best[which[better]] = name, misfit[better]
        for name, condition in reversed(list(enumerate(self.conditions))):
            found[condition(values)[0]] = name
        return found
