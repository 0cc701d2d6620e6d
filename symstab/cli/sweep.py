"""`symstab sweep`: a bifurcation diagram in one parameter, or a stability map in two."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import symstab
from symstab.cli import common, numerics
from symstab.errors import InputError

if TYPE_CHECKING:
    from symstab.model.model import Model

Grid = Annotated[str | None, typer.Option("--grid", metavar="N|NxM", help="The cells of a map; 200 by default.")]
Vary = Annotated[
    list[str], typer.Option("--vary", metavar="NAME=LOW:HIGH", help="The parameter and its range. Twice for a map.")
]
Show = Annotated[list[str] | None, typer.Option("--show", metavar="STATE", help="A state to draw. May repeat.")]
Cycles = Annotated[
    bool | None,
    typer.Option(
        "--cycles/--no-cycles", help="Simulate the stable cycles past Hopf points. By default, for a picture."
    ),
]


def sweep(
    file: common.File,
    vary: Vary,
    outputs: numerics.Outputs = None,
    show: Show = None,
    cycles: Cycles = None,
    grid: Grid = None,
    log: numerics.Log = None,
    workers: numerics.Workers = None,
    scheduler: numerics.Scheduler = None,
    settings: common.Settings = None,
    case: common.Case = None,
    timeout: common.Timeout = common.SECONDS,
    memory: common.Memory = common.GIGABYTES,
    json: common.Json = False,
) -> None:
    """Vary one parameter for the bifurcations and their diagram, or two for a stability map."""
    is_map = len(vary) > 1
    if is_map:
        _refuse(f"it needs one --vary, and there are {len(vary)}.", show=show, cycles=cycles)
    else:
        cause = "it needs two --vary, for a map, and there is 1."
        _refuse(cause, grid=grid, log=log, workers=workers, scheduler=scheduler)
    model = common.load(file, settings, case)
    paths = numerics.checked(outputs, model.path)
    options: dict[str, Any] = {"timeout": timeout, "memory": memory}
    if is_map:
        _map(
            model, vary, paths, json, grid=_cells(grid), log=log or (), workers=workers, scheduler=scheduler, **options
        )
        return
    if cycles is None:
        cycles = any(map(numerics.is_picture, paths))
    _diagram(model, vary[0], paths, json, show or (), cycles=cycles, **options)


def _refuse(cause: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(cause, f"--{name}")


def _cells(grid: str | None) -> tuple[int, int]:
    sides = re.fullmatch(r"(\d{1,9})(?: ?[xX×,] ?(\d{1,9}))?", grid or "200")
    if not sides:
        raise InputError(f'expected a number of cells, as in 200 or 300x100, but found "{grid}".', "--grid")
    return int(sides[1]), int(sides[2] or sides[1])


def _diagram(model: "Model", vary: str, paths: list[Path], json: bool, show: Sequence[str], **options: Any) -> None:
    from symstab.render import sweep as writer
    from symstab.render import terminal

    states = writer.shown_states(model, show)
    with common.progress() as progress:
        result = symstab.sweep(model, vary, progress=progress, **options)
    if json:
        common.print_json(writer.sweep_data(result))
    else:
        terminal.show(writer.sweep_document(result))
    numerics.save(paths, model.path, lambda: writer.sweep_csv(result), lambda: symstab.plot(result, show=states))


def _map(model: "Model", vary: list[str], paths: list[Path], json: bool, **options: Any) -> None:
    with common.progress() as progress:
        result = symstab.stability_map(model, vary, progress=progress, **options)
    from symstab.render import csv, json_numerics
    from symstab.render.sections.numerics import map_blocks

    if json:
        common.print_json(json_numerics.map_data(result))
    else:
        numerics.show(result.model, map_blocks(result))
    numerics.save(paths, model.path, lambda: csv.map_csv(result), lambda: symstab.plot(result))
