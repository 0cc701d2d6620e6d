"""Strategies for Hypothesis: admissible parameter sets of a model, as exact rationals."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Context as DecimalContext
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp

try:
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('symstab.strategies needs Hypothesis: pip install "symstab[hypothesis]"') from error

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.point import Point
from symstab.algebra.signs import Effort, find_point, move_into
from symstab.api import Source, model_of
from symstab.errors import InputError, located, suggestion
from symstab.model.model import Model
from symstab.model.names import ByName, canonical
from symstab.model.ranges import ranges_of, read_range, widened

__all__ = ["parameters"]

STEPS = 200
"""The number of steps along each parameter's range."""

MAX_DIGITS, MAX_DECADES = 4, 100

Position = tuple[int, int]
"""A step along a range, and a factor: 1, or -1 or 0 where the sign allows it."""


def parameters(
    model: Source,
    *,
    within: float | Fraction | None = None,
    ranges: Mapping[Any, Any] | None = None,
    decades: float = 3,
    vary: Iterable[Any] | None = None,
    given: str | None = None,
) -> st.SearchStrategy[dict[str, Fraction]]:
    """Parameter sets that have the model's signs and meet its conditions, and `given`.

    A parameter's range is the first there is of: its entry in `ranges`; `within` that fraction of its value; its
    entry in the model's `[ranges]`; `decades` powers of ten on each side of its value, or of 1. Wide ranges are drawn
    log-uniformly. With `vary`, only those parameters are drawn. Examples shrink to the model's own values, and to
    numbers with few digits.

    >>> from hypothesis import find
    >>> model = Model({"x": "r*x*(1 - x/K)"}, parameters={"r": 0.5, "K": 10})
    >>> find(parameters(model), lambda p: p["K"] > 250)
    {'r': Fraction(1, 2), 'K': Fraction(300, 1)}
    """
    model = model_of(model)
    with located(model.origin):
        axes = _axes(model, within, ByName(ranges or {}), decades, vary)
        admissible = _Admissible(model, axes, given)
    drawn = st.tuples(st.integers(1, MAX_DIGITS), st.tuples(*(axis.positions() for axis in axes.values())))

    def values(choice: tuple[int, tuple[Position, ...]]) -> dict[str, Fraction]:
        digits, positions = choice
        start = {p: sp.Rational(axis.at(k, digits)) for (p, axis), k in zip(axes.items(), positions, strict=True)}
        found = admissible.near(start, seed=digits + sum(k for k, _ in positions))
        return {p.name: Fraction(found[p].p, found[p].q) for p in axes}

    return drawn.map(values)


@dataclass(frozen=True)
class _Axis:
    """The values of one parameter. Position 0 is `home`, to which examples shrink."""

    low: Fraction
    high: Fraction
    home: Fraction
    zero: bool = False
    """Whether 0 is a further value."""
    mirrored: bool = False
    """Whether the negatives of the values are too."""

    @cached_property
    def logarithmic(self) -> bool:
        return self.low * self.high > 0 and not Fraction(1, 10) <= self.high / self.low <= 10

    def positions(self) -> st.SearchStrategy[Position]:
        factors = [1, 1, 1, 1] + [-1] * 3 * self.mirrored + [0] * self.zero
        steps = st.integers(-self._home, STEPS - self._home)
        return st.tuples(steps, st.sampled_from(factors) if len(set(factors)) > 1 else st.just(1))

    def at(self, position: Position, digits: int) -> Fraction:
        step, factor = position
        share = Fraction(step + self._home, STEPS)
        if not step or share in (0, 1) or self.low == self.high:
            return factor * (self.home if not step else self.high if share else self.low)
        if self.logarithmic:
            exponent = float(share) * _log10(self.high / self.low)
            value = self.low * Fraction(10) ** math.floor(exponent) * Fraction(10 ** (exponent % 1))
        else:
            value = self.low + share * (self.high - self.low)
        # A narrow range needs more digits to tell its points apart.
        digits += max(0, math.floor(_log10(max(-self.low, self.high) / (self.high - self.low))))
        rounded = Fraction(DecimalContext(digits).divide(value.numerator, value.denominator))
        return factor * min(max(rounded, self.low), self.high)

    @cached_property
    def _home(self) -> int:
        if self.low == self.high or not self.low <= self.home <= self.high:
            return STEPS // 2
        if self.logarithmic:
            return round(STEPS * _log10(self.home / self.low) / _log10(self.high / self.low))
        return round(STEPS * (self.home - self.low) / (self.high - self.low))


def _log10(x: Fraction) -> float:
    return math.log10(x.numerator) - math.log10(x.denominator)


def _fraction(number: sp.Expr) -> Fraction:
    return Fraction(number.p, number.q) if number.is_Rational else Fraction(str(number.evalf(6)))


def _axes(
    model: Model, within: float | Fraction | None, ranges: ByName[Any], decades: float, vary: Iterable[Any] | None
) -> dict[sp.Symbol, _Axis]:
    for name, amount, most in (("within", within, math.inf), ("decades", decades, MAX_DECADES)):
        if (amount is not None or name == "decades") and not (
            isinstance(amount, int | float | Fraction | sp.Rational) and 0 < amount < most
        ):
            raise InputError(f"{name} must be a positive number{f' below {most}' * (most < math.inf)}, not {amount!r}.")
    known = [p.name for p in model.parameters]
    names = known if vary is None else [canonical(str(p)) for p in ([vary] if isinstance(vary, str) else vary)]
    for name in (name for name in names if name not in known):
        raise InputError(f'there is no parameter "{name}" to vary.{suggestion(name, known)}')
    if not model.values and model.parameters and (within is not None or set(names) != set(known)):
        raise InputError('"within" and "vary" need values in [parameters].')
    box = dict(ranges_of(model)) if within is None else {}
    for name, entry in ranges.items():
        with located(f'range of "{name}"'):
            box[name] = read_range(model, name, entry)
    widened(model, box)
    axes = {}
    for name in (name for name in known if name in names or name in ranges):
        value = _fraction(model.values[name]) if name in model.values else None
        if name in box:
            low, high = map(_fraction, box[name])
            axes[name] = _Axis(
                low, high, next(x for x in (value, Fraction(1), low) if x is not None and low <= x <= high)
            )
        else:
            axes[name] = _around(value, model.signs[name], within, decades)
    return {sp.Symbol(name): axis for name, axis in axes.items()}


def _around(value: Fraction | None, sign: Sign, within: float | Fraction | None, decades: float) -> _Axis:
    reach = Fraction(f"{10**decades:.6g}")
    if within is None:
        unit = value or Fraction(1 if sign.of(sp.S.One) else -1)
        low, high = sorted([unit / reach, unit * reach])
        return _Axis(low, high, unit if value is None else value, bool(sign.of(sp.S.Zero)), sign is Sign.REAL)
    assert value is not None
    ends = [value * (1 - Fraction(str(within))), value * (1 + Fraction(str(within)))]
    if not sign.of(sp.Rational(ends[0])):
        ends[0] = Fraction(0) if sign.of(sp.S.Zero) else value / reach
    return _Axis(min(ends), max(ends), value)


class _Admissible:
    """Moves a draw that breaks a condition to one that does not, since filtering would starve Hypothesis."""

    def __init__(self, model: Model, axes: Mapping[sp.Symbol, _Axis], given: str | None) -> None:
        asked = sp.true if given is None else model.condition(given)
        if not asked.free_symbols <= set(model.parameters):
            raise InputError(f'"given" may use only parameters: "{given}".')
        starts = [model.signs[x].of(start) for x, start in model.initial.items()]
        fixed = {p: model.values[p] for p in model.parameters if p not in axes}
        facts = [c for c in map(sp.S, (*model.conditions, *starts, asked)) if c.free_symbols <= set(model.parameters)]
        self.condition = sp.And(*(sp.S(fact.xreplace(fixed)) for fact in facts))
        self.symbols = [p for p in axes if self.condition.has(p)]
        self.hypotheses = Hypotheses().given(self.condition, *(_bounds(p, axes[p]) for p in self.symbols))
        home = {p: sp.Rational(axes[p].home) for p in self.symbols}
        anchor = home if self._holds(home) else move_into(self.hypotheses, home)
        anchor = find_point(self.hypotheses, Effort.FULL) if anchor is None else anchor
        if anchor is None or not all(isinstance(v, sp.Rational) for v in anchor.values()):
            raise InputError(
                "no rational parameters were found in these ranges that meet the conditions. Widen the ranges."
            )
        self.anchor: Mapping[sp.Symbol, Any] = anchor

    def _holds(self, values: Mapping[sp.Symbol, sp.Rational]) -> bool:
        return bool(Point.of({p: values[p] for p in self.symbols}).holds(self.condition))

    def near(self, start: dict[sp.Symbol, sp.Rational], seed: int) -> dict[sp.Symbol, Any]:
        if self._holds(start):
            return start
        if (moved := move_into(self.hypotheses, start, seed)) is not None:
            return {**start, **moved}
        for halvings in range(1, 40):
            pulled = {p: a + (start[p] - a) / 2**halvings for p, a in self.anchor.items()}
            if Point.of(pulled).holds(sp.And(*self.hypotheses.facts)):
                return start | pulled
        return {**start, **self.anchor}


def _bounds(p: sp.Symbol, axis: _Axis) -> sp.Basic:
    ends = [axis.low, axis.high, *[Fraction(0)] * axis.zero, *[-axis.low, -axis.high] * axis.mirrored]
    return sp.And(p >= sp.Rational(min(ends)), p <= sp.Rational(max(ends)))
