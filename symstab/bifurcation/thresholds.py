"""A bifurcation's threshold as a formula in all the parameters, where a short one exists.

The determinant or the Hurwitz minor is taken at the symbolic equilibrium through the point, and a state that is left
is eliminated by a resultant. The threshold is the one irreducible factor that vanishes at the numbers.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.elimination import Branch, Limits, triangulate
from symstab.algebra.matrices import charpoly, determinant, diagonal_blocks
from symstab.algebra.point import Point
from symstab.algebra.rational import Poly, Ratio, Ring, coefficients, degree, factors, is_rational
from symstab.bifurcation.results import Bifurcation, BifurcationKind, Sweep
from symstab.equilibria.laws import system_of
from symstab.errors import TooLarge

LIMITS = Limits(terms=200, work=20_000)
MAX_DEGREE = 4
"""Of the threshold's value as an algebraic number; one of a higher degree has no formula worth reading."""
MAX_ENTRY_TERMS = 400
MAX_HOPF_BLOCK = 4
MAX_TEST_TERMS = 300
MAX_OPERATIONS = 40
TOLERANCE = 1e-8


def with_thresholds(sweep: Sweep) -> Sweep:
    return replace(sweep, bifurcations=tuple(replace(b, threshold=threshold(sweep, b)) for b in sweep.bifurcations))


def threshold(sweep: Sweep, found: Bifurcation) -> sp.Eq | None:
    system, varied = system_of(sweep.model), sweep.parameter
    if len(system.parameters) < 2 or (found.exact is not None and found.exact.degree > MAX_DEGREE):
        return None
    zero = {x: sp.S.Zero for x in system.states if found.point[x] == 0}
    rates, jacobian = [rate.xreplace(zero) for rate in system.rates], system.jacobian.xreplace(zero)
    if not all(map(is_rational, [*rates, *jacobian])) or any(
        p not in {varied, *sweep.model.values.by_symbol()} for p in system.parameters
    ):
        return None
    ring, values = Ring([*system.states, *system.parameters]), sweep.model.values.by_symbol()
    floats = {x: float(v) for x, v in (values | found.point.by_symbol() | {varied: found.value}).items()}
    exact = (
        None
        if found.exact is None or not all(v.is_Rational for v in values.values())
        else Point.of(values | {varied: found.exact})
    )

    def vanishes(p: Poly) -> bool:
        return _nearly_zero(ring, p, floats) and (exact is None or exact.sign(ring.expression(p)) == 0)

    try:
        unknowns = [k for k, x in enumerate(system.states) if x not in zero]
        equations = [ring.ratio(rate).num for rate in rates]
        if any(not p.is_zero() and not any(p.degrees()[k] for k in unknowns) for p in equations):
            return None
        nonzero = [ring.gen(system.states[k]) for k in unknowns]
        for branch in triangulate(ring, equations, unknowns, nonzero, [Sign.REAL] * len(ring.symbols), limits=LIMITS):
            free = [k for k in unknowns if k not in branch.solved]
            if len(free) == len(branch.equations) <= 1 and _passes_through(ring, branch, floats):
                matrix = [[ring.ratio(entry).substitute(branch.solved) for entry in row] for row in jacobian.tolist()]
                tests = _tests(found.kind, matrix, branch, free)
                parts = {str(f): f for p in tests if not p.is_zero() for f, _ in factors(p)[1] if vanishes(f)}
                if len(parts) == 1:
                    return _solved_for(ring, parts.popitem()[1], varied, floats)
    except (TooLarge, ZeroDivisionError):
        pass
    return None


def _nearly_zero(ring: Ring, p: Poly, floats: Mapping[sp.Symbol, float]) -> bool:
    terms = [term.xreplace(floats) for term in sp.Add.make_args(ring.expression(p))]
    return bool(abs(sum(terms)) <= TOLERANCE * sum(map(abs, terms)))


def _passes_through(ring: Ring, branch: Branch, floats: Mapping[sp.Symbol, float]) -> bool:
    relations = [ring.context.gen(k) * value.den - value.num for k, value in branch.solved.items()]
    return all(_nearly_zero(ring, p, floats) for p in (*branch.equations, *relations))


def _tests(kind: BifurcationKind, matrix: list[list[Ratio]], branch: Branch, free: list[int]) -> Iterator[Poly]:
    """Polynomials in the parameters, one of which vanishes at every such bifurcation of the branch."""
    if kind is BifurcationKind.FOLD:
        tests = [p.derivative(k) for p, k in zip(branch.equations, free, strict=True)]
    else:
        blocks = diagonal_blocks([list(map(bool, row)) for row in matrix])
        tests = [_test(kind, [[matrix[i][j] for j in block] for i in block]) for block in blocks]
    for p in tests:
        for f, _ in [] if p.is_zero() else factors(p)[1]:
            if not free or degree(f, free[0]) < 1:
                yield f
            elif len(f) * degree(branch.equations[0], free[0]) > MAX_TEST_TERMS or len(branch.equations[0]) > 30:
                raise TooLarge("the threshold has no short formula")
            else:
                yield branch.equations[0].resultant(f, free[0])


def _test(kind: BifurcationKind, block: list[list[Ratio]]) -> Poly:
    terms, one = sum(entry.size for row in block for entry in row if entry), block[0][0] ** 0
    if terms > MAX_ENTRY_TERMS or (
        kind is BifurcationKind.HOPF and (len(block) > MAX_HOPF_BLOCK or terms * len(block) > MAX_ENTRY_TERMS)
    ):
        raise TooLarge("the threshold has no short formula")
    if kind is not BifurcationKind.HOPF:
        return determinant(block, one).num
    a, size = dict(enumerate(charpoly(block, one))), len(block) - 1
    return determinant([[a.get(2 * j - i + 1, one - one) for j in range(size)] for i in range(size)], one).num


def _solved_for(ring: Ring, p: Poly, varied: sp.Symbol, floats: Mapping[sp.Symbol, float]) -> sp.Eq | None:
    """`varied^k = ...` if that is the form of `p = 0`, or else `p` by powers of `varied`."""
    if varied not in ring.used(p):
        return None
    rest, *middle, lead = parts = coefficients(p, ring.index[varied])
    if all(c.is_zero() for c in middle):
        left, right = varied ** (len(parts) - 1), _product(ring, -rest, floats) / _product(ring, lead, floats)
    else:
        left, right = sp.Add(*(_product(ring, c, floats) * varied**k for k, c in enumerate(parts))), sp.S.Zero
    return sp.Eq(left, right, evaluate=False) if sp.count_ops(left) + sp.count_ops(right) <= MAX_OPERATIONS else None


def _product(ring: Ring, p: Poly, floats: Mapping[sp.Symbol, float]) -> sp.Expr:
    """The factored form, with each sum turned so that it is positive at the numbers, as an author would write it."""
    content, parts = factors(p)
    turned = []
    for f, power in parts:
        sign = -1 if len(f) > 1 and ring.expression(f).xreplace(floats) < 0 else 1
        content *= sign**power
        turned.append(ring.expression(f * sign) ** power)
    return sp.Mul(*turned) if content == 1 else sp.Mul(content, *turned, evaluate=len(turned) != 1)
