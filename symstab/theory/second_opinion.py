"""The local analysis is put to `symstab.opinion`. Each function here raises `Objection` if that clearly disagrees."""

from __future__ import annotations

import sympy as sp

from symstab.epidemic.reproduction import ReproductionNumber
from symstab.equilibria.formulas.results import Equilibria, Equilibrium, LinearStability
from symstab.equilibria.system import System
from symstab.errors import Objection
from symstab.model.model import Model
from symstab.stability.at_numbers import NumericResult

# Each function imports the package itself, so that NumPy loads in the worker only.


def check_theorems(model: Model, system: System, found: Equilibria) -> None:
    from symstab.opinion.theorems import LocalTheorem, against_formulas

    free = {law.total.name: law.expression for law in system.laws if law.total.is_Symbol}
    totals = {name: expression for name, expression in free.items() if name not in model.signs}
    theorems = [
        LocalTheorem(e.name, {**totals, **e.let}, e.point, tuple(e.roots.values()), e.exists, e.existence, _stable(e))
        for e in found
    ]
    objection = against_formulas(model, theorems, complete=found.complete and not found.continua)
    if objection:
        raise Objection("the formulas", objection)


def _stable(e: Equilibrium) -> sp.Basic | None:
    """The verdict is what a report states, where there is one."""
    settled = {
        LinearStability.STABLE: sp.true,
        LinearStability.UNSTABLE: sp.false,
        LinearStability.NEVER_STABLE: sp.false,
    }
    return settled.get(e.verdict, e.stable)


def check_numbers(model: Model, numeric: NumericResult) -> None:
    from symstab.opinion.theorems import Listed, against_list

    listed = [Listed(e.name, e.point, str(e.stability)) for e in numeric.equilibria]
    objection = against_list(model, listed, complete=numeric.complete and not numeric.continua)
    if objection:
        raise Objection("the equilibria at the numbers", objection)


def check_r0(model: Model, r0: ReproductionNumber) -> None:
    from symstab.opinion.theorems import against_threshold

    if r0.value is None or r0.point is None or not r0.is_threshold:
        return
    objection = against_threshold(model, r0.value, r0.point, may_be_unstable=not r0.stable_without_infection)
    if objection:
        raise Objection("R0", objection)
