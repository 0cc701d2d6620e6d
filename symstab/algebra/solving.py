"""Every real solution of a polynomial system that has finitely many complex ones, exactly.

One unknown needs only root isolation. An unknown that few equations have is projected away by a resultant. Other
systems go through a Groebner basis. Either way, each unknown comes as a rational function of one algebraic number.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from flint import arb, fmpq_mat, fmpq_poly, fmpz_mpoly_ctx, fmpz_poly

from symstab.algebra import groebner
from symstab.algebra.balls import polynomial_at
from symstab.algebra.elimination import pseudo_remainder
from symstab.algebra.field import MAX_INVERTED_DEGREE, Deferred, Number
from symstab.algebra.rational import Poly, Ratio, coefficients, degree, factors, power, times
from symstab.algebra.real import RealAlgebraic, roots_of_irreducible
from symstab.errors import TooLarge

Solution = dict[int, Number]

_T = fmpq_poly([0, 1])
_ZERO = Number.of(0)


@dataclass(frozen=True)
class Capacity:
    """How large a system may be before `TooLarge` is raised."""

    degree: int
    """Of a polynomial in one unknown, or of a resultant."""
    solutions: int
    """Complex ones, with multiplicity, behind a Groebner basis."""
    work: int
    """For a Groebner basis, in machine words read."""


QUICK = Capacity(degree=100, solutions=32, work=150_000)
THOROUGH = Capacity(degree=600, solutions=130, work=20_000_000)


def real_solutions(
    equations: Sequence[Poly], unknowns: Sequence[int], nonzero: Sequence[Poly] = (), capacity: Capacity = THOROUGH
) -> list[Solution] | None:
    """The real solutions at which none of `nonzero` vanishes, each once. None if the complex ones are not finite.

    >>> x, y = fmpz_mpoly_ctx.get(("x", "y"), "lex").gens()
    >>> sorted((float(s[0]), float(s[1])) for s in real_solutions([x**2 + y**2 - 25, x*y - 12], [0, 1], [x - 3]))
    [(-4.0, -3.0), (-3.0, -4.0), (4.0, 3.0)]
    """
    equations = [p for p in equations if not p.is_zero()]
    if any(p.is_constant() for p in equations):
        return []
    if not equations and unknowns:
        return None
    found: list[Solution] | None
    if not unknowns:
        found = [{}]
    elif len(unknowns) == 1:
        common = reduce(fmpz_poly.gcd, (univariate(p, unknowns[0]) for p in equations))
        if common.degree() > 2 * capacity.degree:
            raise TooLarge(f"a polynomial of degree {common.degree()} remains")
        found = [{unknowns[0]: Number(root, _T)} for _, roots in _real_factors(common) for root in roots]
    else:
        found = _by_projection(equations, unknowns, nonzero, capacity)
        if found is None:
            found = _by_groebner(equations, unknowns, nonzero, capacity)
    if found is None:
        return None
    return [solution for solution in found if not any(vanishes(p, solution) for p in nonzero)]


def _coordinates(p: Poly, solution: Solution) -> list[Number]:
    """A value for each variable in the ring of `p`: zero for one that is no unknown."""
    return [solution.get(k, _ZERO) for k in range(p.context().nvars())]


def value_at(p: Poly, solution: Solution) -> Number:
    """A polynomial in the solution's unknowns, there."""
    return polynomial_at(p, _coordinates(p, solution), _ZERO)


def ratio_at(function: Ratio, solution: Solution) -> Number:
    """A rational function that has no pole at the solution, there."""
    if function.size > 2 and any(value.generator.degree > MAX_INVERTED_DEGREE for value in solution.values()):
        return Deferred(function, _coordinates(function.num, solution))
    return value_at(function.num, solution) / value_at(function.den, solution)


def vanishes(p: Poly, solution: Solution) -> bool:
    """Whether `p` is zero at the solution. In a large field, a ball is tried first."""
    if any(value.generator.degree > 4 for value in solution.values()):
        zero = arb(0)
        ball = polynomial_at(p, [solution[k].ball() if k in solution else zero for k in range(len(p.degrees()))], zero)
        if not ball.contains(0):
            return False
    return not value_at(p, solution)


def univariate(p: Poly, variable: int) -> fmpz_poly:
    """`p`, which has no other variable."""
    terms = {int(powers[variable]): c for powers, c in p.terms()}
    return fmpz_poly([terms.get(k, 0) for k in range(degree(p, variable) + 1)])


def in_one_field(numbers: Sequence[RealAlgebraic]) -> list[Number]:
    """These numbers as rational functions of one (the theorem of the primitive element)."""
    distinct = [number for k, number in enumerate(numbers) if number not in numbers[:k]]
    ring = fmpz_mpoly_ctx.get(("x", len(distinct)), "lex")
    equations = [_in_variable(a.polynomial, x) for a, x in zip(distinct, ring.gens(), strict=True)]
    for solution in real_solutions(equations, range(len(distinct))) or ():
        if all(_is_between(solution[k], a) for k, a in enumerate(distinct)):
            return [solution[distinct.index(number)] for number in numbers]
    raise ValueError("an interval holds no root of its polynomial")


def _in_variable(p: fmpz_poly | fmpq_poly, x: Any) -> Any:
    """`p` at anything that has the arithmetic, by Horner's rule."""
    total = x * 0
    for c in reversed(p.coeffs()):
        total = total * x + c
    return total


def _real_factors(p: fmpz_poly) -> Iterator[tuple[fmpz_poly, list[RealAlgebraic]]]:
    """The irreducible factors that have real roots, with those roots."""
    for factor, _ in p.factor()[1]:
        roots = roots_of_irreducible(factor)
        if roots:
            yield factor, roots


def _by_projection(
    equations: list[Poly], unknowns: Sequence[int], nonzero: Sequence[Poly], capacity: Capacity
) -> list[Solution] | None:
    """Solve without an unknown y, through a resultant, and then for y. None if that does not apply or is not finite."""
    degrees = {k: [degree(p, k) for p in equations if degree(p, k) > 0] for k in unknowns}
    y = min(unknowns, key=lambda k: (len(degrees[k]), sum(degrees[k])))
    if not degrees[y] or len(equations) < len(unknowns) or (len(degrees[y]) > 2 and len(unknowns) > 2):
        return None
    others = [k for k in unknowns if k != y]
    with_y = sorted((p for p in equations if degree(p, y) > 0), key=lambda p: (degree(p, y), len(p)))
    without_y = [p for p in equations if degree(p, y) <= 0]
    lowest = with_y[0]
    if len(with_y) > 1:
        f, g = with_y[:2]
        if not f.gcd(g).is_constant():
            return None
        by_sylvester = max(degree(f, k) * degree(g, y) + degree(f, y) * degree(g, k) for k in others)
        by_bezout = int(f.total_degree() * g.total_degree())
        bound = min(by_sylvester, by_bezout)
        if bound > capacity.degree:
            raise TooLarge(f"a resultant of degree up to {bound} is needed")
        *_, lowest, resultant = _subresultants(f, g, y)
        kept = (p for p, _ in factors(resultant)[1] if p not in nonzero)
        without_y.append(reduce(times, kept, f.context().constant(1)))
    projections = real_solutions(without_y, others, [p for p in nonzero if degree(p, y) <= 0], capacity)
    if projections is None:
        return None
    found: list[Solution] = []
    for projection in projections:
        lifted = _lifted(projection, y, with_y, lowest, capacity)
        if lifted is not None:
            found += lifted
        elif not any(_vanishes_for_all(p, y, projection) for p in nonzero):
            return None
    return found


def _lifted(
    solution: Solution, y: int, equations: list[Poly], lowest: Poly, capacity: Capacity
) -> list[Solution] | None:
    """The solution with each y at which the equations vanish; None if they do for every y.

    Where one of the first two has a leading coefficient that is not zero, a zero of their resultant has a common root
    above it. That is the root of `lowest`, their last subresultant with y, if this is linear and does not vanish there.
    """
    rest, slope, *higher = coefficients(lowest, y)
    is_linear = not higher and not vanishes(slope, solution)
    if is_linear and not all(vanishes(coefficients(p, y)[-1], solution) for p in equations[:2]):
        root = -value_at(rest, solution) / value_at(slope, solution)
        return _satisfying([{**solution, y: root}], equations[2:])
    for p in equations:
        fibre = [value_at(c, solution) for c in coefficients(p, y)]
        if any(fibre):
            return _satisfying(_adjoined(solution, y, fibre, capacity), [q for q in equations if q is not p])
    return None


def _satisfying(solutions: list[Solution], equations: list[Poly]) -> list[Solution]:
    return [solution for solution in solutions if all(vanishes(p, solution) for p in equations)]


def _vanishes_for_all(p: Poly, y: int, solution: Solution) -> bool:
    return all(vanishes(c, solution) for c in coefficients(p, y))


def _adjoined(solution: Solution, y: int, polynomial: list[Number], capacity: Capacity) -> list[Solution]:
    """The solution with each real root y of a nonzero polynomial over its field, whose constant term comes first."""
    old = max((v.generator for v in solution.values()), key=lambda generator: generator.degree)
    t, z = fmpz_mpoly_ctx.get(("x", 2), "lex").gens()
    # With the denominators cleared, it is a polynomial over the integers in the old generator t and the root z.
    common = reduce(lambda a, b: a * b // a.gcd(b), (c.den for c in polynomial))
    parts = [c.num * (common // c.den) % old.polynomial for c in polynomial]
    scale = math.lcm(*(int(part.denom()) for part in parts))
    over = sum((_in_variable((part * scale).numer(), t) * z**k for k, part in enumerate(parts)), t * 0)
    found = []
    for pair in _by_groebner([_in_variable(old.polynomial, t), over], [0, 1], (), capacity) or ():
        generator, root = pair[0], pair[1]
        if _is_between(generator, old):  # It is the old generator, and none of its conjugates.
            moved = {k: _in_variable(v.num, generator) / _in_variable(v.den, generator) for k, v in solution.items()}
            found.append({**moved, y: root})
    return found


def _is_between(number: Number, root: RealAlgebraic) -> bool:
    return not number < root.between[0] and not number > root.between[1]


def _subresultants(f: Poly, g: Poly, y: int) -> list[Poly]:
    """Collins's remainder sequence of coprime polynomials, down to one without y. Each lies in the ideal (f, g)."""
    chain = sorted([f, g], key=lambda p: -degree(p, y))
    lead = h = f.context().constant(1)
    while degree(chain[-1], y) > 0:
        a, b = chain[-2:]
        drop = degree(a, y) - degree(b, y)
        next_lead = coefficients(b, y)[-1]
        remainder, steps = pseudo_remainder(a, b, y)
        remainder = times(remainder, power(next_lead, drop + 1 - steps))  # The division below needs the full power.
        chain.append(remainder / (lead * power(h, drop)))
        lead = next_lead
        h = power(lead, drop) * h / power(h, drop)
    return chain


def _by_groebner(
    equations: list[Poly], unknowns: Sequence[int], nonzero: Sequence[Poly], capacity: Capacity
) -> list[Solution] | None:
    """If there are infinitely many zeros, those of `nonzero` are removed by Rabinowitsch's trick: z*p = 1."""
    count = len(unknowns)
    attempts: list[Sequence[Poly]] = [[], nonzero] if nonzero else [[]]
    for inverted in attempts:
        ring = groebner.context(count + len(inverted))
        place = dict(zip(unknowns, ring.gens()[len(inverted) :], strict=False))
        images = [place.get(k, ring.constant(0)) for k in range(equations[0].context().nvars())]
        system = [p.compose(*images, ctx=ring) for p in equations]
        system += [p.compose(*images, ctx=ring) * z - 1 for p, z in zip(inverted, ring.gens(), strict=False)]
        found = _finite_zeros(groebner.groebner_basis(system, capacity.work), capacity)
        if found is not None:
            return [dict(zip(unknowns, zero[len(inverted) :], strict=True)) for zero in found]
    return None


def _finite_zeros(basis: list[Poly], capacity: Capacity, *, radical: bool = False) -> list[list[Number]] | None:
    """By Stickelberger's theorem, the eigenvalues of multiplication by t are the values of t at the zeros."""
    monomials = groebner.standard_monomials(basis, capacity.solutions)
    if monomials is None:
        return None
    if not monomials:
        return []
    matrices = groebner.multiplication_matrices(basis, monomials)
    source = random.Random(0)
    for attempt in range(100 if radical else 3):
        t = sum((m * source.randint(-3 * attempt, 3 * attempt) for m in matrices[:-1]), matrices[-1])
        chi = t.charpoly()
        if chi.gcd(chi.derivative()).is_one():  # So each zero is simple, and t takes another value at each.
            return _represented(t, chi, matrices)
    if radical:
        raise TooLarge("no linear form that separates the solutions was found")
    # Seidenberg's lemma: with a squarefree polynomial in each unknown, the ideal is radical.
    charpolys = (m.charpoly() for m in matrices)
    squarefree = [(p // p.gcd(p.derivative())).numer() for p in charpolys]
    more = [_in_variable(p, x) for p, x in zip(squarefree, basis[0].context().gens(), strict=False)]
    return _finite_zeros(groebner.groebner_basis([*basis, *more], capacity.work), capacity, radical=True)


def _represented(t: fmpq_mat, chi: fmpq_poly, matrices: list[fmpq_mat]) -> list[list[Number]]:
    """Rouillier's representation, with any linear functional L in place of the trace (Bostan, Salvy and Schost).

    If g_v/chi is the sum of L(v*t^i)/T^(i+1), then v = g_v/g_1 at each root of chi at which g_1 is not zero.
    """
    real_factors = list(_real_factors(chi.numer()))
    if not real_factors:
        return []
    size = t.nrows()
    source = random.Random(0)
    columns = fmpq_mat([[int(k == 0), *(m[k, 0] for m in matrices)] for k in range(size)])
    while True:
        functional = fmpq_mat([[source.randint(1, 99) for _ in range(size)]])
        rows = []
        for _ in range(size):
            rows.append((functional * columns).entries())
            functional *= t
        below, *above = ((fmpq_poly(list(series)[::-1]) * chi).right_shift(size) for series in zip(*rows, strict=True))
        if all(below % factor for factor, _ in real_factors):
            roots = (root for _, found in real_factors for root in found)
            return [[Number(root, g, below) for g in above] for root in roots]
