"""`bifurcation`: as one parameter varies and the others keep their values, there is a bifurcation of this kind."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symstab.algebra.point import Point
from symstab.algebra.rational import Ring
from symstab.algebra.steps import Words
from symstab.bifurcation.census import find_contrast
from symstab.bifurcation.family import Family, parse_varied
from symstab.bifurcation.results import (
    Bifurcation,
    BifurcationKind,
    BranchDirection,
    Change,
    Criticality,
    Method,
    Sweep,
)
from symstab.bifurcation.thresholds import threshold
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind
from symstab.claims.printed import Printed
from symstab.errors import InputError, located, suggestion
from symstab.model import printer
from symstab.model.names import ByName
from symstab.model.tables import formula
from symstab.runtime.budget import Budget
from symstab.simulation.sweeps import sweep_family
from symstab.theory.questions.findings import Finding, Verdict, undecided
from symstab.theory.questions.question import Scope

WORDS: dict[str, BifurcationKind | Criticality | BranchDirection] = {
    str(word): word
    for group in (BifurcationKind, Criticality, BranchDirection)
    for word in group
    if word != "undecided"
} | {"saddle-node": BifurcationKind.FOLD}
SIDES: dict[str, BranchDirection] = {
    Criticality.SUPERCRITICAL: BranchDirection.FORWARD,
    Criticality.SUBCRITICAL: BranchDirection.BACKWARD,
}
"""Papers use either word of a transcritical point."""
FLOAT_TOLERANCE = sp.Rational(1, 10**8)
"""Of a value that continuation found, as a share of the range."""
UNCLASSIFIED = (Change.DEGENERATE, Change.CONTINUUM)
"""Authors give such a point the name of a bifurcation that it resembles, so it refutes no such name."""
GIVING_UP = (Change.LARGE, Change.SMALL, Change.LOST)
EXACTLY = "exact conditions for every bifurcation in the range"
FOLLOWED = "by continuation, which certifies nothing"


@dataclass(frozen=True)
class _Body:
    family: Family
    words: tuple[BifurcationKind | Criticality | BranchDirection, ...]
    """Empty for "none"."""
    value: Printed | None
    formula: sp.Expr | None


def _read(value: object, claim: Claim) -> _Body:
    given = formula(value).lower().split()
    for word in given if given != ["none"] else ():
        if word not in WORDS:
            raise InputError(f'"{word}" is no kind of bifurcation.{suggestion(word, [*WORDS, "none"])}')
    words = tuple(WORDS[word] for word in given if word != "none")
    if not given or len({type(word) for word in words}) < len(words):
        raise InputError('name one kind, as in "hopf", "subcritical hopf" or "backward".')
    if "vary" not in claim.written:
        raise InputError('it needs the parameter and its range, as in vary = "K=1:10".')
    with located('"vary"'):
        family = Family.of(claim.model, *parse_varied(claim.model, formula(claim.written["vary"])))
    if "value" not in claim.written:
        return _Body(family, words, None, None)
    with located('"value"'):
        expression = formulas.expression(claim.written["value"], claim)
        if not words or not expression.free_symbols <= set(claim.model.parameters) - {family.parameter}:
            raise InputError("it must be a number or a formula in the other parameters, and needs a kind of point.")
        number = expression.xreplace(claim.model.values)
        if not (number.is_real and family.low <= number <= family.high):
            raise InputError('it does not lie in the range of "vary". Widen that range.')
        if expression.free_symbols:
            return _Body(family, words, Printed("", number, number), expression)
        return _Body(family, words, Printed.of(claim.written["value"]), None)


def _judge(claim: Claim, budget: Budget) -> Finding:
    body: _Body = claim.body
    sweep = sweep_family(body.family, budget)
    if not body.words:
        return _judge_none(claim, sweep, budget)
    outcomes = [(_matches(body, found), found) for found in sweep.bifurcations]
    witness = next((found for outcome, found in outcomes if outcome), None)
    unclassified = [event for event in sweep.events if event.kind in UNCLASSIFIED and _is_at_value(body, event.value)]
    if sweep.method is Method.CONTINUATION:
        finding = Finding(Verdict.SUPPORTED, FOLLOWED) if witness else undecided(f"not borne out {FOLLOWED}")
    elif witness:
        finding = Finding(Verdict.CONFIRMED, EXACTLY)
    elif not sweep.complete or unclassified or any(outcome is None for outcome, _ in outcomes):
        finding = undecided("the sweep has a continuum or a degenerate point")
    else:
        finding = Finding(Verdict.REFUTED, EXACTLY, _fixed(claim, sweep))
    return finding.remarking(*_remark(body, sweep, witness)) if witness else _with_points(finding, body, sweep)


def _judge_none(claim: Claim, sweep: Sweep, budget: Budget) -> Finding:
    """The claim is that the feasible equilibria keep their number and their stability, with no special point."""
    body: _Body = claim.body
    has_points = bool(sweep.bifurcations or sweep.events)
    if sweep.method is Method.EXACT and has_points:
        return _with_points(Finding(Verdict.REFUTED, EXACTLY, _fixed(claim, sweep)), body, sweep)
    if sweep.complete:
        return Finding(Verdict.CONFIRMED, EXACTLY)
    contrast = budget.attempt("comparing values of the parameter", find_contrast, sweep, share=0.8)
    if contrast:
        finding = Finding(Verdict.REFUTED, "all the equilibria at two values", _fixed(claim, sweep))
        for census in contrast:
            finding = finding.remarking("At ", sweep.parameter, " = ", census.value, f" {census}.")
        return finding
    if sweep.method is Method.EXACT:
        return undecided("the sweep is not complete").remarking(" ".join(sweep.notes))
    if sweep.branches and not has_points:
        return Finding(Verdict.SUPPORTED, FOLLOWED)
    return _with_points(undecided(f"not borne out {FOLLOWED}"), body, sweep)


def _fixed(claim: Claim, sweep: Sweep) -> ByName[sp.Expr]:
    return ByName({p: value for p, value in claim.model.values.items() if p != sweep.parameter.name})


def _with_points(finding: Finding, body: _Body, sweep: Sweep) -> Finding:
    """The finding with a remark on each special point."""
    for found in sweep.bifurcations:
        finding = finding.remarking(*_remark(body, sweep, found))
    for value, kind in dict.fromkeys((event.value, event.kind) for event in sweep.events):
        # Where continuation gives up depends on its steps, and so on rounding.
        if kind not in GIVING_UP:
            finding = finding.remarking("At ", sweep.parameter, " = ", value, f" {kind.words}.")
    return finding


def _is_at_value(body: _Body, value: float) -> bool:
    """Whether a value in floating point fits the claimed one, if there is one."""
    slack = FLOAT_TOLERANCE * (body.family.high - body.family.low)
    return body.value is None or bool(body.value.low - slack <= value <= body.value.high + slack)


def _matches(body: _Body, found: Bifurcation) -> bool | None:
    """None where the point is at the right place, but the claim asks what is not known of it."""
    p, printed = body.family.parameter, body.value
    if printed and found.exact is not None and not Point.of({p: found.exact}).holds(printed.matches(p)):
        return None if Point.of({p: found.exact}).holds(printed.matches(p)) is None else False
    if found.exact is None and not _is_at_value(body, found.value):
        return False
    words = [SIDES.get(word, word) if found.kind is BifurcationKind.TRANSCRITICAL else word for word in body.words]
    wrong = [word for word in words if word not in (found.kind, found.criticality, found.direction)]
    crosses = found.kind in (BifurcationKind.TRANSCRITICAL, BifurcationKind.PITCHFORK)
    unknown = {
        Criticality: found.criticality is Criticality.UNDECIDED,
        BranchDirection: crosses and not found.direction,
    }
    return True if not wrong else None if all(unknown.get(type(word)) for word in wrong) else False


def _remark(body: _Body, sweep: Sweep, found: Bifurcation) -> Words:
    known = [q for q in (found.direction, found.criticality) if q and q is not Criticality.UNDECIDED]
    words = (f"There is a {_name([*known, found.kind])} at ", sweep.parameter, " = ", found.value)
    if (equation := threshold(sweep, found)) is None:
        return (*words, ".")
    if body.formula is not None and equation.lhs == sweep.parameter:
        difference = equation.rhs - body.formula
        if not Ring.of([difference]).ratio(difference):
            return (*words, ", and the formula is its threshold for other values of the parameters too.")
    return (*words, ", where ", equation, ".")


def _name(words: tuple[str, ...] | list[str]) -> str:
    ordered = sorted(words, key=lambda word: isinstance(word, BifurcationKind))
    return " ".join([*ordered, "bifurcation"]).replace("hopf", "Hopf")


def _describe(claim: Claim) -> Words:
    body: _Body = claim.body
    p, what = body.family.parameter, f"there is a {_name(body.words)}" if body.words else "there is no bifurcation"
    if body.value:
        return (f"{what} at ", p, " = ", body.value.text or formulas.shown(claim.written["value"], claim))
    return (f"{what} for ", p, f" from {printer.number(body.family.low)} to {printer.number(body.family.high)}")


BIFURCATION = ClaimKind(_read, _judge, _describe, keys=("vary", "value"), scopes=(Scope.VALUES,))
