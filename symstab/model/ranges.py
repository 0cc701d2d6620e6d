"""The intervals in which parameters are known to lie: `[ranges]`, and `NAME=LO:HI` on the command line."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts, replaced
from symstab.errors import InputError, located, suggestion
from symstab.model import parser, printer
from symstab.model.model import Model
from symstab.model.names import ByName, canonical
from symstab.model.tables import formula

Range: TypeAlias = tuple[sp.Rational, sp.Rational]

_WITHIN = re.compile(r"(?:within|\+-|±)?\s*(.*?)\s*%", re.IGNORECASE | re.DOTALL)
_FORMS = 'Write [1, 10], "1:10" or "within 20%".'


def ranges_of(model: Model) -> ByName[Range]:
    """The closed ranges of `[ranges]`.

    >>> model = Model({"x": "r*x*(1 - x/K)"}, {"r": 1, "K": 10}, ranges={"r": "within 20%", "K": [1, 2.5]})
    >>> ranges_of(model)
    {'r': (4/5, 6/5), 'K': (1, 5/2)}
    """
    found = {}
    for name, entry in model.tables.get("ranges", {}).items():
        with located(model.origin, "[ranges]", f'entry "{name}"'):
            found[name] = read_range(model, name, entry)
    return ByName(found)


def parse_range(model: Model, word: str) -> tuple[sp.Symbol, sp.Rational, sp.Rational]:
    """The parameter and the ends of `K=1:10` or `K=20%`."""
    written, equals, entry = word.partition("=")
    name = canonical(written)
    with located(f'range "{word}"'):
        if not equals:
            raise InputError("expected NAME=LOW:HIGH, as in K=1:10.")
        low, high = read_range(model, name, entry)
    return sp.Symbol(name), low, high


def read_range(model: Model, name: str, entry: object) -> Range:
    """The range of one parameter, from a pair, `"LOW:HIGH"` or `"within 20%"`."""
    _check_parameter(model, name)
    ends = entry
    if isinstance(entry, str):
        percent = _WITHIN.fullmatch(entry.strip())
        if percent:
            return _around(model, name, _rational(percent[1]) / 100)
        ends = entry.split(":")
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"a range has two ends. {_FORMS}")
    low, high = map(_rational, ends)
    if low > high:
        raise InputError(f"the range is reversed. Write {printer.number(high)}:{printer.number(low)}.")
    if low == high:
        raise InputError(f"the range is empty: both ends are {printer.number(low)}. Make the second one larger.")
    return low, high


def _around(model: Model, name: str, fraction: sp.Rational) -> Range:
    """The numbers that differ from a parameter's value by at most this fraction of it."""
    value = model.values.get(name)
    if fraction <= 0:
        raise InputError("the range is empty: the percentage must be above zero.")
    if value is None or not value.is_Rational or value == 0:
        lacks = "no value" if value is None else f"the value {printer.number(value)}"
        raise InputError(f'a percentage needs a nonzero rational value, and "{name}" has {lacks}. Give the two ends.')
    return value - abs(value) * fraction, value + abs(value) * fraction


def widened(model: Model, ranges: Mapping[Any, Range]) -> Model:
    """The model with each default sign widened to hold its range. To leave a sign from `[assume]` is an error."""
    for name, (low, high) in ByName(ranges).items():
        sign = model.signs[name]
        if not (sign.of(low) and sign.of(high)):
            wider = Sign.NONNEGATIVE if low == 0 else Sign.REAL
            with located(model.origin):
                reason = f"{name} ranges from {printer.number(low)} to {printer.number(high)}"
                model = model.with_signs({name: wider}, reason)
    return model


@dataclass(frozen=True)
class Cut:
    """An assumption on the parameters that does not hold throughout their ranges."""

    condition: Boolean
    is_certain: bool
    """Whether a point is known where it fails. Otherwise it is only not proved to hold."""


def cuts(model: Model, ranges: Mapping[Any, Range]) -> list[Cut]:
    """The conditions of `[assume]` that leave out a part of the box, with the other parameters at their values.

    >>> model = Model({"x": "x*(r - h - x)"}, {"r": 1, "h": 0.5}, assume={"conditions": ["h < r", "h < 5*r"]})
    >>> cuts(model, {"h": (sp.Integer(0), sp.Integer(2))})
    [Cut(condition=h < r, is_certain=True)]
    """
    from symstab.algebra.signs import Effort, Truth, decide, find_point  # Slow to load.

    sides = ByName(ranges).by_symbol()
    fixed = {p: value for p, value in model.values.by_symbol().items() if p not in sides}
    box = Hypotheses().given(*(sp.And(p >= low, p <= high) for p, (low, high) in sides.items()))
    found = []
    for condition in chain.from_iterable(map(conjuncts, model.conditions)):
        if condition.has(*model.states) or not condition.has(*sides):
            continue
        there = replaced(condition, fixed)
        if decide(there, box, Effort.MODERATE).truth is not Truth.PROVED:
            counterexample = find_point(box.given(~there), Effort.MODERATE)
            found.append(Cut(condition, is_certain=counterexample is not None))
    return found


def _check_parameter(model: Model, name: str) -> None:
    if name in model.equations:
        raise InputError(f'"{name}" is a state. Only a parameter has a range.')
    if name in model.definitions:
        raise InputError(f'"{name}" is a definition. Give ranges to the parameters that it uses.')
    if name not in model.signs:
        raise InputError(f'there is no parameter "{name}".{suggestion(name, map(str, model.parameters))}')


def _rational(value: object) -> sp.Rational:
    text = formula(value).strip()
    if not text:
        raise InputError(f"a number is missing. {_FORMS}")
    number = parser.constant(text)
    if not number.is_Rational:
        raise InputError(f'"{text}" is not a rational number. Write a decimal or a fraction.')
    return number
