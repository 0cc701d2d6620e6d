"""The sweep of a rational family. Sheets can change only at their ends, so no bifurcation is stepped over.

Elimination gives the curves of equilibria, and the critical values cut each into sheets. Where sheets end in one
point, the numbers of real branches on its two sides and their eigenvalues tell what happens there. Sheets that just
go on are joined into the branches of the result.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import sympy as sp
from flint import arb, ctx

from symstab.algebra import balls
from symstab.algebra.balls import exactly, simplest_between
from symstab.algebra.rational import is_rational
from symstab.algebra.real import RealAlgebraic
from symstab.algebra.roots import Counts
from symstab.bifurcation import critical, hopf
from symstab.bifurcation.curves import Curve, Elimination, Variety
from symstab.bifurcation.degenerate import exact_lyapunov_sign
from symstab.bifurcation.family import KINDS, Family, qualities
from symstab.bifurcation.fleeting import Fibers
from symstab.bifurcation.results import Bifurcation, BifurcationKind, Change, EquilibriumBranch, Event, Method, Sweep
from symstab.bifurcation.sheets import Cover, Limit, Sheet, closeness, ordered, same
from symstab.errors import TooLarge
from symstab.model import printer
from symstab.model.names import ByName
from symstab.stability.spectrum import approximate_eigenvalues

SAMPLES = 120
"""Points of a branch that spans the whole range; a shorter one has fewer, down to a third."""
ON_THE_AXIS = (
    "Along some branch eigenvalues stay on the imaginary axis. "
    "A change that only the nonlinear terms show is not found."
)


@dataclass
class Junction:
    """A point in which feasible sheets end: those from below and those from above."""

    value: RealAlgebraic
    limit: Limit
    sheets: dict[int, list[Sheet]] = field(default_factory=lambda: {-1: [], 1: []})

    def counts(self, side: int) -> list[Counts]:
        """Of the eigenvalues along each sheet on one side."""
        return [sheet.counts for sheet in self.sheets[side]]


def is_exact(family: Family) -> bool:
    """Whether the family is rational, so that `sweep_exactly` applies."""
    return family.system.is_rational and all(map(is_rational, [*family.bounds, *family.system.denominators]))


def sweep_exactly(family: Family, samples: int = SAMPLES) -> Sweep:
    """Raises `TooLarge` where the elimination or the conditions grow too much."""
    curves, continua = Elimination(family).components()
    notes = [_note(c) for c in continua if c.at_every_value and _may_be_feasible(family, c)]
    with ctx.workprec(4 * closeness(family)):
        covers = [Cover(family, c) for c in curves if _is_isolated(family, c, continua)]
        found, following = _ends_of_sheets(family, covers, continua)
        sheets = [sheet for cover in covers for sheet in cover.sheets]
        branches = [_branch(family, chain, samples) for chain in _chains(family, sheets, following)]
        try:
            # Beside a continuum at every value, one at a single value could not be told apart.
            if not notes:
                found += list(_fleeting(family, covers, found))
        except TooLarge as reason:
            notes.append(f"An equilibrium that exists at one value only may be missing: {reason}.")
    if any(branch.counts.on for branch in branches):
        notes.append(ON_THE_AXIS)
    found.sort(key=lambda change: change.value)
    return Sweep(
        family.model,
        family.parameter,
        (family.low, family.high),
        Method.EXACT,
        complete=not notes,
        branches=tuple(branches),
        bifurcations=tuple(change for change in found if isinstance(change, Bifurcation)),
        events=tuple(change for change in found if isinstance(change, Event)),
        notes=tuple(notes),
    )


def _ends_of_sheets(
    family: Family, covers: Sequence[Cover], continua: Sequence[Variety]
) -> tuple[list[Bifurcation | Event], dict[Sheet, Sheet]]:
    """What happens where sheets end within the range; and for a sheet that just goes on, the next one."""
    sheets = [sheet for cover in covers for sheet in cover.sheets]
    found: list[Bifurcation | Event] = []
    following: dict[Sheet, Sheet] = {}
    for value in ordered(end for sheet in sheets for end in (sheet.low, sheet.high)):
        if not family.low <= value <= family.high:
            continue
        junctions, escapes = _junctions(sheets, value)
        if escapes:
            found.append(Event(Change.ESCAPE, float(value)))
        for junction in junctions:
            change = _classify(family, junction, covers, continua)
            if change is None:
                if all(junction.sheets.values()):
                    following[junction.sheets[-1][0]] = junction.sheets[1][0]
            elif _inner_sheets(family, junction) or _is_equilibrium(family, junction.limit):
                found.append(change)
    return found, following


def _is_isolated(family: Family, curve: Curve, continua: Sequence[Variety]) -> bool:
    """False for a curve that lies in a continuum and has a zero eigenvalue throughout."""
    within = any(continuum.holds(curve) for continuum in continua)
    return not within or not any(
        curve.annuls(block[-1]) for block in critical.characteristic_polynomials(family, curve)
    )


def _junctions(sheets: Sequence[Sheet], value: RealAlgebraic) -> tuple[list[Junction], bool]:
    """The points in which sheets end at this value, and whether one escapes."""
    junctions: list[Junction] = []
    escapes = False
    for sheet in sheets:
        for side, end in ((-1, sheet.high), (1, sheet.low)):
            if end != value:
                continue
            limit = sheet.end(-side)
            if limit is None:
                escapes |= _is_inside(sheet.cover.family, sheet)
                continue
            junction = next((known for known in junctions if same(known.limit, limit)), None)
            if junction is None:
                junction = Junction(value, limit)
                junctions.append(junction)
            junction.limit = {x: min(ball, limit[x], key=arb.rad) for x, ball in junction.limit.items()}
            junction.sheets[side].append(sheet)
    return junctions, escapes


def _classify(
    family: Family, junction: Junction, covers: Sequence[Cover], continua: Sequence[Variety]
) -> Bifurcation | Event | None:
    """None where one branch just passes through."""
    limit, system = junction.limit, family.system
    left, right = junction.counts(-1), junction.counts(1)
    value = float(junction.value)
    point = _floats(family, limit)

    def vanishes(expression: sp.Expr) -> bool:
        return not balls.sign(balls.evaluate(expression, limit))

    if any(map(vanishes, system.denominators)):
        return Event(Change.POLE, value, point)
    if not _is_feasible(family, limit):
        return Event(Change.BOUNDARY, value, point)
    is_singular = hopf.jacobian_at(system, limit).det().contains(0)
    if is_singular:
        if any(all(map(vanishes, continuum.equations)) for continuum in continua):
            return Event(Change.CONTINUUM, value, point)
        fewer, more = sorted(_arriving(junction, covers, side) for side in (-1, 1))
        kind = KINDS.get((fewer, more))
        if kind is not None:
            return Bifurcation(kind, value, point, junction.value, *qualities(kind, left, right))
        if more > 1:
            return Event(Change.DEGENERATE, value, point)
    if len(left) != len(right) and not _stays_in_range(family, junction):
        return Event(Change.BOUNDARY, value, point)
    if left == right or not left or not right:
        return Event(Change.NONHYPERBOLIC, value, point) if _reaches_axis(family, junction, is_singular) else None
    return _change_of_stability(family, junction, point, is_singular)


def _arriving(junction: Junction, covers: Sequence[Cover], side: int) -> int:
    """The number of real sheets, feasible or not, that end in the junction from one side."""
    return sum(same(end, junction.limit) for cover in covers for end in cover.limits(junction.value, side))


def _change_of_stability(
    family: Family, junction: Junction, point: ByName[float], is_singular: bool
) -> Bifurcation | Event:
    """One branch passes through, with other counts on its two sides. That is a Hopf point if pairs cross the axis."""
    before, after = junction.counts(-1)[0], junction.counts(1)[0]
    value = float(junction.value)
    frequency, coefficient = hopf.hopf_numbers(family.system, junction.limit)
    crossing = abs(before.right - after.right)
    if before.on != after.on or crossing % 2 or (frequency is None and is_singular):
        return Event(Change.DEGENERATE, value, point)
    sign = size = None
    if coefficient is not None and not before.on:
        sign = balls.sign(coefficient)
        if sign is None:
            sign = exact_lyapunov_sign(family, junction.sheets[1][0].cover.curve, junction.value, junction.limit)
        if sign is not None:
            size = float(coefficient) if sign else 0.0
    return Bifurcation(
        BifurcationKind.HOPF, value, point, junction.value, hopf.CRITICALITY[sign], None, frequency, size
    )


def _is_feasible(family: Family, limit: Limit) -> bool:
    """A ball that contains zero counts as zero."""

    def signs(left: sp.Expr, right: sp.Expr) -> set[int]:
        return {balls.sign(balls.evaluate(left - right, limit)) or 0}

    return all(balls.truth(bound, signs) for bound in family.bounds)


def _is_equilibrium(family: Family, limit: Limit) -> bool:
    """Whether the end of a sheet is itself a feasible point at which the rates are defined."""
    defined = all(balls.sign(balls.evaluate(base, limit)) for base in family.system.denominators)
    return defined and _is_feasible(family, limit)


def _inner_sheets(family: Family, junction: Junction) -> list[Sheet]:
    return [sheet for side in junction.sheets.values() for sheet in side if _is_inside(family, sheet)]


def _stays_in_range(family: Family, junction: Junction) -> bool:
    """Whether the point is at an end of the range, and a branch goes from it into the range."""
    at_an_end = any(junction.value.compare(end) == 0 for end in (family.low, family.high))
    return at_an_end and bool(_inner_sheets(family, junction))


def _reaches_axis(family: Family, junction: Junction, is_singular: bool) -> bool:
    """Whether more eigenvalues are on the imaginary axis at this point than along the one branch through it.

    The exact conditions tell the values at which that is possible. They also hold at a neutral saddle, and for the
    other sheets of the curve, so the eigenvalues at the point decide.
    """
    sheet = [*junction.sheets[-1], *junction.sheets[1]][0]
    if junction.value not in sheet.cover.resonances:
        return False
    if is_singular and not sheet.counts.on:
        return True
    jacobian = hopf.jacobian_at(family.system, junction.limit).mid()
    size = max(abs(entry).upper() for entry in jacobian.entries())
    margin = size * arb(2) ** (-3 * sheet.cover.bits // 4)
    on_axis = [z for z in approximate_eigenvalues(jacobian) if not abs(z.real.mid()) > margin]
    return len(on_axis) > sheet.counts.on


def _fleeting(family: Family, covers: Sequence[Cover], known: Sequence[Bifurcation | Event]) -> Iterator[Event]:
    """The continua at single values that no branch meets, and the equilibria in which no sheet ends."""
    fibers = Fibers(family)
    sheets = [sheet for cover in covers for sheet in cover.sheets]
    for value in fibers.suspects(covers):
        locus = fibers.over(value)
        if locus.strata:
            if not any(change.kind is Change.CONTINUUM and change.value == float(value) for change in known):
                sample = locus.strata[0].samples[0]
                yield Event(Change.CONTINUUM, float(value), _floats(family, dict(sample.balls(ctx.prec))))
            continue
        reached = [sheet.at(value) for sheet in sheets if sheet.low <= value <= sheet.high]
        for point in locus.points:
            limit = dict(point.balls(ctx.prec))
            if not any(same(limit, other) for other in reached):
                yield Event(Change.ISOLATED, float(value), _floats(family, limit))


def _floats(family: Family, values: Limit) -> ByName[float]:
    found = {x: balls.evaluate(value, values) for x, value in family.system.full_state.items()}
    return ByName({x: 0.0 if ball.contains(0) else float(ball) for x, ball in found.items()})


def _is_inside(family: Family, sheet: Sheet) -> bool:
    return sheet.low >= family.low and sheet.high <= family.high


def _chains(family: Family, sheets: Sequence[Sheet], following: dict[Sheet, Sheet]) -> Iterator[list[Sheet]]:
    """The sheets within the range, joined where one just goes on as the next."""
    inside = [sheet for sheet in sheets if _is_inside(family, sheet)]
    later = {following[sheet] for sheet in inside if sheet in following}
    for sheet in inside:
        if sheet not in later:
            chain = [sheet]
            while following.get(chain[-1]) in inside:
                chain.append(following[chain[-1]])
            yield chain


def _branch(family: Family, chain: Sequence[Sheet], samples: int) -> EquilibriumBranch:
    """The points of a chain of sheets: at its two ends where those are finite, and at simple values between."""
    low = chain[0].low.ball(ctx.prec)
    high = chain[-1].high.ball(ctx.prec)
    share = float(high - low) / float(family.high - family.low)
    count = max(2, round(samples * max(1 / 3, math.sqrt(share))))
    marks = [exactly(low + (high - low) * part) for part in _spacing(count)]
    rows = []
    first = chain[0].end(-1)
    if first is not None:
        rows.append((float(low), _floats(family, first)))
    for before, mark in pairwise(marks[:-1]):
        leeway = min(mark - before, marks[-1] - mark) / 50
        value = simplest_between(mark - leeway, mark)
        sheet = next((s for s in chain if s.low < value and s.high > value), None)
        if sheet is not None:
            point = sheet.cover.points(value)[sheet.index]
            rows.append((float(value), _floats(family, dict(point.balls(64)))))
    last = chain[-1].end(1)
    if last is not None:
        rows.append((float(high), _floats(family, last)))
    points = ByName({x: tuple(point[x] for _, point in rows) for x in family.system.full_state})
    names = {sheet.name for sheet in chain}
    name = names.pop() if len(names) == 1 else ""
    return EquilibriumBranch(
        (float(low), float(high)), tuple(value for value, _ in rows), points, chain[0].counts, name
    )


def _spacing(count: int) -> list[float]:
    """Numbers from 0 to 1 that crowd toward the ends, where a branch may turn like a square root."""
    chebyshev = [(1 - math.cos(math.pi * k / count)) / 2 for k in range(1, count)]
    close = [chebyshev[0] / 2.5**k for k in range(1, count // 10)]
    return sorted([0, *close, *chebyshev, *(1 - part for part in close), 1])


def _may_be_feasible(family: Family, continuum: Variety) -> bool:
    from symstab.algebra.signs import Effort, Truth, decide  # Heavy, and rarely needed.

    hypotheses = family.system.domain().given(family.parameter >= family.low, family.parameter <= family.high)
    misses = sp.Or(*(sp.Ne(equation, 0) for equation in continuum.equations))
    return decide(misses, hypotheses, Effort.MODERATE).truth is not Truth.PROVED


def _note(continuum: Variety) -> str:
    where = " and ".join(f"{printer.text(equation)} = 0" for equation in continuum.equations)
    subject = f"The equilibria with {where}" if where else "The equilibria"
    return f"{subject} are not isolated, and are not followed."
