"""Claims about one solution: printed numbers at a time, or a condition at a time, at some time or throughout.

The solution is integrated by two different methods. Each state is then taken as a ball around the better result,
ten times as wide as their difference, and the claim is judged on these balls. That is an estimate, not a proof.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, fmpq
from sympy.logic.boolalg import Boolean

from symstab.algebra import balls
from symstab.algebra.steps import Words
from symstab.algebra.undefined import gaps
from symstab.claims.claim import Claim, ClaimKind
from symstab.errors import InputError, Unfinished, located
from symstab.model import parser
from symstab.model.functions import JUMPS
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.model.tables import formula, list_of, table_of
from symstab.runtime.budget import Budget
from symstab.simulation import comparison
from symstab.simulation.digits import rounded
from symstab.simulation.field import field_of, floats, time_of
from symstab.simulation.plan import exact, name_or_changes, plan_of, scenario_of, start_of
from symstab.simulation.trajectory import Trajectory, integrate, with_errors
from symstab.theory.questions.findings import Enclosed, Entry, Finding, Verdict, undecided
from symstab.theory.questions.question import Scope

SAFETY = 10
ROUNDING = 1e-11
STATED_ERRORS = ("1e-5", "0.1")
"""The estimate itself differs between machines, so a verdict names the first of these bounds that it meets."""
MAX_IMPLICIT_STEPS = 60_000
MAX_INSTANTS = 20_000
NARROWINGS = 3
"""How often the span in which two sides meet is cut into 200 parts."""
KEYS = ("scenario", "start", "t0", "tolerance")
METHOD = "numerical integration by two methods"


@dataclass(frozen=True)
class Setting:
    """The solution that a claim is about, and the one that `old(...)` and `change(...)` compare it with."""

    model: Model
    baseline: Model
    start: tuple[tuple[str, str], ...]
    t0: float
    tolerance: sp.Rational | None
    """The share of a printed number by which it may be off, besides one unit of its last digit."""


@dataclass(frozen=True)
class Cell:
    """A printed number for a quantity at a time."""

    place: str
    quantity: sp.Expr
    time: float
    printed: str


@dataclass(frozen=True)
class Body:
    setting: Setting
    when: str
    """The key that gives the times: "time", "sometime" or "throughout"."""
    times: tuple[float, ...]
    cells: tuple[Cell, ...] = ()
    condition: Boolean | None = None


def read_setting(claim: Claim) -> Setting:
    written, model = claim.written, claim.model
    plan = plan_of(model, {"t0": written.get("t0"), "t_end": "1e300"}, need_start=False)
    changed = scenario_of(model, name_or_changes(written["scenario"])).model if "scenario" in written else model
    with located("start"):
        start = table_of(formula)(written.get("start", {}))
    for each in (changed, plan.scenarios[0].model):
        start_of(each, start)
    tolerance = None
    if "tolerance" in written:
        if not (found := re.fullmatch(r"\s*(\d{1,2}(?:\.\d{1,20})?)\s*%\s*", str(written["tolerance"]))):
            raise InputError('the tolerance is a percentage in quotes, as in "0.2%".')
        tolerance = sp.Rational(found[1]) / 100
    return Setting(changed, plan.scenarios[0].model, tuple(start.items()), plan.t0, tolerance)


def read_time(value: object, setting: Setting) -> float:
    if (time := float(exact(setting.model, formula(value)))) < setting.t0:
        raise InputError(f"the time {time:g} comes before the start, t0 = {setting.t0:g}.")
    return time


def read_printed(value: object) -> str:
    text = parser.plain(formula(value)).replace(" ", "").replace("*10^", "e")
    if not re.fullmatch(r"[-+]?(\d{1,60}\.?\d{0,60}|\.\d{1,60})([eE][-+]?\d{1,3})?", text):
        raise InputError(f'"{value}" is not a printed number, such as "81.0992" or "4.26e-5".')
    return text


def _read(value: object, claim: Claim) -> Body:
    setting = read_setting(claim)
    keys = [key for key in ("time", "sometime", "throughout") if key in claim.written]
    if len(keys) != 1:
        raise InputError("say when, by one of time = 200, sometime = [0, 200] and throughout = [0, 200].")
    with located(keys[0]):
        times = tuple(read_time(t, setting) for t in list_of(formula)(claim.written[keys[0]]))
        if len(times) != (1 if keys == ["time"] else 2) or sorted(set(times)) != list(times):
            raise InputError("expected one number." if keys == ["time"] else "expected two rising times, as in [0, 9].")
    if not isinstance(value, Mapping):
        return Body(setting, keys[0], times, condition=comparison.parse(claim.model, formula(value), condition=True))
    if keys != ["time"] or not value:
        raise InputError('printed numbers are at one time, as in trajectory = { x = "1.5" } with time = 200.')
    printed = table_of(read_printed, key=str)(value)
    cells = (Cell(text, comparison.parse(claim.model, text), times[0], number) for text, number in printed.items())
    return Body(setting, "time", times, tuple(cells))


@lru_cache(maxsize=16)
def _checked(model: Model, start: tuple[tuple[str, str], ...], times: tuple[float, ...]) -> Trajectory:
    task = field_of(model), floats(model), start_of(model, dict(start)), times
    path = integrate(*task, tolerance=1e-12, every_step=True)
    # An explicit method of order eight that needs more steps than that has met stiffness.
    other = integrate(*task, method="DOP853", tolerance=1e-12, max_steps=200 + len(path.times) // 2)
    if other.end:
        other = integrate(*task, method="Radau", tolerance=1e-10, max_steps=MAX_IMPLICIT_STEPS)
    return with_errors(path.at(times), other)


class Solution:
    """The states at given times as balls, for the claim's solution and, if `compared`, for the baseline."""

    def __init__(self, setting: Setting, times: Sequence[float], compared: bool) -> None:
        self.setting, self.times = setting, tuple(sorted({setting.t0, *times}))
        models = [setting.model, setting.baseline][: 1 + compared]
        self.runs = [(model, _checked(model, setting.start, self.times)) for model in models]
        self.reached = min(len(run.times) for _, run in self.runs)
        self.end = next((run.end.portable for _, run in self.runs if run.end), "")

    def at(self, time: float) -> dict[sp.Symbol, arb]:
        if (k := int(np.searchsorted(self.times, time))) >= self.reached:
            raise Unfinished(f"the solution does not reach t = {time:g}: {self.end}")
        found = {time_of(self.setting.model): arb(time)}
        renamings: list[Callable[[sp.Symbol], sp.Symbol]] = [lambda x: x, comparison.old]
        for (model, run), rename in zip(self.runs, renamings, strict=False):
            assert run.errors is not None
            radii = SAFETY * run.errors[k] + ROUNDING * np.abs(run.values[k]) + 1e-300 * (k > 0)
            found |= {rename(x): arb(v, r) for x, v, r in zip(model.states, run.values[k], radii, strict=True)}
            found |= {rename(p): balls.evaluate(model.values[p], {}) for p in model.parameters}
        return found

    @property
    def remarks(self) -> tuple[Words, ...]:
        return _remarks([self])


def _remarks(solutions: Sequence[Solution]) -> tuple[Words, ...]:
    runs = [run for solution in solutions for _, run in solution.runs]
    error = SAFETY * max(float(run.relative_errors.max()) for run in runs) + ROUNDING
    size = next((f"is below {bound}" for bound in STATED_ERRORS if error < float(bound)), "grows large")
    events = dict.fromkeys((f"On the way, {event.portable}.",) for run in runs for event in run.events)
    return (f"The integration's estimated relative error {size}.",), *events


def _verdict(printed: str, value: arb, tolerance: sp.Rational | None) -> Verdict:
    """A match is the value rounded or truncated, or else within the tolerance and one unit of the last digit."""
    number = Decimal(printed)
    middle, unit = fmpq(*number.as_integer_ratio()), fmpq(10) ** int(number.as_tuple().exponent)
    if tolerance is not None:
        below = above = unit + abs(middle) * fmpq(tolerance.p, tolerance.q)
    else:
        below, above = unit if middle <= 0 else unit / 2, unit if middle >= 0 else unit / 2
    if value > arb(middle - below) and value < arb(middle + above):
        return Verdict.CONFIRMED
    return Verdict.REFUTED if value < arb(middle - below) or value > arb(middle + above) else Verdict.UNDECIDED


def _known_digits(value: arb, verdict: Verdict) -> float | None:
    """The value without the digits that are within its error. None if it has no others, and decides nothing."""
    if not value.is_finite() or (verdict is Verdict.UNDECIDED and value.contains(0)):
        return None
    return 0.0 if value.contains(0) else rounded(float(value), float(value.rad()), 17)[0]


def judge_cells(groups: Sequence[tuple[Setting, Sequence[Cell]]]) -> Finding:
    """Printed numbers, each with its own verdict. One that is wrong refutes the claim."""
    entries, solutions, witness = [], [], None
    for setting, cells in groups:
        compared = any(comparison.compares(cell.quantity) for cell in cells)
        solution = Solution(setting, [cell.time for cell in cells], compared)
        for cell in cells:
            try:
                value = balls.evaluate(cell.quantity, solution.at(cell.time))
            except Unfinished:
                value = arb.nan()
            verdict = _verdict(cell.printed, value, setting.tolerance)
            entries.append(Entry(cell.place, verdict, cell.printed, _known_digits(value, verdict)))
            if verdict is Verdict.REFUTED and witness is None:
                witness = _witness(solution, cell.time)
        solutions.append(solution)
    return summed_up(entries, METHOD, _remarks(solutions), witness)


def summed_up(entries: Sequence[Entry], method: str, remarks: Sequence[Words], witness: ByName[Any] | None) -> Finding:
    verdicts = [Verdict.UNDECIDED if entry.verdict is Verdict.SUPPORTED else entry.verdict for entry in entries]
    verdict = next(v for v in (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.CONFIRMED) if v in verdicts)
    if verdict is Verdict.UNDECIDED:
        method = f"{verdicts.count(verdict)} of the numbers cannot be computed to their printed digits"
    return Finding(verdict, method, witness, tuple(remarks), tuple(entries))


def _witness(solution: Solution, time: float) -> ByName[Any]:
    model, point = solution.setting.model, solution.at(time)
    found: dict[Any, Any] = {time_of(model): sp.Rational(repr(time)), **model.values.by_symbol()}
    # A state that is known to few digits, as one that has all but vanished, would be printed as noise.
    for x in (x for x in model.states if point[x].rel_accuracy_bits() > 20):
        low, high = (sp.Rational(repr(float(end))) for end in (point[x].lower(), point[x].upper()))
        found[x] = Enclosed((low, high))
    return ByName(found)


def _instants(body: Body) -> list[float]:
    """The times at which a condition is checked: the ends of the solver's steps, and their middles."""
    if body.when == "time":
        return list(body.times)
    setting, found = body.setting, [np.linspace(body.times[0], body.times[1], 101)]
    for model in (setting.model, setting.baseline):
        task = field_of(model), floats(model), start_of(model, dict(setting.start)), [setting.t0, body.times[1]]
        found.append(integrate(*task, tolerance=1e-8, every_step=True).times)
    times = np.unique(np.concatenate(found))
    times = times[times >= body.times[0]]
    if len(times) > MAX_INSTANTS:
        raise Unfinished(f"the span needs more than the limit of {MAX_INSTANTS} steps")
    return np.unique([*times, *(times[1:] + times[:-1]) / 2]).tolist()


Signs = dict[tuple[sp.Basic, ...], set[int]]
"""For the two sides of each comparison, the signs that their difference may have."""


def _signs(condition: Boolean, solution: Solution, times: Sequence[float], between: bool) -> list[Signs]:
    """At each time. `between` widens each difference by its bend, so as to cover the neighbouring times too."""
    points, found = [solution.at(time) for time in times], [Signs() for _ in times]
    for relation in condition.atoms(sp.Rel):
        values = [balls.evaluate(relation.lhs - relation.rhs, point) for point in points]
        if between and len(times) > 2:
            t, g = np.array(times), np.array([float(value.mid()) for value in values])
            bend = np.abs(g[1:-1] - g[:-2] - (g[2:] - g[:-2]) * (t[1:-1] - t[:-2]) / (t[2:] - t[:-2]))
            values = [v + arb(0, b) for v, b in zip(values, np.pad(bend, 1, mode="edge"), strict=True)]
        for signs, sign in zip(found, map(balls.sign, values), strict=True):
            signs[relation.args] = {-1, 0, 1} if sign is None else {sign}
    return found


def _truth(condition: Boolean, signs: Signs) -> bool | None:
    return balls.truth(condition, lambda *sides: signs.get(sides, {-1, 0, 1}))


def _spans(signs: Sequence[Signs]) -> list[Signs]:
    """From each time to the next. A difference that changes its sign may have any."""
    return [{k: a[k] if a[k] == b[k] else {-1, 0, 1} for k in a} for a, b in pairwise(signs)]


def _crossing(
    condition: Boolean, solution: Solution, times: Sequence[float], wanted: bool
) -> tuple[float, float] | None:
    """The first span in which two sides meet, by the intermediate value theorem, so that the truth is `wanted`."""
    continuous = [r.args for r in condition.atoms(sp.Rel) if not gaps(r) and not r.has(*JUMPS)]
    ends = pairwise(_signs(condition, solution, times, False))
    for k, (span, (a, b)) in enumerate(zip(_spans(_signs(condition, solution, times, True)), ends, strict=True)):
        meeting = (sides for sides in continuous if a[sides] | b[sides] == {-1, 1})
        if any(_truth(condition, span | {sides: {0}}) is wanted for sides in meeting):
            return times[k], times[k + 1]
    return None


def _round_time(
    body: Body, solution: Solution, times: Sequence[float], truths: Sequence[bool | None]
) -> tuple[float, Solution]:
    """A time with few digits in the first stretch that decides the claim, and a solution that has this time.

    The instants that were checked come from the integrator's steps, which differ between machines. So the search
    takes ever finer decimal grids, and on each the first point that decides.
    """
    assert body.condition is not None
    decisive = body.when == "sometime"
    first = last = truths.index(decisive)
    if first == 0:
        return times[0], solution
    while last + 1 < len(truths) and truths[last + 1] is decisive:
        last += 1
    # The stretch lies between the instants before and after it.
    low, high = times[first - 1], times[min(last + 1, len(times) - 1)]
    coarsest = math.ceil(math.log10(max(abs(low), abs(high))))
    candidates: list[float] = []
    for place in range(coarsest, coarsest - 15, -1):
        multiples = range(math.ceil(low / 10.0**place), math.floor(high / 10.0**place) + 1)
        if len(multiples) > 200:
            break
        decimals = [float(f"{k}e{place}") for k in multiples]
        candidates += [time for time in decimals if low <= time <= high]
    closer = Solution(body.setting, candidates, comparison.compares(body.condition))
    candidates = [time for time in candidates if time <= closer.times[closer.reached - 1]]
    for time, signs in zip(candidates, _signs(body.condition, closer, candidates, False), strict=True):
        if _truth(body.condition, signs) is decisive:
            return time, closer
    return times[first], solution


def _judge(claim: Claim, budget: Budget) -> Finding:
    body: Body = claim.body
    if body.condition is None:
        return judge_cells([(body.setting, body.cells)])
    times = _instants(body)
    solution = Solution(body.setting, times, comparison.compares(body.condition))
    reached = [time for time in times if time <= solution.times[solution.reached - 1]]
    decisive = body.when == "sometime"
    truths = [_truth(body.condition, signs) for signs in _signs(body.condition, solution, reached, False)]
    if decisive in truths:
        time, there = _round_time(body, solution, reached, truths)
        remarks = (f"It {'holds' if decisive else 'fails'} at t = {time:.15g}.",), *solution.remarks
        if decisive:
            return Finding(Verdict.CONFIRMED, METHOD, remarks=remarks)
        return Finding(Verdict.REFUTED, METHOD, _witness(there, time), remarks)
    if span := _crossing(body.condition, solution, reached, decisive):
        for _ in range(NARROWINGS):
            finer = np.linspace(*span, 201).tolist()
            closer = Solution(body.setting, finer, comparison.compares(body.condition))
            span = _crossing(body.condition, closer, finer, decisive) or span
        remarks = (f"It {'holds' if decisive else 'fails'} near t = {span[0]:.6g}.",), *solution.remarks
        when = ByName({time_of(claim.model): Enclosed((sp.Rational(repr(span[0])), sp.Rational(repr(span[1]))))})
        return Finding(Verdict.CONFIRMED if decisive else Verdict.REFUTED, METHOD, None if decisive else when, remarks)
    if len(reached) < len(times):
        return undecided(f"the solution does not reach t = {times[-1]:g}: {solution.end}")
    widened = _signs(body.condition, solution, times, True)
    if any(_truth(body.condition, signs) is None for signs in (*widened, *_spans(widened))):
        return Finding(
            Verdict.UNDECIDED, "the two sides are closer than the integration's error", None, solution.remarks
        )
    if decisive:
        remarks = ("It holds at no time of that span.",), *solution.remarks
        return Finding(Verdict.REFUTED, METHOD, _witness(solution, times[0]), remarks)
    return Finding(Verdict.CONFIRMED, METHOD, remarks=solution.remarks)


def circumstances(claim: Claim) -> str:
    """The scenario, the start and the tolerance, as the end of a clause."""
    written, parts = claim.written, []
    if "start" in written:
        parts.append(" from " + ", ".join(f"{x} = {formula(value)}" for x, value in written["start"].items()))
    if "scenario" in written:
        parts.append(f' in the scenario "{scenario_of(claim.model, name_or_changes(written["scenario"])).name}"')
    if "tolerance" in written:
        parts.append(f", within {written['tolerance']} and one unit of the last digit")
    return "".join(parts)


def _describe(claim: Claim) -> Words:
    body: Body = claim.body
    model, functions = claim.model, comparison.functions(claim.model)
    if body.condition is not None:
        words: list[Any] = [model.as_written(formula(claim.written[claim.kind]), condition=True, functions=functions)]
    else:
        pairs = [(", ", model.as_written(c.place, functions=functions), f" = {c.printed}") for c in body.cells]
        words = [word for pair in pairs for word in pair][1:]
    span = " to ".join(f"{time:g}" for time in body.times)
    when = {"time": "at", "sometime": "at some time from", "throughout": "at all times from"}[body.when]
    return *words, f" {when} t = {span}{',' * (body.when != 'time')} on the solution{circumstances(claim)}"


TRAJECTORY = ClaimKind(_read, _judge, _describe, keys=(*KEYS, "time", "sometime", "throughout"), scopes=(Scope.VALUES,))
