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
    table = statics.responses
    states = [x for x, response in next(iter(table.values())).items() if response.elasticity is not None]
    moving = {p: row for p, row in table.by_symbol().items() if any(row[x].derivative for x in states)}
    name = Name(statics.name) if statics.name else "the stable equilibrium"
    if not moving:
        yield Paragraph("No small change of a parameter moves ", name, ".")
        return
    with_slopes = 2 * len(states) < MAX_COLUMNS
    idle = [p for p in table.by_symbol() if p not in moving]
    still = [" It does not respond to ", *listed(idle, "or"), "."] if idle else []
    yield Paragraph(Ref(f"{label}:0"), " has the responses of ", name, ".", *still)
    for start in range(0, len(states), MAX_COLUMNS):
        shown = [sp.Symbol(x) for x in states[start : start + MAX_COLUMNS]]
        header: list[Inline] = [Math("p"), *(Math(ELASTICITY, x) for x in shown)]
        header += [Math("d", x, "/dp") for x in shown if with_slopes]
        rows = [[p, *_cells([row[x] for x in shown], with_slopes)] for p, row in moving.items()]
        caption = ["Elasticities", " and derivatives" * with_slopes, " of ", name, " at the model's numbers."]
        yield Table(caption, header, rows, f"{label}:{start}")


def _cells(row: Sequence[Response], with_slopes: bool) -> list[Inline]:
    values = [response.elasticity or 0.0 for response in row] + [r.derivative for r in row if with_slopes]
    return [Rounded(value, DIGITS) for value in values]
