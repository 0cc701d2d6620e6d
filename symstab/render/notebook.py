"""Models and results as a notebook shows them: HTML with MathML, and for formulas also LaTeX."""

from __future__ import annotations

from functools import singledispatch

from symstab.claims.verification import Verification
from symstab.equilibria.formulas.results import Equilibria, Equilibrium
from symstab.model.model import Model
from symstab.render import html, overview
from symstab.render.document import Block, Display, Document, Math, Name, Paragraph
from symstab.render.escaping import escaped_math
from symstab.render.math.printer import Printer
from symstab.render.report import Report
from symstab.render.sections import model as model_section
from symstab.render.sections import numbers, numerics, verdicts
from symstab.render.wording import listed
from symstab.simulation.maps import StabilityMap
from symstab.simulation.scenarios import Simulation
from symstab.simulation.uncertainty import Sensitivity
from symstab.stability.at_numbers.results import NumericEquilibrium, NumericResult
from symstab.theory.analysis import Analysis


def as_html(shown: object) -> str | None:
    document = document_for(shown)
    return html.write(document, fragment=True) if document else None


def as_latex(shown: object) -> str | None:
    """The displayed formulas alone, for front ends without HTML. None for what is mostly tables."""
    document = document_for(shown) if isinstance(shown, Model | Equilibrium) else None
    if document is None:
        return None
    printer = Printer.of(document)
    rows = [printer.box(row).tex for block in document.blocks if isinstance(block, Display) for row in block.rows]
    return r"$$\begin{aligned}" + escaped_math(r" \\ ".join(f"& {row}" for row in rows)) + r"\end{aligned}$$"


@singledispatch
def document_for(shown: object) -> Document | None:
    """What a notebook shows of a model or a result; None for anything else."""
    return None


@document_for.register
def _(model: Model) -> Document:
    blocks = model_section.equations(model)
    if model.values:
        blocks.append(Paragraph("with ", *listed(Math(p, "=", v) for p, v in model.values.by_symbol().items()), "."))
    return model_section.document_of(model, blocks, model.name)


@document_for.register
def _(analysis: Analysis) -> Document:
    return overview.overview(analysis)


@document_for.register
def _(verification: Verification) -> Document:
    return verdicts.document_of(verification, [verdicts.table(verification)])


@document_for.register
def _(report: Report) -> Document:
    return report.document


@document_for.register
def _(found: Equilibria) -> Document:
    return Document("", "", list(overview.symbolic(found)), states=[x for e in found for x in e.point])


@document_for.register
def _(equilibrium: Equilibrium) -> Document:
    rows = [Math(polynomial, "=", "0") for polynomial in equilibrium.roots.values()]
    rows += [Math(x, "=", value) for x, value in equilibrium.point.by_symbol().items() if x not in equilibrium.roots]
    blocks: list[Block] = [Paragraph("At ", Name(equilibrium.name), ","), Display(rows)]
    if equilibrium.jacobian is not None:
        blocks += [Paragraph("The Jacobian is"), Display([Math(equilibrium.jacobian)])]
    blocks.append(Paragraph("It is ", *overview.verdicts(equilibrium), ". Here" if equilibrium.let else "."))
    blocks.append(Display([Math(name, "=", value) for name, value in equilibrium.let.by_symbol().items()]))
    return Document("", "", blocks, states=list(equilibrium.point))


@document_for.register
def _(result: NumericResult) -> Document:
    states = list(result.equilibria[0].point.by_symbol()) if result.equilibria else []
    return Document("", "", list(overview.numeric(result, states)))


@document_for.register
def _(equilibrium: NumericEquilibrium) -> Document:
    return Document("", "", [numbers.table(NumericResult((equilibrium,)), list(equilibrium.point.by_symbol()), "")])


@document_for.register
def _(result: Simulation) -> Document:
    return Document("", "", numerics.simulation_blocks(result))


@document_for.register
def _(result: StabilityMap) -> Document:
    return Document("", "", numerics.map_blocks(result))


@document_for.register
def _(result: Sensitivity) -> Document:
    return Document("", "", numerics.sensitivity_blocks(result))
