"""First integrals as certificates, and the centers that they give in the plane."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symstab.algebra.domain import equal
from symstab.equilibria.integrals import first_integrals
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.checker.certificates import Center, Integral
from symstab.proofs.checker.statements import Conserved, IsCenter
from symstab.proofs.definite import Negativity
from symstab.proofs.forms import linearized
from symstab.proofs.subject import Subject


def integrals(subject: Subject, _: Conserved) -> Iterator[Integral]:
    for found in first_integrals(subject.system):
        yield Integral(found.function, found.positive, found.factor)


def determinant_and_trace(anchor: EquilibriumRing) -> tuple[sp.Expr, sp.Expr]:
    if anchor.is_rational:
        (a, b), (c, d) = ([rate.derivative(k) for k in (0, 1)] for rate in linearized(anchor))
        return anchor.ring.factored(anchor.tidy(a * d - b * c)), anchor.ring.factored(anchor.reduced(a + d))
    (a, b), (c, d) = anchor.system.jacobian.xreplace(anchor.point).tolist()
    return a * d - b * c, a + d


def centers(subject: Subject, _: IsCenter) -> Iterator[Center]:
    """By a positive determinant, under a condition if need be; where that is zero, by an extremum of the integral."""
    integral = next(integrals(subject, Conserved()), None)
    if integral is None or len(subject.system.states) != 2:
        return
    anchor = subject.anchor
    determinant, why = determinant_and_trace(anchor)[0], Negativity()
    if subject.meets(determinant > 0, subject.effort):
        yield Center(integral, determinant, elimination=anchor.elimination)
    elif anchor.is_rational and why.require(anchor, anchor.ratio(determinant)):
        yield Center(integral, determinant, sp.And(*why.conditions), elimination=anchor.elimination)
    elif subject.meets(equal(determinant), subject.effort):
        yield Center(integral, None, elimination=anchor.elimination)
