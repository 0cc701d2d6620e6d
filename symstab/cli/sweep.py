"""`symstab sweep`."""

from typing import Annotated

import typer

import symstab
from symstab.cli import common, mapping
from symstab.errors import InputError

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
    outputs: mapping.Outputs = None,
    show: Show = None,
    cycles: Cycles = None,
    grid: mapping.Grid = None,
    log: mapping.Log = None,
    workers: mapping.Workers = None,
    scheduler: mapping.Scheduler = None,
    settings: common.Settings = None,
    case: common.Case = None,
    timeout: common.Timeout = common.SECONDS,
    memory: common.Memory = common.GIGABYTES,
    json: common.Json = False,
) -> None:
    """Vary one parameter for the bifurcations and their diagram, or two for a stability map."""
    for_one = {"--show": show, "--cycles": cycles}
    for_two = {"--grid": grid, "--log": log, "--workers": workers, "--scheduler": scheduler}
    for option, value in (for_one if len(vary) > 1 else for_two).items():
        if value is not None:
            needs = "one --vary" if option in for_one else "two --vary, for a map"
            raise InputError(f"it needs {needs}, and there {'are' if len(vary) > 1 else 'is'} {len(vary)}.", option)
    model = common.load(file, settings, case)
    if len(vary) > 1:
        mapping.run_map(
            model,
            vary,
            outputs,
            grid=grid,
            log=log,
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
            memory=memory,
            json=json,
        )
        return
    from symstab.render import sweep as writer
    from symstab.render import terminal

    paths, states = mapping.checked(outputs, model.path), writer.shown_states(model, show or ())
    cycles = any(path.suffix.lower() != ".csv" for path in paths) if cycles is None else cycles
    with common.progress() as progress:
        result = symstab.sweep(model, vary[0], cycles=cycles, timeout=timeout, memory=memory, progress=progress)
    if json:
        common.print_json(writer.sweep_data(result))
    else:
        terminal.show(writer.sweep_document(result))
    mapping.save(paths, model.path, lambda: writer.sweep_csv(result), lambda: symstab.plot(result, show=states))
