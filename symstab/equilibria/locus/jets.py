"""Unspecified functions: each value and each derivative is an unknown of its own, with the assumed sign.

What holds for all such unknowns holds for all such functions. The converse needs a function through given values.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.algebra.domain import Sign
from symstab.model import printer
from symstab.model.model import UnspecifiedFunction
from symstab.model.names import ByName


@dataclass(frozen=True)
class Jets:
    """The unknown for A(P, F) is the symbol named "A(P, F)", and that for its derivative in F is "A_F(P, F)"."""

    functions: ByName[UnspecifiedFunction]

    def replaced(self, value: Any) -> Any:
        """The formula with those symbols."""
        if not self.functions or not value.has(AppliedUndef):
            return value
        if isinstance(value, sp.Subs | sp.Derivative | AppliedUndef):
            return self._symbol(value)
        return value.func(*map(self.replaced, value.args))

    def signs(self, *values: sp.Basic) -> dict[sp.Symbol, Sign]:
        """The assumed signs of those symbols in these formulas."""
        symbols = sorted((x for value in values for x in value.free_symbols if "(" in x.name), key=str)
        known: dict[str, Sign] = {}
        for name, function in self.functions.items():
            known |= {f"{name}_{x}": sign for x, sign in zip(function.arguments, function.partials, strict=True)}
        known |= {name: function.sign for name, function in self.functions.items()}
        return {x: known.get(x.name.partition("(")[0], Sign.REAL) for x in symbols}

    def realizable(self, point: ByName[Any]) -> bool:
        """Whether admissible functions take these values: a*exp(g*(x - x0)/a) has the value a and the gradient g.

        That needs each function at one place only, no higher derivative, and no zero of a function with a sign.
        """
        places: dict[str, str] = {}
        for symbol, value in point.items():
            head, bracket, place = symbol.partition("(")
            if not bracket:
                continue
            owners = [n for n, f in self.functions.items() if head in (n, *(f"{n}_{x}" for x in f.arguments))]
            if len(owners) != 1 or places.setdefault(owners[0], place) != place:
                return False
            if head == owners[0] and value == 0 and self.functions[head].sign is not Sign.REAL:
                return False
        return True

    def _symbol(self, value: sp.Expr) -> sp.Symbol:
        moved: dict[sp.Basic, sp.Basic] = {}
        while isinstance(value, sp.Subs):
            moved |= dict(zip(value.variables, value.point, strict=True))
            value = value.expr
        call, by = (value.expr, value.variables) if isinstance(value, sp.Derivative) else (value, ())
        names = self.functions[call.name].arguments
        head = "_".join([call.name, *(names[k].name for k in sorted(call.args.index(x) for x in by))])
        return sp.Symbol(f"{head}({', '.join(printer.text(self.replaced(x.xreplace(moved))) for x in call.args)})")
