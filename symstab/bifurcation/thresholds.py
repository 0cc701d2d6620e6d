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
from symstab.algebra.matrices import charpoly, determinant
from symstab.algebra.point import Point
from symstab.algebra.rational import Poly, Ratio, Ring, coefficients, degree, factors, is_rational
from symstab.algebra.varieties import defining_equations
from symstab.bifurcation.results import Bifurcation, BifurcationKind, Sweep
from symstab.equilibria.laws import system_of
from symstab.errors import TooLarge
from symstab.stability.hurwitz import hurwitz_determinant
from symstab.stability.spectrum import irreducible_blocks

LIMITS = Limits(terms=200, work=20_000)
MAX_DEGREE = 4
"""Of the threshold's value as an algebraic number; one of a higher degree has no formula worth reading."""
MAX_ENTRY_TERMS = 400
MAX_HOPF_BLOCK = 4
MAX_TEST_TERMS = 300
MAX_OPERATIONS = 40
TOLERANCE = 1e-8


def with_thresholds(sweep: Sweep) -> Sweep:
    """The sweep with the formula of each bifurcation that has one."""
    return replace(sweep, bifurcations=tuple(replace(b, threshold=threshold(sweep, b)) for b in sweep.bifurcations))


def threshold(sweep: Sweep, found: Bifurcation) -> sp.Eq | None:
    """The equation in all the parameters that holds at a bifurcation. None if no short one is found."""
    system = system_of(sweep.model)
    varied = sweep.parameter
    values = sweep.model.values.by_symbol()
    if len(system.parameters) < 2 or (found.exact is not None and found.exact.degree > MAX_DEGREE):
        return None
    zero = {x: sp.S.Zero for x in system.states if found.point[x] == 0}
    rates = [rate.xreplace(zero) for rate in system.rates]
    jacobian = system.jacobian.xreplace(zero)
    if not all(map(is_rational, [*rates, *jacobian])) or not set(system.parameters) <= {varied, *values}:
        return None
    ring = Ring([*system.states, *system.parameters])
    floats = {x: float(v) for x, v in (values | found.point.by_symbol() | {varied: found.value}).items()}
    exact = None
    if found.exact is not None and all(v.is_Rational for v in values.values()):
        exact = Point.of(values | {varied: found.exact})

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
    return all(_nearly_zero(ring, p, floats) for p in defining_equations(ring, branch))


def _tests(kind: BifurcationKind, matrix: list[list[Ratio]], branch: Branch, free: list[int]) -> Iterator[Poly]:
    """Polynomials in the parameters, one of which vanishes at every such bifurcation of the branch."""
    if kind is BifurcationKind.FOLD:
        tests = [p.derivative(k) for p, k in zip(branch.equations, free, strict=True)]
    else:
        tests = [_test_function(kind, block) for block in irreducible_blocks(matrix)]
    for p in tests:
        if p.is_zero():
            continue
        for f, _ in factors(p)[1]:
            if not free or degree(f, free[0]) < 1:
                yield f
            elif len(f) * degree(branch.equations[0], free[0]) > MAX_TEST_TERMS or len(branch.equations[0]) > 30:
                raise TooLarge("the threshold has no short formula")
            else:
                yield branch.equations[0].resultant(f, free[0])


def _test_function(kind: BifurcationKind, block: list[list[Ratio]]) -> Poly:
    """It vanishes where the block has two eigenvalues with the sum zero, for a Hopf point, or else a zero one."""
    terms = sum(entry.size for row in block for entry in row if entry)
    one = block[0][0] ** 0
    if kind is not BifurcationKind.HOPF and terms <= MAX_ENTRY_TERMS:
        return determinant(block, one).num
    if kind is BifurcationKind.HOPF and len(block) <= MAX_HOPF_BLOCK and terms * len(block) <= MAX_ENTRY_TERMS:
        return hurwitz_determinant(charpoly(block, one), len(block) - 1, one).num
    raise TooLarge("the threshold has no short formula")


def _solved_for(ring: Ring, p: Poly, varied: sp.Symbol, floats: Mapping[sp.Symbol, float]) -> sp.Eq | None:
    """`varied^k = ...` if that is the form of `p = 0`, or else `p` by powers of `varied`."""
    if varied not in ring.used(p):
        return None
    parts = coefficients(p, ring.index[varied])
    rest, *middle, lead = parts
    if all(c.is_zero() for c in middle):
        left = varied ** (len(parts) - 1)
        right = _product(ring, -rest, floats) / _product(ring, lead, floats)
    else:
        left = sp.Add(*(_product(ring, c, floats) * varied**k for k, c in enumerate(parts)))
        right = sp.S.Zero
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
