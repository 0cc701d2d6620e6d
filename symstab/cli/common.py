"""What the commands share: their options, loading a model, progress, and the two output streams.

A command's module imports nothing heavy at its top, so that `--help` needs no SymPy.
"""

from __future__ import annotations

import json
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symstab.errors import InputError
from symstab.runtime import budget

if TYPE_CHECKING:
    from symstab.model.model import Model

QUIET_SECONDS = 1.0
"""Work that ends sooner shows no progress."""

SECONDS = budget.DEFAULT_SECONDS
GIGABYTES = budget.DEFAULT_GIGABYTES

ANALYSIS = "symstab.theory.analysis"
"""What a command's worker imports while SymPy loads in the command's own process."""

File = Annotated[Path, typer.Argument(metavar="FILE", help="A model in any readable format; - is standard input.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter or a start. May repeat.")
]
Case = Annotated[str | None, typer.Option("--case", metavar="NAME", help="Use the entries of [cases.NAME].")]
Timeout = Annotated[float, typer.Option("--timeout", metavar="SECONDS", help="The time limit for each file.")]
Memory = Annotated[float, typer.Option("--memory", metavar="GB", help="The memory limit.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


class ExitStatus(IntEnum):
    """The exit statuses. A command that ends with another than DONE raises `typer.Exit(status)`."""

    DONE = 0
    REFUTED = 1
    BAD_INPUT = 2
    FAULT = 3
    INTERRUPTED = 130


def load(file: Path, settings: Sequence[str] | None = None, case: str | None = None, *, worker: bool = True) -> Model:
    """The model with `--case` and `--set` applied. With `worker`, that process is started first."""
    values = assignments(settings or ())
    if worker:
        budget.Budget().warm_up(ANALYSIS)
    from symstab import formats

    model = formats.load(file)
    if case is not None:
        model = model.in_case(case)
    return model.with_values(values) if values else model


def assignments(words: Sequence[str], option: str = "--set") -> dict[str, str]:
    """Words of the form NAME=VALUE, as a table."""
    found = {}
    for word in words:
        name, _, value = map(str.strip, word.partition("="))
        if not name or not value:
            raise InputError(f'expected NAME=VALUE, as in K=10, but found "{word}".', option)
        found[name] = value
    return found


@contextmanager
def progress() -> Iterator[Callable[[str], None] | None]:
    """A function to call with each step's name. On a terminal it shows, once the work has taken a second."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    line = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = line.add_task("starting")
    delay = threading.Timer(QUIET_SECONDS, line.start)
    delay.start()
    try:
        yield lambda step: line.update(task, description=step)
    finally:
        delay.cancel()
        delay.join()
        if line.live.is_started:
            line.stop()


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2))


def note(message: str) -> None:
    """A line on standard error, where it does not mix with the results."""
    print(message, file=sys.stderr)
