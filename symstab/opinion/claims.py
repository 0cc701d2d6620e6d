"""Objections to the verdict on a claim. An objection is a phrase that says what was found, and where."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symstab.model.model import Model
from symstab.opinion import sampling
from symstab.opinion.abstention import abstaining
from symstab.opinion.formulas import as_float
from symstab.opinion.instance import Instance, Place, instance_of
from symstab.opinion.kinds import TESTS, Reach
from symstab.opinion.newton import are_near
from symstab.opinion.points import Points
from symstab.opinion.sampling import Box, Numbers

SEEDED = 2
AT_ZERO = 2
DOMAIN_POINTS = 6


@dataclass(frozen=True)
class Statement:
    """A claim in the model's own names."""

    model: Model
    kind: str
    """A key of `TESTS`."""
    body: Any = None
    """What that test takes."""
    at: sp.Basic | None = None
    """The condition that marks out its equilibria."""
    given: sp.Basic = sp.true
    iff: sp.Basic | None = None
    varies: bool = True
    """Whether it covers other numbers than the file's: those of `box`, or without one all that are admissible."""
    box: Box = ()


@abstaining
def against_truth(claim: Statement, candidates: Sequence[Mapping[str, Any]] = ()) -> str | None:
    """Why the claim is clearly not true, if it is not.

    Printed numbers need fit only one equilibrium, and a search may miss that one. So for them, `candidates` must
    list all that the verdict had to choose from.
    """
    for numbers in _trial_numbers(claim):
        instance = instance_of(claim.model, numbers)
        if instance is None:
            continue
        if TESTS[claim.kind].reach is Reach.ANY and claim.at is not None:
            fails = _fits_none(claim, instance, candidates)
        else:
            fails = any(_outcome(claim, place) is False for place in _places(claim, instance))
        if fails:
            return f"the claim fails {sampling.described(claim.model, numbers)}"
    return None


def _trial_numbers(claim: Statement) -> list[Numbers]:
    model = claim.model
    found = [sampling.file_numbers(model)] if model.has_values and not claim.box else []
    if not claim.varies:
        return found
    sides = [sp.true] if claim.iff is None else [claim.iff, sp.Not(claim.iff)]
    for condition in sides:
        found += sampling.seeded_numbers(model, SEEDED // len(sides), [claim.given, condition], claim.box)
    if found and not claim.box:
        found += sampling.with_zeros(model, found[0], AT_ZERO)
    return list(dict.fromkeys(found))


def _places(claim: Statement, instance: Instance) -> list[Place]:
    reach = TESTS[claim.kind].reach
    if Points(instance.values).holds(claim.given) is False:  # No need to search.
        return []
    if claim.at is not None and reach is not Reach.COUNT:
        return [place for place in instance.equilibria if place.points.holds(claim.at, loosely=True)]
    count = DOMAIN_POINTS if reach is Reach.EACH else 1
    return instance.interior[:count]


def _outcome(claim: Statement, place: Place) -> bool | None:
    """Whether the claim is right about one place. None also where `given` may not hold."""
    if not place.points.holds(claim.given, loosely=True):
        return None
    expected = True if claim.iff is None else place.points.holds(claim.iff)
    found = None if expected is None else TESTS[claim.kind].holds(claim.body, place)
    return None if found is None else found == expected


def _fits_none(claim: Statement, instance: Instance, candidates: Sequence[Mapping[str, Any]]) -> bool:
    places = [_equilibrium_at(instance, _states(claim.model, candidate)) for candidate in candidates]
    return bool(places) and all(place is not None and _outcome(claim, place) is False for place in places)


def _states(model: Model, point: Mapping[str, Any]) -> tuple[float, ...]:
    return tuple(as_float(point[name]) if name in point else np.nan for name in model.equations)


def _equilibrium_at(instance: Instance, x: Sequence[float]) -> Place | None:
    found = instance.equilibria_from(np.array([x]))
    return found[0] if found and are_near(found[0].x, np.array(x), 1e-9) else None


@abstaining
def against_refutation(claim: Statement, counterexample: Mapping[str, Any]) -> str | None:
    """Why the counterexample is clearly none, if it is not."""
    model = claim.model
    test = TESTS[claim.kind]
    fixed = {} if claim.varies and not claim.box else model.values
    point = {**fixed, **counterexample}
    if not test.pointwise or any(p.name not in point for p in model.parameters):
        return None
    numbers = tuple((p.name, as_float(point[p.name])) for p in model.parameters)
    x = _states(model, point)
    is_whole = not np.isnan(x).any()
    instance = instance_of(model, numbers)
    if instance is not None and len(instance.laws):
        if is_whole:
            instance = instance_of(model, numbers, x)
        elif len(instance.start) < len(x):  # The counterexample has totals, which are not known here.
            return None
    if instance is None:
        return None
    place = Place(instance, np.array(x))
    if place.points.holds(claim.given) is False:
        return "the counterexample does not meet the claim's hypotheses"
    if claim.at is not None and test.reach is not Reach.COUNT:
        if test.reach is Reach.ANY and any(_outcome(claim, other) for other in _places(claim, instance)):
            return "the printed numbers fit an equilibrium"
        if is_whole and place.moves():
            return "the counterexample is no equilibrium"
        equilibrium = _equilibrium_at(instance, x) if is_whole else None
        if equilibrium is None:
            return None
        place = equilibrium
    if _outcome(claim, place):
        return "the claim holds at the counterexample"
    return None
