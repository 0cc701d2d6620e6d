"""A sweep with all that goes with it: formulas for its thresholds, its cycles, and which point has R0 = 1."""

from __future__ import annotations

import math
from dataclasses import replace

import sympy as sp

from symstab.bifurcation.family import Family
from symstab.bifurcation.results import Bifurcation, BifurcationKind, Sweep
from symstab.bifurcation.thresholds import with_thresholds
from symstab.errors import InputError
from symstab.runtime.budget import Budget
from symstab.simulation.sweeps import simulated_cycles, sweep_family
from symstab.theory.analysis import analyze_model

TOLERANCE = 1e-7


def study_sweep(family: Family, cycles: bool, budget: Budget) -> Sweep:
    """The branches first. What is added to them may give up, and then costs only a note."""
    result = sweep_family(family, budget)
    if result.bifurcations:
        result = budget.attempt("formulas for the thresholds", with_thresholds, result, share=0.2) or result
    if cycles and any(found.kind is BifurcationKind.HOPF for found in result.bifurcations):
        result = budget.attempt("simulating the cycles", simulated_cycles, result, family, share=0.8) or result
    notes = [f"Not finished: {step}." for step in budget.unfinished]
    if family.model.infected:
        result = _with_r0(result, budget)
    return replace(result, notes=(*result.notes, *notes))


def _with_r0(sweep: Sweep, budget: Budget) -> Sweep:
    marked = [replace(found, at_r0_one=_is_at_one(sweep, found, budget)) for found in sweep.bifurcations]
    return replace(sweep, bifurcations=tuple(marked))


def _is_at_one(sweep: Sweep, found: Bifurcation, budget: Budget) -> bool:
    """The point is the disease-free state at which R0 is taken, and the next-generation matrix there gives 1."""
    model = sweep.model
    is_crossing = found.kind in (BifurcationKind.TRANSCRITICAL, BifurcationKind.PITCHFORK)
    if not is_crossing or any(found.point[x] for x in model.infected):
        return False
    try:
        there = model.with_values({sweep.parameter: sp.Rational(f"{found.value:.12g}")})
        r0 = analyze_model(there, budget, "numeric").r0
    except InputError:  # The model has no R0 at this value, which is no fault of the sweep.
        return False
    if r0 is None or r0.value is None or r0.point is None:
        return False
    pairs = [(r0.value, 1.0), *((r0.point[x], value) for x, value in found.point.items())]
    return all(math.isclose(a, b, rel_tol=TOLERANCE) for a, b in pairs)
