"""Numbers as an author would write them: as decimals, as fractions, or as a + bi."""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import Decimal

import sympy as sp

from symstab.render.document import Rounded
from symstab.render.math.boxes import ONE, Box, Gap, atom, row, separated

DIGITS = 7
_MAX_DECIMAL_DIGITS = 17
"""A rational number with a longer decimal form is written as a fraction."""

CONSTANTS = {
    sp.pi: atom(r"\pi", "pi"),
    sp.E: atom(r"\mathrm{e}", "exp(1)"),
    sp.I: atom(r"\mathrm{i}", "i"),
    sp.oo: atom(r"\infty", "infinity"),
}


def decimal(value: float | Decimal, digits: int = DIGITS) -> str:
    """A number to that many digits. Zeros at the end are kept only if something was rounded away.

    >>> decimal(1858.069296), decimal(-2.5e-7), decimal(155000.0), decimal(-0.0), decimal(-0.92899, 4)
    ('1858.069', '-2.5e-7', '155000', '0', '-0.9290')
    """
    if not value:
        return "0"
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    mantissa, exponent = format(value, f".{digits - 1}e").split("e")
    if "." in mantissa and math.isclose(float(f"{mantissa}e{exponent}"), value, rel_tol=1e-14):
        mantissa = mantissa.rstrip("0").rstrip(".")
    if -5 < int(exponent) < min(digits, DIGITS):
        return format(Decimal(f"{mantissa}e{exponent}"), "f")
    return f"{mantissa}e{int(exponent)}"


def latex_number(text: str) -> str:
    r"""What `decimal` gives, as LaTeX.

    >>> print(latex_number("2.5e-7"), latex_number("1e-5"))
    2.5 \times 10^{-7} 10^{-5}
    """
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return text.replace("inf", r"\infty").replace("nan", r"\text{undefined}")
    if mantissa in ("1", "-1"):
        return f"{mantissa.removesuffix('1')}10^{{{exponent}}}"
    return rf"{mantissa} \times 10^{{{exponent}}}"


def rounded_box(number: Rounded) -> Box:
    """A real or complex number in floating point."""
    value = complex(number.value)
    real = _decimal_box(value.real, number.digits)
    if not value.imag:
        return real
    imaginary = _decimal_box(abs(value.imag), number.digits), atom(r"\,\mathrm{i}", "i")
    sign = atom(" - " if value.imag < 0 else " + ")
    if number.pair:
        sign = atom(r" \pm ", " ± ")
    if value.real:
        whole = row(real, Gap.SUM, sign, *imaginary)
        return replace(whole, parts=()) if whole.width < 14 else whole
    if sign.text == " + ":
        return row(*imaginary)
    return row(atom(sign.tex.strip(), sign.text.strip()), *imaginary)


def numerator_and_denominator(number: sp.Expr, *, alone: bool) -> tuple[Box, Box]:
    """Those of its absolute value. What a user would have typed as a decimal is one, over 1.

    Halves, quarters and eighths stay fractions, unless they stand `alone` and have a large numerator.
    """
    size = abs(number)
    if size.is_Float:
        return _decimal_box(Decimal(str(size)), max(15, len(str(size)))), ONE
    if not size.is_Rational:
        return CONSTANTS.get(size, atom(r"\text{undefined}", "undefined")), ONE
    places = max(sp.multiplicity(2, size.q), sp.multiplicity(5, size.q))
    terminates = 10**places % size.q == 0
    if terminates and (size.q > 8 or size.q == 5 or (alone and size.p > 8)):
        digits = str(size.p * 10**places // size.q)
        if len(digits.rstrip("0")) <= _MAX_DECIMAL_DIGITS:
            return _decimal_box(Decimal(f"{digits}e-{places}"), _MAX_DECIMAL_DIGITS), ONE
    return _integer_box(size.p), _integer_box(size.q)


def _decimal_box(value: float | Decimal, digits: int) -> Box:
    text = decimal(value, digits)
    return atom(latex_number(text), text)


def _integer_box(value: int) -> Box:
    """A very long one may be broken."""
    digits = str(value)
    if len(digits) <= 24:
        return atom(digits)
    return separated((atom(digits[k : k + 12]) for k in range(0, len(digits), 12)), Gap.DIGITS)
