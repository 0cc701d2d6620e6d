"""Tables of printed numbers, as spreadsheets save them."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from symstab.errors import InputError, located
from symstab.formats.decoding import label, read_text
from symstab.model.parser import plain

MAX_CELLS = 200_000

_NUMBER = re.compile(r"([-+]?) ?([.,]?\d[\d.,' ’]{0,99}?) ?(?:[eE]([-+]?\d+)|[*xX] ?10 ?\^ ?[({]?([-+]?\d+)[)}]?)?")
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """Cells stay text, so that a number keeps its printed digits. Numbers are spelled as in "-1234.50e-5"."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    """Each as long as the header. An empty cell is ""."""
    lines: tuple[int, ...]
    """The line of the file on which each row ends."""


def read_table(path: str | Path) -> Table:
    """Read a table with a header row. Its cells may be separated by commas, semicolons, tabs or bars."""
    text = read_text(path)
    with located(label(path)):
        return parse_table(text)


def parse_table(text: str) -> Table:
    r"""As `read_table`, from text.

    >>> parse_table("Table 2\n\nQ;B\n5;1.858,069\n0,5;1×10^-5\n")
    Table(header=('Q', 'B'), rows=(('5', '1858.069'), ('0.5', '1e-5')), lines=(4, 5))
    """
    if sum(map(text.count, ",;\t|\n")) > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS} cells.")
    text = text.translate({wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)})
    declared = re.match(r'"?sep=([,;\t|])"?\n', text)
    text = text[declared.end() - 1 :] if declared else text
    separator = declared[1] if declared else max(";\t|,", key=lambda sign: _fit(_rows(text, sign)))
    rows = _rows(text, separator)
    width = _fit(rows)[2]
    titles = next((k for k, (_, cells) in enumerate(rows) if width < 2 or sum(map(bool, cells)) > 1), 0)
    if len(rows) < titles + 2:
        raise InputError("the table needs a header row with names, and a row of numbers below it.")
    (first, header), *body = _without_empty_columns(rows[titles:])
    if all(_NUMBER.fullmatch(plain(cell)) for cell in header):
        raise InputError("the first row has numbers. Put a row with the columns' names above it.", f"line {first}")
    if len(body) > 1 and not _has_number(body[0]) and _has_number(body[1]):
        del body[0]  # A row of units.
    for line, cells in body:
        if len(cells) > len(header):
            advice = "Write decimals with a point, and put quotes around a cell that has a comma."
            raise InputError(f"{len(cells)} cells, but the header has {len(header)}. {advice}", f"line {line}")
        for cell in cells:
            if cell[:1] + cell[-1:] == "()" and _NUMBER.fullmatch(cell[1:-1]):
                advice = "Write a minus sign for a negative number, or else remove the brackets."
                raise InputError(f'the brackets of "{cell}" can mean that it is negative. {advice}', f"line {line}")
    mark = _decimal_mark(body, separator)
    cells_of = [[_spelled(c, mark) for c in cells] + [""] * (len(header) - len(cells)) for _, cells in body]
    return Table(tuple(header), tuple(map(tuple, cells_of)), tuple(line for line, _ in body))


def _rows(text: str, separator: str) -> list[_Row]:
    """The rows that have something, without empty cells at their ends. "#N/A" is a cell, not a comment."""
    text = re.sub(r"(?m)^#(?![A-Z/0]+[!?]|N/A|#+[,;\t|]).*", "", text).translate(str.maketrans("“”„", '"""'))
    reader, rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), []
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


def _has_number(row: _Row) -> bool:
    return any(_NUMBER.fullmatch(plain(cell)) for cell in row[1])


def _fit(rows: list[_Row]) -> tuple[bool, int, int]:
    """How well a separator fits: whether it splits a row of names, then the count and width of equally long rows."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    named = any(len(cells) > 1 and not _NUMBER.fullmatch(plain(cells[-1])) for _, cells in rows)
    return named, *max(((count, width) for width, count in widths.items()), default=(0, 1))


def _without_empty_columns(rows: list[_Row]) -> list[_Row]:
    used = {k for _, cells in rows for k, cell in enumerate(cells) if cell}
    return [(line, [cell for k, cell in enumerate(cells) if k in used]) for line, cells in rows]


def _marks(digits: str) -> set[str]:
    """The decimal marks with which these digits are a number, the other mark then grouping thousands."""
    pattern = r"(\d*|[1-9]\d{{0,2}}([{other}' ’]\d{{3}})+)([{mark}]\d*)?"
    return {mark for mark, other in (".,", ",.") if re.fullmatch(pattern.format(mark=mark, other=other), digits)}


def _decimal_mark(body: list[_Row], separator: str) -> str:
    numbers = [(line, m[2]) for line, cells in body for cell in cells if (m := _NUMBER.fullmatch(plain(cell)))]
    certain = {min(marks): (line, digits) for line, digits in numbers if len(marks := _marks(digits)) == 1}
    if len(certain) > 1:
        found = " and ".join(f'"{digits}" on line {line}' for line, digits in certain.values())
        raise InputError(f"the table has both a decimal point and a decimal comma: {found}. Use one.")
    doubtful = "," if separator != ";" else ".,"
    for line, digits in numbers if not certain else ():
        if _marks(digits) and any(mark in digits for mark in doubtful):
            ways = f"{re.sub('[.,]', '', digits)} or {digits.replace(',', '.')}"
            advice = "Save the table with commas between cells, decimal points, and no separator of thousands."
            raise InputError(f'"{digits}" can mean {ways}. {advice}', f"line {line}")
    return min(certain, default=".")


def _spelled(cell: str, mark: str) -> str:
    found = _NUMBER.fullmatch(plain(cell))
    if not found or mark not in _marks(found[2]):
        return cell
    digits = re.sub(rf"[^\d{mark}]", "", found[2]).replace(mark, ".")
    exponent = re.sub(r"^\+?(-?)0*(?=\d)", r"\1", found[3] or found[4] or "")
    return found[1].strip("+") + digits + (f"e{exponent}" if exponent else "")
