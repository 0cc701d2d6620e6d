"""A Lyapunov function as an author wrote it, brought to the form that the check expects.

A constant changes neither the derivative of a function nor the shape of its level sets. So a function is taken less
its value at the equilibrium, and S - S* log S is as good as S - S* - S* log(S/S*).
"""

from __future__ import annotations

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.signs import sign_of
from symstab.model.functions import is_affine
from symstab.proofs.checker.statements import star
from symstab.proofs.equilibrium_ring import EquilibriumRing
from symstab.proofs.invariance import in_domain


def with_stars(equilibrium: EquilibriumRing, formula: sp.Basic) -> sp.Basic:
    """A user's formula without the states that a law gives or their stars, and with the zero stars put in."""
    system = equilibrium.system
    stars = {star(x): value.xreplace(equilibrium.point) for x, value in system.full_state.by_symbol().items()}
    return formula.xreplace(system.eliminated | stars)


def with_simple_logarithms(equilibrium: EquilibriumRing, function: sp.Expr) -> sp.Expr:
    """The function with log(u^a v^b) as a log u + b log v, where u and v are positive in the interior."""
    inside = in_domain(equilibrium.system, equilibrium.hypotheses, interior=True)
    sums = {}
    for logarithm in function.atoms(sp.log):
        argument = logarithm.args[0]
        if is_affine(argument, equilibrium.states):
            continue
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(argument)]
        if all(sign_of(base, inside) is Sign.POSITIVE for base, _ in powers):
            sums[logarithm] = sp.Add(*(exponent * sp.log(base) for base, exponent in powers))
    return function.xreplace(sums)


def _at_rest(equilibrium: EquilibriumRing, function: sp.Expr) -> sp.Expr:
    """Zero where the function has no value. It is then not definite, but its derivative can still be judged."""
    value = function.xreplace(equilibrium.point)
    return sp.S.Zero if value.has(sp.nan, sp.zoo) else value


def logarithms_at_rest(equilibrium: EquilibriumRing, function: sp.Expr) -> list[sp.Expr]:
    """What the ring must hold for `level_of`: the value at the equilibrium, and the arguments of its logarithms."""
    level = _at_rest(equilibrium, function)
    return [level, *(logarithm.args[0] for logarithm in sorted(level.atoms(sp.log), key=sp.default_sort_key))]


def level_of(equilibrium: EquilibriumRing, function: sp.Expr) -> sp.Expr:
    """The value of the function at the equilibrium; plainly zero if the equilibrium equations make it so."""
    level = _at_rest(equilibrium, function)
    of_one = [g for g in level.atoms(sp.log) if equilibrium.vanishes(equilibrium.ratio(g.args[0]) - 1)]
    level = level.xreplace(dict.fromkeys(of_one, sp.S.Zero))
    return sp.S.Zero if equilibrium.vanishes(equilibrium.ratio(level)) else level
