"""A model's rates, their exact derivatives and its domain, as functions of floats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import TypeAlias

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign
from symstab.errors import InputError
from symstab.model.functions import derivative
from symstab.model.model import Model
from symstab.simulation.compiled import Compiled, Indices
from symstab.simulation.faces import faces_of, without_faces
from symstab.simulation.removable import Continued

Numbers: TypeAlias = Sequence[float | sp.Expr]
"""A start, or the values of the parameters. Exact ones can tell a start near a face from one on it."""
Faces: TypeAlias = tuple[sp.Expr, ...]

SIDE = {Sign.POSITIVE: 1, Sign.NONNEGATIVE: 1, Sign.REAL: 0, Sign.NONPOSITIVE: -1, Sign.NEGATIVE: -1}
SWITCH_SAMPLES = 20_001
MAX_SWITCHES = 20_000
MAX_CACHED = 32


def time_of(model: Model) -> sp.Symbol:
    """The symbol for time: `t`, unless the model has that name for something else."""
    return sp.Symbol("t") if "t" not in model.signs else sp.Symbol("(time)")


def need_numbers(model: Model) -> None:
    """Refuse a model that cannot be evaluated."""
    if not model.has_values:
        raise InputError("this needs numbers: values in [parameters], and no unspecified function.", model.origin)


def values_of(model: Model) -> list[sp.Expr]:
    """The exact values of the parameters, in the order that a `VectorField` takes them."""
    return [model.values[p] for p in model.parameters]


def floats(model: Model) -> list[float]:
    """The same as floats."""
    return [float(value) for value in values_of(model)]


@dataclass(frozen=True, eq=False)
class ReducedRates:
    """The rates with some faces divided out. `partials` are their derivatives at the (rows, columns) of `places`."""

    rates: Continued
    partials: Continued
    places: tuple[Indices, ...]


class VectorField:
    """The compiled form of a model, for any parameter values. Its functions take time, states and parameters."""

    def __init__(self, model: Model) -> None:
        self.time = time_of(model)
        self.states = model.states
        self.parameters = model.parameters
        self.symbols = (self.time, *model.states, *model.parameters)
        self.is_autonomous = model.time is None
        self.side = np.array([SIDE[model.signs[x]] for x in model.states])
        self._sides = (1, *(SIDE[model.signs[x]] for x in self.symbols[1:]))

        self.equations = dict(zip(model.states, model.equations.values(), strict=True))
        self.rates = self.continued(list(self.equations.values()))
        moving = {self.time, *model.states}
        self.faces = [faces_of(rate, x, moving) for x, rate in self.equations.items()]
        self.levels = Compiled([face for own in self.faces for face in own], model.parameters)
        self.has_factor = np.array([0 in own for own in self.faces]) & (self.side > 0)
        """The states that are nonnegative and a factor of their own rate."""
        self.is_driven = [not rate.free_symbols.isdisjoint(moving - {x}) for x, rate in self.equations.items()]
        """Whether a state's rate depends on time or on another state. If not, the state is monotone."""
        self._reduced: dict[tuple[Faces | None, ...], ReducedRates] = {}

        self.conditions = [c for c in model.conditions if not c.free_symbols.isdisjoint(model.states)]
        self.margins = Compiled([_margin(c) for c in self.conditions], self.symbols)
        self.switches = [Compiled([s], (self.time, *model.parameters)) for s in self._timed_switches()]

    def continued(self, expressions: Sequence[sp.Expr]) -> Continued:
        """Expressions in time, states and parameters as a function that takes its limit at a removable 0/0."""
        return Continued(expressions, self.symbols, self._sides, 1 + len(self.states))

    def reduced(self, faces: tuple[Faces | None, ...]) -> ReducedRates:
        """The rates of a chart that has these faces for each state, or None for a state that rests.

        If x' = f, then log|x - a| has the rate f/(x - a), and log((x - a)/(b - x)) has (a - b) f/((x - a)(x - b)).
        """
        if faces not in self._reduced:
            rates = []
            for (x, rate), own in zip(self.equations.items(), faces, strict=True):
                if own is None:
                    rates.append(sp.S.Zero)
                elif len(own) == 2:
                    rates.append((own[0] - own[1]) * without_faces(rate, x, own))
                else:
                    rates.append(without_faces(rate, x, own))
            moving = [j for j, own in enumerate(faces) if own is not None]
            places = [(i, j) for i, rate in enumerate(rates) for j in moving if rate.has(self.states[j])]
            partials = [derivative(rates[i], self.states[j]) for i, j in places]
            rows, columns = np.array(places, dtype=int).reshape(-1, 2).T
            self._reduced[faces] = ReducedRates(self.continued(rates), self.continued(partials), (rows, columns))
        return self._reduced[faces]

    def jumps(self, parameters: Sequence[float], t0: float, t_end: float) -> list[float]:
        """The times at which the equations switch, so that the integrator steps over no short pulse."""
        if not self.switches:
            return []
        grid = np.linspace(t0, t_end, SWITCH_SAMPLES)
        found = []
        for switch in self.switches:
            level = np.nan_to_num(switch.over([grid, *parameters])[0])
            changes = np.flatnonzero(level[1:] != level[:-1])[:MAX_SWITCHES]
            low, high = grid[changes], grid[changes + 1]
            for _ in range(60):
                middle = (low + high) / 2
                same = switch.over([middle, *parameters])[0] == level[changes]
                low = np.where(same, middle, low)
                high = np.where(same, high, middle)
            # An outer switch may be on only just after an inner one has jumped.
            grid = np.unique(np.concatenate([grid, low, high]))
            found.append(high)
        times = np.unique(np.concatenate(found))
        gap = 1e-12 * max(abs(t0), abs(t_end))
        return times[(np.diff(times, prepend=t0) > gap) & (times < t_end - gap)].tolist()

    def _timed_switches(self) -> list[sp.Basic]:
        """Step functions of time alone that jump where a rate may, the inner ones first."""
        rates = sp.Tuple(*self.equations.values())
        found = rates.atoms(sp.floor)
        found |= {relation.lhs - relation.rhs > 0 for relation in rates.atoms(sp.Rel)}
        found |= {call.args[0] > 0 for call in rates.atoms(sp.Abs, sp.sign)}
        found |= {a - b > 0 for call in rates.atoms(sp.Min, sp.Max) for a, b in permutations(call.args, 2)}
        timed = [s for s in found if s.has(self.time) and s.free_symbols.isdisjoint(self.states)]
        return sorted(timed, key=lambda s: (len(s.atoms(sp.floor, sp.Rel)), sp.default_sort_key(s)))


def _margin(condition: Boolean) -> sp.Expr:
    """Negative only where the condition fails by more than rounding."""
    if isinstance(condition, sp.And):
        return sp.Min(*map(_margin, condition.args), evaluate=False)
    if isinstance(condition, sp.Or):
        return sp.Max(*map(_margin, condition.args), evaluate=False)
    if isinstance(condition, sp.Gt | sp.Ge | sp.Lt | sp.Le):
        size = sp.sqrt(condition.gts**2 + condition.lts**2)
        return condition.gts - condition.lts + size / 10**8 + sp.Rational(1, 10**12)
    return sp.S.One


_compiled: dict[tuple[object, ...], VectorField] = {}


def field_of(model: Model) -> VectorField:
    """The model's field, compiled once for all its parameter values."""
    key = (model.states, model.equations, model.parameters, model.conditions, *(model.signs[x] for x in model.states))
    if key not in _compiled:
        if len(_compiled) >= MAX_CACHED:
            _compiled.clear()
        _compiled[key] = VectorField(model)
    return _compiled[key]
