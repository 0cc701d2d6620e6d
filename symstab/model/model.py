"""The immutable model: what its tables mean."""

from __future__ import annotations

import copy
import difflib
import graphlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located, suggestion
from symstab.model import parser, printer
from symstab.model.names import ByName
from symstab.model.tables import Tables, formula, normalized, table_of, with_case

MAX_STATES = 1000
MAX_EXPANDED = 200_000
"""The most characters that an expression may take with its definitions written out."""


@dataclass(frozen=True)
class UnspecifiedFunction:
    """A function known only by its sign and the signs of its partial derivatives, one for each argument."""

    arguments: tuple[sp.Symbol, ...]
    sign: Sign
    partials: tuple[Sign, ...]


class Model:
    """A system of ordinary differential equations, with its parameters and assumptions.

    Each keyword is a table of the model file. Expressions are strings, numbers or SymPy expressions.

    >>> model = Model({"x": "r*x*(1 - x/K)"}, parameters={"r": 0.1, "K": 10})
    >>> model.states, model.parameters, model.values
    ((x,), (r, K), {'r': 1/10, 'K': 10})
    """

    name: str
    source: str
    path: Path | None
    """The file that it was read from."""
    case: str | None
    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    equations: ByName[sp.Expr]
    """Each state's rate. Here and below, definitions are written out."""
    definitions: ByName[sp.Expr]
    values: ByName[sp.Expr]
    """Exact constants, for every parameter or for none."""
    signs: ByName[Sign]
    """For each state and parameter."""
    conditions: tuple[Boolean, ...]
    initial: ByName[sp.Expr]
    """In terms of the parameters."""
    functions: ByName[UnspecifiedFunction]
    equilibrium_names: Mapping[str, Boolean]
    infected: tuple[sp.Symbol, ...]
    new_infections: ByName[sp.Expr]
    time: sp.Symbol | None
    """The symbol for time, if an equation has it."""
    notes: tuple[str, ...]
    """What the user should know of how the model was read: signs that were widened, and a reader's remarks."""
    tables: Tables
    """The tables as given, with formulas as text. Not to be changed."""

    def __init__(
        self,
        equations: Mapping[Any, Any],
        parameters: Mapping[Any, Any] | None = None,
        *,
        path: Path | None = None,
        notes: Iterable[str] = (),
        **tables: Any,
    ) -> None:
        self._set(path=path, case=None, notes=tuple(notes))
        with located(self.origin):
            self._read(normalized({"equations": equations, "parameters": parameters or {}, **tables}))

    @property
    def origin(self) -> str:
        """The start of an error message about this model."""
        return ", ".join(filter(None, [str(self.path or ""), self.case and f"case {self.case}"]))

    @property
    def has_values(self) -> bool:
        return len(self.values) == len(self.parameters) and not self.functions

    @property
    def cases(self) -> tuple[str, ...]:
        return tuple(self.tables.get("cases", ()))

    def with_values(self, values: Mapping[Any, Any] | None = None, /, **more: Any) -> Model:
        """This model with other parameter values. A state's name sets its initial value."""
        with located(self.origin):
            given = table_of(formula)({**(values or {}), **more})
            for name in given:
                if name in self.definitions:
                    raise InputError(f'"{name}" is a definition and cannot be set. Set the parameters that it uses.')
                if name not in self.signs:
                    raise InputError(f'there is no parameter "{name}" to set.{suggestion(name, self.signs)}')
            starts = {name: given.pop(name) for name in list(given) if name in self.equations}
            changed = {"parameters": given, "initial": starts}
            tables = self.tables | {key: self.tables.get(key, {}) | new for key, new in changed.items() if new}
            model = copy.copy(self)
            model._set(tables=tables, values=ByName({**self.values, **self._constants(given)}))
            model._set(initial=ByName({**self.initial, **self._starts(starts)}))
            model._check_values()
        return model

    def with_signs(self, signs: Mapping[Any, Sign], reason: str) -> Model:
        """This model with default signs widened, and a note that gives `reason`. A sign from [assume] cannot be."""
        model = copy.copy(self)
        for name, sign in ByName(signs).items():
            old = self.signs[name]
            if sign in (old, old.strict) or old is Sign.REAL:
                continue
            if name in self.tables.get("assume", {}).get(old, ()):
                raise InputError(f"{reason}, but [assume] says that {name} is {old}. Change one of the two.")
            note = f"{name} is taken as {sign}, not {old}, because {reason}."
            model._set(signs=ByName({**model.signs, name: sign}), notes=(*model.notes, note))
        return model

    def in_case(self, name: str) -> Model:
        """This model with the entries of `[cases.NAME]` in place of its own."""
        with located(self.origin):
            tables = with_case(self.tables, name)
        model = copy.copy(self)
        model._set(case=name, notes=tuple(note for note in self.notes if " is taken as " not in note))
        with located(model.origin):
            model._read(normalized(tables))
        return model

    def expression(self, text: str, *, functions: Mapping[str, int] | None = None) -> sp.Expr:
        """Parse an expression in this model's names. `functions` are further ones, with their arity."""
        return self._parse(parser.expression, text, functions)

    def condition(self, text: str, *, functions: Mapping[str, int] | None = None) -> Boolean:
        """Parse a condition in this model's names."""
        return self._parse(parser.condition, text, functions)

    def as_written(self, text: str, *, condition: bool = False, functions: Mapping[str, int] | None = None) -> sp.Basic:
        """Parse for display: terms stay in their order, and definitions are not written out."""
        constants = {name: value for name, value in self._scope.meanings.items() if name not in self.definitions}
        scope = parser.Scope(constants, {**self._scope.functions, **(functions or {})})
        return (parser.condition if condition else parser.expression)(text, scope, as_written=True)

    def __repr__(self) -> str:
        states, count = ", ".join(self.equations), len(self.parameters)
        return f"<Model {self.name + ': ' if self.name else ''}states {states}; {count} parameter{'s' * (count != 1)}>"

    def __eq__(self, other: object) -> bool:
        meaning = "states equations definitions values signs conditions initial functions equilibrium_names infected"
        names = [*meaning.split(), "new_infections"]
        return isinstance(other, Model) and all(getattr(self, name) == getattr(other, name) for name in names)

    def __hash__(self) -> int:
        return hash((self.equations, self.values))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Model is immutable. Use with_values() or in_case() to get a changed one.")

    _scope: parser.Scope
    _lengths: dict[str, int]

    def _set(self, **fields: object) -> None:
        self.__dict__.update(fields)

    def _parse(self, parse: Any, text: str, functions: Mapping[str, int] | None = None) -> Any:
        names = parser.names_in(text)
        for name in names:
            if name not in self.signs and name not in self._scope.meanings and name != "t":
                raise InputError(f'"{name}" is no state, parameter or definition.{self._hint(name, self.signs)}')
        if self._length(text) > MAX_EXPANDED:
            raise InputError(f"with its definitions written out, this passes the limit of {MAX_EXPANDED} characters.")
        return parse(text, parser.Scope(self._scope.meanings, {**self._scope.functions, **(functions or {})}))

    def _length(self, text: str) -> int:
        return len(text) + sum(self._lengths.get(word, 0) for word in parser.words_in(text))

    def _read(self, tables: Tables) -> None:
        if not tables.get("equations"):
            raise InputError('there are no equations. Add [equations] with a line such as x = "r*x*(1 - x/K)".')
        if len(tables["equations"]) > MAX_STATES:
            raise InputError(f"{len(tables['equations'])} states pass the limit of {MAX_STATES}.")
        self._set(tables=tables, name=tables.get("name", ""), source=tables.get("source", ""))
        self._read_names()
        self._read_definitions()
        epidemic = tables.get("epidemic", {})
        self._set(
            equations=self._parsed(tables["equations"], "equation for"),
            conditions=tuple(self._conditions(tables.get("assume", {}).get("conditions", []))),
            equilibrium_names=dict(self._parsed(tables.get("equilibria", {}), "equilibrium", parser.condition)),
            infected=tuple(map(sp.Symbol, self._among_states(epidemic.get("infected", []), "[epidemic]"))),
            new_infections=self._parsed(epidemic.get("new", {}), "new infections of"),
            values=self._constants(tables.get("parameters", {})),
            initial=self._starts(tables.get("initial", {})),
        )
        for name in self.new_infections:
            if sp.Symbol(name) not in self.infected:
                raise InputError(f'"{name}" has new infections. Add it to "infected".', "[epidemic]")
        time = sp.Symbol("t")
        uses_time = "t" not in self.signs and any(time in rate.free_symbols for rate in self.equations.values())
        self._set(time=time if uses_time else None)
        self._check_values()

    def _read_names(self) -> None:
        """Sort the names into states and parameters, and give each its sign."""
        tables, role = self.tables, dict[str, str]()
        for table in ("equations", "parameters", "definitions", "functions"):
            for name in tables.get(table, {}):
                if role.setdefault(name, table) != table:
                    advice = "A state's starting value goes in [initial]." if role[name] == "equations" else "Keep one."
                    raise InputError(f'"{name}" is in both [{role[name]}] and [{table}]. {advice}')
        assumed = [(name, sign) for sign in Sign for name in tables.get("assume", {}).get(sign, [])]
        declared = {*role, *dict(assumed), *tables.get("describe", {})}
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
            if sign is not dict(assumed)[name]:
                raise InputError(f'"{name}" is listed as both {sign} and {dict(assumed)[name]}. Keep one.', "[assume]")
        self._set(
            states=tuple(map(sp.Symbol, tables["equations"])),
            parameters=tuple(map(sp.Symbol, parameters)),
            signs=ByName(signs | dict(assumed)),
            functions=ByName({name: _function(name, entry) for name, entry in tables.get("functions", {}).items()}),
        )

    def _read_definitions(self) -> None:
        written = self.tables.get("definitions", {})
        meanings = {} if "pi" in self.signs or "pi" in written else {"pi": sp.pi}
        arities = {name: len(function.arguments) for name, function in self.functions.items()}
        self._set(_scope=parser.Scope(meanings, arities), _lengths={})
        uses = {name: [word for word in parser.names_in(text) if word in written] for name, text in written.items()}
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            circle = " uses ".join(reversed(error.args[1]))
            raise InputError(f"circular definition: {circle}. Write one of them out.", "[definitions]") from None
        for name in order:
            meanings[name] = self._parsed({name: written[name]}, "definition of")[name]
            self._lengths[name] = self._length(written[name])
        self._set(definitions=ByName({name: meanings[name] for name in order}))

    def _parsed(self, texts: Mapping[str, str], what: str, parse: Any = parser.expression) -> ByName[Any]:
        found = {}
        for name, text in texts.items():
            with located(f"{what} {name}"):
                found[name] = self._parse(parse, text)
        return ByName(found)

    def _conditions(self, texts: list[str]) -> Iterable[Boolean]:
        quoted = {f'"{text}"': text for text in texts}
        for name, condition in self._parsed(quoted, "[assume], condition", parser.condition).items():
            if condition == sp.false:
                raise InputError(f"the condition {name} can never hold. Remove or correct it.", "[assume]")
            if condition != sp.true:
                yield condition

    def _among_states(self, names: Iterable[str], place: str) -> list[str]:
        states = self.tables["equations"]
        for name in names:
            if name not in states:
                raise InputError(f'"{name}" is not a state.{suggestion(name, states)}', place)
        return list(dict.fromkeys(names))

    def _constants(self, texts: Mapping[str, str]) -> ByName[sp.Expr]:
        found = {}
        for name, text in texts.items():
            with located(f"value of {name}"):
                found[name] = parser.constant(text, self._scope)
                if found[name].free_symbols:
                    raise InputError(f'"{text}" is not a number. A formula in other names goes in [definitions].')
        return ByName(found)

    def _starts(self, texts: Mapping[str, str]) -> ByName[sp.Expr]:
        self._among_states(texts, "[initial]")
        starts = self._parsed(texts, "initial")
        for name, value in starts.items():
            if not value.free_symbols <= set(self.parameters):
                raise InputError(f'"{texts[name]}" may use only numbers and parameters.', f"initial {name}")
        return starts

    def _check_values(self) -> None:
        """All parameters have values or none has; a value widens a default sign, and breaks no assumption."""
        for name in (p.name for p in self.parameters if self.values and p not in self.values):
            users = [
                f"equation for {x}" for x, text in self.tables["equations"].items() if name in parser.names_in(text)
            ]
            hint = self._hint(name, [*self.values, *self.equations, *self.definitions])
            raise InputError(f'"{name}" has no value in [parameters].{hint or " Give it one."}', *users[:1])
        for name, value in self.values.items():
            if not _has_sign(value, self.signs[name]):
                wider = Sign.NONNEGATIVE if value == 0 and self.signs[name] is Sign.POSITIVE else Sign.REAL
                widened = self.with_signs({name: wider}, f"{name} = {printer.number(value)}")
                self._set(signs=widened.signs, notes=widened.notes)
        for condition in self.conditions:
            if self._at_values(condition, "a condition of [assume]") == sp.false:
                at = ", ".join(
                    f"{x} = {printer.number(v)}" for x, v in self.values.items() if condition.has(sp.Symbol(x))
                )
                raise InputError(f'"{printer.text(condition)}" is false at {at}. Change one of the two.', "[assume]")
        for name, start in self.initial.items():
            value = self._at_values(start, f"the initial value of {name}")
            if value.is_number and not _has_sign(value, self.signs[name]):
                advice = f'Change the value, or put real = ["{name}"] in [assume].'
                raise InputError(f"{name} starts at {printer.number(value)} but is {self.signs[name]}. {advice}")

    def _at_values(self, value: sp.Basic, what: str) -> sp.Basic:
        try:
            result = sp.S(value.xreplace(self.values))
        except TypeError:  # SymPy refuses to compare what is infinite or complex.
            result = sp.nan
        if result.has(sp.nan, sp.zoo, sp.I):
            raise InputError(f"{what} has no real value at these parameter values.")
        return result

    @staticmethod
    def _hint(name: str, known: Iterable[str]) -> str:
        """What a mistyped name may have been: a product that lacks its sign, or a near spelling."""
        known = list(known)
        products = [f"{name[:k]}*{name[k:]}" for k in range(len(name)) if name[:k] in known and name[k:] in known]
        near = [x for x in known if x.lower() == name.lower()] + difflib.get_close_matches(name, known, 1, 0.7)
        return f' Did you mean "{(products + near)[0]}"?' if products + near else ""


def _has_sign(value: sp.Expr, sign: Sign) -> bool:
    return (sign is Sign.POSITIVE and value.is_Rational and value.p > 0) or sign.of(value) != sp.false


def _function(name: str, entry: Tables) -> UnspecifiedFunction:
    arguments, partials = entry.get("of", []), entry.get("partials", {})
    if not arguments or not set(partials) <= set(arguments):
        example = f'{name} = {{ of = ["x"], partials = {{ x = "positive" }} }}'
        raise InputError(f'"of" must list every argument of {name}, as in {example}.', "[functions]")
    signs = tuple(Sign(partials.get(x, Sign.REAL)) for x in arguments)
    return UnspecifiedFunction(tuple(map(sp.Symbol, arguments)), Sign(entry.get("sign", Sign.REAL)), signs)
