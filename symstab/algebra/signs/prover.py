"""Deciding a claim under hypotheses: the methods in order of their cost.

A claim is proved by showing that the hypotheses and its denial have no common solution. Each conjunct is taken alone.
Searches for a proof and for a counterexample take turns, each with more work than the last.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from random import Random
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra import reliance
from symstab.algebra.domain import Hypotheses, Sign, conjuncts
from symstab.algebra.signs import solver
from symstab.algebra.signs.checker import accepts
from symstab.algebra.signs.facts import ANY, ZERO, Fact, bounded_variable, context_of, plain_facts
from symstab.algebra.signs.points import box_of
from symstab.algebra.signs.proof import Argument, Decision, Effort, Proof, Truth
from symstab.algebra.signs.search import CertificateSearch, SearchLimits
from symstab.algebra.signs.translation import normal_form, translator_for
from symstab.algebra.signs.witnesses import Witness, WitnessSearch
from symstab.errors import TooLarge

LIMITS = {
    Effort.CHEAP: SearchLimits(work=60_000, pivoting=25_000, depth=1),
    Effort.MODERATE: SearchLimits(work=500_000, pivoting=150_000, depth=2, programs=2),
    Effort.FULL: SearchLimits(work=2_500_000, pivoting=800_000, depth=3, programs=4, squares=True),
}
BRIEF_WORK = 500_000
TRIALS = {Effort.CHEAP: (2, 6, 4), Effort.MODERATE: (6, 8, 6), Effort.FULL: (25, 8, 12)}
"""Ways to solve the equations, starting points for each, and steps from each."""

INTERVAL_WORK = {Effort.MODERATE: 60_000, Effort.FULL: 1_500_000}
FEW = 2
"""The most unbounded symbols, beyond one for each equation, that interval arithmetic takes on."""


class _Finding(NamedTuple):
    """What one method finds for one conjunct: a proof, a counterexample or neither."""

    argument: Argument | None = None
    point: Witness | None = None
    trials: int = 0


def decide(claim: Boolean, hypotheses: Hypotheses, effort: Effort = Effort.FULL) -> Decision:
    """Whether the claim is defined and true at every point of the hypotheses. If they have none, it is.

    >>> x, y = sp.symbols("x y")
    >>> positive = Hypotheses({x: Sign.POSITIVE, y: Sign.POSITIVE})
    >>> decide(x**3 + 2*y**3 >= 3*x*y**2 - x, positive).proof.method
    'the AM-GM inequality'
    >>> decide(x/y + y/x > 2, positive).counterexample
    {x: 1, y: 1}
    """
    claim = sp.S(claim)
    pending = list(conjuncts(claim))
    arguments = {}
    trials = 0
    try:
        for method, level in STAGES:
            if level > effort:
                break
            for part in pending:
                found = method(part, hypotheses, level)
                trials += found.trials
                if found.point is not None:
                    return _refuted(claim, found.point, hypotheses, trials)
                if found.argument is not None:
                    arguments[part] = found.argument
            pending = [part for part in pending if part not in arguments]
        if pending:
            return Decision(Truth.UNDECIDED, reason=_reason(pending[0], hypotheses, effort), trials=trials)
    except TooLarge as error:
        return Decision(Truth.UNDECIDED, reason=str(error), trials=trials)
    proof = Proof(claim, tuple(arguments[part] for part in conjuncts(claim)))
    if proof.by_solver:
        reliance.report([claim])
    return Decision(Truth.PROVED, proof)


def proved(claim: Boolean, hypotheses: Hypotheses, effort: Effort = Effort.CHEAP) -> bool:
    """Whether `decide` proves it."""
    return claim == sp.true or decide(claim, hypotheses, effort).truth is Truth.PROVED


@lru_cache(maxsize=8192)
def at_a_glance(claim: Boolean, hypotheses: Hypotheses) -> tuple[bool, int]:
    """Whether a cheap search proves the claim, and the work that it took. For a caller with many questions."""
    limits = LIMITS[Effort.CHEAP]
    search = CertificateSearch(limits)
    with suppress(TooLarge):
        denial = _denial(claim, hypotheses)
        refutation = search.refute(denial.formulas, denial.start)
        return bool(refutation and accepts(refutation, denial.formulas)), limits.work - search.left
    return False, limits.work


@reliance.remembered(maxsize=8192)
def sign_of(expression: sp.Expr, hypotheses: Hypotheses, effort: Effort = Effort.CHEAP) -> Sign:
    """The strongest sign that is proved; `REAL` if none is. What vanishes identically is `NONNEGATIVE`.

    >>> x = sp.Symbol("x")
    >>> sign_of(2*x - x**2 - 1, Hypotheses())
    <Sign.NONPOSITIVE: 'nonpositive'>
    """

    def proved(relation: type[sp.Rel], level: Effort) -> bool:
        return decide(relation(sp.S(expression), 0, evaluate=False), hypotheses, level).truth is Truth.PROVED

    for level in dict.fromkeys([Effort.CHEAP, effort]):
        if proved(sp.Gt, level):
            return Sign.POSITIVE
        if proved(sp.Lt, level):
            return Sign.NEGATIVE
    if proved(sp.Ge, effort):
        return Sign.NONNEGATIVE
    return Sign.NONPOSITIVE if proved(sp.Le, effort) else Sign.REAL


def find_point(hypotheses: Hypotheses, effort: Effort = Effort.FULL) -> Witness | None:
    """An exact point of the hypotheses, with small numbers where possible. None does not mean that there is none."""
    try:
        point = _sampled(sp.false, hypotheses, Effort.CHEAP).point
    except TooLarge:
        return None
    if point is not None:
        return dict(point)
    with reliance.unwatched():  # That there is no point is not part of the answer.
        return decide(sp.false, hypotheses, effort).counterexample


def search_point(hypotheses: Hypotheses) -> Witness | None:
    """As `find_point` at full effort, but by seeded trials alone: no work goes into proving that there is none."""
    with suppress(TooLarge):
        for effort in Effort:
            point = _sampled(sp.false, hypotheses, effort).point
            if point is not None:
                return dict(point)
    return None


def move_into(hypotheses: Hypotheses, start: Mapping[sp.Symbol, sp.Rational], seed: int = 0) -> Witness | None:
    """A rational point of the hypotheses, found by changing few coordinates of `start`."""
    with suppress(TooLarge):
        return _witnesses(sp.false, hypotheses).from_start(start, Random(seed))
    return None


def _denial(claim: Boolean, hypotheses: Hypotheses, bare: bool = False) -> Argument:
    """The formulas that a proof must refute, as an argument that has no grounds yet."""
    translator, normal = translator_for(claim, hypotheses, bare=bare)
    formulas = (*translator.assumed, *translator.fails(normal))
    return Argument(claim, translator.ring, formulas, len(translator.assumed), None)


def _witnesses(claim: Boolean, hypotheses: Hypotheses) -> WitnessSearch:
    """The search for a point at which the claim is defined and false."""
    translator, normal = translator_for(claim, hypotheses, negated=True)
    return WitnessSearch(hypotheses, normal, translator.ring, (*translator.assumed, *translator.true(normal)))


def _certified(claim: Boolean, hypotheses: Hypotheses, effort: Effort) -> _Finding:
    return _certified_within(claim, hypotheses, LIMITS[effort])


def _certified_briefly(claim: Boolean, hypotheses: Hypotheses, effort: Effort) -> _Finding:
    """A deep search that succeeds often does so at once, in far less time than the trials take."""
    return _certified_within(claim, hypotheses, replace(LIMITS[effort], work=BRIEF_WORK))


@lru_cache(maxsize=8192)
def _certified_within(claim: Boolean, hypotheses: Hypotheses, limits: SearchLimits) -> _Finding:
    """Ranges make the facts long, so a proof that does without them is tried first."""
    whole = _denial(claim, hypotheses)
    assumed, denied = whole.formulas[: whole.start], whole.formulas[whole.start :]
    kept = tuple(f for f in assumed if not isinstance(f, Fact) or bounded_variable(f.poly) is None)
    attempts = [whole]
    if len(assumed) - len(kept) > 3:
        attempts.insert(0, replace(whole, formulas=(*kept, *denied), start=len(kept)))
    for argument in attempts:
        with suppress(TooLarge):
            refutation = CertificateSearch(limits).refute(argument.formulas, argument.start)
            if refutation and accepts(refutation, argument.formulas):
                return _Finding(replace(argument, refutation=refutation))
    return _Finding()


@lru_cache(maxsize=2048)
def _sampled(claim: Boolean, hypotheses: Hypotheses, effort: Effort) -> _Finding:
    witnesses = _witnesses(claim, hypotheses)
    if not witnesses.possible:
        return _Finding()
    point, trials = witnesses.run(*TRIALS[effort], seed=effort)
    if point is None and effort is Effort.MODERATE:
        point = witnesses.at_corners()
    return _Finding(point=point, trials=trials)


@lru_cache(maxsize=2048)
def _bounded(claim: Boolean, hypotheses: Hypotheses, effort: Effort) -> _Finding:
    denial = _denial(claim, hypotheses, bare=True)
    witnesses = _witnesses(claim, hypotheses)
    if not (witnesses.possible and _suits_intervals(denial)):
        return _Finding()
    from symstab.algebra.signs.boxes import by_intervals

    with suppress(TooLarge):
        found = by_intervals(denial.formulas, denial.ring, INTERVAL_WORK[effort])
        if found.parts:
            return _Finding(replace(denial, boxes=found.parts))
        trials = len(found.suspects)
        if witnesses.ring.symbols == denial.ring.symbols:
            for suspect in found.suspects:
                point = witnesses.near(suspect)
                if point is not None:
                    return _Finding(point=point, trials=trials)
        return _Finding(trials=trials)
    return _Finding()


def _suits_intervals(denial: Argument) -> bool:
    """They are worth a try on a box, or on functions of a few symbols."""
    ring = denial.ring
    facts = plain_facts(denial.formulas)
    box = {ring.symbols[k] for k in box_of(context_of((ANY,) * ring.context.nvars(), facts))}
    generators = {g for fact in facts if len(fact.poly) > 1 for g in ring.used(fact.poly)}
    used = denial.claim.free_symbols.union(*(g.free_symbols for g in generators))
    if used & box:
        return len(used - box) <= FEW + sum(fact.signs == ZERO for fact in facts)
    return 0 < len(used) <= FEW and not all(g.is_Symbol for g in ring.symbols)


@lru_cache(maxsize=2048)
def _solved(claim: Boolean, hypotheses: Hypotheses, _: Effort) -> _Finding:
    denial = _denial(claim, hypotheses)
    witnesses = _witnesses(claim, hypotheses)
    outcome = solver.solve(denial.formulas, denial.ring.context.nvars())
    if outcome is False:
        return _Finding(denial)
    if isinstance(outcome, list) and witnesses.possible and witnesses.ring.symbols == denial.ring.symbols:
        return _Finding(point=witnesses.of_numbers(outcome))
    return _Finding()


STAGES = (
    (_certified, Effort.CHEAP),
    (_sampled, Effort.MODERATE),
    (_certified, Effort.MODERATE),
    (_bounded, Effort.MODERATE),
    (_certified_briefly, Effort.FULL),
    (_sampled, Effort.FULL),
    (_bounded, Effort.FULL),
    (_certified, Effort.FULL),
    (_solved, Effort.FULL),
)
"""In order: a method, and the effort that it takes."""


def _refuted(claim: Boolean, point: Witness, hypotheses: Hypotheses, trials: int) -> Decision:
    """A symbol that only the other conjuncts have gets a value too."""
    symbols = claim.free_symbols.union(*(fact.free_symbols for fact in hypotheses.facts))
    unused = dict.fromkeys(sorted(symbols - set(point), key=str), sp.S.One)
    return Decision(Truth.REFUTED, counterexample={**point, **unused}, trials=trials)


def _reason(claim: Boolean, hypotheses: Hypotheses, effort: Effort) -> str:
    if effort is Effort.CHEAP:
        return "no short certificate was found"
    if not _witnesses(claim, hypotheses).possible:
        return "no proof was found from what is assumed of the unspecified functions"
    translator, normal = translator_for(claim, hypotheses)
    formulas = (*translator.assumed, *translator.true(normal_form(normal, True)))
    if formulas[len(translator.assumed) :] != translator.fails(normal):
        found = CertificateSearch(LIMITS[Effort.CHEAP]).refute(formulas, len(translator.assumed))
        if found and accepts(found, formulas):
            return "it holds wherever it is defined, but it was not shown to be defined everywhere"
    if not all(g.is_Symbol or (g.is_Pow and g.exp.is_Rational) for g in translator.ring.symbols):
        return "no proof was found from simple bounds on the transcendental functions, and no counterexample"
    return "neither a proof nor a counterexample was found within the limits on work"
