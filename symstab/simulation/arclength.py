"""Pseudo-arclength continuation of equilibria, in floats.

From a point of a curve of equilibria, a step goes along the tangent, and Newton's method brings it back to the curve
within the hyperplane normal to that tangent. So a curve is followed around its folds.

A point is z = (asinh(x/scale), share of the parameter's range): steps are relative for large states, and a branch
that escapes does so in few steps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from flint import arb, ctx

from symstab.algebra import balls, newton
from symstab.algebra.domain import Sign
from symstab.algebra.roots import Counts
from symstab.bifurcation.family import Family
from symstab.equilibria.system import System
from symstab.model.functions import KINKED, derivative, switches
from symstab.simulation.compiled import Compiled, Floats, Mask
from symstab.simulation.eigenvalues import half_plane_counts
from symstab.simulation.field import SIDE
from symstab.simulation.kinks import Kinks

LONGEST_STEP = 0.02
SHORTEST_STEP = 1e-9
LEAST_COSINE = 0.995
"""Of the angle between the tangents at the two ends of a step."""
MAX_STEPS = 3000
TINY = 1e-10
"""A coordinate below this is not told from zero."""
IMMINENT = 1e-4
"""A state is taken to cross zero once its tangent does so within this length."""
HUGE = 230.0
"""The coordinate of a state that is about 1e100 times its usual size."""
PRECISION = 1280
"""With so many bits, a difference of ordinary terms has its sign until it is below the smallest float."""
FLAT = 1e-250
"""A tangent with a smaller part along the parameter has lost its direction to underflow."""


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """A point of a curve of equilibria, with its unit tangent and the half-planes of its eigenvalues."""

    z: Floats
    tangent: Floats
    counts: Counts
    feasible: bool
    orientation: float
    """The sign of the Jacobian bordered with the tangent, which changes where two branches cross."""

    @property
    def rises(self) -> bool:
        """Whether the parameter grows along the tangent. That changes at a fold."""
        return bool(self.tangent[-1] > 0)

    @property
    def signature(self) -> tuple[object, ...]:
        """What stays the same from one special point to the next."""
        return self.feasible, self.counts.right, self.orientation, np.sign(self.tangent[-1])

    def reversed(self) -> CurvePoint:
        """The same point, heading the other way."""
        return replace(self, tangent=-self.tangent, orientation=-self.orientation)


class CompiledFamily:
    """A family as functions of z. A `free` mask tells which coordinates may move: the others are states that stay 0."""

    def __init__(self, family: Family) -> None:
        system = family.system
        self.family = family
        self.size = len(system.states)
        self.symbols = (*system.states, family.parameter)
        self.low = float(family.low)
        self.width = float(family.high - family.low)
        self.scale = np.ones(self.size)
        self.everything: Mask = np.ones(self.size + 1, dtype=bool)

        self.rates = Compiled(system.rates, self.symbols)
        self.partials = Compiled([_partial(rate, x) for rate in system.rates for x in self.symbols], self.symbols)
        self.full_state = Compiled(list(system.full_state.values()), self.symbols)
        self.sides = np.array([SIDE[system.signs[x]] for x in system.full_state])
        self.state_sides = np.array([SIDE[system.signs[x]] for x in system.states])
        conditions = [c for c in system.conditions if not c.free_symbols.isdisjoint(system.states)]
        self.conditions = Compiled(conditions, self.symbols)

        self.denominators = Compiled(_possible_poles(system), self.symbols)
        self.is_kinked = any(rate.has(*KINKED) for rate in system.rates)
        self.on_kink = Kinks(system, self.symbols)
        self.switches = Compiled(switches(system.rates), self.symbols)

    def values(self, z: Floats) -> list[float]:
        """The states and the parameter."""
        states = self.scale * np.sinh(np.clip(z[:-1], -300, 300))
        return [*states.tolist(), self.low + self.width * float(z[-1])]

    def coordinates(self, x: Floats, value: float) -> Floats:
        return np.append(np.arcsinh(x / self.scale), (value - self.low) / self.width)

    def value(self, z: Floats) -> float:
        """The parameter at a special point, to the ten digits of the range that bisection gives."""
        return round(self.values(z)[-1], 10 - math.ceil(math.log10(self.width))) + 0.0

    def _stretch(self, z: Floats) -> Floats:
        """The derivative of each state in its coordinate."""
        return self.scale * np.cosh(np.clip(z[:-1], -300, 300))

    def derivatives(self, z: Floats, *, precise: bool = False) -> Floats:
        """Of the rates in `z`, with each row in the units of its state's coordinate."""
        stretch = self._stretch(z)
        partials = self._evaluate(self.partials, z, precise).reshape(self.size, -1)
        return partials * np.append(stretch, self.width) / stretch[:, None]

    def _evaluate(self, function: Compiled, z: Floats, precise: bool = False) -> Floats:
        """In floats; or with many bits if asked, or where floats overflow, as in exp(x)/(1 + exp(x))."""
        values = self.values(z)
        found = function.at(values)
        if not precise and math.isfinite(found.sum()):
            return found
        with ctx.workprec(PRECISION):
            point = dict(zip(self.symbols, map(arb, values), strict=True))
            for k in np.flatnonzero(precise | ~np.isfinite(found)):
                ball = balls.evaluate(function.expressions[k], point)
                if ball.is_finite():
                    found[k] = 0.0 if ball.contains(0) else float(ball)
        return found

    def corrected(self, guess: Floats, normal: Floats, free: Mask) -> Floats | None:
        """The equilibrium in the hyperplane through `guess`."""
        z = np.where(free, guess, 0.0)

        def linearized(unknowns: Floats) -> tuple[Floats, Floats]:
            z[free] = unknowns
            residuals = np.append(self._evaluate(self.rates, z) / self._stretch(z), normal @ (z - guess))
            bordered = np.vstack([self.derivatives(z), normal])
            return residuals[free], bordered[free][:, free]

        found = newton.refine(linearized, z[free], tolerance=1e-13, noise=1e-9, longest=5)
        if found is None:
            return None
        z[free] = found
        return z

    def at_value(self, guess: Floats, free: Mask) -> Floats | None:
        """The equilibrium near `guess` that has its parameter."""
        return self.corrected(guess, np.eye(len(guess))[-1], free)

    def point(self, z: Floats | None, heading: Floats, free: Mask, *, precise: bool = False) -> CurvePoint | None:
        """The curve at `z`, with the tangent on the side of `heading`. None where it has no tangent."""
        if z is None:
            return None
        matrix = self.derivatives(z, precise=precise)
        if not np.isfinite(matrix).all():
            return None
        bordered = np.vstack([matrix, heading])[free][:, free]
        tangent = np.zeros(self.size + 1)
        try:
            tangent[free] = np.linalg.solve(bordered, np.eye(len(bordered))[-1])
        except np.linalg.LinAlgError:
            return None
        tangent /= np.linalg.norm(tangent)
        orientation = np.linalg.slogdet(np.vstack([matrix, tangent]))[0]
        return CurvePoint(z, tangent, half_plane_counts(matrix[:, :-1]), self.is_feasible(z), orientation)

    def advanced(self, start: Floats, heading: Floats, length: float, free: Mask) -> CurvePoint | None:
        """One step of the continuation."""
        return self.point(self.corrected(start + length * heading, heading, free), heading, free)

    def steps(self, start: CurvePoint, free: Mask) -> Iterator[CurvePoint]:
        """Points along the tangent of `start`, until no step succeeds."""
        here = start
        length = LONGEST_STEP / 8
        for _ in range(MAX_STEPS):
            # A step that took a fading state past zero would make up a crossing.
            fading = np.append(self._fading(here) & (np.abs(here.z[:-1]) > TINY), False)
            length = min([length, *np.abs(here.z[fading] / here.tangent[fading]) / 2])
            there = self.advanced(here.z, here.tangent, length, free)
            if there and _is_smooth_step(here, there, length):
                longest = LONGEST_STEP * max(1, np.abs(here.z).max() - 2)
                length = min(1.5 * length, longest)
                if there.signature != here.signature:
                    there = self._without_noise(here, there, free)
            elif length > SHORTEST_STEP:
                length /= 3
                continue
            else:
                there = self._around_a_corner(here, free) if self.is_kinked else None
            if there is None:
                return
            here = there
            yield here

    def _without_noise(self, here: CurvePoint, there: CurvePoint, free: Mask) -> CurvePoint:
        """A point at which floats see a change, looked at again with many bits.

        Where a rate saturates, as x^n/(1 + x^n) does, its derivative is a difference of nearly equal terms, and floats
        give it any sign. Each change of that sign would be a fold.
        """
        there = self.point(there.z, here.tangent, free, precise=True) or there
        has_underflown = abs(there.tangent[-1]) < FLAT and not self.is_across_a_switch(here.z, there.z)
        if not has_underflown:
            return there
        # No crossing is known, so the curve goes on as it was.
        tangent = np.append(there.tangent[:-1], FLAT * np.sign(here.tangent[-1]))
        counts = here.counts if there.counts.on > here.counts.on else there.counts
        return replace(there, tangent=tangent, counts=counts)

    def _around_a_corner(self, here: CurvePoint, free: Mask) -> CurvePoint | None:
        """Past a kink, the branch goes on along the other piece's tangent, with the same orientation."""
        beyond = self.point(here.z + 1e-7 * here.tangent, here.tangent, free)
        if beyond is None:
            return None
        there = self.advanced(here.z, beyond.tangent * beyond.orientation * here.orientation, 1e-6, free)
        return there if there and np.linalg.norm(there.z - here.z) < 1e-5 else None

    def free_at(self, z: Floats) -> Mask:
        """Frees all but the states that are zero at `z` and whose rates are then zero too."""
        system = self.family.system
        rates = dict(zip(system.states, system.rates, strict=True))
        value = self.values(z)[-1]
        zero = {x: sp.S.Zero for x, coordinate in zip(system.states, z, strict=False) if abs(coordinate) < TINY}
        while True:
            moving = next((x for x in zero if not self._vanishes(rates[x].xreplace(zero), value)), None)
            if moving is None:
                return np.array([x not in zero for x in system.states] + [True])
            del zero[moving]

    def _vanishes(self, rate: sp.Expr, value: float) -> bool:
        """Whether a rate is zero for the parameter around this value. SymPy leaves 0^p, which is zero for p > 0."""
        powers = [power for power in rate.atoms(sp.Pow) if power.base == 0]
        at_value = {self.family.parameter: sp.Float(value)}
        zeros = {power: sp.S.Zero for power in powers if power.exp.xreplace(at_value).is_positive}
        return bool(rate.xreplace(zeros) == 0)

    def is_feasible(self, z: Floats) -> bool:
        values = self.values(z)
        point = self.full_state.at(values)
        # Newton's method leaves a tiny state with an error that can exceed it.
        rounding = 1e-14 * np.abs(point).max() if self.family.system.eliminated else 1e-24 * self.scale
        return bool((point * self.sides >= -rounding).all() and (self.conditions.at(values) == 1).all())

    def is_pole(self, z: Floats, tangent: Floats) -> bool:
        """Whether a denominator is far smaller here than a short way along the branch."""
        here, ahead, behind = (np.abs(self.denominators.at(self.values(z + s * tangent))) for s in (0, 0.01, -0.01))
        return bool((here < np.fmax(ahead, behind) / 100).any())

    def is_across_a_switch(self, one: Floats, other: Floats) -> bool:
        """Whether two points lie on different smooth pieces of the rates."""
        before, after = (np.sign(self.switches.at(self.values(z))) for z in (one, other))
        return bool((np.abs(before - after) > 0).any())

    def _fading(self, here: CurvePoint) -> Mask:
        """The states that fall toward zero and may never get there, as exp(-p) does not."""
        z, slope = here.z[:-1], here.tangent[:-1]
        return np.asarray((z * slope < 0) & (np.abs(z) > IMMINENT * np.abs(slope)))

    def has_faded(self, here: CurvePoint, free: Mask) -> bool:
        """Whether the branch has come so close to one on the boundary that Newton's method would confuse the two."""
        tiny = self._fading(here) & free[:-1] & (np.abs(here.z[:-1]) < TINY)
        return bool(tiny.any() and (tiny & ~self.free_at(here.z)[:-1]).any())

    def escapes(self, here: CurvePoint, free: Mask) -> bool:
        """Whether the parameter has settled while the state grows, for as far as floats can follow.

        Size alone says nothing: 2^(1/(1 - p)) is finite for every p < 1.
        """
        largest = int(np.abs(here.z[:-1]).argmax())
        if abs(here.tangent[-1]) > 1e-9 * abs(here.tangent[largest]):
            return False
        z = here.z
        stride = 2 * here.tangent / abs(here.tangent[largest])
        while abs(z[largest]) < HUGE:
            further = self.corrected(z + stride, np.eye(len(z))[largest], free)
            if further is None:
                break
            if abs(further[-1] - here.z[-1]) > 1e-7:
                return False
            stride = further - z
            z = further
        return True


def _is_smooth_step(here: CurvePoint, there: CurvePoint, length: float) -> bool:
    """Whether a step has stayed on its curve: the tangent has turned little, and the correction was small."""
    return bool(there.tangent @ here.tangent > LEAST_COSINE and np.linalg.norm(there.z - here.z) < 1.02 * length)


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
