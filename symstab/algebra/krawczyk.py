"""Simple zeros of any equations, proved by Krawczyk's test in ball arithmetic.

Let J(X) enclose the Jacobian of f on a box X, let c be a point of X, and Y any matrix. Every zero of f in X lies in

    K = c - Y*f(c) + (I - Y*J(X))*(X - c).

By Krawczyk's theorem, if K lies in the interior of X, then f has exactly one zero in X.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, arb_mat, ctx

from symstab.algebra import balls
from symstab.algebra.balls import exactly, simplest_between
from symstab.algebra.field import Number
from symstab.algebra.point import ExactPoint, Point
from symstab.algebra.program import SLOPES, Arithmetic, Equations
from symstab.algebra.rational import from_fmpq

NEWTON_STEPS = 12
INFLATIONS = 4


def _where(u: arb, below: arb, at: arb, above: arb) -> arb:
    if u < 0:
        return below
    if u > 0:
        return above
    return at if u.is_zero() else arb.nan()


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


def column(entries: Sequence[arb]) -> arb_mat:
    return arb_mat(len(entries), 1, list(entries))


def linearized(equations: Equations, box: Sequence[arb]) -> tuple[arb_mat, arb_mat]:
    """The values of the first equations, as many as there are unknowns, and their Jacobian."""
    values = equations.program.run(BALLS, list(box))
    size = len(box)
    jacobian = arb_mat([[values[k] for k in row] for row in equations.jacobian[:size]])
    return column([values[k] for k in equations.f[:size]]), jacobian


class Preconditioned(NamedTuple):
    """Of an enclosure J of the Jacobian: an approximate inverse Y, and I - Y*J."""

    inverse: arb_mat
    residual: arb_mat

    def krawczyk(self, centre: arb_mat, f: arb_mat, offsets: arb_mat) -> list[arb]:
        """The box K, from c, f(c) and X - c."""
        return (centre - self.inverse * f + self.residual * offsets).entries()


def preconditioned(jacobian: arb_mat) -> Preconditioned | None:
    """None if the matrix is not finite or its midpoint is singular."""
    size = jacobian.nrows()
    identity = arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
    if not all(entry.is_finite() for entry in jacobian.entries()):
        return None
    try:
        inverse = jacobian.mid().solve(identity, algorithm="approx").mid()
    except ZeroDivisionError:
        return None
    return Preconditioned(inverse, identity - inverse * jacobian)


def enclose(equations: Equations, guess: Sequence[arb], prec: int) -> tuple[list[arb], list[arb]] | None:
    """Newton's method, then a box X with exactly one zero, and the tighter box K around that zero."""
    with ctx.workprec(2 * prec + 64):
        found = _by_newton(equations, guess, prec)
        if found is None:
            return None
        centre, f, radii = found
        # A coordinate near zero feels the widths of the others, so the box is inflated until the test passes.
        for _ in range(INFLATIONS):
            box = [c + arb(0, radius) for c, radius in zip(centre.entries(), radii, strict=True)]
            over_box, matrix = linearized(equations, box)
            jacobian = preconditioned(matrix)
            if jacobian is None or not all(value.is_finite() for value in over_box.entries()):
                return None
            image = jacobian.krawczyk(centre, f, column(box) - centre)
            if all(x.contains_interior(k) for x, k in zip(box, image, strict=True)):
                return box, image
            radii = [x.rad().max(16 * abs(k - x.mid()).upper()) for x, k in zip(box, image, strict=True)]
    return None


def _by_newton(equations: Equations, guess: Sequence[arb], prec: int) -> tuple[arb_mat, arb_mat, list[arb]] | None:
    """A point that is likely to have `prec` correct bits, the values there, and radii that far exceed the next step."""
    centre = column(guess).mid()
    tolerance = arb(2) ** -prec
    for _ in range(NEWTON_STEPS + prec.bit_length()):
        f, matrix = linearized(equations, centre.entries())
        jacobian = preconditioned(matrix)
        if jacobian is None:
            return None
        step = jacobian.inverse * f
        if not step.entries()[0].is_finite():
            return None
        radii = [(abs(c) + tolerance) * tolerance for c in centre.entries()]
        if all(abs(s) * 16 < r for s, r in zip(step.entries(), radii, strict=True)):
            return centre, f, radii
        centre = (centre - step).mid()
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
        enough = [p for p in self._balls if p >= prec]
        if enough:
            return self._balls[min(enough)]
        best = self._balls[max(self._balls)]
        found = enclose(self.equations, list(best.values()), prec)
        if found is None:
            return best
        _, image = found
        if not all(x.contains(k) for x, k in zip(self.box, image, strict=True)):  # It might be another zero.
            return best
        self._balls[prec] = dict(zip(self.equations.unknowns, image, strict=True))
        return self._balls[prec]

    def value(self, expression: sp.Expr) -> Number | None:
        square = self.equations.expressions[: len(self.box)]
        if expression in square or -expression in square:
            return Number.of(0)
        return Point({}).value(expression)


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
        values = {x: base.value(e) for x, e in derived.items()}
        exact = {x: value for x, value in values.items() if value is not None}
        base = Point({**base.coordinates, **exact})
        derived = {x: e for x, e in derived.items() if x not in exact}
    return Extended(base, derived) if derived else base


def certify(equations: Equations, guess: Sequence[float]) -> ExactPoint | None:
    """The simple zero that Newton's method reaches from `guess`. Its rational coordinates are found exactly."""
    unknowns = equations.unknowns
    start = [arb(x) for x in guess]
    whole = _simple_zero(equations, start)
    if whole is None:
        # No box fits around a zero at the end of the domain of x^p, so that is sought within the face x = 0.
        zeros = [x for x, value in zip(unknowns, guess, strict=True) if not value and _is_base(x, equations)]
        return _with_fixed(equations, dict.fromkeys(zeros, sp.S.Zero), start)
    image = whole.balls(128)
    rationals = {x: _simple_rational(ball) for x, ball in image.items()}
    simple = {x: r for x, r in rationals.items() if r is not None}
    vanishing = {x: r for x, r in simple.items() if r == 0}
    for fixed in (simple, vanishing):
        # A zero of what remains is a zero of the whole; inside the box, it is the same one.
        inner = _with_fixed(equations, fixed, list(image.values()))
        if inner and all(ball.contains(inner.balls(384)[x]) for x, ball in zip(unknowns, whole.box, strict=True)):
            return inner
    return whole


def _simple_zero(equations: Equations, guess: Sequence[arb]) -> Zero | None:
    found = enclose(equations, guess, 128)
    if found is None:
        return None
    box, image = found
    return Zero(equations, tuple(box), {128: dict(zip(equations.unknowns, image, strict=True))})


def _is_base(x: sp.Symbol, equations: Equations) -> bool:
    """Whether x is in the base of a power that is not whole."""
    return any(p.base.has(x) and not p.exp.is_Integer for e in equations.expressions for p in e.atoms(sp.Pow))


def _with_fixed(equations: Equations, fixed: dict[sp.Symbol, sp.Expr], guess: Sequence[arb]) -> ExactPoint | None:
    """A zero with these exact coordinates, if they make as many equations vanish identically."""
    try:
        substituted = [e.xreplace(fixed) for e in equations.expressions[: len(guess)]]
    except TypeError:  # SymPy refuses to compare what is infinite or complex.
        return None
    rest = [e for e in substituted if e != 0]
    free = {x: ball for x, ball in zip(equations.unknowns, guess, strict=True) if x not in fixed}
    if not fixed or len(rest) != len(free):
        return None
    if not free:
        return Point.of(fixed)
    zero = _simple_zero(Equations(list(free), rest), list(free.values()))
    return None if zero is None else Extended(zero, fixed)


def _simple_rational(ball: arb) -> sp.Rational | None:
    """The rational in a narrow ball, if it is much simpler than chance would have it."""
    middle, radius = exactly(ball), exactly(ball.rad())
    found = simplest_between(middle - radius, middle + radius)
    return from_fmpq(found) if found.p.bit_length() + found.q.bit_length() < 96 else None


def _packed(ball: arb) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))


def _unpickled(equations: Equations, box: list[Any], known: dict[int, dict[sp.Expr, Any]]) -> Zero:
    found = {prec: {x: arb(*packed) for x, packed in entry.items()} for prec, entry in known.items()}
    return Zero(equations, tuple(arb(*packed) for packed in box), found)
