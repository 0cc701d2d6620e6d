"""The flow that a proof is about, from the equations as written: the rule of reduction by laws.

Let the laws give some states as functions y = h(x) of the others, with no denominator that may vanish. If y - h(x) is
conserved, or the field is Lipschitz and tangent to that graph, the solutions that start on it are those of the
equations for x, with h(x) put in for y.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts, equal, replaced
from symstab.algebra.signs.facts import POS
from symstab.model.functions import derivative, is_affine, lie
from symstab.model.names import ByName
from symstab.proofs.checker.certificates import Elimination, Walls
from symstab.proofs.checker.premises import Known, Prover, require, smoothness
from symstab.proofs.checker.statements import star


@dataclass(frozen=True)
class Setting:
    """The model as written, and the hypotheses of a theorem about it."""

    equations: ByName[sp.Expr]
    signs: ByName[Sign]
    conditions: tuple[Boolean, ...]
    given: Hypotheses
    """On the parameters and the stars."""
    values: ByName[sp.Expr]
    """The parameters that are fixed. Where `given` still speaks of one, it must imply the value."""
    laws: tuple[tuple[sp.Expr, sp.Expr], ...]
    """Functions of the states with their values. The theorem is about the solutions that start on that level set."""
    eliminated: ByName[sp.Expr]
    """The states that the laws give, in terms of the others."""
    is_stable: bool = False
    """Whether it is a hypothesis that the equilibrium is asymptotically stable."""
    is_finite: bool = False
    """Whether it is a hypothesis that the closed domain has finitely many equilibria."""


@dataclass(frozen=True)
class Flow:
    """`states' = rates`, on the set where the functions `signed` are not negative and the `conditions` hold."""

    states: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    signed: Walls
    conditions: Boolean
    known: Known
    """Of the parameters and the stars."""
    setting: Setting
    eliminated: tuple[sp.Expr, ...] = ()
    """The model's other states, in terms of these."""
    zero: tuple[sp.Symbol, ...] = ()
    """The states that are known to vanish at the equilibrium."""

    @cached_property
    def point(self) -> dict[sp.Symbol, sp.Expr]:
        return {x: sp.S.Zero if x in self.zero else star(x) for x in self.states}

    @cached_property
    def parameters(self) -> Known:
        """What is known of the parameters alone."""
        return self.known.without(map(star, self.states))

    @property
    def is_resting(self) -> Boolean:
        """That the moving states are at the equilibrium."""
        return sp.And(*(equal(x, value) for x, value in self.point.items()))

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([[derivative(rate, x) for x in self.states] for rate in self.rates])

    def rate_of(self, function: sp.Expr) -> sp.Expr:
        return lie(function, self.states, self.rates)

    def reduced(self, formula: sp.Basic) -> sp.Basic:
        """A formula in the model's names, with the values and the laws put in."""
        eliminated = self.setting.eliminated.by_symbol()
        stars = {star(x): value.xreplace(self.point) for x, value in eliminated.items()}
        zeros = {star(x): sp.S.Zero for x in self.zero}
        return replaced(replaced(formula, self.setting.values), eliminated | stars | zeros)

    def assuming(self, conditions: Iterable[Boolean], signs: Mapping[sp.Symbol, Sign] | None = None) -> Flow:
        known = self.known.given(*conditions, signs=signs)
        require(not any(map(known.moves, known.hypotheses.facts)), "the conditions are free of the moving states")
        return replace(self, known=known)

    def at_equilibrium(self, elimination: Elimination) -> Flow:
        """With the equations that the stars meet, solved as the certificate says."""
        known = self.known
        for x in elimination.zero:
            require(known.holds(equal(star(x))), "{} is zero at the equilibrium", x)
        for x in elimination.positive:
            require(known.has_sign(star(x), POS), "{} is positive at the equilibrium", x)
        known = known.given(signs={star(x): Sign.POSITIVE for x in elimination.positive})
        flow = replace(self, zero=elimination.zero)
        zeros = {star(x): sp.S.Zero for x in elimination.zero}
        equations = [rate.xreplace(flow.point) for rate in self.rates]
        equations += [(f.lhs - f.rhs).xreplace(zeros) for f in known.hypotheses.facts if isinstance(f, sp.Eq)]
        known = replace(known, solved=tuple(zeros.items()))
        known = known.vanishing(e for e in dict.fromkeys(equations) if not e.has(sp.nan, sp.zoo))
        for symbol, value in elimination.solved:
            known = known.solving(symbol, value)
        return replace(flow, known=known)

    def linearized(self) -> Flow:
        offsets = sp.Matrix([x - value for x, value in self.point.items()])
        return replace(self, rates=tuple(self.jacobian.xreplace(self.point) * offsets))

    def with_total(self, name: sp.Symbol, total: sp.Expr) -> Flow:
        """In coordinates that have a weighted total of non-negative states in place of its first member."""
        members = [x for x in self.states if total.has(x)]
        weights = [derivative(total, x) for x in members]
        require(name not in self.setting.signs and is_affine(total, self.states), "the total is a new, linear state")
        require(weights[0] == 1 and self.known.vanishes(total - lie(total, members, members)), "it is a weighted sum")
        require(all(self.parameters.has_sign(w, POS) for w in weights), "its weights are positive")
        require(set(members) <= set(self.signed), "its members are not negative")

        first, stars = members[0], {x: star(x) for x in self.states}
        change = {first: name - (total - first), star(first): star(name) - (total - first).xreplace(stars)}
        states = tuple(name if x == first else x for x in self.states)
        rates = (self.rate_of(total if x == first else x).xreplace(change) for x in self.states)
        signs = dict(self.known.hypotheses.signs)
        facts = [*self.known.hypotheses.facts, signs.pop(star(first), Sign.REAL).of(star(first))]
        given = Hypotheses(signs).given(*(replaced(fact, change) for fact in facts))
        known = replace(self.known, states=states, hypotheses=given)
        signed = (*(g.xreplace(change) for g in self.signed), name)
        eliminated = tuple(value.xreplace(change) for value in self.eliminated)
        return Flow(states, tuple(rates), signed, replaced(self.conditions, change), known, self.setting, eliminated)


def constraints_of(condition: Boolean) -> list[sp.Expr] | None:
    """The g with g >= 0 on the closure of the set, or None unless it is a conjunction of equations and inequalities."""
    found = []
    for part in conjuncts(condition):
        if isinstance(part, sp.Eq):
            found += [part.lhs - part.rhs, part.rhs - part.lhs]
        elif isinstance(part, sp.Ge | sp.Gt | sp.Le | sp.Lt):
            found.append(part.gts - part.lts)
        elif part != sp.true:
            return None
    return found


def flow_of(setting: Setting, prover: Prover) -> Flow:
    """The reduced flow, once the reduction is checked."""
    values, graph = setting.values, setting.eliminated.by_symbol()
    whole = {x: rate.xreplace(values) for x, rate in setting.equations.by_symbol().items()}
    states = tuple(x for x in whole if x not in graph)
    rates = tuple(whole[x].xreplace(graph) for x in states)
    known = Known(prover, states, setting.given)
    described = sp.Tuple(*setting.given.signs, *setting.given.facts)
    require(not described.has(*whole), "the hypotheses are free of the moving states")
    for p, value in values.by_symbol().items():
        require(not described.has(p) or known.holds(equal(p, value)), "{} = {}", p, value)

    signed = [setting.signs[x].of(graph.get(x, x)) for x in whole]
    walls = tuple(g for condition in signed if known.moves(condition) for g in constraints_of(condition) or ())
    conditions = [part for condition in setting.conditions for part in conjuncts(replaced(condition, values))]
    if graph:
        _check_laws(setting, replace(known, states=tuple(whole)), whole, conditions)
    left = [part for part in (replaced(condition, graph) for condition in conditions) if known.moves(part)]
    left = [part for part in left if not (isinstance(part, sp.Eq) and known.vanishes(part.lhs - part.rhs))]
    return Flow(states, rates, walls, sp.And(*left), known, setting, tuple(graph.values()))


def _check_laws(setting: Setting, known: Known, rates: dict[sp.Symbol, sp.Expr], conditions: list[Boolean]) -> None:
    graph = setting.eliminated.by_symbol()
    require(not sp.Tuple(*graph.values()).has(*graph), "the laws are solved")
    known = known.without(map(star, rates))
    ties = [fact.lhs - fact.rhs for fact in known.hypotheses.facts if isinstance(fact, sp.Eq)]
    domain = known.vanishing(ties).given(*conditions, signs={x: setting.signs[x] for x in rates})
    level = domain.given(*(equal(function, total) for function, total in setting.laws))
    for y, value in graph.items():
        require(level.holds(equal(y, value)), "the laws give {} = {}, with a pivot that is not zero", y, value)
        drift = lie(y - value, tuple(rates), tuple(rates.values()))
        if not domain.vanishes(drift):
            along = drift.xreplace(graph)
            is_tangent = domain.vanishes(along) or domain.holds(equal(domain.reduced(along)))
            needs = [need for need in smoothness([drift], tuple(rates)) if not isinstance(need, sp.Ne)]
            require(is_tangent and all(map(level.holds, needs)), "solutions keep {} = {}", y, value)
