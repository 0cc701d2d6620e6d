"""The lines of an `.ode` file: comments dropped, continued lines joined, arrays written out."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from symstab.errors import InputError
from symstab.formats.draft import Line
from symstab.model.parser import plain
from symstab.model.reading import MAX_STATES, MAX_TOTAL

_RANGE = re.compile(r"\[ *(-?[0-9]{1,99}) *\.\. *(-?[0-9]{1,99}) *\]")
_DONE = re.compile(r"d|do|don|done(\W[^=]*)?", re.IGNORECASE)
_INDEX = re.compile(r"\[ *(?:([0-9]{1,9})|j *(?:([-+*]) *([0-9]{1,9}))?) *\]", re.IGNORECASE)


def lines_of(text: str) -> list[Line]:
    """The declarations, up to "done".

    >>> [text for _, text in lines_of("u[1..2]' = u[j-1] - [j]  # a chain")]
    ["u1' = u0 - 1", "u2' = u1 - 2"]
    """
    found = []
    size = 0
    for place, line in _written_out(_logical(text)):
        size += len(line) + 10  # Short lines cost time too.
        if size > MAX_TOTAL:
            raise InputError(
                f"with its arrays written out, the file passes the limit of {MAX_TOTAL} characters.", place
            )
        found.append((place, line))
    return found


def swallowed_lines(text: str) -> Iterator[str]:
    """The places of declarations that XPPAUT does not see: a backslash continues a line even within a comment."""
    for number, (above, line) in enumerate(pairwise(map(str.strip, text.split("\n"))), 2):
        if _DONE.fullmatch(above):
            return
        if above.startswith("#") and "\\" in above and "=" in line.partition("#")[0]:
            yield f"line {number}"


def _logical(text: str) -> Iterator[Line]:
    pending: list[str] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        line = plain(line.strip().replace("’", "'").replace("′", "'").replace("\t", " "))
        if re.match(r"#include +\S+$", line):
            raise InputError("#include is not followed. Paste that file's lines here.", f"line {number}")
        if not pending and line.startswith(("#", '"', "“", "”")):
            continue
        line = line.partition("#")[0].rstrip()
        pending.append(line.removesuffix("\\"))
        if not line.endswith("\\"):
            whole = "".join(pending).strip()
            start = number - len(pending) + 1
            pending = []
            if _DONE.fullmatch(whole):
                return
            if whole:
                yield f"line {start}", whole


def _written_out(lines: Iterator[Line]) -> Iterator[Line]:
    """A line with a range such as [1..5], or a block of lines after one, is repeated for each index j."""
    for place, line in lines:
        found = _RANGE.search(line)
        if not found:
            if not line.startswith("%"):  # XPPAUT passes over such a line, and authors use it for comments.
                yield place, _INDEX.sub(lambda index: index[1] or index[0], line)
            continue
        first, last = int(found[1]), int(found[2])
        if abs(last - first) >= MAX_STATES:
            raise InputError(f"the array {found[0]} passes the limit of {MAX_STATES} entries.", place)
        indices = range(first, last + 1) if first <= last else range(first, last - 1, -1)
        block = list(_block(lines, place)) if line.startswith("%") else [(place, line.replace(found[0], "[j]"))]
        for j in indices:
            yield from ((where, _at_index(text, j)) for where, text in block)


def _block(lines: Iterator[Line], start: str) -> Iterator[Line]:
    for place, line in lines:
        if line.startswith("%"):
            return
        yield place, line
    raise InputError('this block is not closed. End it with a line "%".', start)


def _at_index(text: str, j: int) -> str:
    def value(index: re.Match[str]) -> str:
        step = int(index[3] or 0)
        return index[1] or str({"+": j + step, "-": j - step, "*": j * step, None: j}[index[2]])

    return _INDEX.sub(value, text)
