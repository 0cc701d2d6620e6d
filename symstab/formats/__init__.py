"""One reader for each file format, each giving a `Model`."""

from __future__ import annotations

import importlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from symstab.errors import InputError, located
from symstab.formats import toml
from symstab.formats.decoding import STANDARD_INPUT, decode, label, read_bytes
from symstab.model.model import Model

MAX_TEXT = 1_000_000
MAX_LINES = 20_000
"""These two hold for every format but SBML."""


@dataclass(frozen=True)
class Format:
    """A file format, and how to tell it."""

    name: str
    """But for TOML, that of a folder here whose module `reader` has `read(text) -> Draft`."""
    title: str
    suffixes: tuple[str, ...]
    mark: str
    """A pattern by which to tell the format where the file's name does not."""


FORMATS = (
    Format("sbml", "SBML", (".xml", ".sbml"), r"\A\s*<[?!a-z]"),
    Format("toml", "a model file", (".toml",), r"(?i)^[ \t]*(\[ *equations *\]|equations *(= *\{|\.\w+ *=))"),
    Format("latex", "LaTeX", (".tex",), r"^[^#\n]*\\(begin|[dt]?frac|d?dot|left|cdot|partial|def|newcommand)(?![a-z])"),
    Format("xpp", "XPPAUT", (".ode",), r"(?i)^[ \t]*(done[ \t]*$|@ *\w+ *=|(p|par|params?|init|aux) +\w+=)"),
    Format("typed", "typed equations", (), ""),
)


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model from a file.

    The format is told by the suffix, or else by the content: a model file (.toml), SBML (.xml, .sbml), XPPAUT (.ode),
    LaTeX (.tex), or typed equations and reactions. Nothing in the file is executed.

    Args:
        path: The file, or "-" for standard input.

    Returns:
        The model. Its `notes` say how the file was read.

    Raises:
        InputError: The file is missing, malformed or ambiguous, or is no system of ordinary differential equations.
            The message names the line and what to do.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "logistic.txt")
        ...     _ = path.write_text("dN/dt = r N (1 - N/K); r = 0.5; K = 10")
        ...     load(path).values
        {'r': 1/2, 'K': 10}
    """
    path = os.fspath(path)
    with located(label(path)):
        text, notes = decode(read_bytes(path))
        return read(text, None if path == STANDARD_INPUT else Path(path), notes)


def read(text: str, path: Path | None = None, notes: Sequence[str] = ()) -> Model:
    """The model in `text`, which is from the file `path` if that is given.

    >>> read("dx/dt = r x (1 - x/K)").tables["equations"]
    {'x': 'r*x*(1 - x/K)'}
    """
    if not text.strip():
        raise InputError("it is empty. Write at least one equation, such as dx/dt = r*x*(1 - x/K).")
    suffix = path.suffix.lower() if path else ""
    named = next((form for form in FORMATS if suffix in form.suffixes), None)
    form = named or next(form for form in FORMATS if re.search(form.mark, text[:MAX_TEXT], re.MULTILINE))
    if form.name != "sbml" and (len(text) > MAX_TEXT or text.count("\n") > MAX_LINES):
        raise InputError(f"the file is larger than the limit of {MAX_TEXT // 10**6} MB or of {MAX_LINES} lines.")
    try:
        if form.name == "toml":
            return toml.read(text, path, notes)
        draft = importlib.import_module(f"{__name__}.{form.name}.reader").read(text)
        guessed = [] if named else [f"Read as {form.title}."]
        draft.notes[:0] = [*notes, *guessed]
        return draft.model(path)
    except RecursionError:
        raise InputError("tables, functions or definitions are nested deeper than the limit. Flatten them.") from None
