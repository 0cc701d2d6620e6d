"""Statements about all the solutions: bounds, invariant and attracting sets, Lyapunov functions and cycles."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.signs import find_point
from symstab.algebra.undefined import is_undefined
from symstab.equilibria.interior import interior_condition
from symstab.equilibria.locus.locus import substituted
from symstab.proofs.checker import statements as s
from symstab.proofs.methods import describe
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding, Verdict, undecided
from symstab.theory.questions.judging import (
    Property,
    judge,
    truth,
)
from symstab.theory.questions.points import LocusPoint, census
from symstab.theory.questions.proving import judge_statement, proof_at_numbers
from symstab.theory.questions.question import Question, locus_of


def judge_cycles(question: Question, wanted: bool, budget: Budget) -> Finding:
    """Whether the interior has a periodic orbit, if `wanted`, or else has none. Either proof refutes the other."""
    locus = locus_of(question)
    points = census(locus, locus.model.values).points
    no_cycles = judge_statement(question, locus, s.NoCycles(), budget)
    if no_cycles.verdict.is_true:
        if not wanted:
            return no_cycles
        point = points[0] if points else LocusPoint.of(locus, find_point(locus.admissible) or {})
        return Finding(Verdict.REFUTED, no_cycles.method, point.coordinates())
    for statement in (s.HasCycle(), s.GloballyStable()) if points else ():
        checked = proof_at_numbers(question, locus, statement)
        if not checked:
            continue
        method = describe(checked.certificate)
        if wanted != isinstance(statement, s.HasCycle):
            there = "an equilibrium attracts the whole interior" if wanted else "the interior has a periodic orbit"
            return Finding(Verdict.REFUTED, method, points[0].coordinates()).remarking(f"Here {there}.")
        if not locus.parameters:
            finding = Finding(truth(question), method)
            return finding if wanted else finding.remarking("An equilibrium attracts the whole interior.")
    return undecided("no periodic orbit was shown to exist") if wanted else no_cycles


def judge_bounded(question: Question, budget: Budget) -> Finding:
    return judge_statement(question, locus_of(question), s.Bounded(), budget)


def judge_lyapunov(question: Question, stated: s.LyapunovFunction, budget: Budget) -> Finding:
    locus = locus_of(question)
    function = substituted(stated.function, locus.fixed)
    derivative = None if stated.derivative is None else substituted(stated.derivative, locus.fixed)
    if is_undefined(function):
        return undecided("the function has no real value at these numbers")
    statement = replace(stated, function=function, derivative=derivative)
    finding = judge_statement(question, locus, statement, budget)
    inside = locus.admissible.given(substituted(interior_condition(locus.system), locus.fixed))
    if finding.verdict.is_true and find_point(inside) is None:
        return undecided("vacuous: no point was found in the interior of the domain")
    return finding


def judge_invariant(question: Question, region: Boolean | None, budget: Budget) -> Finding:
    """Whether solutions that start in the region stay there. None is the domain."""
    locus = locus_of(question)
    if region is not None:
        region = substituted(region, locus.fixed)
    return judge_statement(question, locus, s.Invariant(region), budget)


def judge_attracting(question: Question, region: Boolean, budget: Budget) -> Finding:
    locus = locus_of(question)
    finding = judge_statement(question, locus, s.Attracting(substituted(region, locus.fixed)), budget)
    if finding.verdict.is_settled or question.at is not None:
        return finding
    # An equilibrium in the interior is a solution that never comes nearer.
    inner = locus_of(replace(question, at="true"))
    interior = inner.local(interior_condition(locus.system))
    closure = region.to_nnf().replace(sp.Lt, sp.Le).replace(sp.Gt, sp.Ge).replace(sp.Ne, lambda *_: sp.true)
    contained = judge(question, Property(inner.assuming(interior), inner.local(closure)), budget, sharpen=False)
    if contained.verdict is Verdict.REFUTED:
        return contained.remarking("This equilibrium lies outside the set.")
    return finding
