"""The search for a Dulac function: a multiplier B for which div(B f) keeps one sign in the interior.

By the Bendixson-Dulac criterion, no periodic orbit then lies there. For B = D x^a y^b with D > 0,
div(B f)/B = div(D f)/D + a f_1/x + b f_2/y, which is linear in the exponents.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Ratio, Ring, by_monomial
from symstab.algebra.signs import Effort, proved
from symstab.algebra.signs.facts import NEG, NONNEG, NONPOS, POS
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import moving_in
from symstab.equilibria.system import System
from symstab.model.functions import KINKED
from symstab.proofs.checker.certificates import Dulac
from symstab.proofs.invariance import is_smooth

EXPONENTS = ((0, 0), (-1, -1), (0, -1), (-1, 0), (-2, -1), (-1, -2))
MAX_RATE = 60


def dulac_function(system: System, given: Hypotheses, near: Sequence[float] | None = None) -> Dulac | None:
    """A multiplier x^a y^b, perhaps times the rates' denominator, that works in the interior of the states' signs.

    For a system without parameters, `near` is a point around which to sample for an exponent that is no integer.
    """
    if len(system.states) != 2 or system.has_unspecified_functions or any(f.has(*KINKED) for f in system.rates):
        return None
    strict = {x: system.signs[x].strict for x in system.states}
    inside = given.given(*replace(system, conditions=()).domain(interior=True).facts, signs=strict)
    if not is_smooth(system, inside):
        return None
    trace = system.jacobian.trace()
    ring = Ring.of([*system.rates, trace], first=system.states)
    signs = SignTable(ring, inside)
    rates = [ring.ratio(f) for f in system.rates]
    if any(f.size > MAX_RATE for f in rates):
        return None
    per_head = [f / ring.gen(x) for x, f in zip(system.states, rates, strict=True)]
    allowed = [sign is Sign.POSITIVE for sign in strict.values()]
    options = list(_bases(ring, rates, ring.ratio(trace), signs))
    for (scale, base), exponents in itertools.product(options, EXPONENTS):
        if all(ok or not e for ok, e in zip(allowed, exponents, strict=True)):
            value = base + per_head[0] * exponents[0] + per_head[1] * exponents[1]
            if _keeps_sign(value, signs):
                return _dulac(system, ring, scale, exponents, value)
    if near and all(allowed) and len(ring.symbols) == 2:
        for (scale, base), k in itertools.product(reversed(options), (0, 1)):
            # One exponent is -1, and the other is fitted.
            free = _exponent(base - per_head[k], per_head[1 - k], near)
            if free is not None:
                value = base - per_head[k] + per_head[1 - k] * ring.ratio(free)
                if proved(ring.factored(value) < 0, inside, Effort.FULL):
                    return _dulac(system, ring, scale, (-1, free) if k == 0 else (free, -1), value)
    return None


def _bases(ring: Ring, rates: Sequence[Ratio], trace: Ratio, signs: SignTable) -> Iterator[tuple[sp.Expr, Ratio]]:
    """Positive scales D, each with div(D f)/D."""
    yield sp.S.One, trace
    below = Ratio.of(rates[0].den * rates[1].den / rates[0].den.gcd(rates[1].den))
    below = below / ring.context.term(1, below.num.term_content().monomial(0))
    if moving_in(ring, ring.symbols[:2]) == [0, 1] and below.num.total_degree() > 0 and signs.positive(below):
        yield ring.factored(below), trace + (below.derivative(0) * rates[0] + below.derivative(1) * rates[1]) / below


def _keeps_sign(value: Ratio, signs: SignTable) -> bool:
    """A rational function that is not identically zero vanishes on no open set, so a weak sign is enough for it."""
    found = signs.of(value)
    if found in (NEG, POS):
        return True
    is_rational = moving_in(signs.ring, signs.ring.symbols[:2]) == [0, 1]
    return (
        found in (NONPOS, NONNEG) and is_rational and any(map(signs.nonzero, by_monomial(value.num, [0, 1]).values()))
    )


def _exponent(base: Ratio, slope: Ratio, near: Sequence[float]) -> sp.Rational | None:
    """A simple b with base + b*slope < 0 on a grid, if there is one. Floats only search here."""
    lowest, highest = -math.inf, math.inf
    steps = [10.0**k for k in (-6, -3, -2, 2, 3, 6)] + [1.15**k for k in range(-16, 17)]
    for point in itertools.product(*([size * step for step in steps] for size in near)):
        u, v = _number(base, point), _number(slope, point)
        if v < 0:
            lowest = max(lowest, -u / v)
        elif v:
            highest = min(highest, -u / v)
        if not lowest < highest:
            return None
    if not math.isfinite(highest - lowest):
        return None
    middle = Fraction((lowest + highest) / 2)
    fractions = (middle.limit_denominator(2**k) for k in range(30))
    return next((sp.Rational(b) for b in fractions if abs(b - middle) < (highest - lowest) / 4), None)


def _number(value: Ratio, point: Sequence[float]) -> float:
    try:
        above, below = (
            sum(int(c) * point[0] ** int(i) * point[1] ** int(j) for (i, j), c in p.terms())
            for p in (value.num, value.den)
        )
        return float(above / below)
    except (OverflowError, ZeroDivisionError):
        return 0.0


def _dulac(system: System, ring: Ring, scale: sp.Expr, exponents: Sequence[sp.Expr | int], value: Ratio) -> Dulac:
    multiplier = scale * sp.Mul(*(x**e for x, e in zip(system.states, exponents, strict=True)))
    return Dulac(multiplier, multiplier * ring.factored(value))
