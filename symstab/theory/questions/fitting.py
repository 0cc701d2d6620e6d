"""Printed numbers at a name that may have several equilibria.

A paper prints the numbers of one equilibrium. So they are right if they all fit the same one, and wrong only if it is
proved that they fit none.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.signs import Effort, Truth, decide, find_point, proved
from symstab.errors import Unfinished
from symstab.runtime.budget import Budget
from symstab.theory.questions.discrepancy import Discrepancy
from symstab.theory.questions.findings import Entry, Finding, Verdict, undecided
from symstab.theory.questions.judging import AT_THE_NUMBERS, Property, judge, refuted, vacuous
from symstab.theory.questions.points import Census, LocusPoint, census
from symstab.theory.questions.question import Question

INCOMPLETE = "the list of equilibria at the numbers is not known to be complete and finite"
TOO_CLOSE = "a true value could not be compared with the printed one"


class PrintedNumbers(Property):
    """That some printed numbers are right at a point."""

    tests: Sequence[Boolean] = ()
    """For each number the local condition that it is right, if there is one."""

    def entries(self, point: LocusPoint) -> tuple[Entry, ...]:
        """An entry for each number; none if the true values are not known there."""
        raise NotImplementedError

    def holds(self, point: LocusPoint) -> bool | None:
        verdicts = {entry.verdict for entry in self.entries(point)}
        if Verdict.REFUTED in verdicts:
            return False
        return True if verdicts == {Verdict.CONFIRMED} else None


def verdict_of(matched: bool | None) -> Verdict:
    return {True: Verdict.CONFIRMED, False: Verdict.REFUTED, None: Verdict.UNDECIDED}[matched]


def judge_printed(question: Question, claimed: PrintedNumbers, budget: Budget) -> Finding:
    """Whether the numbers fit some point of the locus, at the model's values."""
    locus = claimed.locus
    here = census(locus, locus.model.values)
    # With `iff` the question itself says where the numbers fit. A total without a value leaves no list to choose from.
    if locus.at is None or question.iff is not None or locus.parameters:
        finding = judge(question, claimed, budget, sharpen=False)
        return replace(finding, entries=claimed.entries(_nearest(claimed, here.points)) if here.points else ())
    outcomes = [claimed.holds(point) for point in here.points]
    if True in outcomes:
        return _confirmed(claimed, here.points[outcomes.index(True)], here)
    if None in outcomes:
        return _on_the_edge(claimed, here.points[outcomes.index(None)], here)
    if not here.complete:
        return _beyond_the_list(claimed, here)
    return _refuted(claimed, _nearest(claimed, here.points), here) if here.points else vacuous(locus)


def _on_the_edge(claimed: PrintedNumbers, point: LocusPoint, here: Census) -> Finding:
    """No enclosure tells a value from an exact constant such as sqrt(2). The sign prover may, once it has the point."""
    entries = claimed.entries(point)
    if not claimed.tests:
        return replace(undecided(TOO_CLOSE), entries=entries)
    near = [_enclosure(x, point) for x in claimed.locus.states]
    if not proved(sp.And(*claimed.tests), claimed.locus.hypotheses().given(*near), Effort.FULL):
        return replace(undecided(TOO_CLOSE), entries=entries)
    confirmed = tuple(replace(entry, verdict=Verdict.CONFIRMED) for entry in entries)
    return replace(_confirmed(claimed, point, here), entries=confirmed)


def _enclosure(state: sp.Symbol, point: LocusPoint) -> Boolean:
    """Short rational bounds that hold at the point."""
    value = point.number(state)
    margin = 1e-3 * (abs(value) or 1)
    low, high = (sp.Rational(f"{end:.5e}") for end in (value - margin, value + margin))
    bounds = sp.And(state >= low, state <= high)
    return bounds if point.holds(bounds) else sp.true


def _beyond_the_list(claimed: PrintedNumbers, here: Census) -> Finding:
    """None of the known equilibria fits, but there may be more. The sign prover looks for one that does."""
    locus = claimed.locus
    try:
        decision = decide(sp.false, locus.hypotheses().given(claimed.criterion().necessary))
    except Unfinished:
        return _left_open(claimed, here)
    if decision.counterexample is not None:
        point = LocusPoint.of(locus, decision.counterexample)
        if claimed.holds(point):
            return _confirmed(claimed, point, here)
    if decision.truth is not Truth.PROVED:
        return _left_open(claimed, here)
    points = (*here.points, *_partly_fitting(claimed))
    if not points:
        return undecided("the numbers fit no such equilibrium, but none was found either")
    return _refuted(claimed, _nearest(claimed, points), here)


def _partly_fitting(claimed: PrintedNumbers) -> list[LocusPoint]:
    """A point of the locus, if one is found, that is chosen to fit each number in turn where it still can."""
    known = claimed.locus.hypotheses()
    best = find_point(known, Effort.MODERATE)
    for test in claimed.tests:
        better = find_point(known.given(test), Effort.MODERATE)
        if better is not None:
            known = known.given(test)
            best = better
    return [] if best is None else [LocusPoint.of(claimed.locus, best)]


def _confirmed(claimed: PrintedNumbers, point: LocusPoint, here: Census) -> Finding:
    finding = Finding(Verdict.CONFIRMED, AT_THE_NUMBERS, remarks=claimed.facts(point), entries=claimed.entries(point))
    if here.least <= 1 and here.complete:
        return finding
    which = f"Of {_how_many(here)}, this fits the one" if here.least > 1 else "This fits the equilibrium"
    return finding.remarking(which, " with ", *point.state_words(), ".")


def _refuted(claimed: PrintedNumbers, point: LocusPoint, here: Census) -> Finding:
    finding = replace(refuted(claimed, None, point, AT_THE_NUMBERS), entries=claimed.entries(point))
    if here.least <= 1:
        return finding
    lead = "The nearest has " if here.complete else "It is compared with the one that has "
    return finding.remarking(f"This fits none of {_how_many(here)}. {lead}", *point.state_words(), ".")


def _left_open(claimed: PrintedNumbers, here: Census) -> Finding:
    finding = undecided(INCOMPLETE)
    if not here.points:
        return finding
    point = _nearest(claimed, here.points)
    entries = tuple(replace(entry, verdict=Verdict.UNDECIDED) for entry in claimed.entries(point))
    finding = replace(finding, entries=entries)
    return finding.remarking("This fits none of those that were found. The nearest has ", *point.state_words(), ".")


def _nearest(claimed: PrintedNumbers, points: tuple[LocusPoint, ...]) -> LocusPoint:
    """By the sum of the relative errors, in which no single number counts for more than 1."""

    def error(entry: Entry) -> float:
        if entry.verdict.is_true:
            return 0
        off = Discrepancy.of(entry)
        return 1 if off is None or off.relative is None else off.relative / (1 + off.relative)

    def distance(point: LocusPoint) -> float:
        entries = claimed.entries(point)
        return sum(map(error, entries)) if entries else math.inf

    return min(points, key=distance)


def _how_many(here: Census) -> str:
    return f"the {len(here.points)} such equilibria" if here.complete else "the equilibria of that name"
