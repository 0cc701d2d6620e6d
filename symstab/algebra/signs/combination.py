"""The goal as a non-negative combination of facts times monomials, AM-GM inequalities and plain terms.

This is Handelman's form of a positivity certificate. A linear program in floats picks the summands, and their
weights are then solved for exactly.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, islice
from math import lcm
from operator import add, sub

from flint import fmpq

from symstab.algebra.matrices import rational_echelon
from symstab.algebra.rational import Poly
from symstab.algebra.signs.certificates import Certificate, Evident, Means, Part, Scaled, Sum
from symstab.algebra.signs.direct import product, shows, upward, weights_of
from symstab.algebra.signs.facts import NEG, NONZERO, POS, TIMES, ZERO, Context, Signs, raised

Powers = tuple[int, ...]

MAX_TERMS = 300
MAX_COLUMNS = 1500
MAX_SUBSETS = 1500
MAX_SHIFTS = 20_000
ROUNDS = 3


@dataclass(frozen=True, eq=False)
class _Column:
    """A summand that is not negative: `sign` times the monomial `shift` times `part`, whose terms are `terms`."""

    part: Part
    terms: dict[Powers, int]
    strict: bool
    shift: Powers
    sign: int = 1

    def entries(self) -> dict[Powers, int]:
        return {tuple(map(add, powers, self.shift)): self.sign * c for powers, c in self.terms.items()}


def terms_by_powers(p: Poly) -> dict[Powers, int]:
    return {tuple(map(int, powers)): int(c) for powers, c in p.terms()}


def _monomial_signs(powers: Powers, context: Context) -> Signs:
    signs = POS
    for k, variable in zip(powers, context.variables, strict=True):
        if k and variable != POS:
            signs = TIMES[signs][raised(variable, k)]
    return signs


def _doubtful(powers: Powers, coefficient: int, context: Context) -> bool:
    """Whether the term may be negative."""
    return bool(_monomial_signs(powers, context) & (NEG if coefficient > 0 else POS))


@upward
def by_combination(goal: Poly, want: Signs, context: Context) -> Certificate | None:
    """Each round adds the multiples of facts that could absorb a doubtful term, and so brings up further terms."""
    if not 1 <= len(goal) <= MAX_TERMS:
        return None
    target = terms_by_powers(goal)
    doubtful = [powers for powers, c in target.items() if _doubtful(powers, c, context)]
    columns = list(_means(goal, target, doubtful, context))
    facts = list(_facts(context))
    seen: set[tuple[int, Powers]] = set()

    def add_multiples(monomial: Powers) -> None:
        """Those multiples of the facts that have a term with this monomial."""
        for n, (part, terms, signs) in enumerate(facts):
            for term in terms:
                shift = tuple(map(sub, monomial, term))
                if (n, shift) not in seen and len(columns) < MAX_COLUMNS:
                    seen.add((n, shift))
                    columns.extend(_multiples(part, terms, signs, shift, context))

    tried = 0
    for _ in range(ROUNDS):
        first_new = len(columns)
        for monomial in doubtful:
            if len(columns) >= MAX_COLUMNS or len(seen) >= MAX_SHIFTS:
                break
            add_multiples(monomial)
        if len(columns) == tried:
            break
        tried = len(columns)
        found = _solved(goal, columns, want, context)
        if found and shows(found, goal, want, context):
            return found
        brought_up = (term for column in columns[first_new:] for term in column.entries().items())
        doubtful = list(dict.fromkeys(monomial for monomial, c in brought_up if _doubtful(monomial, -c, context)))
    return None


def _facts(context: Context) -> Iterator[tuple[Part, dict[Powers, int], Signs]]:
    """The facts that have a direction, and the products of two short inequalities."""
    usable = [fact for fact in context.facts if fact.signs != NONZERO and len(fact.poly) <= 60]
    for fact in usable:
        yield Part(fact.poly), terms_by_powers(fact.poly), fact.signs
    short = [fact for fact in usable if fact.signs != ZERO and len(fact.poly) <= 4]
    if len(short) > 6:
        return
    for first, second in combinations_with_replacement(short, 2):
        both = product(Part(first.poly), Part(second.poly))
        yield both, terms_by_powers(both.poly), TIMES[first.signs][second.signs]


def _multiples(part: Part, terms: dict[Powers, int], signs: Signs, shift: Powers, context: Context) -> list[_Column]:
    """A part of these signs times a monomial, and times 1 or -1 so that it is not negative. An equation takes both."""
    if any(k < 0 and variable != POS for k, variable in zip(shift, context.variables, strict=True)):
        return []
    signs = TIMES[signs][_monomial_signs(shift, context)]
    strict = not signs & ZERO
    return [_Column(part, terms, strict, shift, sign) for sign, wrong in ((1, NEG), (-1, POS)) if not signs & wrong]


def _means(goal: Poly, target: dict[Powers, int], doubtful: list[Powers], context: Context) -> Iterator[_Column]:
    """For each doubtful monomial, the AM-GM inequalities of which it is the geometric mean."""
    ring = goal.context()
    origin = (0,) * len(context.variables)
    good = [m for m, c in target.items() if c > 0 and not _doubtful(m, c, context)]
    for center in doubtful[:40]:
        near = [m for m in good if all(k or not j for j, k in zip(m, center, strict=True))]
        subsets = (subset for size in range(2, 7) for subset in combinations(near, size))
        for subset in islice(subsets, max(MAX_SUBSETS // len(doubtful), 100)):
            weights = weights_of(list(subset), center)
            if not weights or not all(weights):
                continue
            for scales, mean in _scalings(target, subset, weights):
                terms = tuple(ring.term(c, m) for c, m in zip(scales, subset, strict=True))
                p = sum(terms) + ring.term(mean if target[center] > 0 else -mean, center)
                yield _Column(Part(p, Means(terms, tuple(weights))), terms_by_powers(p), False, origin)


def _scalings(target: dict[Powers, int], subset: tuple[Powers, ...], weights: list[int]) -> list[tuple[list[int], int]]:
    """Coefficients for the monomials of an AM-GM inequality, and for their mean.

    For a square (a*u - b*v)^2 there are several ratios a/b, around the one that the goal's coefficients suggest.
    """
    if weights != [1, 1]:
        return [(weights, sum(weights))]
    quotient = Fraction(target[subset[0]], target[subset[1]])
    root = float(min(max(quotient, Fraction(1, 10**8)), Fraction(10**8))) ** 0.5
    natural = Fraction(root).limit_denominator(max(12, int(4 / root)))
    ratios = dict.fromkeys([Fraction(1), natural, natural * 2, natural / 2])
    return [([a * a, b * b], 2 * a * b) for a, b in map(Fraction.as_integer_ratio, ratios)]


def _solved(goal: Poly, columns: list[_Column], want: Signs, context: Context) -> Certificate | None:
    """The goal as a combination of the columns and of plain terms that are not negative."""
    target = terms_by_powers(goal)
    entries = [column.entries() for column in columns]
    rows = list(dict.fromkeys([*target, *(m for entry in entries for m in entry)]))
    one = goal.context().constant(1)
    plain = [column for m in rows for column in _multiples(Part(one), terms_by_powers(one), POS, m, context)]
    entries += [column.entries() for column in plain]
    entries.append({m: -c for m, c in target.items()})
    strict = [column.strict for column in (*columns, *plain)] if want == POS else None
    floats = _linear_program(rows, entries, len(columns), strict)
    if floats is None:
        return None
    active = [n for n, x in enumerate(floats) if x > 0]
    weights = _exact_weights([entries[n] for n in active], [floats[n] for n in active])
    if weights is None:
        return None
    used = [(columns[n], weight) for n, weight in zip(active, weights, strict=True) if n < len(columns) and weight]
    return _certificate(goal, weights[-1], used)


def _certificate(goal: Poly, goal_weight: int, used: list[tuple[_Column, int]]) -> Certificate:
    """A shift may have negative exponents, so both sides are multiplied by a monomial that clears them."""
    ring = goal.context()
    lift = tuple(-min([0, *(column.shift[k] for column, _ in used)]) for k in range(ring.nvars()))
    parts = []
    for column, weight in used:
        multiplier = ring.term(weight * column.sign, tuple(map(add, column.shift, lift)))
        parts.append(product(Part(multiplier), column.part))
    rest = goal * ring.term(goal_weight, lift) - sum(part.poly for part in parts)
    if not rest.is_zero():
        parts.append(Part(rest, Evident()))
    whole = Sum(tuple(parts))
    return Scaled(Part(ring.term(1, lift)), whole) if any(lift) else whole


def _linear_program(
    rows: list[Powers], entries: list[dict[Powers, int]], costly: int, strict: list[bool] | None
) -> list[float] | None:
    """Non-negative weights with which the entries cancel. The last has weight, and so has a strict one if asked.

    The first `costly` entries are used as little as may be.
    """
    import numpy as np
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    index = {m: k for k, m in enumerate(rows)}
    scales = [max(map(abs, entry.values())) for entry in entries]
    if max(scales).bit_length() > 500:
        return None
    cells = [(c / scales[n], index[m], n) for n, entry in enumerate(entries) for m, c in entry.items()]
    data, at_row, at_column = zip(*cells, strict=True)
    costs = [1.0 if n < costly else 0.0 for n in range(len(entries) - 1)]
    result = linprog(
        [*costs, 0.1],
        A_eq=coo_array((data, (at_row, at_column)), shape=(len(rows), len(entries))),
        b_eq=np.zeros(len(rows)),
        A_ub=None if strict is None else [[-float(s) for s in (*strict, False)]],
        b_ub=None if strict is None else [-1.0],
        bounds=[(0, None)] * (len(entries) - 1) + [(1, None)],
        method="highs-ds",
        options={"maxiter": 5000},
    )
    if result.status != 0:
        return None
    return [float(x) * (scales[-1] / s) if x > 1e-10 else 0.0 for x, s in zip(result.x, scales, strict=True)]


def _exact_weights(entries: list[dict[Powers, int]], floats: list[float]) -> list[int] | None:
    """Integers close to a multiple of the floats, with which the entries cancel exactly."""
    rows = dict.fromkeys(m for entry in entries for m in entry)
    pivots = rational_echelon([[entry.get(m, 0) for entry in entries] for m in rows])
    near = {j: Fraction(f"{x:.6g}") for j, x in enumerate(floats) if j not in pivots}
    free = {j: fmpq(x.numerator, x.denominator) for j, x in near.items()}
    dependent = {j: -sum((row[k] * x for k, x in free.items()), fmpq()) for j, row in pivots.items()}
    exact = [free[j] if j in free else dependent[j] for j in range(len(floats))]
    if min(exact) < 0 or exact[-1] == 0:
        return None
    exact = [x / exact[-1] for x in exact]
    scale = lcm(*(int(x.q) for x in exact))
    return [int(x * scale) for x in exact]
