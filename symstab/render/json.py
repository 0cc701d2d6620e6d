"""An analysis as plain data for JSON. Formulas are text in the syntax of the model file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from symstab.equilibria.formulas.results import Equilibria, Equilibrium, SymbolicContinuum
from symstab.model.printer import text
from symstab.stability.at_numbers.results import Continuum, NumericEquilibrium, NumericResult

if TYPE_CHECKING:
    from symstab.epidemic.reproduction import ReproductionNumber
    from symstab.theory.analysis import Analysis

FORMAT = 1
Data = dict[str, Any]


def analysis_data(analysis: Analysis) -> Data:
    model, system, r0 = analysis.model, analysis.system, analysis.r0
    numeric_checks = analysis.numeric.checks if analysis.numeric else ()
    return {
        "format": FORMAT,
        "name": model.name,
        "case": model.case,
        "states": list(model.equations),
        "parameters": [p.name for p in system.parameters],
        "notes": list(analysis.notes),
        "assumed": list(map(text, analysis.assumed)),
        "jacobian": _matrix(system.jacobian),
        "jacobian_states": [x.name for x in system.states],
        "conserved": [{"expression": text(law.expression), "total": text(law.total)} for law in system.laws],
        "r0": None if r0 is None else _reproduction(r0),
        "symbolic": None if analysis.symbolic is None else _symbolic(analysis.symbolic),
        "numeric": None if analysis.numeric is None else _numeric(analysis.numeric),
        "checks": list(dict.fromkeys([*analysis.checks, *numeric_checks])),
        "unfinished": list(analysis.unfinished),
        "ran_out": analysis.ran_out,
    }


def _text(formula: sp.Basic | None) -> str | None:
    return None if formula is None else text(formula)


def _texts(formulas: Mapping[str, sp.Basic]) -> dict[str, str]:
    return {name: text(formula) for name, formula in formulas.items()}


def _matrix(matrix: sp.MatrixBase) -> list[list[str]]:
    return [list(map(text, line)) for line in matrix.tolist()]


def _number(value: float | None) -> float | None:
    """JSON has no infinity, so what a double cannot hold is null. Adding zero turns -0.0 into 0.0."""
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None


def _point(point: Mapping[str, float]) -> dict[str, float | None]:
    return {name: _number(value) for name, value in point.items()}


def _spectrum(eigenvalues: Iterable[complex]) -> list[list[float | None]]:
    return [[_number(z.real), _number(z.imag)] for z in eigenvalues]


def _reproduction(r0: ReproductionNumber) -> Data:
    return {
        "formula": None if r0.formula is None else text(r0.expand(r0.formula)),
        "value": _number(r0.value),
        "symbol": r0.symbol.name,
        "polynomial": text(r0.expand(r0.polynomial)),
        "equilibrium": r0.equilibrium,
        "infected": [x.name for x in r0.split.infected],
        "new": {x.name: text(rate) for x, rate in zip(r0.split.infected, r0.split.new, strict=True) if rate != 0},
        "state": _texts(r0.state),
        "without_infection": str(r0.course),
        "is_threshold": r0.is_threshold,
        "stable_without_infection": r0.stable_without_infection,
        "provisos": [text(r0.expand(proviso)) for proviso in r0.provisos],
    }


def _symbolic(found: Equilibria) -> Data:
    return {
        "complete": found.complete,
        "reason": found.reason,
        "equilibria": list(map(_formulas, found)),
        "continua": list(map(_family, found.continua)),
    }


def _formulas(equilibrium: Equilibrium) -> Data:
    return {
        "name": equilibrium.name,
        "let": _texts(equilibrium.let),
        "roots": _texts(equilibrium.roots),
        "point": _texts(equilibrium.point),
        "exists": text(equilibrium.exists),
        "stable": _text(equilibrium.stable),
        "verdict": str(equilibrium.verdict),
        "existence": _text(equilibrium.existence),
        "unique": equilibrium.unique,
        "jacobian": None if equilibrium.jacobian is None else _matrix(equilibrium.jacobian),
        "factors": [list(map(text, factor.coefficients)) for factor in equilibrium.factors],
    }


def _family(family: SymbolicContinuum) -> Data:
    equations = [f"{x} = {text(value)}" for x, value in family.point.by_symbol().items() if x != value]
    return {"equations": equations + [f"{text(e)} = 0" for e in family.equations], "dimension": family.dimension}


def _numeric(result: NumericResult) -> Data:
    return {
        "complete": result.complete,
        "reason": result.reason,
        "complete_within": result.box and {x: list(map(_number, ends)) for x, ends in result.box.items()},
        "equilibria": list(map(_numbers, result.equilibria)),
        "continua": list(map(_continuum, result.continua)),
    }


def _numbers(equilibrium: NumericEquilibrium) -> Data:
    return {
        "name": equilibrium.name,
        "point": _point(equilibrium.point),
        "eigenvalues": _spectrum(equilibrium.eigenvalues),
        "stability": str(equilibrium.stability),
        "kind": str(equilibrium.kind),
        "reason": equilibrium.reason,
    }


def _continuum(continuum: Continuum) -> Data:
    return {
        "equations": list(map(text, continuum.equations)),
        "dimension": continuum.dimension,
        "conditions": list(map(text, continuum.conditions)),
        "sample": _point(continuum.sample),
        "eigenvalues": _spectrum(continuum.eigenvalues),
        "transverse": str(continuum.transverse),
        "throughout": continuum.throughout,
        "attracting_where": _text(continuum.attracting_where),
    }
