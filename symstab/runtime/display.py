"""Display in a notebook.

Jupyter asks the object itself, so the request has to pass from a model or a result up to `render`. This is the one
place where it does, and only when a notebook asks.
"""

from __future__ import annotations

from importlib import import_module


class Displayed:
    """Shown as mathematics in a notebook. `render.notebook` says how."""

    def _repr_html_(self) -> str | None:
        return import_module("symstab.render.notebook").as_html(self)

    def _repr_latex_(self) -> str | None:
        return import_module("symstab.render.notebook").as_latex(self)
