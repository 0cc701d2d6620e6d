"""`values` and `eigenvalues`: printed numbers. One is right if it is the true value rounded or truncated."""

from __future__ import annotations

import re

import sympy as sp

from symstab.algebra.steps import Words, joined
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.linearization import sizes
from symstab.errors import InputError, located
from symstab.model import parser
from symstab.model.tables import as_is, formula, list_of, table_of
from symstab.theory.questions.discrepancy import DIGITS
from symstab.theory.questions.printed import Printed, PrintedComplex, judge_printed_eigenvalues, judge_values
from symstab.theory.questions.question import Scope

_COMPLEX = re.compile(rf"(?P<real>[-+]?{DIGITS}(?=[-+±]|$))?(?:(?P<sign>[-+±]?)(?P<imaginary>{DIGITS})?\*?[ij])?")

_DECIMAL = re.compile(f"[-+]?{DIGITS}")


def read_number(value: object) -> Printed:
    """A decimal has the digits that it shows. Any other constant, such as 8/3, is exact.

    >>> read_number("-0.92").matches(sp.Symbol("x"))
    (x <= -183/200) & (x > -93/100)
    """
    text = _spelled(value)
    number = parser.expression(text)
    if number.free_symbols:
        raise InputError(f'"{formula(value)}" is not a number. To check a formula, use "holds".')
    return Printed.decimal(text, number) if _DECIMAL.fullmatch(text) else Printed(text, number, number)


def _spelled(value: object) -> str:
    """Without spaces, and with "e" for a power of ten."""
    text = re.sub(r"\s", "", parser.plain(formula(value))).lower().replace("+/-", "±").replace("+-", "±")
    return re.sub(r"(?<=[0-9.])[*x]10\^\(?([-+]?[0-9]+)\)?", r"e\1", text)


def printed_or_formula(value: object, claim: Claim) -> sp.Expr | Printed:
    """A plain decimal is a printed number, and is judged at the numbers."""
    if not _DECIMAL.fullmatch(_spelled(value)):
        return formulas.expression(value, claim)
    if not claim.model.has_values:
        raise InputError("a printed number needs values in [parameters].")
    return read_number(value)


def _read_values(value: object, claim: Claim) -> tuple[tuple[str, sp.Expr, Printed], ...]:
    rows = []
    for key, printed in table_of(read_number, key=str)(value).items():
        with located(f'entry "{key}"'):
            meaning = formulas.expression(key, claim)
            rows.append((key, meaning, printed))
            if claim.at is None and meaning.has(*claim.model.states):
                raise InputError('a state has a value only at an equilibrium. Name it, as in at = "E*".')
    if not rows:
        raise InputError('it is empty. Write a table such as { x = "1.25" }.')
    return tuple(rows)


def _describe_values(claim: Claim) -> Words:
    equations = joined((formulas.shown(key, claim), f" = {printed.text}") for key, _, printed in claim.body)
    return (*equations, *formulas.at_words(claim))


def _read_complex(value: object) -> list[PrintedComplex]:
    """One number, or two where it has "±"."""
    text = _spelled(value)
    parts = _COMPLEX.fullmatch(text)
    if not text or not parts:
        if re.search("[a-z]", re.sub(r"sqrt|exp|log|pi\b", "", text)):
            advice = 'A formula goes in "eigenvalue".'
            raise InputError(f'"{formula(value)}" is not a number such as "-0.06 + 0.28i". {advice}')
        constant = read_number(text)
        return [PrintedComplex(text, constant, constant.unprinted_part())]
    real = read_number(parts["real"]) if parts["real"] else None
    if parts["sign"] is None:
        assert real
        return [PrintedComplex(text, real, real.unprinted_part())]
    signs = "+-" if parts["sign"] == "±" else parts["sign"] or "+"
    numbers = []
    for sign in signs:
        imaginary = read_number(sign + parts["imaginary"]) if parts["imaginary"] else Printed.unit(sign)
        shown = f"{parts['real'] or ''}{imaginary.text}i".lstrip("+")
        numbers.append(PrintedComplex(shown, real or imaginary.unprinted_part(), imaginary))
    return numbers


def _read_eigenvalues(value: object, claim: Claim) -> tuple[PrintedComplex, ...]:
    found = tuple(number for item in list_of(as_is)(value) for number in _read_complex(item))
    allowed = sizes(claim)
    if len(found) not in allowed:
        advice = 'List each as often as it occurs; "a ± bi" is two.'
        raise InputError(f"expected {' or '.join(map(str, allowed))} eigenvalues, found {len(found)}. {advice}")
    return found


VALUES = ClaimKind(
    _read_values,
    lambda claim, budget: judge_values(claim, claim.body, budget),
    _describe_values,
    scopes=(Scope.VALUES,),
)
EIGENVALUES = ClaimKind(
    _read_eigenvalues,
    lambda claim, budget: judge_printed_eigenvalues(claim, claim.body, budget),
    lambda claim: (*formulas.subject(claim), f" has the eigenvalues {', '.join(number.text for number in claim.body)}"),
    scopes=(Scope.VALUES,),
    needs_at=True,
)
