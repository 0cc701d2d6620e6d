"""Points at which conditions hold. Each is checked against the conditions as written, apart from how it was found."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from math import ceil
from random import Random
from typing import TypeAlias

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses
from symstab.algebra.field import Number
from symstab.algebra.point import Point
from symstab.algebra.rational import Ring, from_fmpq, to_fmpq
from symstab.algebra.real import RealAlgebraic
from symstab.algebra.signs.facts import ANY, NONZERO, ZERO, Context, Fact, Formula, context_of, plain_facts
from symstab.algebra.signs.points import TrialPoint, box_of, completed, repaired, samples, worst_corner
from symstab.errors import TooLarge

Witness: TypeAlias = Mapping[sp.Symbol, "sp.Rational | RealAlgebraic"]

MAX_CONJUNCTIONS = 12
MAX_FIELD_DEGREE = 48
MAX_SIDES = 40
LARGE = 300
"""With more terms than this in the facts, there are fewer trials."""

FURTHER_TRIALS = 10
"""How many trials look for a simpler point, counting the one that finds the first."""


@dataclass(frozen=True)
class WitnessSearch:
    """A search for a point of the hypotheses at which `condition` is defined and true; `formulas` say the same."""

    hypotheses: Hypotheses
    condition: Boolean
    ring: Ring
    formulas: tuple[Formula, ...]

    @property
    def possible(self) -> bool:
        """An unspecified function has no value at a point."""
        return not any(g.has(AppliedUndef) for g in self.ring.symbols)

    def run(self, rounds: int, starts: int, steps: int, seed: int) -> tuple[Witness | None, int]:
        """A point with small numbers, and the number of trials. The conjunctions take turns."""
        cases = self._conjunctions(Random(seed))
        size = sum(len(fact.poly) for facts in cases for fact in facts) // max(len(cases), 1)
        rounds = ceil(2 * rounds / (len(cases) + 1))
        rounds = max(1, rounds * LARGE // max(size, LARGE))
        tidy = all(g.is_Symbol for g in self.ring.symbols)  # Otherwise the facts only bound the true conditions.
        walks = [samples(self._context(facts), rounds, starts, steps, seed, tidy) for facts in cases]
        best, height = None, 0
        trials = 0
        further = FURTHER_TRIALS
        for sample in chain.from_iterable(zip(*walks, strict=True)):
            trials += 1
            if sample and (best is None or sample.height < height):
                found = self._of_sample(sample)
                if found is not None:
                    best, height = found, sample.height
            if best is not None:
                further -= 1
                simple_enough = height <= 4 * self.ring.context.nvars()
                if simple_enough or size > LARGE or not further:
                    break
        return best, trials

    def at_corners(self) -> Witness | None:
        """Try the corner of the box, if there is one, that is most favorable to the condition's last inequality."""
        for *others, goal in filter(None, self._conjunctions(Random(0))[:4]):
            context = self._context(others)
            if goal.signs not in (ZERO, NONZERO) and 0 < len(box_of(context)) <= MAX_SIDES:
                found = self.near(worst_corner(context, goal))
                if found is not None:
                    return found
        return None

    def near(self, values: Mapping[int, fmpq]) -> Witness | None:
        """A point at which the bounded variables have these values; the others may have to differ."""
        found = self._of_sample(TrialPoint([values.get(k, fmpq(1)) for k in range(self.ring.context.nvars())]))
        if found is not None:
            return found
        for facts in self._conjunctions(Random(0))[:4]:
            context = self._context(facts)
            sample = completed(context, {k: values[k] for k in box_of(context) if k in values})
            found = self._of_sample(sample) if sample else None
            if found is not None:
                return found
        return None

    def from_start(self, start: Mapping[sp.Symbol, sp.Rational], random: Random) -> Witness | None:
        """A rational point that differs from `start` in few coordinates."""
        values = [to_fmpq(start.get(g, sp.S.One)) for g in self.ring.symbols] or [fmpq(1)]
        cases = self._conjunctions(random)
        if not cases:
            return None
        for facts in random.choices(cases, k=3):
            sample = repaired(self._context(facts), values, random)
            found = self._of_sample(sample) if sample and not sample.root else None
            if found is not None:
                return found
        return None

    def of_numbers(self, values: Sequence[RealAlgebraic]) -> Witness | None:
        """The point with these coordinates, if it passes the check."""
        found = {x: _plain(v) for x, v in zip(self.ring.symbols, values, strict=False) if x.is_Symbol}
        if sp.prod([v.degree for v in found.values() if isinstance(v, RealAlgebraic)]) > MAX_FIELD_DEGREE:
            return None
        try:
            return found if self._checks(Point.of(found)) else None
        except TooLarge:
            return None

    def _of_sample(self, sample: TrialPoint) -> Witness | None:
        """The sample's point, if it passes the check. A radical keeps its value only if that is the true one."""
        numbers = [v if isinstance(v, Number) else Number.of(v) for v in sample.values]
        values = dict(zip(self.ring.symbols, numbers, strict=False))
        own = {x: v for x, v in values.items() if x.is_Symbol}
        radicals = {w: v for w, v in values.items() if w.is_Pow and w.exp.is_Rational and w.exp.p == 1}
        for w in sorted(radicals, key=lambda w: w.count(sp.Pow)):
            if _is_value_of(w, radicals[w], Point(own)):
                own[w] = radicals[w]
        if not self._checks(Point(own)):
            return None
        if not sample.root:
            return {x: from_fmpq(v) for x, v in zip(self.ring.symbols, sample.rationals, strict=False) if x.is_Symbol}
        return {x: _plain(v.algebraic()) for x, v in own.items() if x.is_Symbol}

    def _checks(self, point: Point) -> bool:
        signs = (sp.S(sign.of(x)) for x, sign in self.hypotheses.signs.items())
        try:
            return all(point.holds(c) is True for c in (self.condition, *self.hypotheses.facts, *signs))
        except (KeyError, ZeroDivisionError):
            return False

    def _context(self, facts: Sequence[Fact]) -> Context:
        return context_of((ANY,) * self.ring.context.nvars(), tuple(facts))

    def _conjunctions(self, random: Random) -> list[tuple[Fact, ...]]:
        """All the conjunctions that are not evidently empty, or a random few."""
        every = list(islice(conjunctions(self.formulas), 4 * MAX_CONJUNCTIONS + 1))
        if len(every) > 4 * MAX_CONJUNCTIONS:
            every = [found for _ in every for found in islice(conjunctions(self.formulas, random), 1)]
        return [facts for facts in dict.fromkeys(every) if not self._context(facts).absurd][:MAX_CONJUNCTIONS]


def _is_value_of(radical: sp.Pow, number: Number, point: Point) -> bool:
    """Whether `number` is the radical's value at the point. At a pole of its radicand it has none."""
    try:
        return number.sign() >= 0 and point.value(radical.base) == number ** int(radical.exp.q)
    except ZeroDivisionError:
        return False


def _plain(value: RealAlgebraic) -> sp.Rational | RealAlgebraic:
    return value if value.rational is None else value.rational


def conjunctions(formulas: Sequence[Formula], random: Random | None = None) -> Iterator[tuple[Fact, ...]]:
    """The ways to take one option of each disjunction."""
    facts = plain_facts(formulas)
    choices = [f for f in formulas if not isinstance(f, Fact)]
    if not choices:
        yield facts
    elif all(choice.options for choice in choices):
        first, *rest = choices
        options = random.sample(first.options, len(first.options)) if random else first.options
        for option in options:
            yield from conjunctions((*facts, *rest, *option), random)
