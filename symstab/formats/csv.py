"""Tables of printed numbers, as spreadsheets save them.

The separator and the decimal mark are told from the whole table. A number that could be read in two ways is refused.
"""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from symstab.errors import InputError, located
from symstab.formats.decoding import label, read_text
from symstab.model.parser import plain

MAX_CELLS = 200_000

_NUMBER = re.compile(r"([-+]?) ?([.,]?\d[\d.,' ’]{0,99}?) ?(?:[eE]([-+]?\d+)|[*xX] ?10 ?\^ ?[({]?([-+]?\d+)[)}]?)?")
_COMMENT = re.compile(r"(?m)^#(?![A-Z/0]+[!?]|N/A|#+[,;\t|]|[,;|]).*")
"""A spreadsheet's "#N/A", "#DIV/0!" and "####" are cells, and so is the heading "#"."""
_FULL_WIDTH = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}

_Row = tuple[int, list[str]]
"""The number of a line, and its cells."""


class _Fit(NamedTuple):
    """How well a separator fits. The greatest is the best."""

    splits_names: bool
    rows: int
    """The most rows that have the same number of cells."""
    width: int
    """That number of cells."""


@dataclass(frozen=True)
class CsvTable:
    """Cells stay text, so that a number keeps its printed digits. Numbers are spelled as in "-1234.50e-5"."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    """Each as long as the header. An empty cell is ""."""
    lines: tuple[int, ...]
    """The line of the file on which each row ends."""


def read_table(path: str | Path) -> CsvTable:
    """Read a table with a header row. Its cells may be separated by commas, semicolons, tabs or bars."""
    text = read_text(path)
    with located(label(path)):
        return parse_table(text)


def parse_table(text: str) -> CsvTable:
    r"""As `read_table`, from text.

    >>> parse_table("Table 2\n\nQ;B\n5;1.858,069\n0,5;1×10^-5\n")
    CsvTable(header=('Q', 'B'), rows=(('5', '1858.069'), ('0.5', '1e-5')), lines=(4, 5))
    """
    if sum(map(text.count, ",;\t|\n")) > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS} cells.")
    separator, rows = _split(text.translate(_FULL_WIDTH))
    rows = _without_titles(rows)
    if len(rows) < 2:
        raise InputError("the table needs a header row with names, and a row of numbers below it.")
    (first, header), *body = _without_empty_columns(rows)
    if all(map(_number, header)):
        raise InputError("the first row has numbers. Put a row with the columns' names above it.", f"line {first}")
    if len(body) > 1 and not _has_number(body[0]) and _has_number(body[1]):
        del body[0]  # A row of units.
    for line, cells in body:
        with located(f"line {line}"):
            _check_row(cells, len(header))
    mark = _decimal_mark(body, separator)
    spelled = []
    for _, cells in body:
        padded = cells + [""] * (len(header) - len(cells))
        spelled.append(tuple(_spelled(cell, mark) for cell in padded))
    return CsvTable(tuple(header), tuple(spelled), tuple(line for line, _ in body))


def _split(text: str) -> tuple[str, list[_Row]]:
    """The separator, which Excel's line "sep=;" may declare, and the rows."""
    declared = re.match(r'"?sep=([,;\t|])"?(?=\n)', text)
    if declared:
        return declared[1], _rows(text[declared.end() :], declared[1])
    readings = [(separator, _rows(text, separator)) for separator in ";\t|,"]
    return max(readings, key=lambda reading: _fit(reading[1]))


def _without_titles(rows: list[_Row]) -> list[_Row]:
    """The rows from the header on. A title fills one cell, or is shorter than a row of names just below it."""
    for k, (_, cells) in enumerate(rows):
        below = rows[min(k + 1, len(rows) - 1)]
        is_above_names = len(below[1]) > len(cells) and not _has_number(below)
        if len(cells) - cells.count("") > 1 and not is_above_names:
            return rows[k:]
    return rows


def _check_row(cells: list[str], width: int) -> None:
    if len(cells) > width:
        advice = "Write decimals with a point, and put quotes around a cell that has a comma."
        raise InputError(f"{len(cells)} cells, but the header has {width}. {advice}")
    for cell in cells:
        if cell.startswith("(") and cell.endswith(")") and _NUMBER.fullmatch(cell[1:-1]):
            advice = "Write a minus sign for a negative number, or else remove the brackets."
            raise InputError(f'the brackets of "{cell}" can mean that it is negative. {advice}')


def _rows(text: str, separator: str) -> list[_Row]:
    """The rows that have something, without empty cells at their ends."""
    text = _COMMENT.sub("", text).translate(str.maketrans("“”„", '"""'))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for row in reader:
            cells = [" ".join(cell.split()) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"not a table: {error}. Is a quote left open?", f"line {reader.line_num}") from None
    return rows


def _number(cell: str) -> re.Match[str] | None:
    """Its groups are the sign, the digits, and the exponent after an "e" or else after "×10^"."""
    return _NUMBER.fullmatch(plain(cell))


def _has_number(row: _Row) -> bool:
    return any(map(_number, row[1]))


def _fit(rows: list[_Row]) -> _Fit:
    split = [cells for _, cells in rows if len(cells) > 1]
    splits_names = any(not _number(cells[-1]) for cells in split)
    widths = Counter(map(len, split))
    return max((_Fit(splits_names, count, width) for width, count in widths.items()), default=_Fit(False, 0, 1))


def _without_empty_columns(rows: list[_Row]) -> list[_Row]:
    used: set[int] = set()
    for _, cells in rows:
        used.update(k for k, cell in enumerate(cells) if cell)
    return [(line, [cell for k, cell in enumerate(cells) if k in used]) for line, cells in rows]


def _marks(digits: str) -> set[str]:
    """The decimal marks with which these digits are a number, the other mark then grouping thousands."""
    patterns = {
        ".": r"(\d*|[1-9]\d{0,2}([,' ’]\d{3})+)(\.\d*)?",
        ",": r"(\d*|[1-9]\d{0,2}([.' ’]\d{3})+)(,\d*)?",
    }
    return {mark for mark, pattern in patterns.items() if re.fullmatch(pattern, digits)}


def _decimal_mark(body: list[_Row], separator: str) -> str:
    """The mark that some number shows for certain. If none does, a point, unless a number then has two readings."""
    numbers = []
    for line, cells in body:
        numbers += [(line, found[2]) for found in map(_number, cells) if found]
    certain = {}
    for line, digits in numbers:
        marks = _marks(digits)
        if len(marks) == 1:
            certain[marks.pop()] = f'"{digits}" on line {line}'
    if len(certain) > 1:
        examples = " and ".join(certain.values())
        raise InputError(f"the table has both a decimal point and a decimal comma: {examples}. Use one.")
    if certain:
        return next(iter(certain))
    # Semicolons come from the countries where a point may group thousands.
    doubtful = ".," if separator == ";" else ","
    for line, digits in numbers:
        if _marks(digits) and any(mark in digits for mark in doubtful):
            ways = f"{re.sub('[.,]', '', digits)} or {digits.replace(',', '.')}"
            advice = "Save the table with commas between cells, decimal points, and no separator of thousands."
            raise InputError(f'"{digits}" can mean {ways}. {advice}', f"line {line}")
    return "."


def _spelled(cell: str, mark: str) -> str:
    """A number in its one spelling, and any other cell as it is."""
    found = _number(cell)
    if not found or mark not in _marks(found[2]):
        return cell
    digits = re.sub(rf"[^\d{mark}]", "", found[2]).replace(mark, ".")
    exponent = re.sub(r"^\+?(-?)0*(?=\d)", r"\1", found[3] or found[4] or "")
    return found[1].strip("+") + digits + (f"e{exponent}" if exponent else "")
