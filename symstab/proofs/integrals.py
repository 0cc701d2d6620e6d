"""First integrals as certificates, and the centers that they give in the plane."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symstab.algebra.domain import equal
from symstab.equilibria.integrals import first_integrals
from symstab.proofs.checker.certificates import Center, Integral
from symstab.proofs.checker.statements import Conserved, IsCenter
from symstab.proofs.definite import positivity
from symstab.proofs.equilibrium_ring import EquilibriumRing
from symstab.proofs.forms import linearized
from symstab.proofs.subject import Subject


def integrals(subject: Subject, _: Conserved) -> Iterator[Integral]:
    for found in first_integrals(subject.system):
        yield Integral(found.function, found.positive, found.factor)


def determinant_and_trace(equilibrium: EquilibriumRing) -> tuple[sp.Expr, sp.Expr]:
    """Of the Jacobian of two states, at the equilibrium."""
    if not equilibrium.is_rational:
        a, b, c, d = equilibrium.system.jacobian.xreplace(equilibrium.point)
        return a * d - b * c, a + d
    a, b, c, d = (rate.derivative(k) for rate in linearized(equilibrium) for k in (0, 1))
    show = equilibrium.ring.factored
    return show(equilibrium.tidy(a * d - b * c)), show(equilibrium.reduced(a + d))


def centers(subject: Subject, _: IsCenter) -> Iterator[Center]:
    """By a positive determinant, under a condition if need be; where that is zero, by an extremum of the integral."""
    integral = next(integrals(subject, Conserved()), None)
    if integral is None or len(subject.system.states) != 2:
        return
    equilibrium = subject.equilibrium
    determinant, _trace = determinant_and_trace(equilibrium)
    if subject.meets(determinant > 0, subject.effort):
        yield Center(integral, determinant, elimination=equilibrium.elimination)
        return
    conditions = positivity(equilibrium, [equilibrium.ratio(determinant)]) if equilibrium.is_rational else None
    if conditions is not None:
        yield Center(integral, determinant, sp.And(*conditions), elimination=equilibrium.elimination)
    elif subject.meets(equal(determinant), subject.effort):
        yield Center(integral, None, elimination=equilibrium.elimination)
