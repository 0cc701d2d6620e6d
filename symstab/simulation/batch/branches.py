"""All feasible equilibria of a model that is rational in its states, enclosed for many parameter values at once.

The elimination is done once, with the varied parameters as symbols. What is left for each value is to find the
roots of a polynomial or a few, and to put them into formulas. Ball arithmetic makes every sign certain or doubtful.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.elimination import Branch, Limits, triangulate
from symstab.algebra.matrices import diagonal_blocks
from symstab.algebra.rational import Poly, Ratio, Ring, coefficients, degree
from symstab.equilibria.system import System
from symstab.errors import TooLarge, Unfinished
from symstab.simulation.batch.enclosures import BallPolynomial, BallQuotient, Balls, largest_coefficient, real_roots
from symstab.simulation.batch.stability import EquilibriumBatch, status_of
from symstab.simulation.compiled import Compiled, Floats, Indices, Mask
from symstab.simulation.field import SIDE

LIMITS = Limits(terms=2000, work=200_000)
MAX_DEGREE = 40
FUNCTION_ERROR = 1e-13
"""The relative error allowed for a part such as exp(-mu*tau), which NumPy computes."""


@dataclass
class _Candidates:
    """Points of one branch: the parameter set of each, and balls for the ring's generators known so far."""

    owners: Indices
    variables: list[Balls | None]

    def keep(self, which: Mask | Indices) -> None:
        self.owners = self.owners[which]
        self.variables = [None if v is None else v[which] for v in self.variables]

    def value(self, function: BallPolynomial | BallQuotient) -> Balls:
        return function(self.variables, len(self.owners))


class RationalBranches:
    """Raises `Unfinished` if the model is not of that kind, or the elimination too large."""

    is_complete = True

    def __init__(self, system: System) -> None:
        self.size = len(system.states)
        self.full_size = len(system.full_state)
        ring = Ring.of([*system.rates, *system.full_state.values(), *system.denominators], first=system.states)
        constants = ring.symbols[self.size :]
        if any(not constant.free_symbols.isdisjoint(system.states) for constant in constants):
            raise Unfinished("the rates are not rational in the states")
        self.constants = Compiled(constants, system.parameters)

        rates = [ring.ratio(rate) for rate in system.rates]
        equations = [rate.num for rate in rates]
        nonzero = [ring.ratio(denominator).num for denominator in system.denominators]
        signs = [system.signs.get(generator, Sign.REAL) for generator in ring.symbols]
        found = triangulate(ring, equations, range(self.size), nonzero, signs, divide=True, limits=LIMITS)
        if not all(branch.finished for branch in found):
            raise TooLarge("the elimination reached its limit on work")
        isolated = [branch for branch in found if len(branch.equations) + len(branch.solved) == self.size]
        self.has_continuum = len(isolated) < len(found)
        try:
            self.branches = [_CompiledBranch(system, ring, rates, branch) for branch in isolated]
        except (OverflowError, ZeroDivisionError):
            raise TooLarge("the formulas are beyond the range of floats") from None

    def solve(self, parameters: Floats) -> EquilibriumBatch:
        """`parameters` has a row for each of the system's."""
        count = parameters.shape[1]
        variables: list[Balls | None] = [None] * self.size
        for constant, values in zip(self.constants.expressions, self.constants.over(parameters), strict=True):
            variables.append(Balls.rounded(values, 0.0 if constant.is_Symbol else FUNCTION_ERROR * np.abs(values)))
        no_points = np.empty((self.full_size, 0))
        parts = [EquilibriumBatch(np.empty(0, int), no_points, np.empty(0, np.int8), np.zeros(count, bool))]
        parts += [branch.solve(_Candidates(np.arange(count), list(variables))) for branch in self.branches]
        return EquilibriumBatch.joined(parts)


class _CompiledBranch:
    """One triangular system: a chain of polynomials, each in one more state, and formulas for the other states."""

    def __init__(self, system: System, ring: Ring, rates: list[Ratio], branch: Branch) -> None:
        def main_variable(p: Poly) -> int:
            return max(k for k in range(len(rates)) if degree(p, k) > 0)

        def vanishes(value: Ratio) -> bool:
            return not value or any(value.num.gcd(p) in (p, -p) for p in branch.equations)

        chain = {main_variable(p): p for p in branch.equations}
        if len(chain) < len(branch.equations) or any(degree(p, k) > MAX_DEGREE for k, p in chain.items()):
            raise TooLarge("the elimination leaves polynomials of too high a degree")
        self.chain = []
        for k, p in sorted(chain.items()):
            self.chain.append((k, [BallPolynomial(c, largest_coefficient(p)) for c in coefficients(p, k)]))

        zeros = {k: Ratio.of(ring.constant(0)) for k, value in branch.solved.items() if vanishes(value)}
        self.solved = [(k, BallQuotient(value)) for k, value in branch.solved.items() if k not in zeros]
        self.nonzero = [BallPolynomial(p, largest_coefficient(p)) for p in branch.nonzero]
        self.states = []
        for x, formula in system.full_state.items():
            value = ring.ratio(sp.S(formula)).substitute(branch.solved)
            self.states.append((system.signs[x], None if vanishes(value) else BallQuotient(value)))

        # Each state is its own generator here, unless it is zero: the entries stay as short as the model's own.
        jacobian = [[rate.derivative(k).substitute(zeros) for k in range(len(rates))] for rate in rates]
        self.blocks = []
        for block in diagonal_blocks([[bool(entry) for entry in row] for row in jacobian]):
            self.blocks.append([[BallQuotient(jacobian[i][j]) for j in block] for i in block])

    def solve(self, at: _Candidates) -> EquilibriumBatch:
        """From one candidate for each parameter set, of which only the constants are known."""
        doubtful = np.zeros(len(at.owners), dtype=bool)
        for k, polynomial in self.chain:
            parents, roots, unsure = real_roots([at.value(c) for c in polynomial])
            doubtful[at.owners[unsure]] = True
            at.keep(parents)
            at.variables[k] = roots

        points, inside, outside = self._points(at)
        at.keep(~outside)
        points = points[:, ~outside]
        sure = inside[~outside]
        for factor in self.nonzero:
            sure &= at.value(factor).nonzero
        doubtful[at.owners[~sure]] = True
        at.keep(sure)

        for k, quotient in self.solved:
            at.variables[k] = at.value(quotient)
        status = np.zeros(len(at.owners), np.int8)
        for block in self.blocks:
            status = np.maximum(status, status_of([[at.value(entry) for entry in row] for row in block]))
        return EquilibriumBatch(at.owners, points[:, sure], status, doubtful)

    def _points(self, at: _Candidates) -> tuple[Floats, Mask, Mask]:
        """The model's states at the candidates; and which surely have the right signs, and which surely have not."""
        count = len(at.owners)
        points = np.zeros((len(self.states), count))
        inside = np.ones(count, dtype=bool)
        outside = np.zeros(count, dtype=bool)
        for k, (sign, formula) in enumerate(self.states):
            if formula is None:
                outside |= sign in (Sign.POSITIVE, Sign.NEGATIVE)
                continue
            value = at.value(formula)
            points[k] = value.mid
            if SIDE[sign] == 0:
                inside &= np.isfinite(value.rad)
            else:
                inward = value if SIDE[sign] > 0 else -value
                inside &= inward.positive
                outside |= inward.negative
        return points, inside, outside
