"""A document's figures as the contents of files."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from symstab.render.document import Block, Document, Figure
from symstab.render.outline import Outline, walk


def saved(figure: Figure, kind: str) -> bytes:
    """The figure as a "pdf", "svg" or "png" file."""
    return _saved(figure.draw, kind)


@lru_cache(maxsize=64)
def _saved(draw: Callable[[], Any], kind: str) -> bytes:
    from symstab.render.plots.style import picture  # Matplotlib is slow to import.

    return picture(draw(), "." + kind)


def draw_ahead(blocks: Iterable[Block], suffixes: Iterable[str]) -> None:
    """Make now the pictures that reports with these suffixes will ask for."""
    kinds = sorted({"svg" if suffix.lower() == ".html" else "pdf" for suffix in suffixes})
    for figure in _figures(blocks):
        for kind in kinds:
            saved(figure, kind)


def for_latex(document: Document) -> dict[str, bytes]:
    """The files that the document's LaTeX reads, by their names."""
    figures = _figures(Outline(document.blocks).blocks)
    return {f"{figure.label}.pdf": saved(figure, "pdf") for figure in figures}


def _figures(blocks: Iterable[Block]) -> list[Figure]:
    return [node for node in walk(list(blocks)) if isinstance(node, Figure)]
