"""Whether and when a condition is true, or false, along one solution.

The condition is tried on balls at the ends and middles of the solver's steps. Between two such instants, two
continuous sides whose difference changes its sign must meet, by the intermediate value theorem. To say that something
never happens, each difference is widened by its bend, so that it covers the times between the instants too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from symstab.algebra import balls
from symstab.algebra.undefined import gaps
from symstab.errors import Unfinished
from symstab.model.functions import JUMPS
from symstab.simulation.field import field_of, values_of
from symstab.simulation.integration import integrate
from symstab.simulation.plan import start_of
from symstab.simulation.solution import CheckedSolution, InitialValueProblem

MAX_INSTANTS = 20_000
NARROWINGS = 3
"""How often the span in which two sides meet is cut into 200 parts."""

_Signs: TypeAlias = dict[tuple[sp.Basic, ...], set[int]]
"""For the two sides of each comparison, the signs that their difference may have."""
_ANY_SIGN = {-1, 0, 1}


class Occurs(Enum):
    AT_A_TIME = auto()
    WITHIN_A_SPAN = auto()
    NEVER = auto()
    UNCLEAR = auto()


@dataclass(frozen=True)
class Occurrence:
    """The first time at which a condition has the wanted truth."""

    occurs: Occurs
    solution: CheckedSolution
    """Over all the times that were searched."""
    span: tuple[float, float] = (math.nan, math.nan)
    """The ends are equal for `AT_A_TIME`."""
    point: dict[sp.Symbol, arb] | None = None
    """The solution at that time."""


def first_occurrence(
    problem: InitialValueProblem, condition: Boolean, wanted: bool, times: Sequence[float]
) -> Occurrence:
    """Search one time, or the span between two. Raises `Unfinished` if the solution ends before the search does."""
    instants = list(times) if len(times) == 1 else _instants(problem, times[0], times[1])
    solution = CheckedSolution(problem, instants, [condition])
    reached = [time for time in instants if time <= solution.last_time]

    truths = [_truth(condition, signs) for signs in _signs(condition, solution, reached)]
    if wanted in truths:
        time, there = _round_time(condition, wanted, solution, reached, truths)
        return Occurrence(Occurs.AT_A_TIME, solution, (time, time), there.at(time))

    span = _crossing(condition, wanted, solution, reached)
    if span:
        for _ in range(NARROWINGS):
            finer = np.linspace(*span, 201).tolist()
            span = _crossing(condition, wanted, CheckedSolution(problem, finer, [condition]), finer) or span
        return Occurrence(Occurs.WITHIN_A_SPAN, solution, span)

    solution.need(instants[-1])
    widened = _signs(condition, solution, instants, widen=True)
    is_unclear = any(_truth(condition, signs) is None for signs in (*widened, *_between(widened)))
    return Occurrence(Occurs.UNCLEAR if is_unclear else Occurs.NEVER, solution)


def _instants(problem: InitialValueProblem, first: float, last: float) -> list[float]:
    """The times at which a condition is checked: the ends of the solver's steps, and their middles."""
    found = [np.linspace(first, last, 101)]
    for model in (problem.model, problem.baseline):
        start = start_of(model, dict(problem.start))
        path = integrate(field_of(model), values_of(model), start, [problem.t0, last], tolerance=1e-8, every_step=True)
        found.append(path.times)
    times = np.unique(np.concatenate(found))
    times = times[times >= first]
    if len(times) > MAX_INSTANTS:
        raise Unfinished(f"the span needs more than the limit of {MAX_INSTANTS} steps")
    middles = (times[1:] + times[:-1]) / 2
    return np.unique([*times, *middles]).tolist()


def _signs(
    condition: Boolean, solution: CheckedSolution, times: Sequence[float], *, widen: bool = False
) -> list[_Signs]:
    """The signs at each time."""
    points = [solution.at(time) for time in times]
    found: list[_Signs] = [{} for _ in times]
    for relation in condition.atoms(sp.Rel):
        difference = relation.lhs - relation.rhs
        differences = [balls.evaluate(difference, point) for point in points]
        if widen and len(times) > 2:
            differences = _widened(differences, times)
        for signs, sign in zip(found, map(balls.sign, differences), strict=True):
            signs[relation.args] = _ANY_SIGN if sign is None else {sign}
    return found


def _widened(values: Sequence[arb], times: Sequence[float]) -> list[arb]:
    """Each value, widened by its distance from the chord between its neighbours."""
    t = np.array(times)
    u = np.array([float(value.mid()) for value in values])
    rise_of_chord = (u[2:] - u[:-2]) * (t[1:-1] - t[:-2]) / (t[2:] - t[:-2])
    bends = np.nan_to_num(np.abs(u[1:-1] - u[:-2] - rise_of_chord), nan=np.inf)
    return [value + arb(0, bend) for value, bend in zip(values, np.pad(bends, 1, mode="edge"), strict=True)]


def _truth(condition: Boolean, signs: _Signs) -> bool | None:
    return balls.truth(condition, lambda *sides: signs.get(sides, _ANY_SIGN))


def _between(signs: Sequence[_Signs]) -> list[_Signs]:
    """The signs from each time to the next. A difference that changes its sign may have any."""
    spans = []
    for before, after in pairwise(signs):
        spans.append({sides: own if own == after[sides] else _ANY_SIGN for sides, own in before.items()})
    return spans


def _crossing(
    condition: Boolean, wanted: bool, solution: CheckedSolution, times: Sequence[float]
) -> tuple[float, float] | None:
    """The first span in which two sides meet, so that the truth is `wanted`."""
    continuous = [r.args for r in condition.atoms(sp.Rel) if not gaps(r) and not r.has(*JUMPS)]
    at_times = _signs(condition, solution, times)
    spans = _between(_signs(condition, solution, times, widen=True))
    for k, span in enumerate(spans):
        for sides in continuous:
            changes_sign = at_times[k][sides] | at_times[k + 1][sides] == {-1, 1}
            if changes_sign and _truth(condition, span | {sides: {0}}) is wanted:
                return times[k], times[k + 1]
    return None


def _round_time(
    condition: Boolean, wanted: bool, solution: CheckedSolution, times: Sequence[float], truths: Sequence[bool | None]
) -> tuple[float, CheckedSolution]:
    """A time with few digits in the first stretch with the wanted truth, and a solution that has this time.

    The instants that were checked come from the integrator's steps, which differ between machines. So the search
    takes ever finer decimal grids, and on each the first point that serves.
    """
    first = last = truths.index(wanted)
    if first == 0:
        return times[0], solution
    while last + 1 < len(truths) and truths[last + 1] is wanted:
        last += 1
    # The stretch lies between the instants before and after it.
    candidates = _decimals(times[first - 1], times[min(last + 1, len(times) - 1)])
    closer = CheckedSolution(solution.problem, candidates, [condition])
    candidates = [time for time in candidates if time <= closer.last_time]
    for time, signs in zip(candidates, _signs(condition, closer, candidates), strict=True):
        if _truth(condition, signs) is wanted:
            return time, closer
    return times[first], solution


def _decimals(low: float, high: float) -> list[float]:
    """Numbers in an interval, those with the fewest digits first."""
    coarsest = math.ceil(math.log10(max(abs(low), abs(high))))
    found = []
    for place in range(coarsest, coarsest - 15, -1):
        multiples = range(math.ceil(low / 10.0**place), math.floor(high / 10.0**place) + 1)
        if len(multiples) > 200:
            break
        decimals = [float(f"{k}e{place}") for k in multiples]
        found += [number for number in decimals if low <= number <= high]
    return found
