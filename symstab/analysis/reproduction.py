"""The basic reproduction number, by the next-generation matrix of van den Driessche and Watmough (2002).

At a disease-free equilibrium the infected states obey x' = (F - V) x. If F >= 0 and V is a nonsingular M-matrix,
then F - V is stable exactly when R0, the spectral radius of F V^-1, is below 1, and unstable when it is above.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.grouping import grouped, leaves
from symstab.algebra.matrices import charpoly, determinant, diagonal_blocks, row_reduced
from symstab.algebra.rational import Ratio, Ring, coefficients, factors
from symstab.algebra.signs import sign_of
from symstab.analysis.symbolic.branches import at_zero
from symstab.analysis.symbolic.conditions import positive, proved
from symstab.analysis.symbolic.linearization import has_derivative, shortest
from symstab.analysis.symbolic.naming import Names, written_out
from symstab.analysis.symbolic.results import Equilibrium
from symstab.analysis.symbolic.thresholds import Threshold, quadratic_coefficient
from symstab.analysis.system import System
from symstab.errors import InputError, TooLarge, Unfinished
from symstab.model.functions import derivative
from symstab.model.model import Model
from symstab.model.names import ByName


@dataclass(frozen=True)
class Split:
    """The rates of the infected states, each as its new infections less its other transfers."""

    infected: tuple[sp.Symbol, ...]
    new: tuple[sp.Expr, ...]
    transfers: tuple[sp.Expr, ...]

    @staticmethod
    def of(model: Model) -> Split:
        """By default, new infections are the positive terms that contain an uninfected state."""
        uninfected = set(model.states) - set(model.infected)
        known = Hypotheses({x: sign.strict for x, sign in model.signs.by_symbol().items()}).given(*model.conditions)
        new = []
        for x in model.infected:
            terms = _signed_terms(model.equations[x], known, uninfected)
            default = [t for t in terms if t.free_symbols & uninfected and sign_of(t, known) is Sign.POSITIVE]
            new.append(model.new_infections.get(x, sp.S.Zero) if model.new_infections else sp.Add(*default))
        if not any(new):
            cause = "no positive term of the infected equations has an uninfected state, so none is a new infection."
            raise InputError(f'{cause} Name them, as in new = {{ I = "beta*S*I" }}.', model.origin, "[epidemic]")
        transfers = (shortest(gain - model.equations[x]) for x, gain in zip(model.infected, new, strict=True))
        return Split(model.infected, tuple(new), tuple(transfers))

    def jacobians(self) -> tuple[sp.ImmutableMatrix, ...]:
        rows = (self.new, self.transfers)
        return tuple(sp.ImmutableMatrix([[derivative(rate, x) for x in self.infected] for rate in r]) for r in rows)


def _signed_terms(rate: sp.Expr, known: Hypotheses, uninfected: set[sp.Symbol]) -> list[sp.Expr]:
    """The terms, with a bracket opened unless it has one sign and is all of a kind, or lacks the uninfected."""
    terms = []
    for term in sp.Add.make_args(rate):
        sums = [part for part in sp.Mul.make_args(term) if part.is_Add and part.free_symbols & uninfected]
        mixed = [part for part in sums if sign_of(part, known) is Sign.REAL]
        uneven = [s for s in sums if not (term / s).has(*uninfected) and not all(t.has(*uninfected) for t in s.args)]
        if opened := next(iter(mixed + uneven), None):
            terms += _signed_terms(sp.Add(*(term / opened * inner for inner in opened.args)), known, uninfected)
        else:
            terms.append(term)
    return terms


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
    """Its name; empty if no one equilibrium stands out, and the formula is for any disease-free one."""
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

    def expand(self, value: sp.Basic) -> sp.Basic:
        """`value` with the names of `let` written out."""
        return written_out(value, self.let)


def reproduction_number(
    split: Split, system: System, e: Equilibrium, reserved: frozenset[sp.Symbol]
) -> ReproductionNumber:
    """R0 at the disease-free equilibrium `e`, whose existence is worked out."""
    _check_disease_free(split, system)
    names = Names(reserved)
    symbol = next(sp.Symbol(name) for name in ("R0", "R_c", "R_e", "rho_0", "R_0_0") if names.is_free(name))
    point = {x: e.expand(value) for x, value in e.point.by_symbol().items()}
    new, transfers = (m.xreplace(point).applyfunc(lambda v: at_zero(v, (), system)) for m in split.jacobians())
    parts = sp.Tuple(*new, *transfers)
    finite = not parts.has(sp.nan, sp.zoo) and all(p.base != 0 for p in parts.atoms(sp.Pow))
    if not (finite and has_derivative([*split.new, *split.transfers], e, system)):
        raise Unfinished("the rates may have no derivative where no state is infected")
    new, transfers = new.applyfunc(shortest), transfers.applyfunc(shortest)
    known = e.hypotheses if e.roots else system.admissible().given(e.expand(e.exists))
    ring, size = Ring.of([*new, *transfers], first=[symbol]), len(split.infected)
    one = ring.ratio(sp.S.One)
    gains, losses = ([[ring.ratio(entry) for entry in row] for row in m.tolist()] for m in (new, transfers))
    solved = row_reduced([[*v, *f] for v, f in zip(losses, gains, strict=True)])
    if sorted(solved) != list(range(size)):
        raise Unfinished("the matrix V of transfers is singular, so some infection never ends")
    minors = [grouped(ring, determinant([row[:k] for row in losses[:k]], one)) for k in range(1, size + 1)]
    flows = [*new, *(-transfers[i, j] for i in range(size) for j in range(size) if i != j)]
    required = [~positive(-entry, known) for entry in flows if not proved(entry >= 0, known)]
    provisos = [c for c in dict.fromkeys([*required, *(positive(m, known) for m in minors)]) if not proved(c, known)]
    terms = [-c for c in charpoly([solved[k][size:] for k in range(size)], one)[1:]]
    while terms and not terms[-1]:
        terms.pop()
    polynomial, formula = _spectral_radius(ring, terms, known, names, signs_known=not provisos)
    result = ReproductionNumber(
        symbol, e.name, split, new, transfers, polynomial, formula, names.frozen(), (*provisos,)
    )
    if provisos or formula is None:
        return result
    return _with_threshold(result, [grouped(ring, term) for term in terms], system, e, known)


def _check_disease_free(split: Split, system: System) -> None:
    for x, *rates in zip(split.infected, split.new, split.transfers, strict=True):
        if any(Ring.of([value]).ratio(value) for value in (at_zero(r, split.infected, system) for r in rates)):
            raise Unfinished(f"{x} changes even where no state is infected, so R0 is no threshold")


def _spectral_radius(
    ring: Ring, terms: list[Ratio], known: Hypotheses, names: Names, *, signs_known: bool
) -> tuple[sp.Expr, sp.Expr | None]:
    """The polynomial x^m - c_1 x^(m-1) - ... - c_m, for `terms` c_k, and its largest root where that is short.

    A non-negative matrix has its spectral radius among its eigenvalues, so that is the largest real root.
    """
    x, whole = ring.symbols[0], ring.ratio(sp.S.One)
    for term in terms:
        whole = whole * ring.gen(x) - term
    parts, roots = [], list[sp.Expr | None]()
    stem = names.family("KQPG")
    for factor in (f for f, _ in factors(whole.num)[1] if x in ring.used(f)):
        *lower, lead = coefficients(factor, 0)
        c = [grouped(ring, Ratio.of(-part, lead)) for part in reversed(lower)]
        if sum(map(bool, c)) > 1:
            c = [names.define(f"{stem}_{len(names.let) + 1}", v) if leaves(v) > 3 else v for v in c]
        parts.append(x ** len(c) - sp.Add(*(value * x**k for k, value in enumerate(reversed(c)))))
        nonnegative = all(proved(written_out(value, names.frozen()) >= 0, known) for value in c)
        if len(c) == 1:
            roots.append(c[0] if signs_known or nonnegative else sp.Abs(c[0], evaluate=False))
        elif not any(c[:-1]) and nonnegative:
            roots.append(sp.Pow(c[-1], sp.Rational(1, len(c)), evaluate=False))
        elif len(c) == 2 and (nonnegative or (signs_known and len(terms) == 2)):
            roots.append((c[0] + sp.sqrt(c[0] ** 2 + 4 * c[1])) / 2)
        else:
            roots.append(None)
    if None in roots:
        return sp.Mul(*parts), None
    return sp.Mul(*parts), sp.Max(*roots, evaluate=False) if len(roots) > 1 else next(iter(roots), sp.S.Zero)


def _with_threshold(
    r0: ReproductionNumber, terms: Sequence[sp.Expr], system: System, e: Equilibrium, known: Hypotheses
) -> ReproductionNumber:
    """With every c_k >= 0, the polynomial has one positive root, which exceeds 1 exactly when their sum does."""
    closed = {x: e.expand(e.count.formula) for x in e.roots.by_symbol() if e.count and e.count.formula and e.unique}
    if len(closed) < len(e.roots) and any(term.has(*e.roots.by_symbol()) for term in terms):
        return r0
    if not terms or not all(proved(term >= 0, known) for term in terms):
        return r0
    let = ByName({name: value.xreplace(closed) for name, value in {**r0.let, r0.symbol: r0.formula}.items()})
    threshold = Threshold(r0.symbol, 1, sp.Add(*terms) - 1, let)
    return replace(r0, threshold=threshold)


def bifurcation_direction(r0: ReproductionNumber, system: System, e: Equilibrium) -> Direction | None:
    """Forward or backward, after Castillo-Chavez and Song (2004), where the zero eigenvalue at R0 = 1 is simple."""
    infected = r0.split.infected
    if r0.threshold is None or not system.is_rational or not set(infected) <= set(system.states):
        return None
    # The Perron root of an irreducible block is simple, and its null vectors have no zero entry.
    known = e.hypotheses if e.roots else system.admissible().given(e.expand(e.exists))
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
