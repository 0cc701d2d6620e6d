"""`holds`: any condition on the parameters and states."""

from __future__ import annotations

import math
from dataclasses import replace

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign, conjuncts
from symstab.algebra.signs import Effort, Proof, decide, sign_of
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind, Scope
from symstab.claims.judging import Criterion, Property, exact_condition, is_short, judge, listed
from symstab.claims.locus import Locus
from symstab.claims.pieces import closed_forms, shortest
from symstab.claims.sites import LocusPoint
from symstab.claims.verdict import Finding, Step, Verdict, Words
from symstab.runtime.budget import Budget


class _Holds(Property):
    def __init__(self, claim: Claim) -> None:
        locus = Locus.of(claim)
        self.regular = locus.regular(claim.body)
        super().__init__(locus.assuming(*self.regular), locus.local(claim.body))
        self.stated = () if self.regular else (self.condition,)
        written = formulas.shown(claim.written["holds"], claim, condition=True)
        sides = (side for relation in _relations(written) for side in relation.args if side.free_symbols)
        self.sides = {side: locus.local(formulas.meant(side, claim)) for side in sides}

    def criterion(self) -> Criterion:
        """The sign of the determinant under a derivative is proved once, for every claim that needs it."""
        lemmas = [found for regular in self.regular if (found := _sign_lemma(regular, self.locus.bare))]
        says, topic = ("The determinant in Cramer's rule has one sign:",), "The determinant has one sign,"
        steps = tuple(Step(says, (lemma.claim,), lemma, topic) for lemma in lemmas)
        return Criterion(self.condition, self.condition, steps, lemmas=tuple(lemma.claim for lemma in lemmas))

    def holds(self, site: LocusPoint) -> bool | None:
        return site.holds(self.condition)

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        values = [(side, site.number(local)) for side, local in self.sides.items()]
        values = [(side, value) for side, value in values if math.isfinite(value)]
        return (("Here ", *listed(values), "."),) if values else ()


def _sign_lemma(regular: Boolean, locus: Locus) -> Proof | None:
    if not isinstance(regular, sp.Ne):
        return None
    known = locus.hypotheses(regular)
    sign = sign_of(regular.lhs, known)
    return decide(sign.of(regular.lhs), known, Effort.CHEAP).proof if sign in (Sign.POSITIVE, Sign.NEGATIVE) else None


def _relations(condition: sp.Basic) -> list[Relational]:
    return [condition] if condition.is_Relational else [r for part in condition.args for r in _relations(part)]


def _judge(claim: Claim, budget: Budget) -> Finding:
    claimed = _Holds(claim)
    sharpen = claim.at is not None or not claim.given.has(*claim.model.states)  # Otherwise `given` only says where.
    finding, locus = judge(claim, claimed, budget, sharpen=sharpen), claimed.locus
    if finding.verdict is Verdict.REFUTED and claim.scope is Scope.ALL:
        return _corrected(finding, claim, claimed)
    if calls := sorted(claim.body.atoms(formulas.DIFF), key=sp.default_sort_key):
        values = [sp.Eq(call, value, evaluate=False) for call in calls if is_short(value := locus.local(call))]
        if len(values) == len(calls):
            finding = replace(finding, steps=tuple(dict.fromkeys(_briefly(step, claimed) for step in finding.steps)))
        says = "Wherever the Jacobian is regular, the implicit function theorem and Cramer's rule give the derivative"
        finding = finding.after(Step((says + "." * (not values),), tuple(values)))
    return finding


def _briefly(step: Step, claimed: Property) -> Step:
    """Once a derivative is on the page, a sign that can be read off it needs no more words."""
    own = step.formulas and step.formulas[0] in conjuncts(claimed.condition)
    if own and isinstance(step.evidence, Proof) and step.evidence.method == "the signs of the terms":
        return Step(("The claimed sign can be read off the terms.",))
    return step


def _corrected(finding: Finding, claim: Claim, claimed: Property) -> Finding:
    """The right formula of a state, or where an inequality does hold."""
    locus = claimed.locus
    forms = closed_forms(locus) | locus.known
    for relation in conjuncts(claim.body):
        if isinstance(relation, sp.Eq) and relation.lhs in forms and is_short(forms[relation.lhs]):
            right = sp.Eq(relation.lhs, shortest(forms[relation.lhs], locus), evaluate=False)
            finding = finding.remarking("At this equilibrium ", right, ".")
    if claim.body.has(formulas.DIFF) and not locus.model.functions:
        exact = exact_condition(conjuncts(claimed.condition), locus)
        if exact not in (None, sp.false, claimed.condition):
            return finding.remarking("It holds exactly when ", exact, ".")
    return finding


def _describe(claim: Claim) -> Words:
    return formulas.shown(claim.written["holds"], claim, condition=True), *formulas.at_words(claim)


HOLDS = ClaimKind(formulas.condition, _judge, _describe)
