"""Whether there is a bifurcation of a stated kind, as one parameter varies and the others keep their values.

An exact sweep lists every bifurcation in the range, so it can confirm and refute. Continuation can only support.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symstab.algebra.point import Point
from symstab.algebra.rational import Ring
from symstab.algebra.steps import Words
from symstab.bifurcation.census import find_contrast
from symstab.bifurcation.family import Family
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
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.simulation.sweeps import sweep_family
from symstab.theory.questions.findings import Finding, Verdict, undecided
from symstab.theory.questions.printed import Printed
from symstab.theory.questions.question import Question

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
class StatedBifurcation:
    """That a family has a bifurcation that all these words describe, perhaps at a stated value."""

    family: Family
    words: tuple[BifurcationKind | Criticality | BranchDirection, ...]
    """Empty if there is to be no bifurcation."""
    value: Printed | None
    formula: sp.Expr | None
    """The value in terms of the other parameters, if it was given so."""


def judge_bifurcation(question: Question, stated: StatedBifurcation, budget: Budget) -> Finding:
    sweep = sweep_family(stated.family, budget)
    if not stated.words:
        return _judge_none(question, stated, sweep, budget)
    outcomes = [(_matches(stated, found), found) for found in sweep.bifurcations]
    witness = next((found for outcome, found in outcomes if outcome), None)
    unclassified = [event for event in sweep.events if event.kind in UNCLASSIFIED and _is_at_value(stated, event.value)]
    if sweep.method is Method.CONTINUATION:
        finding = Finding(Verdict.SUPPORTED, FOLLOWED) if witness else undecided(f"not borne out {FOLLOWED}")
    elif witness:
        finding = Finding(Verdict.CONFIRMED, EXACTLY)
    elif not sweep.complete or unclassified or any(outcome is None for outcome, _ in outcomes):
        finding = undecided("the sweep has a continuum or a degenerate point")
    else:
        finding = Finding(Verdict.REFUTED, EXACTLY, _fixed(question, sweep))
    return finding.remarking(*_remark(stated, sweep, witness)) if witness else _with_points(finding, stated, sweep)


def _judge_none(question: Question, stated: StatedBifurcation, sweep: Sweep, budget: Budget) -> Finding:
    """That the feasible equilibria keep their number and their stability, with no special point."""
    has_points = bool(sweep.bifurcations or sweep.events)
    if sweep.method is Method.EXACT and has_points:
        return _with_points(Finding(Verdict.REFUTED, EXACTLY, _fixed(question, sweep)), stated, sweep)
    if sweep.complete:
        return Finding(Verdict.CONFIRMED, EXACTLY)
    contrast = budget.attempt("comparing values of the parameter", find_contrast, sweep, share=0.8)
    if contrast:
        finding = Finding(Verdict.REFUTED, "all the equilibria at two values", _fixed(question, sweep))
        for census in contrast:
            finding = finding.remarking("At ", sweep.parameter, " = ", census.value, f" {census}.")
        return finding
    if sweep.method is Method.EXACT:
        return undecided("the sweep is not complete").remarking(" ".join(sweep.notes))
    if sweep.branches and not has_points:
        return Finding(Verdict.SUPPORTED, FOLLOWED)
    return _with_points(undecided(f"not borne out {FOLLOWED}"), stated, sweep)


def _fixed(question: Question, sweep: Sweep) -> ByName[sp.Expr]:
    return ByName({p: value for p, value in question.model.values.items() if p != sweep.parameter.name})


def _with_points(finding: Finding, stated: StatedBifurcation, sweep: Sweep) -> Finding:
    """The finding with a remark on each special point."""
    for found in sweep.bifurcations:
        finding = finding.remarking(*_remark(stated, sweep, found))
    for value, kind in dict.fromkeys((event.value, event.kind) for event in sweep.events):
        # Where continuation gives up depends on its steps, and so on rounding.
        if kind not in GIVING_UP:
            finding = finding.remarking("At ", sweep.parameter, " = ", value, f" {kind.words}.")
    return finding


def _is_at_value(stated: StatedBifurcation, value: float) -> bool:
    """Whether a value in floating point fits the claimed one, if there is one."""
    slack = FLOAT_TOLERANCE * (stated.family.high - stated.family.low)
    return stated.value is None or bool(stated.value.low - slack <= value <= stated.value.high + slack)


def _matches(stated: StatedBifurcation, found: Bifurcation) -> bool | None:
    """None where the point is at the right place, but the statement asks what is not known of it."""
    if stated.value and found.exact is not None:
        p = stated.family.parameter
        fits = Point.of({p: found.exact}).holds(stated.value.matches(p))
        if not fits:
            return fits
    if found.exact is None and not _is_at_value(stated, found.value):
        return False
    words = [SIDES.get(word, word) if found.kind is BifurcationKind.TRANSCRITICAL else word for word in stated.words]
    wrong = [word for word in words if word not in (found.kind, found.criticality, found.direction)]
    crosses = found.kind in (BifurcationKind.TRANSCRITICAL, BifurcationKind.PITCHFORK)
    unknown = {
        Criticality: found.criticality is Criticality.UNDECIDED,
        BranchDirection: crosses and not found.direction,
    }
    if not wrong:
        return True
    return None if all(unknown.get(type(word)) for word in wrong) else False


def _remark(stated: StatedBifurcation, sweep: Sweep, found: Bifurcation) -> Words:
    known = [q for q in (found.direction, found.criticality) if q and q is not Criticality.UNDECIDED]
    words = (f"There is a {bifurcation_name([*known, found.kind])} at ", sweep.parameter, " = ", found.value)
    equation = threshold(sweep, found)
    if equation is None:
        return (*words, ".")
    if stated.formula is not None and equation.lhs == sweep.parameter:
        difference = equation.rhs - stated.formula
        if not Ring.of([difference]).ratio(difference):
            return (*words, ", and the formula is its threshold for other values of the parameters too.")
    return (*words, ", where ", equation, ".")


def bifurcation_name(words: tuple[str, ...] | list[str]) -> str:
    ordered = sorted(words, key=lambda word: isinstance(word, BifurcationKind))
    return " ".join([*ordered, "bifurcation"]).replace("hopf", "Hopf")
