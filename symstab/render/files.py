"""Output files: written whole or not at all, and never over an input."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path

from symstab.errors import InputError

PathLike = str | os.PathLike[str]


def check(path: PathLike, inputs: Iterable[PathLike | None] = (), suffixes: Collection[str] = ()) -> Path:
    """Refuse a place that cannot be written, before any work is spent on its content."""
    path = Path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"the name of an output must end in one of {', '.join(suffixes)}.", str(path))
    try:
        if path.is_dir():
            raise InputError("is a folder. Give the name of a file.", str(path))
        if not path.parent.is_dir():
            raise InputError(f'there is no folder "{path.parent}". Create it first.', str(path))
        if path.exists() and any(source and os.path.exists(source) and path.samefile(source) for source in inputs):
            raise InputError("is an input, and is never overwritten. Choose another name.", str(path))
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", str(path)) from None
    return path


def folder(path: Path) -> Path:
    """The folder, made if it is not there."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"the folder cannot be made: {error.strerror}.", str(path)) from None
    return path


def write(path: PathLike, data: str | bytes, inputs: Iterable[PathLike | None] = ()) -> Path:
    """Replace the file in one step. Text is written as UTF-8 with the same line ends on every system."""
    path = check(path, inputs)
    content = data.encode(errors="replace") if isinstance(data, str) else data
    target = Path(os.path.realpath(path))  # A link stays a link.
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        if target.exists() and not target.is_file():  # A device or a pipe must not be replaced.
            path.write_bytes(content)
            return path
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    return path
