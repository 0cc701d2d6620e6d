"""What can be proved about the solutions of a model.

In a formula a state's symbol is the moving state, and `star(x)` is its value at the equilibrium. A statement about
"the equilibrium" is about every feasible equilibrium that meets the hypotheses.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean


def star(state: sp.Symbol) -> sp.Symbol:
    """The equilibrium value of a state. No name of a user's can end in a star."""
    return sp.Symbol(state.name + "*")


@dataclass(frozen=True)
class Invariant:
    """A solution that starts in the domain and in `region` stays in `region` for as long as it exists."""

    region: Boolean | None = None
    """None for the domain itself."""


@dataclass(frozen=True)
class Attracting:
    """Every solution in the domain exists for all time, and approaches the closure of `region`."""

    region: Boolean | None = None
    """None for the proof's own set. Unless that is `lasting`, only solutions that exist for all time are meant."""


@dataclass(frozen=True)
class Bounded:
    """Every solution in the domain exists for all time, and is bounded."""


@dataclass(frozen=True)
class Conserved:
    """The proof's function is constant along each solution on which its `positive` states are positive."""


@dataclass(frozen=True)
class IsCenter:
    """Closed orbits fill a punctured neighbourhood of the equilibrium."""


@dataclass(frozen=True)
class LocallyStable:
    """Every eigenvalue at the equilibrium has a negative real part."""


@dataclass(frozen=True)
class GloballyStable:
    """The equilibrium is stable, and attracts every solution that starts in the interior of the domain."""


@dataclass(frozen=True)
class LyapunovFunction:
    """In the interior, and on the faces where the equilibrium lies, `function` is least at the equilibrium alone.

    It does not rise along solutions, and is constant along no other solution that is bounded for all time.
    """

    function: sp.Expr
    derivative: sp.Expr | None = None
    """A formula for its rate, which is part of the statement."""
    linearized: bool = False
    """Whether the solutions are those of the linearization."""


@dataclass(frozen=True)
class NoCycles:
    """No periodic orbit lies in the interior of the domain."""


@dataclass(frozen=True)
class HasCycle:
    """Each solution in the interior but the equilibrium is periodic, or tends to a periodic orbit around it."""


Statement: TypeAlias = (
    Invariant
    | Attracting
    | Bounded
    | Conserved
    | IsCenter
    | LocallyStable
    | GloballyStable
    | LyapunovFunction
    | NoCycles
    | HasCycle
)
