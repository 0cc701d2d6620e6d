"""The tables of a model as plain data. Their shape is checked here, and their meaning in `reading`.

A reader is a function that checks one value and gives it in its normal form. Readers of lists and tables are made
from those of their entries. After `normalized`, every name has its one spelling and every formula or number is text.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located, suggestion
from symstab.model import printer
from symstab.model.names import checked

Tables = dict[str, Any]
Reader = Callable[[Any], Any]


def _kind(value: object) -> str:
    if isinstance(value, Mapping):
        return "a table"
    return "a list" if isinstance(value, list) else repr(value)[:60]


def words(value: object) -> str:
    """The reader of free text."""
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, found {_kind(value)}.")
    return value


def formula(value: object) -> str:
    """An expression, condition or number as text. A float means the shortest decimal that gives it."""
    if isinstance(value, sp.Basic):
        # These would print as names, and come back as parameters.
        for constant in sorted(value.atoms() - {sp.pi, sp.E}, key=str):
            if constant.is_number and not (constant.is_Rational or constant.is_Float):
                advice = 'For a state or parameter of that name, use Symbol("...").'
                raise InputError(f"SymPy's constant {constant} cannot be used in a model. {advice}")
        return printer.number(value) if value.is_Rational else printer.text(value)
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"expected a number, or an expression in quotes, found {_kind(value)}.")
    if not isinstance(value, numbers.Rational) and not Decimal(str(value)).is_finite():
        raise InputError(f"{value} is not a finite number.")
    return str(value).lower()


def _items(value: object) -> Iterable[object]:
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return value if isinstance(value, list | tuple) else [value]


def list_of(read: Reader) -> Reader:
    """A reader of a list. One item alone stands for the list of it."""
    return lambda value: [read(item) for item in _items(value)]


def table_of(read: Reader, key: Callable[[Any], str] = checked) -> Reader:
    """A reader of a table whose keys the user chooses."""

    def table(value: object) -> Tables:
        if not isinstance(value, Mapping):
            raise InputError(f"expected a table, found {_kind(value)}.")
        found: Tables = {}
        for written, item in value.items():
            name = key(written)
            if name in found:
                raise InputError(f'"{name}" is given twice. Remove one.')
            with located(f'entry "{name}"'):
                found[name] = read(item)
        return found

    return table


def record(fields: Mapping[str, Reader], what: str = "key") -> Reader:
    """A reader of a table with fixed keys, in any letter case."""

    def known(written: object) -> str:
        if str(written).lower() not in fields:
            advice = suggestion(str(written), fields) or f" The choices are {', '.join(fields)}."
            raise InputError(f'unknown {what} "{written}".{advice}')
        return str(written).lower()

    def table(value: object) -> Tables:
        found: Tables = table_of(as_is, known)(value)
        for name, item in found.items():
            with located(f"[{name}]" if what != "key" else f'key "{name}"'):
                found[name] = fields[name](item)
        return found

    return table


def one_of(choices: Iterable[str]) -> Reader:
    """A reader of one of these words, in any letter case."""
    known = list(choices)

    def choice(value: object) -> str:
        if words(value).lower() not in known:
            raise InputError(f'"{value}" is not a choice here.{suggestion(str(value), known)}')
        return str(value).lower()

    return choice


def as_is(value: object) -> object:
    """The reader that checks nothing."""
    return value


def _latex(value: object) -> str:
    if any(sign in words(value) for sign in "\b\t\n\f\r"):
        raise InputError(r"""in double quotes, a backslash starts an escape. Write '\beta' or "\\beta".""")
    return words(value)


def _description(value: object) -> Tables:
    """Text alone is the meaning."""
    entry = {"meaning": value} if isinstance(value, str) else value
    return record({"meaning": words, "unit": words})(entry)


_SIGN = one_of(map(str, Sign))
_OF_A_CASE: dict[str, Reader] = {
    "name": words,
    "equations": table_of(formula),
    "parameters": table_of(formula),
    "describe": table_of(_description),
    "definitions": table_of(formula),
    "functions": table_of(record({"of": list_of(checked), "sign": _SIGN, "partials": table_of(_SIGN)})),
    "assume": record(
        {
            **{str(sign): list_of(checked) for sign in Sign},
            "fractions": list_of(checked),
            "conditions": list_of(formula),
        }
    ),
    "initial": table_of(formula),
    "latex": table_of(_latex),
    "epidemic": record({"infected": list_of(checked), "new": table_of(formula)}),
    "equilibria": table_of(formula, key=str),
    # The layers that use these tables check their entries.
    "ranges": table_of(as_is),
    "simulation": table_of(as_is, key=str),
    "scenarios": table_of(as_is, key=str),
}
_OF_A_MODEL: dict[str, Reader] = {
    "source": words,
    **_OF_A_CASE,
    "cases": table_of(record(_OF_A_CASE, "table"), key=str),
    "figures": list_of(table_of(as_is, key=str)),
    "claims": list_of(as_is),
}


def normalized(tables: Mapping[str, Any]) -> Tables:
    """The tables with their shape checked, without the empty ones."""
    read = record(_OF_A_MODEL, "table or key")
    return {name: table for name, table in read(tables).items() if table}


def placed_formulas(tables: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The text of each equation, definition and start, after the place by which a message names it."""
    for table, what in (("equations", "equation for"), ("definitions", "definition of"), ("initial", "initial")):
        for name, text in tables.get(table, {}).items():
            yield f"{what} {name}", text


def signed_names(tables: Tables) -> set[str]:
    """The names whose sign these tables settle: those that [assume] gives one, and the definitions."""
    names = set(tables.get("definitions", {}))
    for sign in Sign:
        names.update(tables.get("assume", {}).get(sign, []))
    return names


def with_case(tables: Tables, name: str) -> Tables:
    """The tables with a case's entries in place of their own."""
    cases = tables.get("cases", {})
    if name not in cases:
        advice = suggestion(name, cases) or " Add one as [cases.NAME]."
        raise InputError(f'there is no case "{name}".{advice}')
    case = cases[name]
    merged = {key: table for key, table in tables.items() if key != "cases"}
    # A definition displaces a value and a range, and a value displaces a definition.
    for new, old in (("definitions", "parameters"), ("definitions", "ranges"), ("parameters", "definitions")):
        merged[old] = {x: entry for x, entry in merged.get(old, {}).items() if x not in case.get(new, {})}
    for key, table in case.items():
        if key == "name":
            merged[key] = table
        elif key != "assume":
            merged[key] = merged.get(key, {}) | table
    return merged | {"assume": _assumed_in_case(tables.get("assume", {}), case)}


def _assumed_in_case(general: Tables, case: Tables) -> Tables:
    """A case's conditions replace the general ones. Its signs replace only those of the same names."""
    own = case.get("assume", {})
    settled = signed_names(case)
    merged = {}
    for key in general | own:
        if key == "conditions":
            merged[key] = (general | own)[key]
        else:
            kept = [name for name in general.get(key, []) if name not in settled]
            merged[key] = kept + own.get(key, [])
    return merged
