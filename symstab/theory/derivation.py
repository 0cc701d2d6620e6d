"""The steps of the symbolic analysis in their order, each equilibrium with its own share of the budget."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.epidemic.reproduction import ReproductionNumber
from symstab.equilibria.formulas.existence import with_existence
from symstab.equilibria.formulas.naming import Names
from symstab.equilibria.formulas.results import Equilibria, Equilibrium, LinearStability
from symstab.equilibria.system import System
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.stability.conditions import with_conditions, with_stability
from symstab.stability.criteria import criterion_for
from symstab.stability.linearization import readable_jacobian, with_linearization
from symstab.stability.thresholds import in_terms_of, with_exchanges, with_thresholds


def derive(
    found: Equilibria, system: System, r0: ReproductionNumber | None, reserved: frozenset[sp.Symbol], budget: Budget
) -> Equilibria:
    """`found` with existence, linearization and stability. A step that gives up leaves what was there before it."""
    named = {x for e in found for x in e.let.by_symbol() if not x.name.startswith("D_")}
    reserved |= named | ({r0.symbol, *r0.let.by_symbol()} if r0 else set())

    def each(what: str, step: Callable[..., Equilibrium], todo: Sequence[Equilibrium], *more: Any) -> list[Equilibrium]:
        done = []
        for k, e in enumerate(todo):
            share = min(0.5, 2 / (len(todo) - k + 1))
            done.append(budget.attempt(f"{what} {e.name}", step, e, system, *more, share=share) or e)
        return done

    jacobian, let = budget.attempt("the Jacobian", readable_jacobian, system, reserved, share=0.2) or (None, ByName())
    equilibria = [e for e in each("existence of", with_existence, found.equilibria) if e.exists != sp.false]
    equilibria = each("linearization at", _linearized, equilibria, reserved)
    equilibria = each("stability of", _decided, equilibria, r0)
    equilibria = budget.attempt("thresholds", _compared, equilibria, system, r0, share=0.5) or equilibria
    return replace(found, equilibria=tuple(equilibria), jacobian=jacobian, let=let)


def _linearized(e: Equilibrium, system: System, reserved: frozenset[sp.Symbol]) -> Equilibrium:
    return with_conditions(with_linearization(e, system, Names(reserved, e.let.by_symbol())), criterion_for(system))


def _decided(e: Equilibrium, system: System, r0: ReproductionNumber | None) -> Equilibrium:
    """At the disease-free state, R0 < 1 stands for the conditions on the infected block."""
    if e.jacobian is None:
        return e
    if not (r0 and r0.threshold and r0.is_at(e) and set(r0.split.infected) <= set(system.states)):
        return with_stability(e, system)
    e = with_stability(replace(e, by_threshold=r0.split.infected), system)
    if e.stable == sp.false:
        return replace(e, by_threshold=())
    return replace(
        e, stable=sp.And(e.stable, sp.Lt(r0.symbol, 1)), verdict=LinearStability.CONDITIONAL, let=_with_r0(e, r0)
    )


def _with_r0(e: Equilibrium, r0: ReproductionNumber) -> ByName[sp.Expr]:
    return ByName({**(r0.threshold.let if r0.threshold else {}), **e.let})


def _compared(found: list[Equilibrium], system: System, r0: ReproductionNumber | None) -> list[Equilibrium]:
    """The conditions in terms of thresholds such as R0, and with the exchanges of stability between equilibria."""
    thresholds = [r0.threshold] if r0 and r0.threshold else []
    if r0 and r0.threshold and r0.formula is not None and r0.formula.free_symbols <= set(system.parameters):
        found = [_formulas_in_r0(e, r0) for e in found]
    return with_exchanges(with_thresholds(found, thresholds, system), system)


def _formulas_in_r0(e: Equilibrium, r0: ReproductionNumber) -> Equilibrium:
    """An endemic equilibrium as epidemiologists write it: I = mu*(R0 - 1)/beta."""
    if e.roots or set(r0.split.infected) <= set(e.zero):
        return e
    assert r0.formula is not None
    order = r0.formula.exp.q if r0.formula.is_Pow and r0.formula.exp.is_Rational else 1
    power = r0.formula.base if order > 1 else r0.formula
    shorter = {x: in_terms_of(value, r0.symbol**order, power) for x, value in e.explicit.items()}
    point = {x: value if value.has(r0.symbol) else e.point[x] for x, value in shorter.items()}
    return replace(e, point=ByName(point), let=_with_r0(e, r0)) if point != dict(e.point) else e
