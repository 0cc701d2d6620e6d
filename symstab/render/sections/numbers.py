"""The equilibria at the model's numbers, and the checks that the results have passed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from symstab.render.document import Block, Display, Inline, Items, Math, Name, Paragraph, Ref, Section, Strong, Table
from symstab.render.sections.model import rate
from symstab.render.wording import agreeing, counted, listed, point, sentence, spectrum
from symstab.stability.at_numbers.results import (
    Continuum,
    EquilibriumKind,
    NumericEquilibrium,
    NumericResult,
    Stability,
    Transverse,
)

if TYPE_CHECKING:
    from symstab.theory.analysis import Analysis

_HYPERBOLIC = (EquilibriumKind.NODE, EquilibriumKind.FOCUS, EquilibriumKind.SADDLE)


def sections(analysis: Analysis) -> list[Section]:
    result = analysis.numeric
    if result is None:
        return []
    blocks: list[Block] = [Paragraph(*_introduction(analysis, result))]
    if result.equilibria:
        caption = "The feasible equilibria and the eigenvalues of the Jacobian there."
        blocks.append(table(result, analysis.model.states, caption, label="numbers"))
    for equilibrium in result.equilibria:
        blocks += _beyond_eigenvalues(equilibrium)
    blocks += [Paragraph(*continuum(part)) for part in result.continua]
    return [Section("Numerical results", blocks, "sec:numbers")]


def checks(analyses: Sequence[Analysis], unfinished: Sequence[str]) -> list[Section]:
    """What was checked independently, and what was not finished."""
    kinds = {
        "formulas": [check for a in analyses for check in a.checks],
        "numbers": [check for a in analyses if a.numeric for check in a.numeric.checks],
    }
    blocks: list[Block] = []
    for kind, passed in kinds.items():
        if passed:
            sentences = " ".join(map(sentence, dict.fromkeys(passed)))
            blocks.append(Paragraph(f"The {kind} passed independent checks. {sentences}"))
    title = "Checks" if blocks else "Unfinished steps"
    if unfinished:
        blocks += [Paragraph("These steps were not finished, and no result rests on them.")]
        blocks += [Items([sentence(step) for step in unfinished])]
    return [Section(title, blocks, "sec:checks")] if blocks else []


def table(
    result: NumericResult, states: Sequence[sp.Symbol], caption: Inline, digits: int = 7, label: str = ""
) -> Table:
    rows = [
        [Name(e.name), point(e.point.values()), spectrum(e.eigenvalues, digits), stability(e)]
        for e in result.equilibria
    ]
    return Table(caption, ["", point(states), "Eigenvalues", "Stability"], rows, label)


def stability(equilibrium: NumericEquilibrium) -> list[Inline]:
    """As "stable focus" or "unstable, non-hyperbolic".

    Node, focus and saddle describe the flow nearby. Where the eigenvalues leave the stability open, as they do if
    they may belong to directions out of the domain, those words would claim too much.
    """
    verdict = Strong(str(equilibrium.stability))
    if equilibrium.kind in (EquilibriumKind.NONHYPERBOLIC, EquilibriumKind.NONSMOOTH):
        return [verdict, f", {equilibrium.kind}"]
    if is_settled_by_eigenvalues(equilibrium) and equilibrium.eigenvalues:  # It has none if every state is constant.
        return [verdict, f" {equilibrium.kind}"]
    return [verdict]


def is_settled_by_eigenvalues(equilibrium: NumericEquilibrium) -> bool:
    """Whether the eigenvalues explain the verdict. If not, a reader needs its `reason`."""
    return equilibrium.kind in _HYPERBOLIC and equilibrium.stability is not Stability.UNDECIDED


def coverage(result: NumericResult) -> list[Inline]:
    """How it is known that nothing is missing, or where that is known."""
    if result.box and not result.complete:
        bounds = [Math(float(low), r"\le", x, r"\le", float(high)) for x, (low, high) in result.box.by_symbol().items()]
        return ["The list is not proved complete. By interval arithmetic, it is complete where ", *listed(bounds), "."]
    return ["" if result.complete else "The list is not proved complete. ", sentence(result.reason)]


def continuum(part: Continuum) -> list[Inline]:
    shape = {1: "a curve", 2: "a surface"}.get(part.dimension, f"a set of dimension {part.dimension}")
    where = [*part.equations, *part.conditions]
    words: list[Inline] = [f"There is {shape} of equilibria"]
    words += [", where ", *listed(where), "."] if where else [": the whole domain."]
    sample = point(part.sample.values())
    if part.transverse is Transverse.MIXED or (part.throughout and part.transverse is not Transverse.UNDECIDED):
        words += [f" In the directions across it, it is {part.transverse}."]
    elif part.transverse is not Transverse.UNDECIDED:
        words += [" At ", sample, f" it is {part.transverse} in the directions across it."]
    nowhere = part.throughout and part.transverse is Transverse.UNSTABLE
    if part.attracting_where is not None and part.attracting_where not in (sp.true, sp.false) and not nowhere:
        words += [" The eigenvalues across it have negative real parts exactly where ", part.attracting_where, "."]
    elif part.eigenvalues:
        words += [" The eigenvalues across it at ", sample, " are ", *spectrum(part.eigenvalues, 4), "."]
    return words


def _introduction(analysis: Analysis, result: NumericResult) -> list[Inline]:
    count = len(result.equilibria)
    feasible = "isolated feasible" if result.continua else "feasible"
    found = counted(count, f"{feasible} equilibrium", f"{feasible} equilibria")
    if result.complete:
        text = f"there {agreeing(count, 'is', 'are')} {found}"
    else:
        text = f"{found} {agreeing(count, 'was', 'were')} found"
    words: list[Inline] = [text.capitalize()]
    if analysis.model.values:
        words = ["At the values of ", Ref("names"), " for this case, " if analysis.model.case else ", ", text]
    if count:
        words += [" (", Ref("numbers"), ")"]
    words.append(". ")
    if analysis.r0 is not None and analysis.r0.value is not None:
        words += ["The basic reproduction number is ", Math(float(analysis.r0.value)), ". "]
    return [*words, *coverage(result)]


def _beyond_eigenvalues(equilibrium: NumericEquilibrium) -> Iterator[Block]:
    """Why an equilibrium has its verdict, where the eigenvalues do not tell."""
    if is_settled_by_eigenvalues(equilibrium):
        return
    place = [Name(equilibrium.name), " at ", point(equilibrium.point.values())]
    yield Paragraph("The equilibrium ", *place, f" is {equilibrium.stability}. ", sentence(equilibrium.reason))
    outcome = equilibrium.nonhyperbolic
    if outcome is None or not outcome.reduced:
        return
    graph = [Math(x, "=", value) for x, value in outcome.manifold.by_symbol().items()]
    words = f"Let each state stand for its distance from the equilibrium. Up to degree {outcome.order}, "
    if graph:
        yield Paragraph(words, "the center manifold is")
        yield Display(graph, end=",")
        yield Paragraph("and the flow on it is")
    else:
        yield Paragraph(words, "the flow is")
    yield Display([rate(x, value) for x, value in outcome.reduced.items()])
