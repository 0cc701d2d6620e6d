"""How far a printed number is from the true one, so that a slip in the last digit is told from an error."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from symstab.errors import InputError
from symstab.model import parser
from symstab.theory.questions.findings import Entry

DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
MANY_UNITS = 100
"""From here on, more than the last digits are wrong, and their unit is no useful measure."""


@dataclass(frozen=True)
class Discrepancy:
    """The distance between a printed number and the true value."""

    absolute: float
    relative: float | None
    """As a share of the true value; None if that is zero."""
    units: float | None
    """In units of the last printed digit; None for an exact constant such as 8/3."""

    @staticmethod
    def between(printed: str, true: float | complex) -> Discrepancy | None:
        """None if the text is no number.

        >>> print(Discrepancy.between("2.52", 2.5))
        off by 0.02 (0.8%, or 2 units of its last digit)
        >>> print(Discrepancy.between("8/3", 2.0))
        off by 0.67 (33%)
        """
        try:
            difference = complex(printed.replace("i", "j")) - true
            units = _in_last_digits(difference, printed)
        except ValueError:
            try:
                difference = complex(parser.constant(printed)) - true
                units = None
            except InputError:
                return None
        if not math.isfinite(abs(difference)):
            return None
        return Discrepancy(abs(difference), abs(difference / true) if true else None, units)

    @staticmethod
    def of(entry: Entry) -> Discrepancy | None:
        """None unless the entry compares a printed number with a true one."""
        if isinstance(entry.printed, str) and isinstance(entry.right, float | complex):
            return Discrepancy.between(entry.printed, entry.right)
        return None

    def __str__(self) -> str:
        if not self.absolute:
            return "off by less than double precision shows"
        measures = []
        if self.relative is not None:
            measures.append(f"{_two_digits(100 * self.relative)}%")
        if self.units is not None and self.units < MANY_UNITS:
            count = _two_digits(self.units)
            measures.append(f"{count} {'unit' if count == '1' else 'units'} of its last digit")
        size = f"off by {_two_digits(self.absolute)}"
        return f"{size} ({', or '.join(measures)})" if measures else size


def _in_last_digits(difference: complex, printed: str) -> float | None:
    """Where a real and an imaginary part are printed, each has its own last digit, and the worse part counts."""
    units = [float(f"1e{Decimal(part).as_tuple().exponent}") for part in re.findall(DIGITS, printed.lower())]
    if not units or not all(units):
        return None
    return max(abs(difference.real) / units[0], abs(difference.imag) / units[-1])


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"
