"""`symstab convert`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

import symstab
from symstab.cli import common

Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="OUT.toml", help="Write this file instead.")]


def convert(
    file: common.File,
    output: Output = None,
    settings: common.Settings = None,
    case: common.Case = None,
    as_json: common.Json = False,
) -> None:
    """Print any readable model as a model file: SBML, XPPAUT, LaTeX or typed equations."""
    model = common.load(file, settings, case, worker=False)
    text = symstab.convert(model, output)
    if as_json:
        import tomllib

        common.print_json({**tomllib.loads(text, parse_float=str), "notes": list(model.notes)})
    elif output is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())  # TOML is UTF-8, whatever the terminal's encoding is.
    else:
        common.note("\n".join([*model.notes, f"Wrote {output}."]))
