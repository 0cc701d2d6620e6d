"""An analysis as two short tables, for a terminal or a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from symstab.analysis.numeric.results import Kind, NumericResult
from symstab.analysis.symbolic.results import Equilibria, Equilibrium, Verdict
from symstab.render.document import Block, Document, Inline, Items, Math, Name, Paragraph, Strong, Table
from symstab.render.sections import numbers, summary
from symstab.render.sections.model import document_of
from symstab.render.wording import listed, sentence

if TYPE_CHECKING:
    from symstab.analysis.result import Analysis

LONG = 45.0
"""A wider formula, in ems, is left to the report."""

DIGITS = 4
"""Of an eigenvalue."""

_ELSEWHERE = "(long; see the report)"


def overview(analysis: Analysis) -> Document:
    model = analysis.model
    facts: list[Inline] = list(analysis.notes)
    facts += [["Conserved: ", Math(law.expression, "=", law.total)] for law in analysis.system.laws]
    if analysis.r0 is not None:
        short = summary.is_short(analysis.r0.formula, 2 * LONG) or analysis.r0.value is None
        facts.append(summary.reproduction_number(analysis) if short else Math(summary.R0, "=", analysis.r0.value))
    blocks: list[Block] = [Items(facts)] if facts else []
    if analysis.symbolic is not None and (model.parameters or analysis.numeric is None):
        blocks += symbolic(analysis.symbolic)
    if analysis.numeric is not None:
        blocks += numeric(analysis.numeric, model.states)
    blocks += [Paragraph(Strong("Not finished: "), step) for step in analysis.unfinished]
    return document_of(model, blocks, ", ".join(filter(None, [model.name, model.case and f"case {model.case}"])))


def symbolic(found: Equilibria) -> Iterator[Block]:
    if found.equilibria:
        rows = [[Name(e.name), listed(_point(e), ""), feasibility(e), stability(e)] for e in found]
        yield Table("For all parameters:", ["", "Equilibrium", "Feasible", "Linear stability"], rows)
    elif found.complete and not found.continua:
        yield Paragraph("For generic parameters there is no feasible equilibrium.")
    if names := [[Name(e.name), ": ", *listed(used, "")] for e in found if (used := _names_used(e))]:
        yield Items(names)
    for family in found.continua:
        parts = [Math(x, "=", value) for x, value in family.point.by_symbol().items() if x != value]
        parts += [Math(equation, "=", "0") for equation in family.equations]
        where = [": ", *listed(parts, "")] if parts else ""
        yield Paragraph(f"A continuum of equilibria of dimension {family.dimension}, where feasible", where, ".")
    if not found.complete:
        yield Paragraph("The formulas may not cover every equilibrium. ", sentence(found.reason))


def numeric(result: NumericResult, states: Sequence[sp.Symbol]) -> Iterator[Block]:
    if result.equilibria:
        yield numbers.table(result, states, "At the given values:", DIGITS)
    elif not result.continua:
        yield Paragraph(f"At the given values no feasible equilibrium {'exists' if result.complete else 'was found'}.")
    subtle = [e for e in result.equilibria if e.kind not in (Kind.NODE, Kind.FOCUS, Kind.SADDLE)]
    if subtle:
        yield Items([[Name(e.name), ": ", sentence(e.reason)] for e in subtle])
    yield from (Paragraph(*numbers.continuum(part)) for part in result.continua)
    if not result.complete or not (result.equilibria or result.continua):
        yield Paragraph(*numbers.coverage(result))


def _equation(left: sp.Expr, right: sp.Expr) -> Inline:
    return Math(left, "=", right) if summary.is_short(right, LONG) else [Math(left, "="), _ELSEWHERE]


def _point(equilibrium: Equilibrium) -> Iterator[Inline]:
    for x, polynomial in equilibrium.roots.by_symbol().items():
        yield Math(polynomial, "=", "0") if summary.is_short(polynomial, LONG) else [x, " is a root ", _ELSEWHERE]
    yield from (_equation(x, v) for x, v in equilibrium.point.by_symbol().items() if x not in equilibrium.roots)


def _condition(equilibrium: Equilibrium) -> sp.Basic:
    """Of feasibility: in the parameters alone, if that is known and short."""
    known = equilibrium.roots and equilibrium.existence is not None and summary.is_short(equilibrium.existence, LONG)
    return equilibrium.existence if known else equilibrium.exists


def feasibility(equilibrium: Equilibrium) -> Inline:
    condition = _condition(equilibrium)
    if condition in (sp.true, sp.false):
        return "always" if condition else "never"
    return ["iff ", condition] if summary.is_short(condition, LONG) else _ELSEWHERE


def stability(equilibrium: Equilibrium) -> Inline:
    if equilibrium.verdict is not Verdict.CONDITIONAL:
        return Strong("undecided" if equilibrium.verdict is Verdict.UNKNOWN else str(equilibrium.verdict))
    return ["stable iff ", equilibrium.stable] if summary.is_short(equilibrium.stable, LONG) else _ELSEWHERE


def _names_used(equilibrium: Equilibrium) -> list[Inline]:
    """The meanings of the names that its row has, and of those that they have."""
    shown = [*equilibrium.roots.values(), *equilibrium.point.values(), _condition(equilibrium)]
    shown += [equilibrium.stable] if equilibrium.verdict is Verdict.CONDITIONAL else []
    needed = {x for formula in shown if summary.is_short(formula, LONG) for x in formula.free_symbols}
    meanings = []
    for name, meaning in reversed(equilibrium.let.by_symbol().items()):
        if name in needed and name != summary.R0:
            meanings.append(_equation(name, meaning))
            needed |= meaning.free_symbols if summary.is_short(meaning, LONG) else set()
    return meanings[::-1]
