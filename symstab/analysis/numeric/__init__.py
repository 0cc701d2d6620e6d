"""Equilibria and their stability at the model's numbers, certified."""

from symstab.analysis.numeric.results import Continuum, Kind, NumericEquilibrium, NumericResult, Stability, Transverse
from symstab.analysis.numeric.solver import solve

__all__ = ["Continuum", "Kind", "NumericEquilibrium", "NumericResult", "Stability", "Transverse", "solve"]
