"""Equilibria that no finite number of terms decides: linear systems, and centers with a first integral."""

from __future__ import annotations

from functools import reduce

import sympy as sp

from symstab.algebra import field_matrices
from symstab.algebra.matrices import determinant, row_reduced
from symstab.algebra.point import Point
from symstab.algebra.rational import Poly, Ratio, Ring, factors
from symstab.algebra.series import ONE
from symstab.equilibria.integrals import first_integrals
from symstab.equilibria.system import System
from symstab.model.functions import derivative
from symstab.stability.criteria import Conclusion, Stability
from symstab.stability.nonhyperbolic.corner import Corner
from symstab.stability.nonhyperbolic.manifold import CenterManifold

MAX_FACTORS = 12


def linear_system(manifold: CenterManifold, corner: Corner) -> Conclusion | None:
    """A system that is linear but for a common factor of its rates, which only changes the speed along the orbits."""
    system = manifold.system
    if not system.is_rational or not corner.has_interior:
        return None
    ring, rates, common = _without_common_factor(system)
    if any(rate.total_degree() > 1 for rate in rates) or not manifold.point.sign(ring.expression(common)):
        return None
    center = manifold.polynomial
    repeated = field_matrices.remainders(center, field_matrices.derivative(center))[-1]
    simple, _ = field_matrices.divided(center, repeated)
    what = "The system is linear but for a common factor of the rates" if ring.used(common) else "The system is linear"
    # A matrix has a full set of eigenvectors exactly when a polynomial without repeated roots annuls it.
    if any(any(row) for row in field_matrices.at_matrix(simple, manifold.linear_part)):
        return Conclusion(Stability.UNSTABLE, f"{what}, and an eigenvalue on the imaginary axis lacks an eigenvector.")
    return Conclusion(
        Stability.NEUTRAL, f"{what}, and the eigenvalues on the imaginary axis have all their eigenvectors."
    )


def planar_center(system: System, point: Point, corner: Corner) -> Conclusion | None:
    """For a planar point that orbits turn around: an analytic integrating factor, or a mirror symmetry.

    Either makes the point a center (Reeb; Poincaré).
    """
    if len(system.states) != 2 or not corner.has_interior:
        return None
    if _has_integrating_factor(system, point):
        return Conclusion(
            Stability.NEUTRAL,
            "An integrating factor gives a first integral with a strict extremum here: it is a center.",
        )
    if _is_reversible(system, point):
        return Conclusion(
            Stability.NEUTRAL, "A reflection reverses the flow, so the orbits around the point close: it is a center."
        )
    return None


def strict_extremum(system: System, point: Point, corner: Corner) -> Conclusion | None:
    """Dirichlet's theorem: a first integral with a definite Hessian keeps solutions near, but not converging."""
    if not corner.has_interior:
        return None
    gradients = []
    for integral in first_integrals(system):
        slopes = [derivative(integral.function, x) for x in system.states]
        if all(point.sign(x) == 1 for x in integral.positive):
            second = [derivative(slope, x) for slope in slopes for x in system.states]
            values = [point.value(e) for e in (*slopes, *second)]
            known = [value for value in values if value is not None]
            if len(known) == len(values):
                gradients.append(known)
    size = len(system.states)
    # In echelon form, the rows that start past the gradient are the combinations with a critical point.
    for column, row in field_matrices.echelon(gradients).items():
        hessian = [row[size * k : size * (k + 1)] for k in range(1, size + 1)]
        if column >= size and all(determinant([r[:k] for r in hessian[:k]], ONE) > 0 for k in range(1, size + 1)):
            return Conclusion(Stability.NEUTRAL, "A first integral has a strict extremum here.")
    return None


def _without_common_factor(system: System) -> tuple[Ring, list[Poly], Ratio]:
    ring = Ring.of(system.rates, first=system.states)
    rates = [ring.ratio(rate) for rate in system.rates]
    below = reduce(lambda a, b: a * b / a.gcd(b), (rate.den for rate in rates))
    above = reduce(Poly.gcd, (rate.num for rate in rates))
    common = Ratio.of(ring.constant(1) if above.is_zero() else above, below)
    return ring, [(rate / common).num for rate in rates], common


def _has_integrating_factor(system: System, point: Point) -> bool:
    """Darboux's method: look for a product of powers of the rates' own factors, none zero at the point."""
    slopes = [derivative(rate, x) for rate, x in zip(system.rates, system.states, strict=True)]
    ring = Ring.of([*system.rates, *slopes], first=system.states)
    rates = [ring.ratio(rate) for rate in system.rates]
    divergence = ring.ratio(sp.Add(*slopes))
    parts = [f for rate in rates for p in (rate.num, rate.den) for f, _ in factors(p)[1]]
    usable = [f for f in dict.fromkeys(map(ring.expression, parts)) if point.sign(f)]
    usable = [f for f in usable if set(ring.used(ring.ratio(f))) <= set(system.states)][:MAX_FACTORS]
    # The divergence must be a linear combination of the factors' logarithmic derivatives along the flow.
    growth = [(f.derivative(0) * rates[0] + f.derivative(1) * rates[1]) / f for f in map(ring.ratio, usable)]
    growth += rates  # The exponentials of the two states.
    below = reduce(lambda a, b: a * b / a.gcd(b), (g.den for g in [*growth, divergence]))
    columns = [(g * below).num.to_dict() for g in [*growth, divergence]]
    terms = sorted({powers for column in columns for powers in column})
    rows = [[Ratio.of(ring.constant(int(column.get(powers, 0)))) for column in columns] for powers in terms]
    return len(growth) not in row_reduced(rows)


def _is_reversible(system: System, point: Point) -> bool:
    """Whether the mirror in a vertical, horizontal or diagonal line through the point reverses the flow."""
    x, y = system.states
    f, g = system.rates
    a, b = (point.coordinates[state].rational for state in system.states)
    mirrors = []
    if a is not None:
        mirrors.append(({x: 2 * a - x}, (f, -g)))
    if b is not None:
        mirrors.append(({y: 2 * b - y}, (-f, g)))
    if point.coordinates[x] == point.coordinates[y]:
        mirrors.append(({x: y, y: x}, (-g, -f)))
    for mirror, images in mirrors:
        differences = [rate.xreplace(mirror) - image for rate, image in zip(system.rates, images, strict=True)]
        ring = Ring.of(differences)
        if not any(map(ring.ratio, differences)):
            return True
    return False
