"""The choice between the exact sweep and continuation."""

from __future__ import annotations

from dataclasses import replace

from symstab.bifurcation.exact import is_exact, sweep_exactly
from symstab.bifurcation.family import Family
from symstab.bifurcation.results import Method, Sweep
from symstab.errors import Unfinished
from symstab.runtime.budget import Budget


def sweep_family(family: Family, budget: Budget) -> Sweep:
    """Exactly where that can be done within the budget, else by continuation. A note says what was not finished."""
    notes = []
    if is_exact(family):
        try:
            return budget.run("solving the exact conditions", sweep_exactly, family, share=0.6)
        except Unfinished as reason:
            notes.append(f"The exact conditions were not solved: {reason}.")
    try:
        found = budget.run("following the branches", _continued, family)
    except Unfinished as reason:
        found = Sweep(family.model, family.parameter, (family.low, family.high), Method.CONTINUATION, complete=False)
        notes.append(f"The branches were not followed: {reason}.")
    return replace(found, notes=(*notes, *found.notes))


def _continued(family: Family) -> Sweep:
    from symstab.simulation.continuation import sweep_by_continuation  # An exact sweep needs no NumPy.

    return sweep_by_continuation(family)


def simulated_cycles(sweep: Sweep, family: Family) -> Sweep:
    """`cycles.with_cycles`, for a caller that need not load SciPy itself."""
    from symstab.simulation.cycles import with_cycles

    return with_cycles(sweep, family)
