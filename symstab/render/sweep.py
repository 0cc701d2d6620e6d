"""A sweep as a document for the terminal or a notebook, as plain data for JSON, and as rows for CSV."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from symstab.bifurcation.results import Bifurcation, BifurcationKind, Branch, Change, Method, Sweep
from symstab.errors import InputError, suggestion
from symstab.model import printer
from symstab.model.model import Model
from symstab.model.names import canonical
from symstab.render.csv import lines, own_columns
from symstab.render.document import Block, Document, Inline, Math, Name, Paragraph, Strong, Table
from symstab.render.json import FORMAT


def point_labels(sweep: Sweep) -> list[str]:
    """F, T, P or H for each bifurcation, numbered where there are several of a kind."""
    totals, seen, labels = Counter(b.kind for b in sweep.bifurcations), Counter[BifurcationKind](), []
    for found in sweep.bifurcations:
        seen[found.kind] += 1
        labels.append(found.kind[0].upper() + str(seen[found.kind]) * (totals[found.kind] > 1))
    return labels


def shown_states(model: Model, show: str | Sequence[Any]) -> list[str]:
    """The names of the states that a diagram is asked to show."""
    names = [canonical(str(name)) for name in ([show] if isinstance(show, str | sp.Symbol) else show)]
    for name in names:
        if name not in model.equations:
            raise InputError(f'there is no state "{name}" to show.{suggestion(name, model.equations)}')
    return list(dict.fromkeys(names))


def sweep_document(sweep: Sweep) -> Document:
    model = sweep.model
    order = [*map(str, model.parameters), *model.equations]
    return Document(model.name, "", list(_blocks(sweep)), model.tables.get("latex", {}), order, list(model.equations))


def _blocks(sweep: Sweep) -> Iterator[Block]:
    p, states = (
        sweep.parameter,
        Math(sp.Tuple(*sweep.model.states)) if len(sweep.model.states) > 1 else sweep.model.states[0],
    )
    how = "from exact conditions" if sweep.method is Method.EXACT else "by continuation"
    claim = ": no feasible branch and no bifurcation is missing." if sweep.complete else ", not certified complete."
    yield Paragraph(
        "Equilibria for ", p, " from ", *_between(float(sweep.range[0]), float(sweep.range[1])), f", {how}{claim}"
    )
    labelled = list(zip(point_labels(sweep), sweep.bifurcations, strict=True))
    if labelled:
        yield _bifurcation_table(labelled, ["", "bifurcation", p, states])
    elif not sweep.events:
        yield Paragraph("There is no bifurcation of equilibria." if sweep.complete else "No bifurcation was found.")
    statements: dict[tuple[sp.Eq | None, bool], list[str]] = {}
    for label, found in labelled:
        statements.setdefault((found.threshold, found.at_r0_one), []).append(label)
    for (threshold, at_one), labels in statements.items():
        parts = [Math(sp.Symbol("R0"), "=", sp.S.One)] * at_one
        parts += [] if threshold is None else [Math(threshold.lhs, "=", threshold.rhs)]
        if parts:
            yield Paragraph(
                f"At {' and '.join(labels)}, ", parts[0], [[", that is, ", part] for part in parts[1:]], "."
            )
    for event in sweep.events:
        preposition = ", through " if event.kind is Change.CONTINUUM else ", at "
        where = [] if event.point is None else [preposition, states, " = ", _point(event.point)]
        yield Paragraph("At ", Math(p, "=", event.value), f" {event.kind.words}", *where, ".")
    if sweep.branches:
        yield Table(
            "",
            ["branch", p, "stability", "from", "to"],
            [_branch_row(branch, sweep.method is Method.EXACT) for branch in sweep.branches],
        )
    else:
        verb = "is" if sweep.complete else "was found that is"
        yield Paragraph(f"No branch of isolated equilibria {verb} feasible in this range.")
    for cycles in sweep.cycles:
        span, periods = (
            _between(cycles.values[0], cycles.values[-1], 4),
            _between(min(cycles.periods), max(cycles.periods), 4),
        )
        yield Paragraph(
            "Simulation finds stable cycles for ", p, " from ", *span, ", with periods from ", *periods, "."
        )
    yield from map(Paragraph, (*sweep.model.notes, *sweep.notes))


def _between(low: float, high: float, least: int = 7) -> list[Inline]:
    """With enough digits to show how far apart the two are."""
    digits = next((k for k in range(least, 7) if high - low > 10 ** (2 - k) * max(abs(low), abs(high))), 7)
    return [Math(float(f"{low:.{digits}g}")), " to ", Math(float(f"{high:.{digits}g}"))]


def _point(point: Mapping[str, float]) -> str:
    numbers = ", ".join(f"{value:.5g}" for value in point.values())
    return f"({numbers})" if len(point) > 1 else numbers


def _kind(found: Bifurcation) -> str:
    qualities = [q.replace("undecided", "criticality undecided") for q in (found.criticality, found.direction) if q]
    return ", ".join(["Hopf" if found.kind is BifurcationKind.HOPF else found.kind, *qualities])


def _bifurcation_table(labelled: Sequence[tuple[str, Bifurcation]], header: list[Inline]) -> Table:
    rows: list[list[Inline]] = [[label, _kind(b), Math(b.value), _point(b.point)] for label, b in labelled]
    if any(b.frequency for _, b in labelled):
        header += ["frequency", "Lyapunov coefficient"]
        for row, (_, b) in zip(rows, labelled, strict=True):
            row += ["" if number is None else f"{number:.5g}" for number in (b.frequency, b.lyapunov_coefficient)]
    return Table("", header, rows)


def _branch_row(branch: Branch, exact: bool) -> list[Inline]:
    name = Name(branch.name) if branch.name else " = ".join([*branch.zero, "0"]) if branch.zero else "interior"
    gaps = [exact and branch.values[k] != branch.span[k] for k in (0, -1)]
    ends = ["infinity" if gaps[k] else _point({x: v[k] for x, v in branch.points.items()}) for k in (0, -1)]
    return [name, _between(*branch.span), Strong(branch.stability), *ends]


def sweep_data(sweep: Sweep) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": sweep.model.name,
        "parameter": sweep.parameter.name,
        "range": list(map(float, sweep.range)),
        "states": list(sweep.model.equations),
        "method": str(sweep.method),
        "complete": sweep.complete,
        "notes": [*sweep.model.notes, *sweep.notes],
        "bifurcations": [
            _bifurcation_data(sweep, b, label) for b, label in zip(sweep.bifurcations, point_labels(sweep), strict=True)
        ],
        "events": [
            {"kind": str(e.kind), "value": e.value, "point": e.point and dict(e.point), "description": e.kind.words}
            for e in sweep.events
        ],
        "branches": [
            {
                "name": b.name,
                "stability": b.stability,
                "eigenvalues": b.counts._asdict(),
                "span": b.span,
                "values": b.values,
                "points": dict(b.points),
            }
            for b in sweep.branches
        ],
        "cycles": [
            {"values": c.values, "periods": c.periods, "lowest": dict(c.lowest), "highest": dict(c.highest)}
            for c in sweep.cycles
        ],
    }


def _bifurcation_data(sweep: Sweep, found: Bifurcation, label: str) -> dict[str, Any]:
    exact: Any = None
    if found.exact is not None and found.exact.rational is not None:
        exact = str(found.exact.rational)
    elif found.exact is not None:
        polynomial = sp.Add(*(int(c) * sweep.parameter**k for k, c in enumerate(found.exact.polynomial.coeffs())))
        exact = {"root": printer.text(polynomial), "between": list(map(str, found.exact.between))}
    return {
        "label": label,
        "kind": str(found.kind),
        "value": found.value,
        "exact": exact,
        "point": dict(found.point),
        "criticality": found.criticality and str(found.criticality),
        "direction": found.direction and str(found.direction),
        "frequency": found.frequency,
        "lyapunov_coefficient": found.lyapunov_coefficient,
        "threshold": None if found.threshold is None else " = ".join(map(printer.text, found.threshold.args)),
        "at_r0_one": found.at_r0_one,
    }


def sweep_csv(sweep: Sweep) -> str:
    return lines(_rows(sweep))


def _rows(sweep: Sweep) -> Iterator[list[Any]]:
    """A header, then a row for each point of a branch, each special point, and each extreme of a cycle."""
    states = list(sweep.model.equations)
    yield [*own_columns(["series", "kind"], [sweep.parameter.name, *states]), sweep.parameter.name, *states]
    for number, branch in enumerate(sweep.branches, 1):
        for row in zip(branch.values, *branch.points.values(), strict=True):
            yield [f"branch {number}", branch.stability, *row]
    for label, found in zip(point_labels(sweep), sweep.bifurcations, strict=True):
        yield [label, str(found.kind), found.value, *found.point.values()]
    for number, event in enumerate(sweep.events, 1):
        yield [
            f"event {number}",
            str(event.kind),
            event.value,
            *(event.point.values() if event.point else [""] * len(states)),
        ]
    for number, cycles in enumerate(sweep.cycles, 1):
        for kind, extreme in (("lowest", cycles.lowest), ("highest", cycles.highest)):
            for row in zip(cycles.values, *extreme.values(), strict=True):
                yield [f"cycles {number}", kind, *row]
