"""One reader for each file format, each giving a `Model`."""

from __future__ import annotations

from pathlib import Path

from symstab.errors import InputError, located
from symstab.formats import toml
from symstab.model.model import Model


def load(path: str | Path) -> Model:
    """Read a model from a file."""
    path = Path(path)
    with located(str(path)):
        try:
            text = path.read_text(encoding="utf-8-sig")
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}.") from None
        return toml.read(text, path)
