"""The model: a system x' = f(x, p), with the domain of its states x and its parameters p.

A model never changes, so results can be remembered by it, and it can be handed to a worker process.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign
from symstab.errors import InputError, counted, located, suggestion
from symstab.model import parser, printer, reading
from symstab.model.names import ByName
from symstab.model.namespace import Namespace
from symstab.model.reading import UnspecifiedFunction as UnspecifiedFunction
from symstab.model.reserved import PI_IS_CONSTANT, euler_notes, pi_note, pi_notes
from symstab.model.sympy_input import plain_tables
from symstab.model.tables import Tables, as_is, formula, normalized, table_of, with_case
from symstab.model.values import check_assumptions, check_complete, check_sizes, growing_parts, wider_sign
from symstab.runtime.display import Displayed

_COMPARED = (
    *("states", "equations", "definitions", "values", "signs", "conditions", "initial", "functions"),
    *("equilibrium_names", "infected", "new_infections"),
)
"""What two equal models share. Titles, notes and claims do not count."""


class Model(Displayed):
    """A system of ordinary differential equations, with its parameters and assumptions.

    A formula is a string, a number or a SymPy expression, and a decimal in it is exact. Every name that is no state,
    definition or function is a parameter. By default states are non-negative and parameters positive. Symbols are
    plain `sympy.Symbol`s, and each table of the model takes a name or its symbol as the key.

    A model is immutable. Two are equal if their mathematics is, whatever their titles and claims.

    Args:
        equations: Each state's rate, as in `{"x": "r*x"}`, or SymPy equations such as `Eq(x(t).diff(t), r*x(t))`.
            A SymPy symbol's own sign counts as an entry of `assume`.
        parameters: The values of all the parameters, or of none.
        path: The file that the model is from. Messages name it, and relative paths start beside it.
        notes: Remarks on how the model was read, to be shown with its results.
        **tables: The other keys and tables of a model file, such as `name`, `definitions`, `assume`, `initial`,
            `epidemic`, `ranges`, `cases` and `claims`.

    Raises:
        InputError: A table or a formula is malformed, a value is missing, or a value breaks an assumption.

    Example:
        >>> model = Model({"x": "r*x*(1 - x/K)"}, parameters={"r": 0.1, "K": 10})
        >>> model.states, model.parameters, model.values
        ((x,), (r, K), {'r': 1/10, 'K': 10})

        >>> t, a = sp.symbols("t a", real=True)
        >>> x = sp.Function("x", real=True)
        >>> model = Model([sp.Eq(x(t).diff(t), a - x(t)**2)])
        >>> model.equations, model.signs["a"].value
        ({'x': a - x**2}, 'real')
    """

    name: str
    """The title. It may be empty."""
    source: str
    """The paper or book that it is from. It may be empty."""
    path: Path | None
    """The file that it was read from."""
    case: str | None
    """The case that `in_case` has applied, if any."""
    states: tuple[sp.Symbol, ...]
    """In the order of the equations."""
    parameters: tuple[sp.Symbol, ...]
    """In the order of their values, or else of their first use."""
    equations: ByName[sp.Expr]
    """Each state's rate. Here and below, definitions are written out."""
    definitions: ByName[sp.Expr]
    """The named formulas."""
    values: ByName[sp.Expr]
    """Exact constants, for every parameter or for none."""
    signs: ByName[Sign]
    """The sign of each state and parameter."""
    conditions: tuple[Boolean, ...]
    """What is assumed beyond the signs."""
    initial: ByName[sp.Expr]
    """The starting values that are given, in terms of the parameters."""
    functions: ByName[UnspecifiedFunction]
    """The functions that are known only by signs."""
    equilibrium_names: Mapping[str, Boolean]
    """The user's names for equilibria, each with the condition that picks it out."""
    infected: tuple[sp.Symbol, ...]
    """The infected states of an epidemic model."""
    new_infections: ByName[sp.Expr]
    """The rate of new infections into an infected state, where the user gives it."""
    time: sp.Symbol | None
    """The symbol for time, if an equation has it."""
    notes: tuple[str, ...]
    """What the user should know of how the model was read: signs that were widened, and a reader's remarks."""
    tables: Tables
    """The tables as given, with formulas as text. Not to be changed."""

    _names: Namespace
    _remarks: tuple[str, ...]
    """The notes that were given, without those that reading the tables adds."""
    _growing: tuple[tuple[str, sp.Expr], ...]
    """Kept from `growing_parts`, so that a scan over values does not search the formulas each time."""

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
        """The file and the case, with which an error message about this model starts."""
        parts = [str(self.path)] if self.path else []
        if self.case:
            parts.append(f"case {self.case}")
        return ", ".join(parts)

    @property
    def has_values(self) -> bool:
        """Whether the rates can be evaluated: every parameter has a value, and no function is unspecified."""
        return len(self.values) == len(self.parameters) and not self.functions

    @property
    def cases(self) -> tuple[str, ...]:
        """The names that `in_case` takes."""
        return tuple(self.tables.get("cases", ()))

    def with_values(self, values: Mapping[Any, Any] | None = None, /, **more: Any) -> Model:
        """This model with other parameter values or starting values.

        Args:
            values: New values, by name or by symbol. A state's name sets its starting value.
            **more: The same, as keywords.

        Returns:
            A new model. Where a value is not positive, that parameter's default sign is widened, with a note.

        Raises:
            InputError: A name is no parameter or state, a parameter is left without a value, or a value breaks an
                assumption.

        Example:
            >>> model = Model({"x": "r*x*(1 - x/K)"}, {"r": 1, "K": 10}).with_values(K="8/3", x=0.5)
            >>> model.values, model.initial
            ({'r': 1, 'K': 8/3}, {'x': 1/2})
        """
        with located(self.origin):
            given = table_of(formula)({**(values or {}), **more})
            for name in given:
                self._check_settable(name)
            starts = {name: text for name, text in given.items() if name in self.equations}
            numbers = {name: text for name, text in given.items() if name not in starts}
            model = self._copy(
                tables=self._tables_with(parameters=numbers, initial=starts),
                values=ByName({**self.values, **reading.constants(numbers, self._names)}),
            )
            if starts:
                model._set(initial=ByName({**self.initial, **reading.starts(starts, self._names, self.equations)}))
                model._set(_growing=growing_parts(model))
            model._check_values()
        return model

    def with_signs(self, signs: Mapping[Any, Sign], reason: str) -> Model:
        """This model with the default signs of some states or parameters widened.

        Args:
            signs: The wider `Sign` of each, by name or by symbol.
            reason: Why, as a clause that can follow "because". It goes into a note.

        Returns:
            A new model.

        Raises:
            InputError: The narrower sign is not a default, but stands in `[assume]`.

        Example:
            >>> Model({"x": "a - x"}).with_signs({"a": Sign.REAL}, "it may be a loss").notes
            ('a is taken as real, not positive, because it may be a loss.',)
        """
        model = self._copy()
        assume = self.tables.get("assume", {})
        for name, sign in ByName(signs).items():
            old = self.signs[name]
            if sign in (old, old.strict) or old is Sign.REAL:
                continue
            if name in (*assume.get(old, ()), *assume.get("fractions", ())):
                raise InputError(f"{reason}, but [assume] says that {name} is {old}. Change one of the two.")
            note = f"{name} is taken as {sign}, not {old}, because {reason}."
            model._set(signs=ByName({**model.signs, name: sign}), notes=(*model.notes, note))
        return model

    def assuming(self, conditions: Iterable[Boolean]) -> Model:
        """This model with further conditions under `[assume]`.

        Args:
            conditions: SymPy conditions, such as `condition` gives. They are not checked against the values.

        Returns:
            A new model.

        Example:
            >>> model = Model({"x": "x*(r - h - x)"})
            >>> model.assuming([model.condition("h < r")]).conditions
            (h < r,)
        """
        more = tuple(conditions)
        texts = [*self.tables.get("assume", {}).get("conditions", []), *map(printer.text, more)]
        return self._copy(tables=self._tables_with(assume={"conditions": texts}), conditions=(*self.conditions, *more))

    def with_ranges(self, ranges: Mapping[Any, Any]) -> Model:
        """This model with entries added to `[ranges]`, or replaced there.

        Args:
            ranges: For each parameter a pair of ends, "1:10" or "within 20%". They are checked when they are used.

        Returns:
            A new model.

        Example:
            >>> Model({"x": "-β*x"}, {"β": 1}).with_ranges({"β": "within 20%"}).tables["ranges"]
            {'beta': 'within 20%'}
        """
        return self._copy(tables=self._tables_with(ranges=table_of(as_is)(ranges)))

    def in_case(self, name: str) -> Model:
        """This model with the entries of `[cases.NAME]` in place of its own.

        Args:
            name: One of `cases`.

        Returns:
            A new model, which has no cases itself.

        Raises:
            InputError: There is no such case, or its entries do not fit the model.

        Example:
            >>> model = Model({"x": "r*x"}, cases={"crowded": {"equations": {"x": "r*x - x^2"}}})
            >>> model.in_case("crowded").equations
            {'x': r*x - x**2}
        """
        with located(self.origin):
            tables = with_case(self.tables, name)
        model = self._copy(case=name)
        with located(model.origin):
            model._read(normalized(tables))
        return model

    def expression(self, text: str, *, functions: Mapping[str, int] | None = None) -> sp.Expr:
        """Parse a formula in this model's names.

        Args:
            text: A formula in the syntax of a model file.
            functions: Further functions that it may call, each with its number of arguments.

        Returns:
            A SymPy expression, with the definitions written out.

        Raises:
            InputError: The text is no formula, or has a name that the model has not.

        Example:
            >>> Model({"S": "-S*I/N", "I": "S*I/N"}, definitions={"N": "S + I"}).expression("I/N")
            I/(I + S)
        """
        return self._names.parse(parser.expression, text, functions)

    def condition(self, text: str, *, functions: Mapping[str, int] | None = None) -> Boolean:
        """Parse a condition in this model's names.

        Args:
            text: Comparisons, joined by "and", "or" and "not".
            functions: As for `expression`.

        Returns:
            A SymPy condition, with the definitions written out.

        Raises:
            InputError: The text is no condition, or has a name that the model has not.

        Example:
            >>> Model({"x": "r*x*(1 - x/K)"}).condition("x < K/2")
            x < K/2
        """
        return self._names.parse(parser.condition, text, functions)

    def as_written(self, text: str, *, condition: bool = False, functions: Mapping[str, int] | None = None) -> sp.Basic:
        """Parse for display only: terms stay in their order, and definitions are not written out.

        Args:
            text: A formula or a condition.
            condition: Whether it is a condition.
            functions: As for `expression`.

        Returns:
            An unevaluated SymPy expression or condition.

        Raises:
            InputError: The text is malformed.

        Example:
            >>> Model({"x": "r*x"}).as_written("x + r + x").args
            (x, r, x)
        """
        scope = parser.Scope(self._names.constants, {**self._names.functions, **(functions or {})})
        parse = parser.condition if condition else parser.expression
        return parse(text, scope, as_written=True)

    def __repr__(self) -> str:
        title = f"{self.name}: " if self.name else ""
        return f"<Model {title}states {', '.join(self.equations)}; {counted(len(self.parameters), 'parameter')}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and all(getattr(self, name) == getattr(other, name) for name in _COMPARED)

    def __hash__(self) -> int:
        return hash((self.equations, self.values))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Model is immutable. Use with_values() or in_case() to get a changed one.")

    def _set(self, **fields: object) -> None:
        """Only for a model that nobody else has seen yet."""
        self.__dict__.update(fields)

    def _copy(self, **fields: object) -> Model:
        model = copy.copy(self)
        model._set(**fields)
        return model

    def _tables_with(self, **entries: Tables) -> Tables:
        """The tables, with entries added to those named."""
        return self.tables | {key: self.tables.get(key, {}) | new for key, new in entries.items() if new}

    def _check_settable(self, name: str) -> None:
        if name in self.definitions:
            raise InputError(f'"{name}" is a definition and cannot be set. Set the parameters that it uses.')
        if name == "pi" and name not in self.signs:
            raise InputError(pi_note())
        if name not in self.signs:
            raise InputError(f'there is no parameter "{name}" to set.{suggestion(name, self.signs)}')

    def _read(self, tables: Tables) -> None:
        self._set(**reading.fields_of(tables))
        notes = [*self._remarks, *euler_notes(self.equations.values(), self.values)]
        if not any(note.startswith(PI_IS_CONSTANT) for note in notes):  # A reader has advice for its own format.
            notes += pi_notes(self.equations.values())
        self._set(notes=tuple(dict.fromkeys(notes)), _growing=growing_parts(self))
        self._check_values()

    def _check_values(self) -> None:
        """A value widens a default sign; it must break no assumption."""
        check_complete(self)
        check_sizes(self._growing, self.values)
        for name, value in self.values.items():
            wider = wider_sign(value, self.signs[name])
            if wider:
                with located(f"value of {name}"):
                    widened = self.with_signs({name: wider}, f"{name} = {printer.number(value)}")
                self._set(signs=widened.signs, notes=widened.notes)
        check_assumptions(self)
