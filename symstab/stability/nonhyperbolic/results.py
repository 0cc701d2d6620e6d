"""What the nonlinear terms say at an equilibrium with eigenvalues on the imaginary axis."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from symstab.model.names import ByName
from symstab.stability.criteria import Stability


@dataclass(frozen=True)
class NonlinearStability:
    """Stability within the domain, by the nonlinear terms.

    In `manifold` and `reduced`, a state's name stands for its distance from the equilibrium. Their rational
    coefficients are exact, and the others are shown as floats.
    """

    stability: Stability
    method: str
    """Such as "center manifold" or "first integral"."""
    reason: str
    """A sentence: how the stability is known, or why it is not."""
    order: int = 0
    """The degree up to which `manifold` and `reduced` are given."""
    manifold: ByName[sp.Expr] = field(default_factory=ByName)
    """The center manifold, as a graph over the states that are keys of `reduced`."""
    reduced: ByName[sp.Expr] = field(default_factory=ByName)
    """The rates on the center manifold."""
