"""Changes of coordinates: solving a fact for a variable in which it is linear.

An equation removes the variable. An inequality `p > 0` puts its slack `u = p` in the variable's place. As in the
simplex method, the aim is a set of coordinates in which all terms of the goal have one sign.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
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
        linear = ((k, f) for f in context.facts if f.signs != NONZERO for k, d in enumerate(f.poly.degrees()) if d == 1)
        context.memo["moves"] = [move for k, fact in linear if (move := _move(context, k, fact))]
    found: list[Move] = context.memo["moves"]
    return found


def _move(context: Context, k: int, fact: Fact) -> Move | None:
    value, x = solution(k, fact), fact.poly.context().gen(k)
    opposite = value.den * x - fact.poly
    above = PLUS[fact.signs][context.signs(opposite)]
    why: Certificate = Evident()
    if not within(pivot := context.signs(value.den), NONZERO):
        # From a*x = p - b, the signs of x and of the right side may give that of a.
        pivot, why = divided(above, context.variables[k]), Scaled(Part(x), Sum((Part(fact.poly), Part(opposite))))
        if not within(pivot, NONZERO):
            return None
        return Move(context, k, fact, value, pivot, why, False)
    return Move(context, k, fact, value, pivot, why, within(divided(above, pivot), context.variables[k]))


@dataclass(frozen=True, eq=False)
class Chart:
    """The goal after some moves. `wrap` turns a certificate for it into one for the first goal."""

    goal: Poly
    want: Signs
    move: Move | None
    start: Context
    wrap: Callable[[Certificate], Certificate]
    cost: float = 0.0
    depth: int = 0

    @property
    def context(self) -> Context:
        return self.move.after if self.move else self.start

    def moved(self, move: Move) -> Chart:
        power = degree(self.goal, move.variable)
        goal = cleared(self.goal, move.variable, move.value)
        cost = self.cost + (0.0 if move.clean else LOSSY) + (STEP if move.fact.signs == ZERO else SLACK)

        def wrap(then: Certificate) -> Certificate:
            return self.wrap(Solve(move.variable, move.fact, move.why, then))

        want = TIMES[self.want][raised(move.pivot, max(power, 0))] if move.pivot in (POS, NEG) else self.want
        return Chart(goal, want, move, self.start, wrap, cost + IDLE * (power <= 0), self.depth + 1)

    def stripped(self) -> Chart:
        """Without the factor of its goal that is a monomial of fixed sign."""
        common = self.goal.term_content()
        if self.goal.is_zero() or common.is_constant() or (signs := self.context.signs(common)) not in (POS, NEG):
            return self
        goal = self.goal / common

        def wrap(then: Certificate) -> Certificate:
            return self.wrap(Product((Part(common), Part(goal, then))))

        return Chart(goal, TIMES[self.want][signs], self.move, self.start, wrap, self.cost, self.depth)

    @cached_property
    def wrong(self) -> float:
        """How far the goal is from evident: between 0 and 1, it grows with the share of terms of the wrong sign."""
        variables = list(self.move.before.variables if self.move else self.start.variables)
        if self.move:
            variables[self.move.variable] = self.move.fact.signs
        if self.want == ZERO:
            return len(self.goal) / (len(self.goal) + 50)
        found = each_term(self.goal, tuple(variables))
        counts = [
            sum(1 for s in found if s & side) for side in (NEG, POS) if self.want == NONZERO or not self.want & side
        ]
        return min(counts) / (len(found) + 1)


STEP, SLACK, LOSSY, IDLE = 0.0, 0.02, 0.08, 0.03
"""What a move adds to a chart's distance from a proof: any equation, a slack, a move not clean, one beside the goal."""

MAX_DEPTH = 16


def charts(goal: Poly, want: Signs, context: Context, spend: Callable[[int], bool]) -> Iterator[Chart]:
    """The goal in other coordinates, the most promising first, for as long as `spend` allows the work."""
    order, seen = count(), set()
    todo = [(0.0, next(order), Chart(goal, want, None, context, lambda certificate: certificate))]
    while todo:
        chart = heapq.heappop(todo)[2].stripped()
        here = chart.context
        size = sum(len(fact.poly) for fact in here.facts)
        if not spend(300 + 30 * size + 10 * len(chart.goal)):
            return
        if (key := (here.variables, frozenset(here.facts), Fact(chart.goal, chart.want))) in seen:
            continue
        seen.add(key)
        yield chart
        for move in _relevant(chart) if chart.depth < MAX_DEPTH else ():
            power = max(degree(chart.goal, move.variable), 0)
            if len(chart.goal) * len(move.fact.poly) ** min(power, 4) > 2_000_000:
                continue
            child = chart.moved(move)
            if not spend(40 + len(child.goal)):
                break
            distance = child.wrong + child.cost if child.wrong else child.cost - 1
            heapq.heappush(todo, (distance, next(order), child))


def _relevant(chart: Chart) -> list[Move]:
    """The moves that change the goal, or a fact that shares variables with it."""
    context = chart.context
    uses = [{k for k, d in enumerate(fact.poly.degrees()) if d > 0} for fact in context.facts]
    own = {k for k, d in enumerate(chart.goal.degrees()) if d > 0}
    near = own.union(*(used for used in uses if used & own))
    signed = chart.want not in (ZERO, NONZERO)
    return [
        move
        for move in moves(context)
        if (move.variable in own or (move.variable in near and sum(move.variable in used for used in uses) > 1))
        and (move.pivot in (POS, NEG) or not signed or degree(chart.goal, move.variable) % 2 == 0)
        and (chart.want != ZERO or move.fact.signs == ZERO)
    ]
