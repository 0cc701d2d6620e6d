"""A model as the text of a model file."""

from __future__ import annotations

import json
import numbers
import re
import textwrap
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from symstab.formats.toml import FORMAT
from symstab.model.model import Model

_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?(e[-+]?[0-2]?[0-9]{1,2})?")
_ORDER = ("name", "source", "equations", "parameters", "definitions", "functions", "assume", "initial", "describe")
_OF_TABLES = ("cases", "scenarios")


def model_file(model: Model) -> str:
    """Text that `load` reads as an equal model. The model's notes are comments at the top.

    >>> print(model_file(Model({"x": "r*x"}, {"r": 0.5})))
    format = 1
    <BLANKLINE>
    [equations]
    x = "r*x"
    <BLANKLINE>
    [parameters]
    r = 0.5
    <BLANKLINE>
    """
    tables = {key: model.tables[key] for key in dict.fromkeys([*_ORDER, *model.tables]) if model.tables.get(key)}
    if model.definitions:
        tables["definitions"] = {name: tables["definitions"][name] for name in model.definitions}
    printable = (re.sub(r"[\x00-\x1f\x7f]", " ", note) for note in model.notes)
    comments = [line for note in printable for line in textwrap.wrap(note, 118, subsequent_indent="  ")]
    return "\n".join([*(f"# {line}" for line in comments), *_table([], {"format": FORMAT, **tables}), ""])


def _table(path: list[str], table: Mapping[str, Any]) -> Iterator[str]:
    """The model, a case and a table of cases have their tables under headers. Elsewhere they are inline."""
    nests = not path or (path[0] in _OF_TABLES and len(path) <= 1 + (path[0] == "cases"))
    below = {key: value for key, value in table.items() if nests and _is_tables(value)}
    for key, value in table.items():
        if key not in below:
            bare = path[-1:] in (["parameters"], ["initial"]) and isinstance(value, str) and _NUMBER.fullmatch(value)
            yield f"{_key(key)} = {value if bare else _value(value)}"
    for key, value in below.items():
        header = ".".join(map(_key, [*path, key]))
        for entry in value if isinstance(value, list) else [value]:
            lines = list(_table([*path, key], entry))
            if isinstance(value, list) or lines[:1] != [""]:
                yield from ("", f"[[{header}]]" if isinstance(value, list) else f"[{header}]")
            yield from lines


def _is_tables(value: object) -> bool:
    entries = value if isinstance(value, list) else [value]
    return bool(entries) and all(isinstance(entry, Mapping) for entry in entries)


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _value(str(key))


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, bool | numbers.Integral | float | Decimal):
        return str(value).lower().replace("infinity", "inf")
    return json.dumps(value if isinstance(value, str) else str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
