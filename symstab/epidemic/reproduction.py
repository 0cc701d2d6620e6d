"""The basic reproduction number as a formula: the spectral radius of F V^-1 at a disease-free state.

`next_generation` has the theorem that makes it a threshold.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses
from symstab.algebra.grouping import grouped, leaves
from symstab.algebra.inequalities import is_nonnegative
from symstab.epidemic.disease_free import state_of
from symstab.epidemic.healthy import Course, HealthySystem
from symstab.epidemic.infections import Split
from symstab.epidemic.next_generation import Hypothesis, NextGeneration
from symstab.equilibria.formulas.branches import at_zero
from symstab.equilibria.formulas.naming import Names, written_out
from symstab.equilibria.formulas.results import Equilibrium
from symstab.equilibria.system import System
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.stability.linearization import has_derivative, shortest
from symstab.stability.thresholds import Threshold

NO_DERIVATIVE = "the rates may have no derivative where no state is infected"


@dataclass(frozen=True)
class Direction:
    """The bifurcation at R0 = 1, by the sign of the quadratic term on the center manifold."""

    state: sp.Symbol
    """The infected state that is the coordinate on that manifold."""
    quadratic: sp.Expr
    """q in x' = q*x^2 for that state, with `parameter` put at its critical value. Negative means forward."""
    parameter: sp.Symbol
    """A parameter of the new infections that does not move the disease-free state."""
    critical: sp.Expr
    """Its value at R0 = 1."""
    backward: Boolean
    """Exactly when q is positive."""
    always_forward: bool
    """Whether q is proved to be negative."""


@dataclass(frozen=True)
class ReproductionNumber:
    """R0 at one disease-free state. A state in a formula means its value there, unless `let` has it.

    Example:
        >>> from symstab import Model, analyze
        >>> rates = {"S": "-b*S*I", "I": "b*S*I - g*I"}
        >>> model = Model(rates, {"b": 0.5, "g": 2}, initial={"S": 9, "I": 1}, epidemic={"infected": ["I"]})
        >>> r0 = analyze(model).r0
        >>> r0.formula, r0.value
        (10*b/g, 2.5)
    """

    symbol: sp.Symbol
    """R0, unless the model uses that name."""
    equilibrium: str
    """Its name in the analysis; empty if it has none, as on a continuum, or if no one state stands out."""
    split: Split
    """The infected states, with their new infections and their transfers."""
    new: sp.ImmutableMatrix
    """F."""
    transfers: sp.ImmutableMatrix
    """V."""
    polynomial: sp.Expr
    """In `symbol`: the characteristic polynomial of F V^-1 without its zero roots, in terms of `let`."""
    formula: sp.Expr | None
    """In terms of `let`; None where the polynomial has no short root."""
    let: ByName[sp.Expr]
    """Names for the long coefficients of the polynomial."""
    provisos: tuple[Boolean, ...]
    """The hypotheses of the theorem that are not proved for all parameters."""
    threshold: Threshold | None = None
    """For stating conditions in terms of R0; None unless it is a formula in the parameters, without provisos."""
    direction: Direction | None = None
    """The bifurcation at R0 = 1, where it is known."""
    value: float | None = None
    """At the numbers; None if they do not fix it."""
    point: ByName[float] | None = None
    """The disease-free state at which `value` is taken."""
    is_threshold: bool | None = None
    """Whether the provisos hold at the numbers."""
    state: ByName[sp.Expr] = field(default_factory=ByName)
    """The disease-free state as formulas. A state that has none stands for itself."""
    is_closed: bool = False
    """Whether the disease-free states form a continuum, on which this is the state before the outbreak."""
    course: Course = Course.SETTLES
    """What becomes of the population without the infection. Unless it settles, the state is no equilibrium."""
    hypotheses: tuple[Hypothesis, ...] = ()
    """For each proviso, the hypothesis that it stands for."""
    broken: tuple[Hypothesis, ...] = ()
    """Those that fail at the numbers."""
    stable_without_infection: bool | None = None
    """At the numbers. If it is not, then R0 < 1 keeps the infection out, but does not make the state stable."""

    def expand(self, value: sp.Basic) -> sp.Basic:
        """`value` with the names of `let` written out."""
        return written_out(value, self.let)

    def is_at(self, e: Equilibrium) -> bool:
        """Whether R0 is taken at `e`. The file may give one name to several equilibria."""
        return e.name == self.equilibrium and state_of(e) == self.state


def reproduction_number(
    split: Split, healthy: HealthySystem, e: Equilibrium, reserved: frozenset[sp.Symbol]
) -> ReproductionNumber:
    """R0 at the disease-free equilibrium `e`, whose existence is worked out."""
    system, names = healthy.system, Names(reserved)
    symbol = next(sp.Symbol(name) for name in ("R0", "R_c", "R_e", "rho_0", "R_0_0") if names.is_free(name))
    if not has_derivative([*split.new, *split.transfers], e, system):
        raise Unfinished(NO_DERIVATIVE)
    point = state_of(e).by_symbol()
    state = {x: x if value.has(*healthy.unknown) else value for x, value in point.items()}
    known = known_at(e, system)
    new, transfers = matrices_at(split, point, system)
    # A reader knows S, and not the parameter S(0) that stands for it where the file gives no start.
    if new.has(*healthy.unknown) or transfers.has(*healthy.unknown):
        new, transfers = matrices_at(split, state, system)
        known = known.given(signs={x: system.signs[x].strict for x, value in state.items() if value == x})
    generation = NextGeneration.of(new, transfers, split.infected, symbol)
    provisos = generation.provisos(known)
    polynomial, formula = generation.radius().named(known.given(*provisos), names)
    result = ReproductionNumber(
        symbol,
        e.name,
        split,
        new,
        transfers,
        polynomial,
        formula,
        names.frozen(),
        tuple(provisos),
        state=ByName(state),
        is_closed=healthy.is_closed,
        course=healthy.course,
        hypotheses=tuple(provisos.values()),
    )
    if provisos or formula is None or not e.name:
        return result
    return replace(result, threshold=_threshold(result, generation, e, known))


def known_at(e: Equilibrium, system: System) -> Hypotheses:
    """What is known where `e` is feasible."""
    return e.hypotheses if e.roots else system.admissible().given(e.expand(e.exists))


def matrices_at(split: Split, point: dict[sp.Symbol, sp.Expr], system: System) -> tuple[sp.ImmutableMatrix, ...]:
    """F and V. The zeros go in first, so that nothing is multiplied out that would vanish."""
    zero = tuple(x for x, value in point.items() if value == 0)

    def there(entry: sp.Expr) -> sp.Expr:
        value = at_zero(at_zero(entry, zero, system).xreplace(point), (), system)
        if value.has(sp.nan, sp.zoo) or any(power.base == 0 for power in value.atoms(sp.Pow)):
            raise Unfinished(NO_DERIVATIVE)
        return min(shortest(value), value, key=leaves)

    return tuple(matrix.applyfunc(there) for matrix in split.jacobians())


def _threshold(
    r0: ReproductionNumber, generation: NextGeneration, e: Equilibrium, known: Hypotheses
) -> Threshold | None:
    """R0 as a name for the conditions of the analysis; None unless it is a formula in the parameters alone."""
    closed = {}
    if e.unique and e.count and e.count.formula:
        closed = dict.fromkeys(e.roots.by_symbol(), e.expand(e.count.formula))
    terms = [grouped(generation.ring, term) for term in generation.terms]
    needs_root = not closed and any(term.has(*e.roots.by_symbol()) for term in terms)
    if not terms or needs_root:
        return None
    let = ByName({name: value.xreplace(closed) for name, value in {**r0.let, r0.symbol: r0.formula}.items()})
    # With every c_k >= 0 the polynomial has one positive root, which exceeds 1 exactly when their sum does.
    # The first is the trace, and a sole one a power of R0, so those are never negative.
    if sum(map(bool, terms)) == 1 or all(is_nonnegative(term, known) for term in terms[1:]):
        return Threshold(r0.symbol, 1, sp.Add(*terms) - 1, let)
    return Threshold(r0.symbol, 1, written_out(r0.symbol, let) - 1, let)
