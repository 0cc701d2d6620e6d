"""Certificates that take no search: factors, the AM-GM inequality, completed squares, division by an equation."""

from __future__ import annotations

from collections.abc import Callable
from math import lcm

from flint import fmpq_mat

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


def terms_of(p: Poly) -> list[Poly]:
    return [p.context().term(c, powers) for powers, c in p.terms()]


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
    if len(found) == 1 and found[0][1] == 1:
        return method(goal, want, context)
    parts = [Part(f, Evident(), k) for f, k in found]
    strict = not want & ZERO
    if want == ZERO:
        for n, (f, k) in enumerate(found):
            if context.signs(f) & ZERO and (why := method(f, ZERO, context)):
                return Product((*parts[:n], Part(f, why, k), *parts[n + 1 :]))
        return None
    known = (POS, NEG) if strict else (POS, NEG, NONNEG, NONPOS)
    open_ = [n for n, (f, k) in enumerate(found) if context.signs(f) not in known and (strict or k % 2)]
    odd = [n for n in open_ if found[n][1] % 2 and want != NONZERO]
    negative = (content < 0) ^ bool(want & NEG)
    negative ^= sum(k % 2 for n, (f, k) in enumerate(found) if n not in open_ and context.signs(f) & NEG) % 2 == 1
    for n in open_:
        f, k = found[n]
        targets = [NONZERO] if n not in odd else [NEG if negative else POS] if n == odd[-1] else [POS, NEG]
        for target in targets:
            if why := method(f, target if strict else target | ZERO, context):
                parts[n], negative = Part(f, why, k), negative ^ (target == NEG)
                break
        else:
            return None
    return None if negative and want != NONZERO and not odd else Product(tuple(parts))


def weights_of(points: list[tuple[int, ...]], center: tuple[int, ...]) -> list[int] | None:
    """Non-negative integers with which `center` is the weighted mean of the points, if elimination finds such."""
    rows = [[p[k] for p in (*points, center)] for k in range(len(center)) if any(p[k] for p in (*points, center))]
    reduced, rank = fmpq_mat([*rows, [1] * (len(points) + 1)]).rref()
    shares = {next(j for j, x in enumerate(row) if x): row[-1] for row in reduced.tolist()[:rank]}
    if len(points) in shares or min(shares.values()) < 0:
        return None
    total = lcm(*(int(share.q) for share in shares.values()))
    return [int(shares[j] * total) if j in shares else 0 for j in range(len(points))] if total <= MAX_WEIGHT else None


@upward
def by_means(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    """One term of doubtful sign is outweighed by others, by the weighted AM-GM inequality."""
    doubtful = [n for n, signs in enumerate(each_term(goal, context.variables)) if signs & NEG]
    if len(doubtful) != 1 or not 3 <= len(goal) <= 12:
        return None
    terms = terms_of(goal)
    mean = terms.pop(doubtful[0])
    weights = weights_of([t.monomial(0) for t in terms], mean.monomial(0))
    if not weights:
        return None
    used = tuple(t for t, w in zip(terms, weights, strict=True) if w)
    means, core = Means(used, tuple(filter(None, weights))), mean + sum(used)
    return shows(means if core == goal else Sum((Part(core, means), Part(goal - core))), goal, want, context)


@upward
def by_square(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    """4a(a*x^2 + b*x + c) = (2a*x + b)^2 + (4ac - b^2), for an evidently positive `a`. `x` may be a power."""
    if not 3 <= len(goal) <= MAX_SQUARED:
        return None
    quadratics = []
    for k, d in enumerate(goal.degrees()):
        if d > 0 and d % 2 == 0:
            c, *_ = found = coefficients(goal, k)
            a, b = found[-1], found[d // 2]
            if b and sum(map(bool, found)) == 3 and context.signs(a) == POS and context.signs(b) & NEG:
                quadratics.append(
                    (len(a) + len(b), k, 2 * a * goal.context().gen(k) ** (d // 2) + b, a, 4 * a * c - b * b)
                )
    for _, _, root, a, rest in sorted(quadratics, key=lambda q: q[:2])[:1]:
        if why := directly(rest, want, context):
            return Scaled(Part(a), Sum((Part(root, Evident(), 2), Part(rest, why))))
    return None


def by_division(goal: Poly, want: Signs, context: Context, method: Method) -> Certificate | None:
    """Take the pseudo-remainder by an equation that is not linear in a variable, such as that of a root."""
    for fact in (fact for fact in context.facts if fact.signs == ZERO):
        for k, d in enumerate(fact.poly.degrees()):
            if not 2 <= d <= degree(goal, k) or context.signs(lead := coefficients(fact.poly, k)[-1]) not in (POS, NEG):
                continue
            rest, quotient, steps = goal, goal * 0, 0
            while (excess := degree(rest, k) - d) >= 0:
                top = coefficients(rest, k)[-1] * goal.context().gen(k) ** excess
                rest, quotient, steps = times(rest, lead) - times(top, fact.poly), quotient * lead + top, steps + 1
            why = method(rest, TIMES[want][raised(context.signs(lead), steps)], context)
            return why and Scaled(
                Part(lead, Evident(), steps), Sum((product(Part(quotient), Part(fact.poly)), Part(rest, why)))
            )
    return None


def _of_a_factor(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    if want == NONZERO:
        return evident(goal, want, context) or _of_a_factor(goal, POS, context) or _of_a_factor(goal, NEG, context)
    return evident(goal, want, context) or by_means(goal, want, context) or by_square(goal, want, context)


def directly(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    """All the methods of this module that need no other."""
    if (found := evident(goal, want, context)) or goal.is_constant():
        return found
    return by_factors(goal, want, context, _of_a_factor)
