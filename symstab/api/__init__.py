"""The public functions, one module for each job. A command is a thin call of the function of the same name."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TypeAlias

from symstab.errors import InputError
from symstab.formats import load
from symstab.model.model import Model

Source: TypeAlias = Model | str | os.PathLike[str]
"""A model, or the file that has it."""

Progress: TypeAlias = Callable[[str], None] | None
"""Called with the name of each step as it starts."""


def model_of(source: Source) -> Model:
    """The model, read if it is a file. Its start must give a conserved total the value that `[assume]` does."""
    if not isinstance(source, Model | str | os.PathLike):
        raise InputError(f"expected a Model or the path of a file, found {type(source).__name__}. See symstab.Model.")
    model = source if isinstance(source, Model) else load(os.fspath(source))
    if model.conditions and model.initial:
        from symstab.equilibria.laws import check_start  # Most commands start sooner without it.

        check_start(model)
    return model
