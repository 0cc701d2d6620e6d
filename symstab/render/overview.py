"""An analysis as two short tables, for a terminal or a notebook."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from symstab.equilibria.formulas.results import Equilibria, Equilibrium, LinearStability
from symstab.render.document import Block, Document, Inline, Items, Math, Name, Paragraph, Strong, Table
from symstab.render.sections import numbers, summary
from symstab.render.sections.equilibria import equations_of
from symstab.render.sections.model import document_of, standing
from symstab.render.wording import listed, sentence
from symstab.stability.at_numbers.results import NumericResult

if TYPE_CHECKING:
    from symstab.epidemic.reproduction import ReproductionNumber
    from symstab.theory.analysis import Analysis

LONG = 45.0
"""A wider formula, in ems, is left to the report."""

DIGITS = 4
"""Of an eigenvalue."""

_ELSEWHERE = "(long; see the report)"


def overview(analysis: Analysis) -> Document:
    model = analysis.model
    facts: list[Inline] = list(analysis.notes)
    if analysis.assumed:
        facts.append(["Assumed: ", *standing(analysis.assumed)])
    for law in analysis.system.laws:
        lead = "Assumed, and invariant: " if law.assumed else "Conserved: "
        facts.append([lead, Math(law.expression, "=", law.total)])
    if analysis.r0 is not None:
        facts.append(_new_infections(analysis, analysis.r0))
        facts.append(_reproduction_number(analysis, analysis.r0))
        facts += summary.warnings_on_r0(analysis.r0)
    blocks: list[Block] = [Items(facts)] if facts else []
    if analysis.symbolic is not None and (model.parameters or analysis.numeric is None):
        blocks += symbolic(analysis.symbolic, [analysis.r0.symbol] if analysis.r0 else [])
    if analysis.numeric is not None:
        blocks += numeric(analysis.numeric, model.states)
    blocks += [Paragraph(Strong("Not finished: "), step) for step in analysis.unfinished]
    title = [model.name] if model.name else []
    if model.case:
        title.append(f"case {model.case}")
    return document_of(model, blocks, ", ".join(title))


def _new_infections(analysis: Analysis, r0: ReproductionNumber) -> Inline:
    rates = summary.new_infections(analysis.model, r0)
    inflows = [[rate if summary.is_short(rate, 2 * LONG) else _ELSEWHERE, " into ", x] for x, rate in rates.items()]
    return ["New infections: ", *listed(inflows)]


def _reproduction_number(analysis: Analysis, r0: ReproductionNumber) -> Inline:
    shown = summary.reproduction_number(analysis.model, r0, 2 * LONG)
    caveat = [", ", summary.caveat(r0)] if r0.provisos else []
    if len(shown.parts) > 1:
        return [shown, summary.place_of_r0(analysis), *caveat]
    # There is no value, and no short formula in the parameters alone. One with states in it may still do.
    formula = None if r0.formula is None else r0.expand(r0.formula)
    if formula is None or not summary.is_short(formula, 2 * LONG):
        return [Math(r0.symbol, "="), _ELSEWHERE]
    name = Name(r0.equilibrium) if r0.equilibrium else "a disease-free equilibrium"
    where = summary.place_of_r0(analysis) or [" at ", name]
    return [Math(r0.symbol, "=", formula), where, *caveat]


def symbolic(found: Equilibria, known: Collection[sp.Symbol] = ()) -> Iterator[Block]:
    """`known` are names that need no definition."""
    rows: list[list[Inline]] = []
    defined: dict[sp.Symbol, sp.Expr] = {}
    for e in found:
        rows += [[Name(e.name), listed(_point(e), "")], ["", verdicts(e)]]
        # A name keeps its meaning until it is defined again.
        for name, meaning in _names_used(e, known):
            if defined.get(name) != meaning:
                rows.append(["", ["with ", _equation(name, meaning)]])
                defined[name] = meaning
    if rows:
        yield Table("Equilibria as formulas:", [], rows)
    elif found.complete and not found.continua:
        yield Paragraph("For generic parameters there is no feasible equilibrium.")
    for family in found.continua:
        parts = equations_of(family)
        where = [": ", *listed(parts, "")] if parts else ""
        what = f"A continuum of equilibria of dimension {family.dimension}"
        # An equation such as x^2 + y^2 = 0 has fewer real solutions than its dimension promises.
        yield Paragraph(f"Perhaps {what.lower()} or less" if family.equations else what, ", where feasible", where, ".")
    if not found.complete:
        yield Paragraph("The formulas may not cover every equilibrium. ", sentence(found.reason))


def numeric(result: NumericResult, states: Sequence[sp.Symbol]) -> Iterator[Block]:
    if result.equilibria:
        yield numbers.table(result, states, "Equilibria in numbers:", DIGITS)
    elif not result.continua:
        yield Paragraph(f"In numbers, no equilibrium {'is feasible' if result.complete else 'was found'}.")
    subtle = [e for e in result.equilibria if not numbers.is_settled_by_eigenvalues(e)]
    if subtle:
        yield Items([[Name(e.name), ": ", sentence(e.reason)] for e in subtle])
    yield from (Paragraph(*numbers.continuum(part)) for part in result.continua)
    if not result.complete or not (result.equilibria or result.continua):
        yield Paragraph(*numbers.coverage(result))


def _equation(left: sp.Expr, right: sp.Expr) -> Inline:
    return Math(left, "=", right) if summary.is_short(right, LONG) else [Math(left, "="), _ELSEWHERE]


def _point(equilibrium: Equilibrium) -> Iterator[Inline]:
    roots = equilibrium.roots.by_symbol()
    if all(summary.is_short(polynomial, LONG) for polynomial in roots.values()):
        yield from (Math(polynomial, "=", "0") for polynomial in roots.values())
    else:
        yield [listed(roots), " is a root " if len(roots) == 1 else " solve equations ", _ELSEWHERE]
    yield from (_equation(x, v) for x, v in equilibrium.point.by_symbol().items() if x not in equilibrium.roots)


def _condition(equilibrium: Equilibrium) -> sp.Basic:
    """Of feasibility: in the parameters alone, if that is known and short."""
    options = (equilibrium.existence_as_shown, equilibrium.existence)
    return next((c for c in options if c is not None and summary.is_short(c, LONG)), equilibrium.exists)


def verdicts(equilibrium: Equilibrium) -> list[Inline]:
    """When it is feasible, and then when it is linearly stable."""

    def exactly(condition: sp.Basic) -> Inline:
        return [" iff ", condition] if summary.is_short(condition, LONG) else f" under a condition {_ELSEWHERE}"

    condition = _condition(equilibrium)
    plain = {sp.true: "always feasible", sp.false: "never feasible"}
    may_lack_roots = bool(equilibrium.roots) and sp.true not in (equilibrium.existence, equilibrium.existence_as_shown)
    if may_lack_roots:
        plain[sp.true] = "feasible at each real solution, if there is one"
    words: list[Inline] = [plain.get(condition) or ["feasible", exactly(condition)], "; "]
    if equilibrium.verdict is LinearStability.CONDITIONAL:
        return [*words, "linearly stable", exactly(equilibrium.stable)]
    if equilibrium.verdict is LinearStability.UNKNOWN:
        return [*words, "stability ", Strong("undecided")]
    then = "then " if may_lack_roots or condition != sp.true else ""
    return [*words, then, Strong(str(equilibrium.verdict))]


def _names_used(equilibrium: Equilibrium, known: Collection[sp.Symbol]) -> list[tuple[sp.Symbol, sp.Expr]]:
    """The names in its lines, and in their meanings."""
    shown = [*equilibrium.roots.values(), *equilibrium.point.values(), _condition(equilibrium)]
    if equilibrium.verdict is LinearStability.CONDITIONAL:
        shown.append(equilibrium.stable)
    needed = {x for formula in shown if summary.is_short(formula, LONG) for x in formula.free_symbols}
    used = []
    for name, meaning in reversed(equilibrium.let.by_symbol().items()):
        if name in needed and name not in known:
            used.append((name, meaning))
            if summary.is_short(meaning, LONG):
                needed |= meaning.free_symbols
    return used[::-1]
