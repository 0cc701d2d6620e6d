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

from symstab.algebra.signs import Effort, Truth, decide, find_point
from symstab.algebra.steps import Words, listed
from symstab.claims.claim import Claim
from symstab.claims.discrepancy import Discrepancy
from symstab.errors import Unfinished
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Entry, Finding, Verdict, undecided
from symstab.theory.questions.judging import AT_THE_NUMBERS, Property, judge, refuted, vacuous
from symstab.theory.questions.points import Census, LocusPoint, census

INCOMPLETE = "the list of equilibria at the numbers is not known to be complete and finite"
TOO_CLOSE = "a true value could not be compared with the printed one"


class PrintedNumbers(Property):
    """That some printed numbers are right at a site."""

    tests: Sequence[Boolean] = ()
    """For each number the local condition that it is right, if there is one."""

    def cells(self, site: LocusPoint) -> tuple[Entry, ...]:
        """An entry for each number; none if the true values are not known there."""
        raise NotImplementedError

    def holds(self, site: LocusPoint) -> bool | None:
        verdicts = {cell.verdict for cell in self.cells(site)}
        if Verdict.REFUTED in verdicts:
            return False
        return True if verdicts == {Verdict.CONFIRMED} else None


def verdict_of(matched: bool | None) -> Verdict:
    return {True: Verdict.CONFIRMED, False: Verdict.REFUTED, None: Verdict.UNDECIDED}[matched]


def judge_printed(claim: Claim, claimed: PrintedNumbers, budget: Budget) -> Finding:
    locus = claimed.locus
    here = census(locus, locus.model.values)
    # With `iff` the claim itself says where the numbers fit. A total without a value leaves no list to choose from.
    if locus.at is None or claim.iff is not None or locus.parameters:
        finding = judge(claim, claimed, budget, sharpen=False)
        return replace(finding, entries=claimed.cells(_nearest(claimed, here.sites)) if here.sites else ())
    outcomes = [claimed.holds(site) for site in here.sites]
    if True in outcomes:
        return _confirmed(claimed, here.sites[outcomes.index(True)], here)
    if None in outcomes:
        return _on_the_edge(claimed, here.sites[outcomes.index(None)], here)
    if not here.complete:
        return _beyond_the_list(claimed, here)
    return _refuted(claimed, _nearest(claimed, here.sites), here) if here.sites else vacuous(locus)


def _on_the_edge(claimed: PrintedNumbers, site: LocusPoint, here: Census) -> Finding:
    """No enclosure tells a value from an exact constant such as sqrt(2). The sign prover may, once it has the site."""
    cells = claimed.cells(site)
    if not claimed.tests:
        return replace(undecided(TOO_CLOSE), entries=cells)
    near = [_enclosure(x, site) for x in claimed.locus.states]
    if decide(sp.And(*claimed.tests), claimed.locus.hypotheses().given(*near)).truth is not Truth.PROVED:
        return replace(undecided(TOO_CLOSE), entries=cells)
    entries = tuple(replace(cell, verdict=Verdict.CONFIRMED) for cell in cells)
    return replace(_confirmed(claimed, site, here), entries=entries)


def _enclosure(state: sp.Symbol, site: LocusPoint) -> Boolean:
    """Short rational bounds that hold at the site."""
    value = site.number(state)
    margin = 1e-3 * (abs(value) or 1)
    low, high = (sp.Rational(f"{end:.5e}") for end in (value - margin, value + margin))
    bounds = sp.And(state >= low, state <= high)
    return bounds if site.holds(bounds) else sp.true


def _beyond_the_list(claimed: PrintedNumbers, here: Census) -> Finding:
    """None of the known equilibria fits, but there may be more. The sign prover looks for one that does."""
    locus = claimed.locus
    try:
        decision = decide(sp.false, locus.hypotheses().given(claimed.criterion().necessary))
    except Unfinished:
        return _left_open(claimed, here)
    if decision.counterexample is not None:
        site = LocusPoint.of(locus, decision.counterexample)
        if claimed.holds(site):
            return _confirmed(claimed, site, here)
    if decision.truth is not Truth.PROVED:
        return _left_open(claimed, here)
    sites = (*here.sites, *_partly_fitting(claimed))
    if not sites:
        return undecided("the numbers fit no such equilibrium, but none was found either")
    return _refuted(claimed, _nearest(claimed, sites), here)


def _partly_fitting(claimed: PrintedNumbers) -> list[LocusPoint]:
    """A point of the locus, if one is found, that is chosen to fit each number in turn where it still can."""
    known = claimed.locus.hypotheses()
    point = find_point(known, Effort.MODERATE)
    for test in claimed.tests:
        better = find_point(known.given(test), Effort.MODERATE)
        if better is not None:
            known, point = known.given(test), better
    return [] if point is None else [LocusPoint.of(claimed.locus, point)]


def _confirmed(claimed: PrintedNumbers, site: LocusPoint, here: Census) -> Finding:
    finding = Finding(Verdict.CONFIRMED, AT_THE_NUMBERS, remarks=claimed.facts(site), entries=claimed.cells(site))
    if here.least <= 1 and here.complete:
        return finding
    which = f"Of {_how_many(here)}, this fits the one" if here.least > 1 else "This fits the equilibrium"
    return finding.remarking(which, " with ", *_states(site), ".")


def _refuted(claimed: PrintedNumbers, site: LocusPoint, here: Census) -> Finding:
    finding = replace(refuted(claimed, None, site, AT_THE_NUMBERS), entries=claimed.cells(site))
    if here.least <= 1:
        return finding
    lead = "The nearest has " if here.complete else "It is compared with the one that has "
    return finding.remarking(f"This fits none of {_how_many(here)}. {lead}", *_states(site), ".")


def _left_open(claimed: PrintedNumbers, here: Census) -> Finding:
    finding = undecided(INCOMPLETE)
    if not here.sites:
        return finding
    site = _nearest(claimed, here.sites)
    entries = tuple(replace(cell, verdict=Verdict.UNDECIDED) for cell in claimed.cells(site))
    finding = replace(finding, entries=entries)
    return finding.remarking("This fits none of those that were found. The nearest has ", *_states(site), ".")


def _nearest(claimed: PrintedNumbers, sites: tuple[LocusPoint, ...]) -> LocusPoint:
    """By the sum of the relative errors, in which no single number counts for more than 1."""

    def error(cell: Entry) -> float:
        if cell.verdict.is_true:
            return 0
        off = Discrepancy.of(cell)
        return 1 if off is None or off.relative is None else off.relative / (1 + off.relative)

    def distance(site: LocusPoint) -> float:
        cells = claimed.cells(site)
        return sum(map(error, cells)) if cells else math.inf

    return min(sites, key=distance)


def _how_many(here: Census) -> str:
    return f"the {len(here.sites)} such equilibria" if here.complete else "the equilibria of that name"


def _states(site: LocusPoint) -> Words:
    return listed((x, site.number(site.locus.local(x))) for x in site.locus.model.states)
