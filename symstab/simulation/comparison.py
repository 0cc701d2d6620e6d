"""Formulas that compare a scenario with the baseline: `old(u)` is u there, and `change(u)` the gain in percent."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symstab.model.functions import Abs
from symstab.model.model import Model

_MARK = "(old)"


def old(symbol: sp.Symbol) -> sp.Symbol:
    """The symbol for a state or parameter of the baseline. No user can write its name."""
    return sp.Symbol(symbol.name + _MARK)


def compares(formula: sp.Basic) -> bool:
    """Whether a formula needs the baseline."""
    return any(symbol.name.endswith(_MARK) for symbol in formula.free_symbols)


def functions(model: Model) -> dict[str, int]:
    """The two functions with their number of arguments. The model's own functions win over them."""
    return {name: 1 for name in ("old", "change") if name not in model.functions}


def parse(model: Model, text: str, *, condition: bool = False, more: Mapping[str, int] | None = None) -> Any:
    """An expression or condition, with the two functions written out.

    >>> parse(Model({"x": "-k*x"}), "change(x)")
    100*(x - x(old))/Abs(x(old))
    """
    known = functions(model)
    read = model.condition if condition else model.expression
    parsed = read(text, functions={**known, **(more or {})})
    renaming = {symbol: old(symbol) for symbol in (*model.states, *model.parameters)}

    def meaning(call: sp.Expr) -> sp.Expr:
        before = call.args[0].xreplace(renaming)
        return before if call.name == "old" else sp.Mul(100, call.args[0] - before, 1 / Abs(before))

    return parsed.replace(lambda part: isinstance(part, sp.core.function.AppliedUndef) and part.name in known, meaning)
