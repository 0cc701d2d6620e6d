"""R0 of a model: the steps from the split of its rates to the formula, and the value at the numbers."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symstab.algebra.domain import replaced
from symstab.algebra.rational import Ring
from symstab.epidemic.direction import bifurcation_direction
from symstab.epidemic.disease_free import NO_HOSTS, DiseaseFree, find_disease_free, state_of
from symstab.epidemic.healthy import Course
from symstab.epidemic.infections import Split
from symstab.epidemic.reproduction import ReproductionNumber, reproduction_number
from symstab.equilibria.formulas.existence import with_existence
from symstab.equilibria.formulas.results import Equilibria, Equilibrium
from symstab.equilibria.system import System, reserved_names
from symstab.errors import Unfinished
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.stability.at_numbers.results import Stability
from symstab.theory.formula_checks import checked_radius
from symstab.theory.second_opinion import check_r0

IS_STABLE: dict[Stability | None, bool] = {Stability.STABLE: True, Stability.UNSTABLE: False}


def find_r0(model: Model, system: System, found: Equilibria, budget: Budget) -> ReproductionNumber | None:
    """R0, or None with the reason in the budget. `found` are the model's equilibria, which give the names."""
    try:
        split = budget.run("R0", Split.of, model, share=0.2)
        free = find_disease_free(model, system, split, budget)
        if free.dies_out:
            budget.unfinished.append(f"R0 at the numbers: {NO_HOSTS}")
        return budget.run("R0", _derived, model, system, split, free, found, share=0.5)
    except Unfinished as reason:
        budget.unfinished.append(f"R0: {reason}")
        return None


def with_direction(r0: ReproductionNumber, system: System, found: Equilibria) -> ReproductionNumber:
    """`r0` with the bifurcation at R0 = 1, if it is taken at one of the equilibria `found`."""
    for e in filter(r0.is_at, found):
        return replace(r0, direction=bifurcation_direction(r0, system, with_existence(e, system)))
    return r0


def _derived(model: Model, system: System, split: Split, free: DiseaseFree, found: Equilibria) -> ReproductionNumber:
    reserved = reserved_names(model) | {x for e in found for x in e.let.by_symbol()}
    named = _same_in(found, free)
    e = with_existence(named, system) if named else replace(free.equilibrium, name="")
    r0 = reproduction_number(split, free.healthy, e, reserved)
    if model.has_values:
        r0 = _with_value(r0, model, free)
    if r0.course is Course.SETTLES:  # The second opinion is on an equilibrium.
        check_r0(model, r0)
    return r0


def _same_in(found: Equilibria, free: DiseaseFree) -> Equilibrium | None:
    """The chosen state among the equilibria of the whole model, if it is one of their formulas."""
    own = free.chosen
    if own is None or free.healthy.is_changed:
        return None
    alike = [e for e in found if e.zero == own.zero]
    is_alone = sum(e.zero == own.zero for e in free.formulas) == 1
    if is_alone and len(alike) == 1 and bool(alike[0].roots) == bool(own.roots):
        return alike[0]

    def agrees(e: Equilibrium) -> bool:
        gaps = [value - state_of(own)[x] for x, value in state_of(e).items()]
        ring = Ring.of(gaps)
        return not e.roots and not any(map(ring.ratio, gaps))

    matches = list(filter(agrees, alike))
    return matches[0] if len(matches) == 1 else None


def _with_value(r0: ReproductionNumber, model: Model, free: DiseaseFree) -> ReproductionNumber:
    """The spectral radius from the matrices at the numbers, which also checks the formula."""
    at = free.point
    # A total that the file does not give counts as 1 in that point, which will do only if F and V do not depend on it.
    unvalued = [p for p in free.healthy.system.parameters if p not in model.values]
    matrices = sp.Tuple(*r0.new, *r0.transfers)
    if at is None or matrices.has(*unvalued) or (unvalued and matrices.has(*model.states)):
        return r0
    there = model.values.by_symbol() | dict.fromkeys(unvalued, sp.S.One) | free.coordinates.by_symbol()
    holding = [at.exact.holds(replaced(proviso, there)) for proviso in r0.provisos]
    broken = [hypothesis for hypothesis, holds in zip(r0.hypotheses, holding, strict=True) if not holds]
    formula = None if r0.formula is None or broken else r0.expand(r0.formula)
    value = checked_radius(r0.split, formula, there, at.exact)
    stability = None if r0.course is Course.DRAINS else at.stability
    return replace(
        r0,
        value=value,
        point=None if unvalued else ByName(at.point),
        is_threshold=not broken,
        broken=tuple(dict.fromkeys(broken)),
        stable_without_infection=IS_STABLE.get(stability),
    )
