"""Expressions as fast functions of floats.

SymPy writes Python source for them. Every symbol is renamed first, so no name of the user's is in that source.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]


def size_of_terms(total: sp.Expr) -> sp.Expr:
    """The sum of the terms' absolute values, which is the scale of the rounding error in `total`."""
    return sp.Add(*(sp.Abs(term, evaluate=False) for term in sp.Add.make_args(total)))


class Compiled:
    """A list of expressions or conditions as a function of `symbols`. Where one has no real value, it is NaN.

    >>> x = sp.Symbol("lambda")
    >>> f = Compiled([x**2, sp.sqrt(x), sp.S.One], [x])
    >>> f.at([4.0]).tolist(), f.at([-1.0]).tolist(), f.over([[1, 9]]).tolist()
    ([16.0, 2.0, 1.0], [1.0, nan, 1.0], [[1.0, 81.0], [1.0, 3.0], [1.0, 1.0]])
    """

    def __init__(self, expressions: Sequence[sp.Basic], symbols: Sequence[sp.Symbol]) -> None:
        self.expressions = tuple(map(sp.S, expressions))
        self.symbols = tuple(symbols)

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, (self.expressions, self.symbols)

    def at(self, point: Sequence[float]) -> Floats:
        """The values at one point, best given as Python floats."""
        try:
            return np.array(self._scalar(point), dtype=float)
        except (ArithmeticError, ValueError, TypeError):  # NumPy carries on with infinities, as in 1/(1 + exp(800)).
            return self.over(point)

    def over(self, arrays: Sequence[ArrayLike] | Floats) -> Floats:
        """The values at many points: an array for each symbol in, a row for each expression out."""
        given = [np.asarray(array, dtype=float) for array in arrays]
        shape = np.broadcast_shapes(*{array.shape for array in given})
        result = np.empty((len(self.expressions), *shape))
        with np.errstate(all="ignore"):
            for k, value in enumerate(self._vector(given)):
                if np.iscomplexobj(value):
                    value = np.where(np.imag(value), np.nan, np.real(value))
                result[k] = value
        return result

    @cached_property
    def _scalar(self) -> Callable[[Any], Any]:
        return _function(self.expressions, self.symbols, "math")

    @cached_property
    def _vector(self) -> Callable[[Any], Any]:
        return _function(self.expressions, self.symbols, "numpy")


@lru_cache(maxsize=256)
def _function(expressions: tuple[sp.Basic, ...], symbols: tuple[sp.Symbol, ...], module: str) -> Callable[[Any], Any]:
    dummies = [sp.Symbol(f"v{k:04}") for k in range(len(symbols))]
    renaming: dict[sp.Basic, sp.Basic] = dict(zip(symbols, dummies, strict=True))
    for expression in expressions:
        unknown = (expression.free_symbols - renaming.keys()) | expression.atoms(sp.core.function.AppliedUndef)
        if unknown:
            raise KeyError(f"no value for {sorted(map(str, unknown))}")
    # NumPy's functions refuse integers past 64 bits.
    numbers = {n for expression in expressions for n in expression.atoms(sp.Rational)}
    renaming |= {n: sp.Float(n, 20) for n in numbers if max(abs(n.p), n.q) > 2**62}
    renamed = [expression.xreplace(renaming) for expression in expressions]
    # A common part must not be lifted out of the `ifelse` that guards it.
    share = not any(e.has(sp.Piecewise) or not isinstance(e, sp.Expr) for e in renamed)
    return sp.lambdify([dummies], renamed, module, cse=_shared if share else False, docstring_limit=0)


def _shared(expressions: list[sp.Expr]) -> Any:
    return sp.cse(expressions, order="none", list=False)
