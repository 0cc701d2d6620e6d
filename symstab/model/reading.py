"""What the tables of a model mean. `tables` has checked their shape; `values` checks the numbers."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located, suggestion
from symstab.model import parser
from symstab.model.names import ByName
from symstab.model.namespace import Namespace
from symstab.model.reserved import pi_note
from symstab.model.tables import Tables

MAX_STATES = 1000
MAX_TOTAL = 1_000_000
"""The most characters that the equations and definitions may take together, with the definitions written out."""


@dataclass(frozen=True)
class UnspecifiedFunction:
    """A function known only by its sign and the signs of its partial derivatives, one for each argument."""

    arguments: tuple[sp.Symbol, ...]
    sign: Sign
    partials: tuple[Sign, ...]


def check_state_count(count: int) -> None:
    if count > MAX_STATES:
        raise InputError(f"{count} states pass the limit of {MAX_STATES}.")


def fields_of(tables: Tables) -> dict[str, Any]:
    """The attributes of the `Model` that has these tables."""
    if not tables.get("equations"):
        raise InputError('there are no equations. Add [equations] with a line such as x = "r*x*(1 - x/K)".')
    check_state_count(len(tables["equations"]))
    signs = _signs(tables)
    functions = ByName({name: _function(name, entry) for name, entry in tables.get("functions", {}).items()})
    names = _namespace(tables, signs, functions)
    equations = names.parse_all(tables["equations"], "equation for")
    time = sp.Symbol("t")
    return {
        "tables": tables,
        "name": tables.get("name", ""),
        "source": tables.get("source", ""),
        "states": tuple(map(sp.Symbol, equations)),
        "parameters": tuple(sp.Symbol(name) for name in signs if name not in equations),
        "signs": signs,
        "functions": functions,
        "equations": equations,
        "definitions": ByName(names.definitions),
        "conditions": tuple(_conditions(written_conditions(tables), names)),
        "equilibrium_names": dict(names.parse_all(tables.get("equilibria", {}), "equilibrium", parser.condition)),
        "values": constants(tables.get("parameters", {}), names),
        "initial": starts(tables.get("initial", {}), names, equations),
        "time": time if "t" not in signs and any(rate.has_free(time) for rate in equations.values()) else None,
        "_names": names,
        **_epidemic(tables.get("epidemic", {}), names, equations),
    }


def written_conditions(tables: Tables) -> list[str]:
    """The conditions of [assume], with the upper bounds of its fractions."""
    assume = tables.get("assume", {})
    return [*(f"{name} <= 1" for name in assume.get("fractions", [])), *assume.get("conditions", [])]


def constants(texts: Mapping[str, str], names: Namespace) -> ByName[sp.Expr]:
    """The entries of [parameters]."""
    found, scope = {}, parser.Scope(names.constants)
    for name, text in texts.items():
        with located(f"value of {name}"):
            found[name] = parser.constant(text, scope)
            if found[name].free_symbols:
                raise InputError(f'"{text}" is not a number. A formula in other names goes in [definitions].')
    return ByName(found)


def starts(texts: Mapping[str, str], names: Namespace, states: Collection[str]) -> ByName[sp.Expr]:
    """The entries of [initial]."""
    _among_states(texts, states, "[initial]")
    found = names.parse_all(texts, "initial")
    for name, value in found.items():
        if any(x.name in states or x.name not in names.symbols for x in value.free_symbols):
            raise InputError(f'"{texts[name]}" may use only numbers and parameters.', f"initial {name}")
    return found


def _roles(tables: Tables) -> dict[str, str]:
    """For each name that is declared, the table that declares it."""
    role: dict[str, str] = {}
    for table in ("equations", "parameters", "definitions", "functions"):
        for name in tables.get(table, {}):
            if role.setdefault(name, table) != table:
                start = (role[name], table) == ("equations", "parameters")
                advice = "A state's starting value goes in [initial]." if start else "Keep one."
                raise InputError(f'"{name}" is in both [{role[name]}] and [{table}]. {advice}', f"[{table}]")
    return role


def _signs(tables: Tables) -> ByName[Sign]:
    """The states and then the parameters, each with its sign."""
    role = _roles(tables)
    assumed = [(name, sign) for sign in Sign for name in tables.get("assume", {}).get(sign, [])]
    fractions = tables.get("assume", {}).get("fractions", [])
    assumed += [(name, Sign.NONNEGATIVE) for name in fractions if (name, Sign.POSITIVE) not in assumed]
    chosen = dict(assumed)
    declared = {*role, *chosen, *tables.get("describe", {}), *tables.get("ranges", {})}
    used = list(tables.get("parameters", {}))
    for table, what in (("equations", "equation for"), ("definitions", "definition of"), ("initial", "initial")):
        for name, text in tables.get(table, {}).items():
            with located(f"{what} {name}"):
                used += [word for word in parser.names_in(text) if word not in role]
    parameters = [name for name in dict.fromkeys(used) if name in declared or name not in ("pi", "t")]
    signs = dict.fromkeys(tables["equations"], Sign.NONNEGATIVE) | dict.fromkeys(parameters, Sign.POSITIVE)
    for name, sign in assumed:
        if name not in signs:
            advice = " Use a condition." if name in role else suggestion(name, signs)
            raise InputError(f'"{name}" is no state or parameter.{advice}', "[assume]")
        if sign is not chosen[name]:
            raise InputError(f'"{name}" is listed as both {sign} and {chosen[name]}. Keep one.', "[assume]")
    return ByName(signs | chosen)


def _namespace(tables: Tables, signs: ByName[Sign], functions: ByName[UnspecifiedFunction]) -> Namespace:
    written = tables.get("definitions", {})
    arities = {name: len(function.arguments) for name, function in functions.items()}
    names = Namespace(signs, arities, {} if "pi" in signs or "pi" in written else {"pi": sp.pi})
    total = 0
    for name in _in_order_of_use(written):
        with located(f"definition of {name}"):
            names.define(name, written[name])
        _check_total(total := total + names.lengths[name])
    _check_total(total + sum(map(names.length, tables["equations"].values())))
    return names


def _check_total(length: int) -> None:
    if length > MAX_TOTAL:
        raise InputError(f"with its definitions written out, the model passes the limit of {MAX_TOTAL} characters.")


def _in_order_of_use(written: Mapping[str, str]) -> list[str]:
    """The definitions as they are listed, unless one of them uses a later one."""
    uses = {name: [word for word in parser.names_in(text) if word in written] for name, text in written.items()}
    place = {name: k for k, name in enumerate(written)}
    if all(place[word] < place[name] for name in written for word in uses[name]):
        return list(written)
    try:
        return list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        circle = " uses ".join(f'"{name}"' for name in reversed(error.args[1]))
        raise InputError(f"circular definition: {circle}. Write one of them out.", "[definitions]") from None


def _conditions(texts: list[str], names: Namespace) -> Iterator[Boolean]:
    for text in dict.fromkeys(texts):
        with located("[assume]", f'condition "{text[:80]}"'):
            condition = names.parse(parser.condition, text)
        if condition == sp.false:
            advice = pi_note() if "pi" in names.constants and "pi" in parser.names_in(text) else "Remove or correct it."
            raise InputError(f'the condition "{text}" can never hold. {advice}', "[assume]")
        if condition != sp.true:
            yield condition


def _epidemic(table: Tables, names: Namespace, states: Collection[str]) -> dict[str, Any]:
    infected = _among_states(table.get("infected", []), states, "[epidemic]")
    for name in _among_states(table.get("new", {}), states, "[epidemic]"):
        if name not in infected:
            raise InputError(f'"{name}" has new infections. Add it to "infected".', "[epidemic]")
    new = names.parse_all(table.get("new", {}), "new infections of")
    return {"infected": tuple(map(sp.Symbol, infected)), "new_infections": new}


def _among_states(names: Iterable[str], states: Collection[str], place: str) -> list[str]:
    for name in names:
        if name not in states:
            raise InputError(f'"{name}" is not a state.{suggestion(name, states)}', place)
    return list(dict.fromkeys(names))


def _function(name: str, entry: Tables) -> UnspecifiedFunction:
    arguments, partials = entry.get("of", []), entry.get("partials", {})
    if not arguments or not set(partials) <= set(arguments) or len(set(arguments)) < len(arguments):
        example = f'{name} = {{ of = ["x"], partials = {{ x = "positive" }} }}'
        raise InputError(f'"of" must list every argument of {name} once, as in {example}.', "[functions]")
    signs = tuple(Sign(partials.get(x, Sign.REAL)) for x in arguments)
    return UnspecifiedFunction(tuple(map(sp.Symbol, arguments)), Sign(entry.get("sign", Sign.REAL)), signs)
