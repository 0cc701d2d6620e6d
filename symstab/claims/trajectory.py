"""Claims about one solution: printed numbers at a time, or a condition at a time, at some time or throughout.

They are judged on the balls of `simulation.solution`, whose radii are an estimate, not a proof.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp
from flint import arb, fmpq
from sympy.logic.boolalg import Boolean

from symstab.algebra.steps import Words, joined
from symstab.claims.claim import Claim, ClaimKind
from symstab.errors import InputError, Unfinished, located
from symstab.model import parser
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.model.tables import formula, list_of, table_of
from symstab.runtime.budget import Budget
from symstab.simulation import comparison
from symstab.simulation.digits import rounded
from symstab.simulation.field import time_of
from symstab.simulation.plan import exact, name_or_changes, plan_of, scenario_of, start_of
from symstab.simulation.solution import CheckedSolution, InitialValueProblem
from symstab.simulation.timeline import Occurs, first_occurrence
from symstab.simulation.trajectory import STICKS
from symstab.theory.questions.findings import Enclosed, Entry, Finding, Verdict, undecided
from symstab.theory.questions.question import Scope

STATED_ERRORS = ("1e-5", "0.1")
"""The estimate itself differs between machines, so a verdict names the first of these bounds that it meets."""
KEYS = ("scenario", "start", "t0", "tolerance")
WHEN = {"time": "at", "sometime": "at some time from", "throughout": "at all times from"}
"""The keys that give the times, with their words."""
METHOD = "numerical integration by two methods"


@dataclass(frozen=True)
class StatedSolution(InitialValueProblem):
    """The solution that a claim is about, and how closely its printed numbers must fit."""

    tolerance: sp.Rational | None
    """The share of a printed number by which it may be off, besides one unit of its last digit."""


@dataclass(frozen=True)
class PrintedValue:
    """A printed number for a quantity at a time."""

    place: str
    quantity: sp.Expr
    time: float
    printed: str


@dataclass(frozen=True)
class TrajectoryClaim:
    """Either printed numbers, or a condition."""

    stated: StatedSolution
    when: str
    """One of `WHEN`."""
    times: tuple[float, ...]
    cells: tuple[PrintedValue, ...] = ()
    condition: Boolean | None = None


def read_solution(claim: Claim) -> StatedSolution:
    written = claim.written
    model = claim.model
    plan = plan_of(model, {"t0": written.get("t0"), "t_end": "1e300"}, need_start=False)
    baseline = plan.scenarios[0].model
    if "scenario" in written:
        model = scenario_of(model, name_or_changes(written["scenario"])).model
    with located("start"):
        start = table_of(formula)(written.get("start", {}))
    start_of(model, start)
    start_of(baseline, start)
    tolerance = _read_tolerance(written["tolerance"]) if "tolerance" in written else None
    return StatedSolution(model, baseline, tuple(start.items()), plan.t0, tolerance)


def _read_tolerance(value: object) -> sp.Rational:
    found = re.fullmatch(r"\s*(\d{1,2}(?:\.\d{1,20})?)\s*%\s*", str(value))
    if not found:
        raise InputError('the tolerance is a percentage in quotes, as in "0.2%".')
    return sp.Rational(found[1]) / 100


def read_time(value: object, stated: StatedSolution) -> float:
    time = float(exact(stated.model, formula(value)))
    if time < stated.t0:
        raise InputError(f"the time {time:g} comes before the start, t0 = {stated.t0:g}.")
    return time


def read_printed(value: object) -> str:
    text = parser.plain(formula(value)).replace(" ", "").replace("*10^", "e")
    if not re.fullmatch(r"[-+]?(\d{1,60}\.?\d{0,60}|\.\d{1,60})([eE][-+]?\d{1,3})?", text):
        raise InputError(f'"{value}" is not a printed number, such as "81.0992" or "4.26e-5".')
    return text


def _read(value: object, claim: Claim) -> TrajectoryClaim:
    stated = read_solution(claim)
    keys = [key for key in WHEN if key in claim.written]
    if len(keys) != 1:
        raise InputError("say when, by one of time = 200, sometime = [0, 200] and throughout = [0, 200].")
    when = keys[0]
    with located(when):
        times = tuple(read_time(t, stated) for t in list_of(formula)(claim.written[when]))
        if when == "time" and len(times) != 1:
            raise InputError("expected one number.")
        if when != "time" and not (len(times) == 2 and times[0] < times[1]):
            raise InputError("expected two rising times, as in [0, 9].")
    if not isinstance(value, Mapping):
        condition = comparison.parse(claim.model, formula(value), condition=True)
        return TrajectoryClaim(stated, when, times, condition=condition)
    if when != "time" or not value:
        raise InputError('printed numbers are at one time, as in trajectory = { x = "1.5" } with time = 200.')
    printed = table_of(read_printed, key=str)(value)
    cells = [
        PrintedValue(text, comparison.parse(claim.model, text), times[0], number) for text, number in printed.items()
    ]
    return TrajectoryClaim(stated, when, times, tuple(cells))


def _remarks(solutions: Sequence[CheckedSolution]) -> tuple[Words, ...]:
    """On the integration's error, and on what happened to the solutions."""
    runs = [run for solution in solutions for run in solution.runs]
    if any(run.sticks for run in runs):
        on_error = f"The error of the solution's later part is unknown: {STICKS}."
    else:
        error = max(solution.relative_error for solution in solutions)
        size = next((f"is below {bound}" for bound in STATED_ERRORS if error < float(bound)), "grows large")
        on_error = f"The integration's estimated relative error {size}."
    events = dict.fromkeys((f"On the way, {event.portable}.",) for run in runs for event in run.events)
    return (on_error,), *events


def _verdict(printed: str, value: arb, tolerance: sp.Rational | None) -> Verdict:
    """A match is the value rounded or truncated, or else within the tolerance and one unit of the last digit."""
    number = Decimal(printed)
    middle = fmpq(*number.as_integer_ratio())
    unit = fmpq(10) ** int(number.as_tuple().exponent)
    if tolerance is not None:
        below = above = unit + abs(middle) * fmpq(tolerance.p, tolerance.q)
    else:  # Truncation moves a number toward zero.
        below = unit if middle <= 0 else unit / 2
        above = unit if middle >= 0 else unit / 2
    low, high = arb(middle - below), arb(middle + above)
    if low < value < high:
        return Verdict.CONFIRMED
    return Verdict.REFUTED if value < low or value > high else Verdict.UNDECIDED


def _known_digits(value: arb, verdict: Verdict) -> float | None:
    """The value without the digits that are within its error. None if it has no others, and decides nothing."""
    if not value.is_finite() or (verdict is Verdict.UNDECIDED and value.contains(0)):
        return None
    return 0.0 if value.contains(0) else rounded(float(value), float(value.rad()), 17)[0]


def judge_cells(groups: Sequence[tuple[StatedSolution, Sequence[PrintedValue]]]) -> Finding:
    """Printed numbers, each with its own verdict. One that is wrong refutes the claim."""
    entries = []
    solutions = []
    witness = None
    for stated, cells in groups:
        solution = CheckedSolution(stated, [cell.time for cell in cells], [cell.quantity for cell in cells])
        for cell in cells:
            value = solution.value(cell.quantity, cell.time)
            verdict = _verdict(cell.printed, value, stated.tolerance)
            entries.append(Entry(cell.place, verdict, cell.printed, _known_digits(value, verdict)))
            if verdict is Verdict.REFUTED and witness is None:
                witness = _witness(stated.model, cell.time, solution.at(cell.time))
        solutions.append(solution)
    return summed_up(entries, METHOD, _remarks(solutions), witness)


def summed_up(entries: Sequence[Entry], method: str, remarks: Sequence[Words], witness: ByName[Any] | None) -> Finding:
    """The worst of the entries' verdicts."""
    verdicts = [Verdict.UNDECIDED if entry.verdict is Verdict.SUPPORTED else entry.verdict for entry in entries]
    verdict = next(v for v in (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.CONFIRMED) if v in verdicts)
    if verdict is Verdict.UNDECIDED:
        method = f"{verdicts.count(verdict)} of the numbers cannot be computed to their printed digits"
    return Finding(verdict, method, witness, tuple(remarks), tuple(entries))


def _witness(model: Model, time: float, point: Mapping[sp.Symbol, arb]) -> ByName[Any]:
    found: dict[Any, Any] = {time_of(model): sp.Rational(repr(time)), **model.values.by_symbol()}
    for x in model.states:
        # A state that is known to few digits, as one that has all but vanished, would be printed as noise.
        if point[x].rel_accuracy_bits() > 20:
            found[x] = _enclosed(float(point[x].lower()), float(point[x].upper()))
    return ByName(found)


def _enclosed(low: float, high: float) -> Enclosed:
    return Enclosed((sp.Rational(repr(low)), sp.Rational(repr(high))))


def _judge(claim: Claim, budget: Budget) -> Finding:
    """One time at which the condition holds confirms `sometime`. One at which it fails refutes the other two."""
    body: TrajectoryClaim = claim.body
    if body.condition is None:
        return judge_cells([(body.stated, body.cells)])
    model = body.stated.model
    sometime = body.when == "sometime"
    try:
        found = first_occurrence(body.stated, body.condition, sometime, body.times)
    except Unfinished as reason:
        return undecided(str(reason))
    remarks = _remarks([found.solution])
    if found.occurs is Occurs.UNCLEAR:
        return Finding(Verdict.UNDECIDED, "the two sides are closer than the integration's error", None, remarks)
    if found.occurs is Occurs.NEVER:
        if not sometime:
            return Finding(Verdict.CONFIRMED, METHOD, remarks=remarks)
        witness = _witness(model, body.times[0], found.solution.at(body.times[0]))
        return Finding(Verdict.REFUTED, METHOD, witness, (("It holds at no time of that span.",), *remarks))
    time = found.span[0]
    if found.point is None:
        when = f"near t = {time:.6g}"
        witness = ByName({time_of(claim.model): _enclosed(*found.span)})
    else:
        when = f"at t = {time:.15g}"
        witness = _witness(model, time, found.point)
    if sometime:
        return Finding(Verdict.CONFIRMED, METHOD, remarks=((f"It holds {when}.",), *remarks))
    return Finding(Verdict.REFUTED, METHOD, witness, ((f"It fails {when}.",), *remarks))


def circumstances(claim: Claim) -> str:
    """The scenario, the start and the tolerance, as the end of a clause."""
    written = claim.written
    parts = []
    if "start" in written:
        parts.append(" from " + ", ".join(f"{x} = {formula(value)}" for x, value in written["start"].items()))
    if "scenario" in written:
        scenario = scenario_of(claim.model, name_or_changes(written["scenario"]))
        parts.append(f' in the scenario "{scenario.name}"')
    if "tolerance" in written:
        parts.append(f", within {written['tolerance']} and one unit of the last digit")
    return "".join(parts)


def _describe(claim: Claim) -> Words:
    body: TrajectoryClaim = claim.body
    model = claim.model
    functions = comparison.functions(model)
    if body.condition is None:
        words = joined((model.as_written(cell.place, functions=functions), f" = {cell.printed}") for cell in body.cells)
    else:
        words = (model.as_written(formula(claim.written[claim.kind]), condition=True, functions=functions),)
    span = " to ".join(f"{time:g}" for time in body.times)
    if body.when != "time":
        span += ","
    return *words, f" {WHEN[body.when]} t = {span} on the solution{circumstances(claim)}"


TRAJECTORY = ClaimKind(_read, _judge, _describe, keys=(*KEYS, *WHEN), scopes=(Scope.VALUES,))
