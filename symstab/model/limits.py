"""Limits on expressions. SymPy works out `9^9^9` as soon as it is written, so each part is measured beforehand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from symstab.errors import InputError

MAX_EXPONENT = 1000
MAX_DIGITS = 1000
"""Of a number as it is typed."""
MAX_POWER_DIGITS = 10_000
MAX_ARGUMENT = 100_000
"""Of exp, sinh and cosh, where it is a number."""
MAX_OPERATIONS = 100
"""One inside the other, with the definitions written out."""
MAX_HYPERBOLIC = 6
"""One inside the other. SymPy's time to make them grows exponentially with this, as it does with the next."""
MAX_COMPARISONS = 8
"""In a test of `ifelse` that has another `ifelse` in it."""

_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh)
_EXPONENTIAL = (sp.exp, sp.sinh, sp.cosh)


def is_real(value: sp.Basic) -> bool:
    """False where this is seen to be undefined, infinite or complex."""
    if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I):
        return False
    return not (isinstance(value, sp.Expr) and value.is_number and value.is_extended_real is False)


def substituted(formula: sp.Basic, values: Mapping[Any, sp.Expr]) -> sp.Basic:
    """The formula with the values put in; NaN if it then compares what is infinite or complex."""
    try:
        return sp.S(formula.xreplace(values))
    except (TypeError, ValueError):
        return sp.nan


def digits(value: sp.Expr) -> float:
    """About how many digits the numbers take that a power of `value` would multiply out."""
    numbers = [part.base if part.is_Pow else part for part in sp.Mul.make_args(value)]
    bits = sum(max(n.p.bit_length(), n.q.bit_length()) - 1 for n in numbers if n.is_Rational)
    return 0.301 * bits


def check_depth(value: sp.Basic) -> None:
    operations, hyperbolic = _depths(value)
    if operations > MAX_OPERATIONS:
        raise InputError(f"operations are nested deeper than the limit of {MAX_OPERATIONS}, definitions included.")
    if hyperbolic > MAX_HYPERBOLIC:
        raise InputError(f"sinh, cosh and tanh are nested deeper than the limit of {MAX_HYPERBOLIC}.")


@lru_cache(maxsize=20_000)
def _depths(value: sp.Basic) -> tuple[int, int]:
    """How deeply operations are nested, and how deeply hyperbolic functions are."""
    if not value.args:
        return 0, 0
    operations, hyperbolic = zip(*map(_depths, value.args), strict=True)
    return max(operations) + 1, max(hyperbolic) + int(isinstance(value, _HYPERBOLIC))


def check_test(test: sp.Basic) -> None:
    if test.has(sp.Piecewise) and len(test.atoms(sp.Rel)) > MAX_COMPARISONS:
        raise InputError(f"a test with ifelse inside it has more than the limit of {MAX_COMPARISONS} comparisons.")


def can_grow(part: sp.Basic) -> bool:
    """Whether this is a power or an exponential, which a parameter's value can make huge."""
    return isinstance(part, _EXPONENTIAL) or (part.is_Pow and part.exp != -1)


def check_call(function: object, arguments: Sequence[sp.Expr]) -> None:
    """Refuse a power or exponential that is too large to work out."""
    if function is sp.Pow:
        _check_power(*arguments)
    elif function in _EXPONENTIAL:
        if _size(arguments[0]) > MAX_ARGUMENT:
            raise InputError(f"the argument of {function} passes the limit of {MAX_ARGUMENT}.")
        for term in sp.Add.make_args(arguments[0]):  # SymPy turns exp(n*log(b)) into b^n.
            for factor in sp.Mul.make_args(term):
                if isinstance(factor, sp.log):
                    _check_power(factor.args[0], term / factor)


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    size = _size(exponent)
    inner = max((_size(p.exp) for p in sp.Mul.make_args(base) if p.is_Pow), default=1.0)
    if size * max(inner, 1) > MAX_EXPONENT:
        raise InputError(f"an exponent passes the limit of {MAX_EXPONENT}.")
    places = digits(base)
    if base.is_number and not base.is_Rational:
        rough = base.evalf(5)
        if rough.is_Float and rough:
            places = max(places, abs(sp.log(abs(rough))) / 2.3)
    if size * places > MAX_POWER_DIGITS:
        raise InputError(f"a power has more than the limit of {MAX_POWER_DIGITS} digits.")


def _size(value: sp.Expr) -> float:
    """The magnitude of the part that is a number."""
    number = value if value.is_number else value.as_coeff_Add()[0]
    rough = number if number.is_Rational else number.evalf(5)
    return abs(float(rough)) if rough.is_Number and rough is not sp.nan else 0.0
