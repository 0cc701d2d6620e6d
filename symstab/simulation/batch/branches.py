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
from symstab.simulation.batch.enclosures import Balls, Indices, Mask, Polynomial, Quotient, largest, real_roots
from symstab.simulation.batch.stability import Found, status_of
from symstab.simulation.compiled import Compiled, Floats
from symstab.simulation.field import SIDE

LIMITS = Limits(terms=2000, work=200_000)
MAX_DEGREE = 40
FUNCTION_ERROR = 1e-13
"""The relative error allowed for a part such as exp(-mu*tau), which NumPy computes."""


@dataclass
class _Candidates:
    """Points of one branch: whose each is, and a ball for each generator of the ring that is known so far."""

    whose: Indices
    variables: list[Balls | None]

    def keep(self, which: Mask | Indices) -> None:
        self.whose = self.whose[which]
        self.variables = [None if v is None else v[which] for v in self.variables]

    def value(self, function: Polynomial | Quotient) -> Balls:
        return function(self.variables, len(self.whose))


class Branches:
    """Raises `Unfinished` if the model is not of that kind, or the elimination too large."""

    is_complete = True

    def __init__(self, system: System) -> None:
        expressions, size = [*system.rates, *system.full_state.values(), *system.denominators], len(system.states)
        ring = Ring.of(expressions, first=system.states)
        if any(not g.free_symbols.isdisjoint(system.states) for g in ring.symbols[size:]):
            raise Unfinished("the rates are not rational in the states")
        rates = [ring.ratio(rate) for rate in system.rates]
        signs = [system.signs.get(g, Sign.REAL) for g in ring.symbols]
        above, below = [rate.num for rate in rates], [ring.ratio(d).num for d in system.denominators]
        found = triangulate(ring, above, range(size), below, signs, divide=True, limits=LIMITS)
        if not all(branch.finished for branch in found):
            raise TooLarge("the elimination reached its limit on work")
        isolated = [branch for branch in found if len(branch.equations) + len(branch.solved) == size]
        self.has_continuum = len(isolated) < len(found)
        self.size, self.constants = size, Compiled(ring.symbols[size:], system.parameters)
        try:
            self.branches = [_Branch(system, ring, rates, branch) for branch in isolated]
        except (OverflowError, ZeroDivisionError):
            raise TooLarge("the formulas are beyond the range of floats") from None
        self.states = len(system.full_state)

    def solve(self, parameters: Floats) -> Found:
        """`parameters` has a row for each of the system's."""
        count, plain = parameters.shape[1], [g.is_Symbol for g in self.constants.expressions]
        rows = self.constants.over(parameters)
        known = [Balls.rounded(v, 0.0 if p else FUNCTION_ERROR * np.abs(v)) for v, p in zip(rows, plain, strict=True)]
        nothing = Found(np.empty(0, int), np.empty((self.states, 0)), np.empty(0, np.int8), np.zeros(count, bool))
        starts = (_Candidates(np.arange(count), [*[None] * self.size, *known]) for _ in self.branches)
        return Found.joined([nothing, *(branch.solve(at) for branch, at in zip(self.branches, starts, strict=True))])


class _Branch:
    def __init__(self, system: System, ring: Ring, rates: list[Ratio], branch: Branch) -> None:
        def main(p: Poly) -> int:
            return max(k for k in range(len(rates)) if degree(p, k) > 0)

        def vanishes(value: Ratio) -> bool:
            return not value or any(value.num.gcd(p) in (p, -p) for p in branch.equations)

        chain = sorted(branch.equations, key=main)
        if len({main(p) for p in chain}) < len(chain) or any(degree(p, main(p)) > MAX_DEGREE for p in chain):
            raise TooLarge("the elimination leaves polynomials of too high a degree")
        self.chain = [(main(p), [Polynomial(c, largest(p)) for c in coefficients(p, main(p))]) for p in chain]
        zero = Ratio.of(ring.constant(0))
        zeros = {k: zero for k, value in branch.solved.items() if vanishes(value)}
        self.solved = [(k, Quotient(value)) for k, value in branch.solved.items() if k not in zeros]
        self.nonzero = [Polynomial(p, largest(p)) for p in branch.nonzero]
        values = {x: ring.ratio(sp.S(value)).substitute(branch.solved) for x, value in system.full_state.items()}
        self.states = [(system.signs[x], None if vanishes(v) else Quotient(v)) for x, v in values.items()]
        # Each state is its own generator here, unless it is zero: the entries stay as short as the model's own.
        jacobian = [[rate.derivative(k).substitute(zeros) for k in range(len(rates))] for rate in rates]
        blocks = diagonal_blocks([[bool(entry) for entry in row] for row in jacobian])
        self.blocks = [[[Quotient(jacobian[i][j]) for j in block] for i in block] for block in blocks]

    def solve(self, at: _Candidates) -> Found:
        doubtful = np.zeros(len(at.whose), dtype=bool)
        for k, polynomial in self.chain:
            whose, roots, unsure = real_roots([at.value(c) for c in polynomial])
            doubtful[at.whose[unsure]] = True
            at.keep(whose)
            at.variables[k] = roots
        count = len(at.whose)
        points, sure, outside = np.zeros((len(self.states), count)), np.ones(count, bool), np.zeros(count, bool)
        for k, (sign, formula) in enumerate(self.states):
            if formula is None:
                outside |= sign in (Sign.POSITIVE, Sign.NEGATIVE)
                continue
            value = at.value(formula)
            points[k], inward = value.mid, value if SIDE[sign] >= 0 else -value
            sure &= inward.positive if SIDE[sign] else np.isfinite(value.rad)
            outside |= inward.negative & bool(SIDE[sign])
        at.keep(~outside)
        points, sure = points[:, ~outside], sure[~outside]
        for factor in self.nonzero:
            sure &= at.value(factor).nonzero
        doubtful[at.whose[~sure]] = True
        at.keep(sure)
        for k, quotient in self.solved:
            at.variables[k] = at.value(quotient)
        statuses = [status_of([[at.value(entry) for entry in row] for row in block]) for block in self.blocks]
        return Found(at.whose, points[:, sure], np.max([np.zeros(len(at.whose), np.int8), *statuses], axis=0), doubtful)
