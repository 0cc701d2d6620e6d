"""Formulas as they stand on paper, where a product needs no sign.

A recursive descent parser: what `a(x + 1)` and `e^x` mean depends on the declarations, which a grammar cannot see.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from symstab.errors import InputError, counted, located
from symstab.formats import terms
from symstab.formats.draft import out_of_scope
from symstab.formats.terms import MAX_STEPS, Term
from symstab.formats.typed.words import factors_of
from symstab.model import parser
from symstab.model.names import KEYWORDS, NAME, canonical

MAX_NESTED = 20
"""Functions that use one another."""

_FRACTION = "[¼-¾⅐-⅞]"
_TOKEN = re.compile(r"( *)((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|[<>=!]=|\S)")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_RELATIONS = ("<", "<=", ">", ">=", "=", "==", "!=")
_BUILT_IN: dict[str, tuple[int | None, Callable[..., Term]]] = {
    **{name: (1, function) for name, function in terms.UNARY.items()},
    "min": (None, lambda *parts: terms.call("min", *parts)),
    "max": (None, lambda *parts: terms.call("max", *parts)),
    "ifelse": (3, terms.choice),
}


@dataclass
class Declarations:
    """What one file declares."""

    note: Callable[[str], None]
    letters: bool = False
    """Whether each letter is a symbol by itself, as in TeX."""
    time: str = "t"
    """The variable of the derivatives."""
    names: set[str] = field(default_factory=set)
    """The states, the names with a value or a formula, and those in a declaration."""
    moving: set[str] = field(default_factory=set)
    """The states and definitions, which may be written `x(t)`."""
    plain: set[str] = field(default_factory=set)
    """The names that somewhere have neither a bracket nor a power after them, and so are no functions."""
    functions: dict[str, tuple[list[str], str]] = field(default_factory=dict)
    """Each with its arguments and its body."""
    doubtful: list[str] = field(default_factory=list)
    """The names that stand before a bracket, and are not known to be either a factor or a function."""
    active: list[str] = field(default_factory=list)
    """The functions that are being written out."""
    steps: int = 0

    def translate(self, text: str, bound: Mapping[str, Term] | None = None) -> Term:
        """The formula in symstab's syntax. `bound` has the values of a function's arguments."""
        parser.check_size(text)
        return _Parser(self, _with_plain_fractions(text), bound or {}).whole()


def _with_plain_fractions(text: str) -> str:
    """`½` as `(1/2)`."""
    mixed = re.search(rf"\d ?({_FRACTION})", text)
    if mixed:
        raise InputError(f'"{mixed[1]}" after a digit can be added or multiplied. Write "+" or "*" before it.')
    return re.sub(_FRACTION, lambda sign: f" ({unicodedata.normalize('NFKC', sign[0]).replace('⁄', '/')})", text)


@dataclass(frozen=True)
class _Token:
    text: str
    position: int
    spaced: bool = False
    """Whether a space stands before it."""
    joined: bool = False
    """Whether it is a later factor of one run of letters."""

    @property
    def is_number(self) -> bool:
        return bool(re.match(r"\.?[0-9]", self.text))

    @property
    def is_name(self) -> bool:
        return bool(NAME.fullmatch(self.text)) and self.text not in KEYWORDS


class _Parser:
    """Each method takes one kind of part from the tokens, from `_logic`, which binds least, to `_atom`."""

    def __init__(self, declarations: Declarations, text: str, bound: Mapping[str, Term]) -> None:
        self.declarations = declarations
        self.text = text
        self.bound = bound
        self.declared = declarations.names | {*bound} if bound else declarations.names
        self.tokens = [token for found in _TOKEN.finditer(text) for token in self._split(found)]
        self.tokens += [_Token("", len(text))] * 4  # So that a look ahead never passes the end.
        self.at = 0
        self.within_bars = False
        declarations.steps += len(self.tokens)
        if declarations.steps > MAX_STEPS:
            raise InputError(f"with functions written out, the formulas pass the limit of {MAX_STEPS} parts.")

    def _split(self, found: re.Match[str]) -> list[_Token]:
        """One token, or for a run of letters one for each factor."""
        word, position, spaced = found[2], found.start(2), bool(found[1])
        if not NAME.fullmatch(word) or word in KEYWORDS or word in _BUILT_IN:
            return [_Token(word.replace("**", "^"), position, spaced)]
        also = {self.declarations.time, *self.declarations.functions}
        following = self.text[found.end() : found.end() + 9].lstrip()[:1]
        if following == "^":
            also.add("e")
        elif following == "(":
            also.update(_BUILT_IN)
        if not self.declarations.letters:
            also.add("pi")
        first, *later = factors_of(word, self.declared, also, letters=self.declarations.letters)
        return [_Token(first, position, spaced), *(_Token(factor, position, joined=True) for factor in later)]

    @property
    def next(self) -> _Token:
        return self.tokens[self.at]

    def _take(self, *words: str) -> str:
        """Pass the next token and give its text, if it is one of these. Otherwise ""."""
        word = self.next.text
        if word not in words:
            return ""
        self.at += 1
        return word

    def _error(self, cause: str) -> InputError:
        return InputError(f'in "{parser.excerpt(self.text, self.next.position)}", {cause}')

    def _unexpected(self, wanted: str) -> InputError:
        found = self.next
        if found.is_number:
            return self._error(f'a sign is missing before "{found.text}". Write "*" for a product.')
        advice = {",": "Write decimals with a point.", "'": "A derivative may stand only on the left."}
        where = f'before "{found.text}"' if found.text else "at the end"
        return self._error(f"{wanted} is missing {where}. {advice.get(found.text, '')}".strip())

    def whole(self) -> Term:
        value = self._logic()
        if self.next.text in _CLOSING.values():
            raise self._error(f'"{self.next.text}" closes no bracket.')
        if self.next.text:
            raise self._unexpected("an operator")
        return value

    def _logic(self) -> Term:
        return self._joined("or", lambda: self._joined("and", self._comparison))

    def _joined(self, word: str, part: Callable[[], Term]) -> Term:
        parts = [part()]
        while self._take(word):
            parts.append(part())
        return terms.joined(word, parts) if len(parts) > 1 else parts[0]

    def _comparison(self) -> Term:
        if self._take("not"):
            return terms.denied(self._comparison())
        left = self._sum()
        links = []
        while self.next.text in _RELATIONS:
            relation = self._take(*_RELATIONS).replace("==", "=")
            right = self._sum()
            links.append(terms.compare(left, relation, right))
            left = right
        return terms.joined("and", links) if links else left

    def _sum(self) -> Term:
        parts = [self._signed(self._product)]
        while self.next.text in ("+", "-"):
            parts.append(self._signed(self._product))
        return terms.total(parts) if len(parts) > 1 else parts[0]

    def _signed(self, rest: Callable[[], Term]) -> Term:
        minus = False
        while self.next.text in ("+", "-"):
            if self._take("+", "-") == "-":
                minus = not minus
        return terms.negative(rest()) if minus else rest()

    def _starts_factor(self) -> bool:
        text = self.next.text
        return self.next.is_name or text in _CLOSING or text == "√" or (text == "|" and not self.within_bars)

    def _product(self) -> Term:
        factors = [("*", self._power())]
        while True:
            operation = self._take("*", "/")
            if operation:
                factors.append((operation, self._signed(self._power)))
            elif not self._starts_factor():
                return terms.product(factors) if len(factors) > 1 else factors[0][1]
            elif factors[-1][0] == "/":
                raise self._error('it is not clear where the denominator ends. Put brackets around it, or write "*".')
            elif self._time_follows() and self.tokens[self.at + 2].text == ")":
                raise self._error(
                    f'"({self.declarations.time})" can be an argument or a factor. Remove it, or write "*".'
                )
            else:
                factors.append(("*", self._power()))

    def _exponent(self, *, of_e: bool = False) -> Term:
        """In `e^2t` and `x^-2t` the exponent may be meant to go on, so they are refused."""
        first = self.next
        value = self._signed(self._power)
        doubtful = (of_e or first.text == "-") and self.next.is_name and not self.next.spaced
        if self.next.joined or (doubtful and first.text not in _CLOSING):
            raise self._error("it is not clear where the exponent ends. Put brackets around it.")
        return value

    def _power(self) -> Term:
        if self.next.text == "e" and self.tokens[self.at + 1].text == "^" and "e" not in self.bound:
            return self._power_of_e()
        name = self.next.text
        base = self._atom()
        if not self._take("^"):
            return base
        value = terms.power(base, self._exponent())
        self._pass_over_time(name)
        return value

    def _power_of_e(self) -> Term:
        self.at += 2
        own = "e" in self.declared or "e" in self.declarations.plain
        exponent = self._exponent(of_e=not own)
        if own and not exponent.text.isdigit():
            raise self._error('"e" is also a name of the model. Write exp(...), or (e)^... for a power of that name.')
        return terms.power(Term("e"), exponent) if own else terms.call("exp", exponent)

    def _atom(self) -> Term:
        token = self.next
        if token.text in _CLOSING:
            return self._arguments(several=False)[0]
        if self._take("√"):
            radicand = self._atom() if self.next.text in _CLOSING else self._bare_argument("√")
            return terms.call("sqrt", radicand)
        if self._take("|"):
            outer = self.within_bars
            self.within_bars = True
            value = self._sum()
            self.within_bars = outer
            if not self._take("|"):
                raise self._unexpected('a closing "|"')
            return terms.call("abs", value)
        if not (token.is_number or token.is_name):
            raise self._unexpected("a term")
        self.at += 1
        return terms.number(token.text) if token.is_number else self._named(token.text)

    def _arguments(self, *, several: bool = True) -> list[Term]:
        """What stands in the next pair of brackets."""
        closing = _CLOSING[self._take(*_CLOSING)]
        outer = self.within_bars
        self.within_bars = False
        found = [self._logic()]
        while several and self._take(","):
            found.append(self._logic())
        if not self._take(closing):
            raise self._unexpected(f'a "{closing}"')
        self.within_bars = outer
        return found

    def _named(self, name: str) -> Term:
        declarations = self.declarations
        if name in self.bound:
            return self.bound[name]
        if name in declarations.functions or (name in _BUILT_IN and name not in self.declared):
            return self._call(name)
        if self.next.text == "(" and not self._pass_over_time(name):
            self._check_bracket(name)
        if name == "t" and declarations.time != "t":
            raise self._error(f'time is {declarations.time} here, so "t" needs another name.')
        return Term("t" if name == declarations.time else name)

    def _time_follows(self) -> bool:
        time = self.declarations.time
        return self.next.text == "(" and self.tokens[self.at + 1].text == time and time not in self.declared

    def _pass_over_time(self, name: str) -> bool:
        """Take the `(t)` of `x(t)` or of `x^2(t)`, if it is there."""
        if name not in self.declarations.moving or not self._time_follows():
            return False
        after = self.tokens[self.at + 2].text
        if after in ("-", "+"):
            raise out_of_scope(f"a delay, in {name}({self.declarations.time} {after} ...)")
        if after == ")":
            self.at += 3
        return after == ")"

    def _check_bracket(self, name: str) -> None:
        """A bracket after a name must be sure to be a factor."""
        declarations = self.declarations
        timed = self._time_follows()
        bracket, first, second = self.tokens[self.at : self.at + 3]
        has_one_argument = second.text == ")" and (timed or first.is_number or name not in self.declared)
        if has_one_argument or second.text == ",":
            advice = f'Define it on a line of its own, as in "{name}(u) = ...", or write "{name}*{first.text}".'
            if timed and re.fullmatch(r"(xi|eta|zeta|W)(\d*|_\w+)", name):
                advice += " If it is noise, the model is out of scope."
            raise self._error(f'"{name}({first.text}...)" looks like a function, but none is defined. {advice}')
        if not (
            bracket.spaced or name in self.declared or name in declarations.plain or name in ("pi", declarations.time)
        ):
            declarations.doubtful.append(name)

    def _bare_argument(self, name: str) -> Term:
        """`sin x`, which must not be followed by a further plain factor."""
        value = self._power()
        if (self._starts_factor() and self.next.text not in _BUILT_IN) or self.next.text == "/":
            raise self._error(f'it is not clear where the argument of "{name}" ends. Put brackets around it.')
        return value

    def _call(self, name: str) -> Term:
        exponent = self._signed(self._atom) if self._take("^") else None
        if exponent and not exponent.text.isdigit():
            raise self._error(f'"{name}^{exponent.text}" is not clear. Write {name}(...)^n, or name the inverse.')
        arguments = self._arguments() if self.next.text in _CLOSING else [self._bare_argument(name)]
        count = len(self.declarations.functions[name][0]) if name in self.declarations.functions else _BUILT_IN[name][0]
        if count is not None and count != len(arguments):
            raise self._error(f'"{name}" takes {counted(count, "argument")}, not {len(arguments)}.')
        value = (
            self._inlined(name, arguments) if name in self.declarations.functions else _BUILT_IN[name][1](*arguments)
        )
        return terms.power(value, exponent) if exponent else value

    def _inlined(self, name: str, arguments: list[Term]) -> Term:
        if name in self.declarations.active:
            raise InputError(f'the function "{name}" uses itself. Write it without recursion.')
        if len(self.declarations.active) == MAX_NESTED:
            raise InputError(f"functions use one another deeper than the limit of {MAX_NESTED}.")
        names, body = self.declarations.functions[name]
        bound = dict(zip(map(canonical, names), arguments, strict=True))
        self.declarations.active.append(name)
        with located(f"function {name}"):
            value = self.declarations.translate(body, bound)
        self.declarations.active.pop()
        return value
