"""Polynomial systems, split on their factors and solved one unknown at a time.

Variables other than the unknowns are generic parameters: a polynomial in them alone is never zero. With no
parameters nothing is generic, and the branches cover every solution that has the given signs.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

from symstab.algebra.domain import Sign
from symstab.algebra.rational import Poly, Ratio, Ring, cleared, coefficients, degree, factors, times
from symstab.errors import TooLarge

_UNIT = {Sign.POSITIVE: 1, Sign.NONNEGATIVE: 1, Sign.NEGATIVE: -1, Sign.NONPOSITIVE: -1, Sign.REAL: 0}


@dataclass(frozen=True)
class Branch:
    """The points with `solved` put in, at which all `equations` vanish and none of `nonzero` does."""

    solved: dict[int, Ratio]
    """In terms of the unsolved unknowns."""
    equations: list[Poly]
    nonzero: list[Poly]
    steps: list[tuple[int, Ratio]] = field(default_factory=list)
    """Each value as it was found, in terms of the unknowns solved after it."""
    finished: bool = True
    """False if a limit on work stopped the elimination here. The branch is still right."""


@dataclass(frozen=True)
class Limits:
    terms: int = 5000
    """Of one polynomial."""
    work: int = 2_000_000
    """Terms handled in all."""


def manifest_sign(p: Poly, signs: Sequence[Sign]) -> Sign:
    """The sign that `p` has because all its terms have it; `REAL` if they do not."""
    common = 0
    strict = False
    for powers, coefficient in p.terms():
        unit = 1 if coefficient > 0 else -1
        never_zero = True
        for sign, exponent in zip(signs, powers, strict=False):
            if exponent:
                unit *= _UNIT[sign] if exponent % 2 else 1
                never_zero &= sign in (Sign.POSITIVE, Sign.NEGATIVE)
        if not unit or unit == -common:
            return Sign.REAL
        common = unit
        strict |= never_zero
    weak = Sign.NONNEGATIVE if common >= 0 else Sign.NONPOSITIVE
    return weak.strict if strict else weak


def _direction(p: Poly, signs: Sequence[Sign]) -> int:
    """1 or -1 if all terms of `p` lie on that side of zero, and otherwise 0."""
    return _UNIT[manifest_sign(p, signs)]


def pseudo_remainder(p: Poly, divisor: Poly, variable: int) -> tuple[Poly, int]:
    """The remainder of a^n*p and that n, where a is the divisor's leading coefficient in the variable."""
    x = p.context().gen(variable)
    lead = coefficients(divisor, variable)[-1]
    order = degree(divisor, variable)
    steps = 0
    while degree(p, variable) >= order:
        top = coefficients(p, variable)[-1] * x ** (degree(p, variable) - order)
        p = times(p, lead) - times(top, divisor)
        steps += 1
    return p, steps


def triangulate(
    ring: Ring,
    equations: Sequence[Poly],
    unknowns: Sequence[int],
    nonzero: Sequence[Poly],
    signs: Sequence[Sign],
    *,
    passive: Sequence[int] = (),
    divide: bool = False,
    keep: int | None = None,
    limits: Limits | None = None,
) -> list[Branch]:
    """Disjoint branches that hold every solution with these `signs`, one for each generator of the ring.

    Unknowns that occur linearly are eliminated. With `divide`, pseudo-division then brings what is left to
    triangular form, after Wu and Ritt. `passive` variables are neither generic nor solved for.
    Degrees stay lowest without `keep`; with it, that unknown goes last, and values of a plain sign go first.
    """
    solver = _Solver(ring, list(unknowns), [*unknowns, *passive], list(signs), divide, keep, limits or Limits())
    if any(p.is_zero() for p in nonzero):
        return []
    found = []
    todo = [Branch({}, list(equations), solver.varying_factors(nonzero))]
    while todo:
        branch = todo.pop()
        try:
            children = solver.step(branch)
        except TooLarge:
            found.append(replace(branch, finished=False))
            continue
        if children is None:
            found.append(branch)
        else:
            todo += reversed(children)
    return found


class _Pivot(NamedTuple):
    """A way to solve an equation for an unknown in which it is linear."""

    cost: tuple[int, ...]
    equation: Poly
    unknown: int


@dataclass
class _Solver:
    ring: Ring
    unknowns: list[int]
    varying: list[int]
    """The unknowns and the passive variables."""
    signs: list[Sign]
    divide: bool
    keep: int | None
    limits: Limits
    work: int = 0
    factored: dict[str, list[Poly]] = field(default_factory=dict)

    def used(self, p: Poly) -> list[int]:
        degrees = p.degrees()
        return [k for k in self.varying if degrees[k] > 0]

    def varying_factors(self, polynomials: Sequence[Poly]) -> list[Poly]:
        found: list[Poly] = []
        for p in filter(self.used, polynomials):
            found += [f for f in self.factors_of(p) if f not in found]
        return found

    def factors_of(self, p: Poly) -> list[Poly]:
        if p.total_degree() == 1:
            return [p.primitive()[1] * (1 if p.leading_coefficient() > 0 else -1)]
        key = str(p)
        if key not in self.factored:
            self.factored[key] = [f for f, _ in factors(p)[1] if self.used(f)]
        return self.factored[key]

    def signs_in(self, branch: Branch) -> list[Sign]:
        """The signs, made strict for the generic parameters and for the variables that the branch keeps from zero."""
        loose = {*self.varying} - {self.used(p)[0] for p in branch.nonzero if len(p) == 1}
        return [sign if k in loose else sign.strict for k, sign in enumerate(self.signs)]

    def may_vanish(self, p: Poly, branch: Branch, signs: list[Sign]) -> list[Poly]:
        """The factors through which `p`, which is not zero, can vanish."""
        open_factors = (f for f in self.varying_factors([p]) if f not in branch.nonzero)
        return [f for f in open_factors if manifest_sign(f, signs) not in (Sign.POSITIVE, Sign.NEGATIVE)]

    def step(self, branch: Branch) -> list[Branch] | None:
        """The branches that replace this one, or None if there is nothing more to do to it."""
        self.work += sum(map(len, branch.equations)) + 20
        if self.work > self.limits.work:
            raise TooLarge("the elimination reached its limit")
        self.check_lengths(map(len, branch.equations))
        signs = self.signs_in(branch)
        options: list[list[Poly]] = []
        for p in self.with_forced_zeros(branch, signs):
            choices = self.may_vanish(p, branch, signs)
            if not choices:
                return []
            if choices not in options:
                options.append(choices)
        irreducible = [choices[0] for choices in options if len(choices) == 1]
        products = [choices for choices in options if len(choices) > 1 and not any(f in irreducible for f in choices)]
        if products:
            return _split(branch, irreducible, products)
        branch.equations[:] = irreducible
        alone = [used[0] for used in map(self.used, irreducible) if len(used) == 1]
        if len(alone) > len(set(alone)):  # Two irreducible polynomials in one unknown share no root.
            return []
        pivot = min(self.linear_pivots(branch, signs), key=lambda pivot: pivot.cost, default=None)
        if pivot is not None:
            return self.eliminate(branch, pivot.equation, pivot.unknown, signs)
        return self.pseudo_divide(branch) if self.divide else None

    def check_lengths(self, lengths: Iterable[int]) -> None:
        if max(lengths, default=0) > self.limits.terms:
            raise TooLarge("the elimination reached its limit")

    def with_forced_zeros(self, branch: Branch, signs: list[Sign]) -> Iterator[Poly]:
        """The equations, and what the signs force: terms of one sign that sum to zero each vanish."""
        forced = [
            value.num
            for k, value in branch.solved.items()
            if _UNIT[signs[k]] * _direction(value.num, signs) * _direction(value.den, signs) < 0
        ]
        for p in [*branch.equations, *forced]:
            if manifest_sign(p, signs) is Sign.REAL:
                yield p
            else:
                yield from (self.ring.context.term(1, powers) for powers in p.monoms())

    def linear_pivots(self, branch: Branch, signs: list[Sign]) -> Iterator[_Pivot]:
        lines = [p for p in branch.equations if p.total_degree() == 1 and self.main_variable(p) is not None]
        if lines and self.keep is None:  # Nothing is cheaper, so the rest need no price.
            shortest = min(lines, key=len)
            yield _Pivot((), shortest, self.main_variable(shortest) or 0)
            return
        for p in branch.equations:
            degrees = p.degrees()
            for k in self.unknowns:
                if degrees[k] == 1:
                    yield _Pivot(self.cost(branch, p, k, signs), p, k)

    def cost(self, branch: Branch, p: Poly, k: int, signs: list[Sign]) -> tuple[int, ...]:
        """What speaks against solving `p` for the unknown `k`, the weightiest first."""
        used = self.used(p)
        rest, slope = coefficients(p, k)
        unsigned = not _direction(rest, signs) * _direction(slope, signs)
        splits = bool(self.may_vanish(slope, branch, signs))
        order = int(max(sum(powers[j] for j in used) for powers in p.monoms()))
        early = (splits, order) if self.keep is None else (k == self.keep, splits)
        return len(used) > 1, *early, unsigned, order, len(self.used(slope)), len(p), -k

    def eliminate(self, branch: Branch, p: Poly, k: int, signs: list[Sign]) -> list[Branch]:
        """The branch on which p = slope*x + rest gives x, and that on which both coefficients vanish."""
        rest, slope = coefficients(p, k)
        value = Ratio.of(-rest, slope)
        others = [q for q in branch.equations if q is not p]
        children = []
        nonzero = [cleared(q, k, value) for q in branch.nonzero] + [slope]
        if not any(q.is_zero() for q in nonzero):
            self.check_lengths(map(len, nonzero))
            solved = {j: old.substitute({k: value}) for j, old in branch.solved.items()} | {k: value}
            self.check_lengths(v.size for v in solved.values())
            equations = [cleared(q, k, value) for q in others]
            children.append(Branch(solved, equations, self.varying_factors(nonzero), [*branch.steps, (k, value)]))
        if self.may_vanish(slope, branch, signs):
            children.append(replace(branch, equations=[slope, rest, *others]))
        return children

    def main_variable(self, p: Poly) -> int | None:
        return next((k for k in reversed(self.unknowns) if degree(p, k) > 0), None)

    def pseudo_divide(self, branch: Branch) -> list[Branch] | None:
        """One step of Euclid's algorithm on two equations with the same main variable."""
        for k in reversed(self.unknowns):
            rivals = [p for p in branch.equations if self.main_variable(p) == k]
            if len(rivals) > 1:
                low, high, *_ = sorted(rivals, key=lambda p: (degree(p, k), len(p)))
                remainder, _ = pseudo_remainder(high, low, k)
                lead = coefficients(low, k)[-1]
                tail = low - lead * self.ring.context.gen(k) ** degree(low, k)
                others = [p for p in branch.equations if p is not low and p is not high]
                nonzero = self.varying_factors([*branch.nonzero, lead])
                return [
                    replace(branch, equations=[remainder, low, *others], nonzero=nonzero),
                    replace(branch, equations=[lead, tail, high, *others]),
                ]
        return None


def _split(branch: Branch, irreducible: list[Poly], products: list[list[Poly]]) -> list[Branch]:
    """One branch for each factor of one product. The earlier factors do not vanish on it, so they are disjoint."""
    first = min(products, key=lambda parts: len(parts[0]))
    rest = irreducible + [reduce(times, reversed(parts)) for parts in products if parts is not first]
    return [replace(branch, equations=[f, *rest], nonzero=branch.nonzero + first[:k]) for k, f in enumerate(first)]
