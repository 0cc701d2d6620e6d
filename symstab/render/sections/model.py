"""The model as it was given: its equations, its assumptions, and the table of its states and parameters."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign
from symstab.equilibria.system import System
from symstab.model.model import Model
from symstab.model.reading import written_conditions
from symstab.render.document import Block, Display, Document, Inline, Items, Math, Paragraph, Ref, Section, Table
from symstab.render.wording import agreeing, counted, listed

_SIGNS = {Sign.NONNEGATIVE: "non-negative", Sign.NONPOSITIVE: "non-positive", Sign.REAL: "of either sign"}


def document_of(
    model: Model, blocks: Sequence[Block], title: str = "", subtitle: str = "", cases: Sequence[Model] = ()
) -> Document:
    """A document in the notation of a model and its cases."""
    models = [model, *cases]
    order: list[str] = []
    written: list[sp.Basic] = []
    for m in models:
        order += [*(p.name for p in m.parameters), *m.definitions]
        for key in ("equations", "definitions"):
            written += map(m.as_written, m.tables.get(key, {}).values())
    return Document(
        title,
        subtitle,
        blocks,
        latex={name: form for m in reversed(models) for name, form in m.tables.get("latex", {}).items()},
        order=order,
        states=[name for m in models for name in m.equations],
        written=written,
        functions={name: [x.name for x in f.arguments] for m in models for name, f in m.functions.items()},
    )


def sections(model: Model, system: System | None = None, assumed: Sequence[Boolean] = ()) -> list[Section]:
    blocks: list[Block] = [Paragraph("The model is"), *equations(model, "model")]
    table = _table(model)
    listing = "states and parameters" if "describe" in model.tables else "given values"
    pointer = [" ", Ref("names"), f" lists the {listing}."] if table else []
    domain = " An equilibrium is feasible if it lies in this domain, and stability is meant within the domain."
    blocks += [Paragraph(*_assumptions(model), _and_standing(assumed), domain, *pointer), *_functions(model), *table]
    if model.notes:
        blocks += [Paragraph("In reading the model:"), Items(model.notes)]
    if system:
        blocks += _laws(system)
    return [Section("The model", blocks, "sec:model")]


def changes(general: Model, case: Model, system: System, assumed: Sequence[Boolean] | None = None) -> list[Block]:
    """How a case differs from the model. `assumed` are its standing assumptions, if those differ."""
    entries = general.tables["cases"][case.case]
    given = [(x, text) for key in ("definitions", "parameters") for x, text in entries.get(key, {}).items()]
    facts = [Math(sp.Symbol(x), "=", case.as_written(text)) for x, text in given]
    facts += [Math(sp.Symbol(x), "(0)", "=", case.as_written(v)) for x, v in entries.get("initial", {}).items()]
    words: list[Inline] = ["In this case ", *listed(facts), ". "] if facts else []
    blocks: list[Block] = []
    if case.equations != general.equations:
        typed = case.tables["equations"]
        rates = [rate(x, _simplest(case, typed[x], entries.get("definitions", {}))) for x in case.equations]
        lead = "The model is then" if words else "In this case the model is"
        blocks += [Paragraph(*words, lead), Display(rates, "model")]
    elif words:
        blocks.append(Paragraph(*words))
    other_signs = any(general.signs.get(x) is not sign for x, sign in case.signs.items())
    if other_signs or "assume" in entries or assumed is not None:
        blocks.append(Paragraph(*_assumptions(case), _and_standing(assumed or ())))
    if case.functions != general.functions:
        blocks += _functions(case)
    return [*blocks, *_laws(system)]


def _simplest(model: Model, text: str, changed: Collection[str]) -> sp.Basic:
    """A rate as typed, or where a case has made a number of one of its names, with that number put in."""
    typed = model.as_written(text)
    fixed = {x: value for x, value in model.definitions.by_symbol().items() if x.name in changed and value.is_number}
    return typed.xreplace(fixed).doit() if typed.has(*fixed) else typed


def equations(model: Model, label: str = "") -> list[Block]:
    """The equations and the definitions, as they were typed."""
    rates = [rate(x, model.as_written(text)) for x, text in model.tables["equations"].items()]
    if not model.definitions:
        return [Display(rates, label)]
    meanings = [Math(sp.Symbol(x), "=", model.as_written(model.tables["definitions"][x])) for x in model.definitions]
    return [Display(rates, label, ","), Paragraph("where"), Display(meanings, label and "definitions")]


def rate(state: str, value: sp.Basic) -> Math:
    return Math(sp.Derivative(sp.Symbol(state), sp.Symbol("t"), evaluate=False), "=", value)


def _signed(model: Model, symbols: Sequence[sp.Symbol], noun: str) -> list[Inline]:
    """A sentence with the sign of each."""
    by_sign = {sign: [x for x in symbols if model.signs[x] is sign] for sign in Sign}
    groups = [(_SIGNS.get(sign, str(sign)), names) for sign, names in by_sign.items() if names]
    *rare, (usual, most) = sorted(groups, key=lambda group: len(group[1]))
    if not rare:
        return [f"The {noun} is {usual}." if len(most) == 1 else f"The {noun}s are {usual}."]
    clauses = [[*listed(names), agreeing(len(names), " is ", " are "), sign] for sign, names in rare]
    clauses.append([most[0], " is ", usual] if len(most) == 1 else ["the others are ", usual])
    return [f"Of the {noun}s, ", *listed(clauses), "."]


def _assumptions(model: Model) -> list[Inline]:
    words = _signed(model, model.states, "state")
    if model.parameters:
        words += [" ", *_signed(model, model.parameters, "parameter")]
    if model.conditions:
        written = [model.as_written(text, condition=True) for text in written_conditions(model.tables)]
        words += [" It is assumed that ", *listed(written), "."]
    return words


def standing(assumed: Sequence[Boolean]) -> list[Inline]:
    """What the analysis assumes beyond the file, as a clause."""
    return [*listed(assumed), ", since solutions can otherwise leave the domain, or an inflow be negative"]


def _and_standing(assumed: Sequence[Boolean]) -> list[Inline]:
    return [" The analysis takes ", *standing(assumed), "."] if assumed else []


def _functions(model: Model) -> Iterator[Block]:
    if not model.functions:
        return
    calls = []
    facts = []
    for name, function in model.functions.items():
        call = sp.Function(name)(*function.arguments)
        calls.append(call)
        partials = [(call.diff(x), sign) for x, sign in zip(function.arguments, function.partials, strict=True)]
        facts += [Math(sign.of(value)) for value, sign in [(call, function.sign), *partials] if sign is not Sign.REAL]
    subject = ["The function ", calls[0], " is"] if len(calls) == 1 else ["The functions ", *listed(calls), " are"]
    has_partials = any(len(call.args) > 1 for call in calls)
    subscripts = ", and a subscript marks a partial derivative" if has_partials else ""
    yield Paragraph(*subject, f" smooth but unspecified{subscripts}.", " It is assumed that" if facts else "")
    yield Display(facts)


def _table(model: Model) -> list[Table]:
    """Each name that has a meaning, a value or a unit; no table if none has."""
    described = model.tables.get("describe", {})
    names = [*model.signs, *(name for name in [*model.definitions, *model.functions] if name in described)]
    starts = {name: model.as_written(text) for name, text in model.tables.get("initial", {}).items()}
    values = {name: model.as_written(text) for name, text in model.tables.get("parameters", {}).items()}
    columns: dict[str, dict[str, Inline]] = {
        "Meaning": {name: entry["meaning"] for name, entry in described.items() if "meaning" in entry},
        "Value": values | {name: Math(sp.Symbol(name), "(0)", "=", start) for name, start in starts.items()},
        "Unit": {name: entry["unit"] for name, entry in described.items() if "unit" in entry},
    }
    columns = {title: cells for title, cells in columns.items() if any(name in cells for name in names)}
    rows: list[list[Inline]] = []
    for name in names:
        if any(name in cells for cells in columns.values()):
            rows.append([sp.Symbol(name), *(cells.get(name, "") for cells in columns.values())])
    if not rows:
        return []
    header = ["Symbol", *columns]
    if list(columns) == ["Value"] and len(rows) > 3:  # So narrow a table is folded.
        pairs = [[sp.Symbol(name), value] for name, value in values.items()]
        pairs += [[Math(sp.Symbol(name), "(0)"), start] for name, start in starts.items()]
        height = math.ceil(len(pairs) / (3 if len(pairs) > 8 else 2))
        rows = [list(chain.from_iterable(pairs[k::height])) for k in range(height)]
        header *= len(rows[0]) // 2
    return [Table("States and parameters." if described else "The given values.", header, rows, "names")]


def _laws(system: System) -> Iterator[Block]:
    if not system.laws:
        return
    conserved = [Math(law.expression, "=", law.total) for law in system.laws if not law.assumed]
    assumed = [Math(law.expression, "=", law.total) for law in system.laws if law.assumed]
    if assumed:
        yield Paragraph("Solutions that start in the domain keep what is assumed of the states,")
        yield Display(assumed, "kept" if conserved else "laws")
        yield Paragraph("since the difference of the two sides has the derivative zero there.")
    if conserved:
        yield Paragraph(f"The model has {counted(len(conserved), 'linear conservation law')}: along every solution,")
        yield Display(conserved, "laws")
    given = [Math(x, "=", value) for x, value in system.eliminated.items()]
    level = "Equilibria, eigenvalues and stability are those within this level set"
    if not system.states:
        yield Paragraph(level, ", which is a single point.")
        return
    yield Paragraph(level, ". On it ", *listed(given), ", which leaves")
    yield Display([rate(x.name, f) for x, f in zip(system.states, system.rates, strict=True)], "reduced")
