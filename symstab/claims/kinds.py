"""The table of claim kinds. Each is loaded when a file first uses it."""

from __future__ import annotations

from importlib import import_module

from symstab.claims.claim import ClaimKind

KINDS = {
    "is": "stability.IS",
    "holds": "conditions.HOLDS",
    "values": "printed.VALUES",
    "eigenvalues": "printed.EIGENVALUES",
    "eigenvalue": "linearization.EIGENVALUE",
    "jacobian": "linearization.JACOBIAN",
    "charpoly": "linearization.CHARPOLY",
    "period": "period.PERIOD",
    "count": "existence.COUNT",
    "limit": "limit.LIMIT",
    "lyapunov": "flow.LYAPUNOV",
    "invariant": "flow.INVARIANT",
    "region": "flow.REGION",
    "solutions": "flow.SOLUTIONS",
    "cycles": "flow.CYCLES",
    "r0": "reproduction.R0",
    "trajectory": "trajectory.TRAJECTORY",
    "table": "table.TABLE",
    "bifurcation": "bifurcation.BIFURCATION",
}
"""The key in `[[claims]]`, with the module of this package and the name of the `ClaimKind` in it."""


def kind_of(key: str) -> ClaimKind:
    module, name = KINDS[key].split(".")
    kind: ClaimKind = getattr(import_module(f"symstab.claims.{module}"), name)
    return kind
