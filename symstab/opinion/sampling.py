"""The numbers at which a result is tried: the file's, and a few seeded ones that the assumptions admit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from random import Random
from typing import TypeAlias

import numpy as np
import sympy as sp

from symstab.model.model import Model
from symstab.opinion.formulas import as_float
from symstab.opinion.points import YES, Array, Points

Numbers: TypeAlias = tuple[tuple[str, float], ...]
"""A value for each parameter, by name."""
Box: TypeAlias = tuple[tuple[str, float, float], ...]
"""The parameters that vary, each with its range."""

CANDIDATES = 120


def file_numbers(model: Model) -> Numbers:
    return tuple((name, as_float(value)) for name, value in model.values.items())


def side(model: Model, name: str) -> int:
    """1 or -1 for a state or parameter that lies on that side of zero, and 0 for one that may have either sign."""
    return {"positive": 1, "nonnegative": 1, "negative": -1, "nonpositive": -1, "real": 0}[model.signs[name]]


def parts_of(conditions: Sequence[sp.Basic]) -> list[sp.Basic]:
    """The conditions, with conjunctions taken apart."""
    parts: list[sp.Basic] = []
    for condition in conditions:
        parts += condition.args if isinstance(condition, sp.And) else [condition]
    return parts


def admissible(model: Model) -> list[sp.Basic]:
    """What is assumed of the parameters alone."""
    signs = [model.signs[p].of(p) for p in model.parameters]
    return [*signs, *(part for part in parts_of(model.conditions) if not part.has(*model.states))]


def seeded_numbers(model: Model, count: int, conditions: Sequence[sp.Basic] = (), box: Box = ()) -> list[Numbers]:
    """Up to `count` admissible sets that clearly meet `conditions`, as far as those speak of parameters alone.

    With a `box`, the other parameters keep their values. The same few sets serve most claims, and are solved once.
    """
    if not model.parameters:
        return []
    names = [p.name for p in model.parameters]
    sides = tuple(side(model, name) for name in names)
    columns = _candidates(tuple(zip(names, sides, strict=True)), file_numbers(model), box)
    points = Points(columns)
    kept = np.ones(CANDIDATES, dtype=bool)
    for condition in [*admissible(model), *parts_of(conditions)]:
        if not condition.has(*model.states):
            kept &= points.truth(condition) == YES
    return [tuple((name, float(columns[name][k])) for name in names) for k in np.flatnonzero(kept)[:count]]


@lru_cache(maxsize=32)
def _candidates(sides: tuple[tuple[str, int], ...], numbers: Numbers, box: Box) -> dict[str, Array]:
    """Within a factor of 3 of the file's numbers, and later of 30. Six digits make a coincidence unlikely."""
    values = dict(numbers)
    ranges = {name: (low, high) for name, low, high in box}
    columns = {}
    for position, (name, sign) in enumerate(sides):
        random = Random(position)
        if box and name not in ranges:
            columns[name] = np.full(CANDIDATES, values[name])
            continue
        if box:
            drawn = [random.uniform(*ranges[name]) for _ in range(CANDIDATES)]
        else:
            size = abs(values.get(name) or 1.0)
            spreads = (3 if k < CANDIDATES / 2 else 30 for k in range(CANDIDATES))
            drawn = [(sign or random.choice((1, -1))) * size * spread ** random.uniform(-1, 1) for spread in spreads]
        columns[name] = np.array([float(f"{value:.6g}") for value in drawn])
    return columns


def with_zeros(model: Model, numbers: Numbers, count: int) -> list[Numbers]:
    """Up to `count` sets with one parameter at zero where its sign allows that. Proofs tend to lose such values."""
    closed = [name for name, value in numbers if value and model.signs[name] in ("nonnegative", "nonpositive")]
    return [tuple((dict(numbers) | {name: 0.0}).items()) for name in closed[:count]]


def scattered_states(model: Model, typical: Mapping[str, float], count: int, decades: float) -> Array:
    """Points with the states' signs, a row for each, within so many powers of ten of the `typical` sizes."""
    random = Random(1)
    columns = []
    for name in model.equations:
        size = abs(np.nan_to_num(typical.get(name, 0.0))) or 1.0
        sign = side(model, name)
        factors = [(sign or random.choice((1, -1))) * 10 ** random.uniform(-decades, decades) for _ in range(count)]
        columns.append(size * np.array(factors))
    return np.array(columns).T


def described(model: Model, numbers: Numbers) -> str:
    """The place of a disagreement, in digits that are the same on every machine."""
    if numbers == file_numbers(model):
        return "at the file's numbers"
    return "at " + ", ".join(f"{name} = {value:.6g}" for name, value in numbers)
