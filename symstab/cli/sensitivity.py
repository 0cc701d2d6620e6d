"""`symstab sensitivity`."""

from typing import Annotated

import typer

import symstab
from symstab.cli import common, numerics


def sensitivity(
    file: common.File,
    of: Annotated[
        list[str] | None, typer.Option("--of", metavar="FORMULA", help='Such as B, R0 or "peak(I)". May repeat.')
    ] = None,
    vary: Annotated[
        list[str] | None, typer.Option("--vary", metavar="NAME=LO:HI", help="In place of [ranges]. May repeat.")
    ] = None,
    at: Annotated[
        str | None, typer.Option("--at", metavar="NAME", help="The equilibrium; else the stable one.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option("--scenario", metavar="NAME|k=1,r=2", help="The scenario to simulate.")
    ] = None,
    t_end: Annotated[str | None, typer.Option("--t-end", metavar="TIME", help="The end of a simulation.")] = None,
    samples: Annotated[int | None, typer.Option("--samples", metavar="N", help="Rounded up to a power of two.")] = None,
    seed: Annotated[int, typer.Option("--seed", metavar="N", help="The seed of the sample.")] = 0,
    log: numerics.Log = None,
    outputs: numerics.Outputs = None,
    workers: numerics.Workers = None,
    scheduler: numerics.Scheduler = None,
    settings: common.Settings = None,
    case: common.Case = None,
    timeout: common.Timeout = common.SECONDS,
    memory: common.Memory = common.GIGABYTES,
    json: common.Json = False,
) -> None:
    """How results spread over the parameters' ranges, and which parameter matters."""
    paths = numerics.checked(outputs, file)
    with common.progress() as progress:
        model = common.load(file, settings, case)
        result = symstab.sensitivity(
            model,
            of or (),
            vary=vary or (),
            at=at,
            scenario=None if scenario is None else numerics.scenario(scenario, model),
            t_end=t_end,
            samples=samples,
            log=log or (),
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
            memory=memory,
            progress=progress,
        )
    from symstab.render import csv, json_numerics
    from symstab.render.sections.numerics import sensitivity_blocks

    if json:
        common.print_json(json_numerics.sensitivity_data(result))
    else:
        numerics.show(result.model, sensitivity_blocks(result))
    numerics.save(paths, file, lambda: csv.sample_csv(result), lambda: symstab.plot(result))
