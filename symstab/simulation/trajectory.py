"""One computed solution, with what happened on the way and an estimate of its error."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from symstab.errors import NameLookupError, suggestion
from symstab.simulation.compiled import Floats

HUGE = 1e100
"""A state of this size is followed no further."""
STICKS = "it comes within rounding of an invariant set that later repels it"


class Happening(StrEnum):
    """The kinds of event. All but the first end a trajectory."""

    LEAVES_DOMAIN = "leaves the domain"
    BLOW_UP = "blow-up"
    OVERFLOW = "overflow"
    SINGULAR = "singular"
    LOST = "lost"
    STEP_LIMIT = "step limit"
    TIME_LIMIT = "time limit"


@dataclass(frozen=True)
class SolutionEvent:
    """Something that happened to a solution. `str(event)` says it in words.

    Attributes:
        kind: What happened.
        time: When.
        subject: A state's name, or the condition that fails.
        at_start: Whether the solution could not even begin.
    """

    kind: Happening
    time: float
    subject: str = ""
    at_start: bool = False

    def __str__(self) -> str:
        return self._words(f"t = {self.time:.7g}")

    @property
    def portable(self) -> str:
        """The words for a report, with no digit that depends on the integrator's steps."""
        if self.kind in (Happening.LOST, Happening.STEP_LIMIT, Happening.TIME_LIMIT):
            return self._words("some time before the end")
        return self._words(f"t = {self.time:.5g}")

    def _words(self, when: str) -> str:
        if self.at_start:
            return f"the rate of {self.subject} has neither a value nor a finite limit at the start, {when}"
        leaving = "changes sign" if self.subject.isidentifier() else "fails"
        return {
            Happening.LEAVES_DOMAIN: f"the solution leaves the domain at {when}, where {self.subject} {leaving}",
            Happening.BLOW_UP: f"{self.subject} blows up at {when}",
            Happening.OVERFLOW: f"{self.subject} passes {HUGE:g} in size at {when}, and is followed no further",
            Happening.SINGULAR: f"the rate of {self.subject} becomes infinite, undefined or discontinuous at {when}",
            Happening.LOST: f"the solution is lost at {when}: {STICKS}",
            Happening.STEP_LIMIT: f"the integrator reached its limit on steps at {when}",
            Happening.TIME_LIMIT: f"the time ran out at {when}",
        }[self.kind]


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A solution at the times that it reached. `trajectory["x"]` is the column of one state.

    Attributes:
        states: The names of the states.
        times: Increasing.
        values: A row for each time, and a column for each state.
        events: What happened on the way.
        errors: The estimated error of each value, if there is an estimate. It is infinite where it is unknown.
        known_until: Infinite, or the time after which the error is unknown because the solution stuck to an
            invariant set.
    """

    states: tuple[str, ...]
    times: Floats
    values: Floats
    events: tuple[SolutionEvent, ...] = ()
    errors: Floats | None = None
    known_until: float = math.inf

    def __getitem__(self, state: object) -> Floats:
        if str(state) not in self.states:
            raise NameLookupError(f'There is no state "{state}".{suggestion(str(state), self.states)}')
        return self.values[:, self.states.index(str(state))]

    def at(self, times: ArrayLike) -> Trajectory:
        """The rows at those of these times that it has."""
        kept = np.isin(self.times, times)
        errors = None if self.errors is None else self.errors[kept]
        return replace(self, times=self.times[kept], values=self.values[kept], errors=errors)

    @property
    def end(self) -> SolutionEvent | None:
        """What ended it early."""
        return next((event for event in self.events if event.kind is not Happening.LEAVES_DOMAIN), None)

    @property
    def sticks(self) -> bool:
        """Whether it has times after `known_until`."""
        return bool(self.times[-1] > self.known_until)

    @property
    def relative_errors(self) -> Floats:
        """At each time, the largest estimated error, as a share of the size that its state has reached."""
        assert self.errors is not None
        size = np.maximum.accumulate(np.abs(self.values))
        shares = np.divide(self.errors, size, out=np.zeros_like(size), where=size > 0)
        return np.where(self.times > self.known_until, np.inf, shares.max(axis=1))


def with_errors(trajectory: Trajectory, other: Trajectory) -> Trajectory:
    """The trajectory with its distance from a second integration added to its error; past that one's end, infinity."""
    errors = np.full_like(trajectory.values, np.inf)
    _, mine, theirs = np.intersect1d(trajectory.times, other.times, return_indices=True)
    errors[mine] = np.abs(trajectory.values[mine] - other.values[theirs])
    if trajectory.errors is not None:
        errors += trajectory.errors
    return replace(trajectory, errors=errors)
