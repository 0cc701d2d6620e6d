"""Formulas in symstab's syntax, put together by the readers of other formats.

They are text rather than SymPy expressions, so that a report shows the terms in their author's order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from symstab.errors import InputError
from symstab.model.functions import SMOOTH
from symstab.model.parser import MAX_LENGTH

MAX_STEPS = 150_000
"""The most parts of formulas that one file may have, with its functions and sums written out."""


class Level(IntEnum):
    """How tightly the outermost operation binds."""

    LOGIC = 0
    COMPARISON = 1
    SUM = 2
    PRODUCT = 3
    POWER = 4
    ATOM = 5


@dataclass(frozen=True)
class Term:
    """A quantity or a condition, with what is needed to bracket it and to tidy its signs."""

    text: str
    level: Level = Level.ATOM
    minus: Term | None = None
    """What this is the negative of, if it was made so."""
    factors: tuple[tuple[str, Term], ...] = ()
    """Of a product: each with "*" or "/"."""

    def __post_init__(self) -> None:
        if len(self.text) > MAX_LENGTH:
            raise InputError(f"written out, a formula passes the limit of {MAX_LENGTH} characters.")

    def within(self, level: Level) -> str:
        """The text of this quantity, in brackets if it binds less tightly than `level`."""
        value = quantity(self)
        return value.text if value.level >= level else f"({value.text})"


ZERO, ONE, TWO, PI = Term("0"), Term("1"), Term("2"), Term("pi")
TRUE, FALSE = Term("true", Level.COMPARISON), Term("false", Level.COMPARISON)


def number(text: str) -> Term:
    """A decimal, without a needless "+" or ".0".

    >>> [number(text).text for text in ("+2.0", ".0", "-0.5")]
    ['2', '0', '-0.5']
    """
    text = text.removeprefix("+")
    if text.startswith("-"):
        return negative(number(text[1:]))
    return Term(text.removesuffix(".0") or "0")


def quantity(term: Term) -> Term:
    """A condition counts as 1 or 0."""
    return term if term.level >= Level.SUM else choice(term, ONE, ZERO)


def test(term: Term) -> Term:
    """A quantity counts as true unless it is 0."""
    return term if term.level < Level.SUM else compare(term, "!=", ZERO)


def negative(term: Term) -> Term:
    if term == ZERO:
        return ZERO
    return term.minus or Term("-" + term.within(Level.PRODUCT), Level.SUM, minus=quantity(term))


def total(terms: Iterable[Term]) -> Term:
    """The sum, without zeros.

    >>> total([Term("a"), negative(total([Term("b"), ONE]))]).text
    'a - (b + 1)'
    """
    first, *rest = [quantity(term) for term in terms if term != ZERO] or [ZERO]
    others = (f" - {term.text[1:]}" if term.text.startswith("-") else f" + {term.text}" for term in rest)
    return Term(first.text + "".join(others), Level.SUM) if rest else first


def product(factors: Iterable[tuple[str, Term]]) -> Term:
    """Multiply and divide, from left to right. Signs are taken to the front, and ones are left out."""
    flat: list[tuple[str, Term]] = []
    sign = 1
    for operation, factor in factors:
        if factor.minus:
            factor, sign = factor.minus, -sign
        if operation == "*" and factor.factors:
            flat += factor.factors
        elif factor != ONE:
            flat.append((operation, quantity(factor)))
    if not flat or flat[0][0] == "/":
        flat.insert(0, ("*", ONE))
    text = "".join(operation + factor.within(Level.POWER) for operation, factor in flat)[1:]
    kept = tuple(pair for pair in flat if pair[1] != ONE)
    result = flat[0][1] if len(flat) == 1 else Term(text, Level.PRODUCT, factors=kept)
    return result if sign > 0 else negative(result)


def times(*factors: Term) -> Term:
    return product(("*", factor) for factor in factors)


def over(above: Term, below: Term) -> Term:
    return product([("*", above), ("/", below)])


def cancelled(above: Term, below: Term) -> Term:
    """As `over`, but a factor `below` is taken out instead, where there is one."""
    if above.minus:
        return negative(cancelled(above.minus, below))
    factors = list(above.factors or [("*", above)])
    if ("*", below) not in factors:
        return over(above, below)
    factors.remove(("*", below))
    return product(factors)


def difference(left: Term, right: Term) -> Term:
    return total([left, negative(right)])


def power(base: Term, exponent: Term) -> Term:
    return Term(f"{base.within(Level.ATOM)}^{exponent.within(Level.ATOM)}", Level.POWER)


def compare(left: Term, relation: str, right: Term) -> Term:
    return Term(f"{quantity(left).text} {relation} {quantity(right).text}", Level.COMPARISON)


def joined(word: str, parts: Sequence[Term]) -> Term:
    """Conditions with "and" or "or" between them."""
    if not parts:
        return TRUE if word == "and" else FALSE
    tests = [test(part) for part in parts]
    texts = (f"({part.text})" if part.level is Level.LOGIC else part.text for part in tests)
    return tests[0] if len(tests) == 1 else Term(f" {word} ".join(texts), Level.LOGIC)


def denied(part: Term) -> Term:
    return Term(f"not ({test(part).text})", Level.LOGIC)


def choice(condition: Term, then: Term, otherwise: Term) -> Term:
    return Term(f"ifelse({test(condition).text}, {quantity(then).text}, {quantity(otherwise).text})")


def call(name: str, *arguments: Term) -> Term:
    return Term(f"{name}({', '.join(quantity(argument).text for argument in arguments)})")


def quotient(above: Term, below: Term) -> Term:
    """The ratio, rounded toward zero."""
    ratio = over(above, below)
    return times(call("sign", ratio), call("floor", call("abs", ratio)))


def remainder(above: Term, below: Term) -> Term:
    """What `quotient` leaves over. It has the sign of `above`, as C's fmod has."""
    return difference(above, times(below, quotient(above, below)))


def _of(name: str) -> Callable[[Term], Term]:
    return lambda x: call(name, x)


def _reciprocal_of(name: str) -> Callable[[Term], Term]:
    return lambda x: over(ONE, call(name, x))


def _area(shift: Term) -> Callable[[Term], Term]:
    """log(x + sqrt(x^2 + shift)), which is arsinh for the shift 1 and arcosh for -1."""
    return lambda x: call("log", total([x, call("sqrt", total([power(x, TWO), shift]))]))


UNARY: dict[str, Callable[[Term], Term]] = {
    **{name: _of(name) for name in (*SMOOTH, "abs", "sign", "floor")},
    **{f"arc{name}": _of(f"a{name}") for name in ("sin", "cos", "tan")},
    "sec": _reciprocal_of("cos"),
    "csc": _reciprocal_of("sin"),
    "sech": _reciprocal_of("cosh"),
    "csch": _reciprocal_of("sinh"),
    "coth": _reciprocal_of("tanh"),
    "cot": lambda x: over(call("cos", x), call("sin", x)),
    "ln": _of("log"),
    "sgn": _of("sign"),
    "log10": lambda x: over(call("log", x), call("log", Term("10"))),
    "log2": lambda x: over(call("log", x), call("log", TWO)),
    "ceil": lambda x: negative(call("floor", negative(x))),
    "arcsinh": _area(ONE),
    "arccosh": _area(negative(ONE)),
    "arctanh": lambda x: over(call("log", over(total([ONE, x]), difference(ONE, x))), TWO),
}
"""The functions of one argument that other formats have, in terms of symstab's."""
