"""A Lyapunov function as an author wrote it, brought to the form that the check expects.

A constant changes neither the derivative of a function nor the shape of its level sets. So a function is taken less
its value at the equilibrium, and S - S* log S is as good as S - S* - S* log(S/S*).
"""

from __future__ import annotations

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.signs import sign_of
from symstab.model.functions import is_affine
from symstab.proofs.anchor import EquilibriumRing


def with_simple_logarithms(anchor: EquilibriumRing, function: sp.Expr) -> sp.Expr:
    """The function with log(u^a v^b) as a log u + b log v, where u and v are positive in the interior."""
    interior = anchor.system.domain(interior=True)
    inside = anchor.hypotheses.given(*interior.facts, signs={x: interior.signs[x] for x in anchor.states})
    sums = {}
    for logarithm in function.atoms(sp.log):
        argument = logarithm.args[0]
        if is_affine(argument, anchor.states):
            continue
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(argument)]
        if all(sign_of(base, inside) is Sign.POSITIVE for base, _ in powers):
            sums[logarithm] = sp.Add(*(exponent * sp.log(base) for base, exponent in powers))
    return function.xreplace(sums)


def _at_rest(anchor: EquilibriumRing, function: sp.Expr) -> sp.Expr:
    """Zero where the function has no value. It is then not definite, but its derivative can still be judged."""
    value = function.xreplace(anchor.point)
    return sp.S.Zero if value.has(sp.nan, sp.zoo) else value


def logarithms_at_rest(anchor: EquilibriumRing, function: sp.Expr) -> list[sp.Expr]:
    """What the ring must hold for `level_of`: the value at the equilibrium, and the arguments of its logarithms."""
    level = _at_rest(anchor, function)
    return [level, *(logarithm.args[0] for logarithm in sorted(level.atoms(sp.log), key=sp.default_sort_key))]


def level_of(anchor: EquilibriumRing, function: sp.Expr) -> sp.Expr:
    """The value of the function at the equilibrium; plainly zero if the equilibrium equations make it so."""
    level = _at_rest(anchor, function)
    of_one = [g for g in level.atoms(sp.log) if anchor.vanishes(anchor.ratio(g.args[0]) - 1)]
    level = level.xreplace(dict.fromkeys(of_one, sp.S.Zero))
    return sp.S.Zero if anchor.vanishes(anchor.ratio(level)) else level
