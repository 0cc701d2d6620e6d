"""SymPy's way to write a model, `Eq(x(t).diff(t), ...)` with signs on the symbols, turned into plain tables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located
from symstab.model.names import checked
from symstab.model.tables import Tables, normalized, signed_names

_EXAMPLE = 'Give {"x": "r*x"}, or a list such as [Eq(x(t).diff(t), r*x(t))].'


def plain_tables(equations: object, others: Mapping[str, Any]) -> Tables:
    """The normalized tables. A symbol's own sign is put in [assume], unless that table has the name already."""
    with located("[equations]"):
        pairs = list(_pairs(equations))
        calls = [key for key, _ in pairs if isinstance(key, AppliedUndef)]
        times = {call.args for call in calls}
        if len(times) > 1 or any(len(args) != 1 or not args[0].is_Symbol for args in times):
            raise InputError(f"the states {', '.join(map(str, calls))} must be functions of one variable, time.")
        time = calls[0].args[0] if calls else None
        plain = _PlainSymbols(states={_name(key) for key, _ in pairs}, time=time, signs={})
        rates = plain.table(pairs)
    rest = {key: plain.of(table) for key, table in others.items()}
    tables = normalized({"equations": rates, **rest})
    settled = signed_names(tables)
    for name, sign in plain.signs.items():
        if name not in settled:
            tables.setdefault("assume", {}).setdefault(str(sign), []).append(name)
    return tables


def _pairs(equations: object) -> Iterator[tuple[Any, Any]]:
    """Each state with its rate, from any of the forms that `Model` takes."""
    if isinstance(equations, Mapping):
        for key, rate in equations.items():
            state = _state_of(key) if isinstance(key, sp.Derivative) else key
            yield state, rate
    elif isinstance(equations, sp.Eq):
        yield _solved(equations)
    elif isinstance(equations, Iterable) and not isinstance(equations, str | bytes | set):
        yield from map(_solved, equations)
    else:
        raise InputError(f"expected equations, found {type(equations).__name__}. {_EXAMPLE}")


def _state_of(derivative: sp.Derivative) -> sp.Expr:
    if derivative.derivative_count > 1:
        raise InputError(f"{derivative} is of higher order. Add a state for each lower derivative.")
    if not isinstance(derivative.expr, AppliedUndef) or derivative.expr.args != derivative.variables:
        raise InputError(f"{derivative} is not the derivative of a function of time alone. {_EXAMPLE}")
    return derivative.expr


def _solved(equation: object) -> tuple[sp.Expr, sp.Expr]:
    """The state and the rate of an equation that is linear in its one derivative."""
    if not isinstance(equation, sp.Eq) or not equation.has(sp.Derivative):
        raise InputError(f'"{equation}" is not an equation with a derivative. {_EXAMPLE}')
    found = equation.atoms(sp.Derivative)
    states = [_state_of(derivative) for derivative in sorted(found, key=str)]
    if len(found) > 1:
        raise InputError(f'"{equation}" has several derivatives. Solve the system for each of them first.')
    rate = sp.Dummy()
    difference = (equation.lhs - equation.rhs).xreplace(dict.fromkeys(found, rate))
    coefficient = difference.diff(rate)
    if coefficient.has(rate) or coefficient == 0:
        raise InputError(f'"{equation}" is not linear in its derivative. Solve for that first.')
    if equation.lhs in found and not equation.rhs.has(sp.Derivative):
        return states[0], equation.rhs
    return states[0], -difference.xreplace({rate: sp.S.Zero}) / coefficient


def _name(key: object) -> str:
    r"""A notebook's `Symbol(r"\beta_{1}")` is `beta_1`."""
    return checked(re.sub(r"[\\{}]", "", key.name) if hasattr(key, "name") else key)


@dataclass
class _PlainSymbols:
    """Puts plain symbols in place of `x(t)` and of symbols with assumptions, and records those."""

    states: set[str]
    time: sp.Symbol | None
    signs: dict[str, Sign]

    def table(self, pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
        found = {}
        for key, value in pairs:
            name = self.symbol(key).name if isinstance(key, sp.Symbol | AppliedUndef | UndefinedFunction) else key
            if name in found:
                raise InputError(f'"{name}" is given twice. Remove one.')
            found[name] = self.of(value)
        return found

    def of(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return self.table(value.items())
        if isinstance(value, list | tuple):
            return [self.of(item) for item in value]
        if not isinstance(value, sp.Basic):
            return value
        if value.has(sp.pi) and any(x.name == "pi" for x in value.atoms(sp.Symbol)):
            raise InputError(f'{value} has both the constant pi and a symbol "pi". Rename the symbol.')
        calls = sorted((call for call in value.atoms(AppliedUndef) if _name(call) in self.states), key=str)
        for call in calls:
            if call.args != (self.time or sp.Symbol("t"),):
                raise InputError(f"{call} is a state at another time. symstab cannot analyze a delay.")
        symbols = sorted(value.atoms(sp.Symbol), key=str)
        return value.xreplace({x: self.symbol(x) for x in [*calls, *symbols]})

    def symbol(self, written: Any) -> sp.Symbol:
        if written == self.time:
            return sp.Symbol("t")
        name = _name(written)
        if name == "t" and self.time is not None:
            raise InputError(f'"t" stands for time, which is {self.time} here. Rename it, or use one symbol for time.')
        own = next((sign for sign in Sign if getattr(written, f"is_{sign}") is True), None)
        if own is not None and name != "t" and self.signs.setdefault(name, own) is not own:
            raise InputError(f'there are two symbols "{name}", one {self.signs[name]} and one {own}. Use one.')
        if name == "pi":  # As text it would be the constant, unless a table declares it.
            self.signs.setdefault(name, Sign.POSITIVE)
        return sp.Symbol(name)
