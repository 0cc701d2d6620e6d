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
from symstab.model.names import canonical
from symstab.model.ranges import ranges_of, read_range, widened
from symstab.model.tables import as_is, table_of

__all__ = ["parameters"]

STEPS = 200
"""The number of steps along each parameter's range."""

MAX_DIGITS = 4
"""The most significant digits of a drawn value, unless its range is narrow."""

MAX_DECADES = 100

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
    """A strategy for parameter sets that have the model's signs and meet its conditions.

    A parameter's range is the first there is of: its entry in `ranges`; `within` that fraction of its value; its
    entry in the model's `[ranges]`; `decades` powers of ten on each side of its value, or of 1. Wide ranges are drawn
    log-uniformly. Examples shrink to the model's own values, and to numbers with few digits.

    Args:
        model: A model, or its file.
        within: A fraction of each value, such as 0.2.
        ranges: For some parameters a pair of ends, "1:10" or "within 20%".
        decades: How far a parameter without any other range may go.
        vary: The parameters to draw, beside those in `ranges`. By default all.
        given: A further condition on the parameters.

    Returns:
        A strategy for dictionaries from names to fractions, which `Model.with_values` takes.

    Raises:
        InputError: An argument is malformed, or no admissible point is found in the ranges.

    Example:
        >>> from hypothesis import find
        >>> model = Model({"x": "r*x*(1 - x/K)"}, parameters={"r": 0.5, "K": 10})
        >>> find(parameters(model), lambda p: p["K"] > 250)
        {'r': Fraction(1, 2), 'K': Fraction(300, 1)}
    """
    model = model_of(model)
    with located(model.origin):
        if within is not None:
            _check_positive("within", within)
        _check_positive("decades", decades, MAX_DECADES)
        axes = _axes(model, within, table_of(as_is)(ranges or {}), decades, vary)
        admissible = _Admissible(model, axes, given)
    each_position = st.tuples(*(axis.positions() for axis in axes.values()))
    drawn = st.tuples(st.integers(1, MAX_DIGITS), each_position)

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
        """Whether the range spans more than a factor of ten."""
        return self.low * self.high > 0 and not Fraction(1, 10) <= self.high / self.low <= 10

    @property
    def hull(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest value."""
        ends = [self.low, self.high]
        if self.zero:
            ends.append(Fraction(0))
        if self.mirrored:
            ends += [-self.low, -self.high]
        return min(ends), max(ends)

    def positions(self) -> st.SearchStrategy[Position]:
        factors = [1, 1, 1, 1]  # Repeated, to weight them.
        if self.mirrored:
            factors += [-1, -1, -1]
        if self.zero:
            factors.append(0)
        steps = st.integers(-self._home, STEPS - self._home)
        return st.tuples(steps, st.sampled_from(factors) if len(set(factors)) > 1 else st.just(1))

    def at(self, position: Position, digits: int) -> Fraction:
        """The value at a position, rounded. The home and the ends are exact."""
        step, factor = position
        share = Fraction(step + self._home, STEPS)
        if step == 0:
            return factor * self.home
        if share == 0 or self.low == self.high:
            return factor * self.low
        if share == 1:
            return factor * self.high
        if self.logarithmic:
            exponent = float(share) * _log10(self.high / self.low)
            value = self.low * Fraction(10) ** math.floor(exponent) * Fraction(10 ** (exponent % 1))
        else:
            value = self.low + share * (self.high - self.low)
        # A narrow range needs more digits to tell its points apart.
        narrowness = max(-self.low, self.high) / (self.high - self.low)
        digits += max(0, math.floor(_log10(narrowness)))
        rounded = Fraction(DecimalContext(digits).divide(value.numerator, value.denominator))
        return factor * min(max(rounded, self.low), self.high)

    @cached_property
    def _home(self) -> int:
        """The number of steps from `low` to `home`."""
        if self.low == self.high or not self.low <= self.home <= self.high:
            return STEPS // 2
        if self.logarithmic:
            return round(STEPS * _log10(self.home / self.low) / _log10(self.high / self.low))
        return round(STEPS * (self.home - self.low) / (self.high - self.low))


def _log10(x: Fraction) -> float:
    return math.log10(x.numerator) - math.log10(x.denominator)


def _fraction(number: sp.Expr) -> Fraction:
    return Fraction(number.p, number.q) if number.is_Rational else Fraction(str(number.evalf(6)))


def _check_positive(name: str, amount: object, most: float = math.inf) -> None:
    if not (isinstance(amount, int | float | Fraction | sp.Rational) and 0 < amount < most):
        bound = f" below {most}" if most < math.inf else ""
        raise InputError(f"{name} must be a positive number{bound}, not {amount!r}.")


def _varied(known: list[str], vary: Iterable[Any] | None) -> list[str]:
    if vary is None:
        return known
    names = [canonical(vary)] if isinstance(vary, str) else [canonical(str(p)) for p in vary]
    for name in names:
        if name not in known:
            raise InputError(f'there is no parameter "{name}" to vary.{suggestion(name, known)}')
    return names


def _axes(
    model: Model, within: float | Fraction | None, ranges: Mapping[str, Any], decades: float, vary: Iterable[Any] | None
) -> dict[sp.Symbol, _Axis]:
    """An axis for each parameter that is drawn, in the model's order."""
    known = [p.name for p in model.parameters]
    varied = _varied(known, vary)
    needs_values = within is not None or set(varied) != set(known)
    if needs_values and known and not model.values:
        raise InputError('"within" and "vary" need values in [parameters].')
    box = dict(ranges_of(model)) if within is None else {}
    for name, entry in ranges.items():
        with located(f'range of "{name}"'):
            box[name] = read_range(model, name, entry)
    widened(model, box)  # This refuses a range that leaves a sign of [assume].
    axes = {}
    for name in known:
        if name not in varied and name not in ranges:
            continue
        value = _fraction(model.values[name]) if name in model.values else None
        if name in box:
            low, high = map(_fraction, box[name])
            home = next(x for x in (value, Fraction(1), low) if x is not None and low <= x <= high)
            axes[sp.Symbol(name)] = _Axis(low, high, home)
        else:
            axes[sp.Symbol(name)] = _around(value, model.signs[name], within, decades)
    return axes


def _around(value: Fraction | None, sign: Sign, within: float | Fraction | None, decades: float) -> _Axis:
    """The axis of a parameter that has no range of its own."""
    reach = Fraction(f"{10**decades:.6g}")
    may_be_zero = bool(sign.of(sp.S.Zero))
    if within is None:
        unit = value or Fraction(1 if sign.of(sp.S.One) else -1)
        low, high = sorted([unit / reach, unit * reach])
        home = unit if value is None else value
        return _Axis(low, high, home, zero=may_be_zero, mirrored=sign is Sign.REAL)
    assert value is not None
    share = Fraction(str(within))
    inner, outer = value * (1 - share), value * (1 + share)
    if not sign.of(sp.Rational(inner)):
        inner = Fraction(0) if may_be_zero else value / reach
    return _Axis(min(inner, outer), max(inner, outer), value)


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
        if anchor is None:
            anchor = find_point(self.hypotheses, Effort.FULL)
        if anchor is None or not all(isinstance(v, sp.Rational) for v in anchor.values()):
            raise InputError(
                "no rational parameters were found in these ranges that meet the conditions. Widen the ranges."
            )
        self.anchor: Mapping[sp.Symbol, Any] = anchor
        """An admissible point, toward which a draw is pulled as a last resort."""

    def _holds(self, values: Mapping[sp.Symbol, sp.Rational]) -> bool:
        return bool(Point.of({p: values[p] for p in self.symbols}).holds(self.condition))

    def near(self, start: dict[sp.Symbol, sp.Rational], seed: int) -> dict[sp.Symbol, Any]:
        if self._holds(start):
            return start
        moved = move_into(self.hypotheses, start, seed)
        if moved is not None:
            return {**start, **moved}
        for halvings in range(1, 40):
            pulled = {p: a + (start[p] - a) / 2**halvings for p, a in self.anchor.items()}
            if Point.of(pulled).holds(sp.And(*self.hypotheses.facts)):
                return start | pulled
        return {**start, **self.anchor}


def _bounds(p: sp.Symbol, axis: _Axis) -> sp.Basic:
    least, greatest = map(sp.Rational, axis.hull)
    return sp.And(p >= least, p <= greatest)
