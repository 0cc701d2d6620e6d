"""What the prover knows of each function: where it is defined, and polynomial facts that its value obeys there.

Throughout, `u` is a function's argument and `w` its value. 22/7 serves as a bound above pi.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import sympy as sp
from flint import arb, ctx, fmpq
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symstab.algebra import balls
from symstab.algebra.balls import exactly, simplest_between
from symstab.algebra.rational import from_fmpq

MAX_ROOT = 12

Gt, Ge, Eq, Ne = (partial(kind, evaluate=False) for kind in (sp.Gt, sp.Ge, sp.Eq, sp.Ne))


@dataclass(frozen=True)
class FunctionFacts:
    """Given its `arguments`, a part has a value where `defined` holds (with `only_there`, nowhere else)."""

    arguments: tuple[sp.Expr, ...] = ()
    defined: Boolean = sp.true
    facts: Boolean = sp.true
    only_there: bool = True


def _by_sign(u: sp.Expr, negative: list[Boolean], zero: list[Boolean], positive: list[Boolean]) -> Boolean:
    return sp.Or(sp.And(Gt(0, u), *negative), sp.And(Eq(u, 0), *zero), sp.And(Gt(u, 0), *positive))


def _flatter(u: sp.Expr, w: sp.Expr) -> Boolean:
    """`w` lies strictly between 0 and `u`, unless both vanish."""
    return _by_sign(u, [Gt(0, w), Gt(w, u)], [Eq(w, 0)], [Gt(w, 0), Gt(u, w)])


def _exp(u: sp.Expr, w: sp.Expr) -> list[Boolean]:
    return [Gt(w, 0), Ge(w, 1 + u), _by_sign(u, [Gt(1, w * (1 - u)), Gt(w, 1 + u)], [Eq(w, 1)], [Gt(w, 1 + u)])]


def _log(u: sp.Expr, w: sp.Expr) -> list[Boolean]:
    strictly = [Gt(u - 1, w), Gt(u * w, u - 1)]
    return [Ge(u - 1, w), Ge(u * w, u - 1), _by_sign(u - 1, [Gt(0, w), *strictly], [Eq(w, 0)], [Gt(w, 0), *strictly])]


_FACTS: dict[str, Callable[[sp.Expr, sp.Expr], list[Boolean]]] = {
    "exp": _exp,
    "log": _log,
    "sin": lambda u, w: [Ge(w, -1), Ge(1, w), _by_sign(u, [Gt(w, u)], [Eq(w, 0)], [Gt(u, w)])],
    "cos": lambda u, w: [Ge(w, -1), Ge(1, w), Ge(2 * w, 2 - u**2)],
    "tanh": lambda u, w: [Gt(w, -1), Gt(1, w), _flatter(u, w)],
    "atan": lambda u, w: [Gt(7 * w, -11), Gt(11, 7 * w), _flatter(u, w)],
    "sinh": lambda u, w: [_flatter(w, u)],
    "cosh": lambda u, w: [Gt(w, 0), Ge(2 * w, 2 + u**2)],
    "asin": lambda u, w: [Gt(7 * w, -11), Gt(11, 7 * w), _flatter(w, u)],
    "acos": lambda u, w: [Ge(w, 0), Gt(22, 7 * w)],
    "floor": lambda u, w: [Ge(u, w), Gt(w + 1, u)],
}
_DOMAINS: dict[str, Callable[[sp.Expr], Boolean]] = {
    "log": lambda u: Gt(u, 0),
    "asin": lambda u: sp.And(Ge(u, -1), Ge(1, u)),
    "acos": lambda u: sp.And(Ge(u, -1), Ge(1, u)),
}


@lru_cache(maxsize=4096)
def facts_of(part: sp.Expr) -> FunctionFacts:
    """What is known of a negative power, or of a part that is not rational."""
    name = type(part).__name__
    if isinstance(part, AppliedUndef | sp.Derivative | sp.Subs):
        return FunctionFacts()
    if part in (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        return FunctionFacts(defined=sp.false)
    if part.is_Pow and part.exp.is_Rational and part.exp.q <= MAX_ROOT:
        return _radical(part, *part.args)
    enclosed = _constant(part) if part.is_number else None
    if enclosed:
        return enclosed
    if part.is_Pow:
        return _power(part, *part.args)
    if name == "exp":
        (u,) = part.args
        scale, _ = u.as_coeff_Mul()
        if scale.is_Integer and scale != 1 and abs(scale) <= MAX_ROOT:  # exp(2 x) is tied to exp(x).
            plain = sp.exp(u / scale)
            return FunctionFacts((u, plain), facts=sp.And(Gt(part, 0), Eq(part, sp.Pow(plain, scale, evaluate=False))))
    if name == "tan":
        return FunctionFacts((part.args[0], sp.cos(part.args[0])), Ne(sp.cos(part.args[0]), 0))
    if name in _FACTS:
        (u,) = part.args
        return FunctionFacts((u,), _DOMAINS.get(name, lambda _: sp.true)(u), sp.And(*_FACTS[name](u, part)))
    return FunctionFacts(defined=sp.false, only_there=False)


def _radical(w: sp.Expr, base: sp.Expr, exponent: sp.Rational) -> FunctionFacts:
    if exponent.is_Integer:
        return FunctionFacts((base,), Ne(base, 0))
    if exponent.p == 1:
        facts = Ge(w, 0), sp.Or(Eq(base, 0), Gt(w, 0)), Eq(sp.Pow(w, exponent.q, evaluate=False), base)
        return FunctionFacts((base,), Ge(base, 0), sp.And(*facts))
    root = base ** sp.Rational(1, exponent.q)
    same = Eq(w, sp.Pow(root, exponent.p, evaluate=False))
    if exponent > 0:
        return FunctionFacts((base, root), Ge(base, 0), sp.And(Ge(w, 0), same))
    return FunctionFacts((base, root), Gt(base, 0), sp.And(Gt(w, 0), same))


def _power(w: sp.Expr, base: sp.Expr, exponent: sp.Expr) -> FunctionFacts:
    """`x^(2*n - 1)` is tied to `x^n`, so that a derivative can be compared with its function."""
    shift, rest = exponent.as_coeff_Add()
    scale, core = rest.as_coeff_Mul()
    arguments, facts = [base, exponent], [Gt(w, 0)]
    if rest and all(k.is_Integer and abs(k) <= MAX_ROOT for k in (shift, scale)) and (shift, scale) != (0, 1):
        arguments.append(base**core)
        powers = sp.Pow(base**core, scale, evaluate=False), sp.Pow(base, shift, evaluate=False)
        facts.append(Eq(w, sp.Mul(*powers, evaluate=False)))
    at_zero = sp.And(Eq(base, 0), Gt(exponent, 0))
    known = sp.And(Ge(w, 0), sp.Or(sp.And(Gt(base, 0), *facts), sp.And(Eq(base, 0), Eq(w, 0))))
    return FunctionFacts(tuple(arguments), sp.Or(Gt(base, 0), at_zero), known, only_there=False)


def _constant(w: sp.Expr) -> FunctionFacts | None:
    with ctx.workprec(128):
        ball = balls.evaluate(w, {})
        if not (ball.is_finite() and arb("1e-300") < abs(ball) < arb("1e300")):
            return None
        low, high = exactly(ball.lower()), exactly(ball.upper())
    margin = abs(low) * fmpq(1, 10**20)
    low, high = simplest_between(low - margin, low), simplest_between(high, high + margin)
    signed = Gt(w, 0) if ball > 0 else Gt(0, w)
    return FunctionFacts(facts=sp.And(signed, Ge(w, from_fmpq(low)), Ge(from_fmpq(high), w)))


def pieces(expression: sp.Expr) -> list[tuple[Boolean, sp.Expr]]:
    """For a function that is defined piece by piece, the condition and the value of each piece."""
    if isinstance(expression, sp.Piecewise):
        tests = [test for _, test in expression.args]
        return [(sp.And(*map(sp.Not, tests[:k]), t), v) for k, (v, t) in enumerate(expression.args)]
    if isinstance(expression, sp.Abs):
        (u,) = expression.args
        return [(Ge(u, 0), u), (Gt(0, u), -u)]
    if isinstance(expression, sp.sign):
        (u,) = expression.args
        return [(Gt(u, 0), sp.S.One), (Eq(u, 0), sp.S.Zero), (Gt(0, u), -sp.S.One)]
    if isinstance(expression, sp.Min | sp.Max):
        beats = partial(sp.Le if isinstance(expression, sp.Min) else sp.Ge, evaluate=False)
        return [(sp.And(*(beats(u, v) for v in expression.args if v != u)), u) for u in expression.args]
    return []
