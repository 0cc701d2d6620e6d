"""From a command line to its subcommand, and from what that raises to an exit status."""

from __future__ import annotations

import importlib
import traceback
from collections.abc import Sequence
from typing import Annotated

import typer

import symstab
from symstab.cli import interrupt
from symstab.cli.common import ExitStatus, note
from symstab.errors import InputError, NameLookupError, SelfCheckError, Unfinished

COMMANDS = [
    "analyze",
    "report",
    "verify",
    "sweep",
    "convert",
    "simulate",
    "sensitivity",
    "example",
]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"symstab {symstab.__version__}")
        raise typer.Exit


def _symstab(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Stability analysis of ODE models: derived, checked and typeset.

    To begin, run "symstab example co2_biomass" and then "symstab report co2_biomass/model.toml -o report.html".
    """


def application() -> typer.Typer:
    app = typer.Typer(
        callback=_symstab,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name in COMMANDS:
        module = importlib.import_module(f"symstab.cli.{name}")
        app.command(name)(getattr(module, name))
    return app


def dispatch(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    try:
        typer.main.get_command(application()).main(arguments, prog_name="symstab")
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except KeyboardInterrupt:
        return ExitStatus.INTERRUPTED
    except (InputError, NameLookupError) as error:
        note(f"error: {error}")
        return ExitStatus.BAD_INPUT
    except Unfinished as reason:
        note(f"Not finished: {reason}")
    except SelfCheckError as error:
        note(f"error: a self-check failed, which is a fault of symstab's own: {error}")
        return ExitStatus.FAULT
    except Exception:
        if interrupt.pressed.is_set():
            return ExitStatus.INTERRUPTED
        note(traceback.format_exc() + "error: this is a fault of symstab's own. Please report it with the model file.")
        return ExitStatus.FAULT
    return ExitStatus.DONE
