"""Exact points that satisfy a list of facts.

The equations are solved for variables in which they are linear. The other variables start at random, and then move
one at a time: along a line the facts have finitely many roots, so each cell and each root can be tried. That finds
thin slivers and boundary points, and a point with one algebraic coordinate where an equation is left over.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import islice, pairwise, tee
from random import Random
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from symstab.algebra.balls import exactly, polynomial_at, simplest_between
from symstab.algebra.field import Number
from symstab.algebra.rational import Poly, Ratio, coefficients
from symstab.algebra.real import RealAlgebraic, real_roots
from symstab.algebra.signs.facts import (
    NEG,
    NONE,
    POS,
    ZERO,
    Context,
    Fact,
    Signs,
    bounded_variable,
    limited_factors,
    sign,
)
from symstab.algebra.signs.pivots import moves, size_of

MAX_TERMS = 3000
"""An equation is not solved if the facts would grow past this."""

MAX_LINE_DEGREE = 40


@dataclass(frozen=True)
class TrialPoint:
    """A point. With a `root`, each coordinate is a number of its field; otherwise each is rational."""

    values: Sequence[fmpq] | Sequence[Number]
    root: RealAlgebraic | None = None

    @property
    def rationals(self) -> list[fmpq]:
        """The coordinates of a point without a `root`."""
        return [v for v in self.values if isinstance(v, fmpq)]

    @property
    def height(self) -> int:
        """About the number of bits that it takes to write down; an irrational point counts as very long."""
        return sum(v.p.bit_length() + v.q.bit_length() if isinstance(v, fmpq) else 200 for v in self.values)


def rational_form(p: Poly) -> fmpq_mpoly:
    return fmpq_mpoly(p, fmpq_mpoly_ctx.get(p.context().names(), "lex"))


def samples(
    context: Context, rounds: int, starts: int, steps: int, seed: int = 0, tidy: bool = False
) -> Iterator[TrialPoint | None]:
    """For each trial, a point of the context or None. Early trials have small numbers, later ones a wide range."""
    random = Random(seed)
    for round_ in range(rounds):
        chart, solved = _eliminated(context, random, round_)
        walk = _Walk(chart, random)
        for start in range(starts):
            spread = (start + round_ // 2) % 7
            if start and round_:
                spread += 1
            found = None if chart.absurd else walk.run(spread, steps, {})
            if found is None:
                yield None
            elif tidy and not found.root:
                yield walk.tidied(found, solved)
            else:
                yield _restored(found, solved)


def completed(context: Context, pinned: Mapping[int, fmpq]) -> TrialPoint | None:
    """A point of the context at which some bounded variables have given values."""
    if "chart" not in context.memo:
        context.memo["chart"] = _eliminated(context, Random(0), 0)
    chart, solved = context.memo["chart"]
    if chart.absurd or not all(sign(x) & chart.variables[k] for k, x in pinned.items()):
        return None
    walk = _Walk(chart, Random(0))
    found = walk.run(0, 3, pinned) or walk.run(3, 3, pinned)
    return found and _restored(found, solved)


def repaired(context: Context, values: Sequence[fmpq], random: Random) -> TrialPoint | None:
    """A point of the context that has many of these coordinates."""
    chart, solved = _eliminated(context, random, 1)
    if chart.absurd:
        return None
    start = [_with_signs(value, signs) for value, signs in zip(values, chart.variables, strict=True)]
    found = _Walk(chart, random).onward(start, spread=2, steps=12, pinned=())
    return found and _restored(found, solved)


def _with_signs(value: fmpq, signs: Signs) -> fmpq:
    """The value if it has one of these signs, or else a plain number that has."""
    if sign(value) & signs:
        return value
    if signs & POS:
        return fmpq(1)
    return fmpq(-1 if signs & NEG else 0)


def box_of(context: Context) -> dict[int, tuple[fmpq, fmpq]]:
    """The variables that are bounded on both sides, with their bounds."""
    box = {}
    for k in _bounded_variables(context):
        low, high = context.interval(k)
        if low and high and low[0] < high[0]:
            box[k] = low[0], high[0]
    return box


def _bounded_variables(context: Context) -> list[int]:
    found = {bounded_variable(fact.poly) for fact in context.facts}
    return sorted(k for k in found if k is not None)


def worst_corner(context: Context, goal: Fact) -> dict[int, fmpq]:
    """The corner of the box that comes closest to meeting an inequality, as far as moving one side at a time finds."""
    box = box_of(context)
    side = -1 if goal.signs & NEG else 1
    size = goal.poly.context().from_dict({powers: abs(c) for powers, c in goal.poly.terms()})

    def merit(corner: dict[int, fmpq]) -> fmpq:
        """The inequality's margin, relative to the size of its terms: between -1 and 1."""
        sample = completed(context, corner)
        if sample is None:
            return fmpq(-2)
        values = [v if isinstance(v, fmpq) else exactly(v.ball(100)) for v in sample.values]
        return side * rational_form(goal.poly)(*values) / (rational_form(size)(*map(abs, values)) or 1)

    ends = {}
    for k, (low, high) in box.items():
        # An end that is excluded is approached instead.
        excluded_low, excluded_high = (end and end[1] for end in context.interval(k))
        margin = (high - low) / 10**6
        ends[k] = [low + margin if excluded_low else low, high - margin if excluded_high else high]
    corner = {k: (low + high) / 2 for k, (low, high) in box.items()}
    for k in [*box, *box]:
        corner[k] = max([corner[k], *ends[k]], key=lambda x: merit({**corner, k: x}))
    return corner


def seen_signs(goal: Poly, context: Context, enough: Signs) -> Signs:
    """The signs of the goal at a few fixed points of the context, up to the first that is one of `enough`.

    That tells a hopeless goal at once. The points are made as they are needed, and kept.
    """
    if "points" not in context.memo:
        context.memo["points"] = tee(_quick_points(context), 1)[0]
    p = rational_form(goal)
    seen = NONE
    most = 4 if len(goal) > 2000 else None
    for values in islice(copy(context.memo["points"]), most):
        seen |= sign(p(*values))
        if seen & enough:
            break
    return seen


def _quick_points(context: Context) -> Iterator[Sequence[fmpq]]:
    random = Random(0)
    for round_ in range(2):
        chart, solved = _eliminated(context, random, round_)
        if chart.absurd:
            continue
        walk = _Walk(chart, random, quick=True)
        missed = 0
        for spread in (round_, 3, 5, 2, 6, 4, 7):
            found = walk.run(spread, 3, {})
            whole = found and _restored(found, solved)
            if whole:
                yield whole.rationals
                continue
            missed += 1
            if missed == 3:
                break


def _eliminated(context: Context, random: Random, round_: int) -> tuple[Context, list[tuple[int, Ratio]]]:
    """A part of the context with as few equations as may be, and the values of the variables that were solved for."""
    solved: list[tuple[int, Ratio]] = []
    # Solving for a variable with a narrow range would mostly miss the range.
    spared = {} if round_ % 2 else box_of(context)
    weak = [fact for fact in context.facts if fact.signs & ZERO]
    if round_ % 4 == 3 and weak:  # Some rounds search on a boundary.
        context = context.given(Fact(random.choice(weak).poly, ZERO))
    for _ in range(3 * len(context.variables)):
        equations = [fact for fact in context.facts if fact.signs == ZERO]
        if context.absurd or not equations or size_of(context) > MAX_TERMS:
            break
        options = [move for move in moves(context) if move.fact.signs == ZERO]
        if options:
            allowed = [move for move in options if move.variable not in spared]
            if not allowed:
                break
            move = min(allowed, key=lambda m: random.random() * (1 if m.clean else 6) * len(m.value.den))
            solved.append((move.variable, move.value))
            context = move.after
        else:
            guesses = [guess for fact in equations for guess in _guesses(fact)]
            if not guesses:
                break
            narrower = (context.given(guess) for guess in random.sample(guesses, len(guesses)))
            context = next((c for c in narrower if not c.absurd), context)
    return context, solved


def _guesses(equation: Fact) -> list[Fact]:
    """Further assumptions that would let an equation be solved: a factor vanishes, or a pivot has a sign."""
    found = limited_factors(equation.poly)[1]
    if len(found) > 1:
        return [Fact(factor, ZERO) for factor, _ in found]
    pivots = [coefficients(equation.poly, k)[1] for k, d in enumerate(equation.poly.degrees()) if d == 1]
    return [Fact(pivot, signs) for pivot in pivots for signs in (POS, NEG)]


def _restored(sample: TrialPoint, solved: list[tuple[int, Ratio]]) -> TrialPoint | None:
    """The whole point. None at a pole, which a pivot of unknown sign can hide: solving by it weakens the facts."""
    values: list[Any] = list(sample.values)

    def there(p: Poly) -> Any:
        return polynomial_at(p, values, Number.of(0)) if sample.root else rational_form(p)(*values)

    for k, value in reversed(solved):
        try:
            values[k] = there(value.num) / there(value.den)
        except ZeroDivisionError:
            return None
    return TrialPoint(values, sample.root)


def _simpler(x: fmpq) -> list[fmpq]:
    """Shorter numbers of the same sign: small ones, and ones nearby."""
    if abs(x) in (0, 1):
        return []
    near = [simplest_between(abs(x) / ratio, abs(x) * ratio) for ratio in (fmpq(10), fmpq(2), fmpq(11, 10))]
    return [y if x > 0 else -y for y in dict.fromkeys([fmpq(1), fmpq(2), fmpq(1, 2), *near]) if y != abs(x)]


class _Walk:
    """A local search that moves one coordinate at a time. If `quick`, it looks at rational roots only.

    The `spread` of a trial says how far from 1 its numbers may be. With 0 they are as plain as can be.
    """

    def __init__(self, context: Context, random: Random, quick: bool = False) -> None:
        self.quick = quick
        self.variables = context.variables
        self.random = random
        self.facts = [(rational_form(fact.poly), fact.signs) for fact in context.facts]
        self.degrees = [fact.poly.degrees() for fact in context.facts]
        bounded = _bounded_variables(context)
        self.intervals = [context.interval(k) if k in bounded else (None, None) for k in range(len(self.variables))]

    def run(self, spread: int, steps: int, pinned: Mapping[int, fmpq]) -> TrialPoint | None:
        values = [pinned[k] if k in pinned else self._start(k, spread) for k in range(len(self.variables))]
        return self.onward(values, spread, steps, pinned)

    def onward(self, values: list[fmpq], spread: int, steps: int, pinned: Container[int]) -> TrialPoint | None:
        """Each step takes a fact that fails, and moves one of its variables to the best place on its line."""
        broken = {n for n, (p, signs) in enumerate(self.facts) if not sign(p(*values)) & signs}
        for _ in range(steps + len(broken)):
            if not broken:
                break
            degrees = self.degrees[self.random.choice(sorted(broken))]
            free = [k for k, d in enumerate(degrees) if d > 0 and self.variables[k] != ZERO and k not in pinned]
            if not free:
                return None
            k = min(free, key=lambda j: self.random.random() * int(degrees[j]))
            lines = {n: self._line(p, values, k) for n, (p, _) in enumerate(self.facts) if self.degrees[n][k] > 0}
            if max(line.degree() for line in lines.values()) > MAX_LINE_DEGREE:
                continue
            broken -= set(lines)
            roots = [] if self.quick else self._roots(list(lines.values()))
            values[k], broken_on_line = self._best(k, lines, roots, spread)
            if broken_on_line and not broken:  # No rational on this line will do, but a root may.
                for root in roots:
                    if self._fits(root, k, lines):
                        numbers = [Number(root, fmpq_poly([0, 1] if j == k else [v])) for j, v in enumerate(values)]
                        return TrialPoint(numbers, root)
            broken |= broken_on_line
        return None if broken else TrialPoint(values)

    def _fits(self, root: RealAlgebraic, k: int, lines: dict[int, fmpq_poly]) -> bool:
        if not all(sign(root.sign_of(line)) & self.facts[n][1] for n, line in lines.items()):
            return False
        return bool(sign(root.compare(0)) & self.variables[k])

    def tidied(self, sample: TrialPoint, solved: list[tuple[int, Ratio]]) -> TrialPoint | None:
        """The whole point, after each coordinate has been made as simple as the facts allow."""
        best = _restored(sample, solved)
        if sum(len(p) for p, _ in self.facts) >= MAX_TERMS:
            return best
        values = sample.rationals
        free = [k for k in range(len(values)) if k not in dict(solved)]
        for k in free * 2:
            for x in _simpler(values[k]):
                trial = [*values[:k], x, *values[k + 1 :]]
                touched = (fact for fact, degrees in zip(self.facts, self.degrees, strict=True) if degrees[k] > 0)
                if all(sign(p(*trial)) & signs for p, signs in touched):
                    whole = _restored(TrialPoint(trial), solved)
                    if whole and (best is None or whole.height < best.height):
                        values, best = trial, whole
        return best

    def _start(self, k: int, spread: int) -> fmpq:
        """A random first value, which keeps to the variable's sign and range."""
        random = self.random
        signs = self.variables[k]
        lower, upper = self.intervals[k]
        if lower and upper and lower[0] < upper[0]:
            low, excluded_low = lower
            high, excluded_high = upper
            first, last = (1 if excluded_low else 0), (7 if excluded_high else 8)
            drawn = random.choice([0, 8, random.randint(1, 7)])
            eighths = min(max(drawn, first), last) if spread else 4
            return low + (high - low) * fmpq(eighths, 8)
        if signs == ZERO or (signs & ZERO and spread and random.random() < 0.12):
            return fmpq(0)
        decades = max(spread - 2, 0)
        size = fmpq(random.randint(1, min(1 + 2 * spread, 9)))
        size *= fmpq(10) ** random.randint(-decades, decades)
        if random.random() < 0.3:
            size = 1 / size
        if signs & POS and signs & NEG and spread:
            return size if random.random() < 0.5 else -size
        return size if signs & POS else -size

    @staticmethod
    def _line(p: fmpq_mpoly, values: list[fmpq], k: int) -> fmpq_poly:
        """`p` along the line through the point on which only the variable `k` changes."""
        rest = p.subs({j: values[j] for j, d in enumerate(p.degrees()) if d > 0 and j != k})
        found = {int(powers[k]): c for powers, c in rest.terms()}
        return fmpq_poly([found.get(n, 0) for n in range(max(found, default=0) + 1)])

    @staticmethod
    def _roots(lines: list[fmpq_poly]) -> list[RealAlgebraic]:
        """The irrational ones."""
        return [root for line in lines if line.degree() > 1 for root in real_roots(line) if root.degree > 1]

    def _best(
        self, k: int, lines: dict[int, fmpq_poly], roots: list[RealAlgebraic], spread: int
    ) -> tuple[fmpq, set[int]]:
        """The rational on the line that breaks the fewest facts, and those facts."""
        exact = {fmpq(0), *(root for line in lines.values() if line.degree() > 0 for root, _ in line.roots())}
        cuts = sorted([*((x, x) for x in exact), *(root.enclosure(100) for root in roots)])
        gaps = [(a, b) for (_, a), (b, _) in pairwise(cuts) if a < b]
        low, high = cuts[0][0], cuts[-1][1]
        gaps += [(3 * low - 4, low), (high, 3 * high + 4)]
        choices = [self._inside(a, b, spread) for a, b in gaps] + sorted(exact)
        turns = []
        if self.quick:
            choices += [fmpq(10) ** n for n in (-4, -2, 2, 4)]
        else:  # Where a fact fails all along the line, its turning points lead downhill.
            curved = [line for line in lines.values() if 2 <= line.degree() <= 8]
            turns = [simplest_between(*root.enclosure(60)) for line in curved for root in real_roots(line.derivative())]
        scored = []
        for n, x in enumerate([*choices, *turns]):
            if not sign(x) & self.variables[k]:
                continue
            broken = {j for j, line in lines.items() if not sign(line(x)) & self.facts[j][1]}
            if broken:
                downhill = n >= len(choices) and x.q < 10**12
                rank = self.random.random() / (4 if downhill else 1)
            else:
                rank = 0 if n < len(gaps) else 1  # The inside of a cell goes before its boundary.
            scored.append((len(broken), rank, abs(x.p) + x.q, n, x, broken))
        *_, x, broken = min(scored)
        return x, broken

    def _inside(self, low: fmpq, high: fmpq, spread: int) -> fmpq:
        first, last = sorted(self.random.sample(range(1, 16), 2)) if spread > 1 else (1, 15)
        return simplest_between(low + (high - low) * fmpq(first, 16), low + (high - low) * fmpq(last, 16))
