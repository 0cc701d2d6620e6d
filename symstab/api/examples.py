"""The bundled derivations."""

from __future__ import annotations

import os
import tomllib
from pathlib import Path
from typing import overload

from symstab.errors import InputError, suggestion
from symstab.render import files

INPUTS = (".toml", ".csv", ".md")
"""What is copied. The reports are left for the user to make."""


def bundled() -> Path:
    """The folder of derivations: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / "derivations" if (package / "derivations").is_dir() else package.parent / "derivations"


@overload
def example() -> dict[str, str]: ...
@overload
def example(name: str, into: str | os.PathLike[str] = ".") -> list[Path]: ...
def example(name: str | None = None, into: str | os.PathLike[str] = ".") -> dict[str, str] | list[Path]:
    """List the bundled derivations, or copy the model files of one.

    Args:
        name: The derivation to copy. Without it they are listed.
        into: The folder in which the folder `name` is made.

    Returns:
        Without a name, each derivation's name with its title. With one, the paths of the copies.

    Raises:
        InputError: There is no such derivation, or a file is there already and differs. None is then written.

    Example:
        >>> example()["co2_biomass"]
        'Plant biomass, population and carbon dioxide'
    """
    folders = {folder.name: folder for folder in sorted(bundled().iterdir()) if any(folder.glob("*.toml"))}
    if name is None:
        return {known: _title(folder) for known, folder in folders.items()}
    if name not in folders:
        raise InputError(f'there is no example "{name}".{suggestion(name, folders)}')
    sources = sorted(path for path in folders[name].rglob("*") if path.suffix in INPUTS)
    copies = {Path(into, path.relative_to(bundled())): path.read_bytes() for path in sources}
    try:
        for path, content in copies.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError("exists and differs from the example. Move it, or work in another folder.", str(path))
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", str(error.filename)) from None
    return [files.write(files.folder(path.parent) / path.name, content) for path, content in copies.items()]


def _title(folder: Path) -> str:
    """The name of the folder's main model; without one, the source of its models."""
    models = {path.name: tomllib.loads(path.read_text(encoding="utf-8")) for path in folder.glob("*.toml")}
    if "model.toml" in models:
        return str(models["model.toml"].get("name", ""))
    first = models[min(models)]
    return f"{len(models)} models of {first.get('source', 'one paper')}"
