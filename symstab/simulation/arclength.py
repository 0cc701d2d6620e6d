"""Pseudo-arclength continuation of equilibria, in floats.

A point is z = (asinh(x/scale), share of the parameter's range): steps are relative for large states, and a branch
that escapes does so in few steps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.roots import Counts
from symstab.bifurcation.family import Family
from symstab.equilibria.system import System
from symstab.model.functions import KINKED, derivative, switches
from symstab.simulation.batch.enclosures import Mask
from symstab.simulation.compiled import Compiled, Floats
from symstab.simulation.field import SIDE
from symstab.simulation.kinks import Kinks

LONGEST_STEP, SHORTEST_STEP = 0.02, 1e-9
LEAST_COSINE = 0.995
"""Of the angle between the tangents at the two ends of a step."""
MAX_STEPS = 3000
ON_AXIS = 1e-12
"""A real part below this share of the largest eigenvalue counts as zero."""
TINY = 1e-10
"""A coordinate below this is not told from zero."""
IMMINENT = 1e-4
"""A state is taken to cross zero once its tangent does so within this length."""
HUGE = 230.0
"""The coordinate of a state that is about 1e100 times its usual size."""


@dataclass(frozen=True, eq=False)
class Sample:
    z: Floats
    tangent: Floats
    counts: Counts
    feasible: bool
    orientation: float
    """The sign of the Jacobian bordered with the tangent, which changes where two branches cross."""

    @property
    def signature(self) -> tuple[object, ...]:
        """What stays the same from one special point to the next."""
        return self.feasible, self.counts.right, self.orientation, bool(self.tangent[-1] > 0)


def _partial(rate: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The derivative of x^n in n is x^n*log(x), which is zero at x = 0."""
    found = derivative(rate, symbol)
    logs = found.atoms(sp.log) - rate.atoms(sp.log)
    return found.xreplace({log: sp.log(log.args[0] + sp.Rational(1, 10**300)) for log in logs})


def _possible_poles(system: System) -> list[sp.Expr]:
    """The denominators, but for those that are plainly positive in the domain, like 1 + x, however small they look."""
    signed = {x: sp.Dummy(nonnegative=True) for x in system.states if SIDE[system.signs[x]] > 0}
    signed |= {p: sp.Dummy(positive=True) for p in system.parameters if system.signs[p] is Sign.POSITIVE}
    return [base for base in system.denominators if not base.xreplace(signed).is_positive]


class Problem:
    """The compiled family. A `free` mask tells which coordinates may move: the others are states that stay zero."""

    def __init__(self, family: Family) -> None:
        self.family, system = family, family.system
        self.size, symbols = len(system.states), (*system.states, family.parameter)
        self.low, self.width = float(family.low), float(family.high - family.low)
        self.scale = np.ones(self.size)
        self.rates = Compiled(system.rates, symbols)
        self.partials = Compiled([_partial(rate, x) for rate in system.rates for x in symbols], symbols)
        self.full = Compiled(list(system.full_state.values()), symbols)
        self.sides = np.array([SIDE[system.signs[x]] for x in system.full_state])
        self.state_sides = np.array([SIDE[system.signs[x]] for x in system.states])
        self.denominators = Compiled(_possible_poles(system), symbols)
        conditions = [c for c in system.conditions if not c.free_symbols.isdisjoint(system.states)]
        self.conditions = Compiled(conditions, symbols)
        self.is_kinked = any(rate.has(*KINKED) for rate in system.rates)
        self.on_kink = Kinks(system, symbols)
        self.switches = Compiled(switches(system.rates), symbols)
        self.everything: Mask = np.ones(self.size + 1, dtype=bool)

    def values(self, z: Floats) -> list[float]:
        """The states and the parameter."""
        return [*(self.scale * np.sinh(np.clip(z[:-1], -300, 300))).tolist(), self.low + self.width * float(z[-1])]

    def coordinates(self, x: Floats, value: float) -> Floats:
        return np.append(np.arcsinh(x / self.scale), (value - self.low) / self.width)

    def face(self, z: Floats) -> Mask:
        """Frees all but the states that are zero at `z` and whose rates are then zero too."""
        system = self.family.system
        zero = {x: sp.S.Zero for x, value in zip(system.states, z, strict=False) if abs(value) < TINY}
        rates, value = dict(zip(system.states, system.rates, strict=True)), self.values(z)[-1]
        while moving := [x for x in zero if not self._vanishes(rates[x].xreplace(zero), value)]:
            del zero[moving[0]]
        return np.array([x not in zero for x in system.states] + [True])

    def _vanishes(self, rate: sp.Expr, value: float) -> bool:
        """Whether a rate is zero for the parameter around this value. SymPy leaves 0^p, which is zero for p > 0."""
        powers = [power for power in rate.atoms(sp.Pow) if power.base == 0]
        at_value = {self.family.parameter: sp.Float(value)}
        zeros = {power: sp.S.Zero for power in powers if power.exp.xreplace(at_value).is_positive}
        return bool(rate.xreplace(zeros) == 0)

    def derivatives(self, z: Floats) -> Floats:
        """Of the rates in `z`, with each row in the units of its state's coordinate."""
        stretch = np.append(self.scale * np.cosh(np.clip(z[:-1], -300, 300)), self.width)
        return self.partials.at(self.values(z)).reshape(self.size, -1) * stretch / stretch[:-1, None]

    def corrected(self, guess: Floats, normal: Floats, free: Mask) -> Floats | None:
        """The equilibrium in the hyperplane through `guess`, by Newton's method."""
        z, last = np.where(free, guess, 0.0), np.inf
        for _ in range(12):
            rates = self.rates.at(self.values(z)) / (self.scale * np.cosh(np.clip(z[:-1], -300, 300)))
            matrix = np.vstack([self.derivatives(z), normal])[free][:, free]
            try:
                step = np.linalg.solve(matrix, np.append(rates, normal @ (z - guess))[free])
            except np.linalg.LinAlgError:
                return None
            z[free] -= step
            size = np.abs(step).max()
            if size < 1e-13 or last / 2 < size < 1e-9:
                return z
            if not size < min(2 * last, 5):
                return None
            last = size
        return None

    def sample(self, z: Floats | None, heading: Floats, free: Mask) -> Sample | None:
        if z is None or not np.isfinite(matrix := self.derivatives(z)).all():
            return None
        tangent, bordered = np.zeros(self.size + 1), np.vstack([matrix, heading])[free][:, free]
        try:
            tangent[free] = np.linalg.solve(bordered, np.eye(len(bordered))[-1])
        except np.linalg.LinAlgError:
            return None
        tangent /= np.linalg.norm(tangent)
        real = (eigenvalues := np.linalg.eigvals(matrix[:, :-1])).real
        margin = ON_AXIS * np.abs(eigenvalues).max()
        counts = Counts(*(int(side.sum()) for side in (real < -margin, abs(real) <= margin, real > margin)))
        return Sample(z, tangent, counts, self.is_feasible(z), np.linalg.slogdet(np.vstack([matrix, tangent]))[0])

    def advanced(self, start: Floats, heading: Floats, length: float, free: Mask) -> Sample | None:
        return self.sample(self.corrected(start + length * heading, heading, free), heading, free)

    def value(self, z: Floats) -> float:
        """The parameter at a special point, to the ten digits of the range that bisection gives."""
        return round(self.values(z)[-1], 10 - math.ceil(math.log10(self.width))) + 0.0

    def is_pole(self, z: Floats, tangent: Floats) -> bool:
        """Whether a denominator is far smaller here than a short way along the branch."""
        here, *beside = (np.abs(self.denominators.at(self.values(z + s * tangent))) for s in (0, 0.01, -0.01))
        return bool((here < np.fmax(*beside) / 100).any())

    def is_across_a_switch(self, one: Floats, other: Floats) -> bool:
        """Whether two points lie on different smooth pieces of the rates."""
        before, after = (np.sign(self.switches.at(self.values(z))) for z in (one, other))
        return bool((np.abs(before - after) > 0).any())

    def fading(self, here: Sample) -> Mask:
        """The states that fall toward zero and may never get there, as exp(-p) does not."""
        z, slope = here.z[:-1], here.tangent[:-1]
        return np.asarray((z * slope < 0) & (np.abs(z) > IMMINENT * np.abs(slope)))

    def has_faded(self, here: Sample, free: Mask) -> bool:
        """Whether the branch has come so close to one on the boundary that Newton's method would confuse the two."""
        tiny = self.fading(here) & free[:-1] & (np.abs(here.z[:-1]) < TINY)
        return bool(tiny.any() and (tiny & ~self.face(here.z)[:-1]).any())

    def escapes(self, here: Sample, free: Mask) -> bool:
        """Whether the parameter has settled while the state grows, for as far as floats can follow.

        Size alone says nothing: 2^(1/(1 - p)) is finite for every p < 1.
        """
        largest = int(np.abs(here.z[:-1]).argmax())
        if abs(here.tangent[-1]) > 1e-9 * abs(here.tangent[largest]):
            return False
        z, stride = here.z, 2 * here.tangent / abs(here.tangent[largest])
        while abs(z[largest]) < HUGE:
            further = self.corrected(z + stride, np.eye(len(z))[largest], free)
            if further is None:
                break
            if abs(further[-1] - here.z[-1]) > 1e-7:
                return False
            z, stride = further, further - z
        return True

    def is_feasible(self, z: Floats) -> bool:
        values = self.values(z)
        point = self.full.at(values)
        # Newton's method leaves a tiny state with an error that can exceed it.
        rounding = 1e-14 * np.abs(point).max() if self.family.system.eliminated else 1e-24 * self.scale
        return bool((point * self.sides >= -rounding).all() and (self.conditions.at(values) == 1).all())

    def steps(self, start: Sample, free: Mask) -> Iterator[Sample]:
        """Points along the tangent of `start`, until no step succeeds."""
        here, length = start, LONGEST_STEP / 8
        for _ in range(MAX_STEPS):
            fading = np.append(self.fading(here) & (np.abs(here.z[:-1]) > TINY), False)
            # A step that took such a state past zero would make up a crossing.
            length = min([length, *np.abs(here.z[fading] / here.tangent[fading]) / 2])
            there = self.advanced(here.z, here.tangent, length, free)
            if (
                there
                and there.tangent @ here.tangent > LEAST_COSINE
                and np.linalg.norm(there.z - here.z) < 1.02 * length
            ):
                longest = LONGEST_STEP * max(1, np.abs(here.z).max() - 2)
                length = min(1.5 * length, longest)
            elif length > SHORTEST_STEP:
                length /= 3
                continue
            elif not self.is_kinked or not (there := self._around_a_corner(here, free)):
                return
            yield (here := there)

    def _around_a_corner(self, here: Sample, free: Mask) -> Sample | None:
        """Past a kink, the branch goes on along the other piece's tangent, with the same orientation."""
        beyond = self.sample(here.z + 1e-7 * here.tangent, here.tangent, free)
        if beyond is None:
            return None
        there = self.advanced(here.z, beyond.tangent * beyond.orientation * here.orientation, 1e-6, free)
        return there if there and np.linalg.norm(there.z - here.z) < 1e-5 else None
