"""`symstab.analyze`."""

from __future__ import annotations

from symstab.api import Progress, Source, model_of
from symstab.runtime.budget import DEFAULT_GIGABYTES, DEFAULT_SECONDS, Budget
from symstab.theory.analysis import Analysis
from symstab.theory.theory import Theory


def analyze(
    model: Source,
    *,
    only: str | None = None,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    progress: Progress = None,
) -> Analysis:
    """The equilibria of a model and their stability, as formulas and at its numbers.

    Args:
        model: A `Model`, or the path of a model file.
        only: "symbolic" for the formulas alone, or "numeric" for the numbers alone. By default both.
        timeout: The seconds for the whole analysis. With `math.inf` there is no limit.
        memory: The gigabytes that the worker process may use.
        progress: Called with the name of each step as it starts.

    Returns:
        An `Analysis`. When the time or the memory runs out, it has what was finished, and its `unfinished` says what
        was not.

    Raises:
        InputError: If the model cannot be read, if `only` is neither word, or if it is "numeric" and the model
            has no numbers.

    Example:
        >>> from symstab import Model
        >>> result = analyze(Model({"x": "r*x*(1 - x/K)"}, parameters={"r": 1, "K": 10}))
        >>> result.symbolic["E*"].point, result.symbolic["E*"].stable
        ({'x': K}, True)
        >>> result.numeric["E*"].point, result.numeric["E*"].is_stable
        ({'x': 10.0}, True)
    """
    return Theory(model_of(model)).analysis(Budget(timeout, memory, progress, keeps_going=True), only)
