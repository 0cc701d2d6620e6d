"""Claims about the flow itself: global stability, centers, Lyapunov functions, invariant and attracting sets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.grouping import leaves
from symstab.algebra.signs import Effort, Truth, decide, find_point
from symstab.algebra.undefined import is_undefined
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind, Scope
from symstab.claims.eigenvalues import eigenvalues_at
from symstab.claims.judging import (
    AT_THE_NUMBERS,
    NOT_NEEDED,
    Criterion,
    Property,
    emptiness,
    is_short,
    judge,
    listed,
    necessary,
    refuted,
    supported,
    truth,
)
from symstab.claims.linearization import linearization
from symstab.claims.locus import Locus, substituted
from symstab.claims.reading import flag
from symstab.claims.sites import LocusPoint, census, solved, solved_at
from symstab.claims.spectral import Nonlinear
from symstab.claims.verdict import Finding, Step, Verdict, Words, all_of, undecided
from symstab.equilibria.system import System
from symstab.errors import InputError, Unfinished, located
from symstab.model.names import ByName
from symstab.proofs.checker import statements as s
from symstab.proofs.counterexamples import doubt_about
from symstab.proofs.grounds import Numbers
from symstab.proofs.methods import Search, describe, prove
from symstab.proofs.subject import Subject
from symstab.runtime.budget import Budget
from symstab.stability import root_location
from symstab.stability.at_numbers.results import Stability

MAX_QUOTED = 10
"""The most leaves of a Lyapunov function that the statement of its claim quotes."""


def _subject(locus: Locus, effort: Effort) -> Subject:
    zeros = [sp.Eq(x, value) for x, value in locus.known.items()]
    signs = {x: locus.system.signs[x] for x in locus.known}
    at = locus.hypotheses().given(*zeros, signs=signs) if locus.at else locus.admissible
    return Subject(locus.model, locus.system.substitute(locus.fixed), at, locus.fixed, effort)


def _ask(claim: Claim, locus: Locus, statement: s.Statement, budget: Budget, effort: Effort = Effort.FULL) -> Finding:
    """Put a statement to the table of methods, for the whole locus."""
    if locus.model.functions:
        return undecided("the flow is not studied for unspecified functions")
    if not locus.system.states:
        return undecided("every state is constant, so there is no flow to study")
    subject = _subject(locus, effort)
    search = Search(
        subject.specialized() if isinstance(statement, s.GloballyStable | s.IsCenter) else subject, statement
    )
    checked = search.proof()
    if checked:
        steps = (Step((), evidence=checked.certificate),)
        finding = Finding(truth(claim), describe(checked.certificate), steps=steps)
    else:
        doubt = doubt_about(search)
        if doubt.counterexample is not None:
            finding = Finding(Verdict.REFUTED, doubt.reason, ByName({**locus.fixed, **ByName(doubt.counterexample)}))
            right = doubt.correction
            return (
                finding.remarking("The derivative is ", right, ".")
                if right is not None and is_short(right)
                else finding
            )
        finding = supported(doubt.reason, doubt.trials)
    if not census(locus, locus.model.values).sites and (empty := emptiness(locus, budget)):
        return empty
    return finding


def _interior(system: System) -> Boolean:
    inside = system.domain(interior=True)
    return sp.And(*(inside.signs[x].of(x) for x in system.states), *inside.facts)


def _both_ways(claim: Claim, question: s.Statement, local: Callable[[Locus], Nonlinear], budget: Budget) -> Finding:
    """For a property that implies one of the linearization, which alone can refute it and can prove an `iff`."""
    locus = Locus.of(claim)
    inside = locus if claim.iff is None else locus.assuming(locus.local(claim.iff))
    implied = local(inside)
    for site in census(inside, locus.model.values).sites:
        if implied.holds(site) is False:
            return refuted(implied, None, site, AT_THE_NUMBERS)
    forward = _ask(claim, inside, question, budget)
    if forward.verdict is Verdict.REFUTED:
        return forward
    if claim.iff is None and forward.verdict.is_true:
        return _sharpened(forward, claim, question, local, budget)
    if not forward.verdict.is_true:
        weaker = judge(replace(claim, iff=None), implied, budget, sharpen=False)
        if weaker.verdict is Verdict.REFUTED or claim.iff is None:
            return weaker if weaker.verdict is Verdict.REFUTED else forward
    outside = locus.failing(locus.local(claim.iff))
    converse = judge(replace(claim, iff=None), _Not(local(outside)), budget, sharpen=False)
    if converse.verdict.is_true or converse.method.startswith("vacuous"):
        lead = Step(("Conversely, let the condition fail.",))
        return all_of([forward, converse.after(lead)]) if converse.verdict.is_true else forward
    if (there := _at(outside, converse)) is not None and _ask(claim, there, question, budget).verdict.is_true:
        return replace(converse, remarks=(("The condition fails here, yet the rest holds.",),))
    return (
        forward
        if not forward.verdict.is_true
        else undecided("it is proved under the condition, but the converse is not")
    )


def _at(locus: Locus, finding: Finding) -> Locus | None:
    """The part of a locus with the parameters of a counterexample, if they are rational."""
    values = ByName({p: (finding.counterexample or {}).get(p) for p in locus.system.parameters})
    if finding.counterexample is None or not all(isinstance(value, sp.Expr) for value in values.values()):
        return None
    return replace(locus.bare, fixed=values).assuming(*(substituted(c, values) for c in locus.given))


def _sharpened(
    found: Finding, claim: Claim, question: s.Statement, local: Callable[[Locus], Nonlinear], budget: Budget
) -> Finding:
    """Whether `given` is needed, and whether it is necessary. That was not asked, so it gets little effort."""
    if claim.given == sp.true or claim.scope is Scope.VALUES:
        return found
    whole = Locus.of(replace(claim, given=sp.true))
    if (free := _ask(claim, whole, question, budget, Effort.CHEAP)).verdict.is_true:
        return free.remarking(NOT_NEEDED)
    outside = whole.failing(whole.local(claim.given))
    return necessary(found) if _Not(local(outside)).is_proved() else found


class _Not(Nonlinear):
    def __init__(self, other: Nonlinear) -> None:
        self.locus, self.condition, self.other = other.locus, sp.true, other

    def where_smooth(self) -> Criterion:
        criterion = self.other.where_smooth()
        return Criterion(~criterion.necessary, ~criterion.sufficient, (linearization(self.locus.bare).step,))

    def holds(self, site: LocusPoint) -> bool | None:
        return None if (found := self.other.holds(site)) is None else not found

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        return ()

    def is_proved(self) -> bool:
        try:
            return decide(self.criterion().sufficient, self.locus.hypotheses(), Effort.MODERATE).truth is Truth.PROVED
        except Unfinished:
            return False


class _Unrivalled(Nonlinear):
    """What global stability implies at the numbers: local stability, and no other equilibrium that attracts a start."""

    def __init__(self, locus: Locus) -> None:
        super().__init__(locus, "asymptotically stable")

    def rival(self, site: LocusPoint) -> LocusPoint | None:
        """Another equilibrium that is in the interior, or is stable and so keeps nearby starts to itself."""
        locus, system = self.locus, self.locus.system
        everywhere = Locus(locus.model, system, "true", sp.true, locus.fixed)
        inside = _interior(system)
        values = ByName({p: site.values[p] for p in system.parameters if p in site.values})
        own = solved_at(site)
        for other in census(everywhere, values).sites if own else ():
            assert own and other.equilibrium
            if other.equilibrium != own and (other.holds(inside) or other.equilibrium.is_stable):
                return other
        return None

    def holds(self, site: LocusPoint) -> bool | None:
        return False if self.rival(site) else super().holds(site)

    def criterion(self) -> Criterion:
        """Nothing is sufficient, so that the trials go on to look for a rival."""
        return replace(super().criterion(), sufficient=sp.false)

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        if (rival := self.rival(site)) is None or super().holds(site) is False:
            return super().facts(site)
        assert rival.equilibrium
        what = "is stable" if rival.equilibrium.is_stable else "lies in the interior"
        return ((f"Another equilibrium {what}: ", *listed(rival.equilibrium.point.items()), "."),)


class _Neutral(Nonlinear):
    """What a center implies: no eigenvalue off the axis in the plane, and stability that is not asymptotic."""

    def __init__(self, locus: Locus) -> None:
        super().__init__(locus, "asymptotically stable")

    def where_smooth(self) -> Criterion:
        linear = linearization(self.locus.bare)
        mirrored = [[c * (-1) ** k for k, c in enumerate(a)] for a in linear.factors]
        off_axis = root_location.unstable(linear.factors)[0] | root_location.unstable(mirrored)[0]
        return Criterion(sp.false, ~linear.written_out(off_axis))

    def holds(self, site: LocusPoint) -> bool | None:
        if any(root.side(0, sp.S.Zero) for root in eigenvalues_at(site) or ()):
            return False
        equilibrium = solved_at(site)
        return False if equilibrium and equilibrium.stability in (Stability.STABLE, Stability.UNSTABLE) else None


def judge_global_stability(claim: Claim, budget: Budget) -> Finding:
    finding = _both_ways(claim, s.GloballyStable(), _Unrivalled, budget)
    if finding.verdict in (Verdict.SUPPORTED, Verdict.UNDECIDED) and claim.iff is None:
        return _from_the_equilibria(claim) or finding
    return finding


def _from_the_equilibria(claim: Claim) -> Finding | None:
    """On a line or in the plane, the complete list at the numbers may show that the one stable point attracts."""
    locus = Locus.of(claim)
    here, system = census(locus, claim.model.values), locus.system.substitute(locus.fixed)
    stable = [site.equilibrium and site.equilibrium.is_stable for site in here.sites]
    if locus.parameters or not here.complete or stable != [True] or (numeric := solved(system)) is None:
        return None
    assert here.sites[0].equilibrium
    subject = Subject.at_numbers(locus.model, locus.fixed, Numbers(system, here.sites[0].equilibrium, numeric))
    checked = subject and prove(subject, s.GloballyStable())
    return Finding(truth(claim), describe(checked.certificate)) if checked else None


def judge_center(claim: Claim, budget: Budget) -> Finding:
    return _both_ways(claim, s.IsCenter(), _Neutral, budget)


def _moving(value: Any, locus: Locus) -> Any:
    """A formula in the moving states, with the fixed parameters put in."""
    return None if value is None else substituted(value, locus.fixed)


@dataclass(frozen=True)
class Lyapunov:
    function: sp.Expr
    derivative: sp.Expr | None
    linearized: bool


def _read_lyapunov(value: object, claim: Claim) -> Lyapunov:
    function, written = formulas.expression(value, claim, moving=True), claim.written
    with located('with key "derivative"'):
        derivative = formulas.expression(written["derivative"], claim, moving=True) if "derivative" in written else None
    with located('with key "linearized"'):
        return Lyapunov(function, derivative, flag(written.get("linearized", False)))


def _judge_lyapunov(claim: Claim, budget: Budget) -> Finding:
    locus, body = Locus.of(claim), claim.body
    function, derivative = _moving(body.function, locus), _moving(body.derivative, locus)
    if is_undefined(function):
        return undecided("the function has no real value at these numbers")
    question = s.LyapunovFunction(function, derivative, body.linearized)
    finding = _ask(claim, locus, question, budget)
    inside = locus.admissible.given(substituted(_interior(locus.system), locus.fixed))
    if finding.verdict.is_true and find_point(inside) is None:
        return undecided("vacuous: no point was found in the interior of the domain")
    return finding


def _describe_lyapunov(claim: Claim) -> Words:
    along = " along the linearization" * claim.body.linearized
    derivative = ", with the printed derivative" * (claim.body.derivative is not None)
    function = formulas.shown(claim.written["lyapunov"], claim)
    subject = function if leaves(function) <= MAX_QUOTED else "the printed function"
    return subject, " is a Lyapunov function for ", *formulas.subject(claim), along + derivative


def _read_set(value: object, claim: Claim) -> Boolean | None:
    """None for the domain."""
    if claim.at is None and claim.given.has(*claim.model.states):
        raise InputError(
            '"given" has a state, which has a value only at an equilibrium. Name one, or move the condition here.'
        )
    if value == "domain":
        return None
    region = formulas.condition(value, claim, moving=True)
    if not region.has(*claim.model.states):
        raise InputError('expected a condition on the states, such as "x + y <= K".')
    return region


def _set_words(claim: Claim) -> Words:
    return (
        ("the domain",)
        if claim.body is None
        else ("the set ", formulas.shown(claim.written[claim.kind], claim, condition=True))
    )


def _judge_invariant(claim: Claim, budget: Budget) -> Finding:
    locus = Locus.of(claim)
    return _ask(claim, locus, s.Invariant(_moving(claim.body, locus)), budget)


def _read_region(value: object, claim: Claim) -> Boolean:
    if (region := _read_set(value, claim)) is None:
        raise InputError('expected bounds on the states, such as "x <= K and y <= 2*K".')
    return region


def _judge_region(claim: Claim, budget: Budget) -> Finding:
    locus = Locus.of(claim)
    finding = _ask(claim, locus, s.Attracting(_moving(claim.body, locus)), budget)
    if finding.verdict not in (Verdict.SUPPORTED, Verdict.UNDECIDED) or claim.at is not None:
        return finding
    # An equilibrium in the interior is a solution that never comes nearer.
    inner = Locus.of(replace(claim, at="true"))
    interior = inner.local(_interior(locus.system))
    closure = claim.body.to_nnf().replace(sp.Lt, sp.Le).replace(sp.Gt, sp.Ge).replace(sp.Ne, lambda *_: sp.true)
    contained = judge(claim, Property(inner.assuming(interior), inner.local(closure)), budget, sharpen=False)
    return (
        contained.remarking("This equilibrium lies outside the set.")
        if contained.verdict is Verdict.REFUTED
        else finding
    )


_KEYS = ("at", "given")
LYAPUNOV = ClaimKind(
    _read_lyapunov, _judge_lyapunov, _describe_lyapunov, (*_KEYS, "derivative", "linearized"), needs_at=True
)
INVARIANT = ClaimKind(_read_set, _judge_invariant, lambda claim: (*_set_words(claim), " is invariant"), _KEYS)
REGION = ClaimKind(_read_region, _judge_region, lambda claim: (*_set_words(claim), " attracts every solution"), _KEYS)
