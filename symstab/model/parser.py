"""Text to SymPy, by a grammar. No text is ever evaluated as Python, and every decimal is exact."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from typing import Any

import sympy as sp
from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken
from sympy.logic.boolalg import Boolean

from symstab.errors import InputError, counted, did_you_mean
from symstab.model import limits
from symstab.model.functions import UNARY, VARIADIC
from symstab.model.limits import MAX_DIGITS, MAX_EXPONENT, MAX_POWER_DIGITS, digits
from symstab.model.names import canonical

MAX_LENGTH = 100_000
MAX_DEPTH = 60
MAX_ARGUMENTS = 50
_TOO_DEEP = f"the expression is nested deeper than the limit of {MAX_DEPTH} levels."

GRAMMAR = r"""
?start: either
?either: both ("or" both)*
?both: negation ("and" negation)*
?negation: "not" negation -> negated | comparison
?comparison: sum (RELATION sum)*
?sum: product ((PLUS | MINUS) product)*
?product: signed ((TIMES | OVER) signed)*
?signed: (PLUS | MINUS) signed | power
?power: atom (_RAISED signed)?
?atom: NUMBER -> number | NAME -> name | "true" -> true | "false" -> false
     | NAME "(" either ("," either)* ")" -> call | "(" either ")"
RELATION: "<=" | ">=" | "==" | "!=" | "<" | ">" | "="
_RAISED.2: "^" | "**"
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /[^\W\d]\w*/
%ignore /\s+/
"""

RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "=": sp.Eq, "==": sp.Eq, "!=": sp.Ne}
BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
"""By how much each changes the depth."""

_FUNCTIONS = UNARY | VARIADIC
_DECIMAL = re.compile(r"-?[0-9]{1,99}(\.[0-9]{1,99})?(e[-+]?[0-9]{1,2})?")
_FRACTION = re.compile(r"-?[0-9]{1,99}/[1-9][0-9]{0,99}")
_SIGNS = {"−": "-", "–": "-", "‐": "-", "‑": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "∕": "/"}
_SIGNS |= {"≤": "<=", "≥": ">=", "≠": "!=", "\u200b": ""}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")


def plain(text: str) -> str:
    """`text` with typographic signs and superscripts in ASCII.

    >>> plain("1×10⁻⁵ − x²")
    '1*10^-5 - x^2'
    """
    text = text.translate(str.maketrans(_SIGNS))
    return re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text)


@dataclass(frozen=True)
class Scope:
    """What names stand for, where not for a plain symbol, and the unspecified functions with their arity."""

    meanings: Mapping[str, sp.Expr] = field(default_factory=lambda: {"pi": sp.pi})
    functions: Mapping[str, int] = field(default_factory=dict)


def expression(text: str, scope: Scope | None = None, *, as_written: bool = False) -> sp.Expr:
    """Parse an expression. `as_written` keeps its order and brackets, for display only.

    >>> expression("-x^2 + 0.1*β")
    beta/10 - x**2
    """
    return _ExpressionBuilder(scope or Scope(), as_written).expression(_tree(text))


def condition(text: str, scope: Scope | None = None, *, as_written: bool = False) -> Boolean:
    """Parse a condition.

    >>> condition("0 < x < 1")
    (0 < x) & (x < 1)
    """
    return _ExpressionBuilder(scope or Scope(), as_written).condition(_tree(text))


def constant(text: str, scope: Scope | None = None) -> sp.Expr:
    """As `expression`, but quick for the decimals and fractions of a parameter scan."""
    if _DECIMAL.fullmatch(text) or _FRACTION.fullmatch(text):
        return sp.Rational(*Fraction(text).as_integer_ratio())
    return expression(text, scope)


def words_in(text: str) -> list[str]:
    """Each use of a name in an expression or condition, other than of a function, from left to right."""
    return [canonical(str(node.children[0])) for node in _tree(text).iter_subtrees_topdown() if node.data == "name"]


def names_in(text: str) -> list[str]:
    """The names in an expression or condition, in the order of their first use."""
    return list(dict.fromkeys(words_in(text)))


def check_size(text: str) -> None:
    """Refuse a text that is too long or too deeply bracketed to parse."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression is longer than the limit of {MAX_LENGTH} characters.")
    depths = accumulate(BRACKETS[bracket] for bracket in re.findall(r"[][(){}]", text))
    if max(depths, default=0) > MAX_DEPTH:
        raise InputError(_TOO_DEEP)


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", lexer="basic")


@lru_cache(maxsize=4096)
def _tree(text: str) -> Tree[Token]:
    check_size(text)
    text = plain(text)
    try:
        tree = _parser().parse(text)
    except (UnexpectedCharacters, UnexpectedToken) as error:
        raise InputError(syntax_error(text, error)) from None
    # Signs and powers nest without brackets. A pair of brackets may hold a sum, a product and a power.
    level = [tree]
    for _ in range(MAX_DEPTH * 3):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
        if not level:
            return tree
    raise InputError(_TOO_DEEP)


def syntax_error(text: str, error: UnexpectedCharacters | UnexpectedToken) -> str:
    """Lark's error in words, with what was probably meant."""
    if not text.strip():
        return 'the expression is empty. Write "0" for nothing.'
    start = error.pos_in_stream or 0
    if isinstance(error, UnexpectedCharacters):
        found = error.char
        known = {"&": 'Write "and".', "|": 'Write "or", or abs(x).', **dict.fromkeys("[]{}", "Use round brackets.")}
        advice = known.get(found, "It is not part of the syntax.")
    elif error.token.type == "$END":
        lacking = 'a ")"' if text.count("(") > text.count(")") else "a term"
        return f'"{excerpt(text, len(text))}" ends too early: {lacking} is missing.'
    else:
        found = str(error.token)
        if error.token.type in ("NAME", "NUMBER", "LPAR"):
            advice = 'Write "*" for a product.'
        elif found == ",":
            advice = "Write decimals with a point, as in 0.5."
        elif found == ")" and text[:start].count("(") <= text[:start].count(")"):
            advice = 'It closes no "(".'
        else:
            advice = "A term is missing before it."
    return f'unexpected "{found[:40]}" at character {start + 1} of "{excerpt(text, start)}". {advice}'


def excerpt(text: str, position: int) -> str:
    """The text around a position, on one line."""
    start, end = max(0, position - 50), position + 30
    before = "..." if start > 0 else ""
    after = "..." if end < len(text) else ""
    return before + " ".join(text[start:end].split()) + after


@dataclass(frozen=True)
class _ExpressionBuilder:
    """One method for each rule of the grammar."""

    scope: Scope
    as_written: bool

    def build(self, node: Any) -> sp.Basic:
        return getattr(self, "_" + node.data)(*node.children)

    def expression(self, node: Any) -> sp.Expr:
        value = self.build(node)
        if not isinstance(value, sp.Expr):
            raise InputError("found a comparison where a quantity belongs. To use one, write ifelse(test, a, b).")
        limits.check_depth(value)
        if value.is_Rational and digits(value) > MAX_POWER_DIGITS:
            raise InputError(f"a number has more than the limit of {MAX_POWER_DIGITS} digits.")
        return value

    def condition(self, node: Any) -> Boolean:
        value = self.build(node)
        if isinstance(value, sp.Expr):
            raise InputError('found a quantity where a condition belongs. Compare it with something, as in "x > 0".')
        return value

    def _real(self, value: sp.Expr, what: str) -> sp.Expr:
        if not limits.is_real(value):
            raise InputError(f"{what} has no real value.")
        return value

    def _true(self) -> Boolean:
        return sp.true

    def _false(self) -> Boolean:
        return sp.false

    def _either(self, *parts: Any) -> Boolean:
        return sp.Or(*map(self.condition, parts))

    def _both(self, *parts: Any) -> Boolean:
        return sp.And(*map(self.condition, parts))

    def _negated(self, part: Any) -> Boolean:
        return sp.Not(self.condition(part))

    def _comparison(self, *parts: Any) -> Boolean:
        """`a < b < c` is `a < b and b < c`."""
        sides = map(self.expression, parts[::2])
        links = zip(parts[1::2], pairwise(sides), strict=True)
        return sp.And(*(RELATIONS[word](left, right, evaluate=not self.as_written) for word, (left, right) in links))

    def _minus(self, value: sp.Expr) -> sp.Expr:
        if not self.as_written or value.is_Number:
            return -value
        return sp.Mul(-1, *sp.Mul.make_args(value), evaluate=False)

    def _sum(self, first: Any, *rest: Any) -> sp.Expr:
        terms = [self.expression(first)]
        terms += [self._signed(word, node) for word, node in zip(rest[::2], rest[1::2], strict=True)]
        return sp.Add(*terms, evaluate=not self.as_written)

    def _signed(self, word: Token, node: Any) -> sp.Expr:
        return self._minus(self.expression(node)) if word == "-" else self.expression(node)

    def _product(self, first: Any, *rest: Any) -> sp.Expr:
        parts = []
        if first.data == "signed" and first.children[0] == "-" and not self.as_written:
            # The sign belongs to the whole product: SymPy would multiply -(a + b) out.
            parts.append(sp.S.NegativeOne)
            first = first.children[1]
        parts += sp.Mul.make_args(self.expression(first))
        for word, node in zip(rest[::2], rest[1::2], strict=True):
            value = self.expression(node)
            if word == "/" and value == 0:
                raise InputError("division by zero.")
            parts.append(value if word == "*" else sp.Pow(value, -1, evaluate=not self.as_written))
        if sum(map(digits, parts)) > MAX_POWER_DIGITS:
            raise InputError(f"a product of numbers has more than the limit of {MAX_POWER_DIGITS} digits.")
        return sp.Mul(*parts, evaluate=not self.as_written)

    def _power(self, below: Any, above: Any) -> sp.Expr:
        base, exponent = self.expression(below), self.expression(above)
        limits.check_call(sp.Pow, (base, exponent))
        # SymPy would raise the prime factors of a number to the numerator of such an exponent.
        awkward = exponent.is_Rational and exponent.q > MAX_EXPONENT and base.is_Rational
        return self._real(sp.Pow(base, exponent, evaluate=not (self.as_written or awkward)), "a power")

    def _number(self, token: Token) -> sp.Expr:
        mantissa, _, exponent = token.lower().partition("e")
        if len(mantissa) > MAX_DIGITS or len(exponent) > 9 or abs(int(exponent or 0)) > MAX_EXPONENT:
            raise InputError(f"the number {token[:20]} passes the limit of {MAX_DIGITS} digits.")
        value = Fraction(str(token))
        if self.as_written and value.denominator > 1:
            return sp.Float(str(token), max(15, len(mantissa)))
        return sp.Rational(value.numerator, value.denominator)

    def _name(self, token: Token) -> sp.Expr:
        name = canonical(str(token))
        return self.scope.meanings.get(name, sp.Symbol(name))

    def _call(self, token: Token, *nodes: Any) -> sp.Expr:
        name = canonical(str(token))
        self._check_arity(name, len(nodes))
        if name in self.scope.functions:
            return sp.Function(name)(*map(self.expression, nodes))
        if name == "ifelse":
            return self._piecewise(*nodes)
        arguments = [self.expression(node) for node in nodes]
        limits.check_call(_FUNCTIONS[name], arguments)
        try:
            value = _FUNCTIONS[name](*arguments)
        except ValueError:  # Min and Max refuse an argument that they find to be complex.
            value = sp.nan
        return self._real(value, f"{name}(...)")

    def _check_arity(self, name: str, count: int) -> None:
        arity = {**dict.fromkeys(UNARY, 1), **dict.fromkeys(VARIADIC, count), "ifelse": 3, **self.scope.functions}
        if name not in arity:
            near = did_you_mean(name, arity) if len(name) > 2 else ""
            advice = near or " Declare an unspecified function in [functions]."
            raise InputError(f'"{name}" is not a function. For a product, write "{name}*(...)".{advice}')
        if count != arity[name]:
            raise InputError(f'"{name}" takes {counted(arity[name], "argument")}, not {count}.')
        if count > MAX_ARGUMENTS:
            raise InputError(f'"{name}" has more than the limit of {MAX_ARGUMENTS} arguments.')

    def _piecewise(self, tested: Any, then: Any, otherwise: Any) -> sp.Expr:
        test = self.condition(tested)
        if test in (sp.true, sp.false):  # The other branch need not have a value.
            return self.expression(then if test else otherwise)
        limits.check_test(test)
        return sp.Piecewise((self.expression(then), test), (self.expression(otherwise), True))
