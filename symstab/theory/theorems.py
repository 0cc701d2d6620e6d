"""A theorem as data: a statement, its hypotheses, and its proof."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, replaced
from symstab.equilibria.formulas.naming import written_out
from symstab.model.names import ByName
from symstab.proofs.checker import statements as s
from symstab.proofs.checker.certificates import Center, Dulac, Integral, Invariance, Region, Trap
from symstab.proofs.grounds import SOLVER


@dataclass(frozen=True)
class Unstable:
    """Some eigenvalue at the equilibrium has a positive real part."""


@dataclass(frozen=True)
class Theorem:
    """Wherever `hypotheses` and `condition` hold, so does `statement`."""

    statement: s.Statement | Unstable
    hypotheses: Hypotheses
    """On the parameters. With `name`, also on the states, which then stand for that equilibrium, feasible."""
    proof: Any
    """A certificate that the checker has accepted, or for the linearization the `Equilibrium` with its conditions."""
    condition: Boolean = sp.true
    """What is required beyond feasibility. The equilibrium value of x is the symbol named x*."""
    name: str = ""
    """Of the equilibrium that it is about, if any."""
    at_values: bool = False
    """Whether this is about the model's numbers only."""
    is_sharp: bool = False
    """Whether the statement fails wherever the condition does."""
    authorities: frozenset[str] = frozenset()
    """On whose word the checker took premises that have no sign certificate."""
    let: ByName[sp.Expr] = field(default_factory=ByName)
    """Names that the hypotheses and the condition use, each in terms of those before it. Their states need no star."""
    holds_at_values: bool | None = None
    """Whether at the model's numbers the equilibrium exists and meets the condition; None if that is not known."""
    restated: Boolean | None = None
    """The condition in the parameters alone, or in R0."""
    needless: bool = False
    """For a local Lyapunov function: the Routh-Hurwitz conditions prove the same without the condition."""
    always_exists: bool = False
    """Whether the equilibrium is known to be feasible for all admissible parameters."""

    def written_out(self, formula: sp.Basic, states: Iterable[sp.Symbol]) -> sp.Basic:
        """Without the names of `let`, and with the states in place of their stars."""
        return written_out(replaced(formula, {s.star(x): x for x in states}), self.let)

    @property
    def by_solver(self) -> bool:
        """Whether some step rests on z3 alone."""
        return SOLVER in self.authorities


@dataclass(frozen=True)
class QuadraticLyapunov:
    """At the model's numbers `matrix` P is positive definite and J'P + PJ is negative definite."""

    name: str
    matrix: sp.ImmutableMatrix


@dataclass(frozen=True)
class FlowResults:
    """All that was found about the solutions with no hint. The properties sort the `theorems` by their statements."""

    states: tuple[sp.Symbol, ...] = ()
    theorems: tuple[Theorem, ...] = ()
    invariance: Invariance | None = None
    """The faces of the domain, whether or not it is invariant."""
    region_values: tuple[ByName[float] | None, ...] = ()
    """For each region the numbers of its names; None without numbers, or where its proviso fails at them."""
    quadratic: tuple[QuadraticLyapunov, ...] = ()
    untried: tuple[str, ...] = ()
    """The equilibria that may be stable, but for which the limit on work allowed no search for all parameters."""

    def stating(self, kind: type) -> tuple[Theorem, ...]:
        return tuple(theorem for theorem in self.theorems if isinstance(theorem.statement, kind))

    @property
    def regions(self) -> tuple[Region, ...]:
        return tuple(theorem.proof for theorem in self.stating(s.Attracting))

    @property
    def trap(self) -> Trap | None:
        """An energy that bounds the solutions, where no region does."""
        return next((theorem.proof for theorem in self.theorems if isinstance(theorem.proof, Trap)), None)

    @property
    def integrals(self) -> tuple[Integral, ...]:
        return tuple(theorem.proof for theorem in self.stating(s.Conserved))

    @property
    def centers(self) -> tuple[Center, ...]:
        return tuple(theorem.proof for theorem in self.stating(s.IsCenter))

    @property
    def local_stability(self) -> tuple[Theorem, ...]:
        return self.stating(s.LocallyStable)

    @property
    def global_stability(self) -> tuple[Theorem, ...]:
        return self.stating(s.GloballyStable)

    @property
    def dulac(self) -> Dulac | None:
        """Excludes periodic orbits for all admissible parameters."""
        return next((theorem.proof for theorem in self.stating(s.NoCycles)), None)

    @property
    def cycles(self) -> tuple[Theorem, ...]:
        return self.stating(s.HasCycle)

    @property
    def globally_stable(self) -> str | None:
        """The name of the equilibrium that is proved globally stable at the model's numbers."""
        return next((theorem.name for theorem in self.global_stability if theorem.holds_at_values), None)
