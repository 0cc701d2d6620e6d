"""The basic reproduction number as a formula, and the bifurcation where it is 1."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.grouping import grouped, leaves
from symstab.algebra.inequalities import is_nonnegative, positive
from symstab.algebra.matrices import diagonal_blocks
from symstab.algebra.rational import Ratio, Ring, coefficients, is_rational
from symstab.algebra.signs import sign_of
from symstab.epidemic.disease_free import HealthySystem
from symstab.epidemic.infections import Split
from symstab.epidemic.next_generation import Hypothesis, NextGeneration
from symstab.equilibria.formulas.branches import at_zero
from symstab.equilibria.formulas.naming import Names, written_out
from symstab.equilibria.formulas.results import Equilibrium
from symstab.equilibria.system import System
from symstab.errors import TooLarge, Unfinished
from symstab.model.names import ByName
from symstab.stability.linearization import has_derivative, shortest
from symstab.stability.thresholds import Threshold, quadratic_coefficient

NO_DERIVATIVE = "the rates may have no derivative where no state is infected"


@dataclass(frozen=True)
class Direction:
    """The bifurcation at R0 = 1, by the sign of the quadratic term on the center manifold."""

    state: sp.Symbol
    quadratic: sp.Expr
    """q in x' = q*x^2 for that state, with `parameter` put at its critical value. Negative means forward."""
    parameter: sp.Symbol
    critical: sp.Expr
    backward: Boolean
    """Exactly when q is positive."""
    always_forward: bool


@dataclass(frozen=True)
class ReproductionNumber:
    """R0 at one disease-free equilibrium. A state in a formula means its value there, unless `let` has it."""

    symbol: sp.Symbol
    equilibrium: str
    """Its name in the analysis; empty if it has none, as on a continuum, or if no one state stands out."""
    split: Split
    new: sp.ImmutableMatrix
    """F."""
    transfers: sp.ImmutableMatrix
    """V."""
    polynomial: sp.Expr
    """In `symbol`: the characteristic polynomial of F V^-1 without its zero roots, in terms of `let`."""
    formula: sp.Expr | None
    """In terms of `let`; None where the polynomial has no short root."""
    let: ByName[sp.Expr]
    provisos: tuple[Boolean, ...]
    """The hypotheses of the theorem that are not proved for all parameters."""
    threshold: Threshold | None = None
    direction: Direction | None = None
    value: float | None = None
    point: ByName[float] | None = None
    """The disease-free state at which `value` is taken."""
    is_threshold: bool | None = None
    """Whether the provisos hold at the numbers."""
    state: ByName[sp.Expr] = field(default_factory=ByName)
    """The disease-free state as formulas. A state that has none stands for itself."""
    is_closed: bool = False
    """Whether the disease-free states form a continuum, on which this is the state before the outbreak."""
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


def state_of(e: Equilibrium) -> ByName[sp.Expr]:
    """The formulas of an equilibrium, free of its names."""
    return ByName({x: e.expand(value) for x, value in e.point.items()})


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
    known = _known(e, system)
    new, transfers = matrices_at(split, point, system)
    if new.has(*healthy.unknown) or transfers.has(*healthy.unknown):
        new, transfers = matrices_at(split, state, system)
        known = known.given(signs={x: system.signs[x].strict for x, value in state.items() if value == x})
    generation = NextGeneration.of(new, transfers, symbol)
    provisos = generation.provisos(known)
    polynomial, formula = _spectral_radius(generation, known.given(*provisos), names)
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
        hypotheses=tuple(provisos.values()),
    )
    if provisos or formula is None or not e.name:
        return result
    return replace(result, threshold=_threshold(result, generation, e, known))


def _known(e: Equilibrium, system: System) -> Hypotheses:
    """What is known where `e` is feasible."""
    return e.hypotheses if e.roots else system.admissible().given(e.expand(e.exists))


def matrices_at(split: Split, point: dict[sp.Symbol, sp.Expr], system: System) -> tuple[sp.ImmutableMatrix, ...]:
    """F and V. The zeros go in first, so that nothing is multiplied out that would vanish."""
    zero = tuple(x for x, value in point.items() if value == 0)

    def there(entry: sp.Expr) -> sp.Expr:
        value = at_zero(at_zero(entry, zero, system).xreplace(point), (), system)
        if value.has(sp.nan, sp.zoo) or any(power.base == 0 for power in value.atoms(sp.Pow)):
            raise Unfinished(NO_DERIVATIVE)
        return min(value, shortest(value), key=lambda form: (leaves(form), form == value))

    return tuple(matrix.applyfunc(there) for matrix in split.jacobians())


def _spectral_radius(generation: NextGeneration, known: Hypotheses, names: Names) -> tuple[sp.Expr, sp.Expr | None]:
    """The characteristic polynomial in factors, and its largest root where that is short.

    The matrix has no negative entry, so by Perron and Frobenius its spectral radius is its largest real eigenvalue.
    """
    x, stem = generation.ring.symbols[0], names.family("KQPG")
    parts, roots = [], list[sp.Expr | None]()
    factors = list(generation.factors())
    for written in factors:
        c = written
        if sum(map(bool, c)) > 1:
            c = [names.define(f"{stem}_{len(names.let) + 1}", value) if leaves(value) > 3 else value for value in c]
        parts.append(x ** len(c) - sp.Add(*(value * x**k for k, value in enumerate(reversed(c)))))
        # A factor whose roots are not real would have no place in a maximum.
        is_real = len(factors) == 1 or is_nonnegative(written[-1], known)
        if len(c) == 1:
            roots += [] if len(factors) > 1 and is_nonnegative(-c[0], known) else c
        elif is_real and not any(c[:-1]):
            roots.append(sp.Pow(c[-1], sp.Rational(1, len(c)), evaluate=False))
        elif is_real and len(c) == 2:
            roots.append((c[0] + sp.sqrt(c[0] ** 2 + 4 * c[1])) / 2)
        else:
            roots.append(None)
    if None in roots:
        return sp.Mul(*parts), None
    return sp.Mul(*parts), sp.Max(*roots, evaluate=False) if len(roots) > 1 else next(iter(roots), sp.S.Zero)


def _threshold(
    r0: ReproductionNumber, generation: NextGeneration, e: Equilibrium, known: Hypotheses
) -> Threshold | None:
    """R0 as a name for the conditions of the analysis; None unless it is a formula in the parameters alone."""
    closed = {x: e.expand(e.count.formula) for x in e.roots.by_symbol() if e.count and e.count.formula and e.unique}
    terms = [grouped(generation.ring, term) for term in generation.terms]
    if not terms or (len(closed) < len(e.roots) and any(term.has(*e.roots.by_symbol()) for term in terms)):
        return None
    let = ByName({name: value.xreplace(closed) for name, value in {**r0.let, r0.symbol: r0.formula}.items()})
    # With every c_k >= 0 the polynomial has one positive root, which exceeds 1 exactly when their sum does.
    # The first is the trace, and a sole one a power of R0, so those are never negative.
    if sum(map(bool, terms)) == 1 or all(is_nonnegative(term, known) for term in terms[1:]):
        return Threshold(r0.symbol, 1, sp.Add(*terms) - 1, let)
    return Threshold(r0.symbol, 1, written_out(r0.symbol, let) - 1, let)


def bifurcation_direction(r0: ReproductionNumber, system: System, e: Equilibrium) -> Direction | None:
    """Forward or backward, after Castillo-Chavez and Song (2004), where the zero eigenvalue at R0 = 1 is simple."""
    infected = r0.split.infected
    if r0.threshold is None or not is_rational(r0.threshold.sign_like) or not system.is_rational:
        return None
    # The Perron root of an irreducible block is simple, and its null vectors have no zero entry.
    known = _known(e, system)
    links = [[sign_of(entry, known) is Sign.POSITIVE for entry in row] for row in (r0.new - r0.transfers).tolist()]
    blocks = diagonal_blocks([[entry != 0 for entry in row] for row in (r0.new - r0.transfers).tolist()])
    active = [block for block in blocks if any(r0.new[i, j] for i in block for j in block)]
    if len(active) != 1 or active[0] not in diagonal_blocks(links):
        return None
    x, ring = infected[active[0][0]], Ring.of([r0.threshold.sign_like])
    for parameter in (
        p for p in system.parameters if r0.new.has(p) and not e.expand(sp.Tuple(*e.point.values())).has(p)
    ):
        parts = (
            coefficients(ring.ratio(r0.threshold.sign_like).num, ring.index[parameter])
            if parameter in ring.index
            else []
        )
        if len(parts) != 2 or any(e.expand(p).has(parameter) for p in e.roots.values()):
            continue
        critical = grouped(ring, Ratio.of(-parts[0], parts[1]))
        try:
            q = quadratic_coefficient(system, ByName({y: e.expand(v) for y, v in e.point.items()}), x)
        except (TooLarge, ZeroDivisionError):
            return None
        at_one = known.given(sp.Eq(r0.threshold.sign_like, 0))
        forward = sign_of(q, at_one) is Sign.NEGATIVE
        q = shortest(q.xreplace({parameter: critical}))
        forward = forward or sign_of(q, at_one) is Sign.NEGATIVE
        return Direction(x, q, parameter, critical, sp.false if forward else positive(q, at_one), forward)
    return None
