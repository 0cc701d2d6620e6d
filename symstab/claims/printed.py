"""`values` and `eigenvalues`: printed numbers. One is right if it is the true value rounded or truncated."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.steps import Words
from symstab.algebra.undefined import is_undefined
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.discrepancy import DIGITS
from symstab.claims.fitting import INCOMPLETE, PrintedNumbers, judge_printed, verdict_of
from symstab.claims.linearization import sizes
from symstab.errors import InputError, Unfinished, located
from symstab.model import parser
from symstab.model.tables import as_is, formula, list_of, table_of
from symstab.stability.eigenvalues import Eigenvalue
from symstab.theory.questions.findings import Entry
from symstab.theory.questions.judging import Criterion
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Scope, locus_of
from symstab.theory.questions.spectral import eigenvalues_at

_COMPLEX = re.compile(rf"(?P<real>[-+]?{DIGITS}(?=[-+±]|$))?(?:(?P<sign>[-+±]?)(?P<imaginary>{DIGITS})?\*?[ij])?")

NEGLIGIBLE = sp.Rational(1, 10_000)
"""A real or imaginary part that is not printed must round to zero at the printed digits, and at this unit."""


@dataclass(frozen=True)
class Printed:
    """A number as printed, and the interval of the true values that it stands for."""

    text: str
    low: sp.Expr
    high: sp.Expr
    closed: tuple[bool, bool] = (True, True)

    @staticmethod
    def of(value: object) -> Printed:
        """A decimal has the digits that it shows. Any other constant, such as 8/3, is exact.

        >>> Printed.of("-0.92").matches(sp.Symbol("x"))
        (x <= -183/200) & (x > -93/100)
        """
        text = _spelled(value)
        number = parser.expression(text)
        if number.free_symbols:
            raise InputError(f'"{formula(value)}" is not a number. To check a formula, use "holds".')
        if not re.fullmatch(f"[-+]?{DIGITS}", text):
            return Printed(text, number, number)
        unit = sp.Integer(10) ** int(Decimal(text).as_tuple().exponent)
        below, above = (unit if outward else unit / 2 for outward in (number <= 0, number >= 0))
        return Printed(text, number - below, number + above, (bool(number > 0), bool(number < 0)))

    def matches(self, value: sp.Expr) -> Boolean:
        if is_undefined(value):
            return sp.false
        above, below = sp.Ge if self.closed[0] else sp.Gt, sp.Le if self.closed[1] else sp.Lt
        return sp.And(above(value, self.low, evaluate=False), below(value, self.high, evaluate=False))

    def admits(self, from_low: int | None, from_high: int | None) -> bool | None:
        """Whether a value matches, from the signs of its distances to the two ends."""
        inside = [
            None if s is None else s > 0 or (s == 0 and c)
            for s, c in zip((from_low, from_high and -from_high), self.closed, strict=True)
        ]
        return False if False in inside else None if None in inside else True


def _spelled(value: object) -> str:
    """Without spaces, and with "e" for a power of ten."""
    text = re.sub(r"\s", "", parser.plain(formula(value))).lower().replace("+/-", "±").replace("+-", "±")
    return re.sub(r"(?<=[0-9.])[*x]10\^\(?([-+]?[0-9]+)\)?", r"e\1", text)


def printed_or_formula(value: object, claim: Claim) -> sp.Expr | Printed:
    """A plain decimal is a printed number, and is judged at the numbers."""
    if not re.fullmatch(f"[-+]?{DIGITS}", _spelled(value)):
        return formulas.expression(value, claim)
    if not claim.model.has_values:
        raise InputError("a printed number needs values in [parameters].")
    return Printed.of(value)


class _Values(PrintedNumbers):
    def __init__(self, claim: Claim) -> None:
        locus = locus_of(claim)
        self.rows = [(key, locus.local(meaning), printed) for key, meaning, printed in claim.body]
        self.tests = [printed.matches(locus.local(value)) & locus.defined(value) for _, value, printed in claim.body]
        regular = locus.regular(*(meaning for _, meaning, _ in claim.body))
        super().__init__(locus.assuming(*regular), sp.And(*self.tests))

    def cells(self, site: LocusPoint) -> tuple[Entry, ...]:
        numbers = (site.number(local) for _, local, _ in self.rows)
        return tuple(
            Entry(key, verdict_of(site.holds(test)), printed.text, n if math.isfinite(n) else None)
            for (key, _, printed), test, n in zip(self.rows, self.tests, numbers, strict=True)
        )


def _read_values(value: object, claim: Claim) -> tuple[tuple[str, sp.Expr, Printed], ...]:
    rows = []
    for key, printed in table_of(Printed.of, key=str)(value).items():
        with located(f'entry "{key}"'):
            rows.append((key, meaning := formulas.expression(key, claim), printed))
            if claim.at is None and meaning.has(*claim.model.states):
                raise InputError('a state has a value only at an equilibrium. Name it, as in at = "E*".')
    if not rows:
        raise InputError('it is empty. Write a table such as { x = "1.25" }.')
    return tuple(rows)


def _describe_values(claim: Claim) -> Words:
    pairs = ((", ", formulas.shown(key, claim), f" = {printed.text}") for key, _, printed in claim.body)
    return (*(word for pair in pairs for word in pair), *formulas.at_words(claim))[1:]


@dataclass(frozen=True)
class _Complex:
    text: str
    real: Printed
    imaginary: Printed

    @staticmethod
    def all_in(value: object) -> list[_Complex]:
        """One number, or two where it has "±"."""
        text = _spelled(value)
        if not text or not (parts := _COMPLEX.fullmatch(text)):
            if re.search("[a-z]", re.sub(r"sqrt|exp|log|pi\b", "", text)):
                raise InputError(
                    f'"{formula(value)}" is not a number such as "-0.06 + 0.28i". A formula goes in "eigenvalue".'
                )
            return [_Complex(text, exact := Printed.of(text), _unprinted(exact))]
        real = Printed.of(parts["real"]) if parts["real"] else None
        if parts["sign"] is None:
            assert real
            return [_Complex(text, real, _unprinted(real))]
        signs = "+-" if parts["sign"] == "±" else parts["sign"] or "+"
        found = [Printed.of(sign + parts["imaginary"]) if parts["imaginary"] else _unit(sign) for sign in signs]
        return [
            _Complex(f"{parts['real'] or ''}{part.text}i".lstrip("+"), real or _unprinted(part), part) for part in found
        ]

    def admits(self, root: Eigenvalue) -> bool | None:
        found = [p.admits(root.side(k, p.low), root.side(k, p.high)) for k, p in enumerate((self.real, self.imaginary))]
        return False if False in found else None if None in found else True


def _unit(sign: str) -> Printed:
    """A bare i shows no digit that could have been rounded."""
    return Printed(sign, int(sign + "1") - NEGLIGIBLE / 2, int(sign + "1") + NEGLIGIBLE / 2)


def _unprinted(other: Printed) -> Printed:
    half = sp.Min((other.high - other.low) * 2 / 3, NEGLIGIBLE) / 2
    return Printed("0", -half, half)


class _Eigenvalues(PrintedNumbers):
    def __init__(self, claim: Claim) -> None:
        super().__init__(locus_of(claim))
        self.printed: Sequence[_Complex] = claim.body

    def criterion(self) -> Criterion:
        """The real parts must add up to the trace."""
        if not self.locus.is_smooth:
            raise Unfinished(INCOMPLETE)
        trace = self.locus.local(self.locus.system.jacobian.trace())
        low = sum(number.real.low for number in self.printed)
        high = sum(number.real.high for number in self.printed)
        return Criterion(sp.false, Printed("", low, high).matches(trace))

    def cells(self, site: LocusPoint) -> tuple[Entry, ...]:
        if (roots := eigenvalues_at(site, len(self.printed))) is None:
            return ()
        fits = [[number.admits(root) for root in roots] for number in self.printed]
        certain, possible = (
            _matching([[f in wanted for f in row] for row in fits]) for wanted in ({True}, {True, None})
        )
        paired = certain if len(possible) == len(roots) else possible
        spare = [root.value for k, root in enumerate(roots) if k not in paired.values()]
        entries = []
        for k, number in enumerate(self.printed):
            middle = complex(*(float((p.low + p.high) / 2) for p in (number.real, number.imaginary)))
            right = (
                roots[paired[k]].value
                if k in paired
                else spare.pop(min(range(len(spare)), key=lambda j: abs(spare[j] - middle)))
            )
            matched = certain.get(k) is not None or None if k in paired or len(possible) == len(roots) else False
            entries.append(
                Entry(f"eigenvalue {k + 1}", verdict_of(matched), number.text, right if right.imag else right.real)
            )
        return tuple(entries)


def _matching(fits: Sequence[Sequence[bool]]) -> dict[int, int]:
    """A largest pairing of rows with columns that fit, by augmenting paths."""
    row_of: dict[int, int] = {}

    def place(row: int, seen: set[int]) -> bool:
        for column in (column for column, fit in enumerate(fits[row]) if fit and column not in seen):
            seen.add(column)
            if column not in row_of or place(row_of[column], seen):
                row_of[column] = row
                return True
        return False

    for row in range(len(fits)):
        place(row, set())
    return {row: column for column, row in row_of.items()}


def _read_eigenvalues(value: object, claim: Claim) -> tuple[_Complex, ...]:
    found = tuple(number for item in list_of(as_is)(value) for number in _Complex.all_in(item))
    if len(found) not in (allowed := sizes(claim)):
        advice = 'List each as often as it occurs; "a ± bi" is two.'
        raise InputError(f"expected {' or '.join(map(str, allowed))} eigenvalues, found {len(found)}. {advice}")
    return found


VALUES = ClaimKind(
    _read_values,
    lambda claim, budget: judge_printed(claim, _Values(claim), budget),
    _describe_values,
    scopes=(Scope.VALUES,),
)
EIGENVALUES = ClaimKind(
    _read_eigenvalues,
    lambda claim, budget: judge_printed(claim, _Eigenvalues(claim), budget),
    lambda claim: (*formulas.subject(claim), f" has the eigenvalues {', '.join(number.text for number in claim.body)}"),
    scopes=(Scope.VALUES,),
    needs_at=True,
)
