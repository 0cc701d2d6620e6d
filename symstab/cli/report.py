"""`symstab report`."""

from pathlib import Path
from typing import Annotated

import typer

import symstab
from symstab.cli import common


def report(
    file: common.File,
    outputs: Annotated[
        list[Path] | None, typer.Option("-o", "--output", metavar="OUT", help="A .tex, .html or .pdf file. May repeat.")
    ] = None,
    fragment: Annotated[bool, typer.Option("--fragment", help="Write LaTeX without a preamble, to \\input.")] = False,
    settings: common.Settings = None,
    case: common.Case = None,
    timeout: common.Timeout = common.SECONDS,
    memory: common.Memory = common.GIGABYTES,
    json: common.Json = False,
) -> None:
    """Write the whole derivation, as a paper would.

    With -o, the equilibria are also printed. Without it, the LaTeX goes to standard output.
    """
    with common.progress() as progress:
        model = common.load(file, settings, case)
        result = symstab.report(
            model, outputs or (), fragment=fragment, timeout=timeout, memory=memory, progress=progress
        )
    from symstab.render import overview, terminal

    if json:
        common.print_json(result.data())
    elif outputs:
        terminal.show(overview.overview(result.analysis))
    else:
        print(result.latex(fragment=fragment), end="")
    for path in result.files:
        common.note(f"Wrote {path}")
    if result.faults:
        raise typer.Exit(common.ExitStatus.FAULT)
