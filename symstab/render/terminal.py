"""The document tree on a terminal. Formulas are written in the syntax of the model file."""

from __future__ import annotations

import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from typing import IO

from rich import box
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from symstab.render.document import (
    Block,
    Code,
    Display,
    Document,
    Figure,
    Inline,
    Items,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Theorem,
)
from symstab.render.math.printer import Printer
from symstab.render.outline import NOT_SHOWN, Outline, walk

PIPE_WIDTH = 120
"""The width of output that goes to a file or a pipe."""

_COLORS = {"green": "stable proved confirmed", "red": "unstable refuted", "yellow": "undecided supported neutral"}
_COLOR = {word: color for color, words in _COLORS.items() for word in words.split()}


def show(document: Document, file: IO[str] | None = None, width: int | None = None) -> None:
    (file or sys.stdout).write(text(document, file, width))


def text(document: Document, file: IO[str] | None = None, width: int | None = None) -> str:
    """The document with the width and the colors that suit `file`."""
    file = file or sys.stdout
    width = width or (shutil.get_terminal_size().columns if file.isatty() else PIPE_WIDTH)
    console = Console(file=file, width=width, highlight=False, force_jupyter=False)
    writer = _Writer(document)
    title = [Text(_printable(document.title), "bold")] if document.title else []
    with console.capture() as capture:
        for k, part in enumerate([*title, *writer.blocks(writer.outline.blocks)]):
            if k and not isinstance(part, Padding | Grid):
                console.line()
            console.print(part)
    return re.sub(r" +$", "", capture.get(), flags=re.MULTILINE)


def _printable(text: str) -> str:
    """A user's text must not move the cursor or change the colors."""
    return "".join(c if c.isprintable() else " " for c in text)


class _Writer:
    def __init__(self, document: Document) -> None:
        self.printer = Printer.of(document).flattened
        self.outline = Outline(document.blocks)

    def blocks(self, blocks: Sequence[Block]) -> Iterator[RenderableType]:
        for block in blocks:
            match block:
                case Paragraph():
                    yield self.inline(block.content)
                case Display():
                    number = f"   ({self.outline.number(block)})" if block.label else ""
                    yield Padding(Text("\n").join(map(self.inline, block.rows)) + number, (0, 0, 0, 4))
                case Items():
                    yield from (Padding(self.inline(item), (0, 0, 0, 2)) for item in block.items)
                case Table():
                    yield self.inline(block.caption)
                    yield self.table(block)
                case Figure():
                    yield self.inline([f"Figure {self.outline.number(block)}: ", block.caption])
                case Theorem():
                    yield Text(f"{block.kind} {self.outline.number(block)}.", "bold")
                    yield from self.blocks([*block.statement, *block.proof])
                case Section():
                    yield self.inline(block.title, "bold")
                    yield from self.blocks(block.blocks)

    def inline(self, content: Inline, style: str = "") -> Text:
        text = Text(style=style, overflow="fold")
        for node in walk(content):
            match node:
                case str():
                    text.append(_printable(node))
                case Strong():
                    text.append(_printable(node.text), f"bold {_COLOR.get(node.text, '')}")
                case Code():
                    text.append(_printable(node.text))
                case Ref():
                    target = self.outline.target(node)
                    text.append(target.words() if target else NOT_SHOWN)
                case _:
                    text.append(_printable(self.printer.box(node).text))
        return text

    def table(self, table: Table) -> Grid:
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=bool(table.header))
        for title in table.header or [""] * max(map(len, table.rows), default=0):
            grid.add_column(self.inline(title), overflow="fold")
        for line in table.rows:
            grid.add_row(*map(self.inline, line))
        return grid
