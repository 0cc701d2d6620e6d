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
    lines = []
    for note in model.notes:
        printable = re.sub(r"[\x00-\x1f\x7f]", " ", note)
        lines += textwrap.wrap(printable, 120, initial_indent="# ", subsequent_indent="#   ")
    lines += _table([], {"format": FORMAT, **tables})
    return "\n".join(lines) + "\n"


def _table(path: list[str], table: Mapping[str, Any]) -> Iterator[str]:
    """The lines of the table at `path`: its own entries, and then the tables below it."""
    below = {key: value for key, value in table.items() if _has_headers(path) and _is_tables(value)}
    has_numbers = path[-1:] in (["parameters"], ["initial"])
    for key, value in table.items():
        if key not in below:
            is_number = has_numbers and isinstance(value, str) and _NUMBER.fullmatch(value)
            yield f"{_key(key)} = {value if is_number else _value(value)}"
    for key, value in below.items():
        inner = [*path, key]
        header = ".".join(map(_key, inner))
        if isinstance(value, list):
            for entry in value:
                yield from ("", f"[[{header}]]", *_table(inner, entry))
            continue
        lines = list(_table(inner, value))
        if lines[:1] != [""]:  # A table that has only tables needs no header of its own.
            yield from ("", f"[{header}]")
        yield from lines


def _has_headers(path: list[str]) -> bool:
    """The model, a case, and the tables of cases and of scenarios put their tables under headers, not inline."""
    is_case = len(path) == 2 and path[0] == "cases"
    return is_case or path in ([], ["cases"], ["scenarios"])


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
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
