"""`sweep`: equilibria and bifurcations along one parameter."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symstab.api import Progress, Source, model_of
from symstab.api.mapping import Vary, ranges_from, stability_map
from symstab.bifurcation.family import Family
from symstab.errors import InputError
from symstab.runtime.budget import DEFAULT_GIGABYTES, DEFAULT_SECONDS, Budget
from symstab.theory.theory import Theory


def sweep(
    model: Source,
    vary: Vary,
    *,
    cycles: bool = True,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    progress: Progress = None,
    **for_a_map: Any,
) -> Any:
    """The branches of equilibria and their bifurcations as one parameter varies.

    Args:
        model: A model with values, or its file.
        vary: The parameter and its range: "K=1:10", `{"K": (1, 10)}`, or a name that has an entry in `[ranges]`.
            With two parameters, this function is `stability_map`.
        cycles: Whether to simulate the stable cycles past each Hopf point.
        timeout: The seconds for the whole. A note names each step that they did not suffice for.
        memory: The gigabytes for the worker process.
        progress: Called with the name of each step.
        **for_a_map: With two parameters, the further keywords of `stability_map`.

    Returns:
        The `Sweep`, whose `complete` says whether it is certain that nothing is missing; or the `StabilityMap`.

    Raises:
        InputError: The model has no values, or a range is malformed.

    Example:
        >>> from symstab import Model
        >>> brusselator = Model({"x": "A - (B + 1)*x + x^2*y", "y": "B*x - x^2*y"}, {"A": 1.5, "B": 3})
        >>> result = sweep(brusselator, "B=1:6", cycles=False)
        >>> result, result.bifurcations[0].threshold
        (<Sweep in B: hopf at 3.25>, Eq(B, A**2 + 1))
    """
    budget = Budget(timeout, memory, progress)
    model = model_of(model)
    ranges = ranges_from(model, vary)
    if len(ranges) == 2:
        return stability_map(model, ranges, timeout=timeout, memory=memory, progress=progress, **for_a_map)
    if len(ranges) != 1:
        raise InputError(f'vary one parameter or two, not {len(ranges)}. Write for example "K=1:10".')
    if for_a_map:
        raise InputError(f'"{next(iter(for_a_map))}" is no option of a sweep in one parameter.')
    name, (low, high) = ranges.popitem()
    return Theory(model).sweep(Family.of(model, sp.Symbol(name), low, high), budget, cycles=cycles)
