"""Equations, values and reactions as people type or paste them."""

from __future__ import annotations

import re

from symstab.errors import InputError
from symstab.formats.draft import Draft
from symstab.formats.typed.lines import Line, all_statements, is_prose, logical_lines
from symstab.formats.typed.sheet import Sheet
from symstab.model.names import GREEK


def read(text: str) -> Draft:
    """
    >>> draft = read("Logistic growth\\nN' = rN(1 − N/K)\\nr = 0,5; K = 10")
    >>> draft.name, draft.equations, draft.parameters
    ('Logistic growth', {'N': 'r*N*(1 - N/K)'}, {'r': '0.5', 'K': '10'})
    """
    sheet, lines = Sheet(), list(logical_lines(text))
    for place, statement in all_statements([line for line in lines if not is_prose(line[1])]):
        sheet.add(place, statement)
    _pass_over_prose(lines, sheet)
    return sheet.translated()


def _pass_over_prose(lines: list[Line], sheet: Sheet) -> None:
    """The first line may be a title. A later one without "=" must not be able to be the rest of a formula."""
    started = False
    for k, (place, line) in enumerate(lines):
        started |= not is_prose(line)
        if not is_prose(line) or line.endswith(":"):
            continue
        words = re.findall(r"\w+", line)
        wordy = any(len(word) > 3 and word.isalpha() and GREEK.keys().isdisjoint(word) for word in words)
        if (started or not wordy) and (not wordy or re.search(r"[+*/^(]| - ", line) or sheet.has_any(words)):
            advice = 'Join it to its equation. If it is a comment, put "#" before it.'
            raise InputError(f'"{line[:60]}" has no "=". {advice}', place)
        if k == 0:
            sheet.draft.name = line.strip('"“”')
        else:
            sheet.draft.note(f'The text of {place} is passed over: "{line[:60]}".')
