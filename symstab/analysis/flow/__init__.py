"""Proofs about the flow itself: regions, first integrals, Lyapunov functions and the theory of the plane.

`study_flow` finds what it can with no hint. The `prove_*` functions and `check_lyapunov` answer one question each,
with a `Finding`. Their `at` holds hypotheses on the parameters and `system.states` under which the states are a
feasible equilibrium. In a result, and in a function or region that is passed in, a state is the moving one and
`star(x)` is its equilibrium value.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from symstab.analysis.flow.given import check_lyapunov
from symstab.analysis.flow.integrals import first_integrals
from symstab.analysis.flow.questions import prove_attracting, prove_center, prove_global_stability, prove_invariant
from symstab.analysis.flow.results import Finding, FirstIntegral, FlowResults, star

if TYPE_CHECKING:
    from symstab.analysis.result import Analysis
    from symstab.budget import Budget

__all__ = [
    "Finding",
    "FirstIntegral",
    "FlowResults",
    "check_lyapunov",
    "first_integrals",
    "prove_attracting",
    "prove_center",
    "prove_global_stability",
    "prove_invariant",
    "star",
    "study_flow",
]


def study_flow(analysis: Analysis, budget: Budget) -> FlowResults:
    """Everything that is found with no hint. The import waits, since the local analysis uses first integrals."""
    from symstab.analysis.flow import study

    return study.study_flow(analysis, budget)
