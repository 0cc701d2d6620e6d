"""The widths of a table's columns on a page of a given width, in ems."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from symstab.render.document import Code, Inline, Paragraph, Ref, Strong, Table
from symstab.render.escaping import LONG_WORD
from symstab.render.math import layout
from symstab.render.math.metrics import text_width
from symstab.render.math.printer import Printer
from symstab.render.outline import walk

PADDING = 1.25
"""Between two columns."""

MAX_CELL = 130.0


def _extent(cell: Inline, printer: Printer) -> tuple[float, float]:
    """The width of its widest unbreakable part, and its width on one line."""
    least = whole = 0.0
    for node in walk(cell):
        if isinstance(node, str | Strong | Code):
            text, bold = (node, 1.0) if isinstance(node, str) else (node.text, 1.2)
            words = [bold * text_width(word) for word in text.split() if len(word) <= LONG_WORD]
            least, whole = max(least, 2, *words), whole + bold * text_width(text)
        elif isinstance(node, Ref):
            least, whole = max(least, 7), whole + 7
        else:
            box = printer.box(node)
            least, whole = max(least, *(piece.width for piece in layout.inline(box, 9)), 0), whole + box.width
    return min(least + 0.6, whole) + 0.4, whole + 0.4


def split(table: Table, printer: Printer, limit: float) -> list[tuple[list[int], list[float] | None]]:
    """Groups of columns that fit the page, each led by the first column, with widths where their cells must wrap."""
    lines = [table.header, *table.rows]
    count = max(map(len, lines))
    extents = [[_extent(line[k], printer) for line in lines if k < len(line)] for k in range(count)]
    least = [min(max(1.0, *(low for low, _ in column)), limit / 2 - PADDING) for column in extents]
    whole = [max(1.0, *(high for _, high in column)) for column in extents]
    groups = [[0]]
    for k in range(1, count):
        if sum(least[j] + PADDING for j in groups[-1]) + least[k] > limit:
            groups.append([0])
        groups[-1].append(k)
    total = [sum(high for _, high in column) for column in extents]
    return [(group, _shared([(least[k], whole[k], total[k]) for k in group], limit)) for group in groups]


def with_notes(table: Table, printer: Printer) -> tuple[Table, list[Paragraph]]:
    """The table with its longest cells moved to notes below it, since a row cannot run over a page's end."""
    notes: list[Paragraph] = []

    def shortened(cell: Inline) -> Inline:
        if _extent(cell, printer)[1] <= MAX_CELL:
            return cell
        notes.append(Paragraph(f"Note {len(notes) + 1}: ", cell))
        return f"see note {len(notes)}"

    return replace(table, rows=[list(map(shortened, line)) for line in table.rows]), notes


def _shared(needs: Sequence[tuple[float, float, float]], limit: float) -> list[float] | None:
    """Between its least and its whole width, each column gets a share by the root of how much text it has."""
    room = limit - PADDING * (len(needs) - 1)
    if sum(whole for _, whole, _ in needs) <= room:
        return None

    def widths(scale: float) -> list[float]:
        return [max(least, min(whole, scale * math.sqrt(total))) for least, whole, total in needs]

    low, high = 0.0, room
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(widths(middle)) <= room else (low, middle)
    return widths(low)
