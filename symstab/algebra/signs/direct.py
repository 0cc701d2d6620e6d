"""Certificates that take no search: factors, the AM-GM inequality, completed squares, division by an equation."""

from __future__ import annotations

from collections.abc import Callable
from math import lcm

from symstab.algebra.elimination import pseudo_remainder
from symstab.algebra.grouping import split_terms
from symstab.algebra.matrices import rational_echelon
from symstab.algebra.rational import Poly, coefficients, degree, times
from symstab.algebra.signs import checker
from symstab.algebra.signs.certificates import Certificate, Evident, Means, Part, Product, Scaled, Sum
from symstab.algebra.signs.facts import (
    MAX_FACTORED,
    NEG,
    NONNEG,
    NONPOS,
    NONZERO,
    POS,
    TIMES,
    ZERO,
    Context,
    Signs,
    each_term,
    limited_factors,
    raised,
    within,
)

Method = Callable[[Poly, Signs, Context], Certificate | None]
"""Looks for a certificate that the goal has only the wanted signs."""

MAX_WEIGHT = 64
MAX_SQUARED = 60
"""The most terms of a polynomial in which a square is completed."""


def shows(certificate: Certificate, goal: Poly, want: Signs, context: Context) -> Certificate | None:
    """The certificate, if it does what is wanted."""
    try:
        return certificate if within(checker.signs(certificate, goal, context), want) else None
    except checker.Rejected:
        return None


def evident(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    return Evident() if within(context.signs(goal), want) else None


def product(*parts: Part) -> Part:
    """The product of some parts, as a part."""
    whole = parts[0].poly.context().constant(1)
    for part in parts:
        whole = times(whole, part.poly**part.exponent)
    return Part(whole, Product(parts))


def upward(method: Method) -> Method:
    """From a method that shows goals positive or non-negative, one that takes either direction."""

    def either_way(goal: Poly, want: Signs, context: Context) -> Certificate | None:
        if want in (NEG, NONPOS):
            found = method(-goal, TIMES[NEG][want], context)
            return found and Product((Part(-goal, found),))
        return method(goal, want, context) if want in (POS, NONNEG) else None

    return either_way


def by_factors(
    goal: Poly, want: Signs, context: Context, method: Method, limit: int = MAX_FACTORED
) -> Certificate | None:
    """Give each irreducible factor a sign by `method`."""
    content, found = limited_factors(goal, limit)
    if [exponent for _, exponent in found] == [1]:
        return method(goal, want, context)
    parts = [Part(factor, Evident(), exponent) for factor, exponent in found]
    if want == ZERO:
        return _with_a_zero_factor(parts, context, method)
    strict = not want & ZERO
    known = (POS, NEG) if strict else (POS, NEG, NONNEG, NONPOS)
    needs_minus = (content < 0) != bool(want & NEG)  # Whether the open factors must have a negative product.
    undecided = []
    for n, (factor, exponent) in enumerate(found):
        if not strict and exponent % 2 == 0:
            continue
        signs = context.signs(factor)
        if signs not in known:
            undecided.append(n)
        elif exponent % 2 and signs & NEG:
            needs_minus = not needs_minus
    signed = [n for n in undecided if parts[n].exponent % 2 and want != NONZERO]
    for n in undecided:
        if n not in signed:
            targets = [NONZERO]
        elif n == signed[-1]:  # The last one has no choice.
            targets = [NEG if needs_minus else POS]
        else:
            targets = [POS, NEG]
        for target in targets:
            why = method(parts[n].poly, target if strict else target | ZERO, context)
            if why:
                parts[n] = Part(parts[n].poly, why, parts[n].exponent)
                needs_minus ^= target == NEG
                break
        else:
            return None
    if needs_minus and want != NONZERO and not signed:
        return None
    return Product(tuple(parts))


def _with_a_zero_factor(parts: list[Part], context: Context, method: Method) -> Certificate | None:
    for n, part in enumerate(parts):
        why = method(part.poly, ZERO, context) if context.signs(part.poly) & ZERO else None
        if why:
            return Product((*parts[:n], Part(part.poly, why, part.exponent), *parts[n + 1 :]))
    return None


def weights_of(points: list[tuple[int, ...]], center: tuple[int, ...]) -> list[int] | None:
    """Non-negative integers with which `center` is the weighted mean of the points, if elimination finds such."""
    rows = [list(row) for row in zip(*points, center, strict=True) if any(row)]
    rows.append([1] * (len(points) + 1))  # The shares add up to 1.
    shares = {j: row[-1] for j, row in rational_echelon(rows).items()}
    inconsistent = len(points) in shares
    if inconsistent or min(shares.values()) < 0:
        return None
    total = lcm(*(int(share.q) for share in shares.values()))
    if total > MAX_WEIGHT:
        return None
    return [int(shares[j] * total) if j in shares else 0 for j in range(len(points))]


@upward
def by_means(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    """One term of doubtful sign is outweighed by others, by the weighted AM-GM inequality."""
    doubtful = [n for n, signs in enumerate(each_term(goal, context.variables)) if signs & NEG]
    if len(doubtful) != 1 or not 3 <= len(goal) <= 12:
        return None
    terms = split_terms(goal)
    mean = terms.pop(doubtful[0])
    weights = weights_of([t.monomial(0) for t in terms], mean.monomial(0))
    if not weights:
        return None
    used = tuple(t for t, w in zip(terms, weights, strict=True) if w)
    means = Means(used, tuple(filter(None, weights)))
    core = mean + sum(used)
    certificate = means if core == goal else Sum((Part(core, means), Part(goal - core)))
    return shows(certificate, goal, want, context)


@upward
def by_square(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    """4a(a*x^2 + b*x + c) = (2a*x + b)^2 + (4ac - b^2), for an evidently positive `a`. `x` may be a power."""
    if not 3 <= len(goal) <= MAX_SQUARED:
        return None
    quadratics = []
    for k, d in enumerate(goal.degrees()):
        if d <= 0 or d % 2:
            continue
        found = coefficients(goal, k)
        a, b, c = found[d], found[d // 2], found[0]
        if b and sum(map(bool, found)) == 3 and context.signs(a) == POS and context.signs(b) & NEG:
            quadratics.append((a, b, c, goal.context().gen(k) ** (d // 2)))
    if not quadratics:
        return None
    a, b, c, x = min(quadratics, key=lambda quadratic: len(quadratic[0]) + len(quadratic[1]))
    rest = 4 * a * c - b * b
    why = directly(rest, want, context)
    return why and Scaled(Part(a), Sum((Part(2 * a * x + b, Evident(), 2), Part(rest, why))))


def by_division(goal: Poly, want: Signs, context: Context, method: Method) -> Certificate | None:
    """Take the pseudo-remainder by an equation that is not linear in a variable, such as that of a root."""
    equations = [fact.poly for fact in context.facts if fact.signs == ZERO]
    for equation in equations:
        for k, d in enumerate(equation.degrees()):
            if not 2 <= d <= degree(goal, k):
                continue
            lead = coefficients(equation, k)[-1]
            lead_signs = context.signs(lead)
            if lead_signs not in (POS, NEG):
                continue
            rest, steps = pseudo_remainder(goal, equation, k)
            why = method(rest, TIMES[want][raised(lead_signs, steps)], context)
            if not why:
                return None
            quotient = (goal * lead**steps - rest) / equation
            multiple = product(Part(quotient), Part(equation))
            return Scaled(Part(lead, Evident(), steps), Sum((multiple, Part(rest, why))))
    return None


def _of_a_factor(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    if want == NONZERO:
        return evident(goal, want, context) or _of_a_factor(goal, POS, context) or _of_a_factor(goal, NEG, context)
    return evident(goal, want, context) or by_means(goal, want, context) or by_square(goal, want, context)


def directly(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    """All the methods of this module that need no other."""
    found = evident(goal, want, context)
    if found or goal.is_constant():
        return found
    return by_factors(goal, want, context, _of_a_factor)
