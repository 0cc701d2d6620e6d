"""`symstab sweep`."""

from pathlib import Path
from typing import Annotated

import typer

import symstab
from symstab.cli import common

Vary = Annotated[
    list[str], typer.Option("--vary", metavar="NAME=LOW:HIGH", help="The parameter and its range. Twice for a map.")
]
Outputs = Annotated[
    list[Path] | None, typer.Option("--output", "-o", metavar="OUT", help="A .csv, .png, .svg or .pdf. May repeat.")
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
    outputs: Outputs = None,
    show: Show = None,
    cycles: Cycles = None,
    settings: common.Settings = None,
    case: common.Case = None,
    timeout: common.Timeout = common.SECONDS,
    memory: common.Memory = common.GIGABYTES,
    json: common.Json = False,
) -> None:
    """Vary one parameter for the bifurcations and their diagram, or two for a stability map."""
    with common.progress() as progress:
        model = common.load(file, settings, case)
        result = symstab.sweep(
            model,
            vary,
            output=outputs or (),
            show=show or (),
            cycles=cycles,
            timeout=timeout,
            memory=memory,
            progress=progress,
        )
    from symstab.render import sweep as writer
    from symstab.render import terminal

    if json:
        common.print_json(writer.sweep_data(result))
    else:
        terminal.show(writer.sweep_document(result))
