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
from symstab.model.tables import Tables, placed_formulas

MAX_STATES = 1000
MAX_TOTAL = 1_000_000
"""The most characters that the equations and definitions may take together, with the definitions written out."""


@dataclass(frozen=True)
class UnspecifiedFunction:
    """A function known only by its sign and the signs of its partial derivatives, one for each argument."""

    arguments: tuple[sp.Symbol, ...]
    """As the declaration names them."""
    sign: Sign
    """That of its values."""
    partials: tuple[Sign, ...]
    """In the order of the arguments."""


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
    has_time = "t" not in signs and any(rate.has_free(time) for rate in equations.values())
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
        "time": time if has_time else None,
        "_names": names,
        **_epidemic(tables.get("epidemic", {}), names, equations),
    }


def written_conditions(tables: Tables) -> list[str]:
    """The conditions of [assume], with the upper bounds of its fractions."""
    assume = tables.get("assume", {})
    bounds = [f"{name} <= 1" for name in assume.get("fractions", [])]
    return [*bounds, *assume.get("conditions", [])]


def constants(texts: Mapping[str, str], names: Namespace) -> ByName[sp.Expr]:
    """The entries of [parameters]."""
    scope = parser.Scope(names.constants)
    found = {}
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
                is_start = role[name] == "equations" and table == "parameters"
                advice = "A state's starting value goes in [initial]." if is_start else "Keep one."
                raise InputError(f'"{name}" is in both [{role[name]}] and [{table}]. {advice}', f"[{table}]")
    return role


def _signs(tables: Tables) -> ByName[Sign]:
    """The states and then the parameters, each with its sign."""
    role = _roles(tables)
    assumed = _assumed_signs(tables.get("assume", {}))
    chosen = dict(assumed)
    parameters = _parameters(tables, role, chosen)
    defaults = dict.fromkeys(tables["equations"], Sign.NONNEGATIVE) | dict.fromkeys(parameters, Sign.POSITIVE)
    for name, sign in assumed:
        if name not in defaults:
            advice = " Use a condition." if name in role else suggestion(name, defaults)
            raise InputError(f'"{name}" is no state or parameter.{advice}', "[assume]")
        if sign is not chosen[name]:
            raise InputError(f'"{name}" is listed as both {sign} and {chosen[name]}. Keep one.', "[assume]")
    return ByName(defaults | chosen)


def _assumed_signs(assume: Tables) -> list[tuple[str, Sign]]:
    """Each name that [assume] lists, with that sign. A fraction is non-negative, unless it is listed as positive."""
    assumed = [(name, sign) for sign in Sign for name in assume.get(sign, [])]
    fractions = [name for name in assume.get("fractions", []) if name not in assume.get(Sign.POSITIVE, [])]
    return assumed + [(name, Sign.NONNEGATIVE) for name in fractions]


def _parameters(tables: Tables, role: Collection[str], signed: Collection[str]) -> list[str]:
    """The names that have a value, or are used and have no other role. "pi" and "t" count only if declared."""
    used = list(tables.get("parameters", {}))
    for place, text in placed_formulas(tables):
        with located(place):
            used += [name for name in parser.names_in(text) if name not in role]
    declared = {*role, *signed, *tables.get("describe", {}), *tables.get("ranges", {})}
    return [name for name in dict.fromkeys(used) if name in declared or name not in ("pi", "t")]


def _namespace(tables: Tables, signs: ByName[Sign], functions: ByName[UnspecifiedFunction]) -> Namespace:
    written = tables.get("definitions", {})
    arities = {name: len(function.arguments) for name, function in functions.items()}
    has_own_pi = "pi" in signs or "pi" in written
    names = Namespace(signs, arities, {} if has_own_pi else {"pi": sp.pi})
    total = 0
    for name in _in_order_of_use(written):
        with located(f"definition of {name}"):
            names.define(name, written[name])
        total += names.lengths[name]
        _check_total(total)
    _check_total(total + sum(map(names.length, tables["equations"].values())))
    return names


def _check_total(length: int) -> None:
    if length > MAX_TOTAL:
        raise InputError(f"with its definitions written out, the model passes the limit of {MAX_TOTAL} characters.")


def _in_order_of_use(written: Mapping[str, str]) -> list[str]:
    """The definitions as they are listed, unless one of them uses a later one."""
    uses = {}
    for name, text in written.items():
        uses[name] = [word for word in parser.names_in(text) if word in written]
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
            has_constant_pi = "pi" in names.constants and "pi" in parser.names_in(text)
            advice = pi_note() if has_constant_pi else "Remove or correct it."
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
