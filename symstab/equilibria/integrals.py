"""First integrals: polynomials, with logarithms of states, and in the plane those of a monomial integrating factor.

Each method is an ansatz whose unknown coefficients enter linearly. What it finds is differentiated again as a check.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import mpmath
import sympy as sp
from flint import nmod_mat

from symstab.algebra.domain import Sign
from symstab.algebra.matrices import nullspace
from symstab.algebra.precise import evaluate
from symstab.algebra.rational import Poly, Ratio, Ring, by_monomial, times
from symstab.algebra.reliance import remembered
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import moving_in, summands, total
from symstab.equilibria.conservation import without_denominators
from symstab.equilibria.system import System
from symstab.errors import SelfCheckError, TooLarge
from symstab.model.functions import KINKED, derivative, lie

MAX_DEGREE = 4
MAX_UNKNOWNS = 45
MAX_TERMS = 400
PRIME = 2**61 - 1


@dataclass(frozen=True)
class FirstIntegral:
    """`function` is constant along solutions, wherever the states in `positive` are positive."""

    function: sp.Expr
    positive: tuple[sp.Symbol, ...] = ()
    factor: sp.Expr | None = None
    """In the plane, the integrating factor m with m*x' = dH/dy and m*y' = -dH/dx, if it was found by one."""


@remembered(maxsize=64)
def first_integrals(system: System) -> tuple[FirstIntegral, ...]:
    """The first integrals of lowest degree that are found, beyond the system's linear conservation laws.

    A factor common to all rates, and their denominators, change only the speed along the orbits and are ignored.

    >>> from symstab.model.model import Model
    >>> from symstab.equilibria.laws import system_of
    >>> first_integrals(system_of(Model({"x": "x*(a - y)", "y": "y*(x - b)"})))[0].function
    -a*log(y) - b*log(x) + x + y
    """
    states = system.states
    if len(states) < 2 or system.has_unspecified_functions or any(rate.has(*KINKED) for rate in system.rates):
        return ()
    try:
        ring = Ring.of(system.rates, first=states)
        field, scale = _polynomial_field(ring, system.rates)
        found = _by_ansatz(system, ring, field)
        if not found and len(states) == 2:
            found = _by_factor(system, ring, field, scale) or _separable(system)
    except TooLarge:
        return ()
    for integral in found:
        _check_constant(lie(integral.function, states, system.rates))
    return tuple(found)


def _check_constant(rate: sp.Expr) -> None:
    """The terms of an integral's rate must cancel at a point that has nothing special about it."""
    with mpmath.workdps(60):
        point = {x: mpmath.root(k + 2, 7) for k, x in enumerate(sorted(rate.free_symbols, key=str))}
        terms = [evaluate(term, point) for term in sp.Add.make_args(rate)]
        if abs(mpmath.fsum(terms)) > 1e-30 * (1 + mpmath.fsum(terms, absolute=True)):
            raise SelfCheckError("the derivative of a first integral is not zero")


def _polynomial_field(ring: Ring, rates: Sequence[sp.Expr]) -> tuple[list[Poly], Ratio]:
    """Coprime polynomials that are the rates times a common scale, and that scale."""
    values = [ring.ratio(rate) for rate in rates]
    below = reduce(lambda p, q: times(p, q / p.gcd(q)), (value.den for value in values))
    field = [times(value.num, below / value.den) for value in values]
    if not 0 < sum(map(len, field)) <= MAX_TERMS:
        raise TooLarge("the rates are too long")
    common = reduce(lambda p, q: p.gcd(q), field)
    return [p / common for p in field], Ratio.of(below, common)


def _relations(ring: Ring, columns: Sequence[Poly], moving: Sequence[int]) -> list[list[Ratio]]:
    """The linear relations among polynomials, with coefficients that are free of the states."""
    split = [by_monomial(column, moving) for column in columns]
    monomials = sorted({monomial for column in split for monomial in column})
    rows = [[column.get(monomial, ring.constant(0)) for column in split] for monomial in monomials]
    # Most models have no relation, and the rank at one point modulo a prime shows that at once.
    point = [pow(7, 31 * k + 5, 10007) for k in range(len(ring.symbols))]
    if rows and nmod_mat([[int(p(*point)) % PRIME for p in row] for row in rows], PRIME).rank() == len(columns):
        return []
    zero = total(ring, [])
    return nullspace([[Ratio.of(p) for p in row] for row in rows], len(columns), zero)


def _by_ansatz(system: System, ring: Ring, field: list[Poly]) -> list[FirstIntegral]:
    """Solve H' = 0 for the coefficients of a polynomial plus multiples of logarithms of non-negative states."""
    states, size = system.states, len(system.states)
    logs = [k for k, x in enumerate(states) if _can_be_logged(system, x) and field[k].subs({k: 0}).is_zero()]
    basis = [sp.log(states[k]) for k in logs]
    columns = [field[k] / ring.gen(states[k]) for k in logs]
    for top in range(1, MAX_DEGREE + 1):
        if math.comb(size + top, top) > MAX_UNKNOWNS:
            break
        for choice in itertools.combinations_with_replacement(states, top):
            monomial = math.prod(map(ring.gen, choice), start=ring.constant(1))
            basis.append(sp.Mul(*choice))
            columns.append(sum((monomial.derivative(k) * field[k] for k in range(size)), ring.constant(0)))
        relations = _relations(ring, columns, moving_in(ring, states))
        if relations:
            functions = [_combination(ring, relation, basis) for relation in relations[: size - 1]]
            return [FirstIntegral(h, tuple(x for x in states if h.has(sp.log(x)))) for h in functions]
    return []


def _can_be_logged(system: System, state: sp.Symbol) -> bool:
    return system.signs[state].strict is Sign.POSITIVE


def _combination(ring: Ring, relation: list[Ratio], basis: Sequence[sp.Expr]) -> sp.Expr:
    relation = without_denominators(relation)
    return sp.Add(*(ring.factored(c) * function for c, function in zip(relation, basis, strict=True)))


def _by_factor(system: System, ring: Ring, field: list[Poly], scale: Ratio) -> list[FirstIntegral]:
    """x^a y^b is an integrating factor of (f, g) exactly when div(f, g) + a f/x + b g/y = 0, which is linear."""
    if moving_in(ring, system.states) != [0, 1]:
        return []
    f, g = field
    x, y = map(ring.gen, system.states)
    columns = [f * y, g * x, (f.derivative(0) + g.derivative(1)) * x * y]
    relation = next((r for r in _relations(ring, columns, [0, 1]) if r[2]), None)
    if relation is None:
        return []
    exponents = [relation[0] / relation[2], relation[1] / relation[2]]
    known = SignTable(ring, system.admissible())
    terms = []
    # H is the integral of m f in y, plus those terms of the integral of -m g in x that are free of y.
    for along, p in ((1, f), (0, -g)):
        for powers, c in by_monomial(p, [0, 1]).items():
            new = [exponents[k] + powers[k] + int(k == along) for k in (0, 1)]
            if along == 0 and new[1]:
                continue
            if new[along] and not known.nonzero(new[along]):
                return []
            shape = sp.Mul(*(z ** ring.factored(e) for z, e in zip(system.states, new, strict=True)))
            last = 1 / ring.factored(new[along]) if new[along] else sp.log(system.states[along])
            terms.append(ring.factored(c) * shape * last)
    function = sp.Add(*terms)
    powers_of = dict(zip(system.states, map(ring.factored, exponents), strict=True))
    positive = tuple(z for z, e in powers_of.items() if not (e.is_Integer and e >= 0))
    if not all(_can_be_logged(system, z) for z in positive) or not all(known.nonzero(e.den) for e in exponents):
        return []
    return [FirstIntegral(function, positive, sp.Mul(*(z**e for z, e in powers_of.items())) * ring.factored(scale))]


def _separable(system: System) -> list[FirstIntegral]:
    """The energy of x' = f(y), y' = g(x), where each term has an antiderivative in a short table."""
    x, y = system.states
    f, g = system.rates
    if f.has(x) or g.has(y):
        return []
    parts = [_antiderivative(term, y) for term in summands(f)]
    parts += [_antiderivative(term, x) for term in summands(-g)]
    return [] if None in parts else [FirstIntegral(sp.Add(*parts), (), sp.S.One)]


def _antiderivative(term: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    constant, rest = term.as_independent(x, as_Add=False)
    base, exponent = rest.as_base_exp()
    if rest == 1:
        return term * x
    if base == x and exponent.is_Integer and exponent > 0:
        return term * x / (exponent + 1)
    table = {sp.sin: lambda u: -sp.cos(u), sp.cos: sp.sin, sp.exp: sp.exp, sp.sinh: sp.cosh, sp.cosh: sp.sinh}
    if rest.func not in table:
        return None
    slope = derivative(rest.args[0], x)
    return constant * table[rest.func](rest.args[0]) / slope if slope.is_Rational else None
