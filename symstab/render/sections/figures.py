"""The section of a report with its figures and, where the file has scenarios, their tables of gain and loss."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

from symstab.errors import InputError, Unfinished
from symstab.render.document import Block, Figure, Inline, Math, Paragraph, Rounded, Section
from symstab.render.sections.numerics import simulation_blocks
from symstab.render.wording import point
from symstab.runtime.budget import Budget
from symstab.simulation.figures import MAX_PANELS, Content, FigureKind, FigureSpec, declared_figures, default_figures
from symstab.simulation.plan import plan_of
from symstab.simulation.portrait import Portrait
from symstab.simulation.scenarios import Simulation, carry_out
from symstab.theory.analysis import Analysis
from symstab.theory.figures import content_of

if TYPE_CHECKING:
    import matplotlib.figure
    import sympy as sp


def sections(analysis: Analysis, budget: Budget) -> list[Section]:
    """The numbers are computed now, within the budget; the pictures only when a writer asks for them."""
    model = analysis.model
    blocks: list[Block] = []
    declared = bool(model.tables.get("figures"))
    specs = declared_figures(model) if declared else default_figures(model)
    for position, spec in enumerate(specs):
        try:
            with budget.part(min(1.0, 3 / (len(specs) - position + 2))) as share:
                content = content_of(spec, share, {model: analysis.numeric} if analysis.numeric else {})
        except Unfinished as reason:
            blocks.append(Paragraph(f'The figure "{spec.name}" is left out: {reason}.'))
        except InputError:
            if declared:
                raise
        else:
            if content or declared:
                drawn = cache(partial(_draw, spec, content))
                blocks.append(Figure(list(_caption(spec, content)), drawn, f"figure-{spec.name}"))
    if model.tables.get("scenarios") and model.has_values:
        result = budget.attempt("scenarios", carry_out, plan_of(model), 0.8 * budget.left)
        if result:
            blocks += simulation_blocks(result, portable=True)
    if not blocks:
        return []
    lead = Paragraph("Solutions are integrated numerically. They illustrate the results, and prove nothing.")
    return [Section("Simulations", [lead, *blocks], "simulations")]


def _draw(spec: FigureSpec, content: Content) -> matplotlib.figure.Figure:
    """With its layout fixed, so that every format gets the same picture."""
    from symstab.render.plots.drawing import draw
    from symstab.render.plots.style import settle

    figure = draw(spec, content)
    settle(figure)
    return figure


def _caption(spec: FigureSpec, content: Content) -> Iterator[Inline]:
    states = spec.plan.model.states
    if spec.caption:
        yield spec.caption.rstrip(". ")
    elif isinstance(content, Portrait):
        if len(content.axes) == 1:
            yield "The phase line"
        else:
            yield ["Solutions in the plane of ", content.axes[0], " and ", content.axes[1]]
        if content.levels is not None:
            yield ", with the nullclines and the direction of the flow"
        elif 1 < len(content.axes) < len(states):
            yield ", a projection"
    elif isinstance(content, Simulation):
        yield "Gain and loss against the baseline" if spec.kind is FigureKind.CHANGE else "The solution over time"
    else:
        which = f"{len(content)} of the" if len(content) == MAX_PANELS else "the"
        yield f"The eigenvalues at {which} feasible equilibria. The unstable half-plane is shaded. "
        yield "A filled circle has a negative real part, an open one a positive, and a diamond lies on the axis"
    yield "."
    if isinstance(content, Simulation):
        yield from _on_the_runs(content, states)


def _on_the_runs(simulation: Simulation, states: Sequence[sp.Symbol]) -> Iterator[Inline]:
    """The start, if all runs have the same, and the first few remarks."""
    first, *others = (run.trajectory.values[0] for run in simulation.runs)
    if len(simulation.plan.starts) == 1 and len(states) <= 6 and all((start == first).all() for start in others):
        values = point(Rounded(float(value), 6) for value in first)
        yield [" The start is ", Math(*point(states).parts, "=", *values.parts), "."]
    remarks = [remark for run in simulation.runs for remark in run.portable_remarks]
    for remark in remarks[:3]:
        yield f" {remark[0].upper()}{remark[1:]}." if remark.startswith("the") else f" Here {remark}."
