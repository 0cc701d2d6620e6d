"""A Lyapunov function that the user gives: is it positive definite, and does it fall along the solutions?

The structured arguments of the search are tried first, since they give a proof to read; then the sign prover.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, replaced
from symstab.algebra.rational import generators
from symstab.algebra.reliance import watching
from symstab.algebra.signs import Effort, Truth, decide
from symstab.algebra.signs.table import SignTable, proved
from symstab.algebra.terms import total
from symstab.equilibria.system import System
from symstab.model.functions import KINKED, derivative, lie
from symstab.model.names import ByName
from symstab.proofs import forms
from symstab.proofs.anchor import EquilibriumRing, with_stars
from symstab.proofs.candidate import level_of, logarithms_at_rest, with_simple_logarithms
from symstab.proofs.definite import Negativity, nonpositive
from symstab.proofs.forms import Form, Order
from symstab.proofs.invariance import JUMPS, is_affine, smoothness, working_domain
from symstab.proofs.lyapunov import cleaned, form_terms, rates_of, settle, verified
from symstab.proofs.means import Ratios
from symstab.proofs.results import Argument, Finding, LyapunovProof, Term
from symstab.proofs.trapping import is_coercive


def check_lyapunov(
    system: System, at: Hypotheses, function: sp.Expr, claimed: sp.Expr | None = None, linearized: bool = False
) -> Finding:
    """Whether, in the domain's interior, `function` less its value at the equilibrium is positive definite, and has a
    derivative that is negative, or else not positive and zero on no other solution than the equilibrium. `claimed` is
    a formula for that derivative.
    """
    first = EquilibriumRing(system, at)
    function, stated = (with_stars(first, e) for e in (function, sp.S.Zero if claimed is None else claimed))
    rates = rates_of(first, linearized)
    if any(e.has(sp.nan, sp.zoo) for e in (function, stated, *rates)):
        return Finding(Truth.UNDECIDED, "a formula is undefined at this equilibrium")
    if function.has(*KINKED) or any(rate.has(*(KINKED if linearized else JUMPS)) for rate in system.rates):
        return Finding(Truth.UNDECIDED, "the function or the rates are not smooth")
    function = with_simple_logarithms(first, function)
    gradient = [derivative(function, x) for x in system.states]
    logs = [a for g in generators(function) if isinstance(g, sp.log) for a in (g.args[0], g.xreplace(first.point))]
    anchor = EquilibriumRing(
        system, at, more=[function, stated, *gradient, *rates, *logs, *logarithms_at_rest(first, function)]
    )
    return _Check(anchor, function, rates, linearized).finding(None if claimed is None else stated)


class _Check:
    def __init__(self, anchor: EquilibriumRing, function: sp.Expr, rates: Sequence[sp.Expr], linearized: bool) -> None:
        self.anchor, self.function, self.linearized, self.states = anchor, function, linearized, anchor.states
        self.level = level_of(anchor, function)
        self.height = function - self.level
        self.rate_formulas, self.exact = rates, anchor.ratio(lie(function, anchor.states, rates))
        self.rates = forms.linearized(anchor) if linearized and anchor.is_rational else list(map(anchor.ratio, rates))
        self.rational = all(g.is_Symbol or not g.has(*self.states) for g in anchor.ring.used(self.exact))
        self.rational &= linearized or anchor.is_rational
        logged = [g.args[0].as_independent(*self.states, as_Add=False)[1] for g in function.atoms(sp.log)]
        self.positive = [k for k, x in enumerate(self.states) if anchor.is_present(k) and x in logged]
        self.on = anchor.domain(self.positive)
        interior = anchor.system.domain(interior=True)
        defined = [c for c in smoothness(rates, self.states) if isinstance(c, sp.Ne)]
        signs = {x: interior.signs[x] for x in self.states}
        self.interior = anchor.hypotheses.given(*interior.facts, *defined, signs=signs)
        inside = anchor.hypotheses.given(*interior.facts, signs=signs)
        self.smooth = all(proved(c, inside, Effort.MODERATE) for c in smoothness(rates, self.states))
        self.resting = sp.And(*(sp.Eq(x, at) for x, at in anchor.point.items()))

    def finding(self, claimed: sp.Expr | None) -> Finding:
        anchor = self.anchor
        drafts = list(self._drafts()) if self.rational else []
        doubts = []
        if claimed is not None and not anchor.vanishes(anchor.ratio(claimed) - self.exact):
            gap = anchor.ring.factored(anchor.ratio(claimed) - self.exact)
            right = drafts[0][0].derivative if drafts else anchor.ring.factored(self.exact)
            if wrong := self._objection(sp.Eq(gap, 0), self.interior, "the derivative is the one given"):
                doubts.append(replace(wrong, correction=right if wrong.truth is Truth.REFUTED else None))
        if not self.smooth:
            doubts.append(Finding(Truth.UNDECIDED, "the rates are not known to be defined throughout the interior"))
        proper = self._is_convex_and_definite() or self._is_coercive_and_definite()
        if not proper and (objection := self._not_definite()):
            doubts.append(objection)
        proof = next(filter(None, (self._completed(*draft) for draft in drafts if draft[1])), None)
        outcome = proof or self._by_prover()
        if isinstance(outcome, Finding):
            doubts.append(outcome)
        if doubts or isinstance(outcome, Finding):
            return min(doubts, key=lambda doubt: (doubt.truth is not Truth.REFUTED, bool(doubt.trials)))
        if doubt := self._on_own_faces(proper, proof is not None):
            return doubt
        everywhere = proper and proof is not None and not self.linearized and anchor.holds_solutions(self.positive)
        positive = tuple(self.states[k] for k in self.positive)
        outcome = replace(outcome, is_global=everywhere, positive=positive)
        walls, clear = self._walls
        return Finding(Truth.PROVED, describe(outcome), replace(outcome, on_boundary=clear != walls))

    def _objection(self, claim: Boolean, hypotheses: Hypotheses, what: str) -> Finding | None:
        decision = decide(claim, hypotheses)
        if decision.truth is Truth.REFUTED:
            return Finding(Truth.REFUTED, f"it is false that {what}", counterexample=decision.counterexample)
        if decision.truth is Truth.UNDECIDED:
            return Finding(Truth.UNDECIDED, f"it is not known whether {what}", trials=decision.trials)
        return None

    def _is_convex_and_definite(self) -> bool:
        """Whether the function is Volterra terms, absent states and a constant form, up to a constant.

        If they vanish together at the equilibrium alone, it is convex with a single minimum, and so proper.
        """
        anchor, rest, zeros = self.anchor, self.anchor.ratio(self.function), []
        for g in (g for g in anchor.ring.used(rest) if not g.is_Symbol and g.has(*self.states)):
            if not isinstance(g, sp.log) or not is_affine(g.args[0], self.states):
                return False
            k, argument = anchor.ring.index[g], anchor.ratio(g.args[0])
            there, weight = anchor.at_rest(argument), -rest.derivative(k)
            if anchor.moves(weight) or not (
                self.on.positive(weight) and self.on.positive(argument) and self.on.positive(there)
            ):
                return False
            # With z = h/h*, -log h is z - 1 - log z >= 0, less z - 1 and a constant.
            zeros.append(argument / there - 1)
            rest = rest.substitute({k: zeros[-1]})
        if any(rest.den.degrees()[: anchor.size]):
            return False
        rest -= anchor.at_rest(rest)
        for k in filter(anchor.is_absent, range(anchor.size)):  # There x has the sign and the zeros of its square.
            if not anchor.moves(slope := rest.derivative(k)) and self.on.positive(slope):
                rest += slope * anchor.variable(k) * (anchor.variable(k) - 1)
        form = cleaned(anchor, forms.second_order(anchor, -rest, 0, Order.FIXED))
        why = None if any(map(anchor.moves, form.values())) else nonpositive(anchor, form, self.on)
        faces = working_domain(anchor.system, anchor.parameters).faces
        if why is None or not all(is_affine(face.constraint, self.states) for face in faces):
            return False
        why.zeros += zeros
        found = settle(anchor, [rest * 0] * anchor.size, self.on, why)
        return found is not None and found.is_equilibrium and self._hold(why.conditions)

    def _is_coercive_and_definite(self) -> bool:
        anchor, value = self.anchor, self.anchor.ratio(self.function)
        polynomial = all(g.is_Symbol or not g.has(*self.states) for g in anchor.ring.used(value))
        if self.positive or not polynomial or not is_coercive(value, anchor.known, anchor.size):
            return False
        return proved(self._is_lowest, self.on.hypotheses, Effort.MODERATE)

    @property
    def _is_lowest(self) -> Boolean:
        """That the function is larger at every other point than at the equilibrium."""
        return sp.Or(self.height > 0, self.resting)

    def _not_definite(self) -> Finding | None:
        if not all(proved(c, self.interior) for c in smoothness([self.function], self.states)):
            return Finding(Truth.UNDECIDED, "the function is not known to be defined throughout the interior")
        there = self.function.xreplace(self.anchor.point)
        has_value = sp.Eq(there, there, evaluate=False)
        if there.has(sp.nan, sp.zoo) or not proved(has_value, self.anchor.hypotheses, Effort.MODERATE):
            return Finding(Truth.UNDECIDED, "the function is not known to have a value at the equilibrium")
        subject = "the function" if self.level == 0 else "the function, less its value at the equilibrium,"
        return self._objection(self._is_lowest, self.interior, f"{subject} is positive away from the equilibrium")

    @cached_property
    def _walls(self) -> tuple[list[Boolean], list[Boolean]]:
        """The conditions of the interior, and those that the equilibrium is known to meet."""
        anchor = self.anchor
        inside = anchor.system.domain(interior=True)
        walls = [*(inside.signs[x].of(x) for x in self.states), *(c for c in inside.facts if c.has(*self.states))]
        return walls, [c for c in walls if proved(replaced(c, anchor.point), anchor.hypotheses, Effort.MODERATE)]

    def _on_own_faces(self, is_definite: bool, is_settled: bool) -> Finding | None:
        """Near an equilibrium on the boundary, the interior is not enough: y falls along x' = x, y' = -y."""
        anchor = self.anchor
        walls, clear = self._walls
        if clear == walls or (is_definite and is_settled):
            return None
        closed = anchor.system.domain()
        near = anchor.hypotheses.given(*closed.facts, *clear, signs={x: closed.signs[x] for x in self.states})
        if not is_definite and decide(self._is_lowest, near).truth is not Truth.PROVED:
            return Finding(Truth.UNDECIDED, "the function is not known to be positive on the equilibrium's own faces")
        rate = anchor.ring.factored(self.exact)
        if is_settled or self._only_equilibrium([rate], near):
            return None
        return Finding(Truth.UNDECIDED, "the derivative may be zero along a solution on the equilibrium's own faces")

    def _hold(self, conditions: Sequence[Boolean]) -> bool:
        return all(decide(c, self.anchor.hypotheses).truth is Truth.PROVED for c in conditions)

    def _blank(self, argument: Argument, terms: Sequence[Term]) -> LyapunovProof:
        pieces = [Term(sp.S.One, self.function)]
        if self.level != 0:
            pieces.append(Term(sp.S.NegativeOne, self.level))
        return LyapunovProof(
            tuple(pieces), ByName(), self.anchor.deviations, argument, tuple(terms), linearized=self.linearized
        )

    def _drafts(self) -> Iterator[tuple[LyapunovProof, Negativity | None]]:
        """Ways to write the derivative, each with the reason why it is not positive, if one is found."""
        anchor, seen = self.anchor, []
        for order in Order:
            if (form := self._form(order)) is not None and form not in seen:
                seen.append(form)
                if all(self.on.nonzero(c.den) for c in form.values()):
                    draft = self._blank(Argument.FORM, form_terms(anchor, [form], [sp.S.One]))
                    yield draft, nonpositive(anchor, form, self.on)
        ratios = Ratios(anchor, self.on)
        terms = None if self.linearized else ratios.expanded(lie(self.function, self.states, self.rate_formulas))
        if terms and (outcome := ratios.by_means(terms)):
            yield self._blank(Argument.MEANS, outcome[1]), outcome[0]

    def _form(self, order: Order) -> Form | None:
        """Each piece of the function gives its gradient times the rates. Proportional entries share one product."""
        anchor, pieces, parts = self.anchor, dict[object, sp.Expr](), list[Form]()
        for term in sp.Add.make_args(self.function):
            own = [x for x in self.states if term.has(x)]
            name = own[0] if len(own) == 1 else term
            pieces[name] = pieces.get(name, sp.S.Zero) + term
        try:
            for piece in pieces.values():
                left = {k: g for k, x in enumerate(self.states) if (g := anchor.ratio(derivative(piece, x)))}
                while left:
                    first, gradient = next(iter(left.items()))
                    alike = {k: g / gradient for k, g in left.items() if not anchor.moves(g / gradient)}
                    rate = total(anchor.ring, (scale * self.rates[k] for k, scale in alike.items()))
                    parts.append(forms.product(anchor, gradient, rate, first, order))
                    left = {k: g for k, g in left.items() if k not in alike}
        except ZeroDivisionError:
            return None
        return cleaned(anchor, forms.added(item for part in forms.gathered(anchor, parts) for item in part.items()))

    def _completed(self, draft: LyapunovProof, why: Negativity | None) -> LyapunovProof | None:
        found = why and settle(self.anchor, self.rates, self.on, why)
        if not why or not found or not self._hold(why.conditions):
            return None
        if not found.is_equilibrium and not self._only_equilibrium(found.equations, self.on):
            return None
        proof = replace(draft, blocks=tuple(why.blocks), conditions=tuple(why.conditions), steps=tuple(found.steps))
        return verified(self.anchor, replace(proof, settled_by_prover=not found.is_equilibrium))

    def _only_equilibrium(self, equations: Sequence[sp.Expr], on: SignTable | Hypotheses) -> bool:
        """Whether the equations and their first two derivatives along the flow leave nothing else."""
        hypotheses = on.hypotheses if isinstance(on, SignTable) else on
        # An equation says nothing where it is undefined, and its derivative nothing at a kink.
        equations = [e for e in equations if self._elsewhere([sp.Eq(e, e, evaluate=False)], hypotheses)]
        for _ in range(3):
            hypotheses = hypotheses.given(*(sp.Eq(e, 0) for e in equations))
            if decide(self.resting, hypotheses).truth is Truth.PROVED:
                return True
            smooth = [e for e in equations if self._is_differentiable(e, hypotheses)]
            equations = [lie(e, self.states, self.rate_formulas) for e in smooth]
        return False

    def _elsewhere(self, conditions: Sequence[Boolean], hypotheses: Hypotheses) -> bool:
        return all(proved(sp.Or(c, self.resting), hypotheses, Effort.MODERATE) for c in conditions)

    def _is_differentiable(self, formula: sp.Expr, hypotheses: Hypotheses) -> bool:
        return not formula.has(*KINKED) and self._elsewhere(smoothness([formula], self.states), hypotheses)

    def _by_prover(self) -> LyapunovProof | Finding:
        anchor = self.anchor
        rate = anchor.ring.factored(self.exact)
        with watching() as uncertified:
            objection = self._objection(rate <= 0, self.interior, "the derivative is nowhere positive")
        if objection:
            return objection
        proof = replace(self._blank(Argument.PROVER, [Term(sp.S.One, rate)]), by_solver=bool(uncertified))
        if decide(sp.Or(rate < 0, self.resting), self.interior).truth is Truth.PROVED:
            return proof
        # A zero of the derivative in an open set is a maximum, so its gradient vanishes too.
        facts = anchor.system.domain(interior=True).facts
        is_open = all(isinstance(c, sp.Gt | sp.Lt | sp.Ne) for c in facts if c.has(*self.states))
        is_peak = is_open and self._is_differentiable(rate, self.interior)
        if self._only_equilibrium([rate, *(derivative(rate, x) for x in self.states if is_peak)], self.interior):
            return replace(proof, settled_by_prover=True)
        level = [] if anchor.vanishes(self.exact) else [sp.Eq(f, 0) for f in self.rate_formulas]
        other = decide(self.resting, self.interior.given(*level), Effort.FULL)
        if other.truth is Truth.REFUTED:
            reason = "the derivative is zero along another solution, so LaSalle's principle does not apply"
            return Finding(Truth.REFUTED, reason, counterexample=other.counterexample)
        return Finding(Truth.UNDECIDED, "the derivative is not positive, but its largest invariant zero set is unknown")


def describe(proof: LyapunovProof) -> str:
    """The method, as a phrase."""
    how = {
        Argument.FORM: "a quadratic form in the deviations" + " and Sylvester's criterion" * bool(proof.blocks),
        Argument.MEANS: "the AM-GM inequality",
        Argument.PROVER: "the sign prover",
    }[proof.argument]
    method = f"a Lyapunov function, by {how}"
    return f"{method}, with LaSalle's principle" if proof.uses_lasalle else method
