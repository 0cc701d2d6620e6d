"""A model's rates and exact Jacobian as functions of floats, in the coordinates that the integrator uses.

A state whose rate has the state as a factor can never reach zero. It is followed by its logarithm, so it stays
positive and keeps its relative accuracy however small it gets: a population that falls to 1e-80 comes back on time.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import sympy as sp
from flint import arb
from numpy.typing import NDArray
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign
from symstab.errors import InputError
from symstab.model.functions import derivative
from symstab.model.model import Model
from symstab.simulation.compiled import Compiled, Floats
from symstab.simulation.removable import Continued

SIDE = {Sign.POSITIVE: 1, Sign.NONNEGATIVE: 1, Sign.REAL: 0, Sign.NONPOSITIVE: -1, Sign.NEGATIVE: -1}
SWITCH_SAMPLES = 20_001
MAX_SWITCHES = 20_000
MAX_CACHED = 32


def time_of(model: Model) -> sp.Symbol:
    """The symbol for time: `t`, unless the model has that name for something else."""
    return sp.Symbol("t") if "t" not in model.signs else sp.Symbol("(time)")


def need_numbers(model: Model) -> None:
    if not model.has_values:
        raise InputError("this needs numbers: values in [parameters], and no unspecified function.", model.origin)


def per_capita(rate: sp.Expr, state: sp.Symbol) -> sp.Expr | None:
    """`rate/state`, if every term visibly has that factor and the rest has a value at zero.

    >>> x, y = sp.symbols("x y")
    >>> per_capita(x*y - x**2, x), per_capita(x + y, x), per_capita(sp.sqrt(x), x)
    (-x + y, None, None)
    """
    terms = []
    for term in sp.Add.make_args(rate):
        parts = list(sp.Mul.make_args(term))
        for k, part in enumerate(parts):
            base, power = part.as_base_exp()
            plain = base == state and power.is_Rational and power >= 1
            if (rest := part / state if plain else per_capita(part, state) if part.is_Add else None) is not None:
                terms.append(sp.Mul(*parts[:k], rest, *parts[k + 1 :]))
                break
        else:
            return None
    result = sp.Add(*terms)
    try:
        return None if sp.S(result.xreplace({state: sp.S.Zero})).has(sp.nan, sp.zoo, sp.oo, -sp.oo) else result
    except TypeError:  # An `ifelse` compares something undefined.
        return None


def _margin(condition: Boolean) -> sp.Expr:
    """Negative only where the condition fails by more than rounding."""
    if isinstance(condition, sp.And | sp.Or):
        return (sp.Min if isinstance(condition, sp.And) else sp.Max)(*map(_margin, condition.args), evaluate=False)
    if isinstance(condition, sp.Gt | sp.Ge | sp.Lt | sp.Le):
        size = sp.sqrt(condition.gts**2 + condition.lts**2)
        return condition.gts - condition.lts + size / 10**8 + sp.Rational(1, 10**12)
    return sp.S.One


def _switches(rates: Sequence[sp.Expr], states: Sequence[sp.Symbol], time: sp.Symbol) -> list[sp.Basic]:
    """Step functions of time alone that jump where a rate may, the inner ones first."""
    found: set[sp.Basic] = set()
    for rate in rates:
        found |= rate.atoms(sp.floor) | {r.lhs - r.rhs > 0 for r in rate.atoms(sp.Rel)}
        found |= {f.args[0] > 0 for f in rate.atoms(sp.Abs, sp.sign)}
        found |= {a - b > 0 for f in rate.atoms(sp.Min, sp.Max) for a in f.args for b in f.args if a != b}
    timed = (s for s in found if s.has(time) and s.free_symbols.isdisjoint(states))
    return sorted(timed, key=lambda s: (len(s.atoms(sp.floor, sp.Rel)), sp.default_sort_key(s)))


class Field:
    """The compiled form of a model, for any parameter values. Its functions take time, states and parameters."""

    def __init__(self, model: Model) -> None:
        self.states, self.parameters, time = model.states, model.parameters, time_of(model)
        self.symbols = (time, *model.states, *model.parameters)
        self.is_autonomous = model.time is None
        rates = list(model.equations.values())
        self.side = np.array([SIDE[model.signs[x]] for x in model.states])
        self.sides = (1, *(SIDE[model.signs[x]] for x in self.symbols[1:]))
        """For each of `symbols`, from which side it can come to zero."""
        divided = [per_capita(rate, x) for rate, x in zip(rates, model.states, strict=True)]
        self.has_factor = np.array([g is not None for g in divided]) & (self.side > 0)
        reduced = [
            rate if g is None or side <= 0 else g for g, rate, side in zip(divided, rates, self.side, strict=True)
        ]
        self.rates, self.reduced = self.continued(rates), self.continued(reduced)
        places = [(i, j) for i, g in enumerate(reduced) for j, x in enumerate(model.states) if x in g.free_symbols]
        self.places = tuple(np.array(places, dtype=int).reshape(-1, 2).T)
        self.partials = self.continued([derivative(reduced[i], model.states[j]) for i, j in places])
        self.conditions = [c for c in model.conditions if not c.free_symbols.isdisjoint(model.states)]
        self.margins = Compiled([_margin(c) for c in self.conditions], self.symbols)
        self.switches = [Compiled([s], (time, *model.parameters)) for s in _switches(rates, model.states, time)]

    def continued(self, expressions: Sequence[sp.Expr]) -> Continued:
        """Expressions in time, states and parameters as a function that takes its limit at a removable 0/0."""
        return Continued(expressions, self.symbols, self.sides, 1 + len(self.states))

    def jumps(self, parameters: Sequence[float], t0: float, t_end: float) -> list[float]:
        """The times at which the equations switch, so that the integrator steps over no short pulse."""
        grid, found = np.linspace(t0, t_end, SWITCH_SAMPLES), [np.empty(0)]
        for switch in self.switches:
            level = np.nan_to_num(switch.over([grid, *parameters])[0])
            changes = np.flatnonzero(level[1:] != level[:-1])[:MAX_SWITCHES]
            low, high = grid[changes], grid[changes + 1]
            for _ in range(60):
                middle = (low + high) / 2
                same = switch.over([middle, *parameters])[0] == level[changes]
                low, high = np.where(same, middle, low), np.where(same, high, middle)
            grid = np.unique(np.concatenate([grid, low, high]))
            found.append(high)
        times, gap = np.unique(np.concatenate(found)), 1e-12 * max(abs(t0), abs(t_end))
        return times[(np.diff(times, prepend=t0) > gap) & (times < t_end - gap)].tolist()


_compiled: dict[tuple[object, ...], Field] = {}


def field_of(model: Model) -> Field:
    """The model's field, compiled once for all its parameter values."""
    key = (model.states, model.equations, model.parameters, model.conditions, *(model.signs[x] for x in model.states))
    if (field := _compiled.get(key)) is None:
        if len(_compiled) >= MAX_CACHED:
            _compiled.clear()
        field = _compiled[key] = Field(model)
    return field


def floats(model: Model) -> list[float]:
    """The parameter values, in the order that a `Field` takes them."""
    return [float(model.values[p]) for p in model.parameters]


class Chart:
    """A field at given parameters, in coordinates z: the logarithm of the states in `logged`, else the state."""

    def __init__(self, field: Field, parameters: Sequence[float], start: Floats) -> None:
        self.field, self.parameters = field, list(map(float, parameters))
        self.logged: NDArray[np.bool_] = field.has_factor & (start > 0)
        self.absent: NDArray[np.bool_] = field.has_factor & (start <= 0)
        self._any_absent = bool(self.absent.any())
        self.inside = True
        """Whether the solution is still in the domain."""
        self.window = (-np.inf, np.inf)
        """The times between two switches. Outside, the equations are taken as at its ends."""

    def coordinates(self, x: Floats) -> Floats:
        return np.log(x, out=np.array(x, dtype=float), where=self.logged)

    def states(self, z: Floats) -> Floats:
        """The states for coordinates in the last axis."""
        return np.exp(z, out=np.array(z), where=self.logged)

    def rates(self, t: float, z: Floats) -> Floats:
        rates = self._evaluate(self.field.reduced, t, z)
        return np.where(self.absent, 0.0, rates) if self._any_absent else rates

    def jacobian(self, t: float, z: Floats) -> Floats:
        x, matrix = self.states(z), np.zeros((len(z), len(z)))
        matrix[self.field.places] = self._evaluate(self.field.partials, t, z)
        matrix *= np.where(self.logged, x, 1.0)
        matrix[self.absent] = matrix[:, self.absent] = 0.0
        return np.where(np.isfinite(matrix), matrix, 0.0)  # It only steers Newton's method, as for sqrt(x) at 0.

    def clamped(self, x: Floats) -> Floats:
        return np.where(x * self.field.side < 0, 0.0, x)

    def _evaluate(self, function: Continued, t: float, z: Floats) -> Floats:
        t, x = min(max(float(t), self.window[0]), self.window[1]), self.states(z)
        values = function.at([t, *x.tolist(), *self.parameters])
        if not math.isnan(values.sum()):
            return values
        if self.inside:  # A trial step may dip below zero, where x^2.5 has no value.
            x = self.clamped(x)
        underflown = self.logged & (x == 0)
        if underflown.any():  # Such states still have ratios, as in S/N.
            states = [arb(u).exp() if tiny else value for u, value, tiny in zip(z, x, underflown, strict=True)]
            return function.precisely([t, *states, *self.parameters], range(len(values)))
        return function.at([t, *x.tolist(), *self.parameters])
