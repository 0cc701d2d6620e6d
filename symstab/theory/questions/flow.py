"""Statements about the solutions: global stability, centers, Lyapunov functions, sets, bounds and cycles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.signs import Effort, Truth, decide, find_point
from symstab.algebra.steps import Step, Words, is_short, listed
from symstab.algebra.undefined import is_undefined
from symstab.equilibria.locus.locus import Locus, substituted
from symstab.equilibria.system import System
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.proofs.checker import statements as s
from symstab.proofs.checker.certificates import Certificate
from symstab.proofs.counterexamples import doubt_about
from symstab.proofs.grounds import Numbers, hopeful
from symstab.proofs.methods import Checked, Search, describe, prove
from symstab.proofs.subject import Subject
from symstab.runtime.budget import Budget
from symstab.stability import root_location
from symstab.stability.at_numbers.results import NumericEquilibrium, Stability
from symstab.stability.characteristic import linearization
from symstab.theory.questions.findings import Finding, Verdict, all_of, undecided
from symstab.theory.questions.implication import citing, covering
from symstab.theory.questions.judging import (
    AT_THE_NUMBERS,
    NOT_NEEDED,
    Criterion,
    Property,
    emptiness,
    judge,
    necessary,
    refuted,
    supported,
    truth,
)
from symstab.theory.questions.points import Census, LocusPoint, census, solved, solved_at
from symstab.theory.questions.question import Question, Scope, locus_of
from symstab.theory.questions.spectral import Linear, Nonlinear, eigenvalues_at, judge_nonlinear


def _subject(question: Question, locus: Locus, effort: Effort) -> Subject:
    zeros = [sp.Eq(x, value) for x, value in locus.known.items()]
    signs = {x: locus.system.signs[x] for x in locus.known}
    at = locus.hypotheses().given(*zeros, signs=signs) if locus.at else locus.admissible
    functions = tuple(_in_moving_states(function, locus) for function in question.functions)
    return Subject(locus.model, locus.system.substitute(locus.fixed), at, locus.fixed, effort, functions=functions)


def _ask(
    question: Question, locus: Locus, statement: s.Statement, budget: Budget, effort: Effort = Effort.FULL
) -> Finding:
    """Whether the statement holds throughout the locus: by a theorem, or else by the table of methods."""
    if locus.model.functions:
        return undecided("the flow is not studied for unspecified functions")
    if not locus.system.states:
        return undecided("every state is constant, so there is no flow to study")
    finding = _by_theorem(question, locus, statement, effort) or _by_search(question, locus, statement, effort)
    if finding.verdict is Verdict.REFUTED or census(locus, locus.model.values).sites:
        return finding
    return emptiness(locus, budget) or finding


def _proved(question: Question, proof: Certificate) -> Finding:
    return Finding(truth(question), describe(proof), steps=(Step((), evidence=proof),))


def _by_theorem(question: Question, locus: Locus, statement: s.Statement, effort: Effort) -> Finding | None:
    for theorem, condition in covering(question.theorems, statement, locus):
        if decide(condition, locus.hypotheses(), effort).truth is Truth.PROVED:
            return citing(_proved(question, theorem.proof), theorem)
    return None


def _by_search(question: Question, locus: Locus, statement: s.Statement, effort: Effort) -> Finding:
    subject = _subject(question, locus, effort)
    if isinstance(statement, s.GloballyStable | s.IsCenter):
        subject = subject.specialized()
    search = Search(subject, statement)
    # A stated set may hold one of the theory's regions, though it is none of them.
    regions = [theorem.proof for theorem in question.theorems if theorem.statement == s.Attracting()]
    checked = search.proof(regions if isinstance(statement, s.Attracting) else ())
    if checked:
        return _proved(question, checked.certificate)
    doubt = doubt_about(search)
    if doubt.counterexample is None:
        return supported(doubt.reason, doubt.trials)
    finding = Finding(Verdict.REFUTED, doubt.reason, ByName({**locus.fixed, **ByName(doubt.counterexample)}))
    if doubt.correction is not None and is_short(doubt.correction):
        return finding.remarking("The derivative is ", doubt.correction, ".")
    return finding


def _interior(system: System) -> Boolean:
    inside = system.domain(interior=True)
    return sp.And(*(inside.signs[x].of(x) for x in system.states), *inside.facts)


def _both_ways(
    question: Question, statement: s.Statement, local: Callable[[Locus], Nonlinear], budget: Budget
) -> Finding:
    """For a property that implies one of the linearization, which alone can refute it and can prove an `iff`."""
    locus = locus_of(question)
    inside = locus if question.iff is None else locus.assuming(locus.local(question.iff))
    implied = local(inside)
    for site in census(inside, locus.model.values).sites:
        if implied.holds(site) is False:
            return refuted(implied, None, site, AT_THE_NUMBERS)
    forward = _ask(question, inside, statement, budget)
    if forward.verdict is Verdict.REFUTED:
        return forward
    if question.iff is None and forward.verdict.is_true:
        return _sharpened(forward, question, statement, local, budget)
    if not forward.verdict.is_true:
        weaker = judge(replace(question, iff=None, theorems=()), implied, budget, sharpen=False)
        if weaker.verdict is Verdict.REFUTED or question.iff is None:
            return weaker if weaker.verdict is Verdict.REFUTED else forward
    outside = locus.failing(locus.local(question.iff))
    converse = judge(replace(question, iff=None, theorems=()), _Not(local(outside)), budget, sharpen=False)
    if converse.verdict.is_true or converse.method.startswith("vacuous"):
        lead = Step(("Conversely, let the condition fail.",))
        return all_of([forward, converse.after(lead)]) if converse.verdict.is_true else forward
    if (there := _at(outside, converse)) is not None and _ask(question, there, statement, budget).verdict.is_true:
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
    found: Finding, question: Question, statement: s.Statement, local: Callable[[Locus], Nonlinear], budget: Budget
) -> Finding:
    """Whether `given` is needed, and whether it is necessary. That was not asked, so it gets little effort."""
    if question.given == sp.true or question.scope is Scope.VALUES:
        return found
    whole = locus_of(replace(question, given=sp.true))
    if (free := _ask(question, whole, statement, budget, Effort.CHEAP)).verdict.is_true:
        return free.remarking(NOT_NEEDED)
    outside = whole.failing(whole.local(question.given))
    return necessary(found) if _Not(local(outside)).is_proved() else found


class _Not(Linear):
    def __init__(self, other: Nonlinear) -> None:
        super().__init__(other.locus)
        self.other = other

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


def judge_global_stability(question: Question, budget: Budget) -> Finding:
    at_numbers = _from_the_equilibria(question) if question.iff is None else None
    return at_numbers or _both_ways(question, s.GloballyStable(), _Unrivalled, budget)


def judge_asymptotic_stability(question: Question, budget: Budget) -> Finding:
    """Where the linearization does not decide, a global theorem may."""
    finding = judge_nonlinear("asymptotically stable", question, budget)
    if finding.verdict not in (Verdict.SUPPORTED, Verdict.UNDECIDED):
        return finding
    stronger = judge_global_stability(question, budget)
    return stronger if stronger.verdict.is_true else finding


def _from_the_equilibria(question: Question) -> Finding | None:
    """With no free parameter, the exact equilibrium and the complete list settle signs that are unknown in general."""
    locus = locus_of(question)
    here = Census() if locus.parameters else census(locus, question.model.values)
    if not here.complete or len(here.sites) != 1:
        return None
    checked = _at_numbers(question, locus, s.GloballyStable(), [here.sites[0].equilibrium])
    return None if checked is None else _proved(question, checked.certificate)


def _at_numbers(
    question: Question, locus: Locus, statement: s.Statement, among: Sequence[NumericEquilibrium | None] | None = None
) -> Checked | None:
    values = locus.model.values
    system = locus.system.substitute(values)
    numeric = None if system.parameters or locus.model.functions or not system.states else solved(system)
    functions = tuple(substituted(function, values) for function in question.functions)
    for e in hopeful(numeric, statement) if numeric else ():
        assert numeric is not None
        subject = Subject.at_numbers(locus.model, values, Numbers(system, e, numeric))
        if subject and (among is None or e in among):
            checked = prove(replace(subject, functions=functions), statement)
            if checked:
                return checked
    return None


def judge_cycles(question: Question, wanted: bool, budget: Budget) -> Finding:
    """Whether the interior has a periodic orbit, if `wanted`, or else has none. Either proof refutes the other."""
    locus = locus_of(question)
    numbers = census(locus, locus.model.values).sites
    none = _ask(question, locus, s.NoCycles(), budget)
    if none.verdict.is_true and not wanted:
        return none
    if none.verdict.is_true:
        point = numbers[0] if numbers else LocusPoint.of(locus, find_point(locus.admissible) or {})
        return Finding(Verdict.REFUTED, none.method, point.coordinates())
    for statement in (s.HasCycle(), s.GloballyStable()) if numbers else ():
        checked = _at_numbers(question, locus, statement)
        if checked and wanted != isinstance(statement, s.HasCycle):
            there = "an equilibrium attracts the whole interior" if wanted else "the interior has a periodic orbit"
            finding = Finding(Verdict.REFUTED, describe(checked.certificate), numbers[0].coordinates())
            return finding.remarking(f"Here {there}.")
        if checked and not locus.parameters:
            finding = Finding(truth(question), describe(checked.certificate))
            return finding.remarking("An equilibrium attracts the whole interior.") if not wanted else finding
    return undecided("no periodic orbit was shown to exist") if wanted else none


def judge_bounded(question: Question, budget: Budget) -> Finding:
    return _ask(question, locus_of(question), s.Bounded(), budget)


def judge_center(question: Question, budget: Budget) -> Finding:
    return _both_ways(question, s.IsCenter(), _Neutral, budget)


def _in_moving_states(value: Any, locus: Locus) -> Any:
    """A formula in the moving states, with the fixed parameters put in."""
    return None if value is None else substituted(value, locus.fixed)


def judge_lyapunov(question: Question, stated: s.LyapunovFunction, budget: Budget) -> Finding:
    locus = locus_of(question)
    function, derivative = _in_moving_states(stated.function, locus), _in_moving_states(stated.derivative, locus)
    if is_undefined(function):
        return undecided("the function has no real value at these numbers")
    statement = replace(stated, function=function, derivative=derivative)
    finding = _ask(question, locus, statement, budget)
    inside = locus.admissible.given(substituted(_interior(locus.system), locus.fixed))
    if finding.verdict.is_true and find_point(inside) is None:
        return undecided("vacuous: no point was found in the interior of the domain")
    return finding


def judge_invariant(question: Question, region: Boolean | None, budget: Budget) -> Finding:
    locus = locus_of(question)
    return _ask(question, locus, s.Invariant(_in_moving_states(region, locus)), budget)


def judge_attracting(question: Question, region: Boolean, budget: Budget) -> Finding:
    locus = locus_of(question)
    finding = _ask(question, locus, s.Attracting(_in_moving_states(region, locus)), budget)
    if finding.verdict not in (Verdict.SUPPORTED, Verdict.UNDECIDED) or question.at is not None:
        return finding
    # An equilibrium in the interior is a solution that never comes nearer.
    inner = locus_of(replace(question, at="true"))
    interior = inner.local(_interior(locus.system))
    closure = region.to_nnf().replace(sp.Lt, sp.Le).replace(sp.Gt, sp.Ge).replace(sp.Ne, lambda *_: sp.true)
    contained = judge(question, Property(inner.assuming(interior), inner.local(closure)), budget, sharpen=False)
    return (
        contained.remarking("This equilibrium lies outside the set.")
        if contained.verdict is Verdict.REFUTED
        else finding
    )
