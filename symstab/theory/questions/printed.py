"""Whether printed numbers are the values of some formulas, or the eigenvalues.

A printed number is right if it is the true value rounded or truncated, so it stands for an interval.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.undefined import is_undefined
from symstab.equilibria.locus.locus import Locus
from symstab.errors import Unfinished
from symstab.runtime.budget import Budget
from symstab.stability.eigenvalues import Eigenvalue
from symstab.theory.questions.findings import Entry, Finding
from symstab.theory.questions.fitting import INCOMPLETE, PrintedNumbers, judge_printed, verdict_of
from symstab.theory.questions.judging import LocalCriterion
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Question, locus_of
from symstab.theory.questions.spectral import eigenvalues_at

NEGLIGIBLE = sp.Rational(1, 10_000)
"""A real or imaginary part that is not printed must round to zero at the printed digits, and at this unit."""


@dataclass(frozen=True)
class Printed:
    """A number as printed, and the interval of the true values that it stands for."""

    text: str
    low: sp.Expr
    high: sp.Expr
    closed: tuple[bool, bool] = (True, True)
    """Whether the interval has its lower end, and its upper one."""

    @staticmethod
    def decimal(text: str, number: sp.Rational) -> Printed:
        """Rounding moves a value by half a unit of the last digit, and truncation toward zero by less than one."""
        unit = sp.Integer(10) ** int(Decimal(text).as_tuple().exponent)
        below = unit if number <= 0 else unit / 2
        above = unit if number >= 0 else unit / 2
        return Printed(text, number - below, number + above, (bool(number > 0), bool(number < 0)))

    @staticmethod
    def unit(sign: str) -> Printed:
        """The coefficient of a bare +i or -i, which shows no digit that could have been rounded."""
        one = -1 if sign == "-" else 1
        return Printed(sign, one - NEGLIGIBLE / 2, one + NEGLIGIBLE / 2)

    def unprinted_part(self) -> Printed:
        """The other part of a complex number of which only this one is printed."""
        last_digit = (self.high - self.low) * 2 / 3
        half = sp.Min(last_digit, NEGLIGIBLE) / 2
        return Printed("0", -half, half)

    @property
    def middle(self) -> float:
        return float((self.low + self.high) / 2)

    def matches(self, value: sp.Expr) -> Boolean:
        """The condition that a formula lies in the interval."""
        if is_undefined(value):
            return sp.false
        above = sp.Ge if self.closed[0] else sp.Gt
        below = sp.Le if self.closed[1] else sp.Lt
        return sp.And(above(value, self.low, evaluate=False), below(value, self.high, evaluate=False))

    def admits(self, from_low: int | None, from_high: int | None) -> bool | None:
        """Whether a value matches, from the signs of its differences from the two ends. None is an unknown sign."""
        is_too_low = from_low == -1 or (from_low == 0 and not self.closed[0])
        is_too_high = from_high == 1 or (from_high == 0 and not self.closed[1])
        if is_too_low or is_too_high:
            return False
        return None if None in (from_low, from_high) else True


@dataclass(frozen=True)
class PrintedComplex:
    """A complex number as printed, which stands for a rectangle."""

    text: str
    real: Printed
    imaginary: Printed

    def admits(self, root: Eigenvalue) -> bool | None:
        fits = []
        for axis, part in enumerate((self.real, self.imaginary)):
            fits.append(part.admits(root.side(axis, part.low), root.side(axis, part.high)))
        if False in fits:
            return False
        return None if None in fits else True


def judge_values(question: Question, rows: Sequence[tuple[str, sp.Expr, Printed]], budget: Budget) -> Finding:
    """Each row has a quantity as it was written, its meaning, and its printed value."""
    return judge_printed(question, _Values(locus_of(question), rows), budget)


def judge_printed_eigenvalues(question: Question, printed: Sequence[PrintedComplex], budget: Budget) -> Finding:
    """That these are all the eigenvalues, in any order."""
    return judge_printed(question, _Eigenvalues(locus_of(question), printed), budget)


class _Values(PrintedNumbers):
    def __init__(self, locus: Locus, rows: Sequence[tuple[str, sp.Expr, Printed]]) -> None:
        self.rows = [(key, locus.local(meaning), printed) for key, meaning, printed in rows]
        self.tests = [printed.matches(locus.local(meaning)) & locus.defined(meaning) for _, meaning, printed in rows]
        regular = locus.regular(*(meaning for _, meaning, _ in rows))
        super().__init__(locus.assuming(*regular), sp.And(*self.tests))

    def entries(self, point: LocusPoint) -> tuple[Entry, ...]:
        entries = []
        for (key, local, printed), test in zip(self.rows, self.tests, strict=True):
            number = point.number(local)
            right = number if math.isfinite(number) else None
            entries.append(Entry(key, verdict_of(point.holds(test)), printed.text, right))
        return tuple(entries)


class _Eigenvalues(PrintedNumbers):
    def __init__(self, locus: Locus, printed: Sequence[PrintedComplex]) -> None:
        super().__init__(locus)
        self.printed = printed

    def criterion(self) -> LocalCriterion:
        """The real parts must add up to the trace."""
        if not self.locus.is_smooth:
            raise Unfinished(INCOMPLETE)
        trace = self.locus.local(self.locus.system.jacobian.trace())
        low = sum(number.real.low for number in self.printed)
        high = sum(number.real.high for number in self.printed)
        return LocalCriterion(sp.false, Printed("", low, high).matches(trace))

    def entries(self, point: LocusPoint) -> tuple[Entry, ...]:
        """A number is wrong only if even the doubtful fits leave no way to pair all numbers with eigenvalues."""
        roots = eigenvalues_at(point, len(self.printed))
        if roots is None:
            return ()
        fits = [[number.admits(root) for root in roots] for number in self.printed]
        certain = _matching([[fit is True for fit in row] for row in fits])
        possible = _matching([[fit is not False for fit in row] for row in fits])
        may_all_fit = len(possible) == len(roots)
        paired = certain if may_all_fit else possible
        spare = [root.value for k, root in enumerate(roots) if k not in paired.values()]
        entries = []
        for k, number in enumerate(self.printed):
            if k in paired:
                right = roots[paired[k]].value
                matched = True if k in certain else None
            else:
                middle = complex(number.real.middle, number.imaginary.middle)
                right = min(spare, key=lambda value: abs(value - middle))
                spare.remove(right)
                matched = None if may_all_fit else False
            shown = right if right.imag else right.real
            entries.append(Entry(f"eigenvalue {k + 1}", verdict_of(matched), number.text, shown))
        return tuple(entries)


def _matching(fits: Sequence[Sequence[bool]]) -> dict[int, int]:
    """A largest pairing of rows with columns that fit, by augmenting paths."""
    row_of: dict[int, int] = {}

    def place(row: int, seen: set[int]) -> bool:
        for column, fit in enumerate(fits[row]):
            if not fit or column in seen:
                continue
            seen.add(column)
            if column not in row_of or place(row_of[column], seen):
                row_of[column] = row
                return True
        return False

    for row in range(len(fits)):
        place(row, set())
    return {row: column for column, row in row_of.items()}
