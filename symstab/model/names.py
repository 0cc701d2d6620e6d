"""Names: their one spelling, and a mapping that takes a name as text or as a symbol."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import sympy as sp

from symstab.errors import InputError, NameLookupError, suggestion

V = TypeVar("V", covariant=True)

KEYWORDS = frozenset({"and", "or", "not", "true", "false"})
NAME = re.compile(r"[^\W\d]\w*")

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau "
    "upsilon phi chi psi omega"
)
GREEK = {chr(0x3B1 + k): name for k, name in enumerate(_LETTERS.split())}
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
"""Each Greek letter with the name that it stands for."""


def canonical(name: str) -> str:
    """The one spelling of a name.

    >>> canonical("β₁"), canonical("µ_T"), canonical("Λ")
    ('beta1', 'mu_T', 'Lambda')
    """
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name.strip()))


def checked(name: object) -> str:
    """The canonical form of a name that a user declares, as text, as a symbol or as `x(t)`."""
    text = canonical(str(getattr(name, "name", name)))
    if text in KEYWORDS:
        raise InputError(f'"{text}" is a keyword and cannot be a name. Try "{text}_".')
    if not NAME.fullmatch(text):
        raise InputError(f'"{name}" is not a name. Use letters, digits and "_", and start with a letter.')
    return text


def fresh(stem: str, taken: Container[sp.Symbol]) -> sp.Symbol:
    """A symbol called `stem`, or else `stem_1`, `stem_2`, ..., that is not taken."""
    name, count = stem, 0
    while sp.Symbol(name) in taken:
        count += 1
        name = f"{stem}_{count}"
    return sp.Symbol(name)


class ByName(Mapping[Any, V]):
    """An ordered, immutable mapping whose keys are names. A symbol finds its name, so `xreplace` takes one.

    >>> point = ByName({"x": 2})
    >>> point["x"], point[sp.Symbol("x")], (sp.Symbol("x") + 1).xreplace(point)
    (2, 2, 3)
    """

    def __init__(self, items: Mapping[Any, V] | Iterable[tuple[Any, V]] = ()) -> None:
        self._items: dict[str, V] = {_key(key): value for key, value in dict(items).items()}

    def __getitem__(self, key: Any) -> V:
        try:
            return self._items[_key(key)]
        except KeyError:
            raise NameLookupError(f'There is no "{key}".{suggestion(str(key), self._items)}') from None

    def __contains__(self, key: object) -> bool:
        return _key(key) in self._items

    def get(self, key: Any, default: Any = None) -> Any:
        return self._items.get(_key(key), default)

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)

    def by_symbol(self) -> dict[sp.Symbol, V]:
        """A plain dictionary with symbols for keys."""
        return {sp.Symbol(name): value for name, value in self._items.items()}


def _key(key: Any) -> Any:
    return key.name if type(key) is sp.Symbol else key
