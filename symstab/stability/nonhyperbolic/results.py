"""What the nonlinear terms say at an equilibrium with eigenvalues on the imaginary axis."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import sympy as sp

from symstab.model.names import ByName

Answer: TypeAlias = Literal["stable", "unstable", "neutral", "undecided"]
Finding: TypeAlias = tuple[Answer, str]
"""An answer, and a sentence that gives its reason."""


@dataclass(frozen=True)
class NonlinearStability:
    """Stability within the domain. "stable" is asymptotic; "neutral" is stable and not asymptotically so.

    In `manifold` and `reduced`, a state's name stands for its distance from the equilibrium. Their rational
    coefficients are exact, and the others are shown as floats.
    """

    stability: Answer
    method: str
    reason: str
    order: int = 0
    """The degree up to which `manifold` and `reduced` are given."""
    manifold: ByName[sp.Expr] = field(default_factory=ByName)
    """The center manifold, as a graph over the states that are keys of `reduced`."""
    reduced: ByName[sp.Expr] = field(default_factory=ByName)
    """The rates on the center manifold."""
