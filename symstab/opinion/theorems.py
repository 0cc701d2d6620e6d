"""Objections to the local analysis: its formulas, its list at the numbers, and R0.

The derivation checks its own formulas against its reduced system. Here the other direction is tried: equilibria are
sought afresh, and each must be accounted for, with the stability that it has within the domain.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symstab.model.model import Model
from symstab.opinion import sampling
from symstab.opinion.abstention import abstaining
from symstab.opinion.formulas import compiled, subtract
from symstab.opinion.instance import Place, instance_of, variable
from symstab.opinion.kinds import all_hold
from symstab.opinion.points import Points
from symstab.opinion.spectrum import spectrum

SEEDED = 2


@dataclass(frozen=True)
class LocalTheorem:
    """What is said of one equilibrium for generic parameters. A state's name means its value there."""

    name: str
    let: Mapping[str, sp.Expr]
    point: Mapping[str, sp.Expr]
    roots: Sequence[sp.Expr]
    """These vanish, for the states that have no closed form."""
    exists: sp.Basic
    """Exactly when the point is feasible."""
    existence: sp.Basic | None
    """In the parameters, exactly when there is such a point."""
    stable: sp.Basic | None
    """Exactly when it is linearly stable."""


@abstaining
def against_formulas(model: Model, theorems: Sequence[LocalTheorem], *, complete: bool) -> str | None:
    """Why the theorems are clearly wrong, if they are. `complete` says that there is no other equilibrium."""
    seeded = sampling.seeded_numbers(model, SEEDED)
    own = [sampling.file_numbers(model)] if model.has_values else []
    for numbers in [*own, *seeded]:
        instance = instance_of(model, numbers)
        if instance is None:
            continue
        # The file's numbers may be special, and have equilibria that the formulas do not give.
        is_generic = numbers in seeded or not numbers
        for place in instance.equilibria:
            objection = _against_place(place, theorems, is_generic, complete)
            if objection:
                return f"{objection} {sampling.described(model, numbers)}"
    return None


def _against_place(place: Place, theorems: Sequence[LocalTheorem], is_generic: bool, complete: bool) -> str | None:
    is_missing = complete and is_generic
    for theorem in theorems:
        points = place.points.naming(theorem.let)
        is_this = all_hold([_gives(theorem, place, points), points.holds(theorem.exists, loosely=True)])
        is_missing = is_missing and is_this is False
        if not is_this or (theorem.roots and not is_generic):
            continue
        if is_generic and theorem.existence is not None and points.holds(theorem.existence) is False:
            return f"{theorem.name} exists against its condition"
        said = None if theorem.stable is None else points.holds(theorem.stable)
        found = None if place.spectrum is None else place.spectrum.is_stable
        if {said, found} == {True, False}:
            return f"{theorem.name} is {'stable' if found else 'unstable'}"
    return "a feasible equilibrium is not accounted for" if is_missing else None


def _gives(theorem: LocalTheorem, place: Place, points: Points) -> bool | None:
    """Whether the formulas give this point. With the margins of a verified equilibrium, to agree is to be equal."""
    answers: list[bool | None] = []
    for name, scale in zip(place.instance.names, place.scales, strict=True):
        value, margin = points.ball(subtract(compiled(theorem.point[name]), variable(name)))
        if abs(value) > margin:
            return False
        answers.append(True if margin < 1e-4 * scale else None)
    for equation in theorem.roots:
        value, margin = points.ball(compiled(equation))
        answers.append(bool(abs(value) <= margin) if np.isfinite(margin) else None)
    return all_hold(answers)


@dataclass(frozen=True)
class Listed:
    """An equilibrium at the file's numbers."""

    name: str
    point: Mapping[str, float]
    stability: str
    """One of "stable", "unstable", "neutral" and "undecided"."""


@abstaining
def against_list(model: Model, listed: Sequence[Listed], *, complete: bool) -> str | None:
    """Why the equilibria at the file's numbers are clearly wrong, if they are."""
    instance = instance_of(model, sampling.file_numbers(model))
    if instance is None:
        return None
    x = np.array([[e.point[name] for name in instance.names] for e in listed]).reshape(-1, len(instance.names))
    for place in [*instance.equilibria_from(x), *instance.equilibria]:
        distances = (abs(x - place.x) / place.scales).max(axis=1)
        if complete and not (distances < 1e-4).any():
            return "a feasible equilibrium is missing at the file's numbers"
        found = None if place.spectrum is None else place.spectrum.is_stable
        same = np.flatnonzero(distances < 1e-9)
        if found is None or len(same) != 1:
            continue
        word = "stable" if found else "unstable"
        if listed[same[0]].stability not in (word, "undecided"):
            return f"{listed[same[0]].name} is {word} at the file's numbers"
    return None


@abstaining
def against_threshold(model: Model, value: float, point: Mapping[str, float], *, may_be_unstable: bool) -> str | None:
    """Why an R0 of this value is clearly no threshold for the disease-free state `point`, if it is not.

    The infected states have an eigenvalue with positive real part exactly above 1. Below 1 no other eigenvalue within
    the domain may have one, unless the state `may_be_unstable` without any infection.
    """
    instance = instance_of(model, sampling.file_numbers(model))
    if instance is None:
        return None
    place = Place(instance, np.array([point[name] for name in instance.names]))
    if place.moves():
        return "the disease-free state is no equilibrium"
    if value < 1 - 1e-6 and not may_be_unstable and place.spectrum is not None and place.spectrum.right:
        return "the disease-free state is unstable although R0 is below 1"
    infected = [instance.names.index(x.name) for x in model.infected]
    invasion = spectrum(*(matrix[np.ix_(infected, infected)] for matrix in place.jacobian))
    if value > 1 + 1e-6 and invasion is not None and invasion.is_stable:
        return "the infection dies out although R0 is above 1"
    if value < 1 - 1e-6 and invasion is not None and invasion.right:
        return "the infection spreads although R0 is below 1"
    return None
