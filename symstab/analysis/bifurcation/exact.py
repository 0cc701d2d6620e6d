"""The sweep of a rational family. Sheets can change only at their ends, so no bifurcation is stepped over."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import sympy as sp
from flint import ctx

from symstab.algebra import balls
from symstab.algebra.rational import is_rational
from symstab.algebra.real import RealAlgebraic, exactly, simplest_between
from symstab.analysis.bifurcation import critical, hopf
from symstab.analysis.bifurcation.curves import Continuum, Curve, Elimination
from symstab.analysis.bifurcation.degenerate import exact_lyapunov_sign
from symstab.analysis.bifurcation.family import KINDS, Family, qualities
from symstab.analysis.bifurcation.results import Bifurcation, Branch, Change, Event, Kind, Method, Sweep
from symstab.analysis.bifurcation.sheets import PRECISION, Cover, Limit, Sheet, ordered, same
from symstab.model import printer
from symstab.model.names import ByName

SAMPLES = 120
"""Points of a branch that spans the whole range; a shorter one has fewer, down to a third."""


@dataclass
class Junction:
    """A point in which feasible sheets end: those from below and those from above."""

    value: RealAlgebraic
    limit: Limit
    sheets: dict[int, list[Sheet]] = field(default_factory=lambda: {-1: [], 1: []})


def is_exact(family: Family) -> bool:
    return family.system.is_rational and all(map(is_rational, [*family.bounds, *family.system.denominators]))


def sweep_exactly(family: Family, samples: int = SAMPLES) -> Sweep:
    """Raises `TooLarge` where the elimination or the conditions grow too much."""
    curves, continua = Elimination(family).components()
    with ctx.workprec(PRECISION):
        covers = [Cover(family, c) for c in curves if _is_isolated(family, c, continua)]
        sheets = [sheet for cover in covers for sheet in cover.sheets]
        found: list[Bifurcation | Event] = []
        following: dict[Sheet, Sheet] = {}
        for value in ordered(end for sheet in sheets for end in (sheet.low, sheet.high)):
            if family.low <= value <= family.high:
                junctions, escapes = _junctions(sheets, value)
                found += [Event(Change.ESCAPE, float(value))] * escapes
                for junction in junctions:
                    if change := _classify(family, junction, covers, continua):
                        found.append(change)
                    elif all(junction.sheets.values()):
                        following[junction.sheets[-1][0]] = junction.sheets[1][0]
        branches = [_branch(family, chain, samples) for chain in _chains(family, sheets, following)]
    ends = float(family.low), float(family.high)
    notes = tuple(
        _note(continuum) for continuum in continua if continuum.at_every_value and _may_be_feasible(family, continuum)
    )
    return Sweep(
        family.model,
        family.parameter,
        (family.low, family.high),
        Method.EXACT,
        complete=not notes,
        branches=tuple(branches),
        bifurcations=tuple(change for change in found if isinstance(change, Bifurcation)),
        events=tuple(e for e in found if isinstance(e, Event) and not (e.value in ends and e.kind is Change.BOUNDARY)),
        notes=notes,
    )


def _is_isolated(family: Family, curve: Curve, continua: Sequence[Continuum]) -> bool:
    within = any(continuum.holds(curve) for continuum in continua)
    return not within or not any(curve.annuls(block[-1]) for block in critical.spectrum(family, curve))


def _junctions(sheets: Sequence[Sheet], value: RealAlgebraic) -> tuple[list[Junction], bool]:
    """The points in which sheets end at this value, and whether one escapes."""
    junctions, escapes = list[Junction](), False
    for sheet in sheets:
        for side, end in ((-1, sheet.high), (1, sheet.low)):
            if end != value:
                continue
            if (limit := sheet.end(-side)) is None:
                escapes |= _is_inside(sheet.cover.family, sheet)
                continue
            if (junction := next((j for j in junctions if same(j.limit, limit)), None)) is None:
                junctions.append(junction := Junction(value, limit))
            junction.limit = {x: min(ball, limit[x], key=lambda b: b.rad()) for x, ball in junction.limit.items()}
            junction.sheets[side].append(sheet)
    return junctions, escapes


def _classify(
    family: Family, junction: Junction, covers: Sequence[Cover], continua: Sequence[Continuum]
) -> Bifurcation | Event | None:
    """None where one branch just passes through."""
    limit, system = junction.limit, family.system
    left, right = ([sheet.counts for sheet in junction.sheets[side]] for side in (-1, 1))
    value, point = float(junction.value), _floats(family, limit)

    def vanishes(expression: sp.Expr) -> bool:
        return not balls.sign(balls.evaluate(expression, limit))

    if any(map(vanishes, system.denominators)):
        return Event(Change.POLE, value, point)
    if not all(
        balls.truth(bound, lambda a, b: {balls.sign(balls.evaluate(a - b, limit)) or 0}) for bound in family.bounds
    ):
        return Event(Change.BOUNDARY, value, point)
    if hopf.jacobian_at(system, limit).det().contains(0):
        if any(all(map(vanishes, continuum.equations)) for continuum in continua):
            return Event(Change.CONTINUUM, value, point)
        arriving = [[end for cover in covers for end in cover.limits(junction.value, side)] for side in (-1, 1)]
        fewer, more = sorted(sum(same(end, limit) for end in ends) for ends in arriving)
        if kind := KINDS.get((fewer, more)):
            return Bifurcation(kind, value, point, junction.value, *qualities(kind, left, right))
        if more > 1:
            return Event(Change.DEGENERATE, value, point)
    if len(left) != len(right):
        return Event(Change.BOUNDARY, value, point)
    if left == right:
        return None
    frequency, coefficient = hopf.hopf_numbers(system, limit)
    crossing = abs(left[0].right - right[0].right)
    if (
        left[0].on != right[0].on
        or crossing % 2
        or (frequency is None and hopf.jacobian_at(system, limit).det().contains(0))
    ):
        return Event(Change.DEGENERATE, value, point)
    sign = None if coefficient is None or left[0].on else balls.sign(coefficient)
    if coefficient is not None and sign is None and not left[0].on:
        sign = exact_lyapunov_sign(family, junction.sheets[1][0].cover.curve, junction.value, limit)
    size = None if coefficient is None or sign is None else float(coefficient) if sign else 0.0
    return Bifurcation(Kind.HOPF, value, point, junction.value, hopf.CRITICALITY[sign], None, frequency, size)


def _floats(family: Family, values: Limit) -> ByName[float]:
    found = {x: balls.evaluate(value, values) for x, value in family.system.full_state.items()}
    return ByName({x: 0.0 if ball.contains(0) else float(ball) for x, ball in found.items()})


def _is_inside(family: Family, sheet: Sheet) -> bool:
    return sheet.low >= family.low and sheet.high <= family.high


def _chains(family: Family, sheets: Sequence[Sheet], following: dict[Sheet, Sheet]) -> Iterator[list[Sheet]]:
    inside = [sheet for sheet in sheets if _is_inside(family, sheet)]
    later = {following[sheet] for sheet in inside if sheet in following}
    for sheet in inside:
        if sheet not in later:
            chain = [sheet]
            while following.get(chain[-1]) in inside:
                chain.append(following[chain[-1]])
            yield chain


def _branch(family: Family, chain: Sequence[Sheet], samples: int) -> Branch:
    """Samples crowd toward the ends, where a branch may turn like a square root."""
    low, high = (end.ball(PRECISION) for end in (chain[0].low, chain[-1].high))
    share = float(high - low) / float(family.high - family.low)
    count = max(2, round(samples * max(1 / 3, math.sqrt(share))))
    shares = [(1 - math.cos(math.pi * k / count)) / 2 for k in range(1, count)]
    close = [shares[0] / 2.5**k for k in range(1, count // 10)]
    marks = [exactly(low + (high - low) * s) for s in sorted([0, *close, *shares, *(1 - s for s in close), 1])]
    rows = []
    if (first := chain[0].end(-1)) is not None:
        rows.append((float(low), _floats(family, first)))
    for before, mark in pairwise(marks[:-1]):
        value = simplest_between(mark - min(mark - before, marks[-1] - mark) / 50, mark)
        if sheet := next((s for s in chain if s.low < value and s.high > value), None):
            rows.append((float(value), _floats(family, dict(sheet.cover.points(value)[sheet.index].balls(64)))))
    if (last := chain[-1].end(1)) is not None:
        rows.append((float(high), _floats(family, last)))
    points = ByName({x: tuple(point[x] for _, point in rows) for x in family.system.full_state})
    names = {sheet.name for sheet in chain}
    name = names.pop() if len(names) == 1 else ""
    return Branch((float(low), float(high)), tuple(value for value, _ in rows), points, chain[0].counts, name)


def _may_be_feasible(family: Family, continuum: Continuum) -> bool:
    from symstab.algebra.signs import Effort, Truth, decide  # Heavy, and rarely needed.

    hypotheses = family.system.domain().given(family.parameter >= family.low, family.parameter <= family.high)
    misses = sp.Or(*(sp.Ne(equation, 0) for equation in continuum.equations))
    return decide(misses, hypotheses, Effort.MODERATE).truth is not Truth.PROVED


def _note(continuum: Continuum) -> str:
    where = " and ".join(f"{printer.text(equation)} = 0" for equation in continuum.equations)
    return f"The equilibria{' with ' + where if where else ''} are not isolated, and are not followed."
