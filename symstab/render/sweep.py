"""A sweep as a document for the terminal or a notebook, as plain data for JSON, and as rows for CSV."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from symstab.bifurcation.results import Bifurcation, BifurcationKind, Change, EquilibriumBranch, Method, Sweep
from symstab.errors import InputError, suggestion
from symstab.model import printer
from symstab.model.model import Model
from symstab.model.names import canonical
from symstab.render.csv import lines, own_columns
from symstab.render.document import Block, Document, Inline, Math, Name, Paragraph, Strong, Table
from symstab.render.json import FORMAT, Data
from symstab.render.wording import interspersed, point


def point_labels(sweep: Sweep) -> list[str]:
    """F, T, P or H for each bifurcation, numbered where there are several of a kind."""
    totals = Counter(found.kind for found in sweep.bifurcations)
    seen = Counter[BifurcationKind]()
    labels = []
    for found in sweep.bifurcations:
        seen[found.kind] += 1
        letter = found.kind[0].upper()
        labels.append(f"{letter}{seen[found.kind]}" if totals[found.kind] > 1 else letter)
    return labels


def shown_states(model: Model, show: str | Sequence[Any]) -> list[str]:
    """The names of the states that a diagram is asked to show."""
    if isinstance(show, str | sp.Symbol):
        show = [show]
    names = [canonical(str(name)) for name in show]
    for name in names:
        if name not in model.equations:
            raise InputError(f'there is no state "{name}" to show.{suggestion(name, model.equations)}')
    return list(dict.fromkeys(names))


def sweep_document(sweep: Sweep) -> Document:
    model = sweep.model
    order = [*map(str, model.parameters), *model.equations]
    return Document(model.name, "", list(_blocks(sweep)), model.tables.get("latex", {}), order, list(model.equations))


def _blocks(sweep: Sweep) -> Iterator[Block]:
    p, states = sweep.parameter, point(sweep.model.states)
    is_exact = sweep.method is Method.EXACT
    how = "from exact conditions" if is_exact else "by continuation"
    claim = ": no feasible branch and no bifurcation is missing." if sweep.complete else ", not certified complete."
    low, high = map(float, sweep.range)
    yield Paragraph("Equilibria for ", p, " from ", *_between(low, high), f", {how}{claim}")
    if sweep.bifurcations:
        yield _bifurcation_table(sweep)
        yield from _thresholds(sweep)
    elif not sweep.events:
        yield Paragraph("There is no bifurcation of equilibria." if sweep.complete else "No bifurcation was found.")
    for event in sweep.events:
        preposition = ", through " if event.kind is Change.CONTINUUM else ", at "
        where = [] if event.point is None else [preposition, states, " = ", _coordinates(event.point)]
        yield Paragraph("At ", Math(p, "=", event.value), f" {event.kind.words}", *where, ".")
    if sweep.branches:
        rows = [_branch_row(branch, is_exact) for branch in sweep.branches]
        yield Table("", ["branch", p, "stability", "from", "to"], rows)
    else:
        verb = "is" if sweep.complete else "was found that is"
        yield Paragraph(f"No branch of isolated equilibria {verb} feasible in this range.")
    for cycles in sweep.cycles:
        span = _between(cycles.values[0], cycles.values[-1], least=4)
        periods = _between(min(cycles.periods), max(cycles.periods), least=4)
        yield Paragraph("Simulation finds stable cycles for ", p, " from ", span, ", with periods from ", periods, ".")
    yield from map(Paragraph, (*sweep.model.notes, *sweep.notes))


def _thresholds(sweep: Sweep) -> Iterator[Paragraph]:
    """The equations that hold at the bifurcations. Points with the same ones share a sentence."""
    labels_by_facts: dict[tuple[sp.Eq | None, bool], list[str]] = {}
    for label, found in zip(point_labels(sweep), sweep.bifurcations, strict=True):
        labels_by_facts.setdefault((found.threshold, found.at_r0_one), []).append(label)
    for (threshold, at_r0_one), labels in labels_by_facts.items():
        equations = [Math(sp.Symbol("R0"), "=", sp.S.One)] if at_r0_one else []
        if threshold is not None:
            equations.append(Math(threshold.lhs, "=", threshold.rhs))
        if equations:
            yield Paragraph(f"At {' and '.join(labels)}, ", *interspersed(equations, ", that is, "), ".")


def _between(low: float, high: float, least: int = 7) -> list[Inline]:
    """With enough digits to show how far apart the two are: from `least` up to seven."""
    size = max(abs(low), abs(high))
    digits = next((k for k in range(least, 7) if high - low > 10 ** (2 - k) * size), 7)
    return [Math(float(f"{low:.{digits}g}")), " to ", Math(float(f"{high:.{digits}g}"))]


def _coordinates(values: Mapping[str, float]) -> str:
    numbers = ", ".join(f"{value:.5g}" for value in values.values())
    return f"({numbers})" if len(values) > 1 else numbers


def _kind(found: Bifurcation) -> str:
    qualities = [q.replace("undecided", "criticality undecided") for q in (found.criticality, found.direction) if q]
    return ", ".join(["Hopf" if found.kind is BifurcationKind.HOPF else found.kind, *qualities])


def _bifurcation_table(sweep: Sweep) -> Table:
    header: list[Inline] = ["", "bifurcation", sweep.parameter, point(sweep.model.states)]
    has_hopf = any(found.frequency for found in sweep.bifurcations)
    if has_hopf:
        header += ["frequency", "Lyapunov coefficient"]
    rows = []
    for label, found in zip(point_labels(sweep), sweep.bifurcations, strict=True):
        row: list[Inline] = [label, _kind(found), Math(found.value), _coordinates(found.point)]
        if has_hopf:
            row += ["" if x is None else f"{x:.5g}" for x in (found.frequency, found.lyapunov_coefficient)]
        rows.append(row)
    return Table("", header, rows)


def _branch_row(branch: EquilibriumBranch, is_exact: bool) -> list[Inline]:
    def end(k: int) -> str:
        # An exact branch has a point at each end of its span, unless it escapes there.
        if is_exact and branch.values[k] != branch.span[k]:
            return "infinity"
        return _coordinates({x: values[k] for x, values in branch.points.items()})

    name: Inline = "interior"
    if branch.name:
        name = Name(branch.name)
    elif branch.zero:
        name = " = ".join([*branch.zero, "0"])
    return [name, _between(*branch.span), Strong(branch.stability), end(0), end(-1)]


def sweep_data(sweep: Sweep) -> Data:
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


def _bifurcation_data(sweep: Sweep, found: Bifurcation, label: str) -> Data:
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
        coordinates = event.point.values() if event.point else [""] * len(states)
        yield [f"event {number}", str(event.kind), event.value, *coordinates]
    for number, cycles in enumerate(sweep.cycles, 1):
        for kind, extreme in (("lowest", cycles.lowest), ("highest", cycles.highest)):
            for row in zip(cycles.values, *extreme.values(), strict=True):
                yield [f"cycles {number}", kind, *row]
