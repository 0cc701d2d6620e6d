"""How the stable equilibria respond to the parameters, at the numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from symstab.equilibria.statics import Response, Statics
from symstab.render.document import Block, Inline, Math, Name, Paragraph, Ref, Rounded, Section, Table
from symstab.render.wording import listed

MAX_COLUMNS = 6
DIGITS = 4
ELASTICITY = r"\mathrm{El}_p\,"


def sections(found: Sequence[Statics]) -> list[Section]:
    if not found:
        return []
    lead = Paragraph(
        "Where the Jacobian ",
        Math("J"),
        " is regular, the implicit function theorem gives the response of an equilibrium of ",
        Math(r"\dot{x}", "=", "f(x, p)"),
        " to a parameter as ",
        Math("dx/dp", "=", r"-J^{-1}\,\partial f/\partial p"),
        ". The elasticity ",
        Math(ELASTICITY, "x", "=", r"(p/x)\,dx/dp"),
        " is the percent change of a state for a change of one percent in the parameter.",
    )
    blocks = [block for number, statics in enumerate(found) for block in _blocks(statics, f"tab:statics:{number}")]
    return [Section("Comparative statics", [lead, *blocks], "sec:statics")]


def _blocks(statics: Statics, label: str) -> Iterator[Block]:
    table = statics.responses.by_symbol()
    name = Name(statics.name) if statics.name else "the stable equilibrium"
    moving = {p: row for p, row in table.items() if any(response.derivative for response in row.values())}
    if not moving:
        yield Paragraph("To first order, no parameter moves ", name, ".")
        return
    # A state at zero has no elasticity. It is left out unless it moves, and then only its derivatives tell how.
    any_row = next(iter(moving.values()))
    zero = [x for x, response in any_row.items() if response.elasticity is None]
    leaving_zero = [x for x in zero if any(row[x].derivative for row in moving.values())]
    states = [x for x in any_row if x not in zero or x in leaving_zero]
    with_slopes = 2 * len(states) < MAX_COLUMNS or bool(leaving_zero)
    idle = [p for p in table if p not in moving]
    still = [" It does not respond to ", *listed(idle, "or"), "."] if idle else []
    yield Paragraph(Ref(f"{label}:0"), " has the responses of ", name, ".", *still)
    contents = "Elasticities and derivatives" if with_slopes else "Elasticities"
    for start in range(0, len(states), MAX_COLUMNS):
        shown = [sp.Symbol(x) for x in states[start : start + MAX_COLUMNS]]
        header: list[Inline] = [Math("p"), *(Math(ELASTICITY, x) for x in shown)]
        if with_slopes:
            header += [Math("d", x, "/dp") for x in shown]
        rows = [[p, *_cells([row[x] for x in shown], with_slopes)] for p, row in moving.items()]
        yield Table([contents, " of ", name, " at the model's numbers."], header, rows, f"{label}:{start}")


def _cells(row: Sequence[Response], with_slopes: bool) -> list[Inline]:
    values = [response.elasticity for response in row]
    if with_slopes:
        values += [response.derivative for response in row]
    return ["-" if value is None else Rounded(value, DIGITS) for value in values]
