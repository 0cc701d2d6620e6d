"""The rule that an energy bounds all solutions.

Let a polynomial have the terms c_i x_i^(d_i) with c_i > 0 and d_i even, one for each state. By Young's inequality these
outgrow a monomial with the exponents e_i if the sum of e_i/d_i is below 1. If each other term is outgrown or is not
negative, the polynomial tends to infinity in every direction. Where V and -V' both do, V' < 0 outside a ball, and
each solution enters a sublevel set of V.
"""

from __future__ import annotations

from fractions import Fraction

import sympy as sp

from symstab.algebra.signs.facts import NONNEG, POS
from symstab.proofs.checker.barrier import check_graph
from symstab.proofs.checker.certificates import Trap
from symstab.proofs.checker.flow import Flow
from symstab.proofs.checker.premises import Known, is_smooth, require
from symstab.proofs.checker.statements import Bounded

Powers = tuple[int, ...]


def dominance(terms: dict[Powers, sp.Expr], known: Known) -> tuple[list[Powers], Powers | None]:
    """The highest even power of each state that has a positive coefficient, and a term that those do not outgrow."""
    leading: dict[int, Powers] = {}
    for powers in sorted(terms, key=sum):
        is_pure = sum(powers) == max(powers) > 0
        if is_pure and max(powers) % 2 == 0 and known.has_sign(terms[powers], POS, hard=False):
            leading[powers.index(max(powers))] = powers
    for powers, c in terms.items() if len(leading) == len(known.states) else ():
        is_outgrown = sum(Fraction(e, max(leading[k])) for k, e in enumerate(powers)) < 1
        if not is_outgrown and (any(e % 2 for e in powers) or not known.has_sign(c, NONNEG, hard=False)):
            return list(leading.values()), powers
    return list(leading.values()), None


def leading_part(function: sp.Expr, known: Known) -> sp.Expr | None:
    """The terms by which a polynomial tends to infinity in every direction. None if it is not shown to."""
    terms = known.coefficients(function)
    if terms is None or not known.is_defined(function):
        return None
    leading, wild = dominance(terms, known)
    if len(leading) < len(known.states) or wild is not None:
        return None
    return sp.Add(*(terms[powers] * sp.Mul(*map(pow, known.states, powers)) for powers in leading))


def check_energy(flow: Flow, _: Bounded, proof: Trap) -> None:
    known = flow.parameters
    require(is_smooth(flow.rates, known), "the rates are smooth everywhere")
    check_graph(flow, known)
    require(leading_part(proof.function, known) is not None, "the energy has bounded sublevel sets")
    require(known.vanishes(flow.rate_of(proof.function) - proof.derivative), "the energy has the stated derivative")
    leading = leading_part(-proof.derivative, known)
    require(leading is not None and known.vanishes(leading + proof.leading), "the energy falls outside a ball")
