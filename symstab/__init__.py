"""Symbolic stability analysis of ODE models.

Make a `Model`, or `load` one from a file. `analyze` finds its equilibria and their stability, `report` writes the
derivation out, and `verify` judges a paper's claims. `sweep`, `stability_map`, `simulate` and `sensitivity` work at
the model's numbers, and `plot` draws their results.

Each name is imported on its first use, so that the command line starts without SymPy.
"""

from __future__ import annotations

import importlib

TYPE_CHECKING = False  # Loading `typing` would leave the command longer without its handling of Ctrl-C.
if TYPE_CHECKING:
    from typing import Any

    from symstab.api.analysis import analyze as analyze
    from symstab.api.converting import convert as convert
    from symstab.api.examples import example as example
    from symstab.api.mapping import stability_map as stability_map
    from symstab.api.reporting import report as report
    from symstab.api.sampling import sensitivity as sensitivity
    from symstab.api.simulating import plot as plot
    from symstab.api.simulating import simulate as simulate
    from symstab.api.sweeping import sweep as sweep
    from symstab.api.verifying import verify as verify
    from symstab.errors import InputError as InputError
    from symstab.errors import SymstabError as SymstabError
    from symstab.formats import load as load
    from symstab.model.model import Model as Model

_HOMES = {
    "Model": "model.model",
    "load": "formats",
    "analyze": "api.analysis",
    "report": "api.reporting",
    "sweep": "api.sweeping",
    "convert": "api.converting",
    "simulate": "api.simulating",
    "stability_map": "api.mapping",
    "sensitivity": "api.sampling",
    "plot": "api.simulating",
    "verify": "api.verifying",
    "example": "api.examples",
    "SymstabError": "errors",
    "InputError": "errors",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("symstab")
    if name not in _HOMES:
        raise AttributeError(f"module 'symstab' has no attribute {name!r}")
    home = importlib.import_module(f"symstab.{_HOMES[name]}")
    globals()[name] = getattr(home, name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
