"""A printed table, judged cell by cell: of a solution over time, or with `at` of an equilibrium."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from itertools import product
from pathlib import Path

from symstab.algebra.steps import Words
from symstab.claims import formulas, trajectory
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.kinds import kind_of
from symstab.claims.trajectory import PrintedValue, StatedSolution
from symstab.errors import InputError, located, suggestion
from symstab.formats.csv import read_table
from symstab.model.names import canonical
from symstab.model.tables import formula, list_of, table_of, words
from symstab.runtime.budget import Budget
from symstab.simulation import comparison
from symstab.theory.questions.findings import Entry, Finding, Verdict, all_of
from symstab.theory.questions.question import Scope

MAX_ROWS = 2000
MAX_REMARKS = 12
"""For so many rows the verdict says which of several equilibria they fit."""
Row = dict[str, str]


@dataclass(frozen=True)
class EquilibriumRow:
    """The cells of a row must fit one equilibrium, so together they are one claim of `values`."""

    number: int
    places: tuple[str, ...]
    printed: tuple[str, ...]
    claim: Claim


@dataclass(frozen=True)
class PrintedTable:
    """Either cells, grouped by the solution that they are on, or the rows of a table of equilibria."""

    groups: tuple[tuple[StatedSolution, tuple[PrintedValue, ...]], ...] = ()
    rows: tuple[EquilibriumRow, ...] = ()


def _rows(value: object, claim: Claim) -> list[Row]:
    """The rows that `where` selects, from a CSV file beside the model or from a list that starts with the header."""
    if isinstance(value, str):
        table = read_table((claim.model.path.parent if claim.model.path else Path()) / value)
        header, *body = table.header, *table.rows
    else:
        header, *body = list_of(list_of(formula))(value) or [()]
    if len(set(header)) < len(header):
        raise InputError("two columns have the same name. Rename one.")
    if not body or any(len(cells) != len(header) for cells in body):
        raise InputError('expected the name of a CSV file, or equally long rows, as in [["t", "x"], [1, "0.25"]].')
    rows = [dict(zip(header, cells, strict=True)) for cells in body]
    for column, wanted in table_of(formula, key=str)(claim.written.get("where", {})).items():
        rows = [row for row in rows if _same(row[_column(column, row)], wanted)]
    if not rows:
        raise InputError('"where" selects no row.')
    if len(rows) > MAX_ROWS:
        raise InputError(f"{len(rows)} rows pass the limit of {MAX_ROWS}.")
    return rows


def _same(cell: str, wanted: str) -> bool:
    try:
        return Decimal(cell) == Decimal(wanted)
    except InvalidOperation:
        return cell == wanted


def _column(name: str, row: Row) -> str:
    if name not in row:
        raise InputError(f'the table has no column "{name}".{suggestion(name, row)}')
    return name


def _read(value: object, claim: Claim) -> PrintedTable:
    rows = _rows(value, claim)
    written = claim.written
    strange = [key for key in (*trajectory.KEYS, "time") if key in written]
    if claim.at and strange:
        raise InputError(f'a table of an equilibrium takes no key "{strange[0]}".')
    time = [] if claim.at else [_column(words(written.get("time", "t")), rows[0])]
    columns = table_of(formula, key=str)(written.get("columns", {}))
    parameters = {p.name for p in claim.model.parameters}
    inputs = [name for name in rows[0] if canonical(name) in parameters and name not in (*time, *columns)]
    if not columns:
        columns = {name: name for name in rows[0] if name not in (*time, *inputs, *written.get("where", {}))}
    _check_unused([name for name in rows[0] if name not in (*time, *inputs, *columns)], inputs, claim)
    for column in columns:
        _column(column, rows[0])
    if not any(row[column] for row in rows for column in columns):
        raise InputError("the table has no number to check.")
    if claim.at:
        return PrintedTable(rows=tuple(_of_equilibria(claim, rows, inputs, columns)))
    return _over_time(claim, rows, inputs, columns, time[0])


def _check_unused(unused: Sequence[str], inputs: Sequence[str], claim: Claim) -> None:
    """Refuse a column that all but names a parameter, since its rows would be judged at the wrong value."""
    model = claim.model
    has_value = {canonical(name) for name in (*inputs, *claim.written.get("set", {}))}
    unset = {_loosely(p.name): p.name for p in model.parameters if p.name not in has_value}
    for column in unused:
        is_own_name = canonical(column) in (*model.signs, *model.definitions)
        if not is_own_name and _loosely(column) in unset:
            parameter = unset[_loosely(column)]
            advice = f'Did you mean the parameter "{parameter}"? Rename the column.'
            raise InputError(f'the column "{column}" sets no parameter, and is not checked. {advice}')


def _loosely(name: str) -> str:
    return canonical(name).lower().replace("_", "")


def _over_time(
    claim: Claim, rows: Sequence[Row], inputs: Sequence[str], columns: Mapping[str, str], time: str
) -> PrintedTable:
    """Rows that set the parameters alike are on one solution."""
    stated = trajectory.read_solution(claim)
    quantities = {}
    for column, text in columns.items():
        with located(f'column "{column}"'):
            quantities[column] = comparison.parse(claim.model, text)
    by_inputs: dict[tuple[str, ...], list[PrintedValue]] = {}
    for row, column in product(rows, columns):
        if not row[column]:
            continue
        place = _place(row, column, [*inputs, time])
        with located(place):
            when = trajectory.read_time(row[time], stated)
            printed = trajectory.read_printed(row[column])
        values = tuple(row[name] for name in inputs)
        by_inputs.setdefault(values, []).append(PrintedValue(place, quantities[column], when, printed))
    groups = []
    for values, cells in by_inputs.items():
        model = stated.model.with_values(dict(zip(inputs, values, strict=True)))
        groups.append((replace(stated, model=model), tuple(cells)))
    return PrintedTable(tuple(groups))


def _place(row: Row, column: str, inputs: Sequence[str]) -> str:
    return ", ".join([column, *(f"{name} = {row[name]}" for name in inputs)])


def _of_equilibria(
    claim: Claim, rows: Sequence[Row], inputs: Sequence[str], columns: Mapping[str, str]
) -> Iterator[EquilibriumRow]:
    for number, row in enumerate(rows, 1):
        filled = [column for column in columns if row[column]]
        if not filled:
            continue
        places = tuple(_place(row, column, inputs) for column in filled)
        with located(places[0]):
            model = claim.model.with_values({name: row[name] for name in inputs})
        single = replace(claim, kind="values", written={"at": claim.at}, model=model)
        cells = []
        for place, column in zip(places, filled, strict=True):
            with located(place):
                cells += kind_of("values").read({columns[column]: row[column]}, single)
        printed = tuple(row[column] for column in filled)
        yield EquilibriumRow(number, places, printed, replace(single, body=tuple(cells)))


def _judge(claim: Claim, budget: Budget) -> Finding:
    body: PrintedTable = claim.body
    if body.groups:
        return trajectory.judge_cells(body.groups)
    findings = [kind_of("values").judge(row.claim, budget) for row in body.rows]
    entries: list[Entry] = []
    remarks: list[Words] = []
    for row, finding in zip(body.rows, findings, strict=True):
        entries += _entries(row, finding)
        remarks += [(f"Row {row.number}: ", *remark) for remark in finding.remarks]
    witness = next((finding.counterexample for finding in findings if finding.counterexample), None)
    method = next((finding.method for finding in findings if finding.entries), findings[0].method)
    whole = trajectory.summed_up(entries, method, remarks[:MAX_REMARKS], witness)
    return replace(whole, method=all_of(findings).method) if whole.verdict is Verdict.UNDECIDED else whole


def _entries(row: EquilibriumRow, finding: Finding) -> Iterator[Entry]:
    for k, (place, printed) in enumerate(zip(row.places, row.printed, strict=True)):
        if finding.entries:
            yield replace(finding.entries[k], place=place, printed=printed)
        else:
            yield Entry(place, finding.verdict, printed)


def _describe(claim: Claim) -> Words:
    source = f" in {claim.written['table']}" if isinstance(claim.written["table"], str) else ""
    where = ", ".join(f"{name} = {formula(value)}" for name, value in claim.written.get("where", {}).items())
    subject = formulas.subject(claim) if claim.at else (f"the solution{trajectory.circumstances(claim)}",)
    count = sum(len(row.places) for row in claim.body.rows) + sum(len(cells) for _, cells in claim.body.groups)
    selection = f" with {where}" if where else ""
    return f"the {count} printed numbers{source}{selection} are those of ", *subject


TABLE = ClaimKind(
    _read, _judge, _describe, keys=(*trajectory.KEYS, "time", "columns", "where", "at"), scopes=(Scope.VALUES,)
)
