"""The search for certificates: which method to try when, within a limit on work. Nothing here is trusted."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

from symstab.algebra.rational import Poly, coefficients, degree
from symstab.algebra.real import simplest_between
from symstab.algebra.signs.certificates import (
    Bernstein,
    Branch,
    Cases,
    Certificate,
    Clash,
    Part,
    Refutation,
    Scaled,
    Sum,
)
from symstab.algebra.signs.checker import around, without
from symstab.algebra.signs.combination import by_combination
from symstab.algebra.signs.direct import Method, by_division, by_factors, directly, evident, shows, upward
from symstab.algebra.signs.facts import (
    ANY,
    MAX_FACTORED,
    NEG,
    NONNEG,
    NONPOS,
    NONZERO,
    POS,
    ZERO,
    Context,
    Either,
    Fact,
    Formula,
    Signs,
    bounded_variable,
    limited_factors,
    within,
)
from symstab.algebra.signs.pivots import Chart, charts, moves
from symstab.algebra.signs.points import box_of, seen_signs
from symstab.algebra.signs.squares import by_squares

MAX_BERNSTEIN = 60_000
MAX_SPLIT = 5000
"""The most terms of a goal that is factored before anything else."""


@dataclass(frozen=True)
class Limits:
    """A unit of work is about one term of one polynomial."""

    work: int
    """For the whole search."""
    pivoting: int
    """For the changes of coordinates on one goal."""
    depth: int
    """How often a goal may be reduced to others."""
    programs: int = 0
    """In how many coordinate systems a linear program is tried."""
    squares: bool = False


class Search:
    def __init__(self, limits: Limits) -> None:
        self.limits, self.left = limits, limits.work

    def spend(self, work: int) -> bool:
        self.left -= work
        return self.left > 0

    def refute(self, formulas: Sequence[Formula], start: int) -> Refutation | None:
        """Why the formulas have no solution. Those from `start` on come from the claim, and are tried first."""
        facts = [n for n, f in enumerate(formulas) if isinstance(f, Fact)][::-1]
        choices = [n for n, f in enumerate(formulas) if isinstance(f, Either)][::-1]
        own = [n for n in facts if n >= start]
        if not self.spend(100):
            return None
        if forced := [n for n in choices if not _options(formulas, n) or (n >= start and not own)]:
            return self._branch(formulas, forced[-1], start)
        for n in own[:1]:
            if found := self._clash(formulas, n, directly):
                return found
        if forced := [n for n in choices if len(_open_options(formulas, n)) <= 1]:
            return self._branch(formulas, forced[0], start)
        hopeless = bool(facts) and self._has_sample(formulas, facts[0])
        others, small = [n for n in facts if n < start], all(len(_fact(formulas, n).poly) <= MAX_FACTORED for n in own)
        if not hopeless:
            for method, goals in (
                (self.prove, own[:1]),
                (directly, [*own[1:], *others] if small else []),
                (self.prove, own[1:4]),
            ):
                if found := next(filter(None, (self._clash(formulas, n, method) for n in goals)), None):
                    return found
        if choices and (branch := self._branch(formulas, choices[0], start)):
            return branch
        # Proof by contradiction: the denied claim is a hypothesis, against which some other one fails.
        if hopeless or not small or self.left <= 0:
            return None
        goals = sorted(others, key=lambda n: _is_simple(_fact(formulas, n).poly))[:6]
        return next(filter(None, (self._clash(formulas, n, partial(self.prove, depth=1)) for n in goals)), None)

    def _has_sample(self, formulas: Sequence[Formula], index: int) -> bool:
        goal = _fact(formulas, index)
        context = around(goal, without(formulas, index))
        return not self.spend(_cost(goal.poly, context)) or bool(
            seen_signs(goal.poly, context, goal.signs) & goal.signs
        )

    def _clash(self, formulas: Sequence[Formula], index: int, method: Method) -> Refutation | None:
        goal = _fact(formulas, index)
        if not self.spend(200 + 2 * len(formulas) ** 2):  # Each fact of the context is compared with the others.
            return None
        why = method(goal.poly, ANY ^ goal.signs, around(goal, without(formulas, index)))
        return Clash(index, why) if why else None

    def _branch(self, formulas: Sequence[Formula], index: int, start: int) -> Refutation | None:
        rest, found = without(formulas, index), []
        for option in _options(formulas, index):
            if not (refutation := self.refute((*rest, *option), start - (index < start))):
                return None
            found.append(refutation)
        return Branch(index, tuple(found))

    def prove(self, goal: Poly, want: Signs, context: Context, depth: int = 0) -> Certificate | None:
        """A certificate that the goal has only the wanted signs."""
        if (found := directly(goal, want, context)) or not self.spend(_cost(goal, context)):
            return found
        seen = seen_signs(goal, context, ANY ^ want)
        if not within(seen, want):
            return None
        if want == NONZERO and seen in (POS, NEG) and (found := self.prove(goal, seen, context, depth)):
            return found
        if goal.is_constant():
            return None
        if (
            found := by_factors(goal, want, context, partial(self._irreducible, depth=depth), MAX_SPLIT)
        ) or want == ZERO:
            return found
        several = sum(context.signs(f) not in (POS, NEG) for f, _ in limited_factors(goal, MAX_SPLIT)[1]) > 1
        return self._irreducible(goal, want, context, depth) if several else None

    def _irreducible(self, goal: Poly, want: Signs, context: Context, depth: int) -> Certificate | None:
        seen = seen_signs(goal, context, ANY ^ want)
        if not within(seen, want):
            return None
        if want == NONZERO and seen in (POS, NEG):
            want = seen
        if found := self._on_the_box(goal, want, context):
            return found
        visited, floor = list[Chart](), max(self.left - self.limits.pivoting // 4**depth, 0)
        for chart in charts(goal, want, context, lambda work: self.spend(work) and self.left > floor):
            if found := directly(chart.goal, chart.want, chart.context):
                return chart.wrap(found)
            visited.append(chart)
        if not visited:
            return None
        # What is left for the other methods: the goal as given, and in the coordinates that suit it best.
        best = sorted(visited[1:], key=lambda c: (sum(f.signs == ZERO for f in c.context.facts), c.cost + c.wrong))
        for rank, chart in enumerate([visited[0], *best[:3]]):
            for found in self._other_methods(chart.goal, chart.want, chart.context, depth, rank):
                if found:
                    return chart.wrap(found)
                if self.left <= 0:
                    return None
        return None

    def _on_the_box(self, goal: Poly, want: Signs, context: Context) -> Certificate | None:
        """With the equations solved for the unbounded variables, the Bernstein form on the box of the others."""
        chart, box = Chart(goal, want, None, context, lambda certificate: certificate), box_of(context)
        while box and len(chart.goal) < MAX_SPLIT and self.spend(1000 + 10 * len(chart.goal)):
            useful = [m for m in moves(chart.context) if m.variable not in box and degree(chart.goal, m.variable) > 0]
            options = [m for m in useful if m.fact.signs == ZERO and m.pivot in (POS, NEG)]
            if not (options := options or [m for m in useful if _is_simple(m.fact.poly) and m.clean]):
                found = self._bernstein(chart.goal, chart.want, chart.context, 6 * bool(self.limits.programs))
                return found and chart.wrap(found)
            chart = chart.moved(min(options, key=lambda m: (not m.clean, len(m.value.den)))).stripped()
        return None

    def _other_methods(
        self, goal: Poly, want: Signs, context: Context, depth: int, rank: int
    ) -> Iterator[Certificate | None]:
        deeper, limits = partial(self.prove, depth=depth + 1), self.limits
        if depth < limits.depth and rank < 2:
            yield by_division(goal, want, context, deeper)
            yield upward(partial(_by_conjugate, prove=deeper))(goal, want, context)
        if rank == 1:
            yield self._bernstein(goal, want, context, 0)
        if rank < limits.programs - depth and self.spend(min(20_000 + 300 * _size(context), 120_000)):
            yield by_combination(goal, want, context)
        if limits.squares and rank < 2 - depth and self.spend(20_000):
            yield by_squares(goal, want, context)
        if depth < limits.depth and not rank:
            for p in _splits(goal, context)[: limits.depth - depth + 1]:
                yield _by_cases(goal, want, context, p, [s for s in (POS, NEG, ZERO) if s & context.signs(p)], deeper)

    def _bernstein(self, goal: Poly, want: Signs, context: Context, halvings: int) -> Certificate | None:
        """The Bernstein form on the box of the bounded variables, which is halved as needed."""
        box = {k: ends for k, ends in box_of(context).items() if degree(goal, k) > 0}
        size = prod(degree(goal, k) + 1 for k in box) * len({*_outside(goal, box)}) if box else 0
        if not box or want == ZERO or size > min(MAX_BERNSTEIN, self.left) or not self.spend(300 + 2 * size):
            return None
        if (found := shows(Bernstein(tuple(box)), goal, want, context)) or not halvings:
            return found
        curved = [k for k in box if degree(goal, k) > 1]  # In the others, the form is exact.
        if not curved:
            return None
        k = curved[halvings % len(curved)]
        middle = simplest_between((3 * box[k][0] + 2 * box[k][1]) / 5, (2 * box[k][0] + 3 * box[k][1]) / 5)
        cut = goal.context().gen(k) * middle.q - middle.p
        return _by_cases(goal, want, context, cut, [NONPOS, NONNEG], partial(self._bernstein, halvings=halvings - 1))


def _outside(goal: Poly, variables: Container[int]) -> Iterator[tuple[int, ...]]:
    return (tuple(d for k, d in enumerate(powers) if k not in variables) for powers in goal.monoms())


def _size(context: Context) -> int:
    return sum(len(fact.poly) for fact in context.facts)


def _cost(goal: Poly, context: Context) -> int:
    """Of taking up a goal, which needs points of its context."""
    return 300 + 5 * len(goal) + 30 * min(_size(context), 300)


def _is_simple(p: Poly) -> bool:
    return len(p) == 1 or bounded_variable(p) is not None


def _fact(formulas: Sequence[Formula], index: int) -> Fact:
    found = formulas[index]
    assert isinstance(found, Fact)
    return found


def _options(formulas: Sequence[Formula], index: int) -> tuple[tuple[Formula, ...], ...]:
    found = formulas[index]
    assert isinstance(found, Either)
    return found.options


def _open_options(formulas: Sequence[Formula], index: int) -> list[tuple[Formula, ...]]:
    """The options of a disjunction that the plain facts do not evidently exclude."""
    return [
        option
        for option in _options(formulas, index)
        if all(around(f, formulas).signs(f.poly) & f.signs for f in option if isinstance(f, Fact))
    ]


def _by_cases(
    goal: Poly, want: Signs, context: Context, p: Poly, cases: list[Signs], method: Method
) -> Certificate | None:
    found = []
    for signs in cases:
        narrower = context.given(Fact(p, signs))
        if not (why := evident(goal, want, narrower) or method(goal, want, narrower)):
            return None
        found.append((signs, why))
    return Cases(p, tuple(found))


def _splits(goal: Poly, context: Context) -> list[Poly]:
    """Polynomials whose sign would help: factors of facts and of the goal, variables, and pivots."""
    own = {k for k, d in enumerate(goal.degrees()) if d > 0}
    near = [fact.poly for fact in context.facts if any(fact.poly.degrees()[k] > 0 for k in own)]
    found = [f for p in (*near, goal) if len(parts := limited_factors(p)[1]) > 1 for f, _ in parts]
    found += [goal.context().gen(k) for k in sorted(own)]
    found += sorted((coefficients(p, k)[1] for p in near for k in sorted(own) if degree(p, k) == 1), key=len)
    return [f.poly for f in dict.fromkeys(Fact(p, ANY) for p in found if context.signs(p) not in (POS, NEG, ZERO))]


def _by_conjugate(goal: Poly, want: Signs, context: Context, prove: Method) -> Certificate | None:
    """For a square root w, the sign of a + b*w follows from those of a, b and a^2 - b^2*w^2."""
    equations = [fact.poly for fact in context.facts if fact.signs == ZERO]
    for k, d in enumerate(goal.degrees()):
        is_root = any(degree(p, k) == 2 and coefficients(p, k)[1].is_zero() for p in equations)
        if d != 1 or not is_root or context.variables[k] & NEG:
            continue
        a = goal.subs({k: 0})
        bw, squared = goal - a, partial(by_division, method=prove)
        if why := prove(bw, NONNEG, context):
            then = squared(goal * (bw - a), want, context.given(Fact(a, ANY ^ want)))
            plain, other = Sum((Part(a), Part(bw, why))), Sum((Part(-a), Part(bw, why)))
            found = then and Cases(a, ((want, plain), (ANY ^ want, Scaled(Part(bw - a, other), then))))
            return found and shows(found, goal, want, context)
        if (why := prove(-bw, NONNEG, context)) and (above := prove(a, POS, context)):
            then = squared(goal * (a - bw), want, context)
            return then and Scaled(Part(a - bw, Sum((Part(a, above), Part(-bw, why)))), then)
    return None
