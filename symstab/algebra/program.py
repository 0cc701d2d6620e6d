"""Expressions as straight-line programs, with their derivatives, to be run in any arithmetic.

A part that occurs twice is computed once, so a program stays short where the written expression explodes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.balls import SIGNS_THAT_SATISFY
from symstab.errors import TooLarge

Arithmetic = Mapping[str, Callable[..., Any]]
"""Each operation by its name: constant, add, mul, power, floor, the keys of `SLOPES`, and those that follow.

`constant(c)` and `power(x, c)` get a SymPy number. `exprel(u, k)` is the k-th derivative of (exp(u) - 1)/u.
`where(u, a, b, c)` is a, b or c as u is negative, zero or positive.
`where_smooth` is the same, and `flat(u)` is the slope of floor(u), but these two have no value across a switch.
`scale(u, slope)` is a term of the product rule. Where u is zero so is the term, even if the slope is infinite.
"""

_U = sp.Dummy("u")
SLOPES = {
    "exp": sp.exp(_U),
    "log": 1 / _U,
    "sin": sp.cos(_U),
    "cos": -sp.sin(_U),
    "tan": 1 + sp.tan(_U) ** 2,
    "asin": (1 - _U**2) ** -sp.S.Half,
    "acos": -((1 - _U**2) ** -sp.S.Half),
    "atan": 1 / (1 + _U**2),
    "sinh": sp.cosh(_U),
    "cosh": sp.sinh(_U),
    "tanh": sp.cosh(_U) ** -2,
}

MAX_STEPS = 50_000


class _Exprel(sp.Function):
    """(exp(u) - 1)/u, which is 1 at u = 0."""


def _hole_filled(product: sp.Mul) -> sp.Expr | None:
    """The product without a 0/0 such as u/(1 - exp(-u)), near which no enclosure would be finite."""
    if not any(part.is_Pow and part.base.is_Add for part in product.args):
        return None
    powers = dict(part.as_base_exp() if part.is_Pow else (part, sp.S.One) for part in product.args)
    for below, p in powers.items():
        constant, rest = below.as_coeff_Add()
        if not (p.is_Integer and p < 0 and constant):
            continue
        exponential = -rest / constant
        if not isinstance(exponential, sp.exp):
            continue
        u = exponential.args[0]  # So below = -constant*(exp(u) - 1).
        for above, q in powers.items():
            if q != -p or above.free_symbols != u.free_symbols:
                continue
            ratio = sp.cancel(above / u)
            if ratio.is_number:
                others = (base**k for base, k in powers.items() if base not in (above, below))
                return sp.Mul(*others, (-constant * _Exprel(u) / ratio) ** p)
    return None


class Program:
    """Steps that are known by their numbers. The first ones are the unknowns."""

    def __init__(self, unknowns: Sequence[sp.Symbol]) -> None:
        self.steps: list[tuple[str, tuple[int, ...], sp.Expr | None]] = [("unknown", (), x) for x in unknowns]
        """For each, the name of the operation, the steps that are its inputs, and its SymPy number if it takes one."""
        self._known: dict[Any, int] = {x: k for k, x in enumerate(unknowns)}
        self.zero, self.one = self.add(sp.S.Zero), self.add(sp.S.One)

    def add(self, expression: sp.Expr) -> int:
        """The step that has this value."""
        if expression not in self._known:
            self._known[expression] = self._compiled(expression, self.add)
        return self._known[expression]

    def indicator(self, condition: Boolean) -> int:
        """The step that is 1 where the condition holds and 0 where it does not."""
        if condition.is_Relational:
            outcomes = (self.one if s in SIGNS_THAT_SATISFY[condition.rel_op] else self.zero for s in (-1, 0, 1))
            return self._step("where", self.add(condition.lhs - condition.rhs), *outcomes)
        if not condition.args:
            return self.one if condition else self.zero
        if not isinstance(condition, sp.And | sp.Or):
            return self.indicator(condition.to_nnf(simplify=False))
        combine = self._times if isinstance(condition, sp.And) else self._plus
        combined = reduce(combine, map(self.indicator, condition.args))
        return self._step("where", combined, self.zero, self.zero, self.one)

    def slope(self, step: int, unknown: int) -> int:
        """The step that is a partial derivative of another, by the chain rule."""
        todo = [step]  # A long program is too deep for recursion.
        while todo:
            _, inputs, _ = self.steps[todo[-1]]
            missing = [k for k in inputs if (k, unknown) not in self._known]
            if missing:
                todo += missing
                continue
            ready = todo.pop()
            if (ready, unknown) not in self._known:
                self._known[ready, unknown] = self._chain_rule(ready, unknown)
        return self._known[step, unknown]

    def run(self, arithmetic: Arithmetic, values: list[Any], last: int | None = None) -> list[Any]:
        """Extend `values`, which has those of the first steps, up to step `last` or to the end."""
        end = None if last is None else last + 1
        for name, inputs, number in self.steps[len(values) : end]:
            arguments = [values[k] for k in inputs]
            if number is not None:
                arguments.append(number)
            values.append(arithmetic[name](*arguments))
        return values

    def _step(self, name: str, *inputs: int, number: sp.Expr | None = None) -> int:
        key = (name, inputs, number)
        if key not in self._known:
            if len(self.steps) > MAX_STEPS:
                raise TooLarge("the equations are too long")
            self._known[key] = len(self.steps)
            self.steps.append(key)
        return self._known[key]

    def _plus(self, a: int, b: int) -> int:
        if a == self.zero:
            return b
        return a if b == self.zero else self._step("add", a, b)

    def _times(self, a: int, b: int, name: str = "mul") -> int:
        if self.zero in (a, b):
            return self.zero
        if a == self.one:
            return b
        return a if b == self.one else self._step(name, a, b)

    def _power(self, base: int, exponent: sp.Expr) -> int:
        return base if exponent == 1 else self._step("power", base, number=exponent)

    def _compiled(self, e: sp.Expr, inner: Callable[[sp.Expr], int]) -> int:
        """The step for the outermost operation of `e`. `inner` gives the steps of its parts."""
        name = type(e).__name__
        if e.is_number:
            return self._step("constant", number=e)
        filled = _hole_filled(e) if e.is_Mul else None
        if filled is not None:
            return inner(filled)
        if isinstance(e, _Exprel):
            return self._step("exprel", inner(e.args[0]), number=sp.S.Zero)
        if e.is_Add or e.is_Mul:
            return reduce(self._plus if e.is_Add else self._times, map(inner, e.args))
        if e.is_Pow:
            if e.exp.is_number:
                return self._power(inner(e.base), e.exp)
            return self._step("exp", self._times(inner(e.exp), inner(sp.log(e.base))))
        if name in SLOPES or name == "floor":
            return self._step(name, inner(e.args[0]))
        if name in ("cot", "coth"):
            u = e.args[0]
            return inner(sp.cos(u) / sp.sin(u) if name == "cot" else 1 / sp.tanh(u))
        return self._kinked(e)

    def _kinked(self, e: sp.Expr) -> int:
        """A function that is defined by cases, in terms of `where`."""
        name = type(e).__name__
        minus = self.add(sp.S.NegativeOne)
        if name == "Piecewise":
            result = self.add(sp.nan)
            for value, condition in reversed(e.args):
                result = self._step("where", self.indicator(condition), result, result, self.add(value))
            return result
        first, *rest = map(self.add, e.args)
        if name == "Abs":
            return self._step("where", first, self._times(minus, first), self.zero, first)
        if name == "sign":
            return self._step("where", first, minus, self.zero, self.one)
        if name not in ("Min", "Max"):
            raise TooLarge(f"{name} has no interval arithmetic")
        for other in rest:
            difference = self._plus(first, self._times(minus, other))
            below, above = (first, other) if name == "Min" else (other, first)
            first = self._step("where", difference, below, first, above)
        return first

    def _chain_rule(self, step: int, unknown: int) -> int:
        name, inputs, number = self.steps[step]
        slopes = [self._known[k, unknown] for k in inputs]
        if all(slope == self.zero for slope in slopes):
            return self.one if step == unknown else self.zero
        if name == "add":
            return self._plus(*slopes)
        if name in ("mul", "scale"):
            return self._plus(self._times(inputs[1], slopes[0], "scale"), self._times(inputs[0], slopes[1], "scale"))
        if name in ("where", "where_smooth"):
            return self._step("where_smooth", inputs[0], *slopes[1:])
        if name in ("floor", "flat"):
            return self._step("flat", inputs[0])
        if name == "exprel" and number is not None:
            return self._times(self._step(name, *inputs, number=number + 1), slopes[0])
        if number is not None:
            outer = self._times(self.add(number), self._power(inputs[0], number - 1))
            return self._times(outer, slopes[0])

        def inner(e: sp.Expr) -> int:
            return inputs[0] if e == _U else self._compiled(e, inner)

        return self._times(inner(SLOPES[name]), slopes[0])


class Equations:
    """A system `f(unknowns) = 0` with its Jacobian, whose steps come after those of `f` and of the conditions."""

    def __init__(
        self, unknowns: Sequence[sp.Symbol], expressions: Sequence[sp.Expr], conditions: Sequence[Boolean] = ()
    ) -> None:
        program = Program(unknowns)
        self.unknowns = tuple(unknowns)
        self.expressions = tuple(expressions)
        self.program = program
        self.f = [program.add(e) for e in expressions]
        self.conditions = [program.indicator(c) for c in conditions]
        self.last_value = len(program.steps) - 1
        self.jacobian = [[program.slope(step, k) for k in range(len(unknowns))] for step in self.f]

    def __reduce__(self) -> tuple[Any, ...]:
        return Equations, (self.unknowns, self.expressions)
