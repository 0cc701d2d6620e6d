"""Equations from a manuscript. Their LaTeX is turned into typed text, and read as that is."""

from __future__ import annotations

import re
from itertools import islice

from symstab.errors import InputError, located
from symstab.formats.draft import Draft, out_of_scope
from symstab.formats.latex.markup import Markup
from symstab.formats.latex.source import Row, rows_of, title_of
from symstab.formats.typed.lines import statements_in
from symstab.formats.typed.statements import Statements
from symstab.model.names import GREEK, checked

MAX_ROWS = 10_000

_PARAMETERS = re.compile(r"(?m)^[ \t%]*parameters: *(\w+(?:, *\w+)*) *$")
_OF_THE_MODEL = re.compile(
    r"[^=]*(\\d?dot(?![a-z])|'|\\prime|d\W*(t|tau)\s*(\^\W*\d\s*)?\}|/\s*dt|\\partial[_ ]t|[ntk]\s*\+\s*1\W*=)"
)


def read(text: str) -> Draft:
    r"""The draft of the system in a manuscript, or in a few pasted formulas.

    >>> read(r"\dot{N} = rN\left(1 - \frac{N}{K_1}\right)").equations
    {'N': 'r*N*(1 - N/K1)'}
    """
    statements = Statements(manuscript=True)
    markup = Markup()
    statements.draft.name = title_of(text)
    for names in _PARAMETERS.findall(text):
        statements.declarations.names.update(map(checked, re.findall(r"\w+", names)))
    rows = list(islice(rows_of(_PARAMETERS.sub("", text)), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(f"the file has more than the limit of {MAX_ROWS} formulas. Paste the model's alone.")
    # Running text mentions derivatives too. Its equations count only if no displayed one is there.
    systems = {row.formula for row in rows if row.is_displayed and _is_dynamic(row)}
    rows = _with_variants_apart(rows, systems, statements.draft)
    for row in rows:
        if _is_dynamic(row) and systems and not row.is_displayed:
            continue
        try:
            with located(row.place):
                _add(statements, row.place, markup.to_text(row.text), in_system=row.formula in systems)
        except InputError as error:
            is_out_of_scope = "ordinary differential" in error.cause
            if _is_dynamic(row) or (is_out_of_scope and row.is_displayed):
                raise
            if re.match(r"[^=]{1,30}=", row.text) and "\\begin" not in row.text:
                statements.draft.note(f"A formula on {row.place} is passed over: {error.cause}")
    statements.declarations.names |= markup.whole_names
    statements.draft.latex = markup.forms
    return statements.translated()


def _with_variants_apart(rows: list[Row], systems: set[int], draft: Draft) -> list[Row]:
    r"""`\varphi` is another way to write `\phi`, unless the system has both. Then it is the name varphi."""
    system = " ".join(row.text for row in rows if row.formula in systems or _is_dynamic(row))
    commands = set(re.findall(r"\\([a-zA-Z]+)", system))
    for letter in dict.fromkeys(GREEK.values()):
        if {letter, f"var{letter}"} <= commands:
            draft.note(rf"The equations have both \{letter} and \var{letter}, which are taken as different symbols.")
            variant = re.compile(rf"\\(var{letter})(?![a-zA-Z])")
            rows = [row._replace(text=variant.sub(r"\\mathrm{\1}", row.text)) for row in rows]
    return rows


def _is_dynamic(row: Row) -> bool:
    """Whether the row is an equation with a derivative, or a next value, on its left."""
    return "=" in row.text and bool(_OF_THE_MODEL.match(row.text))


def _add(statements: Statements, place: str, text: str, *, in_system: bool) -> None:
    """An equation that is not understood is worth a word only if it stands among the differential equations."""
    for statement in statements_in(text):
        is_taken = statements.add(place, statement)
        if in_system and not is_taken and re.search("(?<![<>!])=", statement):
            if re.match("0 ?=", statement):
                raise out_of_scope("an algebraic equation")
            statements.draft.note(f'On {place}, "{statement[:60]}" is passed over.')
