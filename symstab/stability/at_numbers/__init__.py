"""Equilibria and their stability at the model's numbers, certified."""

from symstab.stability.at_numbers.listing import solve
from symstab.stability.at_numbers.results import (
    Continuum,
    EquilibriumKind,
    NumericEquilibrium,
    NumericResult,
    Stability,
    Transverse,
)

__all__ = ["Continuum", "EquilibriumKind", "NumericEquilibrium", "NumericResult", "Stability", "Transverse", "solve"]
