"""The `symstab` command. A subcommand is a module with a function of the same name, and a line in `dispatch`.

Ctrl-C gives a traceback until `main` has started, so this module leaves all that is slow to load to `dispatch`.
"""

from __future__ import annotations

import gc
import io
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import NoReturn


INTERRUPTED = 130
"""`common.ExitStatus.INTERRUPTED`, which may not have loaded when Ctrl-C comes."""


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    from symstab.cli.dispatch import dispatch

    return dispatch(arguments)


def main() -> NoReturn:
    try:
        from symstab.cli import interrupt

        with interrupt.watched():
            _prepare_process()
            status = run()
    except KeyboardInterrupt:
        status = INTERRUPTED
    gc.freeze()  # A last collection would only delay the exit.
    sys.exit(status)


def _prepare_process() -> None:
    from symstab.runtime import worker

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A user's Greek must not stop an ASCII terminal.
    sys.set_int_max_str_digits(0)
    worker.collect_seldom()
