"""The results about the flow as plain data. A state is the moving one, and `eq(x)` is its equilibrium value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symstab.model.printer import text
from symstab.proofs.checker.certificates import Dulac, ExtinctionProof, LyapunovProof, PhaseLine, Region
from symstab.theory import theorems
from symstab.theory.theorems import FlowResults

Data = dict[str, Any]


def flow_data(flow: FlowResults) -> Data:
    regions = zip(flow.regions, flow.region_values, strict=True)
    return {
        "invariant": flow.invariance and str(flow.invariance.truth),
        "regions": [_region(region) | {"values": values and dict(values)} for region, values in regions],
        "energy": flow.trap and {"function": _text(flow.trap.function), "derivative": _text(flow.trap.derivative)},
        "first_integrals": [_text(integral.function) for integral in flow.integrals],
        "centers": [{"name": center.name, "condition": _text(center.condition)} for center in flow.centers],
        "local_stability": list(map(_theorem, flow.local_stability)),
        "global_stability": list(map(_theorem, flow.global_stability)),
        "globally_stable": flow.globally_stable,
        "dulac": _dulac(flow.dulac),
        "limit_cycles": [{"around": cycle.name, "by_solver": cycle.by_solver} for cycle in flow.cycles],
        "lyapunov_matrices": [{"name": found.name, "matrix": _matrix(found.matrix)} for found in flow.quadratic],
        "untried": list(flow.untried),
    }


def _text(formula: sp.Basic) -> str:
    stars = {x: sp.Function("eq")(sp.Symbol(x.name[:-1])) for x in formula.free_symbols if x.name.endswith("*")}
    return text(formula.xreplace(stars))


def _texts(formulas: Mapping[str, sp.Expr]) -> dict[str, str]:
    return {name: _text(formula) for name, formula in formulas.items()}


def _matrix(matrix: sp.MatrixBase) -> list[list[str]]:
    return [list(map(_text, row)) for row in matrix.tolist()]


def _dulac(dulac: Dulac | None) -> Data | None:
    return {"multiplier": _text(dulac.multiplier), "divergence": _text(dulac.divergence)} if dulac else None


def _region(region: Region) -> Data:
    bounds = []
    for bound in region.bounds:
        relation = ">=" if bound.lower else "<="
        bounds.append(f"{_text(bound.size)} {relation} {bound.symbol}")
    return {
        "bounds": bounds,
        "let": _texts(region.let),
        "proviso": _text(sp.And(*(gain < 1 for gain in region.gains))),
        "bounded": region.bounded,
        "lasting": region.lasting,
    }


def _theorem(theorem: theorems.Theorem) -> Data:
    proof = theorem.proof
    found = {
        "name": theorem.name,
        "for": "values" if theorem.at_values else "parameters",
        "condition": "true" if theorem.at_values else _text(theorem.condition),
        "restated": None if theorem.restated is None else _text(theorem.restated),
        "holds_at_values": theorem.holds_at_values,
        "by_solver": theorem.by_solver,
    }
    if isinstance(proof, LyapunovProof):
        return found | {
            "method": str(proof.argument),
            "function": _text(proof.function),
            "weights": _texts(proof.weights),
            "derivative": _text(proof.derivative),
            "pairwise": _text(sp.And(*proof.pairwise)) if proof.pairwise and not proof.region else None,
            "lasalle": proof.uses_lasalle,
            "needless": theorem.needless,
        }
    if isinstance(proof, ExtinctionProof):
        matrix = _matrix(proof.region.written_out(proof.matrix))
        return found | {"method": "comparison", "vanishing": [x.name for x in proof.vanishing], "matrix": matrix}
    if isinstance(proof, PhaseLine):
        return found | {"method": "phase line"}
    return found | {"method": "Poincare-Bendixson", "dulac": _dulac(proof.dulac)}
