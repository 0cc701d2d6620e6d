"""The coordinates in which a solution is integrated.

A solution can come closer to a face (see `faces`) than floats resolve, and yet return. So a state x is followed by

- z = log|x - a| if it has a face a on one side, and by
- z = log((x - a)/(b - x)), the logit, if it has faces a < x < b on both.

The faces are then at infinity, and an error in z is relative to the distance from them: a population that falls to
1e-80 comes back on time, and so does a frequency that comes within 1e-80 of 1. Any other state is its own coordinate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import arb

from symstab.simulation.compiled import Floats, Mask
from symstab.simulation.faces import vanishes
from symstab.simulation.field import Faces, Numbers, VectorField
from symstab.simulation.removable import Continued

NEAR = 1e-4
"""A start within this share of a face loses digits if its distance is taken in floats."""
FAR = 100
"""Measured from a face that is so many times its own size, a state that can cross zero would lose digits."""


@dataclass(frozen=True)
class _Face:
    """A face as seen from the start. `side` is the sign of the start less the face."""

    formula: sp.Expr
    level: float
    side: int
    log_distance: float


class Chart:
    """A field at given parameters, in the coordinates z that suit a given start."""

    def __init__(self, field: VectorField, parameters: Numbers, start: Numbers, t0: float = 0.0) -> None:
        self.field = field
        self.parameters = [float(value) for value in parameters]
        self._exact = dict(zip((*field.states, *field.parameters), (*start, *parameters), strict=True))
        self.first_states = np.array([float(value) for value in start])
        self.start = self.first_states.copy()
        """The start, in coordinates."""
        self.inside = True
        """Whether the solution is still in the domain."""
        self.window = (-np.inf, np.inf)
        """The times between two switches. Outside, the equations are taken as at its ends."""

        size = len(field.states)
        self.logged: Mask = np.zeros(size, dtype=bool)
        """The states with x = origin + direction*exp(z)."""
        self.logit: Mask = np.zeros(size, dtype=bool)
        self._origin = np.zeros(size)
        self._direction = np.ones(size)
        self._lower = np.zeros(size)
        self._upper = np.zeros(size)
        levels = iter(field.levels.at(self.parameters).tolist())
        chosen = []
        for k, formulas in enumerate(field.faces):
            pairs = zip(formulas, levels, strict=False)
            faces = [self._seen_from_start(k, formula, level) for formula, level in pairs if math.isfinite(level)]
            chosen.append(self._place(k, faces, t0))

        self.has_faces: Mask = self.logged | self.logit
        self.resting: Mask = np.array([faces is None for faces in chosen])
        """The states that start on a face, and so stay there."""
        self._reduced = field.reduced(tuple(chosen))
        self._width = self._upper - self._lower
        self._has_logit = bool(self.logit.any())
        self._is_shifted = bool(self._origin.any() or (self._direction < 0).any())

    def states(self, z: Floats) -> Floats:
        """The states for coordinates in the last axis."""
        x = np.exp(z, out=np.array(z), where=self.logged)
        if self._is_shifted:
            x = self._origin + self._direction * x
        if self._has_logit:
            odds = np.exp(-np.abs(z))
            distance = self._width * odds / (1 + odds)
            x = np.where(self.logit, np.where(z < 0, self._lower + distance, self._upper - distance), x)
        return x

    def slopes(self, z: Floats) -> Floats:
        """The derivative of each state in its coordinate."""
        slopes = self._direction * np.exp(z, out=np.ones_like(z), where=self.logged)
        if self._has_logit:
            odds = np.exp(-np.abs(z))
            slopes = np.where(self.logit, self._width * odds / (1 + odds) ** 2, slopes)
        return slopes

    def rates(self, t: float, z: Floats) -> Floats:
        """The rates of the coordinates."""
        return self._evaluate(self._reduced.rates, t, z)

    def jacobian(self, t: float, z: Floats) -> Floats:
        """Their derivatives. An infinite one, as that of sqrt(x) at 0, is taken as zero: it only steers the solver."""
        matrix = np.zeros((len(z), len(z)))
        matrix[self._reduced.places] = self._evaluate(self._reduced.partials, t, z)
        matrix *= self.slopes(z)
        return np.where(np.isfinite(matrix), matrix, 0.0)

    def clamped(self, x: Floats) -> Floats:
        """With zero for the states that have the wrong sign."""
        return np.where(x * self.field.side < 0, 0.0, x)

    def exactly_constant(self, candidates: Mask) -> Mask:
        """The largest set of these states whose rates vanish identically while they all keep their first values."""
        field = self.field
        constant = {x for x, chosen in zip(field.states, candidates & ~self.resting, strict=True) if chosen}
        fixed = {*field.parameters, *(x for x, rests in zip(field.states, self.resting, strict=True) if rests)}
        while constant:
            values = {symbol: sp.S(self._exact[symbol]) for symbol in constant | fixed}
            moving = {x for x in constant if not vanishes(field.equations[x], values)}
            if not moving:
                break
            constant -= moving
        return self.resting | np.array([x in constant for x in field.states])

    def _evaluate(self, function: Continued, t: float, z: Floats) -> Floats:
        t = min(max(float(t), self.window[0]), self.window[1])
        x = self.states(z)
        values = function.at([t, *x.tolist(), *self.parameters])
        if not math.isnan(values.sum()):
            return values
        if self.inside:  # A trial step may dip below zero, where x^2.5 has no value.
            x = self.clamped(x)
        states = x.tolist()
        underflown = np.flatnonzero(self.has_faces & (x == 0))
        if not len(underflown):
            return function.at([t, *states, *self.parameters])
        for k in underflown:  # Such states still have ratios, as in S/N.
            factor = -np.sign(z[k]) * self._width[k] if self.logit[k] else self._direction[k]
            states[k] = float(factor) * arb(-abs(z[k])).exp()
        return function.precisely([t, *states, *self.parameters], range(len(values)))

    def _seen_from_start(self, k: int, formula: sp.Expr, level: float) -> _Face:
        state = self.field.states[k]
        distance = float(self.first_states[k] - level)
        if abs(distance) <= NEAR * abs(level) and isinstance(self._exact[state], sp.Expr):
            exact = sp.N((state - formula).xreplace(self._exact), 20)
            if exact.is_zero or not exact.is_comparable:
                return _Face(formula, level, 0, -math.inf)
            return _Face(formula, level, int(sp.sign(exact)), float(sp.log(abs(exact))))
        if distance == 0:
            return _Face(formula, level, 0, -math.inf)
        return _Face(formula, level, int(np.sign(distance)), float(np.log(abs(distance))))

    def _place(self, k: int, faces: list[_Face], t0: float) -> Faces | None:
        """Give a state its coordinate, and return the faces that this has. None for a state that rests on one."""
        for face in faces:
            if face.side == 0:
                return None if self._rests(k, face, t0) else ()
        useful = [face for face in faces if self._is_useful(k, face)]
        useful.sort(key=lambda face: face.log_distance)
        below = next((face for face in useful if face.side > 0), None)
        above = next((face for face in useful if face.side < 0), None)
        if below and above:
            self.logit[k] = True
            self._lower[k] = below.level
            self._upper[k] = above.level
            self.start[k] = below.log_distance - above.log_distance
            return below.formula, above.formula
        nearest = below or above
        if nearest is None:
            return ()
        self.logged[k] = True
        self._origin[k] = nearest.level
        self._direction[k] = nearest.side
        self.start[k] = nearest.log_distance
        return (nearest.formula,)

    def _rests(self, k: int, face: _Face, t0: float) -> bool:
        """A factor x does not make a rate zero where the rest is infinite, as in x*y/(x^2 + y^2) at the origin."""
        rate = self.field.rates.at([t0, *self.first_states.tolist(), *self.parameters])[k]
        return bool(rate == 0 if face.level == 0 else math.isfinite(rate))

    def _is_useful(self, k: int, face: _Face) -> bool:
        """A monotone state does not come back from a face, so it needs one only to start near it."""
        field, start = self.field, self.first_states[k]
        if face.level == 0:
            return bool(field.has_factor[k] or field.is_driven[k])
        if abs(start - face.level) <= NEAR * abs(face.level):
            return True
        keeps_digits = 0 in field.faces[k] or abs(face.level) <= FAR * abs(start)
        return field.is_driven[k] and bool(keeps_digits)
