"""A statement about the flow, put first to the theory's theorems and then to the methods of `symstab.proofs`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symstab.algebra.signs import Effort, proved
from symstab.algebra.steps import Step, is_short
from symstab.equilibria.locus.locus import Locus, substituted
from symstab.model.names import ByName
from symstab.proofs.checker import statements as s
from symstab.proofs.checker.certificates import Certificate
from symstab.proofs.counterexamples import doubt_about
from symstab.proofs.grounds import Numbers, hopeful
from symstab.proofs.methods import Checked, ProofSearch, describe, prove
from symstab.proofs.subject import Subject
from symstab.runtime.budget import Budget
from symstab.stability.at_numbers.results import NumericEquilibrium
from symstab.theory.questions.findings import Finding, Verdict, undecided
from symstab.theory.questions.implication import citing, covering
from symstab.theory.questions.judging import (
    emptiness,
    supported,
    truth,
)
from symstab.theory.questions.points import census, solved
from symstab.theory.questions.question import Question


def _subject(question: Question, locus: Locus, effort: Effort) -> Subject:
    zeros = [sp.Eq(x, value) for x, value in locus.known.items()]
    signs = {x: locus.system.signs[x] for x in locus.known}
    at = locus.hypotheses().given(*zeros, signs=signs) if locus.at else locus.admissible
    functions = tuple(substituted(function, locus.fixed) for function in question.functions)
    return Subject(locus.model, locus.system.substitute(locus.fixed), at, locus.fixed, effort, functions=functions)


def judge_statement(
    question: Question, locus: Locus, statement: s.Statement, budget: Budget, effort: Effort = Effort.FULL
) -> Finding:
    """Whether the statement holds throughout the locus: by a theorem, or else by the table of methods."""
    if locus.model.functions:
        return undecided("the flow is not studied for unspecified functions")
    if not locus.system.states:
        return undecided("every state is constant, so there is no flow to study")
    finding = _by_theorem(question, locus, statement, effort) or _by_search(question, locus, statement, effort)
    if finding.verdict is Verdict.REFUTED or census(locus, locus.model.values).points:
        return finding
    return emptiness(locus, budget) or finding


def certified(question: Question, proof: Certificate) -> Finding:
    """The finding from a certificate that the checker has accepted."""
    return Finding(truth(question), describe(proof), steps=(Step((), evidence=proof),))


def _by_theorem(question: Question, locus: Locus, statement: s.Statement, effort: Effort) -> Finding | None:
    for theorem, condition in covering(question.theorems, statement, locus):
        if proved(condition, locus.hypotheses(), effort):
            return citing(certified(question, theorem.proof), theorem)
    return None


def _by_search(question: Question, locus: Locus, statement: s.Statement, effort: Effort) -> Finding:
    subject = _subject(question, locus, effort)
    if isinstance(statement, s.GloballyStable | s.IsCenter):
        subject = subject.specialized()
    search = ProofSearch(subject, statement)
    # A stated set may hold one of the theory's regions, though it is none of them.
    regions = [theorem.proof for theorem in question.theorems if theorem.statement == s.Attracting()]
    checked = search.proof(regions if isinstance(statement, s.Attracting) else ())
    if checked:
        return certified(question, checked.certificate)
    doubt = doubt_about(search)
    if doubt.counterexample is None:
        return supported(doubt.reason, doubt.trials)
    finding = Finding(Verdict.REFUTED, doubt.reason, ByName({**locus.fixed, **ByName(doubt.counterexample)}))
    if doubt.correction is not None and is_short(doubt.correction):
        return finding.remarking("The derivative is ", doubt.correction, ".")
    return finding


def proof_at_numbers(
    question: Question, locus: Locus, statement: s.Statement, among: Sequence[NumericEquilibrium | None] | None = None
) -> Checked | None:
    """A proof at the model's numbers, about any equilibrium that may serve, or about one of those `among`."""
    values = locus.model.values
    system = locus.system.substitute(values)
    if system.parameters or locus.model.functions or not system.states:
        return None
    numeric = solved(system)
    if not numeric:
        return None
    functions = tuple(substituted(function, values) for function in question.functions)
    for e in hopeful(numeric, statement):
        subject = Subject.at_numbers(locus.model, values, Numbers(system, e, numeric))
        if subject and (among is None or e in among):
            checked = prove(replace(subject, functions=functions), statement)
            if checked:
                return checked
    return None
