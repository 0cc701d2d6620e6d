"""SymPy to text, in exactly the syntax that the parser reads."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symstab.errors import InputError
from symstab.model.functions import UNARY, VARIADIC


def text(value: sp.Basic) -> str:
    """An expression or condition as text.

    >>> x = sp.Symbol("x")
    >>> text(sp.And(x**2 >= sp.E, sp.Ne(sp.Abs(x), 3)))
    'abs(x) != 3 and x^2 >= exp(1)'
    """
    if isinstance(value, sp.Basic) and value.has(sp.pi) and value.has(sp.Symbol("pi")):
        return _BesideOwnPi().doprint(value)
    return _Printer().doprint(value)


def number(value: sp.Expr) -> str:
    """A constant as a modeler would type it: a decimal where that is exact, otherwise as `text` gives it.

    >>> [number(sp.Rational(*pair)) for pair in [(1, 5), (1, 10**7), (8, 3), (2000, 1)]]
    ['0.2', '1e-7', '8/3', '2000']
    """
    if not value.is_Rational or value.is_Integer:
        return text(value)
    # The decimal ends if and only if the denominator has no prime factor but 2 and 5.
    places = max(sp.multiplicity(2, value.q), sp.multiplicity(5, value.q))
    if 10**places % value.q:
        return text(value)
    decimal = Decimal(f"{value.p * 10**places // value.q}e-{places}")
    return format(decimal, "e" if decimal.adjusted() < -4 else "f")


class _Printer(StrPrinter):
    printmethod = "_no_method_of_the_object"

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        return str(super()._print_Pow(power, rational)).replace("**", "^")

    def _print_Float(self, value: sp.Float) -> str:
        return repr(float(value)) if value._prec <= 53 else str(value)

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Function(self, call: sp.Function) -> str:
        name = type(call).__name__
        if not isinstance(call, AppliedUndef):
            name = name.lower()
            if name not in UNARY and name not in VARIADIC:
                raise InputError(f'symstab has no function "{type(call).__name__}". It has {", ".join(UNARY)}.')
        return f"{name}({self.stringify(call.args, ', ')})"

    _print_Min = _print_Max = _print_MinMaxBase = _print_Function

    def _print_Heaviside(self, step: sp.Heaviside) -> str:
        return self._print(step.rewrite(sp.Piecewise))

    def _print_Piecewise(self, pieces: sp.Piecewise) -> str:
        *tested, (last, test) = pieces.args
        if test != sp.true:
            raise InputError(f"{pieces} has no value where every test fails. End it with (value, True).")
        result = self._print(last)
        for value, test in reversed(tested):
            result = f"ifelse({self._print(test)}, {self._print(value)}, {result})"
        return result

    def _print_Relational(self, relation: Any) -> str:
        return f"{self._print(relation.lhs)} {relation.rel_op.replace('==', '=')} {self._print(relation.rhs)}"

    def _clauses(self, word: str, parts: tuple[sp.Basic, ...]) -> str:
        return word.join(map(self._clause, parts))

    def _clause(self, part: sp.Basic) -> str:
        return f"({self._print(part)})" if isinstance(part, sp.And | sp.Or) else self._print(part)

    def _print_And(self, both: sp.And) -> str:
        return self._clauses(" and ", both.args)

    def _print_Or(self, either: sp.Or) -> str:
        return self._clauses(" or ", either.args)

    def _print_Not(self, negated: sp.Not) -> str:
        return f"not ({self._print(negated.args[0])})"

    def _print_ITE(self, choice: sp.ITE) -> str:
        return f"({self._print(choice.to_nnf())})"

    def _print_BooleanTrue(self, _: sp.Basic) -> str:
        return "true"

    def _print_BooleanFalse(self, _: sp.Basic) -> str:
        return "false"

    def _print_UnevaluatedExpr(self, held: sp.UnevaluatedExpr) -> str:
        return self.parenthesize(held.args[0], PRECEDENCE["Pow"])


class _BesideOwnPi(_Printer):
    """For a formula in which "pi" is a name of the model."""

    def _print_Pi(self, _: sp.Expr) -> str:
        return "acos(-1)"
