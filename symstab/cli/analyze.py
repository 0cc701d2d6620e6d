"""`symstab analyze`."""

from enum import StrEnum
from typing import Annotated

import typer

import symstab
from symstab.cli import common


class AnalysisPart(StrEnum):
    SYMBOLIC = "symbolic"
    NUMERIC = "numeric"


def analyze(
    file: common.File,
    only: Annotated[AnalysisPart | None, typer.Option(help="Leave the other part out.")] = None,
    settings: common.Settings = None,
    case: common.Case = None,
    timeout: common.Timeout = common.SECONDS,
    memory: common.Memory = common.GIGABYTES,
    json: common.Json = False,
) -> None:
    """Find the equilibria and their stability."""
    with common.progress() as progress:
        model = common.load(file, settings, case)
        part = only.value if only else None
        result = symstab.analyze(model, only=part, timeout=timeout, memory=memory, progress=progress)
    if json:
        from symstab.render.json import analysis_data

        common.print_json(analysis_data(result))
    else:
        from symstab.render import overview, terminal

        terminal.show(overview.overview(result))
    if result.faults:
        raise typer.Exit(common.ExitStatus.FAULT)
