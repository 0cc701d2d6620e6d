"""From an exact point to an equilibrium with its eigenvalues, its kind and its stability.

The linearization decides where it exists and is not critical. Otherwise the nonlinear terms do, or on a kink of a
single rate its slopes. An unstable direction counts only if the domain has room for it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from flint import arb

from symstab.algebra.balls import exactly
from symstab.algebra.intervals import ENTIRE, INTERVALS, Interval, of_ball
from symstab.algebra.point import ExactPoint
from symstab.algebra.program import Equations
from symstab.algebra.rational import from_fmpq
from symstab.equilibria.points.problem import is_kinked, pieces, whole
from symstab.equilibria.system import System
from symstab.errors import TooLarge
from symstab.model.names import ByName
from symstab.stability.at_numbers.check import Checker
from symstab.stability.at_numbers.results import EquilibriumKind, NumericEquilibrium
from symstab.stability.criteria import Conclusion, Stability, criterion_for
from symstab.stability.spectrum import Jacobian, Spectrum

Rates = tuple[sp.Expr, ...]


class PointClassifier:
    """Examines points of one system."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.problem = whole(system)
        self.is_kinked = is_kinked(system.rates)
        self.all_checked = True
        self._tools: dict[Rates, tuple[Jacobian, Checker]] = {}

    def spectrum(self, rates: Rates, point: ExactPoint) -> Spectrum | None:
        """The checked spectrum of smooth rates, or None if a derivative is infinite."""
        if rates not in self._tools:
            self._tools[rates] = Jacobian(self.system.states, rates), Checker(self.system.states, rates)
        jacobian, checker = self._tools[rates]
        spectrum = jacobian.at(point)
        self.all_checked &= checker.check(point, spectrum)
        return spectrum

    def equilibrium(self, point: ExactPoint, rounded: ByName[float]) -> NumericEquilibrium:
        """The equilibrium at a point that is one."""
        blank = NumericEquilibrium(rounded, (), None, EquilibriumKind.NONSMOOTH, Stability.UNDECIDED, "", point)
        around = self.pieces_around(point)
        if not around or not self._join_smoothly(around, point):
            return self._without_linearization(blank, around, "It lies on a kink of the rates")
        spectrum = self.spectrum(around[0], point)
        if spectrum is None:
            return self._without_linearization(blank, around, "No finite derivative of the rates was found there")
        found = replace(blank, eigenvalues=spectrum.eigenvalues, counts=spectrum.counts, kind=_kind(spectrum))
        linear = criterion_for(self.system).at_numbers(spectrum)
        if linear is None:
            return self._by_nonlinear_terms(found, around)
        if linear.stability is Stability.UNSTABLE and self._is_thin():
            return self._in_thin_domain(found)
        return replace(found, stability=linear.stability, reason=linear.reason)

    def _by_nonlinear_terms(self, found: NumericEquilibrium, around: list[Rates]) -> NumericEquilibrium:
        if len(around) > 1:
            return replace(found, reason="An eigenvalue is on the imaginary axis, and the point lies on a kink.")
        from symstab.stability.nonhyperbolic import decide_nonhyperbolic  # Seldom needed.

        outcome = decide_nonhyperbolic(replace(self.system, rates=around[0]), found.exact)
        return replace(found, stability=outcome.stability, reason=outcome.reason, nonhyperbolic=outcome)

    def _is_thin(self) -> bool:
        if not self.problem.conditions:
            return False
        from symstab.equilibria.interior import is_thin  # The prover is slow to import.

        return is_thin(self.system)

    def _in_thin_domain(self, found: NumericEquilibrium) -> NumericEquilibrium:
        """An eigenvalue has positive real part, but its direction may point out of a domain without an interior."""
        from symstab.equilibria.interior import within_hull

        if self.system.is_flat:
            kind = EquilibriumKind.UNKNOWN if self.system.is_confined else found.kind
            return replace(found, kind=kind, reason="An eigenvalue has positive real part, perhaps across the domain.")
        inner = within_hull(self.system)
        if inner is None:
            return replace(found, reason="An eigenvalue has positive real part, but the domain has no interior.")
        stability = PointClassifier(inner).equilibrium(found.exact, found.point).stability
        reason = "The domain has no interior, and only the directions within it count."
        return replace(found, kind=EquilibriumKind.UNKNOWN, stability=stability, reason=reason)

    def pieces_around(self, point: ExactPoint) -> list[Rates]:
        """The smooth rates of the pieces of the domain that touch the point; none if they cannot be listed."""
        if not self.is_kinked:
            return [self.system.rates]

        def signs_nearby(switch: sp.Expr) -> list[int]:
            sign = point.sign(switch)
            return [sign] if sign else self.problem.possible_signs(switch)

        steps = _constant_floors(self.system.rates, point)
        try:
            found = pieces(tuple(rate.xreplace(steps) for rate in self.system.rates), signs_nearby)
        except TooLarge:
            return []
        return list(dict.fromkeys(rates for _, rates in found))

    def _join_smoothly(self, around: list[Rates], point: ExactPoint) -> bool:
        """Whether all pieces vanish here with one Jacobian. Then Lyapunov's theorems on the linearization hold."""
        if len(around) == 1:
            return True
        first, *others = (sp.Matrix(Jacobian(self.system.states, rates).formulas) for rates in around)
        values = [rate for rates in around for rate in rates]
        differences = [entry for other in others for entry in other - first]
        return all(point.sign(e) == 0 for e in [*values, *differences])

    def _without_linearization(self, found: NumericEquilibrium, around: list[Rates], cause: str) -> NumericEquilibrium:
        reason = f"{cause}, so there is no linearization."
        conclusion = self._by_slopes(around, found.exact)
        if conclusion is None:
            return replace(found, reason=reason)
        return replace(found, stability=conclusion.stability, reason=f"{reason} {conclusion.reason}")

    def _by_slopes(self, around: list[Rates], point: ExactPoint) -> Conclusion | None:
        """With one state, a rate that falls through zero on every piece attracts, and one that rises repels."""
        if len(self.system.states) != 1 or not around or not all(point.sign(rates[0]) == 0 for rates in around):
            return None
        center = point.ball(self.system.states[0])
        low, high, _ = of_ball(center + arb(0, 1e-12 * abs(center) + 1e-100))
        (domain,) = self.problem.box
        neighborhood = (max(low, domain[0]), min(high, domain[1]), True)
        slopes = [_slope_over(Equations(self.system.states, rates), neighborhood) for rates in around]
        if all(low <= high < 0 for low, high, _ in slopes):
            return Conclusion(Stability.STABLE, "The rate falls through zero there.")
        if all(0 < low <= high for low, high, _ in slopes) and not self._is_thin():
            return Conclusion(Stability.UNSTABLE, "The rate rises through zero there.")
        return None


def _slope_over(equation: Equations, interval: Interval) -> Interval:
    """An enclosure of the derivative of a single rate; all numbers unless the rate is defined throughout."""
    values = equation.program.run(INTERVALS, [interval])
    _, _, is_defined = values[equation.f[0]]
    return values[equation.jacobian[0][0]] if is_defined else ENTIRE


def _constant_floors(rates: Sequence[sp.Expr], point: ExactPoint) -> dict[sp.Expr, sp.Expr]:
    """Each `floor` that does not jump at the point, with its value."""
    values = {}
    for rate in rates:
        for step in rate.atoms(sp.floor):
            argument = point.ball(step.args[0])
            if argument.floor().is_exact() and not argument.contains_integer():
                values[step] = from_fmpq(exactly(argument.floor()))
    return values


def _kind(spectrum: Spectrum) -> EquilibriumKind:
    counts = spectrum.counts
    if counts is None:
        return EquilibriumKind.UNKNOWN
    if counts.on:
        return EquilibriumKind.NONHYPERBOLIC
    if counts.left and counts.right:
        return EquilibriumKind.SADDLE
    return EquilibriumKind.FOCUS if any(z.imag for z in spectrum.eigenvalues) else EquilibriumKind.NODE
