"""The criterion of linear stability, for each kind of dynamics. Ordinary differential equations are the only kind.

A criterion says where the roots of the characteristic equation must lie. Whoever judges an isolated equilibrium asks
`criterion_for(system)`, so another kind of dynamics is one more `Criterion` and one more case there.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import sympy as sp

from symstab.equilibria.system import System
from symstab.stability.hurwitz import lienard_chipart
from symstab.stability.spectrum import Spectrum


class Stability(StrEnum):
    """The stability of an equilibrium in the sense of Lyapunov, for the solutions that start in the domain."""

    STABLE = "stable"
    """Asymptotically."""
    UNSTABLE = "unstable"
    NEUTRAL = "neutral"
    """Stable, but not asymptotically."""
    UNDECIDED = "undecided"


class Conclusion(NamedTuple):
    """What one method finds, and a sentence that gives its reason."""

    stability: Stability
    reason: str


@dataclass(frozen=True)
class Criterion:
    """One criterion, in its two forms."""

    for_formulas: Callable[[Sequence[sp.Expr]], list[sp.Expr]]
    """From the coefficients of a monic factor of the characteristic polynomial, highest first, to quantities that are
    all positive exactly when its roots are stable. If one of them is negative, a root is unstable."""
    at_numbers: Callable[[Spectrum], Conclusion | None]
    """None in the critical case, in which the nonlinear terms decide."""


def _by_real_parts(spectrum: Spectrum) -> Conclusion | None:
    """Lyapunov's theorems on stability and instability in the first approximation."""
    if spectrum.has_right:
        return Conclusion(Stability.UNSTABLE, "An eigenvalue has positive real part.")
    if spectrum.counts is None:
        return Conclusion(Stability.UNDECIDED, "The real part of an eigenvalue cannot be told from zero.")
    if spectrum.counts.on:
        return None
    return Conclusion(Stability.STABLE, "Every eigenvalue has negative real part.")


LEFT_HALF_PLANE = Criterion(for_formulas=lienard_chipart, at_numbers=_by_real_parts)
"""For ordinary differential equations: every eigenvalue has a negative real part."""


def criterion_for(system: System) -> Criterion:
    """The criterion for the system's kind of dynamics."""
    return LEFT_HALF_PLANE
