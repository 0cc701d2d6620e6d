"""Changes of coordinates: solving a fact for a variable in which it is linear.

An equation removes the variable. An inequality `p > 0` puts its slack `u = p` in the variable's place. As in the
simplex method, the aim is a set of coordinates in which all terms of the goal have one sign.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

from symstab.algebra.rational import Poly, Ratio, cleared, degree
from symstab.algebra.signs.certificates import Certificate, Evident, Part, Product, Scaled, Solve, Sum
from symstab.algebra.signs.facts import (
    NEG,
    NONZERO,
    PLUS,
    POS,
    TIMES,
    ZERO,
    Context,
    Fact,
    Signs,
    divided,
    each_term,
    raised,
    solution,
    within,
)

# What a move adds to a chart's distance from a proof.
SLACK_COST = 0.02
UNCLEAN_COST = 0.08
IDLE_COST = 0.03
"""For a move that leaves the goal as it is."""

MAX_DEPTH = 16


@dataclass(frozen=True, eq=False)
class Move:
    """One way to solve a fact. It is `clean` if the value plainly has the variable's sign, so that nothing is lost."""

    before: Context
    variable: int
    fact: Fact
    value: Ratio
    pivot: Signs
    why: Certificate
    clean: bool

    @cached_property
    def after(self) -> Context:
        return self.before.solved(self.variable, self.fact, self.pivot)


def moves(context: Context) -> list[Move]:
    """Every way to solve a fact whose pivot is known to be nonzero."""
    if "moves" not in context.memo:
        context.memo["moves"] = list(_moves(context))
    return context.memo["moves"]


def _moves(context: Context) -> Iterator[Move]:
    for fact in context.facts:
        if fact.signs == NONZERO:
            continue
        for k, d in enumerate(fact.poly.degrees()):
            move = _move(context, k, fact) if d == 1 else None
            if move is not None:
                yield move


def _move(context: Context, k: int, fact: Fact) -> Move | None:
    """For a fact on p = a*x + b, the move from a*x = p - b."""
    x = fact.poly.context().gen(k)
    value = solution(k, fact)
    minus_b = value.den * x - fact.poly
    right_side = PLUS[fact.signs][context.signs(minus_b)]
    pivot = context.signs(value.den)
    if within(pivot, NONZERO):
        clean = within(divided(right_side, pivot), context.variables[k])
        return Move(context, k, fact, value, pivot, Evident(), clean)
    # The signs of x and of the right side may give that of a.
    pivot = divided(right_side, context.variables[k])
    if not within(pivot, NONZERO):
        return None
    why = Scaled(Part(x), Sum((Part(fact.poly), Part(minus_b))))
    return Move(context, k, fact, value, pivot, why, clean=False)


@dataclass(frozen=True, eq=False)
class ChartedGoal:
    """The goal after some moves. `wrap` turns a certificate for it into one for the first goal."""

    goal: Poly
    want: Signs
    start: Context
    move: Move | None = None
    """The last one."""
    wrap: Callable[[Certificate], Certificate] = field(default=lambda certificate: certificate)
    cost: float = 0.0
    depth: int = 0

    @property
    def context(self) -> Context:
        return self.move.after if self.move else self.start

    def moved(self, move: Move) -> ChartedGoal:
        power = degree(self.goal, move.variable)
        goal = cleared(self.goal, move.variable, move.value)
        cost = self.cost
        if not move.clean:
            cost += UNCLEAN_COST
        if move.fact.signs != ZERO:
            cost += SLACK_COST
        if power <= 0:
            cost += IDLE_COST

        def wrap(then: Certificate) -> Certificate:
            return self.wrap(Solve(move.variable, move.fact, move.why, then))

        want = TIMES[self.want][raised(move.pivot, max(power, 0))] if move.pivot in (POS, NEG) else self.want
        return ChartedGoal(goal, want, self.start, move, wrap, cost, self.depth + 1)

    def stripped(self) -> ChartedGoal:
        """Without the factor of its goal that is a monomial of fixed sign."""
        common = self.goal.term_content()
        if self.goal.is_zero() or common.is_constant():
            return self
        signs = self.context.signs(common)
        if signs not in (POS, NEG):
            return self
        goal = self.goal / common

        def wrap(then: Certificate) -> Certificate:
            return self.wrap(Product((Part(common), Part(goal, then))))

        return ChartedGoal(goal, TIMES[self.want][signs], self.start, self.move, wrap, self.cost, self.depth)

    @cached_property
    def wrong(self) -> float:
        """How far the goal is from evident: between 0 and 1, it grows with the share of terms of the wrong sign."""
        if self.want == ZERO:
            return len(self.goal) / (len(self.goal) + 50)
        # The new context is costly, and most charts never need it.
        variables = list(self.move.before.variables if self.move else self.start.variables)
        if self.move:
            variables[self.move.variable] = self.move.fact.signs
        found = each_term(self.goal, tuple(variables))
        wrong_sides = [side for side in (NEG, POS) if self.want == NONZERO or not self.want & side]
        counts = [sum(1 for signs in found if signs & side) for side in wrong_sides]
        return min(counts) / (len(found) + 1)


def variables_of(p: Poly) -> set[int]:
    return {k for k, d in enumerate(p.degrees()) if d > 0}


def size_of(context: Context) -> int:
    """The number of terms in its facts."""
    return sum(len(fact.poly) for fact in context.facts)


def charts(goal: Poly, want: Signs, context: Context, spend: Callable[[int], bool]) -> Iterator[ChartedGoal]:
    """The goal in other coordinates, the most promising first, for as long as `spend` allows the work."""
    order = count()
    seen = set()
    todo = [(0.0, next(order), ChartedGoal(goal, want, context))]
    while todo:
        _, _, nearest = heapq.heappop(todo)
        chart = nearest.stripped()
        here = chart.context
        if not spend(300 + 30 * size_of(here) + 10 * len(chart.goal)):
            return
        key = here.variables, frozenset(here.facts), Fact(chart.goal, chart.want)
        if key in seen:
            continue
        seen.add(key)
        yield chart
        if chart.depth >= MAX_DEPTH:
            continue
        for move in _relevant(chart):
            power = max(degree(chart.goal, move.variable), 0)
            if len(chart.goal) * len(move.fact.poly) ** min(power, 4) > 2_000_000:
                continue
            child = chart.moved(move)
            if not spend(40 + len(child.goal)):
                break
            distance = child.wrong + child.cost if child.wrong else child.cost - 1
            heapq.heappush(todo, (distance, next(order), child))


def _relevant(chart: ChartedGoal) -> list[Move]:
    """The moves that change the goal, or a fact that shares variables with it."""
    uses = [variables_of(fact.poly) for fact in chart.context.facts]
    own = variables_of(chart.goal)
    near = own.union(*(used for used in uses if used & own))
    signed = chart.want not in (ZERO, NONZERO)
    found = []
    for move in moves(chart.context):
        k = move.variable
        matters = k in own or (k in near and sum(k in used for used in uses) > 1)
        if not matters or (chart.want == ZERO and move.fact.signs != ZERO):
            continue
        # The goal is multiplied by a power of the pivot, which must not leave its sign in doubt.
        if move.pivot in (POS, NEG) or not signed or degree(chart.goal, k) % 2 == 0:
            found.append(move)
    return found
