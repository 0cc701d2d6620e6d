"""Formulas broken into lines of a given width, in ems."""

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
_CARRIED = {Gap.SUM: r"\quad ", Gap.PRODUCT: r"\quad \times ", Gap.DIGITS: r"\quad \hookrightarrow "}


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


def _opened(box: Box, limit: float, depth: int) -> Iterator[Box | tuple[Gap, int]]:
    if not box.parts or box.width <= limit * (0.88 if box.recast else 0.5 if depth else 0):
        yield box
        return
    deeper = depth + any(isinstance(part, Gap) for part in box.parts)
    for part in box.parts:
        yield from [(part, depth)] if isinstance(part, Gap) else _opened(part, limit, deeper)


def _pieces(box: Box, limit: float) -> list[_Piece]:
    runs: list[tuple[Gap, int, list[Box]]] = [(Gap.CLAUSE, 0, [])]
    for item in _opened(box, limit, 0):
        if isinstance(item, Box):
            runs[-1][2].append(item)
        elif runs[-1][2]:
            runs.append((*item, []))
    return [_Piece(row(*boxes), gap, depth) for gap, depth, boxes in runs if boxes]


def inline(box: Box, limit: float) -> list[Box]:
    """Pieces for running text, between which a line may end. A short formula stays whole."""
    if box.width <= min(limit, 8):
        return [box]
    groups: list[list[Box]] = []
    for piece in _pieces(box, limit):
        before = sum(box.width for box in groups[-1]) if groups else math.inf
        close = piece.gap is Gap.PRODUCT or (piece.gap is not Gap.CLAUSE and min(before, piece.box.width) < 2.5)
        if close and before + piece.box.width <= limit:
            groups[-1].append(piece.box)
        else:
            groups.append([piece.box])
    return [row(*group) for group in groups]


def _carried(piece: _Piece) -> Box:
    """What starts a line that goes on with this piece."""
    if piece.gap is Gap.PRODUCT and piece.box.tex.startswith(("/", r"\uparrow", r" \cdot")):
        return atom(r"\quad ")
    return atom(_CARRIED.get(piece.gap, r"\quad " * (piece.depth > 0 or piece.gap is Gap.CLAUSE)))


def broken(box: Box, limit: float) -> list[Box]:
    """The fewest and evenest lines, broken where the formula is loosest: the method of Knuth and Plass."""
    if box.width <= limit:
        return [box]
    pieces = _pieces(box, limit - 2.5)
    best = [(0.0, 0)] + [(math.inf, 0)] * len(pieces)
    for start, first in enumerate(pieces):
        used = _carried(first).width if start else 0.0
        cost = best[start][0] + _LINE + (first.gap.value + _DEEPER * first.depth if start else 0)
        for end in range(start + 1, len(pieces) + 1):
            used += pieces[end - 1].box.width
            if used > limit and end > start + 1:
                break
            ragged = (1 - used / limit) ** 2 * (0.5 if end == len(pieces) else 2.0)
            best[end] = min(best[end], (cost + ragged, start))
    lines, end = [], len(pieces)
    while end:
        start = best[end][1]
        lines.append(row(_carried(pieces[start]) if start else _EMPTY, *(piece.box for piece in pieces[start:end])))
        end = start
    return lines[::-1]


def _sides(box: Box) -> tuple[Box, Box] | None:
    """What precedes the first relation, and the rest; None unless the formula is a relation or a chain of them."""
    if Gap.RELATION not in box.parts or Gap.CLAUSE in box.parts[: box.parts.index(Gap.RELATION)]:
        return None
    at = box.parts.index(Gap.RELATION)
    return row(*box.parts[:at]), row(*box.parts[at + 1 :])


def _aligned(formulas: Sequence[Box], ends: Sequence[str], limit: float) -> list[Line]:
    sides = [_sides(formula) for formula in formulas]
    margin = max(pair[0].width if pair else math.inf for pair in sides)
    fits = all(pair and margin + pair[1].width + 0.5 <= limit for pair in sides)
    if margin > limit / 4 and not fits:
        sides, margin = [None] * len(sides), 0
    lines = []
    for formula, pair, end in zip(formulas, sides, ends, strict=True):
        left, right = pair or (_EMPTY, formula)
        *earlier, last = broken(right, limit - margin - 0.5)
        lines += [Line(_EMPTY if k else left, box) for k, box in enumerate([*earlier, row(last, atom(end))])]
    return lines


def displayed(display: Display, printer: Printer, limit: float) -> list[list[Line]]:
    """The lines of a display. A second group of lines, if there is one, gives the named entries of a wide matrix."""
    limit -= NUMBER * bool(display.label)
    entries: list[Box] = []
    formulas = [_with_matrices(formula, printer, limit, entries) for formula in display.rows]
    if not entries:
        return [_group(formulas, display.end, limit)] if formulas else []
    return [_group(formulas, ",", limit), _group(entries, display.end, limit)]


def _group(formulas: Sequence[Box], end: str, limit: float) -> list[Line]:
    """Short formulas share a line, unless they are rates, which stand below one another."""
    spaced = separated(formulas, atom(r", \qquad "), Gap.CLAUSE)
    rates = any(formula.tex.startswith((r"\dot", r"\frac{d")) for formula in formulas)
    ends = [*"," * (len(formulas) - 1), end]
    if len(formulas) > 1 and not rates and spaced.width + 0.5 <= limit:
        return [Line(_EMPTY, row(spaced, atom(end)))]
    widest = max(formula.width for formula in formulas) + 2.5
    if len(formulas) > 4 and not rates and (count := int(limit // widest)) > 1:
        packed = [separated(formulas[k : k + count], atom(r", \qquad ")) for k in range(0, len(formulas), count)]
        return [Line(_EMPTY, row(box, atom(e))) for box, e in zip(packed, ends[-len(packed) :], strict=True)]
    return _aligned(formulas, ends, limit)


def _with_matrices(formula: Math, printer: Printer, limit: float, entries: list[Box]) -> Box:
    """A formula that ends in a matrix, with names for the widest entries if need be. Those are added to `entries`."""
    whole = printer.box(formula)
    matrix = formula.parts[-1] if formula.parts else None
    if not isinstance(matrix, sp.MatrixBase) or (whole.width + 0.5 <= limit and matrix.cols <= MAX_COLUMNS):
        return whole
    head = printer.box(Math(*formula.parts[:-1]))
    letter = printer.names.unused_letter("jmqw") + "'" * bool(entries)
    comma = "," * (max(matrix.shape) > 9)
    places = [(i, j) for i in range(matrix.rows) for j in range(matrix.cols) if matrix[i, j] != 0]
    values = {place: printer.box(matrix[place]) for place in places}
    names = {(i, j): atom(f"{letter}_{{{i + 1}{comma}{j + 1}}}") for i, j in places}
    twins = {box.tex: place for place, box in reversed(values.items())}
    # The widest that an entry may be and still stand in the matrix.
    for allowed in sorted({0.0, *(box.width for box in values.values())}, reverse=True):
        named = [place for place in places if values[place].width > allowed]
        shown = values | {place: names[twins[values[place].tex]] for place in named}
        cells = [[shown.get((i, j), atom("0")) for j in range(matrix.cols)] for i in range(matrix.rows)]
        if matrix.cols <= MAX_COLUMNS and head.width + array_width(cells) + 0.5 <= limit:
            body, named = printer.matrix(cells), [place for place in named if place in twins.values()]
            break
    else:
        size = rf"({letter}_{{ik}})_{{{matrix.rows} \times {matrix.cols}}}"
        body = atom(size + r" \ \text{with zeros for the entries not listed}")
    entries += [row(names[place], Gap.RELATION, atom(" = "), values[place]) for place in named]
    return row(*head.parts or [head], body)
