"""`symstab simulate`."""

from typing import Annotated, Any

import typer

import symstab
from symstab.cli import common, numerics
from symstab.errors import InputError


def simulate(
    file: common.File,
    outputs: numerics.Outputs = None,
    t0: Annotated[str | None, typer.Option("--t0", metavar="TIME", help="The time of the start.")] = None,
    t_end: Annotated[str | None, typer.Option("--t-end", metavar="TIME", help="The last time.")] = None,
    step: Annotated[str | None, typer.Option("--step", metavar="TIME", help="The time between outputs.")] = None,
    points: Annotated[int | None, typer.Option("--points", metavar="N", help="The number of outputs.")] = None,
    starts: Annotated[list[str] | None, typer.Option("--start", metavar="x=1,y=2", help="May repeat.")] = None,
    scenarios: Annotated[
        list[str] | None,
        typer.Option("--scenario", metavar="NAME|k=1,r=2", help="Compare it with the baseline. May repeat."),
    ] = None,
    show: Annotated[
        list[str] | None, typer.Option("--show", metavar="FORMULA", help="Show it in place of the states. May repeat.")
    ] = None,
    figure: Annotated[
        str | None,
        typer.Option(
            "--figure", metavar="NAME", help="What to draw: time, change, phase, eigenvalues, or one of the file's."
        ),
    ] = None,
    settings: common.Settings = None,
    case: common.Case = None,
    timeout: common.Timeout = common.SECONDS,
    memory: common.Memory = common.GIGABYTES,
    json: common.Json = False,
) -> None:
    """Integrate the model: trajectories, phase portraits, and tables of gain and loss."""
    paths = numerics.checked(outputs, file)
    pictures = list(filter(numerics.is_picture, paths))
    if figure is not None and not pictures:
        raise InputError("a figure needs a file to go to, as in -o figure.png.", "--figure")
    with common.progress() as progress:
        model = common.load(file, settings, case, worker=figure is not None)
        options: dict[str, Any] = {
            "t0": t0,
            "t_end": t_end,
            "show": show or None,
            "starts": [numerics.changes(word, "--start") for word in starts] if starts else None,
            "scenarios": [numerics.scenario(word, model) for word in scenarios] if scenarios else None,
            "timeout": timeout,
            "memory": memory,
            "progress": progress,
        }
        drawn = None if figure is None else symstab.plot(model, figure, **options)
        needs_runs = drawn is None or json or pictures != paths
        result = symstab.simulate(model, step=step, points=points, **options) if needs_runs else None
    from symstab.render import csv, json_numerics
    from symstab.render.sections.numerics import simulation_blocks

    if result is not None and json:
        common.print_json(json_numerics.simulation_data(result))
    elif result is not None:
        numerics.show(model, simulation_blocks(result), [scenario.model for scenario in result.plan.scenarios])
    numerics.save(
        paths,
        file,
        table=lambda: csv.simulation_csv(result) if result else "",
        draw=lambda: drawn or symstab.plot(result or model),
    )
