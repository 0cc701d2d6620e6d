"""A document's figures as the contents of files."""

from __future__ import annotations

from collections.abc import Iterable

from symstab.render.document import Block, Document, Figure
from symstab.render.outline import Outline, walk


def saved(figure: Figure, kind: str) -> bytes:
    """The figure as a "pdf", "svg" or "png" file."""
    from symstab.render.plots.style import picture

    return picture(figure.draw(), "." + kind, outlines=True)


def draw_ahead(blocks: Iterable[Block]) -> None:
    """Do now the work that all formats share."""
    for node in walk(list(blocks)):
        if isinstance(node, Figure):
            node.draw()


def for_latex(document: Document) -> dict[str, bytes]:
    """The files that the document's LaTeX reads, by their names."""
    figures = [node for node in walk(Outline(document.blocks).blocks) if isinstance(node, Figure)]
    return {f"{figure.label}.pdf": saved(figure, "pdf") for figure in figures}
