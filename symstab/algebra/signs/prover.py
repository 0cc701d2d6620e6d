"""Deciding a claim under hypotheses: the methods in order of their cost."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.signs import solver
from symstab.algebra.signs.checker import accepts
from symstab.algebra.signs.proof import Argument, Decision, Effort, Proof, Truth
from symstab.algebra.signs.search import Limits, Search
from symstab.algebra.signs.translation import normal_form, translator_for
from symstab.algebra.signs.witnesses import Hunt, Witness
from symstab.errors import SelfCheckError, TooLarge

LIMITS = {
    Effort.CHEAP: Limits(work=60_000, pivoting=25_000, depth=1),
    Effort.MODERATE: Limits(work=500_000, pivoting=150_000, depth=2, programs=2),
    Effort.FULL: Limits(work=2_500_000, pivoting=800_000, depth=3, programs=4, squares=True),
}
TRIALS = {Effort.CHEAP: (2, 6, 4), Effort.MODERATE: (6, 8, 6), Effort.FULL: (25, 8, 12)}
"""Ways to solve the equations, starting points for each, and steps from each."""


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
    pending, arguments, trials = list(sp.And.make_args(claim)), {}, 0
    try:
        for level in (e for e in Effort if e <= effort):
            arguments |= {part: found for part in pending if (found := _certified(part, hypotheses, level))}
            pending = [part for part in pending if part not in arguments]
            for part in pending if level < effort else ():
                point, count = _sampled(part, hypotheses, True, Effort(level + 1))
                trials += count
                if point is not None:
                    return _refuted(claim, point, hypotheses, trials)
        for part in pending if effort is Effort.FULL else ():
            if isinstance(outcome := _solved(part, hypotheses), Argument):
                arguments[part] = outcome
            elif outcome is not None:
                return _refuted(claim, outcome, hypotheses, trials)
        if pending := [part for part in pending if part not in arguments]:
            return Decision(Truth.UNDECIDED, reason=_reason(pending[0], hypotheses, effort), trials=trials)
    except TooLarge as error:
        return Decision(Truth.UNDECIDED, reason=str(error), trials=trials)
    return Decision(Truth.PROVED, Proof(claim, tuple(arguments[part] for part in sp.And.make_args(claim))))


@lru_cache(maxsize=8192)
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
    return Sign.NONNEGATIVE if proved(sp.Ge, effort) else Sign.NONPOSITIVE if proved(sp.Le, effort) else Sign.REAL


def find_point(hypotheses: Hypotheses, effort: Effort = Effort.FULL) -> Witness | None:
    """An exact point of the hypotheses, with small numbers where possible. None does not mean that there is none."""
    try:
        for level in (e for e in Effort if e <= effort):
            if (point := _sampled(sp.true, hypotheses, False, level)[0]) is not None:
                return point
            if level < effort and _certified(sp.false, hypotheses, level):
                return None
        outcome = _solved(sp.false, hypotheses) if effort is Effort.FULL else None
    except TooLarge:
        return None
    return None if isinstance(outcome, Argument) else outcome


@lru_cache(maxsize=8192)
def _certified(claim: Boolean, hypotheses: Hypotheses, effort: Effort) -> Argument | None:
    translator, normal = translator_for(claim, hypotheses)
    formulas, start = (*translator.assumed, *translator.fails(normal)), len(translator.assumed)
    try:
        refutation = Search(LIMITS[effort]).refute(formulas, start)
    except TooLarge:
        return None
    if refutation and not accepts(refutation, formulas):
        raise SelfCheckError(f"the checker rejects the certificate that was found for {claim}")
    return refutation and Argument(claim, translator.ring, formulas, start, refutation)


def _hunt(condition: Boolean, hypotheses: Hypotheses, negated: bool) -> Hunt:
    translator, normal = translator_for(condition, hypotheses, negated)
    return Hunt(hypotheses, normal, translator.ring, (*translator.assumed, *translator.true(normal)))


@lru_cache(maxsize=2048)
def _sampled(condition: Boolean, hypotheses: Hypotheses, negated: bool, effort: Effort) -> tuple[Witness | None, int]:
    hunt = _hunt(condition, hypotheses, negated)
    return hunt.run(*TRIALS[effort], seed=effort) if hunt.possible else (None, 0)


@lru_cache(maxsize=2048)
def _solved(claim: Boolean, hypotheses: Hypotheses) -> Argument | Witness | None:
    translator, normal = translator_for(claim, hypotheses)
    formulas, hunt = (*translator.assumed, *translator.fails(normal)), _hunt(claim, hypotheses, True)
    outcome = solver.solve(formulas, translator.ring.context.nvars())
    if outcome is False:
        return Argument(claim, translator.ring, formulas, len(translator.assumed), None)
    if not (isinstance(outcome, list) and hunt.possible):
        return None
    return hunt.of_numbers(outcome) if hunt.ring.symbols == translator.ring.symbols else None


def _refuted(claim: Boolean, point: Witness, hypotheses: Hypotheses, trials: int) -> Decision:
    """A symbol that only the other conjuncts have gets a value too."""
    symbols = claim.free_symbols.union(*(fact.free_symbols for fact in hypotheses.facts))
    unused = dict.fromkeys(sorted(symbols - set(point), key=str), sp.S.One)
    return Decision(Truth.REFUTED, counterexample={**point, **unused}, trials=trials)


def _reason(claim: Boolean, hypotheses: Hypotheses, effort: Effort) -> str:
    if effort is Effort.CHEAP:
        return "no short certificate was found"
    hunt = _hunt(claim, hypotheses, True)
    if not hunt.possible:
        return "no proof was found from what is assumed of the unspecified functions"
    translator, normal = translator_for(claim, hypotheses)
    formulas = (*translator.assumed, *translator.true(normal_form(normal, True)))
    if formulas[len(translator.assumed) :] != translator.fails(normal):
        found = Search(LIMITS[Effort.CHEAP]).refute(formulas, len(translator.assumed))
        if found and accepts(found, formulas):
            return "it holds wherever it is defined, but it was not shown to be defined everywhere"
    if not all(g.is_Symbol or (g.is_Pow and g.exp.is_Rational) for g in translator.ring.symbols):
        return "no proof was found from simple bounds on the transcendental functions, and no counterexample"
    return "neither a proof nor a counterexample was found within the limits on work"
