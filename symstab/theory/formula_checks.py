"""Each symbolic step, checked in mpmath against the model's own equations. A failure is an error.

The formulas are for generic parameters, so they are tried at numbers slightly off the model's, which may be
special. At the model's own numbers, the stability conditions are compared with the exact count of eigenvalues.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import Any

import mpmath
import sympy as sp

from symstab.algebra.domain import Sign, equal, replaced
from symstab.algebra.grouping import leaves
from symstab.algebra.point import ExactPoint
from symstab.algebra.precise import evaluate
from symstab.algebra.rational import Ring, coefficients, is_rational
from symstab.epidemic.infections import Split
from symstab.equilibria.formulas.results import Equilibria, Equilibrium, LinearStability
from symstab.equilibria.laws import system_at_values
from symstab.equilibria.system import System
from symstab.errors import SelfCheckError, Unfinished
from symstab.model.model import Model
from symstab.stability.at_numbers import NumericResult
from symstab.stability.at_numbers.labels import matching

DIGITS = 50
DIGITS_ON_DOUBT = 400
"""Cancellation can spoil 50 digits. Only a failure that stays at this precision counts."""
RESIDUAL = 1e-25
"""At either precision, since a square root at its zero keeps only half of the digits."""
MAX_NAMED = 12
MAX_ROOTS = 3
MAX_DEGREE = 30
MAX_COMPARED = 600
"""Formulas with more leaves are checked in mpmath alone."""
Values = dict[sp.Symbol, Any]

_WHAT = {
    "residual": "the formulas make every rate vanish",
    "jacobian": "the Jacobian agrees with central differences",
    "charpoly": "the characteristic polynomial vanishes at the eigenvalues",
    "exists": "the conditions for existence agree with the signs of the states",
    "stable": "the conditions for stability agree with the eigenvalues",
}


def check_formulas(model: Model, system: System, found: Equilibria, numeric: NumericResult | None) -> tuple[str, ...]:
    """A sentence for each kind of check that was made, with the equilibria at which it was."""
    if system.functions:
        return ()
    passed: dict[str, list[str]] = {}
    for e in found:
        try:
            with mpmath.workdps(DIGITS):
                kinds = list(_checks(e, model, system, found, numeric))
        except SelfCheckError:
            with mpmath.workdps(DIGITS_ON_DOUBT):
                kinds = list(_checks(e, model, system, found, numeric))
        for kind in dict.fromkeys(kinds):
            passed.setdefault(kind, []).append(e.name)
    # Where special values bring a further conservation law, the numbers belong to another system.
    if numeric and system_at_values(model).states == system.states:
        _compare(model, system, found, numeric)
    return tuple(_sentences(passed, len(found), near=bool(model.values)))


def checked_radius(split: Split, formula: sp.Expr | None, values: Values, point: ExactPoint) -> float:
    """The spectral radius of F V^-1 at these values and this point. A formula for R0 must give the same."""

    def number(expression: sp.Expr) -> mpmath.mpf:
        ball = point.ball(expression.xreplace(values), 4 * DIGITS)
        if not ball.is_finite():
            raise Unfinished("the next-generation matrix is undefined at these numbers")
        return mpmath.mpf(ball.mid().str(DIGITS + 5, radius=False))

    def numbers(matrix: sp.ImmutableMatrix) -> mpmath.matrix:
        return mpmath.matrix([[number(entry) for entry in row] for row in matrix.tolist()])

    with mpmath.workdps(DIGITS):
        new, transfers = map(numbers, split.jacobians())
        try:
            eigenvalues, _ = mpmath.eig(new * transfers**-1, left=False, right=True)
        except ZeroDivisionError:
            raise Unfinished("the matrix V of transfers is singular at these numbers (hypothesis A5)") from None
        radius = max(map(abs, eigenvalues))
        if formula is None:
            return float(radius)
        by_formula = number(formula)
        if abs(by_formula - radius) > 1e-5 * (1 + radius):
            raise SelfCheckError(f"the formula for R0 does not give the spectral radius {float(radius)}")
        return float(by_formula)


def _sentences(passed: dict[str, list[str]], count: int, *, near: bool) -> Iterator[str]:
    by_place: dict[str, list[str]] = {}
    for kind in (kind for kind in _WHAT if kind in passed):
        names = passed[kind]
        shown = names if len(names) <= MAX_NAMED else [*names[:MAX_NAMED], "..."]
        place = "every equilibrium" if len(names) == count else ", ".join(shown)
        by_place.setdefault(place, []).append(_WHAT[kind])
    if by_place:
        values = " and parameters near the given values" if near else ""
        yield f"These use mpmath with {DIGITS} digits{values}."
    for place, facts in by_place.items():
        *others, last = facts
        listing = ", ".join([*others, f"and {last}"]) if others else last
        yield f"At {place}, {listing}."


def _sample(model: Model, system: System) -> Values:
    """The model's numbers, each moved by a few parts in a million, and seeded ones where it has none."""
    generator = random.Random(0)
    values = {}
    for p in system.parameters:
        unit = -1 if system.signs[p].strict is Sign.NEGATIVE else 1
        given = evaluate(model.values[p], {}) if p in model.values else unit * mpmath.mpf(generator.uniform(0.5, 2))
        values[p] = (given or unit * mpmath.mpf(0.001)) * (1 + mpmath.mpf(generator.uniform(1e-6, 1e-5)))
    return values


def _with_names(e: Equilibrium, values: Values) -> Values:
    """`values`, which has the roots, with the other states and every name of `let`."""
    values = values | {x: evaluate(e.expand(formula), values) for x, formula in e.point.by_symbol().items()}
    for name, meaning in e.let.by_symbol().items():
        values[name] = evaluate(meaning, values)
    return values


def _roots(e: Equilibrium, values: Values, starts: list[dict[str, float]]) -> list[Values] | None:
    """Values for the states in `e.roots`: all of them for one polynomial, otherwise those near `starts`."""
    unknown = list(e.roots.by_symbol())
    equations = [e.expand(p) for p in e.roots.values()]
    if not unknown:
        return [{}]
    try:
        if len(unknown) == 1 and is_rational(equations[0]):
            ring = Ring.of(equations, first=unknown)
            parts = [evaluate(ring.expression(c), values) for c in coefficients(ring.ratio(equations[0]).num, 0)]
            if not 1 < len(parts) <= MAX_DEGREE:
                return None
            roots = mpmath.polyroots(parts[::-1], maxsteps=400, extraprec=4 * mpmath.mp.prec)
            return [{unknown[0]: root} for root in sorted(roots, key=lambda z: (z.imag != 0, -z.real))]

        def residuals(*states: Any) -> list[Any]:
            return [evaluate(p, values | dict(zip(unknown, states, strict=True))) for p in equations]

        near = (mpmath.findroot(residuals, [start[x.name] for x in unknown], solver="mdnewton") for start in starts)
        return [dict(zip(unknown, root, strict=True)) for root in near] or None
    except (mpmath.libmp.NoConvergence, ValueError, ZeroDivisionError, TypeError):
        return None


def _checks(
    e: Equilibrium, model: Model, system: System, found: Equilibria, numeric: NumericResult | None
) -> Iterator[str]:
    parameters = _sample(model, system)
    admissible = all(evaluate(fact, parameters) for fact in system.admissible().facts)
    starts = [dict(n.point) for n in numeric.equilibria if n.name == e.name] if numeric else []
    roots = _roots(e, parameters, starts)
    feasible = 0
    for k, root in enumerate(roots or ()):
        try:
            values = _with_names(e, parameters | root)
            real = all(value.imag == 0 for value in values.values())
            exists = real and admissible and evaluate(e.exists, values)
        except (ZeroDivisionError, TypeError):  # A pole, or a function of a number that is not real.
            continue
        if real and admissible and system.is_rational and _has_plain_bounds(e, model, system, found):
            inside = all(evaluate(system.signs[x].strict.of(x), values) for x in model.states if x not in e.zero)
            yield _require(exists == inside, "exists", e)
        feasible += exists
        if exists or (system.is_rational and k < MAX_ROOTS and not e.exists.has(sp.Eq)):
            yield from _at_point(e, model, system, values, exists=exists)
    if roots and admissible and e.existence is not None and system.is_rational:
        agrees = evaluate(e.existence, parameters) == bool(feasible)
        yield _require(agrees and (feasible < 2 or not e.unique), "exists", e)


def _has_plain_bounds(e: Equilibrium, model: Model, system: System, found: Equilibria) -> bool:
    """Whether the signs of the states are all that `exists` is about."""
    free = all(c.free_symbols.isdisjoint(system.states) for c in system.conditions) and not e.exists.has(sp.Eq)
    return free and (not model.equilibrium_names or sum(other.zero == e.zero for other in found) == 1)


def _at_point(e: Equilibrium, model: Model, system: System, values: Values, *, exists: bool) -> Iterator[str]:
    tiny = mpmath.mpf(10) ** (-mpmath.mp.dps // 2)
    for rate in model.equations.values():
        scale = sum(abs(evaluate(term, values)) for term in sp.Add.make_args(rate))
        scale += sum(abs(evaluate(rate, values | {x: values[x] * 1.001})) for x in model.states if rate.has(x))
        yield _require(abs(evaluate(rate, values)) <= RESIDUAL * (scale + tiny), "residual", e)
    if e.jacobian is None or not system.states:
        return
    size = len(system.states)
    claimed = mpmath.matrix([[evaluate(entry, values) for entry in row] for row in e.jacobian.tolist()])
    matrix = mpmath.matrix(size, size)
    for j, x in enumerate(system.states):
        for i, rate in enumerate(system.rates):
            if not rate.has(x):
                continue
            # A fractional power has no values left of zero, and its differences there converge slowly.
            if values[x] == 0 and any(not p.exp.is_Integer and p.has(x) for p in rate.atoms(sp.Pow)):
                matrix[i, j] = claimed[i, j]
            else:
                matrix[i, j] = mpmath.diff(lambda u, x=x, rate=rate: evaluate(rate, values | {x: u}), values[x])
    norm = mpmath.mnorm(matrix, 1) + tiny
    yield _require(mpmath.mnorm(matrix - claimed, 1) <= tiny * (norm + 1), "jacobian", e)
    eigenvalues = [matrix[0, 0]] if size == 1 else mpmath.eig(matrix, right=False)
    for z in eigenvalues:
        yield _require(abs(evaluate(e.charpoly, values | {e.variable: z})) <= tiny * (norm + 1) ** size, "charpoly", e)
    rightmost = max(z.real for z in eigenvalues)
    if exists and e.stable is not None and abs(rightmost) > norm * tiny ** (1 / mpmath.mpf(size)):
        fits_verdict = e.verdict is not LinearStability.UNSTABLE or rightmost > 0
        yield _require(evaluate(e.stable, values) == (rightmost < 0) and fits_verdict, "stable", e)


def _compare(model: Model, system: System, found: Equilibria, numeric: NumericResult) -> None:
    """At the model's own numbers, each condition for stability must agree with the exact count of eigenvalues."""
    for n in numeric.equilibria:
        e = matching(n, model, found)
        if e is None or e.stable is None or n.counts is None:
            continue
        if sum(map(leaves, [e.stable, *e.let.values()])) > MAX_COMPARED:
            continue
        try:
            exists, stable = (replaced(e.expand(condition), model.values) for condition in (e.exists, e.stable))
            gives = sp.And(*(equal(x, e.expand(e.point[x]).xreplace(model.values)) for x in system.states))
        except TypeError:  # The formulas have a pole at these numbers.
            continue
        defined = not sp.Tuple(exists, stable, gives).has(sp.zoo, sp.nan)
        said = n.exact.holds(stable) if defined and n.exact.holds(exists & gives) else None
        if said is not None:
            _require(said == (n.counts.left == len(n.eigenvalues)), "stable", e)


def _require(holds: bool, kind: str, e: Equilibrium) -> str:
    if not holds:
        raise SelfCheckError(f"a self-check failed at {e.name}: it is not true that {_WHAT[kind]}")
    return kind
