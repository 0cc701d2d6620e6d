"""What is proved about the flow. A state's symbol is the moving state here, and `star(x)` its equilibrium value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.signs import Truth
from symstab.equilibria.integrals import FirstIntegral
from symstab.model.names import ByName


def star(state: sp.Symbol) -> sp.Symbol:
    """The equilibrium value of a state. No name of a user's can end in a star."""
    return sp.Symbol(state.name + "*")


def deviation(state: sp.Symbol) -> sp.Symbol:
    """The state less its equilibrium value."""
    return sp.Symbol(state.name + "~")


@dataclass(frozen=True)
class Face:
    """The part of a set's boundary where `constraint`, non-negative on the set, is zero. `rate` is its rate there."""

    constraint: sp.Expr
    rate: sp.Expr
    truth: Truth
    """Whether no solution leaves through it."""
    counterexample: Mapping[sp.Symbol, Any] | None = None


@dataclass(frozen=True)
class Invariance:
    """Whether solutions stay in a set for as long as they exist."""

    truth: Truth
    faces: tuple[Face, ...]
    smooth: bool
    """Whether the rates are proved free of poles and other singular points on the closed set."""
    reason: str = ""


@dataclass(frozen=True)
class Bound:
    """In the long run `quantity` is at most `value`, called `symbol`, because its rate is at most `comparison`.

    With `lower`, read "at least" twice. A quantity that is no state is short for `total`.
    """

    quantity: sp.Symbol
    symbol: sp.Symbol
    value: sp.Expr
    comparison: sp.Expr
    total: sp.Expr | None = None
    lower: bool = False
    peaked: tuple[sp.Symbol, ...] = ()
    """The states whose concave quadratic terms were replaced by their maximum."""


@dataclass(frozen=True)
class Region:
    """A set that attracts every solution in the domain that exists for all time, if each of `gains` is below 1."""

    bounds: tuple[Bound, ...]
    let: ByName[sp.Expr]
    """Every name that the bounds introduce, each in terms of the parameters and the names before it."""
    gains: tuple[sp.Symbol, ...]
    """The gain of each loop of bounds that depend on one another."""
    upper: ByName[sp.Expr]
    """The resulting bound on each state that has one."""
    bounded: bool
    """Whether every state has one."""
    lasting: bool
    """Whether solutions are proved to exist for all time: none blows up or reaches a pole."""

    def written_out(self, value: sp.Basic) -> sp.Basic:
        """`value` without the names of `let`."""
        for name, meaning in reversed(self.let.by_symbol().items()):
            value = value.xreplace({name: meaning})
        return value

    @property
    def proviso(self) -> Boolean:
        """The condition on the parameters under which the region attracts."""
        return sp.And(*(self.written_out(gain) < 1 for gain in self.gains))


@dataclass(frozen=True)
class Trap:
    """`function` grows without bound in every direction and `derivative` falls without bound: solutions are bounded."""

    function: sp.Expr
    derivative: sp.Expr
    leading: sp.Expr
    """The terms of the derivative that outgrow every other that can be positive."""


@dataclass(frozen=True)
class Center:
    """Closed orbits surround the equilibrium if `condition` holds."""

    integral: FirstIntegral
    determinant: sp.Expr | None
    """Of the Jacobian; None where the proof is instead that the integral has a strict extremum."""
    condition: Boolean = sp.true
    name: str = ""


@dataclass(frozen=True)
class Term:
    """`coefficient * factor`, where the factor is what the argument is about: deviations, or ratios to be averaged."""

    coefficient: sp.Expr
    factor: sp.Expr


@dataclass(frozen=True)
class DefiniteBlock:
    """A part of the derivative that is at most -v'Mv for the `matrix` M, whose leading `minors` are positive."""

    variables: tuple[sp.Symbol, ...]
    matrix: sp.ImmutableMatrix
    minors: tuple[sp.Expr, ...]
    estimated: bool = False
    """Whether entries that depend on the state were replaced by their worst values."""
    absolute: bool = False
    """Whether v holds the absolute values of the variables."""
    squares: tuple[Term, ...] = ()
    """If M is singular, v'Mv as a sum of squares, in place of the minors."""
    conditions: tuple[Boolean, ...] = ()
    """What the positivity of the minors asks for, where it is not known."""


@dataclass(frozen=True)
class Step:
    """A step towards the largest invariant set: `state` equals `value` there."""

    state: sp.Symbol
    value: sp.Expr
    because: sp.Expr | None = None
    """The quantity, constant on the set, whose rate must vanish. None if the derivative's vanishing is the reason."""
    bounded: bool = False
    """Whether the reason is that the state's own linear equation has no other solution that is bounded for all time."""


class Argument(StrEnum):
    """Why a derivative is not positive."""

    FORM = "quadratic form"
    MEANS = "arithmetic and geometric means"
    PROVER = "sign prover"


@dataclass(frozen=True)
class LyapunovProof:
    """A Lyapunov function, and why its derivative has the right sign if `conditions` hold."""

    pieces: tuple[Term, ...]
    """The function is their sum. Their coefficients may be the names of `weights`."""
    weights: ByName[sp.Expr]
    deviations: ByName[sp.Expr]
    """What each `deviation(x)` stands for."""
    argument: Argument
    terms: tuple[Term, ...]
    """The derivative is their sum, by the equilibrium equations."""
    expansion: tuple[Term, ...] = ()
    """The same before the weights are chosen."""
    blocks: tuple[DefiniteBlock, ...] = ()
    conditions: tuple[Boolean, ...] = ()
    """On the parameters and equilibrium values. Sharp for the matrices of `blocks`."""
    pairwise: tuple[Boolean, ...] = ()
    """The stronger conditions that come from sharing each square equally among all pairs, where those differ."""
    steps: tuple[Step, ...] = ()
    settled_by_prover: bool = False
    """Whether the sign prover, after the steps, showed that only the equilibrium is left."""
    linearized: bool = False
    on_boundary: bool = False
    """For a given function: whether the equilibrium may lie on the boundary, so that it has been tried on one side."""
    is_global: bool = False
    """Whether the function is proper, the rates smooth and the domain invariant, so that stability is global."""
    positive: tuple[sp.Symbol, ...] = ()
    """The states that the function keeps away from zero."""
    followers: tuple[sp.Symbol, ...] = ()
    """The states left out of the function: each decays linearly towards a value that the others set."""
    region: Region | None = None
    """The attracting region on which coefficients were estimated."""
    by_solver: bool = False
    """Whether z3 alone shows that the derivative is not positive."""
    totals: ByName[sp.Expr] = field(default_factory=ByName)
    """A total that stands in for one of the states, and its star."""

    def _sum(self, terms: tuple[Term, ...]) -> sp.Expr:
        value = sp.Add(*(term.coefficient * term.factor for term in terms))
        return value.xreplace(ByName({**self.weights, **self.deviations})).xreplace(self.totals)

    @property
    def uses_lasalle(self) -> bool:
        """Whether the derivative may vanish elsewhere than at the equilibrium."""
        return self.settled_by_prover or any(step.because is not None or step.bounded for step in self.steps)

    @property
    def function(self) -> sp.Expr:
        return self._sum(self.pieces)

    @property
    def derivative(self) -> sp.Expr:
        return self._sum(self.terms)

    @property
    def condition(self) -> Boolean:
        """All that is required, in the parameters and equilibrium values alone."""
        if self.region is None:
            return sp.And(*self.conditions)
        return sp.And(self.region.proviso, *map(self.region.written_out, self.conditions))


@dataclass(frozen=True)
class ExtinctionProof:
    """The rates of `vanishing` are at most `matrix` times those states, which is stable if `conditions` hold."""

    vanishing: tuple[sp.Symbol, ...]
    matrix: sp.ImmutableMatrix
    conditions: tuple[Boolean, ...]
    remaining: ByName[sp.Expr]
    """The rates of the other states once these have vanished: linear, triangular and stable."""
    region: Region

    @property
    def condition(self) -> Boolean:
        return sp.And(self.region.proviso, *map(self.region.written_out, self.conditions))


@dataclass(frozen=True)
class Dulac:
    """The divergence of `multiplier` times the rates is `divergence`, which keeps one sign in the interior."""

    multiplier: sp.Expr
    divergence: sp.Expr


@dataclass(frozen=True)
class PlanarProof:
    """What the Poincare-Bendixson theorem needs: bounded solutions, and a boundary that they do not tend to."""

    bounded: Region | Trap | None
    """None where the domain itself is bounded."""
    invaders: tuple[sp.Symbol, ...]
    """At each other equilibrium one of these states is zero and has a positive rate per head."""
    dulac: Dulac | None = None
    condition: Boolean = sp.true


@dataclass(frozen=True)
class PhaseLine:
    """There is one state, and its rate is continuous and has no other zero in the interior."""

    condition: Boolean = sp.true


@dataclass(frozen=True)
class StabilityTheorem:
    """Whenever the equilibrium `name` exists and the proof's condition holds, it is asymptotically stable."""

    name: str
    proof: LyapunovProof | ExtinctionProof | PlanarProof | PhaseLine
    at_values: bool = False
    """Whether this is about the model's numbers only."""
    holds_at_values: bool | None = None
    """Whether at the model's numbers the equilibrium exists and meets the condition; None if that is not known."""
    restated: Boolean | None = None
    """The condition in the parameters alone, or in R0."""
    needless: bool = False
    """For a local theorem: the Routh-Hurwitz conditions prove the same without the condition."""
    always_exists: bool = False
    """Whether the equilibrium is known to be feasible for all admissible parameters."""
    by_solver: bool = False
    """Whether some step rests on z3 alone."""

    @property
    def condition(self) -> Boolean:
        return self.proof.condition


@dataclass(frozen=True)
class LimitCycle:
    """At the model's numbers, each solution in the interior but the repeller `name` tends to a periodic orbit."""

    name: str
    proof: PlanarProof
    by_solver: bool = False
    """Whether some step rests on z3 alone."""


@dataclass(frozen=True)
class QuadraticLyapunov:
    """At the model's numbers `matrix` P is positive definite and J'P + PJ is negative definite."""

    name: str
    matrix: sp.ImmutableMatrix


@dataclass(frozen=True)
class FlowResults:
    """Everything that was found with no hint."""

    states: tuple[sp.Symbol, ...] = ()
    invariance: Invariance | None = None
    regions: tuple[Region, ...] = ()
    region_values: tuple[ByName[float] | None, ...] = ()
    """For each region the numbers of its names; None without numbers, or where its proviso fails at them."""
    trap: Trap | None = None
    integrals: tuple[FirstIntegral, ...] = ()
    centers: tuple[Center, ...] = ()
    local_stability: tuple[StabilityTheorem, ...] = ()
    global_stability: tuple[StabilityTheorem, ...] = ()
    dulac: Dulac | None = None
    """Excludes periodic orbits for all admissible parameters."""
    cycles: tuple[LimitCycle, ...] = ()
    quadratic: tuple[QuadraticLyapunov, ...] = ()
    untried: tuple[str, ...] = ()
    """The equilibria that may be stable, but for which the limit on work allowed no search for all parameters."""

    @property
    def globally_stable(self) -> str | None:
        """The name of the equilibrium that is proved globally stable at the model's numbers."""
        return next((theorem.name for theorem in self.global_stability if theorem.holds_at_values), None)


Evidence: TypeAlias = Invariance | Region | Center | LyapunovProof | ExtinctionProof | PlanarProof


@dataclass(frozen=True)
class Finding:
    """The answer to one question. `reason` is a phrase: the method of a proof, what fails, or why neither is known."""

    truth: Truth
    reason: str
    evidence: Evidence | None = None
    counterexample: Mapping[sp.Symbol, Any] | None = None
    correction: sp.Expr | None = None
    """The right derivative, where a wrong one was given."""
    trials: int = 0
    """The number of sampled points at which no counterexample was found."""
