"""A document's figures as the contents of files."""

from __future__ import annotations

from symstab.render.document import Document, Figure
from symstab.render.outline import Outline, walk


def saved(figure: Figure, kind: str) -> bytes:
    """The figure as a "pdf", "svg" or "png" file."""
    from symstab.render.plots.style import picture

    return picture(figure.draw(), "." + kind, outlines=True)


def for_latex(document: Document) -> dict[str, bytes]:
    """The files that the document's LaTeX reads, by their names."""
    figures = [node for node in walk(Outline(document.blocks).blocks) if isinstance(node, Figure)]
    return {f"{figure.label}.pdf": saved(figure, "pdf") for figure in figures}
