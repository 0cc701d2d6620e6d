"""The search for certificates: which method to try when, within a limit on work. Nothing here is trusted."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

from symstab.algebra.balls import simplest_between
from symstab.algebra.rational import Poly, coefficients, degree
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
from symstab.algebra.signs.pivots import ChartedGoal, charts, moves, size_of, variables_of
from symstab.algebra.signs.points import box_of, seen_signs
from symstab.algebra.signs.squares import by_squares

MAX_BERNSTEIN = 60_000
MAX_SPLIT = 5000
"""The most terms of a goal that is factored before anything else."""


@dataclass(frozen=True)
class SearchLimits:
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


class CertificateSearch:
    """One search, with the work that it has left."""

    def __init__(self, limits: SearchLimits) -> None:
        self.limits = limits
        self.left = limits.work

    def spend(self, work: int) -> bool:
        """Charge this work, and tell whether any is left."""
        self.left -= work
        return self.left > 0

    def refute(self, formulas: Sequence[Formula], start: int) -> Refutation | None:
        """Why the formulas have no solution. Those from `start` on come from the claim, and are tried first."""
        if not self.spend(100):
            return None
        facts = [n for n, f in enumerate(formulas) if isinstance(f, Fact)][::-1]
        choices = [n for n, f in enumerate(formulas) if isinstance(f, Either)][::-1]
        denied = [n for n in facts if n >= start]
        assumed = [n for n in facts if n < start]
        for n in reversed(choices):
            if not _options(formulas, n) or (n >= start and not denied):
                return self._branch(formulas, n, start)
        found = self._clash(formulas, denied[:1], directly)
        if found:
            return found
        for n in choices:
            if sum(is_open(option, formulas) for option in _options(formulas, n)) <= 1:
                return self._branch(formulas, n, start)
        hopeless = bool(facts) and self._has_sample(formulas, facts[0])
        small = all(len(_fact(formulas, n).poly) <= MAX_FACTORED for n in denied)
        if not hopeless:
            found = self._clash(formulas, denied[:1], self.prove)
            if not found and small:
                found = self._clash(formulas, [*denied[1:], *assumed], directly)
            if not found:
                found = self._clash(formulas, denied[1:4], self.prove)
        if not found and choices:
            found = self._branch(formulas, choices[0], start)
        if found or hopeless or not small or self.left <= 0:
            return found
        # Proof by contradiction: the denied claim is a hypothesis, against which some other one fails.
        goals = sorted(assumed, key=lambda n: _is_simple(_fact(formulas, n).poly))[:6]
        return self._clash(formulas, goals, partial(self.prove, depth=1))

    def _has_sample(self, formulas: Sequence[Formula], index: int) -> bool:
        """Whether the plain facts were seen to have a common point, or no work is left."""
        goal = _fact(formulas, index)
        context = around(goal, without(formulas, index))
        if not self.spend(_cost(goal.poly, context)):
            return True
        return bool(seen_signs(goal.poly, context, goal.signs) & goal.signs)

    def _clash(self, formulas: Sequence[Formula], indices: Iterable[int], method: Method) -> Refutation | None:
        """The first of these facts that `method` shows to be false, given the others."""
        for index in indices:
            if not self.spend(200 + 2 * len(formulas) ** 2):  # Each fact of the context is compared with the others.
                continue
            goal = _fact(formulas, index)
            why = method(goal.poly, ANY ^ goal.signs, around(goal, without(formulas, index)))
            if why:
                return Clash(index, why)
        return None

    def _branch(self, formulas: Sequence[Formula], index: int, start: int) -> Refutation | None:
        rest = without(formulas, index)
        if index < start:
            start -= 1
        found = []
        for option in _options(formulas, index):
            refutation = self.refute((*rest, *option), start)
            if not refutation:
                return None
            found.append(refutation)
        return Branch(index, tuple(found))

    def prove(self, goal: Poly, want: Signs, context: Context, depth: int = 0) -> Certificate | None:
        """A certificate that the goal has only the wanted signs."""
        found = directly(goal, want, context)
        if found or not self.spend(_cost(goal, context)):
            return found
        seen = seen_signs(goal, context, ANY ^ want)
        if not within(seen, want):
            return None
        if want == NONZERO and seen in (POS, NEG):
            found = self.prove(goal, seen, context, depth)
        if found or goal.is_constant():
            return found
        found = by_factors(goal, want, context, partial(self._irreducible, depth=depth), MAX_SPLIT)
        if found or want == ZERO:
            return found
        # Two factors may change their signs together, so that only the product has one.
        _, parts = limited_factors(goal, MAX_SPLIT)
        unsigned = [factor for factor, _ in parts if context.signs(factor) not in (POS, NEG)]
        return self._irreducible(goal, want, context, depth) if len(unsigned) > 1 else None

    def _irreducible(self, goal: Poly, want: Signs, context: Context, depth: int) -> Certificate | None:
        seen = seen_signs(goal, context, ANY ^ want)
        if not within(seen, want):
            return None
        if want == NONZERO and seen in (POS, NEG):
            want = seen
        found = self._on_the_box(goal, want, context)
        if found:
            return found
        visited = []
        floor = max(self.left - self.limits.pivoting // 4**depth, 0)
        for chart in charts(goal, want, context, lambda work: self.spend(work) and self.left > floor):
            found = directly(chart.goal, chart.want, chart.context)
            if found:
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
        chart = ChartedGoal(goal, want, context)
        box = box_of(context)
        halvings = 6 if self.limits.programs else 0
        while box and len(chart.goal) < MAX_SPLIT and self.spend(1000 + 10 * len(chart.goal)):
            useful = [m for m in moves(chart.context) if m.variable not in box and degree(chart.goal, m.variable) > 0]
            options = [m for m in useful if m.fact.signs == ZERO and m.pivot in (POS, NEG)]
            if not options:
                options = [m for m in useful if _is_simple(m.fact.poly) and m.clean]
            if not options:
                found = self._bernstein(chart.goal, chart.want, chart.context, halvings)
                return found and chart.wrap(found)
            move = min(options, key=lambda m: (not m.clean, len(m.value.den)))
            chart = chart.moved(move).stripped()
        return None

    def _other_methods(
        self, goal: Poly, want: Signs, context: Context, depth: int, rank: int
    ) -> Iterator[Certificate | None]:
        """The result of each costlier method in turn. `rank` is 0 for the goal as given, then 1 for its best chart."""
        limits = self.limits
        deeper = partial(self.prove, depth=depth + 1)
        if depth < limits.depth and rank < 2:
            yield by_division(goal, want, context, deeper)
            yield upward(partial(_by_conjugate, prove=deeper))(goal, want, context)
        if rank == 1:
            yield self._bernstein(goal, want, context, 0)
        if rank < limits.programs - depth and self.spend(min(20_000 + 300 * size_of(context), 120_000)):
            yield by_combination(goal, want, context)
        if limits.squares and rank < 2 - depth and self.spend(20_000):
            yield by_squares(goal, want, context)
        if depth < limits.depth and not rank:
            for p in _splits(goal, context)[: limits.depth - depth + 1]:
                cases = [signs for signs in (POS, NEG, ZERO) if signs & context.signs(p)]
                yield _by_cases(goal, want, context, p, cases, deeper)

    def _bernstein(self, goal: Poly, want: Signs, context: Context, halvings: int) -> Certificate | None:
        """The Bernstein form on the box of the bounded variables, which is halved as needed."""
        box = {k: ends for k, ends in box_of(context).items() if degree(goal, k) > 0}
        if not box or want == ZERO:
            return None
        other_monomials = {tuple(d for k, d in enumerate(powers) if k not in box) for powers in goal.monoms()}
        size = prod(degree(goal, k) + 1 for k in box) * len(other_monomials)
        if size > min(MAX_BERNSTEIN, self.left) or not self.spend(300 + 2 * size):
            return None
        found = shows(Bernstein(tuple(box)), goal, want, context)
        if found or not halvings:
            return found
        curved = [k for k in box if degree(goal, k) > 1]  # In the others, the form is exact.
        if not curved:
            return None
        k = curved[halvings % len(curved)]
        low, high = box[k]
        middle = simplest_between((3 * low + 2 * high) / 5, (2 * low + 3 * high) / 5)
        cut = goal.context().gen(k) * middle.q - middle.p
        return _by_cases(goal, want, context, cut, [NONPOS, NONNEG], partial(self._bernstein, halvings=halvings - 1))


def _cost(goal: Poly, context: Context) -> int:
    """Of taking up a goal, which needs points of its context."""
    return 300 + 5 * len(goal) + 30 * min(size_of(context), 300)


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


def is_open(option: Sequence[Formula], formulas: Sequence[Formula]) -> bool:
    """Whether the plain facts among the formulas do not evidently exclude an option of a disjunction."""
    return all(around(f, formulas).signs(f.poly) & f.signs for f in option if isinstance(f, Fact))


def _by_cases(
    goal: Poly, want: Signs, context: Context, p: Poly, cases: list[Signs], method: Method
) -> Certificate | None:
    found = []
    for signs in cases:
        narrower = context.given(Fact(p, signs))
        why = evident(goal, want, narrower) or method(goal, want, narrower)
        if not why:
            return None
        found.append((signs, why))
    return Cases(p, tuple(found))


def _splits(goal: Poly, context: Context) -> list[Poly]:
    """Polynomials whose sign would help: factors of facts and of the goal, variables, and pivots."""
    own = sorted(variables_of(goal))
    near = [fact.poly for fact in context.facts if variables_of(fact.poly).intersection(own)]
    found = []
    for p in (*near, goal):
        _, parts = limited_factors(p)
        if len(parts) > 1:
            found += [factor for factor, _ in parts]
    found += [goal.context().gen(k) for k in own]
    found += sorted((coefficients(p, k)[1] for p in near for k in own if degree(p, k) == 1), key=len)
    # FLINT's polynomials have no hash, but facts have.
    distinct = dict.fromkeys(Fact(p, ANY) for p in found if context.signs(p) not in (POS, NEG, ZERO))
    return [fact.poly for fact in distinct]


def _by_conjugate(goal: Poly, want: Signs, context: Context, prove: Method) -> Certificate | None:
    """For a square root w, the sign of a + b*w follows from those of a, b and a^2 - b^2*w^2."""
    equations = [fact.poly for fact in context.facts if fact.signs == ZERO]
    for k, d in enumerate(goal.degrees()):
        is_root = any(degree(p, k) == 2 and coefficients(p, k)[1].is_zero() for p in equations)
        if d != 1 or not is_root or context.variables[k] & NEG:
            continue
        a = goal.subs({k: 0})
        bw = goal - a
        why = prove(bw, NONNEG, context)
        if why:  # Either a has the wanted sign too, or the conjugate b*w - a has.
            squared = by_division(goal * (bw - a), want, context.given(Fact(a, ANY ^ want)), prove)
            if not squared:
                return None
            termwise = Sum((Part(a), Part(bw, why)))
            conjugate = Part(bw - a, Sum((Part(-a), Part(bw, why))))
            cases = Cases(a, ((want, termwise), (ANY ^ want, Scaled(conjugate, squared))))
            return shows(cases, goal, want, context)
        why = prove(-bw, NONNEG, context)
        positive = why and prove(a, POS, context)
        if why and positive:
            conjugate = Part(a - bw, Sum((Part(a, positive), Part(-bw, why))))
            squared = by_division(goal * (a - bw), want, context, prove)
            return squared and Scaled(conjugate, squared)
    return None
