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

from flint import fmpq_mat, fmpq_poly, fmpz_mpoly_ctx, fmpz_poly

from symstab.algebra import groebner
from symstab.algebra.balls import polynomial_at
from symstab.algebra.field import MAX_INVERTED_DEGREE, Deferred, Number
from symstab.algebra.rational import Poly, Ratio, coefficients, degree, factors, power, times
from symstab.algebra.real import RealAlgebraic, roots_of_irreducible
from symstab.errors import TooLarge

Solution = dict[int, Number]

_T, _ONE = fmpq_poly([0, 1]), fmpq_poly([1])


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
    elif (found := _by_projection(equations, unknowns, nonzero, capacity)) is None:
        found = _by_groebner(equations, unknowns, nonzero, capacity)
    return found and [s for s in found if not any(vanishes(p, s) for p in nonzero)]


def value_at(p: Poly, solution: Solution) -> Number:
    """A polynomial in the solution's unknowns, there."""
    zero = Number.of(0)
    return polynomial_at(p, [solution.get(k, zero) for k in range(p.context().nvars())], zero)


def ratio_at(function: Ratio, solution: Solution) -> Number:
    """A rational function that has no pole at the solution, there."""
    if function.size > 2 and any(value.generator.degree > MAX_INVERTED_DEGREE for value in solution.values()):
        return Deferred(function, [solution.get(k, Number.of(0)) for k in range(function.num.context().nvars())])
    return value_at(function.num, solution) / value_at(function.den, solution)


def vanishes(p: Poly, solution: Solution) -> bool:
    """Whether `p` is zero at the solution. In a large field, a ball is tried first."""
    if any(value.generator.degree > 4 for value in solution.values()):
        zero = Number.of(0).ball()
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
    return reduce(lambda total, c: total * x + c, reversed(p.coeffs()), x * 0)


def _real_factors(p: fmpz_poly) -> Iterator[tuple[fmpz_poly, list[RealAlgebraic]]]:
    """The irreducible factors that have real roots, with those roots."""
    for factor, _ in p.factor()[1]:
        if roots := roots_of_irreducible(factor):
            yield factor, roots


def _by_projection(
    equations: list[Poly], unknowns: Sequence[int], nonzero: Sequence[Poly], capacity: Capacity
) -> list[Solution] | None:
    """Solve without y, through a resultant, and then for y. None if that does not apply or is not finite.

    Where a leading coefficient is not zero, a zero of the resultant has a common root of the two above it. It is
    the root of the subresultant of degree one, unless that vanishes there.
    """
    degrees = {k: sorted(degree(p, k) for p in equations if degree(p, k) > 0) for k in unknowns}
    y = min(unknowns, key=lambda k: (len(degrees[k]), sum(degrees[k])))
    if not degrees[y] or len(equations) < len(unknowns) or (len(degrees[y]) > 2 and len(unknowns) > 2):
        return None
    above = sorted((p for p in equations if degree(p, y) > 0), key=lambda p: (degree(p, y), len(p)))
    pair, below, line = above[:2], [p for p in equations if degree(p, y) <= 0], above[0]
    if len(pair) == 2:
        f, g = pair
        if not f.gcd(g).is_constant():
            return None
        bounds = (degree(f, k) * degree(g, y) + degree(f, y) * degree(g, k) for k in unknowns if k != y)
        if (bound := min(max(bounds), int(f.total_degree() * g.total_degree()))) > capacity.degree:
            raise TooLarge(f"a resultant of degree up to {bound} is needed")
        *_, line, resultant = _subresultants(f, g, y)
        kept = (p for p, _ in factors(resultant)[1] if p not in nonzero)
        below.append(reduce(times, kept, f.context().constant(1)))
    base = real_solutions(below, [k for k in unknowns if k != y], [p for p in nonzero if degree(p, y) <= 0], capacity)
    found: list[Solution] = []
    for solution in base or ():
        rest, slope, *higher = coefficients(line, y)
        if not (higher or vanishes(slope, solution) or all(vanishes(coefficients(p, y)[-1], solution) for p in pair)):
            lifted, unchecked = [{**solution, y: -value_at(rest, solution) / value_at(slope, solution)}], above[2:]
        else:
            fibres = ((p, [value_at(c, solution) for c in coefficients(p, y)]) for p in above)
            if (first := next(((p, fibre) for p, fibre in fibres if any(fibre)), None)) is None:
                if any(all(vanishes(c, solution) for c in coefficients(p, y)) for p in nonzero):
                    continue
                return None
            lifted, unchecked = _adjoined(solution, y, first[1], capacity), [p for p in above if p is not first[0]]
        found += [s for s in lifted if all(vanishes(p, s) for p in unchecked)]
    return None if base is None else found


def _adjoined(solution: Solution, y: int, polynomial: list[Number], capacity: Capacity) -> list[Solution]:
    """The solution with each real root y of a nonzero polynomial over its field, whose constant term comes first."""
    old = max((v.generator for v in solution.values()), key=lambda generator: generator.degree)
    t, z = fmpz_mpoly_ctx.get(("x", 2), "lex").gens()
    common = reduce(lambda a, b: a * b // a.gcd(b), (c.den for c in polynomial))
    parts = [c.num * (common // c.den) % old.polynomial for c in polynomial]
    scale = math.lcm(*(int(part.denom()) for part in parts))
    over = sum((_in_variable((part * scale).numer(), t) * z**k for k, part in enumerate(parts)), t * 0)
    found = []
    for pair in _by_groebner([_in_variable(old.polynomial, t), over], [0, 1], (), capacity) or ():
        if _is_between(pair[0], old):
            moved = {k: _in_variable(v.num, pair[0]) / _in_variable(v.den, pair[0]) for k, v in solution.items()}
            found.append({**moved, y: pair[1]})
    return found


def _is_between(number: Number, root: RealAlgebraic) -> bool:
    return not number < root.between[0] and not number > root.between[1]


def _subresultants(f: Poly, g: Poly, y: int) -> list[Poly]:
    """Collins's remainder sequence of coprime polynomials, down to one without y. Each lies in the ideal (f, g)."""
    chain = sorted([f, g], key=lambda p: -degree(p, y))
    lead = h = f.context().constant(1)
    while degree(chain[-1], y) > 0:
        a, b = chain[-2:]
        drop, next_lead, variable = degree(a, y) - degree(b, y), coefficients(b, y)[-1], f.context().gen(y)
        for shift in range(drop, -1, -1):
            top = coefficients(a, y)[-1] if degree(a, y) == degree(b, y) + shift else a * 0
            a = times(a, next_lead) - times(top * variable**shift, b)
        chain.append(a / (lead * power(h, drop)))
        lead, h = next_lead, power(next_lead, drop) * h / power(h, drop)
    return chain


def _by_groebner(
    equations: list[Poly], unknowns: Sequence[int], nonzero: Sequence[Poly], capacity: Capacity
) -> list[Solution] | None:
    """If there are infinitely many zeros, those of `nonzero` are removed by Rabinowitsch's trick: z*p = 1."""
    count = len(unknowns)
    for inverted in ([], nonzero) if nonzero else ([],):
        ring = groebner.context(count + len(inverted))
        place = dict(zip(unknowns, ring.gens()[len(inverted) :], strict=False))
        images = [place.get(k, ring.constant(0)) for k in range(equations[0].context().nvars())]
        system = [p.compose(*images, ctx=ring) for p in equations]
        system += [p.compose(*images, ctx=ring) * z - 1 for p, z in zip(inverted, ring.gens(), strict=False)]
        if (found := _finite_zeros(groebner.groebner_basis(system, capacity.work), capacity)) is not None:
            return [dict(zip(unknowns, zero[len(inverted) :], strict=True)) for zero in found]
    return None


def _finite_zeros(basis: list[Poly], capacity: Capacity, *, radical: bool = False) -> list[list[Number]] | None:
    """By Stickelberger's theorem, the eigenvalues of multiplication by t are the values of t at the zeros."""
    if not (monomials := groebner.standard_monomials(basis, capacity.solutions)):
        return None if monomials is None else []
    matrices, source = groebner.multiplication_matrices(basis, monomials), random.Random(0)
    for attempt in range(100 if radical else 3):
        t = sum((m * source.randint(-3 * attempt, 3 * attempt) for m in matrices[:-1]), matrices[-1])
        chi = t.charpoly()
        if chi.gcd(chi.derivative()) == _ONE:  # So each zero is simple, and t takes another value at each.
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
    size, source, factors = t.nrows(), random.Random(0), list(_real_factors(chi.numer()))
    columns = fmpq_mat([[int(k == 0), *(m[k, 0] for m in matrices)] for k in range(size)])
    while factors:
        functional, rows = fmpq_mat([[source.randint(1, 99) for _ in range(size)]]), []
        for _ in range(size):
            rows.append((functional * columns).entries())
            functional *= t
        below, *above = ((fmpq_poly(list(series)[::-1]) * chi).right_shift(size) for series in zip(*rows, strict=True))
        if all(below % factor for factor, _ in factors):
            roots = (root for _, found in factors for root in found)
            return [[Number(root, g, below) for g in above] for root in roots]
    return []
