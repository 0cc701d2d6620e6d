"""Equations from a manuscript. Their LaTeX is turned into typed text, and read as that is. Nothing is run by TeX."""

from __future__ import annotations

import re
from itertools import islice

from symstab.errors import InputError, located
from symstab.formats.draft import Draft, out_of_scope
from symstab.formats.latex.markup import Markup
from symstab.formats.latex.source import rows_of, title_of
from symstab.formats.typed.lines import statements
from symstab.formats.typed.sheet import Sheet
from symstab.model.names import checked

MAX_ROWS = 10_000

_PARAMETERS = re.compile(r"(?m)^[ \t%]*parameters: *(\w+(?:, *\w+)*) *$")
_OF_THE_MODEL = re.compile(
    r"[^=]*(\\d?dot(?![a-z])|'|\\prime|d\W*(t|tau)\s*(\^\W*\d\s*)?\}|/\s*dt|\\partial[_ ]t|[ntk]\s*\+\s*1\W*=)"
)


def read(text: str) -> Draft:
    r"""
    >>> read(r"\dot{N} = rN\left(1 - \frac{N}{K_1}\right)").equations
    {'N': 'r*N*(1 - N/K1)'}
    """
    sheet, markup = Sheet(manuscript=True), Markup()
    sheet.draft.name = title_of(text)
    for names in _PARAMETERS.findall(text):
        sheet.context.declared.update(map(checked, re.findall(r"\w+", names)))
    rows = list(islice(rows_of(_PARAMETERS.sub("", text)), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(f"the file has more than the limit of {MAX_ROWS} formulas. Paste the model's alone.")
    # Running text mentions derivatives too. Its equations count only if no displayed one is there.
    systems = {row.formula for row in rows if row.is_displayed and "=" in row.text and _OF_THE_MODEL.match(row.text)}
    for place, row, shown, formula in rows:
        essential = "=" in row and bool(_OF_THE_MODEL.match(row))
        if essential and systems and not shown:
            continue
        try:
            with located(place):
                for statement in statements(markup.to_text(row)):
                    if not sheet.add(place, statement) and formula in systems and re.search("(?<![<>!])=", statement):
                        if re.match("0 ?=", statement):
                            raise out_of_scope("an algebraic equation")
                        sheet.draft.note(f'On {place}, "{statement[:60]}" is passed over.')
        except InputError as error:
            if essential or ("ordinary differential" in error.cause and shown):
                raise
            if re.match(r"[^=]{1,30}=", row) and "\\begin" not in row:
                sheet.draft.note(f"A formula on {place} is passed over: {error.cause}")
    sheet.context.declared |= markup.whole_names
    sheet.draft.latex = markup.forms
    return sheet.translated()
