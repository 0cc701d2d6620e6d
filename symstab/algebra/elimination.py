"""Polynomial systems, split on their factors and solved one unknown at a time.

Variables other than the unknowns are generic parameters: a polynomial in them alone is never zero. With no
parameters nothing is generic, and the branches cover every solution that has the given signs.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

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
    common, strict = 0, False
    for powers, coefficient in p.terms():
        unit, never_zero = (1 if coefficient > 0 else -1), True
        for sign, exponent in zip(signs, powers, strict=False):
            if exponent:
                unit *= _UNIT[sign] if exponent % 2 else 1
                never_zero &= sign in (Sign.POSITIVE, Sign.NEGATIVE)
        if not unit or unit == -common:
            return Sign.REAL
        common, strict = unit, strict or never_zero
    weak = Sign.NONNEGATIVE if common >= 0 else Sign.NONPOSITIVE
    return weak.strict if strict else weak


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
    found, todo = [], [Branch({}, list(equations), solver.varying_factors(nonzero))]
    while todo:
        branch = todo.pop()
        try:
            children = solver.step(branch)
        except TooLarge:
            branch, children = replace(branch, finished=False), None
        if children is None:
            found.append(branch)
        else:
            todo += reversed(children)
    return found


@dataclass
class _Solver:
    ring: Ring
    unknowns: list[int]
    varying: list[int]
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
        if (key := str(p)) not in self.factored:
            self.factored[key] = [f for f, _ in factors(p)[1] if self.used(f)]
        return self.factored[key]

    def signs_in(self, branch: Branch) -> list[Sign]:
        loose = {*self.varying} - {self.used(p)[0] for p in branch.nonzero if len(p) == 1}
        return [sign if k in loose else sign.strict for k, sign in enumerate(self.signs)]

    def may_vanish(self, p: Poly, branch: Branch, signs: list[Sign]) -> list[Poly]:
        """The factors through which `p`, which is not zero, can vanish."""
        open_factors = (f for f in self.varying_factors([p]) if f not in branch.nonzero)
        return [f for f in open_factors if manifest_sign(f, signs) not in (Sign.POSITIVE, Sign.NEGATIVE)]

    def step(self, branch: Branch) -> list[Branch] | None:
        """The branches that replace this one, or None if there is nothing more to do to it."""
        self.work += sum(map(len, branch.equations)) + 20
        if self.work > self.limits.work or any(len(p) > self.limits.terms for p in branch.equations):
            raise TooLarge("the elimination reached its limit")
        signs = self.signs_in(branch)
        options: list[list[Poly]] = []
        for p in self.with_forced_zeros(branch, signs):
            if not (choices := self.may_vanish(p, branch, signs)):
                return []
            if choices not in options:
                options.append(choices)
        single = [choices[0] for choices in options if len(choices) == 1]
        options = [choices for choices in options if len(choices) > 1 and not any(f in single for f in choices)]
        if options:
            first = min(options, key=lambda choices: len(choices[0]))
            rest = single + [_product(choices) for choices in options if choices is not first]
            return [
                replace(branch, equations=[f, *rest], nonzero=branch.nonzero + first[:k]) for k, f in enumerate(first)
            ]
        branch.equations[:] = single
        alone = [used[0] for p in single if len(used := self.used(p)) == 1]
        if len(alone) > len(set(alone)):  # Two irreducible polynomials in one unknown share no root.
            return []
        if (pivot := min(self.linear_pivots(branch, signs), key=lambda pivot: pivot[0], default=None)) is not None:
            return self.eliminate(branch, *pivot[1:], signs)
        return self.pseudo_divide(branch) if self.divide else None

    def with_forced_zeros(self, branch: Branch, signs: list[Sign]) -> Iterator[Poly]:
        """The equations, and what the signs force: terms of one sign that sum to zero each vanish."""
        forced = [
            value.num
            for k, value in branch.solved.items()
            if _UNIT[signs[k]] * _UNIT[manifest_sign(value.num, signs)] * _UNIT[manifest_sign(value.den, signs)] < 0
        ]
        for p in [*branch.equations, *forced]:
            if manifest_sign(p, signs) is Sign.REAL:
                yield p
            else:
                yield from (self.ring.context.term(1, powers) for powers in p.monoms())

    def linear_pivots(self, branch: Branch, signs: list[Sign]) -> Iterator[tuple[tuple[int, ...], Poly, int]]:
        """Each way to solve for an unknown, with its cost."""
        lines = [p for p in branch.equations if p.total_degree() == 1 and self.main_variable(p) is not None]
        if lines and self.keep is None:  # Nothing is cheaper, so the rest need no price.
            yield (), (p := min(lines, key=len)), self.main_variable(p) or 0
            return
        for p in branch.equations:
            degrees, used = p.degrees(), self.used(p)
            for k in (k for k in self.unknowns if degrees[k] == 1):
                rest, slope = coefficients(p, k)
                unsigned = not _UNIT[manifest_sign(rest, signs)] * _UNIT[manifest_sign(slope, signs)]
                splits = bool(self.may_vanish(slope, branch, signs))
                order = max((sum(powers[j] for j in used) for powers in p.monoms()), default=0)
                early = (splits, int(order)) if self.keep is None else (k == self.keep, splits)
                yield (len(used) > 1, *early, unsigned, int(order), len(self.used(slope)), len(p), -k), p, k

    def eliminate(self, branch: Branch, p: Poly, k: int, signs: list[Sign]) -> list[Branch]:
        rest, slope = coefficients(p, k)
        value, others = Ratio.of(-rest, slope), [q for q in branch.equations if q is not p]
        children = []
        nonzero = [cleared(q, k, value) for q in branch.nonzero] + [slope]
        if not any(q.is_zero() for q in nonzero):
            if any(len(q) > self.limits.terms for q in nonzero):
                raise TooLarge("the elimination reached its limit")
            solved = {j: old.substitute({k: value}) for j, old in branch.solved.items()} | {k: value}
            if any(v.size > self.limits.terms for v in solved.values()):
                raise TooLarge("the elimination reached its limit")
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
                x, lead, remainder = self.ring.context.gen(k), coefficients(low, k)[-1], high
                while (excess := degree(remainder, k) - degree(low, k)) >= 0:
                    remainder = times(remainder, lead) - times(coefficients(remainder, k)[-1] * x**excess, low)
                others = [p for p in branch.equations if p is not low and p is not high]
                nonzero = self.varying_factors([*branch.nonzero, lead])
                return [
                    replace(branch, equations=[remainder, low, *others], nonzero=nonzero),
                    replace(branch, equations=[lead, low - lead * x ** degree(low, k), high, *others]),
                ]
        return None


def _product(polynomials: Sequence[Poly]) -> Poly:
    return polynomials[0] if len(polynomials) == 1 else times(polynomials[0], _product(polynomials[1:]))
