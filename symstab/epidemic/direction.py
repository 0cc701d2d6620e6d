"""Whether the bifurcation at R0 = 1 is forward or backward, after Castillo-Chavez and Song (2004).

If the zero eigenvalue there is simple, an infected state obeys x' = q*x^2 + ... on the center manifold. For q < 0 the
endemic equilibrium branches off above R0 = 1, and for q > 0 below it.
"""

from __future__ import annotations

import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.grouping import grouped
from symstab.algebra.inequalities import positive
from symstab.algebra.matrices import diagonal_blocks
from symstab.algebra.rational import Ratio, Ring, coefficients, is_rational
from symstab.algebra.signs import sign_of
from symstab.epidemic.disease_free import state_of
from symstab.epidemic.reproduction import Direction, ReproductionNumber, known_at
from symstab.equilibria.formulas.results import Equilibrium
from symstab.equilibria.system import System
from symstab.errors import TooLarge
from symstab.stability.linearization import shortest
from symstab.stability.thresholds import quadratic_coefficient


def bifurcation_direction(r0: ReproductionNumber, system: System, e: Equilibrium) -> Direction | None:
    """At the disease-free equilibrium `e` of the whole `system`. None where the theorem is not known to apply."""
    if r0.threshold is None or not is_rational(r0.threshold.sign_like) or not system.is_rational:
        return None
    excess = r0.threshold.sign_like
    known = known_at(e, system)
    x = _center_coordinate(r0, known)
    if x is None:
        return None
    location = e.expand(sp.Tuple(*e.point.values(), *e.roots.values()))
    transmission = [p for p in system.parameters if r0.new.has(p) and not location.has(p)]
    solved = _critical_value(excess, transmission)
    if solved is None:
        return None
    parameter, critical = solved
    try:
        general = quadratic_coefficient(system, state_of(e), x)
    except (TooLarge, ZeroDivisionError):
        return None
    q = shortest(general.xreplace({parameter: critical}))
    at_one = known.given(sp.Eq(excess, 0))
    if any(sign_of(form, at_one) is Sign.NEGATIVE for form in (general, q)):
        return Direction(x, q, parameter, critical, backward=sp.false, always_forward=True)
    return Direction(x, q, parameter, critical, backward=positive(q, at_one), always_forward=False)


def _center_coordinate(r0: ReproductionNumber, known: Hypotheses) -> sp.Symbol | None:
    """A state of the block of F - V that has the new infections, if there is one such block and it is irreducible.

    The Perron root of an irreducible block is simple, and its null vectors have no zero entry.
    """
    rows = (r0.new - r0.transfers).tolist()
    blocks = diagonal_blocks([[entry != 0 for entry in row] for row in rows])
    irreducible = diagonal_blocks([[sign_of(entry, known) is Sign.POSITIVE for entry in row] for row in rows])
    infectious = [block for block in blocks if any(r0.new[i, j] for i in block for j in block)]
    if len(infectious) != 1 or infectious[0] not in irreducible:
        return None
    return r0.split.infected[infectious[0][0]]


def _critical_value(excess: sp.Expr, parameters: list[sp.Symbol]) -> tuple[sp.Symbol, sp.Expr] | None:
    """The first parameter in which the equation `excess` = 0 is linear, with the solution."""
    ring = Ring.of([excess])
    numerator = ring.ratio(excess).num
    for parameter in parameters:
        if parameter not in ring.index:
            continue
        parts = coefficients(numerator, ring.index[parameter])
        if len(parts) == 2:
            return parameter, grouped(ring, Ratio.of(-parts[0], parts[1]))
    return None
