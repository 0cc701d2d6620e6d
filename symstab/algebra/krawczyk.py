"""Simple zeros of any equations, proved by Krawczyk's test in ball arithmetic."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from flint import arb, arb_mat, ctx

from symstab.algebra import balls
from symstab.algebra.field import Number
from symstab.algebra.point import ExactPoint, Point
from symstab.algebra.program import SLOPES, Arithmetic, Equations
from symstab.algebra.rational import from_fmpq
from symstab.algebra.real import exactly, simplest_between

NEWTON_STEPS = 12


def _where(u: arb, *values: arb) -> arb:
    return arb.nan() if (found := balls.sign(u)) is None else values[found + 1]


BALLS: Arithmetic = {name: getattr(arb, name) for name in [*SLOPES, "floor"]} | {
    "constant": lambda number: balls.evaluate(number, {}),
    "add": operator.add,
    "mul": operator.mul,
    "scale": lambda value, slope: value if value.is_zero() else value * slope,
    "power": lambda x, exponent: balls.power(x, balls.evaluate(exponent, {})),
    "exprel": lambda u, order: balls.exprel(u, order.p),
    "flat": lambda x: arb(0) if x.floor().is_exact() else arb.nan(),
    "where": _where,
    "where_smooth": _where,
}


def linearized(equations: Equations, box: Sequence[arb]) -> tuple[arb_mat, arb_mat]:
    """The values of the first equations, as many as there are unknowns, and their Jacobian."""
    values, size = equations.program.run(BALLS, list(box)), len(box)
    jacobian = arb_mat([[values[k] for k in row] for row in equations.jacobian[:size]])
    return arb_mat(size, 1, [values[k] for k in equations.f[:size]]), jacobian


def preconditioned(jacobian: arb_mat) -> tuple[arb_mat, arb_mat] | None:
    """An approximate inverse Y, and I - Y*J. None if the matrix is not finite or its midpoint is singular."""
    size = jacobian.nrows()
    identity = arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
    if not all(entry.is_finite() for entry in jacobian.entries()):
        return None
    try:
        inverse = jacobian.mid().solve(identity, algorithm="approx").mid()
    except ZeroDivisionError:
        return None
    return inverse, identity - inverse * jacobian


def enclose(equations: Equations, guess: Sequence[arb], prec: int) -> tuple[list[arb], list[arb]] | None:
    """Newton's method, then a box X with exactly one zero, and a tighter box K around that zero.

    Krawczyk's theorem: if K = c - Y*f(c) + (I - Y*J(X))*(X - c) lies in the interior of X, f has one zero in X.
    """
    with ctx.workprec(2 * prec + 64):
        centre = arb_mat(len(guess), 1, list(guess)).mid()
        floor, tolerance = arb(2) ** -prec, arb(2) ** -prec
        for _ in range(NEWTON_STEPS + prec.bit_length()):
            f, jacobian = linearized(equations, centre.entries())
            if (found := preconditioned(jacobian)) is None or not (step := found[0] * f).entries()[0].is_finite():
                return None
            radii = [(abs(c) + floor) * tolerance for c in centre.entries()]
            if all(abs(s) * 16 < r for s, r in zip(step.entries(), radii, strict=True)):
                break
            centre = (centre - step).mid()
        else:
            return None
        # A coordinate near zero feels the widths of the others, so the box is inflated until the test passes.
        offsets = [arb(0, r) for r in radii]
        for _ in range(4):
            box = [c + offset for c, offset in zip(centre.entries(), offsets, strict=True)]
            over_box, jacobian = linearized(equations, box)
            if (found := preconditioned(jacobian)) is None or not all(v.is_finite() for v in over_box.entries()):
                return None
            image = (centre - found[0] * f + found[1] * (arb_mat(len(box), 1, box) - centre)).entries()
            if all(x.contains_interior(k) for x, k in zip(box, image, strict=True)):
                return box, image
            offsets = [arb(0, x.rad().max(16 * abs(k - x.mid()).upper())) for x, k in zip(box, image, strict=True)]
    return None


@dataclass(frozen=True)
class Zero(ExactPoint):
    """The only zero of some equations in a box. Equalities there are mostly out of reach, inequalities are not."""

    equations: Equations
    box: tuple[arb, ...]
    _balls: dict[int, dict[sp.Expr, arb]] = field(default_factory=dict, repr=False, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        known = {prec: {x: _packed(b) for x, b in found.items()} for prec, found in self._balls.items()}
        return _unpickled, (self.equations, [_packed(b) for b in self.box], known)

    def balls(self, prec: int) -> Mapping[sp.Expr, arb]:
        if not (enough := [p for p in self._balls if p >= prec]):
            best = self._balls[max(self._balls)]
            found = enclose(self.equations, list(best.values()), prec)
            if found is None or not all(x.contains(k) for x, k in zip(self.box, found[1], strict=True)):
                return best
            self._balls[prec] = dict(zip(self.equations.unknowns, found[1], strict=True))
        return self._balls[min(enough, default=prec)]

    def value(self, expression: sp.Expr) -> Number | None:
        square = self.equations.expressions[: len(self.box)]
        return Number.of(0) if expression in square or -expression in square else Point({}).value(expression)


@dataclass(frozen=True)
class Extended(ExactPoint):
    """A point with further coordinates, which are expressions in its own."""

    base: ExactPoint
    derived: Mapping[sp.Symbol, sp.Expr]
    _balls: dict[int, dict[sp.Expr, arb]] = field(default_factory=dict, repr=False, compare=False, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Extended, (self.base, self.derived)

    def balls(self, prec: int) -> Mapping[sp.Expr, arb]:
        if prec not in self._balls:
            self._balls[prec] = {
                **self.base.balls(prec),
                **{x: self.base.ball(e, prec) for x, e in self.derived.items()},
            }
        return self._balls[prec]

    def value(self, expression: sp.Expr) -> Number | None:
        try:
            inner = expression.xreplace(self.derived)
        except TypeError:  # SymPy refuses to compare what is infinite or complex.
            return None
        if inner.has(sp.zoo, sp.nan):
            raise ZeroDivisionError("a denominator is zero at this point")
        return self.base.value(inner)


def extended(base: ExactPoint, derived: Mapping[sp.Symbol, sp.Expr]) -> ExactPoint:
    """As `Extended`, but a `Point` where all is algebraic."""
    if isinstance(base, Point):
        exact = {x: value for x, e in derived.items() if (value := base.value(e)) is not None}
        base, derived = Point({**base.coordinates, **exact}), {x: e for x, e in derived.items() if x not in exact}
    return Extended(base, derived) if derived else base


def certify(equations: Equations, guess: Sequence[float]) -> ExactPoint | None:
    """The simple zero that Newton's method reaches from `guess`. Its rational coordinates are found exactly."""
    if (found := enclose(equations, [arb(x) for x in guess], 128)) is None:
        # No box fits around a zero at the end of the domain of x^p, so that is sought within the face x = 0.
        pairs = zip(equations.unknowns, guess, strict=True)
        zeros = {x: sp.S.Zero for x, value in pairs if not value and _is_base(x, equations)}
        return _with_fixed(equations, zeros, [arb(x) for x in guess])
    box, image = found
    whole = Zero(equations, tuple(box), {128: dict(zip(equations.unknowns, image, strict=True))})
    simple = {x: r for x, ball in zip(equations.unknowns, image, strict=True) if (r := _simple(ball)) is not None}
    for fixed in (simple, {x: r for x, r in simple.items() if r == 0}):
        # A zero of what remains is a zero of the whole; inside the box, it is the same one.
        inner = _with_fixed(equations, fixed, image)
        if inner and all(ball.contains(inner.balls(384)[x]) for x, ball in zip(equations.unknowns, box, strict=True)):
            return inner
    return whole


def _is_base(x: sp.Symbol, equations: Equations) -> bool:
    return any(p.base.has(x) and not p.exp.is_Integer for e in equations.expressions for p in e.atoms(sp.Pow))


def _with_fixed(equations: Equations, fixed: dict[sp.Symbol, sp.Expr], guess: Sequence[arb]) -> ExactPoint | None:
    """A zero with these exact coordinates, if they make as many equations vanish identically."""
    try:
        rest = [e for old in equations.expressions[: len(guess)] if (e := old.xreplace(fixed)) != 0]
    except TypeError:  # SymPy refuses to compare what is infinite or complex.
        return None
    free = {x: ball for x, ball in zip(equations.unknowns, guess, strict=True) if x not in fixed}
    if not fixed or len(rest) != len(free):
        return None
    if not free:
        return Point.of(fixed)
    smaller = Equations(list(free), rest)
    if (found := enclose(smaller, list(free.values()), 128)) is None:
        return None
    return Extended(Zero(smaller, tuple(found[0]), {128: dict(zip(free, found[1], strict=True))}), fixed)


def _simple(ball: arb) -> sp.Rational | None:
    """The rational in a narrow ball, if it is much simpler than chance would have it."""
    middle, radius = exactly(ball), exactly(ball.rad())
    found = simplest_between(middle - radius, middle + radius)
    return from_fmpq(found) if found.p.bit_length() + found.q.bit_length() < 96 else None


def _packed(ball: arb) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))


def _unpickled(equations: Equations, box: list[Any], known: dict[int, dict[sp.Expr, Any]]) -> Zero:
    found = {prec: {x: arb(*packed) for x, packed in entry.items()} for prec, entry in known.items()}
    return Zero(equations, tuple(arb(*packed) for packed in box), found)
