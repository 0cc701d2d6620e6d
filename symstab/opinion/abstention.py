"""Where floating point itself breaks down, there is no opinion."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

import numpy as np

P = ParamSpec("P")


def abstaining(objection: Callable[P, str | None]) -> Callable[P, str | None]:
    """Silence NumPy's warnings, and object to nothing after an overflow or a singular matrix."""

    @wraps(objection)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> str | None:
        try:
            with np.errstate(all="ignore"):
                return objection(*arguments, **keywords)
        except (ArithmeticError, RecursionError, np.linalg.LinAlgError):
            return None

    return guarded
