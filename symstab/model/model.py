"""The immutable model."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located, suggestion
from symstab.model import parser, printer, reading
from symstab.model.names import ByName
from symstab.model.namespace import Namespace
from symstab.model.reading import UnspecifiedFunction as UnspecifiedFunction
from symstab.model.reserved import PI_IS_CONSTANT, euler_notes, pi_note, pi_notes
from symstab.model.sympy_input import plain_tables
from symstab.model.tables import Tables, formula, normalized, table_of, with_case
from symstab.model.values import check_assumptions, check_complete, check_sizes, growing_parts, wider_sign
from symstab.runtime.display import Displayed


class Model(Displayed):
    """A system of ordinary differential equations, with its parameters and assumptions.

    Each keyword is a table of the model file. Expressions are strings, numbers or SymPy expressions.

    >>> model = Model({"x": "r*x*(1 - x/K)"}, parameters={"r": 0.1, "K": 10})
    >>> model.states, model.parameters, model.values
    ((x,), (r, K), {'r': 1/10, 'K': 10})

    The equations may also be a list of SymPy's. A symbol's own sign counts as an entry of `assume`.

    >>> t, a = sp.symbols("t a", real=True)
    >>> x = sp.Function("x", real=True)
    >>> model = Model([sp.Eq(x(t).diff(t), a - x(t)**2)])
    >>> model.equations, model.signs["a"].value
    ({'x': a - x**2}, 'real')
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
        equations: Mapping[Any, Any] | Iterable[sp.Eq] | sp.Eq,
        parameters: Mapping[Any, Any] | None = None,
        *,
        path: Path | None = None,
        notes: Iterable[str] = (),
        **tables: Any,
    ) -> None:
        self._set(path=path, case=None, _remarks=tuple(notes))
        with located(self.origin):
            self._read(plain_tables(equations, {"parameters": parameters or {}, **tables}))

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
                if name == "pi" and name not in self.signs:
                    raise InputError(pi_note())
                if name not in self.signs:
                    raise InputError(f'there is no parameter "{name}" to set.{suggestion(name, self.signs)}')
            starts = {name: given.pop(name) for name in list(given) if name in self.equations}
            changed = {"parameters": given, "initial": starts}
            tables = self.tables | {key: self.tables.get(key, {}) | new for key, new in changed.items() if new}
            model = copy.copy(self)
            model._set(tables=tables, values=ByName({**self.values, **reading.constants(given, self._names)}))
            if starts:
                model._set(initial=ByName({**self.initial, **reading.starts(starts, self._names, self.equations)}))
                model._set(_growing=growing_parts(model))
            model._check_values()
        return model

    def with_signs(self, signs: Mapping[Any, Sign], reason: str) -> Model:
        """This model with default signs widened, and a note that gives `reason`. A sign from [assume] cannot be."""
        model = copy.copy(self)
        for name, sign in ByName(signs).items():
            old = self.signs[name]
            if sign in (old, old.strict) or old is Sign.REAL:
                continue
            assume = self.tables.get("assume", {})
            if name in (*assume.get(old, ()), *assume.get("fractions", ())):
                raise InputError(f"{reason}, but [assume] says that {name} is {old}. Change one of the two.")
            note = f"{name} is taken as {sign}, not {old}, because {reason}."
            model._set(signs=ByName({**model.signs, name: sign}), notes=(*model.notes, note))
        return model

    def assuming(self, conditions: Iterable[Boolean]) -> Model:
        """This model with further conditions under `[assume]`."""
        assume, more = self.tables.get("assume", {}), tuple(conditions)
        texts = [*assume.get("conditions", []), *map(printer.text, more)]
        model = copy.copy(self)
        model._set(tables=self.tables | {"assume": assume | {"conditions": texts}})
        model._set(conditions=(*self.conditions, *more))
        return model

    def with_ranges(self, ranges: Mapping[Any, Any]) -> Model:
        """This model with these entries added to `[ranges]`."""
        model = copy.copy(self)
        model._set(tables=self.tables | {"ranges": self.tables.get("ranges", {}) | dict(ByName(ranges))})
        return model

    def in_case(self, name: str) -> Model:
        """This model with the entries of `[cases.NAME]` in place of its own."""
        with located(self.origin):
            tables = with_case(self.tables, name)
        model = copy.copy(self)
        model._set(case=name)
        with located(model.origin):
            model._read(normalized(tables))
        return model

    def expression(self, text: str, *, functions: Mapping[str, int] | None = None) -> sp.Expr:
        """Parse an expression in this model's names. `functions` are further ones, with their arity."""
        return self._names.parse(parser.expression, text, functions)

    def condition(self, text: str, *, functions: Mapping[str, int] | None = None) -> Boolean:
        """Parse a condition in this model's names."""
        return self._names.parse(parser.condition, text, functions)

    def as_written(self, text: str, *, condition: bool = False, functions: Mapping[str, int] | None = None) -> sp.Basic:
        """Parse for display: terms stay in their order, and definitions are not written out."""
        scope = parser.Scope(self._names.constants, {**self._names.functions, **(functions or {})})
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

    _names: Namespace
    _remarks: tuple[str, ...]
    _growing: tuple[tuple[str, sp.Expr], ...]

    def _set(self, **fields: object) -> None:
        self.__dict__.update(fields)

    def _read(self, tables: Tables) -> None:
        self._set(**reading.fields_of(tables))
        notes = [*self._remarks, *euler_notes(self.equations.values(), self.values)]
        if not any(note.startswith(PI_IS_CONSTANT) for note in notes):  # A reader has advice for its own format.
            notes += pi_notes(self.equations.values())
        self._set(notes=tuple(dict.fromkeys(notes)))
        self._set(_growing=growing_parts(self))
        self._check_values()

    def _check_values(self) -> None:
        """A value widens a default sign; it must break no assumption."""
        check_complete(self)
        check_sizes(self._growing, self.values)
        for name, value in self.values.items():
            if wider := wider_sign(value, self.signs[name]):
                with located(f"value of {name}"):
                    widened = self.with_signs({name: wider}, f"{name} = {printer.number(value)}")
                self._set(signs=widened.signs, notes=widened.notes)
        check_assumptions(self)
