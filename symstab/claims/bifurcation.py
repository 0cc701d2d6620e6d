"""`bifurcation`: as one parameter varies and the others keep their values, there is a bifurcation of this kind."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symstab.algebra.point import Point
from symstab.algebra.rational import Ring
from symstab.analysis.bifurcation import results
from symstab.analysis.bifurcation.family import Family, parse_varied
from symstab.analysis.bifurcation.results import Bifurcation, Criticality, Direction, Method, Sweep
from symstab.analysis.bifurcation.thresholds import threshold
from symstab.budget import Budget
from symstab.claims import formulas
from symstab.claims.claim import Claim, Kind, Scope
from symstab.claims.printed import Printed
from symstab.claims.verdict import Finding, Verdict, Words, undecided
from symstab.errors import InputError, located, suggestion
from symstab.model import printer
from symstab.model.names import ByName
from symstab.model.tables import formula
from symstab.numerics.sweeps import sweep_family

WORDS: dict[str, results.Kind | Criticality | Direction] = {
    str(word): word for group in (results.Kind, Criticality, Direction) for word in group if word != "undecided"
} | {"saddle-node": results.Kind.FOLD}
SIDES: dict[str, Direction] = {
    Criticality.SUPERCRITICAL: Direction.FORWARD,
    Criticality.SUBCRITICAL: Direction.BACKWARD,
}
"""Papers use either word of a transcritical point."""
FLOAT_TOLERANCE = sp.Rational(1, 10**8)
"""Of a value that continuation found, as a share of the range."""


@dataclass(frozen=True)
class _Body:
    family: Family
    words: tuple[results.Kind | Criticality | Direction, ...]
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
    outcomes = [(_matches(body, found), found) for found in sweep.bifurcations]
    witness = next((found for outcome, found in outcomes if outcome), None)
    holds = bool(witness) if body.words else not sweep.bifurcations
    odd = [e for e in sweep.events if e.kind is results.Change.DEGENERATE]
    if sweep.method is Method.CONTINUATION:
        how = "by continuation, which certifies nothing"
        finding = Finding(Verdict.SUPPORTED, how) if holds and sweep.branches else undecided(f"not borne out {how}")
    elif witness is None and (not sweep.complete or odd or any(outcome is None for outcome, _ in outcomes)):
        finding = undecided("the sweep has a continuum or a degenerate point")
    elif holds:
        finding = Finding(Verdict.CONFIRMED, "exact conditions for every bifurcation in the range")
    else:
        fixed = ByName({p: v for p, v in claim.model.values.items() if p != sweep.parameter.name})
        finding = Finding(Verdict.REFUTED, "exact conditions for every bifurcation in the range", fixed)
    for found in [witness] if witness and body.words else sweep.bifurcations:
        finding = finding.remarking(*_remark(body, sweep, found))
    return finding


def _matches(body: _Body, found: Bifurcation) -> bool | None:
    """None where the point is at the right place, but the claim asks what is not known of it."""
    p, printed = body.family.parameter, body.value
    if printed and found.exact is not None and not Point.of({p: found.exact}).holds(printed.matches(p)):
        return None if Point.of({p: found.exact}).holds(printed.matches(p)) is None else False
    slack = FLOAT_TOLERANCE * (body.family.high - body.family.low)
    if printed and found.exact is None and not printed.low - slack <= found.value <= printed.high + slack:
        return False
    words = [SIDES.get(word, word) if found.kind is results.Kind.TRANSCRITICAL else word for word in body.words]
    wrong = [word for word in words if word not in (found.kind, found.criticality, found.direction)]
    crosses = found.kind in (results.Kind.TRANSCRITICAL, results.Kind.PITCHFORK)
    unknown = {Criticality: found.criticality is Criticality.UNDECIDED, Direction: crosses and not found.direction}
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
    ordered = sorted(words, key=lambda word: isinstance(word, results.Kind))
    return " ".join([*ordered, "bifurcation"]).replace("hopf", "Hopf")


def _describe(claim: Claim) -> Words:
    body: _Body = claim.body
    p, what = body.family.parameter, f"there is a {_name(body.words)}" if body.words else "there is no bifurcation"
    if body.value:
        return (f"{what} at ", p, " = ", body.value.text or formulas.shown(claim.written["value"], claim))
    return (f"{what} for ", p, f" from {printer.number(body.family.low)} to {printer.number(body.family.high)}")


BIFURCATION = Kind(_read, _judge, _describe, keys=("vary", "value"), scopes=(Scope.VALUES,))
