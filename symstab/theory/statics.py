"""Comparative statics of the equilibria that are stable at the numbers."""

from __future__ import annotations

import sympy as sp

from symstab.algebra.point import ExactPoint
from symstab.equilibria.statics import Statics, responses
from symstab.equilibria.system import System
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.theory.analysis import Analysis

MAX_EQUILIBRIA = 3


def study_statics(analysis: Analysis, budget: Budget) -> tuple[Statics, ...]:
    """For the first few linearly stable equilibria at the model's numbers."""
    found = analysis.numeric.equilibria if analysis.numeric else ()
    stable = [e for e in found if e.counts and e.counts.left == len(analysis.system.states)][:MAX_EQUILIBRIA]
    if not stable:
        return ()
    points = [(e.name, e.exact) for e in stable]
    arguments = (analysis.system, analysis.model.values, points)
    return budget.attempt("comparative statics", _statics, *arguments, share=0.2) or ()


def _statics(system: System, values: ByName[sp.Expr], points: list[tuple[str, ExactPoint]]) -> tuple[Statics, ...]:
    tables = [(name, responses(system, values, point)) for name, point in points]
    return tuple(Statics(name, table) for name, table in tables if table)
