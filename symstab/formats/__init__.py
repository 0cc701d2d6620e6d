"""One reader for each file format, each giving a `Model`."""

from __future__ import annotations

import importlib
import os
import re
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
    module: str
    """In this package. It has `read(text) -> Draft`."""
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
    """Read a model from a model file, SBML, XPPAUT, LaTeX or typed equations. "-" is standard input.

    The format is told by the file's suffix, or else by its content. `Model.notes` says how the file was read.
    """
    path = os.fspath(path)
    with located(label(path)):
        text, notes = decode(read_bytes(path))
        return read(text, None if path == STANDARD_INPUT else Path(path), notes)


def read(text: str, path: Path | None = None, notes: list[str] | None = None) -> Model:
    """The model in `text`, which is from the file `path` if that is given.

    >>> read("dx/dt = r x (1 - x/K)").tables["equations"]
    {'x': 'r*x*(1 - x/K)'}
    """
    if not text.strip():
        raise InputError("it is empty. Write at least one equation, such as dx/dt = r*x*(1 - x/K).")
    named = [form for form in FORMATS if path and path.suffix.lower() in form.suffixes]
    form = next(iter(named), None) or next(f for f in FORMATS if re.search(f.mark, text[:MAX_TEXT], re.MULTILINE))
    if form.module != "sbml" and (len(text) > MAX_TEXT or text.count("\n") > MAX_LINES):
        raise InputError(f"the file is larger than the limit of {MAX_TEXT // 10**6} MB or of {MAX_LINES} lines.")
    try:
        if form.module == "toml":
            return toml.read(text, path, notes or ())
        draft = importlib.import_module(f"{__name__}.{form.module}").read(text)
        draft.notes[:0] = [*(notes or ()), *[f"Read as {form.title}."] * (not named)]
        return draft.model(path)
    except RecursionError:
        raise InputError("tables, functions or definitions are nested deeper than the limit. Flatten them.") from None
