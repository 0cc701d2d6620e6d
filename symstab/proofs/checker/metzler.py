"""The rule of comparison with a Metzler system, as for a disease-free state.

On an attracting region let the states z, which vanish at the equilibrium, obey z' <= A z for a constant matrix A that
is not negative off its diagonal. If the leading principal minors of -A are positive, A is stable, and so it stays on a
slightly larger region. Then z tends to 0 by Kamke's comparison theorem. The other states obey a stable linear system,
perturbed by bounded multiples of z, so they converge too. The same estimates give stability.
"""

from __future__ import annotations

import sympy as sp

from symstab.algebra.signs.facts import NONNEG, POS
from symstab.model.functions import derivative, is_affine
from symstab.proofs.checker.barrier import bounded_by
from symstab.proofs.checker.certificates import ExtinctionProof
from symstab.proofs.checker.comparison import (
    check_bounded,
    check_estimate,
    is_continuous_in_names,
    signs_of_names,
    upper_bounds,
)
from symstab.proofs.checker.descent import leading_minors
from symstab.proofs.checker.flow import Flow
from symstab.proofs.checker.lyapunov import check_triangular
from symstab.proofs.checker.premises import Known, require
from symstab.proofs.checker.statements import Bounded, GloballyStable


def check_extinction(flow: Flow, _: GloballyStable, proof: ExtinctionProof) -> None:
    region, absent = proof.region, proof.vanishing
    check_bounded(flow, Bounded(), region)
    flow = flow.assuming((), signs_of_names(region)).at_equilibrium(proof.elimination)
    require(set(absent) <= set(flow.zero), "the states vanish at the equilibrium")
    require(
        sorted([*absent, *proof.remaining.by_symbol()], key=str) == sorted(flow.states, key=str), "none is left out"
    )
    on = bounded_by(flow.known, flow.states, strictly=True).given(*upper_bounds(region))

    require(tuple(estimate.quantity for estimate in proof.estimates) == absent, "each has an estimate")
    for i, estimate in enumerate(proof.estimates):
        require(not estimate.lower, "the estimate is from above")
        check_estimate(flow, on, estimate)
        for j, entry in enumerate(_row(flow.known, estimate.comparison, absent)):
            require(i == j or flow.known.has_sign(entry, NONNEG), "the matrix is not negative off its diagonal")
            is_continuous = is_continuous_in_names(flow.known, entry, region)
            require(is_continuous and flow.known.is_defined(proof.matrix[i, j]), "the matrix is continuous")
            require(on.vanishes(region.written_out(entry - proof.matrix[i, j])), "the matrix is as stated")
    assumed = flow.assuming(proof.conditions).known
    require(all(assumed.has_sign(minor, POS) for minor in leading_minors(-proof.matrix)), "the matrix is stable")

    remaining = proof.remaining.by_symbol()
    for x, rate in remaining.items():
        couplings = [coupling for coupling in proof.couplings if coupling.state == x]
        terms = [coupling.term.coefficient * coupling.term.factor for coupling in couplings]
        require(on.vanishes(flow.rate_of(x) - rate - sp.Add(*terms)), "the rate of {} is as stated", x)
        require(flow.known.is_defined(rate) and not rate.has(*region.let.by_symbol()), "{} is defined", rate)
        _row(flow.known, rate.xreplace({y: y + flow.point[y] for y in remaining}), tuple(remaining))
        for coupling in couplings:
            constant, shape = coupling.term.coefficient, coupling.term.factor
            _row(flow.known, constant * coupling.limit, absent)
            is_small = on.has_sign(shape, NONNEG) and on.has_sign(coupling.limit - shape, NONNEG)
            require(coupling.limit.is_rational_function(*region.let.by_symbol()), "the limit is continuous")
            require(is_small and not on.moves(constant), "{} is at most {}", shape, coupling.limit)
    check_triangular(flow.known, remaining)


def _row(known: Known, form: sp.Expr, states: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """The coefficients of a linear form in these states. They must be constant, and continuous in the bounds."""
    row = [derivative(form, x) for x in states]
    rest = form - sp.Add(*(c * x for c, x in zip(row, states, strict=True)))
    require(is_affine(form, known.states) and known.vanishes(rest), "{} is linear", form)
    require(all(map(known.is_defined, row)), "its coefficients are defined")
    return row
