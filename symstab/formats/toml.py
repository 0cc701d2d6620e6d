"""symstab's own model file."""

from __future__ import annotations

import tomllib
from decimal import Decimal
from pathlib import Path

from symstab.errors import InputError
from symstab.model.model import Model
from symstab.model.tables import normalized

FORMAT = 1


def read(text: str, path: Path | None = None) -> Model:
    try:
        tables = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}.") from None
    if (version := tables.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"format = {version} is not known to this symstab, which reads format {FORMAT}. Upgrade it.")
    return Model(**{"equations": {}, **normalized(tables)}, path=path)
