"""Verdicts on the claims of a model file."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from symstab.api import Progress, Source, model_of
from symstab.claims.judging import verify_model
from symstab.claims.reading import read_claims
from symstab.claims.verification import Verification
from symstab.errors import InputError
from symstab.runtime.budget import DEFAULT_GIGABYTES, DEFAULT_SECONDS, Budget
from symstab.theory.theory import Theory

if TYPE_CHECKING:
    from symstab.api.mapping import Vary


def verify(
    model: Source,
    *,
    vary: Vary = (),
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    progress: Progress = None,
) -> Verification:
    """Judge each entry of the model's `[[claims]]`.

    A claim on which symstab crashes is undecided, with a `FaultWarning`; the others are judged as ever.

    Args:
        model: A `Model`, or the path of a model file.
        vary: Ranges of parameters, such as "K=1:10". They add to `[ranges]`, for the claims with `for = "ranges"`.
        timeout: The seconds for all the claims together. With `math.inf` there is no limit.
        memory: The gigabytes that the worker process may use.
        progress: Called with the name of each step as it starts.

    Returns:
        A `Verification`, with a judgement for each claim. A claim that runs out of time is undecided.

    Raises:
        InputError: If the model cannot be read, if a claim is malformed, which the message then names, or if
            `vary` is given and no claim is for the ranges.

    Example:
        >>> from symstab import Model
        >>> claims = [{"at": "x > 0", "is": "stable"}, {"at": "x > 0", "holds": "x = r*K"}]
        >>> [str(claim.verdict) for claim in verify(Model({"x": "r*x*(1 - x/K)"}, claims=claims))]
        ['proved', 'refuted']
    """
    budget = Budget(timeout, memory, progress, keeps_going=True)
    model = model_of(model)
    if vary:
        from symstab.api.mapping import ranges_from

        model = model.with_ranges({name: list(map(str, ends)) for name, ends in ranges_from(model, vary).items()})
    claims = read_claims(model, budget)
    if vary and not any(claim.box or claim.unread for claim in claims):
        raise InputError('ranges are given, but no claim has for = "ranges".', model.origin)
    return verify_model(Theory(model), budget, claims)


def model_files(path: Path) -> list[Path]:
    """The path itself, or for a folder every model file in and below it that is not hidden."""
    if not path.is_dir():
        return [path]
    found = (file for file in path.rglob("*") if file.suffix.lower() == ".toml" and not file.is_dir())
    files = sorted(file for file in found if not any(part.startswith(".") for part in file.relative_to(path).parts))
    if not files:
        raise InputError("this folder has no model file, that is, none whose name ends in .toml.", str(path))
    return files
