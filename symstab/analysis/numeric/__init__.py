"""Equilibria and their stability at the model's numbers, certified."""

from symstab.analysis.numeric.results import Continuum, Kind, NumericEquilibrium, NumericResult, Stability, Transverse

__all__ = ["Continuum", "Kind", "NumericEquilibrium", "NumericResult", "Stability", "Transverse"]
