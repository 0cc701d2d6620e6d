"""From an exact point to an equilibrium with its eigenvalues, its kind and its stability."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from flint import arb

from symstab.algebra.intervals import ENTIRE, INTERVALS, of_ball
from symstab.algebra.point import ExactPoint
from symstab.algebra.program import Equations
from symstab.algebra.rational import from_fmpq
from symstab.algebra.real import exactly
from symstab.algebra.varieties import allows
from symstab.equilibria.points.problem import is_kinked, pieces, where_defined, whole
from symstab.equilibria.system import System
from symstab.errors import TooLarge
from symstab.model.names import ByName
from symstab.stability.at_numbers.check import Checker
from symstab.stability.at_numbers.results import EquilibriumKind, NumericEquilibrium, Stability
from symstab.stability.spectrum import PRECISION, Jacobian, Spectrum

Rates = tuple[sp.Expr, ...]


class Classifier:
    """Examines points of one system."""

    def __init__(self, system: System) -> None:
        self.system, self.problem, self.kinked = system, whole(system), is_kinked(system.rates)
        self.all_checked = True
        self._tools: dict[Rates, tuple[Jacobian, Checker]] = {}

    def is_feasible(self, point: ExactPoint) -> bool | None:
        """Whether the point is in the domain, and the rates as written have a value there."""
        signs = [(wanted, point.sign(x)) for x, wanted in self.problem.signs.items()]
        answers = [None if found is None else allows(wanted, found) for wanted, found in signs if wanted != "real"]
        answers += [point.holds(condition) for condition in self.problem.conditions]
        if False not in answers:
            nonzero, conditions = where_defined(self.system.rates)
            answers += [point.holds(c) for c in [*conditions, *(sp.Ne(e, 0, evaluate=False) for e in nonzero)]]
        return False if False in answers else None if None in answers else True

    def coordinates(self, point: ExactPoint) -> ByName[float]:
        known = point.balls(PRECISION)
        found = {x: known[e] if e.is_Symbol else point.ball(e) for x, e in self.system.full_state.items()}
        return ByName({x: 0.0 if ball.contains(0) else float(ball) for x, ball in found.items()})

    def spectrum(self, rates: Rates, point: ExactPoint) -> Spectrum | None:
        """The checked spectrum of smooth rates, or None if a derivative is infinite."""
        if rates not in self._tools:
            self._tools[rates] = Jacobian(self.system.states, rates), Checker(self.system.states, rates)
        linearization, checker = self._tools[rates]
        spectrum = linearization.at(point)
        self.all_checked &= checker.check(point, spectrum)
        return spectrum

    def equilibrium(self, point: ExactPoint) -> NumericEquilibrium:
        """The equilibrium at a point that is one."""
        blank = NumericEquilibrium(
            self.coordinates(point), (), None, EquilibriumKind.NONSMOOTH, Stability.UNDECIDED, "", point
        )
        around = self.pieces_around(point)
        joined = bool(around) and self._join_smoothly(around, point)
        if not joined or (spectrum := self.spectrum(around[0], point)) is None:
            cause = "No finite derivative of the rates was found there" if joined else "It lies on a kink of the rates"
            stability, more = self._by_slopes(around, point)
            return replace(blank, stability=stability, reason=f"{cause}, so there is no linearization.{more}")
        found = replace(blank, eigenvalues=spectrum.eigenvalues, counts=spectrum.counts, kind=_kind(spectrum))
        if spectrum.has_right and self._is_thin():
            return self._in_thin_domain(found)
        if spectrum.has_right:
            return replace(found, stability=Stability.UNSTABLE, reason="An eigenvalue has positive real part.")
        if spectrum.counts is None:
            return replace(found, reason="The real part of an eigenvalue cannot be told from zero.")
        if not spectrum.counts.on:
            return replace(found, stability=Stability.STABLE, reason="Every eigenvalue has negative real part.")
        if len(around) > 1:
            return replace(found, reason="An eigenvalue is on the imaginary axis, and the point lies on a kink.")
        from symstab.stability.nonhyperbolic import decide_nonhyperbolic  # Seldom needed.

        outcome = decide_nonhyperbolic(replace(self.system, rates=around[0]), point)
        return replace(found, stability=Stability(outcome.stability), reason=outcome.reason, nonhyperbolic=outcome)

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
        stability = Classifier(inner).equilibrium(found.exact).stability
        reason = "The domain has no interior, and only the directions within it count."
        return replace(found, kind=EquilibriumKind.UNKNOWN, stability=stability, reason=reason)

    def pieces_around(self, point: ExactPoint) -> list[Rates]:
        """The smooth rates of the pieces of the domain that touch the point; none if they cannot be listed."""
        if not self.kinked:
            return [self.system.rates]

        def near(switch: sp.Expr) -> list[int]:
            return [found] if (found := point.sign(switch)) else self.problem.possible_signs(switch)

        inner = {step: point.ball(step.args[0]) for rate in self.system.rates for step in rate.atoms(sp.floor)}
        steps = {
            step: from_fmpq(exactly(u.floor()))
            for step, u in inner.items()
            if u.floor().is_exact() and not u.contains_integer()
        }
        try:
            found = pieces(tuple(rate.xreplace(steps) for rate in self.system.rates), near)
        except TooLarge:
            return []
        return list(dict.fromkeys(rates for _, rates in found))

    def _by_slopes(self, around: list[Rates], point: ExactPoint) -> tuple[Stability, str]:
        """With one state, a rate that falls through zero on every piece attracts, and one that rises repels."""
        if len(self.system.states) == 1 and around and all(point.sign(rates[0]) == 0 for rates in around):
            centre, (domain,) = point.ball(self.system.states[0]), self.problem.box
            low, high, _ = of_ball(centre + arb(0, 1e-12 * abs(centre) + 1e-100))
            box, slopes = [(max(low, domain[0]), min(high, domain[1]), True)], []
            for equations in (Equations(self.system.states, rates) for rates in around):
                values = equations.program.run(INTERVALS, list(box))
                slopes.append(values[equations.jacobian[0][0]] if values[equations.f[0]][2] else ENTIRE)
            if all(low <= high < 0 for low, high, _ in slopes):
                return Stability.STABLE, " The rate falls through zero there."
            if all(0 < low <= high for low, high, _ in slopes) and not self._is_thin():
                return Stability.UNSTABLE, " The rate rises through zero there."
        return Stability.UNDECIDED, ""

    def _join_smoothly(self, around: list[Rates], point: ExactPoint) -> bool:
        """Whether all pieces vanish here with one Jacobian. Then Lyapunov's theorems on the linearization hold."""
        if len(around) == 1:
            return True
        first, *others = (sp.Matrix(Jacobian(self.system.states, rates).formulas) for rates in around)
        zeros = [*(rate for rates in around for rate in rates), *(entry for other in others for entry in other - first)]
        return all(point.sign(e) == 0 for e in zeros)


def _kind(spectrum: Spectrum) -> EquilibriumKind:
    if (counts := spectrum.counts) is None:
        return EquilibriumKind.UNKNOWN
    if counts.on:
        return EquilibriumKind.NONHYPERBOLIC
    if counts.left and counts.right:
        return EquilibriumKind.SADDLE
    return EquilibriumKind.FOCUS if any(z.imag for z in spectrum.eigenvalues) else EquilibriumKind.NODE
