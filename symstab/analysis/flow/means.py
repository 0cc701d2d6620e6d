"""The step of epidemic models: a derivative in the ratios x/x*, and the inequality of arithmetic and geometric means.

Let the derivative be the sum of q_m (1 - m) over monomials m in the ratios, with q_m >= 0 and the sum of q_m log m
identically zero. Then it equals the sum of q_m (1 - m + log m), and each bracket is negative unless m = 1. Where the
monomials fall into groups with the product 1, the logarithms cancel in each: n - (m_1 + ... + m_n) <= 0.
"""

from __future__ import annotations

import itertools

import sympy as sp

from symstab.algebra.rational import Ratio, degree
from symstab.analysis.flow.anchor import Anchor
from symstab.analysis.flow.definite import Negativity
from symstab.analysis.flow.results import Term
from symstab.analysis.flow.terms import by_monomial, total

MAX_GROUPED = 12
"""The most monomials among which groups are sought."""

Powers = tuple[int, ...]
Laurent = dict[Powers, Ratio]


def in_ratios(anchor: Anchor, value: Ratio) -> Laurent | None:
    """The coefficient of each monomial in the ratios and the absent states; None unless `value` is a sum of such."""
    states = range(anchor.size)
    (low, scale), *others = by_monomial(value.den, states).items()
    used = [k for k in states if value.uses(k)]
    if others or not all(anchor.is_present(k) or (anchor.is_absent(k) and degree(value.den, k) == 0) for k in used):
        return None
    found = {}
    for high, c in by_monomial(value.num, states).items():
        powers = tuple(high[k] - low[k] for k in states)
        found[powers] = Ratio.of(c, scale)
        for k in (k for k in used if k not in anchor.zero):
            found[powers] *= anchor.values[k] ** powers[k]
    return found


def monomial(anchor: Anchor, powers: Powers) -> sp.Expr:
    return sp.Mul(*((x / (at or 1)) ** e for (x, at), e in zip(anchor.point.items(), powers, strict=True)))


def by_means(anchor: Anchor, terms: Laurent) -> tuple[Negativity, list[Term]] | None:
    """Why a derivative that vanishes at the equilibrium is not positive, and the sum that shows it."""
    found, weights, absent = Negativity(), Laurent(), []
    for powers, c in terms.items():
        if not any(powers) or anchor.vanishes(c):
            continue
        c, shape = anchor.tidy(c), anchor.ratio(monomial(anchor, powers))
        if any(powers[k] for k in anchor.zero):
            absent.append(Term(anchor.ring.factored(c), monomial(anchor, powers)))
            if not found.add_absent(anchor, c, shape):
                return None
        elif anchor.known.nonpositive(c):
            weights[powers] = -c
            found.zeros += [shape - 1] if anchor.known.negative(c) else []
        else:
            return None
    for k in range(anchor.size):
        if not anchor.vanishes(total(anchor.ring, (q * powers[k] for powers, q in weights.items()))):
            return None
    found.zeros.sort(key=lambda zero: sum(zero.uses(k) for k in range(anchor.size)))
    return found, (_grouped(anchor, weights) or _singly(anchor, weights)) + absent


def _singly(anchor: Anchor, weights: Laurent) -> list[Term]:
    shapes = {monomial(anchor, powers): q for powers, q in weights.items()}
    return [Term(anchor.ring.factored(q), sp.Add(1, -m, sp.log(m), evaluate=False)) for m, q in shapes.items()]


def _grouped(anchor: Anchor, weights: Laurent) -> list[Term] | None:
    if len(weights) > MAX_GROUPED:
        return None
    groups: list[tuple[Powers, ...]] = []
    for count in range(2, len(weights) + 1):
        for group in itertools.combinations(weights, count):
            if not any(map(sum, zip(*group, strict=True))) and not any(set(g) <= set(group) for g in groups):
                groups.append(group)
    left, found = dict(weights), {}
    while lone := [(m, own[0]) for m in left if len(own := [g for g in groups if m in g]) == 1]:
        first, group = min(lone, key=lambda pair: left[pair[0]].size)
        share = found[group] = anchor.tidy(left[first])
        left |= {m: left[m] - share for m in group}
        groups.remove(group)
    if not all(map(anchor.vanishes, left.values())) or not all(map(anchor.known.nonnegative, found.values())):
        return None
    return [
        Term(anchor.ring.factored(q), sp.Add(len(group), *(-monomial(anchor, m) for m in group), evaluate=False))
        for group, q in sorted(found.items(), key=lambda pair: len(pair[0]))
        if not anchor.vanishes(q)
    ]
