"""The widths of a table's columns on a page of a given width, in ems."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from symstab.render.document import Code, Inline, Paragraph, Ref, Strong, Table
from symstab.render.escaping import LONG_WORD
from symstab.render.math import layout
from symstab.render.math.metrics import text_width
from symstab.render.math.printer import Printer
from symstab.render.outline import walk

PADDING = 1.25
"""Between two columns."""

MAX_CELL = 130.0
"""A cell that is wider on one line becomes a note."""


class _Extent(NamedTuple):
    """The widths of a cell or a column."""

    least: float
    """Of its widest unbreakable part."""
    whole: float
    """Of its widest cell, on one line."""
    total: float
    """Of all its text."""


def _extent(cell: Inline, printer: Printer) -> _Extent:
    least = whole = 0.0
    for node in walk(cell):
        if isinstance(node, str | Strong | Code):
            text = node if isinstance(node, str) else node.text
            stretch = 1.0 if isinstance(node, str) else 1.2
            words = [stretch * text_width(word) for word in text.split() if len(word) <= LONG_WORD]
            least = max(least, 2, *words)
            whole += stretch * text_width(text)
        elif isinstance(node, Ref):
            least = max(least, 7)
            whole += 7
        else:
            box = printer.box(node)
            least = max([least, *(piece.width for piece in layout.inline(box, 9))])
            whole += box.width
    return _Extent(min(least + 0.6, whole) + 0.4, whole + 0.4, whole + 0.4)


def _column_extent(cells: Sequence[Inline], printer: Printer, limit: float) -> _Extent:
    """No column may insist on more than half of the page."""
    extents = [_extent(cell, printer) for cell in cells]
    least = max(1.0, *(extent.least for extent in extents))
    whole = max(1.0, *(extent.whole for extent in extents))
    return _Extent(min(least, limit / 2 - PADDING), whole, sum(extent.total for extent in extents))


def split(table: Table, printer: Printer, limit: float) -> list[tuple[list[int], list[float] | None]]:
    """Groups of columns that fit the page, each led by the first column, with widths where their cells must wrap."""
    lines = [table.header, *table.rows]
    extents = []
    for k in range(max(map(len, lines))):
        cells = [line[k] for line in lines if k < len(line)]
        extents.append(_column_extent(cells, printer, limit))
    groups = [[0]]
    for k in range(1, len(extents)):
        if sum(extents[j].least + PADDING for j in groups[-1]) + extents[k].least > limit:
            groups.append([0])
        groups[-1].append(k)
    return [(group, _widths([extents[k] for k in group], limit)) for group in groups]


def with_notes(table: Table, printer: Printer) -> tuple[Table, list[Paragraph]]:
    """The table with its longest cells moved to notes below it, since a row cannot run over a page's end."""
    notes: list[Paragraph] = []

    def shortened(cell: Inline) -> Inline:
        if _extent(cell, printer).whole <= MAX_CELL:
            return cell
        notes.append(Paragraph(f"Note {len(notes) + 1}: ", cell))
        return f"see note {len(notes)}"

    return replace(table, rows=[list(map(shortened, line)) for line in table.rows]), notes


def _widths(needs: Sequence[_Extent], limit: float) -> list[float] | None:
    """Between its least and its whole width, each column gets a share by the root of how much text it has."""
    room = limit - PADDING * (len(needs) - 1)
    if sum(need.whole for need in needs) <= room:
        return None

    def widths(scale: float) -> list[float]:
        return [max(least, min(whole, scale * math.sqrt(total))) for least, whole, total in needs]

    low, high = 0.0, room  # Bisect for the largest scale that fits.
    for _ in range(20):
        middle = (low + high) / 2
        if sum(widths(middle)) <= room:
            low = middle
        else:
            high = middle
    return widths(low)
