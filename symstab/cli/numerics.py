"""What `sweep`, `simulate` and `sensitivity` share: options, scenarios, and their tables and pictures."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symstab.cli import common
from symstab.render import files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from symstab.model.model import Model
    from symstab.render.document import Block

SUFFIXES = (".csv", ".png", ".svg", ".pdf")

Outputs = Annotated[
    list[Path] | None,
    typer.Option("-o", "--output", metavar="OUT", help="A .csv, .png, .svg or .pdf file. May repeat."),
]
Log = Annotated[list[str] | None, typer.Option("--log", metavar="NAME", help="Use a logarithmic scale. May repeat.")]
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", help="Processes to use; all cores by default.")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]


def checked(outputs: Sequence[Path] | None, source: Path | None) -> list[Path]:
    """The files to write. A mistake in one is reported before the work starts."""
    return [files.check(path, [source], SUFFIXES) for path in outputs or ()]


def changes(word: str, option: str) -> dict[str, str]:
    """`x=1,y=2` as a table. A comma inside brackets belongs to a formula."""
    return common.assignments(re.split(r",(?![^()]*\))", word), option)


def scenario(word: str, model: Model) -> str | dict[str, str]:
    """The name of one of the model's scenarios, or else a table of changes."""
    if "=" not in word or word in model.tables.get("scenarios", {}):
        return word
    return changes(word, "--scenario")


def is_picture(path: Path) -> bool:
    return path.suffix.lower() != ".csv"


def show(model: Model, blocks: Sequence[Block], variants: Sequence[Model] = ()) -> None:
    """Print a result, and below it the notes on the model and on its variants, each once."""
    from symstab.render import terminal
    from symstab.render.document import Document, Paragraph

    notes = dict.fromkeys(note for each in (model, *variants) for note in each.notes)
    terminal.show(Document(model.name, "", [*blocks, *map(Paragraph, notes)]))


def save(
    paths: Sequence[Path], source: Path | None, table: Callable[[], str | bytes], draw: Callable[[], Figure]
) -> None:
    """Write the table or the picture to each file. Each is made only if a file asks for it."""
    for path in paths:
        if is_picture(path):
            from symstab.render.plots.style import picture

            files.write(path, picture(draw(), path.suffix), [source])
        else:
            files.write(path, table(), [source])
        common.note(f"Wrote {path}")
