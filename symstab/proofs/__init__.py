"""Proofs about the flow itself: regions, first integrals, Lyapunov functions and the theory of the plane.

`study_flow` finds what it can with no hint. The `prove_*` functions and `check_lyapunov` answer one question each,
with a `Finding`. Their `at` holds hypotheses on the parameters and `system.states` under which the states are a
feasible equilibrium. In a result, and in a function or region that is passed in, a state is the moving one and
`star(x)` is its equilibrium value.
"""

from __future__ import annotations

from symstab.equilibria.integrals import FirstIntegral, first_integrals
from symstab.proofs.given import check_lyapunov
from symstab.proofs.questions import prove_attracting, prove_center, prove_global_stability, prove_invariant
from symstab.proofs.results import Finding, FlowResults, star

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
]
