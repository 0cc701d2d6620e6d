"""`symstab verify`."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import symstab
from symstab.cli import common
from symstab.cli.common import ExitStatus
from symstab.errors import InputError, NameLookupError
from symstab.runtime.budget import Budget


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
    # A bad option is reported once, and not for each file.
    budget = Budget(timeout, memory)
    common.assignments(settings or ())
    common.assignments(vary or (), "--vary")
    budget.warm_up(common.ANALYSIS)
    from symstab.render import json_verdicts, salvage, verdict_lines

    alone = len(paths) == 1 and not paths[0].is_dir()
    status = ExitStatus.DONE
    results = []
    written: dict[str, Any] = {}  # For each file, its JSON or its lines.
    for path, problem in _files(paths):
        try:
            if problem:
                raise problem
            with common.progress() as progress:
                model = common.load(path, settings, case)
                result = symstab.verify(model, vary=vary or (), timeout=timeout, memory=memory, progress=progress)
            lines = partial(verdict_lines.text, title=str(path), strict=strict)
            result, written[str(path)] = salvage.worded(result, json_verdicts.verification_data if json else lines)
        except Exception as error:  # One file's trouble must not hide the verdicts on the others.
            if alone:
                raise
            failure, message = _trouble(path, error)
            common.note(f"error: {message}")
            written[str(path)] = {"error": message}
            status = max(status, failure)
            continue
        status = max(status, ExitStatus(result.status(strict=strict)))
        results.append(result)
        if not json:
            print(written[str(path)])
    if json:
        common.print_json(written[str(paths[0])] if alone else {"format": 1, "files": written})
    elif not alone:
        print(verdict_lines.total(results, len(written) - len(results), strict=strict))
    raise typer.Exit(status)


def _trouble(path: Path, error: Exception) -> tuple[ExitStatus, str]:
    if isinstance(error, InputError | NameLookupError):
        return ExitStatus.BAD_INPUT, str(error)
    return ExitStatus.FAULT, f"{path}: a fault of symstab's own: {error!r}"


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
        for file in files:
            if file.resolve() not in seen:
                seen.add(file.resolve())
                yield file, None
