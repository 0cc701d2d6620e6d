"""`symstab sweep` with two parameters, and what it shares with `simulate` and `sensitivity`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import symstab
from symstab.cli import common
from symstab.errors import InputError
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
Grid = Annotated[str | None, typer.Option("--grid", metavar="N|NxM", help="The cells of a map; 200 by default.")]
Log = Annotated[list[str] | None, typer.Option("--log", metavar="NAME", help="Use a logarithmic scale. May repeat.")]
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", help="Processes to use; all cores by default.")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]


def run_map(
    model: Model,
    vary: Sequence[str],
    outputs: Sequence[Path] | None = None,
    *,
    grid: str | None = None,
    log: Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = common.SECONDS,
    memory: float = common.GIGABYTES,
    json: bool = False,
) -> None:
    paths = checked(outputs, model.path)
    if not (sides := re.fullmatch(r"(\d{1,9})(?: ?[xX×,] ?(\d{1,9}))?", grid or "200")):
        raise InputError(f'expected a number of cells, as in 200 or 300x100, but found "{grid}".', "--grid")
    with common.progress() as progress:
        result = symstab.stability_map(
            model,
            vary,
            grid=(int(sides[1]), int(sides[2] or sides[1])),
            log=log or (),
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
            memory=memory,
            progress=progress,
        )
    from symstab.render import csv, json_numerics
    from symstab.render.sections.numerics import map_blocks

    if json:
        common.print_json(json_numerics.map_data(result))
    else:
        show(result.model, map_blocks(result))
    save(paths, model.path, lambda: csv.map_csv(result), lambda: symstab.plot(result))


def checked(outputs: Sequence[Path] | None, source: Path | None) -> list[Path]:
    return [files.check(path, [source], SUFFIXES) for path in outputs or ()]


def changes(word: str, option: str) -> dict[str, str]:
    """`x=1,y=2` as a table. A comma inside brackets belongs to a formula."""
    return common.assignments(re.split(r",(?![^()]*\))", word), option)


def scenario(word: str, model: Model) -> str | dict[str, str]:
    return changes(word, "--scenario") if "=" in word and word not in model.tables.get("scenarios", {}) else word


def show(model: Model, blocks: Sequence[Block], variants: Sequence[Model] = ()) -> None:
    from symstab.render import terminal
    from symstab.render.document import Document, Paragraph

    notes = dict.fromkeys(note for each in (model, *variants) for note in each.notes)
    terminal.show(Document(model.name, "", [*blocks, *map(Paragraph, notes)]))


def save(
    paths: Sequence[Path], source: Path | None, table: Callable[[], str | bytes], draw: Callable[[], Figure]
) -> None:
    for path in paths:
        if path.suffix.lower() == ".csv":
            files.write(path, table(), [source])
        else:
            from symstab.render.plots.style import picture

            files.write(path, picture(draw(), path.suffix), [source])
        common.note(f"Wrote {path}")
