"""Whether a run of letters such as `rN` is one name or a product. The declared names decide, or the user must."""

from __future__ import annotations

import re
from collections.abc import Callable, Container

from symstab.errors import InputError
from symstab.model.names import GREEK, canonical

MAX_WORD = 60
"""A longer run is one name."""

_SPELLED_GREEK = re.compile(rf"({'|'.join(GREEK.values())})(\d*|_\w+)")


def factors_of(word: str, declared: Container[str], also: Container[str] = (), *, letters: bool = False) -> list[str]:
    """The names whose product `word` is. `also` may be factors without being declared.

    A Greek letter is a symbol by itself; with `letters`, as in TeX, so is every letter.

    >>> factors_of("rN", {"r", "N"}), factors_of("rN", {"rN", "r", "N"}), factors_of("βSI", {"S", "I"})
    (['r', 'N'], ['rN'], ['beta', 'S', 'I'])
    """
    name = canonical(word)
    if name in declared or name in also or len(word) > MAX_WORD:
        return [name]

    def cost(piece: str) -> int | None:
        if canonical(piece) in declared or canonical(piece) in also:
            return 0
        is_symbol = re.fullmatch(r".(\d*|_\w+)", piece) and (letters or piece[0] in GREEK)
        return 1 if is_symbol else None

    readings = _cheapest(word, cost, letters=letters)
    is_greek = _SPELLED_GREEK.fullmatch(word)
    is_product = len(readings) == 1 and len(readings[0]) > 1
    if len(readings) > 1 or (is_product and is_greek and not letters):
        ways = " or ".join(f'"{"*".join(reading)}"' for reading in [*readings, [name]][:2])
        raise InputError(f'"{word}" can be read as {ways}. Write "*" between factors, or declare the name.')
    if readings:
        return readings[0]
    doubt = "" if is_greek else _possible_product(word, declared)
    if doubt:
        advice = f'Write "{doubt}" for a product. For one name, give its value, or add a line "{name} > 0".'
        raise InputError(f'"{word}" is not declared, and can be one name or a product. {advice}')
    return [name]


def _possible_product(word: str, declared: Container[str]) -> str:
    """A reading as declared names and one short new name: `rN`, `betaSI`, but not `Vmax` where x is a state."""

    def cost(piece: str) -> int | None:
        if canonical(piece) in declared:
            return 0
        short = re.fullmatch(r"\w\w?(\d*|_\w+)", piece) or _SPELLED_GREEK.fullmatch(piece)
        return 1 if short and piece != word else None

    for names in _cheapest(word, cost):
        new = [name for name in names if name not in declared]
        if len(new) == 1:
            return "*".join(names)
    return ""


def _cuts(word: str) -> list[int]:
    """Where a factor may start: at a letter, but not the first one of a subscript."""
    return [k for k in range(1, len(word)) if word[k].isalpha() and word[k - 1] != "_"]


def _cheapest(word: str, cost: Callable[[str], int | None], *, letters: bool = False) -> list[list[str]]:
    """Up to two of the readings whose factors cost least in all. A piece whose cost is None is no factor.

    By dynamic programming: `best[k]` has the least cost of the first k letters, and the readings with that cost.
    """
    best: dict[int, tuple[int, list[list[str]]]] = {0: (0, [[]])}
    divisible = word.partition("_")[0] if letters else word  # In TeX, a subscript ends the run.
    for end in [*_cuts(divisible), len(word)]:
        options = []
        for start, (spent, readings) in best.items():
            piece = word[start:end]
            price = cost(piece)
            if price is not None:
                options += [(spent + price, [*reading, canonical(piece)]) for reading in readings]
        if options:
            least = min(total for total, _ in options)
            best[end] = least, [reading for total, reading in options if total == least][:2]
    return best[len(word)][1] if len(word) in best else []
