"""`symstab verify`."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import symstab
from symstab.cli import common
from symstab.cli.common import Status
from symstab.errors import InputError, NameLookupError
from symstab.runtime import budget


def verify(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER...", help="Model files with [[claims]].")],
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail also where a claim is supported or undecided.")
    ] = False,
    vary: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="NAME=LO:HI", help='A range for the claims with for = "ranges". May repeat.'),
    ] = None,
    settings: common.Settings = None,
    case: common.Case = None,
    timeout: common.Timeout = common.SECONDS,
    memory: common.Memory = common.GIGABYTES,
    json: common.Json = False,
) -> None:
    """Give a verdict on each claim.

    The exit status is 1 if a claim is refuted and not marked as an erratum, or is so marked and not refuted.
    """
    budget.Budget(timeout, memory)  # A bad option is reported once, and not for each file.
    common.assignments(settings or ())
    common.assignments(vary or (), "--vary")
    budget.warm_up()
    from symstab.render import json_verdicts, salvage, verdict_lines

    alone = len(paths) == 1 and not paths[0].is_dir()
    status, data, results = Status.DONE, dict[str, Any](), []
    for path, problem in _files(paths):
        try:
            if problem:
                raise problem
            with common.progress() as progress:
                model = common.load(path, settings, case)
                result = symstab.verify(model, vary=vary or (), timeout=timeout, memory=memory, progress=progress)
            lines = partial(verdict_lines.text, title=str(path), strict=strict)
            result, data[str(path)] = salvage.worded(result, json_verdicts.verification_data if json else lines)
        except Exception as error:  # One file's trouble must not hide the verdicts on the others.
            if alone:
                raise
            bad_input = isinstance(error, InputError | NameLookupError)
            message = str(error) if bad_input else f"{path}: a fault of symstab's own: {error!r}"
            common.note(f"error: {message}")
            status, data[str(path)] = max(status, Status.BAD_INPUT if bad_input else Status.FAULT), {"error": message}
            continue
        status = max(status, Status(result.status(strict=strict)))
        results.append(result)
        if not json:
            print(data[str(path)])
    if json:
        common.print_json(data[str(paths[0])] if alone else {"format": 1, "files": data})
    elif not alone:
        print(verdict_lines.total(results, len(data) - len(results), strict=strict))
    raise typer.Exit(status)


def _files(paths: list[Path]) -> Iterator[tuple[Path, InputError | None]]:
    """Each file once; a folder without any, with its error."""
    from symstab.api.verifying import model_files

    seen = set()
    for path in paths:
        try:
            files = model_files(path)
        except InputError as error:
            yield path, error
            continue
        for file in (file for file in files if file.resolve() not in seen):
            seen.add(file.resolve())
            yield file, None
