"""The names of one model, and the parsing of text in them."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symstab.errors import InputError, located
from symstab.model import parser
from symstab.model.names import ByName

MAX_EXPANDED = 200_000
"""The most characters that an expression may take with its definitions written out."""

Parse = Callable[[str, parser.Scope], Any]


@dataclass
class Namespace:
    """Filled while a model is read, and not changed after that."""

    symbols: Collection[str]
    """The states and parameters."""
    functions: Mapping[str, int]
    """The unspecified functions, each with its number of arguments."""
    constants: Mapping[str, sp.Expr]
    """pi, unless the model has a name "pi" of its own."""
    definitions: dict[str, sp.Expr] = field(default_factory=dict)
    lengths: dict[str, int] = field(default_factory=dict)
    """The `length` of each definition."""

    def define(self, name: str, text: str) -> None:
        self.definitions[name] = self.parse(parser.expression, text)
        self.lengths[name] = self.length(text)

    def length(self, text: str) -> int:
        """The length with the definitions written out."""
        return len(text) + sum(self.lengths.get(word, 0) for word in parser.words_in(text))

    def parse(self, parse: Parse, text: str, functions: Mapping[str, int] | None = None) -> Any:
        """What `parse` makes of a text all of whose names are known, with the definitions written out."""
        meanings = dict(self.constants)
        for name in parser.names_in(text):
            if name in self.definitions:
                meanings[name] = self.definitions[name]
            elif name != "t" and name not in self.symbols and name not in self.constants:
                advice = hint(name, [*self.symbols, *self.definitions])
                raise InputError(f'"{name}" is no state, parameter or definition.{advice}')
        if self.length(text) > MAX_EXPANDED:
            raise InputError(f"with its definitions written out, this passes the limit of {MAX_EXPANDED} characters.")
        return parse(text, parser.Scope(meanings, {**self.functions, **(functions or {})}))

    def parse_all(self, texts: Mapping[str, str], what: str, parse: Parse = parser.expression) -> ByName[Any]:
        """Parse each entry of a table. An error's place is `what` and the entry's name."""
        found = {}
        for name, text in texts.items():
            with located(f"{what} {name}"):
                found[name] = self.parse(parse, text)
        return ByName(found)


def hint(name: str, known: Iterable[str]) -> str:
    """What a mistyped name may have been: a product that lacks its sign, or a near spelling."""
    known = list(known)
    products = [f"{x}*{name[len(x) :]}" for x in known if name.startswith(x) and name[len(x) :] in known]
    other_case = [x for x in known if x.lower() == name.lower()]
    guesses = products or other_case or difflib.get_close_matches(name[:80], known, 1, 0.7)
    return f' Did you mean "{guesses[0]}"?' if guesses else ""
