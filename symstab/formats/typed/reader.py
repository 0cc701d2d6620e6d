"""Equations, values and reactions as people type or paste them."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict

from symstab.errors import InputError, located
from symstab.formats.draft import Draft, Line
from symstab.formats.typed.lines import is_prose, logical_lines, statements_in
from symstab.formats.typed.statements import Statements
from symstab.model.names import GREEK, canonical


def read(text: str) -> Draft:
    """The draft of a typed text.

    >>> draft = read("Logistic growth\\nN' = rN(1 − N/K)\\nr = 0,5; K = 10")
    >>> draft.name, draft.equations, draft.parameters
    ('Logistic growth', {'N': 'r*N*(1 - N/K)'}, {'r': '0.5', 'K': '10'})
    """
    statements = Statements()
    lines = list(logical_lines(text))
    for place, line in lines:
        if not is_prose(line):
            with located(place):
                for statement in statements_in(line):
                    statements.add(place, statement)
    _pass_over_prose(lines, statements)
    _note_variants(text, statements.draft)
    return statements.translated()


def _note_variants(text: str, draft: Draft) -> None:
    """Unicode takes ϕ and φ for one letter, but a paper may use them for two quantities."""
    forms: dict[str, dict[bool, str]] = defaultdict(dict)
    for character in sorted(set(text)):
        name = canonical(character)
        if name in GREEK.values():
            is_variant = unicodedata.name(character).endswith("SYMBOL")
            forms[name][is_variant] = character
    for name, characters in forms.items():
        if len(characters) > 1:
            both = " and ".join(characters.values())
            draft.note(f"{both} are both read as {name}. If they are two quantities, rename one.")


def _pass_over_prose(lines: list[Line], statements: Statements) -> None:
    """The first line may be a title. A later one without "=" must not be able to be the rest of a formula."""
    started = False
    for k, (place, line) in enumerate(lines):
        if not is_prose(line):
            started = True
            continue
        if line.endswith(":"):
            continue
        words = re.findall(r"\w+", line)
        wordy = any(len(word) > 3 and word.isalpha() and GREEK.keys().isdisjoint(word) for word in words)
        is_like_a_formula = re.search(r"[+*/^(]| - ", line) or statements.has_any(words)
        if not wordy or (started and is_like_a_formula):
            advice = 'Join it to its equation. If it is a comment, put "#" before it.'
            raise InputError(f'"{line[:60]}" has no "=". {advice}', place)
        if k == 0:
            statements.draft.name = line.strip('"“”')
        else:
            statements.draft.note(f'The text of {place} is passed over: "{line[:60]}".')
