"""Formulas broken into lines of a given width, in ems.

A box is opened until its pieces fit a line. The breaks between them are chosen together, for the least total cost.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from symstab.render.document import Display, Math
from symstab.render.math.boxes import Box, Gap, array_width, atom, row, separated
from symstab.render.math.printer import MAX_COLUMNS, Printer

NUMBER = 4.0
"""The room for an equation's number."""

_DEEPER = 0.7
"""What a break costs for each box that it is inside of."""

_LINE = 4.0
"""What each line costs."""

_END = 0.5
"""The room for a comma or a full stop."""

_CARRIED = {Gap.SUM: r"\quad ", Gap.PRODUCT: r"\quad \times ", Gap.DIGITS: r"\quad \hookrightarrow "}
"""What starts the line after a break."""


@dataclass(frozen=True)
class Line:
    """The lines of a display are aligned between `left` and `right`."""

    left: Box
    right: Box


@dataclass(frozen=True)
class _Piece:
    """What lies between two places to break, and the place before it."""

    box: Box
    gap: Gap
    depth: int


_EMPTY = atom("")


def _stays_whole(box: Box, limit: float, depth: int) -> bool:
    """A box that looks different when broken is opened last, and an inner one only if it takes half a line."""
    if not box.parts:
        return True
    if box.recast:
        return box.width <= 0.88 * limit
    return box.width <= (0.5 * limit if depth else 0)


def _opened(box: Box, limit: float, depth: int) -> Iterator[Box | tuple[Gap, int]]:
    """The boxes that stay whole, and the gaps between them with their depths."""
    if _stays_whole(box, limit, depth):
        yield box
        return
    deeper = depth + 1 if any(isinstance(part, Gap) for part in box.parts) else depth
    for part in box.parts:
        if isinstance(part, Gap):
            yield part, depth
        else:
            yield from _opened(part, limit, deeper)


def _pieces(box: Box, limit: float) -> list[_Piece]:
    pieces = []
    gap, depth = Gap.CLAUSE, 0
    run: list[Box] = []
    for item in _opened(box, limit, 0):
        if isinstance(item, Box):
            run.append(item)
        elif run:
            pieces.append(_Piece(row(*run), gap, depth))
            gap, depth = item
            run = []
    if run:
        pieces.append(_Piece(row(*run), gap, depth))
    return pieces


def inline(box: Box, limit: float) -> list[Box]:
    """Pieces for running text, between which a line may end. A short formula stays whole."""
    if box.width <= min(limit, 8):
        return [box]
    groups: list[list[Box]] = []
    for piece in _pieces(box, limit):
        before = sum(box.width for box in groups[-1]) if groups else math.inf
        leaves_scrap = piece.gap is not Gap.CLAUSE and min(before, piece.box.width) < 2.5
        if (piece.gap is Gap.PRODUCT or leaves_scrap) and before + piece.box.width <= limit:
            groups[-1].append(piece.box)
        else:
            groups.append([piece.box])
    return [row(*group) for group in groups]


def _carried(piece: _Piece) -> Box:
    """What starts a line that goes on with this piece."""
    if piece.gap is Gap.RELATION and not piece.depth:
        return _EMPTY
    if piece.gap is Gap.PRODUCT and piece.box.tex.startswith(("/", r"\uparrow", r" \cdot")):
        return atom(r"\quad ")  # It has a sign of its own.
    return atom(_CARRIED.get(piece.gap, r"\quad "))


def broken(box: Box, limit: float) -> list[Box]:
    """The fewest and evenest lines, broken where the formula is loosest: the method of Knuth and Plass."""
    if box.width <= limit:
        return [box]
    pieces = _pieces(box, limit - 2.5)
    # For the first k pieces: the least cost of setting them, and where their last line then starts.
    best = [(0.0, 0)] + [(math.inf, 0)] * len(pieces)
    for start, first in enumerate(pieces):
        used = _carried(first).width if start else 0.0
        penalty = first.gap.value + _DEEPER * first.depth if start else 0.0
        cost = best[start][0] + _LINE + penalty
        for end in range(start + 1, len(pieces) + 1):
            used += pieces[end - 1].box.width
            if used > limit and end > start + 1:
                break
            weight = 0.5 if end == len(pieces) else 2.0  # A short last line matters less.
            ragged = weight * (1 - used / limit) ** 2
            best[end] = min(best[end], (cost + ragged, start))
    lines = []
    end = len(pieces)
    while end:
        _, start = best[end]
        lead = _carried(pieces[start]) if start else _EMPTY
        lines.append(row(lead, *(piece.box for piece in pieces[start:end])))
        end = start
    return lines[::-1]


def displayed(display: Display, printer: Printer, limit: float) -> list[list[Line]]:
    """The lines of a display. A second group of lines, if there is one, gives the named entries of a wide matrix."""
    if display.label:
        limit -= NUMBER
    entries: list[Box] = []
    formulas = [_with_matrices(formula, printer, limit, entries) for formula in display.rows]
    if not entries:
        return [_group(formulas, display.end, limit)] if formulas else []
    return [_group(formulas, ",", limit), _group(entries, display.end, limit)]


def _group(formulas: Sequence[Box], end: str, limit: float) -> list[Line]:
    """Short formulas share a line, unless they are rates, which stand below one another."""
    has_rates = any(formula.tex.startswith((r"\dot", r"\frac{d")) for formula in formulas)
    if has_rates or len(formulas) == 1:
        return _aligned(formulas, end, limit)
    comma = atom(r", \qquad ")
    together = separated(formulas, comma, Gap.CLAUSE)
    if together.width + _END <= limit:
        return [Line(_EMPTY, row(together, atom(end)))]
    widest = max(formula.width for formula in formulas) + 2.5
    per_line = int(limit // widest)
    if len(formulas) <= 4 or per_line <= 1:
        return _aligned(formulas, end, limit)
    packed = [separated(formulas[k : k + per_line], comma) for k in range(0, len(formulas), per_line)]
    return [Line(_EMPTY, row(box, mark)) for box, mark in zip(packed, _marks(len(packed), end), strict=True)]


def _marks(count: int, end: str) -> list[Box]:
    """What ends each of so many formulas."""
    return [atom(",")] * (count - 1) + [atom(end)]


def _sides(box: Box) -> tuple[Box, Box] | None:
    """What precedes the first relation, and the rest; None unless the formula is a relation or a chain of them."""
    if Gap.RELATION not in box.parts:
        return None
    at = box.parts.index(Gap.RELATION)
    if Gap.CLAUSE in box.parts[:at]:
        return None
    return row(*box.parts[:at]), row(*box.parts[at + 1 :])


def _aligned(formulas: Sequence[Box], end: str, limit: float) -> list[Line]:
    """One below the other: aligned at their relations, or flush left if that leaves too little room."""
    sides = [_sides(formula) for formula in formulas]
    margin = max(pair[0].width if pair else math.inf for pair in sides)
    fits = all(pair and margin + pair[1].width + _END <= limit for pair in sides)
    if margin > limit / 4 and not fits:
        sides = [None] * len(sides)
        margin = 0
    lines = []
    for formula, pair, mark in zip(formulas, sides, _marks(len(formulas), end), strict=True):
        left, right = pair or (_EMPTY, formula)
        boxes = broken(right, limit - margin - _END)
        boxes[-1] = row(boxes[-1], mark)
        lines.append(Line(left, boxes[0]))
        lines += [Line(_EMPTY, box) for box in boxes[1:]]
    return lines


def _with_matrices(formula: Math, printer: Printer, limit: float, entries: list[Box]) -> Box:
    """A formula that ends in a matrix, with names for the widest entries if need be. Those are added to `entries`."""
    whole = printer.box(formula)
    matrix = formula.parts[-1] if formula.parts else None
    if not isinstance(matrix, sp.MatrixBase) or (whole.width + _END <= limit and matrix.cols <= MAX_COLUMNS):
        return whole
    head = printer.box(Math(*formula.parts[:-1]))
    letter = printer.names.unused_letter("jmqw")
    if entries:  # An earlier matrix of this display has taken the letter.
        letter += "'"
    comma = "," if max(matrix.shape) > 9 else ""
    places = [(i, j) for i in range(matrix.rows) for j in range(matrix.cols) if matrix[i, j] != 0]
    values = {place: printer.box(matrix[place]) for place in places}
    names = {(i, j): atom(f"{letter}_{{{i + 1}{comma}{j + 1}}}") for i, j in places}
    # Equal entries share the name of the first.
    first_place = {box.tex: place for place, box in reversed(values.items())}
    widths = {0.0, *(box.width for box in values.values())}
    for widest_kept in sorted(widths, reverse=True):
        named = [place for place in places if values[place].width > widest_kept]
        shown = values | {place: names[first_place[values[place].tex]] for place in named}
        cells = [[shown.get((i, j), atom("0")) for j in range(matrix.cols)] for i in range(matrix.rows)]
        if matrix.cols <= MAX_COLUMNS and head.width + array_width(cells) + _END <= limit:
            body = printer.matrix(cells)
            named = [place for place in named if place in first_place.values()]
            break
    else:
        size = rf"({letter}_{{ik}})_{{{matrix.rows} \times {matrix.cols}}}"
        body = atom(size + r" \ \text{with zeros for the entries not listed}")
    entries += [row(names[place], Gap.RELATION, atom(" = "), values[place]) for place in named]
    return row(*(head.parts or [head]), body)
