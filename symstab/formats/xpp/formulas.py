"""XPPAUT's formulas, with its own order of operations.

There `^` groups from the left, a comparison binds as tightly as `^`, `&` and `not` as `*`, and `|` as `+`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from symstab.errors import InputError, counted, did_you_mean, located, suggestion
from symstab.formats import terms
from symstab.formats.draft import out_of_scope
from symstab.formats.terms import MAX_STEPS, ONE, PI, TWO, ZERO, Term
from symstab.model import parser

GRAMMAR = r"""
?start: sum
?sum: product ((PLUS | MINUS | OR) product)*
?product: signed ((TIMES | OVER | AND) signed)*
?signed: (PLUS | MINUS) signed | "not"i signed -> denial | power
?power: atom ((RAISED | RELATION) operand)*
?operand: MINUS operand -> signed | atom
?atom: NUMBER -> number | NAME -> name | "(" sum ")" -> group | NAME "(" sum ("," sum)* ")" -> call
     | "if"i "(" sum ")" "then"i "(" sum ")" "else"i "(" sum ")" -> choice
     | "sum"i "(" sum "," sum ")" "of"i "(" sum ")" -> series
RELATION: "<=" | ">=" | "==" | "!=" | "<" | ">"
RAISED.2: "^" | "**"
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
AND: "&"
OR: "|"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /[^\W\d]\w*'?/i
%ignore /\s+/
"""

_OUT_OF_SCOPE = {"delay": "a delay", "del_shft": "a delay", "ran": "noise", "normal": "noise", "poisson": "noise"}
_SPECIAL = ("besselj", "bessely", "besseli", "erf", "erfc", "lgamma", "hom_bcs")


def _angle(y: Term, x: Term) -> Term:
    """The half-angle formula, which fails only on the negative x axis."""
    radius = terms.call("sqrt", terms.total([terms.power(x, TWO), terms.power(y, TWO)]))
    half = terms.call("atan", terms.over(y, terms.total([radius, x])))
    on_axis = terms.joined("and", [terms.compare(y, "=", ZERO), terms.compare(x, "<=", ZERO)])
    return terms.choice(on_axis, terms.choice(terms.compare(x, "<", ZERO), PI, ZERO), terms.times(TWO, half))


def _modulo(a: Term, b: Term) -> Term:
    """XPPAUT adds b to C's remainder where that is negative. Only for b > 0 is this a - b*floor(a/b)."""
    floored = terms.difference(a, terms.times(b, terms.call("floor", terms.over(a, b))))
    modulus = parser.expression(terms.quantity(b).text)
    if modulus.is_positive:
        return floored
    remainder = terms.remainder(a, b)
    shifted = terms.total([remainder, terms.choice(terms.compare(remainder, "<", ZERO), b, ZERO)])
    return terms.choice(terms.compare(b, ">", ZERO), floored, shifted)


_BUILT_IN: dict[str, tuple[int, Callable[..., Term]]] = {
    **{name: (1, function) for name, function in terms.UNARY.items()},
    "flr": (1, terms.UNARY["floor"]),
    "heav": (1, lambda x: terms.choice(terms.compare(x, ">=", ZERO), ONE, ZERO)),
    "min": (2, lambda a, b: terms.call("min", a, b)),
    "max": (2, lambda a, b: terms.call("max", a, b)),
    "mod": (2, _modulo),
    "atan2": (2, _angle),
}

Bound = Mapping[str, Term]
"""What the arguments of the function being written out stand for."""


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", lexer="basic")


@dataclass
class XppFormulas:
    """Translates the formulas of one file. Keys are in lower case."""

    note: Callable[[str], None]
    names: dict[str, str] = field(default_factory=dict)
    """Each declared name in the spelling that the model has."""
    functions: dict[str, tuple[list[str], str]] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    """The values of the `number` lines."""
    refused: dict[str, str] = field(default_factory=dict)
    """Names that are declared as something that has no translation, and what that is."""
    tables: list[list[str]] = field(default_factory=list)
    """The names in the order in which XPPAUT stores them. `shift` counts within one table."""
    steps: int = 0
    _trees: dict[str, Tree[Token]] = field(default_factory=dict)
    _active: list[str] = field(default_factory=list)

    def translate(self, text: str) -> str:
        return terms.quantity(self._build(self._tree(text), {})).text

    def _tree(self, text: str) -> Tree[Token]:
        if text not in self._trees:
            parser.check_size(text)
            try:
                self._trees[text] = _parser().parse(text)
            except (UnexpectedCharacters, UnexpectedToken) as error:
                raise InputError(parser.syntax_error(text, error)) from None
        return self._trees[text]

    def _build(self, node: Any, bound: Bound) -> Term:
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise InputError(f"with functions and sums written out, the formulas pass the limit of {MAX_STEPS} parts.")
        if node.data in ("sum", "product", "signed"):
            self._note_tight_comparison(node.children)
        return getattr(self, "_" + node.data)(bound, *node.children)

    def _note_tight_comparison(self, parts: list[Any]) -> None:
        for k, part in enumerate(parts):
            compares = isinstance(part, Tree) and part.data == "power" and "RELATION" in _kinds(part.children)
            beside = _kinds(parts[max(k - 1, 0) : k + 2])
            if compares and beside - {"AND", "OR"}:
                self.note("As in XPPAUT, a comparison binds more tightly than arithmetic: x>a+b means (x>a)+b.")

    def _chain(self, bound: Bound, parts: tuple[Any, ...], combine: Callable[[list[tuple[str, Term]]], Term]) -> Term:
        """Operations of one level from left to right: a run of arithmetic ones, then perhaps a logical one, ..."""
        run: list[tuple[str, Term]] = []
        for word, node in zip(parts[::2], parts[1::2], strict=True):
            value = self._build(node, bound)
            if word in "&|":
                left = run[0][1] if len(run) == 1 else combine(run)
                run = [(parts[0], terms.joined("and" if word == "&" else "or", [left, value]))]
            else:
                run.append((str(word), value))
        return run[0][1] if len(run) == 1 else combine(run)

    def _sum(self, bound: Bound, *parts: Any) -> Term:
        return self._chain(bound, ("+", *parts), lambda run: terms.total(_with_sign(*pair) for pair in run))

    def _product(self, bound: Bound, *parts: Any) -> Term:
        if any(factor.data == "denial" for factor in parts[2::2]):
            self.note("XPPAUT miscalculates a&not(b) and a*not(b). They are read as a&(not(b)) and a*(not(b)).")
        return self._chain(bound, ("*", *parts), terms.product)

    def _signed(self, bound: Bound, word: Token, node: Any) -> Term:
        return _with_sign(word, self._build(node, bound))

    def _denial(self, bound: Bound, node: Any) -> Term:
        if node.data == "power":
            self.note("As in XPPAUT, a power or a comparison binds more tightly than not: not(a)>b means not(a>b).")
        return terms.denied(self._build(node, bound))

    def _power(self, bound: Bound, first: Any, *rest: Any) -> Term:
        value = self._build(first, bound)
        for word, node in zip(rest[::2], rest[1::2], strict=True):
            right = self._build(node, bound)
            relation = word.replace("==", "=")
            value = terms.power(value, right) if word.type == "RAISED" else terms.compare(value, relation, right)
        if len(rest) > 2:
            self.note("As in XPPAUT, powers and comparisons group from the left: a^b^c means (a^b)^c.")
        return value

    def _group(self, bound: Bound, node: Any) -> Term:
        return self._build(node, bound)

    def _number(self, _: Bound, token: Token) -> Term:
        return terms.number(str(token))

    def _name(self, bound: Bound, token: Token) -> Term:
        key = token.lower()
        if key in bound:
            return bound[key]
        self._check_translatable(key)
        if key not in self.names and key not in ("t", "pi"):
            advice = did_you_mean(key, self.names.values()) or " Add it to a par line."
            raise InputError(f'"{token}" is not declared.{advice}')
        return Term(self.names.get(key, key))

    def _check_translatable(self, key: str) -> None:
        if key in self.refused:
            raise InputError(f'"{key}" is {self.refused[key]}, which symstab cannot read. Write it as a formula.')

    def _choice(self, bound: Bound, *nodes: Any) -> Term:
        return terms.choice(*(self._build(node, bound) for node in nodes))

    def _series(self, bound: Bound, first: Any, last: Any, body: Any) -> Term:
        """`sum(a, b)of(...)`, whose index is always called i'."""
        indices = range(self._integer(first, bound), self._integer(last, bound) + 1)
        return terms.total(self._build(body, {**bound, "i'": terms.number(str(k))}) for k in indices)

    def _integer(self, node: Any, bound: Bound) -> int:
        text = terms.quantity(self._build(node, bound)).text
        used = [name for name in parser.names_in(text) if name.lower() in self.constants]
        self.steps += 50  # Parsing costs about as much.
        numbers = {name: parser.constant(self.constants[name.lower()]) for name in used}
        value = parser.constant(text, parser.Scope(numbers))
        if not value.is_Rational:
            raise InputError(f'the index "{text}" must be a fixed number. Declare its names with "number".')
        return int(value)

    def _shifted(self, bound: Bound, start: Any, offset: Any) -> Term:
        """`shift(x, k)` is the name that is stored k places after x."""
        first = self._build(start, bound).text
        distance = self._integer(offset, bound)
        for table in self.tables:
            if first in table and 0 <= table.index(first) + distance < len(table):
                return Term(table[table.index(first) + distance])
        raise InputError(f'shift from "{first}" leads to no variable. Check its range.')

    def _call(self, bound: Bound, token: Token, *nodes: Any) -> Term:
        key = token.lower()
        self._check_translatable(key)
        if key in _OUT_OF_SCOPE and key not in self.functions:
            raise out_of_scope(f"{_OUT_OF_SCOPE[key]}, in {key}(...)")
        if key == "shift" and len(nodes) == 2:
            return self._shifted(bound, *nodes)
        if key not in self.functions and key not in _BUILT_IN:
            if key in _SPECIAL:
                raise InputError(f'symstab has no function "{key}". Approximate it by a formula.')
            advice = f' For a product, write "{token}*(...)".' if key in self.names else suggestion(key, self.functions)
            raise InputError(f'"{token}" is not a function.{advice}')
        count = len(self.functions[key][0]) if key in self.functions else _BUILT_IN[key][0]
        if len(nodes) != count:
            raise InputError(f'"{token}" takes {counted(count, "argument")}, not {len(nodes)}.')
        arguments = [self._build(node, bound) for node in nodes]
        return self._inlined(key, arguments) if key in self.functions else _BUILT_IN[key][1](*arguments)

    def _inlined(self, key: str, arguments: list[Term]) -> Term:
        if key in self._active:
            raise InputError(f'the function "{key}" uses itself. Write it without recursion.')
        names, body = self.functions[key]
        self._active.append(key)
        try:
            with located(f"function {key}"):
                return self._build(self._tree(body), dict(zip(names, arguments, strict=True)))
        finally:
            self._active.pop()


def _with_sign(word: str, value: Term) -> Term:
    return terms.negative(value) if word == "-" else value


def _kinds(parts: list[Any]) -> set[str]:
    return {part.type for part in parts if isinstance(part, Token)}
