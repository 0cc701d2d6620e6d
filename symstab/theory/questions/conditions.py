"""Whether a condition on the parameters and states holds. It may have derivatives along the equilibrium."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign, conjuncts
from symstab.algebra.signs import Effort, Proof, decide, sign_of
from symstab.algebra.steps import Step, Words, is_short, listed
from symstab.equilibria.locus.locus import DIFF, Locus
from symstab.equilibria.locus.pieces import closed_forms, shortest
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding, Verdict
from symstab.theory.questions.judging import LocalCriterion, Property, exact_condition, judge
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Question, Scope, locus_of


class _Holds(Property):
    def __init__(self, locus: Locus, condition: Boolean, sides: Mapping[sp.Basic, sp.Expr]) -> None:
        self.regular = locus.regular(condition)
        super().__init__(locus.assuming(*self.regular), locus.local(condition))
        self.stated = () if self.regular else (self.condition,)
        self.sides = {side: locus.local(meaning) for side, meaning in sides.items()}

    def criterion(self) -> LocalCriterion:
        """The sign of the determinant under a derivative is proved once, for every statement that needs it."""
        attempts = [_sign_lemma(regular, self.locus.bare) for regular in self.regular]
        lemmas = [lemma for lemma in attempts if lemma]
        says = ("The determinant in Cramer's rule has one sign:",)
        topic = "The determinant has one sign,"
        steps = tuple(Step(says, (lemma.claim,), lemma, topic) for lemma in lemmas)
        return LocalCriterion(self.condition, self.condition, steps, lemmas=tuple(lemma.claim for lemma in lemmas))

    def holds(self, point: LocusPoint) -> bool | None:
        return point.holds(self.condition)

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        values = [(side, point.number(local)) for side, local in self.sides.items()]
        values = [(side, value) for side, value in values if math.isfinite(value)]
        return (("Here ", *listed(values), "."),) if values else ()


def _sign_lemma(regular: Boolean, locus: Locus) -> Proof | None:
    if not isinstance(regular, sp.Ne):
        return None
    known = locus.hypotheses(regular)
    sign = sign_of(regular.lhs, known)
    return decide(sign.of(regular.lhs), known, Effort.CHEAP).proof if sign in (Sign.POSITIVE, Sign.NEGATIVE) else None


def judge_condition(
    question: Question, condition: Boolean, sides: Mapping[sp.Basic, sp.Expr], budget: Budget
) -> Finding:
    """`sides` has the quantities whose values a refutation shows, each as it was written and as it is meant."""
    claimed = _Holds(locus_of(question), condition, sides)
    # A hypothesis on the moving states only says where the condition is to hold, so it is not tried without.
    says_where = question.at is None and question.given.has(*question.model.states)
    finding = judge(question, claimed, budget, sharpen=not says_where)
    if finding.verdict is Verdict.REFUTED and question.scope is Scope.ALL:
        return _corrected(finding, condition, claimed)
    return _with_derivatives(finding, condition, claimed) if condition.has(DIFF) else finding


def _with_derivatives(finding: Finding, condition: Boolean, claimed: Property) -> Finding:
    """The proof begins with the derivatives along the equilibrium, as far as they are short."""
    calls = sorted(condition.atoms(DIFF), key=sp.default_sort_key)
    values = {call: claimed.locus.local(call) for call in calls}
    shown = tuple(sp.Eq(call, value, evaluate=False) for call, value in values.items() if is_short(value))
    if len(shown) == len(calls):
        finding = replace(finding, steps=tuple(dict.fromkeys(_briefly(step, claimed) for step in finding.steps)))
    says = "Wherever the Jacobian is regular, the implicit function theorem and Cramer's rule give the derivative"
    return finding.after(Step((says if shown else f"{says}.",), shown))


def _briefly(step: Step, claimed: Property) -> Step:
    """Once a derivative is on the page, a sign that can be read off it needs no more words."""
    own = step.formulas and step.formulas[0] in conjuncts(claimed.condition)
    if own and isinstance(step.evidence, Proof) and step.evidence.method == "the signs of the terms":
        return Step(("The claimed sign can be read off the terms.",))
    return step


def _corrected(finding: Finding, condition: Boolean, claimed: Property) -> Finding:
    """The right formula of a state, or where an inequality does hold."""
    locus = claimed.locus
    forms = closed_forms(locus) | locus.known
    for relation in conjuncts(condition):
        if isinstance(relation, sp.Eq) and relation.lhs in forms and is_short(forms[relation.lhs]):
            right = sp.Eq(relation.lhs, shortest(forms[relation.lhs], locus), evaluate=False)
            finding = finding.remarking("At this equilibrium ", right, ".")
    if condition.has(DIFF) and not locus.model.functions:
        exact = exact_condition(conjuncts(claimed.condition), locus)
        if exact not in (None, sp.false, claimed.condition):
            return finding.remarking("It holds exactly when ", exact, ".")
    return finding
