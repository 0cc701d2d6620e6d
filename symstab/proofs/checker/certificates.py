"""Certificates: the data that a method finds, that the checker verifies, and that a report prints as the proof.

A certificate proves its statement wherever its `condition` holds. Its `walls` are functions that are not negative
on the domain; the argument is made on the closed set that they describe.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.signs.truth import Truth
from symstab.model.names import ByName

Walls: TypeAlias = tuple[sp.Expr, ...]


class Unconditional:
    """A certificate that asks for nothing beyond the hypotheses."""

    condition: Boolean = sp.true


@dataclass(frozen=True)
class Elimination:
    """How to calculate at the equilibrium. All of it follows from the equilibrium equations and the hypotheses."""

    zero: tuple[sp.Symbol, ...] = ()
    """The states that vanish there."""
    positive: tuple[sp.Symbol, ...] = ()
    """States that are positive there."""
    solved: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    """Parameters and stars, each with the value that one equation gives once those before it are put in."""


@dataclass(frozen=True)
class Term:
    """`coefficient * factor`, where the factor is what the argument is about: deviations, or ratios to be averaged."""

    coefficient: sp.Expr
    factor: sp.Expr


@dataclass(frozen=True)
class Face:
    """The part of a set's boundary where `constraint`, non-negative on the set, is zero. `rate` is its rate there."""

    constraint: sp.Expr
    rate: sp.Expr
    truth: Truth
    """Whether no solution leaves through it."""
    counterexample: Mapping[sp.Symbol, Any] | None = None


@dataclass(frozen=True)
class Invariance(Unconditional):
    """Whether solutions stay in a set for as long as they exist."""

    truth: Truth
    faces: tuple[Face, ...]
    smooth: bool
    """Whether the rates are proved free of poles and other singular points on the closed set."""
    reason: str = ""
    within: Walls = ()
    """Walls that keep solutions away from any pole of the set's own formulas."""

    @property
    def walls(self) -> Walls:
        return tuple(face.constraint for face in self.faces)


@dataclass(frozen=True)
class Estimate:
    """The rate of `quantity` is at most `comparison`; with `lower`, at least."""

    quantity: sp.Expr
    comparison: sp.Expr
    slack: tuple[sp.Expr, ...] = ()
    """Parts of the difference. Each is not negative, and nor is what remains."""
    lower: bool = False


@dataclass(frozen=True)
class Bound:
    """In the long run `quantity` is at most `value`, called `symbol`, because its rate is at most `comparison`.

    With `lower`, read "at least" twice. A quantity that is no state is short for `total`.
    """

    quantity: sp.Symbol
    symbol: sp.Symbol
    value: sp.Expr
    comparison: sp.Expr
    """`factor` times a function that is linear in the quantity."""
    total: sp.Expr | None = None
    lower: bool = False
    peaked: tuple[sp.Symbol, ...] = ()
    """The states whose concave quadratic terms were replaced by their maximum."""
    factor: sp.Expr = sp.S.One
    slack: tuple[sp.Expr, ...] = field(default=(), compare=False, repr=False)
    """As in an `Estimate`."""

    @property
    def size(self) -> sp.Expr:
        """The quantity, in the states."""
        return self.quantity if self.total is None else self.total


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
    walls: Walls = ()
    loops: tuple[tuple[Bound, ...], ...] = field(default=(), compare=False, repr=False)
    """For each gain, the bounds of its loop."""
    growth: tuple[Estimate, ...] = field(default=(), compare=False, repr=False)
    """For each state without a bound, that it grows at most linearly."""
    decay: tuple[Estimate, ...] = field(default=(), compare=False, repr=False)
    """For denominators, or for their states, that they fall at most exponentially."""

    def written_out(self, value: sp.Basic) -> sp.Basic:
        """`value` without the names of `let`."""
        for name, meaning in reversed(self.let.by_symbol().items()):
            value = value.xreplace({name: meaning})
        return value

    @property
    def proviso(self) -> Boolean:
        """The condition on the parameters under which the region attracts."""
        return sp.And(*(self.written_out(gain) < 1 for gain in self.gains))

    condition = proviso


@dataclass(frozen=True)
class Trap(Unconditional):
    """`function` grows without bound in every direction and `derivative` falls without bound: solutions are bounded."""

    function: sp.Expr
    derivative: sp.Expr
    leading: sp.Expr
    """The terms of the derivative that outgrow every other that can be positive."""


@dataclass(frozen=True)
class Integral(Unconditional):
    """`function` is constant along solutions, wherever the states in `positive` are positive."""

    function: sp.Expr
    positive: tuple[sp.Symbol, ...] = ()
    factor: sp.Expr | None = None
    """In the plane, the integrating factor by which it was found, if any."""


@dataclass(frozen=True)
class Center:
    """Closed orbits surround the equilibrium if `condition` holds."""

    integral: Integral
    determinant: sp.Expr | None
    """Of the Jacobian; None where the proof is instead that the integral has a strict extremum."""
    condition: Boolean = sp.true
    name: str = ""
    elimination: Elimination = field(default=Elimination(), compare=False, repr=False)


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


@dataclass(frozen=True)
class Convexity:
    """A function, less its value at the equilibrium, as a sum of parts that are not negative."""

    volterra: tuple[Term, ...] = ()
    """Each stands for its coefficient times z - 1 - log z, where z is its factor."""
    squares: tuple[Term, ...] = ()
    """Each stands for its coefficient times the square of its factor."""
    plain: tuple[Term, ...] = ()
    steps: tuple[Step, ...] = ()
    """From the vanishing of all the parts to the equilibrium."""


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
    """What each symbol for a deviation stands for."""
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
    """Whether the sign prover, after the steps, shows that only the equilibrium is left."""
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
    """A total that stands in for its first member, and its star."""
    walls: Walls = ()
    convexity: Convexity | None = field(default=None, compare=False, repr=False)
    """Why the function is positive definite and proper. Without it, that is left to the sign prover."""
    elimination: Elimination = field(default=Elimination(), compare=False, repr=False)

    def sum_of(self, terms: tuple[Term, ...]) -> sp.Expr:
        """With the weights and the deviations written out."""
        value = sp.Add(*(term.coefficient * term.factor for term in terms))
        return value.xreplace(ByName({**self.weights, **self.deviations}))

    @property
    def uses_lasalle(self) -> bool:
        """Whether the derivative may vanish elsewhere than at the equilibrium."""
        return self.settled_by_prover or any(step.because is not None or step.bounded for step in self.steps)

    @property
    def function(self) -> sp.Expr:
        return self.sum_of(self.pieces).xreplace(self.totals)

    @property
    def derivative(self) -> sp.Expr:
        return self.sum_of(self.terms).xreplace(self.totals)

    @property
    def condition(self) -> Boolean:
        """All that is required, in the parameters and equilibrium values alone."""
        if self.region is None:
            return sp.And(*self.conditions)
        return sp.And(self.region.proviso, *map(self.region.written_out, self.conditions))


@dataclass(frozen=True)
class Coupling:
    """A term in the rate of `state`. Its factor lies between 0 and `limit`, which is linear in the vanishing states."""

    state: sp.Symbol
    term: Term
    limit: sp.Expr


@dataclass(frozen=True)
class ExtinctionProof:
    """The rates of `vanishing` are at most `matrix` times those states, which is stable if `conditions` hold."""

    vanishing: tuple[sp.Symbol, ...]
    matrix: sp.ImmutableMatrix
    conditions: tuple[Boolean, ...]
    remaining: ByName[sp.Expr]
    """The rates of the other states once these have vanished: linear, triangular and stable."""
    region: Region
    estimates: tuple[Estimate, ...] = field(default=(), compare=False, repr=False)
    """The rows of the matrix, in the region's names."""
    couplings: tuple[Coupling, ...] = field(default=(), compare=False, repr=False)
    """What the rates of the other states have beyond `remaining`."""
    elimination: Elimination = field(default=Elimination(), compare=False, repr=False)

    @property
    def condition(self) -> Boolean:
        return sp.And(self.region.proviso, *map(self.region.written_out, self.conditions))


@dataclass(frozen=True)
class Dulac(Unconditional):
    """The divergence of `multiplier` times the rates is `divergence`, which keeps one sign in the interior."""

    multiplier: sp.Expr
    divergence: sp.Expr


@dataclass(frozen=True)
class PlanarProof(Unconditional):
    """What the Poincare-Bendixson theorem needs: bounded solutions, and a boundary that they do not tend to."""

    bounded: Region | Trap | None
    """None where the domain itself is bounded."""
    invaders: tuple[sp.Symbol, ...]
    """At each other equilibrium one of these states is zero and has a positive rate per head."""
    dulac: Dulac | None = None
    walls: Walls = ()
    elimination: Elimination = field(default=Elimination(), compare=False, repr=False)


@dataclass(frozen=True)
class PhaseLine(Unconditional):
    """There is one state, and its rate is continuous and has no other zero in the interior."""

    elimination: Elimination = field(default=Elimination(), compare=False, repr=False)


Certificate: TypeAlias = (
    Invariance | Region | Trap | Integral | Center | LyapunovProof | ExtinctionProof | Dulac | PlanarProof | PhaseLine
)
