"""The checks of a model's numbers: none is missing, none breaks an assumption, none is too large to compute with."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Protocol

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located
from symstab.model import limits, parser, printer
from symstab.model.names import ByName
from symstab.model.namespace import hint
from symstab.model.tables import placed_formulas


class Declared(Protocol):
    """The parts of a model that these checks read."""

    @property
    def tables(self) -> Mapping[str, Any]: ...
    @property
    def equations(self) -> ByName[sp.Expr]: ...
    @property
    def definitions(self) -> ByName[sp.Expr]: ...
    @property
    def parameters(self) -> tuple[sp.Symbol, ...]: ...
    @property
    def values(self) -> ByName[sp.Expr]: ...
    @property
    def initial(self) -> ByName[sp.Expr]: ...
    @property
    def signs(self) -> ByName[Sign]: ...
    @property
    def conditions(self) -> tuple[sp.Basic, ...]: ...
    @property
    def equilibrium_names(self) -> Mapping[str, sp.Basic]: ...


def growing_parts(model: Declared) -> tuple[tuple[str, sp.Expr], ...]:
    """The powers and exponentials that values could make huge, inner ones first, each with its place."""
    tables: dict[str, ByName[sp.Basic]] = {
        "definition of": model.definitions,
        "equation for": model.equations,
        "initial": model.initial,
        "[assume], condition": ByName(enumerate(model.conditions, 1)),
        "equilibrium": ByName(model.equilibrium_names),
    }
    places: dict[sp.Basic, str] = {}

    def visit(part: sp.Basic, place: str) -> None:
        if part.args and part not in places:
            for argument in part.args:
                visit(argument, place)
            places[part] = place

    for what, table in tables.items():
        for name, expression in table.items():
            visit(expression, f"{what} {name}")
    return tuple((place, part) for part, place in places.items() if limits.can_grow(part))


def check_sizes(parts: Iterable[tuple[str, sp.Expr]], values: ByName[sp.Expr]) -> None:
    """None of the `growing_parts` is too large at the values."""
    if not values:
        return
    for place, part in parts:
        with located(place, "at the parameters' values"):
            limits.check_call(part.func, [limits.substituted(argument, values) for argument in part.args])


def check_complete(model: Declared) -> None:
    """All parameters have values, or none has."""
    lacking = [p.name for p in model.parameters if p not in model.values]
    if not model.values or not lacking:
        return
    name = lacking[0]
    places = [place for place, text in placed_formulas(model.tables) if name in parser.names_in(text)]
    advice = hint(name, [*model.values, *model.equations, *model.definitions]) or " Give it one."
    if name == "e":
        advice = " For Euler's number, write exp(...)." + advice
    raise InputError(f'"{name}" has no value in [parameters].{advice}', *places[:1])


def wider_sign(value: sp.Expr, sign: Sign) -> Sign | None:
    """The sign that a parameter needs in place of `sign` to have this value, if it needs another."""
    if _has_sign(value, sign):
        return None
    return Sign.NONNEGATIVE if value == 0 and sign is Sign.POSITIVE else Sign.REAL


def check_assumptions(model: Declared) -> None:
    """At the values, no condition is false and every start has its state's sign."""
    for condition in model.conditions:
        quoted = f'"{printer.text(condition)}"'
        if _real_at(condition, model.values, quoted, "[assume]") == sp.false:
            used = [(x, v) for x, v in model.values.items() if condition.has(sp.Symbol(x))]
            at = ", ".join(f"{x} = {printer.number(v)}" for x, v in used)
            raise InputError(f"{quoted} is false at {at}. Change one of the two.", "[assume]")
    for name, start in model.initial.items():
        value = _real_at(start, model.values, "it", f"initial {name}")
        if value.is_number and not _has_sign(value, model.signs[name]):
            advice = f'Change the value, or put real = ["{name}"] in [assume].'
            cause = f"{name} starts at {printer.number(value)} but is {model.signs[name]}. {advice}"
            raise InputError(cause, f"initial {name}")


def _real_at(value: sp.Basic, values: ByName[sp.Expr], what: str, place: str) -> sp.Basic:
    result = limits.substituted(value, values)
    if not limits.is_real(result):
        raise InputError(f"{what} has no real value at the parameters' values. Change those.", place)
    return result


def _has_sign(value: sp.Expr, sign: Sign) -> bool:
    if sign is Sign.POSITIVE and value.is_Rational:  # The usual case, and a scan over values asks often.
        return value.p > 0
    return sign.of(value) != sp.false
